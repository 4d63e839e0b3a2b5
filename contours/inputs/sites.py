"""Lists of planned transmitters, as operators and registers give them."""

import math
import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from contours.core.errors import InputError
from contours.inputs import point_layers
from contours.inputs.site_columns import AXES, ColumnReading, Layout, NamedColumns, header_clues
from contours.inputs.site_positions import position_reader
from contours.inputs.site_values import RANGES, ValueReader
from contours.inputs.tables import Table, read_rows
from contours.inputs.text import one_line

if TYPE_CHECKING:
    import pandas

MAX_SITES = 200_000
SiteSource: TypeAlias = "str | os.PathLike[str] | pandas.DataFrame"


@dataclass(frozen=True)
class PlannedSite:
    """One row of a list. A row that cannot be used has an ``error``, and NaN for its position.

    ``power_dbm`` is conducted. If ``power_bandwidth_mhz`` is set, the power is a density in that bandwidth. A row with
    ``height_amsl_m`` has no ``height_m`` until the ground under it is known.
    """

    row_number: int
    name: str
    latitude: float = math.nan
    longitude: float = math.nan
    height_m: float | None = None
    power_dbm: float | None = None
    eirp_dbm: float | None = None
    power_bandwidth_mhz: float | None = None
    frequency_ghz: float | None = None
    bandwidth_mhz: float | None = None
    azimuth_deg: float | None = None
    tilt_deg: float | None = None
    error: str | None = None
    height_amsl_m: float | None = None
    operator: str | None = None
    list_name: str | None = None  # where there are several

    def on_ground_at(self, ground_m: float) -> "PlannedSite":
        """With the height above ground that its height above the sea leaves."""
        assert self.height_amsl_m is not None
        height_m, (low_m, high_m) = self.height_amsl_m - ground_m, RANGES["height_m"]
        if not low_m <= height_m <= high_m:
            raise InputError(
                f"It is {self.height_amsl_m:g} m above sea level, where the ground is at {ground_m:.0f} m, which "
                f"leaves a mast of {height_m:.0f} m. Check the position, or give its height above the ground."
            )
        return replace(self, height_m=height_m)


@dataclass(frozen=True)
class SiteList:
    """The list's own headers and rows, one site for each row, and how each column was read."""

    path: Path
    headers: list[str]
    rows: list[list[str]]
    sites: list[PlannedSite]
    warnings: tuple[str, ...]
    columns: tuple[ColumnReading, ...] = ()
    is_file: bool = True
    other_paths: tuple[Path, ...] = ()


def read_sites(source: SiteSource, crs: str | None = None, columns: NamedColumns | None = None) -> SiteList:
    """Read a table, a layer of points or a DataFrame.

    ``crs`` names the system of positions that are not WGS84 degrees. ``columns`` gives headings their meanings.
    """
    named, is_file = columns or {}, isinstance(source, str | os.PathLike)
    if is_file and Path(source).suffix.lower() not in point_layers.SUFFIXES:
        rows = read_rows(Path(source), header_clues(named), max_rows=MAX_SITES, keep_faulty_rows=True)
        layer = point_layers.PointLayer(rows, None)
    elif is_file:
        layer = point_layers.read_point_layer(Path(source), MAX_SITES)
    else:
        layer = point_layers.frame_layer(source, MAX_SITES, keep_crs=crs is not None)
    layout = Layout(layer.table, named, on_grid=crs is not None)
    table, values = layout.table, ValueReader(layout)
    position = position_reader(layout, crs or layer.crs)
    sites = [_site(table, index, position, values) for index in range(len(table))]
    units = {role: list(found) for role, found in values.units.items()}
    units |= {axis: [str(crs or layer.crs_name or "deg")] for axis in AXES}
    warnings = (
        *(() if crs else layer.crs_warnings),
        *layer.warnings,
        *layout.warnings(),
        *_warnings(layout, sites, units),
    )
    return SiteList(table.path, table.headers, layer.table.rows, sites, warnings, layout.readings(units), is_file)


def _site(table: Table, index: int, position: Callable[[int], dict[str, float]], values: ValueReader) -> PlannedSite:
    number = table.row_numbers[index]
    name = one_line(table.cell("name", index)) or f"row {number}"
    operator = one_line(table.cell("operator", index)) or None
    try:
        if index in table.faults:
            raise InputError(table.faults[index])
        given: dict[str, Any] = {**position(index), **values.read(index)}
        return PlannedSite(number, name, operator=operator, **given)
    except InputError as error:
        reason = re.sub(rf"^{re.escape(str(table.path))}, row \d+[,:] ", "", str(error))
        return PlannedSite(number, name, operator=operator, error=reason[0].upper() + reason[1:])


def _warnings(layout: Layout, sites: list[PlannedSite], units: dict[str, list[str]]) -> Iterator[str]:
    table = layout.table
    if table.has("eirp") and table.has("conducted power"):
        yield f"Column {table.header('conducted power')!r} counts only where {table.header('eirp')!r} is blank."
    if units.get("bandwidth") and not (layout.meaning("bandwidth").unit or table.has("bandwidth unit")):
        yield (
            f"Column {table.header('bandwidth')!r} names no unit; plain numbers in it were read as MHz up to 2000, and "
            "as Hz from 2.5 million."
        )
    if upward := sum((site.tilt_deg or 0) > 0 for site in sites):
        yield (
            f"{upward} of the panels point upwards. In a column named tilt, negative is down; "
            "in one named downtilt, positive is down."
        )
