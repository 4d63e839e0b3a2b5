"""Share work out among threads. The kernels release the GIL, and results keep their order."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from typing import TypeVar

from contours.core.errors import InputError
from contours.core.progress import silent
from data_fetch.progress import Progress

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def thread_count() -> int:
    for name in ("CONTOUR_THREADS", "NUMBA_NUM_THREADS"):
        if text := os.environ.get(name):
            if not (text.isdecimal() and 1 <= int(text) <= 1024):
                raise InputError(f"{name} is {text!r}. Set it to a number of threads, from 1 to 1024.")
            return int(text)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def map_threads(
    work: Callable[[Item], Outcome], items: Sequence[Item], label: str = "", progress: Progress = silent
) -> list[Outcome]:
    if len(items) < 2:  # one place must not wait for a thread
        return [work(item) for item in items]
    pool, context = ThreadPoolExecutor(thread_count()), copy_context()
    try:
        outcomes = []
        for outcome in pool.map(lambda item: context.copy().run(work, item), items):
            outcomes.append(outcome)
            progress(label, len(outcomes), len(items))
        return outcomes
    finally:
        pool.shutdown(cancel_futures=True)  # so that an error or Ctrl-C does not wait for the rest


@contextmanager
def meanwhile(work: Callable[[], Outcome]) -> Iterator[Callable[[], Outcome]]:
    """Start some work that seldom needs the GIL, such as GEOS's, and give the function that waits for its outcome."""
    if thread_count() == 1:
        yield work
        return
    with ThreadPoolExecutor(1) as pool:
        yield pool.submit(work).result
