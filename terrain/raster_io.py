"""Opens and reads raster files, keeping a bounded number of files open and of blocks in memory."""

import contextlib
import threading
from collections.abc import Callable, Hashable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from cachetools import LRUCache

from terrain.errors import TerrainError
from terrain.local_rasters import NO_ADDRESSES, open_local

if TYPE_CHECKING:
    import rasterio

_MAX_OPEN_FILES = 8
_MAX_BLOCK_BYTES = 192 * 2**20
_GDAL_CACHE_BYTES = 48 * 2**20


class _OpenFiles(LRUCache[Path, "rasterio.DatasetReader"]):
    def popitem(self) -> "tuple[Path, rasterio.DatasetReader]":
        path, dataset = super().popitem()
        dataset.close()
        return path, dataset


class RasterReader:
    """Shared by the rasters of one terrain. Reads take turns, as a GDAL dataset serves one thread at a time."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._datasets = _OpenFiles(_MAX_OPEN_FILES)
        self._blocks: LRUCache[Hashable, np.ndarray] = LRUCache(_MAX_BLOCK_BYTES, lambda block: block.nbytes)

    @contextlib.contextmanager
    def dataset(self, path: Path) -> "Iterator[rasterio.DatasetReader]":
        import rasterio

        with self._lock, rasterio.Env(GDAL_CACHEMAX=_GDAL_CACHE_BYTES, **NO_ADDRESSES):
            try:
                if path not in self._datasets:
                    self._datasets[path] = open_local(path)
                yield self._datasets[path]
            except rasterio.errors.RasterioError as error:
                reason = str(error.__cause__ or error).rstrip(".")
                raise TerrainError(f"{path} cannot be read as a raster: {reason}. Replace it or remove it.") from error

    def rest(self) -> None:
        with self._lock:
            self._blocks.clear()

    def block(self, key: Hashable, read: Callable[[], np.ndarray]) -> np.ndarray:
        with self._lock:
            if (block := self._blocks.get(key)) is None:
                block = read()
                if block.nbytes <= self._blocks.maxsize:
                    self._blocks[key] = block
            return block
