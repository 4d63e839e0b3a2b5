"""The web map. Its page holds a drawing that needs no network, which Leaflet replaces if it can be loaded."""

import html
import math
import re
from collections.abc import Sequence
from typing import Any

import folium
import numpy as np
import shapely
from shapely.geometry import mapping

from contours.core.display import Presentable
from contours.core.features import Feature, Grid
from contours.core.geometry import longitudes_near, plane_xy
from contours.core.tables import rounded
from contours.outputs.folder import OutputFile
from contours.outputs.pages import asset, render
from contours.outputs.rasters import OVERLAY_OPACITY, Overlay, Pixels, hillshade, on_mercator, picture_url
from contours.outputs.scene import Layer, Scene, length_text, paths_of, round_length, scene_of
from contours.outputs.styles import Style
from propagation.arrays import Floats

MAX_PAGE_BYTES = 4_900_000
_DETAILS = (1.0, 0.5, 0.25, 0.1, 0.02)  # tried in turn until the page fits
_DRAWING_UNITS = 1000  # the side of the view in the offline drawing; map.html and map.js use the same
_PICTURE_PIXELS = 700
_RINGS = Style("Range rings", "#4a5560", line_width=0.8, dashed=True)
_FOLIUM_ID = re.compile(rb"(map|tile_layer|feature_group|layer_control)_([0-9a-f]{32})")
_BASE_MAPS = {  # OpenStreetMap's own server refuses pages opened from disk, so it is not the one shown
    "OpenTopoMap": {
        "tiles": "https://{s}.tile.opentopomap.org/{z}/{x}/{y}.png",
        "attr": "© OpenStreetMap contributors, SRTM; style © OpenTopoMap (CC-BY-SA)",
        "max_native_zoom": 17,
        "opacity": 0.55,
    },
    "OpenStreetMap": {"tiles": "OpenStreetMap", "show": False},
}
_TOOLTIP_COLUMNS = {  # label, unit, decimals
    "distance_km": ("Distance", " km", 3),
    "horizon_deg": ("Horizon", "°", 2),
    "required_loss_db": ("Required loss", " dB", 1),
}


class _Page(folium.Figure):
    """Users' text goes in only here. What passes through folium's elements is read as a template a second time."""

    def __init__(self, values: dict[str, Any]) -> None:
        super().__init__()
        self.values = values

    def render(self, **kwargs: Any) -> str:
        for child in self._children.values():
            child.render(**kwargs)
        parts = {name: getattr(self, name).render(**kwargs) for name in ("header", "html", "script")}
        return render("map.html", folium=parts, css=asset("map.css"), js=asset("map.js"), **self.values)


def _inert(text: str) -> str:
    """Text for a folium element: neither HTML nor a template."""
    return html.escape(text).replace("{", "&#123;").replace("}", "&#125;")


def _on_drawing(scene: Scene, points_km: Floats) -> Floats:
    west, south, side = scene.view
    return np.round((points_km - [west, south + side]) * [1, -1] * _DRAWING_UNITS / side, 2)


def _svg_path(scene: Scene, layer: Layer) -> str:
    if not layer.is_points:
        paths = (_on_drawing(scene, path).ravel().tolist() for path in paths_of(layer.plane))
        return "".join("M" + " ".join(map(str, path)) for path in paths)
    return "".join(f"M{x} {y}h0" for x, y in _on_drawing(scene, shapely.get_coordinates(layer.plane)).tolist())


def _drawing(scene: Scene) -> dict[str, Any]:
    units_per_km, scale_km = _DRAWING_UNITS / scene.view.side, round_length(scene.view.side / 4)
    rings = [
        (km * units_per_km, _on_drawing(scene, plane_xy(scene.ring_label_azimuth_deg, km)).tolist(), length_text(km))
        for km in scene.rings_km
    ]
    layers = [
        {
            "style": layer.style,
            "is_points": layer.is_points,
            "path": _svg_path(scene, layer),
            "stations": list(zip(_on_drawing(scene, shapely.get_coordinates(layer.plane)), layer.labels, strict=True))
            if layer.style.marker == "triangle" and layer.is_points
            else [],
        }
        for layer in scene.layers
    ]
    centre = _on_drawing(scene, np.zeros(2)).tolist()
    scale = {"units": scale_km * units_per_km, "text": length_text(scale_km)}
    return {"layers": layers, "rings": rings, "centre": centre, "scale": scale, "units_per_km": units_per_km}


def _leaflet_layer(layer: Layer) -> dict[str, Any]:
    degrees = shapely.transform(layer.degrees, lambda points: np.round(points, 6))
    if layer.is_points:
        points = shapely.get_coordinates(degrees)[:, ::-1].tolist()
        return {"style": layer.style._asdict(), "points": points, "labels": layer.labels}
    return {"style": layer.style._asdict(), "shape": None if degrees.is_empty else mapping(degrees)}


def _leaflet_places(scene: Scene, azimuths_deg: Any, distance_km: Any) -> Any:
    place = scene.origin.towards(azimuths_deg, distance_km)
    longitude = longitudes_near(place["longitude"], scene.origin.longitude)
    return np.round(np.stack([place["latitude"], longitude], axis=-1), 6).tolist()


def _leaflet_rings(scene: Scene) -> dict[str, Any]:
    around_deg = scene.ring_label_azimuth_deg + np.arange(0, 361, 3)
    rings = [{"line": _leaflet_places(scene, around_deg, km), "text": length_text(km)} for km in scene.rings_km]
    return {"style": _RINGS._asdict(), "rings": rings}


def _radials(findings: Presentable, scene: Scene) -> dict[str, Any] | None:
    """The azimuth table for tooltips, sorted, with each text stored once."""
    table = findings.tables.get("azimuths", {})
    azimuths_deg = table.get("azimuth_deg", ())
    rows = sorted((row for row, value in enumerate(azimuths_deg) if value is not None), key=azimuths_deg.__getitem__)
    if not rows or not scene.has_station:
        return None

    def column(name: str) -> list[Any]:
        return [table[name][row] for row in rows] if name in table else [None] * len(rows)

    pairs = list(zip(column("mechanism"), column("truncated"), strict=True))
    numbers = {pair: number for number, pair in enumerate(dict.fromkeys(pairs))}
    stations = [label for layer in scene.layers if layer.style.marker == "triangle" for label in layer.labels]
    return {
        "heading": [f"From {stations[0]}"] if len(stations) > 1 else [],
        "azimuths": rounded(column("azimuth_deg"), 4),
        "columns": [
            {"label": label, "unit": unit, "values": rounded(column(name), decimals)}
            for name, (label, unit, decimals) in _TOOLTIP_COLUMNS.items()
            if name in table
        ],
        "remarks": list(numbers),
        "remark_of": [numbers[pair] for pair in pairs],
    }


def _colour_bar(overlay: Overlay) -> dict[str, Any]:
    colours = ",".join(f"rgb({red},{green},{blue})" for red, green, blue, _ in overlay.colour_bar(41).tolist())
    span = max(overlay.high - overlay.low, 1e-9)
    step = round_length(span / 3)  # round values, so that a margin's zero is among them
    values = step * np.arange(math.ceil(overlay.low / step), math.floor(overlay.high / step) + 1)
    ticks = [(round(100 * (value - overlay.low) / span, 1), f"{value:.4g}") for value in values.tolist()]
    return {"label": overlay.label, "colours": colours, "ticks": ticks}


def _map_at(
    detail: float, findings: Presentable, features: Sequence[Feature], relief: Grid | None, overlay: Overlay | None
) -> folium.Map:
    scene = scene_of(findings, features, overlay, detail)
    size = int(_PICTURE_PIXELS * max(detail, 0.25) ** 0.5)
    rasters: list[tuple[str, Pixels, Grid, float]] = []
    if relief:
        rasters.append(("Hillshade", hillshade(relief), relief, 0.6 if overlay is None else 0.5))
    if overlay:
        rasters.append((overlay.label, overlay.colours(overlay.grid.values), overlay.grid, OVERLAY_OPACITY))

    layers: list[tuple[str, dict[str, Any]]] = []
    for name, pixels, grid, opacity in rasters:
        picture, (west, south, east, north) = on_mercator(pixels, grid.bounds, size)
        turn = 360 * round((scene.origin.longitude - (west + east) / 2) / 360)
        corners = [[south, west + turn], [north, east + turn]]
        layers.append((name, {"picture": picture_url(picture), "corners": corners, "opacity": opacity}))
    if scene.rings_km:
        layers.append((_RINGS.name, _leaflet_rings(scene)))
    layers += [(layer.style.name, _leaflet_layer(layer)) for layer in scene.layers]

    leaflet = folium.Map(
        [scene.origin.latitude, scene.origin.longitude], tiles=None, prefer_canvas=False, zoom_snap=0.25, max_zoom=19
    )
    # Only Leaflet itself is needed, and each further script is one more that a network may block.
    leaflet.default_js = [link for link in leaflet.default_js if link[0] == "leaflet"]
    leaflet.default_css = [link for link in leaflet.default_css if link[0] == "leaflet_css"]
    for name, options in _BASE_MAPS.items():
        folium.TileLayer(name=name, max_zoom=19, **options).add_to(leaflet)  # type: ignore[arg-type]
    groups, seen = [], set()
    for name, layer in layers:
        while name in seen:
            name += " "
        seen.add(name)
        is_shown = "style" not in layer or layer["style"]["shown"]
        groups.append(folium.FeatureGroup(name=_inert(name), show=is_shown).add_to(leaflet))
    folium.LayerControl().add_to(leaflet)

    west, south, side = scene.view
    x_km, y_km = west + side * np.array([0.5, 1, 0.5, 0]), south + side * np.array([0, 0.5, 1, 0.5])
    drawing = _drawing(scene)
    data = {
        "layers": [layer for _, layer in layers],
        "view": _leaflet_places(scene, np.degrees(np.arctan2(x_km, y_km)), np.hypot(x_km, y_km)),
        "origin": vars(scene.origin),
        "centre": drawing["centre"],
        "units_per_km": drawing["units_per_km"],
        "radials": _radials(findings, scene),
    }
    pictures = [
        {"name": name, "url": picture_url(scene.picture(pixels, grid, size)), "opacity": 1 if grid is relief else alpha}
        for name, pixels, grid, alpha in rasters
    ]
    values = {
        "findings": findings,
        "drawing": drawing,
        "pictures": pictures,
        "colour_bar": overlay and _colour_bar(overlay),
        "notes": [*scene.notes, *findings._credits],
        "data": data,
        "map_name": leaflet.get_name(),
        "group_names": [group.get_name() for group in groups],
    }
    _Page(values).add_child(leaflet)
    return leaflet


def _fitted(*content: Any) -> tuple[folium.Map, bytes]:
    for detail in _DETAILS:
        leaflet = _map_at(detail, *content)
        page = leaflet.get_root().render().encode()
        if len(page) <= MAX_PAGE_BYTES:
            break
    return leaflet, page


def web_map(
    findings: Presentable, features: Sequence[Feature], *, relief: Grid | None = None, overlay: Overlay | None = None
) -> folium.Map:
    return _fitted(findings, features, relief, overlay)[0]


def map_file(
    findings: Presentable, features: Sequence[Feature], *, relief: Grid | None = None, overlay: Overlay | None = None
) -> OutputFile:
    """Folium's random names give way to numbers, so that a rerun writes the same bytes."""
    numbers: dict[bytes, int] = {}
    page = _fitted(findings, features, relief, overlay)[1]
    return OutputFile(_FOLIUM_ID.sub(lambda m: b"%s_%d" % (m[1], numbers.setdefault(m[2], len(numbers))), page))
