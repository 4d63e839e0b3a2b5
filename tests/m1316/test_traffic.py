import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import poisson

from contours.core.errors import InputError
from contours.methods.m1316.calls import Beam
from stations.traffic import erlang_b, occupancy, offered_erlang
from tests.m1316.studies import scenario_of, simple


@pytest.mark.parametrize(("slots", "blocking", "erlang"), [(1, 0.01, 0.0101), (10, 0.01, 4.46), (40, 0.02, 31.0)])
def test_erlang_b_matches_the_published_tables(slots, blocking, erlang):
    assert offered_erlang(blocking, slots) == pytest.approx(erlang, rel=2e-3)


@given(st.floats(0.01, 500), st.integers(1, 400))
def test_erlang_b_matches_its_recursion(erlang, slots):
    blocking = 1.0
    for slot in range(1, slots + 1):
        blocking = erlang * blocking / (slot + erlang * blocking)
    assert erlang_b(erlang, slots) == pytest.approx(blocking, rel=1e-8, abs=1e-300)


def beam(**changes):
    values = {"channels": np.arange(3), "calls_per_channel": 2, "offered_erlang": 5.0, "mean_call_s": 100.0}
    return Beam(**values | changes)


def test_calls_in_progress_follow_the_truncated_poisson_law():
    expected = poisson.pmf(range(7), 5) / poisson.cdf(6, 5)
    assert occupancy(5, 6) == pytest.approx(expected)
    calls = beam(in_order=True).draw(np.random.default_rng(1), 20_000, 1e-6)  # an instant, after running for a while
    counts = np.bincount(np.bincount(calls.trial, minlength=20_000), minlength=7)
    assert counts / 20_000 == pytest.approx(expected, abs=0.01)


def test_the_carried_load_is_erlang_b_s_and_is_spread_evenly():
    calls = beam().draw(np.random.default_rng(2), 3000, 2000)
    carried = np.bincount(calls.channel, calls.seconds) / 3000 / 2000
    assert carried == pytest.approx([5 * (1 - 0.19185) / 3] * 3, rel=0.01)  # B(5 E, 6 slots) = 0.19185


def test_channels_in_order_carry_what_overflows_the_earlier_ones():
    calls = beam(in_order=True, calls_per_channel=1, offered_erlang=1.0).draw(np.random.default_rng(3), 4000, 2000)
    carried = np.bincount(calls.channel, calls.seconds) / 4000 / 2000
    assert carried == pytest.approx(-np.diff([1, 1 / 2, 1 / 5, 1 / 16]), rel=0.03)


@pytest.mark.parametrize(
    "load",
    [
        {"calls_per_hour": 0.6, "users": 1000},
        {"calls_per_hour": 0.6, "users_per_km2": 1000 / (np.pi * 500**2)},
        {"active_users_per_km2": 20 / (np.pi * 500**2)},
        {"blocking_probability": poisson.pmf(40, 20) / poisson.cdf(40, 20)},
    ],
)
def test_each_way_to_give_the_load(load):
    assert scenario_of(simple(load | {"traffic_erlang": None})).offered_erlang == pytest.approx(20)
    with pytest.raises(InputError, match="each give the load"):
        scenario_of(simple(load))
