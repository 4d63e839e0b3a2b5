"""SRTM .hgt tiles: square, big-endian 16-bit metres, north row first, with samples on all four edges of the cell."""

import functools
import math
import mmap
import threading
from collections.abc import Callable
from pathlib import Path

import numpy as np

from data_fetch.cells import Cell
from data_fetch.errors import CacheError, FetchError
from data_fetch.tile_files import hgt_side, plain_hgt
from terrain.errors import TerrainError
from terrain.geodesics import KM_PER_DEGREE
from terrain.grids import HIGHEST_M, LOWEST_M, UNDECLARED_VOID, Grid, Sampling, without_impossible
from terrain.jit import kernel
from terrain.runs import Runs

HGT_SUFFIXES = (".hgt", ".hgt.zip", ".hgt.gz")
_MAX_MAPPED_TILES = 12


def tile_mapper() -> Callable[[Path], np.ndarray]:
    """A function that maps tiles into memory, keeping only the latest so that the pages touched do not pile up."""
    return functools.lru_cache(_MAX_MAPPED_TILES)(_map_tile)


def _map_tile(path: Path) -> np.ndarray:
    try:
        plain = plain_hgt(path)
        side = hgt_side(plain.stat().st_size)
        with plain.open("rb") as file:
            return np.frombuffer(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ), ">i2").reshape(side, side)
    except CacheError:
        raise
    except (FetchError, OSError) as error:
        raise TerrainError(f"The tile {path} cannot be used: {error}. Replace it or remove it.") from error


class HgtGrid(Grid):
    is_tile = True

    def __init__(self, path: Path, cell: Cell, mapper: Callable[[Path], np.ndarray]) -> None:
        self.path = path
        self._cell = cell
        self._unpacking = threading.Lock()
        self._mapper = mapper
        side = self._map().shape[0]
        self.shape = side, side
        self.row_m = KM_PER_DEGREE * 1000 / (side - 1)
        self.column_m = self.row_m * math.cos(math.radians(cell.south + 0.5))

    def pixels(self, latitudes: np.ndarray, longitudes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        last = self.shape[0] - 1
        return (self._cell.south + 1 - latitudes) * last, (longitudes - self._cell.west) * last

    def coordinates(self, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        last = self.shape[0] - 1
        return self._cell.south + 1 - rows / last, self._cell.west + columns / last

    def window(self, rows: slice, columns: slice) -> np.ndarray:
        return without_impossible(self._map()[rows, columns].astype(np.float32))

    def samples(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return without_impossible(self._map()[rows, columns].astype(np.float64))

    def sample_runs(
        self, runs: Runs, latitudes: np.ndarray, longitudes: np.ndarray, sampling: Sampling, heights_m: np.ndarray
    ) -> None:
        """Write the heights of points that lie in the tile's cell."""
        tile = self._map().view("<u2")  # Numba takes no big-endian array, so the kernel swaps the bytes
        found, lacking = _interpolate(tile, self._cell.south, self._cell.west, *runs, latitudes, longitudes, heights_m)
        if lacking and sampling.max_void_m:
            points = runs.indices()
            points = points[np.isnan(heights_m[points])]
            rows, columns = self.pixels(latitudes[points], longitudes[points])
            heights_m[points] = self.interpolate_with_care(rows, columns, sampling)
            found = found or not np.isnan(heights_m[points]).all()
        if found and sampling.record:
            sampling.record(self, None)

    def _map(self) -> np.ndarray:
        with self._unpacking:
            return self._mapper(self.path)


@kernel
def _height_m(tile: np.ndarray, row: int, column: int) -> float:
    stored = np.int64(tile[np.uint64(row), np.uint64(column)])
    value = np.int16((stored & 0xFF) << 8 | stored >> 8)
    return float(value) if LOWEST_M <= value <= HIGHEST_M and value != UNDECLARED_VOID else np.nan


@kernel
def _interpolate(
    tile: np.ndarray,
    south: int,
    west: int,
    starts: np.ndarray,
    stops: np.ndarray,
    latitudes: np.ndarray,
    longitudes: np.ndarray,
    heights_m: np.ndarray,
) -> tuple[int, int]:
    """Write bilinear heights, NaN next to a void. Returns how many were found and how many not."""
    last = tile.shape[0] - 1
    count = lacking = 0
    for run in range(starts.size):
        count += stops[run] - starts[run]
        for point in range(np.uint64(starts[run]), np.uint64(stops[run])):  # unsigned indices need no wrap-around check
            y, x = (south + 1 - latitudes[point]) * last, (longitudes[point] - west) * last
            row, column = min(max(int(y), 0), last - 1), min(max(int(x), 0), last - 1)
            upper, lower = _height_m(tile, row, column), _height_m(tile, row + 1, column)
            upper += (x - column) * (_height_m(tile, row, column + 1) - upper)
            lower += (x - column) * (_height_m(tile, row + 1, column + 1) - lower)
            heights_m[point] = upper + (y - row) * (lower - upper)
            lacking += np.isnan(upper + lower)
    return count - lacking, lacking
