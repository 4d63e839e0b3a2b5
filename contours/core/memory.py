"""Memory that a long job has finished with."""

import ctypes
import gc
import platform


def give_back() -> None:
    """glibc keeps freed arrays for more arrays, while the tables and files that follow take theirs elsewhere."""
    gc.collect()
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).malloc_trim(0)
