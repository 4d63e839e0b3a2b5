"""SRTM .hgt tiles: square, big-endian 16-bit metres, north row first, with samples on all four edges of the cell."""

import functools
import itertools
import math
import mmap
import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from data_fetch.cells import Cell
from data_fetch.errors import CacheError, FetchError
from data_fetch.tile_files import hgt_side, plain_hgt
from terrain import false_heights
from terrain.errors import TerrainError
from terrain.false_heights import MARGIN
from terrain.geodesics import KM_PER_DEGREE
from terrain.grids import BLOCK, HIGHEST_M, LOWEST_M, UNDECLARED_VOID, Grid, Sampling, without_impossible
from terrain.jit import kernel
from terrain.runs import Runs

HGT_SUFFIXES = (".hgt", ".hgt.zip", ".hgt.gz")
PATCHES = 60
_MAX_MAPPED_TILES = 12
_MAX_KNOWN_TILES = 256
_VOID = -32768
_SWAPPED_STEP_M = 200
_POINTS_AT_ONCE = 512


def tile_mapper() -> "functools._lru_cache_wrapper[np.ndarray]":
    """A function that maps tiles into memory, keeping only the latest so that the pages touched do not pile up."""
    return functools.lru_cache(_MAX_MAPPED_TILES)(_map_tile)


def _map_tile(path: Path, is_private: bool) -> np.ndarray:
    """A private map can be written to, and leaves the file as it is."""
    try:
        plain = plain_hgt(path)
        side = hgt_side(plain.stat().st_size)
        with plain.open("rb") as file:
            mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY if is_private else mmap.ACCESS_READ)
        return np.frombuffer(mapped, ">i2").reshape(side, side)
    except CacheError:
        raise
    except (FetchError, OSError) as error:
        raise TerrainError(f"The tile {path} cannot be used: {error}. Replace it or remove it.") from error


def _is_byte_swapped(samples: np.ndarray) -> bool:
    """Read the wrong way round, each step of 1 m becomes one of 256 m."""
    rough, swapped = (
        np.count_nonzero(np.abs(np.diff(values.astype(np.int32))) >= _SWAPPED_STEP_M)
        for values in (samples, samples.byteswap())
    )
    return bool(rough > 100 + 10 * swapped and np.unique(samples).size > 4)


@dataclass
class _Known:
    """What has been worked out from a whole tile."""

    false: np.ndarray | None = None
    ceilings_m: np.ndarray | None = None


@functools.lru_cache(_MAX_KNOWN_TILES)
def _known_of(path: Path, cell: Cell, *stamp: int) -> _Known:
    """Stations near one another share it, for as long as the file stays the same."""
    return _Known()


class HgtGrid(Grid):
    is_tile = True

    def __init__(self, path: Path, cell: Cell, mapper: Callable[[Path, bool], np.ndarray]) -> None:
        self.path = path
        self.cell = cell
        self._unpacking = threading.Lock()
        self._mapper = mapper
        stored = _map_tile(path, False)  # its own map, so that the pages read here are let go
        side = stored.shape[0]
        self.shape = side, side
        self.row_m = KM_PER_DEGREE * 1000 / (side - 1)
        self.column_m = self.row_m * math.cos(math.radians(cell.south + 0.5))
        status = path.stat()
        self._known = _known_of(path.absolute(), cell, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        if self._known.false is None:
            self._known.false = self._find_false(stored)
        self._false = self._known.false

    def _find_false(self, stored: np.ndarray) -> np.ndarray:
        """The flat indices of the false samples."""
        wall_m, found = false_heights.least_wall_m(self.resolution_m, is_tile=True), []
        corners = itertools.product(range(0, self.shape[0], BLOCK), repeat=2)
        doubtful = [
            (top, left)
            for top, left in corners
            if false_heights.may_hold_any(
                stored[top : top + BLOCK, max(left - 1, 0) : left + BLOCK + 1].astype(np.int16), _SWAPPED_STEP_M
            )
        ]
        if doubtful and _is_byte_swapped(stored[::8]):
            raise TerrainError(
                f"The tile {self.path} has its bytes in the wrong order: it is little-endian, and a .hgt tile is "
                "big-endian. Download it again, or swap each pair of bytes (`dd conv=swab`)."
            )
        for top, left in doubtful:
            rows, columns = (slice(max(first - MARGIN, 0), first + BLOCK + MARGIN) for first in (top, left))
            heights_m = without_impossible(stored[rows, columns].astype(np.float32))
            is_false = false_heights.find_false(
                heights_m, rows.start, columns.start, self.coordinates, self.resolution_m, wall_m
            )
            down, right = np.nonzero(is_false[top - rows.start :, left - columns.start :][:BLOCK, :BLOCK])
            found.append((top + down) * self.shape[1] + left + right)
        return np.concatenate([np.empty(0, np.int64), *found])

    def pixels(self, latitudes: np.ndarray, longitudes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        last = self.shape[0] - 1
        return (self.cell.south + 1 - latitudes) * last, (longitudes - self.cell.west) * last

    def coordinates(self, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        last = self.shape[0] - 1
        return self.cell.south + 1 - rows / last, self.cell.west + columns / last

    def window(self, rows: slice, columns: slice) -> np.ndarray:
        return without_impossible(self._map()[rows, columns].astype(np.float32))

    def samples(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return without_impossible(self._map()[rows, columns].astype(np.float64))

    def stored_samples(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return without_impossible(self._mapper(self.path, False)[rows, columns].astype(np.float64))

    @property
    def ceilings_m(self) -> np.ndarray:
        """The highest sample that counts in each of the cell's `PATCHES` by `PATCHES`; infinite if one is a void."""
        if self._known.ceilings_m is None:
            edges = np.linspace(0, self.shape[0] - 1, PATCHES + 1)
            spans = [slice(math.floor(first), math.ceil(last) + 1) for first, last in itertools.pairwise(edges)]
            strips = np.array([self.window(rows, slice(None)).max(axis=0) for rows in spans])
            highest_m = np.array([strips[:, columns].max(axis=1) for columns in spans], float).T
            self._known.ceilings_m = np.where(np.isnan(highest_m), np.inf, highest_m)
        return self._known.ceilings_m

    def sample_runs(
        self, runs: Runs, latitudes: np.ndarray, longitudes: np.ndarray, sampling: Sampling, heights_m: np.ndarray
    ) -> None:
        """Write the heights of points that lie in the tile's cell."""
        tile = self._map().view("<u2")  # Numba takes no big-endian array, so the kernel swaps the bytes
        work = (np.empty((rows, _POINTS_AT_ONCE), kind) for rows, kind in ((2, np.int32), (2, float), (4, np.uint16)))
        found, lacking = _interpolate(
            tile, self.cell.south, self.cell.west, *runs, latitudes, longitudes, heights_m, *work
        )
        if lacking and (sampling.max_void_m or sampling.record_false):
            points = runs.indices()
            points = points[np.isnan(heights_m[points])]
            rows, columns = self.pixels(latitudes[points], longitudes[points])
            heights_m[points] = self.interpolate_with_care(rows, columns, sampling)
            found = found or not np.isnan(heights_m[points]).all()
        if found and sampling.record:
            sampling.record(self, None)

    def _map(self) -> np.ndarray:
        with self._unpacking:
            tile = self._mapper(self.path, self._false.size > 0)
            if self._false.size and tile.flat[self._false[0]] != _VOID:  # it has just been mapped
                tile.put(self._false, _VOID)
        tile = tile.view()
        tile.flags.writeable = False  # or Numba would compile a second kernel
        return tile


@kernel
def _height_m(stored: np.uint16) -> float:
    value = np.int32(np.int16((np.int32(stored) & 0xFF) << 8 | np.int32(stored) >> 8))
    return float(value) if (value >= LOWEST_M) & (value <= HIGHEST_M) & (value != UNDECLARED_VOID) else np.nan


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
    places: np.ndarray,
    shares: np.ndarray,
    corners: np.ndarray,
) -> tuple[int, int]:
    """Write bilinear heights, NaN next to a void. Returns how many were found and how many not.

    The corners are fetched in a loop of their own, so that the other two run on vector instructions. The last three
    arguments are scratch space.
    """
    rows, columns, down, right = places[0], places[1], shares[0], shares[1]
    north_west, north_east, south_west, south_east = corners[0], corners[1], corners[2], corners[3]
    last, count, lacking = tile.shape[0] - 1, 0, 0
    for run in range(starts.size):
        count += stops[run] - starts[run]
        for first in range(starts[run], stops[run], _POINTS_AT_ONCE):
            start, size = np.uint64(first), np.uint64(min(_POINTS_AT_ONCE, stops[run] - first))
            for at in range(size):  # unsigned indices need no wrap-around check
                y, x = (south + 1 - latitudes[start + at]) * last, (longitudes[start + at] - west) * last
                row, column = min(max(np.floor(y), 0.0), last - 1.0), min(max(np.floor(x), 0.0), last - 1.0)
                rows[at], columns[at], down[at], right[at] = np.int32(row), np.int32(column), y - row, x - column
            for at in range(size):
                top, left, one = np.uint32(rows[at]), np.uint32(columns[at]), np.uint32(1)
                north_west[at], north_east[at] = tile[top, left], tile[top, left + one]
                south_west[at], south_east[at] = tile[top + one, left], tile[top + one, left + one]
            for at in range(size):
                upper, lower = _height_m(north_west[at]), _height_m(south_west[at])
                upper += right[at] * (_height_m(north_east[at]) - upper)
                lower += right[at] * (_height_m(south_east[at]) - lower)
                heights_m[start + at] = upper + down[at] * (lower - upper)
                lacking += np.isnan(upper + lower)
    return count - lacking, lacking
