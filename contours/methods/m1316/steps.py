"""The three steps of M.1316, each computed when it is first asked for."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from shapely.geometry.base import BaseGeometry

from contours.core import geometry
from contours.core.caution import Caution
from contours.core.statistics import Z_95
from contours.engine.dish import Dish
from contours.methods.m1316.exclusion import Measured, excluded_places
from contours.methods.m1316.field import Field, Flags, annex2_field
from contours.methods.m1316.search import Curve, search, standard_error_percent
from contours.methods.m1316.sharing import Sharing
from contours.methods.m1316.simulation import Exceedance, Simulation, Stream
from contours.methods.m1316.site_field import between_radials, highest_coupling_db, site_field
from contours.methods.m1316.spectrum import Group
from contours.methods.m1316.warnings import setting_warnings
from propagation.arrays import Floats

_Z_CONFIRMED = 2.33 * math.sqrt(2)  # a second run of the same length agrees 99 times in 100


@dataclass(frozen=True, eq=False)
class Solution:
    """A group's zone is where the coupling plus the group's excess is over the threshold.

    `larger_db` and `smaller_db` are the thresholds that the simulation's own noise cannot tell from the criterion's.
    """

    field: Field
    simulation: Simulation
    threshold_db: float
    larger_db: float
    smaller_db: float
    highest_db: Callable[[], Floats] | None = None  # the coupling anywhere in each place's cell, if that varies

    def limit_db(self, group: Group, threshold_db: float | None = None) -> float:
        """The highest coupling from which the group may be used."""
        return (self.threshold_db if threshold_db is None else threshold_db) - group.excess_db

    @cached_property
    def _drawn_db(self) -> Floats:
        """A zone holds what the simulation barred, and every spot that `check` fails on its own path."""
        return np.maximum(self.field.coupling_db, self.highest_db()) if self.highest_db else self.field.coupling_db

    def barred(self, group: Group, threshold_db: float | None = None) -> Flags:
        if self.is_closed(group, threshold_db):
            return np.ones_like(self.field.at_sea)
        return self._drawn_db > self.limit_db(group, threshold_db)

    def is_closed(self, group: Group, threshold_db: float | None = None) -> bool:
        """Whether the criterion cannot be met with the group in use anywhere in the beam."""
        return self.simulation.is_closed(self.limit_db(group, threshold_db))

    def distance_km(self, group: Group, threshold_db: float | None = None) -> float | None:
        """To the zone's farthest point, or None if the group is closed."""
        if self.is_closed(group, threshold_db):
            return None
        return math.ceil(round(100 * self.field.reach_km(self.barred(group, threshold_db)).max(), 6)) / 100

    def area_km2(self, group: Group, threshold_db: float | None = None) -> float:
        return float(self.field.areas_km2[self.barred(group, threshold_db)].sum())

    def fresh(self, trials: int, stream: Stream, label: str) -> tuple[Exceedance, Exceedance | None]:
        """With other random numbers: the zone, and the slightly smaller one if there is one."""
        thresholds_db = np.unique([self.threshold_db, self.smaller_db]).clip(max=self.simulation.limits_db[1])
        lost = self.simulation.exceedance_percent(thresholds_db, trials, stream, label).tolist()
        return Exceedance.of(lost[0], trials), Exceedance.of(lost[1], trials) if len(lost) > 1 else None


def plane_shape(field: Field, flagged: Flags) -> BaseGeometry:
    changes = (np.flatnonzero(np.diff(row, prepend=False, append=False)) for row in flagged)
    return geometry.cells(field.azimuths_deg, [field.edges_km[edges].reshape(-1, 2) for edges in changes])


def filled(flagged: Flags) -> Flags:
    """The outline: on each radial, everything out to the farthest flagged place."""
    return np.logical_or.accumulate(flagged[:, ::-1], axis=1)[:, ::-1]


class Steps:
    def __init__(self, dish: Dish) -> None:
        self.dish, self.sharing, self.last = dish, Sharing(dish), dish.study.step
        self.groups = self.sharing.spectrum.groups
        self.measured = Measured(self.sharing) if self.last == 3 else None  # read now, so that a bad file fails first
        self._field_warnings: list[Caution] = []

    def _search(self, simulation: Simulation, sigmas: float, label: str) -> tuple[Curve, Floats]:
        """The curve, and the percentages that many standard errors below and above the allowed one."""
        allowed = self.sharing.allowed_percent
        margin = sigmas * standard_error_percent(allowed, self.sharing.trials)
        return search(simulation, margin, label), allowed + margin * np.array([-1, 1])

    @cached_property
    def separation(self) -> Solution:
        """The best estimate, between the ends of its 95 % confidence interval."""
        simulation = Simulation(self.sharing, field := annex2_field(self.sharing))
        curve, (fewer, more) = self._search(simulation, Z_95, "Step 1")
        best_db = curve.highest_within(self.sharing.allowed_percent)
        return Solution(field, simulation, best_db, curve.highest_within(fewer), curve.lowest_beyond(more))

    @cached_property
    def restriction(self) -> Solution:
        """On the large side of the simulation's noise, so that a second simulation can confirm it."""
        field, self._field_warnings = site_field(self.sharing, self.dish.radials.azimuths_deg)
        # Calls on the very radials that drew the zone would miss the hilltops between them, and flatter it.
        ground = between_radials(self.sharing, Stream.SEARCH) if self.has_relief else field
        simulation = Simulation(self.sharing, ground, field.coupling_db)
        curve, (fewer, more) = self._search(simulation, _Z_CONFIRMED, "Step 2")
        cautious_db = curve.highest_within(fewer)
        solution = Solution(field, simulation, cautious_db, cautious_db, curve.lowest_beyond(more))
        limit_db = min(
            (solution.limit_db(each) for each in self.groups if not solution.is_closed(each)), default=np.inf
        )
        return replace(
            solution, highest_db=partial(highest_coupling_db, self.sharing, field, limit_db, self.has_relief)
        )

    @cached_property
    def excluded(self) -> Flags:
        return excluded_places(self.sharing, self.restriction.field, self.measured or Measured(self.sharing))

    @property
    def has_relief(self) -> bool:
        return self.sharing.mss.site_model == "terrain" and not self.dish.ground.terrain.provisional

    @property
    def deciding(self) -> Solution:
        return self.separation if self.last == 1 else self.restriction

    def warnings(self) -> list[Caution]:
        """Of the inputs and the fields. Call it once the steps have been computed."""
        measured = self.measured.warnings if self.measured else []
        return [*self._field_warnings, *measured, *setting_warnings(self.sharing)]
