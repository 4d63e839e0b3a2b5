"""`check` for any method: a verdict for each row of a list of sites, as a table, GeoJSON and a map."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import shapely

from contours.errors import InputError
from contours.features import Feature, Grid
from contours.findings import Columns, Findings, Line, csv_file, listed, rounded
from contours.geometry import Floats
from contours.inputs.site_report import SiteReport
from contours.inputs.sites import Site as PlannedSite
from contours.inputs.sites import SiteList, SiteSource, read_sites
from contours.outputs.csv_text import csv_text
from contours.outputs.folder import OutputFile
from contours.outputs.geojson import geojson_bytes
from contours.record import site_record, site_summary
from contours.result import Result
from contours.site import Site
from contours.study.sections import MAX_RANGE_KM
from contours.version import FILE_MARK
from propagation.errors import PropagationError
from propagation.profile import Radial
from stations.errors import StationError
from terrain.surface import DEFAULT_STEP_M

if TYPE_CHECKING:
    import folium
    import geopandas

Outcome = TypeVar("Outcome")

_LEADING_COLUMNS = ("distance_km", "azimuth_deg", "inside", "loss_db", "required_loss_db", "margin_db", "verdict")
_LAST_COLUMNS = ("site_latitude", "site_longitude", "file_row", "note")
_ZONE_KINDS = ("coordination_zone", "restriction_zone", "separation")  # the first of these is what `inside` means
_LEAST_DISTANCE_KM = 0.001
_MOST_GAPS_NAMED = 50
_MOST_ROWS_SHOWN = 20


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Screening(Findings):
    """The verdicts on a list of sites. `errors` gives the reason for each row that could not be judged."""

    features: tuple[Feature, ...]
    errors: dict[int, str]
    sites_file: Path
    relief: Grid | None = None
    sites_csv: str | None = None  # the list itself, if it came from no file

    def to_geodataframe(self, crs: Any = None) -> "geopandas.GeoDataFrame":
        """The rows of sites.csv, each with its point, in WGS84 degrees unless `crs` names another system."""
        from contours.outputs.gis import table_geodataframe

        return table_geodataframe(self.tables["sites"], "site_latitude", "site_longitude", crs)

    def map(self) -> "folium.Map":
        from contours.outputs.webmap import web_map

        return web_map(self, self.features, relief=self.relief)

    def _files(self) -> dict[str, OutputFile]:
        from contours.outputs.webmap import map_file
        from contours.outputs.workbook import workbook_file

        members = {"provisional": self.provisional, "warnings": self.warnings}
        members |= {key: self.summary[key] for key in ("columns", "defaults")}
        given = {"sites_input.csv": OutputFile(f"# {FILE_MARK}\n{self.sites_csv}".encode())} if self.sites_csv else {}
        return given | {
            "sites_columns.csv": csv_file(self.tables["sites_columns"]),
            "sites.csv": csv_file(self.tables["sites"], _LAST_COLUMNS),
            "sites.xlsx": workbook_file(self.tables["sites"], "sites"),
            "sites.geojson": OutputFile(geojson_bytes((f for f in self.features if f.kind == "site"), members)),
            "sites_map.html": map_file(self, self.features, relief=self.relief),
            "sites_study.toml": OutputFile(self.study.to_toml().encode()),
        }

    def _inputs(self) -> list[Path]:
        return [self.sites_file, *super()._inputs()]


def read_list(site: Site, source: SiteSource, crs: str | None) -> SiteList:
    sites = read_sites(source, crs, site.study.columns)
    if {"azimuth_deg", "required_loss_db", "verdict"} <= {heading.casefold() for heading in sites.headers}:
        raise InputError(
            f"{sites.path} is the output of an earlier check, whose azimuth_deg is the bearing from the station and "
            "not a panel's. Give the original list."
        )
    return sites


class Candidates:
    """A list of sites, placed round a station. `errors` holds, by index, why a row cannot be judged."""

    def __init__(self, site: Site, sites: SiteList) -> None:
        self.site, self.list = site, sites
        self.rows: list[PlannedSite] = list(sites.sites)
        self.errors = {index: row.error for index, row in enumerate(self.rows) if row.error}
        self.latitude = np.array([row.latitude for row in self.rows])
        self.longitude = np.array([row.longitude for row in self.rows])
        bearing = site.origin.bearing_of(latitude=self.latitude, longitude=self.longitude)
        self.azimuth_deg, self.distance_km = bearing["azimuth_deg"], bearing["distance_km"]
        self.station_azimuth_deg = bearing["back_azimuth_deg"]
        for index in np.flatnonzero(self.distance_km > MAX_RANGE_KM):
            self.errors[int(index)] = (
                f"It is {self.distance_km[index]:.0f} km from the station, over the limit of {MAX_RANGE_KM:g} km. "
                "Check whether its latitude and longitude are swapped, or a sign is lost."
            )
        for index in np.flatnonzero(self.distance_km < _LEAST_DISTANCE_KM):
            self.errors[int(index)] = "It is at the station itself, so it has no path. Check its position."
        self._lower_to_the_ground()

    @classmethod
    def read(cls, site: Site, source: SiteSource, crs: str | None) -> "Candidates":
        return cls(site, read_list(site, source, crs))

    def _lower_to_the_ground(self) -> None:
        """Give a height above the ground to each row that has one above the sea."""
        above_sea = {i: height_m for i in self.sound if (height_m := self.rows[i].height_amsl_m) is not None}
        grounds_m = self.map_paths(list(above_sea), lambda _, path: float(path.height_m[-1])) if above_sea else {}
        for index, ground_m in grounds_m.items():
            try:
                self.rows[index] = self.rows[index].on_ground_at(ground_m)
            except InputError as error:
                self.errors[index] = str(error)

    @property
    def sound(self) -> list[int]:
        return [index for index in range(len(self.rows)) if index not in self.errors]

    def map_paths(self, indices: Sequence[int], work: Callable[[int, Radial], Outcome]) -> dict[int, Outcome]:
        """Call `work` on the ground from the station to each site. A row that it cannot judge joins `errors`."""
        chosen = np.array(indices, dtype=int)
        lengths_km: Floats = self.distance_km[chosen]

        def on_whole_path(position: int, radial: Radial) -> Outcome | None:
            if not math.isclose(radial.step_km * (len(radial.height_m) - 1), lengths_km[position]):
                return None
            try:
                return work(int(chosen[position]), radial)
            except (InputError, PropagationError, StationError) as error:
                self.errors[int(chosen[position])] = str(error)
                return None

        outcomes = self.site.map_radials(
            self.azimuth_deg[chosen], lengths_km, on_whole_path, "Checking sites", allow_short=True
        )
        found = {int(index): outcome for index, outcome in zip(chosen, outcomes, strict=True) if outcome is not None}
        for count, index in enumerate(sorted(set(indices) - set(found) - set(self.errors))):
            self.errors[index] = "Terrain is missing on its path. Add it with --dem."
            if count < _MOST_GAPS_NAMED:
                path = self.azimuth_deg[[index]], self.distance_km[[index]]
                self.errors[index] = str(self.site.terrain.missing_error(*path))
        return found

    def name(self, index: int) -> str:
        row = self.rows[index]
        place = f"row {row.row_number}"
        return place if row.name in ("", place) else f"{row.name} ({place})"


def _input_columns(sites: SiteList, taken: set[str]) -> dict[str, list[str]]:
    """The file's own columns. One whose heading is blank, repeated or also ours gets a prefix."""
    columns, taken = {}, {heading.casefold() for heading in taken}  # a GeoPackage's names have no case
    for position, heading in enumerate(sites.headers):
        while not heading or heading.casefold() in taken:
            heading = f"input_{heading or position + 1}"
        taken.add(heading.casefold())
        columns[heading] = [row[position] if position < len(row) else "" for row in sites.rows]
    return columns


def _judged_rows(candidates: Candidates, zone: Result, verdicts: dict[int, dict[str, Any]]) -> list[dict[str, Any]]:
    kind = next(kind for kind in _ZONE_KINDS if any(feature.kind == kind for feature in zone.features))
    area = shapely.union_all([feature.geometry for feature in zone.features if feature.kind == kind])
    inside = shapely.intersects_xy(area, candidates.longitude, candidates.latitude).tolist()
    places = zip(
        rounded(candidates.distance_km, 4),
        rounded(candidates.azimuth_deg, 4),
        rounded(candidates.latitude, 7),
        rounded(candidates.longitude, 7),
        strict=True,
    )
    return [
        {
            "distance_km": distance_km,
            "azimuth_deg": azimuth_deg,
            "inside": None if distance_km is None else inside[index],
            "site_latitude": latitude,
            "site_longitude": longitude,
            "file_row": candidates.rows[index].row_number,
            "tested": False,
            **(
                {"verdict": "error", "note": candidates.errors[index]}
                if index in candidates.errors
                else verdicts[index]
            ),
        }
        for index, (distance_km, azimuth_deg, latitude, longitude) in enumerate(places)
    ]


def screening(
    candidates: Candidates,
    zone: Result,
    verdicts: dict[int, dict[str, Any]],
    *,
    columns: Sequence[str],
    summary: dict[str, Any],
    lines: Sequence[Line],
    warnings: Sequence[str],
    why_outside: str,
) -> Screening:
    """Put the method's `verdicts` (by index: the standard columns, its own `columns`, and a `note`) beside the rows."""
    site, rows = candidates.site, _judged_rows(candidates, zone, verdicts)
    headings = [*_LEADING_COLUMNS, *columns, "tested", *_LAST_COLUMNS]
    if site.provisional:
        headings.insert(len(_LEADING_COLUMNS), "provisional")
        rows = [row | {"provisional": True} for row in rows]
    ours: Columns = {heading: [row.get(heading) for row in rows] for heading in headings}
    points = [
        Feature(
            "site",
            shapely.Point(row["site_longitude"], row["site_latitude"]),
            {"name": planned.name, **{key: row.get(key) for key in headings if not key.startswith("site_")}},
        )
        for planned, row in zip(candidates.rows, rows, strict=True)
        if row["site_latitude"] is not None
    ]
    counts = {verdict: list(ours["verdict"]).count(verdict) for verdict in ("pass", "fail", "error")}
    errors = {candidates.rows[index].row_number: reason for index, reason in sorted(candidates.errors.items())}
    outside = [candidates.name(i) for i, row in enumerate(rows) if row["verdict"] == "fail" and not row["inside"]]
    notes = [f"Row {number} was not judged. {reason}" for number, reason in list(errors.items())[:_MOST_ROWS_SHOWN]]
    if len(errors) > _MOST_ROWS_SHOWN:
        notes.append(f"{len(errors) - _MOST_ROWS_SHOWN} more rows were not judged: see the note column of sites.csv.")
    if outside:
        notes.append(f"These sites fail although they are outside the zone: {listed(outside, 10)}. {why_outside}")
    untested = [candidates.name(i) for i, row in enumerate(rows) if row["verdict"] == "pass" and not row["tested"]]
    counts["untested"] = len(untested)
    if untested:
        notes.append(
            f"These sites are outside the station's band, so they pass untested, which does not show that they are "
            f"safe: {listed(untested, 10)}."
        )
    if site.study.search.profile_step_m > DEFAULT_STEP_M:
        notes.append(f"Heights over {DEFAULT_STEP_M:g} m apart can change a verdict. See search.profile_step_m.")
    passing = f"{counts['pass'] - len(untested)} pass" + f", {len(untested)} pass untested" * bool(untested)
    tally = f"{len(rows)} sites: {passing}, {counts['fail']} fail, {counts['error']} could not be judged"
    range_km = max((row["distance_km"] for row in rows if row["verdict"] != "error"), default=1.0)
    sites = candidates.list
    report = SiteReport.of(sites, candidates.sound)
    return Screening(
        title=f"Planned sites round {site.name}",
        summary={**site_summary(site), "sites": len(rows), **counts, **summary, **report.summary()},
        lines=(*lines[:1], Line("Verdicts", tally), *lines[1:], *(Line(*line) for line in report.lines())),
        tables={"sites": _input_columns(candidates.list, set(headings)) | dict(ours), "sites_columns": report.table()},
        sites_csv=None if sites.is_file else csv_text(sites.headers, sites.rows),
        features=(*zone.features, *points),
        errors=errors,
        sites_file=candidates.list.path,
        relief=site.relief(max(range_km, zone.summary["max_distance_km"])),
        **site_record(site, [*notes, *sites.warnings, *report.warnings(), *warnings], range_km),
    )
