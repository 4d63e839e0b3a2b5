"""`check` for any method: a verdict for each row of a list of sites, as a table, GeoJSON and a map."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import shapely

from contours.core.display import Line
from contours.core.features import Feature
from contours.core.tables import Columns, listed, rounded
from contours.core.version import FILE_MARK
from contours.coupling.places import Places
from contours.inputs.site_report import SiteReport
from contours.inputs.sites import SiteList
from contours.outputs.csv_text import csv_file, csv_text
from contours.outputs.folder import OutputFile
from contours.outputs.geojson import geojson_bytes
from contours.results.findings import MappedFindings
from contours.results.record import run_record, run_summary
from contours.results.run import Run
from contours.results.zone_parts import ZoneParts
from terrain.surface import DEFAULT_STEP_M

if TYPE_CHECKING:
    import geopandas


_LEADING_COLUMNS = ("distance_km", "azimuth_deg", "inside", "loss_db", "required_loss_db", "margin_db", "verdict")
_LAST_COLUMNS = ("site_latitude", "site_longitude", "file_row", "note")
_ZONE_KINDS = ("coordination_zone", "restriction_zone", "separation")  # the first of these is what `inside` means
_MOST_ROWS_SHOWN = 20


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Screening(MappedFindings):
    """The verdicts on a list of sites. `errors` gives the reason for each row that could not be judged."""

    errors: dict[int, str]
    sites_file: Path
    sites_csv: str | None = None  # the list itself, if it came from no file

    def to_geodataframe(self, crs: Any = None) -> "geopandas.GeoDataFrame":
        """The rows of sites.csv, each with its point, in WGS84 degrees unless `crs` names another system."""
        from contours.outputs.gis import table_geodataframe

        return table_geodataframe(self.tables["sites"], "site_latitude", "site_longitude", crs)

    def _files(self) -> dict[str, OutputFile]:
        from contours.outputs.workbook import workbook_file

        members = {"provisional": self.provisional, "warnings": self.warnings}
        members |= {key: self.summary[key] for key in ("columns", "defaults")}
        given = {"sites_input.csv": OutputFile(f"# {FILE_MARK}\n{self.sites_csv}".encode())} if self.sites_csv else {}
        return given | {
            "sites_columns.csv": csv_file(self.tables["sites_columns"]),
            "sites.csv": csv_file(self.tables["sites"], _LAST_COLUMNS),
            "sites.xlsx": workbook_file(self.tables["sites"], "sites"),
            "sites.geojson": OutputFile(geojson_bytes((f for f in self.features if f.kind == "site"), members)),
            "sites_map.html": self._map_file(),
            "sites_study.toml": OutputFile(self.study.to_toml().encode()),
        }

    def _inputs(self) -> list[Path]:
        return [self.sites_file, *super()._inputs()]


class Verdict(NamedTuple):
    """On one site. `figures` are the method's own columns. A site that was not `tested` has no losses."""

    passes: bool
    loss_db: float = math.nan
    required_loss_db: float = math.nan
    figures: Mapping[str, Any] = {}
    note: str | None = None
    tested: bool = True

    @property
    def margin_db(self) -> float:
        return self.loss_db - self.required_loss_db

    def row(self) -> dict[str, Any]:
        """As it is printed."""
        losses = {key: rounded(getattr(self, key), 3) for key in ("loss_db", "required_loss_db", "margin_db")}
        note = {} if self.note is None else {"note": self.note}
        return {**losses, "verdict": "pass" if self.passes else "fail", "tested": self.tested, **self.figures, **note}


@dataclass(frozen=True, kw_only=True, eq=False)
class Verdicts:
    """What a method finds for a list, by the index of each site. `columns` order the `figures` of its verdicts."""

    zone: ZoneParts
    by_site: Mapping[int, Verdict]
    columns: Sequence[str] = ()
    summary: Mapping[str, Any] = field(default_factory=dict)
    lines: Sequence[Line] = ()
    warnings: Sequence[str] = ()
    why_outside: str = ""


def _input_columns(sites: SiteList, taken: set[str]) -> dict[str, list[str]]:
    """The file's own columns. One whose heading is blank, repeated or also ours gets a prefix."""
    columns, taken = {}, {heading.casefold() for heading in taken}  # a GeoPackage's names have no case
    for position, heading in enumerate(sites.headers):
        while not heading or heading.casefold() in taken:
            heading = f"input_{heading or position + 1}"
        taken.add(heading.casefold())
        columns[heading] = [row[position] if position < len(row) else "" for row in sites.rows]
    return columns


def _judged_rows(places: Places, zone: ZoneParts, verdicts: Mapping[int, Verdict]) -> list[dict[str, Any]]:
    kind = next(kind for kind in _ZONE_KINDS if any(feature.kind == kind for feature in zone.features))
    area = shapely.union_all([feature.geometry for feature in zone.features if feature.kind == kind])
    inside = shapely.intersects_xy(area, places.longitude, places.latitude).tolist()
    positions = zip(
        rounded(places.distance_km, 4),
        rounded(places.azimuth_deg, 4),
        rounded(places.latitude, 7),
        rounded(places.longitude, 7),
        strict=True,
    )
    return [
        {
            "distance_km": distance_km,
            "azimuth_deg": azimuth_deg,
            "inside": None if distance_km is None else inside[index],
            "site_latitude": latitude,
            "site_longitude": longitude,
            "file_row": places.rows[index].row_number,
            "tested": False,
            **({"verdict": "error", "note": places.errors[index]} if index in places.errors else verdicts[index].row()),
        }
        for index, (distance_km, azimuth_deg, latitude, longitude) in enumerate(positions)
    ]


def screening(run: Run, places: Places, found: Verdicts) -> Screening:
    """Put the method's verdicts beside the rows."""
    zone, lines, rows = found.zone, found.lines, _judged_rows(places, found.zone, found.by_site)
    headings = [*_LEADING_COLUMNS, *found.columns, "tested", *_LAST_COLUMNS]
    if run.ground.provisional:
        headings.insert(len(_LEADING_COLUMNS), "provisional")
        rows = [row | {"provisional": True} for row in rows]
    ours: Columns = {heading: [row.get(heading) for row in rows] for heading in headings}
    points = [
        Feature(
            "site",
            shapely.Point(row["site_longitude"], row["site_latitude"]),
            {"name": planned.name, **{key: row.get(key) for key in headings if not key.startswith("site_")}},
        )
        for planned, row in zip(places.rows, rows, strict=True)
        if row["site_latitude"] is not None
    ]
    counts = {verdict: list(ours["verdict"]).count(verdict) for verdict in ("pass", "fail", "error")}
    errors = {places.rows[index].row_number: reason for index, reason in sorted(places.errors.items())}
    outside = [places.name(i) for i, row in enumerate(rows) if row["verdict"] == "fail" and not row["inside"]]
    notes = [f"Row {number} was not judged. {reason}" for number, reason in list(errors.items())[:_MOST_ROWS_SHOWN]]
    if len(errors) > _MOST_ROWS_SHOWN:
        notes.append(f"{len(errors) - _MOST_ROWS_SHOWN} more rows were not judged: see the note column of sites.csv.")
    if outside:
        notes.append(f"These sites fail although they are outside the zone: {listed(outside, 10)}. {found.why_outside}")
    untested = [places.name(i) for i, row in enumerate(rows) if row["verdict"] == "pass" and not row["tested"]]
    counts["untested"] = len(untested)
    if untested:
        notes.append(
            f"These sites are outside the station's band, so they pass untested, which does not show that they are "
            f"safe: {listed(untested, 10)}."
        )
    if run.study.search.profile_step_m > DEFAULT_STEP_M:
        notes.append(f"Heights over {DEFAULT_STEP_M:g} m apart can change a verdict. See search.profile_step_m.")
    passing = f"{counts['pass'] - len(untested)} pass" + f", {len(untested)} pass untested" * bool(untested)
    tally = f"{len(rows)} sites: {passing}, {counts['fail']} fail, {counts['error']} could not be judged"
    range_km = max((row["distance_km"] for row in rows if row["verdict"] != "error"), default=1.0)
    sites = places.list
    report = SiteReport.of(sites, places.sound)
    return Screening(
        title=f"Planned sites round {run.name}",
        summary={**run_summary(run), "sites": len(rows), **counts, **found.summary, **report.summary()},
        lines=(*lines[:1], Line("Verdicts", tally), *lines[1:], *(Line(*line) for line in report.lines())),
        tables={"sites": _input_columns(places.list, set(headings)) | dict(ours), "sites_columns": report.table()},
        sites_csv=None if sites.is_file else csv_text(sites.headers, sites.rows),
        features=(*zone.features, *points),
        errors=errors,
        sites_file=places.list.path,
        relief=run.ground.relief(max(range_km, zone.summary["max_distance_km"])),
        **run_record(run, [*notes, *sites.warnings, *report.warnings(), *found.warnings], range_km),
    )
