"""The limits at chosen points of many radials, for one station and one mast or more."""

from collections.abc import Callable, Sequence
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from contours.core.errors import InputError
from contours.engine.blocks import links_from
from contours.engine.convolution import loss_at_db
from contours.engine.coupling import Coupling, Links
from contours.engine.dish import Dish
from contours.engine.horizon import Horizon
from contours.engine.licences import Licences
from contours.engine.margins import headroom_of
from contours.engine.obstructed import before_walls, sweep_block
from contours.engine.radials import Indices, RadialFan
from contours.engine.reach import adding_db, highest_gain_dbi, reach_over
from contours.engine.transmitter import Transmitter
from propagation.arrays import Floats
from propagation.interface import Paths, PropagationModel
from propagation.profile import MIN_POINTS, SEA, RadialBlock
from terrain.surface import DEFAULT_STEP_M

NO_POWER_DBM, ANY_POWER_DBM = -200.0, 200.0  # beyond every power, where NaN would pass for unknown
DEGREES = np.arange(360.0)
_POINTS_AT_ONCE = 250_000

Singles = NDArray[np.float32]
Flags = NDArray[np.bool_]
Paint = Callable[[Floats, Floats, Floats], None]  # takes latitudes, longitudes and a row of limits for each mast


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


def limits_of(coupling: Coupling, links: Links, licences: Licences | None) -> Floats:
    """As a grid holds them. For a transmitter with no channel, they are those of its unwanted emission."""
    found, transmitter = headroom_of(coupling, links, licences.licensing() if licences else None), links.transmitter
    limits_dbm = found.eirp_dbm if transmitter.carrier else transmitter.eirp_dbm + found.margin_db
    return np.clip(limits_dbm, NO_POWER_DBM, ANY_POWER_DBM)


class Sounder:
    """Point j of a radial is j + 1 loss steps from the station. It is safe to use from several threads.

    A limit that is plainly over `exact_to_dbm` is only bounded. Without `counts_sea`, any power passes at sea.
    """

    def __init__(
        self,
        dish: Dish,
        radials: RadialFan,
        masts: Sequence[Mast],
        licences: Licences | None = None,
        *,
        exact_to_dbm: float = np.inf,
        counts_sea: bool = True,
    ) -> None:
        self.dish, self.radials, self.masts, self._licences = dish, radials, masts, licences
        self._exact_to_dbm, self._counts_sea, self._coupling = exact_to_dbm, counts_sea, dish.coupling
        self.step_km = radials.search.loss_step_m / 1000
        self._highest_dbi = cache(lambda index: [highest_gain_dbi(each.antenna) for each in self._budgets[index]])
        self._budgets = [dish.coupling.budgets(mast.transmitter) for mast in masts]

    @cached_property
    def horizon(self) -> Horizon:
        """On each whole degree."""
        return self.dish.horizon.find(DEGREES)

    @cached_property
    def _station_bound(self) -> tuple[Floats, Floats]:
        """On each whole degree: an elevation, and the station's highest gain up to it."""
        found = reach_over(self._coupling, self.masts[0].transmitter, DEGREES, self.horizon.elevation_deg)
        return found.top_deg, found.station_gain_dbi

    @cached_property
    def is_featureless(self) -> bool:
        """Whether neither the ground, a measured horizon nor a pattern's lobes can hide between two radials."""
        dish = self.dish
        return dish.ground.is_alike_all_round and not (dish.horizon.measured or dish.study.antenna.pattern_file)

    def prepare(self) -> None:
        """Work out beforehand what all the threads will need."""
        _ = self.horizon, self._coupling.receiver.pointing.varies and self._station_bound

    def limits_dbm(
        self, azimuths_deg: Floats, wanted: Flags, paint: Paint | None = None, *, finely: bool = False
    ) -> Singles:
        """By radial, mast and point. It is NaN where no limit was `wanted`, and −inf where terrain is missing.

        With `finely`, a point stands for four that are spread over its step, and has the lowest of their limits.
        """
        found = np.where(wanted[:, np.newaxis], np.float32(-np.inf), np.float32(np.nan)).repeat(len(self.masts), axis=1)
        rows = np.flatnonzero(wanted.any(axis=1))
        steps = wanted.shape[1] - wanted[rows, ::-1].argmax(axis=1)
        search = self.radials.search
        offsets = np.unique(np.arange(4) * search.stride // 4) - search.stride // 2
        lengths_km = self.radials.whole_steps_km((steps + finely) * self.step_km)
        for chosen in self.radials.blocks(azimuths_deg[rows], lengths_km, _POINTS_AT_ONCE):
            block = self.radials.read(azimuths_deg[rows[chosen]], lengths_km[chosen])
            row, step = np.nonzero(wanted[rows[chosen]])
            point = (step + 1) * search.stride
            if finely:
                row, step = row.repeat(len(offsets)), step.repeat(len(offsets))
                point = (point[:, np.newaxis] + offsets).ravel()
            is_read = (point < block.point_counts[row]) & (point >= MIN_POINTS - 1)
            row, step, point = row[is_read], step[is_read], point[is_read]
            if not len(row):
                continue
            own_deg = azimuths_deg[rows[chosen]]
            limits_dbm = self._at_points(block, own_deg, self._horizons_deg(block, own_deg, finely), row, point)
            firsts = np.flatnonzero(np.diff(row * wanted.shape[1] + step, prepend=-1))
            lowest_dbm = np.minimum.reduceat(limits_dbm, firsts, axis=1) if finely else limits_dbm
            found[rows[chosen][row[firsts]], :, step[firsts]] = lowest_dbm.T
            if paint:
                paint(block.latitude[row, point], block.longitude[row, point], limits_dbm)
        return found

    def _at_points(
        self, block: RadialBlock, azimuths_deg: Floats, horizons_deg: Floats, row: Indices, point: Indices
    ) -> Floats:
        """`row` rises, and so does `point` within each."""
        coupling, horizon_deg = self._coupling, horizons_deg[row]
        if coupling.receiver.pointing.varies:  # near azimuths share a distribution
            azimuths_deg = np.rint(azimuths_deg) % 360
        ground_m, limits_dbm = block.height_m[row, point] - block.height_m[row, 0], []
        unwalled = before_walls(block, row, point, self.radials.search.stride)

        def limits_at(mast: int, which: slice | list[int], find: Callable[[PropagationModel], Paths]) -> Floats:
            transmitter, height_m = self.masts[mast]
            paths = {ghz: find(coupling.model(ghz, height_m)) for ghz in coupling.frequencies_ghz(transmitter)}
            place = azimuths_deg[row[which]], horizon_deg[which], ground_m[which] + height_m
            return self._limits_dbm(mast, links_from(coupling, transmitter, paths, *place))

        def without_walls(model: PropagationModel) -> Paths:
            parts = list(map(model.path, unwalled.values()))
            return parts[0].joined(parts)

        for index in range(len(self.masts)):
            own_dbm = limits_at(index, slice(None), lambda model: sweep_block(model, block, row, point))
            if walled := list(unwalled):
                inside_dbm = limits_at(index, walled, without_walls)
                own_dbm[walled] = np.minimum(own_dbm[walled], inside_dbm)
            limits_dbm.append(own_dbm)
        if self._counts_sea:
            return np.array(limits_dbm)
        return np.where(block.zone[row, point] == SEA, ANY_POWER_DBM, limits_dbm)

    def _limits_dbm(self, mast: int, links: Links) -> Floats:
        if self._exact_to_dbm == np.inf:
            return limits_of(self._coupling, links, self._licences)
        limits_dbm = links.transmitter.eirp_dbm + self._least_margins_db(mast, links)
        if (is_open := limits_dbm < max(self._exact_to_dbm, links.transmitter.eirp_dbm)).any():
            limits_dbm[is_open] = limits_of(self._coupling, links.take(is_open), self._licences)
        return limits_dbm

    def _least_margins_db(self, mast: int, links: Links) -> Floats:
        """With every gain at its peak."""
        coupling, budgets, margins_db = self._coupling, self._budgets[mast], []
        for budget, transmit_dbi in zip(budgets, self._highest_dbi(mast), strict=True):
            paths, year = links.paths[budget.frequency_ghz], coupling.year(budget.criterion)
            towards_deg = paths.receiver_horizon_deg if links.towards_deg is None else links.towards_deg
            station_dbi = self._station_dbi(links.azimuth_deg, towards_deg) * budget.criterion.takes_station_gain
            loss_db = loss_at_db(coupling.model(), paths.loss_db, year.percents[[year.allowed_column]])[:, 0]
            margins_db.append(
                coupling.spare_db(budget) + loss_db - transmit_dbi - station_dbi - adding_db(budgets, budget)
            )
        return np.min(margins_db, axis=0)

    def _station_dbi(self, azimuths_deg: Floats, towards_deg: Floats) -> Floats:
        receiver = self._coupling.receiver
        if not receiver.pointing.varies:
            return receiver.pointing.gains_towards_dbi(azimuths_deg, towards_deg)
        top_deg, highest_dbi = (each[azimuths_deg.astype(np.intp)] for each in self._station_bound)
        return np.where(towards_deg <= top_deg, highest_dbi, receiver.pattern.peak_gain_dbi)

    def _horizons_deg(self, block: RadialBlock, azimuths_deg: Floats, finely: bool) -> Floats:
        """A measured one, or each radial's own with what the whole degrees on either side see beyond its end.

        A summit may stand between those degrees, so `finely` seeks the far horizon on the radial itself.
        """
        finder = self.dish.horizon
        if self._coupling.receiver.at_arrival:
            return np.full(len(block), -90.0)
        if finder.measured:
            return finder.elevations_deg(azimuths_deg)
        sides = np.stack([np.floor(azimuths_deg), np.ceil(azimuths_deg)]).astype(int) % 360
        is_unseen = self.horizon.distance_km[sides] > block.length_km
        is_unseen |= self.radials.search.profile_step_m > DEFAULT_STEP_M
        beyond_deg = np.where(is_unseen, self.horizon.elevation_deg[sides], -90.0).max(axis=0)
        if finely and (is_far := is_unseen.any(axis=0)).any():
            beyond_deg[is_far] = finder.elevations_deg(azimuths_deg[is_far])
        return np.maximum(beyond_deg, finder.on_block(block)[0])
