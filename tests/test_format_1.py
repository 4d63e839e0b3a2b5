"""What users saved in format 1 opens whole. The files in `format_1/` stand for theirs, so they are never rewritten."""

import csv
import json
import re
import shutil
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


def test_a_study_whose_zone_is_now_larger_says_why():
    saved, again = contours.Result.load(SAVED / "srs"), contours.build(SAVED / "srs" / "study.toml")
    assert again.summary["area_km2"] > saved.summary["area_km2"]
    assert any("saved when a zone was its radial contour alone" in text for text in again.warnings)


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


@pytest.fixture
def of_0_2(tmp_path):
    """What each command of release 0.2 wrote, without its pictures and pages."""
    return shutil.copytree(SAVED / "0.2", tmp_path / "saved")


@pytest.mark.parametrize(
    ("folder", "words"),
    [
        ("build", "Coordination zone"),
        ("check", "1 fails, 1 passes"),
        ("aggregate", "exceed the station"),
        ("compare", "station.height_m"),
        ("batch", "1 with a result"),
    ],
)
def test_each_result_of_release_0_2_has_its_report(contour, of_0_2, folder, words):
    assert contour("report", of_0_2 / folder).status == 0
    assert words in (of_0_2 / folder / "report.html").read_text("utf-8")


def test_a_screening_of_release_0_2_loads_and_is_compared_with_todays(of_0_2):
    saved = contours.load(of_0_2 / "check")
    rows = list(csv.DictReader((of_0_2 / "check/sites.csv").read_text("utf-8").splitlines()))
    assert saved.tables["sites"]["margin_db"] == [float(row["margin_db"]) for row in rows]
    today = contours.check(saved.study, sites=of_0_2 / "plan.csv", search={"between_radials": False}, progress=False)
    assert contours.compare(saved, today).summary["changed_verdicts"] == 0


@pytest.mark.parametrize("name", ["build/azimuths.csv", "check/sites_record.json"])
def test_a_changed_result_of_release_0_2_is_refused_with_no_manifest(of_0_2, name):
    path = of_0_2 / name
    path.with_name(".contour-files.json").unlink()
    assert contours.load(path.parent).title
    path.write_text(re.sub(r"\b90", "91", path.read_text("utf-8")), "utf-8")
    with pytest.raises(contours.InputError, match="has changed"):
        contours.load(path.parent)


@pytest.mark.parametrize("name", ["loss-map/loss_study.toml", "sensitivity/sensitivity_study.toml"])
def test_the_other_studies_of_release_0_2_keep_every_setting(of_0_2, name):
    assert settings_in((of_0_2 / name).read_text("utf-8")) <= settings_in(
        contours.Study.create(of_0_2 / name).to_toml()
    )
