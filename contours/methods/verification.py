"""`contour verify` for any contour: simulate points on both sides of it, and look between its radials."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import shapely

from contours.core import geometry
from contours.core.display import Line
from contours.core.statistics import Estimate
from contours.core.tables import columns_of, rounded
from contours.engine.blocks import link_from_end
from contours.engine.dish import Dish
from contours.engine.transmitter import leaving_elevations_deg
from contours.methods.contour import RadialEnd, search_warnings
from contours.methods.exceedance import exceedance_of
from contours.methods.scenario import Scenario
from contours.results.findings import Findings
from contours.results.record import dish_record, dish_summary, station_lines
from propagation.arrays import Floats
from propagation.profile import Radial

Search = Callable[[Floats], list[RadialEnd]]

DEFAULT_TRIALS = 100_000
_SAMPLED_AZIMUTHS = 36
_MOST_PROBES = 1000


def exceedance_figures(found: Estimate, allowed_percent: float) -> dict[str, Any]:
    return {
        **{f"exceedance_{key}": float(f"{value:.4g}") for key, value in found._asdict().items()},
        "allowed_percent": allowed_percent,
        "verdict": found.verdict(allowed_percent),
    }


def _simulated(dish: Dish, end: RadialEnd, radial: Radial, trials: int) -> dict[str, Any]:
    """For the criterion that has spent most of its time."""
    link = link_from_end(dish.coupling, radial, end.azimuth_deg, end.horizon_deg)
    found, criterion = exceedance_of(dish.coupling, link, trials, dish.study.seed)
    elevation_deg = rounded(float(leaving_elevations_deg(next(iter(link.paths.values())))[0]), 1)
    return {
        "criterion": criterion.label,
        "elevation_deg": elevation_deg,
        **exceedance_figures(found, criterion.time_percent),
    }


def _simulated_points(dish: Dish, ends: Sequence[RadialEnd], trials: int) -> list[dict[str, Any]]:
    """The farthest failing point of each radial, and the next one out."""
    rows, stride, step_km = [], dish.study.search.stride, dish.study.search.loss_step_m / 1000
    for done, end in enumerate(ends):
        last = round(end.distance_km / step_km)
        radial = dish.radials.one(end.azimuth_deg, min(last + 1, round(end.searched_km / step_km)) * step_km)
        for side, steps in (("inside", last), ("outside", last + 1)):
            if 0 < steps * stride < len(radial.height_m):
                place = {"azimuth_deg": rounded(end.azimuth_deg, 9), "distance_km": round(steps * step_km, 6)}
                rows.append({**place, "side": side, **_simulated(dish, end, radial.up_to(steps * stride), trials)})
        dish.progress("Simulating", done + 1, len(ends))
    return rows


def _between_radials(dish: Dish, ends: Sequence[RadialEnd], search: Search) -> dict[str, Any]:
    """Search radials that the zone never saw, one at random in each equal sector, for failing points outside it."""
    count = min(len(dish.radials.azimuths_deg), _MOST_PROBES)
    probes_deg = (np.arange(count) + np.random.default_rng(dish.study.seed).random(count)) * 360 / count
    zone = geometry.outline(*np.array([(end.azimuth_deg, end.distance_km) for end in ends]).T)
    step_km = dish.study.search.loss_step_m / 1000
    tolerant = zone.buffer(step_km)  # the contour is only known to a loss step
    shapely.prepare(tolerant)
    failing_km = missed_km = worst_km = 0.0
    missed_radials = 0
    for probe in search(probes_deg):
        steps = [np.arange(max(1, np.ceil(near / step_km)), far / step_km) for near, far in probe.failing_km]
        distances_km = np.concatenate([[], *steps]) * step_km
        points = shapely.points(geometry.plane_xy(probe.azimuth_deg, distances_km))
        missed = ~shapely.intersects(tolerant, points)
        failing_km, missed_km = failing_km + distances_km.sum(), missed_km + distances_km[missed].sum()  # ∝ area
        if missed.any():
            missed_radials, worst_km = missed_radials + 1, max(worst_km, shapely.distance(zone, points[missed]).max())
    return {
        "radials": count,
        "radials_with_misses": missed_radials,
        "missed_area_percent": rounded(100 * missed_km / failing_km, 2) if failing_km else 0.0,
        "worst_miss_km": rounded(worst_km, 2),
    }


def _side_line(rows: Sequence[dict[str, Any]], side: str) -> tuple[dict[str, Any], Line]:
    rows = [row for row in rows if row["side"] == side]
    counts = {verdict: sum(row["verdict"] == verdict for row in rows) for verdict in ("pass", "fail", "unclear")}
    text = f"of {len(rows)} points, " + "{pass} meet the criterion, {fail} fail, {unclear} are unclear".format(**counts)
    worst = max(rows, key=lambda row: row["exceedance_percent"] / row["allowed_percent"], default=None)
    if worst:
        text += (
            f"; at worst I is exceeded for {worst['exceedance_percent']:g} % (95 % interval "
            f"{worst['exceedance_low_percent']:g} to {worst['exceedance_high_percent']:g}), "
            f"at azimuth {worst['azimuth_deg']:g}°"
        )
    return {"points": len(rows), **counts, "worst": worst}, Line(f"Just {side}", text)


def verification(
    scenario: Scenario, ends: list[RadialEnd], sample: list[RadialEnd] | None, search: Search, trials: int | None
) -> Findings:
    """Of the contour that `ends` draw, on a `sample` of radials or else on one every 10°."""
    dish, trials = scenario.dish, trials or DEFAULT_TRIALS
    if sample is None:
        farthest = max(range(len(ends)), key=lambda index: ends[index].distance_km)
        evenly = np.searchsorted(
            [end.azimuth_deg for end in ends], np.arange(_SAMPLED_AZIMUTHS) * 360 / _SAMPLED_AZIMUTHS
        )
        sample = [ends[index] for index in sorted({farthest, *evenly % len(ends)})]
    rows, between = _simulated_points(dish, sample, trials), _between_radials(dish, ends, search)
    (inside, inside_line), (outside, outside_line) = _side_line(rows, "inside"), _side_line(rows, "outside")

    told = search_warnings(dish, ends, with_look_down=False) + scenario.warnings()
    if outside["fail"]:
        told.insert(
            0,
            f"The criterion fails at {outside['fail']} of {outside['points']} points just outside the contour. "
            f"{scenario.why_outside}",
        )
    if between["radials_with_misses"]:
        told.insert(
            0, "Some failing places between the radials lie outside the zone. A higher --refine finds more of them."
        )
    between_text = (
        f"{between['missed_area_percent']:g} % of the failing area is outside the zone, by up to "
        f"{between['worst_miss_km']:g} km, on {between['radials_with_misses']} of {between['radials']} new radials"
    )
    return Findings(
        title=f"Monte Carlo test of the coordination zone of {dish.name}",
        summary=dish_summary(dish)
        | {"trials": trials, "allowed_percent": min(each.time_percent for each in scenario.receiver.criteria)}
        | {"inside": inside, "outside": outside, "between_radials": between, "points": rows},
        lines=(
            station_lines(dish)[0],
            *scenario.criterion_lines(),
            inside_line,
            outside_line,
            Line("Between radials", between_text),
        ),
        tables={"verify": columns_of(rows)},
        **dish_record(dish, told, max(end.searched_km for end in ends)),
    )
