import math
from pathlib import Path

import numpy as np
import pandas
import pytest
import rasterio
import rasterio.warp
from scipy.stats import norm

import contours
from contours.core.geometry import Origin
from contours.methods.exceedance import single_exceedance
from tests.sa2142 import twin


@pytest.mark.parametrize("settings", [{}, {"method": "eess-ngso"}, {"method": "eess-gso", "gso_longitude": -60}])
def test_explain_gives_the_builds_own_numbers(hills, settings):
    rows = contours.build(**hills, **settings, search={"between_radials": False}).azimuths
    for row in rows.iloc[[4, 21]].to_dict("records"):
        explanation = contours.explain(**hills, **settings, azimuth_deg=row["azimuth_deg"])
        assert {key: explanation.summary[key] for key in row} == row
        assert explanation.summary["loss_db"] < row["required_loss_db"]
        assert "eq. (1)" in repr(explanation)


def test_explain_writes_its_plot(contour):
    assert contour("explain --station Robledo --azimuth 36").status == 0
    assert Path("Robledo/explain.png").read_bytes().startswith(b"\x89PNG")
    assert "--azimuth" in contour("explain --station Robledo").err


def test_the_estimate_meets_a_closed_form_at_a_thousandth_of_a_percent():
    """Normal gains and a normal loss add up to a normal level."""
    edges = norm.cdf(np.linspace(-7, 7, 4001))
    loss_db, slice_percent = 8 * np.linspace(-7, 7, 8001)[1::2], 100 * np.diff(edges)
    station_dbi = np.linspace(-18, 18, 721)
    spare_db = -norm.ppf(1e-5) * math.sqrt(8**2 + 2**2 + 3**2)
    drawn_dbi = np.random.default_rng(5).normal(0, 2, 100_000)
    found = single_exceedance(loss_db, slice_percent, spare_db, drawn_dbi, 9, station_dbi, norm.pdf(station_dbi / 3))
    assert found.low_percent < 0.001 < found.high_percent < 0.00103


def test_verify_agrees_with_a_plain_simulation(hills):
    study = hills | {"criterion": {"time_percent": 2}, "base_station": {"eirp_dbm": 10}}
    point = contours.verify(**study, azimuths_deg=[40]).table().iloc[0]
    rng, count = np.random.default_rng(9), 200_000
    place = Origin(latitude=hills["latitude"], longitude=hills["longitude"]).towards([40], point.distance_km)
    station_dbi = contours.prepare(**study).margins(**place)["station_gain_dbi"][0]
    loss_db = twin.loss_db(
        hills, *twin.ground(hills, 40, point.distance_km), np.clip(rng.uniform(0, 100, count), 0.001, 50)
    )
    gain_dbi = twin.BaseStation().draw_gains_dbi(rng, count, 0, point.elevation_deg)
    power_dbw = 10 - 30 - 10 * math.log10(200) - 5 - 10 * math.log10(64)
    plain_percent = 100 * np.mean(power_dbw + gain_dbi + station_dbi - loss_db > -156)
    assert point.side == "inside" and plain_percent > 1
    assert point.exceedance_percent == pytest.approx(plain_percent, abs=0.5)

    total = contours.aggregate(**study, sites=pandas.DataFrame(place)).summary
    plain_dbw = np.percentile(power_dbw + gain_dbi + station_dbi - loss_db, 98)
    assert total["interference_dbw"] == pytest.approx(plain_dbw, abs=0.1)


@pytest.mark.slow
def test_refining_finds_much_of_what_lies_between_radials_and_the_zone_holds_the_rest(hills):
    searches = {"between_radials": False}, {"between_radials": False, "refine": 4}, {}
    found = [contours.verify(**hills, search=search, trials=1000) for search in searches]
    coarse, refined, whole = (each.summary["between_radials"]["missed_area_percent"] for each in found)
    assert whole == 0 < refined < coarse and "radial contour alone" in found[0].warnings[0]


def test_verify_from_the_command_line(contour):
    found = contour("verify --station Robledo --azimuth-step 90 --json").json
    assert found["inside"]["fail"] == 4 and Path("Robledo/verify.csv").exists()
    assert "limits" in contour("verify --station Robledo --trials 1000000000").err


@pytest.mark.slow
def test_each_pixel_of_a_loss_map_has_the_loss_from_its_place(contour, hills):
    contours.build(**hills).write("zone")
    assert contour("loss-map zone/study.toml --resolution 100 --time-percent 10 --out zone").status == 0
    assert contour("loss-map zone/study.toml --resolution 100 --margin --out margin.tif").status == 0
    origin = Origin(latitude=hills["latitude"], longitude=hills["longitude"])
    with rasterio.open("zone/loss.tif") as loss, rasterio.open("margin.tif") as margin:
        assert loss.crs.to_epsg() == 4326 and np.isnan(loss.read(1)[0, 0])
        for azimuth_deg, distance_km in ((0, 7), (90, 2.5), (180, 4), (270, 8.8)):
            place = origin.towards(azimuth_deg, distance_km)
            where = [(place["longitude"], place["latitude"])]
            expected_db = twin.loss_db(hills, *twin.ground(hills, azimuth_deg, distance_km), 10)[0]
            assert next(loss.sample(where))[0] == pytest.approx(expected_db, abs=0.002)
            exact_db = contours.prepare(**hills).margins(**place)["margin_db"][0]
            assert exact_db - 40 < next(margin.sample(where))[0] <= exact_db + 0.05
    assert "5000 across" in contour("loss-map zone/study.toml --resolution 2").err


def test_buildings_cast_shadows_on_a_loss_map(test_data):
    other = test_data / "terrain" / "other"
    ground, roofs = (
        other / "bilbao_lidar_ground.tif",
        {"path": other / "bilbao_lidar_building_heights.tif", "mode": "add"},
    )
    with rasterio.open(ground) as raster:
        west, south, east, north = rasterio.warp.transform_bounds(raster.crs, 4326, *raster.bounds)
    site = {"latitude": (south + north) / 2, "longitude": (west + east) / 2, "height_m": 10, "max_distance_km": 0.4}
    site["station.at_sea"] = True  # the middle of the raster is in the estuary
    bare, town = (
        contours.loss_map(**site, dem=dem, resolution_m=5, transmitter_height_m=1.5).grid.values
        for dem in ([ground], [roofs, ground])
    )
    assert np.nanmean(town - bare > 20) > 0.1
