"""The radio-climatic zones of Rec. ITU-R P.452-18, Table 2, from the land mask, the shorelines and the heights."""

import functools
import math
from collections.abc import Callable

import numpy as np

from data_fetch.cells import Cell
from terrain import landmask, shorelines
from terrain.geodesics import KM_PER_DEGREE
from terrain.jit import kernel
from terrain.landmask import PIXELS_PER_DEGREE
from terrain.runs import by_cell

COASTAL_LAND, INLAND, SEA = 1, 2, 3  # zones A1, A2 and B
COASTAL_HEIGHT_M = 100.0
COASTAL_REACH_KM = 50.0

# The mask draws the shore to about a kilometre. This near it the heights decide: water is at sea level,
# or is sea floor lower than any polder (the lowest lies at -6.8 m).
SHORE_DOUBT_KM = 2.0
SEA_LEVEL_TOLERANCE_M = 0.5
_LOWEST_POLDER_M = -8.0

_PIXEL_KM = KM_PER_DEGREE / PIXELS_PER_DEGREE
_REACH_ROWS = math.ceil(COASTAL_REACH_KM / _PIXEL_KM) + 1


def is_all_high(heights_m: np.ndarray) -> bool:
    """Whether every height is known, and too great for a coast."""
    return bool(heights_m.min(initial=np.inf) > COASTAL_HEIGHT_M)


def classify(latitudes: np.ndarray, longitudes: np.ndarray, heights_m: np.ndarray) -> np.ndarray:
    """The zone of each point. Where the height is missing, the mask alone decides."""
    zones = np.full(heights_m.size, INLAND, np.uint8)
    if is_all_high(heights_m):
        return zones
    for cell, runs in by_cell(latitudes, longitudes):
        if _any_low(heights_m, *runs):
            maps = _sea_distance_km(cell), landmask.sea_in(cell)
            _classify(*maps, cell.south, cell.west, *runs, latitudes, longitudes, heights_m, zones)
    return zones


@functools.lru_cache(maxsize=512)
def _sea_distance_km(cell: Cell) -> np.ndarray:
    if not landmask.has_land(cell):
        return np.zeros((PIXELS_PER_DEGREE, PIXELS_PER_DEGREE), np.float32)
    return water_distance_km(cell, sea_around)


def sea_around(cell: Cell, margin_rows: int, margin_columns: int) -> np.ndarray:
    """Where either map has sea. The mask closes inlets, and the shorelines have them."""
    window = cell, margin_rows, margin_columns
    return landmask.sea_around(*window) | shorelines.sea_around(*window)


def water_distance_km(cell: Cell, water_around: Callable[[Cell, int, int], np.ndarray]) -> np.ndarray:
    """From each pixel of the cell to the nearest water in any direction; right up to COASTAL_REACH_KM."""
    poleward_deg = min(abs(cell.south + 0.5) + 1, 86)  # no coast lies nearer a pole
    margin_columns = math.ceil(_REACH_ROWS / math.cos(math.radians(poleward_deg)))
    sea = water_around(cell, _REACH_ROWS, margin_columns)
    distance_km = np.full((PIXELS_PER_DEGREE, PIXELS_PER_DEGREE), np.inf, np.float32)
    if not sea.any():
        return distance_km

    columns = np.arange(sea.shape[1], dtype=np.float32)
    to_west = columns - np.maximum.accumulate(np.where(sea, columns, -np.inf), axis=1)
    to_east = np.minimum.accumulate(np.where(sea, columns, np.inf)[:, ::-1], axis=1)[:, ::-1] - columns
    along_row = np.minimum(to_west, to_east)[:, margin_columns:-margin_columns]
    latitudes = cell.south + 1 - (np.arange(sea.shape[0]) - _REACH_ROWS + 0.5) / PIXELS_PER_DEGREE
    cosines = np.abs(np.cos(np.radians(latitudes))).astype(np.float32)[:, None]
    # Half a pixel less each way: to the edge of the sea's pixel, not its centre.
    across_squared = np.maximum(along_row - 0.5, 0) ** 2 * cosines
    own_cosines = cosines[_REACH_ROWS:-_REACH_ROWS]
    squared = distance_km
    for first in range(2 * _REACH_ROWS + 1):
        rows_apart = max(abs(first - _REACH_ROWS) - 0.5, 0)
        np.minimum(
            squared, rows_apart**2 + own_cosines * across_squared[first : first + PIXELS_PER_DEGREE], out=squared
        )
    return np.sqrt(squared) * np.float32(_PIXEL_KM)


@kernel
def _any_low(heights_m: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> bool:
    for run in range(starts.size):
        for point in range(starts[run], stops[run]):
            if not heights_m[point] > COASTAL_HEIGHT_M:
                return True
    return False


@kernel
def _classify(
    sea_distance_km: np.ndarray,
    is_sea_by_mask: np.ndarray,
    south: int,
    west: int,
    starts: np.ndarray,
    stops: np.ndarray,
    latitudes: np.ndarray,
    longitudes: np.ndarray,
    heights_m: np.ndarray,
    zones: np.ndarray,
) -> None:
    side = sea_distance_km.shape[0]
    for run in range(starts.size):
        for point in range(starts[run], stops[run]):
            height_m = heights_m[point]
            if height_m > COASTAL_HEIGHT_M:
                continue
            row = min(int((south + 1 - latitudes[point]) * side), side - 1)
            column = min(int((longitudes[point] - west) * side), side - 1)
            distance_km = sea_distance_km[row, column]
            looks_wet = abs(height_m) <= SEA_LEVEL_TOLERANCE_M or height_m < _LOWEST_POLDER_M
            # Tiles are fetched by the mask, so only the mask can excuse a missing height.
            is_level = is_sea_by_mask[row, column] if math.isnan(height_m) else height_m <= SEA_LEVEL_TOLERANCE_M
            if (distance_km == 0 and is_level) or (distance_km <= SHORE_DOUBT_KM and looks_wet):
                zones[point] = SEA
            elif distance_km <= COASTAL_REACH_KM:
                zones[point] = COASTAL_LAND
