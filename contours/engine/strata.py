"""The land round a station, sorted by how exposed it is, so that places can be drawn where they matter.

Nothing here changes what a sum tends to. Any place can be drawn, and stands for less land the likelier it was.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from contours.engine.dish import Dish
from contours.engine.radials import Indices
from propagation.arrays import Floats
from propagation.profile import RadialBlock

_FINEST_STEP_KM, _MOST_STEPS = 0.1, 2000
_FEWEST_RADIALS, _MOST_RADIALS = 360, 3600
_NEAR_RATIO, _RING_RATIO = 1.05, 1.15  # from one edge to the next: of the cells near the station, and of the rings
_SECTORS = 24
_CLEARANCES_M = (-300.0, -100.0, -30.0, 0.0)  # of a mast over the shadow of the ground before it
_CLASSES = len(_CLEARANCES_M) + 2
_NEIGHBOURS = (1.0, 2.0, 3.0, 2.0, 1.0)  # one stratum has few places, so whole rings round it are heeded too
_UNLEARNT_SHARE = 0.3  # of the places are drawn whatever has been seen, to find what has not


class Drawn(NamedTuple):
    """`areas_km2` is the land that each place stands for."""

    azimuths_deg: Floats
    distances_km: Floats
    areas_km2: Floats
    strata: Indices


class Strata:
    """A stratum is the cells of a polar grid that share a ring, a sector and a class of exposure.

    `chances` are those of drawing each stratum, by ring, sector and class.
    """

    def __init__(self, dish: Dish, inner_km: float, outer_km: float) -> None:
        step_km = max(_FINEST_STEP_KM, outer_km / _MOST_STEPS)
        near_km = inner_km * _NEAR_RATIO ** np.arange(np.log(outer_km / inner_km) / np.log(_NEAR_RATIO))
        near_km = near_km[: max(1, np.count_nonzero(near_km * (_NEAR_RATIO - 1) < step_km))]
        edges_km = np.append(near_km[:-1], np.arange(near_km[-1], outer_km, step_km))
        self._edges_km = np.append(edges_km[edges_km < outer_km], outer_km)
        middles_km = (self._edges_km[:-1] + self._edges_km[1:]) / 2
        count = int(np.clip(np.pi * outer_km / step_km, _FEWEST_RADIALS, _MOST_RADIALS))
        count = _FEWEST_RADIALS if dish.ground.terrain.provisional else count

        rings = (np.log(middles_km / inner_km) / np.log(_RING_RATIO)).astype(np.int32)
        sectors = np.arange(count, dtype=np.int32) * _SECTORS // count
        self._cells = (rings[:, np.newaxis] * _SECTORS + sectors) * _CLASSES
        self._cells += _classes(dish, count, middles_km, step_km)
        self._cell_km2 = np.pi * np.diff(self._edges_km**2) / count
        shape = rings[-1] + 1, _SECTORS, _CLASSES
        areas_km2 = np.bincount(self._cells.ravel(), np.repeat(self._cell_km2, count), int(np.prod(shape)))
        self._areas_km2 = areas_km2.astype(float).reshape(shape)

        # Each class of a ring gets a like share, however little land it has, since failing places are small.
        class_km2 = self._areas_km2.sum(axis=1, keepdims=True)
        of_class = _shares(class_km2**0.25, axis=2)
        of_ring = _shares(np.bincount(rings, np.diff(self._edges_km)).astype(float) ** 0.25)[:, np.newaxis, np.newaxis]
        self.first_chances = of_ring * of_class * _shares(self._areas_km2, axis=1)

    def learnt_chances(self, strata: Indices, areas_km2: Floats, effects: Sequence[Floats]) -> Floats:
        """Neyman's allocation, for each of some figures. `effects` are those of a km² at each place so far."""

        from scipy.ndimage import convolve1d

        def totals(weights: Floats) -> Floats:
            return np.bincount(strata, weights, self._areas_km2.size).astype(float).reshape(self._areas_km2.shape)

        def pooled(values: Floats) -> Floats:
            return convolve1d(values.sum(axis=1, keepdims=True), _NEIGHBOURS, axis=0, mode="constant")

        seen_km2, learnt = totals(areas_km2), np.zeros(self._areas_km2.shape)
        for effect in effects:
            squares = totals(areas_km2 * effect**2)
            learnt += _shares(self._areas_km2 * np.sqrt(_ratio(squares, seen_km2)))
            learnt += 2 * _shares(self._areas_km2 * np.sqrt(_ratio(pooled(squares), pooled(seen_km2))))
        return _shares(_UNLEARNT_SHARE * self.first_chances + (1 - _UNLEARNT_SHARE) * _shares(learnt))

    def draw(self, chances: Floats, count: int, rng: np.random.Generator) -> Drawn:
        per_km2 = _ratio(chances, self._areas_km2).ravel()
        cell_chances = per_km2[self._cells]
        cell_chances *= self._cell_km2[:, np.newaxis]
        steps, radials = np.unravel_index(spread_choice(cell_chances.ravel(), count, rng), self._cells.shape)
        inner_km2, outer_km2 = self._edges_km[steps] ** 2, self._edges_km[steps + 1] ** 2
        azimuths_deg = (radials + rng.random(count)) * 360 / self._cells.shape[1]
        strata = self._cells[steps, radials].astype(np.intp)
        return Drawn(azimuths_deg, np.sqrt(rng.uniform(inner_km2, outer_km2)), 1 / (count * per_km2[strata]), strata)


def spread_choice(weights: Floats, count: int, rng: np.random.Generator) -> Indices:
    """One index from each equal part of the whole weight."""
    reached = np.cumsum(weights)
    return np.searchsorted(reached, (np.arange(count) + rng.random(count)) / count * reached[-1] * (1 - 1e-12), "right")


def _ratio(above: Floats, below: Floats) -> Floats:
    return above / np.where(below > 0, below, np.inf)


def _shares(values: Floats, axis: int | None = None) -> Floats:
    return _ratio(values, values.sum(axis=axis, keepdims=True))


def _classes(dish: Dish, count: int, distances_km: Floats, step_km: float) -> NDArray[np.int8]:
    """By distance and radial. The highest class sees the station, and the others go by the best of their neighbours."""
    from scipy.ndimage import maximum_filter

    classes, mast_m = np.zeros((count, len(distances_km)), np.int8), dish.coupling.transmitter.height_m
    angle_deg = dish.coupling.receiver.horizon.of_mast_deg

    def keep(radials: Indices, block: RadialBlock) -> None:
        for row, radial in enumerate(radials.tolist()):
            ground_m, apart_km = block.radial(row).height_m, block.length_km[row] / (block.point_counts[row] - 1)
            above_m, along_km = ground_m[1:] - ground_m[0], apart_km * np.arange(1, len(ground_m))
            over_deg = angle_deg(above_m + mast_m, along_km) - np.maximum.accumulate(angle_deg(above_m, along_km))
            clearance_m = np.interp(distances_km, along_km, 1000 * along_km * np.radians(over_deg), right=-np.inf)
            classes[radial] = np.digitize(clearance_m, _CLEARANCES_M)

    azimuths_deg, lengths_km = (np.arange(count) + 0.5) * 360 / count, np.full(count, distances_km[-1] + step_km / 2)
    dish.radials.map_blocks(
        azimuths_deg, lengths_km, keep, "Finding exposed land", allow_short=True, step_m=1000 * step_km, bare=True
    )
    return (maximum_filter(classes, 3, mode=("wrap", "nearest")) + (classes == len(_CLEARANCES_M))).T
