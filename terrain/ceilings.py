"""Heights that the ground cannot exceed, with which a search can rule out far terrain without reading it."""

import itertools
from collections.abc import Sequence

import numpy as np

from terrain import landmask
from terrain.geodesics import Radials, wrapped
from terrain.grids import Sampling
from terrain.hgt import PATCHES, HgtGrid
from terrain.lakes import Lakes
from terrain.runs import by_cell
from terrain.tile_sets import TileSet

_PADDING_DEG = 1e-4  # a box is this much wider than its corners, since its sides curve
_MOST_PATCHES = 4  # across a box


def ceilings_m(
    sources: Sequence[TileSet], left: Radials, right: Radials, lakes: Lakes, sampling: Sampling
) -> np.ndarray:
    """For each stretch between two points of a radial and those of its neighbour. It is infinite where unknown."""
    ticks, fits = [], True
    for one, other in ((left.latitude, right.latitude), (left.longitude, right.longitude)):
        corners = np.array([one[:, :-1], one[:, 1:], other[:, :-1], other[:, 1:]])
        low, high = corners.min(axis=0) - _PADDING_DEG, corners.max(axis=0) + _PADDING_DEG
        patches = np.ceil((high - low) * PATCHES)
        fits = fits & (patches <= _MOST_PATCHES)
        ticks.append(np.linspace(low, high, int(min(patches.max(), _MOST_PATCHES)) + 1))  # at most a patch apart
    highest_m = np.zeros(left.latitude[:, 1:].size)  # the sea is level, whatever its floor
    for latitudes, longitudes in itertools.product(*ticks):
        found_m = _at_points_m(sources, latitudes.ravel().clip(-90, 90), wrapped(longitudes.ravel()), lakes, sampling)
        highest_m = np.maximum(highest_m, found_m)
    return np.where(fits, highest_m.reshape(len(left.latitude), -1), np.inf)


def _at_points_m(
    sources: Sequence[TileSet], latitudes: np.ndarray, longitudes: np.ndarray, lakes: Lakes, sampling: Sampling
) -> np.ndarray:
    found_m = np.full(latitudes.size, np.inf)
    for cell, runs in by_cell(latitudes, longitudes):
        grid, points = next(filter(None, (source.grid(cell) for source in sources)), None), runs.indices()
        if isinstance(grid, HgtGrid):
            down, across = cell.south + 1 - latitudes[points], longitudes[points] - cell.west
            rows, columns = (np.minimum((share * PATCHES).astype(np.intp), PATCHES - 1) for share in (down, across))
            found_m[points] = np.maximum(grid.ceilings_m[rows, columns], lakes.highest_level_m(cell))
            if sampling.record:
                sampling.record(grid, None)
        elif grid is None and not landmask.has_land(cell):
            found_m[points] = 0.0
    return found_m
