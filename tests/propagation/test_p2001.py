"""P.2001 against physics, and at the edges of its range. None of this needs the official cases."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from propagation.errors import PropagationError
from propagation.link import Link
from propagation.p2001.model import P2001
from propagation.profile import Profile
from propagation.readings import RadioClimate
from stations.catalogue import find_station, p2001_readings

SPAIN = p2001_readings(find_station("Robledo"))
LINK = {"frequency_ghz": 26, "transmitter_height_m": 6, "receiver_height_m": 20, "delta_n": 40.39, "n0": 325}
PERCENTS = [0, 0.001, 1, 50, 90, 99.999, 100]


def path(length_km, height_m, readings=SPAIN, **link):
    profile = Profile.checked(np.linspace(0, length_km, len(height_m)), height_m, centre_latitude=40, fewest_points=3)
    return P2001(Link(**LINK | link, climate=RadioClimate(readings))).path(profile)


def test_a_clear_path_has_the_loss_of_free_space_at_the_median():
    found = path(1, np.zeros(3), frequency_ghz=2, transmitter_height_m=100, receiver_height_m=100).details(50)
    assert found["Lb"][0] == pytest.approx(20 * math.log10(4 * math.pi * 1000 * 2e9 / 299_792_458), abs=0.06)
    assert found["mechanism"][0] == "line of sight"


@given(
    seed=st.integers(0, 2**32),
    length_km=st.sampled_from([0.004, 0.1, 3, 80, 2000]),
    relief_m=st.sampled_from([1, 300, 8000]),
    frequency_ghz=st.sampled_from([0.03, 1.6, 50]),
    heights_m=st.permutations([0.01, 20.0, 8000.0]),
    weather=st.sampled_from([{}, {"Pr6": 0}, {"beta": 1}, {"h0": -1}, {"Pr6": 100, "Mt": 30_000}, {"rho": 0}]),
)
def test_the_loss_is_finite_and_reciprocal_even_by_cliffs(seed, length_km, relief_m, frequency_ghz, heights_m, weather):
    ground_m, readings = np.random.default_rng(seed).uniform(0, relief_m, 41), SPAIN | weather
    there, back = (
        path(length_km, ground_m[::way], readings, frequency_ghz=frequency_ghz, **ends).loss_db(PERCENTS)
        for way in (1, -1)
        for ends in [dict(zip(("transmitter_height_m", "receiver_height_m"), heights_m[:2][::way], strict=True))]
    )
    np.testing.assert_allclose(there, back, rtol=1e-6, atol=0.01)  # a fade may end a step of its search apart


def test_a_cliff_does_not_lose_the_shielding_from_sporadic_e():
    """Without a limit on the horizon's elevation, the loss falls by 45 dB as that passes π/2."""
    losses_db = []
    for cliff_m in (1560, 1600):
        ground_m = np.zeros(1501)
        ground_m[1] = cliff_m + 6
        losses_db.append(path(1500, ground_m, frequency_ghz=0.03).details(1)["Lbm4"][0])
    assert losses_db[0] == pytest.approx(losses_db[1], abs=0.01)


@pytest.mark.parametrize(
    ("readings", "message"),
    [
        ({key: value for key, value in SPAIN.items() if key != "h0"}, "no readings of h0"),
        (SPAIN | {"FoEs50": 1.0}, "fall to zero"),
        (SPAIN | {"N65": 275}, "N65 is 275"),
        (SPAIN | {"climate": 2.5}, "climate is 2.5"),
        (SPAIN | {"rain": 2}, "No model reads rain"),
    ],
)
def test_bad_readings_are_refused(readings, message):
    with pytest.raises(PropagationError, match=message):
        path(10, np.zeros(11), readings)


def test_uneven_steps_are_refused():
    with pytest.raises(PropagationError, match="equally spaced"):
        P2001(Link(**LINK, climate=RadioClimate(SPAIN))).path(Profile.checked([0, 1, 2, 9], 0, centre_latitude=40))


@pytest.mark.parametrize("frequency_ghz", [2, 26])
@pytest.mark.parametrize("length_km", [30, 100, 200])
def test_a_search_allows_for_a_duct_between_near_horizons(length_km, frequency_ghz):
    height_m = np.zeros(40 * length_km + 1)
    height_m[[1, -2]] = 20
    link = LINK | {"frequency_ghz": frequency_ghz, "transmitter_height_m": 20}
    percents = [0.001, 0.1, 10, 50]
    least_db = P2001(Link(**link, climate=RadioClimate(SPAIN))).least_loss_db(np.array([length_km]), percents)
    loss_db = path(length_km, height_m, **link).loss_db(percents)
    assert (least_db <= loss_db).all()
    if length_km == 30:
        assert loss_db[0, 0] < 92.4 + 20 * math.log10(frequency_ghz * length_km) - 20  # far under free space
