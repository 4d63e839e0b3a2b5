"""Map tiles that need no network: the study's own terrain, shaded, with the sea and the lakes."""

import io

import numpy as np
import shapely
from numpy.typing import NDArray
from PIL import Image, ImageDraw

from contours import PreparedStation
from propagation.arrays import Floats
from terrain.shorelines import ISLAND_IN_LAKE, LAKE, LAND, outlines

DEEPEST_ZOOM = 13
_LEAST_RELIEF_ZOOM = 8  # a wider tile would read the terrain of a whole country
_PIXELS, _FINER = 256, 2
_EQUATOR_M = 40_075_017
_WATER, _PLAIN = (196, 216, 230), (238, 240, 236)
_TINT_HEIGHTS_M, _TINTS = (
    (0, 500, 1200, 2500),
    np.array([(223, 234, 216), (236, 238, 222), (238, 229, 212), (245, 243, 240)]),
)


def _degrees(zoom: int, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The longitudes and latitudes of positions that are counted in tiles."""
    return 360 * x / 2**zoom - 180, np.degrees(np.arctan(np.sinh(np.pi * (1 - 2 * y / 2**zoom))))


def _water(zoom: int, x: int, y: int) -> Floats:
    """The share of each pixel."""
    (west, east), (north, south) = _degrees(zoom, np.array([x - 0.02, x + 1.02]), np.array([y - 0.02, y + 1.02]))
    size, pixel_km2 = _PIXELS * _FINER, (_EQUATOR_M / 1000 / 2**zoom / _PIXELS) ** 2
    pen = ImageDraw.Draw(image := Image.new("L", (size, size), 255))
    for level, is_water in ((LAND, False), (LAKE, True), (ISLAND_IN_LAKE, False)):
        shapes, areas_km2 = outlines(level)
        near = shapes.query(shapely.box(west, south, east, north))
        clipped = shapely.clip_by_rect(shapes.geometries[near[areas_km2[near] > pixel_km2]], west, south, east, north)
        for ring in shapely.get_rings(shapely.get_parts(clipped)):
            longitudes, latitudes = shapely.get_coordinates(ring).T
            across = (longitudes + 180) / 360 * 2**zoom - x
            down = (1 - np.arcsinh(np.tan(np.radians(latitudes))) / np.pi) / 2 * 2**zoom - y
            pen.polygon((np.column_stack([across, down]) * size).ravel().tolist(), fill=255 * is_water)
    return np.asarray(image.reduce(_FINER)) / 255


def _heights_m(station: PreparedStation, zoom: int, x: int, y: int) -> Floats:
    """With one pixel more on each side, from the terrain of the nearest dish. NaN where none is at hand."""
    steps = (np.arange(-1, _PIXELS + 1) + 0.5) / _PIXELS
    longitudes, latitudes = np.meshgrid(*_degrees(zoom, x + steps, y + steps))
    middle = {"latitude": latitudes.mean(), "longitude": longitudes.mean()}
    ground = min(station.dishes, key=lambda dish: dish.origin.bearing_of(**middle)["distance_km"]).ground
    if zoom < _LEAST_RELIEF_ZOOM or not ground.uses_terrain or ground.provisional:
        return np.full(latitudes.shape, np.nan)
    return ground.terrain.heights_m(latitudes=latitudes, longitudes=(longitudes + 180) % 360 - 180)


def _shaded(heights_m: Floats, pixel_m: float) -> NDArray:
    """Lit from the north-west. Every tile of a zoom has the same scale of slopes, so that they join."""
    southward, eastward = np.gradient(heights_m, pixel_m)
    light = np.tanh(np.asarray(southward + eastward)[1:-1, 1:-1] * (pixel_m / 12) ** 0.35)
    tints = np.stack([np.interp(heights_m[1:-1, 1:-1], _TINT_HEIGHTS_M, channel) for channel in _TINTS.T], axis=-1)
    shaded = tints * (1 + np.where(light > 0, 0.07, 0.24) * light)[..., np.newaxis]
    return np.where(np.isnan(shaded), _PLAIN, shaded)


def tile(station: PreparedStation, zoom: int, x: int, y: int) -> bytes:
    heights_m, latitude = _heights_m(station, zoom, x, y), _degrees(zoom, np.array(x), np.array(y + 0.5))[1]
    land = _shaded(heights_m, _EQUATOR_M * float(np.cos(np.radians(latitude))) / 2**zoom / _PIXELS)
    # The shores are good only to a kilometre, so ground that slopes is land.
    inner_m = heights_m[1:-1, 1:-1]
    slopes = (inner_m != heights_m[2:, 1:-1]) | (inner_m != heights_m[1:-1, 2:])
    water = np.where(slopes & (inner_m > 0), 0, _water(zoom, x, y))[..., np.newaxis]
    pixels = (land * (1 - water) + np.array(_WATER) * water).clip(0, 255).astype(np.uint8)
    Image.fromarray(pixels).save(content := io.BytesIO(), "PNG", compress_level=1)
    return content.getvalue()
