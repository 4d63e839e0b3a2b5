import json
from pathlib import Path

import numpy as np
import pandas
import pytest
import rasterio
import shapely

import contours
from contours import InputError, Result, Study
from contours.core.features import cell_axes


@pytest.fixture(scope="module")
def small(hills):
    return Study.create(**hills | {"max_distance_km": 3, "azimuth_step_deg": None})


@pytest.fixture(scope="module")
def limits(small):
    return contours.limits(small, powers_dbm=[48, 30])


def near(hills, **more):
    return {"name": "East", "latitude": 36.31, "longitude": -84.185, "height_m": 30} | more


def test_the_grid_is_no_higher_than_check_at_random_places(small, limits):
    rng = np.random.default_rng(5)
    places = {"latitude": 36.31 + rng.uniform(-0.018, 0.018, 300), "longitude": -84.2 + rng.uniform(-0.022, 0.022, 300)}
    exact_dbm = contours.check(small, sites=pandas.DataFrame(places), azimuth_step_deg=90).table()["max_eirp_dbm"]
    excess_db = limits.at(**places) - exact_dbm.to_numpy()
    assert (excess_db > 0.5).mean() <= 0.03 and np.median(excess_db) > -12


def test_protected_areas_are_nested_and_are_the_cells_under_each_power(limits):
    wide, narrow = (feature for feature in limits.features if feature.kind == "protected_area")
    assert wide.geometry.buffer(1e-7).contains(narrow.geometry) and wide.geometry.area > narrow.geometry.area > 0
    latitude, longitude = np.meshgrid(*cell_axes(limits.grid.bounds, *limits.grid.values.shape), indexing="ij")
    assert (shapely.contains_xy(wide.geometry, longitude, latitude) == (limits.grid.values < 48)).all()
    assert limits.summary["protected_area_km2"] == pytest.approx((limits.grid.values < 48).sum() / 100, rel=0.005)


def test_it_is_saved_as_a_tagged_cog_and_reruns_to_the_byte(contour, limits, monkeypatch):
    limits.write("first")
    with rasterio.open("first/max_eirp.tif") as raster:
        tags = raster.tags()
        assert (raster.count, raster.crs.to_epsg(), raster.units) == (1, 4326, ("dBm",)) and raster.nodata is not None
        assert raster.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
        assert (tags["bandwidth_mhz"], tags["mast_height_m"]) == ("200.0", "6") and "-156" in tags["criterion"]
        assert next(raster.sample([(-84.19, 36.3)]))[0] == pytest.approx(limits.at(latitude=36.3, longitude=-84.19))
    monkeypatch.setenv("CONTOUR_THREADS", "1")
    assert contour("limits first/limits_study.toml --out second").status == 0
    for name in ("max_eirp.tif", "limits.geojson"):
        assert Path("first", name).read_bytes() == Path("second", name).read_bytes()
    loaded = Result.load("second")
    np.testing.assert_array_equal(loaded.grid.values, limits.grid.values)
    assert loaded.summary["protected_area_km2"] == limits.summary["protected_area_km2"]
    assert contour("compare first second --out same").status == 0


def test_each_mast_height_has_the_band_that_it_would_have_alone(small, limits):
    """But it is sampled more finely wherever another mast's limit changes sharply, which can only lower it."""
    both = contours.limits(small, heights_m=[6, 30], powers_dbm=[48, 30])
    tall = contours.limits(small, powers_dbm=[48, 30], **{"base_station.height_m": 30})
    for height_m, alone_dbm in ((6, limits.grid.values), (30, tall.grid.values)):
        found_dbm, is_known = both.grids[height_m].values, ~np.isnan(alone_dbm)
        np.testing.assert_array_equal(np.isnan(found_dbm), ~is_known)
        assert (found_dbm <= alone_dbm)[is_known].all() and (found_dbm == alone_dbm)[is_known].mean() > 0.9
    with pytest.raises(InputError, match="masts of 6, 30 m"):
        both.at(latitude=36.3, longitude=-84.2, height_m=10)


@pytest.mark.parametrize("key", ["dishes", "stations"])
def test_several_share_a_grid_with_the_lowest_limit(hills, small, limits, key):
    other = near(hills)
    joint = contours.limits(small, **{key: [other if key == "dishes" else {"station": other}]})
    latitude, longitude = np.meshgrid(*cell_axes(limits.grid.bounds, *limits.grid.values.shape), indexing="ij")
    is_known = ~np.isnan(limits.grid.values)
    found_dbm = joint.at(latitude=latitude[is_known], longitude=longitude[is_known])
    assert np.median(found_dbm - limits.grid.values[is_known]) < 0
    at_east = joint.at(latitude=other["latitude"], longitude=other["longitude"])
    assert at_east < 0 and joint.summary["stations"][1].endswith("East")
    assert set(np.unique(joint.limiting)) == {0, 1, 2}


def test_missing_terrain_is_refused_or_left_without_a_limit(small):
    wide = {"max_distance_km": 20, "resolution_m": 500, "search.loss_step_m": 500}
    with pytest.raises(contours.BAD_INPUT, match="errain"):
        contours.limits(small, **wide)
    found = contours.limits(small, **wide, **{"search.stop_at_terrain_edge": True})
    (gap,) = (feature for feature in found.features if feature.kind == "no_terrain")
    inside = gap.geometry.representative_point()
    assert np.isnan(found.at(latitude=inside.y, longitude=inside.x)) and "safe" in " ".join(found.warnings)


def test_a_grid_that_is_too_large_is_refused_at_once(contour):
    outcome = contour("limits --station Robledo --max-distance 1500 --resolution 20")
    assert outcome.status == 2 and "over the limit" in outcome.err and not Path("Robledo").exists()


def test_a_method_with_no_margin_for_one_place_is_refused(contour):
    outcome = contour("limits --station Yebes --method mss --max-distance 2")
    assert outcome.status == 2 and "Traceback" not in outcome.err


def test_verify_measures_the_grid_and_simulates_its_limits(contour, limits):
    limits.write("grid")
    found = contour("verify grid/limits_study.toml --trials 400 --json --out test").json
    assert found["failing_outside_percent"] < 3 and found["too_high_percent"] < 3
    assert 1 < found["protected_over_failing"] < 2 and 0.5 < found["median_exceedance_ratio"] < 1.2


@pytest.mark.parametrize("flags", ["--method eess-gso --gso-longitude 0", "--method eess-ngso --set orbit.days=0.5"])
def test_the_other_annexes_have_limits_too(contour, flags):
    outcome = contour(f"limits --station Cebreros --max-distance 1 --json {flags}")
    assert outcome.json["provisional"] and outcome.json["protected_area_km2"] > 0


def test_a_table_of_stations_gives_each_its_own_settings(contour):
    Path("stations.csv").write_text("Name;Lat;Lon;Height;Method\nA;40,4;-4,2;20;SRS\nB;40,41;-4,21;12;srs\n")
    assert contour("limits --stations stations.csv --max-distance 1 --out both --json").json["stations"] == ["A", "B"]
    assert [each.station.height_m for each in Study.create("both/limits_study.toml").stations] == [20, 12]


@pytest.mark.slow
def test_robledo_on_real_terrain(contour, iberia):
    """An independent trial found 230 km² that fail within 100 km."""
    outcome = contour("limits --station Robledo --json --dem", iberia)
    assert outcome.status == 0 and 230 < outcome.json["protected_area_km2"] < 1.8 * 243
    kinds = {
        feature["properties"]["kind"] for feature in json.loads(Path("Robledo/limits.geojson").read_text())["features"]
    }
    assert kinds == {"station", "protected_area"}
