"""The ground along radials from a station, in blocks, so that memory does not grow with their number."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from contours.core.threads import map_threads
from contours.engine.details import with_details
from contours.engine.ground import Ground
from contours.engine.obstructed import sweep
from contours.study.sections import SearchSettings
from propagation.arrays import Floats
from propagation.interface import Paths, PropagationModel
from propagation.profile import MIN_POINTS, SEA, Radial, RadialBlock

Outcome = TypeVar("Outcome")
Indices = NDArray[np.intp]

POINTS_PER_BLOCK, POINTS_PER_LARGE_BLOCK = 100_000, 450_000
_SECTOR_DEG = 2.0


class LossField(NamedTuple):
    """The paths from every tested point of one radial. It knows nothing of power, antennas or criteria."""

    radial: Radial
    paths: Paths
    at_sea: NDArray[np.bool_]


def _blocks(azimuths_deg: Floats, point_counts: Floats, most_points: int) -> list[Indices]:
    """Neighbours cross the same tiles. Among them, like lengths go together, as a block is as wide as its longest."""
    sectors = azimuths_deg // _SECTOR_DEG
    order = np.lexsort((np.where(sectors % 2, point_counts, -point_counts), sectors))
    firsts, longest = [0], 0.0
    for position, count in enumerate(point_counts[order].tolist()):
        longest = max(longest, count)
        if position > firsts[-1] and (position - firsts[-1] + 1) * longest > most_points:
            firsts.append(position)
            longest = count
    return np.split(order, firsts[1:])


@dataclass(frozen=True)
class RadialFan:
    ground: Ground
    search: SearchSettings

    @property
    def azimuths_deg(self) -> Floats:
        step_deg = self.search.azimuth_step_deg
        return np.round(np.arange(math.ceil(360 / step_deg - 1e-6)) * step_deg, 9)

    def whole_steps_km(self, distance_km: Floats | float) -> Floats:
        """Rounded up to a tested point, within the search's limit, so that radials have their points alike."""
        step_km = self.search.loss_step_m / 1000
        most = np.floor(self.search.limit_km / step_km + 1e-9)
        return np.maximum(np.minimum(np.ceil(np.divide(distance_km, step_km) - 1e-9), most), 1) * step_km

    def map(
        self,
        azimuths_deg: Floats,
        lengths_km: Floats,
        work: Callable[[int, Radial], Outcome],
        label: str,
        *,
        allow_short: bool = False,
        step_m: float | None = None,
    ) -> list[Outcome | None]:
        """Call `work` with each radial's index and ground. One too short for any path gives None."""
        outcomes: list[Outcome | None] = [None] * len(azimuths_deg)

        def work_on_each(indices: Indices, block: RadialBlock) -> None:
            for row, index in enumerate(indices.tolist()):
                outcomes[index] = work(index, block.radial(row))

        self.map_blocks(
            azimuths_deg,
            lengths_km,
            work_on_each,
            label,
            allow_short=allow_short,
            step_m=step_m,
            points=POINTS_PER_BLOCK,
        )
        return outcomes

    def map_blocks(
        self,
        azimuths_deg: Floats,
        lengths_km: Floats,
        work: Callable[[Indices, RadialBlock], Outcome],
        label: str,
        *,
        allow_short: bool = False,
        step_m: float | None = None,
        points: int = POINTS_PER_LARGE_BLOCK,
        bare: bool = False,
    ) -> list[Outcome]:
        """Call `work` with the indices and the ground of a few radials at a time, in threads.

        Missing terrain is an error, unless `allow_short`: then a radial ends where its terrain does, and one too short
        for any path is left out.
        """
        step_m = step_m or self.search.profile_step_m
        if not len(azimuths_deg):
            return []
        self.fetch(azimuths_deg, lengths_km)

        def work_on_block(indices: Indices) -> list[Outcome]:
            block = self.read(azimuths_deg[indices], lengths_km[indices], step_m, bare=bare)
            if not (allow_short or np.isclose(block.length_km, lengths_km[indices], 1e-9, 0).all()):
                raise self.ground.terrain.missing_error(azimuths_deg, lengths_km, step_m)
            is_long = block.point_counts >= MIN_POINTS
            return [work(indices[is_long], block[is_long])] if is_long.any() else []

        blocks = self.blocks(azimuths_deg, lengths_km, points, step_m)
        return [each for found in map_threads(work_on_block, blocks, label, self.ground.progress) for each in found]

    def fetch(self, azimuths_deg: Floats, lengths_km: Floats) -> None:
        """Get the tiles that some radials will need, all at once."""
        terrain = self.ground.terrain
        if terrain.provisional:
            self.ground.smooth_tiles.update(terrain.tiles_needed(azimuths_deg, lengths_km))
        terrain.prefetch(azimuths_deg, lengths_km)

    def blocks(
        self, azimuths_deg: Floats, lengths_km: Floats, most_points: int, step_m: float | None = None
    ) -> list[Indices]:
        point_counts = lengths_km * 1000 / (step_m or self.search.profile_step_m) + MIN_POINTS
        return _blocks(azimuths_deg, point_counts, most_points) if len(azimuths_deg) else []

    def read(
        self, azimuths_deg: Floats, lengths_km: Floats, step_m: float | None = None, *, bare: bool = False
    ) -> RadialBlock:
        """Each radial ends where its terrain does. A `bare` one lacks the obstacles between its points."""
        step_m = step_m or self.search.profile_step_m
        rows = self.ground.terrain.profiles(azimuths_deg, lengths_km, step_m)
        height_m, counts = rows.height_m, rows.point_counts
        if error := self.ground.height_error:
            places = zip(rows.latitude, rows.longitude, strict=True)
            error_m = [error.at_m(self.ground.origin, *each) for each in places]
            height_m = np.where(rows.zone == SEA, height_m, height_m + error_m)
        missing = np.isnan(height_m if rows.cover_m is None else height_m + rows.cover_m)
        if missing.any():
            counts = np.minimum(counts, np.where(missing.any(axis=1), missing.argmax(axis=1), counts))
        ground = height_m, rows.cover_m, rows.zone, rows.latitude, rows.longitude
        block = RadialBlock(np.arange(len(counts)), rows.step_km, counts, *ground)
        return (
            block if bare or not self.ground.has_obstacles else with_details(self.ground, block, azimuths_deg, step_m)
        )

    def one(self, azimuth_deg: float, length_km: float) -> Radial:
        azimuths_deg, lengths_km = np.array([azimuth_deg]), np.array([length_km])
        (radial,) = self.map(azimuths_deg, lengths_km, lambda _, ground: ground, "")
        if radial is None:
            raise self.ground.terrain.missing_error(azimuths_deg, lengths_km)
        return radial

    def field(self, model: PropagationModel, radial: Radial) -> LossField:
        stride = self.search.stride
        return LossField(radial, sweep(model, radial, stride), radial.zone[stride::stride] == SEA)

    def sweep(
        self,
        model: PropagationModel,
        azimuths_deg: Floats,
        reach_km: Floats,
        judge: Callable[[int, LossField], Outcome],
    ) -> list[Outcome]:
        """Show each radial's loss field to `judge`, once. `reach_km` is that of the most demanding of its questions."""

        def judged(index: int, radial: Radial) -> Outcome | None:
            field = self.field(model, radial)
            return judge(index, field) if len(field.paths) else None

        lengths_km, may_end = self.whole_steps_km(reach_km), self.search.stop_at_terrain_edge
        outcomes = self.map(azimuths_deg, lengths_km, judged, "Computing the loss", allow_short=may_end)
        if any(outcome is None for outcome in outcomes):
            raise self.ground.terrain.missing_error(azimuths_deg, lengths_km)
        return [outcome for outcome in outcomes if outcome is not None]
