"""Conversions between the ways in which a level is stated: power, I/N, power flux density and field strength."""

import math

_BOLTZMANN_J_K = 1.380649e-23
_LIGHT_M_GHZ = 0.299792458
_FIELD_OVER_PFD_DB = 120 + 10 * math.log10(376.730313)  # µV, and the impedance of free space


def noise_dbw(temperature_k: float, bandwidth_mhz: float) -> float:
    """The thermal noise kTB, to which an I/N is added.

    Examples
    --------
    >>> round(noise_dbw(100, 1), 1)
    -148.6
    """
    return 10 * math.log10(_BOLTZMANN_J_K * temperature_k * bandwidth_mhz * 1e6)


def isotropic_area_db_m2(frequency_ghz: float) -> float:
    """λ²/4π: what turns a pfd in dB(W/m²) into the power in dBW that a 0 dBi antenna receives.

    Examples
    --------
    >>> round(isotropic_area_db_m2(1), 2)
    -21.46
    """
    return 10 * math.log10((_LIGHT_M_GHZ / frequency_ghz) ** 2 / (4 * math.pi))


def pfd_of_field_dbw_m2(field_dbuv_m: float) -> float:
    """The pfd of a plane wave of this r.m.s. field strength.

    Examples
    --------
    >>> round(pfd_of_field_dbw_m2(0), 2)
    -145.76
    """
    return field_dbuv_m - _FIELD_OVER_PFD_DB


def eirp_of_field_dbw(field_dbuv_m: float, distance_m: float) -> float:
    """The e.i.r.p. that gives this field strength at a distance, in free space.

    Examples
    --------
    >>> round(eirp_of_field_dbw(37, 30), 2)
    -68.23
    """
    return pfd_of_field_dbw_m2(field_dbuv_m) + 10 * math.log10(4 * math.pi * distance_m**2)
