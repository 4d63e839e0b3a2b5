"""Planned base stations on their own paths: Annex 4 for Earth exploration, the TVG test for space research."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from contours.coupling.aimed_gains import exceeded_gains_dbi
from contours.coupling.limits import PlaceRules
from contours.coupling.site_blocks import SiteBlock
from contours.coupling.transmitter import Transmitter, height_sets_gain, leaving_elevations_deg, station_offset_deg
from contours.inputs.sites import PlannedSite
from contours.methods.sa2142.scenario import Scenario, transmitter_of
from contours.study.base import validated
from contours.study.sa2142 import BaseStationSection
from propagation.arrays import Floats
from propagation.interface import Paths
from stations.base_station import BaseStation, QuickBaseStation

_DOUBTFUL_DB = 1.0  # a margin this small is worked out again with the full integral of the gain
QUICK_GAIN_ERROR_DB = 0.5  # above the worst error measured for the quick integral


class Kind(NamedTuple):
    """A base station with its own channel, and the frequency at which that meets the station's band."""

    settings: BaseStationSection
    channel_ghz: float | None
    frequency_ghz: float


@dataclass(frozen=True)
class Assessment:
    """The budgets, with a row for each site and a column for each time percentage. The first has the highest gain."""

    time_percent: Floats
    transmit_gain_dbi: Floats
    required_loss_db: Floats
    loss_db: Floats
    is_rough: NDArray[np.bool_]

    @cached_property
    def column(self) -> NDArray[np.intp]:
        """Which percentage decides."""
        return np.argmin(self.loss_db - self.required_loss_db, axis=1)

    @cached_property
    def margin_db(self) -> Floats:
        return self.deciding(self.loss_db) - self.deciding(self.required_loss_db)

    def deciding(self, table: Floats) -> Floats:
        return table[np.arange(len(table)), self.column]


def planned_settings(usual: BaseStationSection, row: PlannedSite, station_azimuth_deg: float) -> BaseStationSection:
    """The study's base station, with what the row says in its place."""
    given: dict[str, Any] = {"height_m": row.height_m, "tilt_deg": row.tilt_deg, "bandwidth_mhz": row.bandwidth_mhz}
    if row.azimuth_deg is not None:
        given["panel_offset_deg"] = station_offset_deg(station_azimuth_deg, row.azimuth_deg)
    changes = {key: value for key, value in given.items() if value is not None}
    if row.power_dbm is not None or row.eirp_dbm is not None:
        bandwidth_mhz = row.bandwidth_mhz or usual.bandwidth_mhz
        spread_db = 10 * math.log10(bandwidth_mhz / (row.power_bandwidth_mhz or bandwidth_mhz))
        powers = {"element_power_dbm": None, "power_dbm": row.power_dbm, "eirp_dbm": row.eirp_dbm}
        changes |= {key: None if dbm is None else dbm + spread_db for key, dbm in powers.items()}
    return validated(BaseStationSection, dict(usual) | changes) if changes else usual


@dataclass(frozen=True)
class Plan:
    """Base stations of one kind, and the earth station's horizon and highest gain towards each."""

    scenario: Scenario
    block: SiteBlock[Kind]
    azimuth_deg: Floats
    horizon_deg: Floats
    station_gain_dbi: Floats
    is_inside: NDArray[np.bool_]

    @property
    def settings(self) -> BaseStationSection:
        return self.block.made.settings

    @property
    def paths(self) -> Paths:
        return self.block.paths[self.block.made.frequency_ghz]

    @cached_property
    def base_station(self) -> BaseStation:
        return replace(self.scenario.base_station, settings=self.settings)

    @cached_property
    def transmitter(self) -> Transmitter:
        return transmitter_of(self.base_station, self.block.made.channel_ghz)

    @cached_property
    def offset_deg(self) -> Floats:
        own_deg = self.block.offset_deg
        return np.full(len(self.paths), self.settings.panel_offset_deg) if own_deg is None else own_deg

    @cached_property
    def elevation_deg(self) -> Floats:
        return leaving_elevations_deg(self.paths)

    @property
    def power_dbw(self) -> Floats:
        return self.transmitter.power_dbw(self.scenario.criterion.bandwidth_mhz) + self.block.more_db

    @property
    def eirp_dbm(self) -> Floats:
        return self.transmitter.eirp_dbm + self.block.more_db

    @property
    def is_annex4(self) -> bool:
        return self.scenario.study.method != "srs"

    @property
    def allowance_db(self) -> Floats:
        """A of eqs. (5) and (6). Annex 4 applies inside the zone only (§1)."""
        return np.where(self.is_annex4 & self.is_inside, self.scenario.study.criterion.aggregation_db, 0.0)

    @cached_property
    def unity_loss_db(self) -> Floats:
        """The loss that each requires with a gain of 0 dBi."""
        required_db = self.scenario.required_loss_db(self.power_dbw, self.station_gain_dbi)
        return required_db + self.allowance_db - self.settings.clutter_db

    @property
    def _time_percent(self) -> Floats:
        return np.array([50.0]) if self.is_annex4 else self.scenario.time_percent

    def assess(self, doubtful_db: float = _DOUBTFUL_DB) -> Assessment:
        """A margin within `doubtful_db` of 0 is worked out with the full integral of the gain."""
        scenario, station, aims_deg = self.scenario, self.base_station, (self.offset_deg, self.elevation_deg)
        loss_db, is_rough = self.paths.loss_db(self._time_percent), np.zeros(len(self.paths), bool)

        def with_gain(gain_dbi: Floats) -> Assessment:
            return Assessment(
                self._time_percent, gain_dbi, gain_dbi + self.unity_loss_db[:, np.newaxis], loss_db, is_rough
            )

        if self.is_annex4:
            distinct, which = np.unique(aims_deg[0] + 1j * aims_deg[1], return_inverse=True)
            return with_gain(station.annex4_gain_dbi(distinct.real, distinct.imag)[which, np.newaxis])
        gain_dbi, is_rough = np.tile(scenario.base_station_gains_dbi, (len(loss_db), 1)), ~self._has_usual_gain
        percents = np.append(0.0, scenario.gain_percent[1:])
        gain_dbi[is_rough] = exceeded_gains_dbi(station, percents, *(each[is_rough] for each in aims_deg))
        for row in np.flatnonzero(is_rough & (np.abs(with_gain(gain_dbi).margin_db) < doubtful_db)):
            full = station.gain_distribution(self.offset_deg[row], self.elevation_deg[row])
            gain_dbi[row], is_rough[row] = scenario.gains_on_grid_dbi(full), False
        return with_gain(gain_dbi)

    def passes_at_any_gain(self, spare_db: float) -> NDArray[np.bool_]:
        """With `spare_db` in hand. Annex 4 is left to `assess`, since its Table 1 may lie above the array's peak."""
        if self.is_annex4:
            return np.zeros(len(self.paths), bool)
        least_db = self.paths.loss_db(self._time_percent).min(axis=1)
        return least_db - self.unity_loss_db - self.base_station.peak_gain_dbi >= spare_db

    def max_eirp_dbm(self) -> Floats:
        """The exact limit, which may differ from what the Recommendation's own test allows."""
        coupling, transmitter = self.scenario.coupling, planned_transmitter(self.scenario, self.settings, None)
        (budget,), towards_deg = transmitter.budgets(coupling.receiver), (self.azimuth_deg, self.horizon_deg)
        return transmitter.eirp_dbm + coupling.site_margins(self.paths, *towards_deg, budget, self.block.offset_deg)[0]

    @property
    def _has_usual_gain(self) -> NDArray[np.bool_]:
        usual = self.scenario.study.base_station
        same = all(
            getattr(self.settings, key) == getattr(usual, key) for key in ("height_m", "tilt_deg", "panel_offset_deg")
        )
        return same & (self.elevation_deg == usual.horizon_deg)


def planned_transmitter(scenario: Scenario, settings: BaseStationSection, frequency_ghz: float | None) -> Transmitter:
    """Its antenna keeps only what sets its gain, so that sites alike share their tables."""
    usual, station = scenario.base_station, replace(scenario.base_station, settings=settings)
    aim = {"tilt_deg": settings.tilt_deg, "panel_offset_deg": settings.panel_offset_deg}
    if height_sets_gain(vars(settings)):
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
