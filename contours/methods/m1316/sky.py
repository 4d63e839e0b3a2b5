"""Where the telescope points, and its gain towards a call (Annex 2, eq. 9 to 11)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from propagation.arrays import Floats
from stations.dish import DishPattern

_RING_EDGES = np.radians(np.concatenate([[0], np.geomspace(0.002, 10, 800), np.arange(10.1, 180.05, 0.1)]))
_RINGS = (_RING_EDGES[:-1] + _RING_EDGES[1:]) / 2
_ARRIVALS_DEG = np.concatenate([np.arange(-89.0, -5, 4), np.arange(-5, 20, 0.25), np.arange(20, 90, 1.0)])
_LEAST_SKY_DEG = 0.01  # behind a horizon above its highest elevation, the telescope still points somewhere


@dataclass(frozen=True)
class Sky:
    pattern: DishPattern
    min_elevation_deg: float
    max_elevation_deg: float

    def _sine_limits(self, horizon_deg: ArrayLike) -> tuple[Floats, float]:
        lowest_deg = np.minimum(
            np.maximum(horizon_deg, self.min_elevation_deg), self.max_elevation_deg - _LEAST_SKY_DEG
        )
        return np.sin(np.radians(lowest_deg)), math.sin(math.radians(self.max_elevation_deg))

    def draw_elevation_deg(self, rng: np.random.Generator, horizon_deg: Floats) -> Floats:
        """Eq. 9, never below the horizon on the pointing's own azimuth."""
        return np.degrees(np.arcsin(rng.uniform(*self._sine_limits(horizon_deg))))

    def gain_dbi(self, turn_deg: Floats, elevation_deg: Floats, arrival_deg: Floats) -> Floats:
        """Eq. 10, for a signal that arrives at an elevation, `turn_deg` in azimuth from the pointing."""
        angles = (np.radians(angle_deg, dtype=np.float32) for angle_deg in (turn_deg, elevation_deg, arrival_deg))
        turn, elevation, arrival = angles
        haversine = np.sin((elevation - arrival) / 2) ** 2 + np.cos(elevation) * np.cos(arrival) * np.sin(turn / 2) ** 2
        off_axis_deg = np.degrees(2 * np.arcsin(np.sqrt(np.clip(haversine, 0, 1))))
        return self.pattern.gain_dbi(np.minimum(off_axis_deg, 180))

    @cached_property
    def ring_gains_dbi(self) -> Floats:
        """The gain in each of many thin rings round the axis."""
        return self.pattern.gain_dbi(np.degrees(_RINGS))

    def ring_shares(self, arrival_deg: float) -> Floats:
        """The share of pointings that put a signal in each ring. The signal is taken to come over the horizon."""
        arrival = math.radians(arrival_deg)
        middle, reach = math.sin(arrival) * np.cos(_RINGS), math.cos(arrival) * np.sin(_RINGS)
        above_lowest, above_highest = (
            np.arccos(np.clip((sine - middle) / reach, -1, 1)) for sine in self._sine_limits(arrival_deg)
        )
        shares = (above_lowest - above_highest) * -np.diff(np.cos(_RING_EDGES)) + 1e-30
        return shares / shares.sum()

    @cached_property
    def _mean_gains_dbi(self) -> Floats:
        gains = 10 ** (self.ring_gains_dbi / 10)
        return 10 * np.log10([(self.ring_shares(arrival_deg) * gains).sum() for arrival_deg in _ARRIVALS_DEG])

    def mean_gain_dbi(self, arrival_deg: ArrayLike) -> Floats:
        """Over all pointings, in watts."""
        return np.interp(np.asarray(arrival_deg), _ARRIVALS_DEG, self._mean_gains_dbi)
