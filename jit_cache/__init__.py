"""The one folder in which compiled kernels are kept. `terrain` and `propagation` share it, and not each other."""

import contextlib
import functools
import os
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core.caching import FunctionCache


@functools.cache
def kernel_folder(name: str) -> Path | None:
    """A writable folder outside the installation, whose own path could pass the 260 characters of Windows."""
    user_cache = platformdirs.user_cache_path("contour", appauthor=False)
    for root in filter(None, [numba.config.CACHE_DIR, user_cache, os.environ.get("CONTOUR_CACHE")]):
        folder = Path(root).expanduser() / "kernels" / name
        try:
            folder.mkdir(parents=True, exist_ok=True)
            probe = folder / uuid.uuid4().hex  # Numba's own test can hang on the access lists of Windows
            probe.touch()
            probe.unlink()
        except OSError:
            continue
        return folder
    return None


class _Cache(FunctionCache):
    """A file that is damaged, or cannot be written, only costs a compilation."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(signature, compiled)


def cached_kernel(function: Callable[..., Any], folder: Path | None) -> Any:
    """Compile without the GIL, and keep the result in the folder if there is one."""
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    if folder:
        users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            with contextlib.suppress(RuntimeError):  # Numba keeps nothing of a function with no source file
                compiled._cache = _Cache(function)
        finally:
            numba.config.CACHE_DIR = users_folder
    return compiled
