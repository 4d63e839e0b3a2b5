"""The gain of a base station's panel: the array of Rec. ITU-R M.2101, or a measured pattern."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from stations.base_station_settings import BaseStationSettings
from stations.errors import StationError


class Directions(NamedTuple):
    """Azimuths from the panel's bearing and true elevations, as sines and cosines so that they can be reused."""

    sin_azimuth: np.ndarray
    cos_azimuth: np.ndarray
    sin_elevation: np.ndarray
    cos_elevation: np.ndarray

    @classmethod
    def from_degrees(cls, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> Self:
        """From angles that broadcast together."""
        azimuth, elevation = np.radians(azimuth_deg), np.radians(elevation_deg)
        return cls(np.sin(azimuth), np.cos(azimuth), np.sin(elevation), np.cos(elevation))

    def in_panel_frame(self, tilt_deg: ArrayLike) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Unit vectors along the normal, the rows and the columns of a tilted panel (3GPP TR 36.814)."""
        sin_tilt, cos_tilt = np.sin(np.radians(tilt_deg)), np.cos(np.radians(tilt_deg))
        ahead = self.cos_elevation * self.cos_azimuth
        return (
            ahead * cos_tilt + self.sin_elevation * sin_tilt,
            self.cos_elevation * self.sin_azimuth,
            self.sin_elevation * cos_tilt - ahead * sin_tilt,
        )


def array_gain_dbi(
    settings: BaseStationSettings, victim: Directions, beam: Directions, precision: type = np.float64
) -> np.ndarray:
    """The gain towards the victim with the beam steered as given (Rec. ITU-R M.2101, Tables 3 and 4).

    With a ``precision`` of float32 the sines run on vector instructions, several times faster.
    """
    _, across, up = victim.in_panel_frame(settings.tilt_deg)
    beam_across, beam_up = steering_of(settings, beam, settings.tilt_deg)
    factor = _line_factor(settings.rows, settings.row_spacing * (up - beam_up), precision)
    factor = factor * _line_factor(settings.columns, settings.column_spacing * (across - beam_across), precision)
    factor = np.maximum(1 + settings.correlation * (factor - 1), 1e-30)
    unsteered_dbi = unsteered_gain_dbi(settings, victim, settings.tilt_deg)
    return np.maximum(unsteered_dbi + 10 * np.log10(factor), settings.floor_dbi)


def steering_of(settings: BaseStationSettings, beam: Directions, tilt_deg: float) -> tuple[np.ndarray, np.ndarray]:
    """How far a beam is steered along the panel's rows and up its columns, as direction cosines."""
    if settings.beam == "rotated":
        return beam.in_panel_frame(tilt_deg)[1:]
    sin_tilt, cos_tilt = math.sin(math.radians(tilt_deg)), math.cos(math.radians(tilt_deg))
    across = (beam.cos_elevation * cos_tilt + beam.sin_elevation * sin_tilt) * beam.sin_azimuth
    return across, beam.sin_elevation * cos_tilt - beam.cos_elevation * sin_tilt


def unsteered_gain_dbi(settings: BaseStationSettings, victim: Directions, tilt_deg: ArrayLike) -> np.ndarray:
    """The gain of one element, or of one sub-array, which no beam changes."""
    normal, across, up = victim.in_panel_frame(tilt_deg)
    element_dbi = element_gain_dbi(settings, *panel_angles_deg(normal, across, up))
    if settings.subarray_elements == 1:
        return element_dbi
    cycles = settings.subarray_spacing * (up - math.sin(math.radians(settings.subarray_tilt_deg)))
    return element_dbi + 10 * np.log10(np.maximum(_line_factor(settings.subarray_elements, cycles, np.float64), 1e-7))


def panel_angles_deg(normal: np.ndarray, across: np.ndarray, up: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The azimuth and elevation of a vector in the panel's own frame."""
    return np.degrees(np.arctan2(across, normal)), np.degrees(np.arctan2(up, np.hypot(normal, across)))


def element_gain_dbi(settings: BaseStationSettings, azimuth_deg: np.ndarray, elevation_deg: np.ndarray) -> np.ndarray:
    """One element's gain, at angles in the panel's own frame (Rec. ITU-R M.2101, Table 3)."""
    horizontal_db = 12 * (azimuth_deg / settings.element_azimuth_width_deg) ** 2
    vertical_db = np.minimum(
        12 * (elevation_deg / settings.element_elevation_width_deg) ** 2, settings.side_lobe_limit_db
    )
    return settings.element_gain_dbi - np.minimum(horizontal_db + vertical_db, settings.front_to_back_db)


def _line_factor(count: int, cycles: np.ndarray, precision: type) -> np.ndarray:
    """The power sum of a line of elements in closed form, sin²(Nπx)/(N·sin²(πx)), which tends to N at whole x."""
    phase: np.ndarray = np.pi * np.maximum(np.abs(cycles - np.rint(cycles)), 1e-12, dtype=precision)
    return (np.sin(count * phase) / np.sin(phase)) ** 2 / count


@dataclass(frozen=True, eq=False)
class MeasuredPattern:
    """A fixed pattern, or the envelope of all beams: ``gain_dbi[azimuth, elevation]`` in the panel's own frame."""

    azimuth_deg: np.ndarray
    elevation_deg: np.ndarray
    gain_dbi: np.ndarray
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.gain_dbi.shape != (self.azimuth_deg.size, self.elevation_deg.size) or min(self.gain_dbi.shape) < 1:
            raise StationError("A measured panel needs one gain for each pair of azimuth and elevation.")
        for name, angles, limit in (("azimuths", self.azimuth_deg, 180), ("elevations", self.elevation_deg, 90)):
            if not (np.all(np.diff(angles) > 0) and np.all(np.abs(angles) <= limit)):
                raise StationError(f"The {name} of a measured panel must rise, and lie within ±{limit}°.")
        if not (np.all(np.abs(self.gain_dbi) <= 200) and self.gain_dbi.max() > 0):
            raise StationError("A measured panel needs gains in dBi that peak above 0. If relative, add the peak gain.")
        if not self.azimuth_deg[0] < 0 < self.azimuth_deg[-1]:
            raise StationError("A measured panel needs azimuths on both sides of its normal. Mirror a half pattern.")

    def towards_dbi(self, victim: Directions, tilt_deg: float) -> np.ndarray:
        """The gain, bilinear in dB. Azimuth wraps round; beyond the measured elevations the nearest one holds."""
        azimuth_deg, elevation_deg = panel_angles_deg(*victim.in_panel_frame(tilt_deg))
        count = self.azimuth_deg.size
        wrapped_deg = np.concatenate([self.azimuth_deg[-1:] - 360, self.azimuth_deg, self.azimuth_deg[:1] + 360])
        column, across = np.divmod(np.interp(azimuth_deg, wrapped_deg, np.arange(-1, count + 1)), 1)
        row, up = np.divmod(np.interp(elevation_deg, self.elevation_deg, np.arange(self.elevation_deg.size)), 1)
        left, right = column.astype(int) % count, (column.astype(int) + 1) % count
        low, high = row.astype(int), np.minimum(row.astype(int) + 1, self.elevation_deg.size - 1)
        gain = self.gain_dbi
        at_left = gain[left, low] * (1 - up) + gain[left, high] * up
        at_right = gain[right, low] * (1 - up) + gain[right, high] * up
        return at_left * (1 - across) + at_right * across
