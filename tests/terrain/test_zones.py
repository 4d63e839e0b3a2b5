import json

import numpy as np
import pytest
from pyproj import Geod

from data_fetch.cells import Cell
from terrain import landmask
from terrain.errors import TerrainError
from terrain.zones import COASTAL_LAND, INLAND, SEA, classify, sea_around
from tests.terrain.made_up import terrain_at, tile, write_raster, write_tiles


@pytest.mark.parametrize(
    ("latitude", "longitude", "expected"),
    [
        (40.43, -4.25, False),
        (-4.25, 40.43, True),
        (51.5, -0.3, False),
        (0, 0, True),
        (-35.4, 149, False),
        (78.5, 16.8, False),
        (90, 0, True),
        (-90, 0, False),
        (0, 180, True),
        (67, -180, False),
        (40.43, 355.75, False),
    ],
)
def test_the_mask_knows_land_from_sea(latitude, longitude, expected):
    assert landmask.is_sea(latitude=latitude, longitude=longitude) == expected


def test_a_damaged_mask_in_the_cache_is_rebuilt(empty_cache):
    (empty_cache / "landmask").mkdir(parents=True)
    (empty_cache / "landmask" / "40.zlib").write_bytes(b"junk")
    assert np.array_equal(landmask._band.__wrapped__(40), landmask._band(40))
    assert (empty_cache / "landmask" / "40.zlib").stat().st_size > 1000


@pytest.mark.parametrize("cell", [Cell(40, -9), Cell(68, 179), Cell(-38, 143), Cell(79, 106 - 190)])
def test_coastal_land_is_within_50_km_of_sea_in_any_direction(cell):
    random = np.random.default_rng(2)
    latitudes, longitudes = cell.south + random.random(25), cell.west + random.random(25)
    zones = classify(latitudes, longitudes, np.full(25, 60.0))
    rows, columns = np.nonzero(sea_around(cell, 60, 360))
    sea = cell.west + (columns - 359.5) / 120, cell.south + 1 - (rows - 59.5) / 120
    for latitude, longitude, zone in zip(latitudes, longitudes, zones, strict=True):
        km = Geod(ellps="WGS84").inv(*np.broadcast_arrays(longitude, latitude, *sea))[2].min() / 1000
        assert abs(km - 50) < 1.5 or zone == (COASTAL_LAND if km < 50 else INLAND)
    assert (classify(latitudes, longitudes, np.full(25, 100.1)) == INLAND).all()


@pytest.mark.parametrize(
    ("latitude", "longitude", "stored_m", "expected_m", "zone"),
    [
        (52.6, 4.1, -30, 0, SEA),  # sea floor
        (52.6, 4.1, 0, 0, SEA),
        (52.6, 4.1, 8, 8, COASTAL_LAND),  # an island that the mask lacks
        (52.3, 4.76, -4, -4, COASTAL_LAND),  # the polder at Schiphol
        (52.3, 4.76, 0, 0, COASTAL_LAND),
        (31.5, 35.5, -430, -430, INLAND),  # the Dead Sea
    ],
)
def test_low_ground(tmp_path, latitude, longitude, stored_m, expected_m, zone):
    name = Cell.containing(latitude=latitude, longitude=longitude).name
    terrain = terrain_at(latitude, longitude, write_tiles(tmp_path, name, stored_m))
    assert (terrain.ground_height_m, terrain.profiles(0, 0).zone[0, 0]) == (expected_m, zone)
    assert terrain.site_is_sea == terrain.is_sea(latitudes=latitude, longitudes=longitude) == (zone == SEA)


def test_next_to_the_shore_the_heights_overrule_the_mask():
    first_land = np.argmin(landmask.sea_in(Cell(40, -9))[80])
    latitude, longitude = 41 - 80.5 / 120, -9 + (first_land + 0.5) / 120
    zones = classify(np.full(4, latitude), np.full(4, longitude), np.array([0, -40, -3, 2.0]))
    assert zones.tolist() == [SEA, SEA, COASTAL_LAND, COASTAL_LAND]


def test_an_absent_sea_tile_is_fine(tmp_path):
    write_tiles(tmp_path, "N40W009", lambda lats, lons: np.where(lons > -8.8, 50, 0))
    terrain = terrain_at(40.5, -8.3, tmp_path)
    profiles = terrain.profiles(270, 300)
    assert (profiles.height_m[profiles.longitude < -9] == 0).all()
    assert (profiles.zone[profiles.longitude < -9] == SEA).all()
    assert (terrain.tiles_needed(270, 300), terrain.warnings()) == (["N40W009"], [])


def test_an_absent_coastal_tile_is_missing_on_land(tmp_path):
    terrain = terrain_at(40.5, -7.5, write_tiles(tmp_path, "N40W008", 50))
    profiles = terrain.profiles(270, 125)
    assert np.isnan(profiles.height_m[(profiles.longitude < -8) & (profiles.longitude > -8.6)]).all()
    assert terrain.warnings() == []  # no path reaches its sea
    assert terrain_at(-4.25, 40.43, tmp_path).site_is_sea


def test_a_raised_sea_is_refused(tmp_path):
    terrain = terrain_at(40.5, -8.5, write_tiles(tmp_path, "N40W009", 55))
    terrain.profiles(270, 40)
    with pytest.raises(TerrainError, match="open sea in N40W009 above sea level"):
        terrain.warnings()


def test_ground_at_zero_far_inland_is_reported(tmp_path):
    terrain = terrain_at(40.5, -4.5, write_tiles(tmp_path, "N40W005", 0))
    terrain.profiles(270, 40)
    (warning,) = terrain.warnings()
    assert "N40W005 is at exactly 0 m" in warning


def test_a_bay_left_void_is_not_bridged(tmp_path):
    cliffs = np.full((100, 100), 200, "int16")
    cliffs[:, 35:65] = -32768
    path = write_raster(tmp_path / "a.tif", cliffs, west=-9.55, north=40.55, pixel=0.001, nodata=-32768)
    assert terrain_at(40.5, -9.54, path).heights_m(latitudes=40.5, longitudes=-9.5) == 0


def polygon_file(folder, *properties, geometry=None):
    ring = [[-4.9, 40.1], [-4.8, 40.1], [-4.8, 40.9], [-4.9, 40.9], [-4.9, 40.1]]
    geometry = geometry or {"type": "Polygon", "coordinates": [ring]}
    features = [{"type": "Feature", "properties": each, "geometry": geometry} for each in properties]
    path = folder / "lac léman.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}), encoding="utf-8")
    return path


@pytest.mark.parametrize(("level", "water_m"), [({}, 400), ({"level_m": 390}, 390), ({"Level (m)": "390"}, 390)])
def test_a_lake_is_sea_with_a_coast_at_its_own_level(tmp_path, level, water_m):
    samples = tile("N40W005", lambda lats, lons: np.select([lons <= -4.8, abs(lons + 4.6) < 0.02], [400, 520], 450))
    samples.tofile(tmp_path / "N40W005.hgt")
    polygons = polygon_file(tmp_path, {"Zone": "b", **level}, {"Zone": "A2"})
    terrain = terrain_at(40.5, -4.85, tmp_path, zone_polygons=polygons)
    profile = terrain.profiles(90, 70, step_m=1000)
    # The shore is 4.2 km away, and a ridge 120 m above the water 21 km.
    assert profile.zone[0, [0, 4, 5, 21, 30, 54, 55]].tolist() == [3, 3, 1, 2, 1, 1, 2]
    assert terrain.ground_height_m == water_m
    assert "zone_polygons" in [file.origin for file in terrain.provenance().files]


@pytest.mark.parametrize(
    ("properties", "geometry", "message"),
    [
        ({"name": "B"}, None, "property 'zone'"),
        ({"zone": "lake"}, None, "has the zone 'lake'"),
        ({"zone": "B", "level_m": "high"}, None, "level_m 'high'"),
        ({"zone": "B", "level_m": "inf"}, None, "level_m 'inf'"),
        ({"zone": "B", "level_m": "1,897"}, None, "comma is unclear"),
        ({"zone": "B", "level_ft": 1200}, None, "name it level_m"),
        (
            {"zone": "B"},
            {"type": "Polygon", "coordinates": [[[179, 0], [-179, 0], [179, 1], [179, 0]]]},
            "antimeridian",
        ),
        ({"zone": "B"}, {"type": "Point", "coordinates": [0, 0]}, "not a polygon"),
        ({"zone": "B"}, {"type": "Polygon", "coordinates": [[[0, 0], [4e5, 0], [0, 4e6], [0, 0]]]}, "off the Earth"),
    ],
)
def test_bad_polygons(tmp_path, properties, geometry, message):
    polygons = polygon_file(tmp_path, properties, geometry=geometry)
    with pytest.raises(TerrainError, match=message):
        terrain_at(40.5, -4.5, write_tiles(tmp_path, "N40W005", 1), zone_polygons=polygons)


def test_sea_beyond_the_end_of_the_terrain_raises_no_doubt(tmp_path):
    inland = terrain_at(39.5, -7.5, write_tiles(tmp_path, "N39W008", 200))
    assert (inland.profiles([270], 220).zone == SEA).any()  # off Portugal, after a tile of missing land
    assert inland.warnings() == []
    coastal = terrain_at(39.5, -8.5, write_tiles(tmp_path, "N39W009", 200))
    offshore = terrain_at(39.5, -9.9, tmp_path)
    for terrain in (coastal, offshore):
        terrain.profiles([270], 100)
    assert coastal.warnings() == []
    assert "Sea with no heights in N39W010" in offshore.warnings()[0]


@pytest.mark.parametrize(
    ("name", "latitude", "longitude", "read_m", "options", "zone", "height_m"),
    [
        ("N42E050", 42.5, 50.5, -400, {}, SEA, -28),  # the bed of the Caspian
        ("N43W088", 43.5, -87.2, 176, {}, SEA, 176),  # Lake Michigan
        ("N43W088", 43.3, -87.99, 230, {}, COASTAL_LAND, 230),  # its shore
        ("N43W088", 43.3, -87.99, 290, {}, INLAND, 290),
        ("N47W089", 47.99, -88.9, 185, {}, COASTAL_LAND, 185),  # Isle Royale
        ("N56E009", 56.95, 9.05, 0, {}, SEA, 0),  # the Limfjord
        ("N46E006", 46.45, 6.55, 372, {}, INLAND, 372),  # Lake Geneva, of 580 km²
        ("N46E006", 46.45, 6.55, 372, {"least_lake_km2": 300}, SEA, 372),
        ("N31E035", 31.5, 35.5, -400, {}, INLAND, -400),  # the Dead Sea is small
    ],
)
def test_lakes_and_inlets(tmp_path, name, latitude, longitude, read_m, options, zone, height_m):
    terrain = terrain_at(latitude, longitude, write_tiles(tmp_path, name, read_m), **options)
    found = terrain.profiles(180, 0.1)
    assert (found.zone[0, 0], found.height_m[0, 0]) == (zone, pytest.approx(height_m))
    assert terrain.ceilings_m(np.array([180.0]), 0.25, 1).min() >= height_m
