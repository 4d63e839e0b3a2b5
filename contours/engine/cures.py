"""What would make failing sites pass. Each cure is enough alone, and has been seen to pass at every dish."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from contours.core.bisection import Wholes, each_nearest_passing
from contours.engine.assessment import Assessment
from contours.engine.blocks import Block
from contours.engine.radials import Indices
from contours.engine.shifts import passing_frequencies_ghz
from contours.engine.verdicts import Verdicts
from propagation.arrays import Floats

if TYPE_CHECKING:
    import pandas

CURES = ("pass_power_cut_db", "pass_panel_turn_deg", "pass_panel_azimuth_deg", "pass_height_m", "pass_frequency_ghz")
_WIDE_TURNS_DEG = (90, 120, 180)
_HEIGHT_STEP_M = 0.5
_MANY_SITES = 1000  # from which each dish lets go of its tiles after a trial

Passes = Callable[[Indices, Wholes], NDArray[np.bool_]]  # whether some sites pass with these turns or heights


def power_cut_db(excess_db: Floats) -> Floats:
    """The next 0.1 dB above an excess, so that the site is seen to pass once it is cut."""
    return np.floor(excess_db * 10 + 1) / 10


def cures_of(verdicts: Verdicts) -> dict[str, Floats]:
    """A column for each of `CURES`, which is NaN where there is none."""
    count = len(verdicts.worst)
    found = {name: np.full(count, np.nan) for name in CURES}
    can_pass = ~verdicts.has_error.any(axis=0) & verdicts.column("is_tested").any(axis=0) & (not verdicts.unjudged)
    margins_db = verdicts.column("margin_db")
    has_own_test = np.array([[bool(each.dish.site_test)] for each in verdicts.assessments])
    is_curable = can_pass & (margins_db < 0).any(axis=0) & ~((margins_db < 0) & has_own_test).any(axis=0)
    if not is_curable.any():
        return found

    excess_db = np.fmax.reduce(verdicts.column("eirp_dbm") - verdicts.column("allowance_eirp_dbm"))
    has_cut = is_curable & np.isfinite(excess_db) & (excess_db > 0)
    found["pass_power_cut_db"][has_cut] = power_cut_db(excess_db[has_cut])
    for number, worst in enumerate(verdicts.assessments):
        if len(sites := np.flatnonzero(is_curable & (verdicts.worst == number))):
            changes = _Changes(worst, verdicts.assessments)
            turns_deg = changes.least_turns_deg(sites)
            turns_deg[worst.places.table["is_omni"].to_numpy()[sites] > 0] = np.nan
            found["pass_panel_turn_deg"][sites] = turns_deg
            found["pass_panel_azimuth_deg"][sites] = changes.bearings_deg(sites, turns_deg)
            found["pass_height_m"][sites] = changes.highest_masts_m(sites)
            others = (each for each in verdicts.assessments if each is not worst)
            found["pass_frequency_ghz"][sites] = passing_frequencies_ghz([worst, *others], sites)
    return found


class _Changes:
    """For the sites whose worst dish is the same. A change is sought there, and then tried at all the dishes."""

    def __init__(self, worst: Assessment, everywhere: Sequence[Assessment]) -> None:
        self._worst, self._others = worst, [each for each in everywhere if each is not worst]
        self._far_ends, self._places = worst.dish.coupling.far_ends, worst.places
        self._offset_deg = self._far_ends.aims(self._places.table, self._places.station_azimuth_deg).offset_deg

    def bearings_deg(self, sites: Indices, turns_deg: NDArray) -> Floats:
        """Each so far from the station, on the side to which it already points."""
        side = np.where(self._offset_deg[sites] < 0, -1, 1)
        return np.round((self._places.station_azimuth_deg[sites] - side * turns_deg) % 360, 2)

    def least_turns_deg(self, sites: Indices) -> Floats:
        def passes(dishes: Sequence[Assessment], which: Indices, turns_deg: Wholes) -> NDArray[np.bool_]:
            return _pass_at(dishes, which, {"azimuth_deg": self.bearings_deg(which, turns_deg)})

        now_deg = np.floor(np.abs(self._offset_deg[sites])).astype(np.intp)
        return self._nearest(passes, sites, now_deg, _WIDE_TURNS_DEG if self._far_ends.has_aim else (), rising=True)

    def highest_masts_m(self, sites: Indices) -> Floats:
        def passes(dishes: Sequence[Assessment], which: Indices, steps: Wholes) -> NDArray[np.bool_]:
            return _pass_at(dishes, which, {"height_m": steps * _HEIGHT_STEP_M})

        lowest_m = self._far_ends.lowest_mast_m
        now = np.ceil(self._far_ends.height_m(self._places.table)[sites] / _HEIGHT_STEP_M).astype(np.intp)
        far = (math.ceil(lowest_m / _HEIGHT_STEP_M),) if lowest_m else ()
        return self._nearest(passes, sites, now, far, rising=False) * _HEIGHT_STEP_M

    def _nearest(
        self, passes: Callable[..., NDArray[np.bool_]], sites: Indices, now: Wholes, far: Sequence[int], *, rising: bool
    ) -> Floats:
        found = _nearest_passing(partial(passes, [self._worst]), sites, now, far, rising)
        tried = np.flatnonzero(~np.isnan(found))
        refused = tried[~passes(self._others, sites[tried], found[tried].astype(np.intp))]
        everywhere = partial(passes, [self._worst, *self._others])
        found[refused] = _nearest_passing(everywhere, sites[refused], now[refused], far, rising)
        return found


def _nearest_passing(passes: Passes, sites: Indices, now: Wholes, far: Sequence[int], rising: bool) -> Floats:
    """Between each site's value and the first of `far` at which it passes. NaN if it passes at none."""
    passing, has_passed = now.copy(), np.zeros(len(sites), bool)
    for value in far:
        which = np.flatnonzero(~has_passed & (now < value if rising else now > value))
        passed = which[passes(sites[which], np.full(len(which), value))]
        passing[passed], has_passed[passed] = value, True
    found = each_nearest_passing(lambda which, values: passes(sites[which], values), now, passing)
    return np.where(has_passed, found, np.nan)


def _pass_at(dishes: Sequence[Assessment], sites: Indices, changes: dict[str, NDArray]) -> NDArray[np.bool_]:
    passes = np.ones(len(sites), bool)
    for each in dishes:
        if not passes.any():
            break
        table = each.places.table.iloc[sites].assign(**changes)[passes]
        passes[passes] = each.passes(table, _turned_blocks(each, table) if "azimuth_deg" in changes else None)
        if len(dishes) > 1 and len(each.places.rows) > _MANY_SITES:
            each.dish.ground.rest()
    return passes


def _turned_blocks(assessment: Assessment, table: "pandas.DataFrame") -> list[Block] | None:
    """A site that is only turned keeps its path."""
    if assessment.dish.site_test:
        return None
    far_ends, places, sites = assessment.dish.coupling.far_ends, assessment.places, table.index.to_numpy()
    aims, position = far_ends.aims(table, places.station_azimuth_deg[sites]), np.full(len(places.rows), -1)
    position[sites] = np.arange(len(sites))
    blocks = []
    for whole in assessment.blocks:
        if (is_wanted := position[whole.sites] >= 0).any():
            block = whole.take(is_wanted)
            own = aims.take(position[block.sites]) if far_ends.has_aim else None
            blocks.append(replace(block, links=replace(block.links, aims=own)))
    return blocks
