"""What `path_loss` shows: the profile of one path, or the loss against the input that varies."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from contours.core.display import Chart, Series
from contours.core.tables import Columns, rounded
from contours.results.findings import Findings, Kind

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GROUND = "Ground, with the Earth's bulge"
_MOST_CURVES = 8
_AXES = {"frequency_ghz": "Frequency (GHz)", "time_percent": "Time for which the loss is lower (%)"}


def _plot(found: Findings, ax: "Axes | None") -> "Axes":
    """A profile is filled in, and each antenna stands on its mast."""
    from contours.outputs.figures import draw_chart

    ax, (ground, *rays) = draw_chart(found.charts[0], ax), found.charts[0].series
    if ground.label == _GROUND:
        (low_m, high_m), tops = ax.get_ylim(), rays[0]
        ax.fill_between(ground.x, low_m, ground.y, color="#c9bfa5", linewidth=0)
        ax.vlines(tops.x, [ground.y[0], ground.y[-1]], tops.y, color="#555555")
        ax.scatter(tops.x, tops.y, s=16, color="#555555", zorder=3)
        ax.set_ylim(low_m, high_m + 0.2 * (high_m - low_m))  # room for the legend
    return ax


PATH_LOSS = Kind("path_loss", plot=_plot, folder="path_loss")


def profile_parts(profile: Mapping[str, Any]) -> dict[str, Columns]:
    """The table of the ground from the transmitter to the receiver."""
    return {"profile": {name: rounded(np.asarray(profile[name], float), 5) for name in ("distance_km", "height_m")}}


def profile_chart(profile: Columns, heights_m: tuple[float, float], earth_radius_km: float, loss_db: float) -> Chart:
    """The ground is raised by the Earth's bulge, so that the ray between the antennas is straight."""
    x_km, ground_m = np.array(profile["distance_km"]), np.array(profile["height_m"])
    bulge_m = 500 * (x_km - x_km[0]) * (x_km[-1] - x_km) / earth_radius_km
    tops_m = ground_m[[0, -1]] + heights_m
    return Chart(
        title=f"The path, with a loss of {loss_db:.1f} dB",
        x_label="Distance from the transmitter (km)",
        y_label="Height (m)",
        series=(
            Series(_GROUND, x_km.tolist(), rounded(ground_m + bulge_m, 1)),
            Series("Straight line between the antennas", x_km[[0, -1]].tolist(), rounded(tops_m, 1)),
        ),
    )


def paths_chart(table: Columns, lengths_km: Sequence[float]) -> Chart:
    """A point for each case, since paths to different places make no curve."""
    points: dict[str, list[tuple[float, float]]] = {}
    for mechanism, length_km, loss_db in zip(table["mechanism"], lengths_km, table["Lb"], strict=True):
        points.setdefault(mechanism, []).append((length_km, loss_db))
    return Chart(
        title="Loss on each path",
        x_label="Length of the path (km)",
        y_label="Loss (dB)",
        series=tuple(Series(name, *map(list, zip(*own, strict=True))) for name, own in points.items()),
        as_points=True,
    )


def swept_chart(table: Columns, varied: Sequence[str]) -> Chart:
    """Against the input with the most values, with a curve for each of a few values of the others."""
    along = max(varied, key=lambda key: len(set(table[key])))
    curves: dict[str, list[tuple[float, float]]] = {}
    for row, point in enumerate(zip(table[along], table["Lb"], strict=True)):
        label = ", ".join(f"{key} = {table[key][row]}" for key in varied if key != along)
        curves.setdefault(label or "Loss", []).append(point)
    shown = [Series(label, *map(list, zip(*sorted(points), strict=True))) for label, points in curves.items()]
    return Chart(
        title="Loss on the path" + f": the first {_MOST_CURVES} of {len(shown)} curves" * (len(shown) > _MOST_CURVES),
        x_label=_AXES.get(along, along),
        y_label="Loss (dB)",
        series=tuple(shown[:_MOST_CURVES]),
        log_x=along in _AXES and min(table[along]) > 0,
    )
