"""Lists of planned transmitters, as operators and registers give them."""

import math
import os
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from contours.core.caution import Caution
from contours.core.errors import InputError
from contours.core.labels import index_among
from contours.core.tables import listed
from contours.inputs import point_layers
from contours.inputs.earlier_checks import checked_list, is_earlier_check
from contours.inputs.list_copies import ListCopy
from contours.inputs.site_columns import AXES, IGNORE, ColumnReading, Layout, NamedColumns, among, header_clues, to_type
from contours.inputs.site_kinds import is_receiver
from contours.inputs.site_positions import position_reader
from contours.inputs.site_values import ALL_ROUND_DEG, RANGES, ValueReader
from contours.inputs.tables import Table, read_rows
from contours.inputs.text import one_line
from contours.inputs.unused_columns import trust_warnings, unused_column_warnings, unused_numbers

if TYPE_CHECKING:
    import pandas

MAX_SITES = 200_000
_FIGURES = (
    *("latitude", "longitude", "height_m", "height_amsl_m", "power_dbm", "eirp_dbm", "power_bandwidth_mhz"),
    *("frequency_ghz", "bandwidth_mhz", "azimuth_deg", "tilt_deg", "is_omni"),
)
_LABELS = ("operator", "id", "mast", "action")
SiteSource: TypeAlias = "str | os.PathLike[str] | pandas.DataFrame"


@dataclass(frozen=True)
class PlannedSite:
    """One row of a list. A row that cannot be used has an ``error``, its labels, and its position or NaN.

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
    id: str | None = None
    mast: str | None = None
    action: str | None = None
    is_omni: bool = False  # it then has no azimuth

    @property
    def holder(self) -> str:
        """Its operator, for whom its list stands if it names none."""
        return self.operator or self.list_name or ""

    @property
    def label(self) -> str:
        place = f"row {self.row_number}" + (f" of {self.list_name}" if self.list_name else "")
        return place if self.name in ("", f"row {self.row_number}") else f"{self.name} ({place})"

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
    warnings: tuple[Caution, ...]
    columns: tuple[ColumnReading, ...] = ()
    is_file: bool = True
    other_paths: tuple[Path, ...] = ()
    encoding: str = ""  # of a text table
    unused_numbers: tuple[str, ...] = ()  # headings
    is_earlier_check: bool = False
    copies: tuple[ListCopy, ...] = ()  # for a result to keep

    @cached_property
    def table(self) -> "pandas.DataFrame":
        """The figures of the sites, with NaN for what a row does not give."""
        import pandas

        figures = np.array(list(map(attrgetter(*_FIGURES), self.sites)), float).reshape(-1, len(_FIGURES))
        return pandas.DataFrame(figures, columns=_FIGURES)

    @cached_property
    def errors(self) -> dict[int, str]:
        return {index: site.error for index, site in enumerate(self.sites) if site.error}


def read_sites(
    source: SiteSource,
    crs: str | None = None,
    columns: NamedColumns | None = None,
    *,
    encoding: str | None = None,
    is_one_of_several: bool = False,
    keep_receivers: bool = False,
) -> SiteList:
    """Read a table, a layer of points or a DataFrame.

    ``crs`` names the system of positions that are not WGS84 degrees. ``columns`` gives headings their meanings, and a
    list that ``is_one_of_several`` need not have them all.
    """
    named, is_file = columns or {}, isinstance(source, str | os.PathLike)
    if is_file and Path(source).suffix.lower() not in point_layers.SUFFIXES:
        rows = read_rows(
            Path(source), header_clues(named), max_rows=MAX_SITES, keep_faulty_rows=True, encoding=encoding
        )
        layer = point_layers.PointLayer(rows, None)
    elif is_file:
        layer = point_layers.read_point_layer(Path(source), MAX_SITES)
    else:
        layer = point_layers.frame_layer(source, MAX_SITES, keep_crs=crs is not None)
    if was_checked := is_earlier_check(layer.table):
        own, notes = checked_list(layer.table)
        layer, crs = point_layers.PointLayer(own, None, warnings=tuple(notes)), None
    if is_one_of_several or was_checked:
        named = among(named, layer.table.headers)
    layout = Layout(layer.table, named, on_grid=crs is not None)
    table, values = layout.table, ValueReader(layout)
    position, unused = position_reader(layout, crs or layer.crs), unused_column_warnings(layout)
    kept, left_out = (list(range(len(table))), []) if keep_receivers else _transmitters(table)
    labels = [role for role in _LABELS if table.has(role)]
    sites = [_site(table, index, labels, position, values) for index in kept]
    units = {role: list(found) for role, found in values.units.items()}
    units |= {axis: [str(crs or layer.crs_name or "deg")] for axis in AXES}
    warnings = (
        *(() if crs else layer.crs_warnings),
        *layer.warnings,
        *left_out,
        *unused,
        *trust_warnings(layout),
        *_warnings(layout, sites, units),
    )
    return SiteList(
        table.path,
        table.headers,
        [layer.table.rows[index] for index in kept],
        sites,
        warnings,
        layout.readings(units),
        is_file,
        encoding=table.encoding,
        unused_numbers=unused_numbers(layout),
        is_earlier_check=was_checked,
    )


def _transmitters(table: Table) -> tuple[list[int], list[Caution]]:
    """The indices of the rows that send, and a warning of the others."""
    if not table.has("station type"):
        return list(range(len(table))), []
    kinds, heading = table.text("station type"), table.header("station type")
    receiving = set(filter(is_receiver, set(kinds)))
    kept = [index for index, kind in enumerate(kinds) if kind not in receiving]
    cure = f"If they do send, give {to_type(IGNORE, heading)}."
    if not kept:
        raise InputError(f"{table.path} holds only receivers, as column {heading!r} says. {cure}")
    rows = [str(number) for number, kind in zip(table.row_numbers, kinds, strict=True) if kind in receiving]
    warning = f"Column {heading!r} marks {len(rows)} of the rows as receivers, which were left out: {listed(rows, 10)}."
    return kept, [Caution("not_used", warning, cure)] * bool(rows)


def read_columns(columns: Mapping[str, ArrayLike | None]) -> "tuple[SiteList, pandas.Index | None]":
    """Sites from numbers or arrays under the headings of a list, and the index of any Series among them."""
    import pandas

    given = {heading: values for heading, values in columns.items() if values is not None}
    try:
        arrays = np.broadcast_arrays(*map(np.asarray, given.values()))
    except ValueError:
        sizes = ", ".join(f"{heading} {np.size(values)}" for heading, values in given.items())
        raise InputError(
            f"The arrays have different lengths: {sizes}. Give each one value, or one for each place."
        ) from None
    sites = read_sites(pandas.DataFrame({heading: each.ravel() for heading, each in zip(given, arrays, strict=True)}))
    if unknown := [column.heading for column in sites.columns if not column.meaning]:
        raise InputError(
            f"{unknown[0]} is not something that a site can be given. Give height_m, eirp_dbm, frequency_ghz, "
            "bandwidth_mhz, azimuth_deg, tilt_deg, or another column of a site list."
        )
    return sites, index_among(given.values(), (len(sites.sites),))


def _site(
    table: Table, index: int, labels: list[str], position: Callable[[int], dict[str, float]], values: ValueReader
) -> PlannedSite:
    number = table.row_numbers[index]
    known: dict[str, Any] = {role: one_line(table.cell(role, index)) or None for role in labels}
    name = one_line(table.cell("name", index)) or known.get("id") or f"row {number}"
    try:
        if index in table.faults:
            raise InputError(table.faults[index])
        known |= position(index)
        known |= values.read(index)
        return PlannedSite(number, name, **known)
    except InputError as error:
        reason = re.sub(rf"^{re.escape(str(table.path))}, row \d+[,:] ", "", str(error))
        return PlannedSite(number, name, **known, error=reason[0].upper() + reason[1:])


def _warnings(layout: Layout, sites: list[PlannedSite], units: dict[str, list[str]]) -> Iterator[Caution]:
    table = layout.table
    if table.has("eirp") and table.has("conducted power"):
        fact = f"Column {table.header('conducted power')!r} counts only where {table.header('eirp')!r} is blank."
        yield Caution("not_used", fact)
    if units.get("bandwidth") and not (layout.meaning("bandwidth").unit or table.has("bandwidth unit")):
        yield Caution(
            "assumed_unit",
            f"Column {table.header('bandwidth')!r} names no unit; plain numbers in it were read as MHz up to 2000, and "
            "as Hz from 2.5 million.",
        )
    if table.has("beamwidth") and any(site.azimuth_deg is not None for site in sites):
        yield Caution(
            "not_used",
            f"Column {table.header('beamwidth')!r} only tells which antennas send all round, from {ALL_ROUND_DEG}°. "
            "The others have the study's pattern, whatever their beamwidth.",
        )
    if upward := sum((site.tilt_deg or 0) > 0 for site in sites):
        yield Caution(
            "upward_tilt",
            f"{upward} of the panels point upwards. In a column named tilt, negative is down; "
            "in one named downtilt, positive is down.",
        )
