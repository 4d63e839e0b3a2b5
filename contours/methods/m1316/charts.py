"""The plots of an M.1316 result."""

import math

import numpy as np

from contours.core.display import Chart, Series
from contours.core.tables import Columns, rounded
from contours.methods.m1316.simulation import Stream
from contours.methods.m1316.steps import Solution, Steps

_PLOTTED_LOST_PERIODS = 200
_DISTANCES = {"separation_km": "Separation distance", "restriction_km": "Restriction zone, farthest point"}


def _distribution(name: str, solution: Solution) -> tuple[Series, dict[str, float]]:
    simulation = solution.simulation
    sharing = simulation.sharing
    trials = min(sharing.trials, math.ceil(100 * _PLOTTED_LOST_PERIODS / sharing.allowed_percent))
    index, ratios = simulation.interference(min(solution.threshold_db, simulation.limits_db[1]), trials, Stream.CONFIRM)
    window, percents = sharing.spectrum.windows[index], np.geomspace(500 / trials, 99, 80)
    with np.errstate(divide="ignore"):
        levels_dbw = window.level_dbw + 10 * np.log10(np.percentile(ratios, 100 - percents))
    series = Series(f"{name}, at {window.frequency_mhz:.10g} MHz", rounded(percents, 4), rounded(levels_dbw, 2))
    return series, {f"Harmful level in {window.bandwidth_khz:g} kHz": window.level_dbw}


def _distribution_chart(steps: Steps) -> Chart:
    solutions = {"With the separation": steps.separation}
    solutions |= {"With the restriction zone": steps.restriction} if steps.last > 1 else {}
    curves = [_distribution(name, solution) for name, solution in solutions.items()]
    return Chart(
        title=f"Interference, against a limit of {steps.sharing.allowed_percent:g} %",
        x_label="Periods in which it is exceeded (%)",
        y_label="Mean interference (dBW)",
        series=tuple(series for series, _ in curves),
        levels={name: level_dbw for _, levels in curves for name, level_dbw in levels.items()},
        log_x=True,
    )


def _channel_chart(channels: Columns, bandwidth_khz: float) -> Chart:
    """Each channel is a step as wide as it is."""
    order = np.argsort(channels["frequency_mhz"]).tolist()
    edges_mhz = [
        round(channels["frequency_mhz"][i] + side * bandwidth_khz / 2000, 6) for i in order for side in (-1, 1)
    ]
    return Chart(
        title="Distance by channel",
        x_label="Frequency of the channel (MHz)",
        y_label="Distance (km)",
        series=tuple(
            Series(label, edges_mhz, [channels[heading][i] for i in order for _ in range(2)])
            for heading, label in _DISTANCES.items()
            if heading in channels
        ),
    )


def charts_of(steps: Steps, channels: Columns) -> tuple[Chart, ...]:
    """Those that have something to show: with every channel barred, or hardly any calls, there may be nothing."""
    charts = _distribution_chart(steps), _channel_chart(channels, steps.sharing.system.emission.bandwidth_khz)
    return tuple(chart for chart in charts if any(y is not None for series in chart.series for y in series.y))
