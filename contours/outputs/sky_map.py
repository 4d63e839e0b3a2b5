"""Data loss in each cell of a telescope's sky."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.projections.polar import PolarAxes

from contours.core.tables import Columns
from contours.outputs.figures import new_figure, plain
from contours.outputs.scene import shortened
from contours.outputs.styles import ALARM, INK, PROVISIONAL_NOTE

_UNUSED_COLOUR = "#d9dee3"
_EDGE_POINTS = 13


def _polar_axis() -> Axes:
    figure = new_figure(7.2, 6.6)
    figure.subplots_adjust(left=0.06, right=0.97, bottom=0.12, top=0.88)
    return figure.add_subplot(projection="polar")


def draw_sky(
    cells: Columns, horizon: Columns, title: str, caption: str, ax: Axes | None = None, *, provisional: bool = False
) -> Axes:
    """Seen as on a map, with north up and east to the right. Grey cells are never pointed at."""
    ax = ax or _polar_axis()
    per_deg = np.pi / 180 if isinstance(ax, PolarAxes) else 1.0
    along = per_deg * np.linspace(cells["azimuth_from_deg"], cells["azimuth_to_deg"], _EDGE_POINTS, axis=1)
    heights = np.repeat(np.column_stack([cells["elevation_from_deg"], cells["elevation_to_deg"]]), _EDGE_POINTS, axis=1)
    percents = np.ma.masked_invalid(np.array(cells["data_loss_percent"], dtype=float))
    patches = PolyCollection(
        list(np.stack([np.hstack([along, along[:, ::-1]]), heights], axis=-1)),
        array=percents,
        cmap=colormaps["YlOrRd"].with_extremes(bad=_UNUSED_COLOUR),
        antialiased=False,
        linewidth=0,
    )
    patches.set_clim(0, max(float(percents.max()), 1.0))
    ax.add_collection(patches)
    if any(horizon["horizon_deg"]):
        skyline_deg = np.maximum([*horizon["horizon_deg"], horizon["horizon_deg"][0]], 0)
        ax.fill_between(per_deg * np.array([*horizon["azimuth_deg"], 360]), 0, skyline_deg, color="#6b7580", lw=0)
        caption += " Dark grey is below the horizon."
    if isinstance(ax, PolarAxes):
        ax.set_theta_zero_location("N")
        ax.set_theta_direction(-1)
        ax.set_ylim(90, 0)
        ax.set_xticks(np.radians(np.arange(0, 360, 45)), ["N", "45°", "E", "135°", "S", "225°", "W", "315°"])
        ax.set_yticks([30, 60], ["30°", "60°"])
        ax.set_xlabel(plain(caption), fontsize=9)
    else:
        ax.set(xlim=(0, 360), ylim=(0, 90), xlabel=f"Azimuth (°)\n{plain(caption)}", ylabel="Elevation (°)")
    ax.grid(color=INK, alpha=0.25, linewidth=0.5)
    ax.tick_params(labelsize=8)
    ax.set_title(plain(shortened(title)), fontsize=11, fontweight="bold", pad=14)
    if provisional:
        ax.text(0.5, 0.5, PROVISIONAL_NOTE, transform=ax.transAxes, ha="center", color=ALARM, backgroundcolor="white")
    ax.figure.colorbar(patches, ax=ax, label="Data loss (%)", shrink=0.75, pad=0.07)
    return ax
