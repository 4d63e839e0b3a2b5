"""Chooses the dataset for a site, and fills, lists and empties the cache around it."""

from dataclasses import dataclass

import numpy as np

from data_fetch import cache, tile_cache
from data_fetch.cells import Cell
from data_fetch.datasets import DATASETS, Dataset, datasets_for
from data_fetch.progress import Progress
from data_fetch.supply import OFFLINE_REASON, TileSupply
from terrain import geodesics, landmask
from terrain.errors import TerrainError
from terrain.messages import listed
from terrain.options import TerrainOptions, users_mirror
from terrain.runs import by_cell

MAX_RADIUS_KM = 1500.0
_MARGIN_KM = 1.0  # more than the gap between the survey's points, so that no grazed corner is left out


@dataclass(frozen=True)
class CachedTile:
    name: str
    source: str
    size_bytes: int
    sound: bool
    origin: str


def candidates(options: TerrainOptions, latitude: float) -> tuple[Dataset, ...]:
    return datasets_for(latitude) if options.source == "auto" else (DATASETS[options.source],)


def open_supply(
    options: TerrainOptions,
    *,
    latitude: float,
    longitude: float,
    progress: Progress | None = None,
    mirror_url: str | None = None,
) -> TileSupply:
    """``mirror_url`` is the user's own choice, and wins. Tiles from a study's mirror are kept apart."""
    site = Cell.containing(latitude=latitude, longitude=longitude)
    mirror_url, datasets = mirror_url or users_mirror(), candidates(options, latitude)
    if options.mirror_url and not mirror_url:
        mirror_url = options.mirror_url
        datasets = tuple(dataset.kept_apart(mirror_url) for dataset in datasets)
    return TileSupply(datasets, site, mirror_url=mirror_url, offline=options.is_offline(), progress=progress)


def cells_within(radius_km: float, *, latitude: float, longitude: float) -> list[Cell]:
    """The cells that a study of this radius could need: the site's own first, then those with land."""
    if not 0 <= radius_km <= MAX_RADIUS_KM:
        raise TerrainError(f"The radius must be from 0 to {MAX_RADIUS_KM:,.0f} km, not {radius_km:g}.")
    reach_km = radius_km + _MARGIN_KM
    cells: set[Cell] = set()
    azimuths_deg = np.linspace(0, 360, int(2 * np.pi * reach_km / _MARGIN_KM) + 8)
    for block in np.array_split(azimuths_deg, azimuths_deg.size // 500 + 1):
        radials = geodesics.trace(block, reach_km, _MARGIN_KM * 1000, latitude=latitude, longitude=longitude)
        cells.update(cell for cell, _ in by_cell(radials.latitude.ravel(), radials.longitude.ravel()))
    site = Cell.containing(latitude=latitude, longitude=longitude)
    return [site, *sorted(filter(landmask.has_land, cells - {site}))]


def fetch_cells(supply: TileSupply, cells: list[Cell]) -> Dataset:
    """Put the cells in the cache to stay, and return their dataset. The first cell decides which that is."""
    if not cache.is_writable(cache.cache_folder()):
        raise TerrainError(f"The cache {cache.cache_folder()} is not writable. Set CONTOUR_CACHE to another folder.")
    supply.fetch(cells[:1])
    if supply.dataset or supply.lacks(cells[0]) or not landmask.has_land(cells[0]):
        supply.fetch(cells)
    failed = [
        cell for cell in cells if not supply.at_hand(cell) and (supply.dataset is None or landmask.has_land(cell))
    ]
    if failed or supply.dataset is None:
        first = next((cell for cell in failed if not supply.lacks(cell)), failed[0])
        reason, cure = supply.failures[first], "Try again, or use another --source or --mirror"
        if supply.lacks(first):
            cure = "Use another --source" + (
                ", or give a study those heights with --dem. The other tiles are in the cache" if supply.dataset else ""
            )
        elif OFFLINE_REASON in reason:
            cure = "Unset CONTOUR_OFFLINE"
        raise TerrainError(
            f"{len(failed)} of {len(cells)} tiles could not be fetched: {listed(cell.name for cell in failed)}. "
            f"For {first.name}, {reason}. {cure}."
        )
    return supply.dataset


def cached_tiles(cells: list[Cell] | None = None) -> list[CachedTile]:
    """The tiles in the cache, or just those of these cells. Each is read in full to see that it is sound."""
    found = []
    for dataset, cell in _cached(cells):
        tile = tile_cache.find(dataset, cell, cache.compute_sha256)
        size_bytes = tile_cache.cached_path(dataset, cell).stat().st_size
        found.append(CachedTile(cell.name, dataset.name, size_bytes, tile is not None, tile.origin if tile else ""))
    return found


def clear(cells: list[Cell] | None = None) -> int:
    """Remove the tiles of these cells, or all, and return how many there were."""
    doomed = _cached(cells)
    for dataset, cell in doomed:
        tile_cache.remove(dataset, cell)
    tile_cache.remove_derived()
    return len(doomed)


def _cached(cells: list[Cell] | None) -> list[tuple[Dataset, Cell]]:
    return [
        (dataset, cell)
        for dataset in tile_cache.cached_datasets()
        for cell in tile_cache.cached_cells(dataset)
        if cells is None or cell in cells
    ]
