"""Ordinary use must not give a false pass, or a zone that is too small, without a word."""

import json
from pathlib import Path

import numpy as np
import pytest

import contours
from contours.core.geometry import Origin
from contours.outputs.styles import layer_key
from tests.terrain.made_up import write_raster

GSO = {"method": "eess-gso", "gso_longitude": 0, "azimuth_step_deg": 30}
C_BAND = {"frequency_ghz": 3.8, "criterion": {"level_dbw": -150, "reference_bandwidth_mhz": 1, "time_percent": 1}}
TOWN = {"clutter": {"transmitter": {"model": "statistical", "location_percent": 50}}}


def check(tmp_path, text, source=None, **settings):
    (tmp_path / "sites.csv").write_text(text)
    study = contours.Study.create(source, **settings)
    return contours.check(study, sites=tmp_path / "sites.csv", search={"between_radials": False}, progress=False)


def said(result, words):
    return any(words in warning for warning in result.warnings)


def test_robledo_keeps_its_zone(iberia):
    found = contours.build("Robledo", dem=iberia, search={"between_radials": False})
    assert round(found.summary["area_km2"]) == 948 and said(found, "radial contour alone")


@pytest.mark.parametrize("search", [{}, {"max_distance_km": 5}, {"max_distance_km": 1, "loss_step_m": 1000}])
def test_a_search_setting_leaves_a_verdict_alone(iberia, tmp_path, search):
    found = check(tmp_path, "lat,lon\n40.45421,-4.23853\n", "Robledo", dem=iberia, azimuth_step_deg=90, search=search)
    assert found.table().sa2142_margin_db[0] == pytest.approx(-6.4, abs=0.05)


def test_a_horizon_that_ends_with_the_terrain_is_used_and_told(hills, tmp_path):
    found = check(tmp_path, "lat,lon\n36.33,-84.2\n", **hills)
    assert found.table().tested[0] and said(found, "terrain ends before the search for the horizon")
    assert said(contours.explain(**hills, site_latitude=36.33, site_longitude=-84.2), "search for the horizon")


def test_with_no_band_every_site_is_co_channel(tmp_path):
    sites = "lat,lon,eirp_dbm,frequency_ghz\n40.4332,-4.248,75,3.9\n40.4332,-4.248,75,3.5\n"
    unknown = check(tmp_path, sites, "Robledo", azimuth_step_deg=120, **C_BAND)
    assert list(unknown.table().verdict) == ["fail", "fail"] and said(unknown, "station.band_mhz")
    known = check(tmp_path, sites, "Robledo", azimuth_step_deg=120, **C_BAND, **{"station.band_mhz": [3700, 4200]})
    assert list(zip(known.table().verdict, known.table().tested, strict=True)) == [("fail", True), ("untested", False)]
    assert known.summary["untested"] == 1 and said(known, "are untested")
    assert [layer_key("site", each.properties).style for each in known.features[-2:]] == ["site_fail", "site_untested"]


def test_annex_4_allows_for_several_sites_inside_the_zone_only(iberia, tmp_path):
    sites = "lat,lon\n40.453724,-4.248009\n40.4402,-4.248009\n"
    for search in ({}, {"max_distance_km": 0.3}):
        table = check(tmp_path, sites, "Robledo", dem=iberia, search=search, **GSO).table()
        assert list(table.aggregation_db) == [0, 6] and table.sa2142_margin_db[0] == pytest.approx(1.0, abs=0.05)


def test_grmax_on_the_azimuth_or_all_round(tmp_path):
    """Table 1 asks 137.5 dB with Gr = −6 dBi, the highest that this dish has towards the horizon."""
    (tmp_path / "dish.csv").write_text("off_axis_deg,gain_dbi\n0,60\n10,-6\n60,-6\n70,-10\n180,-10\n")
    dish = {"antenna": {"pattern_file": tmp_path / "dish.csv"}, **GSO}
    for choice, loss_db, words in (("azimuth", 133.8, "own azimuth"), ("highest", 137.8, "all round")):
        found = check(tmp_path, "lat,lon\n40.44,-4.248\n", "Robledo", criterion={"station_gain": choice}, **dish)
        assert found.table().sa2142_required_loss_db[0] == pytest.approx(loss_db, abs=0.2)
        assert words in dict(found.lines)["SA.2142's own test"]


def test_check_shows_what_it_judged_with(tmp_path):
    given = {"criterion": {"time_percent": 5}, "base_station": {"clutter_db": 19}}
    found = check(tmp_path, "lat,lon\n40.44,-4.248\n", "Robledo", **given, **GSO)
    assert (found.table().clutter_db[0], found.table().time_percent[0]) == (19, 5)
    assert "19 dB" in dict(found.lines)["Base station"] and "at 50 %" in dict(found.lines)["SA.2142's own test"]


def test_deep_space_is_for_37_ghz():
    def build(**settings):
        search = {"azimuth_step_deg": 120, "between_radials": False}
        return contours.build("Robledo", search=search, pointing={"deep_space": True}, **settings)

    low = build(frequency_ghz=26)
    assert (low.study.pointing.min_elevation_deg, build().study.pointing.min_elevation_deg) == (5, 10)
    assert said(low, "pointing.deep_space") and not said(build(), "pointing.deep_space")


def test_town_clutter_is_for_antennas_under_the_roofs():
    def reach_km(height_m, **settings):
        search = {"azimuth_step_deg": 120, "between_radials": False}
        found = contours.build("Robledo", search=search, base_station={"height_m": height_m}, **settings)
        return found.summary["max_distance_km"], said(found, "under the roofs")

    assert reach_km(60, **TOWN) == (reach_km(60)[0], True)
    assert reach_km(6, **TOWN) < (reach_km(6)[0] - 5, True)
    assert reach_km(15, **TOWN, **{"clutter.transmitter.clutter_height_m": 20})[0] < reach_km(15)[0] - 5


@pytest.mark.slow
def test_town_clutter_is_not_added_to_roofs_or_given_to_ships(hills, tmp_path):
    write_raster(tmp_path / "roofs.tif", np.full((9, 9), 3, "int16"), west=-84.21, north=36.32, pixel=0.0001)
    built = hills | {"dem": [hills["dem"], {"path": tmp_path / "roofs.tif", "mode": "add"}]}
    both = contours.build(**built, **TOWN)
    assert both.tables == contours.build(**built).tables and said(both, "Not used: clutter.transmitter")

    corner = Origin(latitude=36.31, longitude=-84.2).towards(0, 3)
    ring = [
        [x + float(corner["longitude"]), y + float(corner["latitude"])]
        for x, y in 0.004 * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]])
    ]
    lake = {"type": "Feature", "properties": {"zone": "B"}, "geometry": {"type": "Polygon", "coordinates": [ring]}}
    Path(tmp_path / "lake.geojson").write_text(json.dumps(lake))
    sites = f"lat,lon\n{corner['latitude']},{corner['longitude']}\n36.28,-84.2\n"
    wet = hills | {"terrain": {"zone_polygons": tmp_path / "lake.geojson"}}
    added_db = check(tmp_path, sites, **wet, **TOWN).table().margin_db - check(tmp_path, sites, **wet).table().margin_db
    assert list(added_db) == pytest.approx([0, 32.99], abs=0.01)
