"""The one place where users' tables are read: CSV, TSV, TXT and XLSX, as people really save them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, islice
from pathlib import Path

import numpy as np

from contours.core.caution import Caution
from contours.core.errors import InputError
from contours.inputs.headings import UNITS, Heading, parse_heading, split_unit, words
from contours.inputs.numbers import decimal_marks, parse_number
from contours.inputs.sheets import MAX_COLUMNS, NumberedRow, Sheet, candidate_sheets

MAX_ROWS = 1_000_000
MAX_CELLS = 25_000_000
_HEADER_WITHIN_ROWS = 50
_MOST_NAMED = 10
_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,15}(\.([0-9]{1,2}|[0-9]{4,20}))?")  # three decimals could be thousands


@dataclass(frozen=True)
class Column:
    """A column to look for. If its name or a synonym carries a unit, a heading in another unit is refused.

    Two headings that match are refused too, unless only one of them is among the ``preferred`` names.
    """

    name: str
    synonyms: Sequence[str] = ()
    required: bool = True
    preferred: Sequence[str] = ()

    @cached_property
    def headings(self) -> list[Heading]:
        """Every name under which the column may appear."""
        return [parse_heading(name) for name in (self.name, *self.synonyms, *self.preferred)]

    def matches(self, header: str) -> bool:
        """Whether the heading names this column, whatever its case, spacing and unit."""
        return parse_heading(header).is_among(self.headings)


@dataclass(frozen=True)
class Table:
    """A file's own headers and text cells. ``faults`` gives, by index, why a row does not fit the header."""

    path: Path
    headers: list[str]
    rows: list[list[str]]
    row_numbers: list[int]
    positions: dict[str, int]
    separator: str = ""
    faults: dict[int, str] = field(default_factory=dict)
    encoding: str = ""

    def __len__(self) -> int:
        return len(self.rows)

    def has(self, name: str) -> bool:
        """Whether the file has this column."""
        return name in self.positions

    def header(self, name: str) -> str:
        """The column's heading as the file spells it."""
        return self.headers[self.positions[name]]

    def text(self, name: str) -> list[str]:
        """The column's cells."""
        return [row[self.positions[name]] for row in self.rows]

    def numbers(self, name: str) -> np.ndarray:
        """The column as finite numbers, none of them blank."""
        values = [self.number(name, index) for index in range(len(self))]
        if None in values:
            raise InputError(f"{self.where(name, values.index(None))}: the cell is blank. Give a number.")
        return np.array(values, dtype=float)

    def number(self, name: str, index: int) -> float | None:
        """One cell as a finite number; None if it is blank or the file has no such column."""
        cell = self.cell(name, index)
        return self.parse(name, index, cell) if cell else None

    def cell(self, name: str, index: int) -> str:
        """One cell's text; blank if the file has no such column."""
        return self.rows[index][self.positions[name]] if name in self.positions else ""

    def parse(self, name: str, index: int, cell: str) -> float:
        """A number taken from this cell, read with the column's decimal mark. It may repeat the heading's unit."""
        if _PLAIN_NUMBER.fullmatch(cell):
            return float(cell)
        heading = parse_heading(self.header(name))
        number, unit = split_unit(cell)
        if unit and unit == (heading.unit or UNITS.get(heading.name)):
            cell = number
        try:
            return parse_number(cell, self._decimal_mark(name, "," if "," in cell else "."))
        except InputError as error:
            raise InputError(f"{self.where(name, index)}: {error}.") from None

    def unused_warnings(self, also_used: Callable[[str], bool] = lambda heading: False) -> tuple[Caution, ...]:
        """One warning that names the columns which hold something and were not asked for, if there are any."""
        unused = [
            repr(heading[:40]) if heading else f"number {at + 1}"
            for at, heading in enumerate(self.headers)
            if at not in self.positions.values() and not also_used(heading) and any(row[at] for row in self.rows)
        ]
        if not unused:
            return ()
        listed = ", ".join(unused[:_MOST_NAMED]) + (" and others" if len(unused) > _MOST_NAMED else "")
        which = (
            f"Column {listed} of {self.path.name} was"
            if len(unused) == 1
            else f"Columns {listed} of {self.path.name} were"
        )
        return (Caution("not_used", f"{which} not used."),)

    def where(self, name: str, index: int) -> str:
        """A cell's place, to open a message."""
        return f"{self.path}, row {self.row_numbers[index]}, column {self.header(name)!r}"

    @cached_property
    def _marks(self) -> dict[str, set[str]]:
        return {name: decimal_marks(split_unit(cell)[0] for cell in set(self.text(name))) for name in self.positions}

    def _decimal_mark(self, name: str, written: str) -> str | None:
        """How to read 1,234 or 1.234: from the column's other cells, then the table's, then the separator."""
        if written == "." and not self.separator:  # a workbook's own numbers always come with a point
            return "."
        if written == "." and self.separator == "," and "," not in self._marks[name]:
            return "."
        if self._marks[name]:
            return next(iter(self._marks[name])) if len(self._marks[name]) == 1 else None
        elsewhere = set().union(*self._marks.values())
        if not elsewhere:
            return written if written == "." or self.separator == ";" else None
        if len(elsewhere) == 1 and (written in (*elsewhere, ".") or self.separator == ","):
            return elsewhere.pop()
        return None


def read_table(
    path: str | Path, columns: Sequence[Column], *, max_rows: int = MAX_ROWS, keep_faulty_rows: bool = False
) -> Table:
    """The rows of `read_rows`, with each of the columns found."""
    table = read_rows(path, columns, max_rows=max_rows, keep_faulty_rows=keep_faulty_rows)
    return replace(table, positions=locate_columns(table.path, table.headers, columns))


def read_rows(
    path: str | Path,
    columns: Sequence[Column],
    *,
    max_rows: int = MAX_ROWS,
    keep_faulty_rows: bool = False,
    encoding: str | None = None,
) -> Table:
    """Find the header that names most of these columns, and read the rows below it.

    A row with more cells than the header is refused, or with ``keep_faulty_rows`` listed in ``Table.faults``.
    """
    path = Path(path)
    sheet, headers, body = _find_header(path, columns, encoding)
    if sheet.filled_rows:  # a workbook is slow to read, but quick to count
        check_size(path, len(body) + sheet.filled_rows() - _HEADER_WITHIN_ROWS, len(headers), max_rows)
    rows: list[list[str]] = []
    row_numbers: list[int] = []
    faults = {}
    for number, cells in chain(body, sheet.rows):
        if not any(cells) or _is_comment(cells):
            continue
        if (row := (cells + [""] * len(headers))[: len(headers)]) == headers:
            continue
        # A heading that is merged over the row of units repeats in it.
        units = [] if rows else ["" if cell == header else cell for cell, header in zip(row, headers, strict=True)]
        if any(units) and all(_is_unit(cell) for cell in units if cell):
            headers = [f"{header} ({unit})" if unit else header for header, unit in zip(headers, units, strict=True)]
            continue
        if sheet.separator and any(cells[len(headers) :]):
            faults[len(rows)] = (
                f"{path}, row {number}: there are more cells than the {len(headers)} headings. "
                f"Put quotation marks round any value that holds {sheet.separator!r}."
            )
        rows.append(row)
        row_numbers.append(number)
        check_size(path, len(rows), len(headers), max_rows)
    if faults and not keep_faulty_rows:
        raise InputError(next(iter(faults.values())))
    if not rows:
        raise InputError(f"{path} has a header but no rows. Add the data below it.")
    return Table(path, headers, rows, row_numbers, {}, sheet.separator, faults, sheet.encoding)


def check_size(path: Path, rows: int, columns: int, max_rows: int) -> None:
    """Refuse a table that is over a limit."""
    if rows > max_rows:
        raise InputError(f"{path} has more than {max_rows} rows, which is the limit. Split it, or thin it out.")
    if columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        limit = f"{MAX_COLUMNS} columns" if columns > MAX_COLUMNS else f"{MAX_CELLS} cells"
        raise InputError(f"{path} has more than {limit}, which is the limit. Remove the columns that are not needed.")


def locate_columns(path: Path, headers: Sequence[str], columns: Sequence[Column]) -> dict[str, int]:
    """Where each column is among the headers; refuses a missing or doubled column, or one in the wrong unit."""
    positions = {}
    for column in columns:
        found = [position for position, header in enumerate(headers) if column.matches(header)]
        preferred = [parse_heading(name) for name in column.preferred]
        found = [position for position in found if parse_heading(headers[position]).is_among(preferred)] or found
        if len(found) > 1:
            both = " and ".join(repr(headers[position]) for position in found)
            raise InputError(f"{path}: columns {both} could each be {column.name!r}. Remove or rename all but one.")
        if found:
            _check_unit(path, headers[found[0]], column)
            positions[column.name] = found[0]
    if missing := [column for column in columns if column.required and column.name not in positions]:
        seen = ", ".join(repr(header[:40]) for header in headers[:20] if header)
        raise InputError(
            f"{path} has no column {', '.join(repr(column.name) for column in missing)}. "
            f"Its headings seem to be {seen}. Add or rename the column in the header row."
        )
    return positions


def _check_unit(path: Path, header: str, column: Column) -> None:
    allowed = {heading.unit for heading in column.headings} - {""}
    unit = parse_heading(header).unit
    if unit and allowed and unit not in allowed:
        raise InputError(f"{path}: column {header!r} is in {unit}. Convert it to {' or '.join(sorted(allowed))}.")


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith(("#", "```")) and not any(cells[1:])


def _is_unit(cell: str) -> bool:
    return cell == "-" or (bool(words(cell)) and all(word in UNITS for word in words(cell)))


def _find_header(
    path: Path, columns: Sequence[Column], encoding: str | None
) -> tuple[Sheet, list[str], list[NumberedRow]]:
    """The reading and row that name most columns, with the rows already taken from below it."""
    candidates = []
    errors = []
    for sheet in candidate_sheets(path, encoding):
        try:
            top = list(islice((row for row in sheet.rows if any(row[1])), _HEADER_WITHIN_ROWS))
        except InputError as error:
            errors.append(error)
            continue
        if top:
            scores = [_score(cells, columns, sheet.separator) for _, cells in top]
            at = scores.index(max(scores))
            candidates.append((scores[at], sheet, top[at][1], top[at + 1 :]))
    # Spaces also occur inside headings, so they separate only when nothing else does.
    if any(score[0] and sheet.separator != " " for score, sheet, *_ in candidates):
        candidates = [candidate for candidate in candidates if candidate[1].separator != " "]
    if not candidates:
        raise errors[0] if errors else InputError(f"{path} is empty. It needs a header row and data.")
    score, sheet, headers, body = max(candidates, key=lambda candidate: candidate[0])
    if errors and not score[0]:
        raise errors[0]
    titles = [other.title for other_score, other, *_ in candidates if other.title and other_score[0]]
    if len(titles) > 1:
        raise InputError(
            f"{path}: sheets {', '.join(map(repr, titles))} each hold such a table. Keep or show only one."
        )
    while not headers[-1]:
        headers.pop()
    check_size(path, 0, len(headers), MAX_ROWS)
    return sheet, headers, body


def _score(cells: list[str], columns: Sequence[Column], separator: str) -> tuple[bool, int]:
    """Whether the row names every required column, and how many columns it names."""
    # A whole line read with the wrong separator can begin with a column's name.
    whole_line = separator and len(cells) == 1 and any(mark in cells[0] for mark in ",;\t|")
    found = [c for c in columns if not whole_line and any(c.matches(cell) for cell in cells[:MAX_COLUMNS] if cell)]
    return bool(found) and all(column in found for column in columns if column.required), len(found)
