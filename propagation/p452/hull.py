"""The upper convex hulls of all the beginnings of a radial, in one array, searched in O(log N).

Take the parabola of the Earth's curvature off the heights, and rays become straight lines. A horizon is then a tangent
to the hull, and the highest point above a line is where a parallel touches it. The hull of points 1…j is the chain
j, `before[j]`, `before[before[j]]`…, and `leap` skips along that chain (Myers's skew-binary links).

Distances are counted in points from the receiver, so slopes are in metres per point.
"""

import math

import numpy as np
from numpy.typing import NDArray

from propagation.arrays import Floats
from propagation.jit import formula, kernel

VERTEX = np.dtype(
    (
        np.record,
        [
            ("height_m", np.float64),
            ("edge_slope", np.float64),  # from the vertex before
            ("sight_slope", np.float64),  # the receiver's steepest ray to any point up to here
            ("sight_point", np.int64),  # where that ray touches
            ("before", np.uint32),
            ("leap", np.uint32),
            ("depth", np.uint32),
        ],
    )
)


@formula
def _start_chain(hull: NDArray, point: int) -> None:
    vertex = hull[point]
    vertex.edge_slope, vertex.before, vertex.leap, vertex.depth = math.inf, point, point, 0


@formula
def _is_hidden(hull: NDArray, point: int, from_point: int, from_m: float) -> bool:
    """Whether, seen from farther out, the vertex before `point` stands higher than it does."""
    return from_m - hull[point].height_m > hull[point].edge_slope * (from_point - point)


@formula
def _extend_chain(hull: NDArray, point: int) -> None:
    vertex, before = hull[point], point - 1
    while _is_hidden(hull, before, point, vertex.height_m):
        before = hull[before].before
    parent = hull[before]
    vertex.edge_slope = (vertex.height_m - parent.height_m) / (point - before)
    vertex.before, vertex.depth = before, parent.depth + 1
    landing = hull[parent.leap]
    vertex.leap = landing.leap if parent.depth + hull[landing.leap].depth == 2 * landing.depth else before


@kernel
def grow(hull: NDArray, z_m: Floats, drop_m: float, rx_m: float) -> None:
    """Build the hulls of a surface that sinks by `drop_m` × point², seen from a receiver at altitude `rx_m`."""
    sight_slope, sight_point = -math.inf, 1
    for point in range(1, len(z_m)):
        vertex = hull[point]
        vertex.height_m = z_m[point] - drop_m * point * point
        if vertex.height_m - rx_m > sight_slope * point:
            sight_slope, sight_point = (vertex.height_m - rx_m) / point, point
        vertex.sight_slope, vertex.sight_point = sight_slope, sight_point
        if point == 1:
            _start_chain(hull, point)
        else:
            _extend_chain(hull, point)


@kernel
def grow_beyond_horizon(hull: NDArray, z_m: Floats, horizons: NDArray) -> None:
    """Build hulls that reach back only as far as the receiver's horizon in `horizons`."""
    for point in range(1, len(z_m)):
        hull[point].height_m, hull[point].sight_point = z_m[point], horizons[point].sight_point
        if horizons[point].sight_point == point:
            _start_chain(hull, point)
        else:
            _extend_chain(hull, point)


@kernel
def mark_chain(hull: NDArray, last: int, is_vertex: NDArray[np.bool_]) -> None:
    """Set the vertices of the hull of points 1…last."""
    point = last
    while not is_vertex[point]:
        is_vertex[point] = True
        point = hull[point].before


@formula
def tangent_point(hull: NDArray, last: int, from_point: int, from_m: float) -> int:
    """The horizon among points 1…last, looking back from farther out. In a tie, the nearer one."""
    point = last
    while _is_hidden(hull, point, from_point, from_m):
        leap = hull[point].leap
        point = leap if _is_hidden(hull, leap, from_point, from_m) else hull[point].before
    return point


@formula
def highest_above(hull: NDArray, last: int, slope: float) -> float:
    """The largest height − slope × point, up to point `last`."""
    point = last
    while hull[point].edge_slope < slope:
        leap = hull[point].leap
        point = leap if hull[leap].edge_slope < slope else hull[point].before
    return hull[point].height_m - slope * point


@formula
def steepest_between(
    hull: NDArray, z_m: Floats, drop_m: float, outer: int, inner: int, from_point: int, from_m: float
) -> tuple[int, float]:
    """The horizon and its slope for a curvature that has no hull of its own, seen from either end of a path.

    A horizon recedes steadily as the Earth flattens, and is a vertex of the hull of any rounder Earth. So it lies on
    that `hull`'s chain between the horizons of a rounder and a flatter Earth: `outer`, then `inner`.
    """
    point, best_point, best_slope = outer, outer, -math.inf
    while True:
        slope = (z_m[point] - drop_m * point * point - from_m) / abs(from_point - np.int64(point))  # it is unsigned
        if slope > best_slope:
            best_point, best_slope = point, slope
        if point <= inner:
            return best_point, best_slope
        point = hull[point].before
