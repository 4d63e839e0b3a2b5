"""Everything about a path that holds at all time percentages, P.2001-6 §3 and the attachments."""

import math

from numpy.typing import NDArray

from propagation.arrays import Floats
from propagation.jit import formula, kernel
from propagation.p452 import climate, ducting
from propagation.p452.geometry import bulge_m_per_km2, direct_slope, is_trans_horizon, slant_km
from propagation.p452.records import Radio, Record
from propagation.p452.terms import free_space_db
from propagation.p2001 import fades, gases, rain, sporadic_e, troposcatter
from propagation.p2001.records import STEEPEST_MRAD


@formula
def _upwards_mrad(horizon_mrad: float) -> float:
    return min(max(horizon_mrad, 0.0), STEEPEST_MRAD)  # eq. (26)


@kernel
def find_common_volumes(paths: NDArray, all_terms: NDArray) -> None:
    """The horizons' elevations, which unlike P.452's have no arctangent (§3.7), and eqs. (38) and (39)."""
    for row in range(len(paths)):
        path, terms = paths[row], all_terms[row]
        d, bulge, direct = path.distance_km, bulge_m_per_km2(path.median_radius_km), direct_slope(path)
        path.tx_horizon_mrad = max(path.tx_slope, direct) - bulge * d
        path.rx_horizon_mrad = max(path.rx_slope, -direct) - bulge * d
        path.angular_distance_mrad = 2.0 * bulge * d + path.tx_horizon_mrad + path.rx_horizon_mrad
        tx_mrad, rx_mrad = _upwards_mrad(path.tx_horizon_mrad), _upwards_mrad(path.rx_horizon_mrad)
        tx_rise, rx_rise = math.tan((tx_mrad + bulge * d) / 1000.0), math.tan((rx_mrad + bulge * d) / 1000.0)
        x_km = terms.tx_volume_km = min(max(d * (rx_rise + direct / 1000.0) / (tx_rise + rx_rise), 0.0), d)
        terms.volume_altitude_m = path.tx_altitude_m + 1000.0 * x_km * math.tan(tx_mrad / 1000.0) + bulge * x_km**2


@formula
def _set_gases(f: float, oxygen_db_per_km: float, path: Record, terms: Record) -> None:
    d, mean_m = path.distance_km, (path.tx_altitude_m + path.rx_altitude_m) / 2.0
    terms.surface_vapour_db, terms.surface_rain_vapour_db = gases.vapour_db(
        f, terms.rho_mid, terms.middle_ground_m, d * math.exp(-mean_m / 2000.0)
    )
    terms.surface_gas_db = terms.surface_vapour_db + oxygen_db_per_km * d * math.exp(-mean_m / 5000.0)
    terms.scatter_gas_db = terms.scatter_vapour_db = terms.scatter_rain_vapour_db = 0.0
    for vapour, ground_m, horizon_mrad, leg_km in (
        (terms.rho_tx, terms.tx_ground_m, path.tx_horizon_mrad, terms.tx_volume_km),
        (terms.rho_rx, terms.rx_ground_m, path.rx_horizon_mrad, d - terms.tx_volume_km),
    ):
        oxygen_km, vapour_km = gases.leg_lengths_km(ground_m, _upwards_mrad(horizon_mrad), leg_km)
        dry_db, rainy_db = gases.vapour_db(f, vapour, ground_m, vapour_km)
        terms.scatter_gas_db += dry_db + oxygen_db_per_km * oxygen_km
        terms.scatter_vapour_db += dry_db
        terms.scatter_rain_vapour_db += rainy_db


@formula
def _log_multipath(f: float, path: Record, terms: Record) -> float:
    """Eqs. (B.2) to (B.5)."""
    latitude, tx_m, rx_m = path.centre_latitude, path.tx_altitude_m, path.rx_altitude_m
    if not is_trans_horizon(path):
        return fades.log_multipath(f, latitude, terms.N65, path.distance_km, direct_slope(path), min(tx_m, rx_m))
    tx_m, rx_m = min(tx_m, terms.tx_horizon_ground_m), min(rx_m, terms.rx_horizon_ground_m)
    return max(
        fades.log_multipath(f, latitude, terms.N65, path.tx_horizon_km, path.tx_horizon_mrad, tx_m),
        fades.log_multipath(f, latitude, terms.N65, path.rx_horizon_km, path.rx_horizon_mrad, rx_m),
    )


@formula
def _set_ducting(radio: Radio, path: Record, terms: Record) -> None:
    """The terms of the ducting loss that do not vary with time (P.2001, Attachment D)."""
    tau, ln_d = climate.inland_factor(path.longest_inland_km), math.log(path.distance_km)
    coupling_db = ducting.coupling_db(radio, path, path.sea_fraction)
    terms.fixed_ducting_db = coupling_db + max(0.0, ducting.angular_loss_db(radio, path))
    terms.log_beta = climate.log_beta0(path.centre_latitude, path.longest_land_km, tau)
    terms.log_beta += ducting.log_path_correction(path, tau, ln_d)
    terms.ducting_exponent = ducting.time_exponent(terms.log_beta, ln_d)


@kernel
def complete(
    radio: Radio,
    coefficients: rain.Coefficients,
    fixed_scatter_db: float,
    paths: NDArray,
    all_terms: NDArray,
    stretches: NDArray,
    work: Floats,
) -> None:
    """Fill in the rest of each record, once the readings are in. `work` is for `rain.prepare`."""
    f, oxygen_db_per_km = radio.frequency_ghz, gases.oxygen_db_per_km(radio.frequency_ghz)
    for row in range(len(paths)):
        path, terms = paths[row], all_terms[row]
        d, tx_m, rx_m, volume_m = path.distance_km, path.tx_altitude_m, path.rx_altitude_m, terms.volume_altitude_m
        terms.free_space_db = free_space_db(radio, slant_km(path), 0.0)
        _set_gases(f, oxygen_db_per_km, path, terms)
        terms.log_multipath = _log_multipath(f, path, terms)
        rain.prepare(stretches[row, 0], coefficients, (tx_m, rx_m), d, work)
        rain.prepare(stretches[row, 1], coefficients, (tx_m, volume_m), terms.tx_volume_km, work)
        rain.prepare(stretches[row, 2], coefficients, (rx_m, volume_m), d - terms.tx_volume_km, work)
        _set_ducting(radio, path, terms)
        zone, angle_mrad, radius_km = int(terms.climate), path.angular_distance_mrad, path.median_radius_km
        terms.median_scatter_db = fixed_scatter_db + troposcatter.median_db(zone, d, angle_mrad, radius_km)
        terms.y90_db = troposcatter.y90_db(zone, f, angle_mrad, radius_km)
        terms.one_hop_db, terms.one_hop_factor = sporadic_e.hop_terms(radio, path, 1.0)
        terms.two_hops_db, terms.two_hops_factor = sporadic_e.hop_terms(radio, path, 2.0)
