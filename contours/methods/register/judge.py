"""Lists of sites judged at each dish, and the cures that satisfy them all."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from contours.core.errors import InputError
from contours.coupling.harmless import Bounds
from contours.coupling.limits import PlaceRules
from contours.coupling.places import Places, unlisted
from contours.coupling.radials import Indices
from contours.inputs.sites import PlannedSite, SiteList
from contours.methods.register.licensed import Licensed, allowances_dbm, skip_harmless, with_allowances
from contours.methods.table import method_of
from contours.results.run import Run
from contours.results.site_rows import Cures
from contours.results.verdicts import Judged, Verdicts
from propagation.arrays import Floats

_CUT, _TURN, _AZIMUTH, _HEIGHT = "pass_power_cut_db", "pass_panel_turn_deg", "pass_panel_azimuth_deg", "pass_height_m"


def summing_rules(run: Run) -> PlaceRules:
    if not (method := method_of(run.study)).has_sums:
        raise InputError(
            f"Under the method {run.study.method}, sites do not add up, so there is no sum or allowance. Judge them "
            "with `contour check`, without --licensed."
        )
    return method.place_rules(run)


class Judge:
    """One of so many `dishes`."""

    def __init__(self, run: Run, licensed: SiteList | None, dishes: int) -> None:
        self.run, self._method, self._dishes, self._licensed_sites = run, method_of(run.study), dishes, licensed

    @cached_property
    def _rules(self) -> PlaceRules:
        return summing_rules(self.run)

    @cached_property
    def licensed(self) -> Licensed | None:
        if self._licensed_sites is None or (self._dishes > 1 and not self._method.has_sums):
            return None
        return Licensed.of(self.run, self._rules, self._licensed_sites, self._dishes)

    def verdicts(self, places: Places) -> Verdicts:
        licensed, found = self.licensed, self._method.check(self.run, places)
        if licensed:
            return with_allowances(self._rules, licensed, places, found)
        unused = f"Not used: the licensed sites, since under the method {self.run.study.method} sites do not add up."
        return replace(found, warnings=[*found.warnings, unused]) if self._licensed_sites else found

    def retried(self, first: Verdicts, sites: Indices, rows: Sequence[PlannedSite]) -> NDArray[np.bool_]:
        """Whether some sites of a list that was judged pass as other rows."""
        if not first.retry:
            found = self.verdicts(Places(self.run.radials, unlisted(rows))).by_site
            return np.array([at in found and found[at].passes for at in range(len(rows))])
        passes = first.retry(sites, rows)
        if not self.licensed:
            return passes
        heard = [at for at in np.flatnonzero(passes).tolist() if not math.isnan(first.by_site[sites[at]].margin_db)]
        if heard:
            found_dbm = allowances_dbm(self._rules, self.licensed, Places(self.run.radials, unlisted(rows)), heard)
            passes[heard] = [at in found_dbm and found_dbm[at][0] <= found_dbm[at][1] for at in heard]
        return passes

    def judged(self, sites: SiteList, nearest_km: Floats) -> Judged:
        """`nearest_km` is from each site to its nearest station, at which it is always judged in full."""
        places, pairs = Places(self.run.radials, sites), self._dishes * len(sites.sites)
        bounds = Bounds.unknown(len(places.rows))
        if self._method.has_sums and self._dishes > 1:
            against_sum = self._licensed_sites is None
            bounds = skip_harmless(
                self.run, self._rules, places, pairs, against_sum=against_sum, beyond_km=nearest_km + 1e-6
            )
        return Judged(self.run, places, self.verdicts(places), bounds)


def _passing(judges: Sequence[Judge], judged: Sequence[Judged], trials: Sequence[tuple[int, PlannedSite]]) -> Indices:
    """Which of some changed sites pass at every dish."""
    sites, passes = np.array([site for site, _ in trials], np.intp), np.ones(len(trials), bool)
    for judge, first in zip(judges, judged, strict=True):
        if len(chosen := np.flatnonzero(passes & ~np.isin(sites, list(first.places.skipped)))):
            passes[chosen] = judge.retried(
                first.found, sites[chosen], [trials[number][1] for number in chosen.tolist()]
            )
            judge.run.ground.rest()
    return np.flatnonzero(passes)


def joint_cures(judges: Sequence[Judge], judged: Sequence[Judged]) -> Cures:
    """The deepest cut; and a mast or a bearing that one dish asks for, if it is then seen to pass at them all."""
    if len(judges) == 1 and not judges[0].licensed:
        return {}
    cures: dict[int, dict[str, float | None]] = {}
    trials: list[tuple[int, PlannedSite]] = []
    offered: list[dict[str, float | None]] = []
    for index in sorted({i for each in judged for i, verdict in each.found.by_site.items() if not verdict.passes}):
        worst_first = sorted(
            (each for each in judged if index in each.found.by_site), key=lambda each: each.ranks[index]
        )
        asked = [verdict.figures for each in worst_first if not (verdict := each.found.by_site[index]).passes]
        cures[index] = dict.fromkeys((_CUT, _TURN, _AZIMUTH, _HEIGHT))
        if any(each.get(_CUT) is None for each in asked) or any(index in each.places.errors for each in judged):
            continue
        cures[index][_CUT], places = max(each[_CUT] for each in asked), worst_first[0].places
        if all(each.get(_HEIGHT) for each in asked):
            height_m = min(each[_HEIGHT] for each in asked)
            trials.append((index, replace(places.rows[index], height_m=height_m, height_amsl_m=None)))
            offered.append({_HEIGHT: height_m})
        facing_deg = float(places.station_azimuth_deg[index])
        bearings_deg = [each[_AZIMUTH] for each in asked if each.get(_AZIMUTH) is not None]
        for azimuth_deg in [round((facing_deg + 180) % 360, 2), *bearings_deg[::-1]] if bearings_deg else ():
            trials.append((index, replace(places.rows[index], azimuth_deg=azimuth_deg)))
            turn_deg = math.floor(abs((azimuth_deg - facing_deg + 180) % 360 - 180) + 0.5)
            offered.append({_AZIMUTH: azimuth_deg, _TURN: turn_deg})
    for number in _passing(judges, judged, trials).tolist():  # the later bearings are the smaller turns
        cures[trials[number][0]] |= offered[number]
    return cures
