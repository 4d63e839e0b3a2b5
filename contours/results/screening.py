"""`check` for any method: a verdict for each row of a list of sites, as a table, GeoJSON and a map."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import shapely

from contours.core.display import Line
from contours.core.features import Feature
from contours.core.tables import Columns, listed, rows_of
from contours.core.version import FILE_MARK
from contours.inputs.site_report import SiteReport
from contours.outputs.csv_text import csv_file, csv_text
from contours.outputs.folder import OutputFile, is_taken, write_folder
from contours.outputs.geojson import geojson_bytes
from contours.outputs.scene import cut_short_ends
from contours.outputs.wording import counted, sum_sentence
from contours.results.findings import MappedFindings, default_folder
from contours.results.record import Record, joint_record, run_summary, site_record
from contours.results.site_rows import Cures, input_columns, row_warnings, site_rows
from contours.results.site_tables import pairs_table, subtotal_lines, subtotals_table
from contours.results.verdicts import Judged

if TYPE_CHECKING:
    import geopandas


_LEADING_COLUMNS = ("distance_km", "azimuth_deg", "inside", "loss_db", "required_loss_db", "margin_db", "verdict")
_LAST_COLUMNS = ("site_latitude", "site_longitude", "file_row", "note")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Screening(MappedFindings):
    """The verdicts on lists of sites.

    `errors` gives the reason for each row that could not be judged, by its number. With several lists the key names the
    row and its list, and a station that could not be judged is there by its name.
    """

    errors: dict[int | str, str]
    sites_file: Path
    other_files: tuple[Path, ...] = ()
    sites_csv: str | None = None  # the list itself, if it came from no file
    sites_crs: str | None = None
    _KIND: ClassVar[str] = "sites"

    @property
    def _answer(self) -> list[str]:
        sites, *zones = (
            super()._answer if any(each.kind == "site" for each in self.features) else ["", *super()._answer]
        )
        unplaced = list(self.tables["sites"]["site_latitude"]).count(None)
        lacking = f"{counted(unplaced, 'row has', 'rows have')} no position, and so no verdict." if unplaced else ""
        total = self.summary.get("sum") or {}
        together = (
            sum_sentence(total["margin_db"], total.get("complete", True)) if total.get("margin_db") is not None else ""
        )
        return list(filter(None, [sites, lacking, together, *zones]))

    def _list_files(self) -> dict[str, str]:
        """By the names in the column `list`."""
        names = dict.fromkeys(self.tables["sites"]["list"] if self.other_files else [""])
        paths = (
            ["sites_input.csv"] * len(names)
            if self.sites_csv
            else map(str, map(Path.absolute, (self.sites_file, *self.other_files)))
        )
        return dict(zip(names, paths, strict=False))

    def to_geodataframe(self, crs: Any = None) -> "geopandas.GeoDataFrame":
        """The rows of sites.csv, each with its point, in WGS84 degrees unless `crs` names another system."""
        from contours.outputs.gis import table_geodataframe

        return table_geodataframe(self.tables["sites"], "site_latitude", "site_longitude", crs)

    def _files(self) -> dict[str, OutputFile]:
        from contours.outputs.figures import charts_file
        from contours.outputs.gis import table_geopackage_file
        from contours.outputs.workbook import workbook_file
        from contours.results.report_record import record_file

        members = {"provisional": self.provisional, "warnings": self.warnings}
        members |= {key: self.summary[key] for key in ("columns", "defaults")}
        given = {"sites_input.csv": OutputFile(f"# {FILE_MARK}\n{self.sites_csv}".encode())} if self.sites_csv else {}
        return given | {
            "sites_columns.csv": csv_file(self.tables["sites_columns"]),
            "sites.csv": csv_file(self.tables["sites"], _LAST_COLUMNS),
            "sites.xlsx": workbook_file(self.tables["sites"], "sites"),
            "sites.gpkg": table_geopackage_file(self, self.tables["sites"], "site_latitude", "site_longitude", "sites"),
            **{
                f"{name}.csv": csv_file(self.tables[name]) if name in self.tables else OutputFile(None)
                for name in ("pairs", "subtotals")
            },
            "sum.png": charts_file(self.charts),
            "sites.geojson": OutputFile(geojson_bytes((f for f in self.features if f.kind == "site"), members)),
            "sites_map.html": self._map_file(),
            "sites_study.toml": OutputFile(self.study.to_toml().encode()),
            **record_file(self, lists=self._list_files(), crs=self.sites_crs),
        }

    def write(self, folder: str | os.PathLike[str] | None = None) -> list[Path]:
        """Write all the files or none. Beside a sites.xlsx or sites.gpkg of yours, contour's is sites_verdicts."""
        target, files = Path(folder or default_folder(self.study)), self._files()
        for name in ("sites.xlsx", "sites.gpkg"):
            if is_taken(target / name, files[name], self._inputs()):
                files[name.replace("sites", "sites_verdicts")] = files.pop(name)
        return write_folder(target, files, self._inputs())

    def _inputs(self) -> list[Path]:
        return [self.sites_file, *self.other_files, *super()._inputs()]


def _station_summary(each: Judged) -> dict[str, Any]:
    total = {"sum": each.found.total.summary} if each.found.total else {}
    skipped = int(np.count_nonzero(~np.isnan(each.bounds.margins_db)))
    return {**run_summary(each.run), **each.counts(), "skipped": skipped, **total, **each.found.summary}


def _lines(judged: Sequence[Judged], tally: Line) -> list[Line]:
    if len(judged) == 1:
        found = judged[0].found
        return [*found.lines[:1], tally, *(found.total.lines if found.total else ()), *found.lines[1:]]
    lines = [tally]
    for each in judged:
        counts = Line("Verdicts there", "{pass} pass, {fail} fail, {error} could not be judged".format(**each.counts()))
        lines += _lines([each], counts)
    return lines


def screening(stations: Sequence[Sequence[Judged]], cures: Cures, failed: Mapping[str, str]) -> Screening:
    """Put the verdicts beside the rows. `stations` holds the dishes of each, and `failed` why others have none."""
    judged = [each for dishes in stations for each in dishes]
    places, sites, rows = judged[0].places, judged[0].places.list, site_rows(judged, cures, list(failed))
    own_columns = dict.fromkeys(column for each in judged for column in each.found.columns)
    headings = [
        *_LEADING_COLUMNS,
        *own_columns,
        "station",
        *["list"] * bool(sites.other_paths),
        "tested",
        *_LAST_COLUMNS,
    ]
    if provisional := {each.run.name for each in judged if each.run.ground.provisional}:
        headings.insert(len(_LEADING_COLUMNS), "provisional")
        rows = [row | {"provisional": bool(provisional)} for row in rows]
    ours: Columns = {heading: [row.get(heading) for row in rows] for heading in headings}
    shown = [key for key in headings if not key.startswith("site_")]
    points = [
        Feature(
            "site",
            point,
            {
                "name": planned.name,
                **({"operator": planned.operator} if planned.operator else {}),
                **dict(zip(shown, map(row.get, shown), strict=True)),
            },
        )
        for planned, row, point in zip(places.rows, rows, _points(ours), strict=True)
        if row["site_latitude"] is not None
    ]
    counts = {verdict: list(ours["verdict"]).count(verdict) for verdict in ("pass", "fail", "error")}
    counts["untested"] = untested = sum(row["verdict"] == "pass" and not row["tested"] for row in rows)
    passing = f"{counts['pass'] - untested} pass" + f", {untested} pass untested" * bool(untested)
    tally = Line(
        "Verdicts", f"{len(rows)} sites: {passing}, {counts['fail']} fail, {counts['error']} could not be judged"
    )
    errors = dict(sorted((index, reason) for each in judged for index, reason in each.places.errors.items()))
    report = SiteReport.of(sites, [index for index, row in enumerate(rows) if row["verdict"] != "error"])
    notes = [
        *(f"{name} could not be judged, so no site is shown as safe for it. {why}" for name, why in failed.items()),
        *row_warnings(judged, rows, errors),
        *sites.warnings,
        *report.warnings(),
    ]

    def range_km(each: Judged) -> float:
        return float(each.places.distance_km[list(each.found.by_site)].max(initial=1.0))

    def record_of(dishes: Sequence[Judged]) -> Record:
        record = site_record([(each.run, each.found.warnings) for each in dishes], range_km(dishes[0]))
        for each in dishes:
            each.run.ground.rest()
        return record

    relief = judged[0].run.ground.relief(max(range_km(judged[0]), judged[0].found.zone.summary["max_distance_km"]))
    records = [record_of(dishes) for dishes in stations]
    summaries = [_station_summary(each) for each in judged]
    summary = dict(min(summaries, key=lambda each: each["sum"]["margin_db"] if each.get("sum") else math.inf))
    if summary.get("sum") and (failed or errors):
        summary["sum"] = summary["sum"] | {"complete": False}
    name = listed((dishes[0].run.name for dishes in stations), 4)
    more_tables = {
        "pairs": pairs_table(judged) if len(judged) > 1 else None,
        "subtotals": subtotals_table(judged, rows),
    }
    return Screening(
        title=f"Planned sites round {name}",
        summary={
            **summary,
            "station": name,
            "sites": len(rows),
            **counts,
            "stations": summaries,
            "failed_stations": dict(failed),
            "subtotals": rows_of(more_tables["subtotals"] or {}),
            **report.summary(),
        },
        lines=(
            *_lines(judged, tally),
            *subtotal_lines(more_tables["subtotals"]),
            *(Line(*line) for line in report.lines()),
        ),
        tables={
            "sites": input_columns(sites, set(headings)) | dict(ours),
            "sites_columns": report.table(),
            **{key: table for key, table in more_tables.items() if table},
        },
        charts=tuple(
            replace(chart, title=f"{each.run.name}: {chart.title}")
            for each in judged
            for chart in (each.found.total.charts if each.found.total else ())
        ),
        sites_csv=None if sites.is_file else csv_text(sites.headers, sites.rows),
        features=(
            *(feature for each in judged for feature in each.found.zone.features),
            *(end for each in judged for end in cut_short_ends(each.found.zone.tables, each.run.origin)),
            *points,
        ),
        errors={
            places.name(index) if sites.other_paths else places.rows[index].row_number: reason
            for index, reason in errors.items()
        }
        | dict(failed.items()),
        sites_file=sites.path,
        other_files=sites.other_paths,
        relief=relief,
        **joint_record([dishes[0].run.name for dishes in stations], records, notes),
    )


def _points(columns: Columns) -> Sequence[shapely.Point]:
    return shapely.points(np.array([columns["site_longitude"], columns["site_latitude"]], float).T)
