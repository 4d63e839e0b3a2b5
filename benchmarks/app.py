"""The web app on loopback: a point against the direct call, and many clients for a minute."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import requests

import contours
from benchmarks.measure import Row, best_seconds

_TOKEN, _POINTS, _CLIENTS = "benchmark", 20, 20
_FLAT = 1.1  # the most that memory may grow after the first third of the time


def _places(seed: int) -> Iterator[dict[str, float]]:
    """Within some 15 km of Robledo, where some fail and so need their cures."""
    rng = np.random.default_rng(seed)
    while True:
        ranges = {"latitude": (40.33, 40.53), "longitude": (-4.38, -4.12), "height_m": (6, 30), "eirp_dbm": (40, 60)}
        yield {name: round(float(rng.uniform(*limits)), 5) for name, limits in ranges.items()}


@contextmanager
def _server(tiles: Path) -> Iterator[tuple[str, int]]:
    """The address of its points, and its process."""
    command = [sys.executable, "-m", "contours", "serve", "--station", "Robledo", "--dem", str(tiles), "--port", "0"]
    environment = os.environ | {"CONTOUR_TOKEN": _TOKEN}
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            link = next(line for line in server.stdout or () if "token=" in line).split()[-1]
            yield link.partition("?")[0] + "api/point", server.pid
        finally:
            server.terminate()


def _session() -> requests.Session:
    session = requests.Session()
    session.trust_env, session.headers["Authorization"] = False, f"Bearer {_TOKEN}"
    return session


def _point_rows(tiles: Path, address: str) -> Iterator[Row]:
    station, session = contours.prepare("Robledo", dem=tiles), _session()
    places = [place for place, _ in zip(_places(0), range(_POINTS), strict=False)]
    http_s = sum(
        best_seconds(lambda place=place: session.get(address, params=place).raise_for_status()) for place in places
    )
    for cures, what in ((True, "the direct call"), (False, "a direct call that seeks no cures")):
        ratio = http_s / sum(best_seconds(partial(station.margins, **place, cures=cures)) for place in places)
        measured = f"{1000 * http_s / _POINTS:.0f} ms, {ratio:.1f} × {what}"
        yield Row("A point over HTTP", measured, *(("≤ 3 ×", ratio <= 3) if cures else ()))


def _crowd_row(address: str, pid: int, seconds: float) -> Row:
    import psutil

    end = time.monotonic() + seconds

    def client(seed: int) -> list[bool]:
        session, places, answered = _session(), _places(seed), []
        while time.monotonic() < end:
            try:
                answered.append(session.get(address, params=next(places), timeout=seconds).ok)
            except requests.RequestException:
                answered.append(False)
        return answered

    with ThreadPoolExecutor(_CLIENTS) as pool:
        clients = pool.map(client, range(1, _CLIENTS + 1))
        time.sleep(seconds / 3)
        early_mb = psutil.Process(pid).memory_info().rss / 1e6
        answers = [is_ok for answered in clients for is_ok in answered]
    late_mb, errors = psutil.Process(pid).memory_info().rss / 1e6, answers.count(False)
    measured = (
        f"{len(answers)} points, {errors} errors; {early_mb:.0f} MB after a third of it, {late_mb:.0f} MB after all"
    )
    is_met = not errors and late_mb <= _FLAT * early_mb
    return Row(f"{_CLIENTS} clients for {seconds:g} s", measured, f"no error, ≤ {_FLAT:g} × the memory", is_met)


def rows(tiles: Path, seconds: float = 60) -> Iterator[Row]:
    with _server(tiles) as (address, pid):
        yield from _point_rows(tiles, address)
        yield _crowd_row(address, pid, seconds)
