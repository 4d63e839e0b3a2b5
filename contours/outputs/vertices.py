"""The short table of corners that goes into a licence. Each polygon encloses its zone, and every weaker level's."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from contours.core.display import Presentable
from contours.core.errors import InputError
from contours.core.features import Feature
from contours.core.geometry import WGS84, Origin, area_km2, longitudes_near
from contours.core.tables import Columns, columns_of
from contours.inputs.coordinates import DMS_STEPS_PER_DEG, format_dms
from contours.outputs.enclosure import enclosing_ring
from contours.outputs.export_formats import FEWEST_VERTICES, MOST_VERTICES
from contours.outputs.pieces import pieces_of
from contours.outputs.scene import joined_at_antimeridian, origin_of
from contours.outputs.styles import ZONE_KINDS, zone_name
from propagation.arrays import Floats

_MARGINS_KM = 0.002 * 1.6 ** np.arange(27)
_FINE_EDGE_DEG = 0.005
_POINTS_PER_GEODESIC = 200
_STRAY_SHARE = 1e-3


def _readings(corners: Floats, origin: Origin, round_pole: bool) -> list[BaseGeometry]:
    """The plane polygons that a reader may take the corners for: joined by geodesics, or straight in degrees."""
    ends = zip(corners, np.roll(corners, -1, axis=0), strict=True)
    geodesics = [WGS84.npts(a[0], a[1], b[0], b[1], _POINTS_PER_GEODESIC, initial_idx=0) for a, b in ends]
    polygons = [shapely.Polygon(np.concatenate(geodesics))]
    if not round_pole:  # where straight lines in degrees mean nothing
        longitudes = longitudes_near(corners[:, 0], origin.longitude)
        polygons.append(shapely.Polygon(np.column_stack([longitudes, corners[:, 1]])).segmentize(_FINE_EDGE_DEG))
    return [origin.to_plane(polygon) for polygon in polygons]


class _Polygon(NamedTuple):
    """`corners` are longitude and latitude, clockwise from north. `plane` covers it however it is read."""

    corners: Floats
    plane: BaseGeometry


def _polygon_round(plane: BaseGeometry, origin: Origin, max_points: int) -> _Polygon:
    """The margin grows until the rounded corners enclose the shape."""
    pole = origin.to_plane(shapely.Point(origin.longitude, 90 if origin.latitude >= 0 else -90))
    for margin_km in _MARGINS_KM:
        ring = enclosing_ring(plane, max_points, margin_km)[::-1]
        azimuths_deg = np.degrees(np.arctan2(*ring.T)) % 360
        place = origin.towards(azimuths_deg, np.hypot(*ring.T))
        exact = np.column_stack([place["longitude"], place["latitude"]])
        corners = np.roll(np.round(exact * DMS_STEPS_PER_DEG) / DMS_STEPS_PER_DEG, -azimuths_deg.argmin(), axis=0)
        readings = _readings(corners, origin, shapely.Polygon(ring).convex_hull.contains(pole))
        # Shrunk by 5 cm, to cover the table's seven decimals.
        if all(polygon.is_valid and polygon.buffer(-5e-5).contains(plane) for polygon in readings):
            return _Polygon(corners, shapely.union_all(readings))
    raise InputError(f"No polygon of {max_points} points was found that encloses this zone. Allow more points.")


def _is_weaker(zone: Feature, other: Feature) -> bool:
    """Of a lower power from the same mast, or else of the same kind and lying inside the other."""
    own, others = zone.properties, other.properties
    if zone.kind != other.kind:
        return False
    if "eirp_dbm" in own and own.get("transmitter_height_m") == others.get("transmitter_height_m"):
        return own["eirp_dbm"] < others.get("eirp_dbm", -np.inf)
    return (zone.geometry - other.geometry).area <= _STRAY_SHARE * zone.geometry.area


def _nested_polygons(zones: Sequence[Feature], origin: Origin, max_points: int) -> dict[int, list[_Polygon]]:
    """By each zone's index. The weakest come first, so that each can take in the polygons of those before it."""
    found: dict[int, list[_Polygon]] = {}
    for index in sorted(
        range(len(zones)), key=lambda at: (zones[at].properties.get("eirp_dbm", 0), zones[at].geometry.area)
    ):
        zone = zones[index]
        whole = joined_at_antimeridian([zone.geometry], origin.longitude)
        plane = shapely.make_valid(origin.to_plane(whole.segmentize(_FINE_EDGE_DEG)))
        inner = [polygon.plane for at in found if _is_weaker(zones[at], zone) for polygon in found[at]]
        plane = shapely.union_all([plane, *inner]) if inner else plane
        is_scattered = zone.kind == "protected_area" or zone.properties.get("between_radials")
        pieces = pieces_of(plane, max_points) if is_scattered else [(plane, max_points)]
        found[index] = [_polygon_round(piece, origin, share) for piece, share in pieces]
    return found


def vertex_table(findings: Presentable, features: Sequence[Feature], max_points: int) -> Columns:
    """At most `max_points` rows for each zone, over all its pieces."""
    if not isinstance(max_points, int | np.integer) or not FEWEST_VERTICES <= max_points <= MOST_VERTICES:
        raise InputError(
            f"A vertex table cannot have {max_points!r} points. Ask for {FEWEST_VERTICES} to {MOST_VERTICES}."
        )
    zones = [feature for feature in features if feature.kind in ZONE_KINDS and not feature.geometry.is_empty]
    if not zones:
        raise InputError("Every zone of this result is empty, so there are no vertices to list.")
    origin, rows = origin_of(features), []
    polygons = _nested_polygons(zones, origin, max_points)
    for index, zone in enumerate(zones):
        areas_m2 = (abs(WGS84.polygon_area_perimeter(*polygon.corners.T)[0]) for polygon in polygons[index])
        cautions = {
            findings._provisional_note: findings.provisional,
            "The search was cut short: the zone may be too small": zone.properties.get("truncated"),
            "The criterion cannot be met inside the beam: this is no safe boundary": zone.properties.get("closed"),
        }
        common = {
            "zone_area_km2": round(area_km2(zone.geometry), 4),
            "polygon_area_km2": round(sum(areas_m2) / 1e6, 4),
            "caution": ". ".join(text for text, applies in cautions.items() if applies) or None,
        }
        rows += [
            {
                "zone": zone_name(zone.kind, zone.properties),
                "point": number,
                "latitude": round(latitude, 7),
                "longitude": round(longitude, 7),
                "latitude_dms": format_dms(latitude, "latitude"),
                "longitude_dms": format_dms(longitude, "longitude"),
                **common,
                "piece": piece,
            }
            for piece, polygon in enumerate(polygons[index], start=1)
            for number, (longitude, latitude) in enumerate(polygon.corners.tolist(), start=1)
        ]
    return columns_of(rows)
