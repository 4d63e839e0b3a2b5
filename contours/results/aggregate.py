"""The sum from a whole network, and what must give way."""

from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from contours.outputs.csv_text import csv_file
from contours.outputs.folder import OutputFile
from contours.outputs.geojson import geojson_bytes
from contours.outputs.wording import counted, sum_sentence
from contours.results.findings import MappedFindings

PASSING_LISTS = ("sites_least_cuts", "sites_equal_shares")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Aggregate(MappedFindings):
    """The tables are `criteria`, `distribution` and `contributors`, and for a list that fails, two that pass.

    `errors` gives the reason for each site or station that the sum lacks.
    """

    errors: dict[str, str]
    site_files: tuple[Path, ...] = ()
    _KIND: ClassVar[str] = "aggregate"

    @property
    def _answer(self) -> list[str]:
        about = self.summary
        sentences = [sum_sentence(about["margin_db"], about["complete"])]
        if largest := [row for row in about["top_contributors"][:3] if row["share_percent"]]:
            shares = ", ".join(
                f"{row['name'] or 'a site with no name'} ({row['share_percent']:.3g} %)" for row in largest
            )
            sentences.append(f"The largest shares are from {shares}.")
        if (cuts := about["cuts"].get("least_total")) and cuts["margin_db"] >= 0:
            sites = counted(cuts["sites"], "site")
            sentences.append(
                f"Cutting the power at {sites}, by at most {cuts['deepest_db']:g} dB, would meet the limit."
            )
        if radius_km := about["exclusion_radius_km"]:
            sentences.append(f"With no transmitter within {radius_km:g} km of the station, the limit would be met.")
        return sentences

    def _files(self) -> dict[str, OutputFile]:
        from contours.outputs.figures import charts_file
        from contours.outputs.gis import table_geopackage_file
        from contours.outputs.workbook import workbook_file
        from contours.results.report_record import record_file

        members, sites = {"provisional": self.provisional, "warnings": self.warnings}, self.tables["contributors"]
        return {
            **{f"{name}.csv": OutputFile(None) for name in PASSING_LISTS},
            **{f"{name}.csv": csv_file(columns) for name, columns in self.tables.items()},
            "contributors.xlsx": workbook_file(sites, "contributors"),
            "contributors.gpkg": table_geopackage_file(self, sites, "latitude", "longitude", "contributors"),
            "aggregate.geojson": OutputFile(geojson_bytes(self.features, members)),
            "aggregate.png": charts_file(self.charts),
            "aggregate_map.html": self._map_file(),
            "aggregate_study.toml": OutputFile(self.study.to_toml().encode()),
            **record_file(self),
        }

    def _inputs(self) -> list[Path]:
        return [*self.site_files, *super()._inputs()]
