"""Applicants beside sites that are already licensed."""

import numpy as np
import pandas
import pytest

import contours
from contours import Study


def test_a_register_that_takes_half_the_level_costs_three_decibels_and_the_reserve(steady, ring):
    limit_dbm = contours.check(steady, sites=ring(1, 30)).table()["max_eirp_dbm"][0]
    there = ring(1, 30, eirp_dbm=limit_dbm - 3.01, frequency_ghz=26.0, operator="Another")
    asked = pandas.concat([ring(1, 30, eirp_dbm=limit_dbm - 1, frequency_ghz=ghz) for ghz in (26.0, 26.2)])
    rows = contours.check(steady, sites=asked, licensed=there).table()
    assert list(rows["max_eirp_dbm"] - rows["allowance_eirp_dbm"]) == pytest.approx([3.21, 0.1], abs=0.02)
    assert (list(rows["verdict"]), list(rows["verdict_alone"])) == (["fail", "pass"], ["pass", "pass"])
    assert rows["pass_power_cut_db"].iloc[0] == pytest.approx(2.3, abs=0.01)


def test_an_applicant_at_its_allowance_leaves_only_the_reserve(flat, ring):
    there = ring(10, np.linspace(40, 80, 10), eirp_dbm=40.0)
    there["eirp_dbm"] += contours.aggregate(flat, sites=there).summary["margin_db"] - 2
    row = contours.check(flat, sites=ring(1, 25), licensed=there).table().iloc[0]
    assert row["allowance_eirp_dbm"] < row["max_eirp_dbm"] - 1
    both = pandas.concat([there, ring(1, 25, eirp_dbm=row["allowance_eirp_dbm"])])
    assert contours.aggregate(flat, sites=both).summary["margin_db"] == pytest.approx(0.1, abs=0.03)


def test_a_full_channel_takes_only_negligible_sites_and_its_neighbour_is_untouched(flat, ring, tmp_path):
    there, sites = ring(1, 5, frequency_ghz=26.0), ring(3, 300, frequency_ghz=[26.0, 26.2, 26.0], eirp_dbm=48.0)
    station = contours.prepare(flat, licensed=there)
    sites["eirp_dbm"] = station.margins(**sites)["max_eirp_dbm"] - [20, 20, 73]
    rows = contours.check(station, sites=sites).table()
    assert list(rows["verdict"]) == ["fail", "pass", "pass"] and "another channel" in rows["note"][0]
    assert list(rows["max_eirp_dbm"] - rows["allowance_eirp_dbm"]) == pytest.approx([50, 0.1, 50], abs=0.011)
    explained = contours.explain(station, sites=sites, row=1)
    page = explained.notice(tmp_path / "notice.html").read_text("utf-8")
    assert explained.title.endswith("fail") and "needs another channel" in page and "Power allowed here" not in page
    full = contours.limits(flat, licensed=there, max_distance_km=2)
    assert full.summary["nothing_left"] and "Nothing is left" in " ".join(full.warnings)
    assert full.summary["protected_area_km2"] == pytest.approx(4 * np.pi, rel=0.02)


def test_the_reserve_fills_up_too(steady, ring):
    """The reserve of 0.1 dB is 2.28 % of the level, and a site 51 dB under the level takes 0.00079 %."""
    limit_dbm = contours.prepare(steady).margins(**ring(1, 30))["max_eirp_dbm"][0]
    applicant = ring(1, 30, eirp_dbm=limit_dbm - 51, height_m=6)
    for count, verdict in ((2800, "pass"), (2900, "fail")):
        there = pandas.concat([ring(1, 30, eirp_dbm=limit_dbm + 9), *[ring(1, 30, eirp_dbm=limit_dbm - 51)] * count])
        assert contours.prepare(steady, licensed=there).margins(**applicant)["verdict"][0] == verdict


@pytest.mark.slow
def test_rows_on_other_channels_change_no_verdict(steady, ring, monkeypatch):
    stations = [steady, Study.create(steady, longitude=-1, **{"station.name": "East"})]
    applicant, alone = ring(1, 30, frequency_ghz=26.0), contours.prepare(stations[1])
    applicant["eirp_dbm"] = alone.margins(**applicant)["max_eirp_dbm"] - 45
    there = pandas.DataFrame({"latitude": [40.01], "longitude": -1, "frequency_ghz": 26.0})
    prepared = contours.prepare(stations, licensed=there)
    by_itself = prepared.margins(**applicant)
    monkeypatch.setattr("contours.engine.station.MANY_PAIRS", 10)
    among = prepared.margins(**pandas.concat([applicant, ring(30, 90, frequency_ghz=26.5)], ignore_index=True))
    assert by_itself["verdict"][0] == among["verdict"][0] == "fail"
    assert by_itself["margin_db"][0] == among["margin_db"][0]


@pytest.mark.parametrize("ids", [{}, {"id": "L1"}])
def test_an_applicant_replaces_its_own_licence(steady, ring, ids):
    limit_dbm = contours.prepare(steady).margins(**ring(1, 30))["max_eirp_dbm"][0]
    licence = ring(1, 30, eirp_dbm=limit_dbm - 1, operator="A", **ids)
    own, other = (contours.check(steady, sites=licence.assign(operator=name), licensed=licence) for name in "AB")
    assert (own.table()["verdict"][0], other.table()["verdict"][0]) == ("pass", "fail")
    assert own.summary["sum"]["margin_db"] == pytest.approx(other.summary["sum"]["margin_db"] + 3.01, abs=0.01)


def test_no_operator_takes_more_than_its_share(steady, ring):
    limit_dbm = contours.prepare(steady).margins(**ring(1, 30))["max_eirp_dbm"][0]
    there, rules = ring(1, 30, eirp_dbm=limit_dbm - 10, operator="A", id="1"), {"operator_share_percent": 30}
    rows = contours.prepare(steady, licensed=there, licensing=rules).margins(**ring(2, 30, operator=["A", "B"], id="2"))
    assert list(rows["allowance_eirp_dbm"] - limit_dbm) == pytest.approx(10 * np.log10([0.2, 0.3]), abs=0.02)


def test_the_grid_maps_what_is_left_and_reruns(contour, steady, ring):
    limit_dbm = contours.check(steady, sites=ring(1, 30)).table()["max_eirp_dbm"][0]
    ring(1, 30, eirp_dbm=limit_dbm - 3.01).to_csv("there.csv", index=False)
    free, left = (contours.limits(steady, licensed=there, max_distance_km=2) for there in (None, "there.csv"))
    assert np.nanmedian(free.grid.values - left.grid.values) == pytest.approx(3.21, abs=0.11)
    left.write("left")
    np.testing.assert_array_equal(contours.limits("left/limits_study.toml").grid.values, left.grid.values)
