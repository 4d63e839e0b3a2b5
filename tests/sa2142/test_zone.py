import csv
import json
import math
from pathlib import Path

import numpy as np
import pytest
import rasterio
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely.geometry import shape

import contours
from contours.core import geometry
from propagation import p2108
from tests.sa2142 import twin

COLUMNS = "azimuth_deg distance_km latitude longitude horizon_deg station_gain_dbi required_loss_db time_percent"
RADIALS = {"search.between_radials": False}


def distances(result):
    return result.azimuths["distance_km"].to_numpy()


def geometry_of(result, kind):
    return next(feature.geometry for feature in result.features if feature.kind == kind)


@pytest.fixture(scope="module")
def hills(hills):
    """These tests are of the Recommendation's own contour."""
    return hills | RADIALS


def test_the_zone_is_the_farthest_failing_point_of_a_brute_force_search(hills):
    result = contours.build(**hills)
    exceedance, has_safe_valley = geometry_of(result, "exceedance"), False
    origin = geometry.Origin(latitude=hills["latitude"], longitude=hills["longitude"])
    for row in result.azimuths.iloc[::3].itertuples():
        fails = twin.margins_db(hills, row.azimuth_deg) < 0
        count = np.flatnonzero(fails)[-1] + 1
        assert row.distance_km == pytest.approx(count / 10)
        points = origin.towards(row.azimuth_deg, np.arange(1, len(fails) + 1) / 10 - 0.02)
        assert (shapely.intersects_xy(exceedance, points["longitude"], points["latitude"]) == fails).all()
        has_safe_valley |= not fails[:count].all()
    assert has_safe_valley  # so bisection would have been wrong here
    assert geometry_of(result, "coordination_zone").buffer(2e-7).covers(exceedance)


@settings(max_examples=10)
@given(st.floats(-20, 60), st.floats(0.1, 20))
def test_more_power_never_shrinks_a_zone(hills, eirp_dbm, more_db):
    weak, strong = (contours.build(**hills, base_station={"eirp_dbm": dbm}) for dbm in (eirp_dbm, eirp_dbm + more_db))
    assert (distances(strong) >= distances(weak)).all()


def test_a_zone_of_no_size_is_still_valid(hills):
    result = contours.build(**hills, base_station={"eirp_dbm": -90})
    assert not distances(result).any() and set(result.azimuths["mechanism"]) == {"none"}
    assert geometry_of(result, "coordination_zone").is_valid and result.summary["area_km2"] < 1e-4


def test_the_result_is_the_same_on_any_number_of_threads(hills, monkeypatch):
    tables = []
    for threads in "13":
        monkeypatch.setenv("CONTOUR_THREADS", threads)
        tables.append(contours.build(**hills | {"azimuth_step_deg": 0.5}).tables)
    assert tables[0] == tables[1]


@pytest.mark.parametrize(
    ("changes", "level_dbw_mhz", "percent", "gain_dbi"),
    [
        ({}, -156, 0.001, 32 - 25 * math.log10(5.13)),
        ({"criterion": {"crewed": False, "apportionment_db": 3}}, -159, 0.1, 32 - 25 * math.log10(5.13)),
        ({"frequency_ghz": 37.5}, -157, 0.001, 32 - 25 * math.log10(5.13)),
        ({"pointing": {"deep_space": True}}, -157, 0.001, 32 - 25 * math.log10(10.13)),
        ({"clutter": {"station_loss_db": 7}}, -149, 0.001, 32 - 25 * math.log10(5.13)),
    ],
)
def test_the_budget_on_a_smooth_earth(changes, level_dbw_mhz, percent, gain_dbi):
    """From 20 m up, the horizon of a smooth Earth is 0.13° down."""
    row = contours.build("Robledo", azimuth_step_deg=120, **RADIALS, **changes).azimuths.iloc[0]
    assert row.station_gain_dbi == pytest.approx(gain_dbi, abs=0.02)
    base_station_dbi = twin.BaseStation().gain_distribution().exceeded_dbi(100 * percent / row.time_percent)
    assert row.required_loss_db == pytest.approx(twin.POWER_DBW + base_station_dbi + gain_dbi - level_dbw_mhz, abs=0.05)


@pytest.mark.slow
def test_a_provisional_run_says_so_everywhere_and_reruns_to_the_byte(contour):
    outcome = contour("build --station Robledo")
    assert outcome.status == 0 and "PROVISIONAL" in outcome.out
    assert all(words in outcome.err for words in ("N40W005", "--dem", "contour demo"))
    assert {path.name for path in Path("Robledo").glob("[!.]*")} == {
        *("contour.geojson", "azimuths.csv", "map.html", "contour.png", "study.toml")
    }
    features = json.loads(Path("Robledo/contour.geojson").read_bytes())["features"]
    kinds = [feature["properties"]["kind"] for feature in features]
    assert kinds == ["station", "coordination_zone", "radial_contour", "exceedance"]
    assert all(feature["properties"]["provisional"] and shape(feature["geometry"]).is_valid for feature in features)
    assert Path("Robledo/azimuths.csv").read_text().startswith(",".join([*COLUMNS.split(), "mechanism", "truncated"]))
    assert 'source = "smooth"' in Path("Robledo/study.toml").read_text("utf-8")
    assert contour("build Robledo/study.toml --out again --json").json["provisional"] is True
    assert Path("again/contour.geojson").read_bytes() == Path("Robledo/contour.geojson").read_bytes()


def test_a_saved_study_reruns_to_the_byte_and_notices_changes(contour, hills):
    dem = Path("données du terrain é.tif")
    dem.write_bytes(hills["dem"].read_bytes())
    contours.build(**hills | {"dem": dem}).write("first")
    assert "checksum" not in contour("build first/study.toml --out second").err
    for name in ("contour.geojson", "azimuths.csv", "study.toml"):
        assert Path("second", name).read_bytes() == Path("first", name).read_bytes()
    with rasterio.open(dem, "r+") as raster:
        raster.write(raster.read(1) + 1, 1)
    study = Path("first/study.toml")
    study.write_text(study.read_text("utf-8").replace(f'"{contours.__version__}"', '"0.0.1"'), "utf-8")
    complaints = contour("build first/study.toml --out third --verbose").err
    assert "checksums" in complaints and "0.0.1" in complaints


def test_radials_cut_short_are_flagged_in_every_output(contour):
    outcome = contour("build --station Robledo --max-distance 10 --azimuth-step 30 --out o --json")
    assert outcome.json["radial_contour_max_distance_km"] == 10 <= outcome.json["max_distance_km"] < 10.3
    assert "cut short" in outcome.err
    assert {row["truncated"] for row in csv.DictReader(Path("o/azimuths.csv").read_text().splitlines())} == {"true"}
    assert json.loads(Path("o/contour.geojson").read_bytes())["features"][1]["properties"]["truncated"]
    assert "cut short" in Path("o/map.html").read_text("utf-8")
    assert contour("build --station Robledo --max-distance 500 --azimuth-step 30 --json").json["truncated_radials"] == 0


def test_the_edge_of_the_terrain_is_an_error_unless_allowed(hills):
    unlimited = hills | {"max_distance_km": None}
    with pytest.raises(ValueError, match="N36W085"):
        contours.build(**unlimited)
    result = contours.build(**unlimited, search={"stop_at_terrain_edge": True})
    assert result.azimuths["truncated"].all() and "edge of the terrain" in result.warnings[0]


def test_a_measured_horizon_sets_the_gain(hills, tmp_path):
    (tmp_path / "horizon.csv").write_text(
        "azimuth_deg,horizon_deg\n" + "".join(f"{a},{a / 90}\n" for a in range(0, 360, 10))
    )
    table = contours.build(**hills, station={"horizon_file": tmp_path / "horizon.csv"}).azimuths
    np.testing.assert_allclose(table["station_gain_dbi"], 32 - 25 * np.log10(5 - table["azimuth_deg"] / 90), atol=1e-3)


def test_a_measured_pattern_earns_no_credit_for_its_nulls(tmp_path):
    (tmp_path / "dish.csv").write_text("off_axis_deg,gain_dbi\n0,70\n1,30\n5,-20\n7,12\n20,0\n180,-10\n")
    result = contours.build("Robledo", azimuth_step_deg=120, antenna={"pattern_file": tmp_path / "dish.csv"}, **RADIALS)
    assert result.azimuths["station_gain_dbi"][0] == pytest.approx(12, abs=0.1)


def test_an_unverified_pattern_is_marked_in_the_result():
    result = contours.build("Cebreros", azimuth_step_deg=120, frequency_ghz=37.5, antenna={"pattern": "sa1811-jp"})
    assert any("verified" in warning for warning in result.warnings)


def test_statistical_clutter_adds_its_loss_and_is_recorded(hills):
    site = {"site_latitude": 36.33, "site_longitude": -84.17}
    town = {"transmitter": {"model": "statistical", "location_percent": 10}}
    bare, cluttered = contours.explain(**hills, **site), contours.explain(**hills, **site, clutter=town)
    assert cluttered.summary["loss_db"] - bare.summary["loss_db"] == pytest.approx(27.85, abs=0.01)  # 26 GHz, over 2 km
    assert "P.2108 statistical" in repr(contours.build(**hills, clutter=town))


def test_height_gain_clutter_raises_the_antenna_to_the_roofs(hills):
    criterion = {"level_dbw": -200, "reference_bandwidth_mhz": 1, "time_percent": 50}
    clutter = {"transmitter": {"model": "height-gain", "category": "urban"}}
    found = contours.explain(**hills, azimuth_deg=40, frequency_ghz=2.2, criterion=criterion, clutter=clutter).summary
    raised_db = twin.loss_db(hills, *twin.ground(hills, 40, found["path"]["dtot"]), 50, 15, 2.2)[0]
    assert found["loss_db"] == pytest.approx(raised_db + p2108.height_gain_loss_db(2.2, 6, "urban"), abs=0.002)
    with pytest.raises(ValueError, match="3 GHz"):
        contours.build(**hills, clutter=clutter)


@pytest.mark.parametrize(("latitude", "longitude"), [(-16.6, 179.9), (0, 30), (51.5, -0.3), (78.23, 15.39), (40, -4)])
def test_a_smooth_zone_is_a_circle_anywhere(latitude, longitude):
    result = contours.build(
        latitude=latitude, longitude=longitude, height_m=20, azimuth_step_deg=10, station={"at_sea": True}
    )
    zone = geometry_of(result, "coordination_zone")
    assert zone.is_valid and len(shapely.get_parts(zone)) == (2 if longitude > 179 else 1)
    radial_km2, found = math.pi * (distances(result) ** 2).mean(), result.summary
    assert found["radial_contour_area_km2"] == pytest.approx(radial_km2, rel=1e-3)
    inner_km = found["max_distance_km"] - 3 * found["cell_size_m"] / 1000  # its edge is of cells
    assert math.pi * inner_km**2 < found["area_km2"] < math.pi * found["max_distance_km"] ** 2


def test_annex_3_gain_follows_the_angle_to_the_satellite():
    """From the equator, a satellite 60° to the east is 21.93° up, due east."""
    place = {"latitude": 0, "longitude": 25, "height_m": 5, "method": "eess-gso", "azimuth_step_deg": 90} | RADIALS
    elevation_deg = math.degrees(math.atan((0.5 - 6378.137 / 42164.17) / math.sin(math.radians(60))))
    east_dbi = 32 - 25 * math.log10(elevation_deg + 0.06)
    assert list(contours.build(**place, gso_longitude=85).azimuths["station_gain_dbi"]) == pytest.approx(
        [-10, east_dbi, -10, -10], abs=0.01
    )
    both = contours.build(**place, gso_longitude=[85, -35]).azimuths["station_gain_dbi"]
    assert list(both) == pytest.approx([-10, east_dbi, -10, east_dbi], abs=0.01)


@pytest.mark.slow
def test_annex_2_lies_between_the_fixed_extremes():
    kiruna = contours.build("Kiruna", azimuth_step_deg=45, **RADIALS)
    criterion = {"level_dbw": -116, "reference_bandwidth_mhz": 10, "time_percent": 0.005}
    worst = contours.build("Kiruna", azimuth_step_deg=45, **RADIALS, method="srs", criterion=criterion)
    least = contours.build(
        "Kiruna", azimuth_step_deg=45, **RADIALS, method="srs", criterion=criterion, pointing={"min_elevation_deg": 60}
    )
    assert (distances(least) < distances(kiruna)).all() and (distances(kiruna) <= distances(worst)).all()
    assert distances(kiruna).mean() < distances(worst).mean()
    assert contours.build("Leuk", azimuth_step_deg=45, **RADIALS).study.pointing.gso_longitudes_deg == (0,)
