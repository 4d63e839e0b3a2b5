"""No failing place lies outside a zone: places drawn at random, each judged on its own path."""

import numpy as np
import pytest
import rasterio
import shapely

import contours
from contours.core.features import Bounds
from contours.core.geometry import Origin
from contours.outputs.geotiff import geotiff_bytes

pytestmark = pytest.mark.slow

C_BAND = {"protect": "fss-c-band", "frequency_ghz": 3.8, "pointing": {"azimuth_deg": 160.4, "elevation_deg": 6}}
UPLINK = {"emission": {"power_dbm": 30, "bandwidth_mhz": 100}, "victim.height_m": 10, "station.diameter_m": 9}
UPLINK |= {"criteria": [{"pfd_dbw_m2": -135, "reference_bandwidth_mhz": 1, "time_percent": 20}], "frequency_ghz": 6}
STUDIES = {
    "space research": {},
    "a tracking dish": {"method": "eess-ngso", "orbit.days": 1, "base_station": {"eirp_dbm": 60}},
    "a low beam": C_BAND | {"against": "imt-3500", "transmitter.power_dbm": 0},
    "an uplink": UPLINK | {"pointing": {"azimuth_deg": 200, "elevation_deg": 20}, "antenna.pattern": "s465"},
}


def kinds(result):
    return {feature.kind: feature.geometry for feature in reversed(result.features)}


def failing_places(station, radius_km, count, azimuths_deg=(0, 360)):
    rng, dish = np.random.default_rng(7), station.dishes[0].study.station
    origin = Origin(latitude=dish.latitude, longitude=dish.longitude)
    place = origin.towards(rng.uniform(*azimuths_deg, count), radius_km * np.sqrt(rng.random(count)))
    fails = (station.margins(**place)["verdict"] == "fail").to_numpy()
    return place["longitude"][fails], place["latitude"][fails]


@pytest.mark.parametrize("settings", STUDIES.values(), ids=STUDIES)
def test_the_zone_holds_the_places_that_its_radial_contour_misses(hills, settings):
    station = contours.prepare(**hills, **settings)
    found = kinds(contours.build(station, progress=False))
    places = failing_places(station, 8.9, 700 if "orbit.days" in settings else 8000)
    assert len(places[0]) > 30 and not shapely.intersects_xy(found["radial_contour"], *places).all()
    assert shapely.intersects_xy(found["exceedance"], *places).mean() >= 0.999
    assert found["coordination_zone"].buffer(1e-6).contains(found["exceedance"].union(found["radial_contour"]))


@pytest.mark.parametrize("name", ["space research", "a low beam", "an uplink"])
def test_on_a_smooth_earth_few_radials_hold_every_failing_place(hills, name):
    smooth = {key: hills[key] for key in ("latitude", "longitude", "height_m", "delta_n", "n0")}
    smooth |= {"terrain.source": "smooth", "azimuth_step_deg": 90, "max_distance_km": 90}
    station = contours.prepare(**smooth, **STUDIES[name])
    result = contours.build(station, progress=False)
    radius_km = min(89.9, result.summary["max_distance_km"] + 2)
    places = failing_places(station, radius_km, 3000)
    assert 100 < len(places[0]) < 3000 and shapely.intersects_xy(kinds(result)["exceedance"], *places).all()
    assert result.summary["exceedance_area_km2"] < 1.2 * np.pi * radius_km**2 * len(places[0]) / 3000


def test_each_power_has_a_safe_zone_and_a_licence_polygon_round_it(hills):
    result = contours.build(**hills, base_station={"eirp_levels_dbm": [48, 20]}, progress=False)
    strong, weak = (each.geometry for each in result.features if each.kind == "coordination_zone")
    places = failing_places(contours.prepare(**hills, base_station={"eirp_dbm": 20}), 8.9, 4000)
    assert shapely.intersects_xy(weak, *places).all() and weak.area < strong.area
    corners = result.vertices(40).query("zone == 'Coordination zone: 48 dBm'")
    pieces = [shapely.Polygon(each[["longitude", "latitude"]].to_numpy()) for _, each in corners.groupby("piece")]
    assert shapely.union_all(pieces).contains(strong)


def test_robledo(iberia):
    station = contours.prepare("Robledo", dem=iberia)
    result = contours.build(station, progress=False)
    assert result.summary["area_km2"] == pytest.approx(1057, rel=0.02)
    assert result.summary["radial_contour_area_km2"] == pytest.approx(948, abs=1)
    assert shapely.intersects_xy(kinds(result)["coordination_zone"], -4.27341, 40.41305)
    places = failing_places(contours.prepare(result.study), 100, 40_000, (175, 205))
    assert len(places[0]) > 2000 and shapely.intersects_xy(kinds(result)["coordination_zone"], *places).mean() >= 0.999


def test_a_narrow_gap_in_the_horizon_lowers_its_cell(iberia):
    place, stations = {"latitude": 40.17336, "longitude": -4.27131}, ["Robledo", "Cebreros"]
    exact_dbm = contours.prepare(stations, dem=iberia).margins(**place)["max_eirp_dbm"][0]
    assert exact_dbm == pytest.approx(44.0, abs=0.1)
    assert contours.limits(stations, dem=iberia, max_distance_km=40, progress=False).at(**place) <= exact_dbm + 0.1


def test_a_far_summit_between_two_degrees_lowers_the_cells_before_it(iberia):
    station = contours.prepare("Robledo", dem=iberia)
    place = station.dishes[0].origin.towards([182.42, 182.44, 182.46], 98.6)
    exact = station.margins(**place)
    assert (exact["verdict"] == "fail").all()
    cells_dbm = contours.limits("Robledo", dem=iberia, max_distance_km=100, progress=False).at(**place)
    assert (cells_dbm <= exact["max_eirp_dbm"] + 0.01).all()


def test_an_overview_holds_the_lowest_of_its_cells():
    values = np.random.default_rng(1).uniform(0, 100, (1301, 1100)).astype(np.float32)
    with rasterio.MemoryFile(geotiff_bytes({"limit": values}, Bounds(0, 0, 1, 1), "dBm", {})) as memory:
        for level in (0, 1):
            with rasterio.open(memory.name, overview_level=level) as file:
                overview = file.read(1)
            rows, columns = ((np.arange(n) + 0.5) * m // n for n, m in zip(values.shape, overview.shape, strict=True))
            assert (overview[np.ix_(rows.astype(int), columns.astype(int))] <= values).all()
            assert np.isin(overview, values).all()
