"""One station's limits on a grid, each safe for the whole of its cell.

Radials lie no farther apart than the tested points do, even at their ends. Each point then lowers every cell near it,
since a hilltop between two points can be worse than either.
"""

import math
import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from contours.core.errors import InputError
from contours.core.features import Grid
from contours.coupling.cells import Cells
from contours.coupling.horizon import Horizon
from contours.coupling.limits import PlaceRules
from contours.coupling.masts import Mast, limits_dbm
from contours.coupling.radials import RadialFan
from contours.coupling.register import Register
from contours.inputs.sites import PlannedSite
from contours.results.record import azimuth_ranges
from contours.results.run import Run
from contours.study.sections import SearchSettings
from propagation.arrays import Floats
from propagation.names import WIDE_RANGE_MODEL
from propagation.profile import MIN_POINTS, Radial
from terrain.surface import DEFAULT_STEP_M

MAX_PATHS = 500_000_000
LEAST_RADIUS_KM = 20.0
NOTHING_LEFT_DBM = -200.0  # under any power, where NaN would pass for unknown
_SPREAD = 0.75  # of the distance between points
_NEAR_MISS_DB = 3.0  # a place on one radial that passes by less may have a neighbour that fails
_BEYOND = 1.1
_NEAREST_KM = 0.001


def mast_at(rules: PlaceRules, height_m: float | None) -> Mast:
    transmitter = (
        rules.coupling.transmitter if height_m is None else rules.planned(PlannedSite(0, "", height_m=height_m), 0.0)
    )
    if not (budgets := transmitter.budgets(rules.coupling.receiver)):
        raise InputError(
            "The transmitter emits nothing in the station's band, so it has no limit. Check the frequencies."
        )
    return Mast(transmitter, budgets)


def left_for(mast: Mast, rules: PlaceRules, register: Register) -> Mast:
    """On its channel, which is the study's frequency unless it has its own. It has no budgets if nothing is left."""
    transmitter = mast.transmitter
    if not transmitter.frequency_ghz and not any(budget.spectrum for budget in mast.budgets):
        transmitter = replace(transmitter, frequency_ghz=rules.coupling.receiver.frequency_ghz)
    return register.mast(transmitter) or Mast(transmitter, ())


def sampling(search: SearchSettings, side_m: float) -> SearchSettings:
    """The study's own steps, unless the cells are smaller."""
    if side_m >= search.loss_step_m:
        return search
    steps = max(MIN_POINTS - 1, math.ceil(side_m / search.profile_step_m - 1e-9))
    return search.model_copy(update={"loss_step_m": side_m, "profile_step_m": side_m / steps})


def require_feasible(search: SearchSettings, lengths_km: Floats, masts: int) -> None:
    step_km = search.loss_step_m / 1000
    if (paths := masts * float(np.radians(1) * ((lengths_km / step_km) ** 2).sum())) > MAX_PATHS:
        raise InputError(
            f"The grid needs {paths:.2g} paths, over the limit of {MAX_PATHS:.0e}. Give a shorter --max-distance, "
            f"fewer "
            "heights, or a longer search.loss_step_m."
        )


class StationGrid:
    """`warnings` gathers what a reader must know of the grid's reach."""

    def __init__(self, run: Run, rules: PlaceRules, masts: Sequence[Mast]) -> None:
        self.run, self.coupling, self.masts = run, rules.coupling, masts
        self.warnings: list[str] = []

    @cached_property
    def _horizon(self) -> Horizon:
        return self.run.horizon.find(np.arange(360.0))

    def radius_km(self, power_dbm: float) -> float:
        """The study's own, or else past every place on 360 radials that fails at this power, or nearly does."""
        run, azimuths_deg, given_km = self.run, np.arange(360.0), self.run.study.search.max_distance_km
        if not self.masts[0].budgets:
            return given_km or LEAST_RADIUS_KM
        tallest = max(self.masts, key=lambda mast: mast.transmitter.height_m)
        taken_db = max((each.most_db for each in tallest.backgrounds if each), default=0.0)
        more_db = power_dbm - tallest.transmitter.eirp_dbm + taken_db
        horizons_deg, height_m = self._horizon.elevation_deg, tallest.transmitter.height_m
        reach_km = self.coupling.reach_over(tallest.budgets, azimuths_deg, horizons_deg, height_m, more_db).reach_km
        if given_km:
            if reach_km.max() > given_km:
                self.warnings.append(
                    f"The grid was cut short at {given_km:g} km. Places beyond it have no limit here, and some could "
                    f"fail at {power_dbm:.4g} dBm. Raise --max-distance, or leave it out."
                )
            return given_km
        if run.study.model == WIDE_RANGE_MODEL:
            self.warnings.append(
                "P.2001 can give less loss than a clear path, so places beyond the grid may fail. See --max-distance."
            )
        step_km, lengths_km = run.study.search.loss_step_m / 1000, run.radials.whole_steps_km(reach_km)

        def farthest_km(index: int, radial: Radial) -> tuple[float, bool]:
            horizon_deg = self._horizon.elevation_deg[index]
            found_dbm = limits_dbm(
                self.coupling, tallest, lambda model: run.radials.field(model, radial).paths, index, horizon_deg
            )
            near_misses = np.flatnonzero(found_dbm < power_dbm + _NEAR_MISS_DB)
            return (near_misses.max(initial=0) + 1) * step_km, len(found_dbm) * step_km < lengths_km[index] - 1e-6

        found = run.radials.map(azimuths_deg, lengths_km, farthest_km, "Finding the reach", allow_short=True)
        distances_km, is_cut_short = np.array([each or (0.0, True) for each in found]).T
        if is_cut_short.any():
            self.warnings.append(
                f"The terrain ends on {azimuth_ranges(azimuths_deg, is_cut_short > 0)} before the search for failing "
                "places does. Some may lie beyond the grid."
            )
        return max(LEAST_RADIUS_KM, 5 * math.ceil(min(_BEYOND * distances_km.max(), lengths_km.max()) / 5))

    def limits_dbm(self, cells: Cells, side_m: float) -> NDArray[np.float32]:
        """A band for each mast. A cell with any place that has no terrain on its path is −inf."""
        if not self.masts[0].budgets:
            return np.full((len(self.masts), *cells.shape), NOTHING_LEFT_DBM, np.float32)
        run, search = self.run, sampling(self.run.study.search, side_m)
        radials, step_km = RadialFan(run.ground, search), search.loss_step_m / 1000
        sector_km = np.ceil(cells.lengths_km(run.origin) / step_km - 1e-9) * step_km
        counts = np.ceil(np.radians(1) * sector_km / step_km).astype(int)
        sector = np.repeat(np.arange(360), counts)
        azimuths_deg = sector + np.concatenate([(np.arange(count) + 0.5) / count for count in counts if count])
        lengths_km, least_horizon_deg = (
            sector_km[sector],
            self._far_horizon_deg(azimuths_deg, sector_km[sector], search),
        )
        bands = np.full((len(self.masts), *cells.shape), np.inf, np.float32)
        spread, lock = _SPREAD * search.loss_step_m / side_m, threading.Lock()

        def lower(index: int, radial: Radial) -> int:
            horizon_deg, stride = least_horizon_deg[index], search.stride
            if not run.horizon.measured:
                horizon_deg = max(horizon_deg, run.horizon.on(radial)[0])
            place = [
                np.ascontiguousarray(np.asarray(axis)[stride::stride]) for axis in (radial.latitude, radial.longitude)
            ]
            for band, mast in zip(bands, self.masts, strict=True) if len(place[0]) else ():
                found_dbm = limits_dbm(
                    self.coupling, mast, lambda model: model.sweep(radial, stride), azimuths_deg[index], horizon_deg
                )
                with lock:
                    cells.lower(band, place[0], place[1], found_dbm, spread)
            return len(place[0])

        reached = radials.map(
            azimuths_deg, lengths_km, lower, "Computing the limits", allow_short=search.stop_at_terrain_edge
        )
        for azimuth_deg, length_km, count in zip(azimuths_deg, lengths_km, reached, strict=True):
            if (count or 0) < round(length_km / step_km):
                gap = run.origin.towards(
                    azimuth_deg, np.arange((count or 0) + 1, round(length_km / step_km) + 1) * step_km
                )
                for band in bands:
                    cells.lower(band, gap["latitude"], gap["longitude"], np.full(len(gap["latitude"]), -np.inf), spread)
        self._lower_the_centre(cells, bands, step_km, side_m)
        return bands

    def _far_horizon_deg(self, azimuths_deg: Floats, lengths_km: Floats, search: SearchSettings) -> Floats:
        """A measured horizon, or what the whole degrees on either side see beyond a radial's own end."""
        if self.run.horizon.measured:
            return self.run.horizon.elevations_deg(azimuths_deg)
        sides = np.stack([np.floor(azimuths_deg), np.ceil(azimuths_deg)]).astype(int) % 360
        is_unseen = (self._horizon.distance_km[sides] > lengths_km) | (search.profile_step_m > DEFAULT_STEP_M)
        return np.where(is_unseen, self._horizon.elevation_deg[sides], -90.0).max(axis=0)

    def _lower_the_centre(self, cells: Cells, bands: NDArray[np.float32], step_km: float, side_m: float) -> None:
        """Nearer than the first tested point, the loss falls as in free space."""
        origin, side_km = self.run.origin, side_m / 1000
        for band in bands:
            ring = origin.towards(np.arange(0.0, 360, 10), step_km)
            nearest_dbm = np.nanmin(Grid(band, cells.bounds).at(**ring), initial=np.inf)
            for distance_km in (_NEAREST_KM, side_km / 2 * 1.01) if side_km < 2 * step_km else (_NEAREST_KM,):
                ring = origin.towards(np.arange(0.0, 360, 10), distance_km)
                values_dbm = np.full(36, nearest_dbm + 20 * math.log10(distance_km / step_km))
                cells.lower(band, ring["latitude"], ring["longitude"], values_dbm, 0.0)
