from pathlib import Path

import geopandas
import numpy as np
import pandas
import pytest

import contours
from contours import Study
from contours.methods.register import licensed


@pytest.fixture(scope="module")
def east(flat):
    return Study.create(flat, longitude=-3.2, method="eess-gso", gso_longitude=0, **{"station.name": "East"})


def test_each_site_has_its_worst_station_and_every_pair_is_as_in_a_run_of_its_own(flat, east, ring):
    sites = ring(8, 67.5)
    both, alone = (
        contours.check([flat, east], sites=sites),
        [contours.check(x, sites=sites).table() for x in (flat, east)],
    )
    margins_db = np.array([table["margin_db"] for table in alone])
    assert list(both.table()["margin_db"]) == list(margins_db.min(axis=0))
    assert list(both.table()["station"]) == [["West", "East"][at] for at in margins_db.argmin(axis=0)]
    assert set(both.table()["station"]) == {"West", "East"}
    assert list(both.table("pairs")["margin_db"]) == list(margins_db.T.ravel())


def test_each_cure_passes_at_every_station(flat, ring):
    stations = [flat, Study.create(flat, longitude=-3.3, **{"station.name": "East"})]
    sites = ring(12, np.linspace(22, 45, 12), eirp_dbm=45, height_m=30, panel_azimuth_deg=np.nan)
    rows = contours.check(stations, sites=sites).table()
    cured = [
        sites.assign(eirp_dbm=45 - rows["pass_power_cut_db"]).dropna(subset="eirp_dbm"),
        sites.assign(panel_azimuth_deg=rows["pass_panel_azimuth_deg"]).dropna(subset="panel_azimuth_deg"),
    ]
    assert len(cured[0]) == (rows["verdict"] == "fail").sum() > 5 and len(cured[1]) > 0
    cured.append(sites.assign(height_m=rows["pass_height_m"]).dropna(subset="height_m"))
    assert set(contours.check(stations, sites=pandas.concat(cured)).table()["verdict"]) == {"pass"}


def test_lists_and_operators_have_subtotals_that_add_up(contour, flat, ring):
    Path("study.toml").write_text(flat.to_toml())
    ring(3, 50, operator=["=A", "B", "B"]).to_csv("one.csv", index=False)
    ring(2, 60, height_m=[9, "x"]).to_csv("two.csv", index=False, sep=";")
    outcome = contour("check study.toml --sites one.csv --sites two.csv --out o --json")
    assert outcome.status == 2 and "Row 3 of two.csv" in outcome.err and not outcome.json["sum"]["complete"]
    table = pandas.read_csv("o/subtotals.csv")
    for _, group in table.groupby("by"):
        total_dbw = 10 * np.log10((10 ** (group["interference_dbw"] / 10)).sum())
        assert group["sites"].sum() == 5 and total_dbw == pytest.approx(
            outcome.json["sum"]["interference_dbw"], abs=0.01
        )
    layer = geopandas.read_file("o/sites.gpkg")
    assert list(layer["list"]) == ["one.csv"] * 3 + ["two.csv"] * 2 and layer["operator"][0] == "=A"
    assert contour("check study.toml --sites one.csv --sites one.csv").status == 2


def test_a_failed_station_leaves_no_site_shown_as_safe(flat, east, ring):
    found = contours.check([flat, Study.create(east, gso_longitude=170)], sites=ring(2, [3, 300]))
    assert (list(found.table()["verdict"]), list(found.table()["tested"])) == (["fail", "pass"], [True, False])
    assert "horizon" in found.errors["East"] and not found.summary["sum"]["complete"]
    assert len(found.study.stations) == 2


def test_a_station_on_another_continent_is_no_error(flat, ring):
    far = Study.create(flat, longitude=-116, **{"station.name": "Far"})
    found = contours.check([far, flat], sites=ring(2, 50))
    assert not found.errors and set(found.table()["station"]) == {"West"}
    assert found.table("pairs")["least_margin_db"][0] > 100


def test_skipping_changes_no_verdict_and_hides_half_a_percent_at_most(flat, ring, monkeypatch):
    stations = [flat, Study.create(flat, longitude=0, **{"station.name": "East"})]
    sites = ring(60, np.linspace(5, 450, 60), eirp_dbm=np.linspace(40, 70, 60))
    whole = contours.check(stations, sites=sites)
    monkeypatch.setattr(licensed, "MANY_PAIRS", 10)
    quick = contours.check(stations, sites=sites)
    assert list(quick.table()["verdict"]) == list(whole.table()["verdict"]) and quick.table()["margin_db"].notna().all()
    assert (quick.table()["max_eirp_dbm"] <= whole.table()["max_eirp_dbm"]).all()
    lowered = (quick.table()["max_eirp_dbm"] < whole.table()["max_eirp_dbm"]).sum()
    assert any("cautious bound" in text and f"and {lowered - 3} more" in text for text in quick.warnings)
    for few, many in zip(whole.summary["stations"], quick.summary["stations"], strict=True):
        whole_ratio, quick_ratio = (10 ** (-each["sum"]["margin_db"] / 10) for each in (few, many))
        assert 0 <= whole_ratio - quick_ratio <= 0.005 * max(1, whole_ratio)
    bounds_db, margins_db = quick.table("pairs")["least_margin_db"], whole.table("pairs")["margin_db"]
    assert (bounds_db < margins_db).sum() > 5 and not (bounds_db > margins_db).any()


def test_a_register_that_takes_half_the_level_costs_three_decibels(steady, ring):
    limit_dbm = contours.check(steady, sites=ring(1, 30)).table()["max_eirp_dbm"][0]
    there = ring(1, 30, eirp_dbm=limit_dbm - 3.01, frequency_ghz=26.0)
    asked = pandas.concat([ring(1, 30, eirp_dbm=limit_dbm - 1, frequency_ghz=ghz) for ghz in (26.0, 26.2)])
    rows = contours.check(steady, sites=asked, licensed=there).table()
    assert list(rows["max_eirp_dbm"] - rows["allowance_eirp_dbm"]) == pytest.approx([3.01, 0], abs=0.05)
    assert (list(rows["verdict"]), list(rows["verdict_alone"])) == (["fail", "pass"], ["pass", "pass"])
    assert rows["pass_power_cut_db"][0] == pytest.approx(2.1, abs=0.11)


def test_an_applicant_at_its_allowance_uses_up_the_margin(flat, ring):
    there = ring(10, np.linspace(40, 80, 10), eirp_dbm=40.0)
    there["eirp_dbm"] += contours.aggregate(flat, sites=there).summary["margin_db"] - 2
    row = contours.check(flat, sites=ring(1, 25), licensed=there).table().iloc[0]
    assert row["allowance_eirp_dbm"] < row["max_eirp_dbm"] - 1
    both = pandas.concat([there, ring(1, 25, eirp_dbm=row["allowance_eirp_dbm"])])
    assert contours.aggregate(flat, sites=both).summary["margin_db"] == pytest.approx(0, abs=0.2)


def test_nothing_is_left_on_a_full_channel_and_its_neighbour_is_untouched(flat, ring):
    there = ring(1, 5, frequency_ghz=26.0)
    found = contours.check(flat, sites=ring(2, 300, frequency_ghz=[26.0, 26.2]), licensed=there)
    rows = found.table()
    assert list(rows["verdict"]) == ["fail", "pass"] and "Nothing is left" in rows["note"][0]
    assert np.isnan(rows["allowance_eirp_dbm"][0]) and rows["allowance_eirp_dbm"][1] > 48
    full = contours.limits(flat, licensed=there, max_distance_km=2)
    assert full.summary["nothing_left"] and "Nothing is left" in " ".join(full.warnings)
    assert full.summary["protected_area_km2"] == pytest.approx(4 * np.pi, rel=0.02)


def test_the_grid_maps_what_is_left_and_reruns(contour, steady, ring):
    limit_dbm = contours.check(steady, sites=ring(1, 30)).table()["max_eirp_dbm"][0]
    ring(1, 30, eirp_dbm=limit_dbm - 3.01).to_csv("there.csv", index=False)
    free, left = (contours.limits(steady, licensed=there, max_distance_km=2) for there in (None, "there.csv"))
    assert np.nanmedian(free.grid.values - left.grid.values) == pytest.approx(3.0, abs=0.11)
    left.write("left")
    np.testing.assert_array_equal(contours.limits("left/limits_study.toml").grid.values, left.grid.values)


def test_the_answer_says_how_many_zones_it_leaves_out(flat, ring):
    stations = [Study.create(flat, longitude=-4 + 0.1 * at, **{"station.name": f"Dish {at}"}) for at in range(8)]
    assert contours.check(stations, sites=ring(1, 30))._answer[-1] == "The map shows 2 more zones."
