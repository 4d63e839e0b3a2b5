"""The loss at a time percentage, P.452-18 §4.1 to §4.5. These loops run on vector instructions."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from propagation.arrays import Floats
from propagation.jit import formula, kernel
from propagation.link import MAX_TIME_PERCENT, MIN_TIME_PERCENT, require_within
from propagation.p452.diffraction import normal_quantile
from propagation.p452.records import Record
from propagation.vector_math import exp, log_one_plus_decay

_LN10 = math.log(10.0)
_LOG_50 = math.log10(50.0)


class Time(NamedTuple):
    """What the formulas need of a percentage p."""

    percent: float
    log_over_median: float  # log(p/50)
    quantile: float  # I(p/100)
    scatter_gain_db: float  # what troposcatter gains over its median


class Losses(NamedTuple):
    total_db: float  # Lb
    line_of_sight_db: float  # Lb0p
    diffraction_db: float  # Ldp
    troposcatter_db: float  # Lbs
    ducting_db: float  # Lba
    diffraction_or_ducting_db: float  # Lbda
    modified_db: float  # Lbam


class Steady(NamedTuple):
    """A copy of a record's terms. Held in registers, they cannot alias the output, so the loop can be vectorised."""

    beta0_percent: float
    per_beta0_quantile: float
    land_fraction: float
    free_space_db: float
    focusing_db_per_decade: float
    beta0_line_of_sight_db: float
    median_diffraction_db: float
    beta_diffraction_db: float
    median_troposcatter_db: float
    fixed_ducting_db: float
    ducting_db_per_decade: float
    log_beta: float
    ducting_exponent: float
    angle_blend: float
    distance_blend: float


@formula
def time_of(percent: float) -> Time:
    log_over_median = math.log10(percent / 50.0)
    return Time(percent, log_over_median, normal_quantile(percent / 100.0), 10.1 * abs(log_over_median) ** 0.7)


@formula
def ducting_db_per_decade(distance_km: float) -> float:
    return 1.2 + 0.0037 * distance_km


@formula
def ducting_time_db(db_per_decade: float, exponent: float, decades: float) -> float:
    """A(p) (§4.4), from Γ and log(p/β)."""
    return -12.0 + db_per_decade * decades + 12.0 * exp(_LN10 * exponent * decades)


@formula
def _steady(path: Record) -> Steady:
    return Steady(
        path.beta0_percent,
        1.0 / path.beta0_quantile,
        1.0 - path.sea_fraction,
        path.free_space_db,
        path.focusing_db_per_decade,
        path.beta0_line_of_sight_db,
        path.median_diffraction_db,
        path.beta_diffraction_db,
        path.median_troposcatter_db,
        path.fixed_ducting_db,
        ducting_db_per_decade(path.distance_km),
        path.log_beta,
        path.ducting_exponent,
        path.angle_blend,
        path.distance_blend,
    )


@formula
def power_sum_db(first_db: float, second_db: float) -> float:
    """−5 log(10^(−0.2·first) + 10^(−0.2·second)) (§4.5), with the larger term factored out so as not to underflow."""
    least_db = first_db if first_db < second_db else second_db
    return least_db - 5.0 / _LN10 * log_one_plus_decay(0.2 * _LN10 * (first_db - second_db))


@formula
def _losses(path: Steady, time: Time) -> Losses:
    """The loss by each mechanism at one percentage, and their blend into Lb (P.452-18 §4.5)."""
    lb0p = path.free_space_db + path.focusing_db_per_decade * time.log_over_median  # §4.1

    fi = time.quantile * path.per_beta0_quantile if time.percent > path.beta0_percent else 1.0  # §4.2.4
    ld50 = path.median_diffraction_db
    ldp = ld50 + fi * (path.beta_diffraction_db - ld50) if time.percent < 50.0 else ld50

    lbs = path.median_troposcatter_db - time.scatter_gain_db  # §4.3

    decades = time.log_over_median + _LOG_50 - path.log_beta  # log(p/β), §4.4
    lba = path.fixed_ducting_db + ducting_time_db(path.ducting_db_per_decade, path.ducting_exponent, decades)

    lbd, lbd50, over_land_db = lb0p + ldp, path.free_space_db + ld50, path.land_fraction * ldp  # §4.5
    if time.percent < path.beta0_percent:
        lminb0p = lb0p + over_land_db
    else:
        lminb0p = lbd50 + (path.beta0_line_of_sight_db + over_land_db - lbd50) * fi
    lminbap = (lba if lba > lb0p else lb0p) + 2.5 * log_one_plus_decay(0.4 * (lba - lb0p))
    lbda = lbd if lminbap > lbd else lminbap + (lbd - lminbap) * path.distance_blend
    lbam = lbda + (lminb0p - lbda) * path.angle_blend
    return Losses(power_sum_db(lbs, lbam), lb0p, ldp, lbs, lba, lbda, lbam)


@kernel
def _fill_time_table(percents: Floats, table: Floats) -> None:
    for column in range(len(percents)):
        table[0, column], table[1, column], table[2, column], table[3, column] = time_of(percents[column])


def checked(time_percent: ArrayLike) -> Floats:
    percents = np.array(time_percent, dtype=float, ndmin=1)
    for extreme in (percents.min(), percents.max()) if percents.size else ():
        require_within("The time percentage", extreme, MIN_TIME_PERCENT, MAX_TIME_PERCENT, " %", "P.452")
    return percents


def time_table(time_percent: ArrayLike) -> Floats:
    """One column of `Time` for each percentage."""
    percents = checked(time_percent)
    table = np.empty((len(Time._fields), len(percents)))
    _fill_time_table(percents, table)
    return table


@kernel
def fill_loss_table(paths: NDArray, times: Floats, loss_db: Floats) -> None:
    """Lb for every path (rows) at every percentage (columns)."""
    for row in range(len(paths)):
        path = _steady(paths[row])
        for column in range(times.shape[1]):
            time = Time(times[0, column], times[1, column], times[2, column], times[3, column])
            loss_db[row, column] = _losses(path, time).total_db


@kernel
def fill_breakdown(paths: NDArray, percents: Floats, losses_db: Floats) -> None:
    """One column of `Losses` for each path, at that path's own percentage."""
    for column in range(len(paths)):
        for row, loss_db in enumerate(_losses(_steady(paths[column]), time_of(percents[column]))):
            losses_db[row, column] = loss_db
