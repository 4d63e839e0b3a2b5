"""The largest ν on a line-of-sight path of a radial, by branch and bound.

That point need not lie on the convex hull. So aligned blocks of 4, 8, 16… points each get a straight roof, made when
first needed, and a block is opened only if its roof could beat the best point so far.

Distances are counted in points from the receiver.
"""

import math
from typing import NamedTuple

import numpy as np

from propagation.arrays import Floats
from propagation.jit import formula, kernel
from propagation.p452.diffraction import point_nu
from propagation.p452.geometry import NU_TIE

_SMALLEST_BLOCK = 4


class Ray(NamedTuple):
    """The straight line from the receiver to a transmitter at point `end`."""

    end: int
    rx_m: float
    slope: float  # metres per point
    drop_m: float  # the Earth's bulge is this × point × (end − point)
    step_km: float
    wavelength_m: float


def empty_roofs(point_count: int) -> Floats:
    """Height at the start and slope of each block's roof. A block is filed under half its middle point."""
    return np.full((point_count // 2 + 1, 2), np.nan)


@formula
def nu_at(ray: Ray, point: int, height_m: float) -> float:
    above_ray_m = height_m + ray.drop_m * point * (ray.end - point) - ray.rx_m - ray.slope * point
    return point_nu(above_ray_m, point * ray.step_km, ray.end * ray.step_km, ray.wavelength_m)


@formula
def better(best: tuple[float, int], nu: float, point: int) -> tuple[float, int]:
    if nu > best[0] + NU_TIE or (nu >= best[0] - NU_TIE and point < best[1]):
        return nu, point
    return best


@formula
def _roof(z_m: Floats, roofs: Floats, start: int, width: int) -> tuple[float, float]:
    half = width // 2
    slot = (start + half) // 2
    if math.isnan(roofs[slot, 0]):
        rise_m, top_m = 0.0, -math.inf
        for point in range(start, start + half):
            rise_m += z_m[point + half] - z_m[point]
        slope = rise_m / (half * half)
        for offset in range(width):
            top_m = max(top_m, z_m[start + offset] - slope * offset)
        roofs[slot, 0], roofs[slot, 1] = top_m, slope
    return roofs[slot, 0], roofs[slot, 1]


@formula
def _is_below(ray: Ray, roof: tuple[float, float], start: int, width: int, nu: float) -> bool:
    """Whether a whole roof has less than this ν, which is not positive.

    The Earth's bulge and the Fresnel radius are concave, so their tangents at the block's middle bound them above.
    A negative curvature, which P.2001 can have, needs an allowance.
    """
    reach = (width - 1) / 2.0
    middle = start + reach
    span, span_slope = middle * (ray.end - middle), ray.end - 2.0 * middle
    radius = math.sqrt(span)
    depth_m = (2.0 * NU_TIE - min(nu, 0.0)) * math.sqrt(500.0 * ray.wavelength_m * ray.step_km / ray.end)
    excess_m = roof[0] + roof[1] * reach + ray.drop_m * span + depth_m * radius - ray.rx_m - ray.slope * middle
    excess_slope = roof[1] + (ray.drop_m + 0.5 * depth_m / radius) * span_slope - ray.slope
    excess_m += max(0.0, -ray.drop_m) * reach * reach
    return excess_m + abs(excess_slope) * reach < -1e-9


@kernel
def largest_nu(z_m: Floats, roofs: Floats, ray: Ray, last: int, best: tuple[float, int]) -> tuple[float, int]:
    """The better of `best` and the largest ν on points 1…last, with its point. A good `best` makes it quick."""
    start, widest = 0, _SMALLEST_BLOCK
    while widest <= last:
        widest *= 2
    while start <= last:
        width = start & -start if start else widest
        while width >= _SMALLEST_BLOCK:
            if start + width - 1 <= last and _is_below(ray, _roof(z_m, roofs, start, width), start, width, best[0]):
                break
            width //= 2
        else:
            width = _SMALLEST_BLOCK
            for point in range(max(start, 1), min(start + width, last + 1)):
                best = better(best, nu_at(ray, point, z_m[point]), point)
        start += width
    return best
