"""The margin, the limit and the allowance of a transmitter. Every verdict comes from here.

A transmitter's emission has up to three parts: its channel, the skirts of a mask, and fixed unwanted emissions. They
add where a stretch of the band holds more than one, and so do the licensed sites.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from contours.engine.coupling import Coupling, Links, Received, by_criterion
from contours.engine.emitters import STEADY_GAIN, Spread, greatest_factors
from contours.engine.network import ALIKE
from contours.engine.overlaps import Overlap, Overlaps
from contours.engine.radials import Indices
from contours.engine.receiver import Criterion
from contours.engine.runs import Run, Runs
from contours.engine.transmitter import Budget
from propagation.arrays import Floats
from propagation.interface import Paths

_FAINT = 1e-3  # of a level: what adds less than this is added as if it were steady. It is 0.004 dB
_CLOSE = 0.99  # a bound this near to an allowance is taken for it, which is cautious by 0.04 dB at most
_UNBOUNDED = 1e30


class Headroom(NamedTuple):
    """For each place: how far all its emissions may rise, and the highest e.i.r.p. at which it passes.

    That is −inf if no power passes, and inf if every power does. It passes exactly where the margin is 0 or more.
    """

    margin_db: Floats
    eirp_dbm: Floats


class Licensed(NamedTuple):
    """Under one criterion: all the licensed emitters, the negligible ones, and those of the applicant's operator."""

    everyone: Runs | None = None
    negligible: Runs | None = None
    operator: Runs | None = None


class Shares(NamedTuple):
    """Of a criterion's level: what applicants share, under what one is negligible, and one operator's most."""

    applicants: float
    negligible: float
    operator: float


class Licensing(NamedTuple):
    shares: Shares
    licensed: Callable[[Criterion], Licensed]


def rounded_down(eirp_dbm: Floats) -> Floats:
    """To 0.01 dB, so that a site passes at the limit that it is given."""
    return np.floor(eirp_dbm * 100) / 100


def headroom(
    received: Sequence[Received], reference_dbm: float, eirp_dbm: Floats, licensing: Licensing | None = None
) -> Headroom:
    """For places with these powers, from what is `received` at the power `reference_dbm`. Alone, or as applicants."""
    groups = by_criterion(received)

    def least_db(power: Floats | None) -> Floats:
        factors = [_least_factor(_Parts(parts, power), licensing) for parts in groups.values()]
        with np.errstate(divide="ignore"):
            return 10 * np.log10(np.min(factors, axis=0))

    limit_dbm = reference_dbm + least_db(None)
    if not any(each.budget.is_fixed for each in received):
        return Headroom(limit_dbm - eirp_dbm, limit_dbm)
    margin_db = least_db(10 ** ((eirp_dbm - reference_dbm) / 10))
    # The two searches end within 0.01 dB of each other, and at the limit itself they must not disagree.
    return Headroom(np.where(eirp_dbm <= limit_dbm, np.maximum(margin_db, 0), np.minimum(margin_db, -1e-9)), limit_dbm)


def own_margins_db(received: Sequence[Received], more_db: Floats) -> Floats:
    """A row for each budget by itself, from places so much stronger than the reference. The least is said to decide."""
    return np.array([each.margin_db - more_db * (not each.budget.is_fixed) for each in received])


class Outcome(NamedTuple):
    """One path by itself, with the budget that decides. The loss is that at its criterion's percentage."""

    budget: Budget
    path: Paths
    loss_db: float
    margin_db: float
    limit_dbm: float
    station_gain_dbi: float

    @property
    def required_loss_db(self) -> float:
        """Where a gain varies, the loss at that percentage which would leave no margin."""
        return self.loss_db - self.margin_db

    @property
    def mechanism(self) -> str:
        return str(self.path.details(self.budget.criterion.time_percent)["mechanism"][0])


def outcome_of(coupling: Coupling, link: Links, eirp_dbm: float | None = None) -> Outcome:
    """For a single link, by default at its transmitter's own power."""
    received, reference_dbm = coupling.received(link), link.transmitter.eirp_dbm
    powers_dbm = np.array([reference_dbm if eirp_dbm is None else eirp_dbm])
    margin_db, limit_dbm = headroom(received, reference_dbm, powers_dbm)
    deciding = received[int(own_margins_db(received, powers_dbm - reference_dbm).argmin())]
    budget, path = deciding.budget, link.paths[deciding.budget.frequency_ghz]
    loss_db = float(path.loss_db(budget.criterion.time_percent)[0, 0])
    return Outcome(budget, path, loss_db, float(margin_db[0]), float(limit_dbm[0]), float(deciding.station_gain_dbi[0]))


def headroom_of(coupling: Coupling, links: Links, licensing: Licensing | None = None) -> Headroom:
    """At their transmitter's own power."""
    reference_dbm = links.transmitter.eirp_dbm
    return headroom(coupling.received(links), reference_dbm, np.full(len(links), reference_dbm), licensing)


@lru_cache(maxsize=256)
def _own_stretches(overlaps: tuple[Overlap, ...]) -> tuple[Overlaps, list[Floats]]:
    stretches = Overlaps(overlaps)
    return stretches, stretches.undominated(stretches.starts_mhz)


@dataclass(frozen=True)
class _Parts:
    """Of one transmitter's emission, under one criterion.

    With no `power`, the question is how far the channel may rise while fixed emissions stay. With one, as a ratio to
    the reference, it is how far everything may rise together.
    """

    received: Sequence[Received]
    power: Floats | None

    def __len__(self) -> int:
        return len(self.received[0].margin_db)

    def factor(self, rows: Indices, fractions: Floats, level: float, others: Run | None = None) -> Floats:
        """By how much the power may be multiplied in one stretch, before it and the `others` there exceed `level`."""
        if level <= 0:
            return np.zeros(len(rows))
        present = [(each, fraction) for each, fraction in zip(self.received, fractions, strict=True) if fraction]
        levels = np.array([each.level[rows] * fraction for each, fraction in present])
        stays = np.array([each.budget.is_fixed and self.power is None for each, _ in present])
        if self.power is not None:
            levels[[not each.budget.is_fixed for each, _ in present]] *= self.power[rows]
        rising, fixed = levels[~stays].sum(axis=0), levels[stays].sum(axis=0)

        taken = others.load if others else 0.0
        with np.errstate(divide="ignore", invalid="ignore"):
            factors = np.where(
                fixed + taken <= level, np.nan_to_num((level - taken - fixed) / rising, posinf=np.inf), 0
            )

        # Levels at p add up exactly if every gain is steady. Otherwise the year must be gone through.
        moves = [not each.is_steady for each, _ in present]
        if taken > _FAINT * level and others:
            is_exact = np.full(len(rows), not any(moves) and others.is_steady)
        elif any(moves) and len(present) > 1:
            others = None
            is_exact = (fixed <= _FAINT * level) & (rising <= (1 + _FAINT) * levels[~stays].max(axis=0, initial=0))
        else:
            return factors
        if len(open_ones := np.flatnonzero(~is_exact & (fixed <= level))):
            parts = [each for each, _ in present]
            spread = others.spread(level) if others else None
            factors[open_ones] = _over_year(parts, rows[open_ones], levels[:, open_ones], stays, spread, level)
        return factors


def _over_year(
    parts: Sequence[Received], rows: Indices, levels: Floats, stays: np.ndarray, others: Spread | None, level: float
) -> Floats:
    states = parts[0].over_year.states
    moving, rising, fixed = np.zeros((3, len(rows), len(states.shares)))
    gains, has_beam = np.repeat(STEADY_GAIN, len(rows), axis=0), False
    for part, own, does_stay in zip(parts, levels, stays, strict=True):
        emitters = part.over_year.take(rows)
        if not (part.is_steady or does_stay or has_beam):
            moving, gains, has_beam = emitters.peak * own[:, np.newaxis], emitters.gains, True
        else:  # a second beam is held at the gain that gives its own level
            steady = emitters.peak * (own / emitters.at_p)[:, np.newaxis]
            fixed, rising = (fixed + steady, rising) if does_stay else (fixed, rising + steady)
    with np.errstate(divide="ignore"):
        at_most = np.minimum(level / levels[~stays].max(axis=0, initial=0), _UNBOUNDED)
    found = greatest_factors(moving, gains, rising, fixed, others or Spread.of_nothing(states), level, at_most)
    return np.where(found < _UNBOUNDED, found, np.inf)


def _least_factor(parts: _Parts, licensing: Licensing | None) -> Floats:
    """Over all the stretches of one criterion."""
    own, columns = _own_stretches(tuple(each.budget.overlap for each in parts.received))
    rows = np.arange(len(parts))

    def alone(level: float) -> Floats:
        return np.min([parts.factor(rows, fractions, level) for fractions in columns], axis=0)

    if licensing is None:
        return alone(1.0)
    shares, licensed = licensing.shares, licensing.licensed(parts.received[0].budget.criterion)
    factors = alone(shares.applicants)
    if licensed.everyone:
        factors = _Search(parts, own, licensed.everyone, shares, licensed.negligible).lowered(factors)
    if shares.operator < 1:
        factors = np.minimum(factors, alone(shares.operator))
        if licensed.operator:
            own_share = Shares(shares.operator, 0.0, shares.operator)
            factors = _Search(parts, own, licensed.operator, own_share, None).lowered(factors)
    return factors


class _Search:
    """For the stretch in which the licensed sites leave an applicant least.

    A run of stretches is bounded by giving every emitter the most that it has in any, and is halved until that bound
    cannot lower the allowance. The runs depend on the licensed sites alone, so no applicant changes another's answer.
    """

    def __init__(self, parts: _Parts, own: Overlaps, runs: Runs, shares: Shares, negligible: Runs | None) -> None:
        self._parts, self._own, self._runs, self._shares, self._negligible = parts, own, runs, shares, negligible
        self._whole = 1.0 if shares.negligible else shares.applicants  # the level that nothing may pass
        self._found = self._bounds = np.empty(0)

    def lowered(self, factors: Floats) -> Floats:
        """From those that the applicants would have with no licensed site."""
        self._found, self._bounds = factors.copy(), factors.copy()
        self._visit(self._runs.whole, np.flatnonzero(factors > 0))
        return np.minimum(self._found, self._bounds)

    def _visit(self, run: Run, rows: Indices) -> None:
        own = self._own.between(*run.span_mhz)[1]
        if not (len(rows) and own.any() and run.load):
            return
        own_mhz, (first_mhz, last_mhz) = self._own.starts_mhz, run.span_mhz
        corners_mhz = np.append(own_mhz[(own_mhz > first_mhz) & (own_mhz < last_mhz)], run.span_mhz)
        if run.swing <= ALIKE * self._whole or run.exceeds(self._whole, everywhere=True):
            for fractions in self._own.undominated(corners_mhz):
                self._lower(rows, fractions, run)
            return
        rows = self._unsettled(rows, own, run)
        for half in run.halves if len(rows) else ():
            self._visit(half, rows[self._found[rows] > 0])
        for start_mhz in corners_mhz.tolist() if len(rows) and not run.halves else ():
            if (fractions := self._own.at(start_mhz)).any():
                self._lower(rows, fractions, self._runs.between(start_mhz, start_mhz))

    def _unsettled(self, rows: Indices, own: Floats, run: Run) -> Indices:
        """Those whose allowance some stretch of the run might still lower."""
        bounds = self._in_reserve(rows, own, run) if run.exceeds(self._whole) else self._factor(rows, own, run)
        is_settled = bounds >= _CLOSE * self._found[rows]
        settled = rows[is_settled]
        self._bounds[settled] = np.minimum(self._bounds[settled], bounds[is_settled])
        return rows[~is_settled]

    def _lower(self, rows: Indices, own: Floats, run: Run) -> None:
        if not run.exceeds(self._whole):
            factors = self._factor(rows, own, run)
        elif own[0] == 1:
            factors = self._in_reserve(rows, own, run)
        else:  # the licensed sites already break the level here, but it is not on the applicant's channel
            return
        self._found[rows] = np.minimum(self._found[rows], factors)

    def _factor(self, rows: Indices, own: Floats, run: Run) -> Floats:
        """The ordinary allowance, or that of a negligible site, which may use the reserve too."""
        parts, shares = self._parts, self._shares
        factors = parts.factor(rows, own, shares.applicants, run)
        if shares.negligible:
            negligible = parts.factor(rows, own, shares.negligible)
            if (gains := negligible > factors).any():
                under_level = parts.factor(rows[gains], own, 1.0, run)
                factors[gains] = np.maximum(factors[gains], np.minimum(negligible[gains], under_level))
        return factors

    def _in_reserve(self, rows: Indices, own: Floats, run: Run) -> Floats:
        """Where the level is already broken, a site must be negligible, and all such together fit in the reserve."""
        parts, shares = self._parts, self._shares
        if not shares.negligible:
            return np.zeros(len(rows))
        factors, reserve = parts.factor(rows, own, shares.negligible), 1 - shares.applicants
        all_channels = self._negligible.whole if self._negligible else None
        in_reserve = parts.factor(rows, own, reserve, all_channels)
        if self._negligible and (in_reserve < factors).any():
            in_reserve = parts.factor(rows, own, reserve, self._negligible.between(*run.span_mhz))
        return np.minimum(factors, in_reserve)
