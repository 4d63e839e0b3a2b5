"""Heights from sets of one-degree tiles: the user's .hgt files, and a downloaded dataset."""

import abc
import itertools
import threading
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from data_fetch.cells import Cell
from data_fetch.supply import TileSupply
from terrain import landmask
from terrain.geodesics import wrapped
from terrain.grids import Sampling
from terrain.hgt import HGT_SUFFIXES, HgtGrid, tile_mapper
from terrain.raster_io import RasterReader
from terrain.runs import by_cell

if TYPE_CHECKING:
    from terrain.rasters import RasterGrid

_HAIR_DEG = 1e-10


class TileSet(abc.ABC):
    def __init__(self) -> None:
        self._grids: dict[Cell, HgtGrid | RasterGrid] = {}
        self._opening: defaultdict[Cell, threading.Lock] = defaultdict(threading.Lock)
        self._lock = threading.Lock()
        self._mapper = tile_mapper()

    @abc.abstractmethod
    def _open(self, cell: Cell) -> "HgtGrid | RasterGrid | None": ...

    def rest(self) -> None:
        self._mapper.cache_clear()

    def grid(self, cell: Cell) -> "HgtGrid | RasterGrid | None":
        with self._lock:
            opening = self._opening[cell]
        with opening:
            if cell not in self._grids and (grid := self._open(cell)):
                self._grids[cell] = grid
        return self._grids.get(cell)

    def sample(self, latitudes: np.ndarray, longitudes: np.ndarray, sampling: Sampling) -> np.ndarray:
        heights_m = np.empty(latitudes.size)
        for cell, runs in by_cell(latitudes, longitudes):
            grid = self.grid(cell)
            if isinstance(grid, HgtGrid):
                grid.sample_runs(runs, latitudes, longitudes, sampling, heights_m)
            else:
                points = runs.indices()
                heights_m[points] = (
                    grid.sample(latitudes[points], longitudes[points], sampling) if grid is not None else np.nan
                )
        return heights_m


class HgtTiles(TileSet):
    """The user's tiles. Of several for one cell, the finest is used."""

    def __init__(self, paths: dict[Cell, list[Path]]) -> None:
        super().__init__()
        self.paths = paths

    def _open(self, cell: Cell) -> HgtGrid | None:
        return min(
            (HgtGrid(path, cell, self._mapper) for path in self.paths.get(cell, ())),
            key=lambda g: g.row_m,
            default=None,
        )

    def sample(self, latitudes: np.ndarray, longitudes: np.ndarray, sampling: Sampling) -> np.ndarray:
        heights_m = super().sample(latitudes, longitudes, sampling)
        # A point on the line between cells is in the tiles on both sides of it.
        edge = np.flatnonzero(np.isnan(heights_m))
        off_line_deg = [np.abs(values[edge] - np.round(values[edge])) for values in (latitudes, longitudes)]
        edge = edge[np.minimum(*off_line_deg) < _HAIR_DEG]
        for north, east in itertools.product((-_HAIR_DEG, _HAIR_DEG), repeat=2):
            if edge.size:
                nudged = (latitudes[edge] + north).clip(-90, 90), wrapped(longitudes[edge] + east)
                heights_m[edge] = super().sample(*nudged, sampling)
                edge = edge[np.isnan(heights_m[edge])]
        return heights_m


class DownloadedTiles(TileSet):
    """A dataset's tiles for the cells with land, and for the site's own, which may be an islet that the mask lacks."""

    def __init__(self, supply: TileSupply, site: Cell, reader: RasterReader) -> None:
        super().__init__()
        self.supply = supply
        self._site = site
        self._reader = reader

    def wants(self, cell: Cell) -> bool:
        return cell == self._site or landmask.has_land(cell)

    def fetch(self, cells: Iterable[Cell]) -> None:
        self.supply.fetch(filter(self.wants, cells))

    def _open(self, cell: Cell) -> "HgtGrid | RasterGrid | None":
        tile = self.supply.at_hand(cell) if self.wants(cell) else None
        if tile is None:
            return None
        grid: HgtGrid | RasterGrid
        if tile.path.name.endswith(HGT_SUFFIXES):
            grid = HgtGrid(tile.path, cell, self._mapper)
        else:
            from terrain import rasters

            grid = rasters.RasterGrid(tile.path, self._reader, is_tile=True)
        grid.origin, grid.credit = tile.origin, tile.credit
        return grid

    def sample(self, latitudes: np.ndarray, longitudes: np.ndarray, sampling: Sampling) -> np.ndarray:
        def in_next_tile(latitudes: np.ndarray, longitudes: np.ndarray) -> np.ndarray:
            # Copernicus leaves a cell's south row and east column to its neighbours.
            nudged = (latitudes - _HAIR_DEG).clip(-90, 90), wrapped(longitudes + _HAIR_DEG)
            return self._fetch_and_sample(*nudged, replace(sampling, beyond_edge=None))

        return self._fetch_and_sample(latitudes, longitudes, replace(sampling, beyond_edge=in_next_tile))

    def _fetch_and_sample(self, latitudes: np.ndarray, longitudes: np.ndarray, sampling: Sampling) -> np.ndarray:
        if sampling.download:
            self.fetch(cell for cell, _ in by_cell(latitudes, longitudes))
        return super().sample(latitudes, longitudes, sampling)
