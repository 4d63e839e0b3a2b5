"""Compile kernels once and keep them on disk."""

import hashlib
import os
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])


def _cache_folder() -> Path | None:
    """A writable folder named after this package's source.

    Numba checks only the file of the kernel it loads, so on its own it would keep running an old formula after an
    update to another file.
    """
    package = Path(__file__).parent
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(package.rglob("*.py")))).hexdigest()[:16]
    roots = [numba.config.CACHE_DIR, package / "__pycache__", os.environ.get("CONTOUR_CACHE")]
    for root in filter(None, [*roots, platformdirs.user_cache_path("contour")]):
        folder = Path(root) / "kernels" / digest
        try:
            folder.mkdir(parents=True, exist_ok=True)
            probe = folder / uuid.uuid4().hex  # only trying tells: os.access ignores the access lists of Windows
            probe.touch()
            probe.unlink()
        except OSError:
            continue
        return folder
    return None


_CACHE_FOLDER = _cache_folder()


def is_compiled() -> bool:
    """Whether an earlier run has left kernels on disk."""
    return _CACHE_FOLDER is not None and any(_CACHE_FOLDER.rglob("*.nbc"))


def kernel(function: Function) -> Function:
    """An entry point called from Python. It releases the GIL, so that threads can share out the radials."""
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_CACHE_FOLDER or "")
    try:
        return cast(Function, numba.njit(nogil=True, error_model="numpy", cache=bool(_CACHE_FOLDER))(function))
    finally:
        numba.config.CACHE_DIR = users_folder


def formula(function: Function) -> Function:
    """A part of a kernel. It is inlined, and may fuse a multiplication with an addition but not reorder them."""
    return cast(Function, numba.njit(error_model="numpy", forceinline=True, fastmath={"contract"})(function))


def summation(function: Function) -> Function:
    """A `formula` whose terms may be added in any order, so that it can run on vector instructions."""
    return cast(Function, numba.njit(error_model="numpy", forceinline=True, fastmath={"contract", "reassoc"})(function))


def extremum(function: Function) -> Function:
    """A `formula` that seeks the greatest of values that are never NaN, so that it can run on vector instructions."""
    flags = {"contract", "nnan", "nsz"}
    return cast(Function, numba.njit(error_model="numpy", forceinline=True, fastmath=flags)(function))
