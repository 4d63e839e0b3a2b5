"""What lets a reader place a figure: the names of towns, and lines of latitude and longitude."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox
from numpy.typing import NDArray

from contours.core.geometry import longitudes_near, plane_xy
from contours.outputs.scene import Scene, shortened
from contours.outputs.styles import INK
from propagation.arrays import Floats
from terrain.towns import CREDIT, Towns, towns_within

_MOST_NAMES, _MOST_IN_ZONES, _MOST_TRIED = 28, 14, 400
_GRATICULE_COLOUR = "#51708c"
_BACKING = {"facecolor": "white", "alpha": 0.7, "edgecolor": "none", "pad": 0.6}
_GAP_PT, _NAME_PT = 4.0, 7.0


def _degrees_text(degrees: float, sides: str) -> str:
    degrees = (degrees + 180) % 360 - 180
    return f"{abs(round(degrees, 6)):g}°{sides[int(degrees < 0)]}"


def _taken(ax: Axes) -> list[Bbox]:
    ax.apply_aspect()
    labels = [*ax.texts, *filter(None, [ax.get_legend()])]
    return [label.get_window_extent().padded(2) for label in labels]


def draw_graticule(ax: Axes, scene: Scene) -> None:
    """Each line is named where it leaves the view, to the north or the east."""
    (west, south, east, north), (left, bottom, side) = scene.bounds(), scene.view
    ticks, along, lines, taken = MaxNLocator(5, steps=[1, 2, 5, 10]), np.linspace(0, 1, 200), [], _taken(ax)
    meridians = [(x, "EW", south + along * (north - south), x) for x in ticks.tick_values(west, east)]
    parallels = [(y, "NS", y, west + along * (east - west)) for y in ticks.tick_values(south, north) if abs(y) < 90]
    for degrees, sides, latitude, longitude in meridians + parallels:
        bearing = scene.origin.bearing_of(latitude=latitude, longitude=longitude)
        lines.append(line := plane_xy(bearing["azimuth_deg"], bearing["distance_km"]))
        inner = line[(np.abs((line - [left, bottom]) / side - 0.5) < [0.455, 0.482]).all(axis=1)]
        if len(inner) > 1:
            x_km, y_km = inner[0 if sides == "EW" and scene.origin.latitude > 80 else -1]
            label = ax.text(x_km, y_km, _degrees_text(degrees, sides), ha="center", va="center", zorder=4.2)
            label.set(size=6.5, color=_GRATICULE_COLOUR, bbox=_BACKING)
            if (box := label.get_window_extent()).count_overlaps(taken):
                label.remove()
            taken.append(box)
    ax.add_collection(LineCollection(lines, colors=_GRATICULE_COLOUR, linewidths=0.35, alpha=0.6, zorder=2), False)


def name_places(
    ax: Axes, names: NDArray, places: Floats, is_first: NDArray[np.bool_], marks: Floats, colour: str = INK
) -> Floats:
    """Some of those that come first, then the rest in order, wherever a name fits. Returns the places named."""
    taken, gap = _taken(ax), _GAP_PT * ax.figure.dpi / 72
    taken += [Bbox([mark, mark]).padded(1.5 * gap) for mark in ax.transData.transform(marks)]
    pixels, frame, named = ax.transData.transform(places), ax.get_window_extent(), list[int]()
    is_shown = ((pixels - gap > frame.min) & (pixels + gap < frame.max)).all(axis=1)
    most = max(3, min(_MOST_NAMES, round(_MOST_NAMES * frame.width * frame.height / (6 * ax.figure.dpi) ** 2)))
    first = np.flatnonzero(is_shown & is_first)[: _MOST_IN_ZONES * most // _MOST_NAMES]
    for index in dict.fromkeys([*first, *np.flatnonzero(is_shown)[:_MOST_TRIED]]):
        dot = Bbox([pixels[index]] * 2).padded(gap / 2)
        is_crowded = index not in first and any(np.hypot(*(pixels[index] - pixels[each])) < 8 * gap for each in named)
        if is_crowded or dot.count_overlaps(taken):
            continue
        label = ax.annotate(shortened(names[index], 30), places[index], (0, 0), textcoords="offset points")
        label.set(
            size=_NAME_PT, color=colour, bbox=_BACKING, va="center", zorder=4.3, parse_math=False, in_layout=False
        )
        for side, across_pt in (("left", _GAP_PT), ("right", -_GAP_PT)):
            label.set(ha=side, position=(across_pt, 0))
            box = label.get_window_extent().padded(gap / 2)
            if frame.contains(*box.min) and frame.contains(*box.max) and not box.count_overlaps(taken):
                taken += [box, dot]
                named.append(index)
                break
        else:
            label.remove()
        if len(named) == most:
            break
    return places[named]


def name_towns(ax: Axes, towns: Towns, places: Floats, is_in_zone: NDArray[np.bool_], marks: Floats) -> None:
    """`places` and the `marks` that must stay clear are in data units."""
    x, y = name_places(ax, towns.name, places, is_in_zone, marks).T
    ax.add_artist(Line2D(x, y, marker="s", ms=3, mfc="white", mec=INK, mew=0.7, linestyle="none", zorder=4.3))


def name_towns_in_degrees(ax: Axes) -> None:
    """On axes of longitude and latitude, with the credit in a corner."""
    if ax.figure.get_layout_engine():
        ax.figure.draw_without_rendering()  # type: ignore[union-attr]
    ax.apply_aspect()
    (west, east), (south, north) = ax.get_xlim(), ax.get_ylim()
    ax.text(0.995, 0.005, CREDIT, size=5, ha="right", va="bottom", transform=ax.transAxes, bbox=_BACKING)
    towns = towns_within(west=west, south=south, east=east, north=north)
    places = np.column_stack([longitudes_near(towns.longitude, (west + east) / 2), towns.latitude])
    marks = [np.asarray(line.get_xydata()) for line in ax.lines if line.get_marker() != "None"]
    name_towns(ax, towns, places, np.zeros(len(towns), bool), np.vstack([np.empty((0, 2)), *marks]))
