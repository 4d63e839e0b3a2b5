"""A register's tables and letters."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, ClassVar, NamedTuple

import shapely

from contours.core.display import Line
from contours.core.features import Feature
from contours.core.tables import Columns, columns_of
from contours.inputs.coordinates import format_position
from contours.inputs.sites import PlannedSite
from contours.outputs.folder import OutputFile, folder_name
from contours.outputs.pages import asset, render
from contours.register.records import DECISIONS, ERROR, GRANTED, REFUSED, Decision, Event, Licence
from contours.register.rounds import mast_key
from contours.results.findings import MappedFindings
from contours.study.model import Study
from contours.study.several import station_studies

_SITE_COLUMNS = {
    **{name: name for name in ("id", "operator", "mast", "name", "latitude", "longitude", "height_m", "height_amsl_m")},
    **{name: name for name in ("eirp_dbm", "frequency_ghz", "bandwidth_mhz")},
    **{"panel_azimuth_deg": "azimuth_deg", "tilt_deg": "tilt_deg", "omnidirectional": "is_omni"},
}
_ALWAYS = ("id", "operator", "latitude", "longitude", "height_m", "eirp_dbm")
_STATION_KINDS = {
    "srs": "the space research station",
    **dict.fromkeys(("eess-ngso", "eess-gso"), "the receiving station for Earth observation satellites"),
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RegisterFindings(MappedFindings):
    """An answer of a register. `errors` says why any row could not be decided, by its label."""

    errors: Mapping[str, str] = field(default_factory=dict)
    papers: Callable[[], dict[str, OutputFile]] = dict  # its files, beside its tables
    _KIND: ClassVar[str] = "register"

    @property
    def _answer(self) -> Sequence[str]:
        return [f"{self.lines[0].label}: {self.lines[0].text}."]

    def _files(self) -> dict[str, OutputFile]:
        return super()._files() | self.papers()


def site_cells(site: PlannedSite) -> dict[str, Any]:
    """Under the headings of a site list, so that the row can be given back."""
    cells = {heading: getattr(site, name) for heading, name in _SITE_COLUMNS.items()}
    cells = {heading: value if value == value else None for heading, value in cells.items()}
    return cells | {"omnidirectional": "yes" if site.is_omni else None}


def _table(rows: Sequence[Mapping[str, Any]], always: Sequence[str]) -> Columns:
    """Without the columns of a site that no row fills."""
    if not rows:
        return {heading: [] for heading in always}
    table = columns_of(rows)
    is_blank = {heading: all(cell is None for cell in cells) for heading, cells in table.items()}
    return {
        name: cells
        for name, cells in table.items()
        if name in always or name not in _SITE_COLUMNS or not is_blank[name]
    }


def licence_table(licences: Sequence[Licence]) -> Columns:
    rows = [
        site_cells(each.site)
        | {"valid_from": each.valid_from.isoformat(), "valid_until": each.valid_until and each.valid_until.isoformat()}
        for each in licences
    ]
    return _table(rows, (*_ALWAYS, "valid_from", "valid_until"))


def licence_features(licences: Sequence[Licence]) -> list[Feature]:
    features = []
    for each in licences:
        about = {key: value for key, value in site_cells(each.site).items() if key not in ("latitude", "longitude")}
        features.append(Feature("licence", shapely.Point(each.site.longitude, each.site.latitude), about))
    return features


def references(event: int | None, day: date, decisions: Sequence[Decision]) -> list[str]:
    """One for each mast. They do not depend on the order of the rows."""
    keys = [(*mast_key(each.site), "" if each.site.id else str(each.site.row_number)) for each in decisions]
    numbers = {key: number for number, key in enumerate(sorted(set(keys)), start=1)}
    return [f"{day.year}-{event or 'DRAFT'}-{numbers[key]:03}" for key in keys]


def decision_table(decisions: Sequence[Decision], marks: Sequence[str]) -> Columns:
    """The applicant's own columns follow ours. One whose heading is also ours gets a prefix."""
    rows = []
    for each, reference in zip(decisions, marks, strict=True):
        cells, until = site_cells(each.site), each.application.valid_until
        row = {"id": cells.pop("id"), "decision": each.decision, "allowance_eirp_dbm": None, "action": each.action}
        row |= {"reason": each.reason, "reference": reference, **cells, **each.figures._asdict()}
        row |= {"valid_until": until and until.isoformat(), "file_row": each.site.row_number}
        rows.append(row)
    table = dict(_table(rows, (*_ALWAYS, "decision")))
    taken = {heading.casefold() for heading in (*table, *_SITE_COLUMNS)}
    for heading in dict.fromkeys(heading for each in decisions for heading in each.application.columns):
        name = f"input_{heading}" if heading.casefold() in taken or not heading else heading
        table[name] = [each.application.columns.get(heading) for each in decisions]
    return table


def tally(decisions: Sequence[Decision]) -> dict[str, int]:
    counts = Counter(each.decision for each in decisions)
    return {name: counts[name] for name in (*DECISIONS, *sorted(counts.keys() - set(DECISIONS)))}


def tally_text(counts: Mapping[str, int]) -> str:
    words = {ERROR: "could not be decided"}
    return ", ".join(f"{count} {words.get(name, name)}" for name, count in counts.items() if count) or "none"


def history_rows(
    events: Sequence[Event],
    decisions: Sequence[tuple[int, int, Decision]],
    revocations: Sequence[tuple[int, PlannedSite]],
    *,
    with_rules: bool,
) -> list[dict[str, Any]]:
    """A row for each decision and revocation, and if asked for each change of the rules, in their order."""
    by_number, rows = {event.number: event for event in events}, []

    def add(event: Event, site: PlannedSite | None, action: str, decision: str, reason: str, **more: Any) -> None:
        rows.append(
            {"event": event.number, "date": event.date and event.date.isoformat(), "author": event.author}
            | {"id": site and site.id, "operator": site and site.operator, "action": action, "decision": decision}
            | {"eirp_dbm": site and site.eirp_dbm, "allowance_eirp_dbm": None, "margin_db": None, "station": None}
            | {"reason": reason, "recorded_at": event.recorded_at, **more}
        )

    for event in (each for each in events if with_rules and each.kind in ("init", "rules")):
        add(event, None, event.kind, "recorded", event.note)
    for _, number, each in decisions:
        event, figures = by_number[number], each.figures._asdict()
        own = {name: figures[name] for name in ("allowance_eirp_dbm", "margin_db", "station")}
        add(event, each.site, "import" if event.kind == "import" else each.action, each.decision, each.reason, **own)
    for number, site in revocations:
        add(by_number[number], site, "revoke", "revoked", by_number[number].note)
    return sorted(rows, key=lambda row: row["event"])


def history_line(row: Mapping[str, Any]) -> Line:
    site = " of ".join(filter(None, (row["id"], row["operator"])))
    what = f"{site}, {row['action']}: {row['decision']}" if site else f"The rules were {row['decision']}"
    return Line(row["date"] or "At the start", f"{what} by {row['author']}. {row['reason']}")


class Sector(NamedTuple):
    """One line of a letter."""

    id: str
    asked: str
    decision: str
    reason: str


def _asked(site: PlannedSite) -> str:
    parts = [f"{site.eirp_dbm:g} dBm e.i.r.p."] if site.eirp_dbm is not None else []
    parts += [f"at {site.frequency_ghz:g} GHz"] if site.frequency_ghz else []
    parts += [f"{site.bandwidth_mhz:g} MHz wide"] if site.bandwidth_mhz else []
    parts += [f"{site.height_m:g} m above the ground"] if site.height_m else []
    parts += [f"{site.height_amsl_m:g} m above the sea"] if site.height_amsl_m else []
    parts += [f"on a bearing of {site.azimuth_deg:g}°"] if site.azimuth_deg is not None else []
    return ", ".join(parts + ([f"tilted {site.tilt_deg:g}°"] if site.tilt_deg is not None else []))


def _cures(refused: Sequence[Decision]) -> list[str]:
    """Each is enough alone."""
    cures, (site, figures) = [], (refused[0].site, refused[0].figures)
    allowed = [(each.site, each.figures.allowance_eirp_dbm) for each in refused]
    if all(dbm is not None for _, dbm in allowed):
        lower = [(own, dbm) for own, dbm in allowed if dbm is not None and dbm < (own.eirp_dbm or 0) - 0.0101]
        if lower:
            steps = (f"{own.id} from {own.eirp_dbm:g} to {dbm:g} dBm" for own, dbm in lower)
            cures.append(f"Lower the e.i.r.p. of {', and of '.join(steps)}")
    if figures.pass_height_m is not None:
        heights_m = [each.site.height_m for each in refused if each.site.height_m]
        now = f"{max(heights_m):g} m" if heights_m else "its present height"
        cures.append(f"Lower the mast from {now} to {figures.pass_height_m:g} m above the ground")
    if figures.pass_panel_azimuth_deg is not None:
        now = "facing the station" if site.azimuth_deg is None else f"a bearing of {site.azimuth_deg:g}°"
        cures.append(f"Turn the antenna from {now} to a bearing of {figures.pass_panel_azimuth_deg:g}°")
    if any(each.figures.channel_full for each in refused):
        cures.append(
            f"Move from {f'{site.frequency_ghz:g} GHz' if site.frequency_ghz else 'this one'} to another channel"
        )
    return cures


def letters(
    decisions: Sequence[Decision], marks: Sequence[str], day: date, author: str, stations: Mapping[str, str]
) -> dict[str, OutputFile]:
    """One for each mast. `stations` says in plain words what each is."""
    masts: dict[str, list[Decision]] = {}
    for each, reference in zip(decisions, marks, strict=True):
        masts.setdefault(reference, []).append(each)
    files = {}
    for reference, own in sorted(masts.items()):
        site, refused = own[0].site, [each for each in own if each.decision == REFUSED]
        judged = sorted((each.figures for each in own if each.figures.station), key=lambda each: each.margin_db or 0)
        name, until = site.mast or site.id or site.name, own[0].application.valid_until
        page = render(
            "letter.html",
            css=asset("report.css"),
            reference=reference,
            is_draft="DRAFT" in reference,
            date=f"{day.day} {day:%B %Y}",
            author=author,
            operator=site.operator,
            name=name,
            position=format_position(site.latitude, site.longitude, decimals=5)
            if site.latitude == site.latitude
            else "",
            outcome=" and ".join(dict.fromkeys(each.decision.replace(ERROR, "not decided") for each in own)),
            station=judged and stations.get(judged[0].station or "", judged[0].station),
            distance_km=judged and judged[0].distance_km,
            valid_until=until if own[0].decision == GRANTED else None,
            sectors=[
                Sector(each.site.id or each.site.name, _asked(each.site), each.decision, each.reason) for each in own
            ],
            is_refused=bool(refused),
            cures=_cures(refused) if refused else [],
        )
        files[f"letter-{reference}-{folder_name(name)}.html"] = OutputFile(page.encode())
    return files


def station_points(study: Study) -> list[Feature]:
    stations = (each.station for each in station_studies(study))
    return [
        Feature("station", shapely.Point(each.longitude, each.latitude), {"station": each.name}) for each in stations
    ]


def station_words(study: Study) -> dict[str, str]:
    """What each station is, for a reader who has never heard of it."""
    words = {}
    for each in station_studies(study):
        station, kind = each.station, _STATION_KINDS.get(each.method or "", "the receiving station")
        if (each.protect or "").startswith("ra769"):
            kind = "the radio telescope"
        place = format_position(station.latitude or 0.0, station.longitude or 0.0, decimals=3)
        words[station.name or ""] = f"{kind} {station.name}, at {place}"
    return words
