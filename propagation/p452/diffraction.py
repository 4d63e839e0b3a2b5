"""Delta-Bullington diffraction, P.452-18 §4.2."""

import math
from typing import NamedTuple

from propagation.jit import formula
from propagation.p452.records import ROUNDING, Radio

CLEAR_NU = -0.78  # an edge this far below the ray costs nothing
COVER_FREE_KM = 0.05 - ROUNDING  # ground cover is left out nearer than 50 m to either antenna
_DB_PER_NEPER = 20.0 / math.log(10.0)


@formula
def point_nu(above_ray_m: float, x_km: float, distance_km: float, wavelength_m: float) -> float:
    """The diffraction parameter of one point (§4.2.1)."""
    return above_ray_m * math.sqrt(0.002 * distance_km / (wavelength_m * x_km * (distance_km - x_km)))


@formula
def bullington_nu(tx_excess: float, rx_excess: float, distance_km: float, wavelength_m: float) -> float:
    """ν where the two horizon rays cross (§4.2.1), from their slopes above the direct ray.

    The Recommendation locates the crossing first, which is 0/0 at grazing incidence; here that step cancels out.
    """
    return math.sqrt(0.002 * distance_km / wavelength_m * max(0.0, tx_excess * rx_excess))


@formula
def knife_edge_db(nu: float) -> float:
    """The loss J(ν) of one knife edge, where ν is positive if it blocks the ray (P.452-18 §4.2.1, eq. 13)."""
    if nu <= CLEAR_NU:
        return 0.0
    return 6.9 + _DB_PER_NEPER * math.log(math.sqrt((nu - 0.1) ** 2 + 1.0) + nu - 0.1)


@formula
def bullington_db(nu: float, distance_km: float) -> float:
    """Lbull, the knife-edge loss with Bullington's correction for the path's length (§4.2.1)."""
    if nu <= CLEAR_NU:
        return 0.0
    edge_db = knife_edge_db(nu)
    return edge_db + (1.0 - math.exp(-edge_db / 6.0)) * (10.0 + 0.02 * distance_km)


class Ground(NamedTuple):
    """The parts of §4.2.2.1 that do not depend on the path."""

    x_per_km: float
    b_per_m: float
    least_height_gain_db: float


class Sphere(NamedTuple):
    radius_km: float
    land: Ground
    sea: Ground


@formula
def _ground(radio: Radio, radius_km: float, permittivity: float, conductivity_s_per_m: float) -> Ground:
    f, root_f, root_a = radio.frequency_ghz, radio.cube_root_frequency, radius_km ** (1.0 / 3.0)
    losses = (18.0 * conductivity_s_per_m / f) ** 2
    k = 0.036 / (root_a * root_f * math.sqrt(math.sqrt((permittivity - 1.0) ** 2 + losses)))
    if radio.vertical:
        k *= math.sqrt(permittivity**2 + losses)
    beta = (1.0 + 1.6 * k**2 + 0.67 * k**4) / (1.0 + 4.5 * k**2 + 1.53 * k**4)
    return Ground(
        21.88 * beta * root_f / root_a**2, 0.9575 * beta**2 * root_f**2 / root_a, 2.0 + _DB_PER_NEPER * math.log(k)
    )


@formula
def sphere_of(radio: Radio, radius_km: float) -> Sphere:
    return Sphere(radius_km, _ground(radio, radius_km, 22.0, 0.003), _ground(radio, radius_km, 80.0, 5.0))


@formula
def _height_gain_db(ground: Ground, height_m: float) -> float:
    """G(Y), the gain from an antenna's height above a smooth Earth (§4.2.2.1)."""
    b = ground.b_per_m * height_m
    if b > 2.0:
        gain_db = 17.6 * math.sqrt(b - 1.1) - 0.25 * _DB_PER_NEPER * math.log(b - 1.1) - 8.0
    else:
        gain_db = _DB_PER_NEPER * math.log(b + 0.1 * b**3)
    return max(gain_db, ground.least_height_gain_db)


@formula
def _ground_first_term_db(ground: Ground, distance_km: float, h1_m: float, h2_m: float) -> float:
    x = ground.x_per_km * distance_km
    x_db = _DB_PER_NEPER * math.log(x)
    distance_db = 11.0 + 0.5 * x_db - 17.6 * x if x >= 1.6 else -x_db - 5.6488 * x**1.425
    return -distance_db - _height_gain_db(ground, h1_m) - _height_gain_db(ground, h2_m)


@formula
def first_term_db(sphere: Sphere, sea_fraction: float, distance_km: float, h1_m: float, h2_m: float) -> float:
    """Ldft, the first term of the diffraction round a smooth Earth, weighted between land and sea (§4.2.2.1)."""
    loss_db = 0.0
    for ground, share in ((sphere.land, 1.0 - sea_fraction), (sphere.sea, sea_fraction)):
        if share > 0.0:
            loss_db += share * _ground_first_term_db(ground, distance_km, h1_m, h2_m)
    return loss_db


@formula
def is_beyond_smooth_horizon(radius_km: float, distance_km: float, h1_m: float, h2_m: float) -> bool:
    return distance_km >= math.sqrt(0.002 * radius_km) * (math.sqrt(h1_m) + math.sqrt(h2_m))


@formula
def least_clearance_km(radius_km: float, distance_km: float, h1_m: float, h2_m: float) -> float:
    """dse1 (§4.2.2): how far from antenna 1 a smooth Earth comes nearest the ray, in Fresnel zones."""
    c = (h1_m - h2_m) / (h1_m + h2_m)
    m = 250.0 * distance_km**2 / (radius_km * (h1_m + h2_m))
    # cos(π/3 + acos(x)/3) = sin(asin(x)/3), and the second form keeps its digits on short paths, where x is tiny.
    x = min(1.0, max(-1.0, 1.5 * c * math.sqrt(3.0 * m / (m + 1.0) ** 3)))
    b = 2.0 * math.sqrt((m + 1.0) / (3.0 * m)) * math.sin(math.asin(x) / 3.0)
    return distance_km * (1.0 + b) / 2.0


@formula
def spherical_db(
    radio: Radio, sphere: Sphere, sea_fraction: float, distance_km: float, h1_m: float, h2_m: float
) -> float:
    """Ldsph, the diffraction loss of a smooth spherical Earth (§4.2.2)."""
    a, d = sphere.radius_km, distance_km
    if is_beyond_smooth_horizon(a, d, h1_m, h2_m):
        return first_term_db(sphere, sea_fraction, d, h1_m, h2_m)
    d1 = least_clearance_km(a, d, h1_m, h2_m)
    d2 = d - d1
    clearance_m = ((h1_m - 500.0 * d1**2 / a) * d2 + (h2_m - 500.0 * d2**2 / a) * d1) / d
    required_m = 17.456 * math.sqrt(d1 * d2 * radio.wavelength_m / d)
    if clearance_m > required_m:
        return 0.0
    grazing = sphere_of(radio, 500.0 * (d / (math.sqrt(h1_m) + math.sqrt(h2_m))) ** 2)
    return (1.0 - clearance_m / required_m) * max(0.0, first_term_db(grazing, sea_fraction, d, h1_m, h2_m))


@formula
def delta_bullington_db(real_nu: float, smooth_nu: float, sphere_db: float, distance_km: float) -> float:
    """Ld: the Bullington loss of the real profile, plus what it misses of a smooth Earth's (§4.2.3)."""
    excess_db = max(0.0, sphere_db - bullington_db(smooth_nu, distance_km)) if sphere_db > 0.0 else 0.0
    return bullington_db(real_nu, distance_km) + excess_db


@formula
def normal_quantile(probability: float) -> float:
    """I(x) for x ≤ 0.5, by the approximation of Attachment 3 to Annex 1."""
    t = math.sqrt(-2.0 * math.log(max(probability, 1e-6)))
    return (2.515516698 + (0.802853 + 0.010328 * t) * t) / (1.0 + (1.432788 + (0.189269 + 0.001308 * t) * t) * t) - t
