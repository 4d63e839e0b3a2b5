"""Judges the points that set a station's horizon, where one false sample shrinks a zone the most."""

from collections.abc import Callable

import numpy as np

from terrain.false_heights import on_sea_pixels
from terrain.geodesics import ELLIPSOID
from terrain.grids import Sampling
from terrain.messages import MOST_NAMED

_BEARINGS_DEG = np.arange(0.0, 360, 22.5)
_RINGS = (2, 4, 8)  # radii, in samples
_LEAST_RISE_M = 60.0
_LEAST_SPACING_M = 30.0
_TOWER_M, _SHOWS_BUILDINGS_M = 350.0, 20.0  # in a finer model, anything lower is taken for a building
_OFFSHORE_M = 2000.0
_LEAST_ISLAND_M = 30.0

_DOUBTS = {
    "needle": "a lone peak, steeper all round than ground usually is, which may be a false spike",
    "island": "high ground where the land mask has open sea, which may be a false island",
    "void": "a void, whose height is only estimated",
}


def _ring(
    latitudes: np.ndarray, longitudes: np.ndarray, radius_m: float, bearings_deg: np.ndarray = _BEARINGS_DEG
) -> tuple[np.ndarray, np.ndarray]:
    count, radii_m = bearings_deg.size, np.full(bearings_deg.size * latitudes.size, float(radius_m))
    x, y, _ = ELLIPSOID.fwd(
        longitudes.repeat(count), latitudes.repeat(count), np.tile(bearings_deg, latitudes.size), radii_m
    )
    return y, x


def horizon_warnings(
    points: np.ndarray,
    ground_m: Callable[[np.ndarray, np.ndarray, Sampling], np.ndarray],
    sampling: Sampling,
    resolutions_m: set[float],
) -> list[str]:
    """Each of ``points`` is an azimuth, a distance in km, a latitude and a longitude.

    ``ground_m`` gives heights by latitude and longitude, from grids of these resolutions.
    """
    if not len(points):
        return []
    azimuths_deg, distances_km, latitudes, longitudes = points.T.copy()
    heights_m = ground_m(latitudes, longitudes, sampling)
    needle = np.zeros(len(points), bool)
    least_m = _TOWER_M if min(resolutions_m) < _SHOWS_BUILDINGS_M else _LEAST_RISE_M
    spacings_m = {max(round(resolution_m), _LEAST_SPACING_M) for resolution_m in resolutions_m}
    for radius_m in {samples * spacing_m for samples in _RINGS for spacing_m in spacings_m}:
        steep = np.arange(len(points))
        for bearings_deg in (_BEARINGS_DEG[:1], _BEARINGS_DEG):  # one bearing clears nearly all
            around_m = ground_m(*_ring(latitudes[steep], longitudes[steep], radius_m, bearings_deg), sampling)
            rise_m = heights_m[steep] - np.fmax.reduce(around_m.reshape(-1, bearings_deg.size), axis=1).clip(0)
            may_be = ~(rise_m <= max(least_m, radius_m / 2))
            steep, rise_m = steep[may_be], rise_m[may_be]
            if not steep.size:
                break
        needle[steep[~np.isnan(rise_m)]] = True
    island = (heights_m > _LEAST_ISLAND_M) & on_sea_pixels(latitudes, longitudes)
    for radius_m in (_OFFSHORE_M / 2, _OFFSHORE_M):
        if island.any():
            at_sea = on_sea_pixels(*_ring(latitudes[island], longitudes[island], radius_m))
            island[island] = at_sea.reshape(-1, _BEARINGS_DEG.size).all(axis=1)
    void = (heights_m > 0) & np.isnan(ground_m(latitudes, longitudes, Sampling()))

    messages = []
    for kind, flagged in {"needle": needle, "island": island & ~needle, "void": void}.items():
        if (indices := np.flatnonzero(flagged)).size:
            azimuths = list(dict.fromkeys(f"{azimuths_deg[index]:g}°" for index in indices))
            more = f" and {len(azimuths) - MOST_NAMED} more" if len(azimuths) > MOST_NAMED else ""
            first = indices[0]
            messages.append(
                f"The horizon on azimuth {', '.join(azimuths[:MOST_NAMED])}{more} is set by {_DOUBTS[kind]} "
                f"({heights_m[first]:.0f} m high, {distances_km[first]:.1f} km away, at latitude "
                f"{latitudes[first]:.4f}, longitude {longitudes[first]:.4f}). A false horizon shrinks the zone: check "
                "it against a map or another dataset, or give a measured station.horizon_file."
            )
    return messages
