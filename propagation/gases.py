"""Specific attenuation by oxygen and water vapour, Rec. ITU-R P.676-11, Annex 1."""

from functools import cache
from importlib import resources

import numpy as np
from numpy.typing import ArrayLike, NDArray

from propagation.arrays import Floats


@cache
def _lines(name: str) -> Floats:
    text = (resources.files("propagation") / "data" / f"{name}_lines.csv").read_text(encoding="utf-8")
    return np.loadtxt(text.splitlines(), delimiter=",", skiprows=2).T


def _line_shape(f: float, centre_ghz: NDArray, width_ghz: NDArray, mixing: NDArray | float) -> Floats:
    """The shape factor of one absorption line, by eq. (5) of P.676, Annex 1."""
    below, above = ((width_ghz - mixing * x) / (x**2 + width_ghz**2) for x in (centre_ghz - f, centre_ghz + f))
    return f / centre_ghz * (below + above)


def attenuation_db_per_km(
    frequency_ghz: float, pressure_hpa: float, temperature_c: float, vapour_g_per_m3: ArrayLike
) -> Floats:
    """γ of eq. (1), for each water-vapour density. The pressure is that of dry air."""
    f, p = frequency_ghz, pressure_hpa
    kelvin = temperature_c + 273.15
    theta = 300.0 / kelvin
    e = np.asarray(vapour_g_per_m3, dtype=float)[..., None] * kelvin / 216.7  # eq. (4)

    centre, a1, a2, a3, a4, a5, a6 = _lines("oxygen")
    strength = a1 * 1e-7 * p * theta**3 * np.exp(a2 * (1 - theta))  # eq. (3)
    width = np.sqrt((a3 * 1e-4 * (p * theta ** (0.8 - a4) + 1.1 * e * theta)) ** 2 + 2.25e-6)  # eq. (6)
    mixing = (a5 + a6 * theta) * 1e-4 * (p + e) * theta**0.8  # eq. (7)
    oxygen = (strength * _line_shape(f, centre, width, mixing)).sum(axis=-1)

    centre, b1, b2, b3, b4, b5, b6 = _lines("water_vapour")
    strength = b1 * 0.1 * e * theta**3.5 * np.exp(b2 * (1 - theta))
    width = b3 * 1e-4 * (p * theta**b4 + b5 * e * theta**b6)
    width = 0.535 * width + np.sqrt(0.217 * width**2 + 2.1316e-12 * centre**2 / theta)
    water = (strength * _line_shape(f, centre, width, 0.0)).sum(axis=-1)

    debye_width = 5.6e-4 * (p + e[..., 0]) * theta**0.8  # eq. (9)
    debye = 6.14e-5 / (debye_width * (1 + (f / debye_width) ** 2))
    continuum = f * p * theta**2 * (debye + 1.4e-12 * p * theta**1.5 / (1 + 1.9e-5 * f**1.5))  # eq. (8)
    return 0.182 * f * (oxygen + water + continuum)
