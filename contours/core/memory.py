"""The C library's memory, in a long job."""

import ctypes
import gc
import platform
from functools import cache

import numpy as np

_BLOCK_BYTES = 16_000_000


def give_back() -> None:
    """glibc keeps freed arrays for more arrays, while the tables and files that follow take theirs elsewhere."""
    gc.collect()
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).malloc_trim(0)


@cache  # once is enough for a process
def keep_freed_blocks() -> None:
    """glibc hands freed memory back, to be faulted in again, unless it has once freed a single array half as large."""
    np.empty(_BLOCK_BYTES, np.uint8)
