"""`check` and `aggregate`: lists of sites against one station or several."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from contours.commands.lists import SiteSources, read_lists
from contours.commands.start import resolve, start, start_dishes
from contours.core.errors import BAD_INPUT, InputError
from contours.core.geometry import Origin
from contours.core.memory import give_back
from contours.core.progress import reporting
from contours.inputs.site_lists import merged
from contours.inputs.sites import SiteList
from contours.methods.register.aggregate import aggregate_of
from contours.methods.register.judge import Judge, joint_cures
from contours.methods.register.sums import DishSum
from contours.results.aggregate import Aggregate
from contours.results.run import Run
from contours.results.screening import Screening, screening
from contours.results.verdicts import Judged
from contours.study.model import Source, Study
from contours.study.provenance import with_notes
from contours.study.register import DeploymentSettings
from contours.study.several import joined, station_studies
from contours.study.usage import Command
from data_fetch.progress import Progress
from propagation.arrays import Floats

Found = TypeVar("Found")
MAX_PAIRS = 4_000_000
_PAIRS_WORTH_TIDYING = 200_000


def _dishes(study: Study, sites: int) -> int:
    dishes = sum(1 + len(each.dishes) for each in station_studies(study))
    if dishes * sites > MAX_PAIRS:
        raise InputError(
            f"{sites:,} sites and {dishes} dishes make {dishes * sites:,} pairs, over the limit of {MAX_PAIRS:,}. "
            "Split the stations by region."
        )
    return dishes


def _nearest_km(study: Study, sites: SiteList) -> Floats:
    places = {key: np.array([getattr(site, key) for site in sites.sites]) for key in ("latitude", "longitude")}
    nearest_km = np.full(len(sites.sites), np.inf)
    for each in station_studies(study) if study.stations or study.dishes else ():
        with suppress(*BAD_INPUT):  # that station is reported when its turn comes
            station = resolve(each).station
            origin = Origin(latitude=station.latitude, longitude=station.longitude)
            nearest_km = np.fmin(nearest_km, origin.bearing_of(**places)["distance_km"])
    return nearest_km


def _at_each_dish(
    study: Study, command: Command, progress: Progress, work: Callable[[Run], Found]
) -> tuple[list[list[Found]], dict[str, str], list[Study]]:
    """For each station, what its dishes find; and the reasons and studies of those that fail, unless all do."""
    failed: list[Study] = []
    stations, reasons, studies = [], {}, station_studies(study)

    def at_dish(run: Run) -> Found:
        found = work(run)
        run.ground.rest()
        return found

    for number, each in enumerate(studies, start=1):
        try:
            first = start(each, command, progress)
            stations.append([at_dish(first), *map(at_dish, start_dishes(first, command))])
        except BAD_INPUT as error:
            if len(failed) == len(studies) - 1:
                raise
            reasons[each.station.name or f"Station {number}"] = str(error)
            failed.append(each)
    return stations, reasons, failed


def _whole(study: Study, failed: list[Study]) -> Study:
    """A saved study keeps the stations that failed, or a rerun would look complete without them."""
    return joined([*(study.stations or [study]), *failed]) if failed else study


def check(
    source: Source = None,
    /,
    *,
    sites: SiteSources = None,
    licensed: SiteSources = None,
    crs: str | None = None,
    progress: bool | Progress = True,
    **settings: object,
) -> Screening:
    """A verdict for each planned transmitter at its worst station, and for their sum.

    Parameters
    ----------
    source : str, path, Station, Study or a list of them
        A station or its name, a study file or a study. With several, each keeps its own method and criteria.
    sites : path, DataFrame or a list of them
        The planned sites: tables, GIS files or frames. By default they are the study's ``lists.sites``.
    licensed : path, DataFrame or a list of them, optional
        Sites that are already there. Each planned site then gets ``allowance_eirp_dbm``, and a verdict that counts
        them.
    crs : str, optional
        The grid of positions that are not WGS84 degrees, such as ``"EPSG:25830"``.
    progress : bool or callable, default True
        True for bars on stderr, False for silence, or a function of (label, done, total).
    **settings
        Any setting of `Study.create`. ``columns={"eirp_dbw": "Power"}`` gives a heading its meaning.

    Returns
    -------
    Findings
        With the table ``sites``, in which margins are in dB; for several stations, also ``pairs``. ``errors`` says why
        any row or station could not be judged.

    Examples
    --------
    >>> import contours, pandas
    >>> sites = pandas.DataFrame({"latitude": [36.301], "longitude": [-84.18], "eirp_dbm": [60]})
    >>> contours.check(contours.demo_study(), sites=sites, progress=False).tables["sites"]["verdict"]
    ['fail']
    """
    study, planned, there = read_lists(Study.create(source, **settings), sites, licensed, crs)
    if planned is None:
        raise InputError("There are no sites to check. Give --sites FILE.")
    dishes, nearest_km = _dishes(study, len(planned.sites)), _nearest_km(study, planned)

    def judge(run: Run) -> tuple[Judge, Judged]:
        return (each := Judge(run, there, dishes)), each.judged(planned, nearest_km)

    def tidy() -> None:
        if dishes * len(planned.sites) > _PAIRS_WORTH_TIDYING:
            give_back()

    with reporting(progress) as report:
        stations, reasons, failed = _at_each_dish(study, "check", report, judge)
        judges, judged = zip(*(pair for station in stations for pair in station), strict=True)
        cures, verdicts = joint_cures(judges, judged), [[each.settled() for _, each in own] for own in stations]
        del stations, judged  # and with them every path
        tidy()
        found = screening(verdicts, cures, reasons)
    lacking = {
        f"licensed {own.places.name(index)}": why
        for each in judges
        if (own := each.licensed)
        for index, why in own.places.errors.items()
    }
    del judges, verdicts
    tidy()
    return replace(found, study=_whole(found.study, failed), errors=found.errors | dict(lacking.items()), sites_crs=crs)


def aggregate(
    source: Source = None,
    /,
    *,
    sites: SiteSources = None,
    licensed: SiteSources = None,
    crs: str | None = None,
    progress: bool | Progress = True,
    **settings: object,
) -> Aggregate:
    """The sum of interference from a list of sites or from a deployment, and what must give way.

    Parameters
    ----------
    source : str, path, Station, Study or a list of them
        A station or its name, a study file or a study.
    sites : path, DataFrame or a list of them, optional
        The transmitters. With none, the study's ``deployment`` is drawn at random.
    licensed : path, DataFrame or a list of them, optional
        Sites that count in the sum, but are never cut or excluded.
    crs : str, optional
        The grid of positions that are not WGS84 degrees.
    progress : bool or callable, default True
        True for bars on stderr, False for silence, or a function of (label, done, total).
    **settings
        Any setting of `Study.create`, such as ``deployment={"density_per_km2": 0.1}``.

    Returns
    -------
    Findings
        Its summary has ``interference_dbw`` in the criterion's bandwidth, ``margin_db`` and ``exclusion_radius_km``.

    Examples
    --------
    >>> import contours, pandas
    >>> sites = pandas.DataFrame({"latitude": [36.301, 36.29], "longitude": [-84.18, -84.19]})
    >>> found = contours.aggregate(contours.demo_study(), sites=sites, progress=False)
    >>> found.summary["verdict"], found.summary["cuts"]["least_total"]["margin_db"] >= 0
    ('fail', True)
    """
    study, planned, there = read_lists(Study.create(source, **settings), sites, licensed, crs, keep_sites=True)
    deployments = [each.deployment for each in station_studies(study)]
    if lists := [each for each in (planned, there) if each]:
        if any(each.density_per_km2 for each in deployments) and not planned:
            raise InputError("A deployment cannot be added to licensed sites. Sum each on its own.")
        if any(each != DeploymentSettings() for each in deployments):
            study = with_notes(study, ["Not used: deployment, since there is a list of sites."])
        whole = merged(lists)
        is_fixed = np.arange(len(whole.sites)) >= (len(planned.sites) if planned else 0)
        work = partial(DishSum.of_list, sites=whole, is_fixed=is_fixed, dishes=_dishes(study, len(whole.sites)))
    elif all(each.density_per_km2 for each in deployments):
        work = partial(DishSum.of_deployment)
    else:
        raise InputError("There is nothing to sum. Give --sites FILE, or density_per_km2 in a [deployment] table.")
    with reporting(progress) as report:
        stations, reasons, failed = _at_each_dish(study, "aggregate", report, work)
        found = aggregate_of(stations, reasons)
    return replace(found, study=_whole(found.study, failed))
