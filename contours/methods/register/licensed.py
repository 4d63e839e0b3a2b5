"""The licensed sites round one dish, and each applicant's allowance beside them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from contours.core.display import Line
from contours.core.tables import listed, rounded
from contours.coupling.harmless import Bounds, bounds_of, harmless
from contours.coupling.limits import PlaceRules
from contours.coupling.masts import limits_dbm
from contours.coupling.network import CONVENTION, SitePath, Source, map_site_paths, sources_of
from contours.coupling.places import Places
from contours.coupling.register import Register
from contours.inputs.sites import SiteList
from contours.results.run import Run
from contours.results.verdicts import Verdict, Verdicts, power_cut_db
from propagation.arrays import Floats
from propagation.names import WIDE_RANGE_MODEL

MANY_PAIRS = 20_000
_FAR_MARGIN_DB = 60.0
_STRONGEST = 100
_NOTHING_LEFT = "Nothing is left on its channel: the licensed sites already break the criterion there."
_OTHER_CURES = ("pass_panel_turn_deg", "pass_panel_azimuth_deg", "pass_height_m")


def skip_harmless(
    run: Run,
    rules: PlaceRules,
    places: Places,
    pairs: int,
    *,
    against_sum: bool = False,
    beyond_km: Floats | float = 0.0,
) -> Bounds:
    """The bounds of each site that need not be computed, and NaN for the rest. Those join `places.skipped`.

    Among few pairs only the very far are skipped. `against_sum` allows for a sum that is already over the level.
    A site is never skipped unless it lies `beyond_km`.
    """
    if run.study.model == WIDE_RANGE_MODEL:  # which has no least loss
        return Bounds.unknown(len(places.rows))
    (margins_db, _), sum_over_level = (bounds := bounds_of(rules, places)), 1.0
    if against_sum and pairs > MANY_PAIRS:
        strongest = [index for index in np.argsort(margins_db)[:_STRONGEST].tolist() if index not in places.errors]
        sum_over_level = max((float(each.peak[-1]) for each in sources_of(rules, places, strongest)), default=1.0)
    is_skipped = harmless(margins_db, sum_over_level) & ((pairs > MANY_PAIRS) | (margins_db >= _FAR_MARGIN_DB))
    is_skipped &= places.distance_km > beyond_km
    places.skipped = set(np.flatnonzero(is_skipped).tolist())
    places.errors = {index: reason for index, reason in places.errors.items() if index not in places.skipped}
    return Bounds(*np.where(is_skipped, bounds, np.nan))


def gathered(run: Run, rules: PlaceRules, sites: SiteList, stations: int) -> tuple[Places, list[Source]]:
    """The sites that can matter to the sum at one of so many stations."""
    places = Places(run.radials, sites)
    if stations > 1 or len(places.rows) > MANY_PAIRS:
        skip_harmless(run, rules, places, stations * len(places.rows))
    return places, sources_of(rules, places, places.sound)


def left_out_warnings(places: Places, what: str) -> list[str]:
    if not places.errors:
        return []
    first, names = min(places.errors), listed(map(places.name, sorted(places.errors)), 5)
    return [f"The sum is incomplete, and may be too low. It lacks these {what}: {names}. {places.errors[first]}"]


class Licensed(NamedTuple):
    places: Places
    register: Register

    @classmethod
    def of(cls, run: Run, rules: PlaceRules, sites: SiteList, stations: int) -> "Licensed":
        places, sources = gathered(run, rules, sites, stations)
        return cls(places, Register(rules.coupling, sources))

    def summary(self) -> dict[str, Any]:
        margin_db = self.register.margin_db
        return {
            "sites": len(self.places.rows),
            "margin_db": None if margin_db is None else rounded(margin_db, 2),
            "complete": not self.places.errors,
            "convention": CONVENTION,
        }

    def line(self) -> Line:
        margin_db = self.register.margin_db
        left = "none of which it hears" if margin_db is None else f"with a margin of {margin_db:.1f} dB at their worst"
        return Line("Licensed", f"{len(self.places.rows)} sites, {left}")

    def warnings(self) -> list[str]:
        own = [f"Licensed sites: {text}" for text in self.places.list.warnings]
        return [*left_out_warnings(self.places, "licensed sites"), *own]


def _with_allowance(verdict: Verdict, eirp_dbm: float, allowance_dbm: float, *, is_complete: bool) -> Verdict:
    figures: dict[str, Any] = {**verdict.figures, "verdict_alone": "pass" if verdict.passes else "fail"}
    notes = [verdict.note]
    allowance_dbm = min(allowance_dbm, figures.get("max_eirp_dbm", math.inf))
    spare_db, is_left = allowance_dbm - eirp_dbm, allowance_dbm > -math.inf
    figures["allowance_eirp_dbm"] = math.floor(allowance_dbm * 100 + 1e-6) / 100 if is_left else None
    if not is_left:
        figures |= dict.fromkeys(("pass_power_cut_db", *_OTHER_CURES))
        notes.insert(0, _NOTHING_LEFT)
    elif spare_db < 0:
        cut_db = power_cut_db(-spare_db)
        figures["pass_power_cut_db"] = max(cut_db, figures.get("pass_power_cut_db") or 0.0)
        notes.insert(0, f"With the licensed sites counted, it is {-spare_db:.1f} dB over its allowance.")
    if not is_complete:
        notes.append("Some licensed sites could not be counted.")
    passes = verdict.passes and spare_db >= 0
    return verdict._replace(
        passes=passes,
        figures=figures,
        note=" ".join(filter(None, notes)) or None,
        spare_db=spare_db,
        tested=not passes or (verdict.tested and is_complete),
    )


def allowances_dbm(
    rules: PlaceRules, licensed: Licensed, places: Places, indices: Sequence[int]
) -> dict[int, tuple[float, float]]:
    """The e.i.r.p. and the allowance of each applicant, which is judged alone against the licensed sites."""

    def allowance(_: int, path: SitePath) -> tuple[float, float]:
        if (mast := licensed.register.mast(path.transmitter)) is None:
            return path.transmitter.eirp_dbm, -math.inf
        return path.transmitter.eirp_dbm, float(limits_dbm(rules.coupling, mast, *path[1:], on_grid=False)[0])

    return map_site_paths(rules, places, indices, allowance)


def with_allowances(rules: PlaceRules, licensed: Licensed, places: Places, found: Verdicts) -> Verdicts:
    heard = [index for index, each in found.by_site.items() if not math.isnan(each.margin_db)]
    allowances, is_complete = allowances_dbm(rules, licensed, places, heard), not licensed.places.errors
    changed = {i: _with_allowance(found.by_site[i], *pair, is_complete=is_complete) for i, pair in allowances.items()}
    refused = [places.name(index) for index, (_, dbm) in sorted(allowances.items()) if dbm == -math.inf]
    none_left = f"Nothing is left for {listed(refused, 10)}: the licensed sites already break the criterion there."
    return replace(
        found,
        by_site={**found.by_site, **changed},
        columns=("allowance_eirp_dbm", "verdict_alone", *found.columns),
        summary={**found.summary, "licensed": licensed.summary()},
        lines=[*found.lines[:1], licensed.line(), *found.lines[1:]],
        warnings=[*licensed.warnings(), *[none_left] * bool(refused), *found.warnings],
    )
