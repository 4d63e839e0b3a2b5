"""The limit of one place, against figures that were found by brute force."""

import numpy as np
import pandas

import contours
from tests.engine import twin
from tests.sa2142.twin import ground, loss_db

ROBLEDO = {"latitude": 40.4312, "longitude": -4.2480, "height_m": 20, "delta_n": 40.4, "n0": 326.5}
BY_BRUTE_FORCE = [
    (40.4650, -4.2433, 6, -4.4),
    (40.4155, -4.2503, 6, 8.7),
    (40.4433, -4.1950, 6, 51.9),
    (40.3813, -4.3752, 6, 67.0),
    (40.2108, -3.7917, 6, 89.9),
    (40.426983, -4.238958, 60, -15.6),  # it stands above the horizon
]


def test_limits_at_robledo(iberia):
    latitude, longitude, height_m, expected_dbm = np.transpose(BY_BRUTE_FORCE)
    found = contours.prepare(**ROBLEDO, dem=iberia).margins(latitude=latitude, longitude=longitude, height_m=height_m)
    np.testing.assert_allclose(found["max_eirp_dbm"], expected_dbm, rtol=0, atol=0.3)


def test_each_limit_is_that_of_the_plain_twin(hills):
    rng, count = np.random.default_rng(2), 16
    sites = pandas.DataFrame(
        {
            "latitude": 36.31 + rng.uniform(-0.05, 0.05, count),
            "longitude": -84.2 + rng.uniform(-0.05, 0.05, count),
            "height_m": rng.uniform(4, 80, count).round(1),
            "azimuth_deg": rng.uniform(0, 360, count).round(),
            "tilt_deg": rng.uniform(-12, -2, count).round(1),
        }
    )
    sites = sites.mask((rng.random(sites.shape) < 0.4) & (np.arange(sites.shape[1]) > 1))
    expected_dbm = [twin.limit_dbm(hills, **site.dropna()) for _, site in sites.iterrows()]
    found = contours.prepare(**hills).margins(**sites)
    np.testing.assert_allclose(found["max_eirp_dbm"], expected_dbm, rtol=0, atol=0.3)
    assert set(found["verdict"]) == {"pass", "fail"}


def test_the_loss_is_that_of_a_plain_path(hills):
    station, percents = contours.prepare(**hills), np.array([0.01, 1, 50])
    place = station.dishes[0].origin.towards(70.0, 6.0)
    expected_db = loss_db(hills, *ground(hills, 70.0, 6.0), percents, transmitter_height_m=25)
    np.testing.assert_allclose(station.loss_db(**place, height_m=25, time_percent=percents), expected_db, atol=0.01)
