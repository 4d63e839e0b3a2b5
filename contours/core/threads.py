"""Share work out among threads. The kernels release the GIL, and results keep their order."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import copy_context
from functools import cache
from itertools import islice
from typing import TypeVar

from contours.core.errors import InputError
from contours.core.progress import silent
from data_fetch.progress import Progress

_WORKER, _AHEAD = "contour-worker", 4
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def thread_count() -> int:
    for name in ("CONTOUR_THREADS", "NUMBA_NUM_THREADS"):
        if text := os.environ.get(name):
            if not (text.isdecimal() and 1 <= int(text) <= 1024):
                raise InputError(f"{name} is {text!r}. Set it to a number of threads, from 1 to 1024.")
            return int(text)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _pool(size: int) -> ThreadPoolExecutor:
    """One for the process, so that calls from many threads do not each bring their own."""
    return ThreadPoolExecutor(size, thread_name_prefix=_WORKER)


if hasattr(os, "register_at_fork"):  # a child has none of its parent's threads
    os.register_at_fork(after_in_child=_pool.cache_clear)


def map_threads(
    work: Callable[[Item], Outcome], items: Sequence[Item], label: str = "", progress: Progress = silent
) -> list[Outcome]:
    """Only a few items wait in the pool at a time, so a long job does not hold up a short one."""
    if len(items) < 2 or threading.current_thread().name.startswith(_WORKER):  # a worker must not wait for another
        return [work(item) for item in items]
    size, context, outcomes = thread_count(), copy_context(), list[Outcome]()
    waiting, started = iter(items), deque[Future[Outcome]]()
    try:
        while len(outcomes) < len(items):
            for item in islice(waiting, _AHEAD * size - len(started)):
                started.append(_pool(size).submit(context.copy().run, work, item))
            outcomes.append(started[0].result())
            started.popleft()
            progress(label, len(outcomes), len(items))
        return outcomes
    finally:  # so that an error or Ctrl-C does not wait for the rest
        wait([each for each in started if not each.cancel()])


@contextmanager
def meanwhile(work: Callable[[], Outcome]) -> Iterator[Callable[[], Outcome]]:
    """Start some work that seldom needs the GIL, such as GEOS's, and give the function that waits for its outcome."""
    if thread_count() == 1:
        yield work
        return
    with ThreadPoolExecutor(1) as pool:
        yield pool.submit(work).result
