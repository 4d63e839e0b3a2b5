"""CSV that a spreadsheet can open without running users' text as a formula."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from numbers import Real

from contours.core.tables import Columns
from contours.outputs.folder import OutputFile

_ROWS_AT_ONCE = 5000
_SIGNED_NUMBER = re.compile(r"[+-](?:\d[\d.,]*|[.,]\d+)(?:[eE][+-]?\d+)?")


def csv_text(headers: Iterable[object], rows: Iterable[Iterable[object]]) -> str:
    """A table as CSV. None and NaN are blank, and text that starts like a formula gets a leading apostrophe."""
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    writer.writerow(map(_cell, headers))
    writer.writerows(map(_cell, row) for row in rows)
    return output.getvalue()


def _cell(value: object) -> str:
    if isinstance(value, Real):
        return "" if math.isnan(value) else str(value)
    text = "" if value is None else re.sub(r"\r\n?", "\n", str(value))
    if text.lstrip().startswith(("=", "+", "-", "@")) and not _SIGNED_NUMBER.fullmatch(text.strip()):
        return f"'{text}"
    return text


class _Fields(dict[object, str]):
    """Cells as they are written. Most text repeats, so each is kept."""

    def __missing__(self, value: object) -> str:
        self[value] = field = _cell(value)
        return field


def _fields(values: Sequence[object]) -> list[str]:
    known = _Fields({None: "", True: "true", False: "false"})
    return [
        (repr(value) if value == value else "")
        if (kind := type(value)) is float or kind is int
        else known[value if value is None or kind is str or kind is bool else _cell(value)]
        for value in values
    ]


def csv_file(columns: Columns) -> OutputFile:
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    writer.writerow(map(_cell, columns))
    for first in range(0, max(map(len, columns.values()), default=0), _ROWS_AT_ONCE):
        fields = (_fields(values[first : first + _ROWS_AT_ONCE]) for values in columns.values())
        writer.writerows(zip(*fields, strict=True))
    return OutputFile(output.getvalue().encode())
