"""A simple polygon with few vertices round a plane shape. Each step drops one vertex, and can only add area."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from propagation.arrays import Floats

_MOST_STARTING_VERTICES = 600
_SHORT_EDGE_KM = 5.0


def _cross(first: Floats, second: Floats) -> Floats:
    return first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]


def _starting_ring(shape: BaseGeometry, margin_km: float, most: int) -> Floats:
    """One anticlockwise ring, about `margin_km` or more from the shape."""
    tolerance = margin_km / 2
    while True:
        grown = shape.buffer(margin_km + tolerance, quad_segs=2)
        if grown.geom_type != "Polygon":
            grown = grown.convex_hull
        ring = shapely.orient_polygons(shapely.Polygon(grown.exterior).simplify(tolerance)).exterior
        if len(ring.coords) <= most:
            return shapely.get_coordinates(ring)[:-1]
        tolerance *= 2


def _without_one(ring: Floats) -> Floats:
    """Fill the smallest notch, or extend two edges to meet over the one between them, whichever adds least."""
    edge = np.roll(ring, -1, axis=0) - ring
    before, after = np.roll(edge, 1, axis=0), np.roll(edge, -1, axis=0)
    turn, next_turn, both_turns = _cross(before, edge), _cross(edge, after), _cross(before, after)
    can_extend = (turn > 0) & (next_turn > 0) & (both_turns > 0)
    extension = next_turn / np.where(can_extend, both_turns, 1)
    costs = np.concatenate([np.where(turn <= 0, -turn, np.inf), np.where(can_extend, extension * turn, np.inf)])
    for choice in np.argsort(costs)[: np.isfinite(costs).sum()]:
        extends, index = divmod(choice, len(ring))
        shorter = ring.copy()
        if extends:
            shorter[(index + 1) % len(ring)] = ring[index] + extension[index] * before[index]
        shorter = np.delete(shorter, index, axis=0)
        if shapely.is_simple(shapely.linearrings(shorter)):
            return shorter
    raise AssertionError("a simple polygon of five or more vertices always allows a step")


def enclosing_ring(shape: BaseGeometry, most_vertices: int, margin_km: float) -> Floats:
    """Anticlockwise, and not closed. `most_vertices` is at least four."""
    ring = _starting_ring(shape, margin_km, max(_MOST_STARTING_VERTICES, most_vertices))
    while len(ring) > most_vertices:
        ring = _without_one(ring)
    while len(ring) < most_vertices:  # spare vertices halve the longest edges, whose course depends on the projection
        edge = np.roll(ring, -1, axis=0) - ring
        longest = int(np.hypot(*edge.T).argmax())
        if np.hypot(*edge[longest]) < _SHORT_EDGE_KM:
            break
        ring = np.insert(ring, longest + 1, ring[longest] + edge[longest] / 2, axis=0)
    return ring
