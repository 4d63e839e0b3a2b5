"""Smooth-Earth distances that Py452 gives for P.452-18, on paths centred on 50°N: so on the radial to the east."""

import pytest

from tests.general.studies import SMOOTH, build, limit

EAST = {"azimuth_step_deg": 90}
ISOTROPIC = {"antenna.gain_dbi": 0, "height_m": 50}
DISH = {"frequency_ghz": 3.8, "height_m": 10, "antenna.gain_dbi": 7, "receiver.noise_temperature_k": 100}
DISH |= {"transmitter": {"height_m": 25, "eirp_dbm": 30, "bandwidth_mhz": 100}}
LONG_TERM, SHORT_TERM = limit(i_over_n_db=-10, name="long"), limit(0.005, i_over_n_db=-1.3, name="short")
CASES = {
    "wind turbine": (
        ISOTROPIC
        | {"against": "wind-turbine", "station.band_mhz": [607, 613], "criteria": [limit(2, 6, level_dbw=-202.18)]},
        150.95,
        159.5,
    ),
    "spurious": (
        ISOTROPIC
        | {"against": "spurious-b", "station.band_mhz": [1400, 1427], "criteria": [limit(2, 27, level_dbw=-204.52)]},
        158.84,
        138.0,
    ),
    "Resolution 750": (
        ISOTROPIC
        | {"against": "resolution-750", "transmitter.antenna": "constant", "station.band_mhz": [23_600, 24_000]}
        | {"criteria": [limit(2, 400, level_dbw=-195.56)]},
        165.57,
        50.4,
    ),
    "long term": (DISH | {"criteria": [LONG_TERM]}, 145.6, 32.2),
    "short term": (DISH | {"criteria": [SHORT_TERM]}, 136.9, 86.9),
    "RR 5.430A": (
        {
            "protect": "border-3500",
            "height_m": 25,
            "antenna.gain_dbi": 0,
            "emission": {"power_dbm": 60, "bandwidth_mhz": 100},
        },
        172.86,
        46.1,
    ),
    "47 CFR 25.136": (
        {
            "protect": "us-umfus",
            "height_m": 5,
            "antenna.gain_dbi": 0,
            "emission": {"power_dbm": 20, "bandwidth_mhz": 100},
        },
        128.0,
        2.1,
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_distance(name):
    settings, required_db, distance_km = CASES[name]
    zone = build(SMOOTH, settings, EAST)
    assert zone.tables["azimuths"]["required_loss_db"][0] == pytest.approx(required_db, abs=0.02)
    assert zone.tables["azimuths"]["distance_km"][1] == pytest.approx(distance_km, rel=0.01)


def test_the_worst_criterion_decides_and_is_named():
    zone = build(SMOOTH, DISH, EAST, {"criteria": [LONG_TERM, SHORT_TERM]})
    assert (zone.summary["criterion"], *set(zone.tables["azimuths"]["criterion"])) == ("short", "short")
    assert zone.tables["azimuths"]["distance_km"][1] == pytest.approx(86.9, rel=0.01)


def test_a_border_pfd_is_the_same_from_either_end():
    settings = {"protect": "border-3500", "transmitter": {"height_m": 25, "eirp_dbm": 60, "bandwidth_mhz": 100}}
    assert build(SMOOTH, settings).summary["max_distance_km"] == pytest.approx(46.1, rel=0.01)
