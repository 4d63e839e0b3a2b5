"""What a station could at most receive from a site, whatever the terrain between them and however it is aimed."""

from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from contours.core.threads import map_threads
from contours.engine.convolution import loss_at_db
from contours.engine.coupling import Coupling, Received
from contours.engine.emitters import STEADY_GAIN, Emitters
from contours.engine.radials import Indices
from contours.engine.transmitter import Budget, Transmitter
from propagation.arrays import Floats
from propagation.interface import ShieldedModel, Shielding
from propagation.profile import RadialBlock
from terrain.surface import DEFAULT_STEP_M

_RING_STEP_DEG, _RAISED_DEG, _SLACK_DB = 0.5, 1.0, 1.0
_RIDGE_SECTORS, _RIDGE_RANGE_KM = 3600, 20.0  # its radials are then under 35 m apart
_RISES_DEG = np.linspace(0, _RAISED_DEG, 5)
_REFRACTION_DEG = 0.03  # by which another path's Earth radius could move a ridge
_SMOOTH_ENOUGH_M = 20.0  # finer terrain may have gaps that fall between those radials
_SECTORS_AT_ONCE = 120  # so that the work stays in the processor's cache


class Bounds:
    """For one station. It is safe to use from several threads."""

    def __init__(self, coupling: Coupling) -> None:
        self._coupling, self._horizon = coupling, coupling.receiver.horizon

    def received(
        self,
        transmitter: Transmitter,
        azimuth_deg: Floats,
        distance_km: Floats,
        height_m: Floats,
        top_m: Floats | None = None,
    ) -> list[Received]:
        """With `top_m`, each antenna's height above the sea, the station's own horizon is counted too."""
        station_dbi = self._ring_dbi[np.rint(azimuth_deg / _RING_STEP_DEG).astype(np.intp) % len(self._ring_dbi)]
        could_stand_higher = np.degrees(height_m / 1000 / distance_km) > _RAISED_DEG
        station_dbi = np.where(could_stand_higher, self._coupling.receiver.pattern.peak_gain_dbi, station_dbi)
        budgets = self._coupling.budgets(transmitter)
        if top_m is None:
            return [self._received(each, station_dbi, distance_km) for each in budgets]
        sector = (azimuth_deg * (_RIDGE_SECTORS / 360)).astype(np.intp) % _RIDGE_SECTORS
        station_m = self._horizon.radials.ground.terrain.ground_height_m + self._horizon.height_m
        ridge_km, ridge_m, nearest_km = (values[sector] for values in self._ridges)
        shielding = Shielding(distance_km, top_m, station_m, ridge_km, ridge_m)
        return [self._received(each, station_dbi, distance_km, (shielding, nearest_km)) for each in budgets]

    def _received(
        self, budget: Budget, station_dbi: Floats, distance_km: Floats, hidden: tuple[Shielding, Floats] | None = None
    ) -> Received:
        coupling, criterion = self._coupling, budget.criterion
        model = coupling.model(budget.frequency_ghz)
        read = partial(model.least_loss_db, distance_km)
        if hidden and isinstance(model, ShieldedModel):
            read = partial(model.least_shielded_loss_db, hidden[0], nearest_horizon_km=hidden[1])

        def over_year() -> Emitters:
            states = coupling.states(criterion)
            loss_db = np.maximum.accumulate(loss_at_db(model, read, states.percents), axis=1)
            return Emitters.of(states, loss_db, np.repeat(STEADY_GAIN, len(loss_db), axis=0))

        year = coupling.year(criterion)
        loss_db = loss_at_db(model, read, year.percents[[year.allowed_column]])[:, 0]
        station_dbi = station_dbi * criterion.takes_station_gain
        margin_db = coupling.spare_db(budget) + loss_db - budget.antenna.peak_gain_dbi - station_dbi - _SLACK_DB
        return Received(budget, margin_db, station_dbi, True, over_year)

    @cached_property
    def _ring_dbi(self) -> Floats:
        """The station's highest gain towards the horizon, or a little above it, within a degree of each azimuth."""
        receiver, ring_deg = self._coupling.receiver, np.arange(0, 360, _RING_STEP_DEG)
        horizon_deg, pointing = self._horizon.elevations_deg(ring_deg), receiver.pointing
        ring_dbi = np.max([pointing.peak_gains_dbi(ring_deg, horizon_deg + up) for up in _RISES_DEG], axis=0)
        if receiver.at_arrival or self._horizon.radials.ground.has_obstacles:  # a path may then arrive at any angle
            ring_dbi = np.maximum(ring_dbi, pointing.highest_gains_dbi(ring_deg, np.full(len(ring_deg), 90.0)))
        return np.max([np.roll(ring_dbi, steps) for steps in range(-2, 3)], axis=0)

    @cached_property
    def _ridges(self) -> tuple[Floats, Floats, Floats]:
        """For each narrow sector: the distance and height of ground that every path must cross, and how near the
        station's horizon can lie.
        """
        radials, points = self._horizon.radials, round(1000 * _RIDGE_RANGE_KM / DEFAULT_STEP_M) + 1
        heights_m = np.full((_RIDGE_SECTORS, points), -1e6, np.float32)

        def keep(sectors: Indices, block: RadialBlock) -> None:
            heights_m[sectors] = np.nan_to_num(block.height_m[block.rows, :points], nan=-1e6)

        azimuths_deg = np.linspace(0.0, 360.0, _RIDGE_SECTORS, endpoint=False)
        lengths_km = np.full(_RIDGE_SECTORS, _RIDGE_RANGE_KM)
        radials.map_blocks(
            azimuths_deg, lengths_km, keep, "Finding the ridges", allow_short=True, step_m=DEFAULT_STEP_M, bare=True
        )
        is_fine = 0 < radials.ground.record().get("finest_resolution_m", 0) < _SMOOTH_ENOUGH_M
        if is_fine or radials.ground.has_obstacles or radials.search.profile_step_m > 2 * DEFAULT_STEP_M:
            return np.ones(_RIDGE_SECTORS), np.full(_RIDGE_SECTORS, -np.inf), np.zeros(_RIDGE_SECTORS)

        ground_m = radials.ground.terrain.ground_height_m

        def of_sectors(first: int) -> tuple[Floats, Floats, Floats]:
            with_neighbours = np.arange(first - 1, min(first + _SECTORS_AT_ONCE, _RIDGE_SECTORS) + 2) % _RIDGE_SECTORS
            return self._ridges_among(heights_m[with_neighbours], ground_m)

        found = map_threads(of_sectors, range(0, _RIDGE_SECTORS, _SECTORS_AT_ONCE))
        ridge_km, ridge_m, nearest_km = map(np.concatenate, zip(*found, strict=True))
        return ridge_km, ridge_m, nearest_km

    def _ridges_among(self, heights_m: NDArray[np.float32], ground_m: float) -> tuple[Floats, Floats, Floats]:
        """For the sector after each radial but the first and the last two."""
        from scipy.ndimage import maximum_filter, minimum_filter

        # The extremes of the samples round each point, with half their spread for a dip or a bump between them.
        lowest_m, highest_m = (
            pick(heights_m, size=(4, 3), origin=(-1, 0))[1:-2, 1:-1] for pick in (minimum_filter, maximum_filter)
        )
        floor_m, ceiling_m = lowest_m - (highest_m - lowest_m) / 2, highest_m + (highest_m - lowest_m) / 2
        step_km = DEFAULT_STEP_M / 1000
        distance_km, each = np.arange(1, floor_m.shape[1] + 1) * step_km, np.arange(len(floor_m))
        ends_km = distance_km - step_km / 2, distance_km + step_km
        least_deg = np.minimum(*(self._horizon.of_mast_deg(floor_m - ground_m, km) for km in ends_km))
        most_deg = np.maximum(*(self._horizon.of_mast_deg(ceiling_m - ground_m, km) for km in ends_km))
        point = least_deg[:, 2:].argmax(axis=1) + 2
        nearest = (most_deg >= least_deg[each, point][:, np.newaxis] - _REFRACTION_DEG).argmax(axis=1)
        return distance_km[point], floor_m[each, point].astype(float), distance_km[nearest] - step_km / 2
