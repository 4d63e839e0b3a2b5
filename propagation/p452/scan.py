"""The terrain search for one path: look at every point, as P.452-18 is written."""

import math

import numpy as np
from numpy.typing import NDArray

from propagation.arrays import Floats
from propagation.jit import extremum, formula, kernel, summation
from propagation.p452 import climate, geometry
from propagation.p452.diffraction import COVER_FREE_KM, bullington_nu, point_nu
from propagation.p452.records import BETA_RADIUS_KM, Radio, Record
from propagation.profile import Profile, RadialBlock

_POINTS_AT_ONCE = 64
_SLACK = 1e-9  # of a slope, far above its rounding
_NU_SLACK = 1e-4  # far above any chain of ties


@kernel
def _steepest(x_km: Floats, z_m: Floats, tx_m: float, rx_m: float, bulge: float) -> tuple[float, int, float, int]:
    """Stim and Srim (§4.2.1), each with its point. In a tie, each antenna takes the point nearer to it.

    A stretch is first tested on vector instructions against the slopes of a few points, which rules most of them out.
    """
    d, last = x_km[-1], len(x_km) - 1
    tx_least = rx_least = -math.inf
    for i in range(1, last, _POINTS_AT_ONCE):
        y_m = z_m[i] + bulge * x_km[i] * (d - x_km[i])
        tx_least, rx_least = max(tx_least, (y_m - tx_m) / x_km[i]), max(rx_least, (y_m - rx_m) / (d - x_km[i]))
    tx_least, rx_least = tx_least - _SLACK * abs(tx_least), rx_least - _SLACK * abs(rx_least)
    tx_slope, tx_point, rx_slope, rx_point = -math.inf, 1, -math.inf, 1
    for first in range(1, last, _POINTS_AT_ONCE):
        end, rivals = min(first + _POINTS_AT_ONCE, last), 0
        for at in range(np.uint64(first), np.uint64(end)):  # unsigned indices need no wrap-around check
            y_m = z_m[at] + bulge * x_km[at] * (d - x_km[at])
            rivals += (y_m - tx_m >= tx_least * x_km[at]) | (y_m - rx_m >= rx_least * (d - x_km[at]))
        for i in range(first, end if rivals else first):
            y_m = z_m[i] + bulge * x_km[i] * (d - x_km[i])
            from_tx, from_rx = (y_m - tx_m) / x_km[i], (y_m - rx_m) / (d - x_km[i])
            if from_tx > tx_slope:
                tx_slope, tx_point = from_tx, i
            if from_rx >= rx_slope:
                rx_slope, rx_point = from_rx, i
    return tx_slope, tx_point, rx_slope, rx_point


@kernel
def _largest_nu(
    x_km: Floats, z_m: Floats, tx_m: float, rx_m: float, bulge: float, wavelength_m: float
) -> tuple[float, int]:
    d = x_km[-1]
    direct = (rx_m - tx_m) / d
    last, least, best, best_point = len(x_km) - 1, -math.inf, -math.inf, 1

    def nu_at(i: int) -> float:
        above_ray_m = z_m[i] + bulge * x_km[i] * (d - x_km[i]) - tx_m - direct * x_km[i]
        return point_nu(above_ray_m, x_km[i], d, wavelength_m)

    for i in range(1, last, _POINTS_AT_ONCE):  # as in `_steepest`
        least = max(least, nu_at(i) - _NU_SLACK)
    for first in range(1, last, _POINTS_AT_ONCE):
        end, rivals = min(first + _POINTS_AT_ONCE, last), 0
        for at in range(np.uint64(first), np.uint64(end)):
            rivals += nu_at(at) >= least
        for i in range(first, end if rivals else first):
            nu = nu_at(i)
            if nu >= best - geometry.NU_TIE:
                best, best_point = nu, i
    return best, best_point


@kernel
def edge_nu(x_km: Floats, z_m: Floats, tx_m: float, rx_m: float, bulge: float, wavelength_m: float) -> float:
    """The ν of the Bullington construction (§4.2.1)."""
    tx_slope, _, rx_slope, _ = _steepest(x_km, z_m, tx_m, rx_m, bulge)
    direct = (rx_m - tx_m) / x_km[-1]
    if tx_slope < direct:
        return _largest_nu(x_km, z_m, tx_m, rx_m, bulge, wavelength_m)[0]
    return bullington_nu(tx_slope - direct, rx_slope + direct, x_km[-1], wavelength_m)


@formula
def _find_zones(path: Record, x_km: Floats, zone: NDArray[np.uint8]) -> None:
    tally, last = climate.EMPTY_TALLY, len(x_km) - 1
    start_km, here = 0.0, zone[0]
    for first in range(0, last, _POINTS_AT_ONCE):
        end, others = min(first + _POINTS_AT_ONCE, last) + 1, 0
        for at in range(np.uint64(first), np.uint64(end)):
            others += zone[at] != here
        for i in range(first, end if others else first):
            if zone[i] != here:
                edge_km = (x_km[i - 1] + x_km[i]) / 2.0
                tally, start_km, here = climate.tallied(tally, here, edge_km - start_km), edge_km, zone[i]
    tally = climate.tallied(tally, here, x_km[last] - start_km)
    geometry.set_zone_lengths(path, tally)
    path.tx_coast_km, path.rx_coast_km = climate.coast_distances_km(tally)


@summation
def _fit_sums(x_km: Floats, h_m: Floats) -> tuple[float, float]:
    v1 = v2 = 0.0
    for near in range(np.uint64(len(x_km) - 1)):
        far = near + np.uint64(1)
        more_v1, more_v2 = geometry.fit_increments(x_km[near], h_m[near], x_km[far], h_m[far])
        v1, v2 = v1 + more_v1, v2 + more_v2
    return v1, v2


@extremum
def _highest_m(x_km: Floats, h_m: Floats, incline: float, first: int, last: int) -> float:
    """Above a line that rises from 0 m at the transmitter."""
    highest_m = h_m[first] - incline * x_km[first]
    for at in range(np.uint64(first), np.uint64(last + 1)):
        above_m = h_m[at] - incline * x_km[at]
        highest_m = above_m if above_m > highest_m else highest_m
    return highest_m


@formula
def _find_smooth_surfaces(path: Record, x_km: Floats, h_m: Floats, first: int, last: int) -> None:
    """Attachment 2, §5.1.6. The roughness is taken between the horizon points `first` and `last`."""
    direct, (v1, v2) = geometry.direct_slope(path), _fit_sums(x_km, h_m)
    obstruction_m = _highest_m(x_km, h_m, direct, 1, len(x_km) - 2) - path.tx_altitude_m
    tx_slope, _, rx_slope, _ = _steepest(x_km, h_m, path.tx_altitude_m, path.rx_altitude_m, 0.0)
    fit_m = geometry.fitted_ends_m(v1, v2, path.distance_km)
    slopes = (tx_slope - direct, rx_slope + direct)
    incline = geometry.set_smooth_surfaces(path, (h_m[0], h_m[-1]), fit_m, obstruction_m, slopes)
    highest_m = _highest_m(x_km, h_m, incline, min(first, last), max(first, last))
    path.roughness_m = highest_m - (path.tx_altitude_m - path.tx_effective_height_m)


@kernel
def _scan_path(
    radio: Radio,
    tx_height_m: float,
    x_km: Floats,
    h_m: Floats,
    cover_m: Floats,
    zone: NDArray[np.uint8],
    work_m: Floats,
    paths: NDArray,
) -> None:
    """`work_m` is scratch space, one per point."""
    path, wavelength_m = paths[0], radio.wavelength_m
    d = path.distance_km = x_km[-1]
    tx_m = path.tx_altitude_m = h_m[0] + tx_height_m
    rx_m = path.rx_altitude_m = h_m[-1] + radio.rx_height_m
    median, beta = geometry.bulge_m_per_km2(path.median_radius_km), geometry.bulge_m_per_km2(BETA_RADIUS_KM)
    _find_zones(path, x_km, zone)

    path.tx_slope, tx_point, path.rx_slope, rx_point = _steepest(x_km, h_m, tx_m, rx_m, median)
    if not geometry.is_trans_horizon(path):
        tx_point = rx_point = _largest_nu(x_km, h_m, tx_m, rx_m, median, wavelength_m)[1]
    path.tx_horizon_km, path.rx_horizon_km = x_km[tx_point], d - x_km[rx_point]
    _find_smooth_surfaces(path, x_km, h_m, tx_point, rx_point)

    for i in range(len(x_km)):
        work_m[i] = h_m[i] + cover_m[i] if min(x_km[i], d - x_km[i]) >= COVER_FREE_KM else h_m[i]
    path.median_nu = edge_nu(x_km, work_m, tx_m, rx_m, median, wavelength_m)
    path.beta_nu = edge_nu(x_km, work_m, tx_m, rx_m, beta, wavelength_m)

    for i in range(len(x_km)):
        work_m[i] = 0.0
    h1_m, h2_m = geometry.diffraction_heights_m(path)
    path.median_smooth_nu = edge_nu(x_km, work_m, h1_m, h2_m, median, wavelength_m)
    path.beta_smooth_nu = edge_nu(x_km, work_m, h1_m, h2_m, beta, wavelength_m)


def scan_profile(radio: Radio, profile: Profile, paths: NDArray) -> None:
    """Fill in the terrain's part of `paths[0]`, which holds its radius already, but for its latitude."""
    work_m = np.empty_like(profile.height_m)
    ground = profile.distance_km, profile.height_m, profile.cover_m, profile.zone
    _scan_path(radio, radio.tx_height_m, *ground, work_m, paths)


@kernel
def _scan_rows(
    radio: Radio,
    tx_heights_m: Floats,
    steps_km: Floats,
    counts: NDArray[np.int64],
    rows: NDArray[np.intp],
    heights_m: Floats,
    covers_m: Floats,
    zones: NDArray[np.uint8],
    work: Floats,
    work_zone: NDArray[np.uint8],
    paths: NDArray,
) -> None:
    """Each row is turned round, since the transmitter is at its end. `covers_m` may have no rows."""
    for path, row in enumerate(rows):
        count, last = counts[path], np.uint64(counts[path] - 1)
        x_km, h_m, cover_m, zone = work[0, :count], work[1, :count], work[2, :count], work_zone[:count]
        for at in range(np.uint64(count)):
            x_km[at], h_m[at], zone[at] = at * steps_km[path], heights_m[row, last - at], zones[row, last - at]
        for at in range(np.uint64(count if len(covers_m) else 0)):
            cover_m[at] = covers_m[row, last - at]
        _scan_path(radio, tx_heights_m[path], x_km, h_m, cover_m, zone, work[3, :count], paths[path : path + 1])


def scan_ends(radio: Radio, radials: RadialBlock, tx_heights_m: Floats, paths: NDArray) -> None:
    """`scan_profile` for a transmitter at the end of each radial."""
    width = radials.height_m.shape[1]
    cover_m = np.empty((0, 0)) if radials.cover_m is None else radials.cover_m
    ground = radials.step_km, radials.point_counts, radials.rows, radials.height_m, cover_m, radials.zone
    _scan_rows(radio, tx_heights_m, *ground, np.zeros((4, width)), np.empty(width, np.uint8), paths)
