"""`check` and `aggregate`: lists of sites against one station or several."""

from dataclasses import replace

import numpy as np

from contours.commands.lists import Found, SiteSources, with_frame_index, with_kept_lists
from contours.commands.prepare import StationSource, study_of, with_lists
from contours.core.caution import Caution, not_used
from contours.core.display import Line
from contours.core.errors import BAD_INPUT, InputError
from contours.core.progress import reporting
from contours.core.tables import listed, rows_of
from contours.engine.dish import Dish, hearing
from contours.engine.station import PreparedStation
from contours.engine.verdicts import Verdicts
from contours.inputs.site_report import USUAL_POWER, usual_power_text
from contours.inputs.sites import SiteList
from contours.methods.account import Account, ZoneParts
from contours.methods.table import method_of
from contours.results.aggregate import aggregate_of_list
from contours.results.deployment import aggregate_of_deployment
from contours.results.findings import Findings
from contours.results.screening import Screening, screening
from contours.study.lists import DeploymentSettings
from data_fetch.progress import Progress
from propagation.arrays import Floats


def own_columns(verdicts: Verdicts) -> dict[str, Floats]:
    """The figures of each Recommendation's own test, for the sites whose worst dish follows it."""
    columns: dict[str, Floats] = {}
    for number, each in enumerate(verdicts.assessments):
        sites = np.flatnonzero(verdicts.worst == number)
        for name, values in method_of(each.dish.study).own_columns(each, sites).items():
            columns.setdefault(name, np.full(len(verdicts.worst), np.nan))[sites] = values
    return columns


def _zone_for_map(dish: Dish, account: Account) -> tuple[ZoneParts | None, Account]:
    """No verdict rests on it, so one that cannot be drawn stops nothing."""
    try:
        zone = method_of(dish.study).zone_of_check(dish)
    except BAD_INPUT as error:
        return None, account._replace(
            warnings=[*account.warnings, Caution("no_zone", "The map has no zone.", str(error))]
        )
    return zone, account._replace(warnings=[*account.warnings, *zone.warnings])


def _with_usual_power(found: Found, verdicts: Verdicts, *lists: SiteList | None) -> Found:
    """Where a whole list gives no power, the answer opens with the one that stood in."""
    dishes = [each.dish for each in verdicts.assessments if each.dish.has_sums]
    usual = listed(dict.fromkeys(f"{dish.coupling.transmitter.eirp_dbm:.1f} dBm" for dish in dishes), 4)
    texts = [text for each in lists if each and dishes and (text := usual_power_text(each, usual))]
    if not texts:
        return found
    lines = (*(Line(USUAL_POWER, text) for text in texts), *found.lines)
    return replace(found, lines=lines, summary={"power_note": " ".join(texts), **found.summary})


def require_sums(station: PreparedStation) -> None:
    if other := next((dish for dish in station.dishes if not dish.has_sums), None):
        raise InputError(
            f"Under the method {other.study.method}, sites do not add up, so there is no sum or allowance. Judge them "
            "with `contour check`, without --licensed."
        )


def check(
    source: StationSource = None,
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
    source : str, path, Station, Study, a list of them, or PreparedStation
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
    with reporting(progress):
        station, planned = with_lists(source, study_of(source, settings), "check", sites, licensed, crs)
        if planned is None:
            raise InputError("There are no sites to check. Give --sites FILE.")
        if station.licensed and not any(dish.has_sums for dish in station.dishes):
            require_sums(station)
        verdicts, accounts, zones = station.assess(planned), [], {}
        own = own_columns(verdicts)
        for assessments in verdicts.stations:
            drawn = hearing([each.dish for each in assessments])[0]
            for each in assessments:
                account = method_of(each.dish.study).account(each)
                if each.dish in drawn:
                    zones[each.dish], account = _zone_for_map(each.dish, account)
                accounts.append(account)
                if len(verdicts.stations) > 1:
                    each.dish.ground.rest()
        found = screening(verdicts, accounts, zones, own)
        found = with_kept_lists(
            _with_usual_power(found, verdicts, planned, station.licensed), planned, station.licensed, crs
        )
    return with_frame_index(
        found, sites, planned, "sites", [(site.list_name, site.row_number) for site in planned.sites]
    )


def aggregate(
    source: StationSource = None,
    /,
    *,
    sites: SiteSources = None,
    licensed: SiteSources = None,
    crs: str | None = None,
    progress: bool | Progress = True,
    **settings: object,
) -> Findings:
    """The sum of interference from a list of sites or from a deployment, and what must give way.

    Parameters
    ----------
    source : str, path, Station, Study, a list of them, or PreparedStation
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
    with reporting(progress):
        station, planned = with_lists(source, study_of(source, settings), "aggregate", sites, licensed, crs)
        require_sums(station)
        deployments = [dish.study.deployment for dish in station.dishes]
        if planned is None and station.licensed is None:
            if not all(each.density_per_km2 for each in deployments):
                raise InputError(
                    "There is nothing to sum. Give --sites FILE, or density_per_km2 in a [deployment] table."
                )
            heard = list(map(hearing, station.stations))
            accounts = {dish: _account(dish, *untested) for dishes, untested in heard for dish in dishes}
            return aggregate_of_deployment([dishes for dishes, _ in heard], accounts, station.unopened)
        if planned is None and any(each.density_per_km2 for each in deployments):
            raise InputError("A deployment cannot be added to licensed sites. Sum each on its own.")
        whole = planned or station.licensed
        assert whole is not None
        verdicts = (station if planned else station.beside(None)).assess(whole, for_sum=True)
        unused = (
            [not_used("deployment", "there is a list of sites")]
            if any(each != DeploymentSettings() for each in deployments)
            else []
        )
        accounts = {each.dish: _account(each.dish, *each.unused_columns(), *unused) for each in verdicts.assessments}
        found = aggregate_of_list(verdicts, accounts, is_register=planned is None)
        rows = [
            None if row["licensed"] else (row.get("list"), row["file_row"])
            for row in rows_of(found.tables["contributors"])
        ]
        found = with_frame_index(found, sites, planned, "contributors", rows)
        return with_kept_lists(
            _with_usual_power(found, verdicts, planned, station.licensed), planned, station.licensed, crs
        )


def _account(dish: Dish, *warnings: Caution) -> Account:
    scenario = method_of(dish.study).scenario(dish)
    return Account(scenario.lines()[1:], [*warnings, *scenario.warnings()])
