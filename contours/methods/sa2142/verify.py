"""`contour verify` for SA.2142: simulate points on both sides of the contour, and look between its radials."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import shapely

from contours.core import geometry
from contours.core.display import Line
from contours.core.tables import columns_of, rounded
from contours.coupling.exceedance import loss_over_time, single_exceedance
from contours.coupling.transmitter import leaving_elevations_deg
from contours.methods.contour import RadialEnd, search_warnings
from contours.methods.sa2142.scenario import Scenario
from contours.methods.sa2142.search import search_azimuths, search_zone
from contours.results.findings import Findings
from contours.results.record import run_record, run_summary, station_lines
from contours.results.run import Run
from propagation.arrays import Floats

DEFAULT_TRIALS = 100_000
_SAMPLED_AZIMUTHS = 36
_TIME_SLICES = 2000
_ELEVATION_DECIMALS = 1  # points whose elevations agree to 0.1° share their draws
_MOST_PROBES = 1000


def _simulated_points(scenario: Scenario, ends: Sequence[RadialEnd], trials: int) -> list[dict[str, Any]]:
    """The farthest failing point of each radial, and the next one out."""
    run, search, station = scenario.run, scenario.study.search, scenario.base_station
    spare_db = -float(scenario.required_loss_db(scenario.power_dbw, np.zeros(1))[0])

    @lru_cache(maxsize=4)
    def drawn_dbi(elevation_deg: float) -> tuple[Floats, float]:
        rng = np.random.default_rng(scenario.study.seed)
        return station.draw_gains_dbi(rng, trials, None, elevation_deg), float(
            station.max_gain_dbi(None, elevation_deg)
        )

    rows, step_km = [], search.loss_step_m / 1000
    for done, end in enumerate(ends):
        last = round(end.distance_km / step_km)
        radial = run.radials.one(end.azimuth_deg, min(last + 1, round(end.searched_km / step_km)) * step_km)
        off_axis_deg, station_time = scenario.receiver.pointing.off_axis_deg(end.azimuth_deg, end.horizon_deg)
        station_dbi = scenario.pattern.gain_dbi(off_axis_deg)
        for side, steps in (("inside", last), ("outside", last + 1)):
            if not 0 < steps * search.stride < len(radial.height_m):
                continue
            paths = scenario.model.path(radial.path_from(steps * search.stride))
            elevation_deg = round(float(leaving_elevations_deg(paths)[0]), _ELEVATION_DECIMALS) + 0.0
            loss_db, slice_percent = loss_over_time(scenario.model, paths, _TIME_SLICES)
            found = single_exceedance(
                loss_db[0], slice_percent, spare_db, *drawn_dbi(elevation_deg), station_dbi, station_time
            )
            rows.append(
                {
                    "azimuth_deg": rounded(end.azimuth_deg, 9),
                    "distance_km": round(steps * step_km, 6),
                    "side": side,
                    "elevation_deg": elevation_deg,
                    **{f"exceedance_{key}": float(f"{value:.4g}") for key, value in found._asdict().items()},
                    "allowed_percent": scenario.criterion.time_percent,
                    "verdict": found.verdict(scenario.criterion.time_percent),
                }
            )
        run.progress("Simulating", done + 1, len(ends))
    return rows


def _between_radials(scenario: Scenario, ends: Sequence[RadialEnd]) -> dict[str, Any]:
    """Search radials that the zone never saw, one at random in each equal sector, for failing points outside it."""
    count = min(len(scenario.run.radials.azimuths_deg), _MOST_PROBES)
    probes_deg = (np.arange(count) + np.random.default_rng(scenario.study.seed).random(count)) * 360 / count
    zone = geometry.outline(*np.array([(end.azimuth_deg, end.distance_km) for end in ends]).T)
    step_km = scenario.study.search.loss_step_m / 1000
    tolerant = zone.buffer(step_km)  # the contour is only known to a loss step
    shapely.prepare(tolerant)
    failing_km = missed_km = worst_km = 0.0
    missed_radials = 0
    for probe in search_azimuths(scenario, probes_deg):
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
    worst = max(rows, key=lambda row: row["exceedance_percent"], default=None)
    if worst:
        text += (
            f"; at worst I is exceeded for {worst['exceedance_percent']:g} % (95 % interval "
            f"{worst['exceedance_low_percent']:g} to {worst['exceedance_high_percent']:g}), "
            f"at azimuth {worst['azimuth_deg']:g}°"
        )
    return {"points": len(rows), **counts, "worst": worst}, Line(f"Just {side}", text)


def verify(run: Run, trials: int | None, azimuths_deg: Sequence[float]) -> Findings:
    scenario, trials = Scenario(run), trials or DEFAULT_TRIALS
    ends = search_zone(scenario)
    if azimuths_deg:
        sample = search_azimuths(scenario, np.array(azimuths_deg))
    else:
        farthest = max(range(len(ends)), key=lambda index: ends[index].distance_km)
        evenly = np.searchsorted(
            [end.azimuth_deg for end in ends], np.arange(_SAMPLED_AZIMUTHS) * 360 / _SAMPLED_AZIMUTHS
        )
        sample = [ends[index] for index in sorted({farthest, *evenly % len(ends)})]
    rows, between = _simulated_points(scenario, sample, trials), _between_radials(scenario, ends)
    (inside, inside_line), (outside, outside_line) = _side_line(rows, "inside"), _side_line(rows, "outside")

    warnings = search_warnings(run, ends, with_look_down=False) + scenario.warnings()
    if outside["fail"]:
        warnings.insert(
            0,
            f"The criterion fails at {outside['fail']} of {outside['points']} points just outside the contour. The "
            "time-variant gain method tests one pair of percentages at a time, while in truth they add up, and it "
            "takes the base station's gain at 0°. criterion.apportionment_db adds a margin.",
        )
    if between["radials_with_misses"]:
        warnings.insert(
            0, "Some failing places between the radials lie outside the zone. A higher --refine finds more of them."
        )
    between_text = (
        f"{between['missed_area_percent']:g} % of the failing area is outside the zone, by up to "
        f"{between['worst_miss_km']:g} km, on {between['radials_with_misses']} of {between['radials']} new radials"
    )
    return Findings(
        title=f"Monte Carlo test of the coordination zone of {run.name}",
        summary=run_summary(run)
        | {"trials": trials, "allowed_percent": scenario.criterion.time_percent}
        | {"inside": inside, "outside": outside, "between_radials": between, "points": rows},
        lines=(
            station_lines(run)[0],
            scenario.criterion_line(),
            inside_line,
            outside_line,
            Line("Between radials", between_text),
        ),
        tables={"verify": columns_of(rows)},
        **run_record(run, warnings, max(end.searched_km for end in ends)),
    )
