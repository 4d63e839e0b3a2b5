"""A second process for a command's picture. Matplotlib holds the GIL, so a thread could neither load it nor draw."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from importlib import import_module
from typing import TYPE_CHECKING

from contours.core.threads import thread_count

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_waiting: ContextVar["subprocess.Popen[bytes] | None"] = ContextVar("drawing_process", default=None)


@contextmanager
def drawing_process(module: str) -> Iterator[None]:
    """It imports matplotlib and the result's `module` while the caller computes, and then draws one picture."""
    if thread_count() == 1 or "matplotlib" in sys.modules:
        yield
        return
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, "contours.outputs.zone_figure", module],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
    )
    token = _waiting.set(process)
    try:
        yield
    finally:
        _waiting.reset(token)
        process.kill()
        process.communicate()


def start_png(draw: "Callable[[], Figure]") -> Callable[[], bytes]:
    """Gives the function that waits for the PNG file. If no other process draws it, that function does."""
    process = _waiting.get()
    _waiting.set(None)
    if process and process.stdin:
        with suppress(OSError):
            pickle.dump(draw, process.stdin, pickle.HIGHEST_PROTOCOL)
            process.stdin.flush()

    def finished() -> bytes:
        if process and process.stdout:
            with suppress(EOFError, pickle.UnpicklingError):  # it failed, and drawing here will show why
                return pickle.load(process.stdout)
        return _png_of(draw)

    return finished


def _png_of(draw: "Callable[[], Figure]") -> bytes:
    from contours.outputs.figures import png_bytes

    return png_bytes(draw())


if __name__ == "__main__":
    for name in sys.argv[1:]:
        import_module(name)
    pickle.dump(_png_of(pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
    sys.stdout.buffer.flush()
