"""A study's fences and berms, and where radials from the station cross them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from contours.core.errors import InputError
from contours.core.geometry import Origin, plane_xy
from contours.inputs.areas import read_lines
from contours.study.obstacles import NEAREST_OBSTACLE_M, ObstacleEntry
from contours.study.sections import MAX_RANGE_KM
from propagation.arrays import Floats

MAX_SEGMENTS = 200_000
_LONGEST_SEGMENT_DEG = 0.005  # so that one which is straight in degrees is straight on the plane, within a centimetre
_RING_DEG = np.linspace(0, 360, 721)
_ROUNDING_DEG, _NO_GAP_DEG = 1e-9, 1e-6
_MOST_GAPS = 720


class Crossings(NamedTuple):
    radial: NDArray[np.intp]
    distance_km: Floats
    height_m: Floats


@dataclass(frozen=True)
class Fence:
    """A ring round the station, or else `segments`: pairs of points on its plane, in km."""

    height_m: float
    radius_km: float | None = None
    segments: bytes = b""  # so that equal fences are equal keys

    @cached_property
    def ends_km(self) -> Floats:
        return np.frombuffer(self.segments).reshape(-1, 2, 2)

    @cached_property
    def reach_km(self) -> float:
        return self.radius_km or float(np.linalg.norm(self.ends_km, axis=2).max())

    @cached_property
    def _sectors_deg(self) -> tuple[Floats, Floats]:
        """Between which azimuths each segment lies, clockwise. The second may be over 360."""
        one, other = np.degrees(np.arctan2(self.ends_km[..., 0], self.ends_km[..., 1])).T
        turn_deg = (other - one + 180) % 360 - 180
        first_deg = (np.where(turn_deg < 0, other, one) - _ROUNDING_DEG) % 360
        return first_deg, first_deg + np.abs(turn_deg) + 2 * _ROUNDING_DEG

    @cached_property
    def edges_deg(self) -> Floats:
        """The azimuths at which one of its lines ends, or turns back as the station sees it."""
        start, end = self.ends_km[:, 0], self.ends_km[:, 1]
        side = np.sign(_cross(start, end))
        goes_on = (end == np.roll(start, -1, axis=0)).all(axis=1) & (side == np.roll(side, -1))
        points = np.concatenate([end[~goes_on], start[~np.roll(goes_on, 1)]])
        return np.degrees(np.arctan2(points[:, 0], points[:, 1])) % 360

    def crossings(self, azimuths_deg: Floats) -> Crossings:
        count = len(azimuths_deg)
        if self.radius_km:
            return Crossings(np.arange(count), np.full(count, self.radius_km), np.full(count, self.height_m))
        order = np.argsort(azimuths_deg % 360)
        twice_round_deg = np.append(azimuths_deg[order] % 360, azimuths_deg[order] % 360 + 360)
        first, stop = (np.searchsorted(twice_round_deg, edge_deg) for edge_deg in self._sectors_deg)
        segment = np.repeat(np.arange(len(first)), stop - first)
        radial = order[(np.arange(len(segment)) + np.repeat(stop - np.cumsum(stop - first), stop - first)) % count]
        start, end = self.ends_km[segment, 0], self.ends_km[segment, 1]
        with np.errstate(divide="ignore", invalid="ignore"):  # a radial may run along a segment
            distance_km = _cross(start, end) / _cross(plane_xy(azimuths_deg[radial], np.ones(len(radial))), end - start)
        nearer_km, farther_km = np.sort(np.linalg.norm([start, end], axis=2), axis=0)
        is_crossed = (distance_km > 0) & (distance_km <= farther_km + 1e-9)
        is_crossed &= distance_km >= nearer_km - np.linalg.norm(end - start, axis=1)
        return Crossings(radial[is_crossed], distance_km[is_crossed], np.full(is_crossed.sum(), self.height_m))


def _cross(one: Floats, other: Floats) -> Floats:
    return one[:, 0] * other[:, 1] - one[:, 1] * other[:, 0]


Fences = tuple[Fence, ...]


def crossings_of(fences: Fences, azimuths_deg: Floats) -> Crossings:
    """In no set order."""
    nothing = Crossings(np.zeros(0, np.intp), np.zeros(0), np.zeros(0))
    found = [fence.crossings(azimuths_deg) for fence in fences if fence.height_m]
    return Crossings(*map(np.concatenate, zip(nothing, *found, strict=True)))


def gaps_deg(fences: Fences) -> Floats:
    """An azimuth in each gap that could lie between two whole degrees. Of very many, the widest."""
    edges_deg = np.unique(np.concatenate([np.zeros(0), *(fence.edges_deg for fence in fences if fence.height_m)]))
    widths_deg = np.diff(edges_deg, append=edges_deg[:1] + 360)
    gaps = np.flatnonzero((widths_deg < 1) & (widths_deg > _NO_GAP_DEG))
    gaps = gaps[np.argsort(-widths_deg[gaps], kind="stable")[:_MOST_GAPS]]
    return (edges_deg[gaps] + widths_deg[gaps] / 2) % 360


def raised(fences: Fences, least_m: float) -> Fences:
    return tuple(replace(fence, height_m=max(fence.height_m, least_m)) for fence in fences)


def fences_of(entries: Sequence[ObstacleEntry], origin: Origin, rings_round: Origin) -> Fences:
    """As they are seen from `origin`, which for a further dish is not the centre of the rings."""
    fences = []
    for entry in entries:
        radius_km = (entry.radius_m or 0.0) / 1000
        if entry.file:
            fences.append(_along(read_lines(entry.file), entry.height_m, origin, str(entry.file)))
        elif rings_round == origin:
            fences.append(Fence(entry.height_m, radius_km))
        else:
            ring = rings_round.towards(_RING_DEG, radius_km)
            east_deg = np.unwrap(ring["longitude"], period=360)
            line = shapely.MultiLineString([np.column_stack([east_deg, ring["latitude"]])])
            fences.append(_along(line, entry.height_m, origin, f"The ring of {entry.radius_m:g} m"))
    return tuple(fences)


def _along(lines: shapely.MultiLineString, height_m: float, origin: Origin, name: str) -> Fence:
    if lines.length / _LONGEST_SEGMENT_DEG + shapely.get_num_coordinates(lines) > MAX_SEGMENTS:
        raise InputError(f"{name} is over the limit of {MAX_SEGMENTS:,} segments. Cut out the part near the station.")
    on_plane = origin.to_plane(shapely.segmentize(lines, _LONGEST_SEGMENT_DEG))
    nearest_km = on_plane.distance(shapely.Point(0, 0))
    if 1000 * nearest_km < NEAREST_OBSTACLE_M:
        raise InputError(f"{name} passes within {NEAREST_OBSTACLE_M:g} m of the antenna. Move it, or leave it out.")
    if nearest_km > MAX_RANGE_KM:
        raise InputError(f"{name} lies {nearest_km:,.0f} km from the station. Check it: longitude comes first.")
    points_km, line = shapely.get_coordinates(shapely.get_parts(on_plane), return_index=True)
    segments = np.stack([points_km[:-1], points_km[1:]], axis=1)[line[:-1] == line[1:]]
    return Fence(height_m, None, segments.tobytes())
