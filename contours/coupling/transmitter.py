"""The end of a path that interferes: its power spectrum, its height and its gain."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from contours.coupling.receiver import Criterion, Receiver
from propagation.arrays import Floats
from propagation.interface import Paths
from stations.fixed_antennas import FixedAntenna
from stations.gain_distribution import GainDistribution
from stations.spectrum import Spectrum

Angles = TypeVar("Angles", float, Floats)


class TransmitAntenna(Protocol):
    """`panel_offset_deg` is the victim's bearing from the antenna's own; None takes the antenna's usual one.

    An antenna that can be hashed shares its tables with those that equal it.
    """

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


class Budget(NamedTuple):
    """One way in which a transmitter can break one criterion.

    `power_dbw` is what `antenna` radiates in the worst stretch of the criterion's bandwidth, less any clutter at the
    site. `spectrum` says where in the band that power lies, on the same scale; with none, it lies everywhere.
    """

    criterion: Criterion
    antenna: TransmitAntenna
    frequency_ghz: float
    power_dbw: float
    spectrum: Spectrum | None = None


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

    def budgets(self, receiver: Receiver) -> list[Budget]:
        """None if it emits nothing that the receiver hears: with no mask, it emits nothing outside its channel."""
        frequency_ghz = receiver.in_band_frequency_ghz(self.frequency_ghz, self.bandwidth_mhz)
        if frequency_ghz is None:
            return []
        spectrum = None
        if self.frequency_ghz and receiver.band_ghz:
            centre_mhz, half_mhz = 1000 * self.frequency_ghz, self.bandwidth_mhz / 2
            density_dbw = self.power_dbw(self.bandwidth_mhz) - self.clutter_db - 10 * math.log10(self.bandwidth_mhz)
            spectrum = Spectrum.flat((centre_mhz - half_mhz, centre_mhz + half_mhz), density_dbw)
        return [
            Budget(each, self.antenna, frequency_ghz, self.power_dbw(each.bandwidth_mhz) - self.clutter_db, spectrum)
            for each in receiver.criteria
        ]


def highest_elevation_deg(antenna: TransmitAntenna | None) -> float:
    """Above which a raised horizon earns no credit: 0°, or the axis of a fixed beam that points upwards."""
    return max(0.0, antenna.tilt_deg) if isinstance(antenna, FixedAntenna) else 0.0


def leaving_elevations_deg(paths: Paths, antenna: TransmitAntenna | None = None) -> Floats:
    """Each path's own θt, up to the antenna's highest elevation."""
    return np.minimum(highest_elevation_deg(antenna), paths.transmitter_horizon_deg)


def station_offset_deg(station_azimuth_deg: Angles, antenna_azimuth_deg: Angles) -> Angles:
    """The station's bearing from an antenna's own, within ±180°."""
    return (station_azimuth_deg - antenna_azimuth_deg + 180) % 360 - 180


def height_sets_gain(array: Mapping[str, object]) -> bool:
    """For an array's settings. Otherwise its cell grows with the mast, and its beams keep their angles."""
    return bool(array["range_sigma_m"] or array["fixed_terminals"])
