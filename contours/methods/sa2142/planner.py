"""A list of planned base stations round one earth station: which of them it hears, and with what gain."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from contours.core.display import Line
from contours.coupling.places import Places
from contours.coupling.radials import Indices
from contours.coupling.site_blocks import Likeness, SiteBlock, SiteBlocks
from contours.coupling.transmitter import height_sets_gain
from contours.inputs.sites import PlannedSite
from contours.methods.sa2142.assessment import QUICK_GAIN_ERROR_DB, Kind, Plan, planned_settings
from contours.methods.sa2142.scenario import Scenario
from contours.methods.sa2142.search import inside_zone
from contours.study.provenance import USER
from propagation.profile import RadialBlock

Outcome = TypeVar("Outcome")


class Planner:
    """Makes the plans for the sites whose channels meet the station's band."""

    def __init__(self, scenario: Scenario, places: Places) -> None:
        self._scenario, self._candidates, usual = scenario, places, scenario.study.base_station
        self._in_band_ghz = cache(scenario.receiver.in_band_frequency_ghz)
        sound = np.array(places.sound, np.intp)
        is_heard = np.array([self._frequency_ghz(places.rows[index]) is not None for index in sound.tolist()], bool)
        self._heard, self.out_of_band = sound[is_heard], sound[~is_heard].tolist()
        self.likeness = Likeness(usual.height_m, usual.panel_offset_deg, height_sets_gain(vars(usual)))
        self._blocks = SiteBlocks(
            places, scenario.run.models, self.likeness, self._kind, lambda kind: [kind.frequency_ghz]
        )

        heard, pointing = self._heard, scenario.receiver.pointing
        self._horizon_deg, self._gain_dbi = np.zeros((2, len(places.rows)))
        self._is_inside, azimuths_deg = np.ones(len(places.rows), bool), places.azimuth_deg[heard]
        self._horizon_deg[heard] = scenario.run.horizon.elevations_deg(azimuths_deg)
        self._gain_dbi[heard] = pointing.peak_gains_dbi(azimuths_deg, self._horizon_deg[heard])
        if scenario.study.method != "srs" and len(heard):
            self._is_inside[heard] = inside_zone(scenario, azimuths_deg, places.distance_km[heard])
            if scenario.study.criterion.station_gain == "highest":
                ring_deg = np.arange(360.0)
                all_round_dbi = pointing.peak_gains_dbi(ring_deg, scenario.run.horizon.elevations_deg(ring_deg))
                self._gain_dbi = np.maximum(self._gain_dbi, all_round_dbi.max())

    def map(self, work: Callable[[Plan], Outcome]) -> list[Outcome]:
        return self._blocks.map(self._heard, lambda block: work(self._plan(block)), self._raise_far_horizons)

    def passes_with_spare(self, sites: Indices, rows: Sequence[PlannedSite]) -> NDArray[np.bool_]:
        """As other rows, by the quick integral of the gain, with its error in hand."""
        return self._passing(sites, rows, QUICK_GAIN_ERROR_DB * (self._scenario.study.method == "srs"), 0.0)

    def passes(self, sites: Indices, rows: Sequence[PlannedSite]) -> NDArray[np.bool_]:
        """As other rows on the same channel."""
        passed, heard = np.isin(sites, self.out_of_band), np.flatnonzero(np.isin(sites, self._heard))
        passed[heard] = self._passing(sites[heard], [rows[at] for at in heard.tolist()], 0.0, QUICK_GAIN_ERROR_DB)
        return passed

    def _passing(
        self, sites: Indices, rows: Sequence[PlannedSite], spare_db: float, doubtful_db: float
    ) -> NDArray[np.bool_]:
        def passes(block: SiteBlock[Kind]) -> NDArray[np.bool_]:
            passed = self._plan(block).passes_at_any_gain(spare_db)
            if not passed.all():
                passed[~passed] = self._plan(block[~passed]).assess(doubtful_db).margin_db >= spare_db
            return passed

        return self._blocks.passing(sites, rows, passes)

    def _frequency_ghz(self, row: PlannedSite) -> float | None:
        return self._in_band_ghz(row.frequency_ghz, row.bandwidth_mhz or self._scenario.transmitter.bandwidth_mhz)

    def _kind(self, row: PlannedSite, station_azimuth_deg: float) -> Kind:
        settings = planned_settings(self._scenario.study.base_station, row, station_azimuth_deg)
        return Kind(settings, row.frequency_ghz, self._frequency_ghz(row) or 0.0)

    def _plan(self, block: SiteBlock[Kind]) -> Plan:
        sites = block.sites
        towards = self._candidates.azimuth_deg[sites], self._horizon_deg[sites], self._gain_dbi[sites]
        return Plan(self._scenario, block, *towards, self._is_inside[sites])

    def _raise_far_horizons(self, sites: Indices, radials: RadialBlock) -> None:
        """A path that runs past the horizon's range may cross higher ground there."""
        scenario, places = self._scenario, self._candidates
        is_far = places.distance_km[sites] > scenario.study.search.horizon_range_km
        if is_far.any() and not scenario.study.station.horizon_file:
            far, on_path_deg = sites[is_far], scenario.run.horizon.on_block(radials[is_far])[0]
            if (is_raised := on_path_deg > self._horizon_deg[far]).any():
                raised, raised_deg = far[is_raised], on_path_deg[is_raised]
                own_dbi = scenario.receiver.pointing.peak_gains_dbi(places.azimuth_deg[raised], raised_deg)
                self._horizon_deg[raised], self._gain_dbi[raised] = (
                    raised_deg,
                    np.maximum(self._gain_dbi[raised], own_dbi),
                )

    def out_of_band_note(self, index: int) -> str:
        low_ghz, high_ghz = self._scenario.receiver.band_ghz or (0, 0)
        frequency_ghz = self._candidates.rows[index].frequency_ghz
        return f"Out of band: its channel at {frequency_ghz:g} GHz does not overlap {low_ghz:g}–{high_ghz:g} GHz."

    def warnings(self) -> list[str]:
        study, rows, warnings = self._scenario.study, self._candidates.rows, []
        if self._scenario.receiver.band_ghz is None and any(row.frequency_ghz for row in rows):
            warnings.append(
                f"The station's band is not known, so every site counts as co-channel at {study.frequency_ghz:g} GHz. "
                "Give station.band_mhz."
            )
        if study.method != "srs" and study.source_of("criterion.time_percent") == USER:
            warnings.append(
                "criterion.time_percent sets the zone and the limits, but Annex 4 judges each site at 50 % of the time."
            )
        if study.base_station.gain_distribution_file and any((r.azimuth_deg, r.tilt_deg) != (None, None) for r in rows):
            warnings.append("The sites' azimuths and tilts are not used, since the gain is a measured distribution.")
        return warnings

    def lines(self) -> list[Line]:
        study = self._scenario.study
        clutter = [Line("Clutter at each site", f"{study.base_station.clutter_db:g} dB, added to its path's loss")]
        clutter = clutter if study.base_station.clutter_db else []
        if study.method == "srs":
            return [Line("Test", "SA.2142 time-variant gain, Annex 1"), self._scenario.criterion_line(), *clutter]
        where = {"azimuth": "on each site's own azimuth", "highest": "the highest towards the horizon, all round"}
        allowance = f"A = {study.criterion.aggregation_db:g} dB for sites inside the zone"
        return [
            Line("Test", f"SA.2142 Annex 4, against the loss at 50 % of the time, with {allowance}"),
            Line(
                "Criterion", self._scenario.criterion_line().text + ". The percentage sets the zone and the limits only"
            ),
            Line("Grmax", where[study.criterion.station_gain]),
            *clutter,
        ]
