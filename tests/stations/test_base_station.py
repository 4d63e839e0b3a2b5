import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from stations.base_station import BaseStation
from stations.base_station_settings import BaseStationSettings
from stations.errors import StationError
from stations.gain_distribution import GainDistribution
from stations.panel import Directions, MeasuredPattern, array_gain_dbi

PERCENTS = np.geomspace(0.002, 50, 30)
TWO_BEAMS = [{"azimuth_deg": 0, "elevation_deg": 0}, {"azimuth_deg": 60, "elevation_deg": 0}]


def station(**settings):
    return BaseStation(BaseStationSettings(**settings))


def gain_dbi(victim, beam, **settings):
    directions = Directions.from_degrees(*victim), Directions.from_degrees(*beam)
    return array_gain_dbi(BaseStationSettings(floor_dbi=-200, **settings), *directions)


@pytest.mark.parametrize(
    ("victim", "beam", "element", "array"),
    [
        ((0, 0), (0, 0), 5, 23.062),
        ((5, 0), (0, 0), 4.929, 21.206),
        ((20, 0), (0, 0), 3.864, 8.914),
        ((0, 10), (0, 0), 4.716, 14.373),
        ((0, 10), (0, -5), 4.716, -4.659),
        ((30, -10), (30, -10), 2.160, 20.222),
        ((60, 0), (60, 0), -5.225, 12.837),
        ((-25, 10), (40, -20), 2.941, -38.480),
        ((100, 5), (45, 0), -23.473, -28.224),
        ((180, 0), (0, 0), -25, -6.938),
    ],
)
def test_array_against_pycraf(victim, beam, element, array):
    assert gain_dbi(victim, beam, tilt_deg=0) == pytest.approx(array, abs=6e-4)
    assert gain_dbi(victim, beam, tilt_deg=0, correlation=0) == pytest.approx(element, abs=6e-4)


@pytest.mark.parametrize(
    ("offset", "azimuth", "range_m", "rotated", "plain"),
    [
        (0, 0, 32, 17.881, 17.881),
        (0, 0, 100, 22.328, 22.328),
        (0, 20, 32, 3.886, 4.864),
        (40, 40, 100, 17.804, 18.243),
        (90, 60, 32, -5.734, -4.775),
    ],
)
def test_tilted_array_against_pycraf(offset, azimuth, range_m, rotated, plain):
    for beam, expected in (("rotated", rotated), ("plain", plain)):
        fixed = station(
            beam=beam, fixed_terminals=[{"azimuth_deg": azimuth, "range_m": range_m}], panel_offset_deg=offset
        )
        assert fixed.gain_distribution().exceeded_dbi([0, 100]) == pytest.approx(expected, abs=6e-4)


@given(st.integers(1, 9), st.integers(1, 9), st.lists(st.floats(-89, 89), min_size=4, max_size=4))
def test_closed_form_equals_the_sum_over_elements(rows, columns, angles):
    a, e, beam_a, beam_e = np.radians(angles)
    n, m = np.ogrid[:rows, :columns]
    cycles = n * 0.7 * (np.sin(e) - np.sin(beam_e)) + m * 1.1 * (
        np.cos(e) * np.sin(a) - np.cos(beam_e) * np.sin(beam_a)
    )
    array = {"rows": rows, "columns": columns, "row_spacing": 0.7, "column_spacing": 1.1, "tilt_deg": 0}
    factor_db = gain_dbi(angles[:2], angles[2:], **array) - gain_dbi(angles[:2], angles[2:], correlation=0, **array)
    assert 10 ** (factor_db / 10) == pytest.approx(abs(np.exp(2j * np.pi * cycles).sum()) ** 2 / cycles.size, abs=1e-8)


def test_power_of_the_example():
    example = BaseStation()
    assert [example.power_dbw(1), example.power_dbw(10), example.eirp_dbm] == pytest.approx([-28, -18, 48], abs=0.13)
    assert example.power_dbw(1000) == example.power_dbw(200)
    assert station(eirp_dbm=example.eirp_dbm + 7).power_dbw(1) == pytest.approx(example.power_dbw(1) + 7)
    assert station(power_dbm=10 + 10 * np.log10(64)).eirp_dbm == pytest.approx(example.eirp_dbm)


@pytest.mark.parametrize(
    ("beam", "gains"), [("plain", [22.15, 21.54, 17.86, 2.22]), ("rotated", [22.15, 21.53, 17.83, 0.85])]
)
def test_distribution_of_the_example(beam, gains):
    assert station(beam=beam).gain_distribution().exceeded_dbi([0.1, 1, 10, 50]) == pytest.approx(gains, abs=0.03)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"columns": 16, "panel_offset_deg": 45},
        {"height_m": 25, "range_sigma_m": 60, "azimuth_sigma_deg": 5},
        {"switched_beams": TWO_BEAMS},
        {"fixed_terminals": [{"azimuth_deg": 0, "range_m": 90, "weight": 3}, {"azimuth_deg": 30, "range_m": 20}]},
    ],
)
def test_integration_agrees_with_random_terminals(settings):
    base = station(**settings)
    drawn = base.draw_gains_dbi(np.random.default_rng(1), 400_000, victim_elevation_deg=-2)
    exceeded = base.gain_distribution(victim_elevation_deg=-2).exceeded_dbi(PERCENTS)
    for share, level in zip(PERCENTS / 100, exceeded, strict=True):
        noise = 4 * np.sqrt(share / drawn.size)
        assert np.mean(drawn > level + 0.01) - noise <= share <= np.mean(drawn > level - 0.01) + noise


@given(st.floats(-180, 180), st.floats(-10, 5), st.floats(-15, 0))
def test_quick_lattice_is_close_to_the_fine_one(offset, elevation, tilt):
    base, percents = station(tilt_deg=tilt), PERCENTS[PERCENTS <= 10]
    fine = base.gain_distribution(offset, elevation).exceeded_dbi(percents)
    assert base.exceeded_gains_dbi(percents, offset, elevation) == pytest.approx(fine, abs=0.4)


@given(st.floats(-180, 180), st.floats(-20, 10))
def test_highest_gain_against_a_dense_grid(offset, elevation):
    beams = np.linspace(-60, 60, 241)[:, None], np.linspace(-90, 0, 181)
    assert BaseStation().max_gain_dbi(offset, elevation) == pytest.approx(
        max(-30, gain_dbi((offset, elevation), beams).max()), abs=0.1
    )


def test_a_taller_mast_gets_no_credit_unless_the_cell_is_given():
    example = BaseStation().gain_distribution().exceeded_dbi(1)
    assert station(height_m=25).gain_distribution().exceeded_dbi(1) == example
    assert station(height_m=25, range_sigma_m=32).gain_distribution().exceeded_dbi(1) < example - 10


def test_annex4_takes_the_higher_of_formula_and_table_1():
    offsets = [0, 40, 50, 60, 70, 80, 90]
    assert BaseStation().max_gain_dbi(offsets) == pytest.approx([22.7, 18.3, 15.7, 12.6, 7.7, 1.3, -4.5], abs=0.1)
    assert station(height_m=30).annex4_gain_dbi([40, -45, 300, 170]) == pytest.approx([21, 20.5, 18, 4])
    assert station(columns=16).annex4_gain_dbi(offsets) == pytest.approx(station(columns=16).max_gain_dbi(offsets))


def test_a_switched_beam_serves_the_terminals_nearest_to_it():
    _, shares = station(switched_beams=TWO_BEAMS).gain_distribution().pmf()
    assert shares[0] == pytest.approx((0.97725 - 0.84134) / 0.9545, abs=1e-3)  # from 1σ to 2σ of a law cut at ±2σ


def test_measured_gains():
    pattern = MeasuredPattern(np.array([-90.0, 0, 90]), np.array([0.0, 20]), np.array([[0.0, 0], [20, 10], [4, 4]]))
    assert BaseStation(measured_pattern=pattern).exceeded_gains_dbi([1, 99]) == pytest.approx(15)
    level = BaseStation(BaseStationSettings(tilt_deg=0, eirp_dbm=50), pattern)
    assert level.annex4_gain_dbi([45, 180]) == pytest.approx([12, 2])
    assert level.power_dbw(200) == pytest.approx(0)
    measured = BaseStation(measured_distribution=GainDistribution.from_samples([3, 9], [3, 1]))
    assert measured.draw_gains_dbi(np.random.default_rng(0), 10_000).mean() == pytest.approx(4.5, abs=0.1)
    assert measured.max_gain_dbi([0, 90]) == pytest.approx(9)
    with pytest.raises(StationError, match="not both"):
        BaseStation(measured_pattern=pattern, measured_distribution=measured.measured_distribution)


@pytest.mark.parametrize(
    "settings", [{"eirp_dbm": 50, "power_dbm": 30}, {"height_m": 1}, {"tilt_deg": np.nan}, {"row": 8}]
)
def test_bad_settings(settings):
    with pytest.raises(ValidationError):
        station(**settings)


def test_nan_is_no_angle():
    with pytest.raises(StationError):
        BaseStation().max_gain_dbi([0, np.nan])


@pytest.mark.parametrize("own", [{}, {"subarray_elements": 3, "row_spacing": 2.1, "rows": 4}, {"correlation": 0.3}])
def test_no_beam_gives_more_than_the_ceiling(own):
    station, rng = BaseStation(BaseStationSettings(**own)), np.random.default_rng(3)
    angles_deg = rng.uniform(-180, 180, 200), rng.uniform(-90, 30, 200)
    assert (station.max_gain_dbi(*angles_deg) <= station.gain_ceiling_dbi(*angles_deg) + 1e-9).all()
