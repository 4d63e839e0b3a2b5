"""Absorption by gases in closed form, P.2001-6 Attachment F."""

import math

from propagation.jit import formula


@formula
def oxygen_db_per_km(f: float) -> float:
    """Eq. (F.10), at sea level."""
    return (7.2 / (f**2 + 0.34) + 0.62 / ((54.0 - f) ** 1.16 + 0.83)) * f**2 * 1e-3


@formula
def vapour_db_per_km(f: float, vapour_g_m3: float, ground_m: float) -> float:
    """Eqs. (F.11) and (F.12), at sea level."""
    at_sea_level = vapour_g_m3 * math.exp(ground_m / 2000.0)
    eta = 0.955 + 0.006 * at_sea_level
    line = 3.98 * eta * (1.0 + ((f - 22.0) / (f + 22.0)) ** 2) / ((f - 22.235) ** 2 + 9.42 * eta**2)
    return (0.046 + 0.0019 * at_sea_level + line) * f**2 * at_sea_level * 1e-4


@formula
def vapour_db(f: float, vapour_g_m3: float, ground_m: float, length_km: float) -> tuple[float, float]:
    """Aw and Awr, its value in rain (F.9), over an effective length."""
    more = 0.4 + 0.0003 * ground_m if ground_m <= 2600.0 else 5.0 * math.exp(-ground_m / 1800.0)
    dry, rainy = vapour_db_per_km(f, vapour_g_m3, ground_m), vapour_db_per_km(f, vapour_g_m3 + more, ground_m)
    return dry * length_km, rainy * length_km


@formula
def leg_lengths_km(ground_m: float, elevation_mrad: float, distance_km: float) -> tuple[float, float]:
    """The effective lengths for oxygen and for vapour of a leg to the common volume, eqs. (F.6) and (F.7)."""
    sine = math.sin(elevation_mrad / 1000.0)
    oxygen_km = 5.0 / (0.65 * sine + 0.35 * math.sqrt(sine**2 + 0.00304))
    vapour_km = 2.0 / (0.65 * sine + 0.35 * math.sqrt(sine**2 + 0.00122))
    return (
        oxygen_km * (1.0 - math.exp(-distance_km / oxygen_km)) * math.exp(-ground_m / 5000.0),
        vapour_km * (1.0 - math.exp(-distance_km / vapour_km)) * math.exp(-ground_m / 2000.0),
    )
