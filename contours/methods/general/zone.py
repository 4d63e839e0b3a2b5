"""The zone of the general and uplink methods, from the exact margin at every tested point."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from contours.core.display import Chart, Line, Series
from contours.core.geometry import runs_km
from contours.core.tables import Columns, rounded
from contours.core.threads import map_threads
from contours.engine import reach
from contours.engine.blocks import links_along
from contours.engine.coupling import Links
from contours.engine.kept_fields import kept_sweep
from contours.engine.margins import outcome_of
from contours.engine.radials import LossField
from contours.methods import zone
from contours.methods.account import ZoneParts
from contours.methods.contour import RadialEnd, azimuth_table, reach_of, search_around
from contours.methods.general.bounds import Failures
from contours.methods.scenario import Scenario
from propagation.arrays import Floats
from propagation.interface import PropagationModel
from stations.fixed_antennas import FixedAntenna


@dataclass(frozen=True)
class NamedEnd(RadialEnd):
    criterion: str = ""


def zone_model(scenario: Scenario) -> PropagationModel:
    scenario.require_budgets()
    return scenario.coupling.model(scenario.budgets[0].frequency_ghz)


def links_of(scenario: Scenario, field: LossField, azimuth_deg: float) -> Links:
    """`field` is of `zone_model`. A criterion in another band has paths of its own."""
    coupling, swept = scenario.coupling, {scenario.budgets[0].frequency_ghz: field.paths}
    stride = scenario.study.search.stride
    return links_along(coupling, field.radial, stride, azimuth_deg, -90.0, coupling.transmitter, swept=swept)


def horizons_deg(scenario: Scenario, azimuths_deg: Floats) -> Floats | None:
    """The terrain's, where the station's highest gain depends on it."""
    receiver = scenario.receiver
    if not (receiver.pointing.is_directional and any(b.criterion.takes_station_gain for b in scenario.budgets)):
        return None
    finder = replace(receiver.horizon, measured=None) if receiver.horizon.measured else receiver.horizon
    return finder.elevations_deg(azimuths_deg)


def bound_of(scenario: Scenario, azimuths_deg: Floats, horizon_deg: Floats | None, more_db: float = 0.0) -> reach.Reach:
    coupling, count = scenario.coupling, len(azimuths_deg)
    if horizon_deg is not None:
        return reach.reach_over(coupling, coupling.transmitter, azimuths_deg, horizon_deg, more_db)
    gains_dbi = np.full(count, scenario.receiver.pattern.peak_gain_dbi)
    return reach.Reach(
        reach.reach_km(coupling, coupling.transmitter, gains_dbi, more_db), np.full(count, 90.0), gains_dbi
    )


def search_azimuths(scenario: Scenario, azimuths_deg: Floats) -> list[RadialEnd]:
    radials, model, horizon_deg = scenario.dish.radials, zone_model(scenario), horizons_deg(scenario, azimuths_deg)
    reach_km, top_deg, gains_dbi = bound_of(scenario, azimuths_deg, horizon_deg)
    failures = Failures(scenario.coupling)

    def judge(index: int, field: LossField) -> RadialEnd:
        links = links_of(scenario, field, azimuths_deg[index])
        fails = failures.along(links, top_deg[index], gains_dbi[index]) & (radials.search.include_sea | ~field.at_sea)
        last = np.flatnonzero(fails)[-1:] if fails.any() else np.zeros(1, np.intp)
        found = outcome_of(scenario.coupling, links.take(last))
        return NamedEnd(
            azimuths_deg[index],
            *reach_of(radials, fails, reach_km[index]),
            reach_km=reach_km[index],
            horizon_deg=scenario.dish.horizon.on(field.radial)[0] if horizon_deg is None else horizon_deg[index],
            station_gain_dbi=found.station_gain_dbi,
            required_loss_db=found.required_loss_db,
            time_percent=found.budget.criterion.time_percent,
            mechanism=found.mechanism if fails.any() else "none",
            failing_km=runs_km(fails, radials.search.loss_step_m / 1000),
            criterion=found.budget.criterion.name,
        )

    link = scenario.budgets[0].frequency_ghz, scenario.coupling.transmitter.height_m
    if kept := kept_sweep(radials, scenario.dish.models, *link, azimuths_deg, reach_km):
        return map_threads(lambda index: judge(index, kept.field(index, radials.search.stride)), range(len(reach_km)))
    return radials.sweep(model, azimuths_deg, reach_km, judge)


def search_zone(scenario: Scenario) -> list[RadialEnd]:
    """A low beam gets a radial of its own, since it may be narrower than the step between them."""
    ends = search_around(scenario.dish.radials, partial(search_azimuths, scenario))
    beams_deg = np.setdiff1d(np.round(scenario.receiver.pointing.low_beams_deg, 9), [end.azimuth_deg for end in ends])
    if len(beams_deg):
        ends = sorted(ends + search_azimuths(scenario, beams_deg), key=lambda end: end.azimuth_deg)
    return ends


def named_table(scenario: Scenario, ends: list[RadialEnd]) -> Columns:
    return {**azimuth_table(scenario.dish, ends), "criterion": [getattr(end, "criterion", "") for end in ends]}


def _gain_charts(scenario: Scenario, farthest: RadialEnd) -> tuple[Chart, ...]:
    """Of the gains that vary."""
    percents, pointing, gains = np.geomspace(0.001, 100, 101), scenario.receiver.pointing, {}
    if not isinstance(antenna := scenario.budgets[0].antenna, FixedAntenna):
        gains["Transmitter"] = antenna.gain_distribution()
    if pointing.varies:
        gains[f"Station, azimuth {farthest.azimuth_deg:g}°"] = pointing.gain(farthest.azimuth_deg, farthest.horizon_deg)
    series = [
        Series(name, rounded(percents, 6), rounded(gain.exceeded_dbi(percents), 2)) for name, gain in gains.items()
    ]
    chart = Chart(
        title="Gain towards the horizon",
        series=tuple(series),
        log_x=True,
        x_label="Time for which the gain is exceeded (%)",
        y_label="Gain (dBi)",
    )
    return (chart,) if gains else ()


def zone_parts(scenario: Scenario, ends: list[RadialEnd]) -> ZoneParts:
    parts = zone.zone_parts(
        scenario.dish,
        ends,
        lines=scenario.lines(),
        warnings=scenario.warnings(),
        charts=partial(_gain_charts, scenario),
        gain_symbol=scenario.station_gain,
    )
    table = named_table(scenario, ends)
    names = list(table["criterion"])
    deciding = names[int(np.argmax([end.distance_km for end in ends]))]
    others = [f"{name} on {names.count(name)}" for name in dict.fromkeys(names) if name != deciding]
    text = deciding + (f", on {names.count(deciding)} radials with the longest; {'; '.join(others)}" if others else "")
    return replace(
        parts,
        summary={**parts.summary, "criterion": deciding},
        lines=(*parts.lines, Line("Decided by", text)) if len(scenario.study.criteria) > 1 else parts.lines,
        tables={"azimuths": table},
    )
