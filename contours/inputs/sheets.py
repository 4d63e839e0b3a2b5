"""The ways in which a file might be cut into rows of text cells: one per separator, or one per worksheet."""

import codecs
import csv
import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from contours.core.errors import InputError
from contours.inputs.text import MAX_BYTES, decode, read_bytes
from contours.inputs.unread_formats import refuse_unread_format
from data_fetch.text import encoding_of

MAX_COLUMNS = 1000
MAX_LINES = 2_000_000  # blank ones too, of which a spreadsheet can leave a million
MAX_LINE_LENGTH = 1_000_000
_MAX_UNPACKED_BYTES = 5 * MAX_BYTES
_VALUE = re.compile(rb"<(?:v|t|t [^>]*)>[^<]")
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})""")

NumberedRow = tuple[int, list[str]]


class Sheet(NamedTuple):
    """One reading of a file. A worksheet has a title, and a text file a separator."""

    rows: Iterator[NumberedRow]
    separator: str = ""
    title: str = ""
    filled_rows: Callable[[], int] | None = None
    encoding: str = ""


def candidate_sheets(path: Path, encoding: str | None = None) -> list[Sheet]:
    """Every reading of the file that may hold its table. A UTF-8 byte-order mark overrides ``encoding``."""
    content = read_bytes(path)
    refuse_unread_format(content, path)
    if content.startswith(b"PK\x03\x04"):
        return _worksheets(content, path)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old-style or password-protected workbook. Save it as plain .xlsx or CSV.")
    if not encoding or content.startswith(codecs.BOM_UTF8):
        encoding = encoding_of(content)
    text = decode(content, path, encoding)
    if declared := re.match(r'"?sep=(.)"?[,;\t ]*\n', text, re.IGNORECASE):
        separators, text = declared[1].replace('"', ","), text[declared.end() - 1 :]
    else:
        separators = ",;\t| "
    lines = _lines(text, path)
    return [Sheet(_text_rows(lines, separator, path), separator, encoding=encoding) for separator in separators]


def _lines(text: str, path: Path) -> list[str]:
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{path} has more than {MAX_LINES} lines, which is the limit. Split it.")
    lines = text.removesuffix("\n").split("\n")
    if max(map(len, lines)) > MAX_LINE_LENGTH:
        raise InputError(
            f"{path} has a line of more than {MAX_LINE_LENGTH} characters, which is the limit. Is it a table?"
        )
    return lines


def _text_rows(lines: Iterable[str], separator: str, path: Path) -> Iterator[NumberedRow]:
    if separator == " ":
        lines = (re.sub(r"[ \t]+", " ", text).removeprefix(" ") for text in lines)
    reader = csv.reader((f"{text}\n" for text in lines), delimiter=separator, skipinitialspace=True)
    line, width = 1, 0
    try:
        for cells in reader:
            # A quote left open swallows the rows after it, which would then go unjudged.
            if reader.line_num > line and any(
                swallowed.count(separator) >= max(width, len(cells), 2) - 1
                for cell in cells
                for swallowed in cell.split("\n")[1:]
            ):
                raise csv.Error("a quotation mark is never closed")
            yield line, [cell.strip() for cell in cells]
            line, width = reader.line_num + 1, max(width, len(cells))
    except csv.Error as error:
        raise InputError(f"{path}, row {line}: {error}. Check the quotation marks.") from None


def _worksheets(content: bytes, path: Path) -> list[Sheet]:
    # python-calamine is quicker, but gives a blank for #REF!, where a default would then stand in, and 0.01 for 1 %.
    import openpyxl

    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()) > _MAX_UNPACKED_BYTES:
            raise ValueError(f"it unpacks to over {_MAX_UNPACKED_BYTES / 1e6:g} MB")
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise _damaged(path, error) from None
    shown = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    return [Sheet(_cell_rows(sheet, path), "", sheet.title, partial(_filled_rows, sheet, path)) for sheet in shown]


def _filled_rows(sheet: Any, path: Path) -> int:
    try:
        with sheet._get_source() as source:
            return sum(bool(_VALUE.search(row)) for row in source.read().split(b"</row>"))
    except Exception as error:
        raise _damaged(path, error) from None


def _merged_downwards(sheet: Any) -> dict[int, dict[int, int]]:
    """By its first row and its column's index, the last row of each merged cell. A read-only sheet lists none."""
    from openpyxl.utils import range_boundaries

    merged: dict[int, dict[int, int]] = {}
    with sheet._get_source() as source:
        for cells in _MERGED.findall(source.read()):
            left, top, _, bottom = range_boundaries(cells.decode())
            merged.setdefault(top, {})[left - 1] = bottom
    return merged


def _cell_rows(sheet: Any, path: Path) -> Iterator[NumberedRow]:
    sheet.reset_dimensions()  # some writers state a size that cuts the table short
    try:
        merged, held = _merged_downwards(sheet), dict[int, tuple[int, str]]()
        for number, cells in enumerate(sheet.iter_rows(), start=1):
            texts = [_cell_text(cell) for cell in cells[:MAX_COLUMNS]]
            held = {at: each for at, each in held.items() if each[0] >= number}
            for at, (_, text) in held.items() if any(texts) else ():
                texts += [""] * (at + 1 - len(texts))
                texts[at] = text
            held |= {at: (last, texts[at]) for at, last in merged.get(number, {}).items() if at < len(texts)}
            yield number, texts
    except Exception as error:
        raise _damaged(path, error) from None


def _cell_text(cell: Any) -> str:
    if cell.value is None:
        return ""
    if isinstance(cell.value, int | float) and "%" in cell.number_format:
        return f"{cell.value * 100:.15g}%"  # stored as a fraction, but meant as shown
    return str(cell.value).strip()


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError(f"{path} cannot be read as an .xlsx workbook ({error}). Save it again as .xlsx or CSV.")
