"""Bilinear heights from any grid of samples, across its edges and its voids."""

import abc
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Protocol

import numpy as np

from terrain import false_heights, voids
from terrain.geodesics import wrapped
from terrain.runs import by_key

# Heights outside these limits, and the customary -9999, are voids whether or not the file says so.
LOWEST_M, HIGHEST_M, UNDECLARED_VOID = -11_000, 9_000, -9999

BLOCK = 512
MAX_VOID_SAMPLES = 1500
_STRAIT_M = 500.0


@dataclass(frozen=True)
class Sampling:
    """How to sample. The defaults give the bare grid and leave no trace."""

    max_void_m: float = 0.0
    download: bool = False
    record: "Callable[[Grid, np.ndarray | None], None] | None" = None  # a grid was used; these voids were filled
    record_false: "Callable[[Grid, np.ndarray], None] | None" = None  # these false samples were met
    beyond_edge: Callable[[np.ndarray, np.ndarray], np.ndarray] | None = None  # heights by latitude and longitude


class HeightSource(Protocol):
    def sample(self, latitudes: np.ndarray, longitudes: np.ndarray, sampling: Sampling) -> np.ndarray:
        """Heights in metres at one-dimensional arrays of points; NaN where there are none."""
        ...


class Grid(abc.ABC):
    """A file of samples. Rows and columns count from the centre of the first."""

    path: Path
    shape: tuple[int, int]
    row_m: float
    column_m: float
    is_tile: bool  # covers a whole cell, so a void at its edge is not just where the survey ended
    origin = "dem"
    credit = ""

    @abc.abstractmethod
    def pixels(self, latitudes: np.ndarray, longitudes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Fractional rows and columns."""

    @abc.abstractmethod
    def coordinates(self, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Latitudes and longitudes."""

    @abc.abstractmethod
    def window(self, rows: slice, columns: slice) -> np.ndarray:
        """Samples as float32, NaN in voids. The slices may run past the last row and column."""

    @abc.abstractmethod
    def samples(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """The values at whole rows and columns, NaN in voids."""

    @abc.abstractmethod
    def stored_samples(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Like ``samples``, but with the false heights that those have as voids."""

    @cached_property
    def files(self) -> list[Path]:
        """Every file that the samples come from."""
        return [self.path]

    @property
    def resolution_m(self) -> float:
        return max(self.row_m, self.column_m)

    def interpolate_with_care(self, rows: np.ndarray, columns: np.ndarray, sampling: Sampling) -> np.ndarray:
        """The slow way, for points next to a void or the edge: each of the four corners is looked up alone."""
        top, left = np.floor(rows).astype(np.int64), np.floor(columns).astype(np.int64)
        down, right = rows - top, columns - left
        weights = np.concatenate([(1 - down) * (1 - right), (1 - down) * right, down * (1 - right), down * right])
        needed = np.flatnonzero(weights > 1e-7)
        corner_rows = np.concatenate([top, top, top + 1, top + 1])[needed]
        corner_columns = np.concatenate([left, left + 1, left, left + 1])[needed]
        own_rows = corner_rows.clip(0, self.shape[0] - 1)
        own_columns = corner_columns.clip(0, self.shape[1] - 1)

        values = self.samples(own_rows, own_columns)
        outside = np.flatnonzero((own_rows != corner_rows) | (own_columns != corner_columns))
        if outside.size and sampling.beyond_edge:
            beyond = sampling.beyond_edge(*self.coordinates(corner_rows[outside], corner_columns[outside]))
            values[outside] = np.where(np.isnan(beyond), values[outside], beyond)
        void = np.flatnonzero(np.isnan(values))
        if void.size and sampling.record_false:
            false = void[~np.isnan(self.stored_samples(own_rows[void], own_columns[void]))]
            if false.size:
                sampling.record_false(self, own_rows[false] * self.shape[1] + own_columns[false])
        if void.size and sampling.max_void_m:
            numbers, places = np.unique(own_rows[void] * self.shape[1] + own_columns[void], return_inverse=True)
            filled = self._fill(*np.divmod(numbers, self.shape[1]), sampling.max_void_m)
            values[void] = filled[places]
            if sampling.record and not np.isnan(filled).all():
                sampling.record(self, numbers[~np.isnan(filled)])
        point = needed % rows.size
        return np.bincount(point, weights[needed] * values) / np.bincount(point, weights[needed])

    def _fill(self, rows: np.ndarray, columns: np.ndarray, max_void_m: float) -> np.ndarray:
        reach = min(int(max_void_m / min(self.row_m, self.column_m)) + 1, MAX_VOID_SAMPLES)
        heights_m, widths_m = np.empty(rows.size), np.empty(rows.size)
        for _, _, group in blocks(rows, columns):
            top, left = max(rows[group].min() - reach, 0), max(columns[group].min() - reach, 0)
            window = self.window(
                slice(top, rows[group].max() + reach + 1), slice(left, columns[group].max() + reach + 1)
            )
            found = np.empty(group.size), np.empty(group.size)
            limits = self.row_m, self.column_m, max_void_m, reach, self.is_tile
            voids.bridge(window, rows[group] - top, columns[group] - left, *limits, *found)
            heights_m[group], widths_m[group] = found

        # Many surveys leave the sea void. Bridging a bay from cliff to cliff would put a wall across it.
        wide = np.flatnonzero((widths_m > _STRAIT_M) & ~np.isnan(heights_m))
        latitudes, longitudes = self.coordinates(rows[wide], columns[wide])
        heights_m[wide[false_heights.on_sea_pixels(latitudes, wrapped(longitudes))]] = 0.0
        return heights_m


def blocks(rows: np.ndarray, columns: np.ndarray) -> Iterator[tuple[int, int, np.ndarray]]:
    """The first row and column of each block that holds some of these samples, and which it holds."""
    across = 2**31
    for key, runs in by_key(rows // BLOCK * across + columns // BLOCK):
        yield key // across * BLOCK, key % across * BLOCK, runs.indices()


def without_impossible(heights_m: np.ndarray) -> np.ndarray:
    """The same array, with NaN for the heights that no ground has."""
    heights_m[(heights_m < LOWEST_M) | (heights_m > HIGHEST_M) | (heights_m == UNDECLARED_VOID)] = np.nan
    return heights_m


def first_found(
    attempts: "list[tuple[HeightSource, Sampling]]", latitudes: np.ndarray, longitudes: np.ndarray
) -> np.ndarray:
    """For each point, the height from the first attempt that gives one."""
    if not attempts:
        return np.full(latitudes.size, np.nan)
    (source, sampling), *others = attempts
    heights_m = source.sample(latitudes, longitudes, sampling)
    lacking = np.flatnonzero(np.isnan(heights_m))
    latitudes, longitudes = latitudes[lacking], longitudes[lacking]
    for source, sampling in others:
        if lacking.size == 0:
            break
        found = source.sample(latitudes, longitudes, sampling)
        if not (still := np.isnan(found)).all():
            heights_m[lacking] = found
            lacking, latitudes, longitudes = lacking[still], latitudes[still], longitudes[still]
    return heights_m
