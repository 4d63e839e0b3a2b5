"""Scattered patches gathered into a few pieces, each to be enclosed by a polygon of its own."""

from collections.abc import Iterator

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from contours.outputs.enclosure import enclosing_ring
from contours.outputs.export_formats import FEWEST_VERTICES

_WORTH_A_PIECE = 0.9  # more pieces must bring the area down to this share
_MOST_PIECES, _MOST_CLUSTERS = 24, 60
_SMALL_SHARE = 0.002  # of the area, under which a patch stands as its convex hull
_LEAST_GAP_SHARE = 0.002  # of the whole extent


def _outlines(shape: BaseGeometry) -> np.ndarray:
    """Separate polygons without holes that cover the shape, with far fewer vertices than a grid's cells give."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    parts = parts[shapely.area(parts) > 0]
    is_small = shapely.area(parts) < _SMALL_SHARE * shape.area
    filled = np.where(is_small, shapely.convex_hull(parts), shapely.polygons(shapely.get_exterior_ring(parts)))
    return shapely.get_parts(shapely.union_all(shapely.make_valid(filled, method="structure")))


def _clusters(parts: np.ndarray, gap_km: float) -> list[np.ndarray]:
    """Patches that lie close together, the gap growing until the clusters are few."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    hulls = shapely.convex_hull(parts)
    while True:
        pairs = shapely.STRtree(hulls).query(hulls, predicate="dwithin", distance=gap_km)
        count, cluster = connected_components(coo_matrix((np.ones(pairs.shape[1]), tuple(pairs))), directed=False)
        if count <= _MOST_CLUSTERS:
            return [parts[cluster == number] for number in range(count)]
        gap_km *= 1.5


def _groupings(clusters: list[np.ndarray]) -> Iterator[list[np.ndarray]]:
    """Ever fewer groups, each time joining the two whose common hull adds least land."""
    hulls = [shapely.multipolygons(cluster).convex_hull for cluster in clusters]
    yield clusters
    while len(clusters) > 1:
        pairs, each = np.transpose(np.triu_indices(len(hulls), 1)), np.array(hulls)
        joint = shapely.convex_hull(shapely.geometrycollections(each[pairs]))
        best = int((shapely.area(joint) - shapely.area(each)[pairs].sum(axis=1)).argmin())
        others = [index for index in range(len(hulls)) if index not in pairs[best]]
        clusters = [*(clusters[index] for index in others), np.concatenate([clusters[index] for index in pairs[best]])]
        hulls = [*each[others], joint[best]]
        yield clusters


def _joined(parts: np.ndarray) -> BaseGeometry:
    if len(parts) == 1:
        return parts[0]
    return shapely.union_all([shapely.concave_hull(shapely.multipolygons(shapely.convex_hull(parts)), 0.3), *parts])


def _shares(pieces: list[BaseGeometry], vertices: int) -> list[int]:
    """Each has the fewest that a polygon may, and the rest go by size."""
    sizes = np.cumsum(np.sqrt(shapely.area(pieces)))
    spare = np.round(sizes / sizes[-1] * (vertices - FEWEST_VERTICES * len(pieces))).astype(int)
    return (FEWEST_VERTICES + np.diff(spare, prepend=0)).tolist()


def pieces_of(shape: BaseGeometry, vertices: int) -> list[tuple[BaseGeometry, int]]:
    """Pieces that cover a plane shape, the largest first, each with its share of the vertices."""
    gap_km = _LEAST_GAP_SHARE * shape.envelope.length / 4
    most = min(_MOST_PIECES, vertices // FEWEST_VERTICES)
    groupings = [groups for groups in _groupings(_clusters(_outlines(shape), gap_km)) if len(groups) <= most]
    best, least_km2, shapes = [], np.inf, dict[int, BaseGeometry]()
    for groups in reversed(groupings):
        if len(groups) > 6 and len(groups) % 4:  # each try is slow, and one piece more changes little by now
            continue
        shapes |= {id(group): _joined(group) for group in groups if id(group) not in shapes}
        pieces = sorted((shapes[id(group)] for group in groups), key=lambda piece: -piece.area)
        shared = list(zip(pieces, _shares(pieces, vertices), strict=True))
        polygons = [shapely.Polygon(enclosing_ring(piece, share, gap_km / 2)) for piece, share in shared]
        are_apart = shapely.STRtree(polygons).query(polygons, predicate="intersects").shape[1] == len(polygons)
        if are_apart and (area_km2 := shapely.area(polygons).sum()) < _WORTH_A_PIECE * least_km2:
            best, least_km2 = shared, area_km2
    return best
