"""The functions that Python users and the command line call.

Each starts from a station, its name, a study file or a study, and takes the `settings` of `Study.create`. `progress` is
True for bars on stderr, False for silence, or a function of (label, done, total).
"""

import math
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from contours.commands.lists import read_list
from contours.commands.power_limits import is_of_limits, verified_limits
from contours.commands.start import one_dish, start, start_dishes
from contours.core.errors import InputError
from contours.core.progress import reporting
from contours.coupling.places import Places, unlisted
from contours.inputs.coordinates import parse_latitude, parse_longitude
from contours.inputs.sites import PlannedSite, SiteSource
from contours.methods.table import method_of
from contours.results.explanation import Explanation
from contours.results.findings import Findings
from contours.results.run import Run
from contours.results.zone import Result
from contours.results.zone_parts import zone_result
from contours.study.model import Source, Study
from contours.study.provenance import with_notes
from contours.study.usage import Command
from data_fetch.progress import Progress
from terrain.sharing import SharedTerrain

FileName = str | os.PathLike[str]

MIN_TRIALS, MAX_TRIALS = 100, 2_000_000


@contextmanager
def _running(source: Source, settings: dict[str, Any], progress: bool | Progress, command: Command) -> Iterator[Run]:
    study = one_dish(Study.create(source, **settings))
    with reporting(progress) as report:
        yield start(study, command, report)


def _azimuth(azimuth_deg: float) -> float:
    if not (math.isfinite(azimuth_deg) and -360 <= azimuth_deg <= 360):
        raise InputError(f"The azimuth is {azimuth_deg:g}°. Give it in degrees clockwise from north, 0 to 360.")
    return azimuth_deg % 360.0


def _at_position(run: Run, latitude: float | str, longitude: float | str) -> Places:
    """The study's own transmitter, put at a position."""
    planned = PlannedSite(1, "", parse_latitude(latitude), parse_longitude(longitude))
    return Places(run.radials, unlisted([planned]))


def _at_row(run: Run, source: SiteSource, row: int, crs: str | None) -> Places:
    """One row of a list, by its `file_row` in sites.csv."""
    whole = read_list(run.study, source, crs)
    numbers = [planned.row_number for planned in whole.sites]
    if row not in numbers:
        raise InputError(
            f"{whole.path} has no site in row {row}. Rows are counted as in the file, and its sites are in rows "
            f"{numbers[0]} to {numbers[-1]}."
        )
    index = numbers.index(row)
    return Places(run.radials, replace(whole, rows=[whole.rows[index]], sites=[whole.sites[index]]))


def build(
    source: Source = None, /, *, reuse: SharedTerrain | None = None, progress: bool | Progress = True, **settings: Any
) -> Result:
    """The zones round a station. Builds that are given one `reuse` share the work on their terrain."""
    study = Study.create(source, **settings)
    with reporting(progress) as report:
        run = start(study, "build", report, reuse)
        draw = method_of(run.study).draw
        return zone_result(draw(run), *map(draw, start_dishes(run)))


def explain(
    source: Source = None,
    /,
    *,
    azimuth_deg: float | None = None,
    site_latitude: float | str | None = None,
    site_longitude: float | str | None = None,
    sites: "SiteSource | None" = None,
    row: int | None = None,
    crs: str | None = None,
    progress: bool | Progress = True,
    **settings: Any,
) -> Explanation:
    """The budget behind one azimuth of a zone, one position, or one `row` of a list of `sites`."""
    given = [value is not None for value in (azimuth_deg, site_latitude, site_longitude, sites, row)]
    if given not in ([True, False, False, False, False], [False, True, True, False, False], [False] * 3 + [True] * 2):
        raise InputError(
            "Say what to explain: --azimuth DEG, or --site-lat and --site-lon, or --sites FILE and --row N."
        )
    command: Command = "explain of a site" if azimuth_deg is None else "explain --azimuth"
    if crs and sites is None:
        raise InputError("--crs names the grid of a list of sites. Give --sites and --row, or leave it out.")
    study = Study.create(source, **settings)
    if study.columns and sites is None and azimuth_deg is None:
        study = with_notes(study, ["Not used: columns, since there is no list of sites."])
    with _running(study, {}, progress, command) as run:
        method = method_of(run.study)
        if azimuth_deg is not None:
            return method.explain_azimuth(run, _azimuth(azimuth_deg))
        if sites is not None and row is not None:
            places = _at_row(run, sites, row, crs)
        else:
            places = _at_position(run, site_latitude or 0.0, site_longitude or 0.0)
        if places.errors:
            raise InputError(f"The site cannot be judged. {places.errors[0]}")
        return replace(method.explain_site(run, places), site_name=places.rows[0].name or "The site")


def verify(
    source: Source = None,
    /,
    *,
    trials: int | None = None,
    azimuths_deg: Sequence[float] = (),
    progress: bool | Progress = True,
    **settings: Any,
) -> Findings:
    """A Monte Carlo test of a zone that does not rest on the solver which drew it.

    A study with a [limits] table, such as the one that `limits` saves, has its grid tested at `trials` random places.
    """
    if trials is not None and not MIN_TRIALS <= trials <= MAX_TRIALS:
        raise InputError(f"{trials} trials are outside the limits. Give {MIN_TRIALS} to {MAX_TRIALS}.")
    if is_of_limits(study := Study.create(source, **settings)):
        if azimuths_deg:
            raise InputError("A grid of limits is tested at random places, not on an azimuth. Leave --azimuth out.")
        with reporting(progress) as report:
            return verified_limits(study, trials, report)
    with _running(study, {}, progress, "verify") as run:
        return method_of(run.study).verify(run, trials, [_azimuth(each) for each in azimuths_deg])
