"""Several lists of sites as one."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from contours.core.errors import InputError
from contours.inputs.sites import MAX_SITES, SiteList


def _names(lists: Sequence[SiteList]) -> list[str]:
    files = [each.path.resolve() for each in lists if each.is_file]
    if twice := [path for path, count in Counter(files).items() if count > 1]:
        raise InputError(f"{twice[0].name} is given twice, so its sites would count twice. Give it once.")
    counts = Counter(each.path.name for each in lists)
    return [
        each.path.name if counts[each.path.name] == 1 else f"{each.path.name} ({number})"
        for number, each in enumerate(lists, start=1)
    ]


def _numbered(headers: Sequence[str]) -> list[tuple[str, int]]:
    """A heading may be repeated within a list."""
    return [(heading, headers[:position].count(heading)) for position, heading in enumerate(headers)]


def merged(lists: Sequence[SiteList]) -> SiteList:
    """Columns with one heading become one, and each site knows its list."""
    if len(lists) == 1:
        return lists[0]
    if (count := sum(len(each.sites) for each in lists)) > MAX_SITES:
        raise InputError(f"The lists have {count:,} sites, over the limit of {MAX_SITES:,}. Split them by region.")
    names, headers = _names(lists), list(dict.fromkeys(key for each in lists for key in _numbered(each.headers)))
    rows = []
    for each in lists:
        own = _numbered(each.headers)
        positions = [own.index(key) if key in own else None for key in headers]
        rows += [["" if at is None or at >= len(row) else row[at] for at in positions] for row in each.rows]
    return SiteList(
        lists[0].path,
        [heading for heading, _ in headers],
        rows,
        [replace(site, list_name=name) for name, each in zip(names, lists, strict=True) for site in each.sites],
        tuple(text.of(name) for name, each in zip(names, lists, strict=True) for text in each.warnings),
        tuple(dict.fromkeys(column for each in lists for column in each.columns)),
        all(each.is_file for each in lists),
        tuple(each.path for each in lists[1:]),
        ", ".join(dict.fromkeys(each.encoding for each in lists if each.encoding)),
        tuple(dict.fromkeys(heading for each in lists for heading in each.unused_numbers)),
        copies=tuple(copy for each in lists for copy in each.copies),
    )
