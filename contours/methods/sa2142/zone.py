"""The coordination zone of SA.2142."""

import numpy as np

from contours.core.display import Chart, Series
from contours.core.tables import rounded
from contours.engine.dish import Dish
from contours.methods import zone
from contours.methods.account import ZoneParts
from contours.methods.contour import RadialEnd
from contours.methods.sa2142.scenario import BaseStations
from contours.methods.sa2142.search import search_zone
from contours.methods.sa2142.tvg import Tvg


def _gain_chart(tvg: Tvg, farthest: RadialEnd) -> Chart:
    percents = np.geomspace(0.001, 100, 101)
    gains = {"Base station": tvg.base_station_gain}
    if tvg.annex == 2:
        receive = tvg.receiver.pointing.gain(farthest.azimuth_deg, farthest.horizon_deg)
        gains[f"Earth station, azimuth {farthest.azimuth_deg:g}°"] = receive
        gains["Both together"] = receive.convolved(tvg.base_station_gain)
    return Chart(
        title="Gain towards the horizon",
        x_label="Time for which the gain is exceeded (%)",
        y_label="Gain (dBi)",
        series=tuple(
            Series(name, rounded(percents, 6), rounded(gain.exceeded_dbi(percents), 2)) for name, gain in gains.items()
        ),
        log_x=True,
    )


def draw(dish: Dish) -> ZoneParts:
    scenario = BaseStations(dish)
    return zone.zone_parts(
        dish,
        search_zone(scenario.tvg),
        lines=scenario.lines(),
        warnings=scenario.warnings(),
        charts=lambda farthest: (_gain_chart(scenario.tvg, farthest),),
        levels_dbm=scenario.levels_dbm,
    )
