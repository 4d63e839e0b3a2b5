"""A round and an enquiry on a large register, against the same on a small one."""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas

import contours
from benchmarks.measure import Row, best_seconds

_ROUND, _ENQUIRIES, _DAY = 100, 20, "2027-01-01"


def _sites(count: int, name: str, eirp_dbm: tuple[float, float]) -> pandas.DataFrame:
    rng = np.random.default_rng(list(name.encode()))
    ranges = {"latitude": (38.1, 42.9), "longitude": (-7.9, -1.1), "height_m": (6, 30), "eirp_dbm": eirp_dbm}
    sites = pandas.DataFrame({key: rng.uniform(*limits, count).round(5) for key, limits in ranges.items()})
    sites["frequency_ghz"] = rng.choice([25.7, 25.9, 26.1, 26.3], count)
    return sites.assign(id=[f"{name}-{number}" for number in range(count)], operator=rng.choice(list("ABC"), count))


def rows(tiles: Path, scratch: Path, licences: int = 100_000, stations: int = 10) -> Iterator[Row]:
    rng = np.random.default_rng(1)
    places = zip(rng.uniform(39.3, 41.7, stations), rng.uniform(-6.3, -2.7, stations), strict=True)
    common = {"height_m": 20, "delta_n": 40, "n0": 326, "dem": tiles}
    rules = [contours.Study.create(latitude=y, longitude=x, **common) for y, x in places]
    applications, round_s, enquiry_s = _sites(_ROUND, "new", (40, 60)), {}, {}
    for count in (0, 1000, licences):
        register = contours.Register.create(scratch / f"register-{count}.sqlite", rules)
        if count:
            register.import_licences(_sites(count, "old", (0, 20)), date=_DAY)
            start = time.perf_counter()
            contours.Register(register.path).apply(applications, date=_DAY)
            round_s[count] = time.perf_counter() - start
        station = register.station(_DAY)

        def ask(station: contours.PreparedStation = station) -> None:
            for site in applications[:_ENQUIRIES].drop(columns="id").to_dict("records"):
                station.margins(**site)

        enquiry_s[count] = best_seconds(ask) / _ENQUIRIES
    ratio = round_s[licences] / round_s[1000]
    what = f"A round of {_ROUND} beside {licences} licences at {stations} stations"
    yield Row(what, f"{round_s[licences]:.1f} s, {ratio:.1f} × that beside 1000", "≤ 3 ×", ratio <= 3)
    ratio = enquiry_s[licences] / enquiry_s[0]
    measured = f"{1000 * enquiry_s[licences]:.0f} ms, {ratio:.1f} × that with none"
    yield Row("One enquiry on that register", measured, "≤ 10 ×", ratio <= 10)
