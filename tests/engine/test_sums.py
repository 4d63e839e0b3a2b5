from pathlib import Path

import geopandas
import numpy as np
import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom, poisson

import contours
from contours import InputError, Study
from contours.engine.convolution import Year
from contours.engine.cuts import equal_shares
from contours.engine.emitters import Emitters, States
from propagation.link import Link
from propagation.p452.model import P452
from propagation.profile import Profile
from stations.base_station import BaseStation

MODEL = P452(Link(frequency_ghz=26, transmitter_height_m=6, receiver_height_m=20, delta_n=40, n0=320))


def on_and_off(count, on_share, percent, counts=None):
    states = States.of(Year.around(percent, MODEL))
    gains = np.tile(np.float32([[1.0, 0.0], [on_share, 1 - on_share]]), (count, 1, 1))
    return Emitters(states, np.ones((count, len(states.shares)), np.float32), gains, counts)


@pytest.mark.parametrize(("count", "percent"), [(1, 2), (12, 0.001), (16, 2)])
def test_beams_that_are_on_or_off_give_a_binomial_sum(count, percent):
    found = on_and_off(count, 0.2, percent).level(np.ones(count))
    assert found == pytest.approx(binom.isf(percent / 100, count, 0.2), rel=0.01)


def test_very_many_beams_are_a_little_over_the_binomial_sum():
    found = on_and_off(20_000, 0.05, 0.001).level(np.ones(20_000))
    assert 1 <= found / binom.isf(1e-5, 20_000, 0.05) < 1.01


def test_places_that_are_filled_at_random_give_a_poisson_sum():
    found = on_and_off(50, 1.0, 2, np.full(50, 0.6)).level(np.ones(50))
    assert found == pytest.approx(poisson.isf(0.02, 30), rel=0.01)


@given(st.lists(st.tuples(st.floats(1e-3, 1e3), st.integers(0, 3)), min_size=1, max_size=30), st.floats(1e-3, 1e3))
def test_no_group_keeps_more_than_its_share_and_none_gives_up_more_than_it_must(sites, ceiling):
    levels, groups = (np.array(column) for column in zip(*sites, strict=True))
    capped = equal_shares(levels, groups, ceiling)
    assert (capped <= levels).all()
    assert np.bincount(groups, capped) == pytest.approx(np.minimum(np.bincount(groups, levels), ceiling))


def test_a_ring_of_equal_emitters_has_the_closed_form(steady, ring):
    one = contours.check(steady, sites=ring(1, 30)).tables["sites"]["margin_db"][0]
    found = contours.aggregate(steady, sites=ring(40, 30))
    assert found.summary["margin_db"] == pytest.approx(one - 10 * np.log10(40), abs=0.02)
    assert found.summary["interference_dbw"] == pytest.approx(-156 - found.summary["margin_db"])


@pytest.mark.parametrize("method", ["srs", "eess-ngso"])
def test_the_sum_of_one_site_is_its_exact_limit(flat, ring, method):
    study = Study.create(flat, method=method, **({"orbit.days": 1} if method != "srs" else {}))
    limit_dbm = contours.check(study, sites=(site := ring(1, 40, eirp_dbm=48))).tables["sites"]["max_eirp_dbm"][0]
    assert contours.aggregate(study, sites=site).summary["margin_db"] == pytest.approx(limit_dbm - 48, abs=0.011)


def test_moving_beams_agree_with_a_plain_simulation(flat, ring):
    distances_km, rng, trials = np.linspace(30, 60, 30), np.random.default_rng(3), 100_000
    found = contours.aggregate(flat, sites=ring(30, distances_km), **{"criterion.time_percent": 1})
    percents, watts = np.clip(rng.uniform(0, 100, trials), 0.001, 50), np.zeros(trials)
    for distance_km in distances_km:
        x_km = np.linspace(0, distance_km, 300)
        path = MODEL.path(Profile.checked(x_km, 0 * x_km, centre_latitude=40))
        grid = np.geomspace(0.001, 50, 200)
        gains_dbi = BaseStation().draw_gains_dbi(rng, trials, None, float(path.transmitter_horizon_deg[0]))
        station_dbi = 32 - 25 * np.log10(5 - path.receiver_horizon_deg[0])
        watts += 10 ** ((-27.95 + gains_dbi + station_dbi - np.interp(percents, grid, path.loss_db(grid)[0])) / 10)
    assert found.summary["interference_dbw"] == pytest.approx(10 * np.log10(np.quantile(watts, 0.99)), abs=0.35)
    assert (
        found.summary["interference_low_dbw"]
        < found.summary["interference_dbw"]
        < found.summary["interference_high_dbw"]
    )


def test_only_sites_on_one_channel_add(steady, ring):
    def sums(*frequencies_ghz):
        sites = pandas.concat([ring(1, 20, frequency_ghz=each) for each in frequencies_ghz])
        return contours.check(steady, sites=sites).summary["sum"]["interference_dbw"]

    assert sums(25.7, 26.8) == pytest.approx(max(sums(25.7), sums(26.8)), abs=0.001)
    assert sums(25.7, 25.9) == pytest.approx(max(sums(25.7), sums(25.9)), abs=0.001)
    assert sums(25.7, 25.7) == pytest.approx(sums(25.7) + 3.01, abs=0.002)


def test_narrow_channels_add_where_the_criterion_spans_both(steady, ring):
    def margin_db(*frequencies_ghz):
        sites = pandas.concat([ring(1, 20, frequency_ghz=each, bandwidth_mhz=0.2) for each in frequencies_ghz])
        return contours.aggregate(steady, sites=sites).summary["margin_db"]

    assert margin_db(26.0, 26.0005) == pytest.approx(margin_db(26.0) - 3.01, abs=0.01)
    assert margin_db(26.0, 26.002) == pytest.approx(margin_db(26.0), abs=0.01)


def test_both_lists_of_cuts_pass_when_resubmitted(contour, flat, ring):
    Path("study.toml").write_text(flat.to_toml())
    operators = ["=A"] * 25 + ["B"] * 5
    ring(30, np.linspace(20, 70, 30), operator=operators, frequency_ghz=[25.7, 26.1] * 15).to_csv("in.csv", index=False)
    first = contour("aggregate study.toml --sites in.csv --out first --json").json
    assert first["margin_db"] < -3
    assert first["cuts"]["least_total"]["total_db"] <= first["cuts"]["equal_share"]["total_db"]
    for name in ("sites_least_cuts", "sites_equal_shares"):
        again = contour(f"aggregate study.toml --sites first/{name}.csv --out {name} --json").json
        assert 0 <= again["margin_db"] < 0.3 and again["exclusion_radius_km"] == 0
    assert "=A" in set(geopandas.read_file("first/contributors.gpkg")["operator"])
    assert contour("aggregate first/aggregate_study.toml --out second --json").json["margin_db"] == first["margin_db"]


def test_the_exclusion_radius_is_the_least_that_would_do(flat, ring):
    sites = ring(30, distances_km := np.linspace(20.005, 165.005, 30))
    radius_km = contours.aggregate(flat, sites=sites).summary["exclusion_radius_km"]
    kept, one_more = (contours.aggregate(flat, sites=sites[distances_km > radius_km - km]) for km in (0, 5))
    assert kept.summary["margin_db"] >= 0 > one_more.summary["margin_db"]


def test_a_bad_row_leaves_the_sum_incomplete_and_nothing_to_sum_is_refused(flat, ring):
    found = contours.aggregate(flat, sites=ring(3, 90, height_m=[6, "tall", 6]))
    assert found.summary["verdict"] == "untested" and found.summary["bad_rows"] == 1
    assert not found.summary["complete"] and len(found.errors) == 1 and "incomplete" in " ".join(found.warnings)
    with pytest.raises(InputError, match="nothing to sum"):
        contours.aggregate(flat)


@pytest.mark.slow
def test_eight_sites_that_each_pass_fail_together(iberia):
    station = contours.prepare("Robledo", dem=iberia, azimuth_step_deg=90)
    sites = pandas.DataFrame({"latitude": [40.1676] * 8, "longitude": -4.3446, "eirp_dbm": 72})
    checked, summed = contours.check(station, sites=sites).summary, contours.aggregate(station, sites=sites).summary
    assert checked["pass"] == 8 and checked["sum"]["margin_db"] == summed["margin_db"] == pytest.approx(-0.8, abs=0.15)


def test_every_site_that_is_cut_is_listed(flat, ring):
    found = contours.aggregate(flat, sites=ring(300, np.linspace(5, 40, 300)))
    cut = [each for each in found.features if each.kind == "contributor" and each.properties["cut_db"]]
    assert len(cut) == found.summary["cuts"]["least_total"]["sites"] > 200


def test_each_operator_has_a_part_on_each_channel(steady, ring):
    sites = ring(4, 30, operator=["A", "A", "A", "B"], frequency_ghz=[26.0, 26.0, 26.2, 26.2])
    found = contours.check(steady, sites=sites)
    parts, (first_dbw, _, second_dbw, _) = found.table("parts"), found.table()["interference_dbw"]
    assert list(zip(parts["operator"], parts["channel_low_mhz"], strict=True)) == [
        ("A", 25900),
        ("A", 26100),
        ("B", 26100),
    ]
    assert list(parts["interference_dbw"]) == pytest.approx([first_dbw + 3.01, second_dbw, second_dbw], abs=0.01)


def test_an_untested_row_leaves_the_sum_untested_but_an_untested_licence_does_not(flat, ring):
    far, off_band = ring(1, 300, frequency_ghz=26.0), ring(1, 0.2, frequency_ghz=25.39, eirp_dbm=80)
    found = contours.aggregate(flat, sites=pandas.concat([far, off_band]))
    assert (found.summary["verdict"], found.summary["untested_rows"]) == ("untested", 1)
    found = contours.aggregate(flat, sites=far, licensed=off_band)
    assert (found.summary["verdict"], found.summary["untested_licences"]) == ("pass", 1)
