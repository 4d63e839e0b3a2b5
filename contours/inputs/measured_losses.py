"""The column of measured losses that a table of paths may have."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from contours.core.errors import InputError
from contours.inputs.tables import Column, Table
from propagation.arrays import Floats

MEASURED = Column("measured_db", ("measured loss", "Lb measured", "measured Lb", "measured path loss"), required=False)
_BOUND = re.compile(r"\s*(?:(?P<above>>=?|≥)|(?P<below><=?|≤))?\s*(?P<number>.*)", re.DOTALL)


class MeasuredLosses(NamedTuple):
    """A blank is NaN. `side` is 1 where the loss is only known to be above its figure, −1 below, and else 0."""

    loss_db: Floats
    side: NDArray[np.int8]


def measured_losses(table: Table) -> MeasuredLosses | None:
    if not table.has(MEASURED.name):
        return None
    at, cells = table.positions[MEASURED.name], [_BOUND.match(cell) for cell in table.text(MEASURED.name)]
    parts = [cell.groupdict() for cell in cells if cell]
    rows = [[*row[:at], each["number"], *row[at + 1 :]] for row, each in zip(table.rows, parts, strict=True)]
    bare = replace(table, rows=rows)  # so that the column's decimal mark is found as in any other
    loss_db = np.array([bare.number(MEASURED.name, index) for index in range(len(table))], dtype=float)
    side = np.array([bool(each["above"]) - bool(each["below"]) for each in parts], np.int8)
    if (bad := np.flatnonzero((loss_db <= 0) | (np.isnan(loss_db) & (side != 0)))).size:
        raise InputError(
            f"{table.where(MEASURED.name, bad[0])}: give the basic transmission loss in dB, which is positive, or a "
            "bound such as >175. A received level must first be turned into a loss."
        )
    return MeasuredLosses(loss_db, side)
