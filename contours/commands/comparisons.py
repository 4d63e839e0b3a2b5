"""`compare`: a result beside another of ours, or beside someone else's zone or path losses."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from contours.commands.start import one_dish, start
from contours.commands.zones import build
from contours.core import geometry
from contours.core.caution import Caution
from contours.core.display import Line
from contours.core.errors import BAD_INPUT, InputError
from contours.core.features import Feature
from contours.core.progress import reporting
from contours.core.tables import Columns, columns_of, listed, rounded
from contours.inputs.their_losses import holds_losses, read_their_losses
from contours.inputs.their_zones import read_their_zone
from contours.outputs.styles import ZONE_KINDS
from contours.results import outlines
from contours.results.comparison import INPUTS_LABEL, comparison_of
from contours.results.findings import Findings
from contours.results.loading import kinds_in, load
from contours.results.people import TOWN_COUNT_LINE
from contours.results.record import dish_record
from contours.results.saving import RECORD_ENDING
from contours.results.their_losses import compared_losses
from contours.results.zone import FILES, LIMITS, Limits, Result
from contours.study.differences import differing_groups
from contours.study.provenance import terrain_checksums
from contours.study.settle import edited
from data_fetch.progress import Progress
from terrain.sharing import SharedTerrain

Side = Findings | str | os.PathLike[str]

MAX_CAUSES = 16
_SECTORS_SHOWN = 4
_SAME_AREA = 1e-4


@dataclass
class _Additions:
    """What is added to the comparison of two outlines."""

    summary: dict[str, Any] = field(default_factory=dict)
    lines: list[Line] = field(default_factory=list)
    tables: dict[str, Columns] = field(default_factory=dict)
    warnings: list[Caution] = field(default_factory=list)


def _is_ours(side: Side) -> bool:
    """A result or its folder. One that shares its folder with others is named by a file of its own."""
    if isinstance(side, Findings) or (path := Path(side)).is_dir() or not (path.suffix or path.exists()):
        return True
    is_a_mark = path.name in (FILES[LIMITS].geojson, "sites.csv") or path.name.endswith(RECORD_ENDING)
    return path.suffix.lower() == ".toml" or (is_a_mark and bool(kinds_in(path)))


def _opened(side: Side) -> Findings:
    if isinstance(side, Findings):
        return side
    return load(side) if kinds_in(Path(side)) else Result.load(side)  # which says what is wrong


def _name(side: Side, found: Findings, other: Findings, place: str) -> str:
    """Its title is given only where that tells it from the other."""
    name = f"the {place} result" if side is found else f"the result in {side}"
    return name if found.title == other.title else f"{name} ({found.title})"


def _origin(result: Result) -> geometry.Origin:
    station = next(feature.geometry for feature in result.features if feature.kind == "station")
    longitude, latitude = shapely.get_coordinates(station)[0].tolist()
    return geometry.Origin(latitude=latitude, longitude=longitude)


def _planes(found: Findings, origin: geometry.Origin) -> tuple[BaseGeometry, BaseGeometry]:
    def zone(own_kind: str) -> BaseGeometry:
        shapes = [origin.to_plane(each.geometry) for each in found.features if each.kind in ("unchanged", own_kind)]
        return geometry.polygons_of(shapely.union_all(shapely.make_valid(shapes, method="structure")))

    return zone("lost"), zone("gained")


def _add_differences(more: _Additions, planes: Sequence[BaseGeometry], ours: Result) -> None:
    own_deg = ours.tables.get("azimuths", {}).get("azimuth_deg", ())
    table = outlines.differences_by_azimuth(planes[0], planes[1], np.union1d(np.arange(360.0), own_deg))
    sectors = outlines.differing_sectors(table)
    more.tables["differences"] = table
    more.summary |= {"largest_difference_km": max(table["difference_km"], key=abs), "sectors": sectors}
    texts = [
        "–".join(dict.fromkeys(f"{sector[end]:g}" for end in ("from_deg", "to_deg")))
        + "°: {longer} is up to {largest_difference_km:.1f} km longer".format(**sector)
        for sector in sectors[:_SECTORS_SHOWN]
    ]
    texts += [f"and {len(sectors) - len(texts)} more, in differences.csv"] * (len(sectors) > len(texts))
    texts = texts or ["On no azimuth by more than 2 % and 100 m"]
    more.lines += [Line("" if index else "Where they differ", each) for index, each in enumerate(texts)]


def _add_failing(more: _Additions, planes: Sequence[BaseGeometry], ours: Result, report: Progress) -> None:
    try:
        if isinstance(ours, Limits):
            raise InputError("They are counted for the result of `contour build`, and not for a grid of limits.")
        dish = start(one_dish(ours.study), "build")
        places = outlines.failing_places(dish)
        if dish.ground.provisional != ours._lacks_terrain:
            raise InputError("The terrain of the saved result is not on this machine.")
    except BAD_INPUT as error:
        more.warnings.append(Caution("not_tested", "The failing places were not counted.", str(error)))
        return
    more.warnings += [text for text in dish_record(dish, [], 0.0)["warnings"] if text not in ours.warnings]
    if places.was_cut_short:
        more.warnings.append(
            Caution("cut_short", "The search was cut short, so more places may fail than were counted.")
        )
    outside = {letter: places.outside(plane) for letter, plane in zip("ab", planes, strict=True)}
    count, step_deg = len(places.distance_km), dish.study.search.azimuth_step_deg / 2
    more.summary["failing_places"] = count
    more.lines.append(Line("Failing places", f"{count:,} under our study, on radials {step_deg:g}° apart"))
    for letter, is_out in outside.items():
        area_km2 = round(float(places.area_km2[is_out].sum()), 4)
        more.summary |= {f"left_out_by_{letter}": int(is_out.sum()), f"left_out_by_{letter}_km2": area_km2}
        more.lines.append(Line(f"{letter.upper()} leaves out", f"{is_out.sum():,} of them, or {area_km2:,.2f} km²"))
    either = outside["a"] | outside["b"]
    azimuths_deg, distances_km = places.azimuth_deg[either], places.distance_km[either]
    more.tables["left_out"] = {
        **{name: rounded(values, 7) for name, values in dish.origin.towards(azimuths_deg, distances_km).items()},
        "azimuth_deg": rounded(azimuths_deg, 6),
        "distance_km": rounded(distances_km, 6),
        **{f"outside_{letter}": is_out[either].tolist() for letter, is_out in outside.items()},
    }


def _size(result: Result) -> np.ndarray:
    if None in (size := [result.summary.get(key) for key in ("area_km2", "max_distance_km")]):
        raise InputError("No zone meets the criterion.")
    return np.array(size, dtype=float)


def _cause_rows(a: Result, b: Result, groups: Mapping[str, Any], report: Progress) -> list[dict[str, Any]]:
    """Each input is changed alone, from A's study to B's value, so that no order has to be chosen."""

    def row(name: str, change: np.ndarray | None, note: str | None = None) -> dict[str, Any]:
        area_km2, reach_km = (None, None) if change is None else rounded(change, 4)
        share = rounded(100 * area_km2 / whole[0], 1) if area_km2 is not None and whole[0] else None
        changes = {"area_change_km2": area_km2, "percent_of_area_change": share, "reach_change_km": reach_km}
        return {"input": name, **changes, "note": note}

    whole, shared, rows = _size(b) - _size(a), SharedTerrain(keep_losses=False), []
    records = [result.study.provenance for result in (a, b)]
    old, new = (terrain_checksums(record) | record.input_sha256 for record in records)
    has_same_files = records[0].version == records[1].version and all(
        old[name] == new[name] for name in old.keys() & new
    )
    if len(groups) == 1 and has_same_files:
        return [row(next(iter(groups)), whole)]
    if len(groups) > MAX_CAUSES:
        raise InputError(
            f"{len(groups)} inputs differ, over the limit of {MAX_CAUSES}. Bring the studies closer first."
        )
    again = _size(build(a.study, reuse=shared, progress=False))
    if abs(again[0] - _size(a)[0]) > _SAME_AREA * again[0]:
        raise InputError(f"A's study now gives {again[0]:,.2f} km², and not its saved zone. Build both again.")
    left = whole.copy()
    for done, (name, values) in enumerate(groups.items(), start=1):
        try:
            changed = build(edited(a.study, None, values), reuse=shared, progress=False)
            if changed._lacks_terrain and not (a._lacks_terrain or b._lacks_terrain):
                raise InputError("Its terrain is not on this machine.")
            rows.append(row(name, change := _size(changed) - again))
            left -= change
        except BAD_INPUT as error:
            rows.append(row(name, None, f"It cannot be changed alone. {error}"))
        report("Changing each input", done, len(groups))
    rows.sort(key=lambda each: -abs(each["area_change_km2"] or 0))
    rest = "The inputs acting together" + ", those that cannot be changed alone" * any(each["note"] for each in rows)
    return [*rows, row("the rest", left, rest + ", and files or versions that differ" * (not has_same_files) + ".")]


def _add_causes(more: _Additions, a: Result, b: Result, report: Progress) -> None:
    """Only for zones. What two grids of limits differ by is their raster."""
    if isinstance(a, Limits) or isinstance(b, Limits) or not (groups := differing_groups(a.study, b.study)):
        return
    try:
        rows = _cause_rows(a, b, groups, report)
    except BAD_INPUT as error:
        more.warnings.append(Caution("not_tested", "The change was not shared out among the inputs.", str(error)))
        return
    more.summary["causes"], more.tables["causes"] = rows, columns_of(rows)
    for index, row in enumerate(row for row in rows if row["area_change_km2"] is not None):
        text = "{input}: {area_change_km2:+,.2f} km² of area, {reach_change_km:+.1f} km of reach".format(**row)
        more.lines.append(Line("" if index else "Change due to", text))
    if stuck := [row["input"] for row in rows if row["area_change_km2"] is None]:
        fact = f"These cannot be changed alone, so they count in the rest: {listed(stuck)}."
        more.warnings.append(Caution("not_tested", fact, "See causes.csv."))


def _with(found: Findings, more: _Additions) -> Findings:
    return replace(
        found,
        summary={**found.summary, **more.summary},
        lines=tuple(sorted((*found.lines, *more.lines), key=lambda line: line == TOWN_COUNT_LINE)),
        tables={**found.tables, **more.tables},
        warnings=(*found.warnings, *more.warnings),
    )


def _with_their_zone(ours: Result, path: Path, crs: str | None, a: Side, b: Side) -> Findings:
    """Their zone is dressed as a result of our own study, so that it is drawn and measured as ours are."""
    origin = _origin(ours)
    zone = read_their_zone(path, origin, crs)
    kind = next((kind for kind in ZONE_KINDS if any(each.kind == kind for each in ours.features)), ZONE_KINDS[0])
    features = (Feature(kind, origin.to_degrees(zone.plane), {}),)
    name = f"their zone, {zone.kind} in {path.name}"
    theirs = Result(study=ours.study, title=name, summary={}, lines=(), warnings=zone.warnings, features=features)
    if _is_ours(b):
        found = comparison_of(theirs, ours, (name, _name(b, ours, ours, "second")))
    else:
        found = comparison_of(ours, theirs, (_name(a, ours, ours, "first"), name))
    return replace(
        found,
        summary={key: value for key, value in found.summary.items() if key != "inputs"},
        lines=tuple(line for line in found.lines if line.label != INPUTS_LABEL),
        tables={name: table for name, table in found.tables.items() if name != "inputs"},
        _other_studies=ours._studies,
        _read_files=(path,),
    )


def compare(
    a: Side,
    b: Side,
    *,
    crs: str | None = None,
    time_percent: float | None = None,
    cover_percent: float | None = None,
    rerun: bool = True,
    progress: bool | Progress = True,
) -> Findings:
    """What changes from `a` to `b`, where, and why.

    Parameters
    ----------
    a, b : Findings or path
        Two results of the same command, or the folders of saved ones. Beside a zone, one may instead be someone else's
        file: a zone as polygons, as a table of vertices or as distances by azimuth, or a table of path losses.
    crs : str, optional
        The grid of the positions in their table, if they are not WGS84 degrees.
    time_percent : float, optional
        The percentage of the time, for losses whose table gives none.
    cover_percent : float, default 90
        For a table with a column ``measured_db``: the share of the measurements that the margin must cover.
    rerun : bool
        Run the study again, to count the failing places that each zone leaves out or, for two results, to share out
        the change among the inputs that differ.
    progress : bool or callable

    Returns
    -------
    Findings
        For two zones, the areas gained and lost, in km². For two checks, the table ``changes``. For two grids, the
        `grid` of B less A, in dB. Each has the table ``inputs``.

    Examples
    --------
    >>> import contours
    >>> low, high = (contours.build(contours.demo_study(), height_m=height_m) for height_m in (20, 40))
    >>> contours.compare(low, high).summary["causes"][0]["input"]
    'station.height_m'
    """
    results = [_opened(side) for side in (a, b) if _is_ours(side)]
    theirs = next((Path(side) for side in (a, b) if not (isinstance(side, Findings) or _is_ours(side))), None)
    if not results:
        raise InputError("One of the two must be a result of contour. Run `contour build`, and give its folder.")
    has_losses, ours, other = theirs is not None and holds_losses(theirs), results[0], results[-1]
    if time_percent is not None and not has_losses:
        raise InputError("--time-percent is for a table of path losses, and there is none. Leave it out.")
    if cover_percent is not None and not has_losses:
        raise InputError("--cover is for a table of measured losses, and there is none. Leave it out.")
    if crs and theirs is None:
        raise InputError("--crs names the grid of a table of theirs, and there is none. Leave it out.")
    names = _name(a, ours, other, "first"), _name(b, other, ours, "second")
    if not (isinstance(ours, Result) and isinstance(other, Result)):
        if theirs:
            raise InputError("Someone else's file is compared with a zone. Give a folder that `contour build` wrote.")
        return comparison_of(ours, other, names)
    with reporting(progress) as report:
        if theirs and has_losses:
            if not rerun:
                raise InputError("Losses are compared by computing ours. Leave out --no-rerun.")
            losses = read_their_losses(theirs, _origin(ours), crs)
            return compared_losses(start(one_dish(ours.study), "build"), losses, time_percent, cover_percent)
        found = _with_their_zone(ours, theirs, crs, a, b) if theirs else comparison_of(ours, other, names)
        more, planes = _Additions(), _planes(found, _origin(ours))
        _add_differences(more, planes, ours)
        if rerun and theirs:
            _add_failing(more, planes, ours, report)
        elif rerun:
            _add_causes(more, ours, other, report)
    return _with(found, more)
