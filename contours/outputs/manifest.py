"""The checksums of the files that contour wrote in a folder. A file that no longer has its checksum is the user's."""

import hashlib
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from data_fetch import cache

MANIFEST = ".contour-files.json"
_MOST_BYTES = 1 << 20


def _name_in_cache(folder: Path) -> str:
    return f"written/{hashlib.sha256(os.fsencode(folder.resolve())).hexdigest()[:32]}"


def _parsed(content: bytes) -> dict[str, str]:
    with suppress(ValueError, TypeError, KeyError, RecursionError):
        return dict(json.loads(content)["sha256"])
    return {}


def read_manifest(folder: Path) -> dict[str, str]:
    """Checksums by file name. Empty if the manifest is absent or damaged."""
    path = folder / MANIFEST
    has_own = path.is_file() and path.stat().st_size <= _MOST_BYTES
    return _parsed(cache.recall(_name_in_cache(folder))) | (_parsed(path.read_bytes()) if has_own else {})


def manifest_bytes(checksums: Mapping[str, str]) -> bytes:
    return json.dumps({"sha256": dict(checksums)}, indent=1, sort_keys=True).encode()


def remember_elsewhere(folder: Path, checksums: Mapping[str, str]) -> None:
    """For a folder that holds no result, and so should get no file that was not asked for."""
    cache.remember(_name_in_cache(folder), manifest_bytes(checksums))


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def journal_of(path: Path) -> Path | None:
    """While a GIS has a GeoPackage open, the edits are in this file beside it."""
    journal = path.with_name(f"{path.name}-wal")
    return journal if journal.is_file() and journal.stat().st_size else None


def is_unchanged(path: Path, *checksums: str | None) -> bool:
    return cache.compute_sha256(path) in checksums and not journal_of(path)
