"""A margin over a service area, on a grid of longitude and latitude."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.ticker import FuncFormatter

from contours.core.features import Feature
from contours.outputs.figures import GRID_COLOUR, new_figure, plain
from contours.outputs.landmarks import name_towns_in_degrees
from contours.outputs.rasters import Overlay
from contours.outputs.scene import joined_at_antimeridian, origin_of, paths_of, shortened
from contours.outputs.styles import ALARM, INK, STYLES

_MARKERS = {"wanted": "o", "interfering": "^"}


def _draw_overlay(ax: Axes, overlay: Overlay) -> None:
    (west, south, east, north), values = overlay.grid.bounds, overlay.grid.values
    ax.imshow(overlay.colours(values), extent=(west, east, south, north), interpolation="nearest")
    if np.nanmin(values) < 0 < np.nanmax(values) and min(values.shape) > 1:
        ax.contour(values, [0], colors=ALARM, linewidths=1.2, extent=(west, east, south, north), origin="upper")
        ax.plot([], [], color=ALARM, linewidth=1.2, label="Margin of 0 dB")
    scale = ScalarMappable(Normalize(overlay.low, overlay.high), ListedColormap(overlay.colour_bar(255) / 255))
    ax.figure.colorbar(scale, ax=ax, label=overlay.label, shrink=0.8)


def draw_margin(
    features: Sequence[Feature], overlay: Overlay | None, headings: Sequence[str], ax: Axes | None = None
) -> Axes:
    """Service areas, the coast, and test points with a `role`."""
    if ax is None:
        ax = new_figure(7.5, 6.0).add_subplot()
        ax.figure.subplots_adjust(top=0.87, bottom=0.15)
    origin = origin_of(features)
    middle_deg = (overlay.grid.bounds.west + overlay.grid.bounds.east) / 2 if overlay else origin.longitude
    if overlay:
        _draw_overlay(ax, overlay)
    for feature in features:
        shape = joined_at_antimeridian([feature.geometry], middle_deg)
        if role := feature.properties.get("role"):
            place = shapely.get_coordinates(shape).T
            ax.plot(*place, _MARKERS[role], color="white", mec=INK, mew=1.5, ms=8, label=f"{role.capitalize()} station")
        for index, path in enumerate(paths_of(shape)):
            style = STYLES[feature.kind]
            line: dict[str, Any] = {"linestyle": "--" if style.dashed else "-", "linewidth": 0.8 * style.line_width}
            ax.plot(*path.T, color=style.colour, label="" if index else style.name, **line)
    ax.use_sticky_edges = False
    ax.autoscale()
    ax.set_aspect(1 / math.cos(math.radians(origin.latitude)), adjustable="datalim")
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{(value + 180) % 360 - 180:g}"))
    ax.set(xlabel="Longitude (°)", ylabel="Latitude (°)", axisbelow=True)
    ax.set_title("\n".join(plain(shortened(heading)) for heading in headings), loc="left", fontsize=10)
    ax.grid(color=GRID_COLOUR, linewidth=0.6)
    ax.tick_params(labelsize=8)
    ax.legend(fontsize=8, frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.1), ncols=5)
    name_towns_in_degrees(ax)
    return ax
