"""How this package compiles its kernels.

Numba's cache does not notice edits to a callee in another file, so a kernel and its callees share a file.
"""

from collections.abc import Callable
from typing import Any

from jit_cache import cached_kernel, kernel_folder


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile without the GIL, keeping the result on disk if there is anywhere to write it."""
    return cached_kernel(function, kernel_folder("terrain"))
