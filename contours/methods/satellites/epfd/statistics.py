"""Data loss and its inverse, with 95 % confidence intervals.

Trials that share a start time are not independent, so the variance is taken between periods.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from contours.core.statistics import wilson_interval
from propagation.arrays import Floats


class Interval(NamedTuple):
    value: float
    low: float
    high: float


def decibels(ratio: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return 10 * np.log10(ratio)


def _effective_trials(lost: NDArray[np.bool_], period: NDArray[np.intp]) -> float:
    """How many independent trials would fix the share as well. If all agree, each period counts as one."""
    sizes, share = np.bincount(period), lost.mean()
    periods = np.count_nonzero(sizes)
    residuals = np.bincount(period, lost) - share * sizes
    variance = (residuals**2).sum() / len(lost) ** 2 * periods / max(periods - 1, 1)
    return min(share * (1 - share) / variance, len(lost)) if variance > 0 else float(periods)


def loss_percent(lost: NDArray[np.bool_], period: NDArray[np.intp]) -> Interval:
    share = float(lost.mean())
    low, high = wilson_interval(share, _effective_trials(lost, period))
    return Interval(100 * share, 100 * low, 100 * high)


def headroom_db(values: Floats, period: NDArray[np.intp], limit_db: float, percent: float) -> Interval:
    """How far all values may rise until `percent` of them pass the limit; infinite if so many are zero.

    The interval is Woodruff's: that of the share, read back through the distribution.
    """
    share = percent / 100
    level = np.quantile(values, 1 - share, method="inverted_cdf")
    shares = np.array([share, *wilson_interval(share, _effective_trials(values > level, period))])
    return Interval(*(limit_db - decibels(np.quantile(values, 1 - shares, method="inverted_cdf"))).tolist())
