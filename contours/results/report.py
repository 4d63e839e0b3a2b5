"""One printable page that holds a result's figures and everything needed to check it."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from matplotlib.axes import Axes

from contours.core.caution import for_lay_readers
from contours.core.display import Presentable
from contours.core.features import Feature, Grid
from contours.outputs import figures
from contours.outputs.folder import OutputFile
from contours.outputs.pages import asset, render
from contours.outputs.rasters import Overlay
from contours.outputs.scene import length_text, round_length, scene_of
from contours.outputs.wording import PEOPLE_LABELS, counting_note
from contours.outputs.zone_figure import draw_zones
from contours.results.report_parts import ReportParts, report_mark
from contours.study.listing import DEFAULT
from contours.study.provenance import USER
from terrain.towns import CREDIT

_CLOSE_UP_RATIO = 8  # of the largest distance to the median, past which the zone's core is too small to read


def _close_up_km(findings: Presentable, features: Sequence[Feature], overlay: Overlay | None) -> float | None:
    distances_km = [km for km in findings.tables.get("azimuths", {}).get("distance_km", ()) if km is not None]
    if distances_km and max(distances_km) > _CLOSE_UP_RATIO * (median_km := float(np.median(distances_km))) > 0:
        return round_length(_CLOSE_UP_RATIO * median_km)
    return scene_of(findings, features, overlay).core_km


def _figures(
    findings: Presentable, features: Sequence[Feature], relief: Grid | None, overlay: Overlay | None
) -> list[tuple[Axes, str]]:
    """Each axis with its caption."""
    drawn, table = [], findings.tables.get("azimuths", {})
    if features:
        shade = " The hillshade is of the terrain that was used." if relief else ""
        captions: dict[float | None, str] = {None: f"Distances and azimuths from the centre are true.{shade}"}
        if radius_km := _close_up_km(findings, features, overlay):
            captions[radius_km] = f"The first {length_text(radius_km)} round the station."
        drawn += [
            (draw_zones(findings, features, relief=relief, overlay=overlay, radius_km=km), caption)
            for km, caption in captions.items()
        ]
    for column, draw, caption in (
        ("distance_km", figures.draw_distances, "How far the zone reaches on each azimuth, clockwise from true north."),
        ("horizon_deg", figures.draw_horizon, "The elevation of the horizon, seen from the antenna."),
        ("station_gain_dbi", figures.draw_station_gain, "The station's gain in the budget of each azimuth."),
    ):
        drawn += [(draw(table), caption)] if figures.has_values(table, column) else []
    return drawn + [(figures.draw_chart(chart), f"{chart.title}.") for chart in findings.charts]


def report_file(
    findings: Presentable,
    parts: ReportParts,
    features: Sequence[Feature],
    relief: Grid | None,
    overlay: Overlay | None,
    *,
    kind: str,
    rerun: str,
) -> OutputFile:
    warnings = for_lay_readers(findings.warnings)
    page = render(
        "report.html",
        css=asset("report.css"),
        result=findings,
        parts=parts,
        date=date.today().isoformat(),
        mark=report_mark(kind),
        rerun=rerun,
        counting=counting_note(findings.lines),
        warnings=warnings,
        is_reworded=warnings != list(findings.warnings),
        lines=[line for line in findings.lines if line.label != PEOPLE_LABELS[1]],
        figures=[
            {"url": figures.figure_url(ax.figure), "width_in": ax.figure.bbox.width / ax.figure.dpi, "caption": caption}
            for ax, caption in _figures(findings, features, relief, overlay)
        ],
        filled_in=[row for row in parts.sources.inputs if row.source not in (USER, DEFAULT, "")],
        credits=[*parts.credits, *[f"{CREDIT}."] * bool(features)],
    )
    return OutputFile(page.encode())
