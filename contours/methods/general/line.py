"""The worst point of a border or any other line, and the highest power that meets the limit all along it."""

import math
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from contours.core.caution import Caution
from contours.core.display import Line
from contours.core.errors import InputError
from contours.core.features import Feature
from contours.core.tables import columns_of, rounded
from contours.engine.blocks import link_from_end
from contours.engine.margins import Outcome, outcome_of, rounded_down
from contours.engine.transmitter import radiated_dbm
from contours.inputs.areas import read_lines
from contours.inputs.coordinates import format_position
from contours.methods.account import ZoneParts
from contours.methods.general.zone import bound_of, horizons_deg
from contours.methods.scenario import Scenario
from propagation.arrays import Floats
from propagation.profile import Radial

MAX_POINTS = 2_000_000
_METRES_PER_DEGREE = 111_700.0  # the longest that a degree is
_NEAREST_KM = 0.001
_POINTS_AT_ONCE = 400
_FINER = 10  # times as many points beside the worst


class Tested(NamedTuple):
    latitude: float
    longitude: float
    azimuth_deg: float
    distance_km: float
    outcome: Outcome

    def row(self) -> dict[str, object]:
        found = self.outcome
        return {
            **{key: rounded(getattr(self, key), 7 if "itude" in key else 4) for key in self._fields[:4]},
            **{key: rounded(getattr(found, key), 3) for key in ("loss_db", "required_loss_db", "margin_db")},
            "criterion": found.budget.criterion.name,
        }


def _points(path: Path, step_m: float) -> tuple[Floats, NDArray[np.intp], shapely.MultiLineString]:
    """Longitudes and latitudes at most a step apart, the line that each is on, and the lines."""
    lines, step_deg = read_lines(path), step_m / _METRES_PER_DEGREE
    if lines.length / step_deg > MAX_POINTS:
        raise InputError(
            f"{path} is over the limit of {MAX_POINTS} points at steps of {step_m:g} m. Cut out the part near the "
            "station, or raise victim.line_step_m."
        )
    return *shapely.get_coordinates(shapely.segmentize(shapely.get_parts(lines), step_deg), return_index=True), lines


def _test(scenario: Scenario, points: Floats) -> list[Tested | None]:
    """None where the terrain ends, if the study allows that."""
    dish = scenario.dish
    bearing = dish.origin.bearing_of(latitude=points[:, 1], longitude=points[:, 0])
    azimuths_deg, distances_km = bearing["azimuth_deg"], np.maximum(bearing["distance_km"], _NEAREST_KM)

    def judge(index: int, radial: Radial) -> Tested | None:
        if not math.isclose(radial.step_km * (len(radial.height_m) - 1), distances_km[index]):
            return None
        found = outcome_of(scenario.coupling, link_from_end(scenario.coupling, radial, azimuths_deg[index], -90.0))
        longitude, latitude = points[index].tolist()
        return Tested(latitude, longitude, azimuths_deg[index], distances_km[index], found)

    may_end = dish.study.search.stop_at_terrain_edge
    return dish.radials.map(azimuths_deg, distances_km, judge, "Following the line", allow_short=may_end)


def _search(scenario: Scenario, points: Floats, parts: NDArray[np.intp]) -> tuple[list[Tested], list[Caution]]:
    """From the nearest point outwards, until no terrain could make a farther one the worst."""
    dish, limit_km, warnings = scenario.dish, scenario.study.search.limit_km, []
    distances_km = dish.origin.bearing_of(latitude=points[:, 1], longitude=points[:, 0])["distance_km"]
    order = np.argsort(distances_km, kind="stable")
    if distances_km[order[0]] > limit_km:
        raise InputError(
            f"The line comes no nearer than {distances_km[order[0]]:.1f} km, but the search ends at {limit_km:g} km. "
            "Raise --max-distance, or check the line's coordinates: longitude comes first."
        )
    ring_deg = np.append(np.arange(360.0), scenario.receiver.pointing.low_beams_deg)
    horizon_deg = horizons_deg(scenario, ring_deg)
    found: dict[int, Tested | None] = {}
    reach_km, worst = math.inf, -1
    for first in range(0, len(order), _POINTS_AT_ONCE):
        batch = order[first : first + _POINTS_AT_ONCE]
        if not len(batch := batch[distances_km[batch] <= min(reach_km, limit_km)]):
            break
        found |= dict(zip(batch.tolist(), _test(scenario, points[batch]), strict=True))
        margins_db = {index: each.outcome.margin_db for index in (worst, *batch) if (each := found.get(index))}
        if margins_db and min(margins_db, key=margins_db.__getitem__) != worst:
            worst = min(margins_db, key=margins_db.__getitem__)
            reach_km = float(bound_of(scenario, ring_deg, horizon_deg, margins_db[worst]).reach_km.max())
    if worst < 0:
        raise InputError("The terrain ends before the line on every path. Add terrain with --dem.")
    if ((distances_km > limit_km) & (distances_km <= reach_km)).any():
        fact = f"The line is tested only within {limit_km:g} km, and may be worse beyond."
        warnings.append(Caution("cut_short", fact, "See --max-distance."))
    if missed := sum(each is None for each in found.values()):
        fact = f"The terrain ends before {missed} points of the line, which are untested and may be worse."
        warnings.append(Caution("terrain_ends", fact))
    beside = [other for other in (worst - 1, worst + 1) if 0 <= other < len(parts) and parts[other] == parts[worst]]
    finer = np.vstack([np.linspace(points[worst], points[other], _FINER + 1)[1:-1] for other in beside])
    return [each for each in (*(found[index] for index in sorted(found)), *_test(scenario, finer)) if each], warnings


def with_line(scenario: Scenario, parts: ZoneParts) -> ZoneParts:
    """On the study's line, if it has one, stand the victims of an uplink, or else the transmitters."""
    if not (path := scenario.study.victim.line_file):
        return parts
    points, on_line, lines = _points(path, scenario.study.victim.line_step_m or 0.0)
    tested, warnings = _search(scenario, points, on_line)
    worst, emitter, settings = min(tested, key=lambda each: each.outcome.margin_db), scenario.emitter, scenario.emission
    margin_db = worst.outcome.margin_db
    power_dbm = radiated_dbm(settings, emitter.antenna.peak_gain_dbi)
    if power_dbm is not None and settings.power_dbm is not None:
        power_dbm = settings.power_dbm  # before the feeder, as it was given

    # With no channel, the limit is that of the unwanted emission itself.
    rise_db = min(each.outcome.limit_dbm for each in tested) - emitter.eirp_dbm if emitter.carrier else margin_db

    def allowed_dbm(now_dbm: float | None) -> float | None:
        return None if now_dbm is None else rounded(rounded_down(np.array(now_dbm + rise_db)), 2)

    summary = worst.row() | {
        "verdict": "fail" if margin_db < 0 else "untested" if warnings or scenario.dish.is_stand_in else "pass",
        "max_power_dbm": allowed_dbm(power_dbm),
        "max_eirp_dbm": allowed_dbm(emitter.eirp_dbm),
        "points": len(tested),
        "complete": not warnings,
    }
    place = f"{format_position(worst.latitude, worst.longitude, decimals=5)}, {worst.distance_km:.2f} km away"
    highest = (
        "any, since a fixed unwanted emission decides" if rise_db > 0 else "none passes: unwanted emissions decide"
    )
    if math.isfinite(rise_db):
        power = "" if power_dbm is None else f"{summary['max_power_dbm']:g} dBm into the antenna, which is "
        highest = f"{power}an e.i.r.p. of {summary['max_eirp_dbm']:g} dBm in {emitter.bandwidth_mhz:g} MHz"
    is_uplink = scenario.study.method == "uplink"
    told = (
        Line("On the line", "victims of the station" if is_uplink else "the transmitter, judged against the station"),
        Line(f"Worst point of {path.name}", f"{place} at azimuth {worst.azimuth_deg:.1f}°"),
        Line("Margin there", f"{margin_db:.2f} dB: {summary['verdict']}, by {summary['criterion']}"),
        Line("Highest power", highest),
    )
    shown_km = max(parts.reach_km, worst.distance_km)
    shown = shapely.clip_by_rect(lines, *scenario.dish.ground.bounds(1.02 * shown_km))
    features = [
        *([] if shown.is_empty else [Feature("line", shown, {"label": path.name})]),
        Feature("test_point", shapely.Point(worst.longitude, worst.latitude), {"name": "Worst point", **summary}),
    ]
    return replace(
        parts,
        summary={**parts.summary, "line": summary},
        lines=(*parts.lines, *told),
        features=(*parts.features, *features),
        tables={**parts.tables, "line": columns_of([each.row() for each in tested])},
        warnings=[*warnings, *parts.warnings],
        reach_km=shown_km,
        range_km=max(parts.range_km, *(each.distance_km for each in tested)),
    )
