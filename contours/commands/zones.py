"""`build`, `explain` and `verify`: a zone, the reasons for it, and its test."""

import math
import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from contours.commands.lists import SiteSources, read_list
from contours.commands.power_limits import is_of_limits, verified_limits
from contours.commands.prepare import StationSource, opened, study_of, with_lists
from contours.commands.screening import own_columns, require_sums
from contours.commands.start import one_dish
from contours.core.caution import Caution, not_used
from contours.core.errors import InputError
from contours.core.progress import reporting
from contours.core.tables import rows_of
from contours.engine.cures import cures_of
from contours.engine.dish import hearing
from contours.engine.options import guard_bands, passing_fence_height_m
from contours.engine.places import unlisted
from contours.engine.station import PreparedStation
from contours.inputs.coordinates import parse_latitude, parse_longitude
from contours.inputs.sites import PlannedSite, SiteList, SiteSource
from contours.methods.table import method_of
from contours.outputs.wording import FENCE_CURE
from contours.results.explanation import Explanation, explanation_of, verification_of
from contours.results.findings import Findings
from contours.results.site_rows import site_columns
from contours.results.sums import left_out
from contours.results.zone import Result
from contours.results.zone_parts import zone_result
from contours.study.model import Study
from contours.study.provenance import with_notes
from contours.study.several import only_station, station_studies
from data_fetch.progress import Progress
from terrain.sharing import SharedTerrain

FileName = str | os.PathLike[str]

MIN_TRIALS, MAX_TRIALS = 100, 2_000_000


def _azimuth(azimuth_deg: float) -> float:
    if not (math.isfinite(azimuth_deg) and -360 <= azimuth_deg <= 360):
        raise InputError(f"The azimuth is {azimuth_deg:g}°. Give it in degrees clockwise from north, 0 to 360.")
    return azimuth_deg % 360.0


def at_position(latitude: float | str, longitude: float | str) -> SiteList:
    """The study's own transmitter, put at a position."""
    return unlisted([PlannedSite(1, "", parse_latitude(latitude), parse_longitude(longitude))])


def explained_site(station: PreparedStation, site: SiteList, *, with_options: bool = False) -> Explanation:
    """A list of one site, at the dish that decides. Its summary is its row of `check`.

    `with_options`, it is also judged with other guard bands and behind higher fences, which takes longer.
    """
    verdicts = station.assess(site)
    (row,) = rows_of(site_columns(verdicts, cures_of(verdicts), own_columns(verdicts), None))
    if row["verdict"] == "error":
        raise InputError(f"The site cannot be judged. {verdicts.errors[0]}")
    worst = verdicts.assessments[verdicts.worst[0]]
    warnings = [
        Caution("station_unjudged", f"{each.name} could not be judged.", each.reason) for each in verdicts.unjudged
    ]
    warnings += [*site.warnings, *worst.unused_columns(), *(left_out(verdicts)[1] if verdicts.licence_errors else ())]
    if with_options and row["verdict"] == "fail" and worst.dish.ground.fences:
        row[FENCE_CURE] = passing_fence_height_m(station, site, worst.dish)
    found = method_of(worst.dish.study).explain_site(worst, row, warnings)
    return explanation_of(found, site.sites[0].name, guard_bands(station, verdicts) if with_options else None)


def _at_row(study: Study, source: SiteSource, row: int, crs: str | None) -> SiteList:
    """One row of a list, by its `file_row` in sites.csv."""
    first = station_studies(study)[0]
    whole = read_list(first, source, crs or first.lists.crs)
    numbers = [planned.row_number for planned in whole.sites]
    if row not in numbers:
        raise InputError(
            f"{whole.path} has no site in row {row}. Rows are counted as in the file, and its sites are in rows "
            f"{numbers[0]} to {numbers[-1]}."
        )
    index = numbers.index(row)
    return replace(whole, rows=[whole.rows[index]], sites=[whole.sites[index]])


def build(
    source: StationSource = None,
    /,
    *,
    reuse: SharedTerrain | None = None,
    progress: bool | Progress = True,
    **settings: Any,
) -> Result:
    """Draw the zone round a station, inside which a new transmitter needs coordination.

    Parameters
    ----------
    source : str, path, Station, Study or PreparedStation, optional
        A station or its name, a study file or a study. With none, give `latitude`, `longitude` and `height_m`.
    reuse : SharedTerrain, optional
        Builds that are given the same one share their work, so a change of power or tilt is quick.
    progress : bool or callable, default True
        True for bars on stderr, False for silence, or a function of (label, done, total).
    **settings
        Any key of a study file, a whole table as a dict, or a dotted key. None leaves a setting as it is. These are the
        commonest, and ``contour init`` lists them all:

        - ``method``: "srs", "eess-ngso", "eess-gso", "mss", "general" or "uplink". By default it is the station's.
        - ``protect`` and ``against``: presets for the receiver and the transmitter, which imply "general".
        - ``frequency_ghz``; and ``model``, which is "p452-18" (the default), "p452-17", "p452-16" or "p2001".
        - ``bands_ghz``, in place of the frequency: one in each band to protect, or "all" those of the preset.
        - ``obstacles``: for example ``[{"height_m": 35, "radius_m": 60}]``.
        - ``latitude`` and ``longitude`` in WGS84 degrees, and ``height_m`` above the ground.
        - ``base_station``: for example ``{"eirp_dbm": 58, "height_m": 15, "tilt_deg": -10}``.
        - ``dem``: terrain files or folders. ``offline=True`` downloads nothing, and ``require_terrain=True`` refuses a
          smooth Earth.
        - ``delta_n`` in N-units/km and ``n0`` in N-units, for a place outside the catalogue.
        - ``azimuth_step_deg`` (1 by default) and ``max_distance_km`` (by default, until no point can fail).

    Returns
    -------
    Result
        Its summary has ``area_km2`` and ``max_distance_km``. Read its `warnings`, and check that it is not
        `provisional`.

    Raises
    ------
    InputError
        Or another of `BAD_INPUT`, if a setting or a file is wrong or terrain is missing.

    Examples
    --------
    >>> import contours
    >>> study = contours.Study.create(contours.demo_study(), azimuth_step_deg=10)
    >>> weak, strong = (contours.build(study, base_station={"eirp_dbm": dbm}, progress=False) for dbm in (30, 60))
    >>> weak.summary["area_km2"] < strong.summary["area_km2"]
    True
    """
    study = study_of(source, settings)
    only_station(study)
    with reporting(progress):
        dishes, untested = hearing(opened(source, study, "build", reuse).dishes)
        return zone_result(list(map(method_of(dishes[0].study).draw, dishes)), untested)


def explain(
    source: StationSource = None,
    /,
    *,
    azimuth_deg: float | None = None,
    site_latitude: float | str | None = None,
    site_longitude: float | str | None = None,
    sites: "SiteSource | None" = None,
    row: int | None = None,
    licensed: SiteSources = None,
    crs: str | None = None,
    progress: bool | Progress = True,
    **settings: Any,
) -> Explanation:
    """Show the budget behind one azimuth of a zone, one position, or one row of a list of sites.

    Parameters
    ----------
    source : str, path, Station, Study or PreparedStation, optional
        A station or its name, a study file or a study. With none, give `latitude`, `longitude` and `height_m`.
    azimuth_deg : float, optional
        Explain where the zone ends on this bearing, in degrees clockwise from north.
    site_latitude, site_longitude : float or str, optional
        Explain the study's transmitter at this position, in WGS84 degrees.
    sites : path or DataFrame, optional
        Explain one site of this list.
    row : int, optional
        That site's row, which is its ``file_row`` in the table of `check`.
    licensed : path, DataFrame or a list of them, optional
        Sites that are already there. By default they are the study's ``lists.licensed``.
    crs : str, optional
        The grid of the list's positions, if those are not WGS84 degrees.
    progress : bool or callable, default True
        True for bars on stderr, False for silence, or a function of (label, done, total).
    **settings
        Any setting of `build`.

    Returns
    -------
    Findings
        Its `lines` are the budget, in dB, and its ``plot()`` draws the path and the loss.

    Examples
    --------
    >>> import contours
    >>> found = contours.explain(contours.demo_study(), azimuth_deg=90, progress=False)
    >>> found.summary["azimuth_deg"]
    90.0
    """
    given = [value is not None for value in (azimuth_deg, site_latitude, site_longitude, sites, row)]
    if given not in ([True, False, False, False, False], [False, True, True, False, False], [False] * 3 + [True] * 2):
        raise InputError(
            "Say what to explain: --azimuth DEG, or --site-lat and --site-lon, or --sites FILE and --row N."
        )
    if crs and sites is None and licensed is None:
        raise InputError("--crs names the grid of a list of sites. Give --sites and --row, or leave it out.")
    study = study_of(source, settings)
    with reporting(progress):
        if azimuth_deg is not None:
            if licensed is not None:
                raise InputError(
                    "Licensed sites do not change a radial contour. Leave out --licensed, or explain a site."
                )
            bands, untested = hearing(opened(source, one_dish(study, takes_bands=True), "explain --azimuth").dishes)
            radials = [method_of(dish.study).explain_azimuth(dish, _azimuth(azimuth_deg)) for dish in bands]
            longest = max(radials, key=lambda each: each.summary.get("distance_km") or 0.0)
            return explanation_of(replace(longest, warnings=[*untested, *longest.warnings]))
        if sites is not None and row is not None:
            site = _at_row(study, sites, row, crs)
        else:
            site = at_position(site_latitude or 0.0, site_longitude or 0.0)
            if study.columns and licensed is None and not study.lists.licensed:
                study = with_notes(study, [not_used("columns", "there is no list of sites")])
        station = with_lists(source, study, "explain of a site", None, licensed, crs).station
        if station.licensed and not any(dish.has_sums for dish in station.dishes):
            require_sums(station)
        return explained_site(station, site, with_options=True)


def verify(
    source: StationSource = None,
    /,
    *,
    trials: int | None = None,
    azimuths_deg: Sequence[float] = (),
    progress: bool | Progress = True,
    **settings: Any,
) -> Findings:
    """Test a zone or a grid of limits by a simulation that does not rest on the solver which drew it.

    Parameters
    ----------
    source : str, path, Station, Study or PreparedStation, optional
        A station or its name, a study file or a study. With none, give `latitude`, `longitude` and `height_m`.
        A study with a [limits] table, such as the one that `limits` saves, has its grid tested.
    trials : int, optional
        Random draws for each test, or places on a grid: from 100 to 2 000 000.
    azimuths_deg : list of float, optional
        The bearings to test, in degrees. By default there is one every 10°.
    progress : bool or callable, default True
        True for bars on stderr, False for silence, or a function of (label, done, total).
    **settings
        Any setting of `build`.

    Returns
    -------
    Findings
        Its table gives the percentage of time for which the level is exceeded at each point, with a 95 % interval.

    Examples
    --------
    >>> import contours
    >>> study = contours.demo_study()
    >>> found = contours.verify(study, azimuths_deg=[90], azimuth_step_deg=30, trials=1000, progress=False)
    >>> 90 in found.tables["verify"]["azimuth_deg"]
    True
    """
    if trials is not None and not MIN_TRIALS <= trials <= MAX_TRIALS:
        raise InputError(f"{trials} trials are outside the limits. Give {MIN_TRIALS} to {MAX_TRIALS}.")
    study = study_of(source, settings)
    with reporting(progress):
        if is_of_limits(study):
            if azimuths_deg:
                raise InputError("A grid of limits is tested at random places, not on an azimuth. Leave --azimuth out.")
            return verified_limits(source, study, trials)
        (dish,) = opened(source, one_dish(study), "verify").dishes
        return verification_of(method_of(dish.study).verify(dish, trials, list(map(_azimuth, azimuths_deg))))
