"""Tables as plain Python values, and figures made ready for them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

Columns = Mapping[str, Sequence[Any]]  # a table, as plain Python values under each heading


def rounded(values: Any, decimals: int) -> Any:
    """A number or an array as plain Python values, with None for what is not finite."""
    if type(values) is float:
        return round(values, decimals) + 0.0 if math.isfinite(values) else None
    if hasattr(values, "tolist"):
        values = values.tolist()
    if isinstance(values, list | tuple):
        return [rounded(value, decimals) for value in values]
    return None if values is None or not math.isfinite(values) else round(values, decimals) + 0.0


def listed(names: Iterable[str], most: int = 60) -> str:
    names = list(names)
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def columns_of(rows: Sequence[Mapping[str, Any]]) -> Columns:
    headings = dict.fromkeys(heading for row in rows for heading in row)
    return {heading: [row.get(heading) for row in rows] for heading in headings}


def table_of(records: Sequence[NamedTuple]) -> Columns:
    return columns_of([each._asdict() for each in records])


def rows_of(columns: Columns) -> list[dict[str, Any]]:
    return [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]


def azimuth_ranges(azimuths_deg: np.ndarray, flagged: np.ndarray, word: str = "radials") -> str:
    """Such as "3 of 360 radials (10–11°, 80°)"."""
    edges = np.flatnonzero(np.diff(flagged, prepend=False, append=False)).reshape(-1, 2)
    ends = [(azimuths_deg[first], azimuths_deg[stop - 1]) for first, stop in edges]
    ranges = (f"{first:g}°" if first == last else f"{first:g}–{last:g}°" for first, last in ends)
    return f"{flagged.sum()} of {len(flagged)} {word} ({listed(ranges, 8)})"


def cells_of(values: np.ndarray, decimals: int) -> list[float | None]:
    """`rounded` for a long column. Equal figures share one object."""
    distinct, which = np.unique(np.round(values, decimals) + 0.0, return_inverse=True)
    return np.where(np.isfinite(distinct), distinct, np.array(None))[which].tolist()
