"""A list of planned sites, placed round a station."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np

from contours.core.errors import InputError
from contours.coupling.radials import RadialFan
from contours.inputs.sites import PlannedSite, SiteList
from contours.study.sections import MAX_RANGE_KM
from propagation.arrays import Floats
from propagation.errors import PropagationError
from propagation.profile import Radial
from stations.errors import StationError

Outcome = TypeVar("Outcome")
_LEAST_DISTANCE_KM = 0.001
_MOST_GAPS_NAMED = 50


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
        chosen = np.array(indices, dtype=int)
        lengths_km: Floats = self.distance_km[chosen]

        def on_whole_path(position: int, radial: Radial) -> Outcome | None:
            if not math.isclose(radial.step_km * (len(radial.height_m) - 1), lengths_km[position]):
                return None
            try:
                return work(int(chosen[position]), radial)
            except (InputError, PropagationError, StationError) as error:
                self.errors[int(chosen[position])] = str(error)
                return None

        outcomes = self.radials.map(
            self.azimuth_deg[chosen], lengths_km, on_whole_path, "Checking sites", allow_short=True
        )
        found = {int(index): outcome for index, outcome in zip(chosen, outcomes, strict=True) if outcome is not None}
        for count, index in enumerate(sorted(set(indices) - set(found) - set(self.errors))):
            self.errors[index] = "Terrain is missing on its path. Add it with --dem."
            if count < _MOST_GAPS_NAMED:
                path = self.azimuth_deg[[index]], self.distance_km[[index]]
                self.errors[index] = str(self.radials.ground.terrain.missing_error(*path))
        return found

    def name(self, index: int) -> str:
        row = self.rows[index]
        place = f"row {row.row_number}" + (f" of {row.list_name}" if row.list_name else "")
        return place if row.name in ("", f"row {row.row_number}") else f"{row.name} ({place})"


def unlisted(rows: Sequence[PlannedSite]) -> SiteList:
    """Sites that come from no file."""
    return SiteList(Path(), [], [[] for _ in rows], list(rows), ())
