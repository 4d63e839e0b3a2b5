"""The sky grid of Rec. ITU-R S.1586-1, Table 1, and the part of the sky that the telescope sees."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from propagation.arrays import Floats

RING_DEG = 3.0
_AZIMUTH_STEPS_DEG = np.repeat([3, 4, 5, 6, 8, 9, 10, 12, 18, 24, 40, 120], [10, 6, 3, 3, 1, 1, 1, 1, 1, 1, 1, 1])

# The lower edges of each cell, and its width.
CELL_AZIMUTH_DEG = np.concatenate([np.arange(0.0, 360, step) for step in _AZIMUTH_STEPS_DEG])
CELL_ELEVATION_DEG = np.repeat(np.arange(0.0, 90, RING_DEG), 360 // _AZIMUTH_STEPS_DEG)
CELL_WIDTH_DEG = np.repeat(_AZIMUTH_STEPS_DEG, 360 // _AZIMUTH_STEPS_DEG).astype(float)
CELLS = len(CELL_AZIMUTH_DEG)
HORIZON_AZIMUTHS_DEG = np.arange(360.0)


@dataclass(frozen=True, eq=False)
class Sky:
    """`horizon_deg`, at `HORIZON_AZIMUTHS_DEG`, hides satellites. The telescope points above it and its own limit."""

    horizon_deg: Floats
    min_elevation_deg: float
    mask_deg: Floats | None = None  # a further limit on the pointing, at the same azimuths

    def horizon_at_deg(self, azimuth_deg: Floats) -> Floats:
        return np.interp(azimuth_deg % 360, np.arange(361.0), np.append(self.horizon_deg, self.horizon_deg[0]))

    def draw_pointings(self, rng: np.random.Generator, cells: NDArray[np.intp]) -> tuple[NDArray[np.intp], Floats]:
        """One pointing in each cell, even in solid angle: the cells whose draw can be pointed at, and its unit vector
        (east, north, up)."""
        azimuth_deg = CELL_AZIMUTH_DEG[cells] + CELL_WIDTH_DEG[cells] * rng.random(len(cells))
        up = rng.uniform(*np.sin(np.radians([CELL_ELEVATION_DEG[cells], CELL_ELEVATION_DEG[cells] + RING_DEG])))
        lowest_deg = np.maximum(self.horizon_at_deg(azimuth_deg), self.min_elevation_deg)
        if self.mask_deg is not None:
            lowest_deg = np.maximum(lowest_deg, np.interp(azimuth_deg, HORIZON_AZIMUTHS_DEG, self.mask_deg, period=360))
        usable = up >= np.sin(np.radians(lowest_deg))
        level, azimuth = np.sqrt(1 - up**2), np.radians(azimuth_deg)
        return cells[usable], np.column_stack([level * np.sin(azimuth), level * np.cos(azimuth), up])[usable]

    def is_visible(self, local_km: Floats) -> NDArray[np.bool_]:
        """For positions east, north and up of the telescope, shaped [n, 3]."""
        east, north, up = local_km.T
        horizon = np.radians(self.horizon_at_deg(np.degrees(np.arctan2(east, north))))
        return up >= np.tan(horizon) * np.hypot(east, north)
