"""The ground along radials from a station, in blocks, so that memory does not grow with their number."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from contours.core.threads import map_threads
from contours.coupling.ground import Ground
from contours.study.sections import SearchSettings
from propagation.arrays import Floats
from propagation.interface import Paths, PropagationModel
from propagation.profile import MIN_POINTS, SEA, Radial

Outcome = TypeVar("Outcome")

_POINTS_PER_BLOCK = 100_000


class LossField(NamedTuple):
    """The paths from every tested point of one radial. It knows nothing of power, antennas or criteria."""

    radial: Radial
    paths: Paths
    at_sea: NDArray[np.bool_]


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
        """Call `work` with each radial's index and ground, in threads, holding only a few radials at a time.

        Missing terrain is an error, unless `allow_short`: then a radial ends where its terrain does, and one too short
        for any path gives None.
        """
        terrain, step_m = self.ground.terrain, step_m or self.search.profile_step_m
        if not len(azimuths_deg):
            return []
        if terrain.provisional:
            self.ground.smooth_tiles.update(terrain.tiles_needed(azimuths_deg, lengths_km))
        terrain.prefetch(azimuths_deg, lengths_km)
        most_points = math.ceil(lengths_km.max() * 1000 / step_m) + MIN_POINTS
        no_cover_m, block_size = np.zeros(most_points), max(1, _POINTS_PER_BLOCK // most_points)

        outcomes: list[Outcome | None] = [None] * len(azimuths_deg)

        def work_on_block(block: np.ndarray) -> None:
            rows = terrain.profiles(azimuths_deg[block], lengths_km[block], step_m)
            for row, count in enumerate(rows.point_counts):
                height_m, cover_m = rows.height_m[row], no_cover_m if rows.cover_m is None else rows.cover_m[row]
                if error := self.ground.height_error:
                    error_m = error.at_m(self.ground.origin, rows.latitude[row], rows.longitude[row])
                    height_m = np.where(rows.zone[row] == SEA, height_m, height_m + error_m)
                missing = np.isnan(height_m[:count] if rows.cover_m is None else height_m[:count] + cover_m[:count])
                if missing.any():
                    if not allow_short:
                        raise terrain.missing_error(azimuths_deg, lengths_km, step_m)
                    count = missing.argmax()
                ground = (
                    column[:count]
                    for column in (height_m, cover_m, rows.zone[row], rows.latitude[row], rows.longitude[row])
                )
                if count >= MIN_POINTS:
                    outcomes[block[row]] = work(int(block[row]), Radial(float(rows.step_km[row]), *ground))

        order = np.argsort(azimuths_deg, kind="stable")  # neighbours cross the same tiles
        blocks = [order[first : first + block_size] for first in range(0, len(order), block_size)]
        map_threads(work_on_block, blocks, label, self.ground.progress)
        return outcomes

    def one(self, azimuth_deg: float, length_km: float) -> Radial:
        azimuths_deg, lengths_km = np.array([azimuth_deg]), np.array([length_km])
        (radial,) = self.map(azimuths_deg, lengths_km, lambda _, ground: ground, "")
        if radial is None:
            raise self.ground.terrain.missing_error(azimuths_deg, lengths_km)
        return radial

    def field(self, model: PropagationModel, radial: Radial) -> LossField:
        stride = self.search.stride
        return LossField(radial, model.sweep(radial, stride), radial.zone[stride::stride] == SEA)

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
