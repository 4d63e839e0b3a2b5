"""Where work is done. Each kind has threads of its own, so that a long job never holds up a click."""

import asyncio
import secrets
import tempfile
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

from cachetools import TTLCache
from fastapi import HTTPException

from contours.app.caps import CAPS

Outcome = TypeVar("Outcome")


class Lane:
    """A queue with a limit. `what` names its tasks."""

    def __init__(self, what: str, most: int, threads: int = 1) -> None:
        self._what, self._most, self._places = what, most, threading.BoundedSemaphore(most)
        self._pool = ThreadPoolExecutor(threads, thread_name_prefix=what)

    def start(self, task: Callable[[], Outcome]) -> Future[Outcome]:
        if not self._places.acquire(blocking=False):
            detail = f"{self._most} {self._what} are waiting, which is the limit. Try again when one has ended."
            raise HTTPException(429, detail, {"Retry-After": "5"})
        future = self._pool.submit(task)
        future.add_done_callback(lambda _: self._places.release())
        return future

    async def run(self, task: Callable[[], Outcome]) -> Outcome:
        return await asyncio.wrap_future(self.start(task))

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)


class Lanes:
    def __init__(self) -> None:
        self.clicks = Lane("enquiries", CAPS.requests, threads=3)
        self.views = Lane("views", CAPS.requests, threads=2)  # of the map, the places nearby and the register
        self.openings = Lane("stations", CAPS.requests, threads=2)  # which may download terrain
        self.readings = Lane("uploads", CAPS.waiting_lists, threads=2)
        self.lists = Lane("lists", CAPS.waiting_lists)
        self.explorations = Lane("explorations", CAPS.waiting_explorations)
        self.changes = Lane("tasks of the register", CAPS.waiting_changes)

    def close(self) -> None:
        for lane in vars(self).values():
            lane.close()


def written(write: Callable[[Path], object]) -> dict[str, bytes]:
    """The files that some findings write into a folder, by their names."""
    with tempfile.TemporaryDirectory() as name:
        write(folder := Path(name, "result"))
        return {path.name: path.read_bytes() for path in sorted(folder.iterdir()) if not path.name.startswith(".")}


class Downloads:
    """Files that wait to be fetched, under addresses that cannot be guessed. The oldest make room."""

    def __init__(self) -> None:
        self._files: TTLCache[str, bytes] = TTLCache(CAPS.kept_bytes, CAPS.kept_s, getsizeof=len)
        self._lock = threading.Lock()

    def keep(self, files: Mapping[str, bytes]) -> dict[str, str]:
        """Returns the address of each, relative to the app's."""
        key = secrets.token_urlsafe(24)
        with self._lock:
            self._files.update({f"{key}/{name}": content for name, content in files.items()})
        return {name: f"api/files/{key}/{name}" for name in files}

    def get(self, key: str, name: str) -> bytes:
        with self._lock:
            if (content := self._files.get(f"{key}/{name}")) is None:
                raise HTTPException(404, "That file is no longer kept. Compute it again.")
        return content
