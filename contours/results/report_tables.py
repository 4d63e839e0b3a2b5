"""The tables of a report: the rows that a reader looks for first, and no more than a few pages of them."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from contours.core.display import Presentable
from contours.core.features import Feature
from contours.core.tables import Columns, columns_of, rows_of
from contours.outputs.wording import CURES, cures, is_cut

_MOST_ROWS, _MOST_SITES = 200, 1000
_TITLES = {
    "inputs": "Inputs that differ",
    "towns": "Towns, the lowest limit first",
    "towns_inside": "Towns in the zones",
    "zone_regions": "Regions",
    "summary": "Studies",
    "measured_groups": "Predicted less measured loss, by mechanism, distance and percentage",
    "changes": "Sites, those whose verdict changes first",
    "figures": "Figures that differ",
    "parts": "Each operator's part of the level",
    "sites_columns": "How the list was read",
}
_SITE_COLUMNS = (
    *("site_latitude", "list", "file_row", "station", "distance_km", "verdict", "channel_full", "margin_db"),
    *("max_eirp_dbm", "allowance_eirp_dbm", "note", "usable_channels", "usable_channel_count", *CURES),
)
_IN_FULL = ("inputs", "summary", "towns_inside")
_LEFT_TO_FILES = (
    "cases",
    "explain",
    "epfd_sky",
    "epfd_horizon",
    "verify_limits",
    "azimuths",
    "dishes",
    "distribution",
    "pairs",
    "sites_least_cuts",
    "sites_equal_shares",
)


class ReportTable(NamedTuple):
    """`total` is the number of rows in the file `kept_in`."""

    title: str
    kept_in: str
    headings: list[str]
    rows: list[list[Any]]
    total: int


def _site_rows(sites: Columns, features: Sequence[Feature]) -> list[dict[str, Any]]:
    """Those that fail first, then those with no verdict, then the others by their margin."""
    names = iter(feature.properties["name"] for feature in features if feature.kind == "site")
    rows = [
        {
            "site": None if row["site_latitude"] is None else next(names),
            **{key: row[key] for key in ("list", "file_row", "station", "distance_km") if key in row},
            "verdict": row["verdict"],
            "margin_db": row["margin_db"],
            **{
                key: "any" if row[key] == math.inf else row[key]
                for key in ("max_eirp_dbm", "allowance_eirp_dbm")
                if key in row
            },
            "to pass": ", or ".join(cures(row)) or None,
            "note": row["note"],
        }
        for row in rows_of({key: sites[key] for key in _SITE_COLUMNS if key in sites})
    ]
    order = ("fail", "error", "untested", "pass")
    return sorted(rows, key=lambda row: (order.index(row["verdict"]), _or_last(row["margin_db"])))


def _or_last(value: float | None) -> float:
    return math.inf if value is None else value


def report_tables(findings: Presentable, features: Sequence[Feature]) -> list[ReportTable]:
    tables, towns = [], columns_of(findings.summary.get("towns_inside", ()))
    for name, columns in {**findings.tables, "towns_inside": towns}.items():
        if name in _LEFT_TO_FILES:
            continue
        total = len(next(iter(columns.values()), ()))
        if name == "sites":
            rows = _site_rows(columns, features)
        elif name in ("towns", "contributors", *_IN_FULL):
            rows = rows_of(columns)
        else:
            rows = rows_of({heading: cells[:_MOST_ROWS] for heading, cells in columns.items()})
        if name == "towns":
            rows = [row | {"credit": None} for row in rows]  # it is among the report's credits
            rows.sort(key=lambda row: _or_last(row["max_eirp_dbm"]))
        shown = rows if name in _IN_FULL else rows[: _MOST_SITES if name == "sites" else _MOST_ROWS]
        if name == "contributors":  # every site that is cut, however many
            shown = rows[: max(_MOST_ROWS, sum(map(is_cut, rows)))]
        headings = [key for key in (shown[0] if shown else ()) if any(row[key] is not None for row in shown)]
        cells = [[row[key] for key in headings] for row in shown]
        kept_in = "contour.geojson" if name == "towns_inside" else f"{name}.csv"
        tables += (
            [ReportTable(_TITLES.get(name, name.capitalize().replace("_", " ")), kept_in, headings, cells, total)]
            if rows
            else []
        )
    return tables
