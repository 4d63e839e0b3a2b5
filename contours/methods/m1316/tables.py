"""The tables of an M.1316 result: one row for each radial, and one for each channel."""

from typing import Any

import numpy as np

from contours.core.tables import Columns, columns_of, rounded
from contours.methods.m1316.spectrum import Group
from contours.methods.m1316.steps import Steps


def azimuth_table(steps: Steps) -> Columns:
    """The outline of the strongest group's zone. The required loss is a mean over the year, so it has no percentage."""
    solution, strongest, azimuths_deg = steps.deciding, steps.groups[0], steps.dish.radials.azimuths_deg
    field = solution.field
    rows, reach_km = field.radial_at(azimuths_deg), field.reach_km(solution.barred(strongest))
    rings, blank = field.ring_at(reach_km[rows]), [None] * len(rows)
    distances_km = reach_km[rows] if steps.last > 1 else np.full(len(rows), solution.distance_km(strongest) or reach_km)
    required_db = field.gain_dbi[rows, rings] - solution.limit_db(strongest)
    return {
        "azimuth_deg": rounded(azimuths_deg, 9),
        "distance_km": rounded(distances_km, 6),
        **{name: rounded(values, 7) for name, values in steps.dish.origin.towards(azimuths_deg, distances_km).items()},
        "horizon_deg": rounded(field.horizon_deg, 4) if steps.last > 1 else blank,
        "station_gain_dbi": rounded(steps.sharing.sky.mean_gain_dbi(field.arrival_deg[rows, rings]), 3),
        "required_loss_db": blank if solution.is_closed(strongest) else rounded(required_db, 3),
        "time_percent": blank,
        "mechanism": blank,
        "truncated": field.is_cut_short[rows].tolist(),
        "searched_km": blank if field.terrain_km is None else rounded(field.terrain_km[rows], 6),
    }


def _usable(steps: Steps, group: Group) -> str:
    distance_km = steps.deciding.distance_km(group)
    if distance_km is None:
        return "nowhere in the beam"
    if steps.last == 1:
        return f"beyond {distance_km:g} km" if distance_km else "anywhere"
    zones = [f"the restriction zone of {group.label}"] if distance_km else []
    zones += ["the exclusion zone"] if steps.last == 3 and steps.excluded.any() else []
    return f"outside {' and '.join(zones)}" if zones else "anywhere"


def group_figures(steps: Steps, group: Group) -> dict[str, Any]:
    separation = steps.separation
    figures = {
        "group": group.label,
        "separation_km": separation.distance_km(group),
        "separation_low_km": separation.distance_km(group, separation.smaller_db),
        "separation_high_km": separation.distance_km(group, separation.larger_db),
    }
    if steps.last > 1:
        figures["restriction_km"] = steps.restriction.distance_km(group)
        figures["restriction_area_km2"] = round(steps.restriction.area_km2(group), 1)
    return figures | {"usable": _usable(steps, group)}


def channel_table(steps: Steps) -> Columns:
    spectrum, figures = steps.sharing.spectrum, [group_figures(steps, group) for group in steps.groups]
    rows = []
    for channel, frequency_mhz in enumerate(steps.sharing.system.channels_mhz.tolist()):
        window, excess_db = spectrum.worst_windows[channel], spectrum.excess_db[channel]
        rows.append(
            {
                "channel": channel + 1,
                "frequency_mhz": frequency_mhz,
                "worst_frequency_mhz": window.frequency_mhz if np.isfinite(excess_db) else None,
                "power_there_dbw": rounded(float(window.level_dbw + excess_db), 2),
                **figures[spectrum.group_of[channel]],
            }
        )
    return columns_of(rows)
