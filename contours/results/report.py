"""One printable page that holds a result's figures and everything needed to check it."""

from typing import Any

import numpy as np

from contours.outputs import figures
from contours.outputs.folder import OutputFile
from contours.outputs.pages import asset, render
from contours.outputs.scene import length_text, round_length
from contours.outputs.zone_figure import draw_zones
from contours.results.findings import MappedFindings
from contours.study.listing import DEFAULT, settings_of
from contours.study.provenance import USER

_MOST_TABLE_ROWS = 200
_CLOSE_UP_RATIO = 8  # of the largest distance to the median, past which the zone's core is too small to read


def _figures(result: MappedFindings) -> list[tuple[Any, str]]:
    """Each axis with its caption."""
    shade = " The hillshade is of the terrain that was used." if result.relief else ""
    drawn = [
        (
            draw_zones(result, result.features, relief=result.relief),
            f"The zones. Distances and azimuths from the centre are true.{shade}",
        )
    ]
    table = result.tables.get("azimuths", {})
    if figures.has_values(table, "distance_km"):
        distances_km = [distance for distance in table["distance_km"] if distance is not None]
        median_km = float(np.median(distances_km))
        if max(distances_km) > _CLOSE_UP_RATIO * median_km > 0:
            radius_km = round_length(_CLOSE_UP_RATIO * median_km)
            close_up = draw_zones(result, result.features, relief=result.relief, radius_km=radius_km)
            drawn.append((close_up, f"The first {length_text(radius_km)} round the station."))
        drawn.append(
            (figures.draw_distances(table), "How far the zone reaches on each azimuth, clockwise from true north.")
        )
    if figures.has_values(table, "horizon_deg"):
        drawn.append((figures.draw_horizon(table), "The elevation of the horizon, seen from the antenna."))
    if figures.has_values(table, "station_gain_dbi"):
        drawn.append((figures.draw_station_gain(table), "The station's gain in the budget of each azimuth."))
    return drawn + [(figures.draw_chart(chart), f"{chart.title}.") for chart in result.charts]


def report_file(result: MappedFindings) -> OutputFile:
    settings = settings_of(result.study)
    tables = [
        {"name": name, "headings": list(columns), "rows": list(zip(*columns.values(), strict=True))}
        for name, columns in result.tables.items()
        if "azimuth_deg" not in columns  # a row for each radial would fill pages
    ]
    page = render(
        "report.html",
        css=asset("report.css"),
        result=result,
        figures=[
            {"url": figures.figure_url(ax.figure), "width_in": ax.figure.get_figwidth(), "caption": caption}
            for ax, caption in _figures(result)
        ],
        tables=tables,
        most_rows=_MOST_TABLE_ROWS,
        recommendations=result._basis.citations,
        choices=result._basis.choices,
        filled_in=[setting for setting in settings if setting.source not in (USER, DEFAULT)],
        settings=settings,
        terrain=result.study.provenance.terrain,
        credits=result._credits,
        provenance=result.study.provenance,
    )
    return OutputFile(page.encode())
