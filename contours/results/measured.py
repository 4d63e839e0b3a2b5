"""How far the model is from measured losses. Nothing is fitted: the outcome is a margin that the user may apply."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from contours.core.caution import Caution
from contours.core.display import Chart, Figures, Line, Series
from contours.core.errors import InputError
from contours.core.tables import Columns, columns_of, listed, rounded
from contours.inputs.measured_losses import MeasuredLosses
from contours.outputs.folder import OutputFile
from contours.outputs.wording import counted
from contours.results.findings import Files, Findings
from propagation.arrays import Floats

USUAL_PERCENT = 90.0
LABELS = ("Measured", "Bias", "Spread", "Margin for", "Not covered")
_DISTANCES_KM = (1, 3, 10, 30, 100, 200, 400)
_PERCENTS = (0.01, 0.1, 1, 10, 50)
_LOG_RATIO = 30  # a narrower logarithmic axis has too few labels
_GROUPS_NAMED = 3


class Predicted(NamedTuple):
    """For each row. The loss is NaN where the model does not hold."""

    loss_db: Floats
    mechanism: Sequence[str | None]
    distance_km: Floats
    time_percent: Floats


def checked_share(percent: float | None) -> float:
    if percent is not None and not 1 < percent < 100:
        raise InputError(f"The share to cover is {percent:g} %. Give it in percent, between 1 and 100, such as 95.")
    return percent or USUAL_PERCENT


def _margin_db(errors_db: Floats, percent: float) -> float | None:
    """The least that at least this share of the errors do not exceed."""
    return rounded(float(np.percentile(errors_db, percent, method="inverted_cdf")), 2) if len(errors_db) else None


def _rounded_up(margin_db: float) -> float:
    """To the tenth of a dB that is shown, so that the margin which a user copies still covers its share."""
    return math.ceil(round(10 * margin_db, 6)) / 10


def _figures(errors_db: Floats, percent: float) -> Figures:
    return {
        "count": len(errors_db),
        "mean_db": rounded(float(errors_db.mean()), 2) if len(errors_db) else None,
        "sd_db": rounded(float(errors_db.std(ddof=1)), 2) if len(errors_db) > 1 else None,
        **{f"margin_{each:g}_db": _margin_db(errors_db, each) for each in (USUAL_PERCENT, percent)},
    }


def _bands(values: Floats, edges: Sequence[float], unit: str) -> dict[str, NDArray[np.bool_]]:
    names = [f"up to {edges[0]:g}", *map("over {:g} to {:g}".format, edges, edges[1:]), f"over {edges[-1]:g}"]
    band = np.searchsorted(edges, values)
    return {f"{name} {unit}": band == number for number, name in enumerate(names)}


def _groups(predicted: Predicted, errors_db: Floats, is_exact: NDArray[np.bool_], percent: float) -> list[Figures]:
    mechanisms = np.array(predicted.mechanism, dtype=object)
    splits = {
        "mechanism": {name: mechanisms == name for name in sorted(set(mechanisms[is_exact]))},
        "distance": _bands(predicted.distance_km, _DISTANCES_KM, "km"),
        "percentage": _bands(predicted.time_percent, _PERCENTS, "%"),
    }
    return [
        {"by": by, "group": name, **_figures(errors_db[is_member & is_exact], percent)}
        for by, groups in splits.items()
        for name, is_member in groups.items()
        if (is_member & is_exact).any()
    ]


def _charts(predicted: Predicted, errors_db: Floats, is_exact: NDArray[np.bool_], percent: float) -> tuple[Chart, ...]:
    mechanisms, margin_db = np.array(predicted.mechanism, dtype=object), _margin_db(errors_db[is_exact], percent) or 0.0
    members = {name: is_exact & (mechanisms == name) for name in sorted(set(mechanisms[is_exact]))}
    axes = {
        "distance": ("Distance (km)", predicted.distance_km),
        "percentage": ("Time for which the loss is lower (%)", predicted.time_percent),
    }
    return tuple(
        Chart(
            title=f"Predicted less measured loss, by {by}. Above 0 is unsafe",
            x_label=label,
            y_label="Error (dB)",
            series=tuple(Series(name, rounded(x[own], 4), rounded(errors_db[own], 2)) for name, own in members.items()),
            levels={f"Margin for {percent:g} %: {_rounded_up(margin_db):.1f} dB": margin_db},
            log_x=bool(0 < _LOG_RATIO * x[is_exact].min() < x[is_exact].max()),
            as_points=True,
        )
        for by, (label, x) in axes.items()
    )


def error_columns(predicted: Predicted, measured: MeasuredLosses) -> Columns:
    return {
        "measured_db": rounded(measured.loss_db, 3),
        "measured_is": [{1: "at least", -1: "at most"}.get(side) for side in measured.side.tolist()],
        "error_db": rounded(predicted.loss_db - measured.loss_db, 3),
    }


def _lines(figures: Figures, percent: float) -> list[Line]:
    count, bounds, key = figures["count"], figures["bounds"], f"margin_{percent:g}_db"
    lines = [Line("Measured", counted(count, "loss", "losses") + f", and {counted(bounds, 'bound')}" * bool(bounds))]
    if not count:
        return lines
    lines.append(Line("Bias", f"{rounded(figures['mean_db'], 1):+.1f} dB, predicted less measured. Above 0 is unsafe"))
    if count > 1:
        lines.append(Line("Spread", f"{figures['sd_db']:.1f} dB (standard deviation)"))
    margin_db = _rounded_up(figures[key])
    how = f"To apply it to a study, give --model-margin {margin_db:g}" if margin_db > 0 else "None is needed"
    lines.append(Line(f"Margin for {percent:g} %", f"{margin_db:.1f} dB. {how}"))
    uncovered = [group for group in figures["groups"] if group[key] > max(margin_db, 0)]
    needs = [
        f"{group['group']} needs {_rounded_up(group[key]):.1f} dB ({counted(group['count'], 'loss', 'losses')})"
        for group in sorted(uncovered, key=lambda group: -group[key])
    ]
    if needs:
        lines.append(Line("Not covered by it", listed(needs, _GROUPS_NAMED)))
    return lines


def with_measured(found: Findings, predicted: Predicted, measured: MeasuredLosses, percent: float) -> Findings:
    """An error is the predicted loss less the measured one, so a positive one is on the unsafe side."""
    errors_db = predicted.loss_db - measured.loss_db
    is_known = ~np.isnan(errors_db)
    is_exact = is_known & (measured.side == 0)
    figures, bounds = _figures(errors_db[is_exact], percent), int((is_known & ~is_exact).sum())
    # Where the loss is above its figure, the error is under that worked out. Where it is below, it may be any size.
    at_worst_db = _margin_db(np.where(measured.side < 0, np.inf, errors_db)[is_known], percent)
    groups = _groups(predicted, errors_db, is_exact, percent)
    figures |= {"cover_percent": percent, "bounds": bounds, "margin_with_bounds_db": at_worst_db, "groups": groups}

    warnings = []
    if bounds:
        worst = "unknown" if at_worst_db is None else f"{_rounded_up(at_worst_db):.1f} dB"
        fact = f"These figures leave out {counted(bounds, 'bound')}. With each at its worst, the margin is {worst}."
        warnings.append(Caution("measured_bounds", fact))
    if blanks := int(np.isnan(measured.loss_db).sum()):
        warnings.append(Caution("not_used", f"These figures leave out {counted(blanks, 'row')} with no measurement."))
    if figures["count"] * (100 - percent) < 300:
        fact = f"A margin for {percent:g} % of all paths cannot be fixed by {counted(figures['count'], 'measurement')}."
        warnings.append(Caution("few_measurements", fact, f"Measure at least {300 / (100 - percent):.0f}."))
    return replace(
        found,
        summary={**found.summary, "measured": figures},
        lines=(*found.lines, *_lines(figures, percent)),
        warnings=(*found.warnings, *warnings),
        tables={**found.tables, **({"measured_groups": columns_of(groups)} if groups else {})},
        charts=_charts(predicted, errors_db, is_exact, percent) if figures["count"] else (),
    )


def measured_answer(found: Findings) -> list[str]:
    return [f"{line.label}: {line.text}." for line in found.lines if line.label.startswith(LABELS)]


def measured_files(found: Findings) -> Files:
    from contours.outputs.figures import charts_file

    has_report = "measured" in found.summary
    return {
        "measured_groups.csv": OutputFile(None),
        "measured.png": charts_file(found.charts),
        f"{found.kind.name}_report.html": found._report_file() if has_report else OutputFile(None),
    }
