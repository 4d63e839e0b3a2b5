import csv
import os
import signal
import subprocess
import sys
from pathlib import Path

import geopandas
import pytest

import contours
from terrain.surface import Terrain

pytestmark = pytest.mark.slow

QUICK = "--azimuth-step 60 --set search.between_radials=false --json --out zones"


def statuses(outcome):
    return {row["study"]: row["status"] for row in outcome.json["studies"]}


def test_stations_times_values_with_a_summary_and_one_geopackage(contour):
    outcome = contour(f"batch --station Robledo --station Cebreros --vary power=38,48 --vary frequency=26,37.5 {QUICK}")
    rows = list(csv.DictReader(Path("zones/summary.csv").read_text("utf-8").splitlines()))
    assert (outcome.status, outcome.json["done"], outcome.json["provisional"], len(rows)) == (0, 8, True, 8)
    search = {"azimuth_step_deg": 60, "between_radials": False}
    alone = contours.build("Cebreros", search=search, frequency_ghz=37.5, base_station={"eirp_dbm": 38})
    assert Path("zones", rows[5]["study"], "contour.geojson").read_text("utf-8") == alone.to_geojson()
    assert float(rows[5]["area_km2"]) == alone.summary["area_km2"]
    zones = geopandas.read_file("zones/zones.gpkg", layer=geopandas.list_layers("zones/zones.gpkg")["name"][0])
    assert set(zones["study"]) == {row["study"] for row in rows}


def test_a_failure_stops_nothing_and_a_rerun_does_only_what_changed(contour):
    for name, station in (("a", "Robledo"), ("b", "Nowhere"), ("c", "Cebreros"), ("d", "Canberra")):
        Path(f"{name}.toml").write_text(f'[station]\nname = "{station}"\n')
    command = f"batch a.toml b.toml c.toml d.toml {QUICK}"
    first = contour(command)
    assert (first.status, statuses(first)) == (2, {"a": "done", "b": "failed", "c": "done", "d": "done"})
    assert "Nowhere" in first.err
    written_ns = Path("zones/a/contour.geojson").stat().st_mtime_ns
    Path("b.toml").write_text('[station]\nname = "Goldstone"\n')
    Path("c.toml").write_text('[station]\nname = "Cebreros"\nheight_m = 30\n')
    Path("zones/d/contour.png").unlink()
    second = contour(command)
    assert (second.status, statuses(second)) == (0, {"a": "skipped", "b": "done", "c": "done", "d": "done"})
    assert Path("zones/a/contour.geojson").stat().st_mtime_ns == written_ns


def test_studies_of_one_site_share_their_terrain_and_notice_when_it_changes(hills, tmp_path, monkeypatch):
    dem, reads, real = tmp_path / "dem.tif", [], Terrain._read_profiles
    dem.write_bytes(hills["dem"].read_bytes())
    monkeypatch.setattr(Terrain, "_read_profiles", lambda *arguments: reads.append(1) or real(*arguments))
    study = contours.Study.create(
        **hills | {"dem": dem}, search={"between_radials": False}
    )  # cells read too much to keep
    alone = contours.build(study, base_station={"eirp_dbm": 50})
    reads_alone, batch = len(reads), {"out": tmp_path / "zones", "vary": {"power": [40, 45, 50]}}
    contours.run_batch([study], **batch)
    assert len(reads) - reads_alone <= reads_alone
    assert (tmp_path / "zones/study_eirp_dbm_50/contour.geojson").read_text("utf-8") == alone.to_geojson()
    assert contours.run_batch([study], **batch).summary["skipped"] == 3
    os.utime(dem, (0, 0))
    assert contours.run_batch([study], **batch).summary["done"] == 3


def test_a_kill_loses_only_the_study_in_progress(contour):
    words = f"batch --station Robledo --vary power=40,41,42,43,44,45 {QUICK}"
    with subprocess.Popen([sys.executable, "-m", "contours", *words.split()], stderr=subprocess.PIPE, text=True) as run:
        assert any("(2 of 6)" in line for line in run.stderr)
        run.send_signal(getattr(signal, "SIGKILL", signal.SIGTERM))
    again = contour(words).json
    assert again["skipped"] >= 2 and again["done"] >= 1 and again["skipped"] + again["done"] == 6


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "Give study files"),
        ("--station Robledo --vary powr=1,2", "not a setting"),
        ("--station Robledo --vary power=1 --vary power=2", "twice"),
        ("--station Robledo --vary power=1 --vary base_station.eirp_dbm=2", "same setting"),
        ("--station Robledo --vary power", "KEY=VALUE"),
        ("--station Robledo " + " ".join(f"--vary {key}={'1,' * 21}1" for key in ("power", "height", "seed")), "limit"),
    ],
)
def test_a_bad_batch_is_refused_at_once(contour, flags, message):
    outcome = contour(f"batch {flags}")
    assert outcome.status == 2 and message in outcome.err and not Path("batch").exists()


def test_a_varied_setting_that_the_method_ignores_fails_its_studies(contour):
    outcome = contour(f"batch --station Robledo --station Effelsberg --vary power=40 {QUICK}")
    assert (outcome.status, list(statuses(outcome).values())) == (2, ["done", "failed"])
    assert "Vary mss.power_density_dbw_4khz" in outcome.err
