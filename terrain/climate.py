"""The radio climate anywhere, from the user's copies of the maps of Recs. ITU-R P.452 and P.2001."""

import hashlib
import zipfile
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from data_fetch.itu_maps import P452_MAPS, P2001_MAPS, MapSet, maps_path
from terrain.errors import TerrainError


@dataclass(frozen=True, eq=False)
class WorldMap:
    """Values at the nodes of a grid: rows run from 90°N to 90°S, and columns from 0° to 360°E."""

    values: np.ndarray

    def at(self, *, latitudes: ArrayLike, longitudes: ArrayLike) -> np.ndarray:
        """Bilinear between the four nodes round each place."""
        (latitude, longitude), grid = _checked(latitudes, longitudes), self.values
        rows, columns = grid.shape
        spacing_deg = 180 / (rows - 1)
        y, x = (90 - latitude) / spacing_deg, longitude % 360 / spacing_deg
        row, column = np.minimum(y.astype(int), rows - 2), np.minimum(x.astype(int), columns - 2)
        down, right = y - row, x - column
        upper = grid[row, column] * (1 - right) + grid[row, column + 1] * right
        lower = grid[row + 1, column] * (1 - right) + grid[row + 1, column + 1] * right
        return upper * (1 - down) + lower * down


class ClassMap(WorldMap):
    """A class for each cell: rows run from 90°N, and columns from 180°W."""

    def at(self, *, latitudes: ArrayLike, longitudes: ArrayLike) -> np.ndarray:
        """On a border, the cell to the north or to the west."""
        latitude, longitude = _checked(latitudes, longitudes)
        per_deg = len(self.values) / 180
        cells = ((90 - latitude) * per_deg, (longitude + 180) % 360 * per_deg)
        row, column = (np.maximum(np.ceil(place).astype(int) - 1, 0) for place in cells)
        return self.values[row, column]


@dataclass(frozen=True, eq=False)
class ClimateMaps:
    """The maps of one Recommendation, by the symbols of `propagation.readings`."""

    by_symbol: dict[str, WorldMap]

    def delta_n(self, *, latitudes: ArrayLike, longitudes: ArrayLike) -> np.ndarray:
        """The lapse of refractivity over the lowest kilometre, in N-units/km."""
        return self.by_symbol["DN"].at(latitudes=latitudes, longitudes=longitudes)

    def n0(self, *, latitudes: ArrayLike, longitudes: ArrayLike) -> np.ndarray:
        """Sea-level surface refractivity, in N-units. Only P.452 has this map."""
        return self.by_symbol["N0"].at(latitudes=latitudes, longitudes=longitudes)

    def readings(self, *, latitude: float, longitude: float) -> dict[str, float]:
        """What each map reads at one place."""
        place = {"latitudes": latitude, "longitudes": longitude}
        return {symbol: float(found.at(**place)) for symbol, found in self.by_symbol.items()}

    @cached_property
    def sha256(self) -> str:
        """Of the values, so that it does not depend on how the files were saved."""
        grids = (found.values.astype("<f8").tobytes() for found in self.by_symbol.values())
        return hashlib.sha256(b"".join(grids)).hexdigest()


def load_climate_maps() -> ClimateMaps | None:
    """P.452's maps of ΔN and N0, if ``contour climate import`` has stored them."""
    return _load(P452_MAPS)


def load_p2001_maps() -> ClimateMaps | None:
    """P.2001's fourteen maps, if ``contour climate import`` has stored them."""
    return _load(P2001_MAPS)


def _load(maps: MapSet) -> ClimateMaps | None:
    path = maps_path(maps)
    try:
        status = path.stat()
        return _read(maps, path, (status.st_ino, status.st_mtime_ns, status.st_size))
    except (FileNotFoundError, NotADirectoryError):
        return None
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
        raise TerrainError(f"{path} cannot be read. Run 'contour climate import' again.") from error


@lru_cache(maxsize=2)
def _read(maps: MapSet, path: Path, _version: tuple[int, ...]) -> ClimateMaps:
    with path.open("rb") as file, np.load(file) as stored:
        grids = {found: stored[found.stored_as].reshape(found.shape) for found in maps.files}
    return ClimateMaps({f.symbol: (ClassMap if f.symbol == "climate" else WorldMap)(grid) for f, grid in grids.items()})


def _checked(latitudes: ArrayLike, longitudes: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    latitude, longitude = np.asarray(latitudes, float), np.asarray(longitudes, float)
    if not ((np.abs(latitude) <= 90).all() and np.isfinite(longitude).all()):
        raise TerrainError("The climate maps need a latitude from -90 to 90 and a finite longitude.")
    return latitude, longitude
