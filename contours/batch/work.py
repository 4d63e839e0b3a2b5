"""One job, from its study to the content of its files. It runs the same here and on a worker."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

from contours.commands.power_limits import limits
from contours.commands.screening import aggregate, check
from contours.commands.zones import build
from contours.core.errors import BAD_INPUT
from contours.outputs.folder import OutputFile
from contours.results.findings import Findings
from contours.study.model import Study
from contours.study.provenance import with_moved_files, with_provenance
from contours.study.several import joined, station_studies
from terrain.sharing import SharedTerrain

BatchCommand = Literal["build", "check", "limits", "aggregate"]
FIGURES: Mapping[BatchCommand, tuple[str, ...]] = {
    "build": (
        "station",
        "method",
        "frequency_ghz",
        "max_distance_km",
        "median_distance_km",
        "area_km2",
        "separation_km",
    ),
    "check": ("station", "sites", "pass", "fail", "untested"),
    "limits": ("station", "method", "frequency_ghz", "protected_area_km2", "people"),
    "aggregate": ("station", "interference_dbw", "margin_db", "exclusion_radius_km", "verdict"),
}


class Outcome(NamedTuple):
    """One with `files` may still have an `error`, if some rows or stations could not be judged."""

    files: dict[str, OutputFile] | None
    provisional: bool = False
    error: str = ""
    is_bad_input: bool = False
    figures: Mapping[str, Any] = {}
    stand_ins: Sequence[str] = ()


def failure(error: BaseException) -> Outcome:
    is_bad_input = isinstance(error, BAD_INPUT)
    return Outcome(
        None, error=str(error) if is_bad_input else f"{type(error).__name__}: {error}", is_bad_input=is_bad_input
    )


def _found(command: BatchCommand, study: Study, reuse: SharedTerrain) -> Findings:
    if command == "build":
        return build(study, reuse=reuse, progress=False)
    commands: dict[str, Callable[..., Findings]] = {"check": check, "limits": limits, "aggregate": aggregate}
    return commands[command](study, progress=False)


def work(
    command: BatchCommand, study: Study, reuse: SharedTerrain, copies: Mapping[Path, Path] | None = None
) -> Outcome:
    """`copies` are this machine's copies of the study's files. The result keeps the original names."""
    try:
        found = _found(command, with_moved_files(study, copies.__getitem__) if copies else study, reuse)
        if copies:
            originals = {copy: path for path, copy in copies.items()}
            moved = station_studies(with_moved_files(found.study, lambda path: originals.get(path, path)))
            stated = {each.station.name: each.provenance.stated for each in station_studies(study)}
            studies = [with_provenance(each, stated=stated[each.station.name]) for each in moved]
            found = replace(found, study=joined(studies))
        figures = {key: found.summary.get(key) for key in FIGURES[command]} | {"warnings": " ".join(found.warnings)}
        error = "Some rows or stations could not be judged: see its warnings." if found.errors else ""
        return Outcome(found._files(), found.provisional, error, True, figures, found._stand_ins)
    except Exception as error:  # one failure must not stop the rest
        return failure(error)
