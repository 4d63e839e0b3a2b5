"""A list of planned sites, placed round a station."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np

from contours.core.errors import InputError
from contours.coupling.radials import POINTS_PER_BLOCK, POINTS_PER_LARGE_BLOCK, Indices, RadialFan
from contours.inputs.sites import PlannedSite, SiteList
from contours.study.sections import MAX_RANGE_KM
from propagation.errors import PropagationError
from propagation.profile import Radial, RadialBlock
from stations.errors import StationError

Outcome = TypeVar("Outcome")
_LEAST_DISTANCE_KM = 0.001
_MOST_GAPS_NAMED = 50
ROW_ERRORS = InputError, PropagationError, StationError


class Places:
    """A list of sites, placed round a station. `errors` holds, by index, why a row cannot be judged."""

    def __init__(self, radials: RadialFan, sites: SiteList) -> None:
        self.radials, self.list = radials, sites
        self.rows: list[PlannedSite] = list(sites.sites)
        self.errors = {index: row.error for index, row in enumerate(self.rows) if row.error}
        self.latitude = np.array([row.latitude for row in self.rows])
        self.longitude = np.array([row.longitude for row in self.rows])
        bearing = radials.ground.origin.bearing_of(latitude=self.latitude, longitude=self.longitude)
        self.azimuth_deg, self.distance_km = bearing["azimuth_deg"], bearing["distance_km"]
        self.station_azimuth_deg = bearing["back_azimuth_deg"]
        for index in np.flatnonzero(self.distance_km > MAX_RANGE_KM):
            self.errors[int(index)] = (
                f"It is {self.distance_km[index]:.0f} km from the station, over the limit of {MAX_RANGE_KM:g} km. "
                "Check whether its latitude and longitude are swapped, or a sign is lost."
            )
        for index in np.flatnonzero(self.distance_km < _LEAST_DISTANCE_KM):
            self.errors[int(index)] = "It is at the station itself, so it has no path. Check its position."
        self.skipped: set[int] = set()
        self._lower_to_the_ground()

    def _lower_to_the_ground(self) -> None:
        """Give a height above the ground to each row that has one above the sea."""
        above_sea = {i: height_m for i in self.sound if (height_m := self.rows[i].height_amsl_m) is not None}
        grounds_m = self.map_paths(list(above_sea), lambda _, path: float(path.height_m[-1])) if above_sea else {}
        for index, ground_m in grounds_m.items():
            try:
                self.rows[index] = self.rows[index].on_ground_at(ground_m)
            except InputError as error:
                self.errors[index] = str(error)

    @property
    def sound(self) -> list[int]:
        return [index for index in range(len(self.rows)) if index not in self.errors and index not in self.skipped]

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
            sites = chosen[positions]
            if not (is_whole := np.isclose(block.length_km, self.distance_km[sites], 1e-9, 0)).all():
                positions, sites, block = positions[is_whole], sites[is_whole], block[is_whole]
            is_reached[sites] = True
            return self.apart_from_errors(sites, lambda rows: work(positions[rows], block[rows]))

        paths = self.azimuth_deg[chosen], self.distance_km[chosen]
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
        row = self.rows[index]
        place = f"row {row.row_number}" + (f" of {row.list_name}" if row.list_name else "")
        return place if row.name in ("", f"row {row.row_number}") else f"{row.name} ({place})"


def unlisted(rows: Sequence[PlannedSite]) -> SiteList:
    """Sites that come from no file."""
    return SiteList(Path(), [], [[] for _ in rows], list(rows), ())
