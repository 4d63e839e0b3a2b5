"""The sum of a list's own levels, in each stretch of the band."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from contours.core.display import Chart, Line, Series
from contours.core.tables import rounded
from contours.coupling.places import Places
from contours.coupling.receiver import Criterion, Receiver
from contours.coupling.stretches import Stretches
from contours.coupling.transmitter import Budget
from propagation.arrays import Floats

_TOP_CONTRIBUTORS = 5
_CHART_POINTS, _CHART_DEPTH_DB = 1500, 60.0


class ChannelSum(NamedTuple):
    """For the worst stretch. By the index of each site, `fractions` is how much of its level lies there, and `watts`
    is what that comes to."""

    summary: dict[str, Any] | None
    lines: list[Line]
    charts: tuple[Chart, ...] = ()
    fractions: Mapping[int, float] = {}
    watts: Mapping[int, float] = {}


def stretch_text(stretches: Stretches, start_mhz: float) -> str:
    return f" at {(start_mhz + stretches.width_mhz / 2) / 1000:.6g} GHz" if stretches.has_channels else ""


def spectrum_chart(title: str, criterion: Criterion, stretches: Stretches, ratios: Floats) -> Chart:
    """`ratios` are what each budget delivers, over the level. A stretch with nothing in it is a gap in the line."""
    starts_mhz = stretches.starts_mhz()
    if any(stretches.channels):
        corners_mhz = np.concatenate([each.corners_mhz for each in stretches.channels if each])
        inner_mhz = corners_mhz[(corners_mhz > 0) & (corners_mhz < 1e6)]
        if stretches.band_mhz[1] >= 1e6 and len(inner_mhz):
            starts_mhz = np.clip(starts_mhz, 0.9 * inner_mhz.min(), 1.1 * inner_mhz.max())
    totals = stretches.totals(ratios, starts_mhz)
    firsts = np.arange(0, len(totals), -(-len(totals) // _CHART_POINTS))
    totals = np.maximum.reduceat(totals, firsts)
    floor = min(totals.max(), 1.0) * 10 ** (-_CHART_DEPTH_DB / 10) or 1e-30
    level_dbw = np.where(totals > 0, criterion.level_dbw + 10 * np.log10(np.maximum(totals, floor)), np.nan)
    centres_ghz = (starts_mhz[firsts] + stretches.width_mhz / 2) / 1000
    return Chart(
        title=title,
        x_label="Frequency (GHz)",
        y_label=f"Interference, {criterion.unit}",
        series=(Series("Sum, with every beam at its worst", rounded(centres_ghz, 7), rounded(level_dbw, 2)),),
        levels={"Criterion": criterion.level_dbw},
    )


def channel_sum(
    places: Places, receiver: Receiver, levels: Mapping[int, tuple[float, Budget]], label: str = "Sum"
) -> ChannelSum:
    """`levels` has each site's interference in dBW, and the budget that it is for.

    A site whose own worst criterion is another counts by its share of that one, which is cautious.
    """
    if not levels:
        return ChannelSum(None, [Line("Sum", "no site in the band was judged")])
    indices, budgets = list(levels), [budget for _, budget in levels.values()]
    ratios = np.array([10 ** ((dbw - budget.criterion.level_dbw) / 10) for dbw, budget in levels.values()])
    found = []
    for criterion in dict.fromkeys(budget.criterion for budget in budgets):
        alike = [(each.criterion.band_mhz, each.criterion.bandwidth_mhz) for each in budgets]
        own_ratios = ratios * [each == (criterion.band_mhz, criterion.bandwidth_mhz) for each in alike]
        stretches = Stretches(receiver, criterion, budgets)
        totals = stretches.totals(own_ratios, starts_mhz := stretches.starts_mhz())
        found.append((float(totals.max()), starts_mhz[[totals.argmax()]], criterion, stretches, own_ratios))
    total, start_mhz, criterion, stretches, ratios = max(found, key=lambda each: each[0])
    total, fractions = max(total, 1e-300), stretches.fractions(start_mhz)[stretches.channel_of, 0]
    margin_db, shares = -10 * np.log10(total), ratios * fractions
    top = [at for at in np.argsort(-shares, kind="stable")[:_TOP_CONTRIBUTORS].tolist() if shares[at]]
    summary = {
        "interference_dbw": rounded(criterion.level_dbw - margin_db, 3),
        "level_dbw": criterion.level_dbw,
        "margin_db": rounded(margin_db, 3),
        "verdict": "pass" if margin_db >= 0 else "fail",
        "complete": not places.errors,
        "stretch_mhz": rounded(start_mhz + np.array([0, stretches.width_mhz]), 6) if stretches.has_channels else None,
        "convention": "The sites' own interference_dbw, added in watts in the worst stretch of the band.",
        "top_contributors": [
            {
                "file_row": places.rows[indices[at]].row_number,
                "name": places.rows[indices[at]].name,
                "share_percent": round(100 * float(shares[at]) / total, 2),
            }
            for at in top
        ],
    }
    level = f"{summary['interference_dbw']:.1f} {criterion.unit}{stretch_text(stretches, start_mhz[0])}"
    partial = ". It is incomplete, without the rows that were not judged" if places.errors else ""
    named = (f"{places.name(indices[at])} at {criterion.level_dbw + 10 * np.log10(shares[at]):.1f}" for at in top)
    return ChannelSum(
        summary,
        [
            Line(label, f"{level}, margin {margin_db:.1f} dB: {summary['verdict']}{partial}"),
            Line("Top contributors", ", ".join(named)),
        ],
        (spectrum_chart(label, criterion, stretches, ratios),),
        dict(zip(indices, fractions.tolist(), strict=True)),
        dict(zip(indices, (shares * 10 ** (criterion.level_dbw / 10)).tolist(), strict=True)),
    )
