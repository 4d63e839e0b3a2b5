import csv
import io

import numpy as np
import openpyxl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from contours.core.errors import InputError
from contours.inputs import sheets, tables, text
from contours.inputs.tables import Column, read_table
from contours.outputs.csv_text import csv_text
from tests.fuzzing import may_refuse

COLUMNS = [Column("distance_km", ("d",)), Column("height_m", ("h",))]
CLEAN = "distance_km,height_m\n0.5,-4.25\n2,1234.5\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "table.csv"

    def read(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        table = read_table(path, COLUMNS, **options)
        return [*table.numbers("distance_km"), *table.numbers("height_m")]

    return read


def workbook(*sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        CLEAN.replace("\n", "\r"),
        CLEAN.encode("utf-16-le"),
        "Perfil de Ávila\r\n\r\nD [km] ; Height (m)\r\n0,5;-4,25\r\n;\r\n2;1.234,5\r\n".encode("cp1252"),
        "sep=|\nd|h\n0.5|−4.25\n2|1 234.5\n",
        'd,h,,\n"0.5","-4.25",,\n# a note\nd,h\n2,"1,234.5"',
        "d\th\nkm\tm\n0.5\t-4.25\n2\t1234.5\n",
        "  d     h\n 0.5  -4.25\n   2  1234.5\n",
        'h,note,d\n-4.25,"two\nlines",0.5\n1234.5,,2\n',
        workbook([["Notes"]], [["Title"], [], ["d", "h"], [0.5, "-4,25"], [2, 1234.5]]),
    ],
    ids=lambda content: "xlsx" if content[:2] == b"PK" else repr(content[:12]),
)
def test_files_as_people_save_them(read, content):
    assert read(content) == [0.5, 2, -4.25, 1234.5]


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("d;h\n1,234;5\n", [1.234, 5]),
        ("d;h\n0,5;26.100\n", [0.5, 26100]),
        ('d,h\n0.5,"1,234"\n', [0.5, 1234]),
        ("d;h\n1;1.234\n2;0,5\n", [1, 2, 1234, 0.5]),
    ],
)
def test_other_cells_settle_a_separator(read, content, values):
    assert read(content) == values


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("d,h\n", "no rows"),
        ("d,x\n1,2\n", "no column 'height_m'"),
        ("d,h,Height\n1,2,3\n", "could each be"),
        ("d (m),h\n1,2\n", "Convert it to km"),
        ("d,h\nkm,ft\n1,2\n", "Convert it to m"),
        ("Title\n\nd,h\n1,nan\n", "row 4, column 'h': 'nan' is not a number"),
        ("d,h\n1,1e999\n", "too large"),
        ("d,h\n1,\n", "blank"),
        ("d,h\n0,5,4,25\n", "more cells"),
        ("d,h,\n1,4,25\n", "more cells"),
        ("d\th\n1\t1,234\n", "thousands separator"),
        ('d,h,note\n1,2,"open\n3,4,x\n', "never closed"),
        (b"\x89PNG\x00\x01\x02", "not a text file"),
        (b"PK\x03\x04junk", "xlsx"),
        (b"\xd0\xcf\x11\xe0", "old-style"),
        pytest.param(workbook(*[[["d", "h"], [1, 2]]] * 2), "each hold", id="two sheets"),
    ],
)
def test_refusals_name_the_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_workbook_number_is_never_regrouped(read):
    assert read(workbook([["d", "h"], [1, 1.234], [2, "0,5"]])) == [1, 2, 1.234, 0.5]


def test_limits_and_absent_files(read, monkeypatch, tmp_path):
    with pytest.raises(InputError, match="more than 1 rows"):
        read(CLEAN, max_rows=1)
    monkeypatch.setattr(text, "MAX_BYTES", 10)
    with pytest.raises(InputError, match="over the limit"):
        read(CLEAN)
    for path, message in ((tmp_path, "folder"), (tmp_path / "absent", "does not exist")):
        with pytest.raises(InputError, match=message):
            text.read_text(path)


def test_official_profiles(test_data):
    paths = list((test_data / "validation" / "p452-18" / "profiles").glob("*.csv"))
    assert len(paths) == 17
    for path in paths:
        table = read_table(
            path, [*COLUMNS, Column("ground cover height"), Column("zone: 1=Coastal Land/2=Inland/3=Sea")]
        )
        expected = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 1, 2, 4), unpack=True)
        assert np.array_equal([table.numbers(name) for name in table.positions], expected)


@settings(max_examples=300)
@given(st.binary(max_size=40) | st.text('dh01,;.\t\n\r "-e#(%', max_size=30).map(lambda body: f"d,h\n{body}"))
@example("d,h\n0,1")
def test_any_content_gives_finite_numbers_or_a_message(read, content):
    with may_refuse(InputError, unless=content == "d,h\n0,1"):
        assert np.isfinite(read(content)).all()


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=2, max_size=2))
@example([0.0, 8.519e-08])  # no thousands stand before an exponent
def test_numbers_survive_writing_and_reading(read, row):
    written = csv_text(["d", "h"], [row])
    assert read(written) == read(written.replace(",", ";").replace(".", ",")) == row


def test_formulas_stay_text_and_numbers_stay_numbers():
    cells = ["=1+1", " @x", "-2+3", "-4.25", "-4,25", np.float64(-1.5), None, float("nan")]
    expected = ["'=1+1", "' @x", "'-2+3", "-4.25", "-4,25", "-1.5", "", ""]
    assert list(csv.reader(io.StringIO(csv_text(["+a"], [cells])))) == [["'+a"], expected]


def test_a_cell_may_repeat_its_headings_unit_but_not_change_it(read):
    assert read(f"```csv\n{CLEAN}```\n".replace("0.5,", "0.5 km,").replace("1234.5", "1234.5m")) == read(CLEAN)
    assert read("distance_km;height_m\n1;2.5 m\n2;1,234 m\n") == [1, 2, 2.5, 1234]
    with pytest.raises(InputError, match="'500 m' is not a number"):
        read(CLEAN.replace("0.5,", "500 m,"))


@pytest.mark.parametrize(
    ("module", "limit", "message"),
    [
        (sheets, "MAX_LINES", "2 lines"),
        (sheets, "MAX_LINE_LENGTH", "2 characters"),
        (tables, "MAX_CELLS", "2 cells"),
    ],
)
def test_limits_on_the_shape_of_a_table(read, monkeypatch, module, limit, message):
    monkeypatch.setattr(module, limit, 2)
    with pytest.raises(InputError, match=f"more than {message}, which is the limit"):
        read(CLEAN)


def test_a_workbook_s_error_is_not_a_blank(read):
    with pytest.raises(InputError, match="'#REF!' is not a number"):
        read(workbook([["d", "h"], [1, "#REF!"]]))


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("name", ["Ávila", "Peña", "Mühlhöhe", "Ærø", "São João", "Côte–d’Or €", "40°25"])
def test_short_lists_keep_their_letters(encoding, name):
    assert text.decode(f"name;lat\n{name};40,5\n".encode(encoding), "list") == f"name;lat\n{name};40,5\n"
