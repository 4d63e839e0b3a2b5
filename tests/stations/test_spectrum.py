import numpy as np
import pytest

from stations.errors import StationError
from stations.spectrum import Spectrum, masked, stretch_starts_mhz


@pytest.mark.parametrize("seed", range(8))
def test_a_filtered_mask_against_a_plain_sum(seed):
    rng = np.random.default_rng(seed)
    mask = list(zip(np.sort(rng.uniform(10, 60, 4)), rng.uniform(0, 60, 4), strict=True))
    passing = list(zip(np.sort(rng.uniform(920, 1080, 6)), rng.uniform(0, 40, 6), strict=True))
    spectrum = masked((990, 1010), -7, mask).filtered(passing)

    mhz = np.arange(900.0005, 1100, 0.001)
    below_db = np.interp(abs(mhz - 1000), *np.transpose([(10, 0), *mask])) + np.interp(mhz, *np.transpose(passing))
    running_w = np.append(0, np.cumsum(np.where(abs(mhz - 1000) > 10, 10 ** ((-7 - below_db) / 10), 0)) * 0.001)
    low, high = np.sort(rng.integers(900, 1100, (2, 30)), axis=0)
    expected_w = running_w[(high - 900) * 1000] - running_w[(low - 900) * 1000]
    assert spectrum.power_w(low, high) == pytest.approx(expected_w, rel=1e-3, abs=1e-13)

    starts = stretch_starts_mhz([spectrum], (900, 1100), 15)
    most_w = (running_w[15_000:] - running_w[:-15_000]).max()
    assert spectrum.power_w(starts, starts + 15).max() == pytest.approx(most_w, rel=0.005)


def test_steps_stay_steps():
    spectrum = Spectrum.flat((0, 20), 0).filtered([(10, 0), (10, 30)])
    assert spectrum.power_w([9, 10, 20], [10, 11, 30]) == pytest.approx([1, 1e-3, 0])
    assert masked((90, 110), 0, [(10, 20), (30, 20)], holds_beyond=False).power_w(0, 500) == pytest.approx(0.4)


def test_a_channel_that_only_touches_a_band_puts_nothing_in_it():
    assert Spectrum.flat((3600, 3700 + 1e-12), 30).power_w(3700, 4200) == 0


@pytest.mark.parametrize(
    ("mask", "message"), [([(5, 30)], "inside"), ([(20, -30)], "sign"), ([(30, 1), (20, 2)], "rise")]
)
def test_bad_masks(mask, message):
    with pytest.raises(StationError, match=message):
        masked((990, 1010), 0, mask)
