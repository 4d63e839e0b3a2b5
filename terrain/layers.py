"""Stacks the user's layers over a downloaded dataset."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, cast

import numpy as np

from data_fetch.cells import Cell
from terrain.errors import TerrainError
from terrain.files import RASTER_SUFFIXES, raster_files
from terrain.geodesics import wrapped
from terrain.grids import HeightSource, Sampling, first_found
from terrain.hgt import HGT_SUFFIXES
from terrain.options import Layer
from terrain.raster_io import RasterReader
from terrain.tile_sets import HgtTiles

if TYPE_CHECKING:
    from terrain.rasters import RasterGrid

FINE_M = 20.0
_HGT_RANK_M = 32.0  # in one folder, rasters of an arc-second or finer go before .hgt tiles, and coarser ones after


class LayerStack:
    def __init__(self, layers: Sequence[Layer], reader: RasterReader) -> None:
        self._reader = reader
        self._ground_layers = [(layer, _open(layer, reader)) for layer in layers if layer.mode == "replace"]
        self._ground = [source for _, sources in self._ground_layers for source in sources]
        self._additions = [_open(layer, reader) for layer in layers if layer.mode == "add"]

    @property
    def has_ground(self) -> bool:
        return bool(self._ground)

    @property
    def has_additions(self) -> bool:
        return bool(self._additions)

    @property
    def tile_sets(self) -> list[HgtTiles] | None:
        """The layers of ground, if all are .hgt tiles and nothing stands on them."""
        tiles = [source for source in self._ground if isinstance(source, HgtTiles)]
        return tiles if len(tiles) == len(self._ground) and not self._additions else None

    @cached_property
    def fine_rasters(self) -> list["RasterGrid"]:
        """Those in which a wall or a building could stand between the points of a profile."""
        sources = itertools.chain(self._ground, *self._additions)
        rasters = (cast("RasterGrid", source) for source in sources if not isinstance(source, HgtTiles))
        return [raster for raster in rasters if raster.resolution_m < FINE_M]

    def rest(self) -> None:
        self._reader.rest()
        for source in itertools.chain(self._ground, *self._additions):
            if isinstance(source, HgtTiles):
                source.rest()

    def has_tile(self, cell: Cell) -> bool:
        return any(isinstance(source, HgtTiles) and cell in source.paths for source in self._ground)

    def ground_m(
        self, latitudes: np.ndarray, longitudes: np.ndarray, sampling: Sampling, beneath: HeightSource | None = None
    ) -> np.ndarray:
        """A measured height from any layer comes first, then a filled void, and only then the source ``beneath``."""
        filling = _seamless(self._ground, sampling)
        measured = replace(filling, max_void_m=0.0)
        attempts = [(source, measured) for source in self._ground[:-1]]
        attempts += [(source, filling) for source in self._ground[-1:] + self._ground[:-1]]
        if beneath:
            attempts.append((beneath, sampling))
        return first_found(attempts, latitudes, longitudes)

    def each_ground_m(self, latitudes: np.ndarray, longitudes: np.ndarray) -> list[tuple[str, np.ndarray]]:
        """The name and the measured heights of each layer of ground, the winning one first."""
        return [
            (layer.path.name, first_found([(source, Sampling()) for source in sources], latitudes, longitudes))
            for layer, sources in self._ground_layers
        ]

    def added_m(self, latitudes: np.ndarray, longitudes: np.ndarray, sampling: Sampling) -> np.ndarray:
        """The sum of the layers that stand on the ground, such as buildings."""
        total_m = np.zeros(latitudes.size)
        for sources in self._additions:
            attempts = [(source, _seamless(sources, sampling)) for source in sources]
            total_m += np.nan_to_num(first_found(attempts, latitudes, longitudes))
        return total_m


def _seamless(sources: list[HeightSource], sampling: Sampling) -> Sampling:
    """Let each source interpolate into the others at its edge."""

    def in_neighbours(latitudes: np.ndarray, longitudes: np.ndarray) -> np.ndarray:
        bare = Sampling(record=sampling.record, record_false=sampling.record_false)
        return first_found([(source, bare) for source in sources], latitudes.clip(-90, 90), wrapped(longitudes))

    return replace(sampling, beyond_edge=in_neighbours)


def _open(layer: Layer, reader: RasterReader) -> list[HeightSource]:
    """The layer's files, finest first."""
    tiles: dict[Cell, list[Path]] = {}
    ranked: list[tuple[float, HeightSource]] = []
    for path in raster_files(layer.path, HGT_SUFFIXES + RASTER_SUFFIXES):
        if path.name.lower().endswith(HGT_SUFFIXES):
            cell = Cell.named_in(path.name)
            if cell is None:
                raise TerrainError(f"{path} must be named after its south-west corner, like N40W005.hgt.")
            if layer.unit not in (None, "m"):
                raise TerrainError(f"{path} is a .hgt tile, which is always in metres. Remove the layer's unit.")
            tiles.setdefault(cell, []).append(path)
        else:
            from terrain.rasters import RasterGrid

            grid = RasterGrid(path, reader, crs=layer.crs, unit=layer.unit, above_ground=layer.mode == "add")
            if grid.holds_bytes and layer.mode == "replace" and layer.path.expanduser().is_dir():
                raise TerrainError(
                    f"{path} has 8-bit values, as land cover and hillshades do. "
                    "Move it out of the terrain folder or, if it does hold heights, name it directly."
                )
            ranked.append((round(grid.resolution_m, 1), grid))
    if tiles:
        ranked.append((_HGT_RANK_M, HgtTiles(tiles)))
    return [source for _, source in sorted(ranked, key=lambda entry: entry[0])]
