"""The least loss behind a ridge is never above the loss of a path that has that ridge."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest

from propagation.clutter import Cluttered
from propagation.errors import PropagationError
from propagation.interface import ShieldedModel, Shielding
from propagation.link import Link, TerminalClutter
from propagation.models import MODELS
from propagation.p452 import climate
from propagation.p452.model import P452
from propagation.profile import COASTAL, INLAND, SEA, Position, Profile
from propagation.readings import RadioClimate

PERCENTS = np.array([0.001, 0.01, 0.1, 0.3, 1, 5, 20, 40, 46.7, 47, 49.9, 50])
LINK = Link(frequency_ghz=26, transmitter_height_m=6, receiver_height_m=20, delta_n=45, n0=325)


class TwoValueMap(NamedTuple):
    """Every path reads the first value."""

    values: np.ndarray

    def at(self, *, latitudes, longitudes):
        return np.full(len(latitudes), self.values[0])


def log_uniform(rng, low, high):
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def random_link(rng):
    maps = {"DN": TwoValueMap(rng.uniform(0, 150, 2)), "N0": TwoValueMap(rng.uniform(250, 450, 2))}
    return Link(
        frequency_ghz=log_uniform(rng, 0.1, 50),
        transmitter_height_m=log_uniform(rng, 0.5, rng.choice([30, 10_000])),
        receiver_height_m=log_uniform(rng, 0.5, 100),
        delta_n=rng.uniform(0, 150),
        n0=rng.uniform(250, 450),
        polarization=rng.choice(["horizontal", "vertical"]),
        climate=RadioClimate(maps=maps if rng.random() < 0.3 else {}),
    )


def random_profile(rng, link):
    """Flat or rolling land, sea or coast, with a few walls. Some stand just in front of an antenna."""
    length_km, count = log_uniform(rng, 0.5, 900), int(rng.integers(4, 80))
    beside_km = [log_uniform(rng, 0.001, 0.2), length_km - rng.choice([0.05, log_uniform(rng, 0.001, 0.2)])]
    distance_km = np.unique([*np.linspace(0, length_km, count), *beside_km])
    count = len(distance_km)
    height_m = rng.choice([0, 0, 700]) + rng.choice([0, 0, 2, 40]) * np.cumsum(rng.normal(size=count))
    for point in rng.integers(1, count - 1, rng.integers(3)):
        height_m[point] += log_uniform(rng, 1, 3000)
    for foot, point, mast_m in ((0, 1, link.transmitter_height_m), (-1, -2, link.receiver_height_m)):
        if rng.random() < 0.4:
            height_m[point] = height_m[foot] + mast_m + log_uniform(rng, 0.001, 30)
    zones = rng.choice([SEA, SEA, COASTAL, INLAND], 2)
    return Profile.checked(
        distance_km,
        height_m,
        zone=np.where(np.arange(count) < rng.integers(count), *zones),
        centre_latitude=rng.choice([0, rng.uniform(-90, 90)]),
        transmitter=Position(0, 0),
        receiver=Position(0, 1),
    )


def every_point_as_ridge(rng, link, profile):
    length_km, count = profile.distance_km[-1], len(profile.distance_km)
    return Shielding(
        np.full(count, length_km),
        profile.height_m[0] + link.transmitter_height_m + rng.choice([0, 0, 0, 30], count),
        profile.height_m[-1] + link.receiver_height_m,
        length_km - profile.distance_km + rng.choice([-0.05, 0, 0.05], count),
        profile.height_m,
    )


def one_ridge(distance_km=100.0, transmitter_top_m=6.0, ridge_km=5.0, ridge_m=200.0):
    distance_km, transmitter_top_m, ridge_km, ridge_m = np.broadcast_arrays(
        np.atleast_1d(distance_km), transmitter_top_m, ridge_km, ridge_m
    )
    return Shielding(distance_km, transmitter_top_m, 20.0, ridge_km, ridge_m)


@pytest.mark.parametrize(("seed", "key"), list(enumerate(["p452-18", "p452-17", "p452-16"])))
def test_no_terrain_goes_below_the_bound(seed, key):
    rng, raised = np.random.default_rng(seed), 0
    for _ in range(600):
        link = random_link(rng)
        model, profile = MODELS[key](link), random_profile(rng, link)
        if key == "p452-18" and rng.random() < 0.2:
            profile = replace(profile, cover_m=rng.uniform(0, 20, len(profile.cover_m)))
        path, shielding = model.path(profile), every_point_as_ridge(rng, link, profile)
        least_db = model.least_loss_db(shielding.distance_km, PERCENTS)
        for nearest_km in (0.0, path.horizon_distances_km[1] * rng.random(), path.horizon_distances_km[1]):
            bound_db = model.least_shielded_loss_db(shielding, PERCENTS, nearest_horizon_km=nearest_km)
            assert (bound_db <= path.loss_db(PERCENTS)).all()
            assert (bound_db >= least_db).all()
            assert (np.diff(bound_db) >= 0).all()
        raised += (bound_db[:, 0] > least_db[:, 0] + 10).any()
    assert raised > 200


def test_the_bound_never_rises_with_the_transmitter():
    rng = np.random.default_rng(3)
    for _ in range(200):
        ridge_km = log_uniform(rng, 0.05, 20)
        shielding = one_ridge(ridge_km + log_uniform(rng, 0.1, 500), np.geomspace(1, 1e5, 200), ridge_km)
        model, nearest_km = P452(random_link(rng)), rng.choice([0, ridge_km])
        bound_db = model.least_shielded_loss_db(shielding, PERCENTS, nearest_horizon_km=nearest_km)
        assert (np.diff(bound_db, axis=0) <= 1e-9).all()


def test_near_horizons_let_a_duct_pass_a_high_ridge():
    """Why a ridge alone says little about a long path: the 20 log(dlt + dlr) of §4.4."""
    height_m = np.zeros(4001)
    height_m[[1, -201, -2]] = 6.0, 200.0, 21.0
    model = P452(replace(LINK, frequency_ghz=2))
    path = model.path(Profile.checked(np.linspace(0, 100, 4001), height_m, centre_latitude=40))
    found = path.details(0.001)
    assert found["Ldp"] > 30
    assert found["Lb"] < found["Lb0p"] + 1
    assert model.least_shielded_loss_db(one_ridge(), 0.001) <= found["Lb"]
    # A bound that took the ridge for the horizon would be wrong for this path.
    assert model.least_shielded_loss_db(one_ridge(), 0.001, nearest_horizon_km=4.95) > found["Lb"]


@pytest.mark.parametrize(
    "change",
    [{"transmitter_top_m": math.inf}, {"transmitter_top_m": 5000.0}, {"ridge_m": -math.inf}]
    + [{"ridge_km": km} for km in (-1.0, 0.0, 99.96, 150.0, math.nan)],
)
def test_a_ridge_that_may_not_block_adds_nothing(change):
    model, shielding = P452(LINK), one_ridge(**change)
    bound_db = model.least_shielded_loss_db(shielding, PERCENTS, nearest_horizon_km=1.0)
    np.testing.assert_array_equal(bound_db, model.least_loss_db(shielding.distance_km, PERCENTS))


def test_models_with_clutter_count_no_ridge():
    sheltered = MODELS["p452-17"](replace(LINK, receiver_clutter=TerminalClutter(25, 0.02)))
    cluttered = Cluttered(P452(LINK), lambda distance_km, at_sea: np.full(len(distance_km), 3.0))
    shielding = one_ridge(distance_km=10.0)
    for model in (sheltered, cluttered):
        bound_db = model.least_shielded_loss_db(shielding, PERCENTS)
        np.testing.assert_array_equal(bound_db, model.least_loss_db(shielding.distance_km, PERCENTS))


def test_p2001_offers_no_such_bound():
    assert issubclass(P452, ShieldedModel)
    assert not issubclass(MODELS["p2001"], ShieldedModel)


def test_no_path_has_a_greater_beta0():
    assert 10 ** climate.log_beta0(0.0, 0.0, 0.0) < climate.GREATEST_BETA0_PERCENT


@pytest.mark.parametrize("change", [{"transmitter_top_m": math.nan}, {"ridge_m": math.nan}, {"ridge_m": math.inf}])
def test_heights_that_are_no_numbers_are_refused(change):
    with pytest.raises(PropagationError, match="not a number"):
        P452(LINK).least_shielded_loss_db(one_ridge(**change), 1)
