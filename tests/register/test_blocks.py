"""Sites that are judged together, against each on its own by the plain formulas."""

import numpy as np
import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st

import contours
from contours import Study
from contours.commands.start import start
from contours.core.bisection import each_nearest_passing, nearest_passing
from contours.engine.aimed_gains import coarse_shares_towards, exceeded_gains_dbi
from contours.engine.convolution import coarse_shares
from contours.engine.masts import Mast, limits_dbm
from contours.engine.network import map_site_paths
from contours.engine.places import Places, unlisted
from contours.inputs.sites import PlannedSite
from contours.methods.table import method_of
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
C_BAND = {"protect": "fss-c-band", "frequency_ghz": 3.8, "pointing": {"azimuth_deg": 160, "elevation_deg": 35}}
SECTOR = {"antenna": "sector", "gain_dbi": 16, "azimuth_width_deg": 65, "height_m": 25, "eirp_dbm": 40}
STUDIES = {
    "space research": {},
    "a cell of a set size": {"base_station": {"range_sigma_m": 60, "panel_offset_deg": 20}},
    "a geostationary dish": {"method": "eess-gso", "gso_longitude": -80},
    "an array": C_BAND | {"against": "imt-3500"},
    "a sector with a spurious level": C_BAND | {"against": "spurious-a", "transmitter": SECTOR | {"bandwidth_mhz": 20}},
}


@pytest.mark.parametrize("array", ARRAYS)
def test_gains_towards_many_victims_are_those_towards_each(array):
    station, rng = QuickBaseStation(BaseStationSettings(**array)), np.random.default_rng(1)
    offsets_deg, elevations_deg = np.append(rng.uniform(-180, 180, 60), 0), np.append(-rng.exponential(4, 60), 0)
    percents, aims_deg = np.append(0, np.geomspace(0.002, 100, 30)), list(zip(offsets_deg, elevations_deg, strict=True))
    beams, weights = weighted_beams(station.settings, QUICK_NODES)
    in_full_dbi = (array_gain_dbi(station.settings, Directions.from_degrees(*aim), beams) for aim in aims_deg)
    gains = [GainDistribution.from_samples(each, weights) for each in in_full_dbi]
    expected_dbi = [each.exceeded_dbi(percents) for each in gains]
    found_dbi = exceeded_gains_dbi(station, percents, offsets_deg, elevations_deg)
    np.testing.assert_allclose(found_dbi, expected_dbi, rtol=0, atol=0.011)  # one step of a distribution

    _, peaks_dbi, shares = zip(*coarse_shares_towards(station, offsets_deg, elevations_deg), strict=True)
    np.testing.assert_allclose(np.concatenate(peaks_dbi), [each.peak_dbi for each in gains], rtol=0, atol=1e-3)
    np.testing.assert_allclose(
        np.concatenate(shares).cumsum(axis=1), [coarse_shares(each).cumsum() for each in gains], rtol=0, atol=2e-3
    )


def mixed_sites(study, count=24):
    rng = np.random.default_rng(2)
    sites = pandas.DataFrame(
        {
            "latitude": 36.31 + rng.uniform(-0.05, 0.05, count),
            "longitude": -84.2 + rng.uniform(-0.05, 0.05, count),
            "height_m": rng.uniform(4, 40, count).round(1),
            "eirp_dbm": rng.uniform(20, 60, count).round(1),
            "azimuth_deg": rng.uniform(0, 360, count).round(),
            "tilt_deg": rng.choice([-4.0, -10.0], count),
            "frequency_ghz": study.frequency_ghz + rng.choice([0, 0.05], count),
        }
    )
    return sites.mask((rng.random(sites.shape) < 0.25) & (np.arange(sites.shape[1]) > 1))


@pytest.mark.parametrize("settings", STUDIES.values(), ids=STUDIES)
def test_each_limit_is_that_of_its_own_transmitter_on_its_own_path(hills, settings):
    run = start(study := Study.create(**hills | {"azimuth_step_deg": 90}, **settings), "check")
    sites = mixed_sites(run.study)
    rows = [PlannedSite(number, "", **row.dropna()) for number, row in sites.iterrows()]
    rules, places = method_of(run.study).place_rules(run), Places(run.radials, unlisted(rows))

    def limit_dbm(_, path):
        mast = Mast(path.transmitter, path.transmitter.budgets(rules.coupling.receiver))
        return limits_dbm(rules.coupling, mast, *path[1:], on_grid=False)[0]

    expected_dbm = list(map_site_paths(rules, places, places.sound, limit_dbm).values())
    found = contours.check(study, sites=sites, progress=False).table()
    np.testing.assert_allclose(found["max_eirp_dbm"], expected_dbm, rtol=0, atol=0.016)  # it is printed to 0.01 dB
    assert set(found["verdict"]) == {"pass", "fail"}


def test_a_row_is_the_same_in_any_company_and_a_bad_mast_spoils_no_other(hills):
    study = Study.create(**hills | {"azimuth_step_deg": 90})
    sites = mixed_sites(start(study).study).assign(tilt_deg=-4.0, frequency_ghz=26.0)
    sites.loc[[0, 7], "height_m"] = 1.2
    whole = contours.check(study, sites=sites, progress=False)
    assert list(whole.errors) == [1, 8] and "not above its terminals" in whole.errors[1]
    figures = [name for name in whole.table() if name.endswith(("_db", "_dbm", "_dbi", "_deg", "_m", "verdict"))]
    for chosen in ([3], [22, 12, 5, 1]):
        alone = contours.check(study, sites=sites.loc[chosen], progress=False).table()
        expected = whole.table().loc[chosen, figures].reset_index(drop=True).dropna(axis=1, how="all")
        pandas.testing.assert_frame_equal(alone[list(expected)], expected, check_dtype=False, rtol=0, atol=1e-9)


@given(st.lists(st.tuples(st.integers(0, 200), st.integers(0, 200), st.integers(2, 9)), max_size=8))
def test_many_bisections_end_where_each_does(cases):
    failing, passing, modulus = np.array(cases, np.intp).reshape(-1, 3).T
    found = each_nearest_passing(lambda which, values: values % modulus[which] > 0, failing, passing)
    assert list(found) == [nearest_passing(lambda value, m=m: value % m > 0, low, high) for low, high, m in cases]
