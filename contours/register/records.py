"""What a register holds."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from types import MappingProxyType
from typing import NamedTuple

from contours.inputs.sites import PlannedSite

NEW, AMEND, WITHDRAW = ACTIONS = "new", "amend", "withdraw"
GRANTED, REFUSED, UNTESTED, WITHDRAWN, ERROR = DECISIONS = "granted", "refused", "untested", "withdrawn", "error"
RECORDED = "recorded"  # of a licence that was imported
Key = tuple[str, str]


def key_of(site: PlannedSite) -> Key:
    """A licence is known by its operator and its id."""
    return (site.operator or "").casefold(), site.id or ""


def site_json(site: PlannedSite) -> str:
    stated = {name: value for name, value in vars(site).items() if value is not None and value is not False}
    return json.dumps({name: value for name, value in stated.items() if value == value}, ensure_ascii=False)


class Event(NamedTuple):
    """`kind` is init, rules, import, round or revoke. `terrain` has the checksums of the files that it read."""

    number: int
    kind: str
    date: date | None
    author: str
    recorded_at: str = ""
    version: str = ""
    note: str = ""
    grants_untested: bool = False
    terrain: Mapping[str, str] = MappingProxyType({})


class Application(NamedTuple):
    """One row as it came, with its own columns."""

    site: PlannedSite
    columns: Mapping[str, str]
    valid_until: date | None = None


class Licence(NamedTuple):
    """`number` is that of its application. It is in force up to and including `valid_until`."""

    number: int
    site: PlannedSite
    valid_from: date
    valid_until: date | None


class Figures(NamedTuple):
    """Those of the station that decides. Those that start with `pass_` are cures."""

    station: str | None = None
    distance_km: float | None = None
    margin_db: float | None = None
    allowance_eirp_dbm: float | None = None
    channel_full: bool = False
    pass_height_m: float | None = None
    pass_panel_azimuth_deg: float | None = None
    pass_frequency_ghz: float | None = None
    band_ghz: float | None = None


@dataclass(frozen=True)
class Decision:
    """`site` is the application's, with its id and its e.i.r.p. worked out.

    One that `is_licensed` starts a licence, and `ends` is the number of any that it ends.
    """

    application: Application
    site: PlannedSite
    decision: str
    reason: str
    figures: Figures = field(default_factory=Figures)
    is_licensed: bool = False
    ends: int | None = None

    @property
    def action(self) -> str:
        return (self.application.site.action or NEW).casefold()


def plain_number(value: object) -> float | None:
    """None for what is not known, and for no power at all."""
    return float(value) if isinstance(value, float | int) and value > -math.inf else None
