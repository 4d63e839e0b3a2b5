"""Compile kernels once and keep them on disk."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from jit_cache import cached_kernel, kernel_folder

Function = TypeVar("Function", bound=Callable[..., Any])


def _cache_folder() -> Path | None:
    """A writable folder named after this package's source.

    Numba checks only the file of the kernel it loads, so on its own it would keep running an old formula after an
    update to another file.
    """
    package = Path(__file__).parent
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(package.rglob("*.py")))).hexdigest()[:12]
    return kernel_folder(digest)


_CACHE_FOLDER = _cache_folder()


def is_compiled() -> bool:
    """Whether an earlier run has left kernels on disk."""
    return _CACHE_FOLDER is not None and any(_CACHE_FOLDER.rglob("*.nbc"))


def kernel(function: Function) -> Function:
    """An entry point called from Python. It releases the GIL, so that threads can share out the radials."""
    return cast(Function, cached_kernel(function, _CACHE_FOLDER))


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
