"""Everything about a path that holds at all time percentages, P.452-18 §4.1 to §4.5."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from propagation import gases
from propagation.arrays import Floats
from propagation.great_circle import EARTH_RADIUS_KM
from propagation.jit import formula, kernel
from propagation.link import Link
from propagation.p452 import climate, diffraction, ducting
from propagation.p452.geometry import diffraction_heights_m, direct_slope, elevation_mrad, slant_km
from propagation.p452.records import BETA_RADIUS_KM, Radio, Record

_LN10 = math.log(10.0)
_LOG_50 = math.log10(50.0)


@lru_cache(maxsize=256)
def _gas_attenuation(frequency_ghz: float, pressure_hpa: float, temperature_c: float) -> tuple[float, tuple]:
    """γ for troposcatter (3 g/m³), and for 7.5 + 2.5ω g/m³ as a polynomial in ω that is exact to 1e-12 dB/km."""
    sea_fractions = (1 + np.polynomial.chebyshev.chebpts2(7)) / 2
    densities = np.append(3.0, 7.5 + 2.5 * sea_fractions)
    db_per_km = gases.attenuation_db_per_km(frequency_ghz, pressure_hpa, temperature_c, densities)
    return float(db_per_km[0]), tuple(np.linalg.solve(np.vander(sea_fractions), db_per_km[1:]).tolist())


def median_radius_km(delta_n: Floats | float) -> Floats | float:
    """ae, the median effective radius of the Earth (P.452-18 §3.2.1)."""
    return EARTH_RADIUS_KM * 157.0 / (157.0 - delta_n)


def radio_of(link: Link) -> Radio:
    f = float(link.frequency_ghz)
    scatter_gas_db_per_km, gas_polynomial = _gas_attenuation(f, link.pressure_hpa, link.temperature_c)
    coupling_db = 0.051 * math.exp(0.055 * (link.transmitter_gain_dbi + link.receiver_gain_dbi))  # Lc, §4.3
    frequency_db = 25.0 * math.log10(f) - 2.5 * math.log10(f / 2.0) ** 2  # Lf, §4.3
    return Radio(
        frequency_ghz=f,
        log_frequency=math.log10(f),
        cube_root_frequency=f ** (1 / 3),
        wavelength_m=0.2998 / f,
        vertical=link.polarization == "vertical",
        tx_height_m=float(link.transmitter_height_m),
        rx_height_m=float(link.receiver_height_m),
        median_radius_km=float(median_radius_km(link.delta_n)),
        free_space_constant_db=92.4,
        counts_slant=True,
        fixed_troposcatter_db=float(190.0 + frequency_db - 0.15 * link.n0 + coupling_db),
        troposcatter_gas_db_per_km=scatter_gas_db_per_km,
        gas_polynomial=gas_polynomial,
    )


@formula
def gas_db_per_km(radio: Radio, sea_fraction: float) -> float:
    db_per_km = 0.0
    for coefficient in radio.gas_polynomial:
        db_per_km = db_per_km * sea_fraction + coefficient
    return db_per_km


@formula
def free_space_db(radio: Radio, length_km: float, db_per_km: float) -> float:
    """Lbfsg, the loss in free space with the absorption by gases (§4.1)."""
    return (
        radio.free_space_constant_db
        + 20.0 * radio.log_frequency
        + 20.0 / _LN10 * math.log(length_km)
        + db_per_km * length_km
    )


@formula
def focusing_db_per_decade(horizons_km: float) -> float:
    """Esp over log(p/50) (§4.1), from dlt + dlr."""
    return 2.6 * (1.0 - math.exp(-0.1 * horizons_km))


@formula
def median_troposcatter_db(radio: Radio, distance_km: float, angle_mrad: float) -> float:
    """Lbs, the loss by tropospheric scatter, at 50 % of the time (§4.3)."""
    gas_db = radio.troposcatter_gas_db_per_km * distance_km
    return radio.fixed_troposcatter_db + 20.0 / _LN10 * math.log(distance_km) + 0.573 * angle_mrad + gas_db


@formula
def _falling_step(x: float) -> float:
    """1 − (1 + tanh x)/2, the shape of Fj and Fk (§4.5)."""
    return 1.0 / (1.0 + math.exp(2.0 * x)) if x < 25.0 else 0.0


@formula
def angle_blend(excess_slope: float) -> float:
    """Fj (§4.5), from Stim − Str."""
    return _falling_step(8.0 * excess_slope)


@formula
def distance_blend(distance_km: float) -> float:
    """Fk (§4.5)."""
    return _falling_step(1.5 * (distance_km - 20.0) / 20.0)


@formula
def _set_angles(path: Record) -> None:
    """θt, θr and θ (Attachment 2, §5.1): with a line of sight, each antenna's horizon is the other antenna."""
    d, radius_km, direct = path.distance_km, path.median_radius_km, direct_slope(path)
    path.tx_horizon_mrad = elevation_mrad(max(path.tx_slope, direct), d, radius_km)
    path.rx_horizon_mrad = elevation_mrad(max(path.rx_slope, -direct), d, radius_km)
    path.angular_distance_mrad = 1000.0 * d / radius_km + path.tx_horizon_mrad + path.rx_horizon_mrad


@kernel
def complete(radio: Radio, paths: NDArray) -> None:
    """Fill in the rest of each record, after a terrain search."""
    median = diffraction.sphere_of(radio, radio.median_radius_km)
    beta = diffraction.sphere_of(radio, BETA_RADIUS_KM)
    for path in paths:
        if path.median_radius_km != median.radius_km:
            median = diffraction.sphere_of(radio, path.median_radius_km)
        d, omega = path.distance_km, path.sea_fraction
        ln_d, db_per_km = math.log(d), gas_db_per_km(radio, omega)
        _set_angles(path)

        tau = climate.inland_factor(path.longest_inland_km)
        log_beta0 = climate.log_beta0(path.centre_latitude, path.longest_land_km, tau)
        path.beta0_percent = math.exp(_LN10 * log_beta0)
        path.beta0_quantile = diffraction.normal_quantile(path.beta0_percent / 100.0)

        path.free_space_db = free_space_db(radio, slant_km(path) if radio.counts_slant else d, db_per_km)
        path.focusing_db_per_decade = focusing_db_per_decade(path.tx_horizon_km + path.rx_horizon_km)
        path.beta0_line_of_sight_db = path.free_space_db + path.focusing_db_per_decade * (log_beta0 - _LOG_50)

        h1_m, h2_m = diffraction_heights_m(path)
        path.spherical_db = diffraction.spherical_db(radio, median, omega, d, h1_m, h2_m)
        path.median_diffraction_db = diffraction.delta_bullington_db(
            path.median_nu, path.median_smooth_nu, path.spherical_db, d
        )
        path.beta_diffraction_db = diffraction.delta_bullington_db(
            path.beta_nu, path.beta_smooth_nu, diffraction.spherical_db(radio, beta, omega, d, h1_m, h2_m), d
        )

        path.median_troposcatter_db = median_troposcatter_db(radio, d, path.angular_distance_mrad)
        path.median_troposcatter_db -= 0.15 * path.n0_excess

        path.fixed_ducting_db = ducting.fixed_loss_db(radio, path) + db_per_km * d
        path.log_beta = log_beta0 + ducting.log_path_correction(path, tau, ln_d)
        path.ducting_exponent = ducting.time_exponent(path.log_beta, ln_d)

        path.angle_blend = angle_blend(path.tx_slope - direct_slope(path))
        path.distance_blend = distance_blend(d)
