"""Finds what stands between the points of radials: a study's fences, and anything narrow in a fine raster."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from contours.engine.fences import crossings_of
from contours.engine.ground import Ground
from contours.engine.obstructed import Detail, ObstructedBlock
from propagation.arrays import Floats
from propagation.profile import SEA, RadialBlock
from terrain.geodesics import wrapped

Indices = NDArray[np.intp]

_FOOT_KM = 1e-5  # from a fence's top to the ground on either side
_NOTICED_M = 0.25  # by which a raster must leave the line between two points
_WALL_SLOPE = 1.0
_PEAK_SHARES = np.delete(np.linspace(-1, 1, 33), [0, 16, 32])  # of a fine step, round a sharp peak
_HIGHER_M = 0.02
_POINTS_AT_ONCE = 500_000
_FENCE_SPACING_M = 1.0


class _Found(NamedTuple):
    row: Indices
    detail: Detail


def with_details(ground: Ground, block: RadialBlock, azimuths_deg: Floats, step_m: float) -> RadialBlock:
    """`block` is as it was read, with all its rows."""
    spacing_m, found = ground.terrain.fine_spacing_m, []
    splits = math.ceil(step_m / (spacing_m or _FENCE_SPACING_M) - 1e-9)
    if ground.fences:
        found.append(_of_fences(ground, block, azimuths_deg))
    if spacing_m and splits > 1:
        is_near = ground.terrain.is_near_fine_raster(block.latitude, block.longitude, step_m)
        row, point = np.nonzero(is_near & (np.arange(is_near.shape[1]) < block.point_counts[:, np.newaxis] - 1))
        for first in range(0, len(row), size := max(1, _POINTS_AT_ONCE // splits)):
            found += _of_rasters(ground, block, row[first : first + size], point[first : first + size], splits)
    if not any(len(each.row) for each in found):
        return block
    row = np.concatenate([each.row for each in found])
    detail = Detail(*map(np.concatenate, zip(*(each.detail for each in found), strict=True)))
    order = np.lexsort((-detail.height_m, detail.distance_km.round(9), row))
    is_new = np.append(True, (np.diff(row[order]) > 0) | (np.diff(detail.distance_km[order].round(9)) > 0))
    firsts = np.searchsorted(row[order[is_new]], np.arange(len(block) + 1))
    return ObstructedBlock(
        **vars(block), detail=detail.take(order[is_new]), firsts=firsts, antenna_m=ground.antenna_m, splits=splits
    )


def _heights_m(ground: Ground, block: RadialBlock, row: Indices, point: Indices, share: Floats) -> Floats:
    """So far on from some points towards the next. The arrays broadcast."""

    def along(values: Floats) -> Floats:
        return values[row, point] + share * (values[row, point + 1] - values[row, point])

    east_deg = (block.longitude[row, point + 1] - block.longitude[row, point] + 180) % 360 - 180
    latitude, longitude = along(block.latitude), wrapped(block.longitude[row, point] + share * east_deg)
    height_m = ground.terrain.heights_between_m(latitude, longitude)
    if ground.height_error:
        error_m = ground.height_error.at_m(ground.origin, latitude.ravel(), longitude.ravel()).reshape(latitude.shape)
        height_m = np.where(block.zone[row, point] == SEA, height_m, height_m + error_m)
    return np.where(np.isnan(height_m), along(block.height_m), height_m)


def _of_fences(ground: Ground, block: RadialBlock, azimuths_deg: Floats) -> _Found:
    """One that falls on a point is put just beyond it, so that no mast stands on a fence."""
    row, distance_km, height_m = crossings_of(ground.fences, azimuths_deg)
    nearest_km = np.rint(distance_km / block.step_km[row]) * block.step_km[row]
    distance_km = np.where(np.abs(distance_km - nearest_km) < 2 * _FOOT_KM, nearest_km + 2 * _FOOT_KM, distance_km)
    is_reached = distance_km < block.length_km[row]
    row, distance_km, height_m = row[is_reached], distance_km[is_reached], height_m[is_reached]
    share, point = np.modf(distance_km / block.step_km[row])
    foot_m = _heights_m(ground, block, row, point.astype(np.intp), share) if len(row) else np.zeros(0)
    is_top = np.repeat([False, True, False], len(row))
    distances_km = np.concatenate([distance_km - _FOOT_KM, distance_km, distance_km + _FOOT_KM])
    return _Found(
        np.tile(row, 3), Detail(distances_km, np.concatenate([foot_m, foot_m + height_m, foot_m]), is_top, is_top)
    )


def _of_rasters(ground: Ground, block: RadialBlock, row: Indices, point: Indices, splits: int) -> list[_Found]:
    """All the finer points of those steps, after these points, in which the ground is not straight."""
    shares = np.arange(splits + 1) / splits
    inner_m = _heights_m(ground, block, row[:, np.newaxis], point[:, np.newaxis], shares[1:-1])
    height_m = np.column_stack([block.height_m[row, point], inner_m, block.height_m[row, point + 1]])
    above_m = height_m - (height_m[:, :1] + shares * (height_m[:, -1:] - height_m[:, :1]))
    is_uneven = np.abs(above_m).max(axis=1) > _NOTICED_M
    row, point, height_m, above_m = row[is_uneven], point[is_uneven], height_m[is_uneven], above_m[is_uneven]

    rise_m, step_km = np.diff(height_m, axis=1), block.step_km[row, np.newaxis]
    is_crest = (above_m[:, 1:-1] > 0) & (rise_m[:, :-1] > rise_m[:, 1:] + 1e-4)
    is_sheer = np.abs(rise_m) > _WALL_SLOPE * 1000 * step_km / splits
    is_wall = is_crest & (is_sheer[:, :-1] | is_sheer[:, 1:])
    columns = (point[:, np.newaxis] + shares[1:-1]) * step_km, height_m[:, 1:-1], is_crest, is_wall
    found = [_Found(row.repeat(splits - 1), Detail(*(each.ravel() for each in columns)))]

    # A wall that is one pixel thick has its full height only on a line, which lies between even the finer points.
    beside_m = np.pad(height_m, ((0, 0), (1, 1)), "edge")
    is_peak = (height_m >= beside_m[:, :-2]) & (height_m >= beside_m[:, 2:])
    has_sheer_side = np.pad(is_sheer, ((0, 0), (1, 0))) | np.pad(is_sheer, ((0, 0), (0, 1)))
    step, split = np.nonzero(is_peak & has_sheer_side)
    if len(step):
        tried = np.clip(shares[split, np.newaxis] + _PEAK_SHARES / splits, 1e-3 / splits, 1 - 1e-3 / splits)
        tried_m = _heights_m(ground, block, row[step, np.newaxis], point[step, np.newaxis], tried)
        best = np.flatnonzero(tried_m.max(axis=1) > height_m[step, split] + _HIGHER_M)
        step, top, flags = step[best], (best, tried_m[best].argmax(axis=1)), np.ones(len(best), bool)
        found.append(
            _Found(row[step], Detail((point[step] + tried[top]) * step_km[step, 0], tried_m[top], flags, flags))
        )
    return found
