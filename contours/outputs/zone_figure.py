"""Zones on a hillshade, on the plane in which distance and azimuth from the station are true."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize, to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch, PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from contours.core.display import Chart, Presentable
from contours.core.features import Feature, Grid
from contours.core.geometry import plane_xy
from contours.core.version import __version__
from contours.inputs.coordinates import format_position
from contours.outputs.figures import draw_chart, new_figure, plain
from contours.outputs.landmarks import draw_graticule, name_places, name_towns
from contours.outputs.rasters import OVERLAY_OPACITY, Overlay, Pixels, hillshade
from contours.outputs.scene import Layer, Scene, View, length_text, paths_of, round_length, scene_of, shortened
from contours.outputs.styles import ALARM, INK
from contours.outputs.wording import PEOPLE_LABELS, counting_note

_POINTS_PER_PIXEL = 0.7
_PICTURE_PIXELS = 760
_MUTED = "#4a5560"
_BACKING = {"facecolor": "white", "alpha": 0.75, "edgecolor": "none", "pad": 1.2}
_MOST_LEGEND_LINES, _MOST_LINES_INSIDE, _MOST_SITES_NAMED = 16, 6, 12
# The sheet, in inches.
_MAP_SIDE, _MAP_LEFT, _PANEL_LEFT, _SHEET_WIDTH, _HEAD, _FOOT = 6.3, 0.75, 7.35, 12.0, 0.6, 0.8
_LINE_HEIGHT, _CHART_HEIGHT, _BAR_HEIGHT, _PANEL_CHARACTERS = 0.16, 2.9, 0.65, 72


def _draw_layer(ax: Axes, layer: Layer) -> Artist:
    """Returns what stands for it in a legend."""
    style = layer.style
    if layer.is_points:
        is_station = style.marker == "triangle"
        marks: dict[str, Any] = {
            "marker": "^" if is_station else "o",
            "markersize": style.marker_size * _POINTS_PER_PIXEL * (1 if is_station else 0.7),
            "markeredgecolor": "white",
            "markeredgewidth": 0.6 if is_station else 0,
            "color": style.colour,
            "linestyle": "none",
        }
        x_km, y_km = shapely.get_coordinates(layer.plane).T
        ax.add_line(Line2D(x_km, y_km, zorder=4, **marks))
        return Line2D([], [], **marks)
    look: dict[str, Any] = {
        "facecolor": to_rgba(style.colour, style.fill_opacity if layer.plane.area or layer.plane.is_empty else 0),
        "edgecolor": style.colour,
        "linewidth": style.line_width * _POINTS_PER_PIXEL * 0.8,
        "linestyle": "--" if style.dashed else "-",
        "joinstyle": "round",
    }
    if paths := paths_of(layer.plane):
        # add_patch would walk every vertex in Python to find limits that are already known.
        patch = ax.add_artist(PathPatch(Path.make_compound_path(*map(Path, paths)), zorder=3, **look))
        if style.dashed and not style.fill_opacity:  # it may cross a fill of its own colour
            patch.set_path_effects([withStroke(linewidth=look["linewidth"] * 1.8, foreground="white")])
    return Patch(**look)


def _draw_guides(ax: Axes, scene: Scene) -> None:
    west, south, side = scene.view
    for radius_km in scene.rings_km:
        ax.add_artist(
            Circle((0, 0), radius_km, fill=False, color=_MUTED, linewidth=0.5, linestyle=(0, (5, 5)), zorder=3.5)
        )
        x_km, y_km = plane_xy(scene.ring_label_azimuth_deg, radius_km)
        ax.text(
            x_km,
            y_km,
            length_text(radius_km),
            size=7,
            color=_MUTED,
            ha="center",
            bbox=_BACKING,
            clip_on=True,
            zorder=4.2,
        )
    scale_km, left, low = round_length(side / 4), west + 0.04 * side, south + 0.04 * side
    ax.add_line(Line2D([left, left + scale_km], [low, low], color=INK, linewidth=2.5, solid_capstyle="butt", zorder=5))
    ax.text(left, low + 0.014 * side, length_text(scale_km), size=8, bbox=_BACKING, zorder=5)
    ax.text(0.96, 0.97, "▲\nN", transform=ax.transAxes, ha="center", va="top", size=9, color=INK, zorder=5)


def _flattened(scene: Scene, relief: Grid | None, overlay: Overlay | None) -> Pixels:
    """The hillshade and the overlay as one picture, which is quicker to draw than two."""
    picture = np.full((_PICTURE_PIXELS, _PICTURE_PIXELS, 4), 255, np.uint8)
    if relief:
        shade = scene.picture(hillshade(relief), relief, _PICTURE_PIXELS)
        picture[..., :3] = np.where(shade[..., 1:], shade[..., :1], 255)
    if overlay:
        colours = scene.picture(overlay.colours(overlay.grid.values), overlay.grid, _PICTURE_PIXELS)
        blend = OVERLAY_OPACITY * colours[..., :3] + (1 - OVERLAY_OPACITY) * picture[..., :3]
        picture[..., :3] = np.where(colours[..., 3:], blend, picture[..., :3])
    return picture


def _draw_scene(ax: Axes, scene: Scene, relief: Grid | None, overlay: Overlay | None, mark: str) -> list[Any]:
    """Returns the legend's handles and labels."""
    west, south, side = scene.view
    if relief or overlay:
        extent = (west, west + side, south, south + side)
        ax.imshow(_flattened(scene, relief, overlay), extent=extent, origin="upper", interpolation="nearest")
    drawn = [(_draw_layer(ax, layer), layer.style) for layer in scene.figure_layers][::-1]
    drawn.sort(key=lambda entry: not entry[1].shown)
    entries = [(handle, plain(shortened(style.name, 64))) for handle, style in drawn]
    if len(entries) > _MOST_LEGEND_LINES:
        left_out = len(entries) - _MOST_LEGEND_LINES + 1
        entries[_MOST_LEGEND_LINES - 1 :] = [(Patch(visible=False), f"and {left_out} more: see the web map")]
    _draw_guides(ax, scene)
    ax.set(xlim=(west, west + side), ylim=(south, south + side), aspect="equal")
    centre = format_position(scene.origin.latitude, scene.origin.longitude)
    ax.set_xlabel(f"km east of {centre} (azimuthal equidistant, WGS84)", fontsize=8)
    ax.set_ylabel("km north", fontsize=8)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10]))
    ax.tick_params(labelsize=8)
    if mark:
        banner = {"facecolor": ALARM, "edgecolor": "none", "pad": 4}
        place: dict[str, Any] = {"transform": ax.transAxes, "ha": "center", "va": "top", "zorder": 6}
        ax.text(0.5, 0.97, mark, color="white", size=9, weight="bold", bbox=banner, **place)
    return [[handle for handle, _ in entries], [label for _, label in entries]]


def _draw_colour_bar(ax: Axes, overlay: Overlay) -> None:
    colours = ScalarMappable(Normalize(overlay.low, overlay.high), ListedColormap(overlay.colour_bar(256) / 255))
    ax.figure.colorbar(colours, cax=ax, orientation="horizontal")
    ax.tick_params(labelsize=7)
    ax.set_title(plain(shortened(overlay.label, 70)), fontsize=8, pad=4, loc="left")


def _draw_landmarks(ax: Axes, scene: Scene) -> None:
    """Last, so that their names avoid every other label."""
    draw_graticule(ax, scene)
    towns, is_in_zone = scene.towns()
    bearing = scene.origin.bearing_of(latitude=towns.latitude, longitude=towns.longitude)
    stations = shapely.get_coordinates([layer.plane for layer in scene.layers if layer.kind == "station"])
    for layer in (layer for layer in scene.layers if layer.kind in ("site_fail", "contributor")):
        margins_db = [each.properties.get("margin_db") or 0 for each in layer.features]
        worst = np.argsort(margins_db, kind="stable")[:_MOST_SITES_NAMED]
        names = np.array([str(layer.features[index].properties.get("name") or "") for index in worst], object)
        places = shapely.get_coordinates(layer.plane)[worst]
        name_places(ax, names, places, np.ones(len(worst), bool), np.empty((0, 2)), layer.style.colour)
    name_towns(ax, towns, plane_xy(bearing["azimuth_deg"], bearing["distance_km"]), is_in_zone, stations)


def _draw_close_up(ax: Axes, scene: Scene, radius_km: float, relief: Grid | None) -> None:
    near = replace(scene, view=View(-radius_km, -radius_km, 2 * radius_km))
    _draw_scene(ax, near, relief, None, mark="")
    ax.set(xlabel="", ylabel="", xticks=[], yticks=[])
    ax.set_title(f"The first {length_text(radius_km)}", loc="left", fontsize=11, fontweight="bold")
    _draw_landmarks(ax, near)


def draw_zones(
    findings: Presentable,
    features: Sequence[Feature],
    ax: Axes | None = None,
    *,
    relief: Grid | None = None,
    overlay: Overlay | None = None,
    radius_km: float | None = None,
) -> Axes:
    """The map alone. In a new figure, a long legend goes underneath. `radius_km` gives a close-up."""
    scene = scene_of(findings, features, overlay)
    if radius_km:
        scene = replace(scene, view=View(-radius_km, -radius_km, 2 * radius_km))
    entries = min(len(scene.figure_layers), _MOST_LEGEND_LINES)
    below_in = 0.18 * math.ceil(entries / 2) + 0.1 if ax is None and entries > _MOST_LINES_INSIDE else 0.0
    if ax is None:
        foot_in = 0.6 + below_in + _BAR_HEIGHT * bool(overlay)
        figure = new_figure(7.2, 6.6 + foot_in)
        figure.subplots_adjust(bottom=foot_in / (6.6 + foot_in))
        ax = figure.add_subplot()
    handles, labels = _draw_scene(ax, scene, relief, overlay, findings._provisional_note)
    if handles:
        inside = {"loc": "upper left", "bbox_to_anchor": (0, 0.93 if findings.provisional else 1)}
        below = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 10 if overlay else 4.5, "ncols": 2}
        place: dict[str, Any] = below if below_in else inside
        ax.legend(handles, labels, fontsize=8, edgecolor="none", **place)
    ax.set_title(plain(shortened(findings.title, 70)), loc="left", fontsize=11, fontweight="bold", y=1.0)
    if overlay:
        _draw_colour_bar(ax.inset_axes((0, -0.14, 1, 0.022)), overlay)
    _draw_landmarks(ax, scene)
    return ax


def _wrapped(text: str, width: int, most: int) -> list[str]:
    """`width` counts ordinary letters. Capitals and digits, as in a list of tiles, are wider."""
    text = shortened(text, most)
    wide_share = sum(character.isupper() or character.isdigit() for character in text) / max(len(text), 1)
    return textwrap.wrap(text, round(width / max(1, 0.9 + 0.65 * wide_share))) or [""]


def zone_sheet(
    findings: Presentable,
    features: Sequence[Feature],
    *,
    relief: Grid | None = None,
    overlay: Overlay | None = None,
    charts: Sequence[Chart] = (),
) -> Figure:
    """The map beside its legend, figures, warnings and any charts: a picture that can be passed on alone."""
    scene = scene_of(findings, features, overlay)
    rows: list[tuple[list[str], list[str], str]] = [  # label, text, colour
        *(([], _wrapped(text, _PANEL_CHARACTERS, 500), INK) for text in findings._answer),
        *(([], _wrapped(f"Warning: {text.plain}", _PANEL_CHARACTERS, 1000), ALARM) for text in findings.warnings),
    ]
    for line in (line for line in findings.lines if line.label not in PEOPLE_LABELS):
        labels, texts = _wrapped(line.label, 21, 60), _wrapped(line.text, _PANEL_CHARACTERS - 21, 300)
        rows.append((labels, texts, _MUTED))
    core_km = scene.core_km if charts else None
    heights_in = [max(len(labels), len(texts)) * _LINE_HEIGHT + 0.05 for labels, texts, _ in rows]
    legend_in = 0.2 * min(len(scene.figure_layers), _MOST_LEGEND_LINES) + 0.2 + _BAR_HEIGHT * bool(overlay)
    footer = _wrapped(" ".join([f"contour {__version__}.", *scene.notes, *counting_note(findings.lines)]), 200, 800)
    footer += [line for credit in findings._credits for line in _wrapped(credit, 220, 1500)]
    more_foot_in = (len(footer) - 1) * _LINE_HEIGHT
    height_in = _HEAD + max(_MAP_SIDE, legend_in + sum(heights_in) - 0.4) + _FOOT
    height_in = max(height_in, _HEAD + 2 * _MAP_SIDE + 1.0 + _FOOT) if core_km else height_in
    width_in = _SHEET_WIDTH + (5.0 if charts else 0)
    height_in = max(height_in, _HEAD + len(charts) * (_CHART_HEIGHT + 0.3) + 0.3) + more_foot_in
    figure = new_figure(width_in, height_in)

    def box(left_in: float, down_in: float, wide_in: float, high_in: float) -> tuple[float, float, float, float]:
        return left_in / width_in, 1 - (down_in + high_in) / height_in, wide_in / width_in, high_in / height_in

    def write(left_in: float, down_in: float, lines: Sequence[str], size: float = 8, **look: Any) -> None:
        for index, text in enumerate(lines):
            figure.text(*box(left_in, down_in + index * _LINE_HEIGHT, 0, 0)[:2], plain(text), size=size, **look)

    ax = figure.add_axes(box(_MAP_LEFT, _HEAD, _MAP_SIDE, _MAP_SIDE))
    handles, labels = _draw_scene(ax, scene, relief, overlay, findings._provisional_note)
    _draw_landmarks(ax, scene)
    if core_km:
        _draw_close_up(
            figure.add_axes(box(_MAP_LEFT, _HEAD + _MAP_SIDE + 1.0, _MAP_SIDE, _MAP_SIDE)), scene, core_km, relief
        )
    if overlay:
        _draw_colour_bar(figure.add_axes(box(_PANEL_LEFT, _HEAD + legend_in - 0.55, 4.2, 0.14)), overlay)
    write(_MAP_LEFT, 0.4, [shortened(findings.title, 90)], 14, weight="bold", color=INK)
    if handles:
        corner = box(_PANEL_LEFT, _HEAD, 0, 0)[:2]
        place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": corner, "borderaxespad": 0, "borderpad": 0}
        figure.legend(handles, labels, fontsize=9, frameon=False, **place)
    down_in = _HEAD + legend_in + 0.05
    for (labels, texts, colour), row_in in zip(rows, heights_in, strict=True):
        write(_PANEL_LEFT, down_in, labels, color=_MUTED)
        write(_PANEL_LEFT + (1.35 if labels else 0), down_in, texts, color=colour)
        down_in += row_in
    for index, chart in enumerate(charts):
        top_in = _HEAD + 0.2 + index * (_CHART_HEIGHT + 0.3)
        draw_chart(chart, figure.add_axes(box(_SHEET_WIDTH + 0.6, top_in, 4.15, _CHART_HEIGHT - 0.55)))
    write(_MAP_LEFT, height_in - more_foot_in - 0.22, footer, 6.5, color=_MUTED)
    return figure
