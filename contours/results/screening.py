"""`check` for any method: a verdict for each row of a list of sites, as a table, GeoJSON and a map."""

import math
import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import shapely

from contours.core.display import Line
from contours.core.features import Feature
from contours.core.tables import Columns, listed, rows_of
from contours.engine.assessment import Assessment
from contours.engine.cures import cures_of
from contours.engine.sums import sums_of
from contours.engine.verdicts import VERDICTS, Verdicts
from contours.inputs.site_report import SiteReport
from contours.outputs.csv_text import csv_file
from contours.outputs.folder import OutputFile, is_taken
from contours.outputs.geojson import geojson_bytes
from contours.outputs.scene import cut_short_ends
from contours.outputs.wording import counted, sum_sentence
from contours.results import sums
from contours.results.findings import MappedFindings, default_folder
from contours.results.record import (
    Account,
    dish_summary,
    horizon_warnings,
    joint_record,
    site_record,
    station_feature,
    station_lines,
    with_unjudged,
)
from contours.results.site_rows import input_columns, pairs_table, row_warnings, site_columns
from contours.results.zone_parts import ZoneParts
from contours.study.sections import MAX_RANGE_KM
from propagation.arrays import Floats

if TYPE_CHECKING:
    import geopandas

_ZONE_KINDS = ("coordination_zone", "restriction_zone", "separation")  # the first of these is what `inside` means


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Screening(MappedFindings):
    """The verdicts on lists of sites.

    `errors` gives the reason for each row that could not be judged, by its number. With several lists the key names the
    row and its list, and a station that could not be judged is there by its name.
    """

    errors: dict[int | str, str]
    sites_file: Path
    other_files: tuple[Path, ...] = ()
    _KIND: ClassVar[str] = "sites"

    @property
    def _answer(self) -> list[str]:
        sites, *zones = (
            super()._answer if any(each.kind == "site" for each in self.features) else ["", *super()._answer]
        )
        unplaced = list(self.tables["sites"]["site_latitude"]).count(None)
        lacking = f"{counted(unplaced, 'row has', 'rows have')} no position, and so no verdict." if unplaced else ""
        total = self.summary.get("sum")
        together = sum_sentence(total["margin_db"], total["verdict"], total["complete"]) if total else ""
        return list(filter(None, [sites, *self._assumptions, lacking, together, *zones]))

    def _list_files(self) -> dict[str, str]:
        """By the names in the column `list`."""
        names = dict.fromkeys(self.tables["sites"]["list"] if self.other_files else [""])
        return dict(zip(names, map(str, self._lists.names("sites")), strict=False))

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
        return self._lists.files() | {
            "sites_columns.csv": csv_file(self.tables["sites_columns"]),
            "sites.csv": csv_file(self.tables["sites"]),
            "sites.xlsx": workbook_file(self.tables["sites"], "sites"),
            "sites.gpkg": table_geopackage_file(self, self.tables["sites"], "site_latitude", "site_longitude", "sites"),
            **{
                f"{name}.csv": csv_file(self.tables[name]) if name in self.tables else OutputFile(None)
                for name in ("pairs", "subtotals", "parts")
            },
            "sum.png": charts_file(self.charts),
            "sites.geojson": OutputFile(geojson_bytes((f for f in self.features if f.kind == "site"), members)),
            "sites_map.html": self._map_file(),
            "sites_study.toml": OutputFile(self._lists.named_in(self.study).to_toml().encode()),
            **record_file(self, lists=self._list_files(), crs=self._lists.crs),
        }

    def write(self, folder: str | os.PathLike[str] | None = None) -> list[Path]:
        """Write all the files or none. Beside a sites.xlsx or sites.gpkg of yours, contour's is sites_verdicts."""
        target, files = Path(folder or default_folder(self.study)), self._files()
        for name in ("sites.xlsx", "sites.gpkg"):
            if is_taken(target / name, self._inputs()):
                files[name.replace("sites", "sites_verdicts")] = files.pop(name)
        return self._write(target, files)

    def _inputs(self) -> list[Path]:
        return [self.sites_file, *self.other_files, *super()._inputs()]


def _counts(verdicts: Iterable[str]) -> dict[str, int]:
    counts = Counter(verdicts)
    return {verdict: counts[verdict] for verdict in VERDICTS}


def _inside(zones: Sequence[ZoneParts | None], verdicts: Verdicts) -> list[bool | None]:
    """Whether each site is in any station's zone. That is not known if it is in none and one could not be drawn."""
    places = verdicts.places
    inside = np.zeros(len(places.rows), bool)
    for features in (zone.features for zone in zones if zone):
        kind = next(kind for kind in _ZONE_KINDS if any(feature.kind == kind for feature in features))
        for area in (feature.geometry for feature in features if feature.kind == kind):
            inside |= shapely.intersects_xy(area, places.longitude, places.latitude)
    return [each or (False if all(zones) else None) for each in inside.tolist()]


def _site_features(verdicts: Verdicts, columns: Columns) -> list[Feature]:
    places, shown = verdicts.places, {name: cells for name, cells in columns.items() if not name.startswith("site_")}
    for name in {"max_eirp_dbm", "allowance_eirp_dbm", "least_max_eirp_dbm", "least_allowance_eirp_dbm"} & shown.keys():
        shown[name] = [None if value == math.inf else value for value in shown[name]]  # JSON has no infinity
    points, features = shapely.points(places.longitude, places.latitude), []
    for site, point, cells in zip(places.rows, points, zip(*shown.values(), strict=True), strict=True):
        if not math.isnan(site.latitude):
            labels = {"name": site.name, "operator": site.operator} if site.operator else {"name": site.name}
            features.append(Feature("site", point, labels | dict(zip(shown, cells, strict=True))))
    return features


def _licensed_account(assessment: Assessment, verdicts: Verdicts) -> Account:
    if not verdicts.licensed and verdicts.replaces is None:
        return Account()
    if assessment.applying is None:
        method = assessment.dish.study.method
        return Account(warnings=[f"Not used: the licensed sites, since under the method {method} sites do not add up."])
    return sums.licensed_account(verdicts.licensed[0].places, assessment.applying.licences, not verdicts.licence_errors)


def screening(
    verdicts: Verdicts, accounts: Sequence[Account], zones: Sequence[ZoneParts | None], own: Mapping[str, Floats]
) -> Screening:
    """Put the verdicts beside the rows. There is an account and a zone for each dish."""
    assessments, places, sites = verdicts.assessments, verdicts.places, verdicts.places.list
    columns = site_columns(verdicts, cures_of(verdicts), own, _inside(zones, verdicts))
    for each in assessments:
        each.blocks.clear()
    totals, summed = sums_of(verdicts), sums.summed_sites(verdicts)
    lacking, sum_warnings = sums.left_out(verdicts)
    of_sums = {total.dish: sums.sum_summary(total, summed) | lacking for total in totals}
    counts = _counts(columns["verdict"])
    lines, summaries = [Line("Verdicts", f"{len(places.rows)} sites: {sums.counts_text(counts)}")], []
    warnings = {}
    for number, (each, account) in enumerate(zip(assessments, accounts, strict=True)):
        dish, licensed = each.dish, _licensed_account(each, verdicts)
        own_counts, total = _counts(verdicts.verdicts(slice(number, number + 1))), of_sums.get(dish)
        unheard = int(np.count_nonzero(~each.columns["is_tested"] & ~verdicts.has_error[number]))
        figures = {"skipped": int(each.columns["is_skipped"].sum()), "out_of_band": unheard}
        summaries.append({**dish_summary(dish), **own_counts, **figures, **account.summary, **licensed.summary})
        summaries[-1] |= {"sum": total} if total else {}
        tally = [lines.pop()] if len(assessments) == 1 else [Line("Verdicts there", sums.counts_text(own_counts))]
        lines += [station_lines(dish)[0], *tally, *(sums.sum_lines(total) if total else ())]
        lines += [*licensed.lines, *account.lines, *station_lines(dish)[3:]]
        warnings[dish] = [*licensed.warnings, *account.warnings, *horizon_warnings(dish)]

    report = SiteReport.of(sites, [index for index, verdict in enumerate(columns["verdict"]) if verdict != "error"])
    notes = [
        *(
            f"{name} could not be judged, so no site is shown as safe for it. {why}"
            for name, why, _ in verdicts.unjudged
        ),
        *row_warnings(verdicts, columns),
        *(sum_warnings if totals else ()),
        *sites.warnings,
        *report.warnings(),
    ]
    range_km = float(
        np.nanmax(places.distance_km[verdicts.column("is_heard")[0] & ~verdicts.has_error[0]], initial=1.0)
    )
    relief = assessments[0].dish.ground.relief(min(max(range_km, zones[0].reach_km if zones[0] else 0), MAX_RANGE_KM))
    records = []
    for station in verdicts.stations:
        records.append(site_record([(each.dish, warnings[each.dish]) for each in station], range_km))
        for each in station if len(verdicts.stations) > 1 else ():
            each.dish.ground.rest()
    names = [station[0].dish.name for station in verdicts.stations]
    tables = {
        "sites": input_columns(sites, set(columns)) | columns,
        "sites_columns": report.table(),
        "pairs": pairs_table(verdicts) if len(assessments) > 1 else None,
        "subtotals": sums.subtotals_table(verdicts, totals),
        "parts": sums.parts_table(totals, summed),
    }
    worst = [each.dish for each in assessments].index(sums.worst_sum(totals).dish) if totals else 0
    return Screening(
        title=f"Planned sites round {listed(names, 4)}",
        summary={
            **summaries[worst],
            "station": listed(names, 4),
            "sites": len(places.rows),
            **counts,
            "stations": summaries,
            "failed_stations": {each.name: each.reason for each in verdicts.unjudged},
            "subtotals": rows_of(tables["subtotals"] or {}),
            "parts": rows_of(tables["parts"] or {}),
            **report.summary(),
        },
        lines=(*lines, *sums.subtotal_lines(tables["subtotals"]), *(Line(*line) for line in report.lines())),
        tables={name: table for name, table in tables.items() if table},
        charts=tuple(sums.spectrum_chart(total) for total in totals if total.networks),
        features=(
            *(f for each, zone in zip(assessments, zones, strict=True) for f in _drawn(each, zone)),
            *_site_features(verdicts, columns),
        ),
        errors=sums.errors_of(verdicts, by_number=not sites.other_paths),
        sites_file=sites.path,
        other_files=sites.other_paths,
        relief=relief,
        **with_unjudged(joint_record(names, records, notes), verdicts.unjudged),
    )


def _drawn(assessment: Assessment, zone: ZoneParts | None) -> list[Feature]:
    if zone is None:
        return [station_feature(assessment.dish)]
    return [*zone.features, *cut_short_ends(zone.tables, assessment.dish.origin)]
