"""Diffraction, P.2001-6 Attachment A. Each percentage has its own curvature, so the terrain is kept and searched again.

Curvatures and losses come as tables with a row for each percentage and a column for each path.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from propagation.arrays import Floats
from propagation.jit import formula, kernel
from propagation.p452 import diffraction, hull, scan, sweep
from propagation.p452.geometry import bulge_m_per_km2, diffraction_heights_m
from propagation.p452.records import Radio, Record
from propagation.p452.sweep import Points
from propagation.profile import MIN_POINTS


@formula
def _radius_km(bulge: float) -> float:
    """Eq. (13). The real profile takes its curvature as it is, even if negative; the smooth Earth takes this."""
    return 500.0 / bulge if bulge > 500e-6 else 1e6


@kernel
def _fill_scanned(
    radio: Radio,
    x_km: Floats,
    h_m: Floats,
    zeros_m: Floats,
    step_km: float,
    path: Record,
    bulges: Floats,
    loss_db: Floats,
) -> None:
    d, (h1_m, h2_m) = path.distance_km, diffraction_heights_m(path)
    for row in range(len(bulges)):
        radius_km = _radius_km(bulges[row])
        nu = scan.edge_nu(x_km, h_m, path.tx_altitude_m, path.rx_altitude_m, bulges[row], radio.wavelength_m)
        sphere = diffraction.sphere_of(radio, radius_km)
        sphere_db, smooth_nu = diffraction.spherical_db(radio, sphere, path.sea_fraction, d, h1_m, h2_m), 0.0
        if sphere_db > 0.0 and step_km:
            smooth_nu = sweep.smooth_nu(radio, radius_km, step_km, round(d / step_km), h1_m, h2_m)
        elif sphere_db > 0.0:
            smooth_nu = scan.edge_nu(x_km, zeros_m, h1_m, h2_m, bulge_m_per_km2(radius_km), radio.wavelength_m)
        loss_db[row] = diffraction.delta_bullington_db(nu, smooth_nu, sphere_db, d)


@kernel
def _fill_swept(
    radio: Radio, step_km: float, ends: Points, paths: NDArray, edges: NDArray, bulges: Floats, loss_db: Floats
) -> None:
    sphere = diffraction.sphere_of(radio, _radius_km(bulges[0]))
    for column in range(len(paths)):
        path, radius_km = paths[column], _radius_km(bulges[column])
        d, (h1_m, h2_m) = path.distance_km, diffraction_heights_m(path)
        if radius_km != sphere.radius_km:
            sphere = diffraction.sphere_of(radio, radius_km)
        sphere_db, smooth_nu = diffraction.spherical_db(radio, sphere, path.sea_fraction, d, h1_m, h2_m), 0.0
        if sphere_db > 0.0:
            smooth_nu = sweep.smooth_nu(radio, radius_km, step_km, ends[column], h1_m, h2_m)
        loss_db[column] = diffraction.delta_bullington_db(edges[column].nu, smooth_nu, sphere_db, d)


@dataclass(frozen=True)
class ScannedGround:
    """Under one path. `step_km` is that of the whole profile if points have been left out, and otherwise 0."""

    radio: Radio
    distance_km: Floats
    height_m: Floats
    step_km: float = 0.0

    def thinned(self, path: Record, least_bulge: float, most_bulge: float) -> "ScannedGround":
        """Only the points that can be a horizon, if the path is beyond it at every curvature.

        Thousands of sites can then keep their paths, and each percentage looks at tens of points.
        """
        x_km, h_m, step_km = self.distance_km, self.height_m, float(self.distance_km[1])
        direct = (path["rx_altitude_m"] - path["tx_altitude_m"]) / x_km[-1]
        above_ray_m = h_m + least_bulge * x_km * (x_km[-1] - x_km) - path["tx_altitude_m"] - direct * x_km
        if len(x_km) < MIN_POINTS or above_ray_m[1:-1].max() < 1e-6 or (x_km != np.arange(len(x_km)) * step_km).any():
            return self
        vertices, kept = np.empty(len(h_m), hull.VERTEX), np.zeros(len(h_m), bool)
        hull.grow(vertices, h_m, most_bulge * step_km**2, 0.0)
        hull.mark_chain(vertices, len(h_m) - 2, kept)
        kept[[0, -1]] = True
        return ScannedGround(self.radio, x_km[kept], h_m[kept], step_km)

    def loss_db(self, paths: NDArray, bulges: Floats) -> Floats:
        loss_db, zeros_m = np.empty(bulges.size), np.zeros_like(self.height_m)
        _fill_scanned(
            self.radio, self.distance_km, self.height_m, zeros_m, self.step_km, paths[0], bulges.ravel(), loss_db
        )
        return loss_db.reshape(bulges.shape)


@dataclass(frozen=True)
class SweptGround:
    """Under the paths of a radial."""

    radio: Radio
    step_km: float
    height_m: Floats

    def loss_db(self, paths: NDArray, bulges: Floats) -> Floats:
        ends = np.rint(paths["distance_km"] / self.step_km).astype(np.int64)
        radio, h_m, loss_db = self.radio, self.height_m[: ends.max() + 1], np.empty_like(bulges)
        scratch = sweep.Scratch.sized(len(h_m), len(ends), one_curvature=bool((bulges == bulges[:, :1]).all()))
        for row_bulges, row_db in zip(bulges, loss_db, strict=True):
            sweep.find_edges(radio, self.step_km, ends, row_bulges, h_m, h_m, 0, diffraction.CLEAR_NU, *scratch)
            _fill_swept(radio, self.step_km, ends, paths, scratch.edges, row_bulges, row_db)
        return loss_db
