"""Loss fields that outlive a build, for the next one that changes only the power, the antennas or the criteria.

The loss at a point does not depend on how far its radial runs, so a shorter question is answered from a longer field.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, is_dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from contours.core.threads import map_threads
from contours.engine.models import LinkModels
from contours.engine.radials import LossField, RadialFan
from propagation.arrays import Floats
from propagation.interface import PropagationModel
from propagation.profile import MIN_POINTS, Radial
from terrain.sharing import MOST_BYTES
from terrain.surface import Landmarks

STRETCH_POINTS = 8
_HEADROOM = 1.5  # × the reach that was asked for, so that more power needs no new sweep
_MOST_FIELD_BYTES = 0.85 * MOST_BYTES
_FLOOR_BYTES_PER_POINT = 60
_RADIALS_PER_BLOCK = 8


@dataclass(eq=False)
class KeptFields:
    """`lengths_km` were asked of the terrain. A field is shorter where that ended, and None if it has no path."""

    lengths_km: Floats
    fields: Sequence[LossField | None]
    landmarks: Sequence[Landmarks]
    _floors: tuple[bytes, list[Floats]] = (b"", [])

    def floors(self, time_percent: Floats) -> list[Floats]:
        """For each radial: the least loss on each stretch of `STRETCH_POINTS`, with a column for each percentage."""

        def floor_of(field: LossField | None) -> Floats:
            assert field is not None
            firsts = np.arange(0, len(field.paths), STRETCH_POINTS)
            return np.minimum.reduceat(field.paths.loss_db(time_percent), firsts)

        key, floors = self._floors
        if key != time_percent.tobytes():
            self._floors = _, floors = time_percent.tobytes(), map_threads(floor_of, self.fields)
        return floors


class KeptSweep(NamedTuple):
    """Only the first `counts` points of each field were asked for."""

    kept: KeptFields
    fields: list[LossField]
    counts: NDArray[np.intp]

    def field(self, index: int, stride: int) -> LossField:
        """As a sweep to that length would give it."""
        (radial, paths, at_sea), count = self.fields[index], int(self.counts[index])
        return LossField(radial.up_to(count * stride), paths[:count], at_sea[:count])


def _bytes_in(value: object) -> int:
    if isinstance(value, np.ndarray):
        return value.nbytes
    parts = vars(value).values() if is_dataclass(value) else value if isinstance(value, tuple | list) else ()
    return sum(map(_bytes_in, parts))


def _model_key(models: LinkModels, frequency_ghz: float, height_m: float) -> Hashable:
    """All that a model's loss depends on. Lc is added by the method."""
    climate = models.climate
    return (
        (frequency_ghz, height_m),
        (models.kind.key, models.station_height_m, models.least_reach_km),
        (climate.delta_n, climate.n0, climate.text, climate.maps_sha256),
        (tuple(climate.readings.values.items()), tuple(climate.readings.maps)),
        (models.propagation.model_dump_json(), models.clutter.model_dump_json(exclude={"station_loss_db"})),
    )


def _swept(radials: RadialFan, model: PropagationModel, azimuths_deg: Floats, lengths_km: Floats) -> KeptFields:
    """Over the terrain that is at hand, leaving nothing on its record."""

    def sweep_block(first: int) -> list[tuple[LossField | None, Landmarks]]:
        block = slice(first, first + _RADIALS_PER_BLOCK)
        rows, landmarks = radials.ground.terrain.look_ahead(
            azimuths_deg[block], lengths_km[block], radials.search.profile_step_m
        )
        fields: list[LossField | None] = []
        for row, count in enumerate(rows.point_counts):
            count = int(np.append(np.isnan(rows.height_m[row, :count]), True).argmax())
            height_m, *others = (
                values[row, :count].copy() for values in (rows.height_m, rows.zone, rows.latitude, rows.longitude)
            )
            radial = Radial(float(rows.step_km[row]), height_m, no_cover_m[:count], *others)
            fields.append(radials.field(model, radial) if count > radials.search.stride else None)
        return list(zip(fields, landmarks, strict=True))

    no_cover_m = np.zeros(math.ceil(lengths_km.max() * 1000 / radials.search.profile_step_m) + MIN_POINTS)
    firsts = range(0, len(azimuths_deg), _RADIALS_PER_BLOCK)
    found = [
        pair
        for block in map_threads(sweep_block, firsts, "Computing the loss", radials.ground.progress)
        for pair in block
    ]
    return KeptFields(lengths_km, [field for field, _ in found], [landmarks for _, landmarks in found])


def kept_sweep(
    radials: RadialFan,
    models: LinkModels,
    frequency_ghz: float,
    height_m: float,
    azimuths_deg: Floats,
    reach_km: Floats,
) -> KeptSweep | None:
    """The fields of a study's own radials. None if they are not kept: then `RadialFan.sweep` gives them in blocks."""
    ground, search, shared = radials.ground, radials.search, radials.ground.reuse
    if not (shared and shared.keep_losses and np.array_equal(azimuths_deg, radials.azimuths_deg)):
        return None
    if ground.options.land_cover or ground.height_error or ground.has_obstacles:
        return None
    terrain, wanted_km = ground.terrain, radials.whole_steps_km(reach_km)
    model, model_key = models.model(frequency_ghz, height_m), _model_key(models, frequency_ghz, height_m)
    key = terrain.key, model_key, azimuths_deg.tobytes(), search.profile_step_m, search.loss_step_m
    nothing = KeptFields(np.zeros(len(wanted_km)), [], [])
    kept = shared.profiles(key, lambda: (nothing, 0))

    if (kept.lengths_km < wanted_km).any():
        terrain.prefetch(azimuths_deg, wanted_km)
        longest = [int(wanted_km.argmax())]
        sample = _swept(radials, model, azimuths_deg[longest], wanted_km[longest])
        if sample.fields[0] is None:
            return None
        point_bytes = _bytes_in((sample.fields, sample.landmarks)) / len(sample.fields[0].paths)
        km_bytes = (point_bytes + _FLOOR_BYTES_PER_POINT) * 1000 / search.loss_step_m
        if (headroom := min(_HEADROOM, _MOST_FIELD_BYTES / (km_bytes * wanted_km.sum()))) < 1:
            return None
        lengths_km, kept = radials.whole_steps_km(wanted_km * headroom), nothing
        shared._make_room(key, int(km_bytes * lengths_km.sum()))
        fresh = _swept(radials, model, azimuths_deg, lengths_km)
        points = sum(len(field.paths) for field in fresh.fields if field)
        size_bytes = _bytes_in((fresh.fields, fresh.landmarks)) + _FLOOR_BYTES_PER_POINT * points
        kept = shared.profiles(key, lambda: (fresh, size_bytes))

    counts = np.rint(wanted_km * 1000 / search.loss_step_m).astype(np.intp)
    fields = [field for field, count in zip(kept.fields, counts, strict=True) if field and len(field.paths) >= count]
    if len(fields) < len(counts):
        return None
    if terrain.provisional:
        ground.smooth_tiles.update(terrain.tiles_needed(azimuths_deg, wanted_km))
    elif not terrain.revisit(kept.landmarks, counts * search.stride + 1):
        shared._make_room(key, 0)
        return None
    return KeptSweep(kept, fields, counts)
