"""Data loss against the pfd of each satellite."""

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from contours.core.display import Chart
from contours.core.tables import Columns
from contours.outputs.figures import draw_chart
from contours.outputs.styles import ALARM, PROVISIONAL_NOTE, SERIES_COLOURS

_RANGE_BELOW_ALLOWED = 50


def draw_loss_curve(
    chart: Chart, curve: Columns, max_pfd_dbw_m2: float | None, ax: Axes | None = None, *, provisional: bool = False
) -> Axes:
    """The chart on a logarithmic scale, with the confidence interval of its table shaded."""
    ax = draw_chart(chart, ax)
    ax.fill_between(
        curve["pfd_dbw_m2"], curve["low_percent"], curve["high_percent"], color=SERIES_COLOURS[0], alpha=0.25, lw=0
    )
    (allowed_percent,) = chart.levels.values()
    if max_pfd_dbw_m2 is not None:
        ax.plot(max_pfd_dbw_m2, allowed_percent, "o", color=ALARM, markersize=4)
        text = f"{max_pfd_dbw_m2:.1f} dB(W/m²)"
        ax.annotate(text, (max_pfd_dbw_m2, allowed_percent), (6, -12), textcoords="offset points", size=8, color=ALARM)
    ax.set_ylim(allowed_percent / _RANGE_BELOW_ALLOWED, 130)
    ax.set_yscale("log")
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    note, colour = (PROVISIONAL_NOTE, ALARM) if provisional else ("Shaded: 95 % confidence interval", "#5f6b76")
    ax.text(0.99, 0.02, note, transform=ax.transAxes, ha="right", fontsize=8, color=colour)
    return ax
