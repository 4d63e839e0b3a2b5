"""A made-up error in the terrain's heights, to learn how much a real one could matter."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from contours.core.geometry import Origin, longitudes_near
from propagation.arrays import Floats
from terrain.geodesics import KM_PER_DEGREE

SPACING_KM = 0.3
_SIDE = 512
_INTERPOLATED_RMS = 2 / 3  # of independent unit values, read bilinearly


@dataclass(frozen=True)
class HeightError:
    """Independent normal values `SPACING_KM` apart, joined bilinearly. A negative `rms_m` turns the pattern over."""

    rms_m: float
    seed: int = 0

    @cached_property
    def _lattice_m(self) -> Floats:
        return np.random.default_rng(self.seed).standard_normal((_SIDE, _SIDE)) * self.rms_m / _INTERPOLATED_RMS

    def at_m(self, origin: Origin, latitude: Floats, longitude: Floats) -> Floats:
        from scipy.ndimage import map_coordinates

        east_deg = longitudes_near(longitude - origin.longitude, 0.0) * np.cos(np.radians(origin.latitude))
        # The station is put where the error has its typical size, which is not on a point of the lattice.
        places = np.array([latitude - origin.latitude, east_deg]) * KM_PER_DEGREE / SPACING_KM + 0.21
        return map_coordinates(self._lattice_m, places % _SIDE, order=1, mode="grid-wrap")
