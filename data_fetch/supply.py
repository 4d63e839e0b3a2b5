"""Supplies one study with tiles, all of one dataset, from the cache or the network."""

import contextlib
import shutil
import threading
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace
from functools import partial
from pathlib import Path

from data_fetch import cache, elevation_package, tile_cache
from data_fetch.cells import Cell
from data_fetch.datasets import ELEVATION, SKADI, Dataset, public_url
from data_fetch.errors import FetchError, NoSuchTileError, ServerError
from data_fetch.progress import Progress
from data_fetch.tile_cache import Tile

PARALLEL_DOWNLOADS = 4
OFFLINE_REASON = "downloads are switched off (offline)"
_FAILURES_BEFORE_GIVING_UP = 4
_NEARBY_DEG = 3


class TileSupply:
    """Settles on the first of ``candidates`` that is cached for the site, or else the first that delivers a tile.

    A cell is tried once: what came of it stands for the life of the supply. Safe to use from several threads.
    """

    def __init__(
        self,
        candidates: Sequence[Dataset],
        site: Cell,
        *,
        mirror_url: str | None,
        offline: bool,
        progress: Progress | None = None,
    ) -> None:
        self.candidates = candidates
        self.failures: dict[Cell, str] = {}
        self.first_failure = ""  # why the first of the candidates was passed over
        self.server_failed = False  # there is a network, yet a download failed
        self._lacking: set[tuple[Dataset, Cell]] = set()
        self._mirror_url = mirror_url
        self._offline = offline
        self._progress = progress or (lambda label, done, total: None)
        self._tiles: dict[Cell, Tile] = {}
        self._unreachable: dict[Dataset, str] | None = None
        self._failures_in_a_row = 0
        self._lock = threading.Lock()
        self.dataset = next((dataset for dataset in candidates if self._from_disk(dataset, site)), None)
        if self.dataset is None and offline:
            self.dataset = next((dataset for dataset in candidates if _is_cached_near(dataset, site)), None)

    @property
    def server_answered(self) -> bool:
        return self._unreachable is not None and len(self._unreachable) < len(self.candidates)

    def lacks(self, cell: Cell) -> bool:
        """Whether the cell failed because there is no such tile."""
        return all(
            (dataset, cell) in self._lacking for dataset in ([self.dataset] if self.dataset else self.candidates)
        )

    def _from_disk(self, dataset: Dataset, cell: Cell) -> Tile | None:
        if not dataset.apart:
            return _from_shared_cache(dataset, cell)
        if tile := tile_cache.find(dataset, cell):
            return tile
        # The shared cache may hold the same mirror's tile. Offline, any of its tiles is the user's best.
        tile = _from_shared_cache(replace(dataset, apart=""), cell)
        is_same = tile and tile.origin == public_url(dataset.url(cell, self._mirror_url))
        return tile if is_same or self._offline else None

    def at_hand(self, cell: Cell) -> Tile | None:
        """The cell's tile, if it takes no download."""
        dataset = self.dataset
        if (
            dataset
            and cell not in self._tiles
            and cell not in self.failures
            and (tile := self._from_disk(dataset, cell))
        ):
            self._tiles.setdefault(cell, tile)
        return self._tiles.get(cell)

    def fetch(self, cells: Iterable[Cell]) -> None:
        """Download the cells that are not at hand. Each that fails gets its reason in ``failures``."""
        wanted = [cell for cell in sorted(set(cells)) if self.at_hand(cell) is None]
        if not wanted:
            return
        with self._lock:
            for cell in wanted:
                if self.dataset is None and self._is_untried(cell):
                    self._settle(cell)
            wanted = [cell for cell in wanted if self._is_untried(cell)]
            if self.dataset and wanted:
                self._download_all(self.dataset, wanted)

    def _is_untried(self, cell: Cell) -> bool:
        return cell not in self.failures and self.at_hand(cell) is None

    def _settle(self, cell: Cell) -> None:
        for dataset in self.candidates:
            if tile := self._from_disk(dataset, cell):
                self._tiles[cell], self.dataset = tile, dataset
                return
        reasons: list[str] = []
        for dataset in self.candidates:
            self._download_all(dataset, [cell])
            if cell in self._tiles:
                self.dataset, self.first_failure = dataset, reasons[0] if reasons else ""
                return
            reasons.append(self.failures.pop(cell))
        self.failures[cell] = "; ".join(dict.fromkeys(reasons))

    def _download_all(self, dataset: Dataset, cells: list[Cell]) -> None:
        for cell in cells:
            if beyond := dataset.limit_passed(cell):
                self.failures[cell] = beyond
                self._lacking.add((dataset, cell))
        if not (cells := [cell for cell in cells if (dataset, cell) not in self._lacking]):
            return
        if obstacle := self._obstacle(dataset, cells[0]):
            for cell in cells:
                damaged = tile_cache.cached_path(dataset, cell).exists()
                self.failures[cell] = f"the cached file is damaged and {obstacle}" if damaged else obstacle
            return
        what = f"tile {cells[0].name}" if len(cells) == 1 else f"{len(cells)} tiles"
        label = f"Downloading {what} of {dataset.name} (about {len(cells) * dataset.typical_tile_mb} MB)"
        self._progress(label, 0, len(cells))
        pool = ThreadPoolExecutor(PARALLEL_DOWNLOADS)
        try:
            jobs = [pool.submit(self._download, dataset, cell) for cell in cells]
            for done, job in enumerate(as_completed(jobs), start=1):
                job.result()
                self._progress(label, done, len(cells))
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def _obstacle(self, dataset: Dataset, cell: Cell) -> str | None:
        """Why no download from the dataset is worth starting."""
        if self._offline:
            return OFFLINE_REASON
        if self._unreachable is None:
            from data_fetch import download

            urls = {candidate: candidate.url(cell, self._mirror_url) for candidate in self.candidates}
            reasons = download.unreachable(urls.values())
            self._unreachable = {candidate: reasons[url] for candidate, url in urls.items() if url in reasons}
        if reason := self._unreachable.get(dataset):
            return f"{public_url(self._mirror_url or dataset.base_url)} cannot be reached ({reason})"
        return None

    def _download(self, dataset: Dataset, cell: Cell) -> None:
        from data_fetch import download

        url = dataset.url(cell, self._mirror_url)

        def write_checked(path: Path) -> str:
            if dataset.name == ELEVATION.name:
                folder = cache.scratch_folder() / dataset.apart if dataset.apart else None
                _copy_checked(elevation_package.seed(cell, self._mirror_url, folder), cell, path)
            else:
                download.download(url, path, lambda file: dataset.check(file, cell))
            return public_url(url)

        if self._failures_in_a_row >= _FAILURES_BEFORE_GIVING_UP:
            self.failures[cell] = "not tried, as the server kept failing"
            return
        try:
            self._tiles[cell] = tile_cache.install(dataset, cell, write_checked)
            self._failures_in_a_row = 0
        except FetchError as error:
            self.failures[cell] = str(error)
            self._failures_in_a_row += isinstance(error, ServerError)
            self.server_failed |= isinstance(error, ServerError) and download.LOGIN_PAGE not in str(error)
            if isinstance(error, NoSuchTileError):
                self._lacking.add((dataset, cell))


def _from_shared_cache(dataset: Dataset, cell: Cell) -> Tile | None:
    """A tile from our cache or, for the skadi data, from that of the elevation package."""
    tile = tile_cache.find(dataset, cell)
    if tile or dataset not in (SKADI, ELEVATION):
        return tile
    if dataset == SKADI and (tile := tile_cache.find(ELEVATION, cell)):
        return tile
    with contextlib.suppress(FetchError, OSError):
        theirs = elevation_package.tile_path(cell)
        if theirs.stat().st_size:
            return tile_cache.install(ELEVATION, cell, partial(_copy_checked, theirs, cell))
    return None


def _copy_checked(source: Path, cell: Cell, path: Path) -> str:
    shutil.copyfile(source, path)
    ELEVATION.check(path, cell)
    return "the cache of the elevation package"


def _is_cached_near(dataset: Dataset, site: Cell) -> bool:
    return any(
        abs(cell.south - site.south) <= _NEARBY_DEG and abs((cell.west - site.west + 180) % 360 - 180) <= _NEARBY_DEG
        for cell in tile_cache.cached_cells(dataset)
    )
