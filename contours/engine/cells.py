"""A map grid that several stations share, and the lowest value that falls on or near each of its cells."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from contours.core.errors import InputError
from contours.core.features import Bounds, cell_axes
from contours.core.geometry import Origin, longitudes_near
from propagation.arrays import Floats
from propagation.jit import kernel

MAX_CELLS = 40_000_000
_NEAREST_POLE_DEG = 88.0
_RIM_DEG = np.linspace(0, 180, 1441)


class Circle(NamedTuple):
    origin: Origin
    radius_km: float


@dataclass(frozen=True)
class Cells:
    """Equal steps of latitude and longitude, about square at the first circle's centre, which is a cell's centre."""

    circles: tuple[Circle, ...]
    bounds: Bounds
    shape: tuple[int, int]

    @classmethod
    def covering(cls, circles: Sequence[Circle], side_m: float, bands: int = 1) -> "Cells":
        centre = circles[0].origin
        steps = centre.towards([0.0, 90.0], 0.001)
        north_deg = abs(float(steps["latitude"][0]) - centre.latitude) * side_m
        east_deg = float(longitudes_near(steps["longitude"], centre.longitude)[1] - centre.longitude) * side_m
        rims = [circle.origin.towards(np.arange(360.0), circle.radius_km) for circle in circles]
        latitudes = np.concatenate([rim["latitude"] for rim in rims])
        longitudes = longitudes_near(np.concatenate([rim["longitude"] for rim in rims]), centre.longitude)
        if any(abs(each.origin.latitude) + each.radius_km / 111 > _NEAREST_POLE_DEG for each in circles):
            raise InputError(
                f"A grid of limits cannot reach past latitude {_NEAREST_POLE_DEG:g}°. Give a shorter --max-distance, "
                f"or "
                "judge the sites with `contour check`."
            )
        south, north = np.rint((np.array([latitudes.min(), latitudes.max()]) - centre.latitude) / north_deg)
        west, east = np.rint((np.array([longitudes.min(), longitudes.max()]) - centre.longitude) / east_deg)
        shape = int(north - south) + 1, int(east - west) + 1
        if (count := bands * math.prod(shape)) > MAX_CELLS:
            raise InputError(
                f"The grid would have {count:,} cells, over the limit of {MAX_CELLS:,}. Give a --resolution of at "
                f"least "
                f"{math.ceil(1.01 * side_m * math.sqrt(count / MAX_CELLS))} m, a shorter --max-distance or fewer "
                f"heights."
            )
        x = centre.longitude + np.array([west - 0.5, east + 0.5]) * east_deg
        y = centre.latitude + np.array([south - 0.5, north + 0.5]) * north_deg
        return cls(tuple(circles), Bounds(float(x[0]), float(y[0]), float(x[1]), float(y[1])), shape)

    @cached_property
    def inside(self) -> NDArray[np.bool_]:
        """The cells whose centres lie in a circle."""
        latitudes, longitudes = cell_axes(self.bounds, *self.shape)
        inside = np.zeros(self.shape, bool)
        for origin, radius_km in self.circles:
            rim = origin.towards(_RIM_DEG[::-1], radius_km)
            half_deg = longitudes_near(rim["longitude"], origin.longitude) - origin.longitude
            widths_deg = np.interp(latitudes, rim["latitude"], half_deg, left=-1, right=-1)
            inside |= (
                np.abs(longitudes_near(longitudes, origin.longitude) - origin.longitude) <= widths_deg[:, np.newaxis]
            )
        return inside

    def lengths_km(self, origin: Origin) -> Floats:
        """For each degree of azimuth from a place, how far a radial in it must run to cross every circle."""
        lengths_km = np.zeros(360)
        for centre, radius_km in self.circles:
            bearing = origin.bearing_of(**vars(centre))
            apart_km = float(bearing["distance_km"])
            radius_km *= 1.005 if apart_km else 1.0  # a circle round another place is not quite one from here
            off = np.radians(
                np.maximum(np.abs((np.arange(360) + 0.5 - bearing["azimuth_deg"] + 180) % 360 - 180) - 0.5, 0)
            )
            chord_km2 = radius_km**2 - (apart_km * np.sin(off)) ** 2
            leaves_km = np.where(chord_km2 > 0, apart_km * np.cos(off) + np.sqrt(np.abs(chord_km2)), 0)
            lengths_km = np.maximum(lengths_km, leaves_km)
        return lengths_km

    def lower(
        self, values: NDArray[np.float32], latitude: Floats, longitude: Floats, new: Floats, spread: float
    ) -> None:
        """Lower to each new value the cells that lie within `spread` of a side from its place."""
        _lower(values, np.array(self.bounds), latitude, longitude, new, spread)


@kernel
def _lower(values: NDArray, bounds: Floats, latitude: Floats, longitude: Floats, new: Floats, spread: float) -> None:
    rows, columns = values.shape
    west, south, east, north = bounds
    for index in range(len(new)):
        y = (north - latitude[index]) * rows / (north - south)
        east_deg = (longitude[index] - (west + east) / 2 + 180) % 360 - 180
        x = (east_deg / (east - west) + 0.5) * columns
        for row in range(max(0, math.floor(y - spread)), min(rows, math.floor(y + spread) + 1)):
            for column in range(max(0, math.floor(x - spread)), min(columns, math.floor(x + spread) + 1)):
                values[row, column] = min(values[row, column], new[index])
