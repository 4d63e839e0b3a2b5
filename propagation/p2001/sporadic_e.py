"""Reflection from sporadic E, P.2001-6 Attachment G: all that does not depend on the time percentage."""

import math

from propagation.jit import formula, kernel
from propagation.p452.diffraction import knife_edge_db
from propagation.p452.records import Radio, Record
from propagation.p452.terms import free_space_db
from propagation.p2001.records import STEEPEST_MRAD

_LAYER_KM = 120.0


@formula
def _shielding_db(f: float, horizon_mrad: float, horizon_km: float, take_off: float) -> float:
    """Eqs. (G.6), (G.13) and (G.14)."""
    horizon = max(-STEEPEST_MRAD, min(horizon_mrad, STEEPEST_MRAD)) / 1000.0
    size = 3.651 * math.sqrt(1000.0 * f * horizon_km * (1.0 - math.cos(horizon - take_off)) / math.cos(horizon))
    return knife_edge_db(size if horizon >= take_off else -size)


@kernel
def hop_terms(radio: Radio, path: Record, hops: float) -> tuple[float, float]:
    """The loss over one or two hops is the first of these, plus the second over foEs²: eqs. (G.2) to (G.16)."""
    f, a, hop_km = radio.frequency_ghz, path.median_radius_km, path.distance_km / hops
    sine, cosine = math.sin(hop_km / (2.0 * a)), math.cos(hop_km / (2.0 * a))
    length_km = 2.0 * hops * math.sqrt(_LAYER_KM**2 + 2.0 * a * (a + _LAYER_KM) * (1.0 - cosine))
    take_off = math.pi / 2.0 - math.atan(a * sine / (_LAYER_KM + a * (1.0 - cosine))) - hop_km / (2.0 * a)
    loss_db = free_space_db(radio, length_km, 0.0) + math.exp((hop_km - (1660.0 if hops == 1 else 1610.0)) / 280.0)
    loss_db += _shielding_db(f, path.tx_horizon_mrad, path.tx_horizon_km, take_off)
    loss_db += _shielding_db(f, path.rx_horizon_mrad, path.rx_horizon_km, take_off)
    spread = 40.0 / (1.0 + hop_km / 130.0 + (hop_km / 250.0) ** 2) + 0.2 * (hop_km / 2600.0) ** 2
    return loss_db, spread * (1000.0 * f) ** 2
