"""Troposcatter, P.2001-6 Attachment E: all that does not depend on the time percentage."""

import math

from propagation.jit import formula

# Table E.1, by climate from 0, the sea, to 6.
_METEOROLOGY_DB = (116.00, 129.60, 119.73, 109.30, 128.50, 119.73, 123.20)  # M
_STRUCTURE_PER_KM = (0.27, 0.33, 0.27, 0.32, 0.27, 0.27, 0.27)  # γ


def fixed_db(frequency_ghz: float, gains_dbi: float) -> float:
    """Lfreq + Lcoup, eqs. (E.14) and (E.15)."""
    frequency_db = 25.0 * math.log10(frequency_ghz) - 2.5 * math.log10(frequency_ghz / 2.0) ** 2
    return frequency_db + 0.07 * math.exp(0.055 * gains_dbi)


@formula
def _volume_height_km(angle_mrad: float, radius_km: float) -> float:
    return 0.125e-6 * angle_mrad**2 * radius_km  # eq. (E.4)


@formula
def median_db(climate: int, distance_km: float, angle_mrad: float, radius_km: float) -> float:
    """M + Ldist, eqs. (E.2) and (E.13)."""
    gamma = _STRUCTURE_PER_KM[climate]
    height_db = 20.0 * math.log10(max(5.0 + gamma * 0.25e-3 * angle_mrad * distance_km, 1e-9))
    height_db += 4.34 * gamma * _volume_height_km(angle_mrad, radius_km)
    angle_mrad, log_d = max(angle_mrad, 1e-6), math.log10(distance_km)
    far_db, near_db = 10.0 * log_d + 30.0 * math.log10(angle_mrad) + height_db, 20.0 * log_d + 0.573 * angle_mrad + 20.0
    return _METEOROLOGY_DB[climate] + max(far_db, near_db)


@formula
def y90_db(climate: int, f: float, angle_mrad: float, radius_km: float) -> float:
    """Eqs. (E.5) to (E.10)."""
    x = 0.001 * angle_mrad * radius_km
    if climate == 1:
        return -8.2 if x < 100.0 else -3.4 if x >= 1000.0 else ((1.006e-8 * x - 2.569e-5) * x + 0.02242) * x - 10.2
    if climate == 3:
        return -10.845 if x < 100.0 else -8.4 if x >= 465.0 else ((-4.5e-7 * x + 4.45e-4) * x - 0.122) * x - 2.645
    if climate == 4:
        return -11.5 if x < 100.0 else -4.0 if x >= 550.0 else ((-8.519e-8 * x + 7.444e-5) * x - 4.18e-4) * x - 12.1
    decay = math.exp(-0.137 * _volume_height_km(angle_mrad, radius_km))
    return -9.5 - 3.0 * decay if climate == 0 else -2.2 - (8.1 - 0.23 * min(f, 4.0)) * decay
