"""Equally spaced points along WGS84 geodesics."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from pyproj import Geod

from terrain.errors import TerrainError
from terrain.jit import kernel

KM_PER_DEGREE = 111.2
MAX_LENGTH_KM = 10_000.0
MAX_POINTS = 100_000_000

# A cubic through exact points this far apart is good to a centimetre, except near a pole, where all points are exact.
_KNOT_SPACING_M = 10_000.0
_POLAR_DEG = 84.0
_MIN_POINTS = 4
ELLIPSOID = Geod(ellps="WGS84")


@dataclass(frozen=True)
class Radials:
    """One row per radial; a row shorter than the longest repeats its last point."""

    point_counts: np.ndarray
    step_km: np.ndarray
    latitude: np.ndarray
    longitude: np.ndarray


def checked_radials(azimuths_deg: ArrayLike, lengths_km: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """One azimuth and one length per radial; a single value of either serves them all."""
    azimuths, lengths = np.broadcast_arrays(np.ravel(azimuths_deg).astype(float), np.ravel(lengths_km).astype(float))
    if not (np.isfinite(azimuths).all() and ((lengths >= 0) & (lengths <= MAX_LENGTH_KM)).all()):
        raise TerrainError(f"A radial needs a finite azimuth and a length from 0 to {MAX_LENGTH_KM:,.0f} km.")
    return azimuths, lengths


def checked_points(latitudes: ArrayLike, longitudes: ArrayLike) -> tuple[np.ndarray, np.ndarray, tuple[int, ...]]:
    """Flat latitudes and longitudes, and the shape that they had."""
    latitude, longitude = np.broadcast_arrays(np.asarray(latitudes, float), np.asarray(longitudes, float))
    if not ((np.abs(latitude) <= 90).all() and np.isfinite(longitude).all()):
        raise TerrainError("A point needs a latitude from -90 to 90 and a finite longitude.")
    return latitude.flatten(), wrapped(longitude.ravel()), latitude.shape


def trace(
    azimuths_deg: ArrayLike, lengths_km: ArrayLike, step_m: float, *, latitude: float, longitude: float
) -> Radials:
    """Points at most ``step_m`` apart from the site to the end of each radial."""
    azimuths, lengths = checked_radials(azimuths_deg, lengths_km)
    lengths_m = lengths * 1000
    if not 0 < step_m < np.inf:
        raise TerrainError(f"The profile step must be above 0 m, not {step_m}.")
    if lengths.size * lengths_m.max(initial=0) / step_m > MAX_POINTS:
        raise TerrainError(f"Over {MAX_POINTS:,} profile points were asked for at once. Use a longer step.")
    counts = np.maximum(_MIN_POINTS, np.ceil(lengths_m / step_m - 1e-9).astype(np.int64) + 1)
    steps_m = lengths_m / (counts - 1)
    # Without this, rounding would shift a point by a hair according to the length of its radial.
    steps_m[np.abs(steps_m - step_m) < 1e-12 * step_m] = step_m

    knots_m = np.arange(-1, lengths_m.max(initial=0) // _KNOT_SPACING_M + 4) * _KNOT_SPACING_M
    knot_latitude, knot_longitude = _exact(latitude, longitude, *np.broadcast_arrays(azimuths[:, None], knots_m))
    knot_latitude[:, 1], knot_longitude[:, 1] = latitude, longitude
    latitudes = np.empty((counts.size, counts.max(initial=_MIN_POINTS)))
    longitudes = np.empty_like(latitudes)
    if _interpolate(knot_latitude, knot_longitude, counts, steps_m, latitudes, longitudes):
        rows, columns = np.nonzero(np.isnan(latitudes))
        distances_m = np.minimum(columns, counts[rows] - 1) * steps_m[rows]
        latitudes[rows, columns], longitudes[rows, columns] = _exact(latitude, longitude, azimuths[rows], distances_m)
        latitudes[:, 0], longitudes[:, 0] = latitude, longitude
    return Radials(counts, steps_m / 1000, latitudes, longitudes)


def wrapped(longitudes: np.ndarray) -> np.ndarray:
    """Longitudes from -180 up to 180, leaving untouched those that already are."""
    turned = longitudes - 360 * np.floor((longitudes + 180) / 360)
    return np.where((longitudes < -180) | (longitudes >= 180), turned.clip(-180, np.nextafter(180, 0)), longitudes)


def _exact(
    latitude: float, longitude: float, azimuths_deg: np.ndarray, distances_m: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    start = np.full(azimuths_deg.shape, longitude), np.full(azimuths_deg.shape, latitude)
    longitudes, latitudes, _ = ELLIPSOID.fwd(*start, np.array(azimuths_deg), np.array(distances_m))
    return latitudes, wrapped(longitudes)


@kernel
def _cubic(before: float, after: float, beyond: float) -> tuple[float, float, float]:
    """Coefficients of t, t² and t³ for the cubic that is 0 at t = 0 and takes these values at t = -1, 1 and 2."""
    return after - before / 3 - beyond / 6, (before + after) / 2, (beyond - before) / 6 - after / 2


@kernel
def _turn(difference_deg: float) -> float:
    return difference_deg - 360.0 * np.floor(difference_deg / 360.0 + 0.5)


@kernel
def _interpolate(
    knot_latitude: np.ndarray,
    knot_longitude: np.ndarray,
    counts: np.ndarray,
    steps_m: np.ndarray,
    latitudes: np.ndarray,
    longitudes: np.ndarray,
) -> bool:
    """Fill in the points. Those near a pole get NaN, and the result says whether there are any."""
    any_polar = False
    for row in range(counts.size):
        y, x = knot_latitude[row], knot_longitude[row]
        stride = steps_m[row] / _KNOT_SPACING_M
        along_y, along_x, point = latitudes[row], longitudes[row], 0
        while point < counts[row]:
            knot = int(point * stride)
            y0, x0 = y[knot + 1], x[knot + 1]
            y1, y2, y3 = _cubic(y[knot] - y0, y[knot + 2] - y0, y[knot + 3] - y0)
            x1, x2, x3 = _cubic(_turn(x[knot] - x0), _turn(x[knot + 2] - x0), _turn(x[knot + 3] - x0))
            if abs(y0) > _POLAR_DEG:
                y0, any_polar = np.nan, True
            end = max(point, int(min((knot + 1) / max(stride, 1e-300), counts[row])) - 1)
            while end < counts[row] and end * stride - knot < 1.0:
                end += 1
            for at in range(np.uint64(point), np.uint64(end)):  # of a known length, so that it can be vectorised
                t = np.int32(at) * stride - knot
                along_y[at] = y0 + t * (y1 + t * (y2 + t * y3))
                longitude = x0 + t * (x1 + t * (x2 + t * x3))
                longitude = longitude - 360.0 if longitude >= 180.0 else longitude
                along_x[at] = longitude + 360.0 if longitude < -180.0 else longitude
            point = end
        latitude, longitude = along_y[point - 1], along_x[point - 1]
        for at in range(np.uint64(point), np.uint64(len(along_y))):
            along_y[at], along_x[at] = latitude, longitude
    return any_polar
