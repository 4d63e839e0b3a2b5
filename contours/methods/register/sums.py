"""The sum at one dish, from a list or from a deployment."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from contours.core.display import Chart, Series
from contours.core.errors import InputError
from contours.core.tables import rounded
from contours.coupling.cuts import exclusion_radius_km
from contours.coupling.deployment import Scatter, scatter
from contours.coupling.limits import PlaceRules
from contours.coupling.network import Network, Source, Worst, networks_of, sources_of
from contours.coupling.places import Places, unlisted
from contours.inputs.sites import PlannedSite, SiteList
from contours.methods.register.judge import summing_rules
from contours.methods.register.licensed import gathered
from contours.results.channel_sum import spectrum_chart
from contours.results.run import Run
from propagation.arrays import Floats

_BATCHES, _T_95 = 8, 2.365  # Student's t for 7 degrees of freedom
_CURVE_DB = np.arange(-100, 10, 0.25).reshape(-1, 40)  # round the level at p, in rows of 10 dB
_RAREST_SHOWN = 0.03  # × p. The year is not cut finer than that
_EDGE, _EDGE_SHARE = 0.8, 0.02


def _dbw(network: Network, ratio: float) -> float:
    return network.criterion.level_dbw + 10 * float(np.log10(max(ratio, 1e-30)))


@dataclass(frozen=True, eq=False)
class DishSum:
    """`is_fixed` marks the licensed sites, which never give way."""

    run: Run
    rules: PlaceRules
    places: Places
    sources: Sequence[Source]
    is_fixed: NDArray[np.bool_]
    drawn: Scatter | None = None

    @classmethod
    def of_list(cls, run: Run, sites: SiteList, is_fixed: NDArray[np.bool_], dishes: int) -> "DishSum":
        rules = summing_rules(run)
        return cls(run, rules, *gathered(run, rules, sites, dishes), is_fixed)

    @classmethod
    def of_deployment(cls, run: Run) -> "DishSum":
        study, rules = run.study, summing_rules(run)
        frequency_ghz = rules.coupling.transmitter.frequency_ghz or study.frequency_ghz
        drawn = scatter(study.deployment, run.origin, frequency_ghz, study.seed)
        if drawn.clutter_db.any() and (study.clutter.transmitter or study.terrain.land_cover):
            raise InputError("deployment.below_roofs_percent and the study's own clutter would count twice. Keep one.")
        places = Places(run.radials, unlisted(drawn.sites))
        sources = sources_of(rules, places, places.sound)
        if places.errors:
            raise InputError(f"{places.errors[min(places.errors)]} Or shorten deployment.radius_km.")
        sources = [each._replace(peak=each.peak * 10 ** (-drawn.clutter_db[each.site] / 10)) for each in sources]
        return cls(run, rules, places, sources, np.zeros(len(drawn.sites), bool), drawn)

    @cached_property
    def networks(self) -> list[Network]:
        return networks_of(self.rules.coupling, self.sources, self.drawn.counts if self.drawn else None)

    @cached_property
    def worst(self) -> list[Worst]:
        """For each network. A deployment's bounds also hold the error of its sample, by the jackknife."""
        found = [network.worst() for network in self.networks]
        for number, network in enumerate(self.networks if self.drawn else ()):
            worst, batch, emitters = found[number], network.sites % _BATCHES, network.emitters
            parts = (emitters.counts * (batch != each) * _BATCHES / (_BATCHES - 1) for each in range(_BATCHES))
            levels = np.log([max(replace(emitters, counts=part).level(worst.weights)[0], 1e-30) for part in parts])
            spread = float(np.exp(_T_95 * levels.std() * (_BATCHES - 1) ** 0.5))
            found[number] = worst._replace(low=worst.low / spread, high=worst.high * spread)
        return found

    @property
    def deciding(self) -> tuple[Network, Worst]:
        return max(zip(self.networks, self.worst, strict=True), key=lambda pair: pair[1].level)

    @cached_property
    def exclusion_radius_km(self) -> float | None:
        return exclusion_radius_km(self.networks, self.places.distance_km, self.is_fixed)

    @cached_property
    def shares(self) -> Floats:
        """Each site's part of the deciding sum, with every beam at its worst."""
        if not self.networks:
            return np.zeros(len(self.is_fixed))
        network, worst = self.deciding
        levels = worst.weights * network.emitters.at_p
        if self.drawn:  # a rare place counts by how often it breaks the sum, not by how far
            levels = np.minimum(levels, worst.level) * network.emitters.counts
        return np.bincount(network.sites, levels, len(self.is_fixed)) / (levels.sum() or 1.0)

    def with_rows(self, changed: dict[int, PlannedSite]) -> "DishSum":
        """Worked out afresh for the sites that have changed."""
        rows = [changed.get(index, row) for index, row in enumerate(self.places.rows)]
        places, heard = Places(self.run.radials, unlisted(rows)), {source.site for source in self.sources}
        kept = [source for source in self.sources if source.site not in changed]
        return replace(self, sources=[*kept, *sources_of(self.rules, places, sorted(heard & set(changed)))])

    def criterion_rows(self) -> list[dict[str, Any]]:
        rows = []
        for network, worst in zip(self.networks, self.worst, strict=True):
            criterion, stretches = network.criterion, network.stretches
            over = max(float(network.emitters.exceeded_shares(each, np.ones(1))[0]) for _, each in network.candidates())
            centre_ghz = (worst.start_mhz + stretches.width_mhz / 2) / 1000
            rows.append(
                {
                    "station": self.run.name,
                    "criterion": criterion.name or f"{criterion.level_dbw:g} {criterion.unit}",
                    "level_dbw": rounded(criterion.level_dbw, 3),
                    "unit": criterion.unit,
                    "time_percent": criterion.time_percent,
                    "interference_dbw": rounded(_dbw(network, worst.level), 3),
                    "interference_low_dbw": rounded(_dbw(network, worst.low), 3),
                    "interference_high_dbw": rounded(_dbw(network, worst.high), 3),
                    "margin_db": rounded(criterion.level_dbw - _dbw(network, worst.level), 3),
                    "exceedance_percent": float(f"{100 * round(over, 9):.3g}"),
                    "worst_frequency_ghz": round(centre_ghz, 9) if stretches.has_channels else None,
                    "verdict": "pass" if worst.level <= 1 else "fail",
                    "complete": not self.places.errors,
                }
            )
        return rows

    @cached_property
    def distribution(self) -> dict[str, list[Any]]:
        """Of the deciding sum: the percentage of time for which each level is exceeded."""
        network, worst = self.deciding
        emitters, levels = network.emitters, max(worst.level, 1e-30) * 10 ** (_CURVE_DB / 10)
        levels = levels[levels[:, -1] >= min(worst.level / 1000, 1)]
        shares = np.concatenate([emitters.exceeded_shares(worst.weights, row) for row in levels])
        shown = (shares >= _RAREST_SHOWN * emitters.states.allowed_share) & (np.append(shares[1:], 0) < 0.9999)
        return {
            "station": [self.run.name] * int(shown.sum()),
            "interference_dbw": [rounded(_dbw(network, level), 3) for level in levels.ravel()[shown]],
            "exceeded_percent": [float(f"{100 * share:.4g}") for share in shares[shown]],
        }

    def charts(self) -> list[Chart]:
        (network, worst), curve = self.deciding, self.distribution
        criterion = network.criterion
        bounds = [rounded(_dbw(network, ratio), 3) for ratio in (worst.low, worst.high)]
        over_time = Chart(
            title=f"{self.run.name}: the sum over the year",
            x_label="Time for which it is exceeded (%)",
            y_label=f"Interference, {criterion.unit}",
            series=(
                Series("Sum", curve["exceeded_percent"], curve["interference_dbw"]),
                Series(f"Its interval at {criterion.time_percent:g} %", [criterion.time_percent] * 2, bounds),
                Series("Allowed", [criterion.time_percent], [criterion.level_dbw]),
            ),
            levels={"Criterion": criterion.level_dbw},
            log_x=True,
        )
        if self.drawn or not network.stretches.has_channels:
            return [over_time]
        title = f"{self.run.name}: the sum across the band, at {criterion.time_percent:g} %"
        return [over_time, spectrum_chart(title, criterion, network.stretches, network.emitters.at_p)]

    def edge_warnings(self) -> list[str]:
        """Whether the deployment's outer edge still matters once its exclusion radius is kept."""
        if not (self.drawn and self.networks):
            return []
        outer_km, distances_km = self.run.study.deployment.radius_km, self.places.distance_km
        is_kept = distances_km >= (self.exclusion_radius_km or 0.0)
        whole, inner = (
            max(network.worst((is_kept & (distances_km <= reach_km)).astype(float)).level for network in self.networks)
            for reach_km in (outer_km, _EDGE * outer_km)
        )
        if (self.exclusion_radius_km or 0.0) < _EDGE * outer_km and whole - inner <= _EDGE_SHARE * max(whole, 1.0):
            return []
        return [
            f"The deployment's outer edge, at {outer_km:g} km, still matters, so stations beyond it would raise the "
            f"sum "
            "or the exclusion radius. Raise deployment.radius_km."
        ]
