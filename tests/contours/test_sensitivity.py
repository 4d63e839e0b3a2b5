"""Each case of a sensitivity study is what a build or an explanation of the changed study gives."""

from pathlib import Path

import numpy as np
import pytest

import contours
from contours.core.geometry import Origin
from contours.engine.height_error import HeightError
from propagation.p452.model import P452

EXAMPLES = Path(__file__).parents[2] / "examples"
SITE = {"site_latitude": 36.34, "site_longitude": -84.17}


def cases(found, key):
    return {(row.input, row.value): getattr(row, key) for row in found.table("sensitivity_cases").itertuples()}


@pytest.mark.slow
def test_cases_are_builds_and_are_ranked(hills):
    study = contours.Study.create(**hills, base_station={"eirp_dbm": 20}, search={"between_radials": False})
    found = contours.sensitivity(study, ranges={"base_station.tilt_deg": [0]}, progress=False)
    by_hand = {
        ("power", "+3 dB"): {"base_station": {"eirp_dbm": 23}},
        ("criterion", "−3 dB"): {"criterion": {"apportionment_db": 3}},
        ("clutter", "+10 dB"): {"base_station": {"eirp_dbm": 10}},
        ("station_height", "+2 m"): {"height_m": 22},
        ("transmitter_height", "+3 m"): {"base_station": {"height_m": 9}},
        ("delta_n", "−10 N/km"): {"delta_n": 30},
        ("profile_step", "12.5 m"): {"search": {"profile_step_m": 12.5}},
        ("model", "p452-16"): {"model": "p452-16"},
        ("base_station.tilt_deg", "0"): {"base_station": {"tilt_deg": 0}},
    }
    areas = cases(found, "area_km2")
    for case, change in by_hand.items():
        assert areas[case] == contours.build(study, progress=False, **change).summary["area_km2"], case
    assert areas["terrain_error", "+4 m r.m.s."] != found.summary["area_km2"]
    swings = [row["swing"] for row in found.summary["ranking"]]
    assert swings == sorted(swings, reverse=True)
    assert "p2001" not in repr(found).partition("Warning")[0]
    assert any(text.startswith("Not tested: model at p2001. P.2001 needs") for text in found.warnings)


def test_a_case_is_the_whole_zone_by_default(hills):
    study = contours.Study.create(**hills | {"max_distance_km": 3}, base_station={"eirp_dbm": 0})
    found = contours.sensitivity(study, only=["power"], ranges={"power": [3]}, progress=False)
    built = contours.build(study, base_station={"eirp_dbm": 3}, progress=False).summary
    assert cases(found, "area_km2")["power", "+3 dB"] == built["area_km2"] > built["radial_contour_area_km2"]


def test_power_criterion_and_clutter_need_no_further_sweep(hills, monkeypatch):
    calls, sweep = [], P452.sweep
    monkeypatch.setattr(P452, "sweep", lambda *given: calls.append(1) or sweep(*given))
    study = contours.Study.create(**hills, search={"between_radials": False})
    contours.sensitivity(study, only=["power", "criterion", "clutter"], progress=False)
    assert len(calls) == 36 + 1  # one sweep is a sample, for the field's size


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"method": "eess-gso", "gso_longitude": -80},
        {"protect": "fss-c-band", "against": "imt-3500", "gso_longitude": -80},
        {"method": "uplink", "protect": "border-3500", "against": "imt-3500"},
    ],
)
def test_a_margin_moves_decibel_for_decibel(hills, more):
    found = contours.sensitivity(**hills, **more, **SITE, only=["power", "criterion", "clutter"], progress=False)
    moved = {case: margin_db - found.summary["margin_db"] for case, margin_db in cases(found, "margin_db").items()}
    wanted = {("power", "+3 dB"): -3, ("criterion", "+3 dB"): 3, ("clutter", "+10 dB"): 10}
    assert {case: moved[case] for case in wanted} == pytest.approx(wanted, abs=0.03)


def test_a_separation_distance_is_varied_without_terrain():
    settings = {"step": 1, "mss": {"trials": 300}, "only": ["power", "terrain_error"], "by": "reach"}
    found = contours.sensitivity(EXAMPLES / "mss-simple.toml", **settings, progress=False)
    reach = cases(found, "max_distance_km")
    assert reach["power", "−3 dB"] < found.summary["max_distance_km"] < reach["power", "+3 dB"]
    assert found.summary["ranking"][1]["swing"] is None


def test_the_catalogues_estimates_are_among_the_inputs(contour):
    entry = next(each for each in contours.all_stations() if {"latitude", "diameter_m"} <= set(each.estimated))
    quick = "--azimuth-step 120 --max-distance 3 --set search.between_radials=false"
    done = contour(f"sensitivity --method srs {quick} --json --out s --station", entry.name)
    estimates = {row["input"] for row in done.json["ranking"] if row["estimate"]}
    assert estimates == {"north", "east", "diameter", "ground_height", "station_height"}
    assert Path("s/sensitivity.png").exists()


def test_the_made_up_error_has_its_stated_size():
    places = np.random.default_rng(1).uniform(-0.5, 0.5, (2, 50_000))
    error_m = HeightError(4.0).at_m(Origin(latitude=0, longitude=0), *places)
    assert np.sqrt(np.mean(error_m**2)) == pytest.approx(4, rel=0.03)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--range powr=1,2", "no input 'powr'"),
        ("--range power=a,b", "plain numbers"),
        ("--range power", "not clear"),
        ("--range station_height=-900,5", "station_height cannot be −900 m"),
        ("--by margin", "--site-lat"),
        ("--site-lat 40", "only one coordinate"),
    ],
)
def test_bad_requests_are_refused(contour, flags, message):
    done = contour(f"sensitivity --station Robledo {flags}")
    assert done.status == 2
    assert message in done.err
