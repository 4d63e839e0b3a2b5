"""Features arranged for drawing: styled layers, a view and range rings. The map and the figures share it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from contours.core.display import Presentable
from contours.core.features import Bounds, Feature, Grid
from contours.core.geometry import Origin, longitudes_near
from contours.core.tables import Columns
from contours.outputs.rasters import Overlay, Pixels, on_plane
from contours.outputs.styles import ZONE_KINDS, LayerKey, Style, layer_key, meaning_of, styles_of
from contours.study.sections import MAX_RANGE_KM
from propagation.arrays import Floats
from terrain.towns import CREDIT, Towns, towns_within

MOST_POINTS = 60_000
_MOST_VERTICES = 120_000
_LONGEST_LABEL = 60
_MARGIN = 1.1
_MOST_STOP_SIDES = 5
_CORE_MEDIANS = 6
_LONE_POINT_VIEW_KM = 2.0
_LONGEST_EDGE_DEG = 0.25  # a long edge that is straight in degrees curves on the plane


@dataclass(frozen=True)
class Layer:
    """`degrees` has longitudes that run on past ±180, and `plane` is the same in km. Each point is a feature."""

    style: Style
    degrees: BaseGeometry
    plane: BaseGeometry
    kind: str
    features: Sequence[Feature]
    is_points: bool = False


class View(NamedTuple):
    """A square of the plane, in km."""

    west: float
    south: float
    side: float


@dataclass(frozen=True)
class Scene:
    origin: Origin
    has_station: bool
    layers: tuple[Layer, ...]
    view: View
    moved_m: float  # how far simplifying may have moved an edge

    @property
    def notes(self) -> list[str]:
        moved = f"Outlines are simplified for display, by up to {math.ceil(self.moved_m):,} m."
        return [*[moved] * bool(self.moved_m), f"{CREDIT}."]

    def places(self, x_km: Floats, y_km: Floats) -> tuple[Floats, Floats]:
        """The latitudes of points of the plane, and their longitudes, which run on from the origin's."""
        place = self.origin.towards(np.degrees(np.arctan2(x_km, y_km)), np.hypot(x_km, y_km))
        return place["latitude"], longitudes_near(place["longitude"], self.origin.longitude)

    def bounds(self, grown: float = 0.0) -> Bounds:
        """Round the view, grown on each side by this share of it."""
        west, south, side = self.view
        steps_km = np.linspace(-grown, 1 + grown, 17) * side
        latitudes, longitudes = self.places(*np.meshgrid(west + steps_km, south + steps_km))
        pole = math.copysign(90, self.origin.latitude)
        x_km, y_km = self.origin.to_plane(shapely.Point(self.origin.longitude, pole)).coords[0]
        if steps_km[0] <= min(x_km - west, y_km - south) and max(x_km - west, y_km - south) <= steps_km[-1]:
            latitudes, longitudes = np.append(latitudes, pole), self.origin.longitude + np.array([-180, 180])
        return Bounds(*map(float, (longitudes.min(), latitudes.min(), longitudes.max(), latitudes.max())))

    def towns(self, grown: float = 0.0) -> tuple[Towns, NDArray[np.bool_]]:
        """Those in and round the view, the largest first, and which of them lie in a zone."""
        towns = towns_within(**self.bounds(grown)._asdict())
        longitudes, is_in_zone = longitudes_near(towns.longitude, self.origin.longitude), np.zeros(len(towns), bool)
        for layer in self.layers:
            if layer.kind in (*ZONE_KINDS, "gained", "lost") and layer.style.shown:
                shapely.prepare(layer.degrees)
                is_in_zone |= shapely.intersects_xy(layer.degrees, longitudes, towns.latitude)
        return towns, is_in_zone

    @property
    def core_km(self) -> float | None:
        """The radius of a close-up, if the zones next to the station are too small to read in the whole view."""
        reaches_km = [
            float(np.median(np.hypot(*shapely.get_coordinates(layer.plane).T)))
            for layer in self.layers
            if layer.kind in ZONE_KINDS and not layer.plane.is_empty
        ]
        radius_km = max(_CORE_MEDIANS * min(reaches_km, default=math.inf), self.view.side / 200)
        return round_length(radius_km) if self.has_station and radius_km < self.view.side / 4 else None

    @property
    def rings_km(self) -> list[float]:
        west, south, side = self.view
        farthest_km = max(-west, -south, west + side, south + side)
        step_km = round_length(farthest_km / 2.5)
        return [step_km * count for count in range(1, int(farthest_km / step_km) + 1)] if self.has_station else []

    @property
    def figure_layers(self) -> list[Layer]:
        return [layer for layer in self.layers if layer.style.in_figures]

    @property
    def ring_label_azimuth_deg(self) -> float:
        """Towards the farthest corner of the view, where every ring shows."""
        west, south, side = self.view
        return math.degrees(math.atan2(math.copysign(1, west + side / 2), math.copysign(1, south + side / 2)))

    def picture(self, pixels: Pixels, grid: Grid, size: int) -> Pixels:
        """A grid's pixels, redrawn to fill the view."""
        west, south, side = self.view
        steps_km = (np.arange(size) + 0.5) * side / size
        return on_plane(pixels, grid.bounds, self.origin, west + steps_km, south + side - steps_km)


def round_length(most_km: float) -> float:
    """The longest of 1, 2 or 5 times a power of ten that fits."""
    power = 10.0 ** math.floor(math.log10(most_km))
    return max(factor for factor in (1, 2, 5) if factor * power <= most_km * 1.000001) * power


def length_text(length_km: float) -> str:
    return f"{length_km:g} km" if length_km >= 1 else f"{length_km * 1000:g} m"


def shortened(text: str, most: int = _LONGEST_LABEL) -> str:
    if len(text) <= most and text.isprintable():
        return text
    text = "".join(character if character.isprintable() else " " for character in text[: most + 1])
    return text if len(text) <= most else text[: most - 1] + "…"


def paths_of(geometry: BaseGeometry) -> list[Floats]:
    """The vertices of each ring and line. Holes wind against their shells."""
    parts = shapely.get_parts(shapely.get_parts(shapely.orient_polygons(geometry)))
    lines = [*shapely.get_rings(parts), *parts[shapely.get_dimensions(parts) == 1]]
    return [shapely.get_coordinates(line) for line in lines]


def joined_at_antimeridian(geometries: Sequence[BaseGeometry], longitude: float) -> BaseGeometry:
    """One geometry, each part moved by whole turns to lie nearest this longitude."""
    parts = shapely.get_parts(geometries)
    parts = parts[~shapely.is_empty(parts)]
    turns = np.round((longitude - shapely.bounds(parts)[:, [0, 2]].mean(axis=1)) / 360)
    if len(geometries) == 1 and not turns.any():
        return geometries[0]
    for index in np.flatnonzero(turns):
        shift = np.array([360 * turns[index], 0])
        parts[index] = shapely.transform(parts[index], lambda points, shift=shift: points + shift)
    # Most parts of a zone touch no other.
    union_all = shapely.disjoint_subset_union_all if shapely.geos_version >= (3, 12) else shapely.union_all
    return union_all(shapely.make_valid(parts))


def origin_of(features: Sequence[Feature], grids: Iterable[Grid] = ()) -> Origin:
    """The first station, or else the middle of what there is to draw."""
    stations = [feature.geometry for feature in features if feature.kind == "station"]
    if stations:
        return Origin(latitude=stations[0].y, longitude=stations[0].x)
    shapes = [feature.geometry for feature in features] + [shapely.box(*grid.bounds) for grid in grids]
    points = shapely.get_coordinates(shapes)
    if not len(points):
        return Origin(latitude=0.0, longitude=0.0)
    longitude = np.degrees(np.angle(np.exp(1j * np.radians(points[:, 0])).sum()))
    return Origin(latitude=float(points[:, 1].mean()), longitude=float(longitude))


def cut_short_ends(tables: Mapping[str, Columns], origin: Origin) -> list[Feature]:
    """Where each search stopped or, if the table does not say, how far its zone got."""
    table, ends = tables.get("azimuths", {}), []
    for row in (row for row, truncated in enumerate(table.get("truncated", ())) if truncated):
        azimuth_deg, stop_km = table["azimuth_deg"][row], table.get("searched_km", table["distance_km"])[row]
        if None not in (azimuth_deg, stop_km):
            place = origin.towards(azimuth_deg, stop_km)
            name = f"The search stopped here, {stop_km:g} km out on bearing {azimuth_deg:g}°"
            ends.append(Feature("cut_short", shapely.Point(place["longitude"], place["latitude"]), {"name": name}))
    return ends


def point_label(feature: Feature) -> str:
    properties = feature.properties
    name = next((properties[key] for key in ("name", "label", "station") if properties.get(key)), "")
    margin_db = properties.get("margin_db")
    parts = (shortened(str(name)), "" if margin_db is None else f"margin {margin_db:+.1f} dB")
    return ", ".join(filter(None, parts)) or feature.kind.replace("_", " ")


def _point_layer(key: LayerKey, style: Style, features: list[Feature], origin: Origin, most: int) -> Layer:
    if len(features) > most:
        style = style._replace(name=f"{style.name} ({most:,} of {len(features):,} shown)")
        features = [features[index] for index in np.linspace(0, len(features) - 1, most).astype(int)]
    points = shapely.get_coordinates([feature.geometry for feature in features])
    points[:, 0] += 360 * np.round((origin.longitude - points[:, 0]) / 360)
    degrees = shapely.multipoints(points)
    return Layer(style, degrees, origin.to_plane(degrees), key.style, features, True)


def _point_quotas(counts: dict[LayerKey, int], most: int) -> dict[LayerKey, int]:
    """Points that pass are thinned first, but every layer keeps some."""
    quotas, left = {}, most
    for key in sorted(counts, key=lambda key: (key.style.endswith("_pass"), counts[key])):
        quotas[key] = min(counts[key], max(left, most // 10, 1))
        left -= quotas[key]
    return quotas


def _simpler(shape: BaseGeometry, tolerance_deg: float, is_zone: bool) -> BaseGeometry:
    """A zone is first grown by as much as it may then lose, so that no place falls out of it."""
    if is_zone:
        shape = shapely.buffer(shape, tolerance_deg, join_style="mitre")
    return shapely.simplify(shape, tolerance_deg, preserve_topology=False)


def _simplified(shapes: dict[LayerKey, BaseGeometry], most: int) -> tuple[dict[LayerKey, BaseGeometry], float]:
    """The shapes within a number of vertices, and how far in metres that may have moved an edge."""
    simple, tolerance_deg = shapes, 0.0
    while shapely.get_num_coordinates(list(simple.values())).sum() > most:
        tolerance_deg = 3 * tolerance_deg or 1e-5
        simple = {key: _simpler(shape, tolerance_deg, key.style in ZONE_KINDS) for key, shape in shapes.items()}
    return simple, tolerance_deg * 111_700 * (1 + math.sqrt(2) * any(key.style in ZONE_KINDS for key in shapes))


def _view_of(shapes: Sequence[BaseGeometry]) -> View:
    points = np.vstack([shapely.get_coordinates(shapes), [[0.0, 0.0]]])
    low, high = points.min(axis=0), points.max(axis=0)
    side = _MARGIN * float((high - low).max())
    side = side if side > 0.01 else _LONE_POINT_VIEW_KM
    # A relief is a square about the station, so keep the view inside that.
    reach = max(_MARGIN * float(np.abs(points).max()), side / 2)
    west, south = np.clip((low + high - side) / 2, -reach, reach - side)
    return View(float(west), float(south), side)


def _sites_in_view(layers: Sequence[Layer]) -> list[BaseGeometry]:
    """Not those farther from every station than any path is long, such as one whose coordinates are swapped."""
    sites = shapely.get_parts([layer.plane for layer in layers if layer.kind.startswith("site")])
    stations = [layer.plane for layer in layers if layer.kind == "station"]
    return list(sites[shapely.distance(sites, stations[0]) <= MAX_RANGE_KM] if stations and sites.size else sites)


def scene_of(
    findings: Presentable, features: Sequence[Feature], overlay: Overlay | None = None, detail: float = 1.0
) -> Scene:
    """`detail` scales how many points and vertices are kept."""
    origin = origin_of(features, [overlay.grid] if overlay else [])
    points: dict[LayerKey, list[Feature]] = {}
    areas: dict[LayerKey, list[Feature]] = {}
    everything = [*features, *cut_short_ends(findings.tables, origin)]
    geometries = [feature.geometry for feature in everything]
    types, empties = shapely.get_type_id(geometries), shapely.is_empty(geometries)
    for feature, type_id, is_empty in zip(everything, types.tolist(), empties.tolist(), strict=True):
        key = layer_key(feature.kind, feature.properties)
        if type_id != shapely.GeometryType.POINT:
            areas.setdefault(key, []).append(feature)
        elif not is_empty:
            points.setdefault(key, []).append(feature)

    whole = {
        key: joined_at_antimeridian([each.geometry for each in members], origin.longitude)
        for key, members in areas.items()
    }
    shapes, moved_m = _simplified(whole, int(_MOST_VERTICES * detail))
    quotas = _point_quotas({key: len(members) for key, members in points.items()}, int(MOST_POINTS * detail))
    layers = []
    for key, style in styles_of(list(areas | points)).items():
        meaning = meaning_of(key.style, (areas.get(key) or points[key])[0].properties)
        style = style._replace(name=shortened(style.name, 2 * _LONGEST_LABEL), meaning=meaning)
        if overlay:  # a fill would falsify its colours
            style = style._replace(fill_opacity=0.0, line_width=max(style.line_width, 1.0))
        if key in shapes:
            named = style._replace(name=f"{style.name} (empty)") if whole[key].is_empty else style
            plane = origin.to_plane(shapely.segmentize(shapes[key], _LONGEST_EDGE_DEG))
            layers.append(Layer(named, shapes[key], plane, key.style, areas[key]))
        if key in points:
            layers.append(_point_layer(key, style, points[key], origin, quotas[key]))

    # A search that stopped far beyond the zones would leave them too small to read.
    extent = [layer.plane for layer in layers if layer.kind != "cut_short" and not layer.kind.startswith("site")]
    extent += _sites_in_view(layers)
    near = shapely.Point(0, 0).buffer(_MOST_STOP_SIDES * _view_of(extent).side)
    extent += [layer.plane & near for layer in layers if layer.kind == "cut_short"]
    if overlay:
        extent.append(origin.to_plane(shapely.segmentize(shapely.box(*overlay.grid.bounds), _LONGEST_EDGE_DEG)))
    has_station = any(key.style == "station" for key in points)
    return Scene(origin, has_station, tuple(layers), _view_of(extent), moved_m)
