"""A constellation's satellites: where they are, when they transmit, and how strongly."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from contours.core.errors import InputError
from contours.inputs.tles import read_tles
from contours.methods.satellites.epfd.settings import MAX_SATELLITES, Constellation, EpfdStudy
from propagation.arrays import Floats
from stations.errors import StationError
from stations.orbits import EQUATOR_RADIUS_KM, KeplerOrbits, Orbits, mean_anomaly_deg, radius_from_apogee_km

POSITIONS_AT_ONCE = 100_000
_SPEED_SAMPLES = 50_000
_LOWEST_KM = 100.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Fleet:
    """`levels` has each satellite's pfd in W/m², or its e.i.r.p. in W if `is_eirp`. It is flown for `span_s`."""

    orbits: Orbits
    span_s: float
    levels: Floats
    is_eirp: bool
    least_radius_km: float
    latitudes_deg: tuple[float, float] | None

    @property
    def count(self) -> int:
        return len(self.levels)

    def is_active(self, positions_km: Floats) -> NDArray[np.bool_]:
        radius_km = np.linalg.norm(positions_km, axis=-1)
        active = radius_km >= self.least_radius_km
        if self.latitudes_deg:
            south, north = np.sin(np.radians(self.latitudes_deg))
            active &= (positions_km[..., 2] >= south * radius_km) & (positions_km[..., 2] <= north * radius_km)
        return active

    @cached_property
    def fastest_deg_s(self) -> float:
        """How fast a transmitting satellite can cross the sky: as seen from straight below it."""
        times_s = np.random.default_rng(0).uniform(0, self.span_s, max(2, _SPEED_SAMPLES // self.count))
        now_km, next_km = self.orbits.positions_km(times_s), self.orbits.positions_km(times_s + 1)
        altitude_km = np.maximum(np.linalg.norm(now_km, axis=-1) - EQUATOR_RADIUS_KM, _LOWEST_KM)
        rates = np.linalg.norm(next_km - now_km, axis=-1) / altitude_km
        active = self.is_active(now_km)
        return max(math.degrees((rates[active] if active.any() else rates).max()), 1e-9)


def _altitudes_km(table: Constellation) -> tuple[float, float]:
    if table.semi_major_axis_km:
        offset_km = table.semi_major_axis_km * (table.eccentricity or 0)
        mean_km = table.semi_major_axis_km - EQUATOR_RADIUS_KM
        return mean_km - offset_km, mean_km + offset_km
    assert table.altitude_km is not None
    return table.altitude_km, table.apogee_altitude_km or table.altitude_km


def _kepler_orbits(table: Constellation, sidereal_deg: float) -> KeplerOrbits:
    """Satellites are numbered plane by plane."""
    (perigee_km, apogee_km), planes, per_plane = _altitudes_km(table), table.plane_count, table.per_plane or 1
    nodes_deg = np.array(table.nodes_deg or np.arange(planes) * 360 / planes)
    first_deg = np.array(table.mean_anomalies_deg or np.arange(planes) * (table.phasing_deg or 0.0))
    if table.true_anomalies_deg:
        eccentricity = abs(apogee_km - perigee_km) / (apogee_km + perigee_km + 2 * EQUATOR_RADIUS_KM)
        first_deg = mean_anomaly_deg(table.true_anomalies_deg, eccentricity)
    along_deg = (
        np.arange(per_plane) * table.spacing_deg if table.spacing_deg else np.arange(per_plane) * 360 / per_plane
    )
    return KeplerOrbits(
        altitude_km=perigee_km,
        apogee_altitude_km=apogee_km,
        inclination_deg=table.inclination_deg or 0.0,
        node_deg=np.repeat(nodes_deg - sidereal_deg, per_plane),
        anomaly_deg=(first_deg[:, np.newaxis] + along_deg).ravel(),
        perigee_argument_deg=table.perigee_argument_deg or 0.0,
    )


def _least_radius_km(table: Constellation) -> float:
    if not table.active_hours:
        return EQUATOR_RADIUS_KM + table.active_above_km if table.active_above_km else 0.0
    perigee_km, apogee_km = _altitudes_km(table)
    if apogee_km - perigee_km < 1:
        raise InputError("a circular orbit has no apogee for active_hours. Use active_latitudes_deg.")
    return radius_from_apogee_km(perigee_km, apogee_km, table.active_hours * 3600 / 2)


def _fleet(table: Constellation, study: EpfdStudy, room: int) -> Fleet:
    tles = read_tles(table.tle_file) if table.tle_file else None
    count = len(tles.names) if tles else table.plane_count * (table.per_plane or 1)
    if count > room:
        raise InputError(f"its {count} satellites take the study over the limit of {MAX_SATELLITES}. Use fewer.")
    levels_db = np.array(table.eirp_dbw or table.pfd_dbw_m2 or [0.0])
    if len(levels_db) not in (1, count):
        raise InputError(f"there are {len(levels_db)} levels for {count} satellites. Give one for all, or one each.")
    return Fleet(
        orbits=tles or _kepler_orbits(table, study.simulation.sidereal_deg),
        span_s=study.simulation.span_s + study.telescope.integration_s,
        levels=np.broadcast_to(10 ** (levels_db / 10), count),
        is_eirp=bool(table.eirp_dbw),
        least_radius_km=_least_radius_km(table),
        latitudes_deg=table.active_latitudes_deg,
    )


def has_levels(study: EpfdStudy) -> bool:
    given = [bool(table.pfd_dbw_m2 or table.eirp_dbw) for table in study.constellation]
    if any(given) and not all(given):
        raise InputError(
            f"constellation.{given.index(False) + 1} has no pfd_dbw_m2 or eirp_dbw. Give a level in every "
            "[[constellation]] table, or in none."
        )
    return all(given)


def fleets_of(study: EpfdStudy) -> list[Fleet]:
    if not study.constellation:
        raise InputError("There are no satellites. Add a [[constellation]] table with altitude_km and inclination_deg.")
    fleets: list[Fleet] = []
    for number, table in enumerate(study.constellation, start=1):
        try:
            room = MAX_SATELLITES - sum(fleet.count for fleet in fleets)
            fleets.append(_fleet(table, study, room))
        except (InputError, StationError) as error:
            raise InputError(f"constellation.{number}: {error}") from None
    return fleets
