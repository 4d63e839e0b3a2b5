"""Rain and wet snow, P.2001-6 Attachment C, with the coefficients of Rec. ITU-R P.838-3."""

import math
from typing import NamedTuple

import numpy as np

from propagation.arrays import Floats
from propagation.jit import formula, kernel, summation
from propagation.p452.records import Record
from propagation.vector_math import exp

# Table C.1, in millionths: the chance that the rain height is 0, 100, 200… m from its mean.
_FROM_THE_MEAN = (
    *(49978, 49589, 48439, 46583, 44104, 41110, 37724, 34081, 30312, 26542, 22881, 19419, 16225),
    *(13346, 10808, 8617, 6764, 5227, 3976, 2978, 2196, 1594, 1139, 802, 555),
)
_CHANCES = np.array([*_FROM_THE_MEAN[:0:-1], *_FROM_THE_MEAN]) / 1e6
_CHANCES_FROM = np.append(np.cumsum(_CHANCES[::-1])[::-1], 0.0)
HEIGHT_COUNT = len(_CHANCES)
_LAYER_M = 1200.0  # the melting layer's thickness
_C_OVER_B = 26.02

# P.838-3, Tables 1 to 4: a, b and c of each Gaussian, then m and the constant.
_LOG_K_HORIZONTAL = (
    (-5.33980, -0.35351, -0.23789, -0.94158),
    (-0.10008, 1.26970, 0.86036, 0.64552),
    (1.13098, 0.45400, 0.15354, 0.16817),
    (-0.18961, 0.71147),
)
_LOG_K_VERTICAL = (
    (-3.80595, -3.44965, -0.39902, 0.50167),
    (0.56934, -0.22911, 0.73042, 1.07319),
    (0.81061, 0.51059, 0.11899, 0.27195),
    (-0.16398, 0.63297),
)
_ALPHA_HORIZONTAL = (
    (-0.14318, 0.29591, 0.32177, -5.37610, 16.1721),
    (1.82442, 0.77564, 0.63773, -0.96230, -3.29980),
    (-0.55187, 0.19822, 0.13164, 1.47828, 3.43990),
    (0.67849, -1.95537),
)
_ALPHA_VERTICAL = (
    (-0.07771, 0.56727, -0.20238, -48.2991, 48.5833),
    (2.33840, 0.95545, 1.14520, 0.791669, 0.791459),
    (-0.76284, 0.54039, 0.26809, 0.116226, 0.116479),
    (-0.053739, 0.83433),
)


class Coefficients(NamedTuple):
    """k and k·α, for the link's own polarisation and for the other."""

    k: float
    crossed_k: float
    k_alpha: float
    crossed_k_alpha: float


def coefficients_of(frequency_ghz: float, vertical: bool) -> Coefficients:
    log_f = math.log10(max(frequency_ghz, 1.0))

    def fitted(table: tuple[tuple[float, ...], ...]) -> float:
        *gaussians, (slope, constant) = table
        bumps = sum(a * math.exp(-(((log_f - b) / c) ** 2)) for a, b, c in zip(*gaussians, strict=True))
        return bumps + slope * log_f + constant

    tables = [(_LOG_K_HORIZONTAL, _ALPHA_HORIZONTAL), (_LOG_K_VERTICAL, _ALPHA_VERTICAL)][:: -1 if vertical else 1]
    k, crossed_k = (10 ** fitted(log_k) * min(frequency_ghz, 1.0) for log_k, _ in tables)  # eq. (C.8)
    return Coefficients(k, crossed_k, k * fitted(tables[0][1]), crossed_k * fitted(tables[1][1]))


@formula
def _melting(depth_m: float) -> float:
    """Γ of eq. (C.15), within the layer: how much more wet snow absorbs than rain, this far below the rain height."""
    peak = 4.0 * (1.0 - math.exp(-depth_m / 70.0)) ** 2
    return peak / (1.0 + (1.0 - math.exp(-((depth_m / 600.0) ** 2))) ** 2 * (peak - 1.0))


def _sliced_melting_m() -> Floats:
    """Γ summed over the first 0, 1… 12 slices of 100 m, each taken at its middle."""
    formula_in_python = getattr(_melting, "py_func", _melting)
    return np.cumsum([0.0, *(100 * formula_in_python(depth_m) for depth_m in range(50, 1200, 100))])


_SLICED_MELTING_M = _sliced_melting_m()


@formula
def _mean_melting(top_m: float, bottom_m: float) -> float:
    """G of eqs. (C.16) to (C.26), for a stretch between two depths below the rain height. The bottom is below it."""
    thickness_m = bottom_m - top_m
    if thickness_m < 1e-6:
        return _melting(bottom_m) if bottom_m <= _LAYER_M else 1.0
    upper_m, lower_m = max(top_m, 0.0), min(bottom_m, _LAYER_M)
    first, last = math.ceil(upper_m / 100.0), math.floor(lower_m / 100.0)  # the borders of the whole slices
    total_m = max(0.0, bottom_m - _LAYER_M)
    if first > last:
        return (total_m + (lower_m - upper_m) * _melting((upper_m + lower_m) / 2.0)) / thickness_m
    total_m += _SLICED_MELTING_M[last] - _SLICED_MELTING_M[first]
    for start_m, end_m in ((upper_m, 100.0 * first), (100.0 * last, lower_m)):
        if end_m > start_m:
            total_m += (end_m - start_m) * _melting((start_m + end_m) / 2.0)
    return total_m / thickness_m


@kernel
def list_heights(stretch: Record, chances: Floats, multipliers: Floats) -> int:
    """Π and G of each rain height that reaches a stretch, and their number. All with G = 1 share the last place."""
    count, lowest_m = 0, 360.0 + 1000.0 * stretch.h0 - 2400.0  # eqs. (C.1) and (C.11)
    for index in range(HEIGHT_COUNT):
        rain_m = lowest_m + 100.0 * index
        if rain_m - stretch.high_m >= _LAYER_M:
            chances[count], multipliers[count] = _CHANCES_FROM[index], 1.0
            return count + 1
        if rain_m > stretch.low_m:
            chances[count] = _CHANCES[index]
            multipliers[count] = _mean_melting(rain_m - stretch.high_m, rain_m - stretch.low_m)
            count += multipliers[count] > 0.0
    return count


@kernel
def prepare(stretch: Record, rain: Coefficients, ends_m: tuple[float, float], length_km: float, work: Floats) -> None:
    """§C.2, for a stretch that holds its readings. `work` is scratch space: two rows of `HEIGHT_COUNT`."""
    stretch.low_m, stretch.high_m = min(ends_m), max(ends_m)
    stretch.rain_percent = stretch.log_rain_percent = stretch.height_share = stretch.melting_sum = 0.0
    steady_mm = (1.0 - stretch.beta) * stretch.Mt
    count = list_heights(stretch, work[0], work[1]) if stretch.Pr6 > 0.0 and steady_mm > 0.0 else 0
    if not count:
        return
    for index in range(count):
        stretch.height_share += work[0, index]
        stretch.melting_sum += work[0, index] * work[1, index]
    stretch.rain_percent = -stretch.Pr6 * math.expm1(-0.0079 * steady_mm / stretch.Pr6)  # eq. (C.4)
    stretch.log_rain_percent = math.log(stretch.rain_percent)
    stretch.b = stretch.Mt / (21797.0 * stretch.rain_percent)
    stretch.transition = 12.0 * _C_OVER_B**2 * stretch.b / (1.09 * (_C_OVER_B - 2.0))  # from eq. (C.6)

    level = math.cos((stretch.high_m - stretch.low_m) / (1000.0 * length_km)) ** 2 if length_km > 0.0 else 1.0
    k = (rain.k + rain.crossed_k + (rain.k - rain.crossed_k) * level) / 2.0
    alpha = (rain.k_alpha + rain.crossed_k_alpha + (rain.k_alpha - rain.crossed_k_alpha) * level) / (2.0 * k)
    rain_km = min(length_km, 300.0)
    x = max(rain_km, 1.0)
    # The text of (C.10a) prints −0.01182. The reference software and its cases have −0.001182.
    k *= 1.763**alpha * (0.6546 * math.exp(-0.009516 * x) + 0.3499 * math.exp(-0.001182 * x))
    alpha = (0.753 + 0.197 / x) * alpha + 0.1572 * math.exp(-0.02268 * x) - 0.1594 * math.exp(-0.0003617 * x)
    stretch.unit_fade_db, stretch.per_exponent = max(rain_km, 0.001) * k, 1.0 / alpha


@formula
def vapour_factor(stretch: Record, log_q: float) -> float:
    """Fwvr of eq. (C.13), from ln q."""
    if stretch.rain_percent == 0.0:
        return 0.0
    exponent = 6.0 - stretch.transition * (stretch.log_rain_percent - log_q)
    return stretch.melting_sum / (1.0 + math.exp(exponent)) if exponent < 40.0 else 0.0


@formula
def list_rates(stretch: Record, heights: Floats) -> int:
    """As `list_heights`, but with G^(−1/αmod), the factor on the rain rate, in the second row."""
    count = list_heights(stretch, heights[0], heights[1]) if stretch.rain_percent > 0.0 else 0
    for index in range(count):
        heights[1, index] **= -stretch.per_exponent
    return count


@summation
def _exceeded_share(heights: Floats, count: int, plain_rate: float, b: float) -> float:
    share = 0.0
    for index in range(count):
        rate = plain_rate * heights[1, index]
        share += heights[0, index] * exp(-1.09 * rate * (b * rate + 1.0) / (_C_OVER_B * b * rate + 1.0))
    return share


@formula
def exceeded_percent(stretch: Record, heights: Floats, count: int, fade_db: float) -> float:
    """The part of the year in which rain fades a stretch by more than this: Qrain of eq. (C.14) × Q0ra/100."""
    plain_rate = (fade_db / stretch.unit_fade_db) ** stretch.per_exponent
    return _exceeded_share(heights, count, plain_rate, stretch.b) * stretch.rain_percent
