"""A loss that P.452-18 cannot go below on any terrain that holds a known ridge.

Each mechanism is bounded alone, with the transmitter at its highest. Any other point can only raise the horizons.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from propagation.arrays import Floats
from propagation.errors import PropagationError
from propagation.interface import Shielding
from propagation.jit import formula, kernel
from propagation.p452 import diffraction, ducting, percentages, reach, terms
from propagation.p452.climate import GREATEST_BETA0_PERCENT
from propagation.p452.geometry import bulge_m_per_km2, elevation_mrad
from propagation.p452.percentages import Time
from propagation.p452.records import BETA_RADIUS_KM, ROUNDING, Radio

_RIDGE_SLACK_KM = 0.05 + ROUNDING  # how far the profile's point may be from `Shielding.ridge_km`
_ROUNDING_DB = 1e-4
_LOG_GREATEST_BETA = math.log10(GREATEST_BETA0_PERCENT)  # μ2 and μ3 are at most 1 (§4.4)


class _Ridge(NamedTuple):
    """One path. Its ridge is somewhere from `near_km` to `far_km` from the receiver."""

    distance_km: float
    tx_m: float
    rx_m: float
    near_km: float
    far_km: float
    height_m: float


class _Duct(NamedTuple):
    """The fields of a path's record that `ducting` reads."""

    distance_km: float
    median_radius_km: float
    tx_horizon_mrad: float
    rx_horizon_mrad: float
    rx_horizon_km: float
    rx_altitude_m: float
    tx_horizon_km: float
    tx_altitude_m: float
    sea_fraction: float
    tx_coast_km: float
    rx_coast_km: float


class _Least(NamedTuple):
    """What holds at all percentages: the least of each loss, and the greatest Fj."""

    free_space_db: float
    focusing_db_per_decade: float
    median_diffraction_db: float
    beta_diffraction_db: float
    median_troposcatter_db: float
    fixed_ducting_db: float
    ducting_db_per_decade: float
    ducting_exponent: float
    angle_blend: float
    distance_blend: float


def checked(shielding: Shielding, nearest_horizon_km: ArrayLike) -> Floats:
    """A row for each field of `shielding` and one for the nearest horizon, with a column for each path."""
    known = np.empty((len(shielding) + 1, len(shielding.distance_km)))
    for row, values in zip(known, (*shielding, nearest_horizon_km), strict=True):
        row[:] = values
    _, tx_m, rx_m, _, ridge_m, horizon_km = known
    if not ((tx_m > -np.inf) & np.isfinite(rx_m) & (ridge_m < np.inf)).all():
        raise PropagationError("A height is not a number. Give +inf for an unknown transmitter and -inf for no ridge.")
    if not (horizon_km >= 0.0).all():
        raise PropagationError("The distance to the nearest horizon must be 0 km or more.")
    return known


@formula
def _bulged_m(ridge: _Ridge, x_km: float, radius_km: float) -> float:
    return ridge.height_m + bulge_m_per_km2(radius_km) * x_km * (ridge.distance_km - x_km)


@formula
def _above_ray_m(ridge: _Ridge, radius_km: float) -> float:
    """The ridge's least height above the direct ray. It is concave in the ridge's place, so least at an extreme."""
    slope = (ridge.tx_m - ridge.rx_m) / ridge.distance_km
    near_m = _bulged_m(ridge, ridge.near_km, radius_km) - slope * ridge.near_km
    far_m = _bulged_m(ridge, ridge.far_km, radius_km) - slope * ridge.far_km
    return min(near_m, far_m) - ridge.rx_m


@formula
def _diffraction_db(radio: Radio, ridge: _Ridge, radius_km: float) -> float:
    """Ld is at least Lbull (§4.2.3), and Bullington's ν is at least that of any one point (§4.2.1)."""
    d, above_m = ridge.distance_km, _above_ray_m(ridge, radius_km)
    if above_m >= 0.0:
        x_km = min(max(d / 2.0, ridge.near_km), ridge.far_km)  # the widest Fresnel zone
    else:
        x_km = ridge.near_km if ridge.near_km < d - ridge.far_km else ridge.far_km  # the narrowest
    return diffraction.bullington_db(diffraction.point_nu(above_m, x_km, d, radio.wavelength_m), d)


@formula
def _horizons_mrad(ridge: _Ridge, radius_km: float) -> tuple[float, float]:
    """The least θt and θr: the ridge's elevation from each antenna (Attachment 2, §5.1)."""
    d, tx_slope, rx_slope = ridge.distance_km, math.inf, math.inf
    for x_km in (ridge.near_km, ridge.far_km):
        bulged_m = _bulged_m(ridge, x_km, radius_km)
        tx_slope = min(tx_slope, (bulged_m - ridge.tx_m) / (d - x_km))
        rx_slope = min(rx_slope, (bulged_m - ridge.rx_m) / x_km)
    return elevation_mrad(tx_slope, d, radius_km), elevation_mrad(rx_slope, d, radius_km)


@formula
def _best_duct(ridge: _Ridge, radius_km: float, horizons_mrad: tuple[float, float], rx_horizon_km: float) -> _Duct:
    """A sea path with both ends on the coast and a low transmitter, which couples best into a duct (§4.4)."""
    return _Duct(
        distance_km=ridge.distance_km,
        median_radius_km=radius_km,
        tx_horizon_mrad=horizons_mrad[0],
        rx_horizon_mrad=horizons_mrad[1],
        rx_horizon_km=rx_horizon_km,
        rx_altitude_m=ridge.rx_m,
        tx_horizon_km=0.0,
        tx_altitude_m=-math.inf,
        sea_fraction=1.0,
        tx_coast_km=0.0,
        rx_coast_km=0.0,
    )


@formula
def _fixed_ducting_db(
    radio: Radio, ridge: _Ridge, radii_km: tuple[float, float], horizons_mrad: tuple[float, float], nearest_km: float
) -> float:
    """The least Af + γd·θ′ (§4.4) over the unknown dlt, dlr and ae. It rises with θt and θr.

    A milliradian costs less in Ast than in θ′, so dlt = 0 is least. The sum is then concave in dlr until Asr vanishes
    at dlr = 10·θr, and rises from there. It is linear in ae. So only the extremes need trying.
    """
    if nearest_km == 0.0:
        return -math.inf  # 20 log(dlt + dlr) has no floor
    d, rx_mrad, least_db = ridge.distance_km, horizons_mrad[1], math.inf
    for horizon_km in (min(nearest_km, d), min(max(nearest_km, 10.0 * rx_mrad), d)):
        curved = _best_duct(ridge, radii_km[0], horizons_mrad, horizon_km)
        flat = _best_duct(ridge, radii_km[1], horizons_mrad, horizon_km)
        angular_db = min(ducting.angular_loss_db(radio, curved), ducting.angular_loss_db(radio, flat))
        least_db = min(least_db, ducting.coupling_db(radio, curved, 1.0) + angular_db)
    return least_db


@formula
def _least_terms(radio: Radio, ridge: _Ridge, radii_km: tuple[float, float], nearest_km: float) -> _Least:
    """The flattest Earth blocks least and has the least θ, but the most curved has the lowest horizons."""
    d, (curved_km, flat_km) = ridge.distance_km, radii_km
    db_per_km = reach.least_gas_db_per_km(radio)
    horizons_mrad = _horizons_mrad(ridge, flat_km)
    angle_mrad = max(0.0, 1000.0 * d / flat_km + horizons_mrad[0] + horizons_mrad[1])
    if curved_km < flat_km:
        horizons_mrad = _horizons_mrad(ridge, curved_km)
    return _Least(
        terms.free_space_db(radio, d, db_per_km),
        terms.focusing_db_per_decade(d),
        _diffraction_db(radio, ridge, flat_km),
        _diffraction_db(radio, ridge, BETA_RADIUS_KM),
        terms.median_troposcatter_db(radio, d, angle_mrad),
        _fixed_ducting_db(radio, ridge, radii_km, horizons_mrad, nearest_km) + db_per_km * d,
        percentages.ducting_db_per_decade(d),
        ducting.time_exponent(_LOG_GREATEST_BETA, math.log(d)),
        terms.angle_blend(_above_ray_m(ridge, flat_km) / (d - ridge.near_km)),
        terms.distance_blend(d),
    )


@formula
def _blended_db(least: _Least, time: Time, focusing_decades: float, beta_decades: float, fi: float) -> float:
    """Lb of §4.5, which rises with each loss in it. The true Fi and Fj lie between 0 and those given."""
    lb0p = least.free_space_db + least.focusing_db_per_decade * focusing_decades
    ld50 = least.median_diffraction_db
    lbd = lb0p + ld50 + fi * min(0.0, least.beta_diffraction_db - ld50)

    # A(p) falls as β rises only while β > p. Otherwise (p/β)^Γ is just known to be at least 1.
    exponent = least.ducting_exponent if beta_decades < 0.0 else 0.0
    lba = least.fixed_ducting_db + percentages.ducting_time_db(least.ducting_db_per_decade, exponent, beta_decades)

    lminb0p = lb0p + (1.0 - fi) * ld50  # over the sea
    lminbap = min(max(lba, lb0p), lbd)
    lbda = lminbap + (lbd - lminbap) * least.distance_blend
    lbam = lbda + min(0.0, lminb0p - lbda) * least.angle_blend
    return percentages.power_sum_db(least.median_troposcatter_db - time.scatter_gain_db, lbam)


@kernel
def raise_least_loss(
    radio: Radio, radii_km: tuple[float, float], known: Floats, times: Floats, loss_db: Floats
) -> None:
    """Raise `loss_db` for each path (rows) that its ridge blocks. `radii_km` are the least and the greatest ae."""
    beta0, in_time = percentages.time_of(GREATEST_BETA0_PERCENT), np.empty((times.shape[1], 3))
    for column in range(times.shape[1]):
        time = Time(times[0, column], times[1, column], times[2, column], times[3, column])
        in_time[column, 0] = reach.focusing_decades(time)
        in_time[column, 1] = time.log_over_median - beta0.log_over_median  # log(p/β), §4.4
        in_time[column, 2] = min(1.0, abs(time.quantile / beta0.quantile))  # Fi, §4.2.4

    for row in range(known.shape[1]):
        d, tx_m, rx_m = known[0, row], known[1, row], known[2, row]
        ridge_km, ridge_m, nearest_km = known[3, row], known[4, row], known[5, row]
        if not 0.0 < ridge_km < d - _RIDGE_SLACK_KM:
            continue
        # The receiver's own foot is under the ray, so a point that blocks it is an inner one.
        near_km = max(ridge_km - _RIDGE_SLACK_KM, ROUNDING)
        ridge = _Ridge(d, tx_m, rx_m, near_km, ridge_km + _RIDGE_SLACK_KM, ridge_m)
        if not _above_ray_m(ridge, radii_km[1]) > 0.0:
            continue
        least = _least_terms(radio, ridge, radii_km, nearest_km)
        for column in range(times.shape[1]):
            time = Time(times[0, column], times[1, column], times[2, column], times[3, column])
            shielded_db = _blended_db(least, time, in_time[column, 0], in_time[column, 1], in_time[column, 2])
            loss_db[row, column] = max(loss_db[row, column], shielded_db - _ROUNDING_DB)
