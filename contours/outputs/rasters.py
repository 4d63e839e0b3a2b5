"""Grids as pictures: hillshades and coloured overlays, redrawn in a map's projection."""

import base64
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from contours.core.features import Bounds, Grid
from contours.core.geometry import Origin
from propagation.arrays import Floats

Pixels = NDArray[np.uint8]  # rows, columns, then grey or RGB with alpha

OVERLAY_OPACITY = 0.75
_METRES_PER_DEG = 111_200.0
_MERCATOR_LIMIT_DEG = 85.0
_MOST_ENLARGEMENT = 6
_MESH_POINTS = 48  # exact positions; those between are interpolated
_SEQUENTIAL = ((253, 231, 37), (94, 201, 98), (33, 145, 140), (59, 82, 139), (68, 1, 84))
_DIVERGING = ((165, 15, 38), (244, 140, 90), (247, 247, 247), (120, 180, 215), (30, 85, 160))


@dataclass(frozen=True)
class Overlay:
    """A coloured raster with a colour bar. A diverging one is red below its `middle` and blue above."""

    grid: Grid
    label: str
    low: float
    high: float
    diverging: bool
    middle: float = 0.0
    meaning: str = ""  # of its colours
    limits: Mapping[str, Grid] = field(default_factory=dict)  # the whole grids, if its values are limits in dBm
    stations: Sequence[str] = ()
    limiting: NDArray | None = None  # for each of those grids, the station that sets each limit, counted from 1

    def colours(self, values: NDArray[np.floating]) -> Pixels:
        high = max(self.high, self.low + 1e-9)
        ends, shares = [self.low, high], [0.0, 1.0]
        if self.diverging:
            ends, shares = (
                [min(self.low, self.middle - 1e-9), self.middle, max(high, self.middle + 1e-9)],
                [0.0, 0.5, 1.0],
            )
        share = np.interp(np.nan_to_num(values), ends, shares)
        stops = np.array(_DIVERGING if self.diverging else _SEQUENTIAL)
        channels = [np.interp(share, np.linspace(0, 1, len(stops)), channel) for channel in stops.T]
        return np.stack([*channels, 255 * ~np.isnan(values)], axis=-1).round().astype(np.uint8)

    def colour_bar(self, steps: int) -> Pixels:
        return self.colours(np.linspace(self.low, self.high, steps))


def hillshade(relief: Grid) -> Pixels:
    """Lit from the north-west, with slopes scaled so that hills show at any size of map."""
    heights_m, (west, south, east, north) = relief.values, relief.bounds
    row_m = (north - south) / heights_m.shape[0] * _METRES_PER_DEG
    column_m = (east - west) / heights_m.shape[1] * _METRES_PER_DEG * np.cos(np.radians((north + south) / 2))
    southward, eastward = np.gradient(heights_m, row_m, column_m)
    facing = np.asarray(southward + eastward)
    known = np.isfinite(facing)
    steep = max(0.02, float(np.percentile(np.abs(facing[known][::7]), 95))) if known.any() else 1.0
    light = np.tanh(np.where(known, facing, 0) / (1.3 * steep))
    grey = 226 + np.where(light > 0, 29, 105) * light
    return np.stack([grey, 255 * known], axis=-1).astype(np.uint8)


def _smoothed(pixels: Pixels, factor: float) -> Pixels:
    """A hillshade enlarged, where its cells would show as blocks. An overlay's cells are data, and stay as they are."""
    if pixels.shape[2] != 2 or factor <= 1:
        return pixels
    size = [round(count * min(factor, _MOST_ENLARGEMENT)) for count in pixels.shape[1::-1]]
    return np.asarray(Image.fromarray(pixels).resize((size[0], size[1]), Image.Resampling.BILINEAR))


def _cell_index(share: NDArray[np.floating], count: int) -> NDArray[np.intp]:
    return np.clip(share * count, 0, count - 1).astype(np.intp)


def on_plane(pixels: Pixels, bounds: Bounds, origin: Origin, x_km: Floats, y_km: Floats) -> Pixels:
    """The picture at each of the plane's evenly spaced `y_km` (rows) and `x_km` (columns)."""
    mesh_x, mesh_y = np.meshgrid(*(np.linspace(axis[0], axis[-1], _MESH_POINTS) for axis in (x_km, y_km)))
    place = origin.towards(np.degrees(np.arctan2(mesh_x, mesh_y)), np.hypot(mesh_x, mesh_y))
    west, south, east, north = bounds
    from_middle_deg = (place["longitude"] - (west + east) / 2 + 180) % 360 - 180
    at = np.linspace(0, _MESH_POINTS - 1, len(x_km))
    left = np.minimum(at.astype(int), _MESH_POINTS - 2)
    weight = (at - left).astype(np.float32)

    def filled(mesh: Floats) -> NDArray[np.floating]:
        values = mesh.astype(np.float32)
        for _ in range(2):
            values = (values[:, left] * (1 - weight) + values[:, left + 1] * weight).T
        return values

    down = filled((north - place["latitude"]) / (north - south))
    across = filled(0.5 + from_middle_deg / (east - west))
    pixels = _smoothed(pixels, len(x_km) / (float(np.ptp(down)) * len(pixels)))
    picture = pixels[_cell_index(down, pixels.shape[0]), _cell_index(across, pixels.shape[1])]
    picture[(down < 0) | (down > 1) | (across < 0) | (across > 1)] = 0
    return picture


def on_mercator(pixels: Pixels, bounds: Bounds, most_pixels: int) -> tuple[Pixels, Bounds]:
    """A web map stretches a picture evenly between its corners, so its rows must be spaced as Mercator's."""
    south, north = np.clip([bounds.south, bounds.north], -_MERCATOR_LIMIT_DEG, _MERCATOR_LIMIT_DEG)
    top, bottom = np.arcsinh(np.tan(np.radians([north, south])))
    pixels = _smoothed(pixels, most_pixels / len(pixels))
    rows, columns = most_pixels, min(most_pixels, max(pixels.shape[1], most_pixels // 2))
    latitudes = np.degrees(np.arctan(np.sinh(top + (np.arange(rows) + 0.5) / rows * (bottom - top))))
    down = _cell_index((bounds.north - latitudes) / (bounds.north - bounds.south), pixels.shape[0])
    across = _cell_index((np.arange(columns) + 0.5) / columns, pixels.shape[1])
    return pixels[down][:, across], bounds._replace(south=float(south), north=float(north))


def png_url(content: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(content).decode()


def picture_url(pixels: Pixels) -> str:
    file = io.BytesIO()
    Image.fromarray(np.ascontiguousarray(pixels)).save(file, "PNG", compress_level=1)
    return png_url(file.getvalue())
