"""P.452 against closed forms and physics, and its refusals. None of this needs the official cases."""

import math

import numpy as np
import pytest

from propagation import gases, vector_math
from propagation.errors import PropagationError
from propagation.link import Link
from propagation.p452 import terms
from propagation.p452.model import P452
from propagation.profile import COASTAL, INLAND, SEA, Profile, Radial

LINK = {"frequency_ghz": 26, "transmitter_height_m": 6, "receiver_height_m": 20, "delta_n": 45, "n0": 325}


def details(distance_km, height_m, percent=50, zone=INLAND, **link):
    profile = Profile.checked(distance_km, height_m, zone=zone, centre_latitude=45)
    return {key: value.item() for key, value in P452(Link(**LINK | link)).path(profile).details(percent).items()}


def test_a_clear_path_has_the_loss_of_free_space():
    found = details(np.linspace(0, 1, 41), 0, frequency_ghz=2, transmitter_height_m=100, receiver_height_m=100)
    friis_db = 20 * math.log10(4 * math.pi * 1000 * 2e9 / 299_792_458)
    assert found["Lb"] == pytest.approx(friis_db, abs=0.06)  # the Recommendation rounds 92.45 to 92.4
    assert found["mechanism"] == "line of sight"


def test_one_edge_has_the_knife_edge_loss():
    height_m = np.zeros(101)
    height_m[50] = 130
    found = details(np.linspace(0, 2, 101), height_m, frequency_ghz=3, transmitter_height_m=100, receiver_height_m=100)
    nu = (30 + 500 / (6371 * 157 / 112)) * math.sqrt(2 / (0.2998 / 3) * (1 / 1000 + 1 / 1000))
    edge_db = 6.9 + 20 * math.log10(math.hypot(nu - 0.1, 1) + nu - 0.1)
    assert found["Ld50"] == pytest.approx(edge_db + (1 - math.exp(-edge_db / 6)) * 10.04, abs=1e-9)
    assert (found["dlt"], found["mechanism"]) == (1.0, "diffraction")


def test_zone_lengths_reach_halfway_to_the_neighbours():
    zone = [INLAND] * 4 + [COASTAL] * 2 + [SEA] * 3 + [COASTAL] * 2
    found = details(np.arange(11.0), 0, zone=zone)
    assert [found[key] for key in ("omega", "dtm", "dlm", "dct", "dcr")] == pytest.approx([0.3, 5.5, 3.5, 5.5, 1.5])


def test_long_mountain_paths_do_not_overflow():
    distance_km = np.linspace(0, 2000, 4001)
    found = details(distance_km, 4000 + 4000 * np.sin(distance_km), 0.001, frequency_ghz=50)
    assert found["Lba"] > 2000
    assert found["Lb"] == pytest.approx(min(found["Lbs"], found["Lb0p"] + found["Ldp"]), abs=1.6)


def test_vector_functions_equal_the_c_library():
    for x in np.random.default_rng(1).uniform(-190, 190, 2000) * np.geomspace(1e-6, 1, 2000):
        assert vector_math.exp(x) == pytest.approx(math.exp(x), rel=1e-13)
        assert vector_math.log_one_plus_decay(x) == pytest.approx(math.log1p(math.exp(-abs(x))), abs=1e-12)


@pytest.mark.parametrize("frequency_ghz", [0.1, 22.235, 37.5, 50])
def test_the_gas_polynomial_equals_the_line_sum(frequency_ghz):
    radio = terms.radio_of(Link(**LINK | {"frequency_ghz": frequency_ghz}))
    shares = np.linspace(0, 1, 23)
    summed = gases.attenuation_db_per_km(frequency_ghz, 1013, 15, 7.5 + 2.5 * shares)
    np.testing.assert_allclose(np.polyval(radio.gas_polynomial, shares), summed, rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    "change",
    [
        {"frequency_ghz": 0.09},
        {"frequency_ghz": 51},
        {"frequency_ghz": math.nan},
        {"transmitter_height_m": 0},
        {"delta_n": -40},
        {"delta_n": 157},
        {"temperature_c": 288},
        {"polarization": "circular"},
    ],
)
def test_links_out_of_range_are_refused(change):
    with pytest.raises(PropagationError):
        P452(Link(**LINK | change))


@pytest.mark.parametrize("percent", [0, 0.0009, 50.1, math.nan])
def test_percentages_out_of_range_are_refused(percent):
    with pytest.raises(PropagationError, match="time percentage"):
        details([0, 1, 2, 3], 0, percent)


@pytest.mark.parametrize(
    ("distance_km", "height_m", "message"),
    [
        ([0, 1, 2], 0, "at least 4"),
        ([0, 1, 1, 3], 0, "Point 3"),
        ([1, 2, 3, 4], 0, "starts at 1"),
        ([0, 1, 2, 3], [0, math.nan, 0, 0], "point 2"),
        ([0, 1, 2, 3], [0, 0, -32768, 0], "point 3"),
        ([0, 1, 2, 3], [0, 0, 0], "3 values"),
    ],
)
def test_bad_profiles_are_refused(distance_km, height_m, message):
    with pytest.raises(PropagationError, match=message):
        details(distance_km, height_m)


def test_nan_that_slips_past_the_checks_is_still_no_loss():
    radial = Radial.checked(0.025, np.zeros(41), latitude=45)
    radial.height_m[7] = math.nan
    with pytest.raises(PropagationError, match="no finite loss"):
        P452(Link(**LINK)).sweep(radial, 4).loss_db(50)
