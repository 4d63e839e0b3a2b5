"""`contour verify` for the general and uplink methods: a simulation that uses none of the convolution."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from contours.core.statistics import Estimate
from contours.coupling.exceedance import loss_over_time, single_exceedance
from contours.coupling.transmitter import Budget, leaving_elevations_deg
from contours.methods.contour import RadialEnd
from contours.methods.general.scenario import Scenario
from contours.methods.general.zone import search_azimuths, search_zone
from contours.methods.verification import DEFAULT_TRIALS, TIME_SLICES, exceedance_figures, verification
from contours.results.findings import Findings
from propagation.profile import Profile
from stations.fixed_antennas import FixedAntenna

_WHY_OUTSIDE = "The simulation and the zone differ there by a little rounding of angles and of time."


def _exceedance(scenario: Scenario, budget: Budget, azimuth_deg: float, profile: Profile, trials: int) -> Estimate:
    model, rng = scenario.coupling.model(None, budget.frequency_ghz), np.random.default_rng(scenario.study.seed)
    path = model.path(profile)
    leaving_deg, arrival_deg = leaving_elevations_deg(path, budget.antenna)[0], path.receiver_horizon_deg[0]
    station_dbi, station_time = np.zeros(1), np.ones(1)
    if budget.criterion.takes_station_gain:
        station_dbi, station_time = scenario.receiver.pointing.sampled_gains_dbi(azimuth_deg, arrival_deg, rng, trials)
    loss_db, slice_percent = loss_over_time(model, path, TIME_SLICES)
    drawn_dbi = budget.antenna.draw_gains_dbi(rng, trials, None, leaving_deg)
    peak_dbi, spare_db = float(budget.antenna.max_gain_dbi(None, leaving_deg)), scenario.coupling.spare_db(budget)
    if scenario.receiver.pointing.is_drawn:  # the far end is then a victim, whose gain is constant
        steady = drawn_dbi[:1], np.ones(1)
        return single_exceedance(loss_db[0], slice_percent, spare_db, station_dbi, station_dbi.max(), *steady)
    found = single_exceedance(loss_db[0], slice_percent, spare_db, drawn_dbi, peak_dbi, station_dbi, station_time)
    is_exact = isinstance(budget.antenna, FixedAntenna)
    return Estimate(*[found.percent] * 3) if is_exact else found  # where nothing is drawn, chance has no part


def verify(scenario: Scenario, trials: int | None, azimuths_deg: Sequence[float]) -> Findings:
    trials = trials or DEFAULT_TRIALS

    def simulate(end: RadialEnd, profile: Profile) -> dict[str, Any]:
        """For the criterion that has spent most of its time."""
        found = [(_exceedance(scenario, b, end.azimuth_deg, profile, trials), b.criterion) for b in scenario.budgets]
        estimate, criterion = max(found, key=lambda pair: pair[0].percent / pair[1].time_percent)
        return {"criterion": criterion.name, **exceedance_figures(estimate, criterion.time_percent)}

    return verification(
        scenario.run,
        search_zone(scenario),
        partial(search_azimuths, scenario),
        simulate,
        azimuths_deg,
        summary={"trials": trials},
        lines=scenario.criterion_lines(),
        warnings=scenario.warnings,
        why_outside=_WHY_OUTSIDE,
    )
