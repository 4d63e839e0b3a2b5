"""`contour explain` for M.1316. The numbers come from the very functions that `build` and `check` call."""

import copy
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from contours.core.caution import Caution
from contours.core.display import Chart, Line, PathPicture, Series
from contours.core.tables import rounded
from contours.engine.assessment import Assessment
from contours.engine.dish import Dish
from contours.methods.account import (
    LEAST_SHOWN_KM,
    SHOWN_BEYOND,
    Workings,
    dish_summary,
    path_lines,
    path_picture,
    station_lines,
)
from contours.methods.m1316.assessment import assess
from contours.methods.m1316.check import test_of
from contours.methods.m1316.field import mean_loss_db
from contours.methods.m1316.site_losses import SiteLosses, Terminal
from contours.methods.m1316.spectrum import channel_ranges
from contours.methods.m1316.steps import Steps
from propagation.arrays import Floats
from propagation.interface import Paths, plain_details
from propagation.link import MAX_TIME_PERCENT
from propagation.profile import Radial

_MOST_PLOTTED = 2000


class _MedianPath(NamedTuple):
    paths: Paths
    picture: PathPicture

    @property
    def details(self) -> dict[str, Any]:
        return plain_details(self.paths, MAX_TIME_PERCENT)


def _picture(steps: Steps, radial: Radial, terminal: Terminal) -> _MedianPath:
    path = SiteLosses(steps.sharing).model(terminal).path(radial.path_from())
    return _MedianPath(path, path_picture(steps.dish, radial, path, terminal.height_m))


def _median_lines(steps: Steps, picture: _MedianPath | None, height_m: float, distance_km: float) -> list[Line]:
    if picture:
        heading = Line("At 50 % of the time", f"by {steps.dish.models.kind.short_name}, as follows")
        return [heading, *path_lines(picture.paths, MAX_TIME_PERCENT)]
    if steps.last > 1:
        return []
    diffraction_db, scatter_db = steps.sharing.annex2(height_m).mechanisms_db(distance_km, MAX_TIME_PERCENT).ravel()
    return [Line("At 50 % of the time", f"diffraction {diffraction_db:.2f} dB, troposcatter {scatter_db:.2f} dB")]


def _mean_lines(steps: Steps, place: tuple[int, int], cell_db: float, outcome: str) -> list[Line]:
    """A cell can be ranked by a hilltop beside the path that is shown, so give both."""
    field = steps.deciding.field
    there = f"at {field.distances_km[place[1]]:.2f} km"
    if steps.last == 1:
        return [Line("Mean loss", f"{cell_db:.2f} dB {there}: {outcome}")]
    return [
        Line("Mean loss", f"{mean_loss_db(field.loss_db[place]):.2f} dB on this path, {there}"),
        Line("Mean loss of its cell", f"{cell_db:.2f} dB, with the places round it and the next radials: {outcome}"),
    ]


def _budget_lines(
    steps: Steps, channel: int, *, terminal_dbi: float, station_dbi: float, required_db: float, extra_db: float = 0.0
) -> list[Line]:
    spectrum, solution = steps.sharing.spectrum, steps.deciding
    group, window = spectrum.groups[spectrum.group_of[channel]], spectrum.worst_windows[channel]
    lines = [
        Line("Channel", f"{channel + 1}, at {steps.sharing.system.channels_mhz[channel]:.10g} MHz"),
        Line("I, the level", f"{window}, its worst frequency"),
    ]
    if solution.is_closed(group):
        return [*lines, Line("Required loss", "none is enough: the criterion cannot be met inside the beam")]
    if not math.isfinite(required_db):
        return [*lines, Line("Required loss", "none: the criterion holds with this channel in use anywhere")]
    return [
        *lines,
        Line("Pi(f), eq. (12)", f"{window.level_dbw + group.excess_db + extra_db:.2f} dBW, as for {group.label}"),
        Line("Gt, terminal", f"{terminal_dbi:.2f} dBi"),
        Line("Gr, telescope", f"{station_dbi:.2f} dBi, the mean over its pointings"),
        Line("T, from the simulation", f"the mean of one call may be {solution.threshold_db:+.2f} dB on the level"),
        Line("Required loss", f"Pi + Gt + Gr − I − T = {required_db:.2f} dB, as a mean in watts over the year"),
    ]


def _explanation(steps: Steps, row: int, shown_km: float, limit_db: float, **fields: Any) -> Workings:
    """With the chart of one radial of the field."""
    field = steps.deciding.field
    rings = np.arange(int(field.ring_at(max(LEAST_SHOWN_KM, shown_km))) + 1)
    rings = rings[:: -(len(rings) // _MOST_PLOTTED + 1)][::-1]
    curves: dict[str, Floats] = {
        "loss_db": (field.gain_dbi - field.coupling_db)[row, rings],
        "median_loss_db": field.loss_db[row, rings, -1].astype(float),
        "required_loss_db": field.gain_dbi[row, rings] - limit_db,
    }
    table = {"distance_km": rounded(field.distances_km[rings], 4)} | {k: rounded(v, 3) for k, v in curves.items()}
    labels = (f"Mean loss over the year{', by cell' * (steps.last > 1)}", "Median loss", "Required loss")
    along = f", along the radial at {field.azimuths_deg[row]:g}°" if steps.last > 1 else ""
    chart = Chart(
        title=f"The channel is barred where the mean loss is under the required loss{along}",
        x_label="Distance from the telescope (km)",
        y_label="Loss (dB)",
        series=tuple(
            Series(label, table["distance_km"], table[key]) for label, key in zip(labels, curves, strict=True)
        ),
    )
    return Workings(
        dish=steps.dish,
        charts=lambda: (chart,),
        tables={"explain": table},
        warnings=[*fields.pop("warnings", ()), *steps.warnings()],
        range_km=field.edges_km[-1],
        **fields,
    )


def explain_azimuth(dish: Dish, azimuth_deg: float) -> Workings:
    """For the strongest channel, on the radial whose sector holds the azimuth."""
    steps = Steps(dish)
    sharing, solution, group = steps.sharing, steps.deciding, steps.groups[0]
    field, is_closed = solution.field, solution.is_closed(group)
    row = int(field.radial_at(azimuth_deg))
    reach_km = float(field.reach_km(solution.barred(group))[row])
    place = row, int(field.ring_at(reach_km))
    distance_km, limit_db = float(field.distances_km[place[1]]), solution.limit_db(group)
    station_dbi = float(sharing.sky.mean_gain_dbi(field.arrival_deg[place]))
    gain_dbi = float(field.gain_dbi[place])
    loss_db, required_db = gain_dbi - float(field.coupling_db[place]), math.inf if is_closed else gain_dbi - limit_db

    picture, terminal = None, SiteLosses(sharing).terminal(bool(field.at_sea[place]))
    if field.terrain_km is not None and distance_km < field.terrain_km[row]:
        picture = _picture(steps, dish.radials.one(float(field.azimuths_deg[row]), distance_km), terminal)
    outcome = f"the zone ends at {reach_km:.1f} km" if reach_km else "no place is barred"
    outcome = "the criterion cannot be met inside the beam" if is_closed else outcome
    others = [f"{each.label}: {field.reach_km(solution.barred(each))[row]:.1f} km" for each in steps.groups[1:]]
    channel = int(group.channels[sharing.spectrum.excess_db[group.channels].argmax()])
    gains = {"terminal_dbi": gain_dbi - station_dbi, "station_dbi": station_dbi}
    lines = [
        *station_lines(dish),
        *sharing.lines(),
        *_budget_lines(steps, channel, required_db=required_db, **gains),
        *_median_lines(steps, picture, sharing.mss.height_m, distance_km),
        *_mean_lines(steps, place, loss_db, outcome),
        *([Line("Other channels", "; ".join(others))] if others else ()),
    ]
    summary = {
        "azimuth_deg": azimuth_deg,
        "distance_km": None if is_closed else round(reach_km, 3),
        "channel": channel + 1,
        "station_gain_dbi": round(station_dbi, 3),
        "loss_db": round(loss_db, 3),
        "required_loss_db": rounded(required_db, 3),
        "margin_db": rounded(loss_db - required_db, 3),
    }
    if steps.last == 3:
        summary["exclusion_distance_km"] = round(float(field.reach_km(steps.excluded)[row]), 3)
        lines.append(Line("Exclusion zone", f"out to {summary['exclusion_distance_km']:.1f} km"))
    return _explanation(
        steps,
        row,
        SHOWN_BEYOND * reach_km,
        limit_db,
        title=f"{dish.name}, azimuth {azimuth_deg:g}°: {outcome}",
        summary=dish_summary(dish) | summary | ({"path": picture.details} if picture else {}),
        lines=tuple(lines),
        path=picture and picture.picture,
    )


def explain_site(assessment: Assessment, row: Mapping[str, Any], warnings: Sequence[Caution]) -> Workings:
    """For a list of one site, whose row of `check` is given."""
    dish, places = assessment.dish, assessment.places
    steps = copy.copy(test_of(dish).steps)
    solution, spectrum = steps.deciding, steps.sharing.spectrum
    (found,) = assess(steps, places, keep_ground=True).values()
    azimuth_deg, distance_km, path = float(places.azimuth_deg[0]), float(places.distance_km[0]), found.path
    picture = _picture(steps, path.radial, path.terminal) if path.radial else None
    gains = {"terminal_dbi": found.terminal_gain_dbi, "station_dbi": found.station_gain_dbi, "extra_db": found.extra_db}
    lines = [
        *station_lines(dish),
        *steps.sharing.lines(),
        Line("Terminal", f"{path.terminal.height_m:g} m high; loss by {path.model}"),
        *_budget_lines(steps, found.channel, required_db=float(found.required_db[found.channel]), **gains),
        *_median_lines(steps, picture, path.terminal.height_m, distance_km),
        Line("Mean loss", f"{found.loss_db:.2f} dB"),
    ]
    if row["margin_db"] is not None:
        lines.append(Line("Margin", f"{row['margin_db']:.2f} dB"))
    if found.lost_alone_percent is not None:
        measured = "" if math.isnan(found.measured_db) else f", with the measured loss of {found.measured_db:g} dB"
        lines.append(
            Line("Least harmful call", f"alone it spoils {found.lost_alone_percent:.2g} % of periods{measured}")
        )
    lines.append(Line("Usable channels", f"{channel_ranges(found.usable)}. {found.note}".rstrip(". ")))
    name = places.rows[0].name or "A terminal"
    steps.dish = dish  # the record is of the study as it was given
    return _explanation(
        steps,
        int(solution.field.radial_at(azimuth_deg)),
        distance_km,
        solution.limit_db(steps.groups[spectrum.group_of[found.channel]]) - found.extra_db,
        title=f"{name}, {distance_km:.2f} km from {dish.name} at azimuth {azimuth_deg:.1f}°: {row['verdict']}",
        summary=dish_summary(dish) | dict(row) | ({"path": picture.details} if picture else {}),
        lines=tuple(lines),
        path=picture and picture.picture,
        warnings=warnings,
    )
