"""A register of national size: sites all over the tiles, each with its own mast and power, against ten stations."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

import contours
from benchmarks.measure import Cost, Row, best_seconds, command_cost
from contours.outputs.csv_text import csv_text

_SITES, _STATIONS, _PLACES = 100_000, 10, 200


def _table(
    path: Path, count: int, ranges: dict[str, tuple[float, float]], choices: dict[str, ArrayLike] | None = None
) -> Path:
    rng, choices = np.random.default_rng(list(path.stem.encode())), choices or {}
    columns = [rng.uniform(*limits, count).round(5 if "itude" in name else 1) for name, limits in ranges.items()]
    columns += [rng.choice(values, count) for values in choices.values()]
    rows = ([f"{path.stem} {number}", *row] for number, row in enumerate(np.column_stack(columns).tolist(), start=1))
    path.write_text(csv_text(["name", *ranges, *choices], rows), encoding="utf-8")
    return path


def _against_target(cost: Cost) -> tuple[str, str, bool]:
    measured = f"{cost.seconds:.0f} s, {cost.megabytes:.0f} MB"
    return measured, "≤ 120 s, 2 GB", cost.seconds <= 120 and cost.megabytes <= 2000


def rows(tiles: Path, scratch: Path) -> Iterator[Row]:
    dishes = {"latitude": (39.3, 41.7), "longitude": (-6.3, -2.7), "height_m": (20, 20), "delta_n": (40, 40)}
    stations = _table(scratch / "dish.csv", _STATIONS, dishes | {"n0": (326, 326)})
    masts = {"latitude": (38.1, 42.9), "longitude": (-7.9, -1.1), "height_m": (6, 30), "eirp_dbm": (40, 60)}
    terrain = ("--dem", tiles, "--set", "search.stop_at_terrain_edge=true")  # some zones reach past the tiles
    check = ("check", "--stations", stations, *terrain, "--out", scratch / "national", "--sites")
    tenth, whole = (
        command_cost(*check, _table(scratch / "site.csv", n, masts), repeats=1) for n in (_SITES // 10, _SITES)
    )
    growth = whole.seconds / tenth.seconds
    yield Row(f"Check of {_SITES} sites at {_STATIONS} stations", *_against_target(whole))
    yield Row("That against a tenth of the sites", f"{growth:.1f} × the time", "≤ 12 ×", growth <= 12)
    aimed = masts | {"azimuth_deg": (0, 359), "tilt_deg": (-12, -2)}
    own = command_cost(*check, _table(scratch / "site.csv", _SITES, aimed), repeats=1)
    yield Row("The same, each with its own bearing and tilt", *_against_target(own))
    channels = {"frequency_ghz": [25.7, 25.9, 26.1, 26.3]}
    four = command_cost(*check, _table(scratch / "site.csv", _SITES, aimed, channels), repeats=1)
    yield Row("That on four channels", *_against_target(four))


def station_rows(tiles: Path, scratch: Path, peer_s: float) -> Iterator[Row]:
    station, rng = contours.prepare("Robledo", dem=tiles), np.random.default_rng(1)
    places = station.dishes[0].origin.towards(rng.uniform(0, 360, _PLACES), 100 * np.sqrt(rng.random(_PLACES)))

    def ask_each() -> None:
        for latitude, longitude in zip(places["latitude"], places["longitude"], strict=True):
            station.margins(latitude=latitude, longitude=longitude, height_m=20, eirp_dbm=50)

    seconds = best_seconds(ask_each) / _PLACES
    measured = f"{1000 * seconds:.1f} ms, 1/{peer_s / seconds:.0f} of pycraf's field"
    yield Row("One place on a prepared station", measured, "≤ 1/5000", peer_s / seconds >= 5000)

    near = {"latitude": (39.8, 41.0), "longitude": (-5.1, -3.4), "height_m": (6, 30), "eirp_dbm": (10, 30)}
    own, times_s = {"frequency_ghz": np.arange(25.6, 26.9, 1e-5).round(5)}, []
    for count in (300, 3000):
        lists = [_table(scratch / f"{name}.csv", count, near, own) for name in ("planned", "licensed")]
        check = ("check", "--station", "Robledo", "--dem", tiles, "--out", scratch / "licensed")
        times_s.append(command_cost(*check, "--sites", lists[0], "--licensed", lists[1], repeats=1).seconds)
    yield Row("300 sites beside 300 licensed, each on its own channel", f"{times_s[0]:.1f} s")
    growth = times_s[1] / times_s[0]
    yield Row("Ten times as many of both", f"{growth:.1f} × the time", "≤ 12 ×", growth <= 12)
