"""`contour verify` for any zone: simulate points on both sides of its radial contour, and look between its radials."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from contours.core import geometry
from contours.core.caution import Caution
from contours.core.display import Figures, Line
from contours.core.tables import rounded, table_of
from contours.core.threads import map_threads
from contours.engine.blocks import link_from_end
from contours.engine.dish import Dish
from contours.engine.soundings import Sounder, mast_at
from contours.engine.transmitter import leaving_elevations_deg
from contours.methods.account import Workings, dish_summary, station_lines
from contours.methods.contour import RadialEnd, search_warnings
from contours.methods.exceedance import exceedance_of
from contours.methods.scenario import Scenario
from contours.methods.zone import ALONE, levels_of
from propagation.profile import Radial

DEFAULT_TRIALS = 100_000
_SAMPLED_AZIMUTHS = 36
_MOST_PROBES = 1000


class _Point(NamedTuple):
    """A row of verify.csv, for the criterion that has spent most of its time."""

    azimuth_deg: float
    distance_km: float
    side: str
    criterion: str
    elevation_deg: float
    exceedance_percent: float
    exceedance_low_percent: float
    exceedance_high_percent: float
    allowed_percent: float
    verdict: str
    in_zone: bool


class _Misses(NamedTuple):
    radials: int
    radials_with_misses: int
    missed_area_percent: float
    worst_miss_km: float


def _simulated(dish: Dish, end: RadialEnd, radial: Radial, side: str, zone: BaseGeometry, trials: int) -> _Point:
    """At the end of the `radial`."""
    link = link_from_end(dish.coupling, radial, end.azimuth_deg, end.horizon_deg)
    found, criterion = exceedance_of(dish.coupling, link, trials, dish.study.seed)
    percent, low_percent, high_percent = (float(f"{value:.4g}") for value in found)
    distance_km = round((len(radial.height_m) - 1) * dish.study.search.profile_step_m / 1000, 6)
    place = dish.origin.towards(end.azimuth_deg, distance_km - 1e-4)
    return _Point(
        azimuth_deg=rounded(end.azimuth_deg, 9),
        distance_km=distance_km,
        side=side,
        criterion=criterion.label,
        elevation_deg=rounded(float(leaving_elevations_deg(next(iter(link.paths.values())))[0]), 1),
        exceedance_percent=percent,
        exceedance_low_percent=low_percent,
        exceedance_high_percent=high_percent,
        allowed_percent=criterion.time_percent,
        verdict=found.verdict(criterion.time_percent),
        in_zone=bool(shapely.intersects_xy(zone, place["longitude"], place["latitude"])),
    )


def _simulated_points(dish: Dish, ends: Sequence[RadialEnd], zone: BaseGeometry, trials: int) -> list[_Point]:
    """The farthest failing point of each radial, and the next one out."""
    rows, stride, step_km = [], dish.study.search.stride, dish.study.search.loss_step_m / 1000
    for done, end in enumerate(ends):
        last = round(end.distance_km / step_km)
        radial = dish.radials.one(end.azimuth_deg, min(last + 1, round(end.searched_km / step_km)) * step_km)
        for side, steps in (("inside", last), ("outside", last + 1)):
            if 0 < steps * stride < len(radial.height_m):
                rows.append(_simulated(dish, end, radial.up_to(steps * stride), side, zone, trials))
        dish.progress("Simulating", done + 1, len(ends))
    return rows


def _between_radials(dish: Dish, zone: BaseGeometry, reach_km: float) -> _Misses:
    """Test radials that the zone never saw, one at random in each equal sector, for failing points outside it."""
    count = min(len(dish.radials.azimuths_deg), _MOST_PROBES)
    probes_deg = (np.arange(count) + np.random.default_rng(dish.study.seed).random(count)) * 360 / count
    mast = mast_at(dish.coupling, None, on_channel=False)
    power_dbm, counts_sea = mast.transmitter.eirp_dbm, dish.study.search.include_sea
    sounder = Sounder(dish, dish.radials, [mast], exact_to_dbm=power_dbm, counts_sea=counts_sea)
    wanted = np.ones((1, round(reach_km / sounder.step_km)), bool)
    sounder.prepare()
    limits_dbm = np.array(map_threads(lambda at: sounder.limits_dbm(probes_deg[[at]], wanted)[0, 0], range(count)))
    probe, point = np.nonzero(np.isfinite(limits_dbm) & (limits_dbm < power_dbm))
    distances_km = (point + 1) * sounder.step_km  # each stands for an area in proportion to this
    place = dish.origin.towards(probes_deg[probe], distances_km)
    missed = ~shapely.intersects_xy(zone, place["longitude"], place["latitude"])
    points = shapely.points(geometry.plane_xy(probes_deg[probe[missed]], distances_km[missed]))
    gaps_km = shapely.distance(dish.origin.to_plane(zone), points)
    return _Misses(
        radials=count,
        radials_with_misses=len(set(probe[missed].tolist())),
        missed_area_percent=rounded(100 * distances_km[missed].sum() / (distances_km.sum() or 1.0), 2),
        worst_miss_km=rounded(np.nanmax(gaps_km, initial=0.0), 2),
    )


def _side_line(rows: Sequence[_Point], side: str) -> tuple[Figures, Line]:
    rows = [row for row in rows if row.side == side]
    counts = {verdict: sum(row.verdict == verdict for row in rows) for verdict in ("pass", "fail", "unclear")}
    text = f"of {len(rows)} points, " + "{pass} meet the criterion, {fail} fail, {unclear} are unclear".format(**counts)
    worst = max(rows, key=lambda row: row.exceedance_percent / row.allowed_percent, default=None)
    if worst:
        text += (
            f"; at worst I is exceeded for {worst.exceedance_percent:g} % (95 % interval "
            f"{worst.exceedance_low_percent:g} to {worst.exceedance_high_percent:g}), "
            f"at azimuth {worst.azimuth_deg:g}°"
        )
    figures = {"points": len(rows), **counts, "worst": worst and worst._asdict()}
    return figures, Line(f"Just {side} the radial contour", text)


def verification(
    scenario: Scenario, ends: list[RadialEnd], sample: list[RadialEnd] | None, trials: int | None
) -> Workings:
    """Of the contour that `ends` draw, on a `sample` of radials or else on one every 10°."""
    dish, trials = scenario.dish, trials or DEFAULT_TRIALS
    if sample is None:
        farthest = max(range(len(ends)), key=lambda index: ends[index].distance_km)
        evenly = np.searchsorted(
            [end.azimuth_deg for end in ends], np.arange(_SAMPLED_AZIMUTHS) * 360 / _SAMPLED_AZIMUTHS
        )
        sample = [ends[index] for index in sorted({farthest, *evenly % len(ends)})]
    (level, *_), cells = levels_of(dish, ends, scenario.levels_dbm)
    zone, reach_km = level.zone.geometry, max(end.searched_km for end in ends)
    shapely.prepare(zone)
    rows, between = _simulated_points(dish, sample, zone, trials), _between_radials(dish, zone, reach_km)
    (inside, inside_line), (outside, outside_line) = _side_line(rows, "inside"), _side_line(rows, "outside")

    told = search_warnings(dish, ends) + scenario.warnings()
    if leaks := sum(row.verdict == "fail" and not row.in_zone for row in rows):
        fact = f"The criterion fails at {leaks} of {outside['points']} points just outside the zone."
        told.insert(0, Caution("zone_leaks", fact))
    if cells is None:
        told.insert(0, ALONE)
    between_text = (
        f"{between.missed_area_percent:g} % of the failing area is outside the zone, by up to "
        f"{between.worst_miss_km:g} km, on {between.radials_with_misses} of {between.radials} new radials"
    )
    return Workings(
        title=f"Monte Carlo test of the coordination zone of {dish.name}",
        summary=dish_summary(dish)
        | {"trials": trials, "allowed_percent": min(each.time_percent for each in scenario.receiver.criteria)}
        | {"inside": inside, "outside": outside, "between_radials": between._asdict()}
        | {"points": [row._asdict() for row in rows]},
        lines=(
            station_lines(dish)[0],
            *scenario.criterion_lines(),
            inside_line,
            outside_line,
            Line("Between radials", between_text),
        ),
        tables={"verify": table_of(rows)},
        dish=dish,
        warnings=told,
        range_km=reach_km,
    )
