"""An edited saved study equals a fresh one with the same edits, and its provenance is only a claim."""

import re
import shutil
import tomllib
from pathlib import Path

import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st

import contours
from contours import BAD_INPUT, Study
from contours.commands.start import resolve
from contours.study.warnings import input_warnings

pytestmark = pytest.mark.slow

RELEASED = Path(__file__).parents[1] / "format_1" / "srs" / "study.toml"
EDITS = [
    {"method": "eess-gso", "pointing.gso_longitudes_deg": [0]},
    {"method": "eess-ngso"},
    {"method": "mss"},
    {"frequency_ghz": 37.5},
    {"frequency_ghz": 26.5},
    {"frequency_ghz": 1.66},
    {"criterion.level_dbw": -133},
    {"criterion.time_percent": 5},
    {"criterion.crewed": False},
    {"pointing.deep_space": True},
    {"station.latitude": 43.0, "station.longitude": -6.0},
    {"station.latitude": 40.5},
    {"station.height_m": 33},
    {"station.name": "Cebreros"},
    {"station.name": "Kiruna"},
    {"station.name": "Our dish"},
    {"climate.delta_n": 50},
    {"antenna.peak_gain_dbi": 60},
    {"base_station.eirp_levels_dbm": [40, 50]},
    {"orbit.days": 3},
    {"telescope.bandwidth_khz": 40},
    {"mss.traffic_erlang": 7},
]
STARTS = [{"station": "Robledo"}, {"station": "Leuk"}, {"latitude": 45, "longitude": 3, "height_m": 9}]


def outcome(make):
    try:
        return resolve(make())
    except BAD_INPUT:
        return None


def values_and_sources(study):
    sources = {key: record.source for record in study.provenance.derived for key in record.values}
    return study.model_dump(exclude={"provenance"}), sources


def edited_file(path, changes):
    data = tomllib.loads(path.read_text("utf-8"))
    for key, value in changes.items():
        table, _, name = key.rpartition(".")
        (data.setdefault(table, {}) if table else data)[name] = value
    path.write_text(tomli_w.dumps(data), "utf-8")
    return path


@settings(max_examples=150)
@given(st.sampled_from(STARTS), st.sampled_from(EDITS), st.sampled_from(EDITS), st.booleans())
def test_any_pair_of_edits(tmp_path_factory, start, first, second, by_hand):
    path = tmp_path_factory.getbasetemp() / "edited.toml"
    saved = outcome(lambda: Study.create(**start, **first))
    if saved is None or ("station.name" in first and "station.name" in second):
        return
    path.write_text(saved.to_toml(), "utf-8")
    was = saved.model_dump(mode="json")
    is_invisible = any(value == _at(was, key) for key, value in second.items())
    by_hand &= not is_invisible  # a value that is typed over itself leaves no trace in a file
    again = outcome(lambda: Study.create(edited_file(path, second)) if by_hand else Study.create(path, **second))
    fresh = outcome(lambda: Study.create(Study.create(**start, **first), **second))
    assert (again and values_and_sources(again)) == (fresh and values_and_sources(fresh))


def _at(data, key):
    for name in key.split("."):
        data = data[name]
    return data


@pytest.fixture(params=["released", "today"])
def robledo(request, tmp_path):
    path = tmp_path / "study.toml"
    if request.param == "released":
        return Path(shutil.copy(RELEASED, path))
    path.write_text(resolve(Study.create("Robledo")).to_toml(), "utf-8")
    return path


def test_another_method_with_its_level_takes_its_own_bandwidth(robledo):
    study = resolve(Study.create(robledo, method="eess-gso", gso_longitude=0, criterion={"level_dbw": -133}))
    assert (study.criterion.reference_bandwidth_mhz, study.criterion.time_percent) == (10, 0.1)


def test_a_moved_station_keeps_none_of_the_old_climate(robledo):
    climate = resolve(Study.create(robledo, latitude=45, longitude=3, delta_n=50)).climate
    assert (climate.delta_n, climate.n0) == (50, 325)


def test_another_name_is_another_station(robledo):
    robledo.write_text(robledo.read_text("utf-8").replace('"Robledo"', '"Cebreros"'), "utf-8")
    study, entry = resolve(Study.create(robledo)), contours.find_station("Cebreros")
    assert (study.station.latitude, study.station.height_m, study.climate.n0) == (entry.latitude, 21, entry.n0)


def test_a_label_that_is_another_stations_name_is_pointed_out():
    study = resolve(Study.create(station={"name": "Cebreros"}, latitude=40.4312, longitude=-4.248, height_m=20))
    assert "not where the catalogue has Cebreros" in input_warnings(study)[0]


@pytest.mark.parametrize("digest", ["as it was", "forged"])
def test_a_false_source_is_not_believed_and_blanks_nothing(robledo, digest):
    text = robledo.read_text("utf-8").replace("-156.0", "-140.0")
    robledo.write_text(re.sub('digest = ".+"', 'digest = "0"', text) if digest == "forged" else text, "utf-8")
    result = contours.build(robledo, azimuth_step_deg=120)
    assert (result.study.criterion.level_dbw, result.study.source_of("criterion.level_dbw")) == (-140, "the study")
    assert dict(result.lines)["Criterion"].startswith("I = -140 dB(W/MHz), from the study")
    assert any("criterion.level_dbw = -140" in text and "cannot confirm" in text for text in result.warnings)


def test_a_made_up_record_cannot_blank_a_setting(robledo):
    record = 'source = "SA.2142"\ndepends_on = ["method"]\ndigest = "0"\nvalues = {"base_station.eirp_dbm" = 70.0}'
    edited_file(robledo, {"base_station.eirp_dbm": 70.0})
    data = tomllib.loads(robledo.read_text("utf-8"))
    data["provenance"]["derived"].append(tomllib.loads(record))
    robledo.write_text(tomli_w.dumps(data), "utf-8")
    assert resolve(Study.create(robledo)).base_station.eirp_dbm == 70


def test_a_source_is_named_only_for_what_it_gives():
    line = dict(contours.build("Robledo", azimuth_step_deg=120, criterion={"time_percent": 5}).lines)["Criterion"]
    assert line == "I = -156 dB(W/MHz), from Rec. ITU-R SA.609; for 5 % of the time, from the study"


def test_a_flag_that_is_given_twice(contour):
    for flags in ("--station Robledo --station Cebreros", "--station Robledo --station=Cebreros"):
        refused = contour(f"build {flags}")
        assert refused.status == 2 and "--station is given more than once" in refused.err
    quick = "build --station Robledo --azimuth-step 120 --json"
    assert "--height is given more than once" in contour(f"{quick} --height 20 --height 30").err
    assert "station.height_m is given twice" in contour(f"{quick} --height 20 --set station.height_m=30").err
