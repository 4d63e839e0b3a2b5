"""Two results side by side: the inputs that differ, and what changes from the first to the second."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from contours.core.basis import joint_basis
from contours.core.caution import Caution
from contours.core.display import Figures, Line
from contours.core.errors import InputError
from contours.core.features import Feature, Grid
from contours.core.geometry import area_km2, finished, polygons_of
from contours.core.tables import Columns, columns_of, listed, rounded, rows_of
from contours.outputs.folder import OutputFile
from contours.outputs.geojson import geojson_bytes
from contours.outputs.styles import ZONE_KINDS, zone_name
from contours.outputs.wording import area_text, counted, inhabitants
from contours.results import differences
from contours.results.findings import Colours, Files, Findings, Kind
from contours.results.people import TOWN_COUNT_LINE, town_count
from contours.results.screening import SCREENING
from contours.results.zone import Result

INPUTS_LABEL = "Inputs that differ"
_TABLES = ("areas", "inputs", "differences", "causes", "left_out", "changes", "figures")  # of any comparison
_MOST_TOLD, _LONGEST_VALUE = 5, 30
_ANSWERING = ("Verdicts", "Margins", "Sum", "Grid", "On the map")
_HEADLINES = (
    *("A", "B", INPUTS_LABEL, "Figures that differ", "Where they differ", "Change due to", "Failing places"),
    *_ANSWERING,
    *(zone_name(kind, {}) for kind in ZONE_KINDS),
)
_QUANTITIES = {"max_eirp": "power limit"}  # by the name of a grid, where that is not the word for it
_COARSE_CELLS = Caution(
    "coarse_cells",
    "Each grid is closest to exact near its own power, so far from that a difference may come from the search alone.",
    "Compare two checks of any place that matters.",
)


def _input_change(row: Mapping[str, str]) -> str:
    if max(len(row["in_a"]), len(row["in_b"])) > _LONGEST_VALUE:
        return f"the {row['input']} differs" if " " in row["input"] else f"{row['input']} differs"
    return "{input} goes from {in_a} to {in_b}".format(**row)


def _conclusion(found: Findings) -> str:
    about = found.summary
    if "failing_places" in about:
        text = "Of {failing_places:,} places that fail, A leaves out {left_out_by_a:,} and B {left_out_by_b:,}."
        return text.format(**about)
    if "inputs" not in about:
        return "The places that fail were not counted."
    changes = [_input_change(row) for row in about["inputs"]]
    return f"From A to B, {listed(changes, _MOST_TOLD)}." if changes else "No input differs."


def _zone_sentences(found: Findings) -> list[str]:
    about = found.summary
    a, b, gained, lost = (area_text(about[f"{key}_km2"]) for key in ("area_a", "area_b", "gained", "lost"))
    moves = [f"takes in {gained}"] * bool(about["gained_km2"]) + [f"frees {lost}"] * bool(about["lost_km2"])
    if not moves:
        return [f"{about['zone']}: the same {a} in A and in B."]
    sentences = [f"{about['zone']}: {a} in A, and {b} in B, which {' and '.join(moves)}."]
    for piece in (each for each in found.features if each.kind in ("gained", "lost") and each.properties["towns"]):
        land = "taken in" if piece.kind == "gained" else "freed"
        sentences.append(f"The land {land} holds {inhabitants(piece.properties)}.")
    return sentences


def _answer(found: Findings) -> list[str]:
    """What changes, then why, then which is which."""
    texts = dict(reversed(found.lines))
    sentences = _zone_sentences(found) if "zone" in found.summary else []
    sentences += [f"{label}: {texts[label]}." for label in _ANSWERING if label in texts]
    if not sentences:
        changes = [f"{row['figure']} goes from {row['in_a']} to {row['in_b']}" for row in found.summary["figures"]]
        sentences.append(f"Of the figures, {listed(changes, _MOST_TOLD)}." if changes else "No figure differs.")
    return [*sentences, _conclusion(found), f"A is {texts['A']}, and B is {texts['B']}."]


def _files(found: Findings) -> Files:
    from contours.outputs.figures import png_file
    from contours.outputs.zone_figure import zone_sheet

    names = (*(f"{name}.csv" for name in _TABLES), "comparison.html", "comparison.png", "comparison.geojson")
    files = dict.fromkeys(names, OutputFile(None))
    if found.features:
        sheet = zone_sheet(found, found.features, relief=found.relief, overlay=found._overlay())
        files["comparison.html"], files["comparison.png"] = found._map_file(), png_file(sheet)
        files["comparison.geojson"] = OutputFile(geojson_bytes(found.features, found.to_dict()))
    return files


COMPARISON = Kind("comparison", _files, _answer, headlines=_HEADLINES, folder="comparison")


def _zones(result: Result) -> dict[str, BaseGeometry]:
    zones = (feature for feature in result.features if feature.kind in ZONE_KINDS)
    return {zone_name(zone.kind, zone.properties): zone.geometry for zone in zones}


def _main_zone(result: Result, kinds: Iterable[str]) -> tuple[str, BaseGeometry]:
    """The result's zone of the first of these kinds that it has: the one with no label, or else all together."""
    for kind in kinds:
        if zones := [feature for feature in result.features if feature.kind == kind]:
            chosen = [zone for zone in zones if not zone.properties.get("label")] or zones
            return zone_name(kind, {}), shapely.union_all([zone.geometry for zone in chosen])
    raise InputError(f"{result.title} has no zone to compare.")


def _changes(before: BaseGeometry, after: BaseGeometry) -> dict[str, BaseGeometry]:
    shapes = {"unchanged": before & after, "lost": before - after, "gained": after - before}
    return {kind: finished(polygons_of(shape)) for kind, shape in shapes.items()}


def _areas(before: BaseGeometry, after: BaseGeometry, changes: dict[str, BaseGeometry]) -> dict[str, float]:
    shapes = {"area_a_km2": before, "area_b_km2": after, "gained_km2": changes["gained"], "lost_km2": changes["lost"]}
    return {name: round(area_km2(shape), 4) for name, shape in shapes.items()}


def _listed_lines(label: str, texts: Sequence[str]) -> list[Line]:
    return [Line("" if index else label, text) for index, text in enumerate(texts or ["None"])]


def _warnings(a: Findings, b: Findings) -> tuple[Caution, ...]:
    """Two that differ only in their figures may read the same to a lay reader, who is then told once."""
    owners = {(True, True): "A and B", (True, False): "A", (False, True): "B"}
    plain_a, plain_b = ({each.plain for each in side.warnings} for side in (a, b))
    warnings = []
    for each in dict.fromkeys((*a.warnings, *b.warnings)):
        exact = each.of(owners[each in a.warnings, each in b.warnings])
        lay = each.of(owners[each.plain in plain_a, each.plain in plain_b])
        warnings.append(Caution(each.code, exact.fact, each.cure, lay.plain))
    return tuple(warnings)


def _with(found: Findings, summary: dict[str, object], lines: Sequence[Line], **tables: Columns) -> Findings:
    """The lines go after those that name A and B."""
    lines = (*found.lines[:2], *lines, *found.lines[2:])
    return replace(found, summary={**summary, **found.summary}, lines=lines, tables={**tables, **found.tables})


def _with_zones(found: Findings, a: Result, b: Result) -> Findings:
    kinds = [{feature.kind for feature in result.features} for result in (a, b)]
    shared_first = sorted(ZONE_KINDS, key=lambda kind: kind not in kinds[0] & kinds[1])
    (name_a, before), (name_b, after) = _main_zone(a, shared_first), _main_zone(b, shared_first)
    name = name_a if name_a == name_b else f"{name_a} to {name_b.lower()}"
    changes, old, new = _changes(before, after), _zones(a), _zones(b)
    areas: list[dict[str, object]] = [{"zone": name, **_areas(before, after, changes)}]
    for zone in (zone for zone in old if zone in new and zone != name):
        areas.append({"zone": zone, **_areas(old[zone], new[zone], _changes(old[zone], new[zone]))})

    cut = {"truncated": any(each.properties.get("truncated") for each in (*a.features, *b.features))}
    pieces = [
        Feature(kind, shape, {"zone": name, "area_km2": round(area_km2(shape), 4), **town_count(shape), **cut})
        for kind, shape in changes.items()
    ]
    text = "{area_a_km2:,.2f} km² in A, {area_b_km2:,.2f} km² in B: {gained_km2:,.2f} gained, {lost_km2:,.2f} lost"
    found = _with(
        found, areas[0], [Line(str(row["zone"]), text.format(**row)) for row in areas], areas=columns_of(areas)
    )
    station = b.summary.get("station") or a.summary.get("station")
    title = f"{name} of {station}: from A to B" if station else f"{name}: from A to B"
    counting = [TOWN_COUNT_LINE] * any(each.properties["people"] for each in pieces)
    return replace(found, title=title, lines=(*found.lines, *counting), features=(*found.features, *pieces))


def _change_text(low_db: float, high_db: float) -> str:
    low, high = (f"{rounded(each, 1):+.1f}" for each in (low_db, high_db))
    if low != high:
        return f"B less A runs from {low} to {high} dB"
    return f"B less A is {low} dB throughout" if float(low) else "the same in A and in B"


def _sum_text(total: Figures) -> str:
    margin = "" if total["margin_db"] is None else f" ({total['margin_db']:+.1f} dB)"
    return total["verdict"] + margin


def _with_sites(found: Findings, a: Findings, b: Findings) -> Findings:
    table = differences.site_changes(a, b)
    changed = [row for row in rows_of(table) if row["verdict_a"] != row["verdict_b"]]
    ways = Counter((row["verdict_a"] or "absent", row["verdict_b"] or "absent") for row in changed)
    told = ", ".join(f"{count} from {old} to {new}" for (old, new), count in ways.most_common())
    count = len(table.get("name", ()))
    sites = counted(count, "site")
    lines = [Line("Verdicts", f"changed at {len(changed)} of {sites} ({told})" if told else f"the same at {sites}")]
    if changes_db := [each for each in table.get("change_db", ()) if each is not None]:
        lines.append(Line("Margins", _change_text(min(changes_db), max(changes_db))))
    if a.summary.get("sum") and b.summary.get("sum"):
        lines.append(Line("Sum", f"{_sum_text(a.summary['sum'])} in A, and {_sum_text(b.summary['sum'])} in B"))
    lines.append(Line("On the map", f"{'the sites that change' if changed else 'every site'}, with the verdict in B"))
    points = [
        Feature(
            "site",
            shapely.Point(row["longitude"], row["latitude"]),
            {"name": row["name"], "verdict": row["verdict_b"], "margin_db": row["margin_b_db"]}
            | {"tested": row["verdict_b"] in ("pass", "fail"), "note": f"In A: {row['verdict_a'] or 'absent'}."},
        )
        for row in changed or rows_of(table)
        if row["verdict_b"]
    ]
    found = _with(found, {"sites": count, "changed_verdicts": len(changed)}, lines, changes=table)
    return replace(found, features=(*found.features, *points))


def _with_grids(found: Findings, a: Grid, b: Grid, *, has_zones: bool) -> Findings:
    grid = differences.grid_difference(a, b)
    if np.isnan(grid.values).all():
        return _with(found, {}, [Line("Grid", "the two have no cell in common")])
    low_db, median_db, high_db = rounded(np.nanpercentile(grid.values, [0, 50, 100]), 2)
    figures = {"least_difference_db": low_db, "median_difference_db": median_db, "greatest_difference_db": high_db}
    quantity, varies = _QUANTITIES.get(a.name, a.name), round(low_db, 1) != round(high_db, 1)
    text = f"for the {quantity}, {_change_text(low_db, high_db)}"
    if varies:
        text += f", with a median of {rounded(median_db, 1):+.1f}"
    if varies and a.name == "max_eirp":
        found = replace(found, warnings=(*found.warnings, _COARSE_CELLS))
    scale_db = max(1.0, float(np.ceil(np.nanpercentile(np.abs(grid.values), 99))))
    meaning = f"In red places the {quantity} is lower in B, and in blue places it is higher."
    colours = Colours(f"{quantity.capitalize()}: B less A (dB)", -scale_db, scale_db, True, meaning=meaning)
    is_mapped = varies or not has_zones  # one flat colour would only hide the zones
    return replace(_with(found, figures, [Line("Grid", text)]), grid=grid, _colours=colours if is_mapped else None)


def comparison_of(a: Findings, b: Findings, names: Sequence[str]) -> Findings:
    """What changes from `a` to `b`, which go by these names."""
    are_zones = isinstance(a, Result) and isinstance(b, Result)
    if a.kind.name != b.kind.name and not are_zones:
        raise InputError(f"A is {a.title!r}, and B is {b.title!r}. Compare two results of the same command.")
    inputs = differences.differing_inputs(a, b)
    changes = [f"{key}: {_from_to(old, new)}" for key, old, new in zip(*inputs.values(), strict=True)]
    stations = {each.geometry: each for each in (*a.features, *b.features) if each.kind == "station"}
    reliefs = [each.relief for each in (a, b) if each.relief]
    found = Findings(
        kind=COMPARISON,
        study=b.study,
        title=f"{b.title}: from A to B",
        summary={"inputs": rows_of(inputs)},
        lines=(Line("A", names[0]), Line("B", names[1]), *_listed_lines(INPUTS_LABEL, changes)),
        warnings=_warnings(a, b),
        provisional=a.provisional or b.provisional,
        tables={"inputs": inputs},
        features=tuple(stations.values()),
        relief=max(reliefs, key=lambda relief: relief.bounds.north - relief.bounds.south, default=None),
        _basis=joint_basis([a._basis, b._basis]),
        _other_studies={
            f"{letter} {name}".strip(): study
            for letter, each in (("A", a), ("B", b))
            for name, study in each._studies.items()
        },
        _borrowed_stand_ins=(*a._stand_ins, *b._stand_ins),
    )
    if a.grid and b.grid:
        found = _with_grids(found, a.grid, b.grid, has_zones=are_zones)
    if isinstance(a, Result) and isinstance(b, Result):
        return _with_zones(found, a, b)
    figures = differences.differing_figures(a, b)
    found = _with(found, {"figures": rows_of(figures)}, (), figures=figures)
    if a.kind.name == SCREENING.name:  # whose figures are the verdicts and the sum
        return _with_sites(found, a, b)
    texts = [f"{row['figure']}: {_from_to(row['in_a'], row['in_b'])}" for row in rows_of(figures)]
    return _with(found, {}, _listed_lines("Figures that differ", texts))


def _from_to(old: str, new: str) -> str:
    """With a unit that both have only once, as in 48.1 → 40 dBm."""
    return f"{old.removesuffix(' dBm') if new.endswith(' dBm') else old} → {new}"
