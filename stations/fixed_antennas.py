"""Transmitting antennas whose beam stays still. They answer the same questions as a `BaseStation`."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from stations.base_station_settings import BaseStationSettings
from stations.dish import DishPattern
from stations.errors import StationError
from stations.gain_distribution import GainDistribution
from stations.panel import Directions, MeasuredPattern, element_gain_dbi, panel_angles_deg


@dataclass(frozen=True, kw_only=True)
class FixedAntenna(ABC):
    """A pattern with a mechanical tilt, negative downwards.

    ``panel_offset_deg`` is the victim's bearing from the antenna's own, wherever a call gives none.
    """

    tilt_deg: float = 0.0
    panel_offset_deg: float = 0.0

    @property
    @abstractmethod
    def peak_gain_dbi(self) -> float:
        """What links power and e.i.r.p."""

    @abstractmethod
    def towards_dbi(self, victim: Directions) -> np.ndarray:
        """The gain in directions measured from the antenna's bearing and the horizontal."""

    def max_gain_dbi(
        self, panel_offset_deg: ArrayLike | None = None, victim_elevation_deg: ArrayLike = 0.0
    ) -> np.ndarray:
        """The gain towards each victim."""
        offset_deg, elevation_deg = np.broadcast_arrays(
            np.asarray(self.panel_offset_deg if panel_offset_deg is None else panel_offset_deg, dtype=float),
            np.asarray(victim_elevation_deg, dtype=float),
        )
        if not (np.isfinite(offset_deg) & (np.abs(elevation_deg) <= 90)).all():
            raise StationError("The panel offset must be a finite angle, and the victim's elevation within ±90°.")
        return self.towards_dbi(Directions.from_degrees(offset_deg, elevation_deg))

    def gain_distribution(
        self, panel_offset_deg: float | None = None, victim_elevation_deg: float = 0.0
    ) -> GainDistribution:
        """The one gain towards the victim, held all the time."""
        return GainDistribution.constant(float(self.max_gain_dbi(panel_offset_deg, victim_elevation_deg)))

    def draw_gains_dbi(
        self,
        rng: np.random.Generator,
        count: int,
        panel_offset_deg: float | None = None,
        victim_elevation_deg: float = 0.0,
    ) -> np.ndarray:
        """That gain, ``count`` times."""
        return np.full(count, self.max_gain_dbi(panel_offset_deg, victim_elevation_deg))

    def tilted(self, tilt_deg: ArrayLike) -> Self:
        """With another tilt, or with one for each of the victims that ``max_gain_dbi`` is then asked about."""
        return replace(self, tilt_deg=tilt_deg)  # type: ignore[arg-type]

    def _own_angles_deg(self, victim: Directions) -> tuple[np.ndarray, np.ndarray]:
        return panel_angles_deg(*victim.in_panel_frame(self.tilt_deg))


@dataclass(frozen=True)
class ConstantGain(FixedAntenna):
    """The same gain in every direction.

    Examples
    --------
    >>> ConstantGain(3).max_gain_dbi([0, 120]).tolist()
    [3.0, 3.0]
    """

    gain_dbi: float = 0.0

    @property
    def peak_gain_dbi(self) -> float:
        return self.gain_dbi

    def towards_dbi(self, victim: Directions) -> np.ndarray:
        return np.full_like(victim.sin_azimuth, self.gain_dbi)


@dataclass(frozen=True)
class PointedDish(FixedAntenna):
    """A dish whose axis is at the elevation ``tilt_deg``.

    Examples
    --------
    >>> from stations.dish import dish_pattern
    >>> link = PointedDish(dish_pattern("f699", frequency_ghz=10, peak_gain_dbi=50))
    >>> link.max_gain_dbi([0, 10]).round(1).tolist()
    [50.0, 7.0]
    """

    pattern: DishPattern

    @property
    def peak_gain_dbi(self) -> float:
        return self.pattern.peak_gain_dbi

    def towards_dbi(self, victim: Directions) -> np.ndarray:
        along, across, up = victim.in_panel_frame(self.tilt_deg)
        return self.pattern.gain_dbi(np.degrees(np.arctan2(np.hypot(across, up), along)))


@dataclass(frozen=True)
class MeasuredPanel(FixedAntenna):
    """A panel with a measured pattern."""

    pattern: MeasuredPattern

    @property
    def peak_gain_dbi(self) -> float:
        return float(self.pattern.gain_dbi.max())

    def towards_dbi(self, victim: Directions) -> np.ndarray:
        return self.pattern.towards_dbi(victim, self.tilt_deg)


@dataclass(frozen=True)
class SingleElement(FixedAntenna):
    """An array outside its channel, where the elements are uncorrelated: one element, scaled to radiate all the power.

    Limits on unwanted emissions are total radiated power, but M.2101's element averages under 0 dBi over the sphere.

    Examples
    --------
    >>> round(SingleElement(BaseStationSettings()).peak_gain_dbi, 2)
    9.83
    """

    array: BaseStationSettings

    @property
    def peak_gain_dbi(self) -> float:
        return self.array.element_gain_dbi - _mean_element_gain_dbi(self.array)

    def towards_dbi(self, victim: Directions) -> np.ndarray:
        return element_gain_dbi(self.array, *self._own_angles_deg(victim)) - _mean_element_gain_dbi(self.array)


@lru_cache(maxsize=16)
def _mean_element_gain_dbi(array: BaseStationSettings) -> float:
    azimuth_deg, elevation_deg = np.arange(0.25, 180, 0.5), np.arange(0.25, 90, 0.5)  # a quarter, by symmetry
    gains = 10 ** (element_gain_dbi(array, azimuth_deg[:, None], elevation_deg) / 10)
    return 10 * math.log10(np.average(gains.mean(axis=0), weights=np.cos(np.radians(elevation_deg))))


@dataclass(frozen=True)
class Sector(FixedAntenna):
    """The sector antenna of Rec. ITU-R F.1336, §3.1, for 0.4 to 6 GHz.

    Parameters
    ----------
    gain_dbi : float
        The peak gain.
    azimuth_width_deg, elevation_width_deg : float
        The full 3 dB widths. The second follows by default from the first and the gain.
    electrical_tilt_deg : float
        Negative downwards like every tilt here, which is the opposite of the Recommendation's β.
    average_side_lobes : bool
        The form for a sum of many transmitters, in place of the peak envelope.
    k, kh, kv : float
        The side-lobe factors. The defaults are those of Report ITU-R M.2292.

    Examples
    --------
    >>> Sector(18).max_gain_dbi([0, 40, 180]).round(2).tolist()
    [18.0, 13.49, -6.46]
    """

    gain_dbi: float
    azimuth_width_deg: float = 65.0
    elevation_width_deg: float | None = None
    electrical_tilt_deg: float = 0.0
    average_side_lobes: bool = False
    k: float = 0.7
    kh: float = 0.7
    kv: float = 0.3

    def __post_init__(self) -> None:
        if not (0 < self._theta3_deg <= 180 and self._back_db < 0):
            raise StationError(
                f"A sector of {self.gain_dbi:g} dBi, {self.azimuth_width_deg:g}° wide and {self._theta3_deg:.0f}° "
                "high is too broad for F.1336. Check its gain and widths, or use a constant gain."
            )

    @property
    def peak_gain_dbi(self) -> float:
        return self.gain_dbi

    def towards_dbi(self, victim: Directions) -> np.ndarray:
        azimuth_deg, elevation_deg = self._own_angles_deg(victim)
        beta_deg = -self.electrical_tilt_deg
        above_deg = elevation_deg + beta_deg
        tilted_deg = 90 * above_deg / np.where(above_deg >= 0, 90 + beta_deg, 90 - beta_deg)
        horizontal_db = self._horizontal_db(np.abs(azimuth_deg))
        compression = 1 - horizontal_db / self._horizontal_db(np.array(180.0))
        return self.gain_dbi + horizontal_db + compression * self._vertical_db(np.abs(tilted_deg))

    @property
    def _theta3_deg(self) -> float:
        return self.elevation_width_deg or 31_000 * 10 ** (-0.1 * self.gain_dbi) / self.azimuth_width_deg

    @property
    def _side_lobe_db(self) -> float:
        return -15.0 if self.average_side_lobes else -12.0

    @property
    def _back_db(self) -> float:
        """G180."""
        return self._side_lobe_db + 10 * math.log10(1 + 8 * self.k) - 15 * math.log10(180 / self._theta3_deg)

    def _horizontal_db(self, azimuth_deg: np.ndarray) -> np.ndarray:
        u = azimuth_deg / self.azimuth_width_deg
        skirt_db = -12 * u ** (2 - self.kh) - 3 * (1 - 2**self.kh)
        return np.maximum(np.where(u <= 0.5, -12 * u**2, skirt_db), self._back_db)

    def _vertical_db(self, elevation_deg: np.ndarray) -> np.ndarray:
        theta3_deg, kv = self._theta3_deg, self.kv
        x = np.maximum(elevation_deg / theta3_deg, 1e-9)
        knee = math.sqrt(1.33 - 0.33 * kv if self.average_side_lobes else 1 - 0.36 * kv)
        side_lobes_db = self._side_lobe_db + 10 * np.log10(np.minimum(x, 4) ** -1.5 + kv)
        if theta3_deg < 22.5:
            fall = (180 / theta3_deg) ** 1.5 * (4**-1.5 + kv) / (1 + 8 * self.k)
            side_lobes_db -= 10 * math.log10(fall) / math.log10(22.5 / theta3_deg) * np.log10(np.maximum(x, 4) / 4)
        return np.where(x < knee, -12 * x**2, side_lobes_db)
