"""The lists of sites that a command is given."""

import os
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from contours.core.errors import InputError
from contours.inputs.site_lists import merged
from contours.inputs.sites import SiteList, SiteSource, read_sites
from contours.study.model import Study
from contours.study.several import station_studies

SiteSources: TypeAlias = "SiteSource | Sequence[SiteSource] | None"


class Lists(NamedTuple):
    """`study` names the licensed files, so that a saved copy counts them too."""

    study: Study
    sites: SiteList | None
    licensed: SiteList | None


def read_list(study: Study, source: SiteSource, crs: str | None) -> SiteList:
    sites = read_sites(source, crs, study.columns)
    if {"azimuth_deg", "required_loss_db", "verdict"} <= {heading.casefold() for heading in sites.headers}:
        raise InputError(
            f"{sites.path} is the output of an earlier check, whose azimuth_deg is the bearing from the station and "
            "not a panel's. Give the original list."
        )
    return sites


def _sources(given: SiteSources) -> list[SiteSource]:
    return [] if given is None else list(given) if isinstance(given, list | tuple) else [given]


def read_lists(
    study: Study,
    sites: SiteSources,
    licensed: SiteSources,
    crs: str | None,
    *,
    keep_sites: bool = False,
    with_sites: bool = True,
    with_licensed: bool = True,
) -> Lists:
    """What is given takes the place of the study's own [lists]."""
    given = {"sites": _sources(sites), "licensed": _sources(licensed)}
    kept = {
        f"lists.{key}": sources
        for key, sources in given.items()
        if sources and (keep_sites or key == "licensed") and all(isinstance(x, str | os.PathLike) for x in sources)
    }
    study = Study.create(study, **kept, **{"lists.crs": crs if kept else None})
    first = station_studies(study)[0]
    found = [
        [read_list(first, source, crs or first.lists.crs) for source in sources or getattr(first.lists, key)]
        if is_read
        else []
        for (key, sources), is_read in zip(given.items(), (with_sites, with_licensed), strict=True)
    ]
    files = [{each.path.resolve() for each in lists if each.is_file} for lists in found]
    if both := sorted(files[0] & files[1]):
        raise InputError(f"{both[0].name} is given as sites and as licensed, so it would count twice. Give it once.")
    return Lists(study, *(merged(lists) if lists else None for lists in found))
