"""What the page says in Chromium, against `check` at the same places."""

import numpy as np
import pytest
import shapely

import contours
from contours.core.features import Feature
from contours.outputs import scene
from tests.outputs.samples import GEOD, made_result

pytestmark = pytest.mark.slow

DEMO = contours.demo_study()


def places(count, farthest_km):
    rng, start = np.random.default_rng(0), (DEMO.station.longitude, DEMO.station.latitude)
    bearings = rng.uniform(0, 360, count), rng.uniform(200, 1000 * farthest_km, count)
    east, north, _ = GEOD.fwd(*(np.full(count, each) for each in start), *bearings)
    return {"latitude": north, "longitude": east}


def opened(visit, result):
    return visit(result._map_file().content)


def answers(page, at):
    script = """async (places) => {
        const told = [];
        for (const place of places) {
            await ask(map, L.latLng(place));
            told.push([...document.querySelectorAll(".leaflet-popup-content")].at(-1).innerText);
        }
        return told;
    }"""
    return page.evaluate(script, np.column_stack([at["latitude"], at["longitude"]]).tolist())


@pytest.mark.parametrize("between_radials", [True, False])
def test_no_place_that_fails_is_called_outside(visit, between_radials):
    study = contours.Study.create(DEMO, azimuth_step_deg=10, search={"between_radials": between_radials})
    result, at = contours.build(study, progress=False), places(300, 9)
    page, fails = opened(visit, result), (contours.prepare(study).margins(**at).verdict == "fail").to_numpy()
    told = np.array(answers(page, at))
    assert fails.sum() > 20 and not any("Outside every zone" in text or "passes" in text for text in told[fails])
    if between_radials:
        assert all("Inside: Coordination zone" in text for text in told[fails])
    else:
        assert not any("Outside every zone" in text for text in told)
    assert not all("Inside" in text for text in told)


def test_a_limit_is_no_more_than_checks_and_names_its_station(visit):
    east = {"name": "East", "latitude": DEMO.station.latitude, "longitude": DEMO.station.longitude + 0.03}
    studies = [contours.Study.create(DEMO, max_distance_km=5, station=each) for each in ({"name": "West"}, east)]
    limits, at = contours.limits(studies, progress=False), places(100, 2)
    told = answers(opened(visit, limits), at)
    each_dbm = np.array([contours.prepare(study).margins(**at).max_eirp_dbm for study in studies])
    shown_dbm = np.array([float(text.split("Power allowed: ")[1].split()[0]) for text in told])
    assert (shown_dbm <= each_dbm.min(axis=0)).all()
    named = np.array([["West sets this" in text, "East sets this" in text] for text in told]).T
    assert named.any(axis=1).all() and (named.sum(axis=0) == 1).all()
    cells = contours.limits(studies[0], progress=False).at(**at)
    assert named[1][cells > shown_dbm + 30].all()


def test_the_page_lists_every_town_of_the_zone(visit):
    from contours.results.people import with_people

    result = with_people(made_result([30.0] * 360))
    listed = opened(visit, result).locator("#towns").text_content()
    assert result.summary["towns"] > 30 and all(town["name"] in listed for town in result.summary["towns_inside"])


def test_a_swapped_position_does_not_move_the_view():
    sites = [Feature("site", shapely.Point(*at), {"verdict": "pass"}) for at in ((-4.2, 40.6), (40.6, -4.2))]
    result = made_result(more=sites)
    assert 25 < scene.scene_of(result, result.features).view.side < 50


def test_a_simplified_zone_loses_no_place():
    corners = np.random.default_rng(0).uniform([-4.3, 40.3], [-4.1, 40.5], (300, 2))
    cells = shapely.union_all(shapely.box(*corners.T, *(corners + 0.001).T))
    result = made_result(features=(made_result().features[0], Feature("coordination_zone", cells, {})))
    drawn = scene.scene_of(result, result.features, detail=0.005)
    assert drawn.moved_m and next(each for each in drawn.layers if each.kind == "coordination_zone").degrees.covers(
        cells
    )
