"""Clocks, and the rows of the report."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from typing import NamedTuple


class Row(NamedTuple):
    what: str
    measured: str
    target: str = ""
    met: bool | None = None


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def best_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least of a few runs, which is the one that other programs disturbed least."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


# A child's peak memory starts from its parent's, so a small process stands between this one and the command.
# The system knows each process's own peak. That of a command and its drawing process together is sampled.
_LAUNCHER = """
import contextlib, subprocess, sys, threading, time
import psutil
peaks = [0]
def sample(command):
    while True:
        time.sleep(0.1)
        with contextlib.suppress(psutil.Error):
            peaks.append(sum(each.memory_info().rss for each in (command, *command.children())))
start = time.perf_counter()
command = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
threading.Thread(target=sample, args=[psutil.Process(command.pid)], daemon=True).start()
status = command.wait()
seconds = time.perf_counter() - start
with contextlib.suppress(ImportError):
    import resource
    peaks.append(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024))
print(seconds, max(peaks))
sys.exit(status)
"""


def command_cost(*arguments: object, repeats: int = 3, **environment: str) -> Cost:
    """Of one `contour` command, from the start of its process to its end."""
    command = [sys.executable, "-c", _LAUNCHER, sys.executable, "-m", "contours", *map(str, arguments)]
    costs = []
    for _ in range(repeats):
        done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, encoding="utf-8")
        if done.returncode:
            raise RuntimeError(f"contour {' '.join(map(str, arguments))} failed: {done.stderr}")
        seconds, peak_bytes = map(float, done.stdout.split())
        costs.append(Cost(seconds, peak_bytes / 1e6))
    return min(costs)
