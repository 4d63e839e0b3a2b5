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


def _column_cells(values: Sequence[object]) -> list[object]:
    """The writer itself is quickest at plain numbers, and most text repeats."""
    known: dict[object, str] = {None: "", True: "true", False: "false"}

    def other(value: object) -> str:
        return known.setdefault(value, _cell(value)) if type(value) is str else _cell(value)

    return [
        value
        if (kind := type(value)) is int or (kind is float and value == value)
        else (known[value] if (value is None or kind is bool or kind is str) and value in known else other(value))
        for value in values
    ]


def csv_file(columns: Columns, known_by: Sequence[str] = ()) -> OutputFile:
    """A CSV has no room for a mark, so contour knows its own by a run of headings: by default, the first three."""
    content = io.BytesIO()
    text = io.TextIOWrapper(content, "utf-8", newline="")
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, columns))
    for first in range(0, max(map(len, columns.values()), default=0), _ROWS_AT_ONCE):
        cells = (_column_cells(values[first : first + _ROWS_AT_ONCE]) for values in columns.values())
        writer.writerows(zip(*cells, strict=True))
    text.flush()
    return OutputFile(content.getvalue(), ",".join(known_by or list(columns)[:3]).encode())
