"""The use of each station's level over time, by channel and by operator."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num

from contours.outputs.figures import GRID_COLOUR, new_figure, plain, png_file
from contours.outputs.folder import OutputFile
from contours.outputs.styles import ALARM, SERIES_COLOURS

Steps = Mapping[str, Mapping[date, float]]  # for each name, the percentage from each day on
_MOST_STATIONS = 12
_DASHES = ("-", (0, (4, 2)), (0, (1, 1.5)))  # so that lines which coincide all show


def _draw(ax: Axes, title: str, steps: Steps, days: Sequence[date]) -> None:
    """The lines that reach highest. Each starts on the first day on which it is heard."""
    names = sorted(steps, key=lambda name: -max(steps[name].values()))[: len(SERIES_COLOURS)]
    edges, handles = date2num([*days, days[-1] + timedelta(1)]), list[Artist]()
    for number, name in enumerate(names):
        first = days.index(min(steps[name]))
        percents = [steps[name].get(day, 0.0) for day in days[first:]]
        colour, dashes = SERIES_COLOURS[number], _DASHES[number % len(_DASHES)]
        handles.append(ax.stairs(percents, edges[first:], baseline=None, color=colour, linestyle=dashes, linewidth=1.8))
    handles.append(ax.axhline(100, color=ALARM, linewidth=1))
    labels = [f"{plain(name[:40])}, now {steps[name].get(days[-1], 0.0):.3g} %" for name in names]
    ax.legend(handles, [*labels, "The level"], fontsize=8, framealpha=0.85, edgecolor="none", loc="center left")
    ax.xaxis.set_major_locator(locator := AutoDateLocator(minticks=1 if len(days) == 1 else 3))
    ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    ax.set_xlim(edges[0], edges[-1])
    ax.set_ylim(bottom=-0.02 * ax.get_ylim()[1])
    ax.set_ylabel("Share of the level (%)", fontsize=9)
    more = f" (the {len(names)} highest of {len(steps)})" if len(steps) > len(names) else ""
    ax.set_title(plain(title) + more, loc="left", fontsize=10, fontweight="bold")
    ax.tick_params(labelsize=8)
    ax.grid(color=GRID_COLOUR, linewidth=0.6)
    ax.spines[["top", "right"]].set_visible(False)


def use_plot_file(stations: Mapping[str, tuple[Steps, Steps]], days: Sequence[date]) -> OutputFile:
    """A row for each station, which has its channels and its operators. With none, an earlier plot is removed."""
    if not (shown := list(stations.items())[:_MOST_STATIONS]):
        return OutputFile(None)
    figure = new_figure(12, 3.8 * len(shown))
    figure.subplots_adjust(hspace=0.3, wspace=0.15)
    for (left, right), (name, (channels, operators)) in zip(
        figure.subplots(len(shown), 2, squeeze=False), shown, strict=True
    ):
        _draw(left, f"{name}: each channel", channels, days)
        _draw(right, f"{name}: each operator, on its fullest channel", operators, days)
    return png_file(figure)
