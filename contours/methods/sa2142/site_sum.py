"""The sum of the planned base stations: at 50 % of the time and, for space research, by simulation."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from contours.core.display import Line
from contours.core.statistics import Estimate
from contours.coupling.exceedance import loss_over_time, sum_exceedance
from contours.coupling.places import Places
from contours.coupling.transmitter import Budget
from contours.methods.sa2142.assessment import Assessment, Plan
from contours.methods.sa2142.scenario import Scenario
from contours.results.channel_sum import ChannelSum, channel_sum
from propagation.arrays import Floats

_SIMULATED_SITES = 50  # the rest of a sum count at their mean gain
_DRAWS = 20_000
_TIME_SLICES = 200


class Contribution(NamedTuple):
    """What the sum needs of the sites of one plan. The gains are power ratios."""

    plan: Plan
    interference_dbw: Floats
    margin_db: Floats
    peak_gain: Floats
    mean_gain: Floats

    @classmethod
    def of(cls, plan: Plan, found: Assessment) -> "Contribution":
        """The interference is at 50 % of the time, with the beam at its worst and without the allowance A."""
        scenario, gains = plan.scenario, 10 ** (found.transmit_gain_dbi / 10)
        median_db = found.loss_db[:, np.argmax(found.time_percent == 50)]
        level_dbw = scenario.criterion.level_dbw + found.required_loss_db[:, 0] - plan.allowance_db - median_db
        gain_time = np.ones(1) if plan.is_annex4 else np.diff(np.append(0, scenario.gain_percent[1:]), append=100) / 100
        return cls(plan, level_dbw, found.margin_db, gains[:, 0].copy(), gains @ gain_time)


def _exceedance(scenario: Scenario, parts: Sequence[Contribution], fractions: Floats) -> Estimate:
    """The sites with the least margin each follow their own random terminal. `fractions` are by site."""
    sites = np.concatenate([part.plan.block.sites for part in parts])
    there = fractions[sites] > 0
    margins_db = np.concatenate([part.margin_db for part in parts])[there] - 10 * np.log10(fractions[sites[there]])
    simulated = sites[there][np.lexsort((sites[there], margins_db))[:_SIMULATED_SITES]]
    rng, steady = np.random.default_rng(scenario.study.seed), np.zeros(_TIME_SLICES)
    found: dict[int, tuple[Contribution, int, Floats]] = {}
    for part in parts:
        plan, own = part.plan, part.plan.block.sites
        loss_db, slice_percent = loss_over_time(scenario.model, plan.paths, _TIME_SLICES)
        # What each delivers at 0 dBi over the level, in each slice of the year.
        over_db, is_simulated = plan.unity_loss_db[:, np.newaxis] - loss_db, np.isin(own, simulated)
        coupling = fractions[own, np.newaxis] * np.exp(over_db * (np.log(10) / 10))
        steady += ((part.mean_gain * ~is_simulated)[:, np.newaxis] * coupling).sum(axis=0)
        found |= {own[row]: (part, row, coupling[row].copy()) for row in np.flatnonzero(is_simulated).tolist()}
    ranked = [found[site] for site in simulated]
    draws_dbi = [
        part.plan.base_station.draw_gains_dbi(rng, _DRAWS, part.plan.offset_deg[row], part.plan.elevation_deg[row])
        for part, row, _ in ranked
    ]
    couplings, peaks = (
        np.array([each for *_, each in ranked]),
        np.array([part.peak_gain[row] for part, row, _ in ranked]),
    )
    return sum_exceedance(couplings, slice_percent, 10 ** (np.array(draws_dbi).T / 10), peaks, steady)


def sum_of_sites(scenario: Scenario, places: Places, parts: Sequence[Contribution]) -> ChannelSum:
    levels: dict[int, tuple[float, Budget]] = {}
    for part in parts:
        (budget,) = part.plan.transmitter.budgets(scenario.receiver)
        own = zip(part.plan.block.sites.tolist(), part.interference_dbw.tolist(), strict=True)
        levels |= {site: (level_dbw, budget) for site, level_dbw in own}
    total = channel_sum(places, scenario.receiver, dict(sorted(levels.items())), "Sum at 50 %")
    if total.summary is None or scenario.study.method != "srs":
        return total
    fractions = np.zeros(len(places.rows))
    fractions[list(total.fractions)] = list(total.fractions.values())
    found = _exceedance(scenario, parts, fractions)
    verdict = found.verdict(scenario.criterion.time_percent)
    summary = {f"exceedance_{key}": value for key, value in found._asdict().items()} | {"exceedance_verdict": verdict}
    text = f"{found.percent:.3g} % of the time (95 % interval {found.low_percent:.3g} to {found.high_percent:.3g})"
    line = Line("Sum exceeds I for", f"{text}, against {scenario.criterion.time_percent:g} %: {verdict}")
    return total._replace(summary=total.summary | summary, lines=[*total.lines, line])
