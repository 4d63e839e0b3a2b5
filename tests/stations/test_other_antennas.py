"""Expected gains agree with SHARC or pycraf."""

import numpy as np
import pytest
from pydantic import ValidationError

from stations.base_station import BaseStation
from stations.base_station_settings import BaseStationSettings
from stations.dish import dish_pattern
from stations.errors import StationError
from stations.fixed_antennas import ConstantGain, PointedDish, Sector, SingleElement
from stations.panel import Directions, array_gain_dbi

SIX = [0.7, 2, 3, 10, 30, 90]
SUBARRAYS = {"element_gain_dbi": 6.4, "element_azimuth_width_deg": 90, "row_spacing": 2.1, "tilt_deg": 0}
SUBARRAYS |= {"subarray_elements": 3, "subarray_spacing": 0.7, "subarray_tilt_deg": -3}


@pytest.mark.parametrize(
    ("name", "ghz", "peak_dbi", "angles", "gains"),
    [
        ("f699", 10, 50, SIX, [33.72, 24.47, 20.07, 7, -4.93, -10]),
        ("f699", 10, 38, SIX, [36.69, 27.28, 24.73, 11.85, -0.08, -5.15]),
        ("f1245", 10, 50, SIX, [32.87, 21.47, 17.07, 4, -7.93, -13]),
        ("f1245", 10, 38, SIX, [36.69, 27.28, 19.5, 6.42, -5.5, -10.58]),
        ("f699", 0.5, 20, [5, 20, 30, 90, 150], [18.94, 11.22, 8.92, -3.01, -5.08]),
    ],
)
def test_fixed_links(name, ghz, peak_dbi, angles, gains):
    pattern = dish_pattern(name, frequency_ghz=ghz, peak_gain_dbi=peak_dbi)
    assert pattern.gain_dbi(angles) == pytest.approx(gains, abs=0.0051)
    assert PointedDish(pattern).max_gain_dbi(angles) == pytest.approx(gains, abs=0.0051)
    assert PointedDish(pattern, tilt_deg=angles[3]).max_gain_dbi() == pytest.approx(gains[3], abs=0.0051)


@pytest.mark.parametrize(
    ("direction", "tilts", "gains"),
    [
        ((40, 0), (0, 0), [13.49, 13.49]),
        ((0, 0), (0, -6), [11.35, 11.35]),
        ((60, 0), (-6, 0), [7.83, 7.76]),
        ((30, 5), (-6, -4), [3.36, 0.49]),
        ((0, 45), (0, 0), [-0.9, -3.9]),
        ((180, 0), (0, 0), [-6.46, -9.46]),
    ],
)
def test_sectors(direction, tilts, gains):
    both = [Sector(18, tilt_deg=tilts[0], electrical_tilt_deg=tilts[1], average_side_lobes=a) for a in (False, True)]
    assert [sector.max_gain_dbi(*direction) for sector in both] == pytest.approx(gains, abs=0.0051)


def test_a_sector_too_broad_for_the_formula():
    with pytest.raises(StationError, match=r"F\.1336"):
        Sector(2)


@pytest.mark.parametrize(
    ("victim", "beam", "gains"),
    [
        ((0, -3), (0, -3), [11.15, 26.2, 32.22]),
        ((0, 6), (0, 0), [9.63, 8.02, 13.39]),
        ((0, 6), (0, -4), [9.63, 13.38, 0.45]),
        ((30, 5), (30, 1), [8.64, 18.39, 12.89]),
        ((20, 6), (-40, 2), [9.04, -12.5, -18.28]),
    ],
)
def test_subarrays(victim, beam, gains):
    arrays = [BaseStationSettings(rows=rows, columns=n, **SUBARRAYS) for rows, n in ((1, 1), (4, 8), (8, 16))]
    directions = Directions.from_degrees(*victim), Directions.from_degrees(*beam)
    assert [array_gain_dbi(array, *directions) for array in arrays] == pytest.approx(gains, abs=0.0051)


def test_subarrays_count_in_the_peak_and_must_not_overlap():
    macro = BaseStationSettings(rows=4, columns=8, power_dbm=46.1, ohmic_loss_db=0, **SUBARRAYS)
    assert BaseStation(macro).eirp_dbm == pytest.approx(72.3, abs=0.05)
    with pytest.raises(ValidationError, match="overlap"):
        BaseStationSettings(subarray_elements=3)


@pytest.mark.parametrize(("element", "peak_dbi"), [({}, 5 + 4.83), (SUBARRAYS, 6.4 + 2.02)])
def test_a_single_element_radiates_all_its_power(element, peak_dbi):
    antenna = SingleElement(BaseStationSettings(**element), tilt_deg=-10)
    assert antenna.peak_gain_dbi == pytest.approx(peak_dbi, abs=0.0051)
    azimuths, sines = np.meshgrid(np.arange(0.5, 360), np.arange(-0.995, 1, 0.01))
    assert np.mean(10 ** (antenna.max_gain_dbi(azimuths, np.degrees(np.arcsin(sines))) / 10)) == pytest.approx(1, 1e-3)


@pytest.mark.parametrize(("antenna", "gain_dbi"), [(ConstantGain(3), 3), (Sector(18, panel_offset_deg=40), 13.49)])
def test_a_fixed_gain_never_varies(antenna, gain_dbi):
    found = [*antenna.gain_distribution().exceeded_dbi([0, 100]), *antenna.draw_gains_dbi(np.random.default_rng(0), 2)]
    assert found == pytest.approx([gain_dbi] * 4, abs=0.0051)
