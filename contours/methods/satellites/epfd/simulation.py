"""The trials of Recs. ITU-R M.1583 and S.1586: a pointing, a start time, and the mean epfd over one period.

Flying the satellites costs more than looking at them, so many pointings share each start time.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from contours.core.errors import InputError
from contours.core.threads import map_threads
from contours.methods.satellites.epfd.fleet import POSITIONS_AT_ONCE, Fleet
from contours.methods.satellites.epfd.kernel import ARC_DEG, STEPS_PER_OFFSET, GainTables, add_arcs
from contours.methods.satellites.epfd.sky import CELLS, Sky
from data_fetch.progress import Progress
from propagation.arrays import Floats

MAX_POSITIONS = 2e10
_FEWEST_ARCS = 50  # in a period, so that slow satellites rise, set and switch on at about the right time
# A sweep of the sky is shared among several periods: more if satellites are few, as much then hangs on the start time.
_SATELLITE_PERIODS, _FEWEST_SHARES, _MOST_SHARES = 150, 3, 24
_FEWEST_PERIODS = 30  # for the confidence intervals


class Trials(NamedTuple):
    """`coupling` is the epfd if every satellite gave 1 W/m². Trials of one `period` share their start time."""

    period: NDArray[np.intp]
    cell: NDArray[np.intp]
    coupling: Floats
    epfd_w_m2: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Observatory:
    """A telescope and the satellites over it. The rows of `axes` point east, north and up.

    `refinement` shortens the steps away from the beam too, so that a finer time step tests the whole sum.
    """

    position_km: Floats
    axes: Floats
    sky: Sky
    gains: GainTables
    fleets: list[Fleet]
    integration_s: float
    time_step_s: float
    refinement: float

    def arc_count(self, fleet: Fleet) -> int:
        return math.ceil(self.refinement * max(_FEWEST_ARCS, self.integration_s * fleet.fastest_deg_s / ARC_DEG))

    def observe(self, pointings: Floats, start_s: float) -> Floats:
        """The mean coupling and the mean epfd of each pointing, shaped [2, pointing]."""
        means = np.zeros((2, len(pointings)))
        for fleet in self.fleets:
            count, sums = self.arc_count(fleet), np.zeros_like(means)
            arc_s, at_once = self.integration_s / count, max(4, POSITIONS_AT_ONCE // fleet.count)
            stepping = math.ceil(arc_s / self.time_step_s), self.refinement * STEPS_PER_OFFSET
            for first in range(0, count, at_once):
                times_s = start_s + arc_s * np.arange(first, min(first + at_once, count) + 1)
                add_arcs(pointings, *self._visible_arcs(fleet, times_s), *stepping, *self.gains, sums)
            means += sums / count
        return means

    def _visible_arcs(self, fleet: Fleet, times_s: Floats) -> tuple[Floats, Floats, Floats]:
        fixed_km = fleet.orbits.positions_km(times_s)
        offsets_km = fixed_km - self.position_km
        if (lowest_deg := self.sky.horizon_deg.min()) >= 0:
            up_km = offsets_km @ self.axes[2]
            time, satellite = np.nonzero(up_km[:-1] + up_km[1:] >= 0)
        else:
            middles_km = offsets_km[:-1] + offsets_km[1:]
            floor_km = math.sin(math.radians(lowest_deg)) * np.linalg.norm(middles_km, axis=-1)
            time, satellite = np.nonzero(middles_km @ self.axes[2] >= floor_km)
        starts_km, stops_km = (np.einsum("ij,kj->ik", offsets_km[time + end, satellite], self.axes) for end in (0, 1))
        middles_km = (starts_km + stops_km) / 2
        kept = self.sky.is_visible(middles_km)
        kept &= fleet.is_active((fixed_km[time, satellite] + fixed_km[time + 1, satellite]) / 2)
        starts_km, stops_km, middles_km = starts_km[kept], stops_km[kept], middles_km[kept]
        range_km, pfd_w_m2 = np.linalg.norm(middles_km, axis=-1), fleet.levels[satellite[kept]]
        if fleet.is_eirp:
            pfd_w_m2 = pfd_w_m2 / (4 * math.pi * (1000 * range_km) ** 2)
        lengths = np.linalg.norm(stops_km - starts_km, axis=-1) / range_km
        return starts_km, stops_km, np.column_stack([middles_km / range_km[:, np.newaxis], pfd_w_m2, lengths])


def run_trials(observatory: Observatory, sweeps: int, span_s: float, seed: int, progress: Progress) -> Trials:
    """Try every cell `sweeps` times. Each period has its own random stream, so threads do not change the result."""
    wanted = min(_SATELLITE_PERIODS // sum(fleet.count for fleet in observatory.fleets), _MOST_SHARES)
    shares = max(wanted, _FEWEST_SHARES, math.ceil(_FEWEST_PERIODS / sweeps))
    positions = sweeps * shares * sum(fleet.count * observatory.arc_count(fleet) for fleet in observatory.fleets)
    if positions > MAX_POSITIONS:
        raise InputError(
            f"This study needs {positions:.1e} satellite positions, over the limit of {MAX_POSITIONS:.0e}. Lower "
            "simulation.trials_per_cell or telescope.integration_s."
        )

    def run_period(period: int) -> Trials:
        rng = np.random.default_rng([seed, period])
        cells, pointings = observatory.sky.draw_pointings(rng, np.arange(period % shares, CELLS, shares))
        coupling, epfd_w_m2 = observatory.observe(pointings, rng.uniform(0, span_s))
        return Trials(np.full(len(cells), period), cells, coupling, epfd_w_m2)

    periods = map_threads(run_period, range(sweeps * shares), "Flying the satellites", progress)
    return Trials(*map(np.concatenate, zip(*periods, strict=True)))
