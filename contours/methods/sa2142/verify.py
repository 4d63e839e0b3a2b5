"""`contour verify` for SA.2142."""

from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np

from contours.coupling.exceedance import loss_over_time, single_exceedance
from contours.coupling.transmitter import leaving_elevations_deg
from contours.methods.contour import RadialEnd
from contours.methods.sa2142.scenario import Scenario
from contours.methods.sa2142.search import search_azimuths, search_zone
from contours.methods.verification import DEFAULT_TRIALS, TIME_SLICES, Simulation, exceedance_figures, verification
from contours.results.findings import Findings
from contours.results.run import Run
from propagation.arrays import Floats
from propagation.profile import Profile

_ELEVATION_DECIMALS = 1  # points whose elevations agree to 0.1° share their draws
_WHY_OUTSIDE = (
    "The time-variant gain method tests one pair of percentages at a time, while in truth they add up, and it takes "
    "the base station's gain at 0°. criterion.apportionment_db adds a margin."
)


def _simulation(scenario: Scenario, trials: int) -> Simulation:
    station = scenario.base_station
    spare_db = -float(scenario.required_loss_db(scenario.power_dbw, np.zeros(1))[0])

    @lru_cache(maxsize=4)
    def drawn_dbi(elevation_deg: float) -> tuple[Floats, float]:
        gains_dbi = station.draw_gains_dbi(np.random.default_rng(scenario.study.seed), trials, None, elevation_deg)
        return gains_dbi, float(station.max_gain_dbi(None, elevation_deg))

    def simulate(end: RadialEnd, profile: Profile) -> dict[str, Any]:
        off_axis_deg, station_time = scenario.receiver.pointing.off_axis_deg(end.azimuth_deg, end.horizon_deg)
        paths, station_dbi = scenario.model.path(profile), scenario.pattern.gain_dbi(off_axis_deg)
        elevation_deg = round(float(leaving_elevations_deg(paths)[0]), _ELEVATION_DECIMALS) + 0.0
        loss_db, slice_percent = loss_over_time(scenario.model, paths, TIME_SLICES)
        found = single_exceedance(
            loss_db[0], slice_percent, spare_db, *drawn_dbi(elevation_deg), station_dbi, station_time
        )
        return {"elevation_deg": elevation_deg, **exceedance_figures(found, scenario.criterion.time_percent)}

    return simulate


def verify(run: Run, trials: int | None, azimuths_deg: Sequence[float]) -> Findings:
    scenario, trials = Scenario(run), trials or DEFAULT_TRIALS
    return verification(
        run,
        search_zone(scenario),
        partial(search_azimuths, scenario),
        _simulation(scenario, trials),
        azimuths_deg,
        summary={"trials": trials, "allowed_percent": scenario.criterion.time_percent},
        lines=[scenario.criterion_line()],
        warnings=scenario.warnings,
        why_outside=_WHY_OUTSIDE,
    )
