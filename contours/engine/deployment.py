"""Places drawn at random round a station, each standing for some number of active transmitters."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from contours.core.errors import InputError
from contours.core.geometry import Origin
from contours.engine.assessment import Assessment
from contours.engine.dish import Dish
from contours.engine.places import Places, unlisted
from contours.engine.sums import Sum
from contours.inputs.areas import read_service_area
from contours.inputs.densities import sample_density
from contours.inputs.sites import PlannedSite
from contours.study.register import DeploymentSettings
from propagation.arrays import Floats
from propagation.p2108 import MIN_DISTANCE_KM, statistical_loss_db

_CANDIDATES = 400_000
_AIM_STEP_DEG = 2.0


class Scatter(NamedTuple):
    """`counts` are the active transmitters that each place stands for, and `stations` all there are, on average."""

    sites: list[PlannedSite]
    counts: Floats
    clutter_db: Floats
    stations: float
    warnings: list[str]


def _covered(settings: DeploymentSettings, places: dict[str, Floats], areas_km2: Floats) -> tuple[Floats, list[str]]:
    """The km² that each candidate stands for, shared out by population."""
    if settings.areas_file:
        area = read_service_area(settings.areas_file)
        areas_km2 = areas_km2 * shapely.intersects_xy(area, places["longitude"], places["latitude"])
    if not areas_km2.any():
        raise InputError(
            f"{settings.areas_file} covers nothing within deployment.radius_km of the station. Check both."
        )
    if not settings.population_file:
        return areas_km2, []
    people = sample_density(settings.population_file, latitudes=places["latitude"], longitudes=places["longitude"])
    if not (weighted := np.nan_to_num(people) * areas_km2).any():
        raise InputError(f"{settings.population_file} has no people where the stations are. Check its extent.")
    unknown = areas_km2[np.isnan(people)].sum() / areas_km2.sum()
    gap = f"{settings.population_file.name} has no data for {100 * unknown:.2g} % of the area, which gets no stations."
    return weighted * areas_km2.sum() / weighted.sum(), [gap] * bool(unknown > 0.001)


def scatter(settings: DeploymentSettings, origin: Origin, frequency_ghz: float, seed: int) -> Scatter:
    """More places are drawn near the station, where each matters more, and each then stands for fewer."""
    rng, inner_km, outer_km = np.random.default_rng(seed), settings.inner_radius_km, settings.radius_km
    edges_km = np.linspace(inner_km**0.5, outer_km**0.5, _CANDIDATES + 1) ** 2
    distances_km, azimuths_deg = (edges_km[:-1] + edges_km[1:]) / 2, rng.uniform(0, 360, _CANDIDATES)
    places = origin.towards(azimuths_deg, distances_km)
    areas_km2, warnings = _covered(settings, places, np.pi * np.diff(edges_km**2))
    per_km2 = (settings.density_per_km2 or 0.0) * settings.covered_percent * settings.built_up_percent / 1e4
    chances = areas_km2 / distances_km**1.5
    chances /= chances.sum()
    steps = (np.arange(settings.samples) + rng.random(settings.samples)) / settings.samples
    chosen = np.searchsorted(np.cumsum(chances), steps * (1 - 1e-9))
    active = per_km2 * settings.activity_percent * settings.sending_percent / 1e4
    facing_deg = origin.bearing_of(**{key: values[chosen] for key, values in places.items()})["back_azimuth_deg"]
    aims_deg = (facing_deg + _AIM_STEP_DEG * rng.integers(0, round(360 / _AIM_STEP_DEG), len(chosen))) % 360
    is_low = (rng.uniform(0, 100, len(chosen)) < settings.below_roofs_percent) & (
        distances_km[chosen] >= MIN_DISTANCE_KM
    )
    clutter_db = np.zeros(len(chosen))
    for at, percent in zip(np.flatnonzero(is_low), rng.uniform(1e-6, 100 - 1e-6, is_low.sum()), strict=True):
        clutter_db[at] = statistical_loss_db(frequency_ghz, distances_km[chosen[at]], percent)
    rows = zip(
        places["latitude"][chosen].tolist(), places["longitude"][chosen].tolist(), aims_deg.tolist(), strict=True
    )
    return Scatter(
        [PlannedSite(n, f"place {n}", y, x, azimuth_deg=aim) for n, (y, x, aim) in enumerate(rows, start=1)],
        active * areas_km2[chosen] / (chances[chosen] * settings.samples),
        clutter_db,
        float(per_km2 * areas_km2.sum()),
        warnings,
    )


def deployed_sum(dish: Dish) -> tuple[Sum, Places, Scatter]:
    study = dish.study
    drawn = scatter(
        study.deployment, dish.origin, dish.coupling.transmitter.frequency_ghz or study.frequency_ghz, study.seed
    )
    if drawn.clutter_db.any() and (study.clutter.transmitter or study.terrain.land_cover):
        raise InputError("deployment.below_roofs_percent and the study's own clutter would count twice. Keep one.")
    found = Assessment(dish, Places(dish.radials, unlisted(drawn.sites)))
    found.judge_all(is_many=False)
    if errors := found.places.errors:
        raise InputError(f"{errors[min(errors)]} Or shorten deployment.radius_km.")
    networks = [
        replace(
            each,
            levels=each.levels * 10 ** (-drawn.clutter_db[each.sites] / 10),
            emitters=replace(each.emitters, counts=drawn.counts[each.sites]),
        )
        for each in found.networks
    ]
    return Sum(dish, networks, found.places.distance_km, np.zeros(len(drawn.sites), bool)), found.places, drawn
