"""One wanted carrier against one interferer: the test points of CCRR/53, and the free-space budget there."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from contours.core.caution import Caution
from contours.core.errors import InputError
from contours.core.features import Grid
from contours.methods.satellites.ci import criteria
from contours.methods.satellites.ci.beams import point_of
from contours.methods.satellites.ci.ground import Points, Region, angle_deg
from contours.methods.satellites.ci.links import Link
from propagation.arrays import Floats

_LIGHT_KM_MHZ = 0.299792458


class Stations(NamedTuple):
    """Where the interference is received, and for an uplink where it is sent. A downlink has one place for both."""

    wanted: Points
    interfering: Points


class Budget(NamedTuple):
    """One value for each point. The gains are the satellites'. C/N is NaN where it is not needed and not known."""

    separation_deg: Floats
    wanted_gain_dbi: Floats
    interfering_gain_dbi: Floats
    carrier_dbw: Floats
    interference_dbw: Floats
    calculated_cn_db: Floats
    cn_db: Floats
    basic_ci_db: Floats
    adjustment_db: Floats
    ci_db: Floats
    required_ci_db: Floats
    margin_db: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Case:
    scenario: criteria.Scenario
    wanted: Link
    interfering: Link
    min_elevation_deg: float

    @property
    def is_uplink(self) -> bool:
        return self.wanted.beam.direction == "uplink"

    @property
    def exposed(self) -> Link:
        """The link whose earth station must see both satellites."""
        return self.interfering if self.is_uplink else self.wanted

    @property
    def geometry(self) -> Hashable:
        """Cases that agree in this have the same test points."""
        ends = ((link.beam.name, link.carrier.earth_station.place) for link in (self.wanted, self.interfering))
        return self.scenario, *ends

    @property
    def why_unseen(self) -> str:
        other = self.wanted if self.is_uplink else self.interfering
        stations = "the earth station" if self.exposed.carrier.earth_station.place else "any part of the service area"
        return f"the satellite of {other.network.name} is not visible from {stations} of {self.exposed.label}"

    def _is_usable(self, link: Link, points: Points) -> NDArray[np.bool_]:
        usable = points.elevation_deg(link.satellite_deg) >= self.min_elevation_deg
        return usable & self._sees_both(points) if link is self.exposed else usable

    def _sees_both(self, points: Points) -> NDArray[np.bool_]:
        return np.minimum(*(points.elevation_deg(link.satellite_deg) for link in (self.wanted, self.interfering))) >= 0

    def _test_point(self, link: Link, cost: Callable[[Points], Floats]) -> Points | None:
        if place := link.carrier.earth_station.place:
            return point_of(place) if link is not self.exposed or self._sees_both(point_of(place))[0] else None
        assert link.region
        if link.region.places.elevation_deg(link.satellite_deg).max() < self.min_elevation_deg:
            raise InputError(f"No station of {link.label} can point above min_elevation_deg. Lower it.")
        hints = self.wanted.footprint.peaks + self.interfering.footprint.peaks
        return link.region.least(cost, lambda points: self._is_usable(link, points), hints)

    def test_points(self) -> Stations | None:
        """None if no station sees the other network's satellite."""
        wanted_dbi, interfering_dbi = self.wanted.footprint.gain_dbi, self.interfering.footprint.gain_dbi
        if self.is_uplink:
            wanted = self._test_point(self.wanted, wanted_dbi)
            interfering = self._test_point(self.interfering, lambda points: -wanted_dbi(points))
        else:
            wanted = interfering = self._test_point(self.wanted, lambda at: wanted_dbi(at) - interfering_dbi(at))
        return Stations(wanted, interfering) if wanted and interfering else None

    def _loss_db(self, points: Points, satellite_deg: float) -> Floats:
        """The interference that counts lies in the wanted band, so both paths take its frequency."""
        wavelengths = points.range_km(satellite_deg) * self.wanted.carrier.frequency_mhz / _LIGHT_KM_MHZ
        return 20 * np.log10(4 * math.pi * wavelengths)

    def _calculated_cn_db(self, carrier_dbw: Floats) -> Floats:
        carrier, temperature_k = self.wanted.carrier, self.wanted.noise_temperature_k
        if temperature_k:
            return carrier_dbw - criteria.noise_dbw(temperature_k, carrier.bandwidth_mhz)
        is_filed = carrier.required_ci_db is not None or (self.scenario == "I" and carrier.cn_objective_db is not None)
        if not is_filed and criteria.needs_cn(carrier.kind, self.interfering.carrier.kind):
            receiver = f"the beam {self.wanted.beam.name}" if self.is_uplink else "its earth_station"
            raise InputError(
                f"The C/N of {self.wanted.label} must be calculated. Give {receiver} a noise_temperature_k."
            )
        return np.full(len(carrier_dbw), np.nan)

    def budget(self, stations: Stations) -> Budget:
        wanted, interfering, there = self.wanted, self.interfering, stations.interfering
        separation_deg = angle_deg(there.towards_km(wanted.satellite_deg), there.towards_km(interfering.satellite_deg))
        crossed = wanted if self.is_uplink else interfering  # the satellite at the end of the interfering path
        wanted_dbi, interfering_dbi = wanted.footprint.gain_dbi(stations.wanted), crossed.footprint.gain_dbi(there)
        carrier_dbw = wanted.carrier.power_dbw + wanted.dish.peak_gain_dbi + wanted_dbi
        carrier_dbw = carrier_dbw - self._loss_db(stations.wanted, wanted.satellite_deg)
        interference_dbw = interfering.carrier.power_dbw + self.exposed.dish.gain_dbi(separation_deg) + interfering_dbi
        interference_dbw = interference_dbw - self._loss_db(there, crossed.satellite_deg)

        calculated_cn_db = self._calculated_cn_db(carrier_dbw)
        cn_db = criteria.chosen_cn_db(self.scenario, wanted.carrier.cn_objective_db, calculated_cn_db)
        required_db = criteria.required_ci_db(
            wanted.carrier.kind,
            interfering.carrier.kind,
            cn_db=cn_db,
            bandwidth_mhz=wanted.carrier.bandwidth_mhz,
            equivalent_mhz=interfering.equivalent_mhz,
        )
        if wanted.carrier.required_ci_db is not None:
            required_db = np.array(wanted.carrier.required_ci_db)
        basic_db = carrier_dbw - interference_dbw
        adjustment_db = criteria.adjustment_db(interfering.equivalent_mhz, wanted.overlap_mhz(interfering))
        ci_db = basic_db - adjustment_db
        paths = separation_deg, wanted_dbi, interfering_dbi, carrier_dbw, interference_dbw
        ratios = calculated_cn_db, cn_db, basic_db, adjustment_db, ci_db, required_db, ci_db - required_db
        return Budget(*np.broadcast_arrays(*paths, *ratios))

    def margin_grid(self, region: Region, stations: Stations) -> Grid:
        """The margin as the exposed station moves over a region. An uplink's wanted station stays at its test point."""
        usable = region.holds(region.cells) & self._is_usable(self.exposed, region.cells)
        points, margin_db = region.cells[usable], np.full(len(usable), np.nan, np.float32)
        margin_db[usable] = self.budget(Stations(stations.wanted if self.is_uplink else points, points)).margin_db
        return Grid(margin_db.reshape(region.shape), region.bounds, "margin", "dB")

    def setting_warnings(self, stations: Stations) -> list[Caution]:
        crossed = self.wanted if self.is_uplink else self.interfering
        return [
            Caution(
                "outside_contours",
                f"A test point is outside the lowest gain contour of {link.network.name}, beam {link.beam.name}, and "
                f"takes that contour's gain. This {effect}.",
                "Add lower contours.",
            )
            for link, point, effect in (
                (self.wanted, stations.wanted, "overstates the wanted signal"),
                (crossed, stations.interfering, "may overstate the interference"),
            )
            if not link.footprint.is_known(point)[0]
        ]
