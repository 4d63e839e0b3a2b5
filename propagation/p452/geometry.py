"""Path profile analysis, P.452-18 Attachment 2 to Annex 1: the formulas that both terrain searches share."""

import math

import numpy as np

from propagation.arrays import Floats
from propagation.jit import formula
from propagation.p452.climate import ZoneTally
from propagation.p452.records import Record

NU_TIE = 1e-11  # two values of ν this close are equal, and the point nearer the receiver is the horizon


@formula
def bulge_m_per_km2(radius_km: float) -> float:
    """The Earth stands this much × x(d − x) above the chord of a path."""
    return 500.0 / radius_km


@formula
def elevation_mrad(slope: float, distance_km: float, radius_km: float) -> float:
    """The elevation of a ray whose slope, in m/km, is measured from the chord of the path (§5.1)."""
    return 1000.0 * math.atan((slope - bulge_m_per_km2(radius_km) * distance_km) / 1000.0)


@formula
def direct_slope(path: Record) -> float:
    """Str, the slope from the transmitter to the receiver."""
    return (path.rx_altitude_m - path.tx_altitude_m) / path.distance_km


@formula
def slant_km(path: Record) -> float:
    return math.sqrt(path.distance_km**2 + ((path.tx_altitude_m - path.rx_altitude_m) / 1000.0) ** 2)


@formula
def is_trans_horizon(path: Record) -> bool:
    """Whether terrain blocks the direct ray (Attachment 2, §4). The elevations compared there grow with slopes."""
    return path.tx_slope > direct_slope(path)


@formula
def set_zone_lengths(path: Record, tally: ZoneTally) -> None:
    path.sea_fraction = tally.sea / tally.total
    path.longest_land_km = tally.longest_land
    path.longest_inland_km = tally.longest_inland


@formula
def fit_increments(near_km: float, near_m: float, far_km: float, far_m: float) -> tuple[float, float]:
    """What one interval adds to v1 and v2 (§5.1.6.2)."""
    width_km = far_km - near_km
    moment = far_m * (2.0 * far_km + near_km) + near_m * (far_km + 2.0 * near_km)
    return width_km * (far_m + near_m), width_km * moment


@formula
def fitted_ends_m(v1: float, v2: float, distance_km: float) -> tuple[float, float]:
    """The least-squares line through the terrain, at its first point and at its last (§5.1.6.2)."""
    return (2.0 * v1 * distance_km - v2) / distance_km**2, (v2 - v1 * distance_km) / distance_km**2


@formula
def set_smooth_surfaces(
    path: Record,
    ground_m: tuple[float, float],
    fit_m: tuple[float, float],
    obstruction_m: float,
    obstruction_slopes: tuple[float, float],
) -> float:
    """The smooth Earth for diffraction (§5.1.6.3) and for ducting (§5.1.6.4). Pairs start with the transmitter.

    Returns the slope of the ducting surface towards the receiver, in m/km.
    """
    lowering = obstruction_m / (obstruction_slopes[0] + obstruction_slopes[1]) if obstruction_m > 1e-12 else 0.0
    path.tx_diffraction_base_m = min(ground_m[0], fit_m[0] - lowering * obstruction_slopes[0])
    path.rx_diffraction_base_m = min(ground_m[1], fit_m[1] - lowering * obstruction_slopes[1])
    tx_base_m, rx_base_m = min(fit_m[0], ground_m[0]), min(fit_m[1], ground_m[1])
    path.tx_effective_height_m = path.tx_altitude_m - tx_base_m
    path.rx_effective_height_m = path.rx_altitude_m - rx_base_m
    return (rx_base_m - tx_base_m) / path.distance_km


@formula
def diffraction_heights_m(path: Record) -> tuple[float, float]:
    """The transmitter and the receiver above the smooth Earth of the diffraction model."""
    return path.tx_altitude_m - path.tx_diffraction_base_m, path.rx_altitude_m - path.rx_diffraction_base_m


def horizon_deg(step_km: float, height_m: Floats, antenna_m: float, radius_km: float) -> float:
    """The elevation of an antenna's horizon over heights that start at its foot (§5.1.3)."""
    x_km = np.arange(1, len(height_m)) * step_km
    steepest = np.max((height_m[1:] - (height_m[0] + antenna_m)) / (1000 * x_km) - x_km / (2 * radius_km))
    return float(np.degrees(np.arctan(steepest)))
