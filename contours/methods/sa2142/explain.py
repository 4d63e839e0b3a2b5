"""`contour explain` for SA.2142. The numbers come from the very functions that `build` and `check` call."""

from typing import Any

import numpy as np

from contours.core.display import Chart, Line, Series
from contours.core.errors import InputError
from contours.core.tables import rounded
from contours.coupling.places import Places
from contours.methods.contour import azimuth_table, search_warnings
from contours.methods.sa2142.check import judgement, with_remedies
from contours.methods.sa2142.planner import Planner
from contours.methods.sa2142.scenario import Scenario
from contours.methods.sa2142.search import margins_along, search_azimuths
from contours.results.explanation import (
    LEAST_SHOWN_KM,
    SHOWN_BEYOND,
    Explanation,
    path_lines,
    path_picture,
    remedy_line,
)
from contours.results.record import horizon_warnings, run_record, run_summary, station_lines
from contours.results.run import Run
from propagation.arrays import Floats
from propagation.interface import Paths, plain_details
from propagation.names import WIDE_RANGE_MODEL


def _loss_chart(paths: Paths, percents: Floats, required_db: Floats, column: int, shown_km: float) -> Chart:
    """The second curve folds in every other percentage: the loss is under it wherever any of them fails."""
    paths = paths[paths.distance_km <= shown_km + 1e-9]
    table_db, distances_km = paths.loss_db(percents), rounded(paths.distance_km, 4)
    series = [Series(f"Loss not exceeded for {percents[column]:.3g} %", distances_km, rounded(table_db[:, column], 3))]
    if len(percents) > 1:
        needed_db = table_db[:, column] - (table_db - required_db).min(axis=1)
        series.append(Series("Loss needed to pass at every time percentage", distances_km, rounded(needed_db, 3)))
    return Chart(
        title="A base station fails where the loss is under what is needed",
        x_label="Distance from the station (km)",
        y_label="Loss (dB)",
        series=tuple(series),
        levels={f"Required loss at {percents[column]:.3g} %": float(required_db[column])},
    )


def _level_lines(scenario: Scenario) -> list[Line]:
    criterion = scenario.criterion
    return [
        Line(
            "I, the criterion",
            f"{criterion.level_dbw:.2f} {criterion.unit}, for p = {criterion.time_percent:g} %",
        ),
        Line("Lc, station clutter", f"{scenario.study.clutter.station_loss_db:.2f} dB"),
    ]


def _percent_line(scenario: Scenario, column: int) -> Line:
    if not column:
        return Line("Time, eq. (2)", f"the highest gain, with the loss at pv = {scenario.time_percent[0]:g} %")
    pn, pv = scenario.gain_percent[column], scenario.time_percent[column]
    return Line("Time, eq. (2)", f"the gain exceeded for pn = {pn:.4g} %, with the loss at pv = 100·p/pn = {pv:.4g} %")


def _explanation(run: Run, chart: Chart, warnings: list[str], **fields: Any) -> Explanation:
    distances_km = chart.series[0].x
    loss, *needed = chart.series
    table = {"distance_km": distances_km, "loss_db": loss.y}
    table["required_loss_db"] = rounded([*chart.levels.values()] * len(distances_km), 3)
    if needed:
        margins_db = np.array(loss.y, float) - np.array(needed[0].y, float)
        table["worst_case_db"] = rounded(margins_db + next(iter(chart.levels.values())), 3)
        table["needed_loss_db"] = needed[0].y
    return Explanation(
        charts=(chart,),
        tables={"explain": table},
        **fields,
        **run_record(run, warnings, fields["path"].distance_km),
    )


def explain_azimuth(run: Run, azimuth_deg: float) -> Explanation:
    scenario, azimuths_deg = Scenario(run), np.array([azimuth_deg])
    (end,), needs = search_azimuths(scenario, azimuths_deg), scenario.requirements(azimuths_deg)
    radial = run.radials.one(azimuth_deg, float(run.radials.whole_steps_km(end.searched_km)))
    margins = margins_along(scenario, run.radials.field(scenario.model, radial), needs.loss_db[0])
    point = margins.last_failure or 0
    column = int(margins.column[point])
    path, percent = margins.paths[point : point + 1], scenario.time_percent[column]
    found = plain_details(path, percent)

    total_dbi = needs.total_gain_dbi[0, column]
    gain_lines = [
        Line("Gtot(pn), eq. (4)", f"{total_dbi:.2f} dBi, of which Gr is at most {end.station_gain_dbi:.2f} dBi")
    ]
    if scenario.annex != 2:
        gain_lines = [
            Line("Gt(pn), base station", f"{total_dbi - end.station_gain_dbi:.2f} dBi"),
            Line("Gr, earth station", f"{end.station_gain_dbi:.2f} dBi ({scenario.pattern.label})"),
        ]
    coupling = scenario.coupling
    exact = coupling.margins(path, azimuth_deg, end.horizon_deg, coupling.transmitter.budgets(coupling.receiver))
    max_eirp_dbm = coupling.transmitter.eirp_dbm + float(exact.margin_db[0])
    beyond_db = margins.margin_db[point + 1 :] if end.distance_km else margins.margin_db
    beyond = "where the search ends" if run.study.model == WIDE_RANGE_MODEL else "past which none can fail"
    searched = f"to {end.searched_km:g} km, {'where the search was cut short' if end.cut_by else beyond}"
    outcome = f"the farthest failing point is at {end.distance_km:g} km" if end.distance_km else "no point fails"
    lines = (
        *station_lines(run),
        Line("Horizon", f"{end.horizon_deg:.2f}°; the dish is pointing {scenario.receiver.pointing.description}"),
        _percent_line(scenario, column),
        Line("Pt, eq. (3)", f"{scenario.power_dbw:.2f} {scenario.criterion.unit}"),
        *gain_lines,
        *_level_lines(scenario),
        Line("Lreq, eq. (1)", f"Pt + Gt + Gr − I − Lc = {end.required_loss_db:.2f} dB"),
        *path_lines(path, percent),
        Line("Margin", f"Lb − Lreq = {margins.margin_db[point]:.2f} dB: {outcome}"),
        Line("Exact limit there", f"{max_eirp_dbm:.1f} dBm"),
        *(
            [Line("Beyond it", f"the least margin is {beyond_db.min():.2f} dB; tested {searched}")]
            if len(beyond_db)
            else ()
        ),
    )
    row = {heading: values[0] for heading, values in azimuth_table(run, [end]).items()}
    budget = {"loss_db": round(found["Lb"], 3), "margin_db": rounded(margins.margin_db[point], 3), "path": found}
    shown_km = max(LEAST_SHOWN_KM, SHOWN_BEYOND * end.distance_km)
    return _explanation(
        run,
        _loss_chart(
            margins.paths, scenario.time_percent, needs.loss_db[0], column, max(shown_km, float(path.distance_km[0]))
        ),
        search_warnings(run, [end]) + scenario.warnings(),
        title=f"{run.name}, azimuth {azimuth_deg:g}°: the zone ends at {end.distance_km:g} km",
        summary=run_summary(run) | row | budget | {"max_eirp_dbm": round(max_eirp_dbm, 2)},
        lines=lines,
        path=path_picture(run, radial, path, scenario.transmitter.height_m),
    )


def explain_site(run: Run, places: Places) -> Explanation:
    """For a list of one sound site."""
    scenario = Scenario(run)
    planner = Planner(scenario, places)
    if planner.out_of_band:
        raise InputError(f"{planner.out_of_band_note(0)} It passes untested, so there is no budget to show.")
    azimuth_deg, distance_km = float(places.azimuth_deg[0]), float(places.distance_km[0])
    radial = run.radials.one(azimuth_deg, distance_km)
    if not (assessments := planner.map(lambda plan: (plan, plan.assess()))):
        raise InputError(places.errors[0])
    ((plan, assessed),) = assessments
    row, column = with_remedies(scenario, planner, places, [judgement(plan, assessed)])[0].row(), assessed.column[0]
    found, (settings, _, frequency_ghz) = plain_details(plan.paths, assessed.time_percent[column]), plan.block.made

    equation = {1: "Lreq, eq. (1)", 2: "L, eq. (6)", 3: "L, eq. (5)"}[scenario.annex]
    terms = "Pt + Gt + Gr − I − Lc" + (" + A" if plan.is_annex4 else "") + (" − clutter" if settings.clutter_db else "")
    panel = f"panel {abs(settings.panel_offset_deg):.1f}° from the station, tilted {settings.tilt_deg:g}°"
    lines = (
        *station_lines(run),
        Line("Base station", f"{settings.height_m:g} m high, {frequency_ghz:g} GHz, {panel}"),
        Line("Horizon", f"{plan.horizon_deg[0]:.2f}°; the dish is pointing {scenario.receiver.pointing.description}"),
        _percent_line(scenario, column),
        Line("Pt, eq. (3)", f"{plan.power_dbw[0]:.2f} {scenario.criterion.unit}"),
        Line(
            "Gt, base station",
            f"{row['base_station_gain_dbi']:.2f} dBi, at an elevation of {plan.elevation_deg[0]:.2f}°",
        ),
        Line("Gr, earth station", f"{plan.station_gain_dbi[0]:.2f} dBi ({scenario.pattern.label})"),
        *_level_lines(scenario),
        *(
            [
                Line(
                    "A, for several sites",
                    f"{plan.allowance_db[0]:.2f} dB" + ", outside the zone" * (not plan.is_inside[0]),
                )
            ]
            if plan.is_annex4
            else ()
        ),
        *(line for line in planner.lines() if line.label == "Grmax"),
        *([Line("Clutter at the site", f"{settings.clutter_db:.2f} dB")] if settings.clutter_db else ()),
        Line(equation, f"{terms} = {row['required_loss_db']:.2f} dB"),
        *path_lines(plan.paths, assessed.time_percent[column]),
        Line("Margin", f"{row['margin_db']:.2f} dB: {row['verdict']}"),
        Line(
            "Exact limit",
            f"{row['max_eirp_dbm']:.1f} dBm, against its {plan.transmitter.eirp_dbm:.1f}. {row.get('note', '')}".strip(
                ". "
            ),
        ),
        *([remedy_line(row)] if row["verdict"] == "fail" else ()),
    )
    stride = min(run.study.search.stride, len(radial.height_m) - 1)
    along = run.models.model(frequency_ghz, settings.height_m).sweep(radial, stride)
    name = places.rows[0].name or "A base station"
    return _explanation(
        run,
        _loss_chart(along, assessed.time_percent, assessed.required_loss_db[0], column, distance_km),
        [*places.list.warnings, *planner.warnings(), *horizon_warnings(run), *scenario.warnings()],
        title=f"{name}, {distance_km:.2f} km from {run.name} at azimuth {azimuth_deg:.1f}°: {row['verdict']}",
        summary=run_summary(run)
        | {"azimuth_deg": round(azimuth_deg, 4), "distance_km": round(distance_km, 4), **row, "path": found},
        lines=lines,
        path=path_picture(run, radial, plan.paths, settings.height_m),
    )
