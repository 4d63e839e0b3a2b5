"""Find the farthest failing point on each radial. Loss is not monotonic in distance, so every point is tested."""

import copy
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from contours.geometry import Floats, runs_km
from contours.horizon import whole_steps_km
from contours.methods.sa2142.scenario import Scenario
from contours.study.sections import MAX_RANGE_KM, SearchSettings
from propagation.interface import Paths
from propagation.profile import SEA, Radial

_LOOK_DOWN_DEG = np.array([-30.0, -15, -10, -7, -5, -3, -2, -1, -0.5, 0])
_NOTABLE_GROWTH = 1.02  # of the distance
_DISAGREEMENT = 0.1  # neighbours whose distances differ by this share, and by two loss steps, get a radial between


@dataclass(frozen=True)
class Margins:
    """The worst case at each tested point of one radial."""

    paths: Paths
    margin_db: Floats  # loss less required loss
    column: NDArray[np.intp]  # which pn decides
    fails: NDArray[np.bool_]

    @property
    def last_failure(self) -> int | None:
        return int(np.flatnonzero(self.fails)[-1]) if self.fails.any() else None


@dataclass(frozen=True)
class Spoke:
    """What the search found on one azimuth. The budget is that of the farthest failing point, else of the nearest."""

    azimuth_deg: float
    distance_km: float
    horizon_deg: float
    station_gain_dbi: float
    required_loss_db: float
    time_percent: float
    mechanism: str
    failing_km: Floats
    searched_km: float
    reach_km: float
    cut_by: str  # "limit", "terrain" or nothing
    horizon_cut_short: bool
    grows_looking_down: bool


def margins_along(scenario: Scenario, radial: Radial, required_db: Floats) -> Margins:
    search = scenario.study.search
    paths = scenario.model.sweep(radial, search.stride)
    table_db = paths.loss_db(scenario.time_percent)
    table_db -= required_db
    column = table_db.argmin(axis=1)
    margin_db = table_db[np.arange(len(paths)), column]
    fails = margin_db < 0
    if not search.include_sea:
        fails &= radial.zone[search.stride :: search.stride] != SEA
    return Margins(paths, margin_db, column, fails)


def _look_down_gain_db(scenario: Scenario) -> Floats:
    """The extra gain of a base station that looks down: a row for each of `_LOOK_DOWN_DEG`, a column for each pn."""
    station, assumed_deg = scenario.base_station, scenario.study.base_station.horizon_deg
    angles_deg = [assumed_deg, *np.minimum(_LOOK_DOWN_DEG, assumed_deg)]
    gains_dbi = np.array([station.exceeded_gains_dbi(scenario.gain_percent, None, angle) for angle in angles_deg])
    return gains_dbi[1:] - gains_dbi[0]


def _grows_looking_down(
    scenario: Scenario, margins: Margins, required_db: Floats, extra_db: Floats, distance_km: float
) -> bool:
    """Whether a point notably beyond the contour would fail with the gain at its path's own elevation."""
    paths = margins.paths
    close = (margins.margin_db >= 0) & (margins.margin_db < extra_db.max())
    near_misses = paths[close & (paths.distance_km > _NOTABLE_GROWTH * distance_km + 0.1)]
    if not len(near_misses):
        return False
    place = np.interp(near_misses.transmitter_horizon_deg, _LOOK_DOWN_DEG, np.arange(len(_LOOK_DOWN_DEG)))
    below, share = np.floor(place).astype(int), (place % 1)[:, np.newaxis]
    more_db = (1 - share) * extra_db[below] + share * extra_db[np.ceil(place).astype(int)]
    return bool((near_misses.loss_db(scenario.time_percent) < required_db + more_db).any())


def search_azimuths(scenario: Scenario, azimuths_deg: Floats, less_power_db: float = 0.0) -> list[Spoke]:
    site, search = scenario.site, scenario.study.search
    needs, extra_db = scenario.requirements(azimuths_deg, less_power_db), _look_down_gain_db(scenario)
    lengths_km, step_km = whole_steps_km(site, needs.reach_km), search.loss_step_m / 1000

    def spoke(index: int, radial: Radial) -> Spoke | None:
        margins = margins_along(scenario, radial, needs.loss_db[index])
        if not len(margins.paths):
            return None
        last = margins.last_failure
        distance_km = 0.0 if last is None else round((last + 1) * step_km, 6)
        column = margins.column[last or 0]
        percent = scenario.time_percent[column]
        searched_km = len(margins.paths) * step_km
        is_limited, ends_early = needs.reach_km[index] > searched_km + 1e-6, lengths_km[index] > searched_km + 1e-6
        return Spoke(
            azimuth_deg=azimuths_deg[index],
            distance_km=distance_km,
            horizon_deg=needs.horizon.elevation_deg[index],
            station_gain_dbi=needs.station_gain_dbi[index],
            required_loss_db=needs.loss_db[index, column],
            time_percent=percent,
            mechanism="none" if last is None else str(margins.paths[last : last + 1].details(percent)["mechanism"][0]),
            failing_km=runs_km(margins.fails, step_km),
            searched_km=searched_km,
            reach_km=needs.reach_km[index],
            cut_by="terrain" if ends_early else "limit" if is_limited else "",
            horizon_cut_short=bool(needs.horizon.cut_short[index]),
            grows_looking_down=_grows_looking_down(scenario, margins, needs.loss_db[index], extra_db, distance_km),
        )

    spokes = site.map_radials(
        azimuths_deg, lengths_km, spoke, "Computing the loss", allow_short=search.stop_at_terrain_edge
    )
    if any(found is None for found in spokes):
        raise site.terrain.missing_error(azimuths_deg, lengths_km)
    return [found for found in spokes if found]


def search_around(scenario: Scenario) -> list[Spoke]:
    """Every azimuth of the study, and as many rounds as it asks for of radials between neighbours that disagree."""
    search = scenario.study.search
    spokes = search_azimuths(scenario, scenario.site.azimuths_deg)
    for _ in range(search.refine):
        azimuths_deg = np.array([spoke.azimuth_deg for spoke in spokes])
        here_km = np.array([spoke.distance_km for spoke in spokes])
        next_km = np.roll(here_km, -1)
        tolerance_km = np.maximum(_DISAGREEMENT * np.maximum(here_km, next_km), 2.001 * search.loss_step_m / 1000)
        between_deg = (azimuths_deg + np.append(azimuths_deg[1:], 360)) / 2
        if not (disagree := np.abs(here_km - next_km) > tolerance_km).any():
            break
        spokes = sorted(spokes + search_azimuths(scenario, between_deg[disagree]), key=lambda spoke: spoke.azimuth_deg)
    return spokes


def inside_zone(scenario: Scenario, azimuths_deg: Floats, distances_km: Floats) -> NDArray[np.bool_]:
    """Whether places lie in the zone as SA.2142 draws it, whatever the study's own search would cut or skip.

    Where the terrain ends, all that could fail counts as inside.
    """
    usual = SearchSettings(horizon_range_km=scenario.study.search.horizon_range_km, stop_at_terrain_edge=True)
    whole = copy.copy(scenario)
    whole.pointing, whole.site = scenario.pointing, scenario.site.searching(usual)
    whole.study = whole.site.study
    before_deg = np.floor(azimuths_deg) % 360
    ends_deg, which = np.unique(np.append(before_deg, (before_deg + 1) % 360), return_inverse=True)
    ends_km = np.array(
        [spoke.reach_km if spoke.cut_by else spoke.distance_km for spoke in search_azimuths(whole, ends_deg)]
    )
    first_km, second_km = np.maximum(np.minimum(ends_km, MAX_RANGE_KM), 1e-6)[which].reshape(2, -1)
    turned = np.radians(azimuths_deg - np.floor(azimuths_deg))
    step = np.radians(1.0)
    return distances_km <= np.sin(step) / (np.sin(turned) / second_km + np.sin(step - turned) / first_km)
