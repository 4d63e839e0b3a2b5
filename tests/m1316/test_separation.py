import numpy as np
import pytest
from scipy.stats import ks_2samp, poisson

import contours
from contours.methods.m1316.field import PERCENTS, TIME_SHARES, annex2_field, draw_slices
from contours.methods.m1316.simulation import Simulation, Stream
from tests.m1316.studies import SIMPLE, annex2_loss_db, scenario_of, simple, steps_of, telescope_gain

EXCESS = 10 ** ((-25 + 220) / 10) * 5  # one call's power in 20 kHz, over the level


def separation_km(study):
    steps = steps_of(study)
    return steps.separation.distance_km(steps.groups[0])


def simulated(study, distance_km, trials):
    scenario = scenario_of(study)
    field = annex2_field(scenario)
    threshold_db = field.coupling_db[0, field.ring_at(distance_km)] + scenario.spectrum.groups[0].excess_db
    return Simulation(scenario, field).interference(threshold_db, trials, Stream.SEARCH)[1]


def test_the_loss_matches_the_formulas():
    distances_km, percents = np.geomspace(0.5, 500, 60), np.array([0.001, 0.1, 5, 20, 50])
    found_db = scenario_of(simple()).annex2(1.5).least_loss_db(distances_km, percents)
    assert found_db == pytest.approx(annex2_loss_db(distances_km[:, None], percents), abs=0.15)


def test_time_percentages_are_uniform_and_clipped():
    drawn = PERCENTS[draw_slices(np.random.default_rng(0), 400_000)]
    assert [np.mean(drawn == 50), np.mean(drawn < 5.2), np.mean(drawn < 0.5)] == pytest.approx([0.5, 0.052, 0.005], 0.1)
    assert TIME_SHARES.sum() == pytest.approx(1)


def test_the_mean_gain_matches_a_plain_average():
    rng = np.random.default_rng(0)
    gains = telescope_gain(rng.uniform(0, 2 * np.pi, 2_000_000), rng.uniform(np.sin(np.radians(5)), 1, 2_000_000))
    assert scenario_of(simple()).sky.mean_gain_dbi(0) == pytest.approx(10 * np.log10(gains.mean()), abs=0.03)


@pytest.mark.slow
def test_the_mean_power_matches_its_integral():
    edges_km, edges = np.linspace(150, 500, 701), np.geomspace(1e-4, 100, 2001)
    d_km, percents = (edges_km[1:] + edges_km[:-1]) / 2, np.clip(np.sqrt(edges[1:] * edges[:-1]), 0.001, 50)
    coupling = np.average(10 ** (-annex2_loss_db(d_km[:, None], percents) / 10) @ np.diff(edges) / 100, weights=d_km)
    gain = telescope_gain(np.linspace(0, np.pi, 2000)[:, None], np.linspace(np.sin(np.radians(5)), 1, 2000)).mean()
    assert simulated(simple(), 150, 50_000).mean() == pytest.approx(20 * EXCESS * gain * coupling, rel=0.04)


def stepped(trials, slots, erlang, mean_s, least_km, most_km, step_s=2.0):
    """Annex 2 to the letter, for all trials at once."""
    rng, shape = np.random.default_rng(5), (trials, slots)
    azimuth, sine = rng.uniform(0, 2 * np.pi, trials), rng.uniform(np.sin(np.radians(5)), 1, trials)
    left_s, power, total = np.zeros(shape), np.zeros(shape), np.zeros(trials)
    births = rng.choice(slots + 1, trials, p=poisson.pmf(range(slots + 1), erlang) / poisson.cdf(slots, erlang))
    for _ in range(round(2000 / step_s)):
        new = (left_s <= 0) & (np.cumsum(left_s <= 0, axis=1) <= births[:, None])
        trial = np.nonzero(new)[0]
        d_km = np.sqrt(rng.random(len(trial)) * (most_km**2 - least_km**2) + least_km**2)
        loss_db = annex2_loss_db(d_km, rng.uniform(0, 100, len(trial)).clip(0.001, 50))
        gain = telescope_gain(rng.uniform(0, 2 * np.pi, len(trial)) - azimuth[trial], sine[trial])
        left_s[new], power[new] = rng.exponential(mean_s, len(trial)), EXCESS * gain * 10 ** (-loss_db / 10)
        total += (power * (left_s > 0)).sum(axis=1)
        left_s -= step_s
        births = rng.poisson(erlang / mean_s * step_s, trials)
    return total * step_s / 2000


def test_events_match_a_literal_stepped_simulation():
    study = simple({"calls_per_channel": 4, "traffic_erlang": 4, "beam_radius_km": 150})
    literal, events = stepped(3000, 4, 4, 120, 60, 150), simulated(study, 60, 6000)
    assert ks_2samp(literal, events).pvalue > 0.01
    assert ks_2samp(literal, 1.26 * events).pvalue < 1e-3  # so the test would see 1 dB


def test_many_thresholds_at_once_match_each_alone():
    scenario = scenario_of(simple({"traffic_erlang": 2, "beam_radius_km": 150}))
    simulation, thresholds_db = Simulation(scenario, annex2_field(scenario)), np.array([0.0, 10, 20, 60])
    together = simulation.exceedance_percent(thresholds_db, 8000, Stream.SEARCH)
    alone = [simulation.exceedance_percent(thresholds_db[[i]], 8000, Stream.VERIFY)[0] for i in range(4)]
    assert together == pytest.approx(alone, abs=2.5)
    assert together[0] < 10 < 50 < together[-1]


def test_the_simple_example(contour):
    found = contour("build --step 1 --json", SIMPLE).json
    assert 66 < found["separation_km"] < 70  # another implementation gave 67.4 to 68.0 km
    assert found["separation_low_km"] < found["separation_km"] < found["separation_high_km"] < 70
    assert found["area_km2"] == pytest.approx(np.pi * found["max_distance_km"] ** 2, rel=1e-3)
    assert (found["provisional"], found["warnings"]) == (False, [])


def test_eirp_and_antenna_input_are_two_spellings():
    antenna = {"gain_dbi": 5, "peak_gain_dbi": 11, "channels_mhz": [1612, 1615]}
    at_input = simple(
        antenna | {"power_density_dbw_4khz": -30, "mask": [[615, -50]], "mask_reference": "antenna-input"}
    )
    as_eirp = simple(antenna | {"power_density_dbw_4khz": -19, "mask": [[615, -39]], "power_reference": "eirp"})
    isotropic = simple({"channels_mhz": [1612, 1615], "mask": [[615, -45]]})
    assert separation_km(at_input) == separation_km(as_eirp) == separation_km(isotropic)


def test_more_power_load_or_caution_widens_the_circle():
    base_km = separation_km(simple())
    assert separation_km(simple({"power_density_dbw_4khz": -20})) > base_km
    assert separation_km(simple({"traffic_erlang": 80, "calls_per_channel": 200})) > base_km
    assert separation_km(simple({"trials": 1000}, telescope={"time_percent": 2})) > base_km
    assert separation_km(simple(telescope={"min_elevation_deg": 45})) < base_km


def test_with_reuse_the_worst_set_of_channels_counts():
    alone_km = separation_km(simple({"trials": 2000}))
    reused_km = separation_km(simple({"trials": 2000, "channels_mhz": [1620, 1612], "reuse_factor": 2}))
    shared_km = separation_km(simple({"trials": 2000, "channels_mhz": [1620, 1612]}))
    assert reused_km == pytest.approx(alone_km, abs=2.5)
    assert shared_km < alone_km - 3


def test_each_channel_has_its_distance():
    system = {"channels_mhz": [1611, 1613, 1616, 1620], "mask": [[615, -40], [5000, -70]]}
    result = contours.build(simple(system), progress=False)
    first, second, third, fourth = result.tables["channels"]["separation_km"]
    assert first == second > third > fourth > 0
    labels = [feature.properties["label"] for feature in result.features if feature.kind == "separation"]
    assert labels == ["channels 1–2", "channel 3", "channel 4"]


def test_a_criterion_that_cannot_be_met_is_not_a_distance():
    result = contours.build(simple({"beam_radius_km": 40}), progress=False)
    assert result.summary["separation_km"] is None
    assert result.tables["channels"]["usable"] == ["nowhere in the beam"]
    assert "cannot be met inside the beam" in result.warnings[0]
    assert any("500 km or more" in warning for warning in result.warnings)


@pytest.mark.parametrize("setting", ["beam_radius_km=40", "traffic_erlang=1e-6"])
def test_a_result_with_no_interference_to_plot_is_still_written(contour, setting):
    assert contour(f"build --step 1 --json --set mss.{setting}", SIMPLE).json["separation_km"] in (None, 0)


def test_rare_calls_need_no_separation(contour):
    found = contour("build --step 1 --set mss.traffic_erlang=0.01", SIMPLE)
    assert "none needed" in found.out
    assert "would on its own exceed the level" in found.err
