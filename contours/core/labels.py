"""The index of any pandas Series among some arguments, so that an answer can keep it."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from contours.core.errors import InputError
from propagation.arrays import Floats

if TYPE_CHECKING:
    import pandas


def index_among(arguments: Iterable[object], shape: tuple[int, ...]) -> "pandas.Index | None":
    """That of the Series which have the answer's shape. Rows are paired by position, so their labels must agree."""
    import pandas

    indexes = [each.index for each in arguments if isinstance(each, pandas.Series) and each.shape == shape]
    if not all(index.equals(indexes[0]) for index in indexes):
        raise InputError("The Series have different indexes. Align them, or give their values.")
    return indexes[0] if indexes else None


def labelled(values: Floats, arguments: Iterable[object], name: str) -> "Floats | pandas.Series":
    """A Series if one was given, and else the array as it is."""
    import pandas

    index = index_among(arguments, values.shape)
    return values if index is None else pandas.Series(values, index, name=name)
