import numpy as np
import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

import contours
from contours.engine.convolution import STEP_DB, GainTables, Year, coarse_shares
from propagation.link import Link
from propagation.p452.model import P452
from stations.gain_distribution import GainDistribution

MODEL = P452(Link(frequency_ghz=26, transmitter_height_m=6, receiver_height_m=20, delta_n=40, n0=320))


@given(st.floats(0.5, 6), st.floats(0.5, 6), st.sampled_from([0.005, 0.1, 2]))
def test_a_normal_gain_and_a_normal_loss_give_a_normal_coupling(gain_sigma_db, loss_sigma_db, percent):
    gains_dbi = np.arange(-7 * gain_sigma_db, 7 * gain_sigma_db, STEP_DB / 4)
    gain = GainDistribution.from_samples(gains_dbi, norm.pdf(gains_dbi / gain_sigma_db))
    percents = 100 * norm.cdf(np.linspace(-6, 5, 120))
    year, tables = Year(percents, np.diff(percents, prepend=0, append=100) / 100, percent / 100), GainTables(1)
    tables.fill(0, gain.peak_dbi, coarse_shares(gain))
    found_db = tables.coupling_db(np.zeros(1, np.intp), 150 + loss_sigma_db * norm.ppf(percents / 100)[None], year)
    assert found_db[0] == pytest.approx(
        np.hypot(gain_sigma_db, loss_sigma_db) * norm.isf(percent / 100) - 150, abs=0.06
    )


def test_a_year_is_whole_and_has_an_edge_at_the_criterion():
    for percent in (0.001, 0.005, 2, 20, 50):
        year = Year.around(percent, MODEL)
        assert year.shares.sum() == pytest.approx(1) and year.percents[year.allowed_column] == pytest.approx(percent)


def test_with_constant_gains_the_limit_is_where_the_loss_at_p_just_suffices(hills, tmp_path):
    (tmp_path / "gain.csv").write_text("percent,gain_dbi\n1,10\n100,10\n")
    own = {"gain_distribution_file": tmp_path / "gain.csv", "eirp_dbm": 40}
    sites = pandas.DataFrame({"latitude": [36.32, 36.29], "longitude": [-84.2, -84.17]})
    rows = contours.check(**hills, base_station=own, sites=sites).table()
    assert list(rows["max_eirp_dbm"]) == pytest.approx(list(40 + rows["margin_db"]), abs=0.02)
