"""Bad terrain is noticed, and real terrain is left alone."""

import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from data_fetch.cells import Cell
from terrain.errors import TerrainError
from terrain.hgt import HgtGrid, tile_mapper
from terrain.raster_io import RasterReader
from terrain.rasters import RasterGrid
from tests.terrain.made_up import terrain_at, tile, write_raster

pytestmark = pytest.mark.slow

ROBLEDO = "build --station Robledo --max-distance 20 --azimuth-step 10 --set terrain.source=none --json --out z --dem"
AS_TILE = {"west": -5 - 1 / 2400, "north": 41 + 1 / 2400, "pixel": 1 / 1200}
EVERYTHING = slice(0, 4000), slice(0, 4000)


def real_tile(folder, name):
    with zipfile.ZipFile(folder / f"{name}.hgt.zip") as archive:
        return np.frombuffer(archive.read(archive.namelist()[0]), ">i2").reshape(1201, 1201).copy()


def saved(folder, heights_m, kind):
    if kind == "tif":
        return write_raster(folder / "a.tif", heights_m.astype("int16"), **AS_TILE)
    heights_m.astype(">i2").tofile(folder / "N40W005.hgt")
    return folder / "N40W005.hgt"


def voids_in(folder, heights_m, **place):
    path = write_raster(folder / "b.tif", heights_m.astype("float32"), **(AS_TILE | place))
    return np.isnan(RasterGrid(path, RasterReader()).window(*EVERYTHING))


@pytest.mark.parametrize("kind", ["hgt", "tif"])
@pytest.mark.parametrize(("side", "false_m"), [(1, 2500), (3, 2500), (2, 100), (1, -999)])
def test_a_spike_is_a_void_even_across_blocks(tmp_path, kind, side, false_m):
    heights_m = tile("N40W005", 781).copy()
    heights_m[511 : 511 + side, 511 : 511 + side] = false_m
    path = saved(tmp_path, heights_m, kind)
    content, terrain = path.read_bytes(), terrain_at(41 - 511 / 1200, -4.6, path)
    assert terrain.profiles(90, 5).height_m == pytest.approx(781)
    assert f"such as {false_m} m at latitude 40.5742, longitude -4.5742" in terrain.warnings()[0]
    assert terrain.provenance().voids_filled >= side and path.read_bytes() == content


@given(st.integers(0, 2**32 - 1))
def test_cliffs_cones_and_mesas_survive(tmp_path_factory, seed):
    random, (rows, columns) = np.random.default_rng(seed), np.indices((60, 60)) - 30
    cliff = 1200 * (rows * random.normal() + columns * random.normal() > 0)
    cone = (2000 - random.uniform(50, 200) * np.hypot(rows, columns)).clip(0)
    mesa = 400 * (np.hypot(rows, columns) < random.uniform(3, 25))
    assert not any(voids_in(tmp_path_factory.mktemp("a"), 300 + shape).any() for shape in (cliff, cone, mesa))


def test_towers_depressions_and_lake_beds_survive_but_fills_do_not(tmp_path):
    tower = np.full((40, 40), 5.0)
    tower[20, 20] += 828
    assert not any(voids_in(tmp_path, tower, pixel=pixel).any() for pixel in (1e-5, 1 / 3600))
    assert not voids_in(tmp_path, np.full((40, 40), -430.0)).any()
    assert not voids_in(tmp_path, -600.0 - np.indices((40, 40)).sum(axis=0)).any()
    assert not voids_in(tmp_path, np.full((40, 40), -999.0), west=-30).any()  # the sea floor
    assert all(voids_in(tmp_path, np.full((40, 40), fill)).all() for fill in (-500, -999, -9998, 8888))


def test_the_spike_at_robledo_leaves_the_zone_as_it_was(contour, iberia, tmp_path):
    heights_m = real_tile(iberia, "N40W005")
    clean = contour(ROBLEDO, saved(tmp_path, heights_m, "hgt"))
    heights_m[663, 916] = 2500
    spiked = contour(ROBLEDO, saved(tmp_path, heights_m, "hgt"))
    assert spiked.json["area_km2"] == pytest.approx(clean.json["area_km2"], rel=0.01)
    assert "such as 2500 m" in spiked.err and "spike" not in clean.err


def test_an_undeclared_fill_is_missing_terrain(contour, iberia, tmp_path):
    heights_m = real_tile(iberia, "N40W005")
    heights_m[:, 960:] = -999
    outcome = contour(ROBLEDO, saved(tmp_path, heights_m, "tif"))
    assert outcome.status == 2 and "such as -999 m" in outcome.err


@pytest.mark.parametrize(("rise_m", "doubt"), [(200, "a lone peak"), (-32768 - 781, "a void")])
def test_a_doubtful_horizon_is_named(contour, tmp_path, rise_m, doubt):
    heights_m = tile("N40W005", 781).copy()
    heights_m[579:582, 590:611] += 50 * (rise_m < 0)
    heights_m[580, 600] = 781 + rise_m
    place = "build --lat 40.5 --lon -4.5 --height 10 --max-distance 5 --azimuth-step 90 --dem"
    assert "horizon on azimuth 0°, 1°, " in (said := contour(place, saved(tmp_path, heights_m, "hgt")).err)
    assert f"is set by {doubt}" in said


def test_an_island_that_the_mask_lacks_is_doubted_as_a_horizon(tmp_path):
    heights_m = np.zeros((400, 400), "int16")
    heights_m[100:140, 180:220] = 90
    terrain = terrain_at(30.3, -40.3, write_raster(tmp_path / "a.tif", heights_m, west=-40.5, north=30.5, pixel=0.001))
    terrain.profiles(0, 10)
    terrain.note_horizon(np.array([0.0]), np.array([8.0]))
    assert "false island" in terrain.warnings()[-1]


def test_a_little_endian_tile_is_refused(tmp_path):
    heights_m = tile("N57E009", lambda lats, lons: 10 + 8 * np.sin(300 * lons) + 0 * lats)
    heights_m.astype("<i2").tofile(tmp_path / "N57E009.hgt")
    with pytest.raises(TerrainError, match="little-endian"):
        terrain_at(57.15, 9.75, tmp_path).profiles(0, 1)


def test_ellipsoidal_heights_are_refused(contour, tmp_path):
    path = write_raster(tmp_path / "a.tif", tile("N40W005", 840).astype("int16"), crs="EPSG:4979", **AS_TILE)
    outcome = contour("build --station Robledo --max-distance 5 --azimuth-step 90 --dem", path)
    assert outcome.status == 2 and "above the ellipsoid" in outcome.err


def test_real_rasters_have_no_false_samples(test_data):
    for path in sorted((test_data / "terrain").glob("*/*")):
        if ".hgt" in path.name:
            assert HgtGrid(path, Cell.named_in(path.name), tile_mapper())._false.size == 0, path
        elif path.suffix != ".txt":
            grid = RasterGrid(path, RasterReader(), crs="EPSG:4326")
            assert np.array_equal(grid.window(*EVERYTHING), grid._stored_window(*EVERYTHING), equal_nan=True), path
