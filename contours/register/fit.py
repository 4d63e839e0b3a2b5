"""Whether the licences in force meet the criteria, and which would have to be cut if not."""

from collections.abc import Sequence

import numpy as np

from contours.core.display import Line
from contours.core.tables import columns_of, listed
from contours.engine.cuts import Ceiling, cuts_db, one_ceiling
from contours.engine.station import PreparedStation
from contours.engine.sums import Sum
from contours.outputs.wording import counted
from contours.register.papers import is_provisional, register_kind, site_cells, station_points
from contours.register.records import Licence
from contours.register.use import sums_in_force
from contours.results.findings import Findings
from contours.results.sums import sum_figures
from propagation.arrays import Floats


def _cuts_db(totals: Sequence[Sum], count: int) -> Floats:
    """For each licence. Where no cuts would do, those that are heard have NaN."""
    if all(total.margin_db >= 0 for total in totals):
        return np.zeros(count)
    ceilings = [Ceiling(network) for total in totals for network in total.networks]
    found_db = cuts_db(ceilings, np.zeros(count, np.intp), np.zeros(count, bool), one_ceiling)
    is_heard = np.isin(np.arange(count), np.concatenate([each.network.sites for each in ceilings]))
    return np.where(is_heard, np.nan, 0.0) if found_db is None else found_db


def fit_findings(station: PreparedStation, licences: Sequence[Licence], title: str) -> Findings:
    """`station` is prepared beside these licences."""
    totals = sums_in_force(station)
    rows = [
        site_cells(each.site) | {"cut_db": None if np.isnan(cut_db) else cut_db}
        for each, cut_db in zip(licences, _cuts_db(totals, len(licences)).tolist(), strict=True)
        if cut_db
    ]
    ids, sums = [str(row["id"]) for row in rows], [sum_figures(total) for total in totals]
    none = "none" if all(total.is_complete for total in totals) else "none of those that could be counted"
    lines = [Line("No longer fit", f"{counted(len(ids), 'licence')}: {listed(ids, 10)}" if ids else none)]
    lines += [
        Line(f"Sum at {each['station']}", f"margin {each['margin_db']:.1f} dB: {each['verdict']}")
        for each in sums
        if each["margin_db"] is not None
    ]
    return Findings(
        kind=register_kind(),
        study=station.study,
        title=title,
        summary={"unfit": ids, "sums": sums},
        lines=tuple(lines),
        provisional=is_provisional(station),
        tables={"unfit": columns_of(rows) if rows else {"id": [], "cut_db": []}},
        features=tuple(station_points(station.study)),
    )
