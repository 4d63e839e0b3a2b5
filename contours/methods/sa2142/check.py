"""`contour check` for SA.2142: each planned base station, and their sum (Annex 4)."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from contours.core.display import Line
from contours.core.statistics import Estimate
from contours.core.tables import listed, rounded
from contours.coupling.exceedance import loss_over_time, sum_exceedance
from contours.coupling.places import Places
from contours.coupling.transmitter import Budget
from contours.methods.contour import search_warnings
from contours.methods.sa2142.assessment import Assessment, Plan, planned_settings
from contours.methods.sa2142.remedies import remedies
from contours.methods.sa2142.scenario import Scenario, transmitter_of
from contours.methods.sa2142.search import inside_zone, search_zone
from contours.methods.sa2142.zone import zone_parts
from contours.results.channel_sum import ChannelSum, channel_sum
from contours.results.record import station_lines
from contours.results.run import Run
from contours.results.verdicts import Verdict, Verdicts
from contours.study.provenance import USER
from propagation.arrays import Floats
from propagation.interface import Paths
from propagation.profile import Radial
from stations.base_station import BaseStation

_COLUMNS = (
    "max_eirp_dbm",
    *("time_percent", "mechanism", "station_gain_dbi", "base_station_gain_dbi", "interference_dbw"),
    *("clutter_db", "aggregation_db"),
    *("pass_power_cut_db", "pass_panel_turn_deg", "pass_panel_azimuth_deg", "pass_height_m"),
)
_TOP_CONTRIBUTORS = 5
_SIMULATED_SITES = 50  # the rest of a sum count at their mean gain
_SITES_PER_BLOCK = 2000
_SUM_DRAWS = 20_000
_SUM_TIME_SLICES = 200


class _Outcome(NamedTuple):
    verdict: Verdict
    interference_dbw: float
    budget: Budget
    base_station: BaseStation
    found: Assessment


class Planner:
    """Makes the plan for each site whose channel meets the station's band."""

    def __init__(self, scenario: Scenario, places: Places) -> None:
        self._scenario, self._candidates = scenario, places
        usual_mhz, rows = scenario.transmitter.bandwidth_mhz, places.rows
        frequencies_ghz = {
            index: scenario.receiver.in_band_frequency_ghz(
                rows[index].frequency_ghz, rows[index].bandwidth_mhz or usual_mhz
            )
            for index in places.sound
        }
        self.frequencies_ghz = {index: ghz for index, ghz in frequencies_ghz.items() if ghz is not None}
        self.out_of_band = [index for index, ghz in frequencies_ghz.items() if ghz is None]
        azimuths_deg = places.azimuth_deg[list(self.frequencies_ghz)]
        horizons_deg = scenario.run.horizon.find(azimuths_deg).elevation_deg
        gains_dbi = scenario.receiver.pointing.peak_gains_dbi(azimuths_deg, horizons_deg)
        inside = np.ones(len(azimuths_deg), bool)
        if scenario.study.method != "srs" and len(azimuths_deg):
            inside = inside_zone(scenario, azimuths_deg, places.distance_km[list(self.frequencies_ghz)])
            if scenario.study.criterion.station_gain == "highest":
                ring_deg = np.arange(360.0)
                all_round_dbi = scenario.receiver.pointing.peak_gains_dbi(
                    ring_deg, scenario.run.horizon.find(ring_deg).elevation_deg
                )
                gains_dbi = np.maximum(gains_dbi, all_round_dbi.max())
        self._inside = dict(zip(self.frequencies_ghz, inside.tolist(), strict=True))
        self.horizons_deg = dict(zip(self.frequencies_ghz, horizons_deg.tolist(), strict=True))
        self._gains_dbi = dict(zip(self.frequencies_ghz, gains_dbi.tolist(), strict=True))

    def plan(self, index: int, radial: Radial) -> Plan:
        scenario, places, gain_dbi = self._scenario, self._candidates, self._gains_dbi[index]
        study = scenario.study
        if places.distance_km[index] > study.search.horizon_range_km and not study.station.horizon_file:
            on_path_deg = scenario.run.horizon.on(radial)[0]
            self.horizons_deg[index] = max(self.horizons_deg[index], on_path_deg)
            own_dbi = scenario.receiver.pointing.peak_gain_dbi(places.azimuth_deg[index], self.horizons_deg[index])
            gain_dbi = max(gain_dbi, own_dbi)
        settings = planned_settings(scenario.study.base_station, places.rows[index], places.station_azimuth_deg[index])
        return Plan(
            scenario,
            settings,
            self.frequencies_ghz[index],
            radial.path_from(),
            gain_dbi,
            self._inside[index],
            float(places.azimuth_deg[index]),
            self.horizons_deg[index],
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


def interference_dbw(plan: Plan, found: Assessment) -> float:
    """At 50 % of the time, with the beam at its worst and without the allowance A."""
    median_db = found.loss_db[found.time_percent == 50][0]
    return float(plan.scenario.criterion.level_dbw + found.required_loss_db[0] - plan.allowance_db - median_db)


def verdict_of(plan: Plan, found: Assessment, station_azimuth_deg: float) -> Verdict:
    column, max_eirp_dbm = found.column, plan.max_eirp_dbm(found.paths)
    figures = {
        "max_eirp_dbm": rounded(max_eirp_dbm, 2),
        "clutter_db": plan.settings.clutter_db,
        "aggregation_db": plan.allowance_db,
        "time_percent": float(f"{found.time_percent[column]:.6g}"),
        "station_gain_dbi": rounded(plan.station_gain_dbi, 3),
        "base_station_gain_dbi": rounded(found.transmit_gain_dbi[column], 3),
        "interference_dbw": rounded(interference_dbw(plan, found), 3),
    }
    cures = remedies(plan, found, station_azimuth_deg) if found.margin_db < 0 else {}
    passes, spare_db = found.margin_db >= 0, max_eirp_dbm - plan.transmitter.eirp_dbm
    note = None
    if passes != (spare_db >= 0):
        note = f"SA.2142's test {'passes' if passes else 'fails'} it, but it is {abs(spare_db):.1f} dB "
        note += f"{'over' if passes else 'under'} the exact limit, max_eirp_dbm."
    return Verdict(passes, float(found.loss_db[column]), float(found.required_loss_db[column]), figures | cures, note)


def _joined_paths(assessments: Sequence[Assessment]) -> Paths:
    return assessments[0].paths.joined([found.paths for found in assessments])


def _mechanisms(assessments: Sequence[Assessment]) -> list[str]:
    if not assessments:
        return []
    percents = [found.time_percent[found.column] for found in assessments]
    return _joined_paths(assessments).details(percents)["mechanism"].tolist()


def _couplings(scenario: Scenario, assessments: Sequence[Assessment]) -> tuple[Floats, Floats]:
    """What each site delivers at 0 dBi over the level, in each slice of the year; and each slice's percentage."""
    loss_db, slice_percent = loss_over_time(scenario.model, _joined_paths(assessments), _SUM_TIME_SLICES)
    needed_db = np.array([[found.required_loss_db[0] - found.transmit_gain_dbi[0]] for found in assessments])
    return 10 ** ((needed_db - loss_db) / 10), slice_percent


def _sum_exceedance(scenario: Scenario, judged: list[tuple[BaseStation, Assessment]]) -> Estimate:
    """The sites with the least margin each follow their own random terminal."""
    rng = np.random.default_rng(scenario.study.seed)
    gain_time = np.diff(np.append(0, scenario.gain_percent[1:]), append=100) / 100
    base_stations, ranked = zip(*sorted(judged, key=lambda pair: pair[1].margin_db), strict=True)
    steady = np.zeros(_SUM_TIME_SLICES)
    for first in range(_SIMULATED_SITES, len(ranked), _SITES_PER_BLOCK):
        block = ranked[first : first + _SITES_PER_BLOCK]
        mean_gains = 10 ** (np.array([found.transmit_gain_dbi for found in block]) / 10) @ gain_time
        steady += mean_gains @ _couplings(scenario, block)[0]
    simulated = ranked[:_SIMULATED_SITES]
    draws_dbi = [
        base_station.draw_gains_dbi(rng, _SUM_DRAWS, None, found.elevation_deg)
        for base_station, found in zip(base_stations, simulated, strict=False)
    ]
    peaks_dbi = np.array([found.transmit_gain_dbi[0] for found in simulated])
    return sum_exceedance(
        *_couplings(scenario, simulated), 10 ** (np.array(draws_dbi).T / 10), 10 ** (peaks_dbi / 10), steady
    )


def _sum_of_sites(scenario: Scenario, places: Places, outcomes: Mapping[int, _Outcome]) -> ChannelSum:
    """At 50 % of the time, with every beam at its worst and without the allowance A."""
    levels = {index: (each.interference_dbw, each.budget) for index, each in outcomes.items()}
    total = channel_sum(places, scenario.receiver, levels, "Sum at 50 %")
    if total.summary is None or scenario.study.method != "srs":
        return total
    there = [
        (each.base_station, replace(each.found, required_loss_db=each.found.required_loss_db + 10 * np.log10(fraction)))
        for index, each in outcomes.items()
        if (fraction := total.fractions[index])
    ]
    found = _sum_exceedance(scenario, there)
    verdict = found.verdict(scenario.criterion.time_percent)
    summary = {f"exceedance_{key}": value for key, value in found._asdict().items()} | {"exceedance_verdict": verdict}
    text = f"{found.percent:.3g} % of the time (95 % interval {found.low_percent:.3g} to {found.high_percent:.3g})"
    line = Line("Sum exceeds I for", f"{text}, against {scenario.criterion.time_percent:g} %: {verdict}")
    return total._replace(summary=total.summary | summary, lines=[*total.lines, line])


def check(run: Run, places: Places) -> Verdicts:
    scenario = Scenario(run)
    ends = search_zone(scenario)
    planner = Planner(scenario, places)

    def judge(index: int, radial: Radial) -> _Outcome:
        plan = planner.plan(index, radial)
        found = plan.assess()
        verdict = verdict_of(plan, found, places.station_azimuth_deg[index])
        (budget,) = transmitter_of(plan.base_station, places.rows[index].frequency_ghz).budgets(scenario.receiver)
        return _Outcome(verdict, interference_dbw(plan, found), budget, plan.base_station, found)

    outcomes = dict(sorted(places.map_paths(list(planner.frequencies_ghz), judge).items()))
    verdicts = {
        index: each.verdict._replace(figures={**each.verdict.figures, "mechanism": name})
        for (index, each), name in zip(
            outcomes.items(), _mechanisms([each.found for each in outcomes.values()]), strict=True
        )
    }
    verdicts |= {i: Verdict(True, note=planner.out_of_band_note(i), tested=False) for i in planner.out_of_band}
    disputed = [places.name(index) for index, (verdict, *_) in outcomes.items() if verdict.note]
    disagreement = (
        f"SA.2142's verdict and the exact limit, max_eirp_dbm, disagree on {listed(disputed, 10)}. The limit follows "
        "the criterion itself, which the Recommendation's test only approximates. See the note column."
    )
    total = _sum_of_sites(scenario, places, outcomes)
    return Verdicts(
        zone=zone_parts(scenario, ends),
        by_site=verdicts,
        columns=_COLUMNS,
        why_outside="They are stronger or taller than the zone assumes, look down on the station, or stand on high "
        "ground between two radials.",
        total=total,
        summary={"out_of_band": len(planner.out_of_band), "disputed": len(disputed)},
        lines=[station_lines(run)[0], *planner.lines(), *station_lines(run)[3:]],
        warnings=[
            *[disagreement] * bool(disputed),
            *planner.warnings(),
            *search_warnings(run, ends, with_look_down=False),
            *scenario.warnings(),
        ],
    )
