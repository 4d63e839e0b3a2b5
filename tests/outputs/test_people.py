import itertools
import json
from dataclasses import replace

import numpy as np
import pandas
import pytest
import rasterio
import shapely
from matplotlib.text import Text
from rasterio.transform import from_origin

import contours
from contours import BAD_INPUT, Study
from contours.core.features import cell_axes
from contours.results.people import with_people
from terrain.towns import towns_within
from tests.outputs.samples import GEOD, PLACES, made_result

LOCAL = "+proj=laea +lat_0=40.4 +lon_0=-4.2"


def counted(place="spain", **people):
    result = made_result(place=place)
    return with_people(replace(result, study=Study.create(result.study, people=people)))


def raster(path, values, crs=LOCAL, corner=(-20_000, 20_000), step=1000, **more):
    values = np.asarray(values, "float32")
    layout = {"height": len(values), "width": values.shape[1], "count": 1, "dtype": "float32", "crs": crs}
    with rasterio.open(path, "w", transform=from_origin(*corner, step, step), **layout, **more) as file:
        file.write(values, 1)
    return path


def regions(path, boxes):
    features = [
        {"type": "Feature", "properties": {"NAME": name, "code": "x"}, "geometry": shapely.box(*box).__geo_interface__}
        for name, box in boxes.items()
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def test_a_circle_holds_the_towns_within_its_radius():
    result, towns = with_people(made_result([30.0] * 360)), towns_within(west=-5, south=40, east=-3, north=41)
    near = GEOD.inv(*np.broadcast_arrays(-4.2, 40.4, towns.longitude, towns.latitude))[2] < 30_000
    assert [town["name"] for town in result.summary["towns_inside"]] == towns.name[near].tolist() and near.sum() > 20
    assert result.summary["people"] == result.features[1].properties["people"] == towns.population[near].sum()
    assert "one point" in result.lines[-1].text


@pytest.mark.parametrize("step_m", [250, 8000])
def test_a_raster_counts_cells_in_proportion(tmp_path, step_m):
    path = raster(tmp_path / "p.tif", np.full((40_000 // step_m,) * 2, 50 * (step_m / 1000) ** 2), step=step_m)
    result = counted(population_file=path)
    assert result.summary["people"] == pytest.approx(50 * np.pi * 100, rel=0.003) and not result.warnings


@pytest.mark.parametrize("place", PLACES)
def test_a_density_in_degrees_counts_by_area_anywhere(tmp_path, place):
    latitude, longitude = PLACES[place]
    path = raster(tmp_path / "p.tif", np.full((100, 100), 50), 4326, (longitude % 360 - 1, latitude + 1), 0.02)
    result = counted(place, population_file=path, population_unit="per-km2")
    assert result.summary["people"] == pytest.approx(50 * np.pi * 100, rel=0.003) and not result.warnings


def test_a_raster_tagged_as_a_density_is_not_counted_by_the_cell(tmp_path):
    with rasterio.open(path := raster(tmp_path / "p.tif", np.ones((40, 40))), "r+") as file:
        file.units = ("persons per sq. km",)
    with pytest.raises(ValueError, match="population_unit=per-km2"):
        counted(population_file=path)
    assert counted(population_file=path, population_unit="per-km2").summary["people"] == pytest.approx(314, abs=1)


def test_a_raster_that_falls_short_or_holds_nonsense_is_told_of(tmp_path):
    half = counted(population_file=raster(tmp_path / "half.tif", np.ones((40, 20))))
    assert half.summary["people"] == 157 and "does not cover" in half.warnings[0]
    assert not counted(population_file=raster(tmp_path / "n.tif", np.full((40, 40), -9), nodata=-9)).summary["people"]
    (tmp_path / "text.tif").write_text("people")
    for path, message in (
        (raster(tmp_path / "bad.tif", np.full((40, 40), -9)), "declare it"),
        (raster(tmp_path / "bare.tif", np.ones((40, 40)), None), "no coordinate system"),
        (tmp_path / "text.tif", "cannot be read as a raster"),
    ):
        with pytest.raises(BAD_INPUT, match=message):
            counted(population_file=path)


def test_regions_share_out_the_area_and_the_people(tmp_path):
    path = regions(
        tmp_path / "r.geojson", {"West": (-5, 40, -4.2, 41), "Far": (0, 0, 1, 1), "East": (-4.2, 40, -3, 41)}
    )
    table = counted(regions_file=path, population_file=raster(tmp_path / "p.tif", np.full((40, 40), 10))).table(
        "zone_regions"
    )
    found = table.set_index("name").loc[["West", "East", "Far"]]
    assert found.area_km2.tolist() == pytest.approx([50 * np.pi, 50 * np.pi, 0], rel=1e-3)
    assert found.people.tolist() == pytest.approx([500 * np.pi, 500 * np.pi, 0], rel=3e-3)
    with pytest.raises(BAD_INPUT, match="one of: NAME, code"):
        counted(regions_file=path, region_name="nom")


def test_limits_lists_every_town_on_the_grid_and_each_region_s_lowest_limit(contour, tmp_path):
    boxes = {"North": (-4.3, 40.4712, -4.2, 40.4987), "Away": (0, 0, 1, 1)}
    flags = (
        "--station Robledo --max-distance 14 --resolution 500 --set search.loss_step_m=500 --power 15 --json --out L"
    )
    found = contour(f"limits {flags} --regions", regions(tmp_path / "r.geojson", boxes)).json
    towns, limits = pandas.read_csv("L/towns.csv"), contours.Result.load("L")
    assert list(towns)[:5] == ["name", "population", "latitude", "longitude", "max_eirp_dbm"]
    near = towns_within(west=-5, south=40, east=-3, north=41)
    distances_km = GEOD.inv(*np.broadcast_arrays(-4.24801, 40.43121, near.longitude, near.latitude))[2] / 1000
    assert set(near.name[distances_km < 13.5]) <= set(towns.name) <= set(near.name[distances_km < 15])
    assert (towns.max_eirp_dbm == limits.at(latitude=towns.latitude, longitude=towns.longitude)).all()
    assert 0 < found["people"] == towns.population[towns.max_eirp_dbm < 15].sum() < towns.population.sum()
    north, away = pandas.read_csv("L/regions.csv").sort_values("feature").itertuples()
    samples = dict(
        zip(("latitude", "longitude"), cell_axes(type(limits.grid.bounds)(*boxes["North"]), 300, 300), strict=True)
    )
    assert (
        north.lowest_eirp_dbm == limits.at(latitude=samples["latitude"][:, None], longitude=samples["longitude"]).min()
    )
    assert np.isnan(away.lowest_eirp_dbm) and away.no_limit_km2 == away.region_area_km2


def test_a_figure_names_towns_and_its_graticule_without_overlaps():
    ax = made_result([60.0] * 360).plot()
    ax.figure.canvas.draw()
    names, boxes = zip(*((text.get_text(), Text.get_window_extent(text)) for text in ax.texts), strict=True)
    assert {"Madrid", "Ávila", "4°W", "40.5°N"} <= set(names)
    assert not any(a.overlaps(b) for a, b in itertools.combinations([*boxes, ax.get_legend().get_window_extent()], 2))


def test_a_tile_address_is_checked_and_saved(contour, monkeypatch, tmp_path):
    build = "build --station Robledo --azimuth-step 120 --max-distance 2 --out r"
    assert "no tile address" in contour(build, "--tiles", "https://example.org/tiles").err
    monkeypatch.setenv("CONTOUR_TILES", "http://127.0.0.1:9/{z}/{x}/{y}.png")
    assert contour(build).status == 0 and "127.0.0.1:9" in (tmp_path / "r/map.html").read_text(encoding="utf-8")
    assert "Not used: people.region_name" in contour(build, "--tiles", "none", "--set", "people.region_name=x").err
    assert "{z}/{x}" not in (tmp_path / "r/map.html").read_text(encoding="utf-8")
    assert Study.create("r/study.toml").map.tiles_url == "none"
