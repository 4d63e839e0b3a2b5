from pathlib import Path

import geopandas
import numpy as np
import pandas
import pytest

import contours
from contours import Study
from contours.engine import station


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


def test_lists_and_operators_have_subtotals_that_add_up(contour, steady, ring):
    Path("study.toml").write_text(steady.to_toml())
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
    assert (list(found.table()["verdict"]), list(found.table()["tested"])) == (["fail", "untested"], [True, False])
    assert "horizon" in found.errors["East"] and not found.summary["sum"]["complete"]
    assert len(found.study.stations) == 2


def test_a_station_on_another_continent_is_no_error(flat, ring):
    far = Study.create(flat, longitude=-116, **{"station.name": "Far"})
    found = contours.check([far, flat], sites=ring(2, 50))
    assert not found.errors and set(found.table()["station"]) == {"West"}
    assert found.table("pairs")["least_margin_db"][0] > 100


def test_skipping_changes_no_verdict_and_no_sum(flat, ring, monkeypatch):
    stations = [flat, Study.create(flat, longitude=0, **{"station.name": "East"})]
    sites = ring(60, np.linspace(5, 450, 60), eirp_dbm=np.linspace(40, 70, 60))
    whole = contours.check(stations, sites=sites)
    monkeypatch.setattr(station, "MANY_PAIRS", 10)
    quick = contours.check(stations, sites=sites)
    found, exact = quick.table(), whole.table()
    assert list(found["verdict"]) == list(exact["verdict"])
    is_bound = found["max_eirp_dbm"].isna()
    assert is_bound.any() and (found["least_max_eirp_dbm"] <= exact["max_eirp_dbm"])[is_bound].all()
    assert (found["max_eirp_dbm"] == exact["max_eirp_dbm"])[~is_bound].all()
    for few, many in zip(whole.summary["stations"], quick.summary["stations"], strict=True):
        whole_ratio, quick_ratio = (10 ** (-each["sum"]["margin_db"] / 10) for each in (few, many))
        assert whole_ratio == pytest.approx(quick_ratio, rel=0.001, abs=0.001)


def test_no_real_path_beats_the_bound_that_would_skip_it(iberia):
    prepared, rng, count = contours.prepare("Robledo", dem=iberia), np.random.default_rng(4), 1500
    (dish,), height_m = prepared.dishes, rng.uniform(4, 100, count)
    azimuth_deg, distance_km = rng.uniform(0, 360, count), rng.uniform(0.5, 12, count) ** 2
    place = dish.origin.towards(azimuth_deg, distance_km)
    top_m = dish.ground.terrain.heights_m(latitudes=place["latitude"], longitudes=place["longitude"]) + height_m
    (bound,) = dish.bounds.received(dish.coupling.transmitter, azimuth_deg, distance_km, height_m, top_m)
    assert (bound.margin_db <= prepared.margins(**place, height_m=height_m)["margin_db"]).all()
    assert (bound.margin_db > 0).mean() > 0.3


def test_the_answer_says_how_many_zones_it_leaves_out(flat, ring):
    stations = [Study.create(flat, longitude=-4 + 0.1 * at, **{"station.name": f"Dish {at}"}) for at in range(8)]
    assert contours.check(stations, sites=ring(1, 30))._answer[-1] == "The map shows 2 more zones."


def test_no_site_passes_on_a_stand_in_for_the_terrain():
    rows = contours.prepare("Robledo").margins(latitude=[40.44, 43.0], longitude=-4.248)
    assert list(rows["verdict"]) == ["fail", "untested"] and rows["untested_reason"][1] == "no_terrain"
