"""The margin of SA.2142 along each radial."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from contours.core.geometry import runs_km
from contours.core.threads import map_threads
from contours.engine.kept_fields import STRETCH_POINTS, KeptSweep, kept_sweep
from contours.engine.radials import LossField, RadialFan
from contours.methods.contour import RadialEnd, failing, reaches_of, search_around
from contours.methods.sa2142.tvg import Requirements, Tvg
from contours.study.sections import MAX_RANGE_KM, SearchSettings
from propagation.arrays import Floats
from propagation.interface import Paths

_ROUNDING_DB = 1e-6
_KEPT_POINTS_PER_BLOCK = 10_000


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


def margins_along(tvg: Tvg, field: LossField, required_db: Floats) -> Margins:
    paths = field.paths
    table_db = paths.loss_db(tvg.time_percent)
    table_db -= required_db
    column = table_db.argmin(axis=1)
    margin_db = table_db[np.arange(len(paths)), column]
    return Margins(paths, margin_db, column, failing(tvg.dish.radials, field, margin_db))


class _Judge:
    """Finds where radials end. One sweep serves every power level, since less power only shifts the margin."""

    def __init__(self, tvg: Tvg, radials: RadialFan, azimuths_deg: Floats) -> None:
        self.tvg, self.radials, self.azimuths_deg = tvg, radials, azimuths_deg
        self.needs: Requirements = tvg.requirements(azimuths_deg)
        cuts_db = [tvg.levels_dbm[0] - dbm for dbm in tvg.levels_dbm[1:]]
        self.lower = [(cut_db, tvg.reach_km(self.needs.loss_db - cut_db)) for cut_db in cuts_db]

    def swept(self, index: int, field: LossField) -> RadialEnd:
        count = len(field.paths)
        return self._ends(np.array([index]), np.array([count]), [np.arange(count)], field.paths, field.at_sea)[0]

    def kept(self, sweep: KeptSweep) -> list[RadialEnd]:
        """Only the stretches that could fail have their loss read."""
        floors = sweep.kept.floors(self.tvg.time_percent)
        points = [self._doubtful(index, floor, sweep.counts[index]) for index, floor in enumerate(floors)]
        block_of = np.cumsum([len(each) for each in points]) // _KEPT_POINTS_PER_BLOCK

        def judge_block(indices: NDArray[np.intp]) -> list[RadialEnd]:
            parts = [sweep.fields[index].paths[points[index]] for index in indices]
            at_sea = np.concatenate([sweep.fields[index].at_sea[points[index]] for index in indices])
            chosen = [points[index] for index in indices]
            return self._ends(indices, sweep.counts[indices], chosen, parts[0].joined(parts), at_sea)

        blocks = np.split(np.arange(len(points)), np.flatnonzero(np.diff(block_of)) + 1)
        return [end for block in map_threads(judge_block, blocks) for end in block]

    def _doubtful(self, index: int, floor_db: Floats, count: int) -> NDArray[np.intp]:
        stretches = -(-count // STRETCH_POINTS)
        may_fail = (floor_db[:stretches] < self.needs.loss_db[index] + _ROUNDING_DB).any(axis=1)
        may_fail[0] = True  # the nearest point gives the budget of a radial that never fails
        return np.repeat(may_fail, STRETCH_POINTS)[:count].nonzero()[0]

    def _ends(
        self,
        indices: NDArray[np.intp],
        counts: NDArray[np.intp],
        points: Sequence[NDArray[np.intp]],
        paths: Paths,
        at_sea: NDArray[np.bool_],
    ) -> list[RadialEnd]:
        """`paths` are those of some `points` of each radial, end to end, from its first. All its others pass."""
        needs, radials, percents = self.needs, self.radials, self.tvg.time_percent
        sizes = np.array([len(each) for each in points])
        owner, point = np.repeat(np.arange(len(indices)), sizes), np.concatenate(points)
        firsts, required_db = np.cumsum(sizes) - sizes, needs.loss_db[indices]
        table_db = paths.loss_db(percents)
        table_db -= required_db if len(indices) == 1 else required_db[owner]
        column = table_db.argmin(axis=1)
        margin_db, counted = table_db[np.arange(len(point)), column], radials.search.include_sea | ~at_sea

        def on_radials(flags: NDArray[np.bool_]) -> NDArray[np.bool_]:
            rows = np.zeros((len(indices), counts.max()), bool)
            rows[owner[flags], point[flags]] = True
            return rows

        fails = (margin_db < 0) & counted
        failing_rows = on_radials(fails)
        reaches = reaches_of(radials, failing_rows, counts, needs.reach_km[indices])
        lower = [
            reaches_of(radials, on_radials((margin_db + cut_db < 0) & counted), counts, reach_km[indices])
            for cut_db, reach_km in self.lower
        ]
        last = np.maximum(np.maximum.reduceat(np.where(fails, np.arange(len(point)), 0), firsts), firsts)
        mechanisms = paths[last].details(percents[column[last]])["mechanism"]

        return [
            RadialEnd(
                self.azimuths_deg[index],
                *reaches[row],
                reach_km=needs.reach_km[index],
                horizon_deg=needs.horizon.elevation_deg[index],
                station_gain_dbi=needs.station_gain_dbi[index],
                required_loss_db=required_db[row, column[last[row]]],
                time_percent=percents[column[last[row]]],
                mechanism=str(mechanisms[row]) if fails[last[row]] else "none",
                failing_km=runs_km(failing_rows[row], radials.search.loss_step_m / 1000),
                horizon_cut_short=bool(needs.horizon.cut_short[index]),
                at_lower_powers=tuple(level[row] for level in lower),
            )
            for row, index in enumerate(indices)
        ]


def search_azimuths(tvg: Tvg, azimuths_deg: Floats, radials: RadialFan | None = None) -> list[RadialEnd]:
    judge = _Judge(tvg, radials or tvg.dish.radials, azimuths_deg)
    link = tvg.frequency_ghz, tvg.study.base_station.height_m
    if sweep := kept_sweep(judge.radials, tvg.dish.models, *link, azimuths_deg, judge.needs.reach_km):
        return judge.kept(sweep)
    return judge.radials.sweep(tvg.model, azimuths_deg, judge.needs.reach_km, judge.swept)


def search_zone(tvg: Tvg) -> list[RadialEnd]:
    return search_around(tvg.dish.radials, partial(search_azimuths, tvg))


def inside_zone(tvg: Tvg, azimuths_deg: Floats, distances_km: Floats) -> NDArray[np.bool_]:
    """Whether places lie in the zone as SA.2142 draws it, whatever the study's own search would cut or skip.

    Where the terrain ends, all that could fail counts as inside.
    """
    whole = RadialFan(tvg.dish.ground, SearchSettings(stop_at_terrain_edge=True))
    before_deg = np.floor(azimuths_deg) % 360
    ends_deg, which = np.unique(np.append(before_deg, (before_deg + 1) % 360), return_inverse=True)
    ends_km = np.array(
        [end.reach_km if end.cut_by else end.distance_km for end in search_azimuths(tvg, ends_deg, whole)]
    )
    first_km, second_km = np.maximum(np.minimum(ends_km, MAX_RANGE_KM), 1e-6)[which].reshape(2, -1)
    turned = np.radians(azimuths_deg - np.floor(azimuths_deg))
    step = np.radians(1.0)
    return distances_km <= np.sin(step) / (np.sin(turned) / second_km + np.sin(step - turned) / first_km)
