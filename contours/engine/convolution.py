"""The coupling x at which P(G − L > x) = p, for a gain G and a loss L that vary independently.

The year is cut into slices, in each of which the loss runs straight. The gain is integrated over each slice exactly.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from propagation.arrays import Floats
from propagation.interface import PropagationModel
from propagation.jit import formula, kernel
from stations import gain_distribution
from stations.gain_distribution import GainDistribution

Spectrum = NDArray[np.complex128]

STEP_DB = 0.02
SPAN_STEPS = 5000  # a gain over 100 dB under its peak counts as 100 dB under
_SLICES_PER_DECADE = 6  # in the decade above p, which holds most of the answer
_COMMON_PER_DECADE = 3
_RARER = 10.0 ** np.array([-1.7, -1, -0.5, -0.2])  # × p. All that is rarer still takes the first
_FLAT_DB = 0.1
_TOLERANCE_DB = 0.004
_CLOSE = 0.03  # in dB and in the logarithm of the share: one more step then leaves under 0.02 dB


class Year(NamedTuple):
    """The percentages at the edges of the slices, and the share of the year in each. One edge is at p itself.

    The first slice ends at the first edge and the last starts at the last, and in those two the loss stays level.
    """

    percents: Floats
    shares: Floats
    allowed_share: float

    @classmethod
    def around(cls, time_percent: float, model: PropagationModel) -> "Year":
        time_percent = min(time_percent, model.max_time_percent)
        near = time_percent * 10 ** (np.arange(_SLICES_PER_DECADE) / _SLICES_PER_DECADE)
        start = min(10 * time_percent, 50)
        far = np.geomspace(start, 50, math.ceil(_COMMON_PER_DECADE * math.log10(50 / start) - 1e-9) + 1)
        common = np.unique(np.concatenate([[time_percent], near[near < 45], far[far > 1.1 * time_percent]]))
        beyond = np.minimum([70, 85, 95, 99], model.max_time_percent)
        percents = np.unique(np.concatenate([time_percent * _RARER, common, beyond[beyond > common[-1]]]))
        return cls(percents, np.diff(percents, prepend=0, append=100) / 100, time_percent / 100)

    @property
    def allowed_column(self) -> int:
        return int(np.abs(self.percents - 100 * self.allowed_share).argmin())


def loss_at_db(model: PropagationModel, read_db: Callable[[Floats], Floats], percents: Floats) -> Floats:
    """`read_db` at rising percentages. Below the model's range, the slope of its last decade carries on."""
    rare = int(np.count_nonzero(percents < model.min_time_percent))
    if not rare:
        return read_db(percents)
    if rare == 1:
        return loss_at_db(model, read_db, np.append(percents[0], percents))[:, 1:]
    asked = percents.copy()
    asked[:rare], asked[1] = model.min_time_percent, 10 * model.min_time_percent
    loss_db = read_db(asked)
    decades = np.log10(model.min_time_percent / percents[:rare])
    loss_db[:, :rare] = loss_db[:, :1] - np.maximum(0, loss_db[:, 1:2] - loss_db[:, :1]) * decades
    return loss_db


def coarse_shares(gain: GainDistribution) -> Floats:
    """The share of time at each step of STEP_DB under the peak."""
    steps = (np.arange(gain.shares.size) * (gain_distribution.STEP_DB / STEP_DB) + 1e-9).astype(np.intp)
    return np.bincount(np.minimum(steps, SPAN_STEPS - 1), gain.shares, SPAN_STEPS).astype(float)


def combined_shares(first: Floats, second: Floats) -> Floats:
    """Of the sum of two independent gains. The first may have a row for each of several."""
    if first.ndim == 1 and first[0] == 1:  # a constant
        return second
    return shares_of(spectrum_of(first) * spectrum_of(second))


def spectrum_of(shares: Floats) -> Spectrum:
    """That of a sum of independent gains is the product of theirs."""
    return np.fft.rfft(shares, 2 * SPAN_STEPS)


def shares_of(spectrum: Spectrum) -> Floats:
    shares = np.fft.irfft(spectrum, 2 * SPAN_STEPS)
    shares[shares < 1e-15] = 0
    shares[..., SPAN_STEPS - 1] += shares[..., SPAN_STEPS:].sum(axis=-1)
    return shares[..., :SPAN_STEPS]


class GainTables:
    """Distributions as the solver reads them."""

    def __init__(self, rows: int) -> None:
        self.peak_dbi = np.full(rows, np.nan)
        self._reached = np.empty((rows, SPAN_STEPS), np.float32)  # P(G ≥ peak − y)
        self._integral = np.empty_like(self._reached)  # of that, over y

    @classmethod
    def of(cls, peaks_dbi: Floats, shares: Floats) -> "GainTables":
        """With a row for each of these distributions."""
        tables = cls(len(peaks_dbi))
        _accumulate(shares, tables._reached, tables._integral)
        tables.peak_dbi = peaks_dbi
        return tables

    def fill(self, row: int, peak_dbi: float, shares: Floats) -> None:
        _accumulate(
            np.ascontiguousarray(shares[np.newaxis]), self._reached[row : row + 1], self._integral[row : row + 1]
        )
        self.peak_dbi[row] = peak_dbi

    def coupling_db(self, rows: NDArray[np.intp], loss_db: Floats, year: Year, *, apart: bool = False) -> Floats:
        """For each path, by its row here and its loss at the year's percentages.

        Each search starts from the answer before it, unless `apart`: then no answer depends on the other paths.
        """
        under_db, allowed = np.empty(len(rows)), year.allowed_share
        _solve(self._reached, self._integral, rows, loss_db, year.shares, allowed, year.allowed_column, apart, under_db)
        return self.peak_dbi[rows] - under_db


@kernel
def _accumulate(shares: Floats, reached: NDArray, integral: NDArray) -> None:
    for row in range(len(shares)):
        share = area = 0.0
        for step in range(shares.shape[1]):
            share += shares[row, step]
            reached[row, step], integral[row, step] = share, area * STEP_DB
            area += share


@formula
def _share_over(reached: NDArray, integral: NDArray, loss_db: Floats, shares: Floats, under_db: float) -> float:
    """P(G − L > peak − `under_db`), which rises with `under_db`."""
    total, last = 0.0, len(loss_db) - 1
    for index in range(last + 2):
        high_db, low_db = under_db - loss_db[max(index - 1, 0)], under_db - loss_db[min(index, last)]
        if high_db < 0.0:
            break
        if high_db - low_db < _FLAT_DB and low_db >= 0.0:
            total += shares[index] * reached[min(int((high_db + low_db) * (0.5 / STEP_DB)), SPAN_STEPS - 1)]
            continue
        step = min(int(high_db * (1 / STEP_DB)), SPAN_STEPS - 1)
        area = integral[step] + reached[step] * (high_db - step * STEP_DB)
        if low_db > 0.0:
            step = min(int(low_db * (1 / STEP_DB)), SPAN_STEPS - 1)
            area -= integral[step] + reached[step] * (low_db - step * STEP_DB)
        total += shares[index] * area / (high_db - low_db)
    return total


@kernel
def _solve(
    reached: NDArray,
    integral: NDArray,
    rows: NDArray,
    loss_db: Floats,
    shares: Floats,
    allowed: float,
    column: int,
    apart: bool,
    under_db: Floats,
) -> None:
    """A secant search on the logarithm of the share, kept inside a bracket."""
    for path in range(len(rows)):
        loss = loss_db[path]
        if apart or path == 0:
            offset_db, per_db = 2.0, 1.0
        for index in range(len(loss) - 2, -1, -1):  # so that it never falls with the percentage
            loss[index] = min(loss[index], loss[index + 1])
        low, high = loss[0] - _TOLERANCE_DB, loss[-1] + SPAN_STEPS * STEP_DB
        guess, before, before_error = min(max(loss[column] + offset_db, loss[0]), high), math.nan, 0.0
        for attempt in range(60):
            share = _share_over(reached[rows[path]], integral[rows[path]], loss, shares, guess)
            if share > allowed * (1 + 1e-6):
                high = guess
            else:
                low = guess
            following = math.nan
            if share > 0.0 and attempt < 12:
                error = math.log(share / allowed)
                if (error - before_error) * (guess - before) > 0.0:
                    per_db = (error - before_error) / (guess - before)
                following, before, before_error = guess - error / per_db, guess, error
                if abs(error) < _CLOSE and abs(following - guess) < _CLOSE and low <= following <= high:
                    guess = following
                    break
            if high - low < _TOLERANCE_DB:
                guess = low
                break
            guess = following if low < following < high else min((low + high) / 2, low + 1.0 + 2.0 * attempt)
        under_db[path], offset_db, per_db = guess, guess - loss[column], min(max(per_db, 0.1), 5.0)
