"""The distribution of a sum of interference, by convolution in watts.

All paths have their good and bad hours together, and beams move independently. So the year is cut into states, in each
of which every loss is known and the beams are convolved. Levels are ratios to the criterion's.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from contours.engine.convolution import STEP_DB, Year
from propagation.arrays import Floats
from propagation.jit import formula, kernel

Singles = NDArray[np.float32]

BINS = 1024
_DAMPING = np.exp(-10.0 * np.arange(BINS + 1) / BINS)  # so that the transform's far end does not wrap round
_ONE_BY_ONE = 64  # the strongest. The rest are a compound Poisson sum, which has their mean and a little more spread
_STATES_NEAR_P, _STATES_ELSEWHERE = 8, 2  # in each slice of the year
_GAIN_EDGES_DB = np.concatenate(
    [np.arange(10) / 10, np.arange(1, 4, 0.25), np.arange(4, 12, 0.5), np.arange(12, 24), np.arange(24, 42, 2)]
)
_GAIN_EDGES = np.rint(_GAIN_EDGES_DB / STEP_DB).astype(np.intp)
_TIE = 1 + 1e-4  # a level that is exceeded for exactly p is met, whatever the rounding
_FAINT = 1e-4  # of a level: what adds less than this is added as if it were steady
_PRECISION = 1 + 1e-4


class States(NamedTuple):
    """A year's slices, cut finer, the rarest first. Those before `at_p` fill the share that the criterion allows."""

    percents: Floats
    shares: Floats
    at_p: int
    allowed_share: float

    @classmethod
    def of(cls, year: Year) -> "States":
        edges, column = year.percents, year.allowed_column
        percents, shares, at_p = [edges[0]], [year.shares[0]], 1
        for index in range(1, len(edges)):
            count = _STATES_NEAR_P if column <= index <= column + 1 else _STATES_ELSEWHERE
            cuts = np.geomspace(edges[index - 1], edges[index], count + 1)
            percents += np.sqrt(cuts[:-1] * cuts[1:]).tolist()
            shares += (np.diff(cuts) / 100).tolist()
            if index == column:
                at_p = len(shares)
        return cls(np.append(percents, edges[-1]), np.append(shares, year.shares[-1]), at_p, year.allowed_share * _TIE)


def gain_points(shares: Floats) -> Singles:
    """From rows of the shares at each step under a peak: a few falling ratios to it, and their shares.

    They keep the mean of each distribution.
    """
    points = np.empty((len(shares), 2, len(_GAIN_EDGES)), np.float32)
    _fill_points(shares, _GAIN_EDGES, 10 ** (-np.arange(shares.shape[1]) * STEP_DB / 10), points)
    return points


STEADY_GAIN = np.zeros((1, 2, len(_GAIN_EDGES)), np.float32)
STEADY_GAIN[0, 0], STEADY_GAIN[0, 1, 0] = 10 ** (-_GAIN_EDGES_DB / 10), 1.0


class Spread(NamedTuple):
    """In each state a sum is `steady`, and a part that is at most so many steps for the share `at_most`."""

    states: States
    steady: Floats
    step: float
    at_most: Floats

    @classmethod
    def of_nothing(cls, states: States) -> "Spread":
        return cls(states, np.zeros(len(states.shares)), 1.0, np.ones((len(states.shares), 1)))

    def exceeded_shares(self, levels: Floats) -> Floats:
        """The share of the year over each level."""
        return np.array([_exceeded(self.states.shares, self.steady, self.step, self.at_most, x) for x in levels])

    def level(self, shift: int = 0) -> float:
        """What is exceeded for the criterion's share of the year, with every loss moved by `shift` states."""
        rows = np.clip(np.arange(len(self.steady)) + shift, 0, len(self.steady) - 1)
        states = self.states
        return _level(states.shares, self.steady[rows], self.step, self.at_most[rows], states.allowed_share)


@dataclass(frozen=True, eq=False)
class Emitters:
    """`peak[emitter, state]` is what each delivers with its beam at its worst, and `gains` holds its `gain_points`.

    Each is scaled so that by itself it exceeds 1 for the criterion's share of the year, and `levels` then say what it
    really does. A sum of one is therefore exactly that site's own level. With `counts`, each stands for that many on
    average, present at random.
    """

    states: States
    peak: Singles
    gains: Singles
    counts: Floats | None = None

    @classmethod
    def of(cls, states: States, loss_db: Floats, gains: Singles) -> "Emitters":
        """From each path's loss in each state, which never falls."""
        peak = np.exp((loss_db[:, [states.at_p]] - loss_db) * (np.log(10) / 10)).astype(np.float32)
        _normalise(peak, gains, states.shares, states.allowed_share)
        return cls(states, peak, gains)

    @classmethod
    def joined(cls, parts: Sequence["Emitters"]) -> "Emitters":
        peak, gains = np.concatenate([each.peak for each in parts]), np.concatenate([each.gains for each in parts])
        return cls(parts[0].states, peak, gains)

    def take(self, rows: NDArray) -> "Emitters":
        return Emitters(
            self.states, self.peak[rows], self.gains[rows], None if self.counts is None else self.counts[rows]
        )

    @cached_property
    def at_p(self) -> Floats:
        return self.peak[:, self.states.at_p].astype(float)

    @cached_property
    def _least_gain(self) -> Floats:
        if self.counts is not None:
            return np.zeros(len(self.peak))
        return np.where(self.gains[:, 1] > 0, self.gains[:, 0], 1).min(axis=1, initial=1).astype(float)

    def is_steady(self, levels: Floats) -> bool:
        """Then the sum is that of their own levels."""
        return bool((self._least_gain[levels > 0] > 1 - 1e-6).all())

    def highest(self, levels: Floats) -> float:
        """A bound on `level`, which constant gains reach."""
        return float((levels * self.at_p).sum()) if self.counts is None or not levels.any() else np.inf

    def spread(self, levels: Floats, top: float) -> Spread:
        """For sums up to `top`."""
        step, least, count = top / BINS, self._least_gain, len(self.states.shares)
        swing = levels * self.at_p * (1 - least) * (self.counts is None)
        strong = np.flatnonzero(swing > step)
        strongest = strong[np.argsort(swing[strong], kind="stable")[-_ONE_BY_ONE:]]
        pooled = np.ones(len(levels)) if self.counts is None else self.counts.copy()
        pooled[strongest] = 0
        masses, steady = np.zeros((count, BINS + 2)), np.zeros(count)
        _pool(self.peak, self.gains, least, levels / step, pooled, masses, steady)

        shares = np.zeros((count, BINS + 1))
        shares[:, 0] = 1.0
        if (moving := masses.any(axis=1)).any():
            transform = np.fft.rfft(masses[moving, :-1] * _DAMPING, 2 * BINS)
            whole = np.exp(transform - masses[moving].sum(axis=1, keepdims=True))
            shares[moving] = np.fft.irfft(whole)[:, : BINS + 1] / _DAMPING
        _convolve(self.peak, self.gains, least, levels / step, strongest, shares, steady)
        return Spread(self.states, steady * step, step, np.clip(np.cumsum(shares, axis=1), 0, 1))

    def level(self, levels: Floats) -> float:
        """The sum that is exceeded for the criterion's share of the year."""
        if self._is_plain(levels):
            return float(levels.sum())
        found = min(self._fitted_spread(levels).level(), self.highest(levels))
        return found if self.counts is not None else max(found, float(levels.max()))

    def interval(self, levels: Floats) -> tuple[float, float]:
        """Bounds on `level`, from moving every loss by one state."""
        found = self.level(levels)
        if self._is_plain(levels):
            return found, found
        spread = self._fitted_spread(levels)
        return min(found - spread.step, spread.level(1)), max(found + spread.step, spread.level(-1))

    def exceeds(self, levels: Floats, level: float) -> bool:
        """Whether their `level` is over this one. It is quicker, and may differ within 0.01 dB."""
        if self.highest(levels) <= level:
            return False
        if self._is_plain(levels):
            return bool(levels.sum() > level)
        if self.counts is None and levels.max() > level:
            return True
        return bool(self.spread(levels, level).exceeded_shares(np.array([level]))[0] > self.states.allowed_share)

    def _is_plain(self, levels: Floats) -> bool:
        if not levels.any():
            return True
        return self.counts is None and (levels.sum() <= (1 + _FAINT) * levels.max() or self.is_steady(levels))

    def _fitted_spread(self, levels: Floats) -> Spread:
        """One whose bins are fine beside the level."""
        top = 1.1 * min(self.highest(levels), 1.5 * float(levels.sum()))
        for _ in range(40):
            spread = self.spread(levels, top)
            found = spread.level()
            if top / 3 < found < top:
                break
            top = 4 * top if found >= top else max(1.5 * found, top / 1000)
        return spread


def greatest_factors(
    moving: Floats, gains: Singles, rising: Floats, fixed: Floats, others: Spread, level: float, at_most: Floats
) -> Floats:
    """For each of some transmitters: by how much `moving` and `rising` may be multiplied, up to `at_most`.

    They and `fixed` have a column for each state, and `moving` is under a beam with these `gains`. With the `others`,
    they then exceed `level` for no more than the criterion's share of the year.
    """
    factors, states = at_most.copy(), others.states
    background = states.shares, others.steady, others.step, others.at_most
    _lower_factors(moving, gains, rising, fixed, *background, level, states.allowed_share, factors)
    return factors


@kernel
def _fill_points(shares: Floats, edges: NDArray, ratios: Floats, points: Singles) -> None:
    for row in range(len(shares)):
        for point in range(len(edges)):
            held = weighted = 0.0
            for step in range(edges[point], edges[point + 1] if point + 1 < len(edges) else shares.shape[1]):
                held += shares[row, step]
                weighted += shares[row, step] * ratios[step]
            points[row, 0, point] = weighted / held if held > 0.0 else ratios[edges[point]]
            points[row, 1, point] = held


@kernel
def _normalise(peak: Singles, gains: Singles, shares: Floats, allowed: float) -> None:
    """Divide each row by the level that it exceeds for the `allowed` share."""
    reached = np.zeros(gains.shape[2] + 1)
    for row in range(len(peak)):
        ratios = gains[row, 0]
        for point in range(len(ratios)):
            reached[point + 1] = reached[point] + gains[row, 1, point]
        if reached[1] > 1 - 1e-6:  # a steady gain
            continue
        low, high = 1e-12, 1.001
        while high > low * (1 + 1e-5):
            middle, share, over = np.sqrt(low * high), 0.0, len(ratios)
            for state in range(len(shares)):
                while over and peak[row, state] * ratios[over - 1] <= middle:
                    over -= 1
                share += shares[state] * reached[over]
            low, high = (middle, high) if share > allowed else (low, middle)
        peak[row] /= np.float32(high)


@kernel
def _pool(
    peak: Singles, gains: Singles, least: Floats, scale: Floats, counts: Floats, masses: Floats, steady: Floats
) -> None:
    """Share each level between two bins, so that its mean is kept. The last bin takes all that is over the top.

    The levels under one bin are pooled by their mean and their variance.
    """
    last, mean, square = masses.shape[1] - 1, np.zeros(len(steady)), np.zeros(len(steady))
    for emitter in range(len(scale)):
        if scale[emitter] == 0.0 or counts[emitter] == 0.0:
            continue
        first_moment = second_moment = 0.0
        for point in range(gains.shape[2]):
            swing, share = gains[emitter, 0, point] - least[emitter], gains[emitter, 1, point] * counts[emitter]
            first_moment, second_moment = first_moment + share * swing, second_moment + share * swing**2
        for state in range(len(steady)):
            bins = scale[emitter] * peak[emitter, state]
            steady[state] += bins * least[emitter]
            if bins * (1.0 - least[emitter]) < 1.0:
                mean[state] += bins * first_moment
                square[state] += bins**2 * second_moment
                continue
            for point in range(gains.shape[2]):
                level = bins * max(gains[emitter, 0, point] - least[emitter], 0.0)
                share = gains[emitter, 1, point] * counts[emitter]
                if level >= last:
                    masses[state, last] += share
                elif level < 1.0:
                    mean[state] += share * level
                    square[state] += share * level**2
                else:
                    masses[state, int(level)] += share * (int(level) + 1 - level)
                    masses[state, int(level) + 1] += share * (level - int(level))
    for state in range(len(steady)):
        variance = square[state] if square[state] > 0.01 else 0.0
        masses[state, 1] += variance
        steady[state] += mean[state] - variance


@kernel
def _convolve(
    peak: Singles, gains: Singles, least: Floats, scale: Floats, emitters: NDArray, shares: Floats, steady: Floats
) -> None:
    """Add these emitters to the `shares` of each bin, one by one. What passes the top is dropped."""
    bins = shares.shape[1]
    own, before = np.zeros(bins + 1), np.empty(bins)
    for state in range(len(steady)):
        row = shares[state]
        used = bins
        while used > 1 and abs(row[used - 1]) < 1e-18:
            used -= 1
        for emitter in emitters:
            top = scale[emitter] * peak[emitter, state]
            steady[state] += top * least[emitter]
            widest = 0
            for point in range(gains.shape[2]):
                level, share = top * max(gains[emitter, 0, point] - least[emitter], 0.0), gains[emitter, 1, point]
                if share > 0.0 and level < bins:
                    own[int(level)] += share * (int(level) + 1 - level)
                    own[int(level) + 1] += share * (level - int(level))
                    widest = max(widest, int(level) + 1)
            total = gains[emitter, 1].astype(np.float64).sum()  # single precision would lose more than p
            before[:used] = row[:used]
            row[:used] = 0.0
            for shift in range(widest + 1):
                weight, own[shift] = own[shift] / total, 0.0
                if weight > 0.0:
                    target = row[shift:]
                    for index in range(min(used, len(target))):
                        target[index] += weight * before[index]
            used = min(bins, used + widest)


@formula
def _share_under(at_most: Floats, bins: float) -> float:
    """A bin stands for the half on either side of it, but the first is exactly nothing."""
    if bins < 0.0:
        return 0.0
    place = min(bins - 0.5 if bins > 1.5 else bins / 1.5, len(at_most) - 1.0)
    below = int(place)
    return at_most[below] + (place - below) * (at_most[min(below + 1, len(at_most) - 1)] - at_most[below])


@kernel
def _exceeded(shares: Floats, steady: Floats, step: float, at_most: Floats, level: float) -> float:
    total = 0.0
    for state in range(len(shares)):
        total += shares[state] * (1.0 - _share_under(at_most[state], (level - steady[state]) / step))
    return total


@kernel
def _level(shares: Floats, steady: Floats, step: float, at_most: Floats, allowed: float) -> float:
    low, high = 0.0, step * at_most.shape[1]
    for _ in range(24):
        middle = (low + high) / 2
        low, high = (middle, high) if _exceeded(shares, steady, step, at_most, middle) > allowed else (low, middle)
    return high


@formula
def _fits(
    moving: Floats,
    gains: Singles,
    rising: Floats,
    room: Floats,
    shares: Floats,
    at_most: Floats,
    factor: float,
    allowed: float,
) -> bool:
    """`room` is what the steady parts leave in each state. All are in bins."""
    total = 0.0
    for state in range(len(shares)):
        left, beam = room[state] - factor * rising[state], factor * moving[state]
        without_beam = _share_under(at_most[state], left)
        over = 1.0 - without_beam
        for point in range(gains.shape[1]):
            lost = without_beam - _share_under(at_most[state], left - beam * gains[0, point])
            if lost * shares[state] < 1e-6 * allowed:  # and the weaker points take less still
                break
            over += gains[1, point] * lost
        total += shares[state] * over
        if total > allowed:
            return False
    return True


@kernel
def _lower_factors(
    moving: Floats,
    gains: Singles,
    rising: Floats,
    fixed: Floats,
    shares: Floats,
    steady: Floats,
    step: float,
    at_most: Floats,
    level: float,
    allowed: float,
    factors: Floats,
) -> None:
    for row in range(len(factors)):
        own = moving[row] / step, gains[row], rising[row] / step, (level - steady - fixed[row]) / step
        if _fits(*own, shares, at_most, factors[row], allowed):
            continue
        if not _fits(*own, shares, at_most, 0.0, allowed):
            factors[row] = 0.0
            continue
        low, high, fall = factors[row] / 1.05, factors[row], 1.5
        while low > 1e-12 * factors[row] and not _fits(*own, shares, at_most, low, allowed):
            low, high, fall = low / fall, low, fall * fall
        while high > low * _PRECISION:
            middle = np.sqrt(low * high)
            low, high = (middle, high) if _fits(*own, shares, at_most, middle, allowed) else (low, middle)
        factors[row] = low
