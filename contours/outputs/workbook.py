"""A table as an Excel workbook, which shows accents and decimals rightly in every locale.

The XML is written here because openpyxl takes several times as long over a long list, and stamps the time in the file.
"""

import io
import math
import re
import zipfile
from collections.abc import Mapping, Sequence
from functools import lru_cache
from html import escape
from numbers import Real

import numpy as np

from contours.core.errors import InputError
from contours.core.version import FILE_MARK
from contours.outputs.folder import OutputFile

MOST_ROWS, MOST_COLUMNS, MOST_CHARACTERS = 1_048_575, 16_384, 32_767  # Excel's limits, less the row of headings
_ROWS_AT_ONCE = 2000
_NUMBERS = float, int, Real
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")

_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN, _LINKS = f"{_SCHEMAS}/spreadsheetml/2006/main", f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'


def _link(kind: str, target: str) -> str:
    return (
        f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">'
        f'<Relationship Id="rId1" Type="{_LINKS}/{kind}" Target="{target}"/></Relationships>'
    )


def _parts(sheet: str) -> dict[str, str]:
    name = escape(re.sub(r"[^\w -]", "_", sheet)[:31] or "table")
    return {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        '<Default Extension="xml" ContentType="application/xml"/>'
        f'<Override PartName="/xl/workbook.xml" ContentType="{_TYPE}.sheet.main+xml"/>'
        f'<Override PartName="/xl/worksheets/sheet1.xml" ContentType="{_TYPE}.worksheet+xml"/></Types>',
        "_rels/.rels": _link("officeDocument", "xl/workbook.xml"),
        "xl/workbook.xml": f'<!-- {FILE_MARK} --><workbook xmlns="{_MAIN}" xmlns:r="{_LINKS}">'
        f'<sheets><sheet name="{name}" sheetId="1" r:id="rId1"/></sheets></workbook>',
        "xl/_rels/workbook.xml.rels": _link("worksheet", "worksheets/sheet1.xml"),
    }


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _content(value: object) -> str:
    """What follows a cell's place in its tag, or nothing if it is blank."""
    if type(value) is float and math.isfinite(value):
        return f"><v>{value}</v></c>"
    if value is None or value == "":
        return ""
    if isinstance(value, bool | np.bool_):
        return f' t="b"><v>{int(value)}</v></c>'
    if not isinstance(value, str) and isinstance(value, _NUMBERS) and not math.isinf(value):
        return "" if math.isnan(value) else f"><v>{value}</v></c>"
    text = _LIKE_AN_ESCAPE.sub("_x005F_", _NOT_IN_XML.sub("\ufffd", str(value)[:MOST_CHARACTERS]))
    return f' t="inlineStr"><is><t xml:space="preserve">{escape(text, quote=False)}</t></is></c>'


def _rows(columns: Sequence[Sequence[object]], first_number: int) -> str:
    content_of = lru_cache(None, typed=True)(_content)  # most values repeat
    numbers = [f'{first_number + row}"' for row in range(max(map(len, columns), default=0))]
    cells = [
        [
            content and f'<c r="{letters}{number}{content}'
            for number, content in zip(numbers, map(content_of, column), strict=True)
        ]
        for letters, column in zip(map(_letters, range(len(columns))), columns, strict=True)
    ]
    rows = enumerate(zip(*cells, strict=True), first_number)
    return "".join(f'<row r="{number}">{"".join(row)}</row>' for number, row in rows)


def workbook_file(columns: Mapping[str, Sequence[object]], sheet: str) -> OutputFile:
    """One sheet with frozen headings. Numbers and booleans keep their types, and text is never a formula."""
    count = max(map(len, columns.values()), default=0)
    if count > MOST_ROWS or len(columns) > MOST_COLUMNS:
        raise InputError(f"A workbook holds at most {MOST_ROWS:,} rows and {MOST_COLUMNS:,} columns. Split the table.")
    widths = "".join(
        f'<col min="{number}" max="{number}" width="{min(max(len(heading) + 3, 12), 40)}" customWidth="1"/>'
        for number, heading in enumerate(columns, 1)
    )
    start = (
        f'{_DECLARATION}<worksheet xmlns="{_MAIN}"><dimension ref="A1:{_letters(len(columns) - 1)}{count + 1}"/>'
        '<sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
        f"<cols>{widths}</cols><sheetData>{_rows([[heading] for heading in columns], 1)}"
    )
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, text in _parts(sheet).items():
            archive.writestr(zipfile.ZipInfo(name), _DECLARATION + text)  # uncompressed, so that the mark shows
        with archive.open("xl/worksheets/sheet1.xml", "w") as file:
            file.write(start.encode())
            for first in range(0, count, _ROWS_AT_ONCE):
                block = [column[first : first + _ROWS_AT_ONCE] for column in columns.values()]
                file.write(_rows(block, first + 2).encode())
            file.write(b"</sheetData></worksheet>")
    return OutputFile(content.getvalue())
