"""One station's limits on a grid, each safe for the whole of its cell.

Radials lie no farther apart than the tested points do, even at their ends. Each point then lowers every cell near it,
since a hilltop between two points can be worse than either.
"""

import math
import threading
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from contours.core.errors import InputError
from contours.core.features import Grid
from contours.core.tables import azimuth_ranges
from contours.engine.blocks import links_along
from contours.engine.cells import Cells
from contours.engine.coupling import Coupling, Links
from contours.engine.dish import Dish
from contours.engine.horizon import Horizon
from contours.engine.licences import Licences
from contours.engine.margins import headroom_of
from contours.engine.radials import RadialFan
from contours.engine.reach import reach_over
from contours.engine.transmitter import Transmitter
from contours.study.sections import SearchSettings
from propagation.arrays import Floats
from propagation.names import WIDE_RANGE_MODEL
from propagation.profile import MIN_POINTS, Radial
from terrain.surface import DEFAULT_STEP_M

MAX_PATHS = 500_000_000
LEAST_RADIUS_KM = 20.0
NO_POWER_DBM, ANY_POWER_DBM = -200.0, 200.0  # beyond every power, where NaN would pass for unknown
_SPREAD = 0.75  # of the distance between points
_NEAR_MISS_DB = 3.0  # a place on one radial that passes by less may have a neighbour that fails
_BEYOND = 1.1
_NEAREST_KM = 0.001


class Mast(NamedTuple):
    """The study's transmitter at one height."""

    transmitter: Transmitter
    height_m: float


def mast_at(coupling: Coupling, height_m: float | None, *, on_channel: bool) -> Mast:
    """One that is `on_channel` and has none of its own takes the study's frequency."""
    usual = coupling.transmitter
    frequency_ghz = coupling.receiver.frequency_ghz if on_channel and not usual.frequency_ghz else None
    transmitter = coupling.far_ends.of_kind(coupling.far_ends.kind_at(height_m, frequency_ghz))
    if not coupling.budgets(transmitter):
        raise InputError(
            "The transmitter emits nothing in the station's band, so it has no limit. Check the frequencies."
        )
    return Mast(transmitter, height_m or usual.height_m)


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


def limits_of(coupling: Coupling, links: Links, licences: Licences | None) -> Floats:
    """As a grid holds them. For a transmitter with no channel, they are those of its unwanted emission."""
    found, transmitter = headroom_of(coupling, links, licences.licensing() if licences else None), links.transmitter
    limits_dbm = found.eirp_dbm if transmitter.carrier else transmitter.eirp_dbm + found.margin_db
    return np.clip(limits_dbm, NO_POWER_DBM, ANY_POWER_DBM)


class StationGrid:
    """`warnings` gathers what a reader must know of the grid's reach."""

    def __init__(self, dish: Dish, heights_m: Sequence[float | None], licences: Licences | None = None) -> None:
        self.dish, self.coupling, self.licences = dish, dish.coupling, licences
        self.masts = [mast_at(dish.coupling, height_m, on_channel=bool(licences)) for height_m in heights_m]
        self.warnings: list[str] = []

    @cached_property
    def taken(self) -> float:
        """The share of the level that the licensed sites take on the transmitter's channel."""
        return self.licences.taken(self.coupling.budgets(self.masts[0].transmitter)) if self.licences else 0.0

    @property
    def is_full(self) -> bool:
        """Then only a negligible site fits."""
        return bool(self.licences and self.taken >= self.licences.shares.applicants)

    def limits_along(self, mast: Mast, radial: Radial, stride: int, azimuth_deg: float, horizon_deg: float) -> Floats:
        if self.coupling.receiver.pointing.varies:  # near azimuths share a distribution
            azimuth_deg = round(azimuth_deg) % 360
        links = links_along(self.coupling, radial, stride, azimuth_deg, horizon_deg, *mast)
        return limits_of(self.coupling, links, self.licences)

    @cached_property
    def _horizon(self) -> Horizon:
        return self.dish.horizon.find(np.arange(360.0))

    def radius_km(self, power_dbm: float) -> float:
        """The study's own, or else past every place on 360 radials that fails at this power, or nearly does."""
        dish, azimuths_deg, given_km = self.dish, np.arange(360.0), self.dish.study.search.max_distance_km
        if self.is_full:
            given_km = given_km or LEAST_RADIUS_KM
        tallest, taken_db = max(self.masts, key=lambda mast: mast.height_m), 0.0
        if self.licences:
            shares = self.licences.shares
            taken_db = _NEAR_MISS_DB - 10 * math.log10(max(shares.applicants - self.taken, shares.negligible))
        more_db = power_dbm - tallest.transmitter.eirp_dbm + taken_db
        horizons_deg = self._horizon.elevation_deg
        reach_km = reach_over(self.coupling, tallest.transmitter, azimuths_deg, horizons_deg, more_db).reach_km
        if given_km:
            if reach_km.max() > given_km:
                self.warnings.append(
                    f"The grid was cut short at {given_km:g} km. Places beyond it have no limit here, and some could "
                    f"fail at {power_dbm:.4g} dBm. Raise --max-distance, or leave it out."
                )
            return given_km
        if dish.study.model == WIDE_RANGE_MODEL:
            self.warnings.append(
                "P.2001 can give less loss than a clear path, so places beyond the grid may fail. See --max-distance."
            )
        step_km, lengths_km = dish.study.search.loss_step_m / 1000, dish.radials.whole_steps_km(reach_km)

        def farthest_km(index: int, radial: Radial) -> tuple[float, bool]:
            horizon_deg = self._horizon.elevation_deg[index]
            found_dbm = self.limits_along(tallest, radial, dish.study.search.stride, index, horizon_deg)
            near_misses = np.flatnonzero(found_dbm < power_dbm + _NEAR_MISS_DB)
            return (near_misses.max(initial=0) + 1) * step_km, len(found_dbm) * step_km < lengths_km[index] - 1e-6

        found = dish.radials.map(azimuths_deg, lengths_km, farthest_km, "Finding the reach", allow_short=True)
        distances_km, is_cut_short = np.array([each or (0.0, True) for each in found]).T
        if is_cut_short.any():
            self.warnings.append(
                f"The terrain ends on {azimuth_ranges(azimuths_deg, is_cut_short > 0)} before the search for failing "
                "places does. Some may lie beyond the grid."
            )
        return max(LEAST_RADIUS_KM, 5 * math.ceil(min(_BEYOND * distances_km.max(), lengths_km.max()) / 5))

    def limits_dbm(self, cells: Cells, side_m: float) -> NDArray[np.float32]:
        """A band for each mast. A cell with any place that has no terrain on its path is −inf."""
        dish, search = self.dish, sampling(self.dish.study.search, side_m)
        radials, step_km = RadialFan(dish.ground, search), search.loss_step_m / 1000
        sector_km = np.ceil(cells.lengths_km(dish.origin) / step_km - 1e-9) * step_km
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
            if not dish.horizon.measured:
                horizon_deg = max(horizon_deg, dish.horizon.on(radial)[0])
            place = [
                np.ascontiguousarray(np.asarray(axis)[stride::stride]) for axis in (radial.latitude, radial.longitude)
            ]
            for band, mast in zip(bands, self.masts, strict=True) if len(place[0]) else ():
                found_dbm = self.limits_along(mast, radial, stride, azimuths_deg[index], horizon_deg)
                with lock:
                    cells.lower(band, place[0], place[1], found_dbm, spread)
            return len(place[0])

        reached = radials.map(
            azimuths_deg, lengths_km, lower, "Computing the limits", allow_short=search.stop_at_terrain_edge
        )
        for azimuth_deg, length_km, count in zip(azimuths_deg, lengths_km, reached, strict=True):
            if (count or 0) < round(length_km / step_km):
                gap = dish.origin.towards(
                    azimuth_deg, np.arange((count or 0) + 1, round(length_km / step_km) + 1) * step_km
                )
                for band in bands:
                    cells.lower(band, gap["latitude"], gap["longitude"], np.full(len(gap["latitude"]), -np.inf), spread)
        self._lower_the_centre(cells, bands, step_km, side_m)
        return bands

    def _far_horizon_deg(self, azimuths_deg: Floats, lengths_km: Floats, search: SearchSettings) -> Floats:
        """A measured horizon, or what the whole degrees on either side see beyond a radial's own end."""
        if self.dish.horizon.measured:
            return self.dish.horizon.elevations_deg(azimuths_deg)
        sides = np.stack([np.floor(azimuths_deg), np.ceil(azimuths_deg)]).astype(int) % 360
        is_unseen = (self._horizon.distance_km[sides] > lengths_km) | (search.profile_step_m > DEFAULT_STEP_M)
        return np.where(is_unseen, self._horizon.elevation_deg[sides], -90.0).max(axis=0)

    def _lower_the_centre(self, cells: Cells, bands: NDArray[np.float32], step_km: float, side_m: float) -> None:
        """Nearer than the first tested point, the loss falls as in free space."""
        origin, side_km = self.dish.origin, side_m / 1000
        for band in bands:
            ring = origin.towards(np.arange(0.0, 360, 10), step_km)
            nearest_dbm = np.nanmin(Grid(band, cells.bounds).at(**ring), initial=np.inf)
            for distance_km in (_NEAREST_KM, side_km / 2 * 1.01) if side_km < 2 * step_km else (_NEAREST_KM,):
                ring = origin.towards(np.arange(0.0, 360, 10), distance_km)
                values_dbm = np.full(36, nearest_dbm + 20 * math.log10(distance_km / step_km))
                cells.lower(band, ring["latitude"], ring["longitude"], values_dbm, 0.0)
