"""A register of national size: sites all over the tiles, each with its own mast and power, against ten stations."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import Cost, Row, command_cost
from contours.outputs.csv_text import csv_text

_SITES, _STATIONS = 100_000, 10


def _table(path: Path, count: int, ranges: dict[str, tuple[float, float]]) -> Path:
    rng = np.random.default_rng(1)
    columns = [rng.uniform(*limits, count).round(5 if "itude" in name else 0) for name, limits in ranges.items()]
    rows = ([f"{path.stem} {number}", *row] for number, row in enumerate(np.column_stack(columns).tolist(), start=1))
    path.write_text(csv_text(["name", *ranges], rows), encoding="utf-8")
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
