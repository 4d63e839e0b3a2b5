"""Each terrain setting reaches the zone that `contour build` draws."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pyproj
import pytest
import shapely

from tests.terrain.made_up import write_raster, write_tiles

pytestmark = pytest.mark.slow

QUICK = "--height 20 --delta-n 45 --n0 325 --azimuth-step 90 --json --out zone"
INLAND = f"build --lat 40.5 --lon -4.5 --max-distance 40 {QUICK} --set search.between_radials=false"
SIDE = {"west": -5, "north": 41, "pixel": 0.001}


def saved():
    return tomllib.loads(Path("zone/study.toml").read_text(encoding="utf-8"))


def origins():
    return {file["name"]: file["origin"] for file in saved()["provenance"]["terrain"]["files"]}


def test_a_forest_shields_as_a_wall_of_its_height_does(contour):
    """A belt 1 km north of the station. In P.452 cover counts only for diffraction, hence a time with no ducts."""
    write_raster("plain.tif", np.full((1000, 1000), 600, "int16"), crs=None, **SIDE)
    belt = np.zeros((1000, 1000), "uint8")
    belt[488:491, 480:520] = 1
    write_raster("classes.tif", 30 - 20 * belt, **SIDE)
    write_raster("wall.tif", 60 * belt, **SIDE)
    assert "--dem-crs" in contour(f"{INLAND} --dem plain.tif").err

    def distances_km(flags):
        outcome = contour(f"{INLAND} --dem plain.tif --dem-crs EPSG:4326 --set criterion.time_percent=20 {flags}")
        assert outcome.status == 0, outcome.err
        return np.loadtxt("zone/azimuths.csv", delimiter=",", skiprows=1, usecols=1), outcome.err

    bare_km, warnings = distances_km("")
    assert "counted twice" not in warnings
    cover = "terrain.land_cover=classes.tif --set terrain.land_cover_scheme=worldcover"
    forest_km, warnings = distances_km(f"--set {cover} --set terrain.cover_heights_m.10=60")
    assert "counted twice" in warnings
    assert (origins()["classes.tif"], saved()["terrain"]["cover_heights_m"]) == ("land_cover", {"10": 60})
    wall_km, _ = distances_km('--set terrain.dem=[{path="plain.tif",crs="EPSG:4326"},{path="wall.tif",mode="add"}]')
    for shielded_km in (forest_km, wall_km):
        assert shielded_km[0] < bare_km[0] / 2
        assert shielded_km[1:] == pytest.approx(bare_km[1:])


def test_a_lake_is_sea_on_the_radial_that_crosses_it(contour, tmp_path):
    write_tiles(tmp_path / "tiles", "N40W005", 600)
    lake = shapely.geometry.mapping(shapely.box(-4.6, 40.59, -4.4, 41))
    Path("lake.geojson").write_text(
        json.dumps({"type": "Feature", "properties": {"zone": "B"}, "geometry": lake}), encoding="utf-8"
    )
    contour(f"{INLAND} --max-distance 20 --dem tiles --set terrain.zone_polygons=lake.geojson")
    for azimuth_deg, percent in ((0, 50), (180, 0)):  # the shore is 10 km to the north
        assert f" {percent}% over sea" in contour(f"explain zone/study.toml --azimuth {azimuth_deg}").out
    assert origins()["lake.geojson"] == "zone_polygons"


def test_tiles_on_both_sides_of_the_antimeridian_in_a_folder_with_accents(contour, tmp_path):
    tiles = write_tiles(tmp_path / "relief de l'été", "N67E179 N67W180", 300)
    outcome = contour(f"build --lat 67,5N --lon 179°54'E --max-distance 10 {QUICK} --dem", tiles)
    features = json.loads(Path("zone/contour.geojson").read_text(encoding="utf-8"))["features"]
    shapes = {each["properties"]["kind"]: shapely.geometry.shape(each["geometry"]) for each in features}
    zone, radial = shapes["coordination_zone"], shapes["radial_contour"]
    assert zone.is_valid and len(zone.geoms) == len(radial.geoms) == 2 and 1 <= zone.area / radial.area < 1.05
    area_km2 = pyproj.Geod(ellps="WGS84").geometry_area_perimeter(radial)[0] / 1e6
    assert area_km2 == pytest.approx(np.pi * 10**2, rel=0.002)  # all of a plain is in sight this near
    assert not outcome.json["provisional"]
    assert set(origins()) == {"N67E179.hgt", "N67W180.hgt"}
