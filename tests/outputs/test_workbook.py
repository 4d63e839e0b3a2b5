import io

import numpy as np
import openpyxl
import pytest

from contours.core.version import FILE_MARK
from contours.outputs.workbook import workbook_file

pytestmark = pytest.mark.filterwarnings("ignore:Workbook contains no")


def read(columns):
    file = workbook_file(columns, "sites")
    assert FILE_MARK.encode() in file.content and file == workbook_file(columns, "sites")
    return openpyxl.load_workbook(io.BytesIO(file.content))["sites"]


def test_cells_keep_their_types_and_text_is_never_a_formula():
    names = ["Málaga", "=1+1", " <a> & 007", "bell\a"]
    sheet = read({"name": names, "db": [np.float64(1.5), None, np.nan, np.inf], "in": [True, np.False_, 3, ""]})
    assert list(sheet.values) == [
        ("name", "db", "in"),
        ("Málaga", 1.5, True),
        ("=1+1", None, False),
        (" <a> & 007", None, 3),
        ("bell\ufffd", "inf", None),
    ]
    assert sheet["A3"].data_type == "s"


def test_long_and_wide_tables_are_whole():
    assert [row[0] for row in read({"n": range(4001)}).values] == ["n", *range(4001)]
    assert list(read({f"c{n}": [n] for n in range(800)}).values)[1] == tuple(range(800))
