"""Points on the ground, as GSO satellites see them, and the search for the least of something among them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from shapely.geometry.base import BaseGeometry

from contours.core.features import Bounds, cell_centres
from contours.core.geometry import longitudes_near, turned_into
from propagation.arrays import Floats
from stations.orbits import ground_positions_km, gso_position_km, local_axes

REACH_DEG = 81.4  # no point farther than this in latitude or longitude sees a GSO satellite
_ZOOMS, _ZOOM_POINTS = 3, 11


def unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def angle_deg(first: Floats, second: Floats) -> Floats:
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(first, second), axis=-1), (first * second).sum(axis=-1)))


@dataclass(frozen=True, kw_only=True, eq=False)
class Points:
    """At sea level on WGS84. Each method takes the longitude of a satellite."""

    latitudes: Floats
    longitudes: Floats

    @classmethod
    def at(cls, *, latitudes: ArrayLike, longitudes: ArrayLike) -> "Points":
        return cls(latitudes=np.ravel(latitudes).astype(float), longitudes=np.ravel(longitudes).astype(float))

    @classmethod
    def of(cls, geometry: BaseGeometry | list[BaseGeometry]) -> "Points":
        """The vertices."""
        vertices = shapely.get_coordinates(geometry)
        return cls(latitudes=vertices[:, 1], longitudes=vertices[:, 0])

    def __len__(self) -> int:
        return len(self.latitudes)

    def __getitem__(self, which: NDArray | list[int]) -> "Points":
        return Points(latitudes=self.latitudes[which], longitudes=self.longitudes[which])

    def __add__(self, other: "Points") -> "Points":
        return Points(
            latitudes=np.append(self.latitudes, other.latitudes),
            longitudes=np.append(self.longitudes, other.longitudes),
        )

    @cached_property
    def _positions_km(self) -> Floats:
        return ground_positions_km(latitudes=self.latitudes, longitudes=self.longitudes)

    def towards_km(self, satellite_deg: float) -> Floats:
        return gso_position_km(satellite_deg) - self._positions_km

    def range_km(self, satellite_deg: float) -> Floats:
        return np.linalg.norm(self.towards_km(satellite_deg), axis=-1)

    def elevation_deg(self, satellite_deg: float) -> Floats:
        up = local_axes(latitudes=self.latitudes, longitudes=self.longitudes)[2]
        return 90 - angle_deg(up, self.towards_km(satellite_deg))

    def longitudes_near(self, satellite_deg: float) -> Floats:
        return longitudes_near(self.longitudes, satellite_deg)


def facing(area: BaseGeometry, satellite_deg: float) -> BaseGeometry:
    """The part of an area on the satellite's side of the Earth, in longitudes that run on from the satellite's."""
    return turned_into(area, shapely.box(satellite_deg - REACH_DEG, -REACH_DEG, satellite_deg + REACH_DEG, REACH_DEG))


@dataclass(frozen=True, eq=False)
class Region:
    """A service area, as `facing` gives it, with a grid of `across` points along its longer side."""

    area: BaseGeometry
    across: int

    @property
    def bounds(self) -> Bounds:
        return Bounds(*self.area.bounds)

    @property
    def step_deg(self) -> float:
        west, south, east, north = self.bounds
        return max(east - west, north - south) / self.across

    @property
    def shape(self) -> tuple[int, int]:
        west, south, east, north = self.bounds
        return max(1, round((north - south) / self.step_deg)), max(1, round((east - west) / self.step_deg))

    @cached_property
    def cells(self) -> Points:
        """The centres of the whole grid, row by row from the north."""
        return Points.at(**cell_centres(self.bounds, *self.shape))

    def holds(self, points: Points) -> NDArray[np.bool_]:
        shapely.prepare(self.area)
        middle_deg = (self.bounds.west + self.bounds.east) / 2
        return shapely.intersects_xy(self.area, points.longitudes_near(middle_deg), points.latitudes)

    @cached_property
    def places(self) -> Points:
        """The grid, and the outline, on which the worst point often lies."""
        return self.cells[self.holds(self.cells)] + Points.of(shapely.segmentize(self.area, self.step_deg / 4))

    def least(
        self, cost: Callable[[Points], Floats], is_usable: Callable[[Points], NDArray[np.bool_]], hints: Points
    ) -> Points | None:
        """The usable point of least cost. `hints` are tried too, since a narrow beam can fall between grid points."""
        points = self.places + hints[self.holds(hints)]
        for zoom in range(_ZOOMS + 1):
            if not len(points := points[is_usable(points)]):
                return None
            best = points[[int(cost(points).argmin())]]
            offsets_deg = np.linspace(-1, 1, _ZOOM_POINTS) * self.step_deg / (_ZOOM_POINTS // 2) ** zoom
            north, east = np.meshgrid(best.latitudes + offsets_deg, best.longitudes + offsets_deg)
            around = Points.at(latitudes=north, longitudes=east)
            points = best + around[self.holds(around)]
        return best
