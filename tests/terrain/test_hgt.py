import gzip
import hashlib
import os
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import contours
from terrain.errors import TerrainError
from tests.terrain.made_up import plane, terrain_at, tile, write_tiles

AZIMUTHS = np.arange(0, 360, 15)
SLOPE = plane(40.5, -4.5)


@pytest.mark.parametrize(
    ("latitude", "longitude", "names"),
    [
        (51.5, -0.3, "N51W001 N51E000"),
        (0.0, 25.5, "N00E025 S01E025"),
        (40.0, -4.0, "N40W005 N40W004 N39W005 N39W004"),
        (-35.4, 148.975, "S36E148 S36E149"),
        (78.225, 15.4, "N78E014 N78E015 N78E016 N77E014 N77E015 N77E016"),
        (66.5, 179.9, "N66E179 N66W180"),
    ],
)
def test_a_plane_is_read_exactly_anywhere(tmp_path, latitude, longitude, names):
    slope = plane(latitude, longitude)
    terrain = terrain_at(latitude, longitude, write_tiles(tmp_path, names, slope))
    profiles = terrain.profiles(AZIMUTHS, 30 if latitude < 70 else 26)
    assert np.abs(profiles.height_m - slope(profiles.latitude, profiles.longitude)).max() < 1e-6
    assert terrain.ground_height_m == pytest.approx(5000)
    assert (terrain.provisional, terrain.warnings()) == (False, [])


@pytest.mark.parametrize("name", ["N40W005", "N40W004", "N39W005", "N39W004"])
def test_any_one_tile_serves_its_corner(tmp_path, name):
    assert terrain_at(40, -4, write_tiles(tmp_path, name, plane(40, -4))).ground_height_m == pytest.approx(5000)


@pytest.mark.parametrize("name", ["N40W005.hgt", "sub/año 2/n40w005.HGT.GZ", "N40W005.SRTMGL1.hgt.zip"])
def test_names_and_archives(tmp_path, name):
    path, samples = tmp_path / name, tile("N40W005", SLOPE).tobytes()
    path.parent.mkdir(parents=True, exist_ok=True)
    if name.endswith("zip"):
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("__MACOSX/._N40W005.hgt", b"")
            archive.writestr("inner/N40W005.hgt", samples)
    else:
        path.write_bytes(gzip.compress(samples, 1) if name.endswith("GZ") else samples)
    (tmp_path / "._N40W005.hgt").write_bytes(b"left by macOS")
    for dem in (tmp_path, path):
        terrain = terrain_at(40.6, -4.4, dem)
        assert terrain.ground_height_m == pytest.approx(5360)
        (file,) = terrain.provenance().files
        assert (file.name, file.sha256) == (path.name, hashlib.sha256(path.read_bytes()).hexdigest())
        assert terrain.provenance().source == "none"


def test_the_finer_of_two_tiles_is_used(tmp_path):
    write_tiles(tmp_path / "a", "N40W005", 300)
    tile("N40W005", 400, side=3601).tofile(tmp_path / "n40w005.hgt")
    terrain = terrain_at(40.5, -4.5, tmp_path)
    assert (terrain.ground_height_m, terrain.provenance().finest_resolution_m) == (400, 30.9)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("N40W005.hgt", "holds 4 bytes"),
        ("N40W005.hgt.zip", "not a whole zip"),
        ("N40W005.hgt.gz", "not a whole gzip"),
        ("madrid.hgt", "south-west corner"),
        ("madrid.tif", "cannot be read as a raster"),
        ("notes.txt", "holds no .hgt"),
    ],
)
def test_bad_files_are_named(tmp_path, name, message):
    (tmp_path / name).write_bytes(b"junk")
    with pytest.raises(TerrainError, match=message):
        terrain_at(40.5, -4.5, tmp_path).profiles(0, 1)


def test_missing_land_is_nan_and_the_error_names_it(tmp_path):
    with pytest.raises(TerrainError, match="does not exist"):
        terrain_at(40.5, -4.5, tmp_path / "typo")
    terrain = terrain_at(40.5, -4.5, write_tiles(tmp_path, "N40W005", 700))
    profiles = terrain.profiles([0, 90], 60)
    assert np.array_equal(np.isnan(profiles.height_m), (profiles.latitude > 41) | (profiles.longitude > -4))
    # Half a degree of longitude at 40.5° is 42.4 km.
    assert "42.4 km, where it ends on azimuth 90°" in str(terrain.missing_error([0, 90], 60))
    assert "N40W004, N41W005" in str(terrain.missing_error([0, 90], 60))
    with pytest.raises(TerrainError, match=r"at the station.*N41W005"):
        _ = terrain_at(41.5, -4.5, tmp_path).ground_height_m


def with_void(folder, rows, columns, value=-32768):
    samples = tile("N40W005", SLOPE)
    samples[rows, columns] = value
    samples.tofile(folder / "N40W005.hgt")
    return folder


@pytest.mark.parametrize("value", [-32768, 32767, -9999])
def test_voids_and_spikes_are_filled_counted_and_reported(tmp_path, value):
    terrain = terrain_at(40.5, -4.5, with_void(tmp_path, slice(599, 602), slice(599, 602), value))
    profiles = terrain.profiles(AZIMUTHS, 2)
    assert np.abs(profiles.height_m - SLOPE(profiles.latitude, profiles.longitude)).max() < 1e-6
    assert terrain.voids_filled() == terrain.provenance().voids_filled == 9
    assert "under the station" in terrain.warnings()[0]


def test_a_result_tells_of_filled_voids(tmp_path):
    dem = with_void(tmp_path, slice(599, 602), slice(599, 602))
    place = {"latitude": 40.5, "longitude": -4.5, "height_m": 20, "dem": dem, "search.horizon_range_km": 2}
    found = contours.explain(**place, site_latitude=40.51, site_longitude=-4.5, progress=False)
    assert [warning for warning in found.warnings if warning.code == "voids_filled" and "samples" in warning]


def test_a_void_in_a_corner_is_filled(tmp_path):
    terrain = terrain_at(41 - 1e-5, -5 + 1e-5, with_void(tmp_path, slice(0, 2), slice(0, 2)))
    assert terrain.ground_height_m == pytest.approx(SLOPE(41, -5), abs=5)


def test_a_wide_void_is_missing_terrain(tmp_path):
    with_void(tmp_path, slice(400, 470), slice(550, 650))  # 6.5 km by 7 km
    terrain = terrain_at(40.5, -4.5, tmp_path)
    assert np.isnan(terrain.profiles(0, 30).height_m).any()
    assert "voids over 5 km wide in N40W005" in str(terrain.missing_error(0, 30))
    profiles = terrain_at(40.5, -4.5, tmp_path, max_void_km=7).profiles(0, 30)
    assert np.abs(profiles.height_m - SLOPE(profiles.latitude, profiles.longitude)).max() < 1e-6


def test_results_do_not_depend_on_grouping_length_or_threads(tmp_path):
    random = np.random.default_rng(1)
    samples = random.integers(-20, 300, (1201, 1201)).astype(">i2")
    samples[:, :420] = 0  # the open sea
    samples[random.random(samples.shape) < 0.02] = -32768
    samples[500:540, 580:620] = -32768
    samples.tofile(tmp_path / "N40W009.hgt")
    first, second = terrain_at(40.5, -8.5, tmp_path), terrain_at(40.5, -8.5, tmp_path)
    together = first.profiles(AZIMUTHS, 40)
    with ThreadPoolExecutor(4) as pool:
        rows = list(pool.map(lambda azimuth: second.profiles(azimuth, 40), AZIMUTHS))
    assert np.array_equal(together.height_m, np.concatenate([row.height_m for row in rows]))
    assert np.array_equal(together.zone, np.concatenate([row.zone for row in rows]))
    assert np.array_equal(second.profiles(0, 9.1).height_m[0], together.height_m[0, :365])
    second.heights_m(latitudes=np.linspace(40, 41, 500), longitudes=-8.9)
    assert (first.provenance(), first.warnings()) == (second.provenance(), second.warnings())


def test_tiles_load_no_heavy_library_and_need_no_writable_cache(tmp_path):
    folder = tmp_path / "mes données"
    folder.mkdir()
    (folder / "N40W005.hgt.gz").write_bytes(gzip.compress(tile("N40W005", 700).tobytes(), 1))
    script = (
        "import sys; from terrain.options import TerrainOptions; from terrain.surface import open_terrain\n"
        "t = open_terrain(TerrainOptions(dem=sys.argv[1]), latitude=40.5, longitude=-4.5, fallback_height_m=None)\n"
        "assert t.profiles(0, 9).height_m.min() == 700 and t.provenance().files and not t.warnings()\n"
        "assert not {'rasterio', 'requests', 'pandas', 'global_land_mask'} & set(sys.modules)"
    )
    under_a_file = str(folder / "N40W005.hgt.gz" / "cache")
    subprocess.run([sys.executable, "-c", script, folder], check=True, env=os.environ | {"CONTOUR_CACHE": under_a_file})


def test_kernels_compile_when_their_cache_has_no_home():
    from terrain.jit import kernel

    assert kernel(eval("lambda x: x + 1"))(1) == 2  # it has no source file to keep a cache beside
