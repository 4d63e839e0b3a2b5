"""A loss that P.452-18 cannot go below on any terrain, which tells a search where it may stop."""

import math

from propagation.arrays import Floats
from propagation.jit import formula, kernel
from propagation.p452 import terms
from propagation.p452.climate import LEAST_BETA0_PERCENT
from propagation.p452.percentages import Time, power_sum_db, time_of
from propagation.p452.records import Radio


@formula
def least_gas_db_per_km(radio: Radio) -> float:
    return min(terms.gas_db_per_km(radio, 0.0), terms.gas_db_per_km(radio, 1.0))


@formula
def focusing_decades(time: Time) -> float:
    """The least that can stand for log(p/50) in the focusing correction of §4.1, once §4.5 has interpolated it."""
    beta0 = time_of(LEAST_BETA0_PERCENT)
    interpolated = beta0.log_over_median * min(1.0, math.fabs(time.quantile / beta0.quantile))
    return min(time.log_over_median, interpolated) if time.percent > beta0.percent else time.log_over_median


@kernel
def fill_least_loss(radio: Radio, distance_km: Floats, percents: Floats, loss_db: Floats) -> None:
    """The bound for every distance (rows) and percentage (columns).

    Lbam of §4.5 blends losses of which none is below free space plus the focusing correction: diffraction is never
    negative, and Lminbap is at least Lb0p. Above β0 that correction is interpolated, and is strongest for the least β0.
    Troposcatter is least at θ = 0.
    """
    db_per_km = least_gas_db_per_km(radio)
    for column in range(len(percents)):
        time = time_of(percents[column])
        decades = focusing_decades(time)
        for row in range(len(distance_km)):
            d = distance_km[row]
            direct_db = terms.free_space_db(radio, d, db_per_km) + terms.focusing_db_per_decade(d) * decades
            scatter_db = terms.median_troposcatter_db(radio, d, 0.0) - time.scatter_gain_db
            loss_db[row, column] = power_sum_db(direct_db, scatter_db) - 1e-6
