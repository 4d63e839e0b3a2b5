"""How findings and studies show in a notebook."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from contours.core.caution import BACKGROUND, Caution
from contours.core.display import Presentable
from contours.outputs.pages import render

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _sorted_out(warnings: Sequence[Caution]) -> dict[str, list[Caution]]:
    """As on the terminal, those that leave nothing to do are kept out of the way."""
    notes = [each for each in warnings if getattr(each, "code", None) in BACKGROUND]
    return {"warnings": [each for each in warnings if each not in notes], "notes": notes}


def findings_html(findings: Presentable, plot: "Axes | None" = None) -> str:
    picture = None
    if plot is not None:
        from contours.outputs.figures import figure_url

        picture = figure_url(plot.figure)
    return render("findings.html", findings=findings, picture=picture, **_sorted_out(findings.warnings))


def study_html(chosen: Sequence[object], defaults: Sequence[object]) -> str:
    return render("study.html", chosen=chosen, defaults=defaults)


def station_html(dishes: Sequence[object], licensed: int, warnings: Sequence[Caution]) -> str:
    return render("station.html", dishes=dishes, licensed=licensed, **_sorted_out(warnings))
