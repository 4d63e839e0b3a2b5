"""`contour explain` for a site or a radial, from the very functions that `check` and `build` call."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from contours.core.caution import Caution
from contours.core.display import Chart, Line, Series
from contours.core.tables import Columns, rounded, rows_of
from contours.engine.antennas import tilted
from contours.engine.assessment import Assessment
from contours.engine.blocks import links_along
from contours.engine.coupling import Links
from contours.engine.margins import Outcome, headroom, headroom_of, outcome_of, own_margins_db
from contours.engine.transmitter import Budget, leaving_elevations_deg
from contours.methods.account import (
    LEAST_SHOWN_KM,
    SHOWN_BEYOND,
    Workings,
    dish_summary,
    fixed_loss_line,
    horizon_warnings,
    path_lines,
    path_picture,
    station_lines,
)
from contours.methods.contour import RadialEnd, search_warnings
from contours.methods.scenario import Scenario
from propagation.interface import plain_details
from stations.fixed_antennas import FixedAntenna


def _budget_lines(scenario: Scenario, link: Links, found: Outcome, more_db: float = 0.0) -> list[Line]:
    budget, criterion, path = found.budget, found.budget.criterion, found.path
    antenna, offset_deg = budget.antenna, None
    if link.aims:
        antenna, offset_deg = tilted(antenna, float(link.aims.tilt_deg[0])), link.aims.offset_deg[0]
    leaving_deg = float(leaving_elevations_deg(path, antenna)[0])
    towards_deg = (path.receiver_horizon_deg if link.towards_deg is None else link.towards_deg)[0]
    far_varies = not isinstance(antenna, FixedAntenna)
    station_varies = scenario.receiver.pointing.varies and criterion.takes_station_gain
    far_dbi = float(antenna.max_gain_dbi(offset_deg, leaving_deg))
    more_db = 0.0 if budget.is_fixed else more_db
    is_indoors = scenario.emitter.building is not None
    gains = {
        f"{scenario.far_gain}, {scenario.far_end}": f"{'up to ' * far_varies}{far_dbi:.2f} dBi at an elevation of "
        f"{leaving_deg:.2f}°",
        f"{scenario.station_gain}, station": f"{'up to ' * station_varies}{found.station_gain_dbi:.2f} dBi at an "
        f"elevation of {towards_deg:.2f}°",
    }
    lines = [
        Line(label, text + ", after the building's entry loss" * (is_indoors and label.startswith("Gt")))
        for label, text in sorted(gains.items(), reverse=True)
    ]
    if far_varies or station_varies:
        both_dbi = found.required_loss_db + scenario.coupling.spare_db(budget) - more_db
        lines.append(Line("Gt + Gr", f"{both_dbi:.2f} dBi: the steady gain that would do the same, by convolution"))
    flux = ", which that flux gives at 0 dBi" * criterion.is_flux
    return [
        Line("Decided by", f"{criterion.label}, at {budget.frequency_ghz:g} GHz"),
        Line("Pt", f"{budget.power_dbw + more_db:.2f} {criterion.unit}, in the worst stretch of the band"),
        *lines,
        Line("I, the criterion", f"{criterion.level_dbw:.2f} {criterion.unit}{flux}, for {criterion.time_percent:g} %"),
        fixed_loss_line(scenario.dish),
        Line("Lreq", f"Pt + Gt + Gr − I − Lc = {found.required_loss_db:.2f} dB"),
        *path_lines(path, criterion.time_percent),
    ]


def _explanation(
    scenario: Scenario,
    along: Links,
    eirp_dbm: float,
    budget: Budget,
    shown_km: float,
    warnings: Sequence[Caution],
    **fields: Any,
) -> Workings:
    """The chart is for the budget that decides. The table also has the margin, which counts them all."""
    shown = along.take(along.paths[budget.frequency_ghz].distance_km <= shown_km + 1e-9)
    paths, criterion, reference_dbm = shown.paths[budget.frequency_ghz], budget.criterion, shown.transmitter.eirp_dbm
    received, powers_dbm = scenario.coupling.received(shown), np.full(len(shown), eirp_dbm)
    own_db = own_margins_db([each for each in received if each.budget is budget], powers_dbm - reference_dbm)[0]
    margin_db = headroom(received, reference_dbm, powers_dbm).margin_db
    loss_db, distances_km = paths.loss_db(criterion.time_percent)[:, 0], rounded(paths.distance_km, 4)
    required_db = loss_db - own_db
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
    return Workings(
        dish=scenario.dish,
        charts=lambda: (chart,),
        tables={"explain": table | {"least_margin_db": rounded(margin_db, 3)}},
        warnings=[*warnings, *scenario.warnings()],
        range_km=fields["path"].distance_km,
        **fields,
    )


def _path_details(found: Outcome) -> dict[str, Any]:
    return {"path": plain_details(found.path, found.budget.criterion.time_percent)}


def explain_radial(scenario: Scenario, end: RadialEnd, table: Columns) -> Workings:
    """Of a contour that is drawn by the exact margin. `table` is its row of azimuths.csv."""
    dish, coupling, search = scenario.dish, scenario.coupling, scenario.study.search
    radial, transmitter = dish.radials.one(end.azimuth_deg, end.searched_km), coupling.transmitter
    along = links_along(coupling, radial, search.stride, end.azimuth_deg, end.horizon_deg, transmitter)
    point = max(0, round(1000 * end.distance_km / search.loss_step_m) - 1)
    link, beyond = along.take(slice(point, point + 1)), along.take(slice(point + bool(end.distance_km), None))
    found = outcome_of(coupling, link)
    outcome = f"the farthest failing point is at {end.distance_km:g} km" if end.distance_km else "no point fails"
    lines = [
        *station_lines(dish),
        *scenario.lines(),
        *_budget_lines(scenario, link, found),
        Line("Margin", f"Lb − Lreq = {found.margin_db:.2f} dB: {outcome}"),
    ]
    if len(beyond):
        why = "where the search was cut short" if end.cut_by else "past which none can fail"
        least_db = headroom_of(coupling, beyond).margin_db.min()
        lines.append(
            Line("Beyond it", f"the least margin is {least_db:.2f} dB; tested to {end.searched_km:g} km, {why}")
        )
    losses = {"loss_db": rounded(found.loss_db, 3), "margin_db": rounded(found.margin_db, 3)}
    return _explanation(
        scenario,
        along,
        transmitter.eirp_dbm,
        found.budget,
        max(LEAST_SHOWN_KM, SHOWN_BEYOND * end.distance_km, float(found.path.distance_km[0])),
        search_warnings(dish, [end]),
        title=f"{dish.label}, azimuth {end.azimuth_deg:g}°: the radial contour ends at {end.distance_km:g} km",
        summary=dish_summary(dish) | rows_of(table)[0] | losses | _path_details(found),
        lines=tuple(lines),
        path=path_picture(dish, radial, found.path, transmitter.height_m),
    )


def explain_site(
    scenario: Scenario,
    assessment: Assessment,
    row: Mapping[str, Any],
    own_lines: Sequence[Line],
    warnings: Sequence[Caution],
) -> Workings:
    """For a list of one site. `row` is its row of `check`, and `own_lines` give the method's own test of it."""
    dish, coupling, places = scenario.dish, scenario.coupling, assessment.places
    azimuth_deg, distance_km = float(places.azimuth_deg[0]), float(places.distance_km[0])
    name = places.rows[0].name or f"A {scenario.far_end}"
    title = f"{name}, {distance_km:.2f} km from {dish.name} at azimuth {azimuth_deg:.1f}°: {row['verdict']}"
    title += f" at {row['band_ghz']:g} GHz" if row.get("band_ghz") else ""
    opening, warnings = (*station_lines(dish), *scenario.lines()), [*warnings, *horizon_warnings(dish)]
    if not assessment.blocks:
        return Workings(
            title=title,
            summary=dish_summary(dish) | dict(row),
            lines=opening,
            dish=dish,
            warnings=[*warnings, *scenario.warnings()],
            range_km=distance_km,
        )

    (block,), radial = assessment.blocks, dish.radials.one(azimuth_deg, distance_km)
    link, eirp_dbm, height_m = block.links, float(block.eirp_dbm[0]), float(coupling.far_ends.height_m(places.table)[0])
    found, far_end = outcome_of(coupling, link, eirp_dbm), link.transmitter
    stride = min(dish.study.search.stride, len(radial.height_m) - 1)
    along = links_along(coupling, radial, stride, azimuth_deg, float(block.horizon_deg[0]), far_end, height_m)
    if link.aims:
        along = replace(along, aims=link.aims.take(np.zeros(len(along), np.intp)))
    channel = f" at {far_end.frequency_ghz:g} GHz" if far_end.frequency_ghz else ""
    own = f"{height_m:g} m high; e.i.r.p. {eirp_dbm:.1f} dBm in {far_end.bandwidth_mhz:g} MHz{channel}"
    if link.aims:
        own += f"; turned {abs(link.aims.offset_deg[0]):.1f}° from the station, tilted {link.aims.tilt_deg[0]:g}°"
    budget = _budget_lines(scenario, link, found, eirp_dbm - far_end.eirp_dbm)
    return _explanation(
        scenario,
        along,
        eirp_dbm,
        found.budget,
        distance_km,
        warnings,
        title=title,
        summary=dish_summary(dish) | dict(row) | _path_details(found),
        lines=(*opening, Line("This site", own), *budget, *own_lines),
        path=path_picture(dish, radial, found.path, height_m),
    )
