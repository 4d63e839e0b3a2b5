"""A list of planned sites, placed round a station."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from contours.core.errors import InputError
from contours.engine.radials import POINTS_PER_BLOCK, POINTS_PER_LARGE_BLOCK, Indices, RadialFan
from contours.inputs.sites import PlannedSite, SiteList
from contours.study.sections import MAX_RANGE_KM
from propagation.arrays import Floats
from propagation.errors import PropagationError
from propagation.profile import Radial, RadialBlock
from stations.errors import StationError

if TYPE_CHECKING:
    import pandas

Outcome = TypeVar("Outcome")
_LEAST_DISTANCE_KM = 0.001
_MOST_GAPS_NAMED = 50
ROW_ERRORS = InputError, PropagationError, StationError


class Places:
    """`errors` holds, by index, why a row cannot be judged. `table` has the figures of the `rows`.

    `nearest_km` is from each site to the nearest of several stations, which may be this one.
    """

    def __init__(self, radials: RadialFan, sites: SiteList, nearest_km: Floats | float = np.inf) -> None:
        self.radials, self.list, self.rows, self.table = radials, sites, sites.sites, sites.table
        self.errors = dict(sites.errors)
        self.latitude, self.longitude = self.table["latitude"].to_numpy(), self.table["longitude"].to_numpy()
        bearing = radials.ground.origin.bearing_of(latitude=self.latitude, longitude=self.longitude)
        self.azimuth_deg, self.distance_km = bearing["azimuth_deg"], bearing["distance_km"]
        self.station_azimuth_deg = bearing["back_azimuth_deg"]
        self.is_nearest = self.distance_km <= nearest_km + 1e-6
        self._refuse_too_far(np.flatnonzero(self.is_nearest))
        for index in np.flatnonzero(self.distance_km < _LEAST_DISTANCE_KM):
            self.errors[int(index)] = "It is at the station itself, so it has no path. Check its position."
        self._lower_to_the_ground()

    def _refuse_too_far(self, indices: Indices) -> None:
        for index in indices[self.distance_km[indices] > MAX_RANGE_KM].tolist():
            self.errors[index] = (
                f"It is {self.distance_km[index]:.0f} km from the station, over the limit of {MAX_RANGE_KM:g} km. "
                "Check whether its latitude and longitude are swapped, or a sign is lost."
            )

    def _lower_to_the_ground(self) -> None:
        """Give a height above the ground to each row that has one above the sea."""
        above_sea = np.flatnonzero(~np.isnan(self.table["height_amsl_m"].to_numpy()))
        above_sea = above_sea[~np.isin(above_sea, list(self.errors)) & (self.distance_km[above_sea] <= MAX_RANGE_KM)]
        if not len(above_sea):
            return
        grounds_m = dict(zip(above_sea.tolist(), self.ground_m(above_sea).tolist(), strict=True))
        unread = [index for index, ground_m in grounds_m.items() if np.isnan(ground_m)]
        grounds_m |= self.map_paths(unread, lambda _, path: float(path.height_m[-1]))  # which may download
        self.rows, heights_m = list(self.rows), self.table["height_m"].to_numpy().copy()
        for index in (index for index in grounds_m if index not in self.errors):
            try:
                self.rows[index] = self.rows[index].on_ground_at(grounds_m[index])
                heights_m[index] = self.rows[index].height_m
            except InputError as error:
                self.errors[index] = str(error)
        self.table = self.table.assign(height_m=heights_m)

    def ground_m(self, indices: Indices) -> Floats:
        """From the terrain that is at hand, and NaN elsewhere."""
        return self.radials.ground.terrain.heights_m(
            latitudes=self.latitude[indices], longitudes=self.longitude[indices]
        )

    def rows_at(self, indices: Indices) -> "pandas.DataFrame":
        """Of `table`, for rising indices."""
        return self.table if len(indices) == len(self.rows) else self.table.iloc[indices]

    def apart(self) -> "Places":
        """The same with errors of its own, for a trial."""
        apart = copy.copy(self)
        apart.errors = {}
        return apart

    def changed(self, table: "pandas.DataFrame") -> "Places":
        """A new list, of some rows of `table` whose heights and bearings may have been changed."""
        changes = table[["height_m", "azimuth_deg"]].astype(object).where(table.notna(), None).to_dict("index")
        rows = [replace(self.rows[index], height_amsl_m=None, **own) for index, own in changes.items()]
        return Places(self.radials, unlisted(rows))

    @property
    def sound(self) -> list[int]:
        return [index for index in range(len(self.rows)) if index not in self.errors]

    def map_paths(self, indices: Sequence[int], work: Callable[[int, Radial], Outcome]) -> dict[int, Outcome]:
        """Call `work` on the ground from the station to each site. A row that it cannot judge joins `errors`."""
        found: dict[int, Outcome] = {}

        def work_on_each(positions: Indices, block: RadialBlock) -> None:
            for row, index in enumerate(indices[position] for position in positions.tolist()):
                try:
                    found[index] = work(index, block.radial(row))
                except ROW_ERRORS as error:
                    self.errors[index] = str(error)

        self.map_blocks(indices, work_on_each, points=POINTS_PER_BLOCK)
        return {index: found[index] for index in indices if index in found}

    def map_blocks(
        self,
        indices: Sequence[int] | Indices,
        work: Callable[[Indices, RadialBlock], Outcome],
        points: int = POINTS_PER_LARGE_BLOCK,
    ) -> list[Outcome]:
        """`map_paths` for a few sites at a time, in no set order. `work` is given their positions in `indices`."""
        chosen, is_reached = np.array(indices, dtype=np.intp), np.zeros(len(self.rows), bool)

        def on_whole_paths(positions: Indices, block: RadialBlock) -> list[Outcome]:
            positions = in_range[positions]
            sites = chosen[positions]
            if not (is_whole := np.isclose(block.length_km, self.distance_km[sites], 1e-9, 0)).all():
                positions, sites, block = positions[is_whole], sites[is_whole], block[is_whole]
            is_reached[sites] = True
            return self.apart_from_errors(sites, lambda rows: work(positions[rows], block[rows]))

        self._refuse_too_far(chosen)
        in_range = np.flatnonzero(self.distance_km[chosen] <= MAX_RANGE_KM)
        paths = self.azimuth_deg[chosen[in_range]], self.distance_km[chosen[in_range]]
        found = self.radials.map_blocks(*paths, on_whole_paths, "Checking sites", allow_short=True, points=points)
        for count, index in enumerate(sorted(set(chosen[~is_reached[chosen]].tolist()) - set(self.errors))):
            self.errors[index] = "Terrain is missing on its path. Add it with --dem."
            if count < _MOST_GAPS_NAMED:
                path = self.azimuth_deg[[index]], self.distance_km[[index]]
                self.errors[index] = str(self.radials.ground.terrain.missing_error(*path))
        return [outcome for outcomes in found for outcome in outcomes]

    def apart_from_errors(self, sites: Indices, work: Callable[[slice], Outcome]) -> list[Outcome]:
        """Call `work` on all of some sites or, if it cannot judge them, on halves. Those at fault join `errors`."""
        outcomes, stretches = [], [(0, len(sites))] if len(sites) else []
        while stretches:
            first, end = stretches.pop()
            try:
                outcomes.append(work(slice(first, end)))
            except ROW_ERRORS as error:
                if end - first == 1:
                    self.errors[int(sites[first])] = str(error)
                else:
                    stretches += [((first + end) // 2, end), (first, (first + end) // 2)]
        return outcomes

    def name(self, index: int) -> str:
        return self.rows[index].label


def unlisted(rows: Sequence[PlannedSite]) -> SiteList:
    """Sites that come from no file."""
    return SiteList(Path(), [], [[] for _ in rows], list(rows), ())
