"""The four sub-models at a time percentage, and their sum: P.2001-6 §4 and §5."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from propagation.arrays import Floats
from propagation.great_circle import EARTH_RADIUS_KM
from propagation.jit import formula, kernel
from propagation.link import require_within
from propagation.p452.records import Record
from propagation.p2001 import fades, rain
from propagation.vector_math import log_one_plus_decay

_LN10 = math.log(10.0)

TIME = np.dtype(
    (
        np.record,
        [
            ("p", np.float64),
            ("log_p", np.float64),
            ("ln_q", np.float64),
            ("decades", np.float64),  # log(p/50) below the median, and −log(q/50) above it
            ("scatter_factor", np.float64),  # C of eq. (E.11)
            ("foes_share", np.float64),  # how far p lies from one map of foEs towards the next
            ("foes_map", np.int64),
        ],
    )
)
_LOG_FOES_PERCENTS = np.log10([0.1, 1.0, 10.0, 50.0])


class Losses(NamedTuple):
    """By the names of the official validation files."""

    Lb: float
    Lbm1: float
    Lbm2: float
    Lbm3: float
    Lbm4: float
    Lba: float
    Lbs: float
    A1: float
    A2t: float
    A2r: float
    Fwvr: float
    Fwvrxt: float
    Fwvrrx: float


def times_of(time_percent: ArrayLike) -> NDArray:
    percents = np.array(time_percent, dtype=float, ndmin=1)
    for extreme in (percents.min(), percents.max()) if percents.size else ():
        require_within("The time percentage", extreme, 0.0, 100.0, " %", "P.2001")
    times = np.empty(len(percents), TIME)
    p = times["p"] = percents + 1e-5 * (50.0 - percents) / 50.0  # eq. (2)
    log_p = times["log_p"] = np.log10(p)
    times["ln_q"] = np.log(100.0 - p)
    decades = times["decades"] = np.where(p < 50.0, np.log10(p / 50.0), -np.log10((100.0 - p) / 50.0))
    times["scatter_factor"] = 1.26 * np.sign(decades) * np.abs(decades) ** 0.63
    first = times["foes_map"] = (p >= 1.0).astype(int) + (p > 10.0)  # eq. (G.1)
    times["foes_share"] = (log_p - _LOG_FOES_PERCENTS[first]) / np.diff(_LOG_FOES_PERCENTS)[first]
    return times


def curvatures_per_km(terms: NDArray, times: NDArray) -> Floats:
    """cp of eqs. (10) and (12). `times` has a row for each percentage, and one column or one for each path."""
    decades = times["decades"]
    gradient = np.where(decades < 0, terms["Ssup"], terms["Ssub"]) * decades - terms["DN"]
    return (157.0 + gradient) / (157.0 * EARTH_RADIUS_KM)


@formula
def _power_sum_db(first_db: float, second_db: float, db_per_decade: float) -> float:
    """Eqs. (57) to (59), with the lesser loss factored out: the other may be millions of dB."""
    least_db, apart = first_db if first_db < second_db else second_db, (first_db - second_db) * (_LN10 / db_per_decade)
    return least_db if abs(apart) > 30.0 else least_db - db_per_decade / _LN10 * log_one_plus_decay(apart)


@formula
def _foes_mhz(terms: Record, place: int, time: Record) -> float:
    rarer_mhz = terms.foes_mhz[place, time.foes_map]
    return rarer_mhz + (terms.foes_mhz[place, time.foes_map + 1] - rarer_mhz) * time.foes_share


@formula
def _sporadic_e_db(terms: Record, time: Record) -> float:
    """The loss by sporadic-E, which joins the paths of one hop and of two (P.2001, eq. G.17)."""
    one_db = terms.one_hop_db + terms.one_hop_factor / _foes_mhz(terms, 0, time) ** 2
    two_db = terms.two_hops_db + terms.two_hops_factor / min(_foes_mhz(terms, 1, time), _foes_mhz(terms, 2, time)) ** 2
    return min(one_db, two_db) if abs(one_db - two_db) > 20.0 else _power_sum_db(one_db, two_db, 10.0)


@kernel
def fill_losses(
    paths: NDArray,
    all_terms: NDArray,
    stretches: NDArray,
    times: NDArray,
    diffraction_db: Floats,
    curve: Floats,
    heights: Floats,
    losses_db: Floats,
) -> None:
    """`losses_db[path, percentage]` gets Lb, and the rest of `Losses` if there is room.

    `times` is as for `curvatures_per_km`, and `heights` is scratch space for the three stretches.
    """
    surface_heights, tx_heights, rx_heights = heights[0], heights[1], heights[2]
    for index in range(len(paths)):
        terms, surface, tx_leg, rx_leg = all_terms[index], stretches[index, 0], stretches[index, 1], stretches[index, 2]
        d, tx_km = paths[index].distance_km, terms.tx_volume_km
        tx_weight, rx_weight = (
            (1.0 + 0.018 * tx_km) / (1.0 + 0.018 * d),
            (1.0 + 0.018 * (d - tx_km)) / (1.0 + 0.018 * d),
        )
        fades.forget(surface_heights)
        fades.forget(tx_heights)
        fades.forget(rx_heights)
        for column in range(len(times)):
            time = times[column, min(index, times.shape[1] - 1)]

            a1 = fades.surface_fade_db(surface, time.p, curve, terms.log_multipath, surface_heights)  # §4.1
            wet = rain.vapour_factor(surface, time.ln_q)
            lbm1 = terms.free_space_db + diffraction_db[column, index] + a1 + terms.surface_gas_db
            lbm1 += wet * (terms.surface_rain_vapour_db - terms.surface_vapour_db)

            decades = time.log_p - terms.log_beta  # §4.2, eq. (D.24)
            lba = terms.fixed_ducting_db - 12.0 + (1.2 + 0.0037 * d) * decades + 50.0 / (100.0 - time.p)
            lba += 12.0 * math.exp(_LN10 * terms.ducting_exponent * decades)
            lbm2 = lba + terms.surface_gas_db

            a2t = fades.leg_fade_db(tx_leg, time.p, curve, tx_heights)  # §4.3
            a2r = fades.leg_fade_db(rx_leg, time.p, curve, rx_heights)
            tx_wet, rx_wet = rain.vapour_factor(tx_leg, time.ln_q), rain.vapour_factor(rx_leg, time.ln_q)
            lbs = max(terms.free_space_db, terms.median_scatter_db - time.scatter_factor * terms.y90_db)
            lbm3 = lbs + a2t * tx_weight + a2r * rx_weight + terms.scatter_gas_db
            lbm3 += 0.5 * (tx_wet + rx_wet) * (terms.scatter_rain_vapour_db - terms.scatter_vapour_db)

            lbm4 = _sporadic_e_db(terms, time)  # §4.4
            lb = _power_sum_db(_power_sum_db(_power_sum_db(lbm1, lbm2, 10.0), lbm3, 5.0), lbm4, 5.0)
            losses_db[index, column, 0] = lb
            if losses_db.shape[2] > 1:
                losses = Losses(lb, lbm1, lbm2, lbm3, lbm4, lba, lbs, a1, a2t, a2r, wet, tx_wet, rx_wet)
                for place, value in enumerate(losses):
                    losses_db[index, column, place] = value
