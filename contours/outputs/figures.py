"""Figures without pyplot, and plots of charts and azimuth tables."""

import io
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from contours.core.display import Chart
from contours.core.errors import InputError
from contours.core.tables import Columns
from contours.core.version import FILE_MARK
from contours.outputs.folder import OutputFile
from contours.outputs.rasters import png_url
from contours.outputs.styles import ALARM, SERIES_COLOURS, STYLES

DPI = 120
GRID_COLOUR = "#d9dee3"
_MOST_CHARTS = 12
_POINTS = {"linestyle": "", "marker": "o", "markersize": 3, "alpha": 0.6, "markeredgewidth": 0}


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """So that a notebook shows it even where pyplot has never been used."""
        return png_bytes(self)


def new_figure(width_in: float = 7.5, height_in: float = 4.2) -> Figure:
    """A figure with fixed margins that belongs to no window, so it is safe in threads and on servers."""
    figure = _Figure(figsize=(width_in, height_in), dpi=DPI, facecolor="white")
    figure.set_layout_engine("none")
    FigureCanvasAgg(figure)
    figure.subplots_adjust(
        left=0.8 / width_in, right=1 - 0.25 / width_in, bottom=0.6 / height_in, top=1 - 0.45 / height_in
    )
    return figure


def png_bytes(figure: Figure) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi="figure", metadata={"Software": FILE_MARK}, pil_kwargs={"compress_level": 1})
    return file.getvalue()


def png_file(figure: Figure) -> OutputFile:
    return OutputFile(png_bytes(figure))


def figure_url(figure: Any) -> str:
    """The figure as the source of an image inside a page."""
    return png_url(png_bytes(figure))


@cache
def _letters(font_file: str) -> frozenset[int]:
    return frozenset(font_manager.get_font(font_file).get_charmap())


def plain(text: str) -> str:
    """Users' text, which matplotlib must not read as mathematics, with a box for each letter that the font lacks."""
    if not text.isascii():
        letters = _letters(font_manager.findfont(font_manager.FontProperties()))
        text = "".join(each if ord(each) in letters or each.isascii() else "□" for each in text)
    return text.replace("$", r"\$")


def _numbers(values: Any) -> np.ndarray:
    return np.array(values, dtype=float)  # None becomes NaN, which leaves a gap


def _finish(ax: Axes, title: str, x_label: str, y_label: str) -> Axes:
    ax.set_title(plain(title), loc="left", fontsize=11, fontweight="bold", y=1.0)
    ax.set_xlabel(plain(x_label), fontsize=9)
    ax.set_ylabel(plain(y_label), fontsize=9)
    ax.tick_params(labelsize=8)
    ax.grid(color=GRID_COLOUR, linewidth=0.6)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def draw_chart(chart: Chart, ax: Axes | None = None) -> Axes:
    ax = ax or new_figure().add_subplot()
    handles = []
    for index, series in enumerate(chart.series):
        colour, marker = SERIES_COLOURS[index % len(SERIES_COLOURS)], "o" if len(series.x) == 1 else ""
        style: dict[str, Any] = _POINTS if chart.as_points else {"linewidth": 1.4, "marker": marker}
        handles += ax.plot(_numbers(series.x), _numbers(series.y), color=colour, **style)
    for index, level in enumerate(chart.levels.values()):
        handles.append(ax.axhline(level, color=ALARM, linewidth=1, linestyle=("--", ":", "-.")[index % 3]))
    if chart.log_x:
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        low, high = ax.get_xlim()
        if high > 30 * low:
            ax.xaxis.set_minor_locator(NullLocator())
    if handles:
        labels = [*(series.label for series in chart.series), *chart.levels]
        ax.legend(handles, list(map(plain, labels)), fontsize=8, framealpha=0.85, edgecolor="none")
    return _finish(ax, chart.title, chart.x_label, chart.y_label)


def has_values(table: Columns, name: str) -> bool:
    return any(value is not None for value in table.get(name, ()))


def _by_azimuth(table: Columns, name: str) -> tuple[np.ndarray, np.ndarray]:
    if not has_values(table, name):
        raise InputError(f"This result has no {name} by azimuth to plot.")
    azimuths_deg = _numbers(table["azimuth_deg"])
    order = np.argsort(azimuths_deg)
    closed = np.append(order, order[0])
    return np.append(azimuths_deg[order], azimuths_deg[order[0]] + 360), _numbers(table[name])[closed]


def draw_distances(table: Columns, ax: Axes | None = None) -> Axes:
    """Distance by azimuth: polar, unless the axis given is not."""
    azimuths_deg, distances_km = _by_azimuth(table, "distance_km")
    polar: Any = ax or new_figure(5.6, 5.6).add_axes((0.1, 0.07, 0.8, 0.8), projection="polar")
    is_polar, colour = polar.name == "polar", STYLES["coordination_zone"].colour
    angles = np.radians(azimuths_deg) if is_polar else azimuths_deg
    polar.plot(angles, distances_km, color=colour, linewidth=1)
    if has_values(table, "truncated") and (cut := _by_azimuth(table, "truncated")[1] == 1).any():
        style = STYLES["cut_short"]
        polar.plot(angles[cut], distances_km[cut], ".", color=style.colour, label=style.name)
        polar.legend(fontsize=8, frameon=False, loc="upper right", bbox_to_anchor=(1.1, 1.08) if is_polar else None)
    if not is_polar:
        polar.set(xlim=(0, 360), xticks=range(0, 361, 45))
        return _finish(polar, "Distance by azimuth", "Azimuth (°)", "Distance (km)")
    polar.set_theta_zero_location("N")
    polar.set_theta_direction(-1)
    positive_km = distances_km[distances_km > 0]
    is_spiky = len(positive_km) and positive_km.max() > 10 * np.median(positive_km)
    if is_spiky:
        polar.set_rscale("log")
        polar.set_rlim(10 ** np.floor(np.log10(positive_km.min() * 0.9)), positive_km.max() * 1.3)
        polar.yaxis.set_minor_locator(NullLocator())
    else:
        polar.set_rlim(0, 1.08 * positive_km.max() if len(positive_km) else 1)
        polar.yaxis.set_major_locator(MaxNLocator(4, prune="lower"))
    polar.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g} km"))
    title = "Distance by azimuth" + (", on a logarithmic scale" if is_spiky else "")
    polar.set_title(title, fontsize=11, fontweight="bold", y=1.08)
    polar.tick_params(labelsize=8)
    polar.grid(color=GRID_COLOUR, linewidth=0.6)
    return polar


def _draw_column(table: Columns, name: str, title: str, y_label: str, ax: Axes | None) -> Axes:
    azimuths_deg, values = _by_azimuth(table, name)
    ax = ax or new_figure(7.5, 2.9).add_subplot()
    ax.plot(azimuths_deg, values, color=SERIES_COLOURS[0], linewidth=1.2)
    ax.set(xlim=(0, 360), xticks=range(0, 361, 45))
    return _finish(ax, title, "Azimuth (°)", y_label)


def draw_horizon(table: Columns, ax: Axes | None = None) -> Axes:
    return _draw_column(table, "horizon_deg", "The station's horizon", "Elevation (°)", ax)


def draw_station_gain(table: Columns, ax: Axes | None = None) -> Axes:
    return _draw_column(table, "station_gain_dbi", "The station's gain towards the horizon", "Gain (dBi)", ax)


def charts_file(charts: Sequence[Chart]) -> OutputFile:
    """One under another. With none, an earlier file of that name is removed."""
    if not (charts := charts[:_MOST_CHARTS]):
        return OutputFile(None)
    figure = new_figure(height_in=4.2 * len(charts))
    figure.subplots_adjust(hspace=0.35)
    for number, chart in enumerate(charts, start=1):
        draw_chart(chart, figure.add_subplot(len(charts), 1, number))
    return png_file(figure)
