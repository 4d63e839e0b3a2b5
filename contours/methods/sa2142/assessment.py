"""One planned base station on its own path: Annex 4 for Earth exploration, the TVG test for space research."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from contours.coupling.limits import PlaceRules
from contours.coupling.transmitter import Transmitter, leaving_elevations_deg
from contours.inputs.sites import PlannedSite
from contours.methods.sa2142.scenario import Scenario, transmitter_of
from contours.study.base import validated
from contours.study.sa2142 import BaseStationSection
from propagation.arrays import Floats
from propagation.interface import Paths
from propagation.profile import Profile
from stations.base_station import BaseStation, QuickBaseStation

_DOUBTFUL_DB = 1.0  # a margin this small is worked out again with the full integral of the gain
QUICK_GAIN_ERROR_DB = 0.5  # above the worst error measured for the quick integral


@dataclass(frozen=True)
class Assessment:
    """The budget at each time percentage tested. The first has the highest gain."""

    paths: Paths
    time_percent: Floats
    transmit_gain_dbi: Floats
    required_loss_db: Floats
    loss_db: Floats
    is_rough: bool

    @cached_property
    def column(self) -> int:
        """Which percentage decides."""
        return int(np.argmin(self.loss_db - self.required_loss_db))

    @property
    def margin_db(self) -> float:
        return float(self.loss_db[self.column] - self.required_loss_db[self.column])

    @property
    def elevation_deg(self) -> float:
        return float(leaving_elevations_deg(self.paths)[0])


def planned_settings(usual: BaseStationSection, row: PlannedSite, station_azimuth_deg: float) -> BaseStationSection:
    """The study's base station, with what the row says in its place."""
    given: dict[str, Any] = {"height_m": row.height_m, "tilt_deg": row.tilt_deg, "bandwidth_mhz": row.bandwidth_mhz}
    if row.azimuth_deg is not None:
        given["panel_offset_deg"] = (station_azimuth_deg - row.azimuth_deg + 180) % 360 - 180
    changes = {key: value for key, value in given.items() if value is not None}
    if row.power_dbm is not None or row.eirp_dbm is not None:
        bandwidth_mhz = row.bandwidth_mhz or usual.bandwidth_mhz
        spread_db = 10 * math.log10(bandwidth_mhz / (row.power_bandwidth_mhz or bandwidth_mhz))
        powers = {"element_power_dbm": None, "power_dbm": row.power_dbm, "eirp_dbm": row.eirp_dbm}
        changes |= {key: None if dbm is None else dbm + spread_db for key, dbm in powers.items()}
    return validated(BaseStationSection, dict(usual) | changes) if changes else usual


@dataclass(frozen=True)
class Plan:
    """A base station at the end of a profile, and the earth station's highest gain towards it."""

    scenario: Scenario
    settings: BaseStationSection
    frequency_ghz: float
    profile: Profile
    station_gain_dbi: float
    is_inside: bool
    azimuth_deg: float
    horizon_deg: float

    @cached_property
    def base_station(self) -> BaseStation:
        return replace(self.scenario.base_station, settings=self.settings)

    @cached_property
    def transmitter(self) -> Transmitter:
        return transmitter_of(self.base_station)

    @property
    def power_dbw(self) -> float:
        return self.transmitter.power_dbw(self.scenario.criterion.bandwidth_mhz)

    @property
    def is_annex4(self) -> bool:
        return self.scenario.study.method != "srs"

    @property
    def allowance_db(self) -> float:
        """A of eqs. (5) and (6). Annex 4 applies inside the zone only (§1)."""
        return self.scenario.study.criterion.aggregation_db if self.is_annex4 and self.is_inside else 0.0

    def changed(self, **settings: float) -> "Plan":
        return replace(self, settings=self.settings.model_copy(update=settings))

    def assess(self, *, quick: bool = False) -> Assessment:
        scenario = self.scenario
        paths = scenario.run.models.model(self.frequency_ghz, self.settings.height_m).path(self.profile)
        time_percent = np.array([50.0]) if self.is_annex4 else scenario.time_percent
        loss_db, elevation_deg = paths.loss_db(time_percent)[0], float(leaving_elevations_deg(paths)[0])

        def with_gain(gain_dbi: Floats, is_rough: bool = False) -> Assessment:
            required_db = scenario.required_loss_db(self.power_dbw, gain_dbi + self.station_gain_dbi)
            return Assessment(
                paths,
                time_percent,
                gain_dbi,
                required_db + self.allowance_db - self.settings.clutter_db,
                loss_db,
                is_rough,
            )

        if self.is_annex4:
            return with_gain(np.atleast_1d(self.base_station.annex4_gain_dbi(None, elevation_deg)))
        if self._has_usual_gain(elevation_deg):
            return with_gain(scenario.base_station_gains_dbi)
        percents = np.append(0.0, scenario.gain_percent[1:])
        found = with_gain(self.base_station.exceeded_gains_dbi(percents, None, elevation_deg), is_rough=True)
        if quick or abs(found.margin_db) > _DOUBTFUL_DB:
            return found
        return with_gain(scenario.gains_on_grid_dbi(self.base_station.gain_distribution(None, elevation_deg)))

    def max_eirp_dbm(self, paths: Paths) -> float:
        """The exact limit, which may differ from what the Recommendation's own test allows."""
        coupling, transmitter = self.scenario.coupling, planned_transmitter(self.scenario, self.settings, None)
        found = coupling.margins(paths, self.azimuth_deg, self.horizon_deg, transmitter.budgets(coupling.receiver))
        return transmitter.eirp_dbm + float(found.margin_db[0])

    def _has_usual_gain(self, elevation_deg: float) -> bool:
        usual = self.scenario.study.base_station
        same = all(
            getattr(self.settings, key) == getattr(usual, key) for key in ("height_m", "tilt_deg", "panel_offset_deg")
        )
        return same and elevation_deg == usual.horizon_deg


def planned_transmitter(scenario: Scenario, settings: BaseStationSection, frequency_ghz: float | None) -> Transmitter:
    """Its antenna keeps only what sets its gain, so that sites alike share their tables."""
    usual, station = scenario.base_station, replace(scenario.base_station, settings=settings)
    aim = {"tilt_deg": settings.tilt_deg, "panel_offset_deg": settings.panel_offset_deg}
    if settings.range_sigma_m or settings.fixed_terminals:
        aim["height_m"] = settings.height_m
    is_usual = all(getattr(usual.settings, key) == value for key, value in aim.items())
    antenna = (
        usual
        if is_usual
        else QuickBaseStation(
            usual.settings.model_copy(update=aim), usual.measured_pattern, usual.measured_distribution
        )
    )
    return replace(transmitter_of(station, frequency_ghz), antenna=antenna)


def place_rules(scenario: Scenario) -> PlaceRules:
    def planned(row: PlannedSite, station_azimuth_deg: float) -> Transmitter:
        settings = planned_settings(scenario.study.base_station, row, station_azimuth_deg)
        return planned_transmitter(scenario, settings, row.frequency_ghz)

    criterion, is_annex4 = scenario.study.criterion, scenario.study.method != "srs"
    return PlaceRules(
        scenario.coupling,
        planned,
        scenario.lines()[1:],
        scenario.warnings,
        scenario.levels_dbm,
        stricter_db=criterion.aggregation_db * is_annex4,
        takes_gain_all_round=is_annex4 and criterion.station_gain == "highest",
    )
