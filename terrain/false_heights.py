"""Finds samples that no ground has: spikes, pits, and fill values that a file does not declare."""

from collections.abc import Callable

import numpy as np

from terrain import landmask
from terrain.geodesics import wrapped
from terrain.jit import kernel
from terrain.runs import by_cell

MARGIN = 21  # a spike is narrower than this many samples, so a window needs this margin to be judged
CUSTOMARY_FILL = -999.0
LEAST_WALL_M = 300.0

_TOWER_WALL_M = 850.0  # over the tallest building
_SHOWS_TOWERS_M = 50.0  # a surface model this fine can hold a tower at its full height
_GREATEST_WALL_M = 1300.0  # over the greatest sheer drop on Earth
_LOWEST_LAND_M, _HIGHEST_LAND_M = -450.0, 8850.0
_MASK_SAMPLING_M = 250.0

Coordinates = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]


def least_wall_m(resolution_m: float, *, is_tile: bool) -> float:
    """How far a patch must stand above or below everything next to it to be false."""
    may_show_towers = not is_tile and resolution_m < _SHOWS_TOWERS_M
    return max(_TOWER_WALL_M if may_show_towers else LEAST_WALL_M, 2 * resolution_m)


def may_hold_any(heights_m: np.ndarray, wall_m: float, fill_m: float = CUSTOMARY_FILL) -> bool:
    """A quick look, which most windows pass."""
    lowest_m, highest_m = float(np.fmin.reduce(heights_m, None)), float(np.fmax.reduce(heights_m, None))
    if lowest_m < max(_LOWEST_LAND_M, fill_m + 0.01) or highest_m > _HIGHEST_LAND_M:
        return True
    return highest_m - lowest_m > wall_m and bool((np.abs(np.diff(heights_m)) > wall_m).any())


def find_false(
    heights_m: np.ndarray,
    top: int,
    left: int,
    coordinates: Coordinates,
    resolution_m: float,
    wall_m: float,
    fill_m: float = CUSTOMARY_FILL,
) -> np.ndarray:
    """Which samples of a window are false. ``top`` and ``left`` place it in the grid that has these coordinates."""
    is_false = _fills(heights_m, fill_m)
    if is_false.any():
        is_false &= _is_land(heights_m.shape, top, left, coordinates, resolution_m)
    dry_m = np.where(is_false, np.float32(np.nan), np.maximum(heights_m, 0))  # an island is no spike on the sea floor
    if (np.abs(np.diff(dry_m)) > wall_m).any():
        is_spike = np.zeros(heights_m.shape, bool)
        for signed_m in (dry_m, -dry_m):
            _mark_spikes(np.ascontiguousarray(signed_m), float(wall_m), float(resolution_m), is_spike)
        is_false |= is_spike
    return is_false


def _fills(heights_m: np.ndarray, fill_m: float) -> np.ndarray:
    """The customary fill, and dead flat patches at heights that no land has. The bed of a deep lake is not flat."""
    found = np.abs(heights_m - np.float32(fill_m)) < 1e-3
    corner = heights_m[:-1, :-1]
    flat = (corner < _LOWEST_LAND_M) | (corner > _HIGHEST_LAND_M)
    others = (np.s_[1:, :-1], np.s_[:-1, 1:], np.s_[1:, 1:])
    for other in others:
        flat &= heights_m[other] == corner
    for part in (np.s_[:-1, :-1], *others):
        found[part] |= flat
    return found


def _is_land(shape: tuple[int, ...], top: int, left: int, coordinates: Coordinates, resolution_m: float) -> np.ndarray:
    step = max(1, int(_MASK_SAMPLING_M / resolution_m))
    rows, columns = np.arange(top, top + shape[0]) // step, np.arange(left, left + shape[1]) // step
    lattice = np.meshgrid(np.unique(rows) * step, np.unique(columns) * step, indexing="ij")
    latitudes, longitudes = coordinates(lattice[0].ravel(), lattice[1].ravel())
    latitudes, longitudes = (np.nan_to_num(values, posinf=0, neginf=0) for values in (latitudes, longitudes))
    land = ~on_sea_pixels(latitudes.clip(-90, 90), wrapped(longitudes)).reshape(lattice[0].shape)
    return land[rows - rows[0]][:, columns - columns[0]]


def on_sea_pixels(latitudes: np.ndarray, longitudes: np.ndarray) -> np.ndarray:
    """Whether the land mask has sea at each point."""
    sea = np.empty(latitudes.size, bool)
    for cell, runs in by_cell(latitudes, longitudes):
        points = runs.indices()
        sea[points] = landmask.sea_in(cell)[landmask.pixels_in(cell, latitudes[points], longitudes[points])]
    return sea


@kernel
def _mark_spikes(heights_m: np.ndarray, wall_m: float, resolution_m: float, is_spike: np.ndarray) -> None:
    """Mark each small patch that is walled all round, by more than ``wall_m`` and more than its own width.

    A cliff or a peak fails this, since on some side its ground goes on without a wall.
    """
    height, width = heights_m.shape
    visit = np.zeros((height, width), np.int32)
    patch = np.empty((MARGIN * MARGIN, 2), np.int64)
    attempt = 0
    for row in range(height):
        for column in range(width):
            seed_m = heights_m[row, column]
            west_m, east_m = heights_m[row, max(column - 1, 0)], heights_m[row, min(column + 1, width - 1)]
            if is_spike[row, column] or not (seed_m - west_m > wall_m or seed_m - east_m > wall_m):
                continue
            level_m = (seed_m + (west_m if seed_m - west_m > wall_m else east_m)) / 2
            attempt += 1
            visit[row, column] = attempt
            patch[0, 0], patch[0, 1] = row, column
            top, bottom, left, right = row, row, column, column
            size, done, walls, unknown, least_m = 1, 0, 0, 0, np.inf
            while done < size and least_m > wall_m:
                y, x = patch[done, 0], patch[done, 1]
                done += 1
                for v in range(y - 1, y + 2):
                    for u in range(x - 1, x + 2):
                        if not (0 <= v < height and 0 <= u < width) or np.isnan(heights_m[v, u]):
                            unknown += 1
                        elif heights_m[v, u] <= level_m:
                            walls += 1
                            least_m = min(least_m, heights_m[y, x] - heights_m[v, u])
                        elif visit[v, u] != attempt:
                            visit[v, u] = attempt
                            top, bottom, left, right = min(top, v), max(bottom, v), min(left, u), max(right, u)
                            if max(bottom - top, right - left) + 1 >= MARGIN:
                                least_m = 0.0
                            else:
                                patch[size, 0], patch[size, 1] = v, u
                                size += 1
            across_m = (min(bottom - top, right - left) + 1) * resolution_m
            if walls >= unknown and least_m > max(wall_m, min(across_m, _GREATEST_WALL_M)):
                for index in range(size):
                    is_spike[patch[index, 0], patch[index, 1]] = True
