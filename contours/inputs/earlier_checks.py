"""The list inside a table of verdicts that `check` wrote."""

from dataclasses import replace

from contours.core.caution import Caution
from contours.core.errors import InputError
from contours.inputs.meanings import is_about_position
from contours.inputs.tables import Table

_MARKS = {"azimuth_deg", "required_loss_db", "verdict"}
_POSITION = ("site_latitude", "site_longitude")


def is_earlier_check(table: Table) -> bool:
    """Its ``azimuth_deg`` is then the bearing from the station, and not a panel's."""
    return {heading.casefold() for heading in table.headers} >= _MARKS


def checked_list(table: Table) -> tuple[Table, list[Caution]]:
    """The list's own columns with each position in WGS84 degrees, and a warning of the rows that did not pass."""
    headers = table.headers
    if not {"distance_km", "verdict", *_POSITION} <= set(headers):
        raise InputError(
            f"{table.path} is part of the output of an earlier check, whose azimuth_deg is the bearing from the "
            "station and not a panel's. Give the original list or, for licensed sites, the output with all its columns."
        )
    own = {at: name.removeprefix("input_") for at, name in enumerate(headers[: headers.index("distance_km")])}
    kept = {at: name for at, name in own.items() if not is_about_position(name)}
    kept |= {headers.index(name): name for name in _POSITION}
    others = sum(row[headers.index("verdict")] != "pass" for row in table.rows)
    fact = f"{others} rows of {table.path.name} did not pass their check, but count."
    warning = Caution("refused_licences", fact, "Remove any that were refused.")
    rows = [[row[at] for at in kept] for row in table.rows]
    return replace(table, headers=list(kept.values()), rows=rows), [warning] * bool(others)
