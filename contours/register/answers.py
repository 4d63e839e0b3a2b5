"""What a register says of a round, of a day and of its history."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import partial

from contours.core.caution import Caution
from contours.core.display import Line
from contours.core.errors import InputError
from contours.core.tables import columns_of, listed, rows_of
from contours.outputs.folder import OutputFile
from contours.outputs.wording import counted
from contours.register import papers
from contours.register.letters import letters
from contours.register.papers import MOST_LINES, register_kind
from contours.register.records import ERROR, Decision, Event, Licence, key_of
from contours.register.store import Store
from contours.results.findings import Findings
from contours.study.model import Study
from contours.study.several import station_studies

_MOST_ERRORS_TOLD = 20


def overview(store: Store, study: Study, name: str) -> Findings:
    day, events = max(filter(None, (store.last_date(), date.today()))), len(store.events())
    count = len(store.in_force(day))
    names = listed((each.station.name or "a station" for each in station_studies(study)), 10)
    return Findings(
        kind=register_kind(),
        study=study,
        title=f"Register {name}",
        summary={"stations": names, "licences": count, "events": events},
        lines=(
            Line("Protects", names),
            Line("In force", f"{counted(count, 'licence')} on {day}"),
            Line("Events", str(events)),
        ),
    )


def decision_findings(event: Event, decisions: Sequence[Decision], study: Study) -> Findings:
    """Of a round or an import. An event with the number 0 is a dry run."""
    assert event.date is not None
    references, counts = papers.references(event.number, event.date, decisions), papers.tally(decisions)
    table, is_round = papers.decision_table(decisions, references), event.kind == "round"
    errors = {each.site.label: each.reason for each in decisions if each.decision == ERROR}
    warnings = [
        Caution("bad_row", f"{label} was not decided. {reason}")
        for label, reason in list(errors.items())[:_MOST_ERRORS_TOLD]
    ]
    if len(errors) > _MOST_ERRORS_TOLD:
        more = len(errors) - _MOST_ERRORS_TOLD
        warnings.append(Caution("bad_row", f"{more} more rows were not decided: see decisions.csv."))
    recorded = f"as event {event.number}, by {event.author}" if event.number else "nothing, since this is a dry run"
    rows = rows_of(table) if is_round else []
    return Findings(
        kind=register_kind(
            partial(letters, decisions, references, event.date, event.author, study) if is_round else dict
        ),
        study=study,
        title=f"{event.kind.capitalize()} of {event.date}",
        summary={
            "date": event.date.isoformat(),
            "event": event.number or None,
            "dry_run": not event.number,
            **counts,
            "decisions": [{key: None if value == math.inf else value for key, value in row.items()} for row in rows],
        },
        lines=(Line("Decisions", papers.tally_text(counts)), Line("Recorded", recorded)),
        warnings=tuple(warnings),
        tables={"decisions": table},
        features=tuple(papers.station_points(study)),
        errors=errors,
    )


def in_force(licences: Sequence[Licence], study: Study, day: date) -> Findings:
    table = papers.licence_table(licences)
    operators = counted(len({key_of(each.site)[0] for each in licences}), "operator")
    found = Findings(
        kind=register_kind(),
        study=study,
        title=f"Licences in force on {day}",
        summary={"date": day.isoformat(), "licences": len(licences)},
        lines=(Line("In force", f"{counted(len(licences), 'licence')} of {operators}"),),
        tables={"licences": table},
        features=(*papers.station_points(study), *papers.licence_features(licences)),
    )

    def files() -> dict[str, OutputFile]:
        from contours.outputs.gis import table_geopackage_file

        layer = table_geopackage_file(found, table, "latitude", "longitude", "licences")
        return {"licences.gpkg": layer, "licences_map.html": found._map_file()}

    return replace(found, kind=register_kind(files))


def history(store: Store, name: str, site_id: str | None, operator: str | None) -> Findings:
    revoked = [
        (event, site)
        for event, site in store.revocations()
        if site_id in (None, site.id) and (operator is None or key_of(site)[0] == operator.casefold())
    ]
    decisions, is_whole = store.decisions(site_id=site_id, operator=operator), site_id is None and operator is None
    rows = papers.history_rows(store.events(), decisions, revoked, with_rules=is_whole)
    if not rows:
        raise InputError("No application has that id and operator. See `contour register list` for those in force.")
    lines = [papers.history_line(row) for row in rows[-MOST_LINES:]]
    if len(rows) > MOST_LINES:
        lines.insert(0, Line("Earlier", f"{len(rows) - MOST_LINES} more, which --out and --json give"))
    return Findings(
        kind=register_kind(),
        study=None,
        title=f"History of {site_id or operator or name}",
        summary={"history": rows},
        lines=tuple(lines),
        tables={"history": columns_of(rows)},
    )
