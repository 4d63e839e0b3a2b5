"""The further tables of a screening: every pair of a site and a station, and the subtotals."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from contours.core.display import Line
from contours.core.tables import Columns, columns_of, rows_of
from contours.results.verdicts import Judged
from propagation.arrays import Floats

_PAIR_FIGURES = ("margin_db", "max_eirp_dbm", "allowance_eirp_dbm", "interference_dbw", "verdict", "tested", "note")
_MOST_LINES = 12


def _cells(by_station: Floats) -> list[float | None]:
    """Equal figures share one object."""
    distinct, which = np.unique(by_station.T.ravel() + 0.0, return_inverse=True)
    return np.where(np.isfinite(distinct), distinct, np.array(None))[which].tolist()


def pairs_table(judged: Sequence[Judged]) -> Columns:
    """By site, then by station. A pair that was skipped has `least_margin_db` in place of its figures."""
    rows, count = judged[0].places.rows, len(judged)
    table: dict[str, list[Any]] = {
        heading: [value for value in values for _ in judged]
        for heading, values in (
            ("name", (row.name for row in rows)),
            ("list", (row.list_name or judged[0].places.list.path.name for row in rows)),
            ("file_row", (row.row_number for row in rows)),
        )
    }
    table["station"] = [each.run.name for each in judged] * len(rows)
    for key in ("distance_km", "azimuth_deg"):
        table[key] = _cells(np.round([getattr(each.places, key) for each in judged], 4))
    table["least_margin_db"] = _cells(np.floor([each.bounds.margins_db for each in judged]))
    skipped = {"verdict": "pass", "tested": True}
    table |= {key: [skipped.get(key)] * (count * len(rows)) for key in _PAIR_FIGURES}
    for number, each in enumerate(judged):
        for key in _PAIR_FIGURES:
            for index, value in each.column(key):
                table[key][index * count + number] = value
    if not any("allowance_eirp_dbm" in each.found.columns for each in judged):
        del table["allowance_eirp_dbm"]
    return table


def subtotals_table(judged: Sequence[Judged], verdicts: Sequence[Mapping[str, Any]]) -> Columns | None:
    """A row for each list or operator, and each station. The counts are over all the stations.

    `interference_dbw` is its part of that station's sum, in the worst stretch.
    """
    sites, rows = judged[0].places.rows, []
    for kind, names in (("list", [site.list_name for site in sites]), ("operator", [site.operator for site in sites])):
        members = defaultdict(list)
        for index, name in enumerate(names if any(names) else ()):
            members[name or "(none)"].append(index)
        for name, indices in members.items():
            counts = Counter(verdicts[index]["verdict"] for index in indices)
            for each in judged:
                watts = sum(each.found.total.watts.get(index, 0) for index in indices) if each.found.total else 0
                rows.append(
                    {"by": kind, "name": name, "sites": len(indices)}
                    | {verdict: counts[verdict] for verdict in ("pass", "fail", "error")}
                    | {
                        "station": each.run.name,
                        "interference_dbw": round(10 * math.log10(watts), 3) if watts else None,
                    }
                    | {"complete": not any(index in each.places.errors for index in indices)}
                )
    return columns_of(rows) if rows else None


def subtotal_lines(table: Columns | None) -> list[Line]:
    rows = list({(row["by"], row["name"]): row for row in rows_of(table or {})}.values())
    text = "{name}: {sites} sites, of which {pass} pass, {fail} fail and {error} could not be judged"
    lines = [Line(row["by"].capitalize(), text.format(**row)) for row in rows[:_MOST_LINES]]
    return lines + [Line("Subtotals", f"{len(rows) - _MOST_LINES} more are in subtotals.csv")] * (
        len(rows) > _MOST_LINES
    )
