"""A transmitter's mask, or a filter, as attenuation against frequency."""

from pathlib import Path

import numpy as np

from contours.core.caution import Caution
from contours.core.errors import InputError
from contours.inputs.headings import MHZ_PER_UNIT, parse_heading
from contours.inputs.tables import Column, Table, read_table

MAX_MASK_POINTS, MAX_FILTER_POINTS = 500, 100_000
Curve = tuple[tuple[float, float], ...]

_ATTENUATION = Column("attenuation_db", ("suppression", "rejection", "loss", "insertion loss"))
_OFFSET = Column("offset_mhz", ("offset_hz", "offset_khz", "offset_ghz", "frequency offset", "offset from centre"))
_FREQUENCY = Column("frequency_mhz", ("frequency_hz", "frequency_khz", "frequency_ghz", "freq", "f"))


class Points(tuple[tuple[float, float], ...]):
    """The pairs of a file's curve, with what the user must be told of the file."""

    warnings: tuple[Caution, ...] = ()

    @classmethod
    def of(cls, table: Table, across: np.ndarray, values: np.ndarray) -> "Points":
        points = cls(zip(across.tolist(), values.tolist(), strict=True))
        points.warnings = table.unused_warnings()
        return points


def warnings_of(curve: Curve) -> tuple[Caution, ...]:
    """Those of its file, if it came from one."""
    return curve.warnings if isinstance(curve, Points) else ()


def _read(path: Path, across: Column, max_rows: int) -> Points:
    table = read_table(path, [across, _ATTENUATION], max_rows=max_rows)
    if (unit := parse_heading(table.header(across.name)).unit) not in MHZ_PER_UNIT:
        raise InputError(f"{path}: column {table.header(across.name)!r} names no unit. Rename it like {across.name}.")
    mhz, db = table.numbers(across.name) * MHZ_PER_UNIT[unit], table.numbers(_ATTENUATION.name)
    for name, values in ((across.name, mhz), (_ATTENUATION.name, db)):
        if (negative := np.flatnonzero(values < 0)).size:
            raise InputError(f"{table.where(name, negative[0])}: this is negative. Give it as 0 or more.")
    rows = np.arange(len(mhz))
    order = np.lexsort((rows if mhz[0] <= mhz[-1] else -rows, mhz))  # the two rows of a step keep their order
    return Points.of(table, mhz[order], db[order])


def read_relative_mask(path: Path) -> Points:
    """Pairs of MHz from the carrier's centre and dB below its density."""
    return _read(path, _OFFSET, MAX_MASK_POINTS)


def read_filter(path: Path) -> Points:
    """Pairs of frequency in MHz and attenuation in dB."""
    return _read(path, _FREQUENCY, MAX_FILTER_POINTS)
