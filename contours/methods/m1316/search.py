"""Find the highest threshold, and so the smallest zone, that meets the criterion."""

import math
from typing import NamedTuple

import numpy as np

from contours.methods.m1316.simulation import Simulation, Stream
from propagation.arrays import Floats

_THRESHOLDS = 48
_PILOT_LOST_PERIODS = 60
_PILOT_SIGMAS = 3.5


class Curve(NamedTuple):
    """The periods lost under rising thresholds. If the last is infinite, it bars nothing."""

    thresholds_db: Floats
    lost_percent: Floats

    def highest_within(self, percent: float) -> float:
        """The last threshold before the first that loses more than this."""
        over = np.flatnonzero(self.lost_percent > percent)
        return float(self.thresholds_db[max(over[0] - 1, 0) if over.size else -1])

    def lowest_beyond(self, percent: float) -> float:
        """The first threshold that loses more than this, or the last of all."""
        over = np.flatnonzero(self.lost_percent > percent)
        return float(self.thresholds_db[over[0] if over.size else -1])


def standard_error_percent(percent: float, trials: int) -> float:
    return math.sqrt(percent * (100 - percent) / trials)


def search(simulation: Simulation, margin_percent: float, label: str) -> Curve:
    """The curve from the allowed percentage less the margin, to that percentage plus the margin."""
    allowed, trials = simulation.sharing.allowed_percent, simulation.sharing.trials
    low_db, high_db = least_db, most_db = simulation.limits_db
    pilot_trials = min(trials, math.ceil(100 * _PILOT_LOST_PERIODS / allowed))
    slack = min(0.9 * allowed, margin_percent + _PILOT_SIGMAS * standard_error_percent(allowed, pilot_trials))
    for _ in range(2):
        thresholds_db = np.linspace(low_db, high_db, _THRESHOLDS)
        pilot = Curve(thresholds_db, simulation.exceedance_percent(thresholds_db, pilot_trials, Stream.PILOT))
        low_db, high_db = pilot.highest_within(allowed - slack), pilot.lowest_beyond(allowed + slack)
    while True:
        thresholds_db = np.linspace(low_db, high_db, _THRESHOLDS)
        lost_percent = simulation.exceedance_percent(thresholds_db, trials, Stream.SEARCH, label)
        starts_above = lost_percent[0] > allowed - margin_percent and low_db > least_db
        ends_below = lost_percent.max() <= allowed + margin_percent and high_db < most_db
        if not (starts_above or ends_below):
            return Curve(np.where(thresholds_db >= most_db, math.inf, thresholds_db), lost_percent)
        width_db = max(1.0, high_db - low_db)
        low_db, high_db = max(least_db, low_db - starts_above * width_db), min(most_db, high_db + ends_below * width_db)
