"""Antennas made of other antennas, and the antenna that a study's [transmitter] describes."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from contours.core.caution import cautions
from contours.inputs.curves import read_base_station_pattern, read_dish_pattern, read_gain_distribution
from contours.study.base import validated
from contours.study.services import TransmitterSettings
from propagation.arrays import Floats
from propagation.p2109 import Building, entry_loss_db
from stations.base_station import BaseStation, QuickBaseStation
from stations.base_station_settings import BaseStationSettings
from stations.dish import dish_pattern
from stations.fixed_antennas import ConstantGain, FixedAntenna, MeasuredPanel, PointedDish, Sector, SingleElement
from stations.gain_distribution import GainDistribution
from stations.panel import Directions

_ANTENNAS_KEPT = 256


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
class Wall:
    """The entry loss of P.2109. It is the same all year, but grows with the path's elevation."""

    frequency_ghz: float
    building: Building
    percent: float

    def loss_db(self, elevation_deg: ArrayLike) -> Floats:
        return entry_loss_db(self.frequency_ghz, self.building, self.percent, elevation_deg)


@dataclass(frozen=True)
class FixedIndoors(FixedAntenna):
    """A fixed beam behind a wall. Its peak gain, which links power and e.i.r.p., is the antenna's own."""

    antenna: FixedAntenna
    wall: Wall

    @property
    def peak_gain_dbi(self) -> float:
        return self.antenna.peak_gain_dbi

    def towards_dbi(self, victim: Directions) -> Floats:
        return self.antenna.towards_dbi(victim) - self.wall.loss_db(np.degrees(np.arcsin(victim.sin_elevation)))

    def tilted(self, tilt_deg: ArrayLike) -> "FixedIndoors":
        return replace(super().tilted(tilt_deg), antenna=self.antenna.tilted(tilt_deg))


@dataclass(frozen=True)
class BeamIndoors:
    """A moving beam behind a wall."""

    beam: TransmitAntenna
    wall: Wall

    @property
    def peak_gain_dbi(self) -> float:
        return self.beam.peak_gain_dbi

    def gain_distribution(
        self, panel_offset_deg: float | None = None, victim_elevation_deg: float = 0.0
    ) -> GainDistribution:
        outdoors = self.beam.gain_distribution(panel_offset_deg, victim_elevation_deg)
        return outdoors.shifted(-float(self.wall.loss_db(victim_elevation_deg)))

    def max_gain_dbi(self, panel_offset_deg: ArrayLike | None = None, victim_elevation_deg: ArrayLike = 0.0) -> Floats:
        return self.beam.max_gain_dbi(panel_offset_deg, victim_elevation_deg) - self.wall.loss_db(victim_elevation_deg)

    def draw_gains_dbi(
        self,
        rng: np.random.Generator,
        count: int,
        panel_offset_deg: float | None = None,
        victim_elevation_deg: float = 0.0,
    ) -> Floats:
        outdoors_dbi = self.beam.draw_gains_dbi(rng, count, panel_offset_deg, victim_elevation_deg)
        return outdoors_dbi - self.wall.loss_db(victim_elevation_deg)


def tilted(antenna: TransmitAntenna, tilt_deg: float) -> TransmitAntenna:
    if isinstance(antenna, BeamIndoors):
        return replace(antenna, beam=tilted(antenna.beam, tilt_deg))
    if isinstance(antenna, BaseStation):
        return replace(antenna, settings=antenna.settings.model_copy(update={"tilt_deg": tilt_deg}))
    return antenna.tilted(tilt_deg) if isinstance(antenna, FixedAntenna) else antenna


def indoors(antenna: TransmitAntenna, wall: Wall | None) -> TransmitAntenna:
    if wall and isinstance(antenna, FixedAntenna):
        return FixedIndoors(antenna, wall, tilt_deg=antenna.tilt_deg, panel_offset_deg=antenna.panel_offset_deg)
    return BeamIndoors(antenna, wall) if wall else antenna


class AntennaMaker:
    """Reads a [transmitter]'s files once, and gives its antenna for any height, with the study's aim.

    With `is_quick`, even the study's own array takes the coarser lattice of terminals.
    """

    def __init__(self, settings: TransmitterSettings, frequency_ghz: float, *, is_quick: bool = False) -> None:
        self._usual, self._is_quick, kind, file = settings, is_quick, settings.antenna, settings.pattern_file
        self._panel = read_base_station_pattern(file, frequency_ghz) if file and kind == "measured" else None
        self._gains = read_gain_distribution(gains) if (gains := settings.gain_distribution_file) else None
        self._dish = read_dish_pattern(file, frequency_ghz) if file and kind == "dish" else None
        if settings.pattern:
            size = {"diameter_m": settings.diameter_m, "peak_gain_dbi": settings.gain_dbi}
            self._dish = dish_pattern(settings.pattern, frequency_ghz=frequency_ghz, **size)
        facts = [text for read in (self._panel, self._gains, self._dish) if read for text in read.warnings]
        if kind == "sector" and not 0.4 <= frequency_ghz <= 6:
            facts.append(f"The sector of F.1336 is meant for 0.4 to 6 GHz, not {frequency_ghz:g} GHz.")
        self.warnings = cautions("antenna_pattern", facts)
        self.at_height = lru_cache(_ANTENNAS_KEPT)(self._at_height)

    @property
    def label(self) -> str:
        settings, array = self._usual, dict(self._usual.array)
        if settings.antenna == "array":
            parts = "sub-arrays" if array["subarray_elements"] > 1 else "elements"
            return f"an M.2101 array of {array['rows']} × {array['columns']} {parts}"
        if self._dish:
            return f"a dish ({self._dish.label})"
        return {"sector": "an F.1336 sector", "measured": "a measured antenna"}.get(
            settings.antenna or "", f"a constant {settings.gain_dbi or 0:g} dBi"
        )

    def _at_height(self, height_m: float | None) -> tuple[TransmitAntenna, TransmitAntenna]:
        """For the channel, and for what is emitted outside it."""
        usual = self._usual
        aim = {"tilt_deg": usual.tilt_deg or 0.0, "panel_offset_deg": usual.panel_offset_deg or 0.0}
        if usual.antenna != "array":
            antenna = self._passive(aim)
            return antenna, antenna
        given = usual.array.model_dump(exclude_none=True) | aim | {"height_m": height_m}
        array = validated(BaseStationSettings, given)
        kind = BaseStation if height_m == usual.height_m and not self._is_quick else QuickBaseStation
        return kind(array), SingleElement(array, **aim)

    def _passive(self, aim: dict[str, float]) -> TransmitAntenna:
        usual = self._usual
        if self._gains:
            return BaseStation(measured_distribution=self._gains)
        if self._panel:
            return MeasuredPanel(self._panel, **aim)
        if self._dish:
            return PointedDish(self._dish, **aim)
        if usual.antenna != "sector":
            return ConstantGain(usual.gain_dbi or 0.0)
        k, kh, kv = usual.side_lobe_factors
        return Sector(
            usual.gain_dbi or 0.0,
            usual.azimuth_width_deg or 0.0,
            usual.elevation_width_deg,
            usual.electrical_tilt_deg or 0.0,
            usual.side_lobes == "average",
            k,
            kh,
            kv,
            **aim,
        )
