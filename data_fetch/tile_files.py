"""Unpacks and checks the files that tiles come in."""

import contextlib
import gzip
import os
import zipfile
import zlib
from pathlib import Path

from data_fetch import cache
from data_fetch.cells import Cell
from data_fetch.errors import FetchError

HGT_SIDE_BY_BYTES = {2 * side * side: side for side in (1201, 3601)}
MAX_UNPACKED_BYTES = 4 * 2**30

# An unpacked copy carries this modification time, so that any later write to it shows.
_SEAL_SECONDS = 946_684_800


def hgt_side(size_bytes: int) -> int:
    """Samples along the edge of a .hgt tile of this size."""
    if size_bytes not in HGT_SIDE_BY_BYTES:
        sizes = " or ".join(f"{size:,}" for size in HGT_SIDE_BY_BYTES)
        raise FetchError(f"it holds {size_bytes:,} bytes, but a .hgt tile has {sizes}")
    return HGT_SIDE_BY_BYTES[size_bytes]


def unpack_hgt(path: Path, *, zipped: bool) -> bytes:
    """The samples in a zipped or gzipped tile, checked against the archive's own checksum."""
    limit = max(HGT_SIDE_BY_BYTES) + 1
    try:
        if zipped:
            with zipfile.ZipFile(path) as archive:
                names = [n for n in archive.namelist() if n.lower().endswith(".hgt") and "__MACOSX" not in n]
                if len(names) != 1:
                    raise FetchError(f"it holds {len(names)} .hgt files instead of one")
                with archive.open(names[0]) as member:
                    samples = member.read(limit)
        else:
            with gzip.open(path) as file:
                samples = file.read(limit)
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise FetchError(f"it is not a whole {'zip' if zipped else 'gzip'} file ({error})") from error
    hgt_side(len(samples))
    return samples


def plain_hgt(path: Path) -> Path:
    """A file with the tile's bare samples, fit to map into memory: the tile itself, or a copy in the cache."""
    if path.suffix.lower() == ".hgt":
        return path
    copy = cache.writable_folder("unpacked") / f"{cache.sha256(path)}.raw"
    if not _is_sealed(copy):
        samples = unpack_hgt(path, zipped=path.suffix.lower() == ".zip")
        _make_room(copy.parent)
        try:
            with cache.replacing(copy) as partial:
                partial.write_bytes(samples)
                os.utime(partial, (_SEAL_SECONDS, _SEAL_SECONDS))
        except OSError as error:
            if not _is_sealed(copy):  # Windows cannot replace a copy that another process has just made and mapped
                raise cache.cannot_save(copy.parent, error) from error
    return copy


def _is_sealed(copy: Path) -> bool:
    try:
        status = copy.stat()
    except OSError:
        return False
    return status.st_mtime == _SEAL_SECONDS and status.st_size in HGT_SIDE_BY_BYTES


def _make_room(folder: Path) -> None:
    with contextlib.suppress(OSError):  # another process may be doing the same
        newest_first = sorted(((path.stat(), path) for path in folder.glob("*.raw")), key=lambda e: -e[0].st_ctime)
        total_bytes = 0
        for status, path in newest_first:
            total_bytes += status.st_size
            if total_bytes > MAX_UNPACKED_BYTES:
                path.unlink()


def check_geotiff(path: Path, cell: Cell) -> None:
    """Raise FetchError unless the file is a GeoTIFF of the cell that reads from end to end."""
    import rasterio

    try:
        dataset = rasterio.open(path, driver="GTiff")
        with dataset:
            edges = (cell.west, cell.south, cell.west + 1, cell.south + 1)
            if any(abs(found - edge) > max(dataset.res) for found, edge in zip(dataset.bounds, edges, strict=True)):
                raise FetchError(f"it does not cover {cell.name}")
            if dataset.crs is None or max(dataset.shape) > 3601:
                raise FetchError("it is not a terrain tile")
            dataset.read(1)
    except rasterio.errors.RasterioError as error:
        raise FetchError("it is not a whole GeoTIFF") from error
