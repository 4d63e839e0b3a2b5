"""What users saved in format 1 opens whole. The files in `format_1/` stand for theirs, so they are never rewritten."""

import csv
import json
import tomllib
from pathlib import Path

import pytest

import contours

SAVED = Path(__file__).with_name("format_1")


def leaves(value, place=()):
    if isinstance(value, dict | list):
        pairs = value.items() if isinstance(value, dict) else enumerate(value)
        return {leaf for key, inner in pairs for leaf in leaves(inner, (*place, key))}
    return {(place, value)}


def settings_in(text):
    return leaves({key: value for key, value in tomllib.loads(text).items() if key not in ("format", "provenance")})


@pytest.mark.parametrize("method", ["srs", "mss"])
def test_a_result_loads_whole(method):
    folder = SAVED / method
    result, saved = contours.Result.load(folder), json.loads((folder / "contour.geojson").read_bytes())
    assert (result.summary, list(result.warnings)) == (saved["contour"]["summary"], saved["warnings"])
    assert list(result.to_geodataframe()["kind"]) == [each["properties"]["kind"] for each in saved["features"]]
    rows = csv.DictReader((folder / "azimuths.csv").read_text("utf-8").splitlines())
    assert list(result.azimuths["distance_km"]) == [float(row["distance_km"]) for row in rows]


@pytest.mark.parametrize(
    ("name", "run"),
    [
        ("srs/study.toml", "build"),
        ("mss/study.toml", "build"),
        ("epfd_study.toml", "epfd"),
        ("pfd_study.toml", "pfd"),
        ("ci_study.toml", "ci"),
    ],
)
def test_a_study_runs_with_every_setting_it_had(name, run):
    found = getattr(contours, run)(SAVED / name)
    assert settings_in((SAVED / name).read_text("utf-8")) <= settings_in(found.study.to_toml())


def test_what_the_first_manual_taught_still_runs(tmp_path):
    from stations.base_station import BaseStation
    from stations.dish import dish_pattern
    from stations.orbits import KeplerOrbits
    from stations.tracking import horizon_gain_distribution, track
    from terrain.options import TerrainOptions
    from terrain.sample import write_sample
    from terrain.surface import open_terrain

    dish = dish_pattern("sa509", frequency_ghz=26, diameter_m=34)
    assert list(dish.gain_dbi([1, 60])) == pytest.approx([32, -10])
    pointings = track(KeplerOrbits(400, 97), latitude=67.857, longitude=20.964, height_m=373)
    gains = horizon_gain_distribution(pointings, dish, azimuth_deg=0, horizon_deg=1)
    assert gains.convolved(BaseStation().gain_distribution()).exceeded_dbi(0.01) > gains.exceeded_dbi(0.01)
    write_sample(path := tmp_path / "sample.tif")
    terrain = open_terrain(TerrainOptions(dem=path), latitude=36.3, longitude=-84.25, fallback_height_m=None)
    assert terrain.profiles(azimuths_deg=[0, 90], lengths_km=10).height_m[0, 0] == terrain.ground_height_m


def test_saved_limits_load_whole_and_rerun():
    saved, again = contours.Result.load(SAVED / "limits"), contours.limits(SAVED / "limits" / "limits_study.toml")
    assert saved.summary == json.loads((SAVED / "limits" / "limits.geojson").read_bytes())["contour"]["summary"]
    assert list(saved.grids) == [6, 20] and saved.limiting.max() == 2
    assert saved.at(latitude=40.005, longitude=-4) == pytest.approx(again.at(latitude=40.005, longitude=-4), abs=0.11)


@pytest.mark.parametrize(("name", "run"), [("aggregate", "aggregate"), ("general", "build"), ("sites", "check")])
def test_a_saved_study_of_a_later_kind_runs_with_every_setting_it_had(name, run):
    path = SAVED / f"{name}_study.toml"
    found = getattr(contours, run)(path, **({"sites": SAVED / "sites.csv"} if run == "check" else {}))
    saved, now = (
        {leaf for leaf in settings_in(text) if "provenance" not in leaf[0]}
        for text in (path.read_text("utf-8"), found.study.to_toml())
    )
    assert saved <= now
