"""The position of each row of a site list, in WGS84 degrees."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from statistics import median
from typing import Any

from contours.core.errors import InputError
from contours.inputs.coordinates import parse_latitude, parse_longitude
from contours.inputs.headings import words
from contours.inputs.site_columns import Layout, to_type
from contours.inputs.tables import Table
from contours.inputs.vocabulary import WGS84_CODES, WGS84_DATUMS

_GRID_MARGIN_DEG = 3.0  # grids are often used a little outside their official area
_PARTS = ("minutes", "seconds", "hemisphere")
_AGREEMENT_DEG = 0.001  # a position that is given twice may be rounded to seconds, or to three decimals

PositionReader = Callable[[int], dict[str, float]]


def position_reader(layout: Layout, crs: str | None) -> PositionReader:
    """A function from a row's index to its ``latitude`` and ``longitude``."""
    table = layout.table
    x, y = "longitude", "latitude"
    for axis in (x, y):
        if (unit := layout.meaning(axis).unit) not in ("", "deg", "m", "ft"):
            raise InputError(f"{table.path}: column {table.header(axis)!r} is in {unit}. Convert it to degrees or m.")
    if crs is None:
        if layout.meaning(x).unit in ("m", "ft") or (
            _magnitude(table, y) > 10_000 and not table.has(f"{y} hemisphere")
        ):
            raise InputError(
                f"{table.path}: {table.header(x)!r} and {table.header(y)!r} are not in degrees. "
                "If they are on a national grid, name it with --crs, such as --crs EPSG:25830."
            )
        check_datum = _datum_check(table, None)

        def as_given(index: int) -> dict[str, float]:
            check_datum(index)
            return _degrees(layout, index)

        return as_given

    import pyproj

    try:
        system = pyproj.CRS.from_user_input(crs)
        transformer = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"{str(crs)[:60]!r} is not a known coordinate system. Give a code such as EPSG:25830."
        ) from None
    in_degrees = system.axis_info[0].unit_name.startswith("degree")
    if system.is_projected and 0 < max(_magnitude(table, x), _magnitude(table, y)) <= 360:
        raise InputError(f"{table.path} has positions in degrees, but {system.name} is a grid. Leave out --crs.")

    check_datum = _datum_check(table, system)

    def read(index: int) -> dict[str, float]:
        check_datum(index)
        if in_degrees:
            given = _degrees(layout, index)
            longitude, latitude = transformer.transform(given["longitude"], given["latitude"])
        elif not (table.cell(x, index) and table.cell(y, index)):
            raise InputError("The position is missing.")
        else:
            longitude, latitude = transformer.transform(table.number(x, index), table.number(y, index))
        if not math.isfinite(longitude + latitude) or not _covers(system.area_of_use, latitude, longitude):
            raise InputError(f"the position is outside the area of {system.name}. Are the coordinates swapped?")
        return {"latitude": latitude, "longitude": longitude}

    return read


def _datum_check(table: Table, system: Any) -> Callable[[int], None]:
    """Refuses a row whose datum is not that of the coordinate system, which by default is WGS84."""
    names: tuple[str, ...] = WGS84_DATUMS
    codes: tuple[str, ...] = WGS84_CODES
    if system is not None:
        base = system.geodetic_crs or system
        own = "".join(words(base.name))
        names = (own, *(names if own.startswith(names) else ()))
        codes = (str(system.to_epsg()), str(base.to_epsg()), *(codes if len(names) > 1 else ()))
    stated = {cell: "".join(words(cell)) for cell in (set(table.text("datum")) if table.has("datum") else ())}
    others = {cell for cell, name in stated.items() if not name.startswith(names) and name.lstrip("epsg") not in codes}

    def check(index: int) -> None:
        if (cell := table.cell("datum", index)) and cell in others:
            raise InputError(
                f"{table.where('datum', index)}: the datum is {cell[:40]!r}, not {system.name if system else 'WGS84'}. "
                "Name the system with --crs, such as EPSG:4230 for ED50 or EPSG:4267 for NAD27, one system to a list. "
                f"If the column does not apply, give {to_type('ignore', table.header('datum'))}."
            )

    return check


def _angle(layout: Layout, axis: str, index: int) -> float:
    """From one cell, from its parts, or from both if they agree."""
    table, parse = layout.table, parse_latitude if axis == "latitude" else parse_longitude
    is_twice = table.has(f"{axis} degrees")
    whole = table.cell(axis, index) if is_twice else ""
    degrees = table.cell(f"{axis} degrees" if is_twice else axis, index)
    if not degrees:
        if not whole:
            raise InputError("The position is missing.")
        return parse(whole)
    minutes, seconds, hemisphere = (table.cell(f"{axis} {part}", index) for part in _PARTS)
    if not hemisphere and not re.search("(?i)[NSEW]", degrees):
        hemisphere = "".join(layout.meaning(axis).concepts & {"south", "west"})
    if seconds and not minutes:
        raise InputError(f"the {axis} has seconds but no minutes. Give them, even if they are 0.")
    if not hemisphere and table.has(f"{axis} hemisphere") and not re.search("(?i)[-−+NSEW]", degrees):
        raise InputError(f"the hemisphere of the {axis} is blank. Give it, or a sign.")
    angle = parse(" ".join(filter(None, (degrees, minutes, seconds, hemisphere))))
    if whole and abs(parse(whole) - angle) > (_AGREEMENT_DEG if seconds else 1 / 60):
        raise InputError(
            f"{table.where(axis, index)}: {whole} differs from the {angle:.5f} of the degrees and minutes. Correct one."
        )
    return parse(whole) if whole else angle


def _degrees(layout: Layout, index: int) -> dict[str, float]:
    latitude, longitude = _angle(layout, "latitude", index), _angle(layout, "longitude", index)
    if latitude == longitude == 0:
        raise InputError("0°N 0°E stands for a position that is missing. Give the real one.")
    return {"latitude": latitude, "longitude": longitude}


def _covers(area: Any, latitude: float, longitude: float) -> bool:
    if area is None:
        return True
    # One UTM zone often serves a whole country, so the margin is wider east and west.
    width_deg = (area.east - area.west) % 360 or 360
    within_east_west = (longitude - area.west + 2 * _GRID_MARGIN_DEG) % 360 <= width_deg + 4 * _GRID_MARGIN_DEG
    return within_east_west and area.south - _GRID_MARGIN_DEG <= latitude <= area.north + _GRID_MARGIN_DEG


def _magnitude(table: Table, name: str) -> float:
    """The median size of the column's numbers, or 0 if it has none; tells metres from degrees."""
    sizes = []
    for index in range(min(len(table), 100)):
        with suppress(InputError):
            sizes.append(abs(table.number(name, index) or 0))
    return median(sizes) if sizes else 0
