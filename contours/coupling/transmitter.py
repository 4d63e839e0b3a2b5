"""The end of a path that interferes: its power spectrum, its height and its gain."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from propagation.arrays import Floats
from propagation.interface import Paths
from stations.gain_distribution import GainDistribution


class TransmitAntenna(Protocol):
    """`panel_offset_deg` is the victim's bearing from the antenna's own; None takes the antenna's usual one."""

    @property
    def peak_gain_dbi(self) -> float: ...

    def gain_distribution(
        self, panel_offset_deg: float | None = None, victim_elevation_deg: float = 0.0
    ) -> GainDistribution: ...

    def max_gain_dbi(
        self, panel_offset_deg: ArrayLike | None = None, victim_elevation_deg: ArrayLike = 0.0
    ) -> Floats: ...

    def draw_gains_dbi(
        self,
        rng: np.random.Generator,
        count: int,
        panel_offset_deg: float | None = None,
        victim_elevation_deg: float = 0.0,
    ) -> Floats: ...


@dataclass(frozen=True)
class Transmitter:
    """Its peak e.i.r.p. is spread evenly over its channel. With no `frequency_ghz`, that is the receiver's."""

    height_m: float
    eirp_dbm: float
    bandwidth_mhz: float
    antenna: TransmitAntenna
    frequency_ghz: float | None = None
    clutter_db: float = 0.0

    def power_dbw(self, bandwidth_mhz: float) -> float:
        """Pt of SA.2142 eq. (3): what the antenna radiates within a reference bandwidth."""
        share = min(1, bandwidth_mhz / self.bandwidth_mhz)
        return self.eirp_dbm - self.antenna.peak_gain_dbi - 30 + 10 * math.log10(share)


def leaving_elevations_deg(paths: Paths) -> Floats:
    """Each path's own θt where its transmitter looks down; a raised horizon earns no credit."""
    return np.minimum(0.0, paths.transmitter_horizon_deg)
