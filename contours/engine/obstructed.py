"""Radials with obstacles between their evenly spaced points, and the paths over them.

A single path takes each obstacle at its very place. A sweep needs even steps, so it takes shorter ones, and moves each
crest to the step before it, along the line from the station's antenna. The station's horizon then stays as it is, and
the crest shields a little less. A transmitter so close behind a crest that the move would matter gets a single path.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from propagation.arrays import Floats
from propagation.interface import BlockModel, Paths, PropagationModel
from propagation.profile import Profile, Radial, RadialBlock, Stride

Flags = NDArray[np.bool_]
Points = NDArray[np.int64]

_MOST_MOVED = 0.015  # of a crest's distance from the station. It changes the loss by under 0.4 dB
_CLEAR_BEHIND = 70.0  # × how far a crest was moved: from there on, a transmitter does not notice
_MOST_SPLITS = 200
_FEW_PATHS, _POINTS_PER_PATH = 8, 3000  # a sweep of so many points takes about as long as a single path
_USUAL_RADIUS_KM, _LEAST_RADIUS_KM = 8500.0, 4000.0  # of the effective Earth
_LEAST_WALL_M = 2.0
_ROUNDING = 1e-6  # of a step


class Detail(NamedTuple):
    """Further points, by rising distance. A crest stands out from those beside it, and a wall is a sheer one."""

    distance_km: Floats
    height_m: Floats
    is_crest: Flags
    is_wall: Flags

    def take(self, which: slice | NDArray) -> "Detail":
        return Detail(self.distance_km[which], self.height_m[which], self.is_crest[which], self.is_wall[which])


class Outwards(NamedTuple):
    """All the points of a radial."""

    distance_km: Floats
    height_m: Floats
    cover_m: Floats
    zone: NDArray[np.uint8]


@dataclass(frozen=True, kw_only=True)
class ObstructedRadial(Radial):
    """`antenna_m` is the station's height. Cut into so many `splits`, its steps meet the points of any fine raster."""

    detail: Detail
    antenna_m: float
    splits: int

    def path_from(self, point: int = -1) -> Profile:
        ground = outwards(self.up_to(point % len(self.height_m)))
        backwards = {name: values[::-1].copy() for name, values in ground._asdict().items()}
        backwards["distance_km"] = ground.distance_km[-1] - backwards["distance_km"]
        return replace(super().path_from(point), **backwards)


@dataclass(frozen=True, kw_only=True)
class ObstructedBlock(RadialBlock):
    """`detail` is that of every row in turn, and each row's starts at its entry of `firsts`."""

    detail: Detail
    firsts: NDArray[np.intp]
    antenna_m: float
    splits: int

    @property
    def is_obstructed(self) -> Flags:
        return self.firsts[self.rows + 1] > self.firsts[self.rows]

    def detail_of(self, index: int) -> Detail:
        return self.detail.take(slice(*self.firsts[self.rows[index] : self.rows[index] + 2]))

    def radial(self, index: int) -> Radial:
        bare, detail = super().radial(index), self.detail_of(index)
        if not len(detail.distance_km):
            return bare
        return ObstructedRadial(**vars(bare), detail=detail, antenna_m=self.antenna_m, splits=self.splits)


def outwards(radial: Radial) -> Outwards:
    x_km = np.arange(len(radial.height_m), dtype=float) * radial.step_km
    if not isinstance(radial, ObstructedRadial):
        return Outwards(x_km, radial.height_m, radial.cover_m, radial.zone)
    detail = radial.detail.take(slice(np.searchsorted(radial.detail.distance_km, x_km[-1])))
    is_own = np.ones(len(x_km) + len(detail.distance_km), bool)
    is_own[np.searchsorted(x_km, detail.distance_km) + np.arange(len(detail.distance_km))] = False

    def merged(even: NDArray, between: NDArray) -> NDArray:
        values = np.empty(len(is_own), even.dtype)
        values[is_own], values[~is_own] = even, between
        return values

    return Outwards(
        merged(x_km, detail.distance_km),
        merged(radial.height_m, detail.height_m),
        merged(radial.cover_m, np.interp(detail.distance_km, x_km, radial.cover_m)),
        merged(radial.zone, radial.zone[np.rint(detail.distance_km / radial.step_km).astype(np.intp)]),
    )


def sweep(model: PropagationModel, radial: Radial, stride: Stride) -> Paths:
    """The paths from every `stride`-th point of a radial, over its obstacles too."""
    if not isinstance(radial, ObstructedRadial) or not len(ends := radial.every(stride)):
        return model.sweep(radial, stride)
    parts, found, left = [], [], np.arange(len(ends))
    for least_splits in (1, radial.splits):
        if not len(left) or (least_splits > 1 and not _is_worth_sweeping(ends[left], least_splits)):
            break
        crests = _in_the_way(radial, ends[left])
        if not (splits := _splits(crests.distance_km / radial.step_km, least_splits)):
            break
        is_near = _is_near(crests.distance_km / radial.step_km, splits, ends[left])
        if len(far := left[~is_near]):
            parts.append(model.sweep(_evened(radial.up_to(ends[far[-1]]), crests, splits), ends[far] * splits))
            found.append(far)
        left = left[is_near]
    parts += [model.path(radial.path_from(end)) for end in ends[left].tolist()]
    return parts[0].joined(parts)[np.argsort(np.concatenate([*found, left]))] if len(parts) > 1 else parts[0]


def is_even(radials: RadialBlock) -> bool:
    """Whether nothing stands between their points."""
    return not (isinstance(radials, ObstructedBlock) and radials.is_obstructed.any())


def each_radial(radials: RadialBlock, which: NDArray[np.intp], ends: Points) -> list[tuple[Radial, Points]]:
    """`which` has the radial of each of the `ends`, and both rise."""
    firsts = np.flatnonzero(np.diff(which, prepend=-1))
    return list(zip(map(radials.radial, which[firsts].tolist()), np.split(ends, firsts[1:]), strict=True))


def sweep_block(model: PropagationModel, radials: RadialBlock, which: NDArray[np.intp], ends: Points) -> Paths:
    """`sweep` for some points of many radials, as in `each_radial`."""
    if is_even(radials) and isinstance(model, BlockModel) and (found := model.sweep_block(radials, which, ends)):
        return found
    parts = [sweep(model, radial, own) for radial, own in each_radial(radials, which, ends)]
    return parts[0].joined(parts)


def _is_worth_sweeping(ends: Points, splits: int) -> bool:
    return len(ends) > _FEW_PATHS and ends[-1] * splits < _POINTS_PER_PATH * len(ends)


def _in_the_way(radial: ObstructedRadial, ends: Points) -> Detail:
    """The crests that come near the line to the foot of some transmitter, at the longest wavelength."""
    detail, ends_km = radial.detail, ends.astype(float) * radial.step_km
    crests = detail.take(detail.is_crest & (detail.distance_km < ends_km[-1]))

    def slope(height_m: Floats, x_km: Floats) -> Floats:
        return (height_m - radial.height_m[0] - radial.antenna_m) / (1000 * x_km) - x_km / (2 * _LEAST_RADIUS_KM)

    lowest = np.minimum.accumulate(slope(radial.height_m[ends], ends_km)[::-1])[::-1]
    cleared_m = crests.height_m + np.sqrt(1000 * crests.distance_km)  # where ν is −0.78 at 0.1 GHz
    return crests.take(slope(cleared_m, crests.distance_km) > lowest[np.searchsorted(ends_km, crests.distance_km)])


def _placed(steps: Floats, splits: int | NDArray) -> Floats:
    """The shorter step to which each crest is moved."""
    return np.floor(steps * splits + _ROUNDING)


def _splits(steps: Floats, least: int) -> int | None:
    """The first multiple of `least` with which no crest, so many steps out, is moved far."""
    close = steps[steps * least * _MOST_MOVED < 1]
    for splits in range(least, max(least, _MOST_SPLITS) + 1, least):
        if (_placed(close, splits) >= (1 - _MOST_MOVED) * close * splits).all():
            return splits
    return None


def _is_near(steps: Floats, splits: int, ends: Points) -> Flags:
    """Whether each transmitter stands where a crest is put, or close behind one that is moved."""
    placed = _placed(steps, splits) / splits
    clear_from = np.maximum.accumulate(np.append(-np.inf, steps + _CLEAR_BEHIND * (steps - placed)))
    return ends < clear_from[np.searchsorted(placed, ends + _ROUNDING)]


def _evened(radial: Radial, crests: Detail, splits: int) -> Radial:
    assert isinstance(radial, ObstructedRadial)
    step_km, count = radial.step_km / splits, (len(radial.height_m) - 1) * splits + 1
    height_m, cover_m, nearest = radial.height_m.copy(), radial.cover_m, np.arange(count)
    if splits > 1:
        ground, x_km = outwards(radial), nearest * step_km
        height_m, nearest = np.interp(x_km, ground.distance_km, ground.height_m), (nearest + splits // 2) // splits
        cover_m = np.interp(x_km, ground.distance_km, ground.cover_m) if cover_m.any() else np.zeros(count)
    point = _placed(crests.distance_km / radial.step_km, splits).astype(np.intp)
    crests, point = crests.take(point < count - 1), point[point < count - 1]
    top_m, x_km, moved_km = height_m[0] + radial.antenna_m, crests.distance_km, point * step_km
    bulge_m = 500 * moved_km * (x_km - moved_km) / _USUAL_RADIUS_KM
    np.maximum.at(height_m, point, top_m + (crests.height_m - top_m) * moved_km / x_km - bulge_m)
    longitude = None if radial.longitude is None else radial.longitude[nearest]
    return Radial(step_km, height_m, cover_m, radial.zone[nearest], radial.latitude[nearest], longitude)


def before_walls(radials: RadialBlock, which: NDArray[np.intp], ends: Points, stride: int) -> dict[int, Profile]:
    """For each end, by its position, that has a wall within `stride` points before it: its path with that wall gone.

    It stands for the places on the station's side of the wall, which lie between two tested points.
    """
    first, profiles = 0, dict[int, Profile]()
    for radial, own in () if is_even(radials) else each_radial(radials, which, ends):
        profiles |= {first + position: profile for position, profile in _before_walls(radial, own, stride).items()}
        first += len(own)
    return profiles


def _before_walls(radial: Radial, ends: Points, stride: int) -> dict[int, Profile]:
    if not isinstance(radial, ObstructedRadial):
        return {}
    walls_km, profiles = radial.detail.distance_km[radial.detail.is_wall], {}
    counts = (np.searchsorted(walls_km, points * radial.step_km) for points in (ends, ends - stride))
    for position in np.flatnonzero(next(counts) > next(counts)).tolist():
        profile = radial.path_from(end := int(ends[position]))
        back = min(stride, end)
        level_m = np.interp(
            profile.distance_km, [0, back * radial.step_km], radial.height_m[[end, end - back]], right=np.inf
        )
        if (profile.height_m - level_m).max() > _LEAST_WALL_M:
            profiles[position] = replace(profile, height_m=np.minimum(profile.height_m, level_m))
    return profiles
