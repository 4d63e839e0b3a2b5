"""`contour check` for the general and uplink methods: each site on its own path, by its exact margin."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from contours.core.bisection import nearest_passing
from contours.core.tables import rounded
from contours.coupling.off_channel import ShapedTransmitter
from contours.coupling.places import Places
from contours.coupling.transmitter import Budget, Transmitter
from contours.inputs.sites import PlannedSite
from contours.methods.contour import search_warnings
from contours.methods.general.scenario import SCALED_WARNING, Outcome, Reception, Scenario
from contours.methods.general.zone import search_zone, zone_parts
from contours.results.channel_sum import channel_sum
from contours.results.record import station_lines
from contours.results.verdicts import Verdict, Verdicts, power_cut_db
from propagation.profile import Radial

COLUMNS = (
    *("max_eirp_dbm", "criterion", "time_percent", "mechanism", "station_gain_dbi", "interference_dbw"),
    *("pass_power_cut_db", "pass_panel_turn_deg", "pass_panel_azimuth_deg", "pass_height_m"),
)
_LOWEST_MAST_M, _HEIGHT_STEP_M = 3.0, 0.5
_SPURIOUS_NOTE = "Its unwanted emissions decide, so it is those that must change."


def _remedies(
    scenario: Reception, row: PlannedSite, station_azimuth_deg: float, passes: Callable[[PlannedSite], bool]
) -> dict[str, float | None]:
    """Each is enough alone, and has been tested on the site's path."""
    settings = scenario.maker.planned(row, station_azimuth_deg)
    offset_deg = settings.panel_offset_deg or 0.0
    side, now_deg = -1 if offset_deg < 0 else 1, math.floor(abs(offset_deg))

    def bearing_deg(turn_deg: int) -> float:
        return (station_azimuth_deg - side * turn_deg) % 360

    def passes_turned(turn_deg: int) -> bool:
        return passes(replace(row, azimuth_deg=bearing_deg(turn_deg)))

    def passes_lowered(steps: int) -> bool:
        return passes(replace(row, height_m=steps * _HEIGHT_STEP_M))

    found: dict[str, float | None] = dict.fromkeys(COLUMNS[-3:])
    has_aim = settings.antenna != "constant" and not settings.gain_distribution_file
    if has_aim and (
        wide_deg := next((wide for wide in (90, 120, 180) if wide > now_deg and passes_turned(wide)), None)
    ):
        turn_deg = nearest_passing(passes_turned, now_deg, wide_deg)
        found |= {"pass_panel_turn_deg": turn_deg, "pass_panel_azimuth_deg": round(bearing_deg(turn_deg), 2)}
    lowest_m = max(_LOWEST_MAST_M, (dict(settings.array)["terminal_height_m"] or 0) + _LOWEST_MAST_M / 2)
    lowest, now = (math.ceil(height_m / _HEIGHT_STEP_M) for height_m in (lowest_m, settings.height_m or 0))
    if lowest < now and passes_lowered(lowest):
        found["pass_height_m"] = nearest_passing(passes_lowered, now, lowest) * _HEIGHT_STEP_M
    return found


def judge_site(
    scenario: Scenario, places: Places, index: int, radial: Radial
) -> tuple[Verdict, Transmitter, Outcome | None]:
    row, azimuth_deg, back_deg = places.rows[index], places.azimuth_deg[index], places.station_azimuth_deg[index]
    far_end, profile = scenario.planned(row, back_deg), radial.path_from()
    budgets = scenario.budgets if far_end is scenario.coupling.transmitter else far_end.budgets(scenario.receiver)
    if not budgets:
        return Verdict(True, note=f"Out of band. {scenario.unheard_text(far_end)}", tested=False), far_end, None
    found = scenario.judge_path(profile, azimuth_deg, far_end, budgets)

    def passes(changed: PlannedSite) -> bool:
        other = scenario.planned(changed, back_deg)
        return scenario.judge_path(profile, azimuth_deg, other, other.budgets(scenario.receiver)).margin_db >= 0

    criterion, is_met = found.budget.criterion, found.margin_db >= 0
    figures: dict[str, Any] = {
        "max_eirp_dbm": rounded(far_end.eirp_dbm + found.margin_db, 2),
        "criterion": criterion.name,
        "time_percent": criterion.time_percent,
        "mechanism": found.mechanism,
        "station_gain_dbi": rounded(found.station_gain_dbi, 3),
        "interference_dbw": rounded(criterion.level_dbw - found.margin_db, 3),
    }
    if not is_met:
        figures["pass_power_cut_db"] = power_cut_db(-found.margin_db)
        figures |= _remedies(scenario, row, back_deg, passes) if isinstance(scenario, Reception) else {}
    emitter = far_end if isinstance(far_end, ShapedTransmitter) else scenario.emitter
    note = _SPURIOUS_NOTE if scenario.is_set_by_spurious_level(emitter, found.budget) else None
    if not (is_tested := not is_met or scenario.is_band_tested(budgets)):
        note = f"It meets only the criteria outside the band. {scenario.unheard_text(emitter)}"
    return Verdict(is_met, found.loss_db, found.required_loss_db, figures, note, is_tested), far_end, found


def check(scenario: Scenario, places: Places) -> Verdicts:
    run, ends = scenario.run, search_zone(scenario)

    def judge(index: int, radial: Radial) -> tuple[Verdict, Budget | None]:
        verdict, _, found = judge_site(scenario, places, index, radial)
        return verdict, found.budget if found else None

    outcomes = dict(sorted(places.map_paths(places.sound, judge).items()))
    verdicts = {index: verdict for index, (verdict, _) in outcomes.items()}
    levels = {
        index: (budget.criterion.level_dbw - verdict.margin_db, budget)
        for index, (verdict, budget) in outcomes.items()
        if budget
    }
    is_scaled = any(verdict.note == _SPURIOUS_NOTE for verdict in verdicts.values())
    return Verdicts(
        zone=zone_parts(scenario, ends),
        by_site=verdicts,
        columns=COLUMNS,
        total=channel_sum(places, scenario.receiver, levels) if isinstance(scenario, Reception) else None,
        why_outside="They differ from what the zone assumes, or stand on high ground between two radials.",
        summary={"out_of_band": sum(not verdict.tested for verdict in verdicts.values())},
        lines=[station_lines(run)[0], *scenario.lines(), *station_lines(run)[3:]],
        warnings=[
            *[SCALED_WARNING] * is_scaled,
            *scenario.row_warnings(places.rows),
            *search_warnings(run, ends),
            *scenario.warnings(),
        ],
    )
