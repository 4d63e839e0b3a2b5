"""Many transmitters round one receiver: what each delivers over the year, and their sum under each criterion."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from contours.coupling.convolution import STEP_DB, coarse_shares, loss_at_db
from contours.coupling.limits import Coupling, PlaceRules
from contours.coupling.places import Places
from contours.coupling.receiver import Criterion
from contours.coupling.stretches import Stretches, undominated
from contours.coupling.sum_distribution import Emitters, States, gain_points
from contours.coupling.transmitter import Budget, Transmitter
from propagation.arrays import Floats
from propagation.interface import Paths, PropagationModel
from propagation.profile import Radial
from stations.gain_distribution import GainDistribution

Outcome = TypeVar("Outcome")
CONVENTION = (
    "In a sum, all paths have their good and bad hours together, and beams move independently. Each stretch of the "
    "band is summed on its own, in watts, and the worst decides."
)
_DISH_STEPS = 10  # of the convolution's, for each gain of a tracking dish


class SitePath(NamedTuple):
    """`read` gives the site's one path under a model."""

    transmitter: Transmitter
    read: Callable[[PropagationModel], Paths]
    azimuth_deg: float
    horizon_deg: float


class Source(NamedTuple):
    """One budget of the site at the index `site`, with its `peak` in each state and its `gain_points`."""

    site: int
    budget: Budget
    peak: NDArray[np.float32]
    gains: Floats


def map_site_paths(
    rules: PlaceRules, places: Places, indices: Sequence[int], work: Callable[[int, SitePath], Outcome]
) -> dict[int, Outcome]:
    receiver, horizons_deg = rules.coupling.receiver, np.full(len(places.rows), -90.0)
    horizon, is_far = receiver.horizon, places.distance_km >= places.radials.search.horizon_range_km
    if not receiver.at_arrival:
        sought = [index for index in indices if horizon.measured or not is_far[index]]
        horizons_deg[sought] = horizon.elevations_deg(places.azimuth_deg[sought])

    def on_path(index: int, radial: Radial) -> Outcome:
        transmitter = rules.planned(places.rows[index], places.station_azimuth_deg[index])
        horizon_deg = horizon.on(radial)[0] if is_far[index] and not horizon.measured else horizons_deg[index]
        read: Callable[..., Paths] = cache(lambda model: model.path(radial.path_from()))
        return work(index, SitePath(transmitter, read, float(places.azimuth_deg[index]), float(horizon_deg)))

    return places.map_paths(indices, on_path)


def _with_dish(loss_db: Floats, dish: GainDistribution, states: States) -> Floats:
    """The loss less a moving dish's gain under its peak. Its good and bad hours are then the same for every path."""
    dish_shares = coarse_shares(dish).reshape(-1, _DISH_STEPS).sum(axis=1)
    held = np.flatnonzero(dish_shares)
    both_db = (loss_db[:, np.newaxis] + held * _DISH_STEPS * STEP_DB).ravel()
    order = np.argsort(both_db)
    reached = np.cumsum(np.outer(states.shares, dish_shares[held]).ravel()[order])
    return both_db[order[np.minimum(np.searchsorted(reached, states.percents / 100), len(order) - 1)]]


def sources_of(rules: PlaceRules, places: Places, indices: Sequence[int]) -> list[Source]:
    """A site that the receiver cannot hear has none. One that cannot be judged joins the errors of `places`."""
    coupling = rules.coupling
    states_at, points_of = cache(lambda percent: States.of(coupling.year(percent))), _shared_points()

    def sources(index: int, path: SitePath) -> list[Source]:
        found = []
        for budget in path.transmitter.budgets(coupling.receiver):
            model = coupling.model(path.transmitter, budget.frequency_ghz)
            paths, states = path.read(model), states_at(budget.criterion.time_percent)
            peak_dbi, shares, dish = coupling.gains(paths, path.azimuth_deg, path.horizon_deg, budget)
            loss_db = np.minimum.accumulate(loss_at_db(model, paths.loss_db, states.percents)[0, ::-1])[::-1]
            over_db = peak_dbi - (_with_dish(loss_db, dish, states) if dish else loss_db) - coupling.spare_db(budget)
            found.append(Source(index, budget, (10 ** (over_db / 10)).astype(np.float32), points_of(shares)))
        return found

    return [source for _, found in sorted(map_site_paths(rules, places, indices, sources).items()) for source in found]


def _shared_points() -> Callable[[Floats], Floats]:
    """Sites with one antenna are handed the same array of shares, and so share its points too."""
    known: dict[int, tuple[Floats, Floats]] = {}

    def points_of(shares: Floats) -> Floats:
        if (found := known.get(id(shares))) is None:
            found = shares, gain_points(shares)
            if len(known) < 500:
                known[id(shares)] = found
        return found[1]

    return points_of


class Worst(NamedTuple):
    """The stretch with the highest sum. Levels are ratios to the criterion's, and `weights` are of each source."""

    level: float
    low: float
    high: float
    start_mhz: float
    weights: Floats


class Network:
    """The sources under one criterion. A `scale` has a power ratio for each site."""

    def __init__(
        self, coupling: Coupling, criterion: Criterion, sources: Sequence[Source], counts: Floats | None = None
    ) -> None:
        self.criterion, self.sites = criterion, np.array([source.site for source in sources])
        self.stretches = Stretches(coupling.receiver, criterion, [source.budget for source in sources])
        self.emitters = Emitters(
            States.of(coupling.year(criterion.time_percent)),
            np.array([source.peak for source in sources]),
            np.array([source.gains for source in sources]),
            None if counts is None else counts[self.sites],
        )

    @cached_property
    def _candidates(self) -> tuple[Floats, Floats]:
        starts_mhz = self.stretches.starts_mhz()
        kept = undominated(fractions := self.stretches.fractions(starts_mhz))
        return starts_mhz[kept], fractions[:, kept]

    def candidates(self, scale: Floats | None = None) -> Iterator[tuple[float, Floats]]:
        """The start and the weights of each stretch that can be the worst, by falling `Emitters.highest`."""
        (starts_mhz, fractions), own = self._candidates, 1.0 if scale is None else scale[self.sites]
        bounds = self.stretches.by_channel(own * self.emitters.at_p) @ fractions
        for column in np.argsort(-bounds, kind="stable"):
            yield float(starts_mhz[column]), own * fractions[self.stretches.channel_of, column]

    def worst(self, scale: Floats | None = None) -> Worst:
        found: list[Worst] = []
        for start_mhz, weights in self.candidates(scale):
            if found and self.emitters.highest(weights) <= max(each.level for each in found):
                break
            found.append(Worst(*self.emitters.level(weights), start_mhz, weights))
        return max(found, key=lambda each: each.level)

    def meets(self, scale: Floats) -> bool:
        return all(self.emitters.meets(weights) for _, weights in self.candidates(scale))


def networks_of(coupling: Coupling, sources: Sequence[Source], counts: Floats | None = None) -> list[Network]:
    """One for each criterion that hears anything."""
    groups = ([source for source in sources if source.budget.criterion == each] for each in coupling.receiver.criteria)
    return [Network(coupling, group[0].budget.criterion, group, counts) for group in groups if group]
