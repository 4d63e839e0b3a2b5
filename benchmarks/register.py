"""A register of national size: sites all over the tiles, each with its own mast and power, against ten stations."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import Row, command_cost
from contours.outputs.csv_text import csv_text

_SITES, _STATIONS = 100_000, 10


def _table(path: Path, count: int, ranges: dict[str, tuple[float, float]]) -> Path:
    rng = np.random.default_rng(1)
    columns = [rng.uniform(*limits, count).round(5 if "itude" in name else 0) for name, limits in ranges.items()]
    rows = ([f"{path.stem} {number}", *row] for number, row in enumerate(np.column_stack(columns).tolist(), start=1))
    path.write_text(csv_text(["name", *ranges], rows), encoding="utf-8")
    return path


def rows(tiles: Path, scratch: Path) -> Iterator[Row]:
    dishes = {"latitude": (39.3, 41.7), "longitude": (-6.3, -2.7), "height_m": (20, 20), "delta_n": (40, 40)}
    stations = _table(scratch / "dish.csv", _STATIONS, dishes | {"n0": (326, 326)})
    masts = {"latitude": (38.1, 42.9), "longitude": (-7.9, -1.1), "height_m": (6, 30), "eirp_dbm": (40, 60)}
    terrain = ("--dem", tiles, "--set", "search.stop_at_terrain_edge=true")  # some zones reach past the tiles
    check = ("check", "--stations", stations, *terrain, "--out", scratch / "national", "--sites")
    tenth, whole = (
        command_cost(*check, _table(scratch / "site.csv", n, masts), repeats=1) for n in (_SITES // 10, _SITES)
    )
    met, growth = whole.seconds <= 120 and whole.megabytes <= 2000, whole.seconds / tenth.seconds
    measured = f"{whole.seconds:.0f} s, {whole.megabytes:.0f} MB"
    yield Row(f"Check of {_SITES} sites at {_STATIONS} stations", measured, "≤ 120 s, 2 GB", met)
    yield Row("That against a tenth of the sites", f"{growth:.1f} × the time", "≤ 12 ×", growth <= 12)
