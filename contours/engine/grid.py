"""One station's limits on a grid, each safe for the whole of its cell."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from contours.core.caution import Caution
from contours.core.errors import InputError
from contours.core.features import Grid
from contours.core.geometry import Origin
from contours.core.tables import azimuth_ranges
from contours.engine.cells import Cells
from contours.engine.dish import Dish
from contours.engine.licences import Licences
from contours.engine.radials import RadialFan
from contours.engine.reach import reach_over
from contours.engine.soundings import DEGREES, Sounder, mast_at
from contours.engine.wedges import Survey, first_azimuths_deg, first_wedges
from contours.study.sections import SearchSettings
from propagation.arrays import Floats
from propagation.profile import MIN_POINTS

MAX_PATHS = 500_000_000
LEAST_RADIUS_KM = 20.0
_NEAR_MISS_DB = 3.0  # a place on one radial that passes by less may have a neighbour that fails
_BEYOND = 1.1
_NEAREST_KM = 0.001


def sampling(search: SearchSettings, side_m: float) -> SearchSettings:
    """The study's own steps, unless the cells are smaller."""
    if side_m >= search.loss_step_m:
        return search
    steps = max(MIN_POINTS - 1, math.ceil(side_m / search.profile_step_m - 1e-9))
    return search.model_copy(update={"loss_step_m": side_m, "profile_step_m": side_m / steps})


def require_feasible(search: SearchSettings, lengths_km: Floats, masts: int) -> None:
    step_km = search.loss_step_m / 1000
    if (paths := masts * float(np.radians(1) * ((lengths_km / step_km) ** 2).sum())) > MAX_PATHS:
        raise InputError(
            f"The grid needs {paths:.2g} paths, over the limit of {MAX_PATHS:.0e}. Give a shorter --max-distance, "
            f"fewer "
            "heights, or a longer search.loss_step_m."
        )


def lower_the_centre(origin: Origin, cells: Cells, bands: NDArray[np.float32], step_km: float, side_m: float) -> None:
    """Nearer than the first tested point, the loss falls as in free space."""
    side_km = side_m / 1000
    for band in bands:
        ring = origin.towards(np.arange(0.0, 360, 10), step_km)
        nearest_dbm = np.nanmin(Grid(band, cells.bounds).at(**ring), initial=np.inf)
        for distance_km in (_NEAREST_KM, side_km / 2 * 1.01) if side_km < 2 * step_km else (_NEAREST_KM,):
            ring = origin.towards(np.arange(0.0, 360, 10), distance_km)
            values_dbm = np.full(36, nearest_dbm + 20 * math.log10(distance_km / step_km))
            cells.lower(band, ring["latitude"], ring["longitude"], values_dbm, 0.0)


class StationGrid:
    """`warnings` gathers what a reader must know of the grid's reach."""

    def __init__(self, dish: Dish, heights_m: Sequence[float | None], licences: Licences | None = None) -> None:
        self.dish, self.coupling, self.licences = dish, dish.coupling, licences
        self.masts = [mast_at(dish.coupling, height_m, on_channel=bool(licences)) for height_m in heights_m]
        self.warnings: list[Caution] = []

    @cached_property
    def taken(self) -> float:
        """The share of the level that the licensed sites take on the transmitter's channel."""
        return self.licences.taken(self.coupling.budgets(self.masts[0].transmitter)) if self.licences else 0.0

    @property
    def is_full(self) -> bool:
        """Then only a negligible site fits."""
        return bool(self.licences and self.taken >= self.licences.shares.applicants)

    def radius_km(self, power_dbm: float) -> float:
        """The study's own, or else past every place on 360 radials that fails at this power, or nearly does."""
        dish, azimuths_deg, given_km = self.dish, np.arange(360.0), self.dish.study.search.max_distance_km
        if self.is_full:
            given_km = given_km or LEAST_RADIUS_KM
        tallest, taken_db = max(self.masts, key=lambda mast: mast.height_m), 0.0
        if self.licences:
            shares = self.licences.shares
            taken_db = _NEAR_MISS_DB - 10 * math.log10(max(shares.applicants - self.taken, shares.negligible))
        more_db = power_dbm - tallest.transmitter.eirp_dbm + taken_db
        horizons_deg = dish.horizon.elevations_deg(azimuths_deg)
        reach_km = reach_over(self.coupling, tallest.transmitter, azimuths_deg, horizons_deg, more_db).reach_km
        if given_km:
            if reach_km.max() > given_km:
                fact = (
                    f"The grid was cut short at {given_km:g} km. Places beyond it have no limit here, and some could "
                    f"fail at {power_dbm:.4g} dBm."
                )
                self.warnings.append(Caution("cut_short", fact, "Raise --max-distance, or leave it out."))
            return given_km
        exact_to_dbm = np.inf if self.licences else power_dbm + _NEAR_MISS_DB
        sounder = Sounder(dish, dish.radials, [tallest], self.licences, exact_to_dbm=exact_to_dbm)
        lengths_km = dish.radials.whole_steps_km(reach_km)
        first = first_wedges(sounder, lengths_km)
        found_dbm = first.left[np.isin(first.first_deg, DEGREES), 0]
        if (is_cut_short := np.isneginf(found_dbm).sum(axis=1) > 0).any():
            fact = (
                f"The terrain ends on {azimuth_ranges(azimuths_deg, is_cut_short)} before the search for failing "
                "places does. Some may lie beyond the grid."
            )
            self.warnings.append(Caution("terrain_ends", fact))
        near_misses = (np.isfinite(first.left[:, 0]) & (first.left[:, 0] < power_dbm + _NEAR_MISS_DB)).any(axis=0)
        farthest_km = (np.flatnonzero(near_misses).max(initial=0) + 1) * sounder.step_km
        return max(LEAST_RADIUS_KM, 5 * math.ceil(min(_BEYOND * farthest_km, lengths_km.max()) / 5))

    def limits_dbm(self, cells: Cells, side_m: float, powers_dbm: Sequence[float]) -> NDArray[np.float32]:
        """A band for each mast. A cell with any place that has no terrain on its path is −inf.

        Round the edges of the areas that fail at these powers, it is sampled more finely.
        """
        dish, search = self.dish, sampling(self.dish.study.search, side_m)
        radials = RadialFan(dish.ground, search.model_copy(update={"max_distance_km": None}))
        sounder = Sounder(dish, radials, self.masts, self.licences)
        azimuths_deg = first_azimuths_deg(sounder)
        steps = np.ceil(cells.lengths_km(dish.origin) / sounder.step_km - 1e-9)[azimuths_deg[:-1].astype(np.intp)]
        survey = Survey(sounder, cells, side_m, powers_dbm)
        survey.fill(azimuths_deg, np.arange(steps.max()) < steps[:, np.newaxis], "Computing the limits")
        lower_the_centre(dish.origin, cells, survey.bands, sounder.step_km, side_m)
        return survey.bands
