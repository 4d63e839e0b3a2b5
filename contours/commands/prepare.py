"""`prepare`, which every command starts from."""

from typing import Any, NamedTuple, TypeAlias

from contours.commands.lists import SiteSources, read_lists
from contours.commands.start import open_stations
from contours.core.errors import InputError
from contours.core.progress import reporting
from contours.engine.station import PreparedStation
from contours.inputs.sites import SiteList
from contours.study.model import Source, Study
from contours.study.usage import Command
from data_fetch.progress import Progress
from terrain.sharing import SharedTerrain

StationSource: TypeAlias = Source | PreparedStation


class Asked(NamedTuple):
    station: PreparedStation
    sites: SiteList | None


def study_of(source: StationSource, settings: dict[str, Any]) -> Study:
    """A prepared station's own study, if nothing changes it."""
    if isinstance(source, PreparedStation):
        is_changed = any(value is not None for value in settings.values())
        return Study.create(source.study, **settings) if is_changed else source.study
    return Study.create(source, **settings)


def opened(
    source: StationSource, study: Study, command: Command, reuse: SharedTerrain | None = None
) -> PreparedStation:
    """The source itself if it was prepared from this study. Otherwise the study is opened now."""
    if isinstance(source, PreparedStation) and study is source.study:
        return source
    return open_stations(study, command, reuse=reuse)


def with_lists(
    source: StationSource, study: Study, command: Command, sites: SiteSources, licensed: SiteSources, crs: str | None
) -> Asked:
    """The station, beside the licensed sites that are given or else its own; and the sites to judge."""
    reading = {"keep_sites": command == "aggregate", "with_sites": command in ("check", "aggregate")}
    if isinstance(source, PreparedStation) and licensed is None:
        named, planned, _ = read_lists(study, sites, None, crs, with_licensed=False, **reading)
        return Asked(source if study is source.study else open_stations(named, command, source.licensed), planned)
    study, planned, there = read_lists(study, sites, licensed, crs, **reading)
    return Asked(open_stations(study, command, there), planned)


def prepare(
    source: Source = None,
    /,
    *,
    licensed: SiteSources = None,
    crs: str | None = None,
    progress: bool | Progress = False,
    **settings: Any,
) -> PreparedStation:
    """Open a station once, to ask it many questions.

    Parameters
    ----------
    source : str, path, Station, Study or a list of them
        A station or its name, a study file or a study. With several, the lowest margin counts.
    licensed : path, DataFrame or a list of them, optional
        Sites that are already there. By default they are the study's ``lists.licensed``.
    crs : str, optional
        The grid of their positions, if those are not WGS84 degrees.
    progress : bool or callable, default False
        True for bars on stderr while it opens, or a function of (label, done, total).
    **settings
        Any setting of `build`.

    Returns
    -------
    PreparedStation
        With ``margins`` and ``loss_db`` for places. `build`, `limits`, `check`, `aggregate` and `explain` take it too.

    Examples
    --------
    >>> import contours
    >>> station = contours.prepare(contours.demo_study())
    >>> station.loss_db(latitude=[36.301, 36.25], longitude=-84.18, time_percent=1).shape
    (2,)
    """
    study, _, there = read_lists(Study.create(source, **settings), None, licensed, crs, with_sites=False)
    with reporting(progress):
        station = open_stations(study, None, there)
        if station.unopened:
            raise InputError(f"{station.unopened[0].name} cannot be opened. {station.unopened[0].reason}")
        for dish in station.dishes:
            dish.open()
            station.register(dish)
    return station
