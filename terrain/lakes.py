"""Large inland waters, which Rec. ITU-R P.452-18 puts in zone B with the sea, and their low shores, which are A1."""

import functools
import math
from collections.abc import Callable

import numpy as np
import shapely

from data_fetch.cells import Cell
from terrain import landmask, shorelines, zones
from terrain.geodesics import KM_PER_DEGREE
from terrain.runs import by_cell

# Some terrain shows the bed of a deep lake, or has no tile for it. So: a longitude and latitude in it, and its level.
_LEVELS_M = {
    "Caspian": (50.5, 42.0, -28.0),
    "Huron, Michigan and Superior": (-82.4, 44.8, 176.0),  # one outline; Superior lies 7 m higher
    "Erie": (-81.2, 42.2, 174.0),
    "Ontario": (-77.8, 43.6, 75.0),
    "Victoria": (33.0, -1.0, 1134.0),
    "Tanganyika": (29.5, -6.0, 768.0),
    "Malawi": (34.4, -12.0, 474.0),
    "Baikal": (108.0, 53.3, 455.0),
    "Ladoga": (31.5, 60.8, 5.0),
    "Onega": (35.5, 61.6, 33.0),
    "Titicaca": (-69.4, -15.8, 3810.0),
}
_LEVEL_DOUBT_M = 10.0  # ground higher than this above the water is land, whatever the outline says


def _listed_level_m(lake: shapely.Polygon) -> float | None:
    return next((level_m for x, y, level_m in _LEVELS_M.values() if shapely.contains_xy(lake, x, y)), None)


@functools.lru_cache(maxsize=4096)
def _lakes_near(cell: Cell, least_km2: float) -> list[tuple[shapely.Polygon, float | None]]:
    """Those whose coast may reach into the cell, each with its level if that is listed."""
    down_deg = zones.COASTAL_REACH_KM / KM_PER_DEGREE
    across_deg = down_deg / math.cos(math.radians(min(abs(cell.south + 0.5) + 1, 86)))
    box = shapely.box(
        cell.west - across_deg, cell.south - down_deg, cell.west + 1 + across_deg, cell.south + 1 + down_deg
    )
    lakes = shorelines.outlines(shorelines.LAKE, least_km2).shapes
    # Copies, since a geometry that shapely prepares must not be shared between threads.
    near = shapely.from_wkb(shapely.to_wkb(lakes.geometries[np.sort(lakes.query(box))]))
    return [(lake, _listed_level_m(lake)) for lake in near]


@functools.lru_cache(maxsize=512)
def _distance_km(lake: shapely.Polygon, cell: Cell) -> np.ndarray:
    return zones.water_distance_km(cell, functools.partial(shorelines.lake_around, lake))


class Lakes:
    """``height_at(latitude, longitude)`` gives the level of a lake that is not listed."""

    def __init__(self, least_km2: float, height_at: Callable[[float, float], float]) -> None:
        self._least_km2 = least_km2

        @functools.cache
        def measured_level_m(lake: shapely.Polygon) -> float:
            """With the level unknown, all the shore counts as low, which errs towards a larger zone."""
            inside = lake.representative_point()
            level_m = height_at(inside.y, inside.x)
            return math.inf if math.isnan(level_m) else level_m

        self._measured_level_m = measured_level_m

    def highest_level_m(self, cell: Cell) -> float:
        """No height in the cell is raised above this."""
        return max((level_m for _, level_m in _lakes_near(cell, self._least_km2) if level_m), default=-math.inf)

    def apply(self, latitudes: np.ndarray, longitudes: np.ndarray, heights_m: np.ndarray, zone: np.ndarray) -> None:
        """Change ``zone`` in place, and raise ``heights_m`` to the level of a listed lake."""
        for cell, runs in by_cell(latitudes, longitudes):
            for lake, listed_m in _lakes_near(cell, self._least_km2):
                points = runs.indices()
                distance_km = _distance_km(lake, cell)[landmask.pixels_in(cell, latitudes[points], longitudes[points])]
                is_near = distance_km <= zones.COASTAL_REACH_KM
                if not is_near.any():
                    continue
                points, distance_km = points[is_near], distance_km[is_near]
                above_m = heights_m[points] - (self._measured_level_m(lake) if listed_m is None else listed_m)
                is_low = ~(above_m > zones.COASTAL_HEIGHT_M) & (zone[points] == zones.INLAND)
                zone[points[is_low]] = zones.COASTAL_LAND
                is_water = distance_km == 0
                if listed_m is not None:
                    is_water &= ~(above_m > _LEVEL_DOUBT_M)
                    heights_m[points[is_water]] = np.fmax(heights_m[points[is_water]], listed_m)
                is_water |= (distance_km <= zones.SHORE_DOUBT_KM) & (np.abs(above_m) <= zones.SEA_LEVEL_TOLERANCE_M)
                zone[points[is_water]] = zones.SEA


def is_mapped_as_sea(*, latitudes: np.ndarray, longitudes: np.ndarray, least_lake_km2: float) -> np.ndarray:
    """Whether each point is in zone B by the maps alone, for places whose heights are never read."""
    points = latitudes.ravel(), longitudes.ravel(), np.full(latitudes.size, np.nan)
    zone = zones.classify(*points)
    Lakes(least_lake_km2, lambda *_: math.nan).apply(*points, zone)
    return zone.reshape(latitudes.shape) == zones.SEA
