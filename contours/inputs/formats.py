"""What the readers of other programs' formats share: naming a format, XML, archives, and lines of loose cells."""

import math
import re
from itertools import islice
from pathlib import Path
from xml.etree import ElementTree

from contours.core.errors import InputError
from contours.inputs.numbers import plain_signs
from contours.inputs.sheets import MAX_LINES, candidate_sheets
from contours.inputs.text import decode, read_bytes
from contours.inputs.unread_formats import refuse_unread_format

Line = tuple[int, list[str]]  # its number in the file, and its cells

_DECIMAL_COMMA = re.compile(r"[+-]?\d+,\d+")


def parse_xml(content: bytes, path: Path) -> ElementTree.Element:
    """The document, with no namespace in its tags."""
    text = decode(content, path).lstrip()
    if "<!ENTITY" in text:
        raise InputError(f"{path} defines XML entities, which are not read. Export it again without them.")
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(f"{path} is not valid XML ({error}). Export it again.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def layout_text(path: Path) -> str:
    """The text by which a format is known. For a workbook, its cells between tabs."""
    content = read_bytes(path)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        rows = (cells for sheet in candidate_sheets(path) for _, cells in islice(sheet.rows, MAX_LINES))
        return "\n".join(map("\t".join, rows))
    try:
        return decode(content, path)
    except InputError:
        refuse_unread_format(content, path)
        raise


def loose_lines(text: str) -> list[Line]:
    """The filled lines of a format that has no header, as its own program or a spreadsheet saved them."""
    lines = []
    for number, line in enumerate(text.split("\n"), start=1):
        spaced = (line := plain_signs(line)).split()
        if separator := next((mark for mark in ";\t|" if mark in line), ""):
            cells = line.split(separator)
        elif "," in line and not (len(spaced) > 1 and any(map(_DECIMAL_COMMA.fullmatch, spaced[1:]))):
            cells = re.split(r',(?=(?:[^"]*"[^"]*")*[^"]*$)' if 0 < line.count('"') < 99 else ",", line)
        else:
            cells = spaced
        cells = [cell.strip().strip('"').strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if any(cells) and not line.startswith("```"):
            lines.append((number, cells))
    return lines


def is_number(cell: str) -> bool:
    """Whether the cell is one finite number, with a decimal point or comma."""
    try:
        return math.isfinite(float(cell.replace(",", "."))) and "_" not in cell
    except ValueError:
        return False


def numbers_on(line: Line, path: Path, least: int, most: int) -> list[float]:
    """The numbers of a line that must hold nothing else."""
    cells = " ".join(line[1]).split()
    if not (least <= len(cells) <= most and all(map(is_number, cells))):
        wanted = least if least == most else f"{least} to {most}"
        raise InputError(f"{path}, line {line[0]}: {' '.join(cells)[:60]!r} should be {wanted} numbers. Correct it.")
    return [float(cell.replace(",", ".")) for cell in cells]


def check_count(stated: str, found: int, path: Path, what: str) -> None:
    """Refuse a file that was cut short, or has lost a line."""
    if not is_number(stated) or float(stated.replace(",", ".")) != found:
        raise InputError(f"{path} announces {stated[:20]} {what}, but holds {found}. Is it whole? Copy it again.")
