"""An IMT base station: its power, and its gain towards a victim as its beam moves (Rec. ITU-R SA.2142)."""

import math
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from stations.base_station_settings import EXAMPLE_ELEMENT_POWER_DBM, BaseStationSettings
from stations.beam_steering import highest_gain_dbi, random_beams, weighted_beams
from stations.errors import StationError
from stations.gain_distribution import GainDistribution
from stations.panel import Directions, MeasuredPattern, array_gain_dbi, unsteered_gain_dbi

# Fibonacci numbers, for which the lattice of terminals is most even.
_FINE_NODES = 121_393
QUICK_NODES = 6765

# SA.2142 Annex 4, Table 1, and the settings that make an array the one it describes.
_TABLE1_OFFSET_DEG = (30, 40, 50, 60, 70, 80, 90)
_TABLE1_GAIN_DBI = (22.5, 21, 20, 18, 15, 9, 4)
_TABLE1_ARRAY = {
    name: BaseStationSettings.model_fields[name].default
    for name in (
        "rows",
        "columns",
        "subarray_elements",
        "element_gain_dbi",
        "element_azimuth_width_deg",
        "element_elevation_width_deg",
        "correlation",
    )
}


@dataclass(frozen=True)
class BaseStation:
    """The array of the settings, unless a measured pattern or a measured distribution takes its place.

    ``panel_offset_deg`` is the victim's bearing from the panel's own, by default that of the settings.
    A measured distribution is already towards the victim, so no angle changes it.
    """

    settings: BaseStationSettings = field(default_factory=BaseStationSettings)
    measured_pattern: MeasuredPattern | None = None
    measured_distribution: GainDistribution | None = None

    def __post_init__(self) -> None:
        if self.measured_pattern and self.measured_distribution:
            raise StationError("A base station takes a measured pattern or a measured gain distribution, not both.")
        measured = self.measured_pattern or self.measured_distribution
        if measured and (self.settings.switched_beams or self.settings.fixed_terminals):
            raise StationError("Measured gains leave no beam to steer. Remove switched_beams and fixed_terminals.")

    @property
    def peak_gain_dbi(self) -> float:
        """The gain on the panel's normal, or the highest measured gain: what links power and e.i.r.p."""
        if self.measured_distribution:
            return self.measured_distribution.peak_dbi
        if self.measured_pattern:
            return float(self.measured_pattern.gain_dbi.max())
        settings = self.settings
        array_factor = settings.subarray_elements * (1 + settings.correlation * (self._elements - 1))
        return settings.element_gain_dbi + 10 * math.log10(array_factor)

    @property
    def eirp_dbm(self) -> float:
        """The peak e.i.r.p. over the whole bandwidth."""
        return self._radiated_dbm + self.peak_gain_dbi

    def power_dbw(self, reference_bandwidth_mhz: float) -> float:
        """Pt of SA.2142 eq. 3: the radiated power that falls within the reference bandwidth."""
        if not reference_bandwidth_mhz > 0:
            raise StationError(f"The reference bandwidth is {reference_bandwidth_mhz:g} MHz. It must be above 0.")
        return self._radiated_dbm - 30 + 10 * math.log10(min(1, reference_bandwidth_mhz / self.settings.bandwidth_mhz))

    def gain_distribution(
        self, panel_offset_deg: float | None = None, victim_elevation_deg: float = 0.0
    ) -> GainDistribution:
        """The gain towards the victim over time, integrated over the terminals' places."""
        if self.measured_distribution:
            return self.measured_distribution
        offset_deg, elevation_deg = self._angles_deg(panel_offset_deg, victim_elevation_deg)
        if self.measured_pattern:
            return GainDistribution.constant(float(self.max_gain_dbi(offset_deg, elevation_deg)))
        # A subclass of the settings may hold fields that cannot be hashed.
        array = {name: getattr(self.settings, name) for name in BaseStationSettings.model_fields}
        array |= dict.fromkeys(("element_power_dbm", "power_dbm", "eirp_dbm"))  # the gain is the same at any power
        return _integrate(BaseStationSettings(**array), float(offset_deg), float(elevation_deg))

    def exceeded_gains_dbi(
        self, percents: ArrayLike, panel_offset_deg: float | None = None, victim_elevation_deg: float = 0.0
    ) -> np.ndarray:
        """``gain_distribution(...).exceeded_dbi(percents)`` from a coarser lattice, for long lists of sites."""
        return self._quick_distribution(panel_offset_deg, victim_elevation_deg).exceeded_dbi(percents)

    def _quick_distribution(self, panel_offset_deg: float | None, victim_elevation_deg: float) -> GainDistribution:
        if self.measured_distribution or self.measured_pattern:
            return BaseStation.gain_distribution(self, panel_offset_deg, victim_elevation_deg)
        victim = Directions.from_degrees(*self._angles_deg(panel_offset_deg, victim_elevation_deg))
        beams, shares = weighted_beams(self.settings, QUICK_NODES)
        gains_dbi = array_gain_dbi(self.settings, victim, beams, np.float32)
        return GainDistribution.from_samples(gains_dbi, shares)

    def draw_gains_dbi(
        self,
        rng: np.random.Generator,
        count: int,
        panel_offset_deg: float | None = None,
        victim_elevation_deg: float = 0.0,
    ) -> np.ndarray:
        """Gains towards the victim for terminals drawn at random, with no use of the integration."""
        if self.measured_distribution or self.measured_pattern:
            gains_dbi, shares = self.gain_distribution(panel_offset_deg, victim_elevation_deg).pmf()
            return rng.choice(gains_dbi, count, p=shares)
        victim = Directions.from_degrees(*self._angles_deg(panel_offset_deg, victim_elevation_deg))
        return array_gain_dbi(self.settings, victim, random_beams(self.settings, rng, count))

    def max_gain_dbi(
        self, panel_offset_deg: ArrayLike | None = None, victim_elevation_deg: ArrayLike = 0.0
    ) -> np.ndarray:
        """The most gain that any beam gives towards each victim."""
        offset_deg, elevation_deg = self._angles_deg(panel_offset_deg, victim_elevation_deg)
        if self.measured_distribution:
            return np.full(offset_deg.shape, self.measured_distribution.peak_dbi)
        if self.measured_pattern:
            victims = Directions.from_degrees(offset_deg, elevation_deg)
            return self.measured_pattern.towards_dbi(victims, self.settings.tilt_deg)
        return highest_gain_dbi(self.settings, offset_deg.ravel(), elevation_deg.ravel()).reshape(offset_deg.shape)

    def gain_ceiling_dbi(self, panel_offset_deg: ArrayLike | None, victim_elevation_deg: ArrayLike) -> np.ndarray:
        """Never under `max_gain_dbi`, and far quicker: it lets the beam point at each victim, wherever that is."""
        if self.measured_distribution or self.measured_pattern:
            return self.max_gain_dbi(panel_offset_deg, victim_elevation_deg)
        victims = Directions.from_degrees(*self._angles_deg(panel_offset_deg, victim_elevation_deg))
        unsteered_dbi = unsteered_gain_dbi(self.settings, victims, self.settings.tilt_deg)
        return np.maximum(unsteered_dbi + 10 * math.log10(self._elements), self.settings.floor_dbi)

    def annex4_gain_dbi(
        self, panel_offset_deg: ArrayLike | None = None, victim_elevation_deg: ArrayLike = 0.0
    ) -> np.ndarray:
        """Gtmax of SA.2142 Annex 4. The example's array never gets less than Table 1, which its formulas fall below."""
        offset_deg, elevation_deg = self._angles_deg(panel_offset_deg, victim_elevation_deg)
        computed_dbi = self.max_gain_dbi(offset_deg, elevation_deg)
        other_array = any(getattr(self.settings, name) != value for name, value in _TABLE1_ARRAY.items())
        if other_array or self.measured_pattern or self.measured_distribution:
            return computed_dbi
        turned_deg = np.abs((offset_deg + 180) % 360 - 180)
        return np.maximum(computed_dbi, np.interp(turned_deg, _TABLE1_OFFSET_DEG, _TABLE1_GAIN_DBI))

    @property
    def _elements(self) -> int:
        return self.settings.rows * self.settings.columns

    @property
    def _radiated_dbm(self) -> float:
        settings = self.settings
        if settings.eirp_dbm is not None:
            return settings.eirp_dbm - self.peak_gain_dbi
        if settings.power_dbm is not None:
            return settings.power_dbm - settings.ohmic_loss_db
        element_dbm = EXAMPLE_ELEMENT_POWER_DBM if settings.element_power_dbm is None else settings.element_power_dbm
        return element_dbm + 10 * math.log10(self._elements) - settings.ohmic_loss_db

    def _angles_deg(self, offset_deg: ArrayLike | None, elevation_deg: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        offsets, elevations = np.broadcast_arrays(
            np.asarray(self.settings.panel_offset_deg if offset_deg is None else offset_deg, dtype=float),
            np.asarray(elevation_deg, dtype=float),
        )
        if not (np.isfinite(offsets) & (np.abs(elevations) <= 90)).all():
            raise StationError("The panel offset must be a finite angle, and the victim's elevation within ±90°.")
        return offsets, elevations


class QuickBaseStation(BaseStation):
    """One of many that each face their own way: its distribution comes from the coarser lattice."""

    def gain_distribution(
        self, panel_offset_deg: float | None = None, victim_elevation_deg: float = 0.0
    ) -> GainDistribution:
        return self._quick_distribution(panel_offset_deg, victim_elevation_deg)


@lru_cache(maxsize=256)
def _integrate(settings: BaseStationSettings, offset_deg: float, elevation_deg: float) -> GainDistribution:
    beams, shares = weighted_beams(settings, _FINE_NODES)
    gains_dbi = array_gain_dbi(settings, Directions.from_degrees(offset_deg, elevation_deg), beams)
    peak_dbi = highest_gain_dbi(settings, np.array([offset_deg]), np.array([elevation_deg]))
    return GainDistribution.from_samples(np.append(gains_dbi, peak_dbi), np.append(shares, 0))
