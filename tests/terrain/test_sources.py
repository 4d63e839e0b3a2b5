import json
import shutil

import numpy as np
import pytest
from typer.testing import CliRunner

from contours.cli.terrain import app
from data_fetch.datasets import Dataset
from terrain.errors import TerrainError
from terrain.options import TerrainOptions
from tests.terrain.made_up import (
    copernicus_file,
    plane,
    skadi_file,
    srtmgl1_file,
    terrain_at,
    write_raster,
    write_tiles,
)


def names(server):
    return sorted(path.rpartition("/")[2][:7] for path in server.gets)


def test_with_nothing_to_go_on_the_earth_is_smooth(empty_cache):
    terrain = terrain_at(40.5, -8.5)
    profiles = terrain.profiles([90, 270], 100)
    assert (terrain.provisional, terrain.ground_height_m, terrain.site_is_sea) == (True, 123, False)
    assert (np.unique(profiles.height_m).tolist(), np.unique(profiles.zone).tolist()) == ([123], [2])
    assert terrain.tiles_needed([90, 270], 100) == ["N40W008", "N40W009"]
    assert (terrain.provenance().source, terrain.warnings()) == ("smooth", [])
    assert terrain_at(40.5, -8.5, source="smooth").provisional


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"require_terrain": True}, "N40W005.*offline"),
        ({"source": "skadi"}, "N40W005.*offline"),
        ({"source": "none"}, "--dem must give"),
        ({"source": "smooth", "require_terrain": True}, "real terrain was asked for"),
    ],
)
def test_asking_for_real_terrain_forbids_a_smooth_earth(empty_cache, options, message):
    with pytest.raises(TerrainError, match=message):
        terrain_at(40.5, -4.5, **options)


def test_no_network_is_provisional_and_says_why(server, dead_url, monkeypatch, contour):
    monkeypatch.delenv("CONTOUR_MIRROR")
    monkeypatch.setattr(Dataset, "url", lambda *_: dead_url)
    outcome = contour("build --station Robledo --azimuth-step 90 --json")
    assert (outcome.status, outcome.json["provisional"]) == (0, True)
    assert "cannot be reached (Connection refused)" in outcome.err


def test_a_mirror_that_fails_is_an_error(server, dead_url, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(TerrainError, match="cannot be reached"):
        patch.setenv("CONTOUR_MIRROR", dead_url)
        terrain_at(40.5, -4.5)
    with pytest.raises(TerrainError, match=r"N40W005.*404"):
        terrain_at(40.5, -4.5)
    at_sea = terrain_at(30.5, -40.5)
    assert (at_sea.provisional, at_sea.site_is_sea, at_sea.ground_height_m) == (False, True, 0)


@pytest.mark.parametrize("url", ["/tiles", "ftp://127.0.0.1", "http://", "http://127.0.0.1:x"])
def test_a_mirror_must_be_a_web_address(url):
    with pytest.raises(ValueError, match="http:// or https://"):
        TerrainOptions(mirror_url=url)


def test_only_the_land_tiles_crossed_are_downloaded(server):
    for name in ("N40W009", "N40W008", "N41W009", "N40W010"):
        server.files |= skadi_file(name, 300)
    terrain = terrain_at(40.5, -8.5)
    terrain.prefetch([90, 270], 100)
    assert np.isnan(terrain.heights_m(latitudes=41.5, longitudes=-8.2))
    assert names(server) == ["N40W008", "N40W009"]
    assert terrain.profiles(0, 70).height_m == pytest.approx(300)
    provenance = terrain.provenance()
    assert (provenance.source, terrain.warnings()) == ("skadi", [])
    assert [file.origin for file in provenance.files] == [f"{server.url}/N4{n}/N4{n}W009.hgt.gz" for n in (0, 1)]
    assert "Mapzen" in provenance.files[0].credit

    again = terrain_at(40.5, -8.5, offline=True, source="skadi")
    again.profiles(0, 70)
    assert again.provenance() == provenance


def test_a_failed_download_is_missing_terrain(server):
    server.files |= skadi_file("N40W005", 300)
    terrain = terrain_at(40.5, -4.5)
    assert np.isnan(terrain.profiles(0, 70).height_m[0, -1])
    assert "N41W005 could not be downloaded" in str(terrain.missing_error(0, 70))


def test_the_second_address_takes_over_with_a_warning(server, dead_url, monkeypatch):
    usual_url = Dataset.url
    monkeypatch.setattr(
        Dataset, "url", lambda d, cell, _: usual_url(d, cell, dead_url if d.name == "skadi" else server.url)
    )
    server.files |= srtmgl1_file("N40W005", 300)
    terrain = terrain_at(40.5, -4.5)
    assert (terrain.ground_height_m, terrain.provenance().source) == (300, "srtmgl1")
    assert "srtmgl1, because skadi" in terrain.warnings()[0]


def test_copernicus_is_used_in_the_north_and_has_no_seams(server):
    slope = plane(70, 26)
    for name, columns in {"N69E025": 60, "N69E026": 60, "N70E025": 40, "N70E026": 40}.items():
        server.files |= copernicus_file(name, slope, columns)
    terrain = terrain_at(70, 26)
    profiles = terrain.profiles(np.arange(0, 360, 15), 10)
    assert np.abs(profiles.height_m - slope(profiles.latitude, profiles.longitude)).max() < 1e-3
    assert terrain.provenance().source == "copernicus"


def test_downloads_fill_in_around_the_users_terrain_unless_forbidden(server, tmp_path):
    server.files |= skadi_file("N41W005", 300)
    dem = write_tiles(tmp_path / "dem", "N40W005", 700)
    assert np.isnan(terrain_at(40.5, -4.5, dem, source="none").profiles(0, 70).height_m[0, -1])
    terrain = terrain_at(40.5, -4.5, dem)
    terrain.prefetch(0, 70)
    assert names(server) == ["N41W005"]
    assert terrain.profiles(0, 70).height_m[0, [0, -1]].tolist() == [700, 300]
    assert "skadi fills in (N41W005)" in terrain.warnings()[0]
    assert terrain.provenance().source == "skadi"


def test_a_survey_is_compared_with_the_downloads_around_it(server, tmp_path):
    server.files |= skadi_file("N40W005", 600)
    survey = write_raster(tmp_path / "a.tif", np.full((40, 40), 651.0), west=-4.52, north=40.52, pixel=0.001)
    terrain = terrain_at(40.5, -4.5, survey)
    terrain.profiles(0, 10)
    assert "a.tif lies 51 m above skadi" in terrain.warnings()[-1]


def run(*arguments):
    return json.loads(CliRunner().invoke(app, [*arguments, "--json"], catch_exceptions=False).stdout)


def test_the_cache_is_filled_carried_checked_and_cleared(server, empty_cache, tmp_path, monkeypatch):
    site = ["--station", "Robledo", "--radius", "30"]
    assert run("fetch", *site, "--dry-run")["urls"] == [f"{server.url}/N40/N40W00{n}.hgt.gz" for n in (5, 4)]
    server.files |= skadi_file("N40W005", 700)
    with pytest.raises(TerrainError, match="1 of 2 tiles could not be fetched: N40W004"):
        run("fetch", *site)
    assert run("info", *site)["missing"] == ["N40W004"]
    server.files |= skadi_file("N40W004", 700)
    assert run("fetch", *site)["downloaded"] == ["N40W004"]

    carried = shutil.copytree(empty_cache, tmp_path / "closed network", copy_function=shutil.copyfile)
    monkeypatch.setenv("CONTOUR_CACHE", str(carried))
    assert terrain_at(40.43, -4.25, offline=True).profiles(90, 30).height_m == pytest.approx(700)
    (carried / "tiles" / "skadi" / "N40W005.hgt.gz").write_bytes(b"junk")
    assert {tile["name"]: tile["sound"] for tile in run("info")["tiles"]} == {"N40W004": True, "N40W005": False}
    assert "damaged" in terrain_at(40.43, -4.25, offline=True).warnings()[0]
    assert run("clear", "--lat", "40,5", "--lon", "3.5W", "--radius", "1")["removed"] == 1
    assert (run("clear")["removed"], run("info")["tiles"]) == (1, [])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "Say where"),
        (["--lat", "40"], "both"),
        (["--station", "Robledo", "--radius", "nan"], "radius"),
        (["--station", "Robledo", "--radius", "1500,5"], "0 to 1,500 km"),
        (["--station", "Robledo", "--source", "smooth"], "not a dataset"),
    ],
)
def test_fetch_refuses_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        run("fetch", *arguments)


def test_a_radius_with_no_site_does_not_clear_the_whole_cache(server):
    server.files |= skadi_file("N40W005", 700)
    run("fetch", "--station", "Robledo", "--radius", "1")
    with pytest.raises(ValueError, match="needs a site"):
        run("clear", "--radius", "50")
    assert len(run("info")["tiles"]) == 1
