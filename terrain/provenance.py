"""The record of which terrain a result rests on."""

import threading
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from data_fetch.cache import sha256
from terrain.grids import Grid
from terrain.options import Source


class TerrainFile(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    name: str
    sha256: str
    origin: str = Field(description="The address it came from, or the option that named it.")
    credit: str = Field(default="", description="Empty for the user's own files.")


class TerrainProvenance(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    source: Source = Field(description="The value of the option 'source' that gives this terrain again.")
    files: tuple[TerrainFile, ...] = ()
    voids_filled: int = Field(default=0, description="Void samples that a profile touched.")
    finest_resolution_m: float = Field(default=0.0, description="0 when no heights were read.")
    coarsest_resolution_m: float = 0.0


class Usage:
    """Which grids gave heights, and which of their voids were filled. The order of events leaves no mark."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._voids: dict[Grid, set[int]] = {}
        self._false: dict[Grid, set[int]] = {}
        self._sha256: dict[Path, str] = {}

    def record(self, grid: Grid, void_numbers: np.ndarray | None) -> None:
        with self._lock:
            self._voids.setdefault(grid, set()).update(() if void_numbers is None else void_numbers.tolist())

    def record_false(self, grid: Grid, numbers: np.ndarray) -> None:
        with self._lock:
            self._false.setdefault(grid, set()).update(numbers.tolist())

    def false_samples(self) -> list[tuple[Grid, int, int]]:
        """For each grid with false samples that were met, how many, and the flat index of the first."""
        with self._lock:
            return sorted(((grid, len(met), min(met)) for grid, met in self._false.items()), key=lambda e: e[0].path)

    def include(self, other: "Usage") -> None:
        with self._lock:
            for grid, voids in other._voids.items():
                self._voids.setdefault(grid, set()).update(voids)
            for grid, numbers in other._false.items():
                self._false.setdefault(grid, set()).update(numbers)

    def grids(self) -> list[Grid]:
        with self._lock:
            return sorted(self._voids, key=lambda grid: grid.path)

    def voids_filled(self) -> int:
        with self._lock:
            return sum(map(len, self._voids.values()))

    def provenance(self, source: Source, other_files: Iterable[tuple[Path, str]]) -> TerrainProvenance:
        grids = self.grids()
        entries = {(path, grid.origin, grid.credit) for grid in grids for path in grid.files}
        entries |= {(path, origin, "") for path, origin in other_files if path.is_file()}
        if unsummed := list({path for path, _, _ in entries} - self._sha256.keys()):
            with ThreadPoolExecutor(4) as pool:
                self._sha256.update(zip(unsummed, pool.map(sha256, unsummed), strict=True))
        files = [TerrainFile(name=e[0].name, sha256=self._sha256[e[0]], origin=e[1], credit=e[2]) for e in entries]
        resolutions_m = [round(grid.resolution_m, 1) for grid in grids]
        return TerrainProvenance(
            source=source,
            files=tuple(sorted(files, key=lambda file: (file.name, file.sha256, file.origin))),
            voids_filled=self.voids_filled(),
            finest_resolution_m=min(resolutions_m, default=0.0),
            coarsest_resolution_m=max(resolutions_m, default=0.0),
        )
