"""The functions that Python users and the command line call.

Each starts from a station, its name, a study file or a study, and takes the `settings` of `Study.create`. `progress` is
True for bars on stderr, False for silence, or a function of (label, done, total).
"""

import math
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Literal

from contours.dishes import build_union
from contours.errors import InputError
from contours.findings import Findings
from contours.methods import module_of
from contours.progress import Progress, reporting
from contours.result import Result
from contours.site import Site
from contours.study.base import validated
from contours.study.model import Source, Study
from contours.study.provenance import with_notes
from contours.study.usage import Command
from terrain.sharing import SharedTerrain

if TYPE_CHECKING:
    from contours.explanation import Explanation
    from contours.inputs.sites import SiteSource
    from contours.methods.loss_map import LossMap
    from contours.screening import Screening

FileName = str | os.PathLike[str]

MIN_TRIALS, MAX_TRIALS = 100, 2_000_000


def _one_dish(study: Study) -> Study:
    if study.dishes:
        raise InputError("Only a build takes several dishes. Run this for one at a time, with --set dishes=[].")
    return study


@contextmanager
def _open_site(source: Source, settings: dict[str, Any], progress: bool | Progress, command: Command) -> Iterator[Site]:
    study = _one_dish(Study.create(source, **settings))
    with reporting(progress) as report:
        yield Site(study, report, command=command)


def _azimuth(azimuth_deg: float) -> float:
    if not (math.isfinite(azimuth_deg) and -360 <= azimuth_deg <= 360):
        raise InputError(f"The azimuth is {azimuth_deg:g}°. Give it in degrees clockwise from north, 0 to 360.")
    return azimuth_deg % 360.0


def build(
    source: Source = None, /, *, reuse: SharedTerrain | None = None, progress: bool | Progress = True, **settings: Any
) -> Result:
    """The zones round a station. Builds that are given one `reuse` share the work on their terrain."""
    study = Study.create(source, **settings)
    with reporting(progress) as report:
        site = Site(study, report, reuse)
        return build_union(site) if study.dishes else module_of(site.study.method, "zone").build(site)


def check(
    source: Source = None,
    /,
    *,
    sites: "SiteSource",
    crs: str | None = None,
    progress: bool | Progress = True,
    **settings: Any,
) -> "Screening":
    """A verdict for each planned transmitter in a table, a GIS file or a DataFrame, and for their sum.

    `crs` names the grid of positions that are not WGS84 degrees. The setting `columns` gives headings their
    meanings, as in `columns={"eirp_dbw": "Power"}`.
    """
    from contours.screening import Candidates

    with _open_site(source, settings, progress, "check") as site:
        return module_of(site.study.method, "check").check(Candidates.read(site, sites, crs))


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
) -> "Explanation":
    """The budget behind one azimuth of a zone, one position, or one `row` of a list of `sites`."""
    from contours.explanation import at_position, at_row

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
    with _open_site(study, {}, progress, command) as site:
        method = module_of(site.study.method, "explain")
        if azimuth_deg is not None:
            return method.explain_azimuth(site, _azimuth(azimuth_deg))
        if sites is not None and row is not None:
            candidates = at_row(site, sites, row, crs)
        else:
            candidates = at_position(site, site_latitude or 0.0, site_longitude or 0.0)
        if candidates.errors:
            raise InputError(f"The site cannot be judged. {candidates.errors[0]}")
        return method.explain_site(candidates)


def verify(
    source: Source = None,
    /,
    *,
    trials: int | None = None,
    azimuths_deg: Sequence[float] = (),
    progress: bool | Progress = True,
    **settings: Any,
) -> Findings:
    """A Monte Carlo test of a zone that does not rest on the solver which drew it."""
    if trials is not None and not MIN_TRIALS <= trials <= MAX_TRIALS:
        raise InputError(f"{trials} trials are outside the limits. Give {MIN_TRIALS} to {MAX_TRIALS}.")
    with _open_site(source, settings, progress, "verify") as site:
        return module_of(site.study.method, "verify").verify(site, trials, [_azimuth(each) for each in azimuths_deg])


def loss_map(
    source: Source = None,
    /,
    *,
    quantity: Literal["loss", "margin"] | None = None,
    time_percent: float | None = None,
    resolution_m: float | None = None,
    transmitter_height_m: float | None = None,
    progress: bool | Progress = True,
    **settings: Any,
) -> "LossMap":
    """The P.452 loss (by default, and at 50 %) or the zone's margin on a grid, out to `max_distance_km` or 50 km."""
    from contours.methods import loss_map

    given = {"quantity": quantity, "time_percent": time_percent, "resolution_m": resolution_m}
    given |= {"transmitter_height_m": transmitter_height_m}
    chosen = validated(loss_map.LossMapSettings, {key: value for key, value in given.items() if value is not None})
    with reporting(progress) as report:
        return loss_map.loss_map(_one_dish(Study.create(source, **settings)), chosen, report)
