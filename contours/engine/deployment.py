"""The sum from a random deployment: more places are drawn, over a wider area, until it settles."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from contours.core.errors import InputError
from contours.core.threads import map_threads
from contours.engine.dish import Dish
from contours.engine.network import Network, Worst
from contours.engine.reach import reach_over
from contours.engine.receiver import Criterion
from contours.engine.scatter import BATCHES, USUAL_RADIUS_KM, Census, Cover, Scatter
from contours.engine.sums import Sum
from contours.study.lists import MAX_SAMPLES
from propagation.arrays import Floats

SETTLED_DB, SETTLED_SHARE, SETTLED_KM = 0.5, 0.05, 0.1  # how far an interval may reach from the sum, and the radius
_FIRST_ROUND = 4000
_FEWEST_PLACES = 28_000  # three rounds. An interval knows nothing of a hilltop that no place has fallen on
_T_95 = 2.365  # Student's t, for BATCHES - 1 degrees of freedom
_WIDER, _EDGE, _EDGE_SHARE = 1.5, 0.8, 0.02
_FAINT = 1e-3  # of a level: what adds less than this in all cannot widen an interval
_MOST_EFFECT = 100.0  # so that one very strong place does not draw a whole round to itself
_INSIDE = 0.95  # × the exclusion radius: from here outwards, places could move it
_DEEP_INSIDE = 0.5  # likewise. Leaving out the places inside it saves time, and can only widen the interval


@dataclass(frozen=True, eq=False, kw_only=True)
class SampledSum(Sum):
    """With the 95 % intervals of its sample. `factors` multiply each criterion's sum to give the ends of its own."""

    factors: dict[Criterion, tuple[float, float]]
    radii_km: tuple[float, float]

    def interval(self, network: Network, worst: Worst) -> tuple[float, float]:
        (low, high), (down, up) = super().interval(network, worst), self.factors[network.criterion]
        return low * down, high * up


class Deployed(NamedTuple):
    """`is_steady` if more places would change little. `is_open` if stations past its radius could matter.

    It `is_cut_short` if those stations belong to it, or if some within its radius could not be judged.
    """

    total: SampledSum
    scatter: Scatter
    census: Census
    is_steady: bool
    is_open: bool
    is_cut_short: bool


def deployed_sum(dish: Dish, *, is_complete: bool = True) -> Deployed:
    """A sum that has not settled is never complete, and so never passes."""
    study, settings = dish.study, dish.study.deployment
    if settings.below_roofs_percent and (study.clutter.transmitter or study.terrain.land_cover):
        raise InputError("deployment.below_roofs_percent and the study's own clutter would count twice. Keep one.")
    cover, most = Cover(dish), settings.samples or MAX_SAMPLES
    needed_km = min(_reach_km(dish), cover.span_km[1])
    widest_km = settings.radius_km or min(study.search.limit_km, float(np.ceil(cover.span_km[1])))
    if widest_km <= settings.inner_radius_km:
        raise InputError(f"The stations can reach only {widest_km:g} km. Lower deployment.inner_radius_km.")
    first_km = max(needed_km, USUAL_RADIUS_KM, _WIDER * settings.inner_radius_km, _WIDER * cover.span_km[0])
    scatter = Scatter(dish, cover, settings.radius_km or min(float(np.ceil(first_km)), widest_km))
    while True:
        scatter.draw(min(len(scatter) + _FIRST_ROUND, most - len(scatter)))
        if scatter.lost and (settings.radius_km or len(scatter.lost) == len(scatter)):
            raise InputError(f"{scatter.lost[0][1]} Or shorten deployment.radius_km.")
        total = _sum_of(scatter, scatter.networks)
        is_open = scatter.radius_km < cover.span_km[1] and _edge_matters(total, scatter.radius_km)
        if is_open and scatter.radius_km < widest_km and not scatter.lost:
            scatter = Scatter(dish, cover, min(float(np.ceil(_WIDER * scatter.radius_km)), widest_km))
            continue
        if len(scatter) >= (settings.samples or min(_FEWEST_PLACES, most)):
            factors, radii_km = _intervals(scatter, total)
            if (is_steady := _is_steady(total, factors, radii_km)) or len(scatter) == most:
                break
        scatter.learn(_effects(total))

    is_open |= scatter.radius_km < needed_km
    is_cut_short = bool(scatter.lost) or (is_open and not settings.radius_km)
    is_complete = is_complete and is_steady and not is_cut_short
    sampled = SampledSum(
        dish, total.networks, total.distances_km, total.is_licensed, is_complete, factors=factors, radii_km=radii_km
    )
    return Deployed(sampled, scatter, cover.census(scatter.radius_km), is_steady, is_open, is_cut_short)


def _reach_km(dish: Dish) -> float:
    """A quiet ring says nothing of a mountain behind it, so the area takes in every place that could fail alone."""
    if not dish.has_least_loss:
        return 0.0
    coupling, azimuths_deg = dish.coupling, np.arange(360.0)
    horizons_deg = coupling.receiver.horizon.elevations_deg(azimuths_deg)
    return float(reach_over(coupling, coupling.transmitter, azimuths_deg, horizons_deg).reach_km.max())


def _sum_of(scatter: Scatter, networks: Sequence[Network | None]) -> Sum:
    heard = [each for each in networks if each]
    return Sum(scatter.dish, heard, scatter.places.distances_km, np.zeros(len(scatter), bool))


def _edge_matters(total: Sum, radius_km: float) -> bool:
    """Whether the outermost ring adds to the sum, or to what is left of it outside the exclusion radius."""
    excluded_km, is_inner = total.exclusion_radius_km or 0.0, total.distances_km <= _EDGE * radius_km
    is_kept = total.distances_km >= excluded_km

    def level(network: Network | None) -> float:
        return network.worst().level if network else 0.0

    return excluded_km >= _EDGE * radius_km or any(
        level(each.only(is_inner)) < (1 - _EDGE_SHARE) * worst.level
        or level(each.only(is_kept)) - level(each.only(is_kept & is_inner)) > _EDGE_SHARE
        for each, worst in zip(total.networks, total.worst, strict=True)
    )


def _effects(total: Sum) -> list[Floats]:
    """Roughly what a transmitter at each place does to each criterion's sum, and to the exclusion radius."""

    def effect(network: Network, level: float) -> Floats:
        ratios, emitters = network.levels / level, network.emitters
        own, strong = np.minimum(ratios * emitters.at_p, 1), np.flatnonzero(ratios * emitters.peak[:, 0] > 1)
        gains, gain_shares = emitters.gains[strong].transpose(1, 0, 2)
        for peaks, share in zip(emitters.peak[strong].T, emitters.states.shares, strict=True):
            is_over = (ratios[strong] * peaks)[:, np.newaxis] * gains > 1  # and so uses up the criterion's time alone
            own[strong] += (gain_shares * is_over).sum(axis=1) * share / emitters.states.allowed_share
        return np.bincount(network.sites, own, len(total.distances_km)).astype(float)

    pairs = zip(total.networks, total.worst, strict=True)
    effects = [effect(each, worst.level) for each, worst in pairs if worst.level]
    if radius_km := total.exclusion_radius_km:
        outside = np.minimum(np.sum([effect(each, 1.0) for each in total.networks], axis=0), _MOST_EFFECT)
        effects.append(outside * (total.distances_km >= _INSIDE * radius_km))
    return effects


def _without_faint(network: Network, level: float) -> Network:
    emitters = network.emitters
    assert emitters.counts is not None
    most = network.levels * emitters.peak[:, 0]
    faint = np.flatnonzero(most < _FAINT * level)
    means = most[faint] * emitters.counts[faint]
    order = np.argsort(means, kind="stable")
    dropped = faint[order[np.cumsum(means[order]) < _FAINT * level]]
    return network.take(np.setdiff1d(np.arange(len(most)), dropped)) or network


def _intervals(scatter: Scatter, total: Sum) -> tuple[dict[Criterion, tuple[float, float]], tuple[float, float]]:
    """By balanced half-samples, each of which strays from the whole as far as the whole does from the truth.

    A jackknife would not do for the radius, which jumps from one hilltop to the next.
    """
    from scipy.linalg import hadamard

    pairs = list(zip(total.networks, total.worst, strict=True))
    radius_km, signs = total.exclusion_radius_km or 0.0, hadamard(BATCHES)[1:]
    for_sums = [_without_faint(each, worst.level) for each, worst in pairs]
    outer = filter(None, (each.only(total.distances_km >= _DEEP_INSIDE * radius_km) for each in total.networks))
    for_radius = [_without_faint(each, 1.0) for each in outer]

    def figures(is_in: np.ndarray) -> list[float]:
        def half(networks: list[Network]) -> Sum:
            return _sum_of(scatter, [_doubled(each.only(is_in[scatter.batches])) for each in networks])

        levels = {each.criterion: each.worst().level for each in half(for_sums).networks}
        ratios = [max(levels.get(each.criterion, 0.0), 1e-30) / max(worst.level, 1e-30) for each, worst in pairs]
        return [*np.log(ratios), (half(for_radius).exclusion_radius_km or 0.0) - radius_km]

    strays = np.array(map_threads(figures, list(np.concatenate([signs, -signs]) > 0)))
    # Each side has its own spread, but neither less than half of the other's: a sample that lacks a rare strong place
    # looks skewed the wrong way.
    down, up = (_T_95 * np.sqrt(2 * np.mean(np.maximum(side * strays, 0) ** 2, axis=0)) for side in (-1, 1))
    down, up = np.maximum(down, up / 2), np.maximum(up, down / 2)
    factors = {each.criterion: (float(np.exp(-down[n])), float(np.exp(up[n]))) for n, (each, _) in enumerate(pairs)}
    low_km, high_km = max(radius_km - down[-1], 0.0), radius_km + up[-1]
    return factors, (float(np.floor(low_km * 100 + 1e-6) / 100), float(np.ceil(high_km * 100 - 1e-6) / 100))


def _doubled(network: Network | None) -> Network | None:
    if network is None:
        return None
    assert network.emitters.counts is not None
    return replace(network, emitters=replace(network.emitters, counts=2 * network.emitters.counts))


def _is_steady(total: Sum, factors: dict[Criterion, tuple[float, float]], radii_km: tuple[float, float]) -> bool:
    """The intervals are narrow, and no sum that would pass has one that reaches over the limit."""
    for network, worst in zip(total.networks, total.worst, strict=True):
        down, up = factors[network.criterion]
        if max(up, 1 / down) > 10 ** (SETTLED_DB / 10) or worst.level <= 1 < worst.level * up:
            return False
    radius_km = total.exclusion_radius_km or 0.0
    return max(abs(end_km - radius_km) for end_km in radii_km) <= max(SETTLED_SHARE * radius_km, SETTLED_KM)
