"""What P.2001 keeps of a path besides a `p452.records.PATH`, beside the Recommendation's symbols."""

import numpy as np

STEEPEST_MRAD = 1500.0  # an elevation is a slope here, so next to a cliff it would pass π/2 and change its signs


def _record(names: list[str], **nested: np.dtype) -> np.dtype:
    return np.dtype((np.record, [*((name, np.float64) for name in names), *nested.items()]))


# A stretch through rain: the surface path, or a leg to the common volume (Attachment C).
STRETCH = _record(
    [
        "Pr6",
        "Mt",
        "beta",
        "h0",
        "low_m",
        "high_m",
        "rain_percent",  # Q0ra, 0 if dry
        "log_rain_percent",
        "height_share",  # ΣΠ over the rain heights that reach the stretch
        "melting_sum",  # ΣΠ·G
        "transition",  # 12 / ln(Q0ra/Qtran)
        "b",
        "unit_fade_db",  # dr·kmod
        "per_exponent",  # 1/αmod
    ]
)

# foEs at 0.1, 1, 10 and 50 %: a row each for d/2, d/4 and 3d/4.
_FOES = np.dtype((np.float64, (3, 4)))

TERMS = _record(
    [
        "tx_ground_m",  # h1
        "rx_ground_m",  # hn
        "middle_ground_m",  # hmid
        "tx_horizon_ground_m",  # hlt
        "rx_horizon_ground_m",  # hlr
        "tx_volume_km",  # dtcv
        "volume_altitude_m",  # hcv
        "DN",
        "Ssup",
        "Ssub",
        "N65",
        "rho_mid",
        "rho_tx",
        "rho_rx",
        "climate",
        "free_space_db",  # Lbfs
        "surface_gas_db",  # Agsur
        "surface_vapour_db",  # Awsur
        "surface_rain_vapour_db",  # Awrsur
        "scatter_gas_db",  # Ags
        "scatter_vapour_db",  # Aws
        "scatter_rain_vapour_db",  # Awrs
        "log_multipath",  # log Q0ca
        "fixed_ducting_db",  # Aac + Aad
        "log_beta",
        "ducting_exponent",  # Γ
        "median_scatter_db",  # Lbs at 50 %, before it is held above Lbfs
        "y90_db",
        "one_hop_db",  # LE1, but for its term in foEs
        "two_hops_db",
        "one_hop_factor",  # that term × foEs²
        "two_hops_factor",
    ],
    foes_mhz=_FOES,
)
