"""The cells round a station in which the study's transmitter fails somewhere, by the exact margin."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from contours.core.features import Grid
from contours.engine.cells import Cells, Circle
from contours.engine.dish import Dish
from contours.engine.grid import lower_the_centre
from contours.engine.radials import RadialFan
from contours.engine.reach import reach_over
from contours.engine.sight import sight_of
from contours.engine.soundings import DEGREES, Flags, Sounder, mast_at
from contours.engine.wedges import NEAR_MISS_DB, Survey, first_spacing, first_wedges, in_doubt
from contours.study.sections import SearchSettings
from propagation.arrays import Floats
from propagation.profile import MIN_POINTS
from terrain.surface import DEFAULT_STEP_M

_SIDE_M = 100.0
_MOST_DOUBTFUL_CELLS, _MOST_CELLS = 800_000, 16_000_000  # past either, the cells are made larger
_NEAR_BEAM_DEG = 1.5
_WIDEST_DEG, _SAME_GAIN_DB = 10, 0.001


class FailingCells(NamedTuple):
    """A cell of the `grid` fails at any power over its value, up to the highest that was asked about.

    The other fields say, for each whole degree, how far a place could fail and how far the search went.
    """

    grid: Grid
    side_m: float
    reach_km: Floats
    searched_km: Floats
    is_cut_by_terrain: Flags


def failing_cells(dish: Dish, powers_dbm: Sequence[float]) -> FailingCells:
    coupling, search = dish.coupling, _in_steps_of_a_cell(dish.study.search)
    mast, highest_dbm = mast_at(coupling, None, on_channel=False), max(powers_dbm)
    radials = RadialFan(dish.ground.on(dish.ground.terrain.unshared()), search)
    screen: dict[str, Any] = {"exact_to_dbm": highest_dbm + NEAR_MISS_DB, "counts_sea": search.include_sea}
    sounder, more_db = Sounder(dish, radials, [mast], **screen), highest_dbm - mast.transmitter.eirp_dbm
    reach_km, _, station_dbi = reach_over(coupling, mast.transmitter, DEGREES, sounder.horizon.elevation_deg, more_db)
    for beam_deg in coupling.receiver.pointing.low_beams_deg:  # its peak may fall between two degrees
        is_near = np.abs((DEGREES - beam_deg + 180) % 360 - 180) <= _NEAR_BEAM_DEG
        aimed = reach_over(coupling, mast.transmitter, np.array([beam_deg]), np.array([90.0]), more_db)
        reach_km[is_near], station_dbi[is_near] = aimed.reach_km, coupling.receiver.pattern.peak_gain_dbi
    lengths_km = radials.whole_steps_km(reach_km)

    first = first_wedges(sounder, lengths_km, _telling_degrees(sounder, station_dbi))
    is_missing = np.isneginf(first.left[:, 0])
    on_degrees = np.searchsorted(first.first_deg, DEGREES, side="right") - 1
    searched_km = np.where(is_missing.any(axis=1), is_missing.argmax(axis=1) * sounder.step_km, np.inf)[on_degrees]
    first = first._replace(left=_known(first.left), right=_known(first.right))
    sight = sight_of(sounder, lengths_km, station_dbi, more_db)
    doubtful = in_doubt(first, powers_dbm, sight, sounder.step_km)
    spacing = int(first_spacing(np.arange(first.live.shape[1])).max())
    live = doubtful | (first.live & (first.extremes(spacing)[0][:, 0] < highest_dbm))

    distances_km = np.arange(1, live.shape[1] + 1) * sounder.step_km
    radius_km = float(distances_km[live.any(axis=0)].max(initial=sounder.step_km)) + sounder.step_km
    doubtful_km2 = np.radians(first.last_deg - first.first_deg) @ doubtful @ distances_km * sounder.step_km
    needed_m = 1000 * math.sqrt(max(doubtful_km2 / _MOST_DOUBTFUL_CELLS, 4 * radius_km**2 / _MOST_CELLS, 1e-12))
    larger_m = _SIDE_M * math.ceil(math.sqrt(2) * needed_m / _SIDE_M)  # they are tested at two points each
    side_m = larger_m if needed_m > _SIDE_M else _SIDE_M
    cells = Cells.covering([Circle(dish.origin, radius_km + side_m / 1000)], side_m)
    if (steps := round(side_m / 2 / search.loss_step_m)) > 1:  # large cells need fewer points along a radial too
        longer = search.model_copy(update={"loss_step_m": steps * search.loss_step_m})
        sounder = Sounder(dish, RadialFan(radials.ground, longer), [mast], **screen)
        live = np.logical_or.reduceat(live, np.arange(0, live.shape[1], steps), axis=1)
    survey = Survey(sounder, cells, side_m, powers_dbm, sight)
    survey.fill(np.append(first.first_deg, 360.0), live, "Testing between the radials")
    lower_the_centre(dish.origin, cells, survey.bands, sounder.step_km, side_m)
    grid = Grid(survey.bands[0], cells.bounds, "max_eirp", "dBm")
    return FailingCells(grid, side_m, reach_km, np.minimum(searched_km, lengths_km), np.isfinite(searched_km))


def _telling_degrees(sounder: Sounder, station_dbi: Floats) -> Floats:
    """On a smooth Earth, only the climate changes along a stretch where the station's gain does not."""
    if not sounder.is_featureless or sounder.dish.coupling.receiver.pointing.varies:
        return DEGREES
    changes = np.abs(station_dbi - np.roll(station_dbi, 1)) > _SAME_GAIN_DB
    return DEGREES[changes | np.roll(changes, -1) | (DEGREES % _WIDEST_DEG == 0)]


def _known(limits_dbm: np.ndarray) -> np.ndarray:
    return np.where(np.isneginf(limits_dbm), np.float32(np.nan), limits_dbm)


def _in_steps_of_a_cell(search: SearchSettings) -> SearchSettings:
    """The study's loss step is for its radial contour, and must not make the zone coarser."""
    points = max(MIN_POINTS - 1, math.ceil(_SIDE_M / min(search.profile_step_m, DEFAULT_STEP_M) - 1e-9))
    changes = {"loss_step_m": _SIDE_M, "profile_step_m": _SIDE_M / points}
    return search.model_copy(update=changes | {"max_distance_km": max(search.limit_km, _SIDE_M / 1000)})
