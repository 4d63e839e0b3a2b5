"""The formulas of the reference dish patterns. ``phi`` is the off-axis angle in degrees, above 0; gains are dBi."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from stations.errors import StationError


class Dish(NamedTuple):
    """What the formulas ask of a dish. ``wavelengths`` is D/λ."""

    wavelengths: float
    peak_dbi: float
    beamwidth_deg: float | None
    efficiency: float
    surface_error: float
    frequency_ghz: float


def _select(conditions: list[np.ndarray], gains_dbi: list[ArrayLike], otherwise_dbi: ArrayLike) -> np.ndarray:
    """As `numpy.select`, which takes ten times as long for a single angle."""
    chosen_dbi = np.asarray(otherwise_dbi)
    for condition, gain_dbi in zip(conditions[::-1], gains_dbi[::-1], strict=True):
        chosen_dbi = np.where(condition, gain_dbi, chosen_dbi)
    return chosen_dbi


def sa509(dish: Dish, phi: np.ndarray, aggregate_db: float = 0) -> np.ndarray:
    """Rec. ITU-R SA.509-3; the aggregate form has side lobes 3 dB lower."""
    half_width = dish.beamwidth_deg / 2 if dish.beamwidth_deg else 20 * math.sqrt(3) / dish.wavelengths
    plateau_db = 17 + aggregate_db
    side_lobes = np.where(phi < 48, 32 - 25 * np.log10(phi), np.where((phi >= 80) & (phi < 120), -5.0, -10.0))
    return _select(
        [phi < half_width * math.sqrt(plateau_db / 3), phi < 10 ** ((49 - dish.peak_dbi) / 25)],
        [dish.peak_dbi - 3 * (phi / half_width) ** 2, dish.peak_dbi - plateau_db],
        side_lobes - aggregate_db,
    )


def sa1811(dish: Dish, phi: np.ndarray, aggregate_db: float = 0) -> np.ndarray:
    """Rec. ITU-R SA.1811, models Jp and (3 dB lower) Ja. Unverified."""
    half_width = dish.beamwidth_deg / 2 if dish.beamwidth_deg else 34.5 / dish.wavelengths
    g1, g3 = 17 + aggregate_db, -10 - aggregate_db
    g2 = 27 + 10 * math.log10(dish.efficiency / (60 * dish.surface_error))
    phi2 = half_width * 10 ** (17 / g2) * math.sqrt(g2 / 36)
    floor = np.where((phi > 80) & (phi <= 120), g3 + 5, g3)
    return _select(
        [phi <= half_width * math.sqrt(g1 / 3), phi <= phi2],
        [dish.peak_dbi - 3 * (phi / half_width) ** 2, dish.peak_dbi - g1],
        np.maximum(dish.peak_dbi - g1 - g2 * np.log10(phi / phi2), floor),
    )


def appendix7(dish: Dish, phi: np.ndarray) -> np.ndarray:
    """Radio Regulations Appendix 7, Annex 3."""
    if dish.wavelengths < 35:
        raise StationError(
            f"RR Appendix 7 has no pattern for a dish {dish.wavelengths:.1f} wavelengths across (under 35). Use ap8."
        )
    return _with_main_lobe(dish, phi, _appendix7_plateau_dbi(dish), np.where(phi < 36, 29 - 25 * np.log10(phi), -10.0))


def appendix8(dish: Dish, phi: np.ndarray) -> np.ndarray:
    """Radio Regulations Appendix 8, Annex III."""
    small_dish_db = max(0.0, 20 - 10 * math.log10(dish.wavelengths))
    return _with_main_lobe(dish, phi, 2 + 15 * math.log10(dish.wavelengths), _envelope_dbi(phi) + small_dish_db)


def f699(dish: Dish, phi: np.ndarray) -> np.ndarray:
    """Rec. ITU-R F.699, the peak envelope of a fixed link. From 1 GHz it is Appendix 8."""
    if dish.frequency_ghz >= 1:
        return appendix8(dish, phi)
    if dish.wavelengths <= 0.63:
        raise StationError(
            f"F.699 has no pattern for an antenna {dish.wavelengths:.2f} wavelengths across (0.63 or less). Give a "
            "constant gain."
        )
    log_size = math.log10(dish.wavelengths)
    is_near = phi < 144.5 * dish.wavelengths**-0.2
    side_lobes = np.where(is_near, 52 - 10 * log_size - 25 * np.log10(phi), -2 - 5 * log_size)
    return _with_main_lobe(dish, phi, 2 + 15 * log_size, side_lobes, 100 / dish.wavelengths)


def f1245(dish: Dish, phi: np.ndarray) -> np.ndarray:
    """Rec. ITU-R F.1245, the average pattern of a fixed link."""
    log_size, is_large = math.log10(dish.wavelengths), dish.wavelengths > 100
    offset_db = -3 if is_large else 7 - 5 * log_size
    start_deg = 12.02 * dish.wavelengths**-0.6 if is_large else 0.0
    return _with_main_lobe(dish, phi, 2 + 15 * log_size, _envelope_dbi(phi) + offset_db, start_deg)


def s465(dish: Dish, phi: np.ndarray) -> np.ndarray:
    """Rec. ITU-R S.465-6, with the Bureau's main lobe."""
    start_deg = max(1, 100 / dish.wavelengths) if dish.wavelengths >= 50 else max(2, 114 * dish.wavelengths**-1.09)
    return _with_main_lobe(dish, phi, 32 - 25 * math.log10(start_deg), _envelope_dbi(phi), start_deg)


def s580(dish: Dish, phi: np.ndarray) -> np.ndarray:
    """Rec. ITU-R S.580-6, with the Bureau's main lobe."""
    side_lobes = _select([phi <= 20, phi <= 26.3], [29 - 25 * np.log10(phi), -3.5], _envelope_dbi(phi))
    return _with_main_lobe(dish, phi, _appendix7_plateau_dbi(dish), side_lobes)


def ra1631(dish: Dish, phi: np.ndarray) -> np.ndarray:
    """Rec. ITU-R RA.1631, the average pattern."""
    log_phi = np.log10(phi)
    side_lobes = _select(
        [phi < 10, phi < 34.1, (phi >= 80) & (phi < 120)], [29 - 25 * log_phi, 34 - 30 * log_phi, -7.0], -12.0
    )
    plateau_dbi = -1 + 15 * math.log10(dish.wavelengths)
    return _with_main_lobe(dish, phi, plateau_dbi, side_lobes, 15.85 * dish.wavelengths**-0.6)


def ra1631_fine(dish: Dish, phi: np.ndarray) -> np.ndarray:
    """Rec. ITU-R RA.1631 with its finer form inside 1°."""
    from scipy.special import j1

    pi_x = math.pi**2 * dish.wavelengths * phi / 360
    main_lobe = 10 ** (dish.peak_dbi / 10) * (j1(2 * pi_x) / pi_x) ** 2
    scale = 10**3.2 * math.pi**2 * (math.pi * dish.wavelengths / 360) ** 2
    near_lobes = scale * (np.cos(2 * pi_x - 3 * math.pi / 4 + 0.0953) / pi_x) ** 2
    ratio = np.where(phi < 69.88 / dish.wavelengths, main_lobe, near_lobes)
    return np.where(phi < 1, 10 * np.log10(np.maximum(ratio, 1e-10)), ra1631(dish, phi))


def m1316(phi: np.ndarray) -> np.ndarray:
    """Rec. ITU-R M.1316 eq. 11, which has no main lobe: angles under 1° count as 1°."""
    return _envelope_dbi(np.maximum(phi, 1))


def _envelope_dbi(phi: np.ndarray) -> np.ndarray:
    return np.where(phi < 48, 32 - 25 * np.log10(phi), -10.0)


def _appendix7_plateau_dbi(dish: Dish) -> float:
    log_size = math.log10(dish.wavelengths)
    return -1 + 15 * log_size if dish.wavelengths >= 100 else -21 + 25 * log_size


def _with_main_lobe(
    dish: Dish, phi: np.ndarray, plateau_dbi: float, side_lobes_dbi: np.ndarray, start_deg: float | None = None
) -> np.ndarray:
    """The parabola down to the plateau G1, the plateau out to φr (``start_deg``), then the side lobes."""
    if dish.peak_dbi < plateau_dbi:
        raise StationError(
            f"A peak gain of {dish.peak_dbi:.1f} dBi is below this pattern's first side lobe, {plateau_dbi:.1f} dBi. "
            "Check the gain, the diameter and the frequency."
        )
    if start_deg is None:
        start_deg = 15.85 * dish.wavelengths**-0.6 if dish.wavelengths >= 100 else 100 / dish.wavelengths
    parabola_dbi = dish.peak_dbi - 0.0025 * (dish.wavelengths * phi) ** 2
    return np.where(parabola_dbi > plateau_dbi, parabola_dbi, np.where(phi < start_deg, plateau_dbi, side_lobes_dbi))


BY_NAME: dict[str, Callable[[Dish, np.ndarray], np.ndarray]] = {
    "sa509": sa509,
    "sa509-aggregate": partial(sa509, aggregate_db=3),
    "sa1811-jp": sa1811,
    "sa1811-ja": partial(sa1811, aggregate_db=3),
    "ap7": appendix7,
    "ap8": appendix8,
    "f699": f699,
    "f1245": f1245,
    "s465": s465,
    "s580": s580,
    "ra1631": ra1631,
    "ra1631-fine": ra1631_fine,
}
