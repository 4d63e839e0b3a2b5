"""`limits`, and its test."""

from collections.abc import Sequence

import numpy as np

from contours.commands.lists import SiteSources, read_lists
from contours.commands.start import start, start_dishes
from contours.core.errors import InputError
from contours.core.progress import reporting
from contours.inputs.sites import SiteList
from contours.methods.limits.grid import StationGrid, left_for, mast_at
from contours.methods.limits.joint import Dish, cells_for, joint_limits
from contours.methods.limits.verify import verify_limits
from contours.methods.register.judge import summing_rules
from contours.methods.register.licensed import Licensed
from contours.methods.table import method_of
from contours.results.findings import Findings
from contours.results.limits import Limits
from contours.results.run import Run
from contours.study.base import with_values
from contours.study.limits import DEFAULT_RESOLUTION_M, LimitsSettings
from contours.study.model import Source, Study
from contours.study.provenance import with_notes
from contours.study.several import station_studies
from contours.study.usage import Command
from data_fetch.progress import Progress


def _stations(study: Study, licensed: SiteList | None, command: Command, progress: Progress) -> list[list[Dish]]:
    firsts = []
    for each in station_studies(study):
        resolution = {"limits.resolution_m": each.limits.resolution_m or DEFAULT_RESOLUTION_M}  # so that it is saved
        firsts.append(start(with_values(each, resolution), command, progress))
    runs = [[first, *start_dishes(first, command)] for first in firsts]
    settings, every = firsts[0].study.limits, [run for station in runs for run in station]
    if all(run.study.search.max_distance_km for run in every):  # then a grid that is too large needs no terrain to tell
        radii_km = [(run, run.study.search.limit_km) for run in every]
        cells_for(radii_km, settings.resolution_m or DEFAULT_RESOLUTION_M, len(settings.heights_m) or 1)

    def dish(run: Run) -> Dish:
        rules = method_of(run.study).place_rules(run)
        masts = [mast_at(rules, height_m) for height_m in dict.fromkeys(settings.heights_m or [None])]
        if licensed is None:
            return Dish(run, rules, StationGrid(run, rules, masts))
        there = Licensed.of(run, summing_rules(run), licensed, len(every))
        return Dish(
            run, rules, StationGrid(run, rules, [left_for(mast, rules, there.register) for mast in masts]), there
        )

    return [[dish(run) for run in station] for station in runs]


def limits(
    source: Source = None,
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
        The side of a cell, in metres. Each cell's limit is safe for the whole cell.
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
    study = Study.create(
        source, **settings | {key: np.asarray(value).tolist() for key, value in own.items() if value is not None}
    )
    study, _, there = read_lists(study, None, licensed, crs)
    if there is None and (crs or study.columns):
        study = with_notes(study, ["Not used: crs and columns, since there are no licensed sites."])
    with reporting(progress) as report:
        return joint_limits(_stations(study, there, "limits", report))


def is_of_limits(study: Study) -> bool:
    return station_studies(study)[0].limits != LimitsSettings()


def verified_limits(study: Study, places: int | None, progress: Progress) -> Findings:
    stations = _stations(study, read_lists(study, None, None, None).licensed, "verify of limits", progress)
    if not all(dish.grid.masts[0].budgets for station in stations for dish in station):
        raise InputError("The licensed sites leave nothing on this channel, so there are no limits to test.")
    return verify_limits(joint_limits(stations), [dish for station in stations for dish in station], places)
