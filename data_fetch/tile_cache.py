"""The downloaded tiles on disk, each beside a record of its origin and checksum."""

import contextlib
import json
import shutil
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from data_fetch import cache
from data_fetch.cells import Cell
from data_fetch.datasets import DATASETS, Dataset
from data_fetch.errors import CacheError, FetchError

_DERIVED_FOLDERS = ("unpacked", "checksums", "landmask", "towns")


@dataclass(frozen=True)
class Tile:
    path: Path
    origin: str
    credit: str


def cached_datasets() -> list[Dataset]:
    """Every dataset, and each of them again for each mirror whose tiles are kept apart."""
    return [
        replace(dataset, apart=apart)
        for dataset in DATASETS.values()
        for apart in ("", *sorted(path.name.removeprefix("from-") for path in _folder(dataset).glob("from-*")))
    ]


def cached_cells(dataset: Dataset) -> list[Cell]:
    """The cells that have a file in the cache, sound or not."""
    cells = (Cell.named_in(path.name) for path in _folder(dataset).glob(f"*{dataset.suffix}"))
    return sorted({cell for cell in cells if cell is not None and cached_path(dataset, cell).is_file()})


def cached_path(dataset: Dataset, cell: Cell) -> Path:
    return _folder(dataset) / f"{cell.name}{dataset.suffix}"


def find(dataset: Dataset, cell: Cell, checksum: Callable[[Path], str] = cache.sha256) -> Tile | None:
    """The cell's tile, if the cache has it and it is sound."""
    path = cached_path(dataset, cell)
    try:
        found = checksum(path)
        try:
            record = json.loads(_record_path(path).read_text(encoding="utf-8"))
            expected, origin = record["sha256"], str(record["origin"])
        except (OSError, ValueError, KeyError, TypeError):
            dataset.check(path, cell)
            expected, origin = found, "copied into the cache"
            with contextlib.suppress(OSError):
                _write_record(path, origin, found)
    except (OSError, FetchError):
        return None
    return Tile(path, origin, dataset.credit) if found == expected else None


def install(dataset: Dataset, cell: Cell, write_checked: Callable[[Path], str]) -> Tile:
    """Add a tile, unless another process gets there first. ``write_checked`` writes it and returns its origin."""
    try:
        path = cache.writable_folder(_folder_name(dataset)) / f"{cell.name}{dataset.suffix}"
        with cache.locked(path.with_name(f"{path.name}.lock")) as is_alone:
            if tile := find(dataset, cell):
                return tile
            for leftover in path.parent.glob(f"{path.name}.*.part") if is_alone else ():  # of a killed process
                leftover.unlink(missing_ok=True)
            with cache.replacing(path) as partial:
                origin = write_checked(partial)
                _write_record(path, origin, cache.compute_sha256(partial))
    except CacheError:
        raise
    except OSError as error:
        raise cache.cannot_save(cache.cache_folder(), error) from error
    return Tile(path, origin, dataset.credit)


def remove(dataset: Dataset, cell: Cell) -> None:
    path = cached_path(dataset, cell)
    try:
        path.unlink(missing_ok=True)
        _record_path(path).unlink(missing_ok=True)
    except OSError as error:
        raise FetchError(f"{path} cannot be removed: {error.strerror}.") from error


def remove_derived() -> None:
    """Remove what the cache holds only for speed."""
    for name in _DERIVED_FOLDERS:
        shutil.rmtree(cache.cache_folder() / name, ignore_errors=True)


def _folder_name(dataset: Dataset) -> str:
    return f"tiles/{dataset.name}" + (f"/from-{dataset.apart}" if dataset.apart else "")


def _folder(dataset: Dataset) -> Path:
    return cache.cache_folder() / _folder_name(dataset)


def _record_path(path: Path) -> Path:
    return path.with_name(f"{path.name}.json")


def _write_record(path: Path, origin: str, sha256: str) -> None:
    with cache.replacing(_record_path(path)) as partial:
        partial.write_text(json.dumps({"origin": origin, "sha256": sha256}), encoding="utf-8")
