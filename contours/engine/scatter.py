"""Places drawn at random round a station, each standing for some number of active transmitters."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from contours.core.errors import InputError
from contours.engine.assessment import Assessment
from contours.engine.dish import Dish
from contours.engine.network import Network
from contours.engine.places import Places, unlisted
from contours.engine.radials import Indices
from contours.engine.receiver import Criterion
from contours.engine.strata import Drawn, Strata, spread_choice
from contours.inputs.areas import read_service_area
from contours.inputs.densities import sample_density
from contours.inputs.sites import PlannedSite
from propagation.arrays import Floats
from propagation.p2108 import MIN_DISTANCE_KM, statistical_loss_db

USUAL_RADIUS_KM = 100.0
BATCHES = 8
_CANDIDATES = 400_000
_GOLDEN_DEG = 180 * (3 - 5**0.5)
_AIM_STEP_DEG, _OUTLINE_STEP_DEG = 2.0, 0.01
_CLUTTER_STEPS = 1024
_PLACES_AT_ONCE = 8000  # their paths are held until they are judged
_ROUND_POWER = 1.5  # a round counts by its size to this power, since the later and larger ones are better aimed


class Census(NamedTuple):
    """The stations within a radius, on average, and the share of the land of which the population is not known."""

    stations: float
    unknown_share: float


class Cover:
    """Where the stations are. There are none outside `span_km` from the dish."""

    def __init__(self, dish: Dish) -> None:
        self._origin, self._settings = dish.origin, dish.study.deployment
        settings = self._settings
        self._area = read_service_area(settings.areas_file) if settings.areas_file else None
        self._per_km2 = (settings.density_per_km2 or 0.0) * settings.covered_percent * settings.built_up_percent / 1e4
        self.active_share = settings.activity_percent * settings.sending_percent / 1e4
        self.span_km = 0.0, np.inf
        if self._area is not None:
            east, north = shapely.get_coordinates(shapely.segmentize(self._area, _OUTLINE_STEP_DEG)).T
            outline_km = dish.origin.bearing_of(latitude=north, longitude=east)["distance_km"]
            is_inside = shapely.intersects_xy(self._area, dish.origin.longitude, dish.origin.latitude)
            self.span_km = 0.0 if is_inside else float(outline_km.min()), float(outline_km.max())
        self.is_even = self._area is None and not settings.population_file
        if settings.population_file:  # fixed once, or widening the area would move the stations that are already there
            radius_km = settings.radius_km or max(USUAL_RADIUS_KM, 2 * settings.inner_radius_km, 2 * self.span_km[0])
            covered_km2, people = self._survey(radius_km)
            if not (heads := np.nansum(people * covered_km2)):
                raise InputError(f"{settings.population_file} has no people where the stations are. Check its extent.")
            self._per_km2 *= covered_km2.sum() / heads

    def active_per_km2(self, azimuths_deg: Floats, distances_km: Floats) -> Floats:
        covered, people = self._read(azimuths_deg, distances_km)
        return self._per_km2 * self.active_share * covered * np.nan_to_num(people)

    def census(self, radius_km: float) -> Census:
        covered_km2, people = self._survey(radius_km)
        unknown_share = covered_km2[np.isnan(people)].sum() / covered_km2.sum()
        return Census(float(self._per_km2 * np.nansum(people * covered_km2)), float(unknown_share))

    def _read(self, azimuths_deg: Floats, distances_km: Floats) -> tuple[Floats, Floats]:
        covered, people = np.ones((2, len(distances_km)))
        if not self.is_even:
            places = self._origin.towards(azimuths_deg, distances_km)
            if self._area is not None:
                covered *= shapely.intersects_xy(self._area, places["longitude"], places["latitude"])
            if path := self._settings.population_file:
                people = sample_density(path, latitudes=places["latitude"], longitudes=places["longitude"])
        return covered, people

    def _survey(self, radius_km: float) -> tuple[Floats, Floats]:
        """The covered km² and the people at the points of an even spiral, which owes nothing to the seed."""
        edges_km = np.linspace(self._settings.inner_radius_km, radius_km, _CANDIDATES + 1)
        azimuths_deg = np.arange(_CANDIDATES, dtype=float) * _GOLDEN_DEG % 360
        covered, people = self._read(azimuths_deg, (edges_km[:-1] + edges_km[1:]) / 2)
        if not covered.any():
            raise self.nothing_within(radius_km)
        return covered * np.pi * np.diff(edges_km**2), people

    def nothing_within(self, radius_km: float) -> InputError:
        return InputError(
            f"{self._settings.areas_file or self._settings.population_file} covers nothing within {radius_km:g} km of "
            "the station. Check it, and deployment.radius_km."
        )


class Scatter:
    """The places of all the rounds so far, within one radius.

    Each round is an unbiased sample of the whole deployment, and counts by a weight that its outcome does not change.
    `lost` gives the distance of each place that could not be judged, and why.
    """

    def __init__(self, dish: Dish, cover: Cover, radius_km: float) -> None:
        self.dish, self.cover, self.radius_km = dish, cover, radius_km
        self._strata = Strata(dish, dish.study.deployment.inner_radius_km, radius_km)
        self._chances, self._rng = self._strata.first_chances, np.random.default_rng(dish.study.seed)
        self.places = Drawn(np.zeros(0), np.zeros(0), np.zeros(0), np.zeros(0, np.intp))
        self.batches: Indices = np.zeros(0, np.intp)
        self.lost: list[tuple[float, str]] = []
        self._active_per_km2, self._weight = np.zeros(0), 0.0
        self._heard: dict[Criterion, tuple[Network, Floats]] = {}  # with the share of its place that each emitter has

    def __len__(self) -> int:
        return len(self.batches)

    @property
    def networks(self) -> list[Network]:
        counts = self._active_per_km2 * self.places.areas_km2 / self._weight
        return [
            replace(each, emitters=replace(each.emitters, counts=counts[each.sites] * shares))
            for each, shares in self._heard.values()
        ]

    def learn(self, effects: list[Floats]) -> None:
        """`effects` are those of one transmitter at each place, on each figure that is sought."""
        per_km2 = self._active_per_km2 if self.cover.is_even else np.sqrt(self._active_per_km2)
        areas_km2 = self.places.areas_km2
        self._chances = self._strata.learnt_chances(self.places.strata, areas_km2, [per_km2 * each for each in effects])

    def draw(self, count: int) -> None:
        """One more round."""
        rng, first = self._rng, len(self)
        drawn = self._strata.draw(self._chances, count if self.cover.is_even else _CANDIDATES, rng)
        per_km2 = self.cover.active_per_km2(drawn.azimuths_deg, drawn.distances_km)
        if not per_km2.any():
            raise self.cover.nothing_within(self.radius_km)
        if not self.cover.is_even:  # no path is spent on empty land, and a hilltop with few people is not starved
            weights = np.sqrt(per_km2)
            chosen = spread_choice(weights, count, rng)
            areas_km2 = drawn.areas_km2[chosen] * weights.sum() / (count * weights[chosen])
            drawn = Drawn(drawn.azimuths_deg[chosen], drawn.distances_km[chosen], areas_km2, drawn.strata[chosen])
            per_km2 = per_km2[chosen]
        drawn = drawn._replace(areas_km2=drawn.areas_km2 * count**_ROUND_POWER)
        self._weight += count**_ROUND_POWER
        self.places = Drawn(*(np.append(old, new) for old, new in zip(self.places, drawn, strict=True)))
        self._active_per_km2 = np.append(self._active_per_km2, per_km2)
        dealt = rng.permuted(np.tile(np.arange(BATCHES), (count // BATCHES + 1, 1)), axis=1)
        self.batches = np.append(self.batches, dealt.ravel()[:count])

        parts = {criterion: [pair] for criterion, pair in self._heard.items()}
        by_azimuth = first + np.argsort(drawn.azimuths_deg, kind="stable")  # neighbours cross the same tiles
        for sites in np.array_split(by_azimuth, -(-count // _PLACES_AT_ONCE)):
            for network, shares in self._judged(sites):
                parts.setdefault(network.criterion, []).append((network, shares))
        for criterion, own in parts.items():
            networks, all_shares = zip(*own, strict=True)
            self._heard[criterion] = Network.joined(networks), np.concatenate(all_shares)

    def _judged(self, sites: Indices) -> list[tuple[Network, Floats]]:
        """Each place is counted both above and below the roofs, which costs no second path."""
        dish, distances_km = self.dish, self.places.distances_km[sites]
        where = dish.origin.towards(self.places.azimuths_deg[sites], distances_km)
        turns_deg = _AIM_STEP_DEG * self._rng.integers(0, round(360 / _AIM_STEP_DEG), len(sites))
        aims_deg = (dish.origin.bearing_of(**where)["back_azimuth_deg"] + turns_deg) % 360
        rows = zip(
            sites.tolist(), where["latitude"].tolist(), where["longitude"].tolist(), aims_deg.tolist(), strict=True
        )
        planned = [PlannedSite(n + 1, f"place {n + 1}", y, x, azimuth_deg=aim) for n, y, x, aim in rows]
        found = Assessment(dish, Places(dish.radials, unlisted(planned)))
        found.judge_all(is_many=False)
        self.lost += [(float(distances_km[at]), why) for at, why in sorted(found.places.errors.items())]

        low_shares = dish.study.deployment.below_roofs_percent / 100 * (distances_km >= MIN_DISTANCE_KM)
        clutter_db, weights = self._clutter(distances_km, low_shares > 0)
        parts = []
        for loss_db, shares in ((np.zeros(len(sites)), 1 - low_shares), (clutter_db, low_shares * weights)):
            for each in filter(None, (network.only(shares > 0) for network in found.networks)):
                levels = each.levels * 10 ** (-loss_db[each.sites] / 10)
                parts.append((replace(each, levels=levels, sites=sites[each.sites]), shares[each.sites]))
        return parts

    def _clutter(self, distances_km: Floats, is_low: np.ndarray) -> tuple[Floats, Floats]:
        """A loss for each place, and its weight. The slight losses decide a sum, so they are drawn more often."""
        frequency_ghz = self.dish.coupling.transmitter.frequency_ghz or self.dish.study.frequency_ghz
        roots = (self._rng.integers(0, _CLUTTER_STEPS, len(distances_km)) + 0.5) / _CLUTTER_STEPS
        loss_db = np.zeros(len(distances_km))
        for root in np.unique(roots[is_low]).tolist():
            at = is_low & (roots == root)
            loss_db[at] = statistical_loss_db(frequency_ghz, distances_km[at], 100 * root**2)
        return loss_db, 2 * roots
