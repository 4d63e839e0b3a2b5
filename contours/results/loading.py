"""Load any result that was saved in a folder."""

import os
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import shapely

from contours.core.caution import Caution
from contours.core.errors import BAD_INPUT, InputError
from contours.core.features import Feature, Grid
from contours.core.tables import Columns
from contours.outputs.geotiff import read_bands
from contours.outputs.swap import reading
from contours.results import saved
from contours.results.aggregate import AGGREGATE
from contours.results.comparison import COMPARISON
from contours.results.findings import Colours, Findings, Kind
from contours.results.loss_map import LOSS_MAPS
from contours.results.report_parts import ReportParts
from contours.results.satellites import CI, EPFD, PFD, STUDY_TYPES, EpfdFindings
from contours.results.saving import RECORD_ENDING, SITE_KEYS, record_name
from contours.results.screening import SCREENING, Screening
from contours.results.sensitivity import SENSITIVITY
from contours.results.zone import FILES, LIMITS, ZONE, Result
from contours.study.files import study_from
from contours.study.migrate import flat_record, migrated_record
from contours.study.model import Study

MAIN_KINDS = [kind.name for kind in (ZONE, LIMITS, SCREENING, AGGREGATE, COMPARISON)]
_KINDS = {
    kind.name: kind for kind in (SCREENING, AGGREGATE, COMPARISON, SENSITIVITY, EPFD, PFD, CI, *LOSS_MAPS.values())
}
_CLASSES: Mapping[Kind, type[Findings]] = {SCREENING: Screening, EPFD: EpfdFindings}


def kinds_in(path: Path) -> list[str]:
    """Those of the results in a folder, the main ones first; or that of the result to which a file belongs."""
    folder = path.parent if path.is_file() else path
    marks = {kind.name: names.geojson for kind, names in FILES.items() if (folder / names.geojson).is_file()}
    marks |= {each.name.removesuffix(RECORD_ENDING): each.name for each in sorted(folder.glob(f"*{RECORD_ENDING}"))}
    kinds = sorted(marks, key=lambda kind: [*MAIN_KINDS, kind].index(kind))
    if not path.is_file():
        return kinds
    own = [kind for kind in kinds if path.name == marks[kind] or path.name.startswith(kind)]
    return [max(own, key=len)] if own else []


def load(path: str | os.PathLike[str], *, relief: bool = True) -> Findings:
    """Open a saved result of any command, with nothing computed again.

    Parameters
    ----------
    path : str or path
        Its folder. Where that holds several results, give one of its own files, such as ``sites.csv``.
    relief : bool, default True
        Read the terrain under its map, if that is on this machine.

    Returns
    -------
    Findings
        A zone is a `Result`, and limits are `Limits`.

    Examples
    --------
    >>> import contours, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     files = contours.explain(contours.demo_study(), azimuth_deg=90, progress=False).write(folder)
    ...     contours.load(folder).summary["azimuth_deg"]
    90.0
    """
    path = Path(path)
    if not (kinds := kinds_in(path)):
        problem = (
            "holds no result" if path.is_dir() else "is no file of a result" if path.exists() else "is not a folder"
        )
        raise InputError(f"{path} {problem}. Give a folder that contour wrote, such as that of `contour build`.")
    return load_kind(path.parent if path.is_file() else path, kinds[0], relief=relief)


def load_kind(path: Path, kind: str, *, relief: bool = True) -> Findings:
    if kind in (ZONE.name, LIMITS.name):
        return Result.load(path / FILES[LIMITS].geojson if kind == LIMITS.name else path, relief=relief)
    with reading(path, record_name(kind)):
        folder = saved.Folder(path)
        return _from_record(folder, _KINDS.get(kind, Kind(kind)), read_record(folder, kind), relief)


def read_record(folder: saved.Folder, kind: str) -> Mapping[str, Any]:
    name = record_name(kind)
    content, raw = folder.json(name)
    try:
        folder.require_format(name, content["format"])
        if record := flat_record(content):
            folder.intact(name, raw)
            return migrated_record(record, folder.path, kind)
    except (KeyError, TypeError):
        pass
    raise folder.damaged(name, "has changed since it was written")


def _study(record: Mapping[str, Any], path: Path) -> Any:
    """None if it names an object whose file cannot be made here. The report needs no study."""
    with suppress(*BAD_INPUT, ValueError):
        if record["study"]:
            values = tomllib.loads(record["study"])
            return study_from(STUDY_TYPES.get(values.get("method", ""), Study), values, path)
    return None


def _tables(folder: saved.Folder, record: Mapping[str, Any]) -> tuple[dict[str, Columns], list[Caution]]:
    """People work on these in their spreadsheets, so one that has changed is left out, and stops nothing."""
    tables, warnings = {}, []
    for name, text_columns in record["tables"].items():
        try:
            tables[name] = folder.table(name, text_columns)
        except InputError:
            warnings.append(Caution("changed_files", f"{name}.csv is not as it was written, so it was not read."))
    return tables, warnings


def _from_record(folder: saved.Folder, kind: Kind, record: Mapping[str, Any], with_relief: bool) -> Findings:
    shown, parts = saved.Shown.of(record), ReportParts.of(record)
    study, (tables, warnings) = _study(record, folder.path / record_name(kind.name)), _tables(folder, record)
    sites = (
        Feature("site", shapely.Point(place), dict(zip(SITE_KEYS, values, strict=True)))
        for place, values in zip(record["site_places"], record["sites"], strict=True)
    )
    features, grid = (*map(saved.feature_from, record["features"]), *sites), None
    if record["grid"]:
        (values,), bounds = read_bands(folder.intact(f"{kind.name}.tif"))
        grid = Grid(values, bounds, *record["grid"])
    has_relief = with_relief and record["has_relief"] and isinstance(study, Study)
    return _CLASSES.get(kind, Findings)(
        kind=kind,
        study=study,
        title=shown.title,
        summary=shown.summary,
        lines=shown.lines,
        charts=shown.charts,
        warnings=(*folder.warnings(), *warnings, *shown.warnings),
        errors=dict(map(tuple, record["errors"])),
        provisional=record["provisional"],
        tables=tables,
        features=features,
        relief=saved.relief_at_hand(study, features) if has_relief else None,
        grid=grid,
        _colours=record["overlay"] and Colours(*record["overlay"]),
        _basis=shown.basis,
        _borrowed_stand_ins=parts.stand_ins,
        _saved_parts=parts,
    )
