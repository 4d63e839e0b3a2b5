"""A run is short and mostly imports, so what Python and its libraries do to prepare for a long one is wasted."""

import atexit
import gc
import os
import sys
from contextlib import AbstractContextManager, suppress
from importlib import import_module

_BLOCK_BYTES = 16_000_000
_PROBED_BY_NUMBA = ("scipy.linalg.cython_blas", "coverage")


def start_and_stop_quickly() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle BLAS threads spin, and contour runs threads of its own
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)


def drawing_a_zone() -> AbstractContextManager[None]:
    """For a command that writes the picture of a zone, or of a grid of limits."""
    from contours.outputs.drawing_process import drawing_process

    return drawing_process("contours.results.zone")


def _keep_freed_blocks() -> None:
    """glibc hands freed memory back, to be faulted in again, unless it has once freed a single array half as large."""
    import numpy as np

    np.empty(_BLOCK_BYTES, np.uint8)


def load_numba() -> None:
    """Without the optional packages that it imports just to see whether they are there. No kernel needs them."""
    if "numba" in sys.modules:
        return
    _keep_freed_blocks()
    hidden = [name for name in _PROBED_BY_NUMBA if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        with suppress(ImportError):
            import_module("numba.np.arraymath")
    finally:
        for name in hidden:
            del sys.modules[name]
