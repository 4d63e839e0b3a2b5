"""The web map: one page with Leaflet inside it, so that only the base map's tiles need a network."""

import math
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from contours.core.caution import for_lay_readers
from contours.core.display import Presentable
from contours.core.features import Feature, Grid
from contours.outputs import page_data
from contours.outputs.folder import OutputFile
from contours.outputs.pages import asset, render
from contours.outputs.rasters import OVERLAY_OPACITY, Overlay, Pixels, hillshade, on_mercator, picture_url
from contours.outputs.scene import MOST_POINTS, Scene, length_text, round_length, scene_of
from contours.outputs.wording import CURES, PEOPLE_LABELS, counting_note
from contours.study.pages import NO_TILES

MAX_PAGE_BYTES = 4_900_000
_DETAILS = (1.0, 0.99, 0.5, 0.25, 0.1, 0.02)  # tried in turn until the page fits; notes on passing sites go first
_PICTURE_PIXELS = 800
_POLAR_DEG, _MERCATOR_DEG = 70, 84  # a map centred beyond the first that reaches past the second leaves Mercator
_SHARED_SCRIPTS = ("geodesy", "layers", "labels", "search")  # which the app uses too
_PAGE_SCRIPTS = ("saved", "answers", "site_list", "page")
_OSM_LICENCE_URL = "https://www.openstreetmap.org/copyright"
_BASE_MAPS = (  # OpenStreetMap's own server refuses pages opened from disk, so it is not the first
    {
        "name": "OpenTopoMap",
        "url": "https://{s}.tile.opentopomap.org/{z}/{x}/{y}.png",
        "credit": "© OpenStreetMap contributors (ODbL), SRTM; style © OpenTopoMap (CC-BY-SA)",
        "licence_url": _OSM_LICENCE_URL,
        "deepest": 17,
    },
    {
        "name": "OpenStreetMap",
        "url": "https://tile.openstreetmap.org/{z}/{x}/{y}.png",
        "credit": "© OpenStreetMap contributors (ODbL)",
        "licence_url": _OSM_LICENCE_URL,
        "deepest": 19,
    },
)


def leaflet_folder() -> Path:
    from xstatic.pkg import leaflet

    return Path(leaflet.BASE_DIR)


def _scripts(names: Sequence[str]) -> str:
    return "\n".join(asset(f"map/{name}.js") for name in names)


@cache
def shared_script() -> str:
    """Leaflet, GeographicLib, and what every map of ours does with them."""
    leaflet = (leaflet_folder() / "leaflet.js").read_text(encoding="utf-8").partition("//# sourceMappingURL")[0]
    licence = asset("map/geographiclib-geodesic.LICENSE.txt")
    return f"{leaflet}\n/* GeographicLib. {licence}*/{_scripts(('geographiclib-geodesic.min', *_SHARED_SCRIPTS))}"


@cache
def shared_styles() -> str:
    return (leaflet_folder() / "leaflet.css").read_text(encoding="utf-8") + asset("map/shared.css")


@cache
def _assets() -> dict[str, str]:
    return {"css": shared_styles() + asset("map.css"), "libraries": shared_script(), "js": _scripts(_PAGE_SCRIPTS)}


def _base_maps(findings: Presentable) -> Sequence[dict[str, Any]]:
    url, credit = findings._tiles
    if url is None:
        return _BASE_MAPS
    return [] if url == NO_TILES else [{"name": "The study's own", "url": url, "credit": credit or "", "deepest": 19}]


def _colour_bar(overlay: Overlay) -> dict[str, Any]:
    colours = ",".join(f"rgb({red},{green},{blue})" for red, green, blue, _ in overlay.colour_bar(41).tolist())
    span = max(overlay.high - overlay.low, 1e-9)
    step = round_length(span / 3)  # round values, so that a margin's zero is among them
    values = step * np.arange(math.ceil(overlay.low / step), math.floor(overlay.high / step) + 1)
    ticks = [(round(100 * (value - overlay.low) / span, 1), f"{value:.4g}") for value in values.tolist()]
    signs = "Red places fall short of the criterion, and blue places meet it." if overlay.diverging else ""
    return {"label": overlay.label, "colours": colours, "ticks": ticks, "meaning": overlay.meaning or signs}


def _corners(scene: Scene, inset: float = 0.0) -> list[list[float]]:
    """Of the view, clockwise from the top left. An `inset` of a half gives the middles of its sides instead."""
    west, south, side = scene.view
    across, up = np.array([inset, 1, 1 - inset, 0]), np.array([1, 1 - inset, 0, inset])
    return np.round(np.column_stack(scene.places(west + side * across, south + side * up)), 7).tolist()


def _picture(scene: Scene, pixels: Pixels, grid: Grid, size: int, is_polar: bool) -> dict[str, Any]:
    if is_polar:
        return {"url": picture_url(scene.picture(pixels, grid, size)), "corners": _corners(scene)}
    picture, (west, south, east, north) = on_mercator(pixels, grid.bounds, size)
    turn = 360 * round((scene.origin.longitude - (west + east) / 2) / 360)
    return {"url": picture_url(picture), "corners": [[south, west + turn], [north, east + turn]]}


def _values_at(
    detail: float, findings: Presentable, features: Sequence[Feature], relief: Grid | None, overlay: Overlay | None
) -> dict[str, Any]:
    scene = scene_of(findings, features, overlay, detail)
    size, bounds = int(_PICTURE_PIXELS * max(detail, 0.25) ** 0.5), scene.bounds()
    is_polar = abs(scene.origin.latitude) > _POLAR_DEG and max(bounds.north, -bounds.south) > _MERCATOR_DEG
    pictures = []
    if relief:
        shade = _picture(scene, hillshade(relief), relief, size, is_polar)
        pictures.append(shade | {"name": "Hills", "opacity": 0.8, "is_relief": True})
    if overlay:
        colours = _picture(scene, overlay.colours(overlay.grid.values), overlay.grid, size, is_polar)
        pictures.append(colours | {"name": overlay.label, "opacity": OVERLAY_OPACITY})
    data = {
        "origin": vars(scene.origin),
        "is_polar": is_polar,
        "view": _corners(scene, 0.0 if is_polar else 0.5),
        "core_km": scene.core_km,
        "moved_m": math.ceil(scene.moved_m),
        "provisional": findings._provisional_note,
        "base_maps": [] if is_polar else _base_maps(findings),
        "pictures": pictures,
        "rings": [(km, length_text(km)) for km in scene.rings_km],
        "ring_azimuth": scene.ring_label_azimuth_deg,
        "layers": [page_data.packed_layer(layer, is_polar=is_polar, with_notes=detail == 1) for layer in scene.layers],
        "unplaced": page_data.unplaced_sites(findings)[: int(20_000 * detail)],
        "towns": page_data.packed_towns(scene, detail),
        "radials": page_data.packed_radials(findings, scene),
        "grids": page_data.packed_grids(overlay, detail),
        "setters": overlay.stations if overlay else [],
        "cures": CURES,
    }
    warnings = for_lay_readers(findings.warnings)
    return _assets() | {
        "findings": findings,
        "answer": findings._answer,
        "counting": counting_note(findings.lines),
        "towns": page_data.towns_in_zones(findings),
        "warnings": warnings,
        "is_reworded": warnings != list(findings.warnings),
        "lines": [line for line in findings.lines if line.label not in PEOPLE_LABELS],
        "layers": scene.layers,
        "groups": list(dict.fromkeys(filter(None, map(page_data.channel_group, scene.layers)))),
        "colour_bar": overlay and _colour_bar(overlay),
        "notes": [*scene.notes, *findings._credits],
        "data": data,
    }


def map_layers(findings: Presentable, features: Sequence[Feature], overlay: Overlay | None) -> dict[str, Any]:
    """For the app's map, which is Mercator's and has a background of its own."""
    scene = scene_of(findings, features, overlay)
    picture = overlay and _picture(scene, overlay.colours(overlay.grid.values), overlay.grid, _PICTURE_PIXELS, False)
    return {
        "view": _corners(scene, 0.5),
        "layers": [page_data.packed_layer(layer, is_polar=False, with_notes=True) for layer in scene.layers],
        "picture": picture and picture | {"opacity": OVERLAY_OPACITY},
        "colour_bar": overlay and _colour_bar(overlay),
        "notes": scene.notes[:-1],  # the last is the towns' credit, which that map has
    }


def fitted_page(
    findings: Presentable, features: Sequence[Feature], relief: Grid | None, overlay: Overlay | None
) -> tuple[dict[str, Any], bytes]:
    """The template's values and its page, with as much detail as fits."""
    for detail in _DETAILS[len(features) > MOST_POINTS :]:  # notes go before any point does
        values = _values_at(detail, findings, features, relief, overlay)
        if len(page := render("map.html", folium=None, **values).encode()) <= MAX_PAGE_BYTES:
            break
    return values, page


def map_file(
    findings: Presentable, features: Sequence[Feature], *, relief: Grid | None = None, overlay: Overlay | None = None
) -> OutputFile:
    return OutputFile(fitted_page(findings, features, relief, overlay)[1])
