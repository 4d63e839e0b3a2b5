"""Every decision made again, with no cache, and compared with the record."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

from contours.core.display import Line
from contours.core.tables import columns_of, listed
from contours.core.version import __version__
from contours.engine.station import PreparedStation
from contours.register.deliveries import Deliveries
from contours.register.papers import MOST_LINES, register_kind, site_cells
from contours.register.records import Decision, Event
from contours.register.rounds import decided
from contours.register.rules import terrain_read
from contours.register.store import transaction
from contours.results.findings import Findings

_SAME_DB = 0.05


class Difference(NamedTuple):
    event: int
    date: str
    id: str | None
    operator: str | None
    was: str
    now: str
    why: str


def replayed(path: Path, prepared: Callable[[str, Mapping[str, bytes]], PreparedStation]) -> Findings:
    """`prepared` opens the stations of some rules, from their text and their files."""
    with transaction(path) as store:
        events = store.events()
    differences, count, opened = [], 0, dict[int, Deliveries]()
    for event in events:
        if event.kind not in ("round", "import") or event.date is None:
            continue
        with transaction(path) as store:
            recorded = [each for *_, each in store.decisions(event=event.number)]
            licences = store.in_force(event.date, before=event.number)
            rules, text, files = store.rules(before=event.number)
            once_licensed = {each.site.id for each in recorded if store.was_licensed(each.site, event.number)}
        if rules not in opened:
            opened = {rules: Deliveries(prepared(text, files), "")}
        applications = [each.application for each in recorded]
        again = decided(event, opened[rules], licences, applications, lambda site, ids=once_licensed: site.id in ids)
        why, count = _why_changed(event, terrain_read(opened[rules].station)), count + len(recorded)
        differences += [
            Difference(event.number, str(event.date), was.site.id, was.site.operator, _told(was), _told(now), why)
            for was, now in zip(recorded, again, strict=True)
            if not _is_same(was, now)
        ]

    rows = [each._asdict() for each in differences]
    lines = [
        Line(f"{each.id}, {each.date}", f"{each.was}, and now {each.now}. {each.why}")
        for each in differences[:MOST_LINES]
    ]
    return Findings(
        kind=register_kind(),
        study=None,
        title=f"Replay of {path.name}",
        summary={"decisions": count, "differences": rows},
        lines=(Line("Replayed", f"{count} decisions, of which {len(rows)} would now differ"), *lines),
        tables={"differences": columns_of(rows) if rows else {name: [] for name in Difference._fields}},
    )


def _told(decision: Decision) -> str:
    allowance_dbm = decision.figures.allowance_eirp_dbm
    allowed = "" if allowance_dbm is None else f", with an allowance of {allowance_dbm:g} dBm"
    return f"{decision.decision} at {decision.site.eirp_dbm or 0:g} dBm{allowed}"


def _is_same(was: Decision, now: Decision) -> bool:
    before, after = ((each.decision, each.is_licensed, each.ends, site_cells(each.site)) for each in (was, now))
    before_dbm, after_dbm = was.figures.allowance_eirp_dbm, now.figures.allowance_eirp_dbm
    if before_dbm is None or after_dbm is None or before_dbm == after_dbm:
        return before == after and before_dbm == after_dbm
    return before == after and abs(before_dbm - after_dbm) <= _SAME_DB


def _why_changed(event: Event, terrain: Mapping[str, str]) -> str:
    reasons = []
    if changed := [name for name, sha256 in event.terrain.items() if terrain.get(name, sha256) != sha256]:
        reasons.append(f"The terrain has changed: {listed(changed)}.")
    elif bool(event.terrain) != bool(terrain):
        reasons.append("The terrain that it was decided on is not the terrain at hand.")
    if event.version != __version__:
        reasons.append(f"It was decided by contour {event.version}, and this is {__version__}.")
    return " ".join(reasons) or "The terrain and the version are the same, so the register or a file of it was edited."
