import csv
import io

from hypothesis import given
from hypothesis import strategies as st

from contours.outputs.csv_text import csv_file, csv_text

CELLS = st.none() | st.integers() | st.floats() | st.text('a1 ,"\n\r=-é', max_size=4)


@given(st.integers(1, 3).flatmap(lambda width: st.lists(st.tuples(*[CELLS] * width), min_size=1, max_size=6)))
def test_a_table_by_column_is_written_as_the_csv_module_writes_its_rows(rows):
    columns = dict(zip("abc", zip(*rows, strict=True), strict=False))
    assert csv_file(columns).content.decode() == csv_text(columns, rows)


def test_booleans_are_not_taken_for_the_numbers_that_equal_them():
    written = csv_file({"a": [True, 1, 1.0, False, 0, "=1"]}).content.decode()
    assert [cell for (cell,) in csv.reader(io.StringIO(written))] == ["a", "true", "1", "1.0", "false", "0", "'=1"]
