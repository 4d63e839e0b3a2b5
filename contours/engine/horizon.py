"""The station's physical horizon, from the terrain or from a measurement."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from contours.engine.fences import crossings_of
from contours.engine.obstructed import Detail, ObstructedBlock, ObstructedRadial
from contours.engine.radials import Indices, RadialFan
from contours.inputs.curves import MeasuredHorizon
from propagation.arrays import Floats
from propagation.jit import kernel
from propagation.profile import Radial, RadialBlock
from terrain.grids import HIGHEST_M
from terrain.surface import DEFAULT_STEP_M, Terrain

_FIRST_LOOK_KM = 20.0
_FIRST_POINTS = 4000
_ROUNDING_KM = 0.1
_POINTS_AT_ONCE = 64
_MANY_AZIMUTHS = 1500  # from which it pays to bound the far terrain, rather than read it all
_SECTOR_DEG = 0.25
_KEPT_BYTES = 100  # for each azimuth, with its place in the terrain's record
_LABEL = "Finding the horizon"


class Horizon(NamedTuple):
    elevation_deg: Floats
    cut_short: NDArray[np.bool_]  # the terrain ended where higher ground could still have raised it
    distance_km: Floats  # 0 if it was measured


@kernel
def _slope(rise_m: float, x_km: float, radius_km: float) -> float:
    """The tangent of a point's elevation (P.452-18, Attachment 2, §5.1.3)."""
    return rise_m / (1000 * x_km) - x_km / (2 * radius_km)


@kernel
def _fill_steepest(
    rows: Indices,
    steps_km: Floats,
    counts: NDArray[np.int64],
    heights_m: Floats,
    antenna_m: float,
    radius_km: float,
    slopes: Floats,
    distances_km: Floats,
) -> None:
    """The first point of each row with the greatest slope. A stretch is tested whole, on vector instructions."""
    for row in range(len(counts)):
        height_m, step_km, steepest, point = heights_m[rows[row]], steps_km[row], -np.inf, 1
        top_m = height_m[0] + antenna_m
        for first in range(1, counts[row], _POINTS_AT_ONCE):
            end, rivals = min(first + _POINTS_AT_ONCE, counts[row]), 0
            for at in range(np.uint64(first), np.uint64(end)):
                rivals += _slope(height_m[at] - top_m, np.int32(at) * step_km, radius_km) > steepest
            for index in range(first, end if rivals else first):
                slope = _slope(height_m[index] - top_m, index * step_km, radius_km)
                if slope > steepest:
                    steepest, point = slope, index
        slopes[row], distances_km[row] = steepest, point * step_km


@dataclass(eq=False)
class HorizonFinder:
    """For an antenna `height_m` above the ground. It remembers whether any horizon that it gave was cut short."""

    radials: RadialFan
    height_m: float
    earth_radius_km: float
    measured: MeasuredHorizon | None = None
    was_cut_short: bool = False

    def on(self, radial: Radial) -> tuple[float, float]:
        """The elevation of one radial's highest point, and its distance."""
        only = np.zeros(1, np.intp), np.array([radial.step_km]), np.array([len(radial.height_m)])
        found = self._on_rows(*only, radial.height_m[np.newaxis])
        horizon = float(found[0][0]), float(found[1][0])
        if not isinstance(radial, ObstructedRadial):
            return horizon
        length_km = (len(radial.height_m) - 1) * radial.step_km
        detail = radial.detail.take(radial.detail.distance_km < length_km)
        return max(horizon, self._over(detail, radial.height_m[0])) if len(detail.distance_km) else horizon

    def on_block(self, block: RadialBlock) -> tuple[Floats, Floats]:
        """`on` for each radial."""
        elevations_deg, distances_km = self._on_rows(block.rows, block.step_km, block.point_counts, block.height_m)
        for row, (elevation_deg, distance_km) in self._over_obstacles(block):
            if elevation_deg > elevations_deg[row]:
                elevations_deg[row], distances_km[row] = elevation_deg, distance_km
        return elevations_deg, distances_km

    def _over(self, detail: Detail, ground_m: float) -> tuple[float, float]:
        """`on`, for what stands between the points of a radial."""
        found_deg = self.of_mast_deg(detail.height_m - ground_m, detail.distance_km)
        return float(found_deg.max()), float(detail.distance_km[found_deg.argmax()])

    def _over_obstacles(self, block: RadialBlock) -> Iterator[tuple[int, tuple[float, float]]]:
        if isinstance(block, ObstructedBlock):
            for row in np.flatnonzero(block.is_obstructed).tolist():
                yield row, self._over(block.detail_of(row), block.height_m[block.rows[row], 0])

    def _with_fences_deg(self, azimuths_deg: Floats, measured_deg: Floats) -> Floats:
        """A fence may have been built since the horizon was measured."""
        ground = self.radials.ground
        row, distance_km, height_m = crossings_of(ground.fences, np.asarray(azimuths_deg, float))
        place = ground.origin.towards(np.asarray(azimuths_deg)[row], distance_km)
        top_m = height_m + ground.terrain.heights_m(latitudes=place["latitude"], longitudes=place["longitude"])
        np.fmax.at(measured_deg, row, self.of_mast_deg(top_m - ground.terrain.ground_height_m, distance_km))
        return measured_deg

    def _on_rows(
        self, rows: Indices, steps_km: Floats, counts: NDArray[np.int64], heights_m: Floats
    ) -> tuple[Floats, Floats]:
        slopes, distances_km = np.empty((2, len(counts)))
        antenna = float(self.height_m), float(self.earth_radius_km)
        _fill_steepest(rows, steps_km, counts, np.ascontiguousarray(heights_m), *antenna, slopes, distances_km)
        return np.degrees(np.arctan(slopes)), distances_km

    def of_mast_deg(self, top_m: Floats, distance_km: Floats) -> Floats:
        """The elevation of each antenna, whose `top_m` is above the ground at the station."""
        slope = (top_m - self.height_m) / (1000 * distance_km) - distance_km / (2 * self.earth_radius_km)
        return np.degrees(np.arctan(slope))

    def elevations_deg(self, azimuths_deg: Floats) -> Floats:
        return self.find(azimuths_deg).elevation_deg

    def find(self, azimuths_deg: Floats) -> Horizon:
        """Look out to `search.horizon_range_km`, or as far as the highest mountain could rise above what is nearer.

        No other search setting may hide a ridge: a finer profile step is followed near the station, a coarser never.
        """
        count, search, ground = len(azimuths_deg), self.radials.search, self.radials.ground
        if self.measured:
            measured_deg = np.interp(azimuths_deg, self.measured.azimuth_deg, self.measured.horizon_deg, period=360)
            measured_deg = self._with_fences_deg(azimuths_deg, measured_deg) if ground.fences else measured_deg
            return Horizon(measured_deg, np.zeros(count, bool), np.zeros(count))

        def seek(terrain: Terrain) -> tuple[Horizon, int]:
            finder = replace(self, radials=RadialFan(ground.on(terrain), search))
            return finder._in_terrain(azimuths_deg), _KEPT_BYTES * (count + 10)

        key = self.height_m, self.earth_radius_km, search.profile_step_m, search.horizon_range_km, ground.height_error
        found = ground.terrain.remembered((*key, ground.fences, np.asarray(azimuths_deg, float).tobytes()), seek)
        self.was_cut_short |= bool(found.cut_short.any())
        return Horizon(found.elevation_deg.copy(), found.cut_short.copy(), found.distance_km.copy())

    def _rising_km(self, azimuths_deg: Floats, elevations_deg: Floats, near_km: float, far_km: float) -> Floats:
        """How far out, between two distances, the terrain's ceiling shows that it could rise above each elevation."""
        terrain = self.radials.ground.terrain
        sectors, which = np.unique(azimuths_deg // _SECTOR_DEG, return_inverse=True)
        rise_m = terrain.ceilings_m(sectors * _SECTOR_DEG, _SECTOR_DEG, math.ceil(far_km))
        rise_m -= terrain.ground_height_m + self.height_m
        rise_m, inner_km = rise_m[:, int(near_km) :], np.arange(int(near_km), rise_m.shape[1])
        slopes = rise_m / (1000 * np.where(rise_m > 0, inner_km, inner_km + 1)) - inner_km / (2 * self.earth_radius_km)
        beyond_deg = np.degrees(np.arctan(np.maximum.accumulate(slopes[:, ::-1], axis=1)))
        parts = np.array_split(np.arange(len(which)), len(which) // 5000 + 1)
        rising = [np.count_nonzero(beyond_deg[which[part]] >= elevations_deg[part, None], axis=1) for part in parts]
        return int(near_km) + np.concatenate(rising).astype(float)

    def _in_terrain(self, azimuths_deg: Floats) -> Horizon:
        count = len(azimuths_deg)
        elevation_deg, seen_km, horizon_km = np.full(count, -90.0), np.zeros(count), np.zeros(count)
        search, terrain = self.radials.search, self.radials.ground.terrain

        def look(indices: Indices, lengths_km: Floats, step_m: float) -> None:
            def measure(positions: Indices, block: RadialBlock) -> None:
                chosen, (found_deg, found_km) = indices[positions], self.on_block(block)
                seen_km[chosen] = np.maximum(seen_km[chosen], block.length_km)
                is_higher = found_deg >= elevation_deg[chosen]
                elevation_deg[chosen[is_higher]], horizon_km[chosen[is_higher]] = (
                    found_deg[is_higher],
                    found_km[is_higher],
                )

            chosen_deg = azimuths_deg[indices]
            self.radials.map_blocks(chosen_deg, lengths_km, measure, _LABEL, allow_short=True, step_m=step_m)
            if not seen_km[indices].all():
                raise terrain.missing_error(chosen_deg, lengths_km)

        def rounded_up_km(distance_km: Floats) -> Floats:
            steps = np.ceil(np.minimum(distance_km, search.horizon_range_km) / _ROUNDING_KM - 1e-9)
            return np.maximum(steps, 1) * _ROUNDING_KM

        def needed_km() -> Floats:
            rise_km, radius_km = (HIGHEST_M - terrain.ground_height_m) / 1000, self.earth_radius_km
            offset_km = radius_km * np.tan(np.radians(elevation_deg))
            return rounded_up_km(np.sqrt(offset_km**2 + 2 * radius_km * rise_km) - offset_km)

        near_step_m = min(search.profile_step_m, DEFAULT_STEP_M)
        first_km = rounded_up_km(np.full(count, min(_FIRST_LOOK_KM, _FIRST_POINTS * near_step_m / 1000)))
        look(np.arange(count), first_km, near_step_m)
        farther = np.flatnonzero((needed_km() > first_km) & (seen_km > first_km - 1e-6))
        lengths_km = needed_km()[farther]
        has_ceiling = not self.radials.ground.height_error and self.radials.ground.fence_reach_km <= first_km.max(
            initial=0
        )
        if len(farther) > _MANY_AZIMUTHS and near_step_m == DEFAULT_STEP_M and has_ceiling:
            terrain.prefetch(azimuths_deg[farther], lengths_km)
            lengths_km = np.minimum(
                lengths_km,
                self._rising_km(azimuths_deg[farther], elevation_deg[farther], first_km[0], lengths_km.max()),
            )
        is_bounded, rising = lengths_km < needed_km()[farther], lengths_km > first_km[farther]
        look(farther[rising], lengths_km[rising], DEFAULT_STEP_M)
        seen_km[farther[is_bounded & (seen_km[farther] > lengths_km - 1e-6)]] = np.inf
        terrain.note_horizon(azimuths_deg, horizon_km)
        cut_short = seen_km < needed_km() - 1e-6
        return Horizon(elevation_deg, cut_short, horizon_km)
