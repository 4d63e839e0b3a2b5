"""Two results side by side: the inputs that differ, and the area gained and lost from the first to the second."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import shapely
from shapely.geometry.base import BaseGeometry

from contours.core.basis import joint_basis
from contours.core.display import Line
from contours.core.errors import InputError
from contours.core.features import Feature
from contours.core.geometry import area_km2, finished, polygons_of
from contours.core.tables import Columns, columns_of, rows_of
from contours.outputs.folder import OutputFile
from contours.outputs.geojson import geojson_bytes
from contours.outputs.styles import ZONE_KINDS, zone_name
from contours.outputs.wording import area_text, counted, inhabitants
from contours.results.findings import MappedFindings
from contours.results.people import TOWN_COUNT_LINE, town_count
from contours.results.zone import Result
from contours.study.listing import DEFAULT, UNSET, Setting, settings_of
from contours.study.provenance import terrain_checksums

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Those that an earlier comparison may have left, and the headings by which they are known.
_OPTIONAL_TABLES = ("inputs.csv", "causes.csv", "left_out.csv")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Comparison(MappedFindings):
    """Its tables are `areas`, a row for each zone that both results have, and `inputs`, a row for each difference."""

    _both: Mapping[str, Any] = field(default_factory=dict)
    _KIND: ClassVar[str] = "comparison"

    @property
    def _studies(self) -> Mapping[str, Any]:
        return self._both

    @property
    def _answer(self) -> list[str]:
        about = self.summary
        a, b, gained, lost = (area_text(about[f"{key}_km2"]) for key in ("area_a", "area_b", "gained", "lost"))
        sentences = [f"{about['zone']}: {a} in A, and {b} in B. B takes in {gained} more, and frees {lost}."]
        for piece in (each for each in self.features if each.kind in ("gained", "lost") and each.properties["towns"]):
            land = "taken in" if piece.kind == "gained" else "freed"
            sentences.append(f"The land {land} holds {inhabitants(piece.properties)}.")
        return [*sentences, self._conclusion]

    @property
    def _conclusion(self) -> str:
        return f"{counted(len(self.summary['inputs']), 'input differs', 'inputs differ')}."

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The area gained and lost, on the hillshade."""
        from contours.outputs.zone_figure import draw_zones

        return draw_zones(self, self.features, ax, relief=self.relief)

    def write(self, folder: str | os.PathLike[str] | None = None) -> list[Path]:
        """Write all the files or none, by default into the folder `comparison`."""
        return super().write(folder or "comparison")

    def _files(self) -> dict[str, OutputFile]:
        from contours.outputs.figures import png_file
        from contours.outputs.zone_figure import zone_sheet
        from contours.results.report_record import record_file

        return {
            **dict.fromkeys(_OPTIONAL_TABLES, OutputFile(None)),
            "comparison.html": self._map_file(),
            "comparison.png": png_file(zone_sheet(self, self.features, relief=self.relief)),
            "comparison.geojson": OutputFile(geojson_bytes(self.features, self.to_dict())),
            **super()._files(),
            **record_file(self),
        }

    def _repr_html_(self) -> str:
        from contours.outputs.notebook import findings_html

        return findings_html(self, self.plot())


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


def _settings_by_key(result: Result) -> dict[str, Setting]:
    return {
        f"{name}: {setting.key}" if name else setting.key: setting
        for name, study in result._studies.items()
        for setting in settings_of(study)
    }


def _differing_inputs(a: Result, b: Result) -> Columns:
    before, after = map(_settings_by_key, (a, b))
    pairs = {key: [each.get(key, Setting(key, UNSET, "", "")) for each in (before, after)] for key in before | after}
    # A default that only follows another input, as the cell's size does the mast, is no change of its own.
    rows = [(key, was.value, now.value) for key, (was, now) in pairs.items() if not was.source == now.source == DEFAULT]
    old, new = (terrain_checksums(record) | record.input_sha256 for record in (a.study.provenance, b.study.provenance))
    rows += [(f"checksum of {name}", old[name], new[name]) for name in old if name in new]
    rows.append(("contour version", str(a.study.provenance.version), str(b.study.provenance.version)))
    differing = [row for row in rows if row[1] != row[2]]
    return {heading: [row[index] for row in differing] for index, heading in enumerate(("input", "in_a", "in_b"))}


def _lines(areas: list[dict[str, Any]], inputs: Columns) -> list[Line]:
    text = "{area_a_km2:,.2f} km² in A, {area_b_km2:,.2f} km² in B: {gained_km2:,.2f} gained, {lost_km2:,.2f} lost"
    lines = [Line(row["zone"], text.format(**row)) for row in areas]
    changes = [f"{key}: {old} → {new}" for key, old, new in zip(*inputs.values(), strict=True)]
    return lines + [
        Line("" if index else "Inputs that differ", change) for index, change in enumerate(changes or ["None"])
    ]


def _warnings(a: Result, b: Result) -> tuple[str, ...]:
    owners = {(True, True): "A and B", (True, False): "A", (False, True): "B"}
    texts = dict.fromkeys((*a.warnings, *b.warnings))
    return tuple(f"{owners[text in a.warnings, text in b.warnings]}: {text}" for text in texts)


def compare(a: Result | str | os.PathLike[str], b: Result | str | os.PathLike[str]) -> Comparison:
    """What changes from result `a` to result `b`. Each is a result, or the folder of a saved one."""
    first, second = (item if isinstance(item, Result) else Result.load(item) for item in (a, b))
    kinds = [{feature.kind for feature in result.features} for result in (first, second)]
    shared_first = sorted(ZONE_KINDS, key=lambda kind: kind not in kinds[0] & kinds[1])
    (name_a, before), (name_b, after) = _main_zone(first, shared_first), _main_zone(second, shared_first)
    name = name_a if name_a == name_b else f"{name_a} to {name_b.lower()}"
    changes = _changes(before, after)
    summary = {"zone": name, **_areas(before, after, changes)}
    old, new = _zones(first), _zones(second)
    others = [zone for zone in old if zone in new and zone != name]
    areas = [
        summary,
        *({"zone": zone, **_areas(old[zone], new[zone], _changes(old[zone], new[zone]))} for zone in others),
    ]

    stations = {item.geometry: item for item in (*first.features, *second.features) if item.kind == "station"}
    cut = {"truncated": any(each.properties.get("truncated") for each in (*first.features, *second.features))}
    pieces = [
        Feature(kind, shape, {"zone": name, "area_km2": round(area_km2(shape), 4), **town_count(shape), **cut})
        for kind, shape in changes.items()
    ]
    inputs = _differing_inputs(first, second)
    titles = [
        Line(letter, result.title if item is result else f"{result.title}, in {item}")
        for letter, item, result in (("A", a, first), ("B", b, second))
    ]
    reliefs = [result.relief for result in (first, second) if result.relief]
    return Comparison(
        study=second.study,
        _both={
            f"{letter} {name}".strip(): study
            for letter, result in (("A", first), ("B", second))
            for name, study in result._studies.items()
        },
        _basis=joint_basis([first._basis, second._basis]),
        title=f"{name}: from A to B",
        summary=summary | {"inputs": rows_of(inputs)},
        lines=(*titles, *_lines(areas, inputs), TOWN_COUNT_LINE),
        warnings=_warnings(first, second),
        provisional=first.provisional or second.provisional,
        tables={"areas": columns_of(areas), "inputs": inputs},
        features=(*stations.values(), *pieces),
        relief=max(reliefs, key=lambda relief: relief.bounds.north - relief.bounds.south, default=None),
    )
