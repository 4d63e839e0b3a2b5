"""Whole commands, from the start of the process to the files written."""

import itertools
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.loss_field import PERCENTS, RANGE_KM
from benchmarks.measure import Row, command_cost
from contours.core.geometry import Origin
from contours.outputs.csv_text import csv_text
from terrain import landmask
from terrain.downloads import cells_within

_EXAMPLES = Path(__file__).parents[1] / "examples"
_SITES = 5000
_GENERAL_STUDIES = {
    "constant gains": "--protect ra769 --against wind-turbine --frequency 0.61",
    "an array and two criteria": "--protect fss-c-band --against imt-3500",
    "an array and a tracking dish": "--protect eess-8ghz --against imt-7700",
}


def _heavy_imports(*arguments: str) -> list[str]:
    trace = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "contours", *arguments], capture_output=True, check=True
    )
    imported = {line.rpartition("|")[2].strip() for line in trace.stderr.decode().splitlines()}
    return sorted(imported & {"numba", "geopandas", "folium"})


def _site_lists(origin: Origin, folder: Path) -> dict[str, Path]:
    """Sites spread evenly over 100 km: by position alone, and each with a mast and panel of its own."""
    rng = np.random.default_rng(1)
    places = origin.towards(rng.uniform(0, 360, _SITES), 100 * np.sqrt(rng.random(_SITES)))
    ranges = {"height_m": (6, 30), "eirp_dbm": (40, 60), "panel_azimuth_deg": (0, 360), "tilt_deg": (-12, -4)}
    own = {heading: rng.uniform(*limits, _SITES).round(1) for heading, limits in ranges.items()}
    paths = {}
    for name, columns in (("positions only", places), ("each with its own antenna", places | own)):
        paths[name] = folder / f"{len(columns)}.csv"
        paths[name].write_text(csv_text(columns, np.column_stack([*columns.values()]).tolist()), encoding="utf-8")
    return paths


def _repeated(origin: Origin, tiles: Path, folder: Path) -> Path:
    """Terrain out to 500 km: the real tiles where there are any, and beyond them the same again, or a flat coast."""
    folder.mkdir()
    flat = folder.with_name("flat.hgt")
    np.zeros((3601, 3601), ">i2").tofile(flat)
    spare = itertools.cycle(sorted(tiles.iterdir()))
    for cell in cells_within(500, **vars(origin)):
        real = tiles / f"{cell.name}.hgt"
        stand_in = flat if landmask.sea_in(cell).any() else next(spare)
        os.link(real if real.exists() else stand_in, folder / real.name)
    return folder


def other_methods(origin: Origin, tiles: Path, scratch: Path) -> Iterator[Row]:
    out = ("--out", scratch / "other")
    annex2 = command_cost("build", "--station", "Robledo", "--method", "eess-ngso", "--dem", tiles, *out)
    yield Row("SA.2142 Annex 2, whole build", f"{annex2.seconds:.1f} s")
    simple = ("build", _EXAMPLES / "mss-simple.toml", "--set", "mss.trials=10000", *out)
    step1 = command_cost(*simple, "--step", 1)
    yield Row("M.1316 Step 1, 10 000 trials", f"{step1.seconds:.1f} s", "≤ 5 s", step1.seconds <= 5)
    step2 = command_cost(*simple, "--step", 2, "--dem", _repeated(origin, tiles, scratch / "wide"), repeats=2)
    met = step2.seconds <= 60 and step2.megabytes <= 2000
    yield Row("M.1316 Step 2 over 500 km", f"{step2.seconds:.1f} s, {step2.megabytes:.0f} MB", "≤ 60 s, 2 GB", met)
    galileo = command_cost("epfd", _EXAMPLES / "epfd-galileo.toml", *out, repeats=2)
    yield Row("epfd, Galileo", f"{galileo.seconds:.1f} s", "≤ 30 s", galileo.seconds <= 30)


def safe_zones(tiles: Path, scratch: Path, earlier: Path | None) -> Iterator[Row]:
    """Each against the radial contour alone, or against a build by an `earlier` checkout, which drew only that."""
    near = ("--dem", tiles, "--max-distance", RANGE_KM)
    studies: dict[str, tuple[object, ...]] = {
        "SA.2142": near,
        "a smooth Earth": ("--set", "terrain.source=smooth"),
        "a tracking dish": (*near, "--method", "eess-ngso"),
        "P.2001": (*near, "--model", "p2001"),
        "C band": (*near, *_GENERAL_STUDIES["an array and two criteria"].split()),
    }
    for name, flags in studies.items():
        build = ("build", "--station", "Robledo", *flags, "--out")
        safe = command_cost(*build, scratch / "safe", repeats=2)
        if earlier:
            radial = command_cost(*build, scratch / "earlier", repeats=2, PYTHONPATH=str(earlier), PYTHONSAFEPATH="1")
        else:
            radial = command_cost(*build, scratch / "safe", "--set", "search.between_radials=false", repeats=2)
        ratio, against = safe.seconds / radial.seconds, "the earlier build" if earlier else "the radial contour"
        measured = f"{safe.seconds:.1f} s, {safe.megabytes:.0f} MB, {ratio:.1f} × {against}"
        yield Row(f"Safe zone, {name}", measured, "≤ 2 ×, < 1 GB", ratio <= 2 and safe.megabytes < 1000)


def rows(origin: Origin, tiles: Path, scratch: Path, peer_s: float) -> Iterator[Row]:
    out = ("--out", scratch / "out")
    alone = ("--set", "search.between_radials=false")
    robledo = ("--station", "Robledo", "--dem", tiles, "--max-distance", RANGE_KM, *alone, *out)
    command_cost("build", *robledo, repeats=1)
    build = command_cost("build", *robledo, repeats=5)
    ratio = len(PERCENTS) * peer_s / build.seconds
    yield Row(
        "Whole build of the radial contour, warm, 1″ tiles",
        f"{build.seconds:.2f} s, {ratio:.0f} × pycraf's 48 runs",
        "≥ 1500 ×",
        ratio >= 1500,
    )
    yield Row("Its peak memory", f"{build.megabytes:.0f} MB", "< 700 MB", build.megabytes < 700)

    wide = command_cost("build", *robledo, "--model", "p2001", repeats=3)
    ratio = wide.seconds / build.seconds
    yield Row("Whole build with P.2001", f"{wide.seconds:.1f} s, {ratio:.1f} × P.452's", "≤ 5 ×", ratio <= 5)

    for name, presets in _GENERAL_STUDIES.items():
        seconds = command_cost("build", *robledo, *presets.split(), repeats=3).seconds
        ratio = seconds / build.seconds
        yield Row(f"General build, {name}", f"{seconds:.1f} s, {ratio:.1f} × SA.2142's", "≤ 1.25 ×", ratio <= 1.25)

    empty = {"NUMBA_CACHE_DIR": str(scratch / "kernels"), "CONTOUR_CACHE": str(scratch / "empty")}
    more_s = command_cost("build", *robledo, repeats=1, **empty).seconds - build.seconds
    yield Row("First run, compiling", f"{more_s:.1f} s more", "≤ 15 s more", more_s <= 15)

    for arguments in ("--help", "stations"):
        heavy, seconds = _heavy_imports(arguments), command_cost(arguments).seconds
        yield Row(
            f"`contour {arguments}`",
            f"{seconds:.2f} s, imports {', '.join(heavy) or 'none'}",
            "no numba, geopandas, folium",
            not heavy,
        )

    dense = command_cost("build", *robledo, "--azimuth-step", 0.1, repeats=2)
    ratio, growth = dense.seconds / build.seconds, dense.megabytes / build.megabytes
    measured = f"{ratio:.1f} × the time, {growth:.2f} × the memory"
    yield Row("Build with 10 × the radials", measured, "≤ 12 ×, memory flat", ratio <= 12 and growth <= 1.25)

    grid = ("limits", "--station", "Robledo", "--dem", tiles, *out, "--max-distance")
    near, far = (command_cost(*grid, radius_km, repeats=2) for radius_km in (50, 100))
    ratio, growth = peer_s / far.seconds, far.seconds / near.seconds
    measured = f"{far.seconds:.1f} s, {far.megabytes:.0f} MB, {ratio:.1f} × pycraf's one run"
    yield Row("Limits out to 100 km", measured, "≥ 7 ×, < 1 GB", ratio >= 7 and far.megabytes < 1000)
    yield Row("Limits with 4 × the cells", f"{growth:.1f} × the time", "≤ 4 ×", growth <= 4)

    for name, path in _site_lists(origin, scratch).items():
        seconds = command_cost("check", *robledo, "--sites", path, repeats=2).seconds
        ratio = seconds / build.seconds
        yield Row(f"Check of {_SITES} sites, {name}", f"{seconds:.1f} s, {ratio:.1f} × a build", "≤ 3 ×", ratio <= 3)
