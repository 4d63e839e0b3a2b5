"""A build that shares earlier work gives what a fresh one gives, and sweeps only when the loss changes."""

import pickle

import numpy as np
import pytest

import contours
from contours.engine import kept_fields
from propagation.p452.model import P452

pytestmark = pytest.mark.slow

SAME_LOSS = [
    {"base_station": {"eirp_dbm": 20}},
    {"base_station": {"eirp_dbm": -25}},
    {"base_station": {"eirp_levels_dbm": [0, 30, 55], "tilt_deg": -3}},
    {"clutter": {"station_loss_db": 12}, "criterion": {"crewed": False}},
    {"pointing": {"min_elevation_deg": 15}},
    {"method": "eess-gso", "gso_longitude": -80},
]
OTHER_LOSS = [
    {"base_station": {"height_m": 25}},
    {"height_m": 45},
    {"delta_n": 70},
    {"model": "p452-16"},
    {"frequency_ghz": 37.5},
    {"clutter": {"transmitter": {"model": "statistical", "location_percent": 10}}},
    {"search": {"profile_step_m": 20, "refine": 1}},
    {"protect": "fss-c-band", "against": "imt-3500", "gso_longitude": -80},
]


def everything(result):
    return result.to_geojson(), result.tables, result.study.to_toml()


def assert_same(study, shared, changes):
    for change in changes:
        again, fresh = (contours.build(study, reuse=reuse, progress=False, **change) for reuse in (shared, None))
        assert everything(again) == everything(fresh), change
    return again, fresh


def test_results_are_those_of_fresh_builds(hills):
    study, shared = contours.Study.create(**hills, search={"between_radials": False}), contours.SharedTerrain()
    whole_zone = {"search": {"between_radials": True}}
    again, fresh = assert_same(study, shared, [{}, *SAME_LOSS, *OTHER_LOSS, whole_zone])
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(again.relief)).values, fresh.relief.values)


def test_nothing_is_swept_for_a_new_power_antenna_or_criterion(hills, monkeypatch):
    shared = contours.SharedTerrain()
    study = contours.Study.create(**hills, search={"between_radials": False})
    contours.build(study, reuse=shared, progress=False)
    monkeypatch.setattr(P452, "sweep", lambda *_: pytest.fail("swept again"))
    for change in SAME_LOSS:
        contours.build(study, **change, reuse=shared, progress=False)


def test_a_field_that_does_not_fit_is_not_kept(hills, monkeypatch):
    monkeypatch.setattr(kept_fields, "_MOST_FIELD_BYTES", 100_000)
    assert_same(contours.Study.create(**hills), shared := contours.SharedTerrain(), [{}])
    assert not any(isinstance(kept, kept_fields.KeptFields) and size for kept, size in shared._kept.values())


def test_the_edge_of_the_terrain_is_met_as_in_a_fresh_build(hills):
    study, shared = contours.Study.create(**hills | {"max_distance_km": 60}), contours.SharedTerrain()
    assert_same(study, shared, [{"base_station": {"eirp_dbm": -40}}, {"search": {"stop_at_terrain_edge": True}}])
    with pytest.raises(contours.BAD_INPUT, match="terrain"):
        contours.build(study, reuse=shared, progress=False)


@pytest.mark.parametrize("model", ["p452-18", "p2001"])
def test_only_the_tiles_and_voids_within_reach_go_on_record(iberia, model):
    study = contours.Study.create("Robledo", dem=iberia, azimuth_step_deg=30, model=model, max_distance_km=250)
    changes = [{"base_station": {"eirp_dbm": dbm}} for dbm in (40, 25, 44)]
    assert_same(contours.Study.create(study, search={"between_radials": False}), contours.SharedTerrain(), changes)
