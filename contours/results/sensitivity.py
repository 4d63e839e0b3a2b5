"""Uncertain inputs, ranked by how far each moves one figure."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from contours.core.caution import Caution
from contours.core.display import Chart, Line, Series
from contours.core.tables import columns_of, listed, rounded
from contours.engine.dish import Dish
from contours.methods.account import dish_summary
from contours.methods.table import method_of
from contours.results.findings import Files, Findings, Kind
from contours.results.record import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Measure(NamedTuple):
    key: str
    name: str
    unit: str


FENCE_HEIGHT = "fence_height"
MEASURES = {
    "area": Measure("area_km2", "Area of the zone", "km²"),
    "reach": Measure("max_distance_km", "Largest distance", "km"),
    "margin": Measure("margin_db", "Margin of the site", "dB"),
}


class Case(NamedTuple):
    """One run. If it could not be made it has no `figures`, and `note` says why."""

    value: str
    figures: Mapping[str, Any]
    note: str | None = None


class Varied(NamedTuple):
    name: str
    stated: str
    is_estimate: bool
    values: Sequence[Any]
    cases: Sequence[Case]


def _tornado(found: Findings, ax: "Axes | None") -> "Axes":
    from contours.outputs.tornado import draw_tornado

    measure = MEASURES[found.summary["by"]]
    rows, label = found.summary["ranking"], f"{measure.name} ({measure.unit})"
    return draw_tornado(found, rows, found.summary[measure.key], label, ax)


def _files(found: Findings) -> Files:
    from contours.outputs.figures import charts_file

    return {"sensitivity.png": found._plot_file(), "fence_height.png": charts_file(found.charts), **found._study_file()}


# The table `sensitivity` has a row for each input, in order of effect, and `sensitivity_cases` one for each run.
SENSITIVITY = Kind("sensitivity", _files, plot=_tornado)


def _ranked_row(each: Varied, key: str, own: float) -> dict[str, Any]:
    """The study's own figure is within the span too, since an effect need not be monotonic."""
    found = [(case.figures[key], case.value) for case in each.cases if case.figures]
    ends = [(own, "as stated"), *found]
    (least, least_at), (most, most_at) = (pick(ends, key=lambda end: end[0]) for pick in (min, max))
    span = {"least": least, "least_at": least_at, "most": most, "most_at": most_at, "swing": rounded(most - least, 4)}
    return {
        "input": each.name,
        "stated": each.stated or None,
        "range": ", ".join(case.value for case in each.cases if case.figures or not found),
        **(span if found else dict.fromkeys(span)),
        "estimate": each.is_estimate,
        "note": " ".join(dict.fromkeys(case.note for case in each.cases if case.note)) or None,
    }


def _line(row: Mapping[str, Any]) -> Line:
    label = row["input"] + " (estimate)" * row["estimate"]
    if row["swing"] is None:
        return Line(label, "not tested")
    if not row["swing"]:
        return Line(label, f"no effect at {row['range']}")
    return Line(label, "{swing:,.1f} {unit}: from {least:,.1f} ({least_at}) to {most:,.1f} ({most_at})".format(**row))


def _against_the_fence(dish: Dish, fence: Varied, measure: Measure, own: float) -> tuple[Line, Chart]:
    stated_m = max(each.height_m for each in dish.study.obstacles)
    runs = zip(fence.values, fence.cases, strict=True)
    figures = {stated_m: own} | {height_m: case.figures[measure.key] for height_m, case in runs if case.figures}
    heights_m = sorted(figures)
    text = "; ".join(f"{figures[height_m]:,.1f} {measure.unit} at {height_m:g} m" for height_m in heights_m)
    return Line("With the fence's height", text), Chart(
        title=f"{measure.name} at {dish.name}, against the fence's height",
        x_label="Height of the tallest obstacle (m)",
        y_label=f"{measure.name} ({measure.unit})",
        series=(
            Series("Computed", heights_m, [figures[each] for each in heights_m]),
            Series("As stated", [stated_m], [own]),
        ),
    )


def sensitivity_of(dish: Dish, by: str, own: Mapping[str, Any], varied: Sequence[Varied], record: Record) -> Findings:
    measure = MEASURES[by]
    keys = [each.key for each in MEASURES.values() if (each.key == "margin_db") == (by == "margin")]
    rows = [_ranked_row(each, measure.key, own[measure.key]) for each in varied]
    rows.sort(key=lambda row: (row["swing"] is None, -(row["swing"] or 0)))
    rows = [
        {"rank": None if row["swing"] is None else rank, **row, "unit": measure.unit}
        for rank, row in enumerate(rows, 1)
    ]
    cases: list[dict[str, Any]] = [
        {
            "input": each.name,
            "value": case.value,
            **{key: case.figures.get(key) for key in keys},
            "truncated": bool(case.figures.get("truncated_radials")),
            "note": case.note,
        }
        for each in varied
        for case in each.cases
    ]
    untested: dict[tuple[str, str], list[str]] = {}
    for case in (case for case in cases if case["note"]):
        untested.setdefault((case["input"], case["note"]), []).append(case["value"])
    warnings = [
        Caution("not_tested", f"Not tested: {name} at {', '.join(values).rstrip('.')}. {why}")
        for (name, why), values in untested.items()
    ]
    if cut := dict.fromkeys(case["input"] for case in cases if case["truncated"]):
        fact = f"The search was cut short when varying {listed(cut)}, so their effect may be larger."
        warnings.append(Caution("cut_short", fact))
    if method_of(dish.study).has_own_physics:
        fact = "The method is a simulation, and small effects may be its noise."
        warnings.append(Caution("simulation_noise", fact, "Try --range seed=1,2,3 to see its size."))
    lines = [Line(measure.name, f"{own[measure.key]:,.1f} {measure.unit}"), *(_line(row) for row in rows)]
    fences = [_against_the_fence(dish, each, measure, own[measure.key]) for each in varied if each.name == FENCE_HEIGHT]
    lines += [line for line, _ in fences]
    if worth := [row["input"] for row in rows if row["estimate"] and row["swing"]]:
        lines.append(Line("Worth measuring", f"{listed(worth)}, which the catalogue only estimates"))
    record["warnings"] = (*record["warnings"], *warnings)
    return Findings(
        kind=SENSITIVITY,
        title=f"What matters most at {dish.name}",
        summary={**dish_summary(dish), "by": by, **{key: own[key] for key in keys}, "ranking": rows},
        lines=tuple(lines),
        charts=tuple(chart for _, chart in fences),
        tables={"sensitivity": columns_of(rows), "sensitivity_cases": columns_of(cases)},
        **record,
    )
