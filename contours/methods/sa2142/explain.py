"""`contour explain` for SA.2142. The numbers come from the very functions that `build` and `check` call."""

from typing import Any

import numpy as np

from contours.errors import InputError
from contours.explanation import LEAST_SHOWN_KM, SHOWN_BEYOND, Explanation, PathPicture, path_lines
from contours.findings import Chart, Line, Series, rounded
from contours.geometry import Floats
from contours.horizon import whole_steps_km
from contours.methods.sa2142.check import Planner, verdict_of
from contours.methods.sa2142.scenario import Scenario
from contours.methods.sa2142.search import margins_along, search_azimuths
from contours.methods.sa2142.zone import azimuth_table, search_warnings
from contours.record import site_lines, site_record, site_summary
from contours.screening import Candidates
from contours.site import Site
from propagation.interface import Paths, plain_details


def _loss_chart(paths: Paths, percents: Floats, required_db: Floats, column: int, shown_km: float) -> Chart:
    """The second curve folds in every other percentage: it is under the level wherever any of them fails."""
    paths = paths[paths.distance_km <= shown_km + 1e-9]
    table_db, distances_km = paths.loss_db(percents), rounded(paths.distance_km, 4)
    series = [Series(f"Loss not exceeded for {percents[column]:.3g} %", distances_km, rounded(table_db[:, column], 3))]
    if len(percents) > 1:
        worst_db = (table_db - required_db).min(axis=1) + required_db[column]
        series.append(
            Series("Required loss plus the least margin of any percentage", distances_km, rounded(worst_db, 3))
        )
    return Chart(
        title="A base station fails where the loss is under the required loss",
        x_label="Distance from the station (km)",
        y_label="Loss (dB)",
        series=tuple(series),
        levels={"Required loss": float(required_db[column])},
    )


def _level_lines(scenario: Scenario) -> list[Line]:
    return [
        Line("I, the criterion", f"{scenario.level_dbw:.2f} {scenario.unit}, for p = {scenario.criterion_percent:g} %"),
        Line("Lc, station clutter", f"{scenario.study.clutter.station_loss_db:.2f} dB"),
    ]


def _percent_line(scenario: Scenario, column: int) -> Line:
    if not column:
        return Line("Time, eq. (2)", "the highest gain, with the loss at pv = 50 %")
    pn, pv = scenario.gain_percent[column], scenario.time_percent[column]
    return Line("Time, eq. (2)", f"the gain exceeded for pn = {pn:.4g} %, with the loss at pv = 100·p/pn = {pv:.4g} %")


def _explanation(site: Site, chart: Chart, warnings: list[str], **fields: Any) -> Explanation:
    distances_km = chart.series[0].x
    loss, *worst = chart.series
    table = {"distance_km": distances_km, "loss_db": loss.y}
    table["required_loss_db"] = rounded([*chart.levels.values()] * len(distances_km), 3)
    if worst:
        table["worst_case_db"] = worst[0].y
    return Explanation(
        charts=(chart,),
        tables={"explain": table},
        **fields,
        **site_record(site, warnings, fields["path"].details["dtot"]),
    )


def explain_azimuth(site: Site, azimuth_deg: float) -> Explanation:
    scenario, azimuths_deg = Scenario(site), np.array([azimuth_deg])
    (spoke,), needs = search_azimuths(scenario, azimuths_deg), scenario.requirements(azimuths_deg)
    radial = site.radial(azimuth_deg, float(whole_steps_km(site, spoke.searched_km)))
    margins = margins_along(scenario, radial, needs.loss_db[0])
    point = margins.last_failure or 0
    column = int(margins.column[point])
    found = plain_details(margins.paths[point : point + 1], scenario.time_percent[column])

    total_dbi = needs.total_gain_dbi[0, column]
    gain_lines = [
        Line("Gtot(pn), eq. (4)", f"{total_dbi:.2f} dBi, of which Gr is at most {spoke.station_gain_dbi:.2f} dBi")
    ]
    if scenario.pointing.annex != 2:
        gain_lines = [
            Line("Gt(pn), base station", f"{total_dbi - spoke.station_gain_dbi:.2f} dBi"),
            Line("Gr, earth station", f"{spoke.station_gain_dbi:.2f} dBi ({scenario.pattern.label})"),
        ]
    beyond_db = margins.margin_db[point + 1 :] if spoke.distance_km else margins.margin_db
    searched = f"to {spoke.searched_km:g} km, " + (
        "where the search was cut short" if spoke.cut_by else "past which none can fail"
    )
    outcome = f"the farthest failing point is at {spoke.distance_km:g} km" if spoke.distance_km else "no point fails"
    lines = (
        *site_lines(site),
        Line("Horizon", f"{spoke.horizon_deg:.2f}°; the dish is pointing {scenario.pointing.description}"),
        _percent_line(scenario, column),
        Line("Pt, eq. (3)", f"{scenario.power_dbw:.2f} {scenario.unit}"),
        *gain_lines,
        *_level_lines(scenario),
        Line("Lreq, eq. (1)", f"Pt + Gt + Gr − I − Lc = {spoke.required_loss_db:.2f} dB"),
        *path_lines(found),
        Line("Margin", f"Lb − Lreq = {margins.margin_db[point]:.2f} dB: {outcome}"),
        *(
            [Line("Beyond it", f"the least margin is {beyond_db.min():.2f} dB; tested {searched}")]
            if len(beyond_db)
            else ()
        ),
    )
    row = {heading: values[0] for heading, values in azimuth_table(site, [spoke]).items()}
    budget = {"loss_db": round(found["Lb"], 3), "margin_db": rounded(margins.margin_db[point], 3), "path": found}
    shown_km = max(LEAST_SHOWN_KM, SHOWN_BEYOND * spoke.distance_km)
    return _explanation(
        site,
        _loss_chart(margins.paths, scenario.time_percent, needs.loss_db[0], column, max(shown_km, found["dtot"])),
        scenario.warnings(search_warnings(site, [spoke])),
        title=f"{site.name}, azimuth {azimuth_deg:g}°: the zone ends at {spoke.distance_km:g} km",
        summary=site_summary(site) | row | budget,
        lines=lines,
        path=PathPicture(radial, found),
    )


def _remedy_line(row: dict[str, Any]) -> Line:
    ways = [f"cut the power by {row['pass_power_cut_db']:g} dB"]
    if row["pass_panel_turn_deg"] is not None:
        ways.append(
            f"turn the panel {row['pass_panel_turn_deg']}° from the station, to {row['pass_panel_azimuth_deg']:g}°"
        )
    if row["pass_height_m"] is not None:
        ways.append(f"lower it to {row['pass_height_m']:g} m")
    return Line("To pass", ", or ".join(ways))


def explain_site(candidates: Candidates) -> Explanation:
    """For a list of one sound site."""
    site = candidates.site
    scenario = Scenario(site)
    planner = Planner(scenario, candidates)
    if planner.out_of_band:
        raise InputError(f"{planner.out_of_band_note(0)} It passes untested, so there is no budget to show.")
    azimuth_deg, distance_km = float(candidates.azimuth_deg[0]), float(candidates.distance_km[0])
    radial = site.radial(azimuth_deg, distance_km)
    plan = planner.plan(0, radial)
    assessed = plan.assess()
    row, column = verdict_of(plan, assessed, candidates.station_azimuth_deg[0]), assessed.column
    found, settings = plain_details(assessed.paths, assessed.time_percent[column]), plan.settings

    equation = {1: "Lreq, eq. (1)", 2: "L, eq. (6)", 3: "L, eq. (5)"}[scenario.pointing.annex]
    terms = "Pt + Gt + Gr − I − Lc" + (" + A" if plan.is_annex4 else "") + (" − clutter" if settings.clutter_db else "")
    panel = f"panel {abs(settings.panel_offset_deg):.1f}° from the station, tilted {settings.tilt_deg:g}°"
    lines = (
        *site_lines(site),
        Line("Base station", f"{settings.height_m:g} m high, {plan.frequency_ghz:g} GHz, {panel}"),
        Line("Horizon", f"{planner.horizons_deg[0]:.2f}°; the dish is pointing {scenario.pointing.description}"),
        _percent_line(scenario, column),
        Line("Pt, eq. (3)", f"{plan.power_dbw:.2f} {scenario.unit}"),
        Line(
            "Gt, base station",
            f"{row['base_station_gain_dbi']:.2f} dBi, at an elevation of {assessed.elevation_deg:.2f}°",
        ),
        Line("Gr, earth station", f"{plan.station_gain_dbi:.2f} dBi ({scenario.pattern.label})"),
        *_level_lines(scenario),
        *(
            [Line("A, for several sites", f"{plan.allowance_db:.2f} dB" + ", outside the zone" * (not plan.is_inside))]
            if plan.is_annex4
            else ()
        ),
        *(line for line in planner.lines() if line.label == "Grmax"),
        *([Line("Clutter at the site", f"{settings.clutter_db:.2f} dB")] if settings.clutter_db else ()),
        Line(equation, f"{terms} = {row['required_loss_db']:.2f} dB"),
        *path_lines(found),
        Line("Margin", f"{row['margin_db']:.2f} dB: {row['verdict']}"),
        *([_remedy_line(row)] if row["verdict"] == "fail" else ()),
    )
    stride = min(site.study.search.stride, len(radial.height_m) - 1)
    along = site.model(plan.frequency_ghz, settings.height_m).sweep(radial, stride)
    name = candidates.rows[0].name or "A base station"
    return _explanation(
        site,
        _loss_chart(along, assessed.time_percent, assessed.required_loss_db, column, distance_km),
        scenario.warnings([*candidates.list.warnings, *planner.warnings()]),
        title=f"{name}, {distance_km:.2f} km from {site.name} at azimuth {azimuth_deg:.1f}°: {row['verdict']}",
        summary=site_summary(site)
        | {"azimuth_deg": round(azimuth_deg, 4), "distance_km": round(distance_km, 4), **row, "path": found},
        lines=lines,
        path=PathPicture(radial, found),
    )
