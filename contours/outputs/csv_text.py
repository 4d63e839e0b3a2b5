"""CSV that a spreadsheet can open without running users' text as a formula."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from numbers import Real

from contours.core.tables import Columns
from contours.outputs.folder import OutputFile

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


def csv_file(columns: Columns, known_by: Sequence[str] = ()) -> OutputFile:
    """A CSV has no room for a mark, so contour knows its own by a run of headings: by default, the first three."""
    rows = (
        [str(cell).lower() if isinstance(cell, bool) else cell for cell in row]
        for row in zip(*columns.values(), strict=True)
    )
    return OutputFile(csv_text(columns, rows).encode(), ",".join(known_by or list(columns)[:3]).encode())
