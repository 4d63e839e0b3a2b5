"""Every result can be written, loaded, reported and compared, and tells its warnings as data."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas
import pytest

import contours
from contours import InputError, Study

EXAMPLES = Path(__file__).parents[2] / "examples"
ENDS = {"transmitter_latitude": 36.31, "transmitter_longitude": -84.2, "transmitter_height_m": 20}
ENDS |= {"receiver_height_m": 10, "frequency_ghz": 2, "time_percent": 10, "delta_n": 40, "n0": 320, "progress": False}
PLAN = pandas.DataFrame({"name": ["Near", "Far"], "latitude": [40.02, 40.5], "longitude": -4.0}, index=["n", "f"])
COMMANDS = {
    "check": lambda study: contours.check(study, sites=PLAN, progress=False),
    "aggregate": lambda study: contours.aggregate(study, sites=PLAN, progress=False),
    "explain": lambda study: contours.explain(study, site_latitude=40.02, site_longitude=-4, progress=False),
    "verify": lambda study: contours.verify(study, azimuths_deg=[0], trials=200, max_distance_km=3, progress=False),
    "margins": lambda study: contours.loss_map(study, quantity="margin", max_distance_km=1, progress=False),
    "sensitivity": lambda study: contours.sensitivity(study, only=["power"], progress=False),
    "pfd": lambda _: contours.pfd(EXAMPLES / "pfd-gso.toml"),
    "path": lambda _: contours.path_loss(([0, 1, 2, 3], [0, 40, 0, 0]), **ENDS),
}


def louder(study, by_db):
    return Study.create(study, base_station={"eirp_dbm": study.base_station.eirp_dbm + by_db})


@pytest.mark.parametrize("command", COMMANDS)
def test_a_result_is_loaded_reported_and_compared_as_it_was(steady, contour, tmp_path, command):
    found = COMMANDS[command](steady)
    found.write(tmp_path / "out")
    loaded = contours.load(tmp_path / "out")
    assert loaded.to_dict() == json.loads(json.dumps(found.to_dict())) and loaded.lines == found.lines
    assert [each.parts for each in loaded.warnings] == [each.parts for each in found.warnings]
    assert {name: list(table) for name, table in loaded.tables.items()} == {k: list(v) for k, v in found.tables.items()}
    assert contour("report out").status == 0 and found.title.split(":")[0] in Path("out/report.html").read_text("utf-8")
    assert contour("compare out out --json").json["figures"] == []


def test_a_table_that_was_edited_is_left_out_and_stops_no_report(steady, contour, tmp_path):
    COMMANDS["check"](steady).write(tmp_path / "out")
    Path("out/sites.csv").write_text("edited")
    loaded = contours.load("out")
    assert "sites" not in loaded.tables and loaded.warnings[0].code == "changed_files"
    assert contour("report out").status == 0 and "Near" in Path("out/report.html").read_text("utf-8")


def test_a_copy_with_no_manifest_says_that_it_is_unchecked(steady, tmp_path):
    contours.build(steady, progress=False).write(tmp_path)
    assert not any(each.code == "unchecked_files" for each in contours.load(tmp_path).warnings)
    (tmp_path / ".contour-files.json").unlink()
    assert contours.load(tmp_path).warnings[0].code == "unchecked_files"


def test_two_checks_differ_by_the_power_between_them(steady, tmp_path):
    weak, strong = COMMANDS["check"](louder(steady, -70)), COMMANDS["check"](steady)
    found = contours.compare(weak, strong)
    changes = found.table("changes").set_index("name")
    assert changes["change_db"].tolist() == pytest.approx([-70, -70], abs=0.01)
    assert changes.loc["Near", ["verdict_a", "verdict_b"]].tolist() == ["pass", "fail"]
    assert "power: -30 → 40 dBm" in repr(found) and found.write(tmp_path)


@pytest.mark.parametrize("command", ["limits", "margins"])
def test_two_grids_give_a_raster_of_their_difference(steady, tmp_path, command):
    make = COMMANDS.get(command) or (lambda study: contours.limits(study, max_distance_km=1, progress=False))
    found = contours.compare(make(steady), make(Study.create(steady, criterion={"apportionment_db": 6})))
    known = found.grid.values[~np.isnan(found.grid.values)]
    assert len(known) > 100 and known == pytest.approx(-6, abs=0.11)
    assert tmp_path / "comparison.tif" in found.write(tmp_path)
    assert "fall short of the criterion" not in (tmp_path / "comparison.html").read_text("utf-8")
    np.testing.assert_array_equal(contours.load(tmp_path).grid.values, found.grid.values)


def test_a_power_is_compared_as_one_figure_however_it_was_given(flat):
    a, b = (contours.build(flat, base_station=each, progress=False) for each in ({}, {"eirp_dbm": 40}))
    assert contours.compare(a, b).summary["inputs"] == [{"input": "power", "in_a": "48.1 dBm", "in_b": "40 dBm"}]


def test_results_of_two_commands_are_not_compared(steady):
    with pytest.raises(InputError, match="same command"):
        contours.compare(COMMANDS["check"](steady), COMMANDS["aggregate"](steady))


def test_a_check_keeps_the_index_of_its_frame(steady):
    plan = pandas.concat([PLAN.iloc[:1], pandas.DataFrame(index=["blank"]), PLAN.iloc[1:]])
    found = contours.check(steady, sites=plan, progress=False)
    plan["verdict"] = found.table()["verdict"]
    assert plan["verdict"].to_dict() == {"n": "fail", "blank": "error", "f": "fail"}
    assert found.to_geodataframe().index.equals(found.table().index)


def test_a_sum_keeps_the_index_of_its_frame_beside_licences(steady):
    plan, there = PLAN.iloc[::-1], pandas.DataFrame({"name": ["Old"], "latitude": [40.1], "longitude": -4.0})
    for licensed, others in ((None, {}), (there, {"licence 1": "Old"})):
        table = contours.aggregate(steady, sites=plan, licensed=licensed, progress=False).table("contributors")
        assert table["name"].to_dict() == {"n": "Near", "f": "Far", **others}


def test_several_frames_keep_their_indexes(steady, tmp_path):
    frames = [PLAN.iloc[1:].assign(eirp_dbm=-60, id="B"), PLAN.iloc[:1].assign(eirp_dbm=60, id="A")]
    register = contours.Register.create(tmp_path / "licences.sqlite", steady)
    tables = (
        contours.check(steady, sites=frames, progress=False).table(),
        contours.aggregate(steady, sites=frames, progress=False).table("contributors"),
        register.apply(frames, date="2027-01-04").table(),
    )
    for table in tables:
        assert table["name"].to_dict() == {"n": "Near", "f": "Far"}


def test_a_register_keeps_the_index_of_its_frame(steady, tmp_path):
    register = contours.Register.create(tmp_path / "licences.sqlite", steady)
    decided = register.apply(PLAN.assign(eirp_dbm=[60, -60]), date="2027-01-04")
    assert decided.table()["decision"].to_dict() == {"n": "refused", "f": "granted"}
    assert "<img" not in decided._repr_html_() and "1 licence" in register._repr_html_()


def test_a_prepared_station_keeps_the_index_of_a_series_and_says_what_it_lacks(steady):
    station, places = contours.prepare(steady), {"latitude": PLAN.latitude, "longitude": PLAN.longitude}
    assert station.loss_db(**places)["f"] == pytest.approx(station.loss_db(latitude=40.5, longitude=-4))
    rows = station.margins(**places)
    assert rows.index.equals(PLAN.index) and rows.attrs["warnings"][0].code == "smooth_earth"
    assert "PROVISIONAL" in station._repr_html_() and "tiles ." not in contours.prepare(steady)._repr_html_()
    for ask in (station.margins, station.loss_db):
        with pytest.raises(InputError, match="different indexes"):
            ask(latitude=PLAN.latitude, longitude=PLAN.longitude.iloc[::-1])


def test_limits_are_read_at_arrays_of_heights(hills):
    limits = contours.limits(**hills | {"max_distance_km": 1}, heights_m=[6, 60], progress=False)
    place, heights_m = {"latitude": 36.315, "longitude": -84.205}, pandas.Series({"tall": 60, "low": 6})
    expected = {name: limits.grids[height_m].at(**place).round(1) for name, height_m in heights_m.items()}
    assert limits.at(**place, height_m=heights_m).to_dict() == expected and expected["tall"] != expected["low"]


def test_lists_are_compared_by_their_content(steady, tmp_path):
    first, moved = COMMANDS["check"](steady), contours.check(steady, sites=PLAN.assign(latitude=40.3), progress=False)
    assert [row["input"] for row in contours.compare(first, moved).summary["inputs"]] == ["list of sites"]
    first.write(tmp_path / "a")
    first.write(tmp_path / "b")
    same = contours.compare(tmp_path / "a", tmp_path / "b")
    assert same.summary["inputs"] == [] and sum(each.kind == "site" for each in same.features) == 2


def test_path_loss_takes_arrays_of_places_and_heights(hills):
    places = pandas.DataFrame({"latitude": [36.33, 36.28, 36.3], "height_m": [5, 30, 12]}, index=list("abc"))
    ends = ENDS | {"dem": hills["dem"], "receiver_longitude": -84.18}
    many = contours.path_loss(**ends | {"receiver_latitude": places.latitude, "receiver_height_m": places.height_m})
    for name, (latitude, height_m) in places.iterrows():
        one = contours.path_loss(**ends | {"receiver_latitude": latitude, "receiver_height_m": height_m})
        assert many.table().loc[name, "Lb"] == one.summary["Lb"]
    assert one.table("profile")["distance_km"].iloc[-1] == pytest.approx(2.11, abs=0.01)
    assert len(one.plot().lines) == 2 and sum(len(each.get_xdata()) for each in many.plot().lines) == 3


def test_a_warning_is_a_sentence_with_a_code_a_fact_and_a_cure(steady, contour):
    found = contours.build(steady, max_distance_km=1, progress=False)
    (warning,) = (each for each in found.warnings if each.code == "cut_short")
    assert warning == f"{warning.fact} {warning.cure}" and "--max-distance" in warning.cure
    assert pickle.loads(pickle.dumps(warning)).parts == warning.parts
    page = found.map().get_root().render()
    assert page.index("Transmitters farther out") < page.index("Raise --max-distance")
    printed = found.to_dict()
    assert printed["warning_codes"][printed["warnings"].index(warning)] == "cut_short"


def test_the_terminal_gives_the_answer_first_and_the_rest_on_request(contour):
    Path("plan.csv").write_text("name,lat,lon,eirp_dbm\nNear,40.44,-4.25,60\n")
    flags = "check --station Robledo --sites plan.csv --azimuth-step 90 --set search.between_radials=false --seed 3"
    brief, full = contour(flags), contour(f"{flags} --verbose")
    assert brief.out.splitlines()[1].split()[0] == "Verdicts" and len(brief.out.splitlines()) < 8
    assert "Criterion" in full.out and "Criterion" not in brief.out
    assert "only estimates" in full.err and "only estimates" not in brief.err
    assert "Not used: seed" in brief.err and "PROVISIONAL" in brief.err
