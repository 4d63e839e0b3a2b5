"""What would make failing sites pass. Each remedy is enough alone, and has been tested on the site's path."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from contours.core.bisection import Wholes, each_nearest_passing
from contours.coupling.places import Places
from contours.coupling.radials import Indices
from contours.coupling.site_blocks import Likeness, masts_of
from contours.results.verdicts import Retry

COLUMNS = ("pass_power_cut_db", "pass_panel_turn_deg", "pass_panel_azimuth_deg", "pass_height_m")
CLEARANCE_M = 1.5  # of a mast above its terminals
_WIDE_TURNS_DEG = (90, 120, 180)
_HEIGHT_STEP_M = 0.5


def _nearest(passes: Callable[[Wholes, Wholes], NDArray[np.bool_]], now: Wholes, far: Wholes) -> list[int | None]:
    """Between each value and a `far` one that was seen to pass, or is 0 if none was."""
    found = each_nearest_passing(passes, np.where(far, now, 0), far)
    return [value if seen else None for value, seen in zip(found.tolist(), far, strict=True)]


def remedies(
    places: Places, sites: Indices, usual: Likeness, passes: Retry, *, lowest_m: float, has_aim: bool = True
) -> list[dict[str, float | None]]:
    """For each site, the least turn of its antenna and the highest mast that pass."""
    rows, back_deg = [places.rows[site] for site in sites.tolist()], places.station_azimuth_deg[sites]
    height_m, offset_deg = masts_of(rows, back_deg, usual)
    side, now_deg = np.where(offset_deg < 0, -1, 1), np.floor(np.abs(offset_deg)).astype(np.intp)

    def bearings_deg(which: Wholes | int, turns_deg: Wholes | int) -> NDArray:
        return (back_deg[which] - side[which] * turns_deg) % 360

    def passes_turned(which: Wholes, turns_deg: Wholes) -> NDArray[np.bool_]:
        turned = zip(which.tolist(), bearings_deg(which, turns_deg).tolist(), strict=True)
        return passes(sites[which], [replace(rows[at], azimuth_deg=bearing_deg) for at, bearing_deg in turned])

    def passes_lowered(which: Wholes, steps: Wholes) -> NDArray[np.bool_]:
        lowered = zip(which.tolist(), (steps * _HEIGHT_STEP_M).tolist(), strict=True)
        return passes(sites[which], [replace(rows[at], height_m=mast_m, height_amsl_m=None) for at, mast_m in lowered])

    wide_deg, lowest = np.zeros((2, len(sites)), np.intp)
    for turn_deg in _WIDE_TURNS_DEG if has_aim else ():
        which = np.flatnonzero((wide_deg == 0) & (now_deg < turn_deg))
        wide_deg[which[passes_turned(which, np.full(len(which), turn_deg))]] = turn_deg
    now, least = np.ceil(height_m / _HEIGHT_STEP_M).astype(np.intp), math.ceil(lowest_m / _HEIGHT_STEP_M)
    which = np.flatnonzero(now > least)
    lowest[which[passes_lowered(which, np.full(len(which), least))]] = least

    found = zip(_nearest(passes_turned, now_deg, wide_deg), _nearest(passes_lowered, now, lowest), strict=True)
    return [
        {
            "pass_panel_turn_deg": turn,
            "pass_panel_azimuth_deg": None if turn is None else round(float(bearings_deg(at, turn)), 2),
            "pass_height_m": None if steps is None else steps * _HEIGHT_STEP_M,
        }
        for at, (turn, steps) in enumerate(found)
    ]
