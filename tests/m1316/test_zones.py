import json
from pathlib import Path

import numpy as np
import pytest
import rasterio
import shapely
from pyproj import Geod

import contours
from contours.core.geometry import Origin
from contours.methods.m1316.field import PERCENTS, mean_loss_db
from contours.methods.m1316.simulation import Simulation, Stream
from contours.methods.m1316.site_field import site_field
from terrain.errors import TerrainError
from tests.m1316.studies import on_hills, scenario_of, simple, smooth, steps_of, telescope_gain

pytestmark = pytest.mark.slow

TELESCOPE = Origin(latitude=40.4312, longitude=-4.2480)


def feature(result, kind):
    return next(each for each in result.features if each.kind == kind)


def field_of(study):
    scenario = scenario_of(study)
    return site_field(scenario, scenario.dish.radials.azimuths_deg)[0]


@pytest.fixture(scope="module")
def hilly(hills):
    return contours.build(on_hills(hills, {"trials": 2000}), progress=False)


def test_the_zone_is_confirmed_and_a_smaller_one_is_not(hilly):
    zone, smaller = hilly.summary["confirmation"].values()
    assert 6 < zone["percent"] <= 10 < smaller["percent"] < 15
    simulated_km2 = hilly.summary["confirmation"]["zone"]["area_km2"]
    assert 0.8 * simulated_km2 < smaller["area_km2"] < simulated_km2 < hilly.summary["area_km2"]


def test_the_zone_has_islands_inside_its_outline(hilly):
    zone, outline = (feature(hilly, kind).geometry for kind in ("restriction_zone", "restriction_outline"))
    assert zone.is_valid and len(zone.geoms) > 1
    assert zone.difference(outline).area < 1e-3 * zone.area < outline.area - zone.area
    assert hilly.azimuths["distance_km"].max() == pytest.approx(hilly.summary["max_distance_km"])


def test_the_field_is_p452_on_each_path(hills):
    scenario = scenario_of(on_hills(hills, clutter={"station_loss_db": 3}))
    field, site = site_field(scenario, np.array([10.0, 200.0]))[0], scenario.dish
    path = site.models.model(1.612, 1.5).path(site.radials.one(200, field.distances_km[60]).path_from())
    assert field.loss_db[1, 60] == pytest.approx(path.loss_db(PERCENTS)[0] + 3, abs=1e-3)
    assert field.arrival_deg[1, 60] == pytest.approx(np.degrees(path.details(50)["theta_r"] / 1000), abs=1e-3)


def test_verify_holds_on_new_radials(hills):
    found = contours.verify(on_hills(hills, {"trials": 2000}), progress=False).summary
    assert found["restriction_zone"]["verdict"] != "fail"
    assert found["outline_on_new_radials"]["verdict"] == "pass"
    assert found["zone_on_new_radials"]["verdict"] == "pass"  # it holds the hilltops between its radials


def test_missing_terrain_is_an_error_unless_annex_2_is_allowed(hills):
    wide = {"beam_radius_km": 40}
    with pytest.raises(TerrainError, match=r"N36W085.*annex2_beyond_terrain"):
        contours.build(on_hills(hills, wide, max_distance_km=40), progress=False)
    allowed = on_hills(hills, wide | {"annex2_beyond_terrain": True}, max_distance_km=40, azimuth_step_deg=30)
    for study, words in ((allowed, "terrain ends inside"), (on_hills(hills, wide, azimuth_step_deg=30), "cut short")):
        result = contours.build(study, progress=False)
        assert any(words in warning and "Annex 2 model is used beyond" in warning for warning in result.warnings)
        assert result.azimuths["truncated"].all()
    field = field_of(allowed)
    expected_db = scenario_of(allowed).annex2(1.5).least_loss_db(40, PERCENTS)[0]
    assert field.loss_db[5, -1] == pytest.approx(expected_db, abs=1e-3)


def horizon_study(tmp_path, angles_deg, mss=None, **settings):
    rows = "".join(f"{45 * index},{angle}\n" for index, angle in enumerate(angles_deg))
    (tmp_path / "horizon.csv").write_text("azimuth_deg,horizon_deg\n" + rows, encoding="utf-8")
    place = {"step": 2, "azimuth_step_deg": 45, "station": {"horizon_file": tmp_path / "horizon.csv"}}
    return simple({"site_model": "horizon"} | (mss or {}), **place | settings)


def test_the_horizon_model_with_annex_2_s_horizon_gives_its_circle(tmp_path):
    result = contours.build(horizon_study(tmp_path, [1] * 8, {"trials": 2000}), progress=False)
    assert result.summary["max_distance_km"] == pytest.approx(result.summary["separation_km"], rel=0.07)
    assert not result.provisional


def test_horizons_and_clutter_add_loss(tmp_path):
    bare = field_of(horizon_study(tmp_path, [1, 1, 3, 1, 1, 1, 1, 1]))
    per_degree_db = 0.573 * 1000 * np.pi / 180
    assert bare.loss_db[2, -1] - bare.loss_db[0, -1] == pytest.approx(2 * per_degree_db, abs=1e-3)
    hidden = field_of(horizon_study(tmp_path, [1] * 8, {"terminal_horizon_deg": 1}))
    assert hidden.loss_db[0, -1] - bare.loss_db[0, -1] == pytest.approx(per_degree_db, abs=1e-3)
    clutter = {"transmitter": {"model": "statistical", "location_percent": 50}}
    town = field_of(horizon_study(tmp_path, [1] * 8, clutter=clutter))
    inland, at_sea = (2, town.ring_at(100)), (2, -1)
    assert town.loss_db[inland] - bare.loss_db[0, inland[1]] == pytest.approx(27.07, abs=0.01)  # P.2108, §3.2
    assert town.loss_db[at_sea] == pytest.approx(bare.loss_db[0, -1])


def test_land_and_sea_are_apart(tmp_path):
    onsala = {"latitude": 57.393, "longitude": 11.918}
    field = field_of(horizon_study(tmp_path, [0] * 8, {"sea": {"density": 0.1, "height_m": 20}}, **onsala))
    ring = field.ring_at(30)
    assert (field.density[2, ring], field.density[6, ring]) == (1, 0.1)
    assert field.loss_db[6, ring, -1] < field.loss_db[2, ring, -1] - 15


def test_terminals_follow_a_density_raster(tmp_path):
    layout = {"width": 2, "height": 1, "count": 1, "dtype": "float32", "crs": "EPSG:4326", "nodata": -1}
    corner = rasterio.Affine(2, 0, TELESCOPE.longitude - 2, 0, -3, 42)
    with rasterio.open(tmp_path / "people.tif", "w", driver="GTiff", transform=corner, **layout) as file:
        file.write(np.array([[-1, 5]], "float32"), 1)
    scenario = scenario_of(smooth({"land": {"density_file": tmp_path / "people.tif", "density": 2}}))
    field, warnings = site_field(scenario, np.array([90.0, 270.0]))
    assert (set(field.density[0]), set(field.density[1])) == ({10}, {0})
    assert "no density for 50%" in warnings[0]
    field.loss_db[1] = 0  # a call from the empty side would be ruinous
    assert Simulation(scenario, field).interference(-10, 400, Stream.SEARCH)[1].max() < 1e3


def mean_and_spread(mss, **settings):
    scenario = scenario_of(smooth(mss, **settings))
    field = site_field(scenario, scenario.dish.radials.azimuths_deg)[0]
    field.loss_db[:] = 165  # so that only the power and the gains vary
    periods = Simulation(scenario, field).interference(0, 6000, Stream.SEARCH)[1]
    return periods.mean(), np.percentile(periods, 99) / np.median(periods)


def test_power_control_keeps_the_mean_and_widens_the_spread():
    few = {"traffic_erlang": 1, "mean_call_s": 1000}
    overhead = {"telescope": {"min_elevation_deg": 60}}  # where the gain is always −10 dBi
    steady = mean_and_spread(few | {"power_control_db": 6.676}, **overhead)
    varying = mean_and_spread(few | {"power_control_range_db": 20}, **overhead)
    assert varying[0] == pytest.approx(steady[0], rel=0.05)
    assert varying[1] > 1.2 * steady[1]


def test_moving_keeps_the_mean_and_narrows_the_spread():
    long_calls = {"traffic_erlang": 2, "mean_call_s": 2000}
    still, moving = mean_and_spread(long_calls), mean_and_spread(long_calls | {"land": {"speed_kmh": 300}})
    assert moving[0] == pytest.approx(still[0], rel=0.1)
    assert moving[1] < still[1]


def test_a_terminal_that_faces_south_is_barred_farther_north():
    antenna = {"gain_dbi": None, "pattern": [[0, 12], [90, -8], [180, -8]], "azimuth_deg": 180, "elevation_deg": 20}
    distances_km = contours.build(smooth(antenna), progress=False).azimuths["distance_km"]
    assert distances_km[0] > distances_km[6] + 5


def test_the_exclusion_zone_ends_where_one_call_loses_a_tenth_of_the_periods():
    steps, rng = steps_of(smooth()), np.random.default_rng(0)
    field = steps.restriction.field
    edge = field.ring_at(field.reach_km(steps.excluded)[0])
    gain = telescope_gain(rng.uniform(0, 2 * np.pi, 200_000), rng.uniform(np.sin(np.radians(5)), 1, 200_000))
    percents = rng.uniform(0, 100, 200_000).clip(0.001, 50)
    inside, outside = (
        np.mean(10 * np.log10(5 * gain) - 85 - np.interp(percents, PERCENTS, field.loss_db[0, ring]) > -220)
        for ring in (edge - 3, edge + 3)
    )
    assert outside < 0.1 < inside


def table(path, heading, *rows):
    lines = [f"latitude,longitude,{heading}"]
    for azimuth_deg, distance_km, cells in rows:
        place = TELESCOPE.towards(azimuth_deg, distance_km)
        lines.append(f"{place['latitude']:.6f},{place['longitude']:.6f},{cells}")
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


def test_measurements_replace_the_prediction(tmp_path):
    measured = table(tmp_path / "measured.csv", "loss_db", (95, 50, 120), (0, 5, 200))
    study = smooth({"measurements_file": measured})
    sites = table(tmp_path / "sites.csv", "name", (95, 50, "a"), (0, 5, "b"), (180, 5, "c"), (180, 50, "d"))
    found = contours.check(study, sites=sites, progress=False)
    rows, zone = found.table(), feature(found, "exclusion_zone").geometry
    assert rows["excluded"].tolist() == [True, False, True, False]
    assert (
        shapely.intersects_xy(zone, rows["site_longitude"], rows["site_latitude"]).tolist() == rows["excluded"].tolist()
    )
    assert any("below the prediction" in warning for warning in found.warnings)


TWO_CHANNELS = {"channels_mhz": [1612, 1620], "mask": [[615, -105]]}


@pytest.mark.parametrize("step", [1, 3])
def test_check_agrees_with_the_zones(tmp_path, step):
    study = smooth(TWO_CHANNELS, step=step)
    channels = contours.build(study, progress=False).tables["channels"]
    far_km, near_km = channels["separation_km" if step == 1 else "restriction_km"]
    rows = [(far_km + 0.5, ",,"), (far_km - 0.5, ",,"), (far_km - 0.5, "1620,,"), (near_km - 0.5, "1620,,")]
    rows += [(far_km + 0.5, ",-20,"), (far_km + 0.5, ",,10"), (30, "1700,,")]
    sites = table(tmp_path / "sites.csv", "frequency_mhz,eirp_dbm,height_m", *((30, *row) for row in rows))
    found = contours.check(study, sites=sites, progress=False).table()
    assert found["verdict"].tolist() == ["pass", "fail", "pass", "fail", "fail", "fail", "error"]
    assert found["usable_channels"].tolist()[:4] == ["1–2", "2", "2", "none"]
    assert found["inside"].tolist()[:2] == [False, True]
    assert found["margin_db"][0] == pytest.approx(found["loss_db"][0] - found["required_loss_db"][0], abs=2e-3)
    assert found["margin_db"][0] - found["margin_db"][4] == pytest.approx(-50 + 85 - 10 * np.log10(1230 / 4), abs=0.01)


def test_explain_gives_the_numbers_of_build_and_check(hills, hilly, tmp_path):
    along = contours.explain(hilly.study, azimuth_deg=90, progress=False)
    row = hilly.azimuths.set_index("azimuth_deg").loc[90]
    assert along.summary["distance_km"] == pytest.approx(row["distance_km"])
    assert along.summary["required_loss_db"] == row["required_loss_db"] > along.summary["loss_db"]
    lines = dict(along.lines)
    own = scenario_of(hilly.study).dish.models.model(1.612, 1.5)
    own = own.path(scenario_of(hilly.study).dish.radials.one(90, along.path.distance_km).path_from())
    assert float(lines["Mean loss"].split()[0]) == pytest.approx(mean_loss_db(own.loss_db(PERCENTS))[0], abs=0.01)
    assert float(lines["Mean loss of its cell"].split()[0]) == pytest.approx(along.summary["loss_db"], abs=0.01)
    place = {"site_latitude": 36.35, "site_longitude": -84.2}
    one = contours.explain(on_hills(hills), progress=False, **place)
    site = scenario_of(on_hills(hills)).dish
    path = site.models.model(1.612, 1.5).path(
        site.radials.one(one.summary["azimuth_deg"], one.path.distance_km).path_from()
    )
    assert one.summary["loss_db"] == pytest.approx(mean_loss_db(path.loss_db(PERCENTS))[0], abs=1e-3)
    assert {file.name for file in one.write(tmp_path)} == {"explain.csv", "explain.png", "explain_record.json"}


def test_a_saved_study_reruns_alike_on_any_thread_count(contour, monkeypatch):
    monkeypatch.setenv("CONTOUR_THREADS", "1")
    found = contour("build --station Effelsberg --azimuth-step 30 --set mss.trials=300 --out first --json").json
    assert found["provisional"] and any("illustrative" in warning for warning in found["warnings"])
    assert not any("not enough here" in warning for warning in found["warnings"])  # a smooth Earth cannot show that
    monkeypatch.setenv("CONTOUR_THREADS", "3")
    assert contour("build first/study.toml --out second").status == 0
    first, second = ({file.name: file.read_bytes() for file in Path(name).iterdir()} for name in ("first", "second"))
    assert [name for name in first if first[name] != second[name]] == []
    properties = [each["properties"] for each in json.loads(first["contour.geojson"])["features"]]
    kinds = {"station", "separation", "restriction_zone", "restriction_outline", "exclusion_zone"}
    assert {each["kind"] for each in properties} == kinds
    assert all(each["provisional"] for each in properties)


def test_a_beam_too_small_for_step_2_is_barred_whole(tmp_path):
    study = smooth({"power_density_dbw_4khz": -70})
    sites = table(tmp_path / "sites.csv", "name", (0, 70, "beyond the beam"))
    assert contours.check(study, sites=sites, progress=False).table()["verdict"].tolist() == ["fail"]
    result = contours.build(study, progress=False)
    assert feature(result, "restriction_zone").properties["closed"]
    assert result.summary["area_km2"] == pytest.approx(np.pi * 60**2, rel=1e-3)
    assert any("In Step 2, the criterion cannot be met" in warning for warning in result.warnings)
    assert len(result.write(tmp_path / "out")) == 6


def test_sea_paths_carry_farther_at_onsala(iberia):
    study = simple({"annex2_beyond_terrain": True, "power_density_dbw_4khz": -60})
    found = contours.build(study, station="Onsala", step=2, dem=iberia, azimuth_step_deg=10, progress=False).azimuths
    distances_km = found.set_index("azimuth_deg")["distance_km"]
    assert distances_km[[190, 310, 320]].min() > 1.2 * distances_km[[250, 260]].max()  # open sea, then Jutland


def test_a_zone_that_is_the_whole_beam_is_never_confirmed():
    study = smooth({"power_density_dbw_4khz": -20, "channels_mhz": [1612, 1625], "mask": [[615, -130]]})
    built, tested = contours.build(study, progress=False), contours.verify(study, progress=False).summary
    assert built.summary["separation_km"] is None and built.summary["confirmation"]["zone"]["meets"] is False
    assert {tested[name]["verdict"] for name in ("separation", "restriction_zone", "zone_on_new_radials")} == {"fail"}


@pytest.mark.parametrize(("max_distance_km", "is_warned"), [(3, True), (55, False)])
def test_a_zone_that_stops_where_the_terrain_does_says_so(max_distance_km, is_warned):
    result = contours.build(smooth({"power_density_dbw_4khz": -75}, max_distance_km=max_distance_km), progress=False)
    assert any("reaches the end of the terrain" in warning for warning in result.warnings) == is_warned


def test_the_restriction_zone_holds_the_places_that_check_fails(hills):
    study = on_hills(hills, step=2)
    result, rng = contours.build(study, progress=False), np.random.default_rng(0)
    zone, station = (next(f.geometry for f in result.features if f.kind == k) for k in ("restriction_zone", "station"))
    bearings = rng.uniform(0, 360, 1500), rng.uniform(100, 8900, 1500)
    east, north, _ = Geod(ellps="WGS84").fwd(np.full(1500, station.x), np.full(1500, station.y), *bearings)
    fails = (contours.prepare(study).margins(latitude=north, longitude=east).verdict == "fail").to_numpy()
    inside = shapely.intersects_xy(zone, east, north)
    assert fails.sum() > 50 and inside[fails].all() and not inside.all()
