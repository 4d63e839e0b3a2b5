"""The margin of SA.2142 along each radial."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from contours.core.geometry import runs_km
from contours.coupling.radials import LossField, RadialFan
from contours.methods.contour import RadialEnd, failing, reach_of, search_around
from contours.methods.sa2142.scenario import Scenario
from contours.study.sections import MAX_RANGE_KM, SearchSettings
from propagation.arrays import Floats
from propagation.interface import Paths

_LOOK_DOWN_DEG = np.array([-30.0, -15, -10, -7, -5, -3, -2, -1, -0.5, 0])
_NOTABLE_GROWTH = 1.02  # of the distance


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


def margins_along(scenario: Scenario, field: LossField, required_db: Floats) -> Margins:
    paths = field.paths
    table_db = paths.loss_db(scenario.time_percent)
    table_db -= required_db
    column = table_db.argmin(axis=1)
    margin_db = table_db[np.arange(len(paths)), column]
    return Margins(paths, margin_db, column, failing(scenario.run.radials, field, margin_db))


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


def search_azimuths(scenario: Scenario, azimuths_deg: Floats, radials: RadialFan | None = None) -> list[RadialEnd]:
    """One sweep serves every power level, since less power only shifts the margin."""
    radials = radials or scenario.run.radials
    needs, extra_db = scenario.requirements(azimuths_deg), _look_down_gain_db(scenario)
    cuts_db = [scenario.levels_dbm[0] - dbm for dbm in scenario.levels_dbm[1:]]
    lower = [(cut_db, scenario.reach_km(needs.loss_db - cut_db)) for cut_db in cuts_db]

    def judge(index: int, field: LossField) -> RadialEnd:
        margins = margins_along(scenario, field, needs.loss_db[index])
        last, reach = (
            margins.last_failure,
            reach_of(radials, failing(radials, field, margins.margin_db), needs.reach_km[index]),
        )
        column = margins.column[last or 0]
        percent = scenario.time_percent[column]
        return RadialEnd(
            azimuths_deg[index],
            *reach,
            reach_km=needs.reach_km[index],
            horizon_deg=needs.horizon.elevation_deg[index],
            station_gain_dbi=needs.station_gain_dbi[index],
            required_loss_db=needs.loss_db[index, column],
            time_percent=percent,
            mechanism="none" if last is None else str(margins.paths[last : last + 1].details(percent)["mechanism"][0]),
            failing_km=runs_km(margins.fails, radials.search.loss_step_m / 1000),
            horizon_cut_short=bool(needs.horizon.cut_short[index]),
            grows_looking_down=_grows_looking_down(
                scenario, margins, needs.loss_db[index], extra_db, reach.distance_km
            ),
            at_lower_powers=tuple(
                reach_of(radials, failing(radials, field, margins.margin_db + cut_db), reach_km[index])
                for cut_db, reach_km in lower
            ),
        )

    return radials.sweep(scenario.model, azimuths_deg, needs.reach_km, judge)


def search_zone(scenario: Scenario) -> list[RadialEnd]:
    return search_around(scenario.run.radials, partial(search_azimuths, scenario))


def inside_zone(scenario: Scenario, azimuths_deg: Floats, distances_km: Floats) -> NDArray[np.bool_]:
    """Whether places lie in the zone as SA.2142 draws it, whatever the study's own search would cut or skip.

    Where the terrain ends, all that could fail counts as inside.
    """
    whole = RadialFan(scenario.run.ground, SearchSettings(stop_at_terrain_edge=True))
    before_deg = np.floor(azimuths_deg) % 360
    ends_deg, which = np.unique(np.append(before_deg, (before_deg + 1) % 360), return_inverse=True)
    ends_km = np.array(
        [end.reach_km if end.cut_by else end.distance_km for end in search_azimuths(scenario, ends_deg, whole)]
    )
    first_km, second_km = np.maximum(np.minimum(ends_km, MAX_RANGE_KM), 1e-6)[which].reshape(2, -1)
    turned = np.radians(azimuths_deg - np.floor(azimuths_deg))
    step = np.radians(1.0)
    return distances_km <= np.sin(step) / (np.sin(turned) / second_km + np.sin(step - turned) / first_km)
