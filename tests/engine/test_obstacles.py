"""Fences and fine rasters, against single paths on profiles of 10 cm that are drawn here."""

import json

import numpy as np
import pytest
import rasterio
import shapely
from pyproj import CRS

import contours
from contours import InputError, Study
from contours.core.geometry import Origin
from contours.engine.obstructed import sweep
from propagation.profile import Profile

ORIGIN = Origin(latitude=36.31, longitude=-84.2)
GENERAL = {"antenna.gain_dbi": 0, "frequency_ghz": 8, "search.between_radials": False, "azimuth_step_deg": 90}
GENERAL |= {"criteria": [{"level_dbw": -150, "reference_bandwidth_mhz": 1, "time_percent": 1}]}
GENERAL |= {"transmitter": {"eirp_dbm": 30, "bandwidth_mhz": 1, "height_m": 10}}
RING = [{"height_m": 35, "radius_m": 60}]
FINE_M = 0.1
PERCENTS = [0.001, 1, 50]


@pytest.fixture(scope="module")
def hilly(hills):
    return Study.create(**hills | GENERAL)


@pytest.fixture(scope="module")
def smooth():
    place = {**vars(ORIGIN), "height_m": 20, "delta_n": 40, "n0": 320, "terrain.source": "smooth"}
    return Study.create(**place, **GENERAL, max_distance_km=60)


def fine_loss_db(model, bare, end, fences):
    """The radial's own ground, with each fence on one point of a fine profile."""
    length_m = 1000 * end * bare.step_km
    x_m = np.unique(np.round([*np.arange(0, min(length_m, 1200), FINE_M), *np.linspace(0, length_m, 3000)], 6))
    x_m = np.union1d(x_m, np.round([*np.arange(end + 1) * 1000 * bare.step_km, *(x for x, _ in fences)], 6))
    x_m = x_m[x_m <= length_m + 1e-6]
    height_m = np.interp(x_m, np.arange(len(bare.height_m)) * 1000 * bare.step_km, bare.height_m)
    for radius_m, top_m in fences:
        if radius_m < length_m - 0.02:
            height_m[np.abs(x_m - radius_m).argmin()] = top_m
    profile = Profile.checked((x_m[-1] - x_m[::-1]) / 1000, height_m[::-1], centre_latitude=ORIGIN.latitude)
    return model.path(profile).loss_db(PERCENTS)[0]


def tops_m(dish, azimuth_deg, obstacles):
    places = ORIGIN.towards(azimuth_deg, [each["radius_m"] / 1000 for each in obstacles])
    ground_m = dish.ground.terrain.heights_m(latitudes=places["latitude"], longitudes=places["longitude"])
    return [(each["radius_m"], foot + each["height_m"]) for each, foot in zip(obstacles, ground_m, strict=True)]


def random_case(rng):
    radii_m = np.round(np.exp(rng.uniform(np.log(3), np.log(3000), rng.integers(1, 3))), 1)
    station_m = float(rng.uniform(3, 30))
    heights_m = [max(1.0, station_m + rng.choice([rng.uniform(-2, 2), rng.uniform(-5, 25)])) for _ in radii_m]
    obstacles = [{"radius_m": float(x), "height_m": float(h)} for x, h in zip(radii_m, heights_m, strict=True)]
    return {"height_m": station_m, "obstacles": obstacles}, float(np.exp(rng.uniform(np.log(0.3), np.log(45))))


@pytest.mark.parametrize("seed", range(12))
def test_a_sweep_and_a_list_agree_with_a_fine_profile(hilly, smooth, seed):
    rng = np.random.default_rng(seed)
    settings, frequency_ghz = random_case(rng)
    study, length_km = (hilly, 8.0) if seed % 2 else (smooth, 150.0)
    (dish,) = contours.prepare(study, **settings).dishes
    azimuth_deg, mast_m = rng.uniform(0, 360), rng.uniform(1.5, 40)
    model, fences = dish.models.model(frequency_ghz, mast_m), tops_m(dish, azimuth_deg, settings["obstacles"])

    def read(km, bare):
        return dish.radials.read(np.array([azimuth_deg]), np.array([km]), bare=bare)

    beside = [int(x // 25) + step for x, _ in fences for step in (-1, 0, 1, 2, 5, 20, 60)]
    ends = np.unique(np.clip([*beside, *np.geomspace(3, length_km * 40, 8).astype(int)], 3, int(length_km * 40)))
    swept_db = sweep(model, read(length_km, False).radial(0), ends).loss_db(PERCENTS)
    more_db = swept_db - [fine_loss_db(model, read(length_km, True).radial(0), end, fences) for end in ends]
    assert more_db.min() > -2 and more_db.max() < 0.5

    for km in (x * share / 1000 for x, _ in fences for share in (0.5, 0.99, 1.01, 1.3, 2.5)):  # inside and outside
        bare = read(km, True).radial(0)
        listed_db = dish.models.paths_from_ends(frequency_ghz, read(km, False), np.array([mast_m])).loss_db(PERCENTS)[0]
        more_db = listed_db - fine_loss_db(model, bare, len(bare.height_m) - 1, fences)
        assert more_db.min() > -2 and more_db.max() < 0.5


def test_a_fence_is_a_knife_edge_and_leaves_a_site_inside_it_alone(smooth):
    sites = {**ORIGIN.towards(10.0, [0.059, 1.0]), "height_m": 20}
    more_db = contours.prepare(smooth, obstacles=RING).loss_db(**sites) - contours.prepare(smooth).loss_db(**sites)
    nu = 15 * np.sqrt(2 * 1000 / (0.2998 / 8 * 60 * 940))
    edge_db = 6.9 + 20 * np.log10(np.hypot(nu - 0.1, 1) + nu - 0.1)
    assert more_db == pytest.approx([0, edge_db + (1 - np.exp(-edge_db / 6)) * 10.02], abs=0.05)


def write_lines(path, *lines_m):
    """Each is a list of metres east and north of the station."""
    points = [
        ORIGIN.towards(np.degrees(np.arctan2(*np.array(line).T)), np.hypot(*np.array(line).T) / 1000)
        for line in lines_m
    ]
    shape = shapely.MultiLineString([np.column_stack([each["longitude"], each["latitude"]]) for each in points])
    path.write_text(json.dumps({"type": "Feature", "properties": {}, "geometry": shape.__geo_interface__}))
    return path


def test_a_wall_in_a_file_shields_only_what_is_behind_it(smooth, tmp_path):
    wall = write_lines(tmp_path / "wall.geojson", [(-30, 60), (0, 60), (30, 60)])  # to ±26.57°
    azimuths_deg = np.array([0, 20, 26.4, 333.6, 26.7, 333.3, 180])
    sites = ORIGIN.towards(azimuths_deg, 2.0)
    found_db = contours.prepare(smooth, obstacles=[{"height_m": 35, "file": wall}]).loss_db(**sites)
    for at, azimuth_deg in enumerate(azimuths_deg):
        ring = [{"height_m": 35, "radius_m": 60 / np.cos(np.radians(azimuth_deg))}] if at < 4 else []
        place = {key: values[at] for key, values in sites.items()}
        assert found_db[at] == pytest.approx(contours.prepare(smooth, obstacles=ring).loss_db(**place), abs=0.01)


def write_raster(path, heights_m, pixel_m):
    """A square, centred on the station."""
    crs = CRS(f"+proj=aeqd +lat_0={ORIGIN.latitude} +lon_0={ORIGIN.longitude} +datum=WGS84").to_wkt()
    size, half_m = len(heights_m), len(heights_m) * pixel_m / 2
    transform = rasterio.Affine(pixel_m, 0, -half_m, 0, -pixel_m, half_m)
    with rasterio.open(path, "w", "GTiff", size, size, 1, crs, transform, "float32") as file:
        file.write(heights_m.astype("float32"), 1)
    return path


@pytest.fixture(scope="module")
def ring_raster(hills, tmp_path_factory):
    """35 m high and 2 m thick, in pixels of 1 m."""
    path, metres = tmp_path_factory.mktemp("fence") / "ring.tif", np.arange(-100, 100) + 0.5
    values = np.where(np.abs(np.hypot(*np.meshgrid(metres, metres)) - 60) <= 1, 35, 0).astype("float32")
    return [hills["dem"], {"path": write_raster(path, values, 1), "mode": "add"}]


def test_a_fence_in_a_fine_raster_is_not_stepped_over(hilly, ring_raster):
    station = contours.prepare(hilly, dem=ring_raster)
    (dish,), (plain,) = station.dishes, contours.prepare(hilly).dishes
    model, ends = dish.models.model(8, 10), np.array([3, 4, 8, 40, 120, 300])
    for azimuth_deg in (0.0, 37.0, 135.0, 250.0):
        x_m = np.arange(55, 65, FINE_M / 2)
        places = ORIGIN.towards(azimuth_deg, x_m / 1000)
        fence_m = dish.ground.terrain.heights_m(latitudes=places["latitude"], longitudes=places["longitude"])
        fences, bare = list(zip(x_m.round(6), fence_m, strict=True)), plain.radials.one(azimuth_deg, 8.0)
        wanted_db = np.array([fine_loss_db(model, bare, end, fences) for end in ends])
        swept_db = sweep(model, dish.radials.one(azimuth_deg, 8.0), ends).loss_db(PERCENTS)
        listed_db = station.loss_db(**ORIGIN.towards(azimuth_deg, ends[:, np.newaxis] * 0.025), time_percent=PERCENTS)
        for more_db in (swept_db - wanted_db, listed_db - wanted_db):
            assert more_db.min() > -2 and more_db.max() < 0.5
    assert "obstacles" in [each.code for each in station.warnings]


def test_one_path_does_not_step_over_a_fence_in_a_fine_raster(hilly, hills, tmp_path):
    (plain,), metres = contours.prepare(hilly).dishes, np.arange(-100, 100) + 0.5
    top_m = plain.ground.terrain.ground_height_m + 60
    is_ring = np.abs(np.hypot(*np.meshgrid(metres, metres)) - 60) <= 1
    ring = write_raster(tmp_path / "ring.tif", np.where(is_ring, top_m, np.nan), 1)
    far = {f"transmitter_{name}": float(value) for name, value in ORIGIN.towards(37.0, 3.0).items()}
    near = {f"receiver_{name}": value for name, value in vars(ORIGIN).items()}
    link = {"frequency_ghz": 8, "time_percent": 50, "delta_n": plain.study.climate.delta_n, "n0": 320}
    link |= {"transmitter_height_m": 10, "receiver_height_m": plain.study.station.height_m}
    found = contours.path_loss(dem=[ring, hills["dem"]], **far, **near, **link, progress=False)
    fence = [(59.5, top_m), (60.5, top_m)]
    wanted_db = fine_loss_db(plain.models.model(8, 10), plain.radials.one(37.0, 3.0), 120, fence)[-1]
    assert -2 < found.summary["Lb"] - wanted_db < 0.5


def test_the_horizon_is_the_fence_even_over_a_measured_one(smooth, tmp_path):
    (tmp_path / "horizon.csv").write_text("azimuth_deg,horizon_deg\n" + "".join(f"{a},1\n" for a in range(0, 360, 10)))
    wanted_deg = np.degrees(np.arctan(15 / 60))
    for horizon in (None, tmp_path / "horizon.csv"):
        station = contours.prepare(smooth, obstacles=RING, **{"station.horizon_file": horizon})
        assert station.dishes[0].horizon.elevations_deg(np.array([0.0, 77.7])) == pytest.approx(wanted_deg, abs=0.01)
    (told,) = (each for each in station.warnings if each.code == "obstacles")
    assert "Only diffraction" in told and "at most 14.0°" in told and "hide 24.3 % of the sky" in told


@pytest.mark.slow
def test_every_cell_is_safe_inside_and_outside_a_fence(smooth):
    study = Study.create(smooth, obstacles=[{"height_m": 35, "radius_m": 290}, *RING], max_distance_km=1)
    rng = np.random.default_rng(0)
    places = ORIGIN.towards(rng.uniform(0, 360, 400), rng.uniform(0.005, 0.5, 400))
    exact_dbm = contours.prepare(study).margins(**places)["max_eirp_dbm"].to_numpy()
    assert (contours.limits(study, progress=False).at(**places) <= exact_dbm + 0.5).all()


def test_the_zone_holds_what_fails_through_a_gap(smooth, tmp_path):
    turns = np.radians(np.linspace(10.7, 370.3, 200))
    fence = write_lines(tmp_path / "gate.geojson", 60 * np.column_stack([np.sin(turns), np.cos(turns)]))
    settings = {"search.between_radials": True, "transmitter.eirp_dbm": 5, "max_distance_km": 6}
    study = Study.create(smooth, obstacles=[{"height_m": 35, "file": fence}], **settings)
    zone = next(each for each in contours.build(study, progress=False).features if each.kind == "coordination_zone")
    places = ORIGIN.towards([10.5, 10.5, 90], [2.0, 5.0, 5.0])
    assert contours.prepare(study).margins(**places)["verdict"].tolist() == ["fail", "fail", "pass"]
    assert shapely.intersects_xy(zone.geometry, places["longitude"], places["latitude"]).tolist() == [True, True, False]


def test_a_ring_stays_round_the_first_dish(smooth):
    other = {key: float(value) for key, value in ORIGIN.towards(0.0, 0.2).items()} | {"height_m": 20, "name": "Out"}
    outside = contours.prepare(smooth, obstacles=RING, dishes=[other]).dishes[1]
    south_deg, north_deg = outside.horizon.elevations_deg(np.array([180.0, 0.0]))
    assert south_deg == pytest.approx(np.degrees(np.arctan(15 / 140)), abs=0.01) and north_deg < 0


def test_explain_gives_the_least_height_that_passes(smooth):
    site = {f"site_{key}": float(value) for key, value in ORIGIN.towards(45.0, 5.0).items()}

    def explained(height_m):
        return contours.explain(smooth, obstacles=[{"height_m": height_m, "radius_m": 60}], progress=False, **site)

    found = explained(5)
    height_m = found.summary["pass_fence_height_m"]
    assert [explained(each).summary["verdict"] for each in (height_m, height_m - 0.5)] == ["pass", "fail"]
    assert f"fence raised to {height_m:g} m" in dict(found.lines)["To pass"]


def test_sensitivity_draws_the_area_against_the_height(smooth, tmp_path):
    found = contours.sensitivity(smooth, obstacles=RING, only=["fence_height"], progress=False)
    heights_m, areas_km2 = found.charts[0].series[0][1:]
    assert heights_m[0] == 0 and 35 in heights_m and areas_km2 == sorted(areas_km2, reverse=True)
    assert areas_km2[0] == contours.build(smooth, progress=False).summary["area_km2"] > 10 * areas_km2[-1]
    assert tmp_path / "fence_height.png" in found.write(tmp_path)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"obstacles": [{"height_m": 5}]}, "radius_m"),
        ({"obstacles": [{"height_m": 5, "radius_m": 9, "file": "a.geojson"}]}, "radius_m and file"),
        ({"obstacles": [{"radius_m": 9}]}, "height_m is missing"),
        (
            {"obstacles": RING, "model": "p452-17", "clutter.station_terminal": {"category": "urban"}},
            "station_terminal",
        ),
    ],
)
def test_contradictions_are_refused_by_name(smooth, settings, words):
    with pytest.raises(InputError, match=words):
        contours.prepare(smooth, **settings)


@pytest.mark.parametrize("model", ["p452-18", "p452-17"])
def test_a_sweep_through_a_town_of_blocks_agrees_with_single_paths(hilly, hills, tmp_path, model):
    rng = np.random.default_rng(1)
    blocks_m = np.kron(rng.uniform(3, 30, (300, 300)) * (rng.random((300, 300)) < 0.1), np.ones((5, 5)))
    blocks_m[740:760, 740:760] = 0
    dem = [hills["dem"], {"path": write_raster(tmp_path / "town.tif", blocks_m, 2), "mode": "add"}]
    (dish,) = contours.prepare(hilly, dem=dem, model=model).dishes
    for azimuth_deg in (20.0, 161.0):
        radial, link = dish.radials.one(azimuth_deg, 6.0), dish.models.model(8, 10)
        single_db = [link.path(radial.path_from(end)).loss_db(PERCENTS)[0] for end in radial.every(4)]
        more_db = sweep(link, radial, 4).loss_db(PERCENTS) - single_db
        assert more_db.min() > -2 and more_db.max() < 0.5
