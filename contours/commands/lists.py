"""The lists of sites that a command is given."""

import codecs
import itertools
import os
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import NamedTuple, TypeAlias, TypeVar

from contours.core.caution import Caution, not_used
from contours.core.errors import InputError
from contours.inputs.list_copies import ListCopy, copy_of_file
from contours.inputs.site_columns import has_heading, named_headings
from contours.inputs.site_lists import merged
from contours.inputs.sites import SiteList, SiteSource, read_sites
from contours.outputs.csv_text import csv_text
from contours.register.papers import licence_table
from contours.register.store import is_register, transaction
from contours.results.findings import Findings
from contours.results.list_copies import KeptLists
from contours.study.model import Study
from contours.study.provenance import with_notes
from contours.study.several import station_studies
from contours.study.station import implied_method

SiteSources: TypeAlias = "SiteSource | Sequence[SiteSource] | None"
ListRow = tuple[str | None, int]  # the name of its list, if there are several, and its number there
Found = TypeVar("Found", bound=Findings)


class Lists(NamedTuple):
    """`study` names the licensed files, so that a saved copy counts them too."""

    study: Study
    sites: SiteList | None
    licensed: SiteList | None


def read_list(
    study: Study, source: SiteSource, crs: str | None, *, is_licensed: bool = False, is_one_of_several: bool = False
) -> SiteList:
    if isinstance(source, str | os.PathLike) and is_register(Path(source)):
        return _in_force(Path(source), study.lists.on)
    sites = read_sites(
        source,
        crs,
        study.columns,
        encoding=study.lists.encoding,
        is_one_of_several=is_one_of_several or bool(study.lists.licensed) or len(study.lists.sites) > 1,
        keep_receivers=(implied_method(study) or study.method) == "uplink",  # whose sites are victims
    )
    if sites.is_earlier_check and not is_licensed:
        raise InputError(
            f"{sites.path} is the output of an earlier check, whose azimuth_deg is the bearing from the station and "
            "not a panel's. Give the original list."
        )
    if sites.is_file and sites.path.is_file():  # a pipe cannot be read again
        return replace(sites, copies=(copy_of_file(sites.path),))
    content = codecs.BOM_UTF8 + csv_text(sites.headers, sites.rows).encode(errors="replace")
    return replace(sites, copies=(ListCopy("", {".csv": content}),))


def _in_force(path: Path, on: date | None) -> SiteList:
    """A register's licences on a day, with a copy that a saved study can read."""
    with transaction(path) as store:
        licences, last = store.in_force(day := on or date.today()), store.last_date()
    table = licence_table(licences)
    rows = [["" if cell is None else str(cell) for cell in row] for row in zip(*table.values(), strict=True)]
    content = codecs.BOM_UTF8 + csv_text(list(table), rows).encode()
    sites = [replace(each.site, row_number=number, list_name=None) for number, each in enumerate(licences, start=1)]
    fact = f"{path.name} has events after today, which do not count."
    later = Caution("later_events", fact, f"To count them, give --on {last}.")
    warnings = (later,) if on is None and last and last > day else ()
    copies = (ListCopy("", {".csv": content}),) if licences else ()
    return SiteList(path, list(table), rows, sites, warnings, is_file=False, copies=copies)


def _require_named_columns(study: Study, lists: Sequence[SiteList]) -> None:
    """Each need be in only one of the lists."""
    headers = [header for each in lists for header in each.headers]
    for heading in named_headings(study.columns or {}):
        if not has_heading(headers, heading) and not any(each.is_earlier_check for each in lists):
            raise InputError(f"None of the lists has a column {heading!r}. Correct it, in --column or [columns].")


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
    wanted = {
        key: (sources or getattr(first.lists, key)) if is_read else ()
        for (key, sources), is_read in zip(given.items(), (with_sites, with_licensed), strict=True)
    }
    is_several, crs = sum(map(len, wanted.values())) > 1 or not with_sites, crs or first.lists.crs
    found = [
        [read_list(first, each, crs, is_licensed=key == "licensed", is_one_of_several=is_several) for each in sources]
        for key, sources in wanted.items()
    ]
    if first.lists.on and with_licensed and not any(is_register(each.path) for each in found[1]):
        study = with_notes(study, [not_used("lists.on", "the licensed sites are not those of a register")])
    if found[0] and (with_licensed or not first.lists.licensed):
        _require_named_columns(first, [*found[0], *found[1]])
    files = [{each.path.resolve() for each in lists if each.is_file} for lists in found]
    if both := sorted(files[0] & files[1]):
        raise InputError(f"{both[0].name} is given as sites and as licensed, so it would count twice. Give it once.")
    return Lists(study, *(merged(lists) if lists else None for lists in found))


def with_frame_index(
    found: Found, sites: SiteSources, planned: SiteList | None, table: str, rows: Sequence[ListRow | None]
) -> Found:
    """If the sites are frames, this table's rows get their labels. A row that is None is a licence, and not in them."""
    import pandas

    frames = [each for each in _sources(sites) if isinstance(each, pandas.DataFrame)]
    if planned is None or not frames or len(frames) < len(_sources(sites)):
        return found
    names = dict.fromkeys(site.list_name for site in planned.sites)
    firsts = dict(zip(names, itertools.accumulate(map(len, frames), initial=0), strict=False))
    whole = frames[0].index.append([each.index for each in frames[1:]])
    index = whole[[firsts[name] + number - 1 for name, number in filter(None, rows)]]
    if None in rows:
        own, licences = iter(index), itertools.count(1)
        labels = [f"licence {next(licences)}" if row is None else next(own) for row in rows]
        index = pandas.Index(labels, name=whole.name, tupleize_cols=False)
    return replace(found, _indexes={table: index})


def with_kept_lists(found: Found, sites: SiteList | None, licensed: SiteList | None, crs: str | None) -> Found:
    """The findings with a copy of each list, and a line that names it."""
    lists = {key: each.copies for key, each in (("sites", sites), ("licensed", licensed)) if each}
    kept = KeptLists(found.kind.name, lists, crs)
    return replace(found, lines=(*found.lines, *kept.lines()), _lists=kept)
