"""The decisions on a round of applications, and on licences that are imported."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from contours.core.errors import InputError
from contours.core.tables import rows_of
from contours.engine.cures import cures_of
from contours.engine.licences import NO_LICENCE
from contours.engine.margins import rounded_down
from contours.engine.places import unlisted
from contours.engine.radials import Indices
from contours.engine.rounds import mast_numbers, share
from contours.engine.station import PreparedStation
from contours.engine.verdicts import Verdicts
from contours.inputs.sites import PlannedSite
from contours.register.applications import Pending, Screen, with_period_of, with_repeats
from contours.register.deliveries import Deliveries
from contours.register.records import (
    ERROR,
    GRANTED,
    NEW,
    RECORDED,
    REFUSED,
    UNTESTED,
    Application,
    Decision,
    Event,
    Figures,
    Key,
    Licence,
    key_of,
    plain_number,
)
from contours.results.site_rows import site_columns


def mast_key(site: PlannedSite) -> tuple[str, ...]:
    """A mast is one operator's rows with the same `mast`."""
    return (key_of(site)[0], "mast", site.mast.casefold()) if site.mast else (*key_of(site), str(site.error))


def decided(
    event: Event,
    deliveries: Deliveries,
    licences: Sequence[Licence],
    applications: Sequence[Application],
    was_licensed: Callable[..., bool],
) -> list[Decision]:
    """Those of an import or a round, beside the licences that were in force just before it."""
    assert event.date is not None
    screen = Screen(deliveries.station, licences, event.date, was_licensed)
    if event.kind == "import":
        return _imported(screen, applications)
    return _decided_round(screen, deliveries, licences, applications, grant_untested=event.grants_untested)


def _imported(screen: Screen, applications: Sequence[Application]) -> list[Decision]:
    """They exist already, so none is judged."""
    if other := next((each.site for each in applications if (each.site.action or NEW).casefold() != NEW), None):
        raise InputError(f"{other.label} has the action {other.action!r:.30}, which needs `contour register apply`.")
    decided, pending = screen.sorted_out(applications)
    decided = {
        at: replace(each, decision=RECORDED) if each.decision == GRANTED else each for at, each in decided.items()
    }
    for index, application, site, _ in pending:
        decided[index] = Decision(application, site, RECORDED, "It was imported, and not judged.", is_licensed=True)
    return with_repeats(applications, decided)


def _decided_round(
    screen: Screen,
    deliveries: Deliveries,
    licences: Sequence[Licence],
    applications: Sequence[Application],
    *,
    grant_untested: bool,
) -> list[Decision]:
    """Withdrawals and lower powers come first, and the rest then share what is left."""
    decided, pending = screen.sorted_out(applications)
    if pending:
        ended = {each.ends for each in decided.values()}
        lowered = sorted((each.site for each in decided.values() if each.is_licensed), key=key_of)
        blocked = {mast_key(each.site) for each in decided.values() if each.decision == ERROR and each.site.mast}
        kept = [each for each in licences if each.number not in ended]
        decided |= _Round(deliveries, kept, lowered, pending, blocked, grant_untested).decisions()
    return with_repeats(applications, decided)


def _assessed(station: PreparedStation, pending: Sequence[Pending], sites: Sequence[PlannedSite]) -> Verdicts:
    """Only an amendment replaces a licence."""
    index_of: Mapping[Key, int] = {}
    if station.licensed and any(each.replaces for each in pending):
        index_of = {key_of(site): index for index, site in enumerate(station.licensed.sites)}
    replaces = [index_of.get(key_of(each.site), NO_LICENCE) if each.replaces else NO_LICENCE for each in pending]
    verdicts = station.assess(unlisted(sites), replaces=np.array(replaces, np.intp))
    if verdicts.unjudged:
        name, reason, _ = verdicts.unjudged[0]
        raise InputError(f"{name} could not be judged, so nothing was decided. {reason}")
    return verdicts


class _Round:
    """`blocked` are the masts that have a bad row."""

    def __init__(
        self,
        deliveries: Deliveries,
        licences: Sequence[Licence],
        lowered: Sequence[PlannedSite],
        pending: Sequence[Pending],
        blocked: set[tuple[str, ...]],
        grant_untested: bool,
    ) -> None:
        self._deliveries, self._licences, self._lowered, self._pending = deliveries, licences, lowered, pending
        self._blocked, self._grant_untested = blocked, grant_untested
        self._sites = [each.site for each in pending]
        self._masts = mast_numbers([mast_key(site) for site in self._sites])

    def _is_applying(self, verdicts: Verdicts) -> NDArray[np.bool_]:
        is_known = ~verdicts.untested_reasons().astype(bool) | self._grant_untested
        return is_known & ~verdicts.has_error.any(axis=0)

    def decisions(self) -> dict[int, Decision]:
        pending, sites = self._pending, self._sites
        verdicts = _assessed(self._deliveries.beside(self._licences, self._lowered), pending, sites)
        rows = rows_of(site_columns(verdicts, {}, {}, None))
        is_applying = self._is_applying(verdicts)
        is_blocked = np.array([mast_key(site) in self._blocked for site in sites])
        cuts_db, is_granted = share(verdicts, is_applying & ~is_blocked, self._masts)
        offers = self._offers(np.flatnonzero(~is_granted), cuts_db, is_granted) if not is_granted.all() else {}

        decisions = {}
        for at, ((index, application, site, old), row) in enumerate(zip(pending, rows, strict=True)):
            names = ("distance_km", "margin_db", "allowance_eirp_dbm", "band_ghz")
            own = {name: plain_number(row.get(name)) for name in names}
            figures = Figures(row["station"], **own, channel_full=bool(row.get("channel_full")))
            if is_granted[at]:
                reason = "It meets every criterion beside the other licences."
                if row["verdict"] == "untested":
                    reason = f"It is untested, and was granted at the officer's word. {row['note']}"
                application, ends = with_period_of(application, old), old and old.number
                decisions[index] = Decision(application, site, GRANTED, reason, figures, True, ends)
            elif row["verdict"] in ("error", "untested") and not is_applying[at]:
                decision = ERROR if row["verdict"] == "error" else UNTESTED
                figures = figures._replace(allowance_eirp_dbm=None)
                decisions[index] = Decision(application, site, decision, row["note"] or "", figures)
            else:
                figures = figures._replace(**offers[at])
                reason = _refusal(row, is_blocked[at], cuts_db[at]) + " Its licence stays as it was." * bool(old)
                decisions[index] = Decision(application, site, REFUSED, reason, figures)
        return decisions

    def _offers(self, refused: Indices, cuts_db: NDArray, is_granted: NDArray[np.bool_]) -> dict[int, dict]:
        """What each could be granted in the next round, beside what this one grants."""
        granted = [each for each, flag in zip(self._pending, is_granted, strict=True) if flag]
        ended = {each.replaces.number for each in granted if each.replaces}
        kept = [each for each in self._licences if each.number not in ended]
        station = self._deliveries.beside(kept, [*self._lowered, *(each.site for each in granted)])
        pending, masts = [self._pending[at] for at in refused.tolist()], self._masts[refused]
        sites = [each.site for each in pending]
        verdicts = _assessed(station, pending, sites)
        alone_dbm = rounded_down(np.fmin.reduce(verdicts.column("allowance_eirp_dbm")))
        asked_dbm = np.array([site.eirp_dbm for site in sites], float)
        has_cut = np.isfinite(cuts_db[refused]) | (verdicts.column("margin_db") < 0).any(axis=0)
        shared_dbm = rounded_down(asked_dbm - np.where(np.isfinite(cuts_db[refused]), cuts_db[refused], 0.0) + 1e-9)
        allowances_dbm = np.where(has_cut, np.fmin(alone_dbm, shared_dbm), np.nan)

        cures = cures_of(verdicts)
        heights_m = _lowest_of_mast(cures["pass_height_m"], masts)
        bearings_deg = np.where(np.bincount(masts)[masts] == 1, cures["pass_panel_azimuth_deg"], np.nan)
        passes = np.count_nonzero(verdicts.column("margin_db") < 0, axis=0) == 0
        centres_ghz = _centres_of_mast(cures["pass_frequency_ghz"], sites, passes, masts)
        tried = {
            "pass_frequency_ghz": self._confirmed(station, pending, masts, "frequency_ghz", centres_ghz),
            "pass_height_m": self._confirmed(station, pending, masts, "height_m", heights_m),
            "pass_panel_azimuth_deg": self._confirmed(station, pending, masts, "azimuth_deg", bearings_deg),
            "allowance_eirp_dbm": allowances_dbm,
        }
        return {
            at: {name: plain_number(values[row].item()) for name, values in tried.items()}
            for row, at in enumerate(refused.tolist())
        }

    def _confirmed(
        self, station: PreparedStation, pending: Sequence[Pending], masts: Indices, name: str, values: NDArray
    ) -> NDArray:
        """Those of some cures with which their masts would all be granted together."""
        rows = np.flatnonzero(~np.isnan(values))
        if not len(rows):
            return values
        own = [pending[row] for row in rows.tolist()]
        changes: list[dict[str, Any]] = [{name: value} for value in values[rows].tolist()]
        above_sea: dict[str, Any] = {"height_amsl_m": None} if name == "height_m" else {}
        changed = [replace(each.site, **change | above_sea) for each, change in zip(own, changes, strict=True)]
        verdicts = _assessed(station, own, changed)
        confirmed = values.copy()
        confirmed[rows[~share(verdicts, self._is_applying(verdicts), masts[rows]).is_granted]] = np.nan
        return confirmed


def _lowest_of_mast(heights_m: NDArray, masts: Indices) -> NDArray:
    lowest_m = np.full(masts.max() + 1, np.nan)
    np.fmin.at(lowest_m, masts, heights_m)
    return lowest_m[masts]


def _centres_of_mast(cures_ghz: NDArray, sites: Sequence[PlannedSite], passes: NDArray, masts: Indices) -> NDArray:
    """A sector that passes keeps its channel. A mast has this cure if one sector moves and none is left failing."""
    centres_ghz = np.where(passes, np.array([site.frequency_ghz for site in sites], float), cures_ghz)
    moves, stuck = (np.bincount(masts, flags)[masts] > 0 for flags in (~np.isnan(cures_ghz), np.isnan(centres_ghz)))
    return np.where(moves & ~stuck, centres_ghz, np.nan)


def _refusal(row: Mapping, is_blocked: bool, cut_db: float) -> str:
    station = f"{row['station']} at {row['band_ghz']:g} GHz" if row.get("band_ghz") else row["station"]
    if row["verdict"] == "fail" and row.get("verdict_alone") == "fail":
        return f"By itself it would disturb {station}, by {-(row['margin_alone_db'] or row['margin_db'] or 0):.1f} dB."
    if row["verdict"] == "fail" and row.get("channel_full"):
        return f"The licences on its channel take all that {station} can bear, so it needs another channel."
    if row["verdict"] == "fail":
        return f"Together with the licences in force it would disturb {station}."
    if is_blocked or not cut_db:
        return "Another sector of its mast could not be granted, and a mast is granted whole."
    left = "is too little for it" if math.isinf(cut_db) else "was shared equally between the operators"
    return f"The applications of this round do not all fit. What is left {left}."
