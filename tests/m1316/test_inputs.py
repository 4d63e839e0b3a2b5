import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from contours.commands.start import resolve, unused_settings
from contours.core.errors import InputError
from contours.inputs.densities import sample_density
from contours.inputs.masks import read_mask
from contours.inputs.measurements import read_measurements
from contours.methods.m1316.warnings import setting_warnings
from contours.study.model import Study
from stations import ra769
from stations.emission import Emission, mean_reduction_db
from stations.errors import StationError
from stations.terminal import TerminalAntenna
from tests.m1316.studies import EXAMPLES, scenario_of, simple

MASK = ((10, 5), (20, -20), (20, -30), (60, -50))


def power_dbw(study):
    scenario = scenario_of(study)
    return scenario.spectrum.excess_db + scenario.study.telescope.threshold_dbw


@given(st.floats(-100, 100), st.floats(0.5, 80))
def test_emission_matches_a_sum_over_thin_slices(low_khz, width_khz):
    offsets = np.abs(low_khz + (np.arange(200_000) + 0.5) * width_khz / 200_000)
    density = np.where(offsets < 12, 0, np.minimum(0, np.interp(offsets, *np.transpose(MASK))))
    emission, edges = Emission(24, 0, MASK), ([low_khz], [low_khz + width_khz])
    found = emission.carrier_w(*edges) + emission.unwanted_w(*edges)
    assert found == pytest.approx(np.mean(10 ** (density / 10)) * width_khz / 4, rel=1e-3)


def test_a_flat_density_is_integrated_over_the_level_s_bandwidth():
    assert power_dbw(simple()) == pytest.approx(-25 + 10 * np.log10(20 / 4))


def test_the_factors_reach_the_mask_only_when_told_to():
    system = {"channels_mhz": [1612, 1620], "mask": [[615, -60]], "duty_factor_db": 4, "power_control_db": 3}
    assert power_dbw(simple(system)) == pytest.approx([-25.01, -53.01], abs=0.01)
    assert power_dbw(simple(system | {"duty_applies_to_mask": True}))[1] == pytest.approx(-57.01, abs=0.01)
    assert power_dbw(simple(system | {"power_control_applies_to_mask": True}))[1] == pytest.approx(-56.01, abs=0.01)


def test_a_tdma_call_has_one_slot_of_its_channel():
    assert power_dbw(simple({"access": "tdma", "calls_per_channel": 10})) == pytest.approx(-28.01, abs=0.01)


def test_the_mean_under_power_control():
    assert mean_reduction_db(12) == pytest.approx(-10 * np.log10(np.mean(10 ** -np.linspace(0, 1.2, 100_001))), 1e-4)


def test_the_worst_frequency_in_the_band_decides_not_the_observed_one():
    narrow = {"channels_mhz": [1613.1234], "channel_bandwidth_khz": 4}
    assert power_dbw(simple(narrow)) == pytest.approx(-25)


def test_a_wide_signal_breaks_the_continuum_level_first():
    system = simple().mss.model_dump(exclude_unset=True) | {"channels_mhz": [1665]}
    for width_khz, level_dbw, excess_db in ((5, -220, 195.97), (8000, -207, 215.01)):
        study = Study.create("Yebes", mss=system | {"channel_bandwidth_khz": width_khz})
        spectrum = scenario_of(study).spectrum
        assert spectrum.worst_windows[0].level_dbw == level_dbw
        assert spectrum.excess_db == pytest.approx(excess_db, abs=0.01)


def test_a_directional_terminal_follows_eq_10():
    from stations.dish import measured_dish_pattern

    antenna = TerminalAntenna(pattern=measured_dish_pattern([0, 180], [18, 0]), elevation_deg=30)
    assert antenna.gain_dbi([0, 90, 180], 180) == pytest.approx([15, 9, 3])


@pytest.mark.parametrize(
    "band",
    [band for band in (*ra769.LINE_BANDS, *ra769.CONTINUUM_BANDS) if 100 <= band.frequency_mhz <= 50_000],
    ids=lambda band: f"{band[0]}",
)
def test_printed_levels_agree_with_the_formula(band):
    telescope = {"frequency_mhz": band.frequency_mhz, "mode": "line" if band in ra769.LINE_BANDS else "continuum"}
    printed = resolve(Study.create("Yebes", telescope=telescope, mss={"channels_mhz": 1612})).telescope
    telescope["system_temperature_k"] = band.antenna_k + band.receiver_k
    formula = resolve(Study.create("Yebes", telescope=telescope, mss={"channels_mhz": 1612})).telescope
    assert printed.threshold_dbw == band.power_dbw != formula.threshold_dbw
    assert formula.threshold_dbw == pytest.approx(band.power_dbw, abs=0.8)


def test_an_unlisted_band_needs_a_receiver():
    study = Study.create("Yebes", frequency_ghz=2, mss={"channels_mhz": 2000})
    with pytest.raises(InputError, match="system_temperature_k"):
        resolve(study)
    found = resolve(Study.create(study, telescope={"bandwidth_khz": 20, "system_temperature_k": 220})).telescope
    assert (found.threshold_dbw, found.band_mhz) == (pytest.approx(-210.2, abs=0.05), (2000, 2000))


@pytest.mark.parametrize(("name", "ghz"), [("mss-cdma-1612.toml", None), ("mss-fdma-1660.toml", 1.66)])
def test_the_example_files_are_the_built_in_systems(name, ghz):
    file, built_in = resolve(Study.create(EXAMPLES / name)), resolve(Study.create("Effelsberg", frequency_ghz=ghz))
    assert (file.mss, file.telescope) == (built_in.mss, built_in.telescope)
    assert any("illustrative" in warning for warning in setting_warnings(scenario_of(file)))


def test_defaults_go_when_their_reasons_do():
    first = resolve(Study.create("Effelsberg", mss={"blocking_probability": 0.01}))
    assert (first.frequency_ghz, first.mss.access, first.mss.traffic_erlang) == (1.612, "cdma", None)
    for change in ({"frequency_ghz": 1.66}, {"telescope": {"frequency_mhz": 1660}}):
        second = resolve(Study.create(first, **change))
        assert (second.frequency_ghz, second.telescope.frequency_mhz, second.mss.access) == (1.66, 1660, "fdma")
        assert (second.telescope.continuum_threshold_dbw, second.mss.mask_bandwidth_khz) == (-207, 4)
        assert resolve(second) == second


def test_the_frequency_flag_replaces_the_file_s():
    scenario = scenario_of(simple(frequency_ghz=1.611))
    assert scenario.study.telescope.frequency_mhz == 1611
    assert "replaces telescope.frequency_mhz" in setting_warnings(scenario)[0]


@pytest.mark.parametrize(
    ("mss", "message"),
    [
        ({"traffic_erlang": None}, "no load"),
        ({"power_density_dbw_4khz": None}, "power_density_dbw_4khz is missing"),
        ({"users": 5}, "goes with"),
        ({"access": "fdma"}, "one call"),
        ({"reuse_factor": 2}, "above the 1 channels"),
        ({"channels_mhz": [1612, 1612]}, "twice"),
        ({"channels_mhz": [1620]}, "no mask"),
        ({"channels_mhz": [1.612]}, "greater than or equal to 100"),
        ({"channel_count": 1001}, "1000"),
        ({"channel_count": 1000, "calls_per_channel": 101}, "limit of 100000"),
        ({"trials": 2_000_000}, "limit of 500,000,000 calls"),
        ({"trials": 100}, "200 or more"),
        ({"mean_call_s": 0.02}, "calls a period"),
        ({"pattern": [[0, 9], [180, 0]]}, "each give the terminal's gain"),
        ({"elevation_deg": 20}, "directional"),
        ({"peak_gain_dbi": -3}, "below the terminal's gain"),
        ({"mask": [[1, -30], [2, -40]]}, "inside the channel"),
        ({"mask": [[-30, 700]]}, "must rise"),
    ],
)
def test_a_bad_system_is_refused(mss, message):
    with pytest.raises((InputError, StationError), match=message):
        scenario_of(simple(mss))


def written(tmp_path, name, text):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path / name


def test_a_mask_file(tmp_path):
    path = written(tmp_path, "mask.csv", "Offset (MHz);EIRP (dBW/30 kHz)\n2,5;-60\n0,7;-40\n0,7;-30\n")
    assert read_mask(path, bandwidth_khz=30, is_eirp=True) == ((700, -30), (700, -40), (2500, -60))
    with pytest.raises(InputError, match="per 30 kHz"):
        read_mask(path, bandwidth_khz=4, is_eirp=True)
    with pytest.raises(InputError, match="mask_reference"):
        read_mask(path, bandwidth_khz=30, is_eirp=False)
    with pytest.raises(InputError, match="names no unit"):
        read_mask(written(tmp_path, "bare.csv", "offset,level\n1,2\n"), bandwidth_khz=4, is_eirp=True)


def test_measurements_are_losses(tmp_path):
    found = read_measurements(written(tmp_path, "good.csv", "Lon;Lat;Path loss (dB)\n-4,2;40,5;140,5\n"))
    assert np.ravel(found[:3]).tolist() == [40.5, -4.2, 140.5]
    with pytest.raises(InputError, match="not a received level"):
        read_measurements(written(tmp_path, "level.csv", "lat,lon,loss_db\n40,-4,-140\n"))
    with pytest.raises(InputError, match="row 2"):
        read_measurements(written(tmp_path, "place.csv", "lat,lon,loss_db\n140,-4,140\n"))


def polygons(tmp_path, *properties):
    square = {"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]]}
    features = [{"type": "Feature", "geometry": square, "properties": each} for each in properties]
    return written(tmp_path, "density.geojson", json.dumps({"type": "FeatureCollection", "features": features}))


def test_densities_from_polygons(tmp_path):
    where = {"latitudes": np.array([0.5, 0.5]), "longitudes": np.array([0.5, 1.5])}
    found = sample_density(polygons(tmp_path, {"Density": 7}, {"Density": 2}), **where)
    assert found == pytest.approx([7, np.nan], nan_ok=True)
    for properties, message in (({"people": 1}, "named 'density'"), ({"density": -1}, "0 or more")):
        with pytest.raises(InputError, match=message):
            sample_density(polygons(tmp_path, properties), **where)
    misspelt = polygons(tmp_path, {"density": 1}).read_text(encoding="utf-8").replace('"Feature"', '"feature"')
    with pytest.raises(InputError, match="feature 1"):
        sample_density(written(tmp_path, "misspelt.json", misspelt), **where)
    with pytest.raises(InputError, match="content does not match its name"):
        sample_density(written(tmp_path, "text.gpkg", "not a database"), **where)


@pytest.mark.parametrize(
    ("step", "key", "value"),
    [
        (1, "clutter", {"station_loss_db": 20}),
        (1, "mss.land", {"height_m": 20}),
        (1, "search.max_distance_km", 30),
        (2, "mss.terminal_horizon_deg", 3),
        (3, "mss.mask_bandwidth_khz", 30),
        (3, "mss.peak_gain_dbi", 10),
        (3, "antenna.peak_gain_dbi", 60),
        (3, "search.refine", 1),
    ],
)
def test_a_setting_that_changes_nothing_is_named(step, key, value):
    (warning,) = unused_settings(resolve(Study.create(simple(step=step), **{key: value})), "build")
    assert warning.startswith(f"Not used: {key}")


def test_settings_that_count_raise_no_doubt():
    system = {"land": {"height_m": 20}, "power_reference": "eirp", "peak_gain_dbi": 10}
    scenario = scenario_of(simple(system, step=2, clutter={"station_loss_db": 20}))
    assert setting_warnings(scenario) == unused_settings(scenario.study, "build") == []


def test_a_mask_is_an_eirp_unless_the_study_says_otherwise():
    """M.1316 Annex 4 gives the mask as an e.i.r.p., so 10 dBi would make it 10 dB too strong."""
    system = {"gain_dbi": 10, "mask": [[2000, -60], [5000, -70]]}
    choices = ({}, {"mask_reference": "eirp"}, {"mask_reference": "antenna-input"})
    unsaid, eirp, at_input = (scenario_of(simple(system | more)).system.emission.mask[0][1] for more in choices)
    assert unsaid == eirp == pytest.approx(at_input - 10)


@pytest.mark.parametrize(
    ("telescope", "ra769_dbw"),
    [({"threshold_dbw": -194}, "-220.0"), ({"bandwidth_khz": 2000}, "-210.2"), ({"mode": "vlbi"}, "-192.2")],
)
def test_a_given_level_is_compared_with_ra769(telescope, ra769_dbw):
    (warning,) = setting_warnings(scenario_of(simple(telescope=telescope)))
    assert f"RA.769 gives {ra769_dbw}" in warning
