"""The terrain search for every path of a radial at once: the maxima that `scan` finds, in O(log N) each.

Point 0 is the receiver. The paths' transmitters stand at points `stride`, 2 × `stride` and so on.
"""

import math

import numpy as np
from numpy.typing import NDArray

from propagation.arrays import Floats
from propagation.jit import formula, kernel
from propagation.p452 import clearance, climate, diffraction, geometry, hull
from propagation.p452.clearance import Ray
from propagation.p452.records import BETA_RADIUS_KM, PATH, Radio
from propagation.profile import Radial

EDGE = np.dtype(
    (
        np.record,
        [("nu", np.float64), ("tx_slope", np.float64), ("rx_slope", np.float64), ("tx_point", int), ("rx_point", int)],
    )
)


@kernel
def _find_edges(
    radio: Radio,
    step_km: float,
    stride: int,
    bulge: float,
    h_m: Floats,
    surface_m: Floats,
    bare_points: int,
    least_nu: float,
    vertices: NDArray,
    roofs: Floats,
    edges: NDArray,
) -> None:
    """The Bullington construction (§4.2.1) on a surface, for each path.

    The last `bare_points` before a transmitter have their terrain height `h_m` in place of the surface's.
    A ν under `least_nu` is not looked for.
    """
    drop_m, rx_m = bulge * step_km**2, h_m[0] + radio.rx_height_m
    hull.grow(vertices, surface_m, drop_m, rx_m)
    clearest = 1
    for index in range(len(edges)):
        edge, end = edges[index], (index + 1) * stride
        tx_m, last = h_m[end] + radio.tx_height_m, max(1, end - 1 - bare_points)
        sunk_tx_m = tx_m - drop_m * end * end
        tx_point, rx_point = hull.tangent_point(vertices, last, end, sunk_tx_m), vertices[last].sight_point
        tx_slope = (vertices[tx_point].height_m - sunk_tx_m) / (end - tx_point)
        rx_slope = vertices[last].sight_slope
        if end - 1 - bare_points < 1:
            tx_slope, rx_slope, last = -math.inf, -math.inf, 0
        for point in range(last + 1, end):
            sunk_m = h_m[point] - drop_m * point * point
            tx_slope = max(tx_slope, (sunk_m - sunk_tx_m) / (end - point))
            rx_slope = max(rx_slope, (sunk_m - rx_m) / point)
        edge.tx_slope, edge.rx_slope = (tx_slope - drop_m * end) / step_km, (rx_slope + drop_m * end) / step_km

        distance_km = end * step_km
        direct = (rx_m - tx_m) / distance_km
        if edge.tx_slope > direct:
            edge.tx_point, edge.rx_point = tx_point, rx_point
            edge.nu = diffraction.bullington_nu(
                edge.tx_slope - direct, edge.rx_slope + direct, distance_km, radio.wavelength_m
            )
            continue
        ray = Ray(end, rx_m, (tx_m - rx_m) / end, drop_m, step_km, radio.wavelength_m)
        best = (least_nu, clearest)
        for point in range(last + 1, end):
            best = clearance.better(best, clearance.nu_at(ray, point, h_m[point]), point)
        for point in (clearest, clearest + stride, tx_point, rx_point):  # the likeliest places come first
            if point <= last:
                best = clearance.better(best, clearance.nu_at(ray, point, surface_m[point]), point)
        edge.nu, clearest = clearance.largest_nu(surface_m, roofs, ray, last, best)
        edge.tx_point = edge.rx_point = clearest


@formula
def _neighbours_km(x_km: float, step_km: float, end: int) -> tuple[float, float]:
    """The inner profile points on either side of a distance."""
    before = max(1.0, min(np.floor(x_km / step_km), end - 2.0))
    return before * step_km, (before + 1.0) * step_km


@formula
def _smooth_slope(bulge: float, step_km: float, end: int, height_m: float) -> float:
    """Stim or Srim over zero heights. It is concave in distance, and peaks at the smooth-Earth horizon."""
    d = end * step_km
    near_km, far_km = _neighbours_km(math.sqrt(height_m / bulge), step_km, end)
    return max(bulge * (d - near_km) - height_m / near_km, bulge * (d - far_km) - height_m / far_km)


@formula
def _smooth_nu(radio: Radio, radius_km: float, step_km: float, end: int, h1_m: float, h2_m: float) -> float:
    """The Bullington ν over zero heights (§4.2.3). With a line of sight, ν has one peak, at dse1 of §4.2.2."""
    bulge, d = geometry.bulge_m_per_km2(radius_km), end * step_km
    direct = (h2_m - h1_m) / d
    tx_excess = _smooth_slope(bulge, step_km, end, h1_m) - direct
    if tx_excess >= 0.0:
        rx_excess = _smooth_slope(bulge, step_km, end, h2_m) + direct
        return diffraction.bullington_nu(tx_excess, rx_excess, d, radio.wavelength_m)
    nu = -math.inf
    for x_km in _neighbours_km(diffraction.least_clearance_km(radius_km, d, h1_m, h2_m), step_km, end):
        above_ray_m = bulge * x_km * (d - x_km) - h1_m - direct * x_km
        nu = max(nu, diffraction.point_nu(above_ray_m, x_km, d, radio.wavelength_m))
    return nu


@kernel
def _find_zones(step_km: float, stride: int, zone: NDArray[np.uint8], latitude: Floats, paths: NDArray) -> None:
    tally = climate.tallied(climate.EMPTY_TALLY, zone[0], step_km / 2.0)
    for index in range(len(paths)):
        path, end = paths[index], (index + 1) * stride
        for point in range(max(1, end - stride), end):
            tally = climate.tallied(tally, zone[point], step_km)
        whole = climate.tallied(tally, zone[end], step_km / 2.0)
        geometry.set_zone_lengths(path, whole)
        path.rx_coast_km, path.tx_coast_km = climate.coast_distances_km(whole)
        path.centre_latitude = (latitude[end // 2] + latitude[(end + 1) // 2]) / 2.0


@kernel
def _find_smooth_surfaces(
    radio: Radio, step_km: float, stride: int, h_m: Floats, edges: NDArray, flat: NDArray, far: NDArray, paths: NDArray
) -> None:
    """Attachment 2, §5.1, from the `edges` of the bare terrain and two hulls without curvature."""
    rx_m = h_m[0] + radio.rx_height_m
    v1 = v2 = 0.0
    for index in range(len(paths)):
        path, edge, end = paths[index], edges[index], (index + 1) * stride
        tx_m, d = h_m[end] + radio.tx_height_m, end * step_km
        path.distance_km, path.tx_altitude_m, path.rx_altitude_m = d, tx_m, rx_m
        path.tx_slope, path.rx_slope = edge.tx_slope, edge.rx_slope
        path.tx_horizon_km, path.rx_horizon_km = (end - edge.tx_point) * step_km, edge.rx_point * step_km

        for i in range(end - stride, end):
            more_v1, more_v2 = geometry.fit_increments(i * step_km, h_m[i], (i + 1) * step_km, h_m[i + 1])
            v1, v2 = v1 + more_v1, v2 + more_v2
        rx_fit_m, tx_fit_m = geometry.fitted_ends_m(v1, v2, d)

        rise = (tx_m - rx_m) / end
        obstruction_m, tx_excess, rx_excess = 0.0, 0.0, flat[end - 1].sight_slope - rise
        if rx_excess > 0.0:
            obstruction_m = hull.highest_above(flat, end - 1, rise) - rx_m
            point = hull.tangent_point(flat, end - 1, end, tx_m)
            tx_excess = (h_m[point] - tx_m) / (end - point) + rise
        incline = -step_km * geometry.set_smooth_surfaces(
            path, (h_m[end], h_m[0]), (tx_fit_m, rx_fit_m), obstruction_m, (tx_excess, rx_excess)
        )
        if edge.tx_point == edge.rx_point:
            highest_m = h_m[edge.tx_point] - incline * edge.tx_point
        else:
            highest_m = hull.highest_above(far, edge.tx_point, incline)
        path.roughness_m = highest_m - (rx_m - path.rx_effective_height_m)

        h1_m, h2_m = geometry.diffraction_heights_m(path)
        path.median_smooth_nu = _smooth_nu(radio, radio.median_radius_km, step_km, end, h1_m, h2_m)
        path.beta_smooth_nu = _smooth_nu(radio, BETA_RADIUS_KM, step_km, end, h1_m, h2_m)


def sweep_radial(radio: Radio, radial: Radial, stride: int) -> NDArray:
    """One record for each transmitter, with the terrain's part filled in."""
    step_km, h_m, count = radial.step_km, radial.height_m, len(radial.height_m)
    paths, edges = np.empty((count - 1) // stride, PATH), np.empty((count - 1) // stride, EDGE)
    vertices, far = np.empty(count, hull.VERTEX), np.empty(count, hull.VERTEX)
    surface_m, bare_points, roofs = h_m, 0, clearance.empty_roofs(count)

    def find_edges(radius_km: float, least_nu: float) -> NDArray:
        bulge = 500.0 / radius_km
        _find_edges(radio, step_km, stride, bulge, h_m, surface_m, bare_points, least_nu, vertices, roofs, edges)
        return edges["nu"]

    _find_zones(step_km, stride, radial.zone, radial.latitude, paths)
    paths["median_nu"] = find_edges(radio.median_radius_km, -math.inf)
    hull.grow_beyond_horizon(far, h_m, vertices)
    hull.grow(vertices, h_m, 0.0, h_m[0] + radio.rx_height_m)
    _find_smooth_surfaces(radio, step_km, stride, h_m, edges, vertices, far, paths)

    if radial.cover_m.any():
        bare_points = math.ceil(diffraction.COVER_FREE_KM / step_km) - 1
        surface_m, roofs = h_m + radial.cover_m, clearance.empty_roofs(count)
        surface_m[: bare_points + 1] = h_m[: bare_points + 1]
        paths["median_nu"] = find_edges(radio.median_radius_km, diffraction.CLEAR_NU)
    paths["beta_nu"] = find_edges(BETA_RADIUS_KM, diffraction.CLEAR_NU)
    return paths
