"""The report of a batch, from its summary and the result of each of its studies."""

import csv
import io
from pathlib import Path
from typing import Any

from contours.core.basis import joint_basis
from contours.core.caution import Caution
from contours.core.display import Line
from contours.core.errors import InputError
from contours.core.features import Feature
from contours.core.tables import columns_of, listed
from contours.inputs.text import read_text
from contours.outputs.scene import origin_of
from contours.outputs.wording import PEOPLE_LABELS, counted
from contours.results import saved
from contours.results.findings import Findings, Kind
from contours.results.loading import load

SUMMARY = "summary.csv"
_MOST_MAPPED, _MOST_TOLD = 8, 12
_MOST_APART_KM = 500
_MAIN_KINDS = ("coordination_zone", "protected_area", "restriction_zone", "separation")


def is_batch(folder: Path) -> bool:
    return (folder / SUMMARY).is_file() and read_text(folder / SUMMARY).startswith("study,status,")


def _mapped(results: dict[str, Findings]) -> tuple[Feature, ...]:
    """Each study's main zone under its name, if they are few and lie near enough to share a map."""
    stations = {each.geometry: each for found in results.values() for each in found.features if each.kind == "station"}
    if not stations or len(results) > _MOST_MAPPED:
        return ()
    origin = origin_of(list(stations.values()))
    if any(origin.bearing_of(latitude=at.y, longitude=at.x)["distance_km"] > _MOST_APART_KM for at in stations):
        return ()
    zones = []
    for name, found in results.items():
        main = next((each for kind in _MAIN_KINDS for each in found.features if each.kind == kind), None)
        zones += (
            [Feature(main.kind if main.kind in _MAIN_KINDS[:2] else "zone", main.geometry, {"label": name})]
            if main
            else []
        )
    return (*stations.values(), *sorted(zones, key=lambda zone: -zone.geometry.area))


def batch_report(folder: Path) -> Findings:
    rows: list[dict[str, Any]] = list(csv.DictReader(io.StringIO(read_text(folder / SUMMARY))))
    if not rows or any(None in row or None in row.values() or Path(row["study"]).name != row["study"] for row in rows):
        raise InputError(f"{folder / SUMMARY} has changed since it was written. Run the batch again.")
    results = {row["study"]: load(folder / row["study"], relief=False) for row in rows if row["status"] != "failed"}
    owners: dict[Caution, list[str]] = {}
    for name, found in results.items():
        for warning in found.warnings:
            owners.setdefault(warning, []).append(name)
    warnings = [
        Caution("study_failed", f"{row['study']} failed. {row['error']}") for row in rows if row["status"] == "failed"
    ]
    warnings += [text.of("All" if len(names) == len(rows) else listed(names, 5)) for text, names in owners.items()]
    tally = (
        f"{counted(len(rows), 'study', 'studies')}: {len(results)} with a result, {len(rows) - len(results)} failed."
    )
    told = {name: found._answer for name, found in results.items()}
    studies = {f"{name} {own}".strip(): each for name, found in results.items() for own, each in found._studies.items()}
    counting = [line for found in results.values() for line in found.lines if line.label == PEOPLE_LABELS[1]]
    features = _mapped(results)
    firsts = [f"{name}. {answer[0]}" for name, answer in told.items() if answer and len(told) <= _MOST_TOLD]
    return Findings(
        kind=Kind("batch", answer=lambda _: [tally, *firsts]),
        study=None,
        title=f"Batch of {counted(len(rows), 'study', 'studies')}",
        summary={},
        lines=(Line("Studies", tally), *dict.fromkeys(counting)),
        warnings=tuple(warnings),
        provisional=any(found.provisional for found in results.values()),
        _borrowed_stand_ins=[words for found in results.values() for words in found._stand_ins],
        tables={"summary": columns_of([{key: row[key] or None for key in row if key != "warnings"} for row in rows])},
        features=features,
        relief=saved.relief_at_hand(next(iter(studies.values())), features) if features else None,
        _basis=joint_basis([found._basis for found in results.values()]),
        _other_studies=studies,
    )
