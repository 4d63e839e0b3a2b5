"""Imports the user's copies of the maps of Recs. ITU-R P.452 and P.2001, which may not be redistributed."""

import io
import os
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import numpy as np

from data_fetch import cache
from data_fetch.errors import FetchError
from data_fetch.text import encoding_of

SHAPE = (121, 241)
MAX_FILE_BYTES = 100 * 2**20


class MapFile(NamedTuple):
    """One map, with the range that its values must lie in."""

    name: str
    symbol: str
    lowest: float
    highest: float
    shape: tuple[int, int] = SHAPE

    @property
    def stored_as(self) -> str:
        return {"DN": "delta_n", "N0": "n0"}.get(self.symbol, self.symbol)


class MapSet(NamedTuple):
    recommendation: str
    stored_name: str
    files: tuple[MapFile, ...]


P452_MAPS = MapSet("P.452", "p452-maps.npz", (MapFile("DN50.TXT", "DN", 5, 150), MapFile("N050.TXT", "N0", 200, 500)))
P2001_MAPS = MapSet(
    "P.2001",
    "p2001-maps.npz",
    (
        MapFile("DN_Median.txt", "DN", 5, 150),
        MapFile("DN_SupSlope.txt", "Ssup", -10, 300),
        MapFile("DN_SubSlope.txt", "Ssub", -10, 300),
        MapFile("dndz_01.txt", "N65", -3000, 0),
        MapFile("surfwv_50_fixed.txt", "rho", 0, 50),
        MapFile("h0.txt", "h0", -1, 10),
        MapFile("Esarain_Pr6_v5.txt", "Pr6", 0, 100, (161, 321)),
        MapFile("Esarain_Mt_v5.txt", "Mt", 0, 30_000, (161, 321)),
        MapFile("Esarain_Beta_v5.txt", "beta", 0, 1, (161, 321)),
        *(MapFile(f"FoEs{percent}.txt", f"FoEs{percent}", 0.1, 50) for percent in ("0.1", "01", "10", "50")),
        MapFile("TropoClim.txt", "climate", 0, 6, (360, 720)),
    ),
)
MAP_SETS = (P452_MAPS, P2001_MAPS)

_BY_STEM = {file.name.upper().removesuffix(".TXT"): file for maps in MAP_SETS for file in maps.files}
_MAP_NAME = re.compile(rf"({'|'.join(map(re.escape, _BY_STEM))})\b.*\.(TXT|CSV)")
_ZIP_NAME = re.compile(r".*P\W?(452|2001).*\.zip", re.IGNORECASE)  # in a folder, other zips are left alone
_MAX_NESTING = 2
_MAX_FOLDER_DEPTH = 4

_Found = tuple[MapFile, str, bytes]  # which map, what to call it in a message, and its content


def maps_path(maps: MapSet = P452_MAPS) -> Path:
    return cache.cache_folder() / "climate" / maps.stored_name


def import_maps(paths: Sequence[Path]) -> None:
    """Find either Recommendation's maps in these files, zips or folders, and keep them. On failure nothing changes."""
    grids: dict[MapFile, np.ndarray] = {}
    for path in paths:
        try:
            for file, label, content in _maps_at(path.expanduser(), _MAX_FOLDER_DEPTH):
                grid = _parse(file, label, content)
                if not np.array_equal(grids.setdefault(file, grid), grid):
                    raise FetchError(f"{label} differs from another {file.name} that was given. Name just one.")
        except (OSError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
            raise FetchError(f"{path} cannot be read: {getattr(error, 'strerror', None) or error}.") from error
    begun = [maps for maps in MAP_SETS if any(file in grids for file in maps.files)]
    for maps in begun or [P452_MAPS]:
        if absent := [file.name for file in maps.files if file not in grids]:
            wanted = f"{maps.recommendation} from itu.int, or all its maps" if begun else "P.452 or P.2001 from itu.int"
            raise FetchError(
                f"No {' or '.join(absent)} in {', '.join(map(str, paths))}. Give the zip of Rec. ITU-R {wanted}."
            )
    try:
        maps_path().parent.mkdir(parents=True, exist_ok=True)
        with ExitStack() as replacements:
            for maps in begun:
                with replacements.enter_context(cache.replacing(maps_path(maps))).open("wb") as stored:
                    np.savez(stored, **{file.stored_as: grids[file] for file in maps.files})  # type: ignore[arg-type]
    except OSError as error:
        raise FetchError(
            f"The maps cannot be saved in {maps_path().parent}: {error.strerror}. Set CONTOUR_CACHE to another folder."
        ) from error


def _map_named(file_name: str) -> MapFile | None:
    match = _MAP_NAME.fullmatch(PurePosixPath(file_name.replace("\\", "/")).name.upper())
    return _BY_STEM[match[1]] if match else None


def _maps_at(path: Path, depth: int) -> Iterator[_Found]:
    if path.is_dir():
        for file in sorted(path.iterdir()):
            is_folder = depth and file.is_dir() and not file.name.startswith(".") and os.access(file, os.R_OK | os.X_OK)
            if is_folder or ((_map_named(file.name) or _ZIP_NAME.fullmatch(file.name)) and file.is_file()):
                yield from _maps_at(file, depth - 1)
    else:
        _check_size(str(path), size_bytes := path.stat().st_size)
        with path.open("rb") as opened:
            content = opened.read(size_bytes)
        yield from _maps_in(path.name, str(path), content, _MAX_NESTING)


def _maps_in(file_name: str, label: str, content: bytes, nesting: int) -> Iterator[_Found]:
    if file := _map_named(file_name):
        yield file, label, content
    elif nesting and content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            for member in archive.infolist():
                if _map_named(member.filename) or member.filename.lower().endswith(".zip"):
                    inner_label = f"{member.filename} in {label}"
                    _check_size(inner_label, member.file_size)
                    yield from _maps_in(member.filename, inner_label, archive.read(member), nesting - 1)


def _check_size(label: str, size_bytes: int) -> None:
    if size_bytes > MAX_FILE_BYTES:
        raise FetchError(f"{label} is over {MAX_FILE_BYTES // 2**20} MB, so it is not the ITU's maps.")


def _parse(file: MapFile, label: str, content: bytes) -> np.ndarray:
    rows: list[list[float]] = []
    for number, line in enumerate(
        content.decode(encoding_of(content), errors="replace").lstrip("\ufeff").splitlines(), start=1
    ):
        line = line.replace('"', " ").strip(" \t,;\x1a")
        fields = line.replace(";", " ").replace(", ", " ").split()
        if len(fields) < file.shape[1]:  # then commas part the values, rather than mark their decimals
            fields = line.replace(",", " ").split()
        try:
            values = [float(field.replace(",", ".")) for field in fields]
        except ValueError:
            if rows or len(fields) >= file.shape[1]:
                raise FetchError(f"Line {number} of {label} holds something other than numbers.") from None
            continue  # a title
        if values and len(values) != file.shape[1]:
            raise FetchError(f"Line {number} of {label} has {len(values)} values; the ITU's map has {file.shape[1]}.")
        rows += [values] if values else []
    if len(rows) != file.shape[0]:
        raise FetchError(f"{label} has {len(rows)} rows of numbers; the ITU's map has {file.shape[0]}.")
    grid, lowest, highest = np.array(rows), file.lowest, file.highest
    if (odd := grid[~((grid >= lowest) & (grid <= highest))]).size:
        raise FetchError(
            f"{label} holds {odd[0]:g}, but {file.name} runs from {lowest:g} to {highest:g}. Are two files swapped?"
        )
    return grid
