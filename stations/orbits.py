"""Where satellites are, in Earth-fixed kilometres, and where a dish must point to see them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from stations.errors import StationError

EQUATOR_RADIUS_KM = 6378.137
GSO_RADIUS_KM = 42_164.17
_FLATTENING = 1 / 298.257223563
_GM_KM3_S2 = 398_600.4418
_J2 = 1.08262668e-3
_EARTH_RATE_RAD_S = 7.2921159e-5
_DAY_S = 86_400
# sgp4.omm wants these, but they move no satellite, and it refuses the catalogue numbers that are too long for a TLE.
_OMM_UNUSED = {"CLASSIFICATION_TYPE": "U", "OBJECT_ID": ""} | dict.fromkeys(
    ("NORAD_CAT_ID", "EPHEMERIS_TYPE", "ELEMENT_SET_NO", "REV_AT_EPOCH", "MEAN_MOTION_DOT", "MEAN_MOTION_DDOT"), "0"
)


class Orbits(Protocol):
    """One or more satellites."""

    def positions_km(self, times_s: ArrayLike) -> np.ndarray:
        """Earth-fixed positions, shaped [time, satellite, 3], at seconds from the start."""


@dataclass(frozen=True, eq=False)
class KeplerOrbits:
    """Satellites on Keplerian orbits. Each field is one value for all, or one per satellite.

    ``altitude_km`` is that of the perigee when ``apogee_altitude_km`` is given. At time 0 the ascending node is at
    longitude ``node_deg`` and the mean anomaly is ``anomaly_deg``. ``j2`` adds the drift from the Earth's bulge.
    """

    altitude_km: ArrayLike
    inclination_deg: ArrayLike
    node_deg: ArrayLike = 0.0
    anomaly_deg: ArrayLike = 0.0
    apogee_altitude_km: ArrayLike | None = None
    perigee_argument_deg: ArrayLike = 0.0
    j2: bool = True

    def __post_init__(self) -> None:
        perigee_km, apogee_km, inclination_deg, *angles_deg = self._elements()
        if not np.all((perigee_km >= 100) & (perigee_km <= apogee_km) & (apogee_km <= 500_000)):
            raise StationError(
                "Orbit altitudes must lie from 100 to 500 000 km, with the apogee not below the perigee."
            )
        if not (np.all((inclination_deg >= 0) & (inclination_deg <= 180)) and np.isfinite(angles_deg).all()):
            raise StationError("An orbit's inclination must lie from 0 to 180°, and its other angles must be finite.")

    def _elements(self) -> np.ndarray:
        apogee_km = self.altitude_km if self.apogee_altitude_km is None else self.apogee_altitude_km
        angles_deg = self.inclination_deg, self.node_deg, self.anomaly_deg, self.perigee_argument_deg
        try:
            return np.array(np.broadcast_arrays(np.atleast_1d(self.altitude_km), apogee_km, *angles_deg), dtype=float)
        except ValueError:
            raise StationError("Give each orbital element once for all satellites, or once for each.") from None

    def positions_km(self, times_s: ArrayLike) -> np.ndarray:
        """Earth-fixed positions, shaped [time, satellite, 3]."""
        time_s = np.asarray(times_s, dtype=float).reshape(-1, 1)
        perigee_km, apogee_km, *angles_deg = self._elements()
        inclination, node, mean_anomaly, argument = np.radians(angles_deg)
        axis_km = EQUATOR_RADIUS_KM + (perigee_km + apogee_km) / 2
        eccentricity = (apogee_km - perigee_km) / (2 * axis_km)
        roundness, cos_i = np.sqrt(1 - eccentricity**2), np.cos(inclination)
        motion = np.sqrt(_GM_KM3_S2 / axis_km**3)
        drift = self.j2 * 0.75 * _J2 * motion * (EQUATOR_RADIUS_KM / (axis_km * roundness**2)) ** 2
        node = node - (2 * drift * cos_i + _EARTH_RATE_RAD_S) * time_s
        argument = argument + drift * (5 * cos_i**2 - 1) * time_s
        anomaly = mean_anomaly + (motion + drift * roundness * (3 * cos_i**2 - 1)) * time_s
        radius_km = axis_km
        if eccentricity.any():
            eccentric = _eccentric_anomaly(anomaly, eccentricity)
            radius_km = axis_km * (1 - eccentricity * np.cos(eccentric))
            anomaly = np.arctan2(roundness * np.sin(eccentric), np.cos(eccentric) - eccentricity)
        along, across = radius_km * np.cos(argument + anomaly), radius_km * np.sin(argument + anomaly)
        return _turned(along, across * cos_i, across * np.sin(inclination), node)


class TleOrbits:
    """Satellites flown by SGP4. Time 0 is the latest of their epochs.

    Each is a pair of TLE lines, or one of the ``messages``: the elements and EPOCH of an OMM, and a NAME.
    """

    def __init__(self, line_pairs: Sequence[tuple[str, str]] = (), messages: Sequence[Mapping[str, str]] = ()) -> None:
        from sgp4 import omm
        from sgp4.api import Satrec

        if not (line_pairs or messages):
            raise StationError("No two-line element set was given.")
        self.line_pairs = tuple(line_pairs)
        for pair in self.line_pairs:
            _check_tle(*pair)
        self.names = [*(first[2:7] for first, _ in line_pairs), *(message["NAME"] for message in messages)]
        self._satellites = [Satrec.twoline2rv(*pair) for pair in self.line_pairs]
        for message in messages:
            self._satellites.append(Satrec())
            omm.initialize(self._satellites[-1], {**_OMM_UNUSED, **message})
        self.positions_km(0.0)

    def positions_km(self, times_s: ArrayLike) -> np.ndarray:
        """Earth-fixed positions, shaped [time, satellite, 3]. Polar motion and UT1 − UTC are neglected."""
        from sgp4.api import SGP4_ERRORS, SatrecArray
        from sgp4.propagation import gstime

        time_s = np.asarray(times_s, dtype=float).ravel()
        satellites = self._satellites
        day, fraction = max((satellite.jdsatepoch, satellite.jdsatepochF) for satellite in satellites)
        codes, inertial_km, _ = SatrecArray(satellites).sgp4(np.full(time_s.size, day), fraction + time_s / _DAY_S)
        if (failed := np.argwhere((codes != 0) | ~np.isfinite(inertial_km).all(axis=-1))).size:
            satellite, moment = failed[0]
            raise StationError(
                f"SGP4 loses satellite {self.names[satellite]} on day {time_s[moment] / _DAY_S:.1f}: "
                f"{SGP4_ERRORS.get(codes[satellite, moment], 'bad elements')}. Remove it, or use newer elements."
            )
        sidereal = gstime(day + fraction) + _EARTH_RATE_RAD_S * time_s[:, None]
        x, y, z = inertial_km.T
        return _turned(x, y, z, -sidereal)


class LookAngles(NamedTuple):
    """Azimuth clockwise from north, elevation with no refraction, and range."""

    azimuth_deg: np.ndarray
    elevation_deg: np.ndarray
    range_km: np.ndarray


def site_position_km(*, latitude: float, longitude: float, height_m: float) -> np.ndarray:
    """The Earth-fixed position of a point at a height above the WGS84 ellipsoid."""
    if not (abs(latitude) <= 90 and math.isfinite(longitude + height_m)):
        raise StationError(f"Latitude {latitude:g}, longitude {longitude:g}, height {height_m:g} m is not a position.")
    return ground_positions_km(latitudes=latitude, longitudes=longitude, height_m=height_m)


def ground_positions_km(*, latitudes: ArrayLike, longitudes: ArrayLike, height_m: float = 0.0) -> np.ndarray:
    """The same for many points, shaped [..., 3]."""
    sin_lat, cos_lat = np.sin(np.radians(latitudes)), np.cos(np.radians(latitudes))
    squared_ratio = (1 - _FLATTENING) ** 2
    normal_km = EQUATOR_RADIUS_KM / np.sqrt(cos_lat**2 + squared_ratio * sin_lat**2)
    outward_km, north_km = (
        (normal_km + height_m / 1000) * cos_lat,
        (normal_km * squared_ratio + height_m / 1000) * sin_lat,
    )
    return _turned(outward_km, 0.0, north_km, np.radians(longitudes))


def local_axes(*, latitudes: ArrayLike, longitudes: ArrayLike) -> np.ndarray:
    """The Earth-fixed unit vectors east, north and up at points on WGS84, shaped [3, ..., 3]."""
    lat, lon = np.broadcast_arrays(np.radians(latitudes), np.radians(longitudes))
    north, up = _turned(-np.sin(lat), 0.0, np.cos(lat), lon), _turned(np.cos(lat), 0.0, np.sin(lat), lon)
    return np.stack([_turned(0.0, 1.0, 0.0, lon), north, up])


def radius_from_apogee_km(perigee_km: float, apogee_km: float, time_s: float) -> float:
    """The distance from the Earth's centre at a time from apogee, given both altitudes. It stops at the perigee."""
    axis_km = EQUATOR_RADIUS_KM + (perigee_km + apogee_km) / 2
    eccentricity = np.array((apogee_km - perigee_km) / (2 * axis_km))
    mean_anomaly = max(0.0, math.pi - time_s * math.sqrt(_GM_KM3_S2 / axis_km**3))
    return float(axis_km * (1 - eccentricity * np.cos(_eccentric_anomaly(np.array([mean_anomaly]), eccentricity)[0])))


def mean_anomaly_deg(true_anomaly_deg: ArrayLike, eccentricity: float) -> np.ndarray:
    """The mean anomaly that goes with a true one."""
    true = np.radians(true_anomaly_deg)
    eccentric = np.arctan2(math.sqrt(1 - eccentricity**2) * np.sin(true), eccentricity + np.cos(true))
    return np.degrees(eccentric - eccentricity * np.sin(eccentric))


def look_angles(*, latitude: float, longitude: float, height_m: float, positions_km: ArrayLike) -> LookAngles:
    """How Earth-fixed positions, shaped [..., 3], appear from a site on WGS84."""
    offset_km = np.asarray(positions_km) - site_position_km(latitude=latitude, longitude=longitude, height_m=height_m)
    x, y, z = np.moveaxis(offset_km, -1, 0)
    lat, lon = math.radians(latitude), math.radians(longitude)
    outward, east = x * math.cos(lon) + y * math.sin(lon), y * math.cos(lon) - x * math.sin(lon)
    up, north = outward * math.cos(lat) + z * math.sin(lat), z * math.cos(lat) - outward * math.sin(lat)
    level = np.hypot(east, north)
    return LookAngles(np.degrees(np.arctan2(east, north)) % 360, np.degrees(np.arctan2(up, level)), np.hypot(level, up))


def gso_position_km(longitude: ArrayLike) -> np.ndarray:
    """The Earth-fixed position of geostationary satellites, shaped [..., 3]."""
    return _turned(GSO_RADIUS_KM, 0.0, 0.0, np.radians(longitude))


def angle_between_deg(
    azimuth_a_deg: ArrayLike, elevation_a_deg: ArrayLike, azimuth_b_deg: ArrayLike, elevation_b_deg: ArrayLike
) -> np.ndarray:
    """The angle between two directions, by the haversine so that small angles stay exact."""
    a, b = np.radians(elevation_a_deg), np.radians(elevation_b_deg)
    turn = np.radians(np.subtract(azimuth_a_deg, azimuth_b_deg))
    haversine = np.sin((a - b) / 2) ** 2 + np.cos(a) * np.cos(b) * np.sin(turn / 2) ** 2
    return np.degrees(2 * np.arcsin(np.sqrt(np.clip(haversine, 0, 1))))


def _turned(x: np.ndarray | float, y: np.ndarray | float, z: np.ndarray | float, angle: ArrayLike) -> np.ndarray:
    """Vectors turned eastwards round the polar axis, shaped [..., 3]."""
    cos, sin = np.cos(angle), np.sin(angle)
    return np.stack(np.broadcast_arrays(x * cos - y * sin, x * sin + y * cos, z), axis=-1)


def _eccentric_anomaly(mean_anomaly: np.ndarray, eccentricity: np.ndarray) -> np.ndarray:
    """Kepler's equation by Newton's method, which converges from π for every ellipse."""
    mean_anomaly = mean_anomaly % (2 * np.pi)
    anomaly = np.full(mean_anomaly.shape, np.pi)
    for _ in range(50):
        step = (anomaly - eccentricity * np.sin(anomaly) - mean_anomaly) / (1 - eccentricity * np.cos(anomaly))
        anomaly -= step
        if np.all(np.abs(step) < 1e-11):
            break
    return anomaly


def _check_tle(first: str, second: str) -> None:
    """The fast SGP4 parser checks nothing, so a mistyped line would fly a wrong orbit."""
    from sgp4.earth_gravity import wgs72
    from sgp4.io import twoline2rv, verify_checksum

    try:
        verify_checksum(first, second)
        twoline2rv(first, second, wgs72)
    except (ValueError, ArithmeticError, TypeError):
        raise StationError(
            f"The TLE that starts {first[:17]!r} has a wrong layout or checksum. Copy it again, keeping its spaces."
        ) from None
