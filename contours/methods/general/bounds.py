"""Which points of a radial fail. Two bounds settle most of them, and only the rest need the convolution.

A point passes if it does so with every gain at its peak. It fails if a gain that is reached for q % of the time is too
much with the loss at p/q.
"""

from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from contours.engine.coupling import Coupling, Links
from contours.engine.margins import headroom_of
from contours.engine.reach import adding_db, highest_gain_dbi
from contours.engine.transmitter import Budget, leaving_elevations_deg
from propagation.arrays import Floats
from propagation.interface import Paths
from stations.fixed_antennas import FixedAntenna

_PAIRS = 4
_DRAWS = 4000
_RAREST_GAIN_PERCENT = 2.0  # which that many draws still fix
_SLACK_DB = 1.0
_ELEVATION_STEP_DEG = 0.5


class Failures:
    """Of the study's own transmitter."""

    def __init__(self, coupling: Coupling) -> None:
        budgets = coupling.budgets(coupling.transmitter)
        self._coupling, self._bounds = coupling, [_Bounds(coupling, budget) for budget in budgets]

    def along(self, links: Links, top_deg: float, station_dbi: float) -> NDArray[np.bool_]:
        """`station_dbi` is the station's highest gain up to the elevation `top_deg`."""
        if all(each.is_steady for each in self._bounds):
            return headroom_of(self._coupling, links).margin_db < 0
        found = [each.settled(links, top_deg, station_dbi) for each in self._bounds]
        fails, may_fail = np.any(found, axis=0)
        if (is_open := may_fail & ~fails).any():
            fails[is_open] = headroom_of(self._coupling, links.take(is_open)).margin_db < 0
        return fails


class _Bounds:
    """For one budget."""

    def __init__(self, coupling: Coupling, budget: Budget) -> None:
        self._coupling, self._budget, percent = coupling, budget, budget.criterion.time_percent
        self._station_varies = coupling.receiver.pointing.varies and budget.criterion.takes_station_gain
        self.is_steady = isinstance(budget.antenna, FixedAntenna) and not self._station_varies
        self._adding_db = adding_db(coupling.budgets(coupling.transmitter), budget)
        gain_percents = np.geomspace(min(100, max(_RAREST_GAIN_PERCENT, 2 * percent)), 100, _PAIRS + 1)[:-1]
        self._gain_percents = np.minimum(100, 1.5 * gain_percents)  # since draws only estimate them
        self._percents = np.append(percent, np.minimum(50, 100 * percent / gain_percents))
        self._peak_dbi = cache(lambda: highest_gain_dbi(budget.antenna))
        self._reached_dbi = lru_cache(512)(self._drawn_dbi)

    def settled(self, links: Links, top_deg: float, station_dbi: float) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Which points surely fail, and which may."""
        paths = links.paths[self._budget.frequency_ghz]
        highest_dbi = np.where(paths.receiver_horizon_deg <= top_deg, station_dbi, np.inf)
        low_dbi, high_dbi = self._station_dbi(paths, float(links.azimuth_deg[0]), highest_dbi)
        harmless_dbi = paths.loss_db(self._percents) + self._coupling.spare_db(self._budget)
        fails = np.zeros(len(paths), bool)
        may_fail = harmless_dbi[:, 0] < self._peak_dbi() + high_dbi + self._adding_db
        if may_fail.any():
            least_dbi = self._least_dbi(paths[may_fail]) + low_dbi[may_fail, np.newaxis] - _SLACK_DB
            fails[may_fail] = (least_dbi > harmless_dbi[may_fail, 1:]).any(axis=1)
        return fails, may_fail

    def _station_dbi(self, paths: Paths, azimuth_deg: float, highest_dbi: Floats) -> tuple[Floats, Floats | float]:
        """What the station's gain towards each path is never under, and never over."""
        pointing = self._coupling.receiver.pointing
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
