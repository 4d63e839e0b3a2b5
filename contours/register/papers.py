"""A register's tables."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import Any

import shapely

from contours.core.display import Line
from contours.core.features import Feature
from contours.core.tables import Columns, columns_of
from contours.engine.station import PreparedStation
from contours.inputs.sites import PlannedSite
from contours.register.records import DECISIONS, ERROR, Decision, Event, Licence
from contours.register.rounds import mast_key
from contours.results.findings import Files, Kind
from contours.study.model import Study
from contours.study.several import station_studies

_SITE_COLUMNS = {
    **{name: name for name in ("id", "operator", "mast", "name", "latitude", "longitude", "height_m", "height_amsl_m")},
    **{name: name for name in ("eirp_dbm", "frequency_ghz", "bandwidth_mhz")},
    **{"panel_azimuth_deg": "azimuth_deg", "tilt_deg": "tilt_deg", "omnidirectional": "is_omni"},
}
_ALWAYS = ("id", "operator", "latitude", "longitude", "height_m", "eirp_dbm")
MOST_LINES = 40  # of a long table, in a terminal


def register_kind(papers: Callable[[], Files] = dict) -> Kind:
    """`papers` gives the files of one answer, beside its tables."""
    return Kind("register", lambda _: papers(), lambda found: [f"{found.lines[0].label}: {found.lines[0].text}."])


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


def references(event: int, day: date, decisions: Sequence[Decision]) -> list[str]:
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
        row |= {"valid_until": until and until.isoformat()}
        row |= {"list": each.site.list_name} if each.site.list_name else {}
        rows.append(row | {"file_row": each.site.row_number})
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


def station_points(study: Study) -> list[Feature]:
    stations = (each.station for each in station_studies(study))
    return [
        Feature("station", shapely.Point(each.longitude, each.latitude), {"station": each.name}) for each in stations
    ]


def is_provisional(station: PreparedStation) -> bool:
    return any(dish.is_provisional for dish in station.dishes)
