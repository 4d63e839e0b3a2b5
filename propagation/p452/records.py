"""The named quantities that the kernels hand to one another, beside the Recommendation's symbols."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from propagation.great_circle import EARTH_RADIUS_KM

BETA_RADIUS_KM = 3 * EARTH_RADIUS_KM  # aβ, §3.2.1
ROUNDING = 1e-9  # keeps a value that is exactly on a limit from falling either way with the order of a sum

Record: TypeAlias = Any  # one element of a structured array, whose fields are attributes

_GIVEN = [
    "median_radius_km",  # ae
    "n0_excess",  # the path's N0 less its link's
]
_FOUND_IN_THE_TERRAIN = [
    "distance_km",  # d
    "centre_latitude",  # φ
    "tx_altitude_m",  # hts
    "rx_altitude_m",  # hrs
    "sea_fraction",  # ω
    "longest_land_km",  # dtm
    "longest_inland_km",  # dlm
    "tx_coast_km",  # dct
    "rx_coast_km",  # dcr
    "tx_slope",  # Stim on bare terrain, m/km
    "rx_slope",  # Srim on bare terrain, m/km
    "tx_horizon_km",  # dlt
    "rx_horizon_km",  # dlr
    "tx_diffraction_base_m",  # hstd
    "rx_diffraction_base_m",  # hsrd
    "tx_effective_height_m",  # hte
    "rx_effective_height_m",  # hre
    "roughness_m",  # hm
    "median_nu",  # ν of the real surface for ae
    "beta_nu",  # the same for aβ
    "median_smooth_nu",  # ν of the smooth surface for ae
    "beta_smooth_nu",  # the same for aβ
]
_FIXED_IN_TIME = [
    "tx_horizon_mrad",  # θt
    "rx_horizon_mrad",  # θr
    "angular_distance_mrad",  # θ
    "beta0_percent",  # β0
    "beta0_quantile",  # I(β0/100)
    "free_space_db",  # Lbfsg
    "focusing_db_per_decade",  # Esp / log(p/50)
    "beta0_line_of_sight_db",  # Lb0β
    "spherical_db",  # Ldsph for ae
    "median_diffraction_db",  # Ld50
    "beta_diffraction_db",  # Ldβ
    "median_troposcatter_db",  # Lbs at 50 %
    "fixed_ducting_db",  # Lba − A(p)
    "log_beta",  # log β
    "ducting_exponent",  # Γ
    "angle_blend",  # Fj
    "distance_blend",  # Fk
]
PATH = np.dtype((np.record, [(name, np.float64) for name in _GIVEN + _FOUND_IN_THE_TERRAIN + _FIXED_IN_TIME]))


class Radio(NamedTuple):
    """A `Link` in the form that the kernels take, with what is the same for every path worked out."""

    frequency_ghz: float
    log_frequency: float
    cube_root_frequency: float
    wavelength_m: float
    vertical: bool
    tx_height_m: float  # htg
    rx_height_m: float  # hrg
    median_radius_km: float  # ae, where maps do not give each path its own
    free_space_constant_db: float
    counts_slant: bool  # whether free space is taken over the slant distance
    fixed_troposcatter_db: float
    troposcatter_gas_db_per_km: float
    gas_polynomial: tuple[float, ...]  # γ in dB/km against ω, highest power first
