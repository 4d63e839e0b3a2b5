"""Ducting and layer reflection, P.452-18 §4.4: all that does not depend on the time percentage."""

import math

from propagation.jit import formula
from propagation.p452.records import ROUNDING, Radio, Record

_LOG10_E = math.log10(math.e)


@formula
def _shielding_db(radio: Radio, horizon_mrad: float, horizon_km: float) -> float:
    """Ast or Asr, the loss from the horizon that shields one end from a duct (§4.4)."""
    excess_mrad = horizon_mrad - 0.1 * horizon_km
    if excess_mrad <= 0.0:
        return 0.0
    edge_db = 20.0 * _LOG10_E * math.log(1.0 + 0.361 * excess_mrad * math.sqrt(radio.frequency_ghz * horizon_km))
    return edge_db + 0.264 * excess_mrad * radio.cube_root_frequency


@formula
def _sea_coupling_db(sea_fraction: float, coast_km: float, horizon_km: float, altitude_m: float) -> float:
    """Act or Acr, the better coupling into a duct over the sea of an end near the coast (§4.4)."""
    if sea_fraction < 0.75 - ROUNDING or coast_km > min(horizon_km, 5.0) + ROUNDING:
        return 0.0
    return -3.0 * math.exp(-0.25 * coast_km**2) * (1.0 + math.tanh(0.07 * (50.0 - altitude_m)))


@formula
def coupling_db(radio: Radio, path: Record, low_frequency_share: float) -> float:
    """Af, without gases. P.2001 weighs the term for long wavelengths by the share of sea."""
    f, dlt, dlr = radio.frequency_ghz, path.tx_horizon_km, path.rx_horizon_km
    loss_db = 102.45 + 20.0 * radio.log_frequency + 20.0 * _LOG10_E * math.log(dlt + dlr)
    if f < 0.5:
        loss_db += low_frequency_share * (45.375 - 137.0 * f + 92.5 * f**2)
    loss_db += _shielding_db(radio, path.tx_horizon_mrad, dlt) + _shielding_db(radio, path.rx_horizon_mrad, dlr)
    loss_db += _sea_coupling_db(path.sea_fraction, path.tx_coast_km, dlt, path.tx_altitude_m)
    loss_db += _sea_coupling_db(path.sea_fraction, path.rx_coast_km, dlr, path.rx_altitude_m)
    return loss_db


@formula
def angular_loss_db(radio: Radio, path: Record) -> float:
    """γd·θ′, the loss that grows with the path's angular distance (§4.4)."""
    dlt, dlr = path.tx_horizon_km, path.rx_horizon_km
    angle_mrad = 1000.0 * path.distance_km / path.median_radius_km
    angle_mrad += min(path.tx_horizon_mrad, 0.1 * dlt) + min(path.rx_horizon_mrad, 0.1 * dlr)
    return 5e-5 * path.median_radius_km * radio.cube_root_frequency * angle_mrad


@formula
def fixed_loss_db(radio: Radio, path: Record) -> float:
    """Af + γd·θ′, the part of the ducting loss that does not vary with time (§4.4)."""
    return coupling_db(radio, path, 1.0) + angular_loss_db(radio, path)


@formula
def log_path_correction(path: Record, tau: float, ln_distance: float) -> float:
    """log(μ2·μ3), kept as a logarithm because μ3 all but vanishes in high mountains."""
    d = path.distance_km
    alpha = max(-3.4, -0.6 - 3.5e-9 * math.exp(3.1 * ln_distance) * tau)
    heights_m = (math.sqrt(path.tx_effective_height_m) + math.sqrt(path.rx_effective_height_m)) ** 2
    ln_mu2 = min(0.0, alpha * math.log(500.0 * d**2 / (path.median_radius_km * heights_m)))
    between_horizons_km = min(d - path.tx_horizon_km - path.rx_horizon_km, 40.0)
    ln_mu3 = -4.6e-5 * max(0.0, path.roughness_m - 10.0) * (43.0 + 6.0 * between_horizons_km)
    return _LOG10_E * (ln_mu2 + ln_mu3)


@formula
def time_exponent(log_beta: float, ln_distance: float) -> float:
    """Γ, the exponent of p/β in the time dependence of the ducting loss (§4.4)."""
    decay = (9.51 - 4.8 * log_beta + 0.198 * log_beta**2) * 1e-6 * math.exp(1.13 * ln_distance)
    return 1.076 * math.exp(-decay - 1.012 * math.log(2.0058 - log_beta))
