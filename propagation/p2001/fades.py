"""The fade exceeded for q % of the time, in clear air and in rain: P.2001-6 Attachments B and I.

Attachment I finds it by halving a bracket, and the official cases depend on doing just that. However far the bracket
moves, its middles are whole multiples of `STEP_DB`. So fades are counted in steps, and the clear-air curve is
tabulated.
"""

import math
from functools import cache

import numpy as np

from propagation.arrays import Floats
from propagation.jit import formula, kernel
from propagation.p452.records import Record
from propagation.p2001 import rain

STEP_DB = 10.0 / 2048
_FIRST_TOP = 1024  # the bracket starts from −5 to 5 dB
_MOST_MOVES = 11
_TABULATED = 13 * _FIRST_TOP  # 65 dB either way
_LN10, _LN2 = math.log(10.0), math.log(2.0)


@formula
def log_multipath(f: float, latitude: float, gradient: float, x_km: float, tilt_mrad: float, height_m: float) -> float:
    """log Q0ca for one length of path, eqs. (B.1) and (B.6) to (B.8)."""
    log_x, log_tilt = math.log10(x_km), math.log10(1.0 + abs(tilt_mrad))
    swing = math.copysign(abs(math.cos(math.radians(2.0 * latitude))) ** 0.7, 45.0 - abs(latitude))
    to_year_db = min(10.8, 10.5 - 5.6 * math.log10(1.1 + swing) - 2.7 * log_x + 1.7 * log_tilt)
    worst_month = -4.6 - 0.0027 * gradient + 3.1 * log_x - 1.29 * log_tilt + 0.8 * math.log10(f) - 0.00089 * height_m
    return worst_month - 0.1 * to_year_db


@kernel
def _curve_parts(steps: int) -> tuple[float, float]:
    """u and v, such that w·|A| of eqs. (B.9) and (B.10) is u − v·log Q0ca."""
    size_db = abs(steps) * STEP_DB
    amplitude = 10.0 ** (-0.05 * size_db)
    if steps >= 0:
        weight = size_db * (1.0 + 0.3 * amplitude) * 10.0 ** (-0.016 * size_db)
        return 2.0 * size_db + weight * (3.576 + 4.3 * (amplitude + size_db / 800.0)), 1.955 * weight
    weight = size_db * (1.0 + 0.3 * amplitude) * 10.0 ** (-0.035 * size_db)
    return 8.0 * size_db + weight * (12.0 * (amplitude + size_db / 800.0) - 4.05), 2.35 * weight


@kernel
def _fill_curve(curve: Floats) -> None:
    for row in range(len(curve)):
        curve[row, 0], curve[row, 1] = _curve_parts(row - _TABULATED)


@cache
def clear_air_curve() -> Floats:
    curve = np.empty((2 * _TABULATED + 1, 2))
    _fill_curve(curve)
    return curve


@formula
def _weighted_db(curve: Floats, log_q0: float, steps: int) -> float:
    """w·|A|."""
    if abs(steps) > _TABULATED:
        u, v = _curve_parts(steps)
        return u - v * log_q0
    row = np.uint64(steps + _TABULATED)
    return curve[row, 0] - curve[row, 1] * log_q0


@formula
def _enhancement_limit_db(stretch: Record, p: float) -> float:
    """Eq. (B.10) inverted: an enhancement is too small while w·|A| is under this."""
    dry_share = p / (100.0 - stretch.rain_percent)
    return -20.0 / _LN10 * math.log(-math.log1p(-dry_share) / _LN2) if dry_share < 1.0 else -math.inf


@formula
def _at_zero_percent(stretch: Record, clear_air_percent: float) -> float:
    return stretch.rain_percent * stretch.height_share + clear_air_percent * (1.0 - stretch.rain_percent / 100.0)


@kernel
def _search_db(stretch: Record, q: float, curve: Floats, log_q0: float, heights: Floats, count: int) -> float:
    """§I.2 in full. A NaN for `log_q0` marks a leg to the common volume, which has no clear-air fades (B.11)."""
    is_leg, dry_share = math.isnan(log_q0), 1.0 - stretch.rain_percent / 100.0
    limit_db = -math.inf if is_leg else _enhancement_limit_db(stretch, 100.0 - q)
    bottom, top, moves, trial = -_FIRST_TOP, _FIRST_TOP, 0, _FIRST_TOP
    while top - bottom > 1:
        weighted_db = 0.0 if is_leg else _weighted_db(curve, log_q0, trial)
        if trial < 0:
            is_rarer = weighted_db < limit_db
        else:
            clear = 0.0 if is_leg else 100.0 * dry_share * (1.0 - 2.0 ** -math.exp(-0.05 * _LN10 * weighted_db))
            is_rarer = clear < q
            if is_rarer and clear + stretch.rain_percent * stretch.height_share >= q:  # only then does rain decide
                is_rarer = clear + rain.exceeded_percent(stretch, heights, count, trial * STEP_DB) < q

        width = top - bottom
        if trial == top and not is_rarer and moves < _MOST_MOVES:
            bottom, top, moves, trial = top, top + 2 * width, moves + 1, top + 2 * width
        elif trial == top and not moves:
            trial = bottom
        elif trial == bottom and is_rarer and moves < _MOST_MOVES:
            bottom, top, moves, trial = bottom - 2 * width, bottom, moves + 1, bottom - 2 * width
        else:
            if bottom < trial < top:
                bottom, top = (bottom, trial) if is_rarer else (trial, top)
            trial = (bottom + top) >> 1
    return (bottom + 0.5) * STEP_DB


@formula
def _enhancement_db(stretch: Record, p: float, curve: Floats, log_q0: float) -> float:
    """The same search when its answer is known to be negative, where rain plays no part and no branch is needed."""
    limit_db = _enhancement_limit_db(stretch, p)
    top, width, bracket = 0, _FIRST_TOP, 2 * _FIRST_TOP
    while _weighted_db(curve, log_q0, top - width) < limit_db and bracket < 2 * _FIRST_TOP << _MOST_MOVES:
        top, width, bracket = top - width, 2 * bracket, 2 * bracket
    while width > 1:
        width >>= 1
        top -= width * (_weighted_db(curve, log_q0, top - width) < limit_db)
    return (top - 0.5) * STEP_DB


@formula
def _searched_db(stretch: Record, q: float, curve: Floats, log_q0: float, heights: Floats) -> float:
    if heights[2, 0] < 0.0:
        heights[2, 0] = rain.list_rates(stretch, heights)
    return _search_db(stretch, q, curve, log_q0, heights, int(heights[2, 0]))


@formula
def forget(heights: Floats) -> None:
    """Mark the scratch space of one stretch, three rows of `rain.HEIGHT_COUNT`, as not yet filled."""
    heights[2, 0] = -1.0


@formula
def surface_fade_db(stretch: Record, p: float, curve: Floats, log_q0: float, heights: Floats) -> float:
    """A1 of eq. (45)."""
    if _at_zero_percent(stretch, 50.0) < 100.0 - p and _weighted_db(curve, log_q0, _FIRST_TOP) > 0.0:
        return _enhancement_db(stretch, p, curve, log_q0)
    return _searched_db(stretch, 100.0 - p, curve, log_q0, heights)


@formula
def leg_fade_db(stretch: Record, p: float, curve: Floats, heights: Floats) -> float:
    """A2t or A2r of eqs. (50) and (52). Outside the time of rain, the search ends half a step below zero."""
    if _at_zero_percent(stretch, 0.0) < 100.0 - p:
        return -0.5 * STEP_DB
    return _searched_db(stretch, 100.0 - p, curve, math.nan, heights)
