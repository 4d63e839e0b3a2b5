"""A random deployment, against closed forms and a twin that judges every ring of a smooth Earth."""

import geopandas
import numpy as np
import pytest
import shapely
from scipy.stats import poisson

import contours
from contours import InputError, Study
from contours.core.geometry import Origin
from contours.engine import deployment

RING = {"density_per_km2": 40, "built_up_percent": 50, "inner_radius_km": 29.5, "radius_km": 30.5, "samples": 200}
OFTEN = {"criterion.time_percent": 10}
FAINT = {"base_station.eirp_dbm": -60}


def deployed(study, settings=OFTEN, **changes):
    wanted = {key: value for key, value in (RING | changes).items() if value is not None}
    return contours.aggregate(study, deployment=wanted, progress=False, **settings)


def warns(found, words):
    return any(words in text for text in found.warnings)


@pytest.fixture
def small_rounds(monkeypatch):
    monkeypatch.setattr(deployment, "_FIRST_ROUND", 200)
    monkeypatch.setattr(deployment, "_FEWEST_PLACES", 600)
    monkeypatch.setattr(deployment, "MAX_SAMPLES", 3000)


@pytest.fixture
def east(tmp_path):
    frame = geopandas.GeoDataFrame({"density": [7]}, geometry=[shapely.box(-4, 39, -3, 41)], crs=4326)
    frame.to_file(path := tmp_path / "east.geojson")
    return path


def test_a_thin_ring_has_the_closed_form(steady, ring):
    one = contours.aggregate(steady, sites=ring(1, 30), **OFTEN).summary["margin_db"]
    found = deployed(steady, activity_percent=50, sending_percent=80)
    assert found.summary["sites"] == pytest.approx(stations := 20 * np.pi * 60, rel=0.001)
    assert found.summary["margin_db"] == pytest.approx(one - 10 * np.log10(poisson.isf(0.1, 0.4 * stations)), abs=0.1)
    assert (found.summary["samples"], found.summary["radius_km"]) == (200, 30.5)
    assert warns(found, "outer edge")


@pytest.mark.slow
def test_polygons_people_and_clutter_shape_it(steady, east):
    whole = deployed(steady).summary
    assert deployed(steady, areas_file=east).summary["margin_db"] == pytest.approx(whole["margin_db"] + 3.01, abs=0.1)
    crowded = deployed(steady, population_file=east)
    assert min(crowded.tables["contributors"]["longitude"]) > -4 and warns(crowded, "no data")
    assert crowded.summary["margin_db"] == pytest.approx(whole["margin_db"], abs=0.1)
    assert deployed(steady, below_roofs_percent=100).summary["margin_db"] > whole["margin_db"] + 20
    halved = deployed(steady, below_roofs_percent=50).summary
    assert halved["margin_db"] == pytest.approx(whole["margin_db"] + 3.01, abs=0.1)


@pytest.mark.slow
def test_it_settles_on_the_sum_and_radius_of_every_ring(steady, small_rounds):
    """So many stations have next to no spread, so their sum is the integral of one station's level."""
    settings, density = OFTEN | {"base_station.eirp_dbm": 0}, 200
    rings_km = np.arange(10.025, 150, 0.05)
    places = Origin(latitude=40, longitude=-4).towards(np.zeros(len(rings_km)), rings_km)
    margins_db = contours.prepare(steady, **settings).margins(**places)["margin_db"].to_numpy()
    beyond = np.cumsum((10 ** (-margins_db / 10) * density * 2 * np.pi * rings_km * 0.05)[::-1])[::-1]

    unbounded = {"built_up_percent": 100, "inner_radius_km": 10, "radius_km": None, "samples": None}
    found = deployed(steady, settings, density_per_km2=density, **unbounded)
    about = found.summary
    assert about["settled"] and about["samples"] >= 600 and not warns(found, "deployment")
    assert (
        about["interference_low_dbw"] < about["level_dbw"] + 10 * np.log10(beyond[0]) < about["interference_high_dbw"]
    )
    assert about["margin_db"] == pytest.approx(-10 * np.log10(beyond[0]), abs=0.2)
    assert about["exclusion_radius_km"] == pytest.approx(rings_km[np.argmax(beyond <= 1)], rel=0.02)
    assert about["exclusion_radius_low_km"] < about["exclusion_radius_km"] < about["exclusion_radius_high_km"]
    for key in ("exclusion_radius_low_km", "exclusion_radius_high_km", "samples", "radius_km", "settled"):
        assert found.tables["criteria"][key] == [about[key]]


def test_the_area_widens_while_its_edge_matters(steady, small_rounds, monkeypatch):
    monkeypatch.setattr(deployment, "USUAL_RADIUS_KM", 3.0)
    about = deployed(steady, OFTEN | FAINT, inner_radius_km=2, radius_km=None, samples=None).summary
    assert about["radius_km"] > 25  # the two masts see each other about that far
    assert about["settled"] and about["verdict"] == "pass"


def test_a_sum_that_is_cut_short_does_not_pass(steady):
    found = deployed(steady, OFTEN | FAINT | {"search.max_distance_km": 12}, inner_radius_km=10, radius_km=None)
    assert found.summary["margin_db"] > 0 and found.summary["verdict"] == "untested"
    assert found.summary["radius_km"] == 12 and warns(found, "cut short")


def test_the_edge_of_the_terrain_cuts_it_short():
    study = contours.demo_study()
    found = deployed(study, {"base_station.eirp_dbm": -90}, density_per_km2=0.01, inner_radius_km=1, radius_km=None)
    assert found.summary["margin_db"] > 0 and found.summary["verdict"] == "untested"
    assert warns(found, "could not be judged")
    with pytest.raises(InputError, match="shorten deployment"):
        deployed(study, {}, inner_radius_km=1, radius_km=100)


def test_too_few_places_do_not_pass(flat):
    found = deployed(flat, {"base_station.eirp_dbm": -90}, density_per_km2=0.1, inner_radius_km=0.05, samples=64)
    assert found.summary["margin_db"] > 0 and found.summary["verdict"] == "untested"
    assert found.summary["samples"] == 64 and not found.summary["settled"] and warns(found, "has not settled")


def test_a_saved_study_gives_the_same_again(steady, small_rounds, tmp_path, monkeypatch):
    found = deployed(steady, OFTEN | FAINT, inner_radius_km=10, radius_km=None, samples=None)
    (path := tmp_path / "study.toml").write_text(found.study.to_toml())
    monkeypatch.setenv("CONTOUR_THREADS", "1")
    assert contours.aggregate(path, progress=False).summary == found.summary
    assert contours.aggregate(Study.create(found.study, seed=5), progress=False).summary != found.summary
