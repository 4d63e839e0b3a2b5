"""A table of path losses that were measured, or that someone else computed, with any terms of the model."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from contours.core.caution import Caution, cautions
from contours.core.errors import InputError
from contours.core.geometry import Origin
from contours.inputs.headings import parse_heading
from contours.inputs.measured_losses import MEASURED
from contours.inputs.tables import Column, Table, read_rows, read_table
from contours.inputs.their_zones import (
    MAX_DISTANCE_KM,
    POSITION_COLUMNS,
    has_positions,
    is_gis_file,
    polar_columns,
    position_columns,
)
from propagation.arrays import Floats

MAX_PATHS = 20_000
_LOSS = Column(
    "loss_db", ("Lb", "path loss", "basic transmission loss", "total loss", "propagation loss"), required=False
)
_PERCENT = Column("time_percent", ("p", "time", "percent", "time percentage", "percentage", "Tpc"), required=False)
_FREQUENCY = Column("frequency_ghz", ("frequency_mhz", "f", "freq"), required=False)
_HEIGHT = Column("height_m", ("tx height", "transmitter height", "htg"), required=False)
_NAME = Column("name", ("site", "id", "path name"), required=False)
_WORDS = {
    "Lbfsg": ("free space and gases",),
    "Lb0p": ("line of sight",),
    "Lbs": ("troposcatter", "troposcatter loss"),
    "Lba": ("ducting", "ducting loss"),
}
_UNITS = {"L": "db", "A": "db", "theta": "mrad", "d": "km", "ae": "km", "h": "m", "b0": "percent"}  # by first letters


class TheirLosses(NamedTuple):
    """A blank cell is NaN. `table` also holds the terms, which depend on the model: see `terms`."""

    table: Table
    names: list[str]
    azimuth_deg: Floats
    distance_km: Floats
    loss_db: Floats
    time_percent: Floats
    frequency_ghz: Floats
    height_m: Floats
    warnings: list[Caution]

    def terms(self, symbols: Iterable[str]) -> dict[str, Floats]:
        """Those of a model's quantities that the table gives, under their symbols and in their units."""
        found = {}
        for symbol in symbols:
            unit = next((unit for start, unit in _UNITS.items() if symbol.startswith(start)), "")
            column = Column(symbol, _WORDS.get(symbol, ()))
            for at, header in enumerate(self.table.headers):
                is_free = at not in self.table.positions.values() and symbol not in found
                if is_free and column.matches(header) and parse_heading(header).unit in ("", unit):
                    self.table.positions[symbol] = at
                    vars(self.table).pop("_marks", None)  # the decimal marks are of the columns found so far
                    found[symbol] = _optional(self.table, symbol)
        return found


def _optional(table: Table, name: str) -> Floats:
    return np.array([table.number(name, index) for index in range(len(table))], dtype=float)


def holds_losses(path: Path) -> bool:
    """Whether a file is a table of losses, and not a zone."""
    if is_gis_file(path):
        return False
    headers = read_rows(path, [*POSITION_COLUMNS, _LOSS, MEASURED]).headers
    return any(column.matches(header) for header in headers for column in (_LOSS, MEASURED))


def read_their_losses(path: Path, origin: Origin, crs: str | None = None) -> TheirLosses:
    """Each row is the far end of a path from `origin`: a position, or an azimuth and a distance."""
    columns = [*POSITION_COLUMNS, MEASURED, _LOSS, _PERCENT, _FREQUENCY, _HEIGHT, _NAME]
    table = read_table(path, columns, max_rows=MAX_PATHS)
    warnings: list[str] = []
    if has_positions(table):
        bearing = origin.bearing_of(**position_columns(table, crs))
        azimuths_deg, distances_km = bearing["azimuth_deg"], bearing["distance_km"]
    else:
        azimuths_deg, distances_km, warnings = polar_columns(table)
    if (bad := np.flatnonzero((distances_km < 0.001) | (distances_km > MAX_DISTANCE_KM))).size:
        raise InputError(
            f"{path}, row {table.row_numbers[bad[0]]}: the path is {distances_km[bad[0]]:.0f} km long. It must be from "
            f"1 m to {MAX_DISTANCE_KM:g} km. Check its position."
        )
    loss_db = _optional(table, _LOSS.name) if table.has(MEASURED.name) else table.numbers(_LOSS.name)
    if (bad := np.flatnonzero(loss_db <= 0)).size:
        raise InputError(f"{table.where(_LOSS.name, bad[0])}: a loss is positive. If this is a gain, change its sign.")
    in_mhz = table.has(_FREQUENCY.name) and parse_heading(table.header(_FREQUENCY.name)).unit == "mhz"
    return TheirLosses(
        table,
        [table.cell(_NAME.name, index) for index in range(len(table))],
        azimuths_deg,
        distances_km,
        loss_db,
        _optional(table, _PERCENT.name),
        _optional(table, _FREQUENCY.name) / (1000 if in_mhz else 1),
        _optional(table, _HEIGHT.name),
        cautions("their_file", warnings),
    )
