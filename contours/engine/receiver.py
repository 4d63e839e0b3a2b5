"""The end of a path that is protected: its band, its pointing and its criteria."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from contours.engine.horizon import HorizonFinder
from contours.engine.pointing import Pointing
from stations.dish import DishPattern
from stations.spectrum import EVERYWHERE, Band, Curve


def bandwidth_text(bandwidth_mhz: float) -> str:
    unit, scale = next((pair for pair in (("MHz", 1.0), ("kHz", 1e-3)) if bandwidth_mhz >= pair[1]), ("Hz", 1e-6))
    return unit if math.isclose(bandwidth_mhz, scale) else f"{bandwidth_mhz / scale:g} {unit}"


class Criterion(NamedTuple):
    """A level at the receiver in a reference bandwidth, after any apportionment, and how often it may be exceeded."""

    level_dbw: float
    bandwidth_mhz: float
    time_percent: float
    name: str = ""
    takes_station_gain: bool = True  # not for a pfd or a field strength, unless the station is what transmits
    is_flux: bool = False  # the level is then what 0 dBi receives at the receiver's frequency, with no filter
    band_mhz: Band | None = None  # where it applies, if not in the receiver's band

    @property
    def label(self) -> str:
        return self.name or f"{self.level_dbw:g} {self.unit}"

    @property
    def unit(self) -> str:
        return "dBW" if self.bandwidth_mhz >= EVERYWHERE[1] else f"dB(W/{bandwidth_text(self.bandwidth_mhz)})"


@dataclass(frozen=True)
class Receiver:
    """With no `band_ghz`, every transmitter is co-channel at `frequency_ghz`. `clutter_db` is Lc.

    The gain is read towards the horizon, or a mast that stands above it; or, `at_arrival`, where each path arrives.
    """

    frequency_ghz: float
    band_ghz: tuple[float, float] | None
    criteria: tuple[Criterion, ...]
    pattern: DishPattern
    pointing: Pointing
    horizon: HorizonFinder
    clutter_db: float = 0.0
    at_arrival: bool = False
    filter: Curve = ()

    @property
    def band_mhz(self) -> Band:
        return (round(1000 * self.band_ghz[0], 6), round(1000 * self.band_ghz[1], 6)) if self.band_ghz else EVERYWHERE

    def heard_mhz(self, criterion: Criterion) -> Band:
        """The band in which a criterion is tested."""
        return criterion.band_mhz or self.band_mhz

    def is_in_band(self, criterion: Criterion) -> bool:
        """Whether a criterion is about the receiver's own band, unlike a blocking limit."""
        (low_mhz, high_mhz), own_mhz = self.heard_mhz(criterion), self.band_mhz
        return criterion.bandwidth_mhz < EVERYWHERE[1] and low_mhz < own_mhz[1] and high_mhz > own_mhz[0]

    def stretch_mhz(self, criterion: Criterion) -> float:
        """The width over which interference adds: the reference bandwidth, or the band if that is narrower."""
        low_mhz, high_mhz = self.heard_mhz(criterion)
        return min(criterion.bandwidth_mhz, high_mhz - low_mhz)
