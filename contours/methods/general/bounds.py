"""Which points of a radial fail. Two bounds settle most of them, and only the rest need the convolution.

A point passes if it does so with every gain at its peak. It fails if a gain that is reached for q % of the time is too
much with the loss at p/q.
"""

from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from contours.coupling.limits import highest_gain_dbi
from contours.coupling.transmitter import Budget, leaving_elevations_deg
from contours.methods.general.scenario import Scenario
from propagation.arrays import Floats
from propagation.interface import Paths
from stations.fixed_antennas import FixedAntenna

_PAIRS = 4
_DRAWS = 4000
_RAREST_GAIN_PERCENT = 2.0  # which that many draws still fix
_SLACK_DB = 1.0
_ELEVATION_STEP_DEG = 0.5


class Sieve:
    """For one of a scenario's budgets."""

    def __init__(self, scenario: Scenario, budget: Budget) -> None:
        self._scenario, self._budget, percent = scenario, budget, budget.criterion.time_percent
        self._station_varies = scenario.receiver.pointing.varies and budget.criterion.takes_station_gain
        self.is_steady = isinstance(budget.antenna, FixedAntenna) and not self._station_varies
        gain_percents = np.geomspace(min(100, max(_RAREST_GAIN_PERCENT, 2 * percent)), 100, _PAIRS + 1)[:-1]
        self._gain_percents = np.minimum(100, 1.5 * gain_percents)  # since draws only estimate them
        self._percents = np.append(percent, np.minimum(50, 100 * percent / gain_percents))
        self._peak_dbi = cache(lambda: highest_gain_dbi(budget.antenna))
        self._reached_dbi = lru_cache(512)(self._drawn_dbi)

    def fails(self, paths: Paths, azimuth_deg: float, top_deg: float, station_dbi: float) -> NDArray[np.bool_]:
        """`station_dbi` is the station's highest gain up to the elevation `top_deg`."""
        scenario, budget = self._scenario, self._budget
        if self.is_steady:
            return scenario.coupling.margins(paths, azimuth_deg, 0.0, [budget]).margin_db < 0
        highest_dbi = np.where(paths.receiver_horizon_deg <= top_deg, station_dbi, np.inf)
        low_dbi, high_dbi = self._station_dbi(paths, azimuth_deg, highest_dbi)
        harmless_dbi = paths.loss_db(self._percents) + scenario.coupling.spare_db(budget)
        fails, is_open = np.zeros(len(paths), bool), harmless_dbi[:, 0] < self._peak_dbi() + high_dbi
        if is_open.any():
            least_dbi = self._least_dbi(paths[is_open]) + low_dbi[is_open, np.newaxis] - _SLACK_DB
            fails[is_open] = (least_dbi > harmless_dbi[is_open, 1:]).any(axis=1)
        if len(left := np.flatnonzero(is_open & ~fails)):
            found = scenario.coupling.margins(paths[as_radial(left)], azimuth_deg, 0.0, [budget])
            fails[left] = found.margin_db[: len(left)] < 0
        return fails

    def _station_dbi(self, paths: Paths, azimuth_deg: float, highest_dbi: Floats) -> tuple[Floats, Floats | float]:
        """What the station's gain towards each path is never under, and never over."""
        pointing = self._scenario.receiver.pointing
        if self._station_varies:
            return np.full(len(paths), pointing.least_gain_dbi), highest_dbi
        if not self._budget.criterion.takes_station_gain:
            return np.zeros(len(paths)), 0.0
        return (gains_dbi := pointing.gains_towards_dbi(azimuth_deg, paths.receiver_horizon_deg)), gains_dbi

    def _least_dbi(self, paths: Paths) -> Floats:
        """The far end's gain at each percentage: the less of those on either side of each path's angle."""
        antenna = self._budget.antenna
        leaving_deg = leaving_elevations_deg(paths, antenna)
        if isinstance(antenna, FixedAntenna):
            return antenna.max_gain_dbi(None, leaving_deg)[:, np.newaxis]
        steps, which = np.unique(np.ceil(leaving_deg / _ELEVATION_STEP_DEG), return_inverse=True)
        return np.array([np.minimum(self._reached_dbi(step), self._reached_dbi(step - 1)) for step in steps])[which]

    def _drawn_dbi(self, step: float) -> Floats:
        elevation_deg = max(-90.0, step * _ELEVATION_STEP_DEG)
        gains_dbi = self._budget.antenna.draw_gains_dbi(np.random.default_rng(0), _DRAWS, None, elevation_deg)
        return np.percentile(gains_dbi, 100 - self._gain_percents)


def as_radial(points: NDArray[np.intp]) -> NDArray[np.intp]:
    """A single path is read at its very angle, and several on steps. Doubling a lone point keeps it on the steps."""
    return points if len(points) > 1 else points.repeat(2)
