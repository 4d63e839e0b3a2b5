"""The picture that `explain` draws: a profile with both horizons, above the loss along it."""

from typing import cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from contours.core.display import Chart, PathPicture, Presentable
from contours.outputs.figures import draw_chart, new_figure


def _draw_profile(path: PathPicture, ax: Axes, shown_km: float) -> None:
    """Heights are bent over the effective Earth, with both antennas' feet level, so that rays are straight."""
    shown, d = path.x_km <= shown_km * 1.001, path.distance_km
    x_km, cover_m = path.x_km[shown], path.cover_m[shown]
    ground_m = path.height_m[shown] + 500 * x_km * (d - x_km) / path.earth_radius_km
    tops_m, between = [path.station.top_m, path.transmitter.top_m], (x_km > 0) & (x_km < d - 1e-9)
    is_in_sight = (ground_m <= np.interp(x_km, [0, d], tops_m))[between].all()
    floor_m = ground_m.min() - 0.08 * np.ptp(ground_m) - 1
    at_sea = path.at_sea[shown]
    ax.fill_between(x_km, floor_m, ground_m, color="#c9bfa5", linewidth=0, label="Terrain")
    steps_km = np.diff(x_km)
    is_narrow = np.append(steps_km < 0.9 * steps_km.max(initial=0), False)
    if is_narrow.any():  # a fence is too thin to be filled
        is_narrow |= np.roll(is_narrow, 1)
        ax.plot(x_km, np.where(is_narrow, ground_m, np.nan), color="#5b5142", linewidth=1, label="Obstacles")
    if at_sea.any():
        ax.fill_between(x_km, floor_m, ground_m, where=at_sea, color="#9cc7e4", linewidth=0, label="Sea")
    if cover_m.any():
        ax.fill_between(x_km, ground_m, ground_m + cover_m, color="#6aa56a", linewidth=0, label="Cover")
    ax.plot([0, d], tops_m, color="#555555", linestyle=":", label="Direct line")
    ends = (
        ("Station", 0.0, tops_m[0], path.station.horizon_km, path.station.horizon_deg, "#0b5394"),
        ("Transmitter", d, tops_m[1], d - path.transmitter.horizon_km, path.transmitter.horizon_deg, "#b45309"),
    )
    for name, foot_km, top_m, horizon_km, angle_deg, colour in ends:
        ax.plot(
            [foot_km] * 2,
            [np.interp(foot_km, x_km, ground_m), top_m],
            color=colour,
            marker="o",
            markevery=[1],
            clip_on=False,
        )
        if is_in_sight:
            ax.plot(
                [],
                [],
                color=colour,
                marker="o",
                label=f"{name} (sees the other at {angle_deg:.2f}°)",
            )
            continue
        label = f"{name}'s horizon ({angle_deg:.2f}° at {abs(horizon_km - foot_km):.2f} km)"
        ray_m = [top_m, np.interp(horizon_km, x_km, ground_m)]
        ax.plot([foot_km, horizon_km], ray_m, color=colour, marker="v", markevery=[1], label=label)
    top_m = max(ground_m.max(), *tops_m)
    ax.set(
        ylabel="Height, with the Earth's bulge (m)",
        xlim=(0, shown_km),
        ylim=(floor_m, top_m + 0.45 * (top_m - floor_m)),
    )
    ax.legend(loc="upper left", ncols=2, fontsize="small", frameon=False)


def profile_figure(path: PathPicture) -> Figure:
    ax = (figure := new_figure(8.5, 2.5)).add_subplot()
    figure.subplots_adjust(top=0.97, bottom=0.19, right=0.985)
    _draw_profile(path, ax, path.distance_km)
    ax.set(xlabel="Distance from the station (km)", ylabel="Height (m)")
    return figure


def path_figure(
    explanation: Presentable, path: PathPicture | None, axes: tuple[Axes, Axes] | None, further: Chart | None = None
) -> Figure:
    chart = explanation.charts[0]
    if axes is None and path and further:
        figure = Figure(figsize=(10, 11), layout="constrained")
        first, second, third = figure.subplots(3, 1)
        second.sharex(first)
        draw_chart(further, third)
        axes = first, second
    elif axes is None:
        figure = Figure(figsize=(10, 8 if path else 5), layout="constrained")
        axes = tuple(figure.subplots(2, 1, sharex=True)) if path else (figure.subplots(),) * 2
    above, below = axes
    draw_chart(chart, below)
    if path:
        _draw_profile(path, above, max(chart.series[0].x[-1], path.distance_km))
        below.axvline(path.distance_km, color="#b45309", linewidth=0.8)
    mark = f"{explanation._provisional_note}. " if explanation.provisional else ""
    above.figure.suptitle(mark + explanation.title, parse_math=False)
    return cast(Figure, above.figure)
