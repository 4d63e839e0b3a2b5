"""The bound on far terrain, and the horizons that are found with it, against reading every point."""

import numpy as np
import pytest

from contours import Study
from contours.commands.start import start
from tests.terrain.made_up import terrain_at, tile


@pytest.fixture(scope="module")
def ridges(tmp_path_factory):
    """Rolling ground with narrow far peaks and a void, on three tiles. The fourth, to the north-east, is missing."""
    folder, rng = tmp_path_factory.mktemp("ridges"), np.random.default_rng(4)
    for name in ("N39W005", "N39W004", "N40W005"):
        heights = tile(name, lambda lats, lons: 600 + 25 * np.sin(40 * lats) * np.cos(31 * lons))
        for row, column, rise_m in rng.integers((8, 8, 60), (1190, 1190, 420), (40, 3)):
            cone = 1 - np.hypot(*np.ogrid[-8:9, -8:9]) / 8
            heights[row - 8 : row + 9, column - 8 : column + 9] += (rise_m * cone.clip(0)).astype(">i2")
        heights[300:304, 500:504] = -32768
        heights.tofile(folder / f"{name}.hgt")
    return folder


def test_no_point_is_above_its_ceiling_and_none_under_a_finite_one_is_missing(ridges):
    terrain, sectors_deg = terrain_at(39.7, -4.3, [ridges], source="none"), np.arange(0, 360, 0.25)
    ceilings_m = terrain.ceilings_m(sectors_deg, 0.25, 90)
    azimuths_deg = sectors_deg + np.random.default_rng(1).uniform(0, 0.25, len(sectors_deg))
    highest_m = terrain.profiles(azimuths_deg, 90).height_m[:, 1:].reshape(-1, 90, 40).max(axis=2)
    assert (np.isinf(ceilings_m) | (highest_m <= ceilings_m)).all() and np.isnan(highest_m).any()
    assert np.isfinite(ceilings_m).mean() > 0.7 and np.nanmedian(ceilings_m - highest_m) < 30


def test_many_horizons_are_those_found_a_few_at_a_time(ridges):
    place = {"latitude": 39.7, "longitude": -4.3, "height_m": 40, "delta_n": 40, "n0": 320}
    finder = start(Study.create(**place, dem=ridges, search={"horizon_range_km": 80})).horizon
    azimuths_deg = np.random.default_rng(2).uniform(0, 360, 3000)
    together, apart = finder.find(azimuths_deg), [finder.find(few) for few in np.split(azimuths_deg, 10)]
    for found, expected in zip(together, zip(*apart, strict=True), strict=True):
        assert list(found) == list(np.concatenate(expected))
    assert (together.distance_km > 20).mean() > 0.05 and 0 < together.cut_short.mean() < 1
