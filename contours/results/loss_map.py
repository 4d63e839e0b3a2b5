"""The loss, or the margin, on a grid round a station."""

import math
from typing import TYPE_CHECKING

import numpy as np

from contours.core.features import Grid
from contours.results.findings import Colours, Files, Findings, Kind

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARGIN_SCALE_DB = 30.0


def colours_of(grid: Grid, label: str) -> Colours:
    if grid.name == "margin":
        return Colours(label, -_MARGIN_SCALE_DB, _MARGIN_SCALE_DB, True)
    low_db, high_db = np.nanpercentile(grid.values, [0.5, 98])
    return Colours(label, math.floor(low_db / 5) * 5, math.floor(high_db / 5) * 5 + 5, False)


def _plot(found: Findings, ax: "Axes | None") -> "Axes":
    """The grid in the colours of its map, with the station."""
    from contours.outputs.figures import plain
    from contours.outputs.landmarks import name_towns_in_degrees

    assert found.grid and found._colours
    (label, low_db, high_db, is_diverging), station = found._colours[:4], found.features[0].geometry
    ax = found.grid.plot(ax, cmap="RdBu" if is_diverging else "viridis_r", vmin=low_db, vmax=high_db)
    ax.plot(station.x, station.y, "k^")
    ax.set_title(plain(f"{found.title}{' (PROVISIONAL)' if found.provisional else ''}\n{label}"))
    ax.grid(linewidth=0.4, alpha=0.5)
    name_towns_in_degrees(ax)
    return ax


def _files(found: Findings) -> Files:
    return {f"{found.kind.name}_map.html": found._map_file(), **found._study_file()}


LOSS_MAPS = {quantity: Kind(quantity, _files, plot=_plot) for quantity in ("loss", "margin")}
