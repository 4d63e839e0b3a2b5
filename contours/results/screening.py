"""`check` for any method: a verdict for each row of a list of sites, as a table, GeoJSON and a map."""

import heapq
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from contours.core.caution import Caution, not_used
from contours.core.display import Line
from contours.core.features import Feature
from contours.core.tables import Columns, listed, rows_of
from contours.engine.assessment import Assessment
from contours.engine.cures import cures_of
from contours.engine.dish import Dish
from contours.engine.sums import sums_of
from contours.engine.verdicts import VERDICTS, Verdicts
from contours.inputs.site_report import SiteReport
from contours.methods.account import Account, ZoneParts, dish_summary, horizon_warnings, station_feature, station_lines
from contours.outputs.folder import OutputFile, is_taken
from contours.outputs.geojson import geojson_bytes
from contours.outputs.scene import cut_short_ends
from contours.outputs.wording import answer_of, counted, cures, sum_sentence
from contours.results import sums
from contours.results.findings import Files, Findings, Kind
from contours.results.record import joint_record, site_record, with_unjudged
from contours.results.site_rows import input_columns, pairs_table, row_warnings, site_columns
from contours.results.zone_parts import joined_features
from contours.study.sections import MAX_RANGE_KM
from propagation.arrays import Floats

if TYPE_CHECKING:
    import geopandas

_MOST_NAMED = 5
_ZONE_KINDS = ("coordination_zone", "restriction_zone", "separation")  # the first of these is what `inside` means


def _answer(found: Findings) -> list[str]:
    has_sites = any(each.kind == "site" for each in found.features)
    sites, *zones = answer_of(found.features) if has_sites else ["", *answer_of(found.features)]
    unplaced = list(found.tables["sites"]["site_latitude"]).count(None)
    lacking = f"{counted(unplaced, 'row has', 'rows have')} no position, and so no verdict." if unplaced else ""
    total = found.summary.get("sum")
    together = sum_sentence(total["margin_db"], total["verdict"], total["complete"]) if total else ""
    return list(filter(None, [sites, *found._assumptions, lacking, together, *zones]))


def _files(found: Findings) -> Files:
    from contours.outputs.figures import charts_file
    from contours.outputs.gis import table_geopackage_file
    from contours.outputs.workbook import workbook_file

    sites, members = found.tables["sites"], {"provisional": found.provisional, "warnings": found.warnings}
    members |= {key: found.summary[key] for key in ("columns", "defaults")}
    return {
        **{f"{name}.csv": OutputFile(None) for name in ("sites", "pairs", "subtotals", "parts")},
        "sites.xlsx": workbook_file(sites, "sites"),
        "sites.gpkg": table_geopackage_file(found, sites, "site_latitude", "site_longitude", "sites"),
        "sites.geojson": OutputFile(geojson_bytes((each for each in found.features if each.kind == "site"), members)),
        "sites_map.html": found._map_file(),
        "sum.png": charts_file(found.charts),
        **found._study_file(),
    }


SCREENING = Kind(
    "sites",
    _files,
    _answer,
    headlines=("Verdicts", "Failing", "Sum", "Licensed", "Channels"),
    rerun="contour check sites_study.toml",
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Screening(Findings):
    """The verdicts on lists of sites.

    `errors` gives the reason for each row that could not be judged, by its number. With several lists the key names the
    row and its list, and a station that could not be judged is there by its name.
    """

    kind: Kind = SCREENING

    def to_geodataframe(self, crs: Any = None) -> "geopandas.GeoDataFrame":
        """The rows of sites.csv, each with its point, in WGS84 degrees unless `crs` names another system."""
        from contours.outputs.gis import table_geodataframe

        if "sites" not in self.tables:
            return super().to_geodataframe(crs)
        rows = table_geodataframe(self.tables["sites"], "site_latitude", "site_longitude", crs)
        return rows.set_axis(self._indexes.get("sites", rows.index))

    def _write(self, folder: Path, files: Mapping[str, OutputFile]) -> list[Path]:
        """Beside a sites.xlsx or sites.gpkg of the user's, ours is sites_verdicts."""
        taken = [name for name in ("sites.xlsx", "sites.gpkg") if is_taken(folder / name, self._inputs())]
        renamed = {
            name.replace("sites", "sites_verdicts") if name in taken else name: each for name, each in files.items()
        }
        return super()._write(folder, renamed)


def _failing_lines(features: Sequence[Feature]) -> list[Line]:
    """The worst sites, each with its cures."""
    failing = [each.properties for each in features if each.properties["verdict"] == "fail"]
    texts = []
    for site in heapq.nsmallest(_MOST_NAMED, failing, key=lambda site: site["margin_db"] or 0):
        by = "" if site["margin_db"] is None else f" by {-site['margin_db']:.1f} dB"
        to_pass = f": {', or '.join(ways)}" if (ways := cures(site)) else ""
        name = site["name"] or f"Row {site['file_row']}"
        texts.append(name + by + to_pass)
    texts += [f"and {len(failing) - _MOST_NAMED} more, in sites.csv"] * (len(failing) > _MOST_NAMED)
    return [Line("" if number else "Failing", text) for number, text in enumerate(texts)]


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
        return Account(warnings=[not_used("the licensed sites", f"under the method {method} sites do not add up")])
    return sums.licensed_account(verdicts.licensed[0].places, assessment.applying.licences, not verdicts.licence_errors)


def screening(
    verdicts: Verdicts, accounts: Sequence[Account], zones: Mapping[Dish, ZoneParts | None], own: Mapping[str, Floats]
) -> Screening:
    """Put the verdicts beside the rows. Each dish has an account, and a zone unless its band is not heard."""
    assessments, places, sites = verdicts.assessments, verdicts.places, verdicts.places.list
    columns = site_columns(verdicts, cures_of(verdicts), own, _inside(list(zones.values()), verdicts))
    for each in assessments:
        each.blocks.clear()
    totals, summed = sums_of(verdicts), sums.summed_sites(verdicts)
    lacking, sum_warnings = sums.left_out(verdicts)
    of_sums = {total.dish: sums.sum_summary(total, summed) | lacking for total in totals}
    counts = _counts(columns["verdict"])
    points, summaries = _site_features(verdicts, columns), []
    lines = [Line("Verdicts", f"{len(places.rows)} sites: {sums.counts_text(counts)}"), *_failing_lines(points)]
    warnings = {}
    for number, (each, account) in enumerate(zip(assessments, accounts, strict=True)):
        dish, licensed = each.dish, _licensed_account(each, verdicts)
        own_counts, total = _counts(verdicts.verdicts(slice(number, number + 1))), of_sums.get(dish)
        unheard = int(np.count_nonzero(~each.columns["is_tested"] & ~verdicts.has_error[number]))
        figures = {"skipped": int(each.columns["is_skipped"].sum()), "out_of_band": unheard}
        summaries.append({**dish_summary(dish), **own_counts, **figures, **account.summary, **licensed.summary})
        summaries[-1] |= {"sum": total} if total else {}
        if not number or dish.ground is not assessments[number - 1].dish.ground:
            lines.append(station_lines(dish)[0])
        if len(assessments) > 1:
            lines.append(Line(f"At {dish.band_ghz:g} GHz" if dish.band_ghz else "There", sums.counts_text(own_counts)))
        lines += sums.sum_lines(total, dish.label if len(assessments) > 1 else "") if total else ()
        lines += [*licensed.lines, *account.lines, *station_lines(dish)[3:]]
        is_cut_told = any(warning.code == "horizon_cut_short" for warning in account.warnings)
        warnings[dish] = [*licensed.warnings, *account.warnings, *horizon_warnings(dish, is_cut_told=is_cut_told)]

    report = SiteReport.of(sites, [index for index, verdict in enumerate(columns["verdict"]) if verdict != "error"])
    notes = [
        *(
            Caution("station_unjudged", f"{name} could not be judged, so no site is shown as safe for it.", why)
            for name, why, _ in verdicts.unjudged
        ),
        *row_warnings(verdicts, columns),
        *(sum_warnings if totals else ()),
        *sites.warnings,
        *report.warnings(),
    ]
    is_heard = verdicts.column("is_heard")[: len(verdicts.stations[0])].any(axis=0)
    range_km = float(np.nanmax(places.distance_km[is_heard & ~verdicts.has_error[0]], initial=1.0))
    ground = assessments[0].dish.ground
    reaches_km = (zone.reach_km for dish, zone in zones.items() if zone and dish.ground is ground)
    relief = ground.relief(min(max([range_km, *reaches_km]), MAX_RANGE_KM))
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
            *(each for station in verdicts.stations for each in _drawn([own.dish for own in station], zones)),
            *points,
        ),
        errors=sums.errors_of(verdicts, by_number=not sites.other_paths),
        _read_files=(sites.path, *sites.other_paths),
        relief=relief,
        **with_unjudged(joint_record(names, records, notes), verdicts.unjudged),
    )


def _drawn(dishes: Sequence[Dish], zones: Mapping[Dish, ZoneParts | None]) -> list[Feature]:
    """Of one station. Each antenna has one zone, for all its bands."""
    features: list[Feature] = []
    for _, group in groupby(dishes, key=lambda dish: dish.ground):
        bands = list(group)
        if own := [zone for dish in bands if (zone := zones.get(dish))]:
            features += own[0].features if len(own) == 1 else joined_features(own)
            features += [end for zone in own for end in cut_short_ends(zone.tables, zone.dish.origin)]
        else:
            features.append(station_feature(bands[0]))
    return features
