"""The engine's sums as figures, tables and charts. `check` and `aggregate` both show these."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from contours.core.caution import Caution
from contours.core.display import Chart, Figures, Line, Series
from contours.core.tables import Columns, columns_of, listed, rounded, rows_of
from contours.engine.licences import Licences
from contours.engine.network import Network, Worst
from contours.engine.places import Places
from contours.engine.sums import Sum, level_dbw
from contours.engine.verdicts import VERDICTS, Verdicts
from contours.inputs.sites import PlannedSite
from contours.methods.account import Account
from contours.results.site_rows import shown_margins_db

CONVENTION = (
    "In a sum, all paths have their good and bad hours together, and beams move independently. Each stretch of the "
    "band is summed on its own, in watts, and the worst decides."
)
_TOP_CONTRIBUTORS, _MOST_LINES = 5, 12
_MOST_CHANNELS = 32  # with more, parts are given for so many equal pieces of the band
_CHART_POINTS, _CHART_DEPTH_DB = 1500, 60.0


def summed_sites(verdicts: Verdicts) -> list[PlannedSite]:
    """In the order of a `Sum`."""
    return [*verdicts.places.rows, *(verdicts.licensed[0].places.rows if verdicts.licensed else ())]


def level_figures(total: Sum, network: Network, worst: Worst) -> dict[str, Any]:
    criterion = network.criterion
    margin_db = float(shown_margins_db(criterion.level_dbw - level_dbw(criterion, worst.level)))
    return {
        **total.dish.identity,
        "criterion": criterion.label,
        "level_dbw": rounded(criterion.level_dbw, 3),
        "unit": criterion.unit,
        "time_percent": criterion.time_percent,
        "interference_dbw": rounded(criterion.level_dbw - margin_db, 3),
        "margin_db": margin_db + 0.0,
        "worst_frequency_ghz": round((worst.start_mhz + network.width_mhz / 2) / 1000, 9)
        if network.has_channels
        else None,
        "verdict": total.verdict_of(worst.level),
        "complete": total.is_complete,
    }


def sum_figures(total: Sum) -> dict[str, Any]:
    """Under the criterion that decides."""
    if total.networks:
        return level_figures(total, *total.deciding)
    blank = dict.fromkeys(("interference_dbw", "margin_db"))
    return {**total.dish.identity, **blank, "verdict": "untested", "complete": total.is_complete}


def worst_sum(sums: Sequence[Sum]) -> Sum:
    return min(sums, key=lambda each: each.margin_db)


def left_out(verdicts: Verdicts, *, is_register: bool = False) -> tuple[dict[str, int], list[Caution]]:
    """How many rows the sums lack, and the warnings that name them."""
    is_unheard = ~verdicts.column("is_tested").any(axis=0) & ~verdicts.has_error.any(axis=0)
    own = [verdicts.places.rows[site] for site in np.flatnonzero(is_unheard).tolist()]
    untested, licences = ([], own) if is_register else (own, [])
    bad = [(verdicts.places.rows[site], reason) for site, reason in verdicts.errors.items()]
    if verdicts.licensed:
        rows, is_tested = (
            verdicts.licensed[0].places.rows,
            np.any([each.columns["is_tested"] for each in verdicts.licensed], axis=0),
        )
        gone = verdicts.replaced | verdicts.licence_errors.keys()
        licences = [rows[index] for index in np.flatnonzero(~is_tested).tolist() if index not in gone]
        bad += [(rows[index], reason) for index, reason in verdicts.licence_errors.items()]

    def named(sites: Sequence[PlannedSite]) -> str:
        return listed((site.label for site in sites), 5)

    warnings, lacks = [], "The sum is incomplete, and may be too low. It lacks"
    if untested:
        warnings.append(Caution("sum_incomplete", f"{lacks} {len(untested)} untested rows: {named(untested)}."))
    if bad:
        lacking = f"{len(bad)} rows that could not be counted: {named([site for site, _ in bad])}"
        warnings.append(Caution("sum_incomplete", f"{lacks} {lacking}.", bad[0][1]))
    if licences:
        fact = (
            f"{len(licences)} licensed sites are untested, since nothing is known of their emissions in the station's "
            f"band. They change no verdict: {named(licences)}."
        )
        warnings.append(Caution("untested_licences", fact))
    return {"untested_rows": len(untested), "bad_rows": len(bad), "untested_licences": len(licences)}, warnings


def errors_of(verdicts: Verdicts, *, by_number: bool = False) -> dict[int | str, str]:
    """Why each row, licensed site or station could not be judged."""
    rows = verdicts.places.rows
    errors: dict[int | str, str] = {
        rows[site].row_number if by_number else rows[site].label: reason for site, reason in verdicts.errors.items()
    }
    for index, reason in verdicts.licence_errors.items():
        errors[f"licensed {verdicts.licensed[0].places.name(index)}"] = reason
    return errors | {each.name: each.reason for each in verdicts.unjudged}


def licensed_account(places: Places, licences: Licences, is_complete: bool) -> Account:
    margin_db, count = licences.margin_db, len(places.rows)
    left = "none of which it hears" if margin_db is None else f"with a margin of {margin_db:.1f} dB at their worst"
    summary = {"sites": count, "margin_db": rounded(margin_db, 2), "complete": is_complete, "convention": CONVENTION}
    warnings = [text.of("Licensed sites") for text in places.list.warnings]
    return Account([Line("Licensed", f"{count} sites, {left}")], warnings, {"licensed": summary})


def sum_summary(total: Sum, sites: Sequence[PlannedSite]) -> dict[str, Any]:
    """What `check` says of one dish's sum."""
    summary = sum_figures(total) | {"convention": CONVENTION, "stretch_mhz": None}
    if total.networks and total.deciding[0].has_channels:
        network, worst = total.deciding
        summary["stretch_mhz"] = rounded([worst.start_mhz, worst.start_mhz + network.width_mhz], 6)
    top = [at for at in np.argsort(-total.shares, kind="stable")[:_TOP_CONTRIBUTORS].tolist() if total.shares[at]]
    summary["top_contributors"] = [
        {
            "file_row": sites[at].row_number,
            "name": sites[at].name,
            "share_percent": round(100 * float(total.shares[at]), 2),
            "licensed": bool(total.is_licensed[at]),
        }
        for at in top
    ]
    return summary


def sum_lines(summary: Figures, station: str = "") -> list[Line]:
    label = f"Sum at {station}" if station else "Sum"
    if summary["margin_db"] is None:
        return [Line(label, "untested, since the station hears none of the sites")]
    where = f" at {summary['worst_frequency_ghz']:.6g} GHz" if summary["worst_frequency_ghz"] else ""
    level = "{interference_dbw:.1f} {unit}{where} for {time_percent:g} % of the time".format(where=where, **summary)
    lacking = "" if summary["complete"] else ". It is incomplete"
    named = (f"{each['name']} with {each['share_percent']:.3g} %" for each in summary["top_contributors"])
    return [
        Line(label, f"{level}, margin {summary['margin_db']:.1f} dB: {summary['verdict']}{lacking}"),
        Line("Top contributors", ", ".join(named)),
    ]


def spectrum_chart(total: Sum) -> Chart:
    """Of the deciding criterion. A stretch with nothing in it is a gap in the line."""
    network = total.deciding[0]
    criterion, starts_mhz = network.criterion, network.stretches.starts_mhz
    if len(inner_mhz := starts_mhz[(starts_mhz > 0) & (starts_mhz < 9e5)]) and starts_mhz[-1] >= 9e5:
        starts_mhz = np.clip(starts_mhz, 0.9 * inner_mhz.min(), 1.1 * inner_mhz.max())
    runs = np.array_split(starts_mhz, min(len(starts_mhz), _CHART_POINTS))
    totals = np.array([(network.stretches.between(run[0], run[-1])[1] * network.peaks).sum() for run in runs])
    floor = min(totals.max(), 1.0) * 10 ** (-_CHART_DEPTH_DB / 10) or 1e-30
    levels_dbw = np.where(totals > 0, criterion.level_dbw + 10 * np.log10(np.maximum(totals, floor)), np.nan)
    centres_ghz = (np.array([run[0] for run in runs]) + network.width_mhz / 2) / 1000
    return Chart(
        title=f"{total.dish.label}: the sum across the band, at {criterion.time_percent:g} %",
        x_label="Frequency (GHz)",
        y_label=f"Interference, {criterion.unit}",
        series=(Series("Sum, with every beam at its worst", rounded(centres_ghz, 7), rounded(levels_dbw, 2)),),
        levels={"Criterion": criterion.level_dbw},
    )


def channels_mhz(total: Sum, sites: Sequence[PlannedSite]) -> list[tuple[float, float] | None]:
    """Those that the sites use and the dish hears."""
    usual, heard = total.dish.coupling.transmitter, np.unique(np.concatenate([each.sites for each in total.networks]))
    channels = set()
    for frequency_ghz, bandwidth_mhz in {(sites[at].frequency_ghz, sites[at].bandwidth_mhz) for at in heard.tolist()}:
        if centre_mhz := 1000 * (frequency_ghz or usual.frequency_ghz or 0.0):
            half_mhz = (bandwidth_mhz or usual.bandwidth_mhz) / 2
            channels.add((round(centre_mhz - half_mhz, 6), round(centre_mhz + half_mhz, 6)))
    if len(channels) > _MOST_CHANNELS:
        edges_mhz = (
            np.linspace(min(channels)[0], max(high for _, high in channels), _MOST_CHANNELS + 1).round(6).tolist()
        )
        return list(pairwise(edges_mhz))
    has_channels = any(each.has_channels for each in total.networks)
    return [*sorted(channels)] if channels and has_channels else [None]


def _groups(sites: Sequence[PlannedSite], kind: str) -> dict[str, np.ndarray]:
    names = np.array([(site.operator if kind == "operator" else site.list_name) or "" for site in sites], dtype=object)
    return {name or "(none)": names == name for name in dict.fromkeys(names)} if names.any() else {}


def parts_table(sums: Sequence[Sum], sites: Sequence[PlannedSite]) -> Columns | None:
    """Each operator's part on every channel of each dish: what its sites alone, licensed or not, exceed for p."""
    rows, groups = [], _groups(sites, "operator") or _groups(sites, "list")
    for total in (each for each in sums if each.networks and groups):
        channels = channels_mhz(total, sites)
        for name, is_member in groups.items():
            for channel_mhz, part in zip(channels, total.parts(is_member, channels), strict=True):
                if part:
                    low_mhz, high_mhz = channel_mhz or (None, None)
                    rows.append(
                        {
                            **total.dish.identity,
                            "operator": name,
                            "channel_low_mhz": low_mhz,
                            "channel_high_mhz": high_mhz,
                            "criterion": part[0].label,
                            "interference_dbw": rounded(level_dbw(*part), 3),
                            "percent_of_level": float(f"{100 * part[1]:.4g}"),
                        }
                    )
    return columns_of(rows) if rows else None


def subtotals_table(verdicts: Verdicts, sums: Sequence[Sum]) -> Columns | None:
    """A row for each list or operator, and each station. The counts are over all the stations.

    `interference_dbw` is the part of its rows in the list, on their own worst channel.
    """
    rows, by_dish, verdict = [], {each.dish: each for each in sums}, verdicts.verdicts()
    for kind in ("list", "operator"):
        for name, is_member in _groups(verdicts.places.rows, kind).items():
            counts = Counter(verdict[is_member].tolist())
            own = {"by": kind, "name": name, "sites": int(is_member.sum())} | {each: counts[each] for each in VERDICTS}
            for dish in (each.dish for each in verdicts.assessments):
                part = None
                if total := by_dish.get(dish):
                    (part,) = total.parts(np.pad(is_member, (0, len(total.is_licensed) - len(is_member))), [None])
                figures = {**dish.identity, "interference_dbw": part and rounded(level_dbw(*part), 3)}
                rows.append(own | figures | {"complete": not (counts["error"] or counts["untested"])})
    return columns_of(rows) if rows else None


def counts_text(counts: dict[str, Any]) -> str:
    return "{pass} pass, {fail} fail, {untested} untested, {error} could not be judged".format(**counts)


def subtotal_lines(table: Columns | None) -> list[Line]:
    rows = list({(row["by"], row["name"]): row for row in rows_of(table or {})}.values())
    lines = [
        Line(row["by"].capitalize(), f"{row['name']}: {row['sites']} sites: {counts_text(row)}")
        for row in rows[:_MOST_LINES]
    ]
    if len(rows) > _MOST_LINES:
        lines.append(Line("Subtotals", f"{len(rows) - _MOST_LINES} more are in subtotals.csv"))
    return lines
