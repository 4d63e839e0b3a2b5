"""The position of each row of a site list, in WGS84 degrees."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from statistics import median
from typing import Any

from contours.core.errors import InputError
from contours.inputs.coordinates import parse_latitude, parse_longitude, split_position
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
    has_axes = table.has(x)
    for axis in (x, y) if has_axes else ():
        if (unit := layout.meaning(axis).unit) not in ("", "deg", "m", "ft"):
            raise InputError(f"{table.path}: column {table.header(axis)!r} is in {unit}. Convert it to degrees or m.")
    if crs is None:
        is_large = _magnitude(table, y) > 10_000 and not table.has(f"{y} hemisphere")
        if has_axes and (layout.meaning(x).unit in ("m", "ft") or is_large):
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
        own = _to_degrees(system)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"{str(crs)[:60]!r} is not a known coordinate system. Give a code such as EPSG:25830."
        ) from None
    in_degrees = system.axis_info[0].unit_name.startswith("degree")
    if system.is_projected and 0 < max(_magnitude(table, x), _magnitude(table, y)) <= 360:
        raise InputError(f"{table.path} has positions in degrees, but {system.name} is a grid. Leave out --crs.")

    if system.is_projected and table.has("position"):
        raise InputError(
            f"{table.path} has both coordinates in column {table.header('position')!r}, which is read only in degrees. "
            "Leave out --crs, or give an easting and a northing in columns of their own."
        )
    _check_axes(layout, system)
    check_datum, in_zone = _datum_check(table, system), _zones(table, system, own)

    def read(index: int) -> dict[str, float]:
        check_datum(index)
        transformer, area = in_zone(table.cell("utm zone", index))
        if in_degrees:
            given = _degrees(layout, index)
            longitude, latitude = transformer.transform(given["longitude"], given["latitude"])
        elif not (table.cell(x, index) and table.cell(y, index)):
            raise InputError("The position is missing.")
        else:
            longitude, latitude = transformer.transform(table.number(x, index), table.number(y, index))
        if not math.isfinite(longitude + latitude) or not _covers(area, latitude, longitude):
            raise InputError(f"the position is outside the area of {system.name}. Are the coordinates swapped?")
        return {"latitude": latitude, "longitude": longitude}

    return read


def _to_degrees(system: Any) -> Any:
    import pyproj

    return pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)


def _check_axes(layout: Layout, system: Any) -> None:
    """On a grid whose X is the northing, surveyors write X and Y one way round, and GIS programs the other."""
    first, table = system.axis_info[0], layout.table
    if not (layout.has_grid_columns and first.name.startswith(("Northing", "Southing")) and first.abbrev != "Y"):
        return
    axes = ("longitude", "latitude")
    if not any(table.positions[a] in layout.named or layout.meaning(a).concepts & {"east", "north"} for a in axes):
        x, y = map(table.header, axes)
        raise InputError(
            f"{table.path}: on the grid {system.name}, X is the northing, but GIS programs write the easting there. "
            f"Say which with {to_type('northing', x)} {to_type('easting', y)}, or with {to_type('easting', x)} "
            f"{to_type('northing', y)}."
        )


def _zones(table: Table, system: Any, own: Any) -> Callable[[str], tuple[Any, Any]]:
    """From a row's UTM zone to its transformer and the area in which that holds. ``own`` is that of the system."""
    from pyproj.crs import ProjectedCRS
    from pyproj.crs.coordinate_operation import UTMConversion

    if table.has("utm zone") and not system.utm_zone:
        heading = table.header("utm zone")
        raise InputError(
            f"{table.path}: column {heading!r} may give each row's zone, but {system.name} is not UTM. Split the list "
            f"by zone, each with its own --crs. If all the rows are on this grid, give {to_type('ignore', heading)}."
        )

    @cache
    def in_zone(cell: str) -> tuple[Any, Any]:
        if not table.has("utm zone"):
            return own, system.area_of_use
        found, side = re.fullmatch(r"(\d\d?)(?:\.0)? ?([C-X]?)", cell.upper()), system.utm_zone[-1]
        if not found or not 1 <= int(found[1]) <= 60:
            raise InputError(f"{cell[:20]!r} is not a UTM zone. Give a number from 1 to 60.")
        if found[2] not in ("", "S") and (found[2] < "N") != (side == "S"):  # S is south, or a band in the north
            raise InputError(f"Zone {cell} is across the equator from {system.name}. Give it in a list of its own.")
        if f"{int(found[1])}{side}" == system.utm_zone:
            return own, system.area_of_use
        return _to_degrees(ProjectedCRS(UTMConversion(found[1], side), geodetic_crs=system.geodetic_crs)), None

    return in_zone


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
    if axis in layout.whole_axes and (cell := table.cell(axis, index)):
        return parse(cell)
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
    if cell := layout.table.cell("position", index):
        is_longitude_first = bool(re.search(r"(?i)(lon|lng).*lat|\bx\b.*\by\b", layout.table.header("position")))
        north, east = split_position(cell, is_longitude_first=is_longitude_first)
        latitude, longitude = parse_latitude(north), parse_longitude(east)
    else:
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
