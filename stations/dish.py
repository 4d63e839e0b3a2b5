"""Reference and measured patterns of dishes: earth stations, radio telescopes and fixed links."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from stations import dish_formulas as formulas
from stations.errors import StationError
from stations.names import PatternName

_LIGHT_M_GHZ = 0.299792458
_GAIN_OVER_SIZE_DB = 7.7  # RR Appendices 7 and 8: 20 log(D/λ) = Gmax − 7.7
_DEFAULT_EFFICIENCY = {"sa1811": 0.8, "ra1631": 1.0}
_USUAL_EFFICIENCY = 0.7
_DEFAULT_SURFACE_ERROR = 1 / 30

_LABELS = {
    "sa509": "ITU-R SA.509-3, single entry",
    "sa509-aggregate": "ITU-R SA.509-3, aggregate",
    "sa1811-jp": "ITU-R SA.1811 Jp (unverified)",
    "sa1811-ja": "ITU-R SA.1811 Ja (unverified)",
    "ap7": "RR Appendix 7",
    "ap8": "RR Appendix 8",
    "s465": "ITU-R S.465-6",
    "s580": "ITU-R S.580-6",
    "ra1631": "ITU-R RA.1631",
    "ra1631-fine": "ITU-R RA.1631, finer main lobe",
    "m1316": "ITU-R M.1316, eq. 11",
    "f699": "ITU-R F.699",
    "f1245": "ITU-R F.1245",
}
_STATED_GHZ = {"sa509": (1, 30), "sa1811": (31.8, 38), "s465": (2, 31), "f699": (0.1, 70), "f1245": (1, 70)}
_STATED_WAVELENGTHS = {"sa509": 100, "sa1811": 100, "s580": 50, "ra1631": 77}


@dataclass(frozen=True)
class DishPattern:
    """A pattern that is the same all round the axis."""

    label: str
    peak_gain_dbi: float
    formula: Callable[[np.ndarray], np.ndarray] = field(repr=False)
    warnings: tuple[str, ...] = ()

    def gain_dbi(self, off_axis_deg: ArrayLike) -> np.ndarray:
        """The gain at angles from the axis, of either sign, up to 180°."""
        angle_deg = np.abs(np.asarray(off_axis_deg, dtype=float))
        if not np.all(angle_deg <= 180 + 1e-9):
            raise StationError(f"An off-axis angle is {np.max(angle_deg):g}°. It must lie within ±180°.")
        return self.formula(np.maximum(angle_deg, 1e-12))  # keeps the logarithms finite on the axis


def constant_pattern(gain_dbi: float) -> DishPattern:
    """The same gain in every direction.

    Examples
    --------
    >>> constant_pattern(0).gain_dbi([0, 90]).tolist()
    [0.0, 0.0]
    """
    return DishPattern(f"a constant {gain_dbi:g} dBi", gain_dbi, partial(np.full_like, fill_value=gain_dbi))


def dish_pattern(
    name: PatternName,
    *,
    frequency_ghz: float,
    diameter_m: float | None = None,
    peak_gain_dbi: float | None = None,
    efficiency: float | None = None,
    beamwidth_deg: float | None = None,
    surface_error: float | None = None,
) -> DishPattern:
    """A reference pattern, for a dish given by its diameter, its peak gain or both.

    ``beamwidth_deg`` is the full 3 dB width (SA.509, SA.1811); ``surface_error`` is r.m.s., in wavelengths (SA.1811).
    """
    if name not in _LABELS:
        raise StationError(f"There is no dish pattern {name!r}. Choose from {', '.join(get_args(PatternName))}.")
    _check_range("frequency_ghz", frequency_ghz, 0.01, 1000)
    _check_range("diameter_m", diameter_m, 0.01, 1000)
    _check_range("peak_gain_dbi", peak_gain_dbi, 0, 120)
    _check_range("efficiency", efficiency, 0.01, 1)
    _check_range("beamwidth_deg", beamwidth_deg, 1e-5, 90)
    _check_range("surface_error", surface_error, 1 / 60, 1 / 15)
    label, family = _LABELS[name], name.split("-")[0]
    if name == "m1316":
        return DishPattern(label, float(formulas.m1316(np.array(0.0))), formulas.m1316)

    aperture_efficiency = efficiency or _DEFAULT_EFFICIENCY.get(family, _USUAL_EFFICIENCY)
    roughness = surface_error or _DEFAULT_SURFACE_ERROR
    # SA.1811's efficiency leaves out the loss to surface errors.
    surface_loss_db = 4.343 * (4 * math.pi * roughness) ** 2 if family == "sa1811" else 0.0
    gain_over_size_db = 10 * math.log10(aperture_efficiency * math.pi**2) - surface_loss_db
    if diameter_m is not None:
        wavelengths = diameter_m * frequency_ghz / _LIGHT_M_GHZ
    elif peak_gain_dbi is not None:
        by_appendix = family in ("ap7", "ap8", "s465", "s580", "f699", "f1245") and efficiency is None
        wavelengths = 10 ** ((peak_gain_dbi - (_GAIN_OVER_SIZE_DB if by_appendix else gain_over_size_db)) / 20)
    else:
        raise StationError(f"The pattern {name} needs the size of the dish. Give diameter_m or peak_gain_dbi.")
    peak_dbi = 20 * math.log10(wavelengths) + gain_over_size_db if peak_gain_dbi is None else peak_gain_dbi
    dish = formulas.Dish(wavelengths, peak_dbi, beamwidth_deg, aperture_efficiency, roughness, frequency_ghz)

    pattern = DishPattern(label, peak_dbi, partial(formulas.BY_NAME[name], dish), _warnings(name, frequency_ghz, dish))
    pattern.gain_dbi(0.0)  # a dish that the formula cannot describe is refused now, not in mid-study
    return pattern


def measured_dish_pattern(off_axis_deg: ArrayLike, gain_dbi: ArrayLike) -> DishPattern:
    """A pattern interpolated in dB. Where a cut covers both sides of the axis, the higher side counts."""
    angles, gains = np.asarray(off_axis_deg, dtype=float), np.asarray(gain_dbi, dtype=float)
    if angles.ndim != 1 or angles.shape != gains.shape or angles.size < 2:
        raise StationError("A measured pattern needs at least two angles, and one gain for each.")
    if not (np.all(np.abs(angles) <= 180) and np.all(np.abs(gains) <= 200)):
        raise StationError("A measured pattern needs angles within ±180° and gains within ±200 dBi.")
    if np.unique(angles).size < angles.size:
        raise StationError("The measured pattern gives an angle twice. Keep one gain for each angle.")
    if gains.max() <= 0:
        raise StationError(
            f"The measured pattern peaks at {gains.max():g} dBi, so it seems relative to the peak. Add the peak gain."
        )
    first_deg, last_deg = np.abs(angles).min(), np.abs(angles).max()
    if first_deg > 1 and angles.min() >= 0:
        raise StationError(f"The measured pattern starts at {first_deg:g}°. Give gains from 1° or less outwards.")
    warnings = (f"The measured pattern ends at {last_deg:g}°; its last gain is used beyond.",) if last_deg < 180 else ()
    order = np.argsort(angles)
    return DishPattern("measured", float(gains.max()), partial(_interpolate, angles[order], gains[order]), warnings)


def _interpolate(angles_deg: np.ndarray, gains_dbi: np.ndarray, phi: np.ndarray) -> np.ndarray:
    if -angles_deg[0] > angles_deg[-1]:
        angles_deg, gains_dbi = -angles_deg[::-1], gains_dbi[::-1]
    return np.maximum(np.interp(phi, angles_deg, gains_dbi), np.interp(-phi, angles_deg, gains_dbi, left=-np.inf))


def _check_range(name: str, value: float | None, low: float, high: float) -> None:
    if value is not None and not low <= value <= high:
        raise StationError(f"The dish's {name} is {value:g}. It must lie between {low:.3g} and {high:.4g}.")


def _warnings(name: str, frequency_ghz: float, dish: formulas.Dish) -> tuple[str, ...]:
    label, family = _LABELS[name], name.split("-")[0]
    found = []
    if family == "sa1811":
        found.append("The SA.1811 pattern is unverified: it was not checked against the ITU text or another program.")
    low, high = _STATED_GHZ.get(family, (0, math.inf))
    if not low <= frequency_ghz <= high:
        found.append(f"The pattern {label} is meant for {low:g} to {high:g} GHz, not {frequency_ghz:g} GHz.")
    if dish.wavelengths < (least := _STATED_WAVELENGTHS.get(family, 0)):
        found.append(
            f"The pattern {label} is meant for {least} wavelengths across or more, not {dish.wavelengths:.0f}."
        )
    if dish.peak_dbi > 20 * math.log10(math.pi * dish.wavelengths) + 0.05:
        found.append(f"A peak gain of {dish.peak_dbi:g} dBi is more than a dish of this diameter can have.")
    return tuple(found)
