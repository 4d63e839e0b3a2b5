"""Run every benchmark and print one Markdown table."""

import argparse
import os
import platform
import tempfile
import zipfile
from itertools import chain
from pathlib import Path

import numpy as np

from benchmarks import app, commands, leaks, licences, loss_field, register, reuse
from benchmarks.peer import SAMPLED_RADIALS, pycraf_seconds
from contours.commands.start import start
from contours.core.threads import thread_count
from contours.study.model import Study

_ROUND_ROBLEDO = [f"N{north}W{west:03}" for north in range(38, 43) for west in range(2, 9)]


def _resample_tiles(source: Path, folder: Path) -> None:
    """Uncompressed 1″ tiles, bilinear between the samples of 3″ ones. A void stays a void."""
    places = np.arange(3601) / 3
    before, share = np.minimum(places.astype(int), 1199), (places - np.minimum(places.astype(int), 1199)).astype("f4")
    for name in _ROUND_ROBLEDO:
        with zipfile.ZipFile(source / f"{name}.hgt.zip") as archive:
            heights = np.frombuffer(archive.read(archive.namelist()[0]), ">i2").reshape(1201, 1201).astype("f4")
        heights[heights == -32768] = np.nan
        for _ in range(2):
            heights = (heights[:, before] * (1 - share) + heights[:, before + 1] * share).T
        np.nan_to_num(np.rint(heights), nan=-32768).astype(">i2", order="C").tofile(folder / f"{name}.hgt")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("tiles", type=Path, help="folder of zipped 3″ SRTM tiles, N38W002.hgt.zip to N42W008.hgt.zip")
    parser.add_argument("--national", action="store_true", help="also check 100 000 sites against 10 stations")
    parser.add_argument("--earlier", type=Path, help="a checkout that drew no safe zones, to time builds against")
    source = (arguments := parser.parse_args()).tiles
    if missing := [name for name in _ROUND_ROBLEDO if not (source / f"{name}.hgt.zip").exists()]:
        parser.error(f"{source} lacks the tiles {', '.join(missing)}")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        scratch, tiles = Path(name), Path(name, "tiles")
        os.environ.update(CONTOUR_OFFLINE="1", CONTOUR_CACHE=str(scratch / "cache"))
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed contour has its bytecode
        tiles.mkdir()
        _resample_tiles(source, tiles)
        dish = start(Study.create("Robledo", dem=tiles))
        radials, link = loss_field.read_radials(dish), dish.models.link(26.0, 6.0)
        peer_s = pycraf_seconds(radials, link, loss_field.STRIDE, thread_count())
        machine = f"{platform.system()} {platform.machine()}, {thread_count()} threads"
        print(f"{machine}, Python {platform.python_version()}")
        print(
            f"pycraf: {peer_s:.1f} s for one percentage, scaled from {SAMPLED_RADIALS} of the {len(radials)} radials\n"
        )
        print("| Robledo, 360 radials × 200 km | Measured | Target | Met |\n|---|---|---|---|")
        field_rows = loss_field.rows(dish.models.model(26.0, 6.0), radials, peer_s)
        command_rows = commands.rows(dish.origin, tiles, scratch, peer_s)
        national = chain(register.rows(tiles, scratch), licences.rows(tiles, scratch)) if arguments.national else ()
        other_rows = commands.other_methods(dish.origin, tiles, scratch)
        for row in chain(
            field_rows,
            command_rows,
            commands.safe_zones(tiles, scratch, arguments.earlier),
            leaks.rows(source),
            register.station_rows(tiles, scratch, peer_s),
            reuse.rows(tiles),
            app.rows(tiles),
            other_rows,
            national,
        ):
            met = {None: "", True: "yes", False: "**no**"}[row.met]
            print(f"| {row.what} | {row.measured} | {row.target} | {met} |", flush=True)


if __name__ == "__main__":
    main()
