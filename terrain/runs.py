"""Sorts points by the tile they fall in. Neighbours on a radial share a tile, so this works on runs of points."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from data_fetch.cells import Cell
from terrain.jit import kernel

_POINTS_AT_ONCE = 128


class Runs(NamedTuple):
    """Stretches of consecutive points, each from its start up to but not including its stop."""

    starts: np.ndarray
    stops: np.ndarray

    def indices(self) -> np.ndarray:
        lengths = self.stops - self.starts
        return np.repeat(self.stops - np.cumsum(lengths), lengths) + np.arange(lengths.sum())


def by_key(keys: np.ndarray) -> Iterator[tuple[int, Runs]]:
    """Each distinct key, in rising order, with the places that hold it."""
    starts = np.flatnonzero(np.concatenate(([keys.size > 0], keys[1:] != keys[:-1])))
    return _grouped(starts, keys[starts], keys.size)


def by_cell(latitudes: np.ndarray, longitudes: np.ndarray) -> list[tuple[Cell, Runs]]:
    """Each one-degree cell with the points in it. Longitudes must lie from -180 up to 180."""
    starts = _cell_changes(latitudes, longitudes)
    souths = np.minimum(np.floor(latitudes[starts]), 89).astype(np.int64)
    keys = souths * 360 + np.floor(longitudes[starts]).astype(np.int64) + 180
    return [(Cell(key // 360, key % 360 - 180), runs) for key, runs in _grouped(starts, keys, latitudes.size)]


def _grouped(starts: np.ndarray, keys: np.ndarray, size: int) -> Iterator[tuple[int, Runs]]:
    if size == 0:
        return
    stops = np.append(starts[1:], size)
    order = np.argsort(keys, kind="stable")
    for group in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
        yield int(keys[group[0]]), Runs(starts[group], stops[group])


@kernel
def _cell_changes(latitudes: np.ndarray, longitudes: np.ndarray) -> np.ndarray:
    starts = np.empty(latitudes.size, np.int64)
    count = 0
    south = west = np.inf
    for first in range(0, latitudes.size, _POINTS_AT_ONCE):
        points, strays = range(np.uint64(first), np.uint64(min(first + _POINTS_AT_ONCE, latitudes.size))), 0
        for point in points:  # on vector instructions
            strays += (np.floor(latitudes[point]) != south) | (np.floor(longitudes[point]) != west)
        if strays:
            for point in points:
                if np.floor(latitudes[point]) != south or np.floor(longitudes[point]) != west:
                    south, west = np.floor(latitudes[point]), np.floor(longitudes[point])
                    starts[count] = point
                    count += 1
    return starts[:count]
