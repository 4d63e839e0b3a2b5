"""The model against measured losses, and the margin that a study may then carry."""

import zipfile
from pathlib import Path

import numpy as np
import pandas
import pytest

import contours
from contours import InputError, Study

ERRORS_DB = np.arange(-9.0, 11.0)  # twenty, whose mean is 0.5; eighteen are 8 or less, and nineteen 9 or less


@pytest.fixture(scope="module")
def paths(steady):
    """Twenty paths whose measured loss is off by known amounts."""
    table = pandas.DataFrame(
        {"latitude": np.linspace(40.01, 40.6, 20), "longitude": -4.0, "time_percent": [1, 50] * 10}
    )
    loss_db = contours.prepare(steady).loss_db(**{name: table[name].to_numpy() for name in table})
    return table.assign(measured_db=(loss_db - ERRORS_DB).round(3))


@pytest.fixture(scope="module")
def zone(steady):
    return contours.build(steady, progress=False)


@pytest.mark.parametrize("saving", [{}, {"sep": ";", "decimal": ","}])
def test_the_bias_the_spread_and_the_margins_are_those_of_the_errors(zone, paths, tmp_path, saving):
    paths.to_csv(tmp_path / "m.csv", index=False, **saving)
    found = contours.compare(zone, tmp_path / "m.csv", cover_percent=95, progress=False)
    figures = found.summary["measured"]
    expected = {"count": 20, "mean_db": 0.5, "sd_db": 35**0.5, "margin_90_db": 8, "margin_95_db": 9}
    assert {key: figures[key] for key in expected} == pytest.approx(expected, abs=0.01)
    groups = found.table("measured_groups")
    assert groups.groupby("by")["count"].sum().to_dict() == {"distance": 20, "mechanism": 20, "percentage": 20}
    assert groups[groups["by"] == "percentage"]["mean_db"].tolist() == pytest.approx([0, 1], abs=0.01)
    assert {"measured.png", "losses_report.html"} <= {path.name for path in found.write(tmp_path / "out")}


def test_a_bound_is_no_measurement_but_counts_at_its_worst(zone, paths, tmp_path):
    cells = [*map(str, paths.measured_db[:17]), *(f"> {each}" for each in paths.measured_db[17:19]), ""]
    paths.assign(measured_db=cells).to_csv(tmp_path / "m.csv", index=False)
    found = contours.compare(zone, tmp_path / "m.csv", progress=False)
    figures = found.summary["measured"]
    assert (figures["count"], figures["bounds"]) == (17, 2) and figures["mean_db"] == pytest.approx(-1, abs=0.01)
    assert (figures["margin_90_db"], figures["margin_with_bounds_db"]) == pytest.approx((6, 8), abs=0.01)
    assert {"measured_bounds", "few_measurements", "not_used"} <= {each.code for each in found.warnings}


def test_the_margin_that_is_shown_is_rounded_up_and_names_the_groups_beyond_it(zone, paths, tmp_path):
    paths.assign(measured_db=paths.measured_db - 0.03).to_csv(tmp_path / "m.csv", index=False)
    texts = dict(contours.compare(zone, tmp_path / "m.csv", progress=False).lines)
    assert texts["Margin for 90 %"] == "8.1 dB. To apply it to a study, give --model-margin 8.1"
    assert "over 30 to 100 km needs 9.1 dB" in texts["Not covered by it"]


def test_a_received_level_is_not_taken_for_a_loss(zone, paths, tmp_path):
    paths.assign(measured_db=-80).to_csv(tmp_path / "m.csv", index=False)
    with pytest.raises(InputError, match=r"row 2.*turned into a loss"):
        contours.compare(zone, tmp_path / "m.csv", progress=False)


@pytest.mark.slow
def test_the_data_bank_gives_the_figures_that_come_with_it(contour, test_data):
    folder = test_data / "validation/measured"
    zipfile.ZipFile(folder / "profiles.zip").extractall()
    found = contour("loss --profiles profiles --json --cases", folder / "measurements.csv").json
    figures = [found["measured"][key] for key in ("count", "mean_db", "sd_db", "margin_90_db")]
    assert figures == pytest.approx([710, -2.0, 12.5, 10.4], abs=0.1)
    assert found["Lb"].count(None) == 35 and Path("measured/cases_report.html").is_file()


@pytest.mark.parametrize("settings", [{}, {"protect": "ra769", "against": "wind-turbine", "frequency_ghz": 0.61}])
def test_a_margin_is_taken_off_every_verdict_and_is_stated(flat, settings):
    plan = pandas.DataFrame({"latitude": [40.02, 40.3], "longitude": -4.0})
    study = Study.create(flat, max_distance_km=2, **settings)
    plain, wary = (contours.check(study, sites=plan, model_margin_db=each, progress=False) for each in (None, 7))
    assert (plain.table().margin_db - wary.table().margin_db).tolist() == pytest.approx([7, 7], abs=0.02)
    assert plain.table().loss_db.equals(wary.table().loss_db)
    assert wary.summary["model_margin_db"] == 7 and "model_margin" in wary.to_dict()["warning_codes"]


def test_a_margin_grows_a_zone_as_more_power_would(steady):
    wary = contours.build(steady, model_margin_db=7, progress=False)
    strong = contours.build(steady, base_station={"eirp_dbm": 47}, progress=False)
    assert wary.azimuths.distance_km.equals(strong.azimuths.distance_km)
