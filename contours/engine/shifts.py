"""The least shift of its channel with which a failing site passes at every dish."""

import math
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from contours.core.bisection import Wholes, each_nearest_passing
from contours.engine.assessment import Assessment
from contours.engine.blocks import read_blocks, transmitters_of
from contours.engine.radials import Indices
from contours.engine.transmitter import Transmitter
from propagation.arrays import Floats
from stations.spectrum import Band

if TYPE_CHECKING:
    import pandas

_USUAL_RANGE = 0.2  # of the frequency, either way
_STEPS_IN_A_CHANNEL = 100  # or up to ten times as many, so that a step is a power of ten
_FIRST_TRIAL = 0.25  # of the channel's width. Each later one goes twice as far


def tuning_range_mhz(assessment: Assessment, transmitter: Transmitter) -> Band:
    """Between which the centre of its channel may lie."""
    dish, centre_mhz = assessment.dish, 1000 * (transmitter.frequency_ghz or 0.0)
    given_mhz, half_mhz = dish.coupling.far_ends.tuning_range_mhz, transmitter.bandwidth_mhz / 2
    low_mhz, high_mhz = centre_mhz * (1 - _USUAL_RANGE), centre_mhz * (1 + _USUAL_RANGE)
    if given_mhz and given_mhz[0] - half_mhz < centre_mhz < given_mhz[1] + half_mhz:
        low_mhz, high_mhz = given_mhz[0] + half_mhz, given_mhz[1] - half_mhz
    lowest_ghz, highest_ghz = dish.models.kind.frequency_range_ghz
    return max(low_mhz, 1000 * lowest_ghz), min(high_mhz, 1000 * highest_ghz)


def passing_frequencies_ghz(dishes: Sequence[Assessment], sites: Indices) -> Floats:
    """For sites that fail by most at the first dish. It is NaN where no channel was seen to pass."""
    worst, found_ghz = dishes[0], np.full(len(sites), np.nan)
    if not worst.dish.has_sums or any(each.dish.site_test for each in dishes):
        return found_ghz
    kinds = transmitters_of(worst.dish.coupling, worst.places.apart(), worst.places.table.iloc[sites])
    if not (kinds := {each: rows for each, rows in kinds.items() if each.can_shift}):
        return found_ghz
    search, least = _Search(dishes, sites, kinds), np.full(len(sites), np.inf)
    for side in (-1, 1):
        steps = search.least_steps(side, least)
        rows = np.flatnonzero(steps < least)
        least[rows], found_ghz[rows] = steps[rows], search.frequencies_ghz(rows, side * steps[rows])
    return found_ghz


class _Search:
    """A shift is a whole number of steps. Ever longer ones are tried, and the first that passes is then narrowed."""

    def __init__(self, dishes: Sequence[Assessment], sites: Indices, kinds: dict[Transmitter, Indices]) -> None:
        self._dishes, self._sites, self._kinds = dishes, sites, kinds
        self._centre_mhz, self._step_mhz = np.full((2, len(sites)), np.nan)
        for transmitter, rows in kinds.items():
            self._centre_mhz[rows] = 1000 * (transmitter.frequency_ghz or 0.0)
            self._step_mhz[rows] = 10.0 ** math.floor(math.log10(transmitter.bandwidth_mhz / _STEPS_IN_A_CHANNEL))

    def frequencies_ghz(self, rows: Indices, steps: NDArray) -> Floats:
        return np.round((self._centre_mhz[rows] + steps * self._step_mhz[rows]) / 1000, 9)

    def least_steps(self, side: int, to_beat: Floats) -> Floats:
        """Down or up. It is inf where none passes, or none is fewer than those `to_beat`."""
        trials = {transmitter: self._trials(transmitter, rows[:1], side) for transmitter, rows in self._kinds.items()}
        failing, passing = np.zeros((2, len(self._sites)), np.intp)
        for turn in range(max(map(len, trials.values()))):
            steps = np.zeros(len(self._sites), np.intp)
            for transmitter, rows in self._kinds.items():
                if turn < len(trials[transmitter]):
                    rows = rows[passing[rows] == 0]
                    failing[rows], steps[rows] = trials[transmitter][turn]
            rows = np.flatnonzero((steps > 0) & (failing + 1 < to_beat))
            passed = rows[self._pass(rows, side * steps[rows])]
            passing[passed] = steps[passed]
        rows, least = np.flatnonzero(passing), np.full(len(self._sites), np.inf)
        least[rows] = each_nearest_passing(partial(self._pass_among, rows, side), failing[rows], passing[rows])
        return least

    def _trials(self, transmitter: Transmitter, row: Indices, side: int) -> list[tuple[int, int]]:
        """Each with the shift before it. One is left out if the station hears just the same as at that one."""
        worst, step_mhz = self._dishes[0], float(self._step_mhz[row[0]])
        end_mhz = tuning_range_mhz(worst, transmitter)[side > 0]
        most = math.floor(side * (end_mhz - self._centre_mhz[row[0]]) / step_mhz + 1e-6)
        shifts, first = [0], math.ceil(_FIRST_TRIAL * transmitter.bandwidth_mhz / step_mhz)
        while shifts[-1] < most:
            shifts.append(min(max(first, 2 * shifts[-1]), most))
        table = self._changed(worst, row.repeat(len(shifts)), side * np.array(shifts))
        heard = [self._heard(table.iloc[[at]]) for at in range(len(shifts))]
        return [
            (shifts[at - 1], shifts[at]) for at in range(1, len(shifts)) if worst.applying or heard[at] != heard[at - 1]
        ]

    def _heard(self, table: "pandas.DataFrame") -> list[float]:
        """The powers that one row gives the criteria of every dish."""
        return [
            round(budget.power_dbw, 2)
            for each in self._dishes
            for transmitter in transmitters_of(each.dish.coupling, each.places.apart(), table)
            for budget in each.dish.coupling.budgets(transmitter)
        ]

    def _changed(self, assessment: Assessment, rows: Indices, steps: NDArray) -> "pandas.DataFrame":
        return assessment.places.table.iloc[self._sites[rows]].assign(frequency_ghz=self.frequencies_ghz(rows, steps))

    def _pass_among(self, rows: Indices, side: int, which: Wholes, steps: Wholes) -> NDArray[np.bool_]:
        return self._pass(rows[which], side * steps)

    def _pass(self, rows: Indices, steps: Wholes) -> NDArray[np.bool_]:
        """Another channel may be heard at other dishes, so nothing is taken over from the site's own."""
        passes, is_tested = np.ones(len(rows), bool), np.zeros(len(rows), bool)
        for each in self._dishes:
            if not len(left := np.flatnonzero(passes)):
                break
            table, coupling, places = (
                self._changed(each, rows[left], steps[left]),
                each.dish.coupling,
                each.places.apart(),
            )
            is_heard = np.zeros(len(left), bool)
            for transmitter, positions in transmitters_of(coupling, places, table).items():
                is_heard[positions] = bool(coupling.budgets(transmitter))
                is_tested[left[positions]] |= coupling.tests_band(transmitter)
            judged = each.passes(table, read_blocks(coupling, places, table))
            passes[left] = (judged | ~is_heard) & ~table.index.isin(places.errors)
        return passes & is_tested
