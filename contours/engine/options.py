"""One site judged again: with other guard bands, and behind higher fences."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from contours.core.bisection import nearest_passing
from contours.core.errors import BAD_INPUT
from contours.engine.dish import Dish
from contours.engine.fences import raised
from contours.engine.places import unlisted
from contours.engine.shifts import tuning_range_mhz
from contours.engine.station import PreparedStation
from contours.engine.transmitter import edge_offsets_mhz
from contours.engine.verdicts import Verdicts
from contours.inputs.sites import SiteList
from contours.study.obstacles import HIGHEST_OBSTACLE_M
from propagation.arrays import Floats

_HEIGHT_STEP_M = 0.5
_GUARD_POINTS = 41
_LEAST_SHOWN, _SHOWN_BEYOND = 2.5, 1.25  # × the channel's width, and × the mask's


class GuardBands(NamedTuple):
    """From the edge of the deciding band to that of the channel. The site's `own_mhz` is negative if they overlap."""

    guard_mhz: Floats
    frequency_ghz: Floats
    margin_db: Floats
    own_mhz: float


def guard_bands(station: PreparedStation, verdicts: Verdicts) -> GuardBands | None:
    """For a list of one site, on its own side of the band. None if it has no channel to move, or no room to."""
    worst = verdicts.assessments[verdicts.worst[0]]
    if not (worst.dish.has_sums and worst.blocks):
        return None
    transmitter, receiver = worst.blocks[0].links.transmitter, worst.dish.coupling.receiver
    if not (transmitter.can_shift and receiver.band_ghz):
        return None
    centre_mhz, width_mhz = 1000 * (transmitter.frequency_ghz or 0.0), transmitter.bandwidth_mhz
    side = 1 if centre_mhz > sum(receiver.band_mhz) / 2 else -1
    touching_mhz = receiver.band_mhz[side > 0] + side * width_mhz / 2
    own_mhz, corners_mhz = side * (centre_mhz - touching_mhz), edge_offsets_mhz(worst.dish.study.transmitter, width_mhz)
    least_mhz, most_mhz = sorted(side * (end_mhz - touching_mhz) for end_mhz in tuning_range_mhz(worst, transmitter))
    shown_mhz = max(_LEAST_SHOWN * width_mhz, _SHOWN_BEYOND * max(corners_mhz, default=0.0))
    if most_mhz <= (least_mhz := max(least_mhz, 0.0)):
        return None
    even_mhz = np.linspace(least_mhz, min(least_mhz + shown_mhz, most_mhz), _GUARD_POINTS)
    steps_mhz = [corner + shift for corner in corners_mhz[:_GUARD_POINTS] for shift in (-width_mhz / 1000, 0)]
    guard_mhz = np.unique(np.round([*even_mhz, *steps_mhz, own_mhz], 6))
    guard_mhz = guard_mhz[(guard_mhz >= least_mhz - 1e-6) & (guard_mhz <= most_mhz + 1e-6)]
    frequency_ghz = np.round((touching_mhz + side * guard_mhz) / 1000, 9)

    site = verdicts.places.list.sites[0]
    moved = unlisted([replace(site, frequency_ghz=each) for each in frequency_ghz.tolist()])
    replaces = None if verdicts.replaces is None or not site.id else verdicts.replaces.repeat(len(guard_mhz))
    return GuardBands(
        guard_mhz, frequency_ghz, station.assess(moved, replaces=replaces).lowest("margin_db")[0], own_mhz
    )


def passing_fence_height_m(station: PreparedStation, site: SiteList, deciding: Dish) -> float | None:
    """To which all the lower obstacles of one station must be raised. The site was seen to pass with that."""
    fenced = next(dishes for dishes in station.stations if deciding in dishes)

    def passes(steps: int) -> bool:
        higher = tuple(dish.behind(raised(dish.ground.fences, steps * _HEIGHT_STEP_M)) for dish in fenced)
        stations = tuple(higher if dishes is fenced else dishes for dishes in station.stations)
        try:
            return bool(replace(station, stations=stations, _delivered=None).assess(site).verdicts()[0] == "pass")
        except BAD_INPUT:  # such as a fence that hides the dish's satellite
            return False

    now = failing = math.floor(min(fence.height_m for fence in deciding.ground.fences) / _HEIGHT_STEP_M)
    most = round(HIGHEST_OBSTACLE_M / _HEIGHT_STEP_M)
    while failing < most:
        if passes(trial := min(most, failing + max(2, (failing - now) // 2))):
            return nearest_passing(passes, failing, trial) * _HEIGHT_STEP_M
        failing = trial
    return None
