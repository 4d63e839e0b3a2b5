"""The terrain search for every path of a radial at once: the maxima that `scan` finds, in O(log N) each.

Point 0 is the receiver. The paths' transmitters stand at the points `ends`, in rising order.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from propagation.arrays import Floats
from propagation.jit import formula, kernel
from propagation.p452 import clearance, climate, diffraction, geometry, hull
from propagation.p452.clearance import Ray
from propagation.p452.records import BETA_RADIUS_KM, PATH, Radio
from propagation.profile import Radial, RadialBlock

Points = NDArray[np.int64]

EDGE = np.dtype(
    (
        np.record,
        [("nu", np.float64), ("tx_slope", np.float64), ("rx_slope", np.float64), ("tx_point", int), ("rx_point", int)],
    )
)


@kernel
def find_edges(
    radio: Radio,
    step_km: float,
    ends: Points,
    bulges: Floats,
    h_m: Floats,
    surface_m: Floats,
    bare_points: int,
    least_nu: float,
    vertices: NDArray,
    flatter: NDArray | None,
    roofs: Floats,
    edges: NDArray,
) -> None:
    """The Bullington construction (§4.2.1) on a surface, for each path with its own bulge, in any order.

    The last `bare_points` before a transmitter have their terrain height `h_m` in place of the surface's.
    A ν under `least_nu` is not looked for.
    """
    rx_m, least_drop_m, most_drop_m = h_m[0] + radio.rx_height_m, bulges[0] * step_km**2, bulges[0] * step_km**2
    if flatter is not None:
        for bulge in bulges:
            least_drop_m, most_drop_m = min(least_drop_m, bulge * step_km**2), max(most_drop_m, bulge * step_km**2)
        hull.grow(flatter, surface_m, least_drop_m, rx_m)
    hull.grow(vertices, surface_m, most_drop_m, rx_m)
    clearest, end = 1, 0
    for index in range(len(edges)):
        edge, drop_m = edges[index], bulges[index] * step_km**2
        stride, end = abs(ends[index] - end), ends[index]
        tx_m, last = h_m[end] + radio.tx_height_m, max(1, end - 1 - bare_points)
        sunk_tx_m = tx_m - drop_m * end * end
        if flatter is None:
            tx_point, rx_point = hull.tangent_point(vertices, last, end, sunk_tx_m), vertices[last].sight_point
            tx_slope = (vertices[tx_point].height_m - sunk_tx_m) / (end - tx_point)
            rx_slope = vertices[last].sight_slope
        else:
            outer = hull.tangent_point(vertices, last, end, tx_m - most_drop_m * end * end)
            inner = hull.tangent_point(flatter, last, end, tx_m - least_drop_m * end * end)
            tx_point, tx_slope = hull.steepest_between(vertices, surface_m, drop_m, outer, inner, end, sunk_tx_m)
            outer, inner = flatter[last].sight_point, vertices[last].sight_point
            rx_point, rx_slope = hull.steepest_between(vertices, surface_m, drop_m, outer, inner, 0, rx_m)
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
def smooth_nu(radio: Radio, radius_km: float, step_km: float, end: int, h1_m: float, h2_m: float) -> float:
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
def _find_zones(step_km: float, ends: Points, zone: NDArray[np.uint8], latitude: Floats, paths: NDArray) -> None:
    tally = climate.tallied(climate.EMPTY_TALLY, zone[0], step_km / 2.0)
    for index in range(len(paths)):
        path, end = paths[index], ends[index]
        for point in range(ends[index - 1] if index else 1, end):
            tally = climate.tallied(tally, zone[point], step_km)
        whole = climate.tallied(tally, zone[end], step_km / 2.0)
        geometry.set_zone_lengths(path, whole)
        path.rx_coast_km, path.tx_coast_km = climate.coast_distances_km(whole)
        path.centre_latitude = (latitude[end // 2] + latitude[(end + 1) // 2]) / 2.0


@kernel
def _find_smooth_surfaces(
    radio: Radio, step_km: float, ends: Points, h_m: Floats, edges: NDArray, flat: NDArray, far: NDArray, paths: NDArray
) -> None:
    """Attachment 2, §5.1, from the `edges` of the bare terrain and two hulls without curvature."""
    rx_m = h_m[0] + radio.rx_height_m
    v1 = v2 = 0.0
    for index in range(len(paths)):
        path, edge, end = paths[index], edges[index], ends[index]
        tx_m, d = h_m[end] + radio.tx_height_m, end * step_km
        path.distance_km, path.tx_altitude_m, path.rx_altitude_m = d, tx_m, rx_m
        path.tx_slope, path.rx_slope = edge.tx_slope, edge.rx_slope
        path.tx_horizon_km, path.rx_horizon_km = (end - edge.tx_point) * step_km, edge.rx_point * step_km

        for i in range(ends[index - 1] if index else 0, end):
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
            for point in range(edge.rx_point, far[edge.tx_point].sight_point):  # only if the radii differ
                highest_m = max(highest_m, h_m[point] - incline * point)
        path.roughness_m = highest_m - (rx_m - path.rx_effective_height_m)

        h1_m, h2_m = geometry.diffraction_heights_m(path)
        path.median_smooth_nu = smooth_nu(radio, path.median_radius_km, step_km, end, h1_m, h2_m)
        path.beta_smooth_nu = smooth_nu(radio, BETA_RADIUS_KM, step_km, end, h1_m, h2_m)


def zoned(radial: Radial, ends: Points) -> NDArray:
    """One record for each transmitter, with its zones and its latitude filled in."""
    paths = np.empty(len(ends), PATH)
    _find_zones(radial.step_km, ends, radial.zone, radial.latitude, paths)
    return paths


class Scratch(NamedTuple):
    """What `find_edges` works in. A second hull is needed only if the paths differ in curvature."""

    vertices: NDArray
    flatter: NDArray | None
    roofs: Floats
    edges: NDArray

    @classmethod
    def sized(cls, point_count: int, path_count: int, one_curvature: bool) -> "Scratch":
        flatter = None if one_curvature else np.empty(point_count, hull.VERTEX)
        roofs = clearance.empty_roofs(point_count)
        return cls(np.empty(point_count, hull.VERTEX), flatter, roofs, np.empty(path_count, EDGE))


def search_geometry(radio: Radio, step_km: float, h_m: Floats, ends: Points, paths: NDArray) -> Scratch:
    """Fill in the horizons, the smooth surfaces and ν on bare terrain. The records hold their radii already."""
    bulges = 500.0 / paths["median_radius_km"]
    scratch = Scratch.sized(len(h_m), len(ends), one_curvature=bool((bulges == bulges[:1]).all()))
    if len(ends):
        vertices, flatter, _, edges = scratch
        find_edges(radio, step_km, ends, bulges, h_m, h_m, 0, -math.inf, *scratch)
        paths["median_nu"], far = edges["nu"], np.empty(len(h_m), hull.VERTEX)
        hull.grow_beyond_horizon(far, h_m, vertices if flatter is None else flatter)
        hull.grow(vertices, h_m, 0.0, h_m[0] + radio.rx_height_m)
        _find_smooth_surfaces(radio, step_km, ends, h_m, edges, vertices, far, paths)
    return scratch


def search_terrain(radio: Radio, step_km: float, h_m: Floats, cover_m: Floats, ends: Points, paths: NDArray) -> None:
    """Fill in all that P.452 finds in the heights."""
    if not len(ends):
        return
    h_m, cover_m = h_m[: ends[-1] + 1], cover_m[: ends[-1] + 1]
    scratch, surface_m, bare_points = search_geometry(radio, step_km, h_m, ends, paths), h_m, 0

    def edge_nu(bulges: Floats, scratch: Scratch) -> Floats:
        find_edges(radio, step_km, ends, bulges, h_m, surface_m, bare_points, diffraction.CLEAR_NU, *scratch)
        return scratch.edges["nu"]

    if cover_m.any():
        bare_points = math.ceil(diffraction.COVER_FREE_KM / step_km) - 1
        surface_m, scratch = h_m + cover_m, scratch._replace(roofs=clearance.empty_roofs(len(h_m)))
        surface_m[: bare_points + 1] = h_m[: bare_points + 1]
        paths["median_nu"] = edge_nu(500.0 / paths["median_radius_km"], scratch)
    paths["beta_nu"] = edge_nu(np.full(len(ends), 500.0 / BETA_RADIUS_KM), scratch._replace(flatter=None))


@kernel
def _search_rows(
    radio: Radio,
    steps_km: Floats,
    rows: NDArray[np.intp],
    heights_m: Floats,
    zones: NDArray[np.uint8],
    latitudes: Floats,
    firsts: NDArray[np.intp],
    every_end: Points,
    bulges: Floats,
    scratch: Scratch,
    far: NDArray,
    every_path: NDArray,
) -> None:
    """The steps of `zoned` and `search_terrain` for one radial after another, with no Python between them."""
    vertices, _, roofs, every_edge = scratch
    none_bare: Any = np.intp(0)  # a literal would have `find_edges` compiled once more
    for radial, row in enumerate(rows):
        first, last, step_km = firsts[radial], firsts[radial + 1], steps_km[radial]
        if first == last:
            continue
        ends, paths, edges = every_end[first:last], every_path[first:last], every_edge[first:last]
        h_m = heights_m[row, : ends[-1] + 1]
        roofs[: len(h_m) // 2 + 1] = np.nan
        _find_zones(step_km, ends, zones[row], latitudes[row], paths)
        find_edges(radio, step_km, ends, bulges[0], h_m, h_m, none_bare, -math.inf, vertices, None, roofs, edges)
        hull.grow_beyond_horizon(far, h_m, vertices)
        hull.grow(vertices, h_m, 0.0, h_m[0] + radio.rx_height_m)
        _find_smooth_surfaces(radio, step_km, ends, h_m, edges, vertices, far, paths)
        for index in range(len(paths)):
            paths[index].median_nu = edges[index].nu
        least_nu = diffraction.CLEAR_NU
        find_edges(radio, step_km, ends, bulges[1], h_m, h_m, none_bare, least_nu, vertices, None, roofs, edges)
        for index in range(len(paths)):
            paths[index].beta_nu = edges[index].nu


def search_block(radio: Radio, radials: RadialBlock, which: NDArray[np.intp], ends: Points, paths: NDArray) -> None:
    """For bare ground and the radio's one radius. Each path has its radial in `which`, in rising order, and its end."""
    firsts, width = np.searchsorted(which, np.arange(len(radials) + 1)), radials.height_m.shape[1]
    bulges = np.repeat([[500.0 / radio.median_radius_km], [500.0 / BETA_RADIUS_KM]], width, axis=1)
    ground = radials.step_km, radials.rows, radials.height_m, radials.zone, radials.latitude
    work = Scratch.sized(width, len(ends), one_curvature=True), np.empty(width, hull.VERTEX)
    _search_rows(radio, *ground, firsts, ends, bulges, *work, paths)
