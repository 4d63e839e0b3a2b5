"""Radio-climatic zones and the incidence of ducts, P.452-18 §3.2.1."""

import math
from typing import NamedTuple

from propagation.jit import formula
from propagation.profile import INLAND, SEA

NO_COAST_KM = 500.0  # any distance over 5 km has the same effect
LEAST_BETA0_PERCENT = 0.32  # just under what `log_beta0` gives for an endless inland path beyond 70°
GREATEST_BETA0_PERCENT = 46.78  # just over what it gives for a sea path on the equator
_LN10 = math.log(10.0)


class ZoneTally(NamedTuple):
    """Lengths in km over the points passed so far. A point stands for the stretch halfway to its neighbours."""

    total: float
    sea: float
    land_run: float
    inland_run: float
    longest_land: float
    longest_inland: float
    before_sea: float


EMPTY_TALLY = ZoneTally(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


@formula
def tallied(tally: ZoneTally, zone: int, stretch_km: float) -> ZoneTally:
    sea = tally.sea + stretch_km if zone == SEA else tally.sea
    land_run = 0.0 if zone == SEA else tally.land_run + stretch_km
    inland_run = tally.inland_run + stretch_km if zone == INLAND else 0.0
    return ZoneTally(
        tally.total + stretch_km,
        sea,
        land_run,
        inland_run,
        max(tally.longest_land, land_run),
        max(tally.longest_inland, inland_run),
        land_run if sea == 0.0 else tally.before_sea,
    )


@formula
def coast_distances_km(tally: ZoneTally) -> tuple[float, float]:
    """Over land to the coast, from the first point and from the last."""
    return (tally.before_sea, tally.land_run) if tally.sea > 0.0 else (NO_COAST_KM, NO_COAST_KM)


@formula
def inland_factor(longest_inland_km: float) -> float:
    """τ, which rises from 0 to 1 with the longest inland section of the path (P.452-18 §3.2.1)."""
    return 1.0 - math.exp(-4.12e-4 * longest_inland_km**2.41) if longest_inland_km < 120.0 else 1.0


@formula
def log_beta0(latitude: float, longest_land_km: float, tau: float) -> float:
    """log β0, where β0 is the percentage of time with lapse rates over 100 N-units/km."""
    land = math.exp(-_LN10 * longest_land_km / (16.0 - 6.6 * tau)) + math.exp(-_LN10 * 5.0 * (0.496 + 0.354 * tau))
    log_mu1 = min(0.0, 0.2 / _LN10 * math.log(land))
    if abs(latitude) <= 70.0:
        return 1.67 - 0.015 * abs(latitude) + log_mu1 * (0.065 + 0.0176 * abs(latitude))
    return math.log10(4.17) + 1.3 * log_mu1
