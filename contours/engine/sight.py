"""Where the ground stands so high, seen from a station, that diffraction alone might not protect it.

Such places can lie between radials on which every place passes with room to spare. The terrain is read for them on
close radials but in long steps, which can only lower the horizon, and each hill is raised by what a step could miss.
No fence is counted, since it may have a gap between two radials.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from contours.engine.convolution import loss_at_db
from contours.engine.radials import Indices
from contours.engine.reach import adding_db, highest_gain_dbi
from contours.engine.soundings import Flags, Sounder
from propagation.arrays import Floats
from propagation.jit import kernel
from propagation.p452.diffraction import bullington_db
from propagation.p452.records import BETA_RADIUS_KM
from propagation.profile import RadialBlock

_MOST_POINTS = 6_000_000
_LEAST_STEP_M, _STEPS_APART = 100.0, 2.0  # radials end so many steps apart
_MISSED_SLOPE = 0.1  # a summit may stand this much of a step above the points round it
_SLACK_DB = 3.0
_NUS = np.concatenate([np.linspace(-0.78, 3, 39), np.geomspace(3.2, 1000, 50)])


class Sight(NamedTuple):
    """`exposed` counts, for each step of distance, the exposed points on all the radials before each one."""

    exposed: NDArray[np.int32]
    step_km: float

    def is_exposed(self, first_deg: Floats, last_deg: Floats, points: int, step_km: float) -> Flags:
        """For each wedge, at so many points a step apart."""
        count = len(self.exposed) - 1
        first = np.clip(np.floor(first_deg * count / 360 - 1).astype(np.intp), 0, count)
        last = np.clip(np.ceil(last_deg * count / 360 + 1).astype(np.intp), 0, count)
        own = np.rint(np.arange(1, points + 1) * step_km / self.step_km).astype(np.intp)
        own = np.minimum(own, self.exposed.shape[1] - 1)
        return (self.exposed[last] > self.exposed[first])[:, own]


def sight_of(sounder: Sounder, reach_km: Floats, station_dbi: Floats, more_db: float) -> Sight:
    """From the reach and the station's highest gain on each whole degree, for a transmitter `more_db` stronger."""
    dish, height_m, longest_km = sounder.dish, sounder.masts[0].height_m, float(reach_km.max())
    step_km = max(
        _LEAST_STEP_M / 1000, math.sqrt(2 * math.pi * longest_km * reach_km.mean() / _STEPS_APART / _MOST_POINTS)
    )
    count, points = math.ceil(2 * math.pi * longest_km / (_STEPS_APART * step_km)), math.ceil(longest_km / step_km) + 2
    exposed = np.zeros((count + 1, max(points, 5)), np.int32)
    if dish.ground.is_alike_all_round:  # a smooth Earth has no hills
        return Sight(exposed[[0, -1]], step_km)

    def with_neighbours(values: Floats) -> Floats:
        return np.maximum(values, np.roll(values, -1))

    azimuths_deg = (np.arange(count) + 0.5) * (360 / count)
    degree = azimuths_deg.astype(np.intp)
    lengths_km = np.maximum(np.ceil(with_neighbours(reach_km)[degree] / step_km), 3) * step_km
    heights_m = _needed_edges(
        sounder, np.arange(exposed.shape[1], dtype=float) * step_km, with_neighbours(station_dbi), more_db
    )
    antennas_m = float(dish.horizon.height_m), height_m + _MISSED_SLOPE * 1000 * step_km

    def look(rows: Indices, block: RadialBlock) -> None:
        ground = block.rows, block.point_counts, np.ascontiguousarray(block.height_m)
        _mark(*ground, step_km, *antennas_m, heights_m, degree[rows], rows + 1, exposed)

    label = "Finding exposed ground"
    sounder.radials.map_blocks(
        azimuths_deg, lengths_km, look, label, allow_short=True, step_m=1000 * step_km, bare=True
    )
    return Sight(np.cumsum(exposed, axis=0, out=exposed), step_km)


def _needed_edges(sounder: Sounder, distances_km: Floats, station_dbi: Floats, more_db: float) -> Floats:
    """For each degree and distance, ν·√(λ/2) of the edge whose loss a path needs (P.452-18 §4.2.1), in √m."""
    coupling, transmitter = sounder.dish.coupling, sounder.masts[0].transmitter
    distances_km, budgets = np.maximum(distances_km, 0.001), coupling.budgets(transmitter)
    edges_db, found = _edge_losses_db(_NUS), []
    for budget in budgets:
        model, year = coupling.model(budget.frequency_ghz), coupling.year(budget.criterion)
        percent = year.percents[[year.allowed_column]]
        least_db = loss_at_db(model, partial(model.least_loss_db, distances_km), percent)
        gains_dbi = highest_gain_dbi(budget.antenna) + station_dbi * budget.criterion.takes_station_gain
        required_db = gains_dbi + max(more_db, 0) + adding_db(budgets, budget) - coupling.spare_db(budget) + _SLACK_DB
        nus = np.interp(required_db[:, np.newaxis] - least_db[:, 0], edges_db, _NUS, left=-np.inf, right=np.inf)
        found.append(nus * math.sqrt(0.2998 / budget.frequency_ghz / 2))
    return np.max(found, axis=0)


@kernel
def _edge_losses_db(nus: Floats) -> Floats:
    """A formula that is called from Python would be compiled anew in every run."""
    losses_db = np.empty(len(nus))
    for index in range(len(nus)):
        losses_db[index] = bullington_db(nus[index], 0.0)
    return losses_db


@kernel
def _mark(
    rows: Indices,
    counts: NDArray[np.int64],
    heights_m: Floats,
    step_km: float,
    station_m: float,
    mast_m: float,
    needed: Floats,
    degrees: Indices,
    marked_rows: Indices,
    exposed: NDArray[np.int32],
) -> None:
    """A point is exposed if the station's horizon, as a single edge, blocks it by less than is `needed`."""
    drop_m = 500.0 / BETA_RADIUS_KM * step_km**2  # the flattest Earth of P.452
    for radial in range(len(rows)):
        height_m, marks, own = heights_m[rows[radial]], exposed[marked_rows[radial]], needed[degrees[radial]]
        top_m, steepest, edge = height_m[0] + station_m, -np.inf, 1
        count = min(counts[radial], len(marks))
        for point in range(1, count):
            rise_m = height_m[point] - drop_m * point * point - top_m
            blocked_m = (steepest - (rise_m + mast_m) / point) * edge
            fresnel = math.sqrt(1000.0 * step_km * edge * (point - edge) / point)
            if blocked_m < own[point] * fresnel or (point == 1 and own[point] > -np.inf):
                marks[point - 1 : min(point + 2, count)] = 1
            if rise_m > steepest * point:
                steepest, edge = rise_m / point, point
