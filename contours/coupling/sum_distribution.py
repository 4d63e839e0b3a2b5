"""The distribution of a sum of interference, by convolution in watts.

All paths have their good and bad hours together, and beams move independently. So the year is cut into states, in each
of which every loss is known and the beams are convolved. Levels are ratios to the criterion's.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from contours.coupling.convolution import STEP_DB, Year
from propagation.arrays import Floats
from propagation.jit import kernel

_BINS = 2048
_DAMPING = np.exp(-10.0 * np.arange(_BINS + 1) / _BINS)  # so that the transform's far end does not wrap round
_ONE_BY_ONE = 16  # the strongest. The rest are a compound Poisson sum, which has their mean and a little more spread
_STATES_NEAR_P, _STATES_ELSEWHERE = 8, 2  # in each slice of the year
_GAIN_EDGES_DB = np.concatenate(
    [np.arange(10) / 10, np.arange(1, 4, 0.25), np.arange(4, 12, 0.5), np.arange(12, 24), np.arange(24, 42, 2)]
)
_GAIN_EDGES = np.rint(_GAIN_EDGES_DB / STEP_DB).astype(np.intp)


class States(NamedTuple):
    """A year's slices, cut finer. The state `at_p` has no share, and stands at the criterion's own percentage."""

    percents: Floats
    shares: Floats
    slices: NDArray[np.intp]
    at_p: int
    allowed_share: float

    @classmethod
    def of(cls, year: Year) -> "States":
        edges, column = year.percents, year.allowed_column
        states = [(edges[0], year.shares[0], 0)]
        for index in range(1, len(edges)):
            count = _STATES_NEAR_P if column <= index <= column + 1 else _STATES_ELSEWHERE
            cuts = np.geomspace(edges[index - 1], edges[index], count + 1)
            states += zip(np.sqrt(cuts[:-1] * cuts[1:]), np.diff(cuts) / 100, [index] * count, strict=True)
            if index == column:
                at_p = len(states)
                states.append((edges[column], 0.0, index))
        percents, shares, slices = map(np.array, zip(*states, (edges[-1], year.shares[-1], len(edges)), strict=True))
        return cls(percents, shares, slices, at_p, year.allowed_share)


def gain_points(shares: Floats) -> Floats:
    """From the shares at each step under a peak: a few ratios to the peak, and their shares. They keep its mean."""
    held = np.add.reduceat(shares, _GAIN_EDGES)
    weighted = np.add.reduceat(shares * _ratios(len(shares)), _GAIN_EDGES)
    return np.array([weighted / np.maximum(held, 1e-300), held / held.sum()])


@cache
def _ratios(steps: int) -> Floats:
    return 10 ** (-np.arange(steps) * STEP_DB / 10)


class Spread(NamedTuple):
    """In each state the sum is `steady` plus a part that is at most each of `levels` for the share `at_most`."""

    steady: Floats
    levels: Floats
    at_most: Floats

    def share_under(self, levels: Floats) -> Floats:
        """A row for each state."""
        rows = zip(self.steady, self.at_most, strict=True)
        return np.array([np.interp(levels - steady, self.levels, row, left=0.0) for steady, row in rows])


@dataclass(frozen=True, eq=False)
class Emitters:
    """`peak[emitter, state]` is what each delivers with its beam at its worst, and `gains` holds its `gain_points`.

    With `counts`, each stands for that many on average, present at random. `weights` scale what each delivers.
    """

    states: States
    peak: NDArray[np.float32]
    gains: Floats
    counts: Floats | None = None

    @cached_property
    def at_p(self) -> Floats:
        return self.peak[:, self.states.at_p].astype(float)

    @cached_property
    def _least_gain(self) -> Floats:
        if self.counts is not None:
            return np.zeros(len(self.peak))
        return np.where(self.gains[:, 1] > 0, self.gains[:, 0], 1).min(axis=1, initial=1).astype(float)

    def is_steady(self, weights: Floats) -> bool:
        return bool((self._least_gain[weights > 0] > 1 - 1e-6).all())

    def highest(self, weights: Floats) -> float:
        """A bound on `level`, which constant gains reach."""
        return float((weights * self.at_p).sum()) if self.counts is None or not weights.any() else np.inf

    def spread(self, weights: Floats, top: float) -> Spread:
        """For levels up to `top`."""
        step, least = top / _BINS, self._least_gain
        swing = weights * self.at_p * (1 - least) * (self.counts is None)
        strongest = np.argsort(-swing, kind="stable")[: min(_ONE_BY_ONE, np.count_nonzero(swing > step))]
        own_row = np.zeros(len(swing), np.intp)
        own_row[strongest] = 1 + np.arange(len(strongest))
        masses = np.zeros((1 + len(strongest), len(self.states.shares), _BINS + 2))
        steady, counts = np.zeros(len(self.states.shares)), np.ones(len(swing)) if self.counts is None else self.counts
        _fill(self.peak, self.gains, least, weights / step, counts, own_row, masses, steady)
        transforms = np.fft.rfft(masses[..., :-1] * _DAMPING, 2 * _BINS)
        whole = np.exp(transforms[0] - masses[0].sum(axis=-1, keepdims=True)) * transforms[1:].prod(axis=0)
        at_most = np.cumsum(np.fft.irfft(whole)[:, : _BINS + 1] / _DAMPING, axis=-1)
        levels = np.append(0, np.arange(1, _BINS + 1) + 0.5) * step
        return Spread(steady * step, levels, np.clip(at_most, 0, 1))

    def exceeded_shares(self, weights: Floats, levels: Floats) -> Floats:
        """The share of the year over each level. They should lie within 10 dB of each other."""
        return self.states.shares @ (1 - self.spread(weights, levels.max()).share_under(levels))

    def meets(self, weights: Floats) -> bool:
        if (is_under := self.highest(weights) <= 1) or self.is_steady(weights):
            return is_under
        return bool(self.exceeded_shares(weights, np.ones(1))[0] <= self.states.allowed_share)

    def level(self, weights: Floats) -> tuple[float, float, float]:
        """What is exceeded for the criterion's share of the year; and bounds, from moving every loss by one state."""
        highest, shares = self.highest(weights), self.states.shares
        if not highest or self.is_steady(weights):
            return highest, highest, highest
        top = 1.5 * (highest if self.counts is None else float((weights * self.at_p).max()))
        for _ in range(40):
            levels = np.linspace(0, top, _BINS + 1)
            over = 1 - self.spread(weights, top).share_under(levels)
            moved = over, np.vstack([over[1:], over[-1:]]), np.vstack([over[:1], over[:-1]])
            found, low, high = (
                levels[min(_BINS, int(np.sum(shares @ each > self.states.allowed_share)))] for each in moved
            )
            if top / 4 < found < top:
                break
            top = max(2 * found, top / 1000)
        return min(found, highest), min(found - top / _BINS, low, highest), min(max(found, high), highest)


@kernel
def _fill(
    peak: NDArray,
    gains: NDArray,
    least: Floats,
    scale: Floats,
    counts: Floats,
    own_row: NDArray,
    masses: Floats,
    steady: Floats,
) -> None:
    """Share each level between two bins, so that its mean is kept. The last bin takes all that is over the top.

    The levels under one bin are pooled by their mean and their variance.
    """
    last, mean, square = masses.shape[2] - 1, np.zeros(len(steady)), np.zeros(len(steady))
    for emitter in range(len(scale)):
        if scale[emitter] == 0.0 or counts[emitter] == 0.0:
            continue
        row, first_moment, second_moment = own_row[emitter], 0.0, 0.0
        for point in range(gains.shape[2]):
            swing, share = gains[emitter, 0, point] - least[emitter], gains[emitter, 1, point] * counts[emitter]
            first_moment, second_moment = first_moment + share * swing, second_moment + share * swing**2
        for state in range(len(steady)):
            bins = scale[emitter] * peak[emitter, state]
            steady[state] += bins * least[emitter]
            if row == 0 and bins * (1.0 - least[emitter]) < 1.0:
                mean[state] += bins * first_moment
                square[state] += bins**2 * second_moment
                continue
            for point in range(gains.shape[2]):
                level = bins * max(gains[emitter, 0, point] - least[emitter], 0.0)
                share = gains[emitter, 1, point] * counts[emitter]
                if level >= last:
                    masses[row, state, last] += share
                elif level < 1.0 and row == 0:
                    mean[state] += share * level
                    square[state] += share * level**2
                else:
                    masses[row, state, int(level)] += share * (int(level) + 1 - level)
                    masses[row, state, int(level) + 1] += share * (level - int(level))
    for state in range(len(steady)):
        masses[0, state, 1] += square[state]
        steady[state] += mean[state] - square[state]
