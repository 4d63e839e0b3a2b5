"""Sites that are judged together, against each on its own by the plain formulas."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import contours
from contours.core.bisection import each_nearest_passing, nearest_passing
from contours.engine.aimed_gains import Aims, coarse_shares_towards, exceeded_gains_dbi
from contours.engine.convolution import coarse_shares
from stations.base_station import QUICK_NODES, QuickBaseStation
from stations.base_station_settings import BaseStationSettings
from stations.beam_steering import weighted_beams
from stations.gain_distribution import GainDistribution
from stations.panel import Directions, array_gain_dbi

ARRAYS = [
    {},
    {"rows": 16, "columns": 5, "beam": "rotated", "correlation": 0.6, "tilt_deg": 4, "range_sigma_m": 90},
    {"rows": 4, "subarray_elements": 3, "row_spacing": 2.1, "subarray_tilt_deg": -3, "floor_dbi": -80},
    {"switched_beams": [{"azimuth_deg": deg, "elevation_deg": -8} for deg in (-30, 0, 30)]},
]


@pytest.mark.parametrize("array", ARRAYS)
def test_gains_towards_many_victims_are_those_towards_each(array):
    station, rng = QuickBaseStation(BaseStationSettings(**array)), np.random.default_rng(1)
    offsets_deg, elevations_deg = np.append(rng.uniform(-180, 180, 60), 0), np.append(-rng.exponential(4, 60), 0)
    percents, aims_deg = np.append(0, np.geomspace(0.002, 100, 30)), list(zip(offsets_deg, elevations_deg, strict=True))
    beams, weights = weighted_beams(station.settings, QUICK_NODES)
    in_full_dbi = (array_gain_dbi(station.settings, Directions.from_degrees(*aim), beams) for aim in aims_deg)
    gains = [GainDistribution.from_samples(each, weights) for each in in_full_dbi]
    expected_dbi = [each.exceeded_dbi(percents) for each in gains]
    aims = Aims(offsets_deg, np.full(len(offsets_deg), station.settings.tilt_deg))
    found_dbi = exceeded_gains_dbi(station.settings, percents, aims, elevations_deg)
    np.testing.assert_allclose(found_dbi, expected_dbi, rtol=0, atol=0.011)  # one step of a distribution

    _, peaks_dbi, shares = zip(*coarse_shares_towards(station.settings, aims, elevations_deg), strict=True)
    np.testing.assert_allclose(np.concatenate(peaks_dbi), [each.peak_dbi for each in gains], rtol=0, atol=1e-3)
    np.testing.assert_allclose(
        np.concatenate(shares).cumsum(axis=1), [coarse_shares(each).cumsum() for each in gains], rtol=0, atol=2e-3
    )


def test_a_bad_mast_spoils_no_other(hills):
    sites = {"latitude": 36.32, "longitude": -84.2 + np.arange(4) / 100, "height_m": np.array([9, 1.2, 9, 12])}
    station = contours.prepare(**hills)
    rows = station.margins(**sites)
    assert list(rows["verdict"] == "error") == [False, True, False, False] and "its terminals" in rows["error"][1]
    assert list(station.margins(**sites | {"height_m": 9})["margin_db"][[0, 2]]) == list(rows["margin_db"][[0, 2]])


@given(st.lists(st.tuples(st.integers(0, 200), st.integers(0, 200), st.integers(2, 9)), max_size=8))
def test_many_bisections_end_where_each_does(cases):
    failing, passing, modulus = np.array(cases, np.intp).reshape(-1, 3).T
    found = each_nearest_passing(lambda which, values: values % modulus[which] > 0, failing, passing)
    assert list(found) == [nearest_passing(lambda value, m=m: value % m > 0, low, high) for low, high, m in cases]
