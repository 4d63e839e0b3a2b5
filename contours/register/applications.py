"""The rows of a list as applications, and the decisions on those that need no judging."""

import hashlib
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np

from contours.core.errors import InputError
from contours.engine.licences import likeness
from contours.engine.places import unlisted
from contours.engine.station import PreparedStation
from contours.inputs.sites import PlannedSite, SiteList
from contours.register.records import (
    ACTIONS,
    AMEND,
    ERROR,
    GRANTED,
    NEW,
    WITHDRAW,
    WITHDRAWN,
    Application,
    Decision,
    Key,
    Licence,
    key_of,
)

_EXPIRY_HEADINGS = {"validuntil", "validto", "expires", "expiry", "expirydate", "expireson", "enddate", "until"}
_KEPT_BY_AN_AMENDMENT = ("frequency_ghz", "bandwidth_mhz", "tilt_deg", "mast")
_SAME_DB = 1e-6


def parse_date(text: str | date) -> date:
    """As ISO writes it, or with the day first where that cannot be mistaken."""
    if isinstance(text, date):
        return date(text.year, text.month, text.day)
    try:
        if match := re.fullmatch(r"(\d{4})[-/](\d\d?)[-/](\d\d?)([ T]00:00.*)?", text.strip()):
            return date(*map(int, match.groups()[:3]))
        if match := re.fullmatch(r"(\d\d?)([./-])(\d\d?)\2(\d{4})", text.strip()):
            day, month, year = (int(match[group]) for group in (1, 3, 4))
            if match[2] == "." or day > 12 or day == month:
                return date(year, month, day)
            if month > 12:
                return date(year, day, month)
            raise InputError(f"In the date {text!r} the day may come first or second. Write it as 2027-04-30.")
    except InputError:
        raise
    except ValueError:
        pass
    raise InputError(f"{text!r:.40} is not a date. Write it as 2027-04-30.")


def expiry_column(sites: SiteList) -> int | None:
    headings = (re.sub(r"[\W_]+", "", heading.casefold()) for heading in sites.headers)
    return next((at for at, heading in enumerate(headings) if heading in _EXPIRY_HEADINGS), None)


def applications_of(sites: SiteList, valid_until: date | None) -> list[Application]:
    """`valid_until` is for the rows that give no date of their own."""
    column, found = expiry_column(sites), []
    headings = [f"{each} ({at + 1})" if each in sites.headers[:at] else each for at, each in enumerate(sites.headers)]
    for site, row in zip(sites.sites, sites.rows, strict=True):
        until = valid_until
        if column is not None and column < len(row) and row[column].strip():
            try:
                until = parse_date(row[column])
            except InputError as error:
                site = replace(site, error=site.error or str(error))
        found.append(Application(site, dict(zip(headings, row, strict=False)), until))
    return found


class Pending(NamedTuple):
    """An application that must be judged, with the licence that it would replace."""

    position: int
    application: Application
    site: PlannedSite
    replaces: Licence | None


def _identified(site: PlannedSite) -> PlannedSite:
    """A row with no id gets one from what it is, so that it is known when it comes again."""
    if site.id or site.error:
        return site
    return replace(site, id="S-" + hashlib.sha256(repr(likeness(site)).encode()).hexdigest()[:8].upper())


def _amended(site: PlannedSite, old: PlannedSite) -> PlannedSite:
    """What an amendment leaves blank stays as it is licensed."""
    kept = {name: getattr(old, name) for name in _KEPT_BY_AN_AMENDMENT if getattr(site, name) is None}
    if site.height_m is None and site.height_amsl_m is None:
        kept |= {"height_m": old.height_m, "height_amsl_m": old.height_amsl_m}
    if site.azimuth_deg is None and not site.is_omni:
        kept |= {"azimuth_deg": old.azimuth_deg, "is_omni": old.is_omni}
    return replace(site, operator=old.operator, **kept)


def _as_licensed(sites: Sequence[PlannedSite], station: PreparedStation) -> list[PlannedSite]:
    """With an e.i.r.p. and a height of their own, which no later change of the rules can move."""
    far_ends, table = station.dishes[0].coupling.far_ends, unlisted(sites).table
    found = []
    for site, eirp_dbm, height_m in zip(sites, far_ends.eirp_dbm(table), far_ends.height_m(table), strict=True):
        if site.power_dbm is not None or site.power_bandwidth_mhz is not None:
            site = replace(site, eirp_dbm=float(np.round(eirp_dbm, 3)), power_dbm=None, power_bandwidth_mhz=None)
        is_unstated = site.height_m is None and site.height_amsl_m is None and not site.error
        found.append(replace(site, height_m=float(height_m)) if is_unstated else site)
    return found


def _same_but_for_power(site: PlannedSite, other: PlannedSite) -> bool:
    return (likeness(site), site.tilt_deg, site.is_omni) == (likeness(other), other.tilt_deg, other.is_omni)


def _is_same(site: PlannedSite, other: PlannedSite) -> bool:
    return _same_but_for_power(site, other) and abs((site.eirp_dbm or 0) - (other.eirp_dbm or 0)) < _SAME_DB


class Screen:
    """Sorts the applications of one day. `was_licensed` says whether a site has ever had a licence."""

    def __init__(
        self,
        station: PreparedStation,
        licences: Sequence[Licence],
        day: date,
        was_licensed: Callable[[PlannedSite], bool],
    ) -> None:
        self._station, self._day, self._was_licensed = station, day, was_licensed
        self._by_key = {key_of(each.site): each for each in licences}

    def sorted_out(self, applications: Sequence[Application]) -> tuple[dict[int, Decision], list[Pending]]:
        """The decisions that need no judging, by index; and the rest, in an order that is not the list's."""
        sites = [self._with_its_licence(_identified(each.site)) for each in applications]
        sites = _as_licensed(sites, self._station)
        rows: dict[Key, list[int]] = {}
        for index, site in enumerate(sites):
            rows.setdefault(key_of(site) if site.id else ("", f"\0{index}"), []).append(index)

        decided, pending = dict[int, Decision](), list[Pending]()
        for _, (first, *others) in sorted(rows.items()):
            application, site = applications[first], sites[first]
            if any(not self._repeats(applications[at], sites[at], application, site) for at in others):
                reason = f"The id {site.id} stands in {1 + len(others)} rows that differ. Keep one of them."
                decided |= {at: Decision(applications[at], sites[at], ERROR, reason) for at in (first, *others)}
            elif decision := self._decided(application, site):
                decided[first] = decision
            else:
                old = self._by_key.get(key_of(site))
                pending.append(Pending(first, application, site, old))
        return decided, pending

    @staticmethod
    def _repeats(application: Application, site: PlannedSite, first: Application, first_site: PlannedSite) -> bool:
        actions = {(each.action or NEW).casefold() for each in (site, first_site)}
        if actions == {WITHDRAW}:
            return True
        is_alike = not (site.error or first_site.error) and _is_same(site, first_site) and site.mast == first_site.mast
        return len(actions) == 1 and is_alike and application.valid_until == first.valid_until

    def _with_its_licence(self, site: PlannedSite) -> PlannedSite:
        """An amendment or a withdrawal need not name its operator, if only one has that id."""
        action = (site.action or NEW).casefold()
        if action not in (AMEND, WITHDRAW):
            return site
        old = self._by_key.get(key_of(site))
        if old is None and not site.operator:
            found = [each for (_, site_id), each in self._by_key.items() if site_id == site.id]
            old = found[0] if len(found) == 1 else None
        if old is None:
            return site
        if action == WITHDRAW:
            return replace(old.site, row_number=site.row_number, list_name=site.list_name, action=site.action)
        return site if site.error else _amended(site, old.site)

    def _decided(self, application: Application, site: PlannedSite) -> Decision | None:
        action, old = (site.action or NEW).casefold(), self._by_key.get(key_of(site))

        def error(reason: str) -> Decision:
            return Decision(application, site, ERROR, reason)

        if action not in ACTIONS:
            return error(f"Its action is {site.action!r:.30}. Write new, amend or withdraw.")
        if action == WITHDRAW:
            if old:
                return Decision(application, site, WITHDRAWN, "The operator gave the licence up.", ends=old.number)
            if sum(site_id == site.id for _, site_id in self._by_key) > 1 and not site.operator:
                return error(f"Several operators hold a licence with the id {site.id}. Name the operator.")
            if site.id and self._was_licensed(site):
                return Decision(application, site, WITHDRAWN, "The licence had already ended, so nothing changes.")
            return error("No licence has this operator and id, so none can be withdrawn. Check both.")
        if site.error:
            return error(site.error)
        if site.eirp_dbm is None:
            return error("It states no power, and no licence rests on a default. Give its e.i.r.p.")
        if application.valid_until and application.valid_until < self._day:
            return error(f"It would expire on {application.valid_until}, before it starts. Correct that date.")
        if old is None:
            return error("No licence in force has this operator and id. Apply as new.") if action == AMEND else None
        is_same_period = application.valid_until in (None, old.valid_until)
        if _is_same(site, old.site) and is_same_period:
            return Decision(application, site, GRANTED, "It is already in force, so nothing changes.")
        if action == NEW:
            return error(f"A different licence with the id {site.id} is in force. To change it, give the action amend.")
        if _same_but_for_power(site, old.site) and site.eirp_dbm <= (old.site.eirp_dbm or 0) + _SAME_DB:
            lower = f"Its power falls from {old.site.eirp_dbm:g} to {site.eirp_dbm:g} dBm."
            reason = "Only its period changes." if _is_same(site, old.site) else lower
            return Decision(with_period_of(application, old), site, GRANTED, reason, is_licensed=True, ends=old.number)
        return None


def with_period_of(application: Application, old: Licence | None) -> Application:
    """An amendment that gives no date ends when its licence would have."""
    return application._replace(valid_until=application.valid_until or (old.valid_until if old else None))


def with_repeats(applications: Sequence[Application], decided: dict[int, Decision]) -> list[Decision]:
    """In the list's order. A row that only repeats another has its decision, and changes nothing."""
    firsts = {key_of(each.site): each for each in decided.values()}
    by_id = {each.site.id: each for each in decided.values()}
    decisions = []
    for index, application in enumerate(applications):
        if (decision := decided.get(index)) is None:
            site = _identified(application.site)
            first = firsts.get(key_of(site)) or by_id[site.id]
            reason = f"It repeats row {first.site.row_number}. {first.reason}"
            own = replace(first.site, row_number=site.row_number, list_name=site.list_name)
            decision = Decision(application, own, first.decision, reason, first.figures)
        decisions.append(decision)
    return decisions
