"""`contour explain --azimuth` for SA.2142. The numbers come from the very functions that `build` calls."""

from typing import Any

import numpy as np

from contours.core.caution import Caution
from contours.core.display import Chart, Line, Series
from contours.core.tables import rounded
from contours.engine.blocks import link_from_end
from contours.engine.dish import Dish
from contours.engine.margins import outcome_of, rounded_down
from contours.methods.account import (
    LEAST_SHOWN_KM,
    SHOWN_BEYOND,
    Workings,
    dish_summary,
    fixed_loss_line,
    path_lines,
    path_picture,
    station_lines,
)
from contours.methods.contour import azimuth_table, search_warnings
from contours.methods.sa2142.scenario import BaseStations
from contours.methods.sa2142.search import margins_along, search_azimuths
from contours.methods.sa2142.tvg import Tvg
from propagation.arrays import Floats
from propagation.interface import Paths, plain_details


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


def _level_lines(tvg: Tvg) -> list[Line]:
    criterion = tvg.criterion
    return [
        Line(
            "I, the criterion",
            f"{criterion.level_dbw:.2f} {criterion.unit}, for p = {criterion.time_percent:g} %",
        ),
        fixed_loss_line(tvg.dish),
    ]


def _percent_line(tvg: Tvg, column: int) -> Line:
    if not column:
        return Line("Time, eq. (2)", f"the highest gain, with the loss at pv = {tvg.time_percent[0]:g} %")
    pn, pv = tvg.gain_percent[column], tvg.time_percent[column]
    return Line("Time, eq. (2)", f"the gain exceeded for pn = {pn:.4g} %, with the loss at pv = 100·p/pn = {pv:.4g} %")


def _explanation(dish: Dish, chart: Chart, warnings: list[Caution], **fields: Any) -> Workings:
    distances_km = chart.series[0].x
    loss, *needed = chart.series
    table = {"distance_km": distances_km, "loss_db": loss.y}
    table["required_loss_db"] = rounded([*chart.levels.values()] * len(distances_km), 3)
    if needed:
        margins_db = np.array(loss.y, float) - np.array(needed[0].y, float)
        table["worst_case_db"] = rounded(margins_db + next(iter(chart.levels.values())), 3)
        table["needed_loss_db"] = needed[0].y
    return Workings(
        dish=dish,
        charts=lambda: (chart,),
        tables={"explain": table},
        warnings=warnings,
        range_km=fields["path"].distance_km,
        **fields,
    )


def explain_azimuth(dish: Dish, azimuth_deg: float) -> Workings:
    tvg, azimuths_deg = Tvg(dish), np.array([azimuth_deg])
    (end,), needs = search_azimuths(tvg, azimuths_deg), tvg.requirements(azimuths_deg)
    radial = dish.radials.one(azimuth_deg, float(dish.radials.whole_steps_km(end.searched_km)))
    margins = margins_along(tvg, dish.radials.field(tvg.model, radial), needs.loss_db[0])
    point = margins.last_failure or 0
    column = int(margins.column[point])
    path, percent = margins.paths[point : point + 1], tvg.time_percent[column]
    found = plain_details(path, percent)

    total_dbi = needs.total_gain_dbi[0, column]
    gain_lines = [
        Line("Gtot(pn), eq. (4)", f"{total_dbi:.2f} dBi, of which Gr is at most {end.station_gain_dbi:.2f} dBi")
    ]
    if tvg.annex != 2:
        gain_lines = [
            Line("Gt(pn), base station", f"{total_dbi - end.station_gain_dbi:.2f} dBi"),
            Line("Gr, earth station", f"{end.station_gain_dbi:.2f} dBi ({tvg.pattern.label})"),
        ]
    link = link_from_end(
        dish.coupling, radial.up_to((point + 1) * dish.study.search.stride), azimuth_deg, end.horizon_deg
    )
    max_eirp_dbm = float(rounded_down(np.array(outcome_of(dish.coupling, link).limit_dbm)))
    beyond_db = margins.margin_db[point + 1 :] if end.distance_km else margins.margin_db
    beyond = "past which none can fail" if dish.has_least_loss else "where the search ends"
    searched = f"to {end.searched_km:g} km, {'where the search was cut short' if end.cut_by else beyond}"
    outcome = f"the farthest failing point is at {end.distance_km:g} km" if end.distance_km else "no point fails"
    lines = (
        *station_lines(dish),
        Line("Horizon", f"{end.horizon_deg:.2f}°; the dish is pointing {tvg.receiver.pointing.description}"),
        _percent_line(tvg, column),
        Line("Pt, eq. (3)", f"{tvg.power_dbw:.2f} {tvg.criterion.unit}"),
        *gain_lines,
        *_level_lines(tvg),
        Line("Lreq, eq. (1)", f"Pt + Gt + Gr − I − Lc = {end.required_loss_db:.2f} dB"),
        *path_lines(path, percent),
        Line("Margin", f"Lb − Lreq = {margins.margin_db[point]:.2f} dB: {outcome}"),
        Line("Exact limit there", f"{max_eirp_dbm:.2f} dBm"),
        *(
            [Line("Beyond it", f"the least margin is {beyond_db.min():.2f} dB; tested {searched}")]
            if len(beyond_db)
            else ()
        ),
    )
    row = {heading: values[0] for heading, values in azimuth_table(dish, [end]).items()}
    budget = {"loss_db": round(found["Lb"], 3), "margin_db": rounded(margins.margin_db[point], 3), "path": found}
    shown_km = max(LEAST_SHOWN_KM, SHOWN_BEYOND * end.distance_km)
    return _explanation(
        dish,
        _loss_chart(
            margins.paths, tvg.time_percent, needs.loss_db[0], column, max(shown_km, float(path.distance_km[0]))
        ),
        search_warnings(dish, [end]) + BaseStations(dish).warnings(),
        title=f"{dish.label}, azimuth {azimuth_deg:g}°: the radial contour ends at {end.distance_km:g} km",
        summary=dish_summary(dish) | row | budget | {"max_eirp_dbm": max_eirp_dbm},
        lines=lines,
        path=path_picture(dish, radial, path, dish.study.base_station.height_m),
    )
