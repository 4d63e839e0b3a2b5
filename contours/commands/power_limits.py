"""`limits`, and its test."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from contours.commands.lists import SiteSources, with_kept_lists
from contours.commands.prepare import StationSource, study_of, with_lists
from contours.commands.screening import require_sums
from contours.commands.verify_limits import verify_limits
from contours.core.caution import Caution, not_used
from contours.core.errors import InputError
from contours.core.progress import reporting
from contours.engine.dish import Dish, hearing
from contours.engine.grid import StationGrid
from contours.engine.joint_grid import cells_for
from contours.engine.station import PreparedStation
from contours.methods.table import method_of
from contours.results.findings import Findings
from contours.results.limits import DishGrid, joint_limits
from contours.results.sums import licensed_account
from contours.results.zone import Limits
from contours.study.base import with_values
from contours.study.limits import DEFAULT_RESOLUTION_M, LimitsSettings
from contours.study.model import Study
from contours.study.provenance import with_notes
from contours.study.several import joined, station_studies
from data_fetch.progress import Progress


def _grids(station: PreparedStation) -> list[list[DishGrid]]:
    if station.unopened:  # a grid without one of its stations would allow too much
        raise InputError(f"{station.unopened[0].name} cannot be opened. {station.unopened[0].reason}")
    settings, dishes = station.dishes[0].study.limits, station.dishes
    if all(dish.study.search.max_distance_km for dish in dishes):  # then one that is too large needs no terrain to tell
        radii_km = [(dish, dish.study.search.limit_km) for dish in dishes]
        cells_for(radii_km, settings.resolution_m or DEFAULT_RESOLUTION_M, len(settings.heights_m) or 1)
    if station.licensed:
        require_sums(station)

    def grid(dish: Dish, untested: Sequence[Caution]) -> DishGrid:
        scenario, heights_m = method_of(dish.study).scenario(dish), list(dict.fromkeys(settings.heights_m or [None]))
        if (register := station.register(dish)) is None:
            return DishGrid(StationGrid(dish, heights_m), scenario, None, untested)
        places, licences = register[0].places, register[1]
        account = licensed_account(places, licences, not places.errors)
        if places.errors:
            first = min(places.errors)
            raise InputError(
                f"The licensed site {places.name(first)} cannot be counted, so the limits would be too high. "
                f"{places.errors[first]}"
            )
        return DishGrid(StationGrid(dish, heights_m, licences), scenario, account, untested)

    return [[grid(dish, untested) for dish in own] for own, untested in map(hearing, station.stations)]


def _limits_of(grids: list[list[DishGrid]]) -> Limits:
    found = joint_limits(grids, grids[0][0].dish.study.limits)
    resolution = {"limits.resolution_m": found.summary["resolution_m"]}  # so that its study is known to be a grid's
    return replace(
        found, study=joined([with_values(each, resolution) for each in found.study.stations or [found.study]])
    )


def limits(
    source: StationSource = None,
    /,
    *,
    resolution_m: float | None = None,
    heights_m: float | Sequence[float] | None = None,
    powers_dbm: float | Sequence[float] | None = None,
    licensed: SiteSources = None,
    crs: str | None = None,
    progress: bool | Progress = True,
    **settings: object,
) -> Limits:
    """The highest e.i.r.p. that each place round one station or several allows.

    Parameters
    ----------
    source : str, path, Station, Study or a list of them
        A station or its name, a study file or a study. Several stations share one grid, with the lowest limit.
    resolution_m : float, default 100
        The side of a cell, in metres. Each has the lowest limit of the places tested in and round it.
    heights_m : float or list of float, optional
        Mast heights above the ground, each with a band of its own. The default is the transmitter's.
    powers_dbm : float or list of float, optional
        The e.i.r.p.s whose protected areas are drawn. The default is the transmitter's.
    licensed : path, DataFrame or a list of them, optional
        Sites that are already there. The grid then holds what they leave on the transmitter's channel.
    crs : str, optional
        The grid of their positions, if those are not WGS84 degrees.
    progress : bool or callable, default True
        True for bars on stderr, False for silence, or a function of (label, done, total).
    **settings
        Any setting of `Study.create`. `max_distance_km` is the grid's radius; by default it reaches past every place
        that fails.

    Returns
    -------
    Limits

    Examples
    --------
    >>> import contours
    >>> limits = contours.limits(contours.demo_study(), max_distance_km=3, powers_dbm=[30, 50], progress=False)
    >>> [area["eirp_dbm"] for area in limits.summary["protected_areas"]]
    [50.0, 30.0]
    """
    own = {"limits.resolution_m": resolution_m, "limits.heights_m": heights_m, "limits.powers_dbm": powers_dbm}
    study = study_of(
        source, settings | {key: np.asarray(value).tolist() for key, value in own.items() if value is not None}
    )
    if licensed is None and not station_studies(study)[0].lists.licensed and (crs or study.columns):
        study = with_notes(study, [not_used("crs and columns", "there are no licensed sites")])
    with reporting(progress):
        station = with_lists(source, study, "limits", None, licensed, crs).station
        return with_kept_lists(_limits_of(_grids(station)), None, station.licensed, crs)


def is_of_limits(study: Study) -> bool:
    return station_studies(study)[0].limits != LimitsSettings()


def verified_limits(source: StationSource, study: Study, places: int | None) -> Findings:
    grids = _grids(with_lists(source, study, "verify of limits", None, None, None).station)
    return verify_limits(_limits_of(grids), [each.grid for own in grids for each in own], places)
