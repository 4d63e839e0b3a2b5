"""One printable page that holds a result's figures and everything needed to check it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING

import numpy as np

from contours.outputs.folder import OutputFile
from contours.outputs.pages import asset, render
from contours.outputs.scene import length_text, round_length, scene_of
from contours.outputs.wording import PEOPLE_LABELS, counting_note, plain_warnings
from contours.results.findings import Findings, MappedFindings, report_mark
from contours.results.report_tables import ReportTable, report_tables
from contours.results.sources import Sources, sources_of
from contours.study.listing import DEFAULT
from contours.study.provenance import USER
from terrain.towns import CREDIT

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from contours.outputs.rasters import Overlay

_CLOSE_UP_RATIO = 8  # of the largest distance to the median, past which the zone's core is too small to read
_RERUNS = {
    "zone": "contour build study.toml",
    "limits": "contour limits limits_study.toml",
    "sites": "contour check sites_study.toml",
    "aggregate": "contour aggregate aggregate_study.toml",
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Report(MappedFindings):
    """What the report of any findings shows. It can be saved and read back without them."""

    kind: str
    answer: Sequence[str]
    credits: list[str]
    sources: Sources
    printed_tables: list[ReportTable]
    overlay: "Overlay | None" = None

    @classmethod
    def of(cls, findings: Findings) -> "Report":
        features = findings._drawn_features() if isinstance(findings, MappedFindings) else ()
        shared = ("study", "title", "summary", "lines", "warnings", "provisional", "tables", "charts", "_basis")
        return cls(
            **{name: getattr(findings, name) for name in shared},
            _borrowed_stand_ins=findings._stand_ins,
            features=features,
            relief=getattr(findings, "relief", None),
            kind=findings._KIND,
            answer=findings._answer,
            credits=findings._credits,
            sources=sources_of(findings._studies),
            printed_tables=report_tables(findings, features),
            overlay=findings._overlay() if isinstance(findings, MappedFindings) else None,
        )


def _close_up_km(report: Report) -> float | None:
    distances_km = [km for km in report.tables.get("azimuths", {}).get("distance_km", ()) if km is not None]
    if distances_km and max(distances_km) > _CLOSE_UP_RATIO * (median_km := float(np.median(distances_km))) > 0:
        return round_length(_CLOSE_UP_RATIO * median_km)
    return scene_of(report, report.features, report.overlay).core_km


def _figures(report: Report) -> list[tuple["Axes", str]]:
    """Each axis with its caption."""
    from contours.outputs import figures
    from contours.outputs.zone_figure import draw_zones

    drawn, table = [], report.tables.get("azimuths", {})
    if report.features:
        shade = " The hillshade is of the terrain that was used." if report.relief else ""
        captions: dict[float | None, str] = {None: f"Distances and azimuths from the centre are true.{shade}"}
        if radius_km := _close_up_km(report):
            captions[radius_km] = f"The first {length_text(radius_km)} round the station."
        drawn += [
            (draw_zones(report, report.features, relief=report.relief, overlay=report.overlay, radius_km=km), caption)
            for km, caption in captions.items()
        ]
    for column, draw, caption in (
        ("distance_km", figures.draw_distances, "How far the zone reaches on each azimuth, clockwise from true north."),
        ("horizon_deg", figures.draw_horizon, "The elevation of the horizon, seen from the antenna."),
        ("station_gain_dbi", figures.draw_station_gain, "The station's gain in the budget of each azimuth."),
    ):
        drawn += [(draw(table), caption)] if figures.has_values(table, column) else []
    return drawn + [(figures.draw_chart(chart), f"{chart.title}.") for chart in report.charts]


def report_file(findings: Findings) -> OutputFile:
    from contours.outputs.figures import figure_url

    report = findings if isinstance(findings, Report) else Report.of(findings)
    warnings = plain_warnings(report.warnings)
    page = render(
        "report.html",
        css=asset("report.css"),
        result=report,
        date=date.today().isoformat(),
        mark=report_mark(report.kind),
        rerun=_RERUNS.get(report.kind),
        counting=counting_note(report.lines),
        warnings=warnings,
        is_reworded=warnings != list(report.warnings),
        lines=[line for line in report.lines if line.label != PEOPLE_LABELS[1]],
        figures=[
            {"url": figure_url(ax.figure), "width_in": ax.figure.bbox.width / ax.figure.dpi, "caption": caption}
            for ax, caption in _figures(report)
        ],
        filled_in=[row for row in report.sources.inputs if row.source not in (USER, DEFAULT, "")],
        credits=[*report.credits, f"{CREDIT}."],
    )
    return OutputFile(page.encode())
