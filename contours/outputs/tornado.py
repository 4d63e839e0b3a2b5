"""The tornado plot: a bar for each uncertain input, from the least to the most that it makes a figure."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes

from contours.core.display import Presentable
from contours.outputs.figures import GRID_COLOUR, new_figure, plain
from contours.outputs.styles import ALARM, INK, SERIES_COLOURS

_ROW_IN = 0.36
_LABEL_ROOM = 0.24  # of the widest span, on either side


def draw_tornado(
    findings: Presentable, rows: Sequence[Mapping[str, Any]], own: float, label: str, ax: Axes | None = None
) -> Axes:
    """`rows` are those of sensitivity.csv, and `own` is the study's own figure."""
    names = [plain(row["input"].replace("_", " ") if "." not in row["input"] else row["input"]) for row in rows]
    names = [name + " (estimate)" * row["estimate"] for name, row in zip(names, rows, strict=True)]
    if ax is None:
        figure = new_figure(9.0, 1.4 + _ROW_IN * len(rows))
        figure.subplots_adjust(left=min(0.45, 0.04 + 0.008 * max(map(len, names))))
        ax = figure.add_subplot()

    def note(text: str, x: float, y: int, side: int) -> None:
        where: dict[str, Any] = {"textcoords": "offset points", "ha": "left" if side > 0 else "right", "va": "center"}
        ax.annotate(plain(text), (x, y), (4 * side, 0), fontsize=8, color=INK, **where)

    for y, row in enumerate(rows):
        if not row["swing"]:
            note("not tested" if row["swing"] is None else "no effect", own, y, 1)
            continue
        for end, side, colour in (("least", -1, SERIES_COLOURS[0]), ("most", 1, SERIES_COLOURS[1])):
            if row[end] != own:
                ax.barh(y, row[end] - own, 0.62, left=own, color=colour, zorder=2)
                note(row[f"{end}_at"], row[end], y, side)
    ends = [own, *(row[end] for row in rows for end in ("least", "most") if row["swing"])]
    room = _LABEL_ROOM * (max(ends) - min(ends)) or 1.0
    ax.set(xlim=(min(ends) - room, max(ends) + room), ylim=(len(rows) - 0.4, -0.6))
    ax.axvline(own, color=INK, linewidth=1, zorder=3)
    ax.set_yticks(range(len(rows)), names)
    ax.set_title(plain(findings.title), loc="left", fontsize=11, fontweight="bold")
    if findings.provisional:
        ax.set_title(findings._provisional_note, loc="right", fontsize=9, color=ALARM)
    ax.set_xlabel(f"{label}. As stated it is {own:,.1f}; each input is varied alone.", fontsize=9)
    ax.tick_params(labelsize=9, left=False)
    ax.grid(axis="x", color=GRID_COLOUR, linewidth=0.6)
    ax.spines[["top", "right", "left"]].set_visible(False)
    return ax
