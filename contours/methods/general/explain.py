"""`contour explain` for the general and uplink methods, from the very functions that `build` and `check` call."""

from typing import Any

import numpy as np

from contours.core.display import Chart, Line, Series
from contours.core.errors import InputError
from contours.core.tables import rounded
from contours.coupling.places import Places
from contours.coupling.transmitter import Budget, leaving_elevations_deg
from contours.methods.contour import search_warnings
from contours.methods.general.check import SiteJudge
from contours.methods.general.scenario import Judged, Outcome, Scenario, frequencies_ghz
from contours.methods.general.zone import judge_field, named_table, search_azimuths, zone_model
from contours.results.explanation import (
    LEAST_SHOWN_KM,
    SHOWN_BEYOND,
    Explanation,
    path_lines,
    path_picture,
    remedy_line,
)
from contours.results.record import run_record, run_summary, station_lines
from propagation.interface import plain_details
from propagation.profile import Radial
from stations.fixed_antennas import FixedAntenna


def _budget_lines(scenario: Scenario, found: Outcome) -> list[Line]:
    budget, criterion, path = found.budget, found.budget.criterion, found.path
    leaving_deg = float(leaving_elevations_deg(path, budget.antenna)[0])
    far_varies = not isinstance(budget.antenna, FixedAntenna)
    station_varies = scenario.receiver.pointing.varies and criterion.takes_station_gain
    far_dbi = float(budget.antenna.max_gain_dbi(None, leaving_deg))
    is_indoors = scenario.emitter.building is not None
    gains = {
        f"{scenario.far_gain}, {scenario.far_end}": f"{'up to ' * far_varies}{far_dbi:.2f} dBi at an elevation of "
        f"{leaving_deg:.2f}°",
        f"{scenario.station_gain}, station": f"{'up to ' * station_varies}{found.station_gain_dbi:.2f} dBi at an "
        f"elevation of {path.receiver_horizon_deg[0]:.2f}°",
    }
    lines = [
        Line(label, text + ", after the building's entry loss" * (is_indoors and label.startswith("Gt")))
        for label, text in sorted(gains.items(), reverse=True)
    ]
    if far_varies or station_varies:
        both_dbi = found.required_loss_db + scenario.coupling.spare_db(budget)
        lines.append(Line("Gt + Gr", f"{both_dbi:.2f} dBi: the steady gain that would do the same, by convolution"))
    flux = ", which that flux gives at 0 dBi" * criterion.is_flux
    return [
        Line("Decided by", f"{criterion.name}, at {budget.frequency_ghz:g} GHz"),
        Line("Pt", f"{budget.power_dbw:.2f} {criterion.unit}, in the worst stretch of the band"),
        *lines,
        Line("I, the criterion", f"{criterion.level_dbw:.2f} {criterion.unit}{flux}, for {criterion.time_percent:g} %"),
        Line("Lc, station clutter", f"{scenario.receiver.clutter_db:.2f} dB"),
        Line("Lreq", f"Pt + Gt + Gr − I − Lc = {found.required_loss_db:.2f} dB"),
        *path_lines(path, criterion.time_percent),
    ]


def _explanation(
    scenario: Scenario,
    judged: Judged,
    azimuth_deg: float,
    budget: Budget,
    shown_km: float,
    warnings: list[str],
    **fields: Any,
) -> Explanation:
    """The chart is for the budget that decides. The table also has the least margin of them all."""
    paths, criterion = judged.paths[budget.frequency_ghz], budget.criterion
    shown = paths.distance_km <= shown_km + 1e-9
    loss_db, distances_km = paths.loss_db(criterion.time_percent)[shown, 0], rounded(paths.distance_km[shown], 4)
    required_db = loss_db - scenario.judge(judged.paths, azimuth_deg, [budget]).margin_db[shown]
    table = {"distance_km": distances_km, "loss_db": rounded(loss_db, 3), "required_loss_db": rounded(required_db, 3)}
    chart = Chart(
        title=f"A {scenario.far_end} fails where the loss is under the required loss",
        x_label="Distance from the station (km)",
        y_label="Loss (dB)",
        series=(
            Series(f"Loss not exceeded for {criterion.time_percent:g} %", distances_km, table["loss_db"]),
            Series("Required loss", distances_km, table["required_loss_db"]),
        ),
    )
    return Explanation(
        charts=(chart,),
        tables={"explain": table | {"least_margin_db": rounded(judged.margin_db[shown], 3)}},
        **fields,
        **run_record(scenario.run, [*warnings, *scenario.warnings()], fields["path"].distance_km),
    )


def _figures(found: Outcome) -> dict[str, Any]:
    losses = {"loss_db": rounded(found.loss_db, 3), "margin_db": rounded(found.margin_db, 3)}
    return losses | {"path": plain_details(found.path, found.budget.criterion.time_percent)}


def explain_azimuth(scenario: Scenario, azimuth_deg: float) -> Explanation:
    run, (end,) = scenario.run, search_azimuths(scenario, np.array([azimuth_deg]))
    radial = run.radials.one(azimuth_deg, float(run.radials.whole_steps_km(end.searched_km)))
    judged = judge_field(scenario, run.radials.field(zone_model(scenario), radial), azimuth_deg)
    point = max(0, round(1000 * end.distance_km / run.study.search.loss_step_m) - 1)
    found, beyond_db = judged.at(point), judged.margin_db[point + bool(end.distance_km) :]
    outcome = f"the farthest failing point is at {end.distance_km:g} km" if end.distance_km else "no point fails"
    searched = (
        f"{end.searched_km:g} km, {'where the search was cut short' if end.cut_by else 'past which none can fail'}"
    )
    lines = [
        *station_lines(run),
        *scenario.lines(),
        *_budget_lines(scenario, found),
        Line("Margin", f"Lb − Lreq = {found.margin_db:.2f} dB: {outcome}"),
    ]
    if len(beyond_db):
        lines.append(Line("Beyond it", f"the least margin is {beyond_db.min():.2f} dB; tested to {searched}"))
    row = {heading: values[0] for heading, values in named_table(scenario, [end]).items()}
    return _explanation(
        scenario,
        judged,
        azimuth_deg,
        found.budget,
        max(LEAST_SHOWN_KM, SHOWN_BEYOND * end.distance_km, float(found.path.distance_km[0])),
        search_warnings(run, [end]),
        title=f"{run.name}, azimuth {azimuth_deg:g}°: the zone ends at {end.distance_km:g} km",
        summary=run_summary(run) | row | _figures(found),
        lines=tuple(lines),
        path=path_picture(run, radial, found.path, scenario.coupling.transmitter.height_m),
    )


def explain_site(scenario: Scenario, places: Places) -> Explanation:
    """For a list of one sound site."""
    run, azimuth_deg, distance_km = scenario.run, float(places.azimuth_deg[0]), float(places.distance_km[0])
    radial: Radial = run.radials.one(azimuth_deg, distance_km)
    judge = SiteJudge(scenario, places)
    if (verdict := judge.verdicts()[0].get(0)) is None:
        raise InputError(places.errors[0])
    (block,) = judge.blocks.map(np.zeros(1, np.intp), lambda block: block)
    far_end, budgets = block.made
    if not budgets:
        raise InputError(f"{verdict.note} It passes untested, so there is no budget to show.")
    row, found = verdict.row(), judge.judged(block).at(0)
    stride = min(run.study.search.stride, len(radial.height_m) - 1)
    along = {ghz: scenario.coupling.model(far_end, ghz).sweep(radial, stride) for ghz in frequencies_ghz(budgets)}
    channel = f" at {far_end.frequency_ghz:g} GHz" if far_end.frequency_ghz else ""
    own = f"{far_end.height_m:g} m high; e.i.r.p. {far_end.eirp_dbm:.1f} dBm in {far_end.bandwidth_mhz:g} MHz{channel}"
    lines = (
        *station_lines(run),
        *scenario.lines(),
        Line("This site", own),
        *_budget_lines(scenario, found),
        Line("Margin", f"{found.margin_db:.2f} dB: {row['verdict']}" + f". {verdict.note}" * bool(verdict.note)),
        Line("Highest e.i.r.p.", f"{row['max_eirp_dbm']:.2f} dBm"),
        *([] if verdict.passes else [remedy_line(row)]),
    )
    name = places.rows[0].name or f"A {scenario.far_end}"
    position = {"azimuth_deg": round(azimuth_deg, 4), "distance_km": round(distance_km, 4)}
    return _explanation(
        scenario,
        scenario.judge(along, azimuth_deg, budgets),
        azimuth_deg,
        found.budget,
        distance_km,
        [*places.list.warnings, *scenario.row_warnings(places.rows)],
        title=f"{name}, {distance_km:.2f} km from {run.name} at azimuth {azimuth_deg:.1f}°: {row['verdict']}",
        summary=run_summary(run) | position | row | _figures(found),
        lines=lines,
        path=path_picture(run, radial, found.path, far_end.height_m),
    )
