"""How much of each station's level the licences use, on each channel, and whose they are."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np

from contours.core.display import Chart, Series
from contours.core.tables import rounded
from contours.engine.station import PreparedStation
from contours.engine.sums import Sum, level_dbw
from contours.results.sums import channels_mhz

EVERYONE = "(all)"


def sums_in_force(station: PreparedStation) -> list[Sum]:
    """At each dish, of the licences that it is prepared beside."""
    found = []
    for dish in station.dishes:
        if register := station.register(dish):
            places = register[0].places
            is_licensed = np.ones(len(places.rows), bool)
            found.append(Sum(dish, register[0].networks, places.distance_km, is_licensed, not places.errors))
    return found


def use_rows(station: PreparedStation, day: date, *, by_operator: bool = True) -> list[dict[str, Any]]:
    """A part is what some sites alone exceed for the criterion's time. With moving beams, parts do not add up."""
    sites, rows = station.licensed.sites if station.licensed else [], []
    operators = np.array([site.operator or "(none)" for site in sites], dtype=object)
    groups = {EVERYONE: np.ones(len(sites), bool)}
    groups |= {name: operators == name for name in sorted(set(operators))} if by_operator else {}
    for total in (each for each in sums_in_force(station) if each.networks):
        channels = channels_mhz(total, sites)
        for name, is_member in groups.items():
            for channel_mhz, part in zip(channels, total.parts(is_member, channels), strict=True):
                if part:
                    low_mhz, high_mhz = channel_mhz or (None, None)
                    rows.append(
                        {"date": day.isoformat(), "station": total.dish.name}
                        | {"channel_low_mhz": low_mhz, "channel_high_mhz": high_mhz, "operator": name}
                        | {"percent_of_level": float(f"{100 * part[1]:.4g}")}
                        | {"interference_dbw": rounded(level_dbw(*part), 3), "criterion": part[0].label}
                    )
    return rows


def channel_name(row: dict[str, Any]) -> str:
    return "{channel_low_mhz:g}–{channel_high_mhz:g} MHz".format(**row) if row["channel_low_mhz"] else "whole band"


def use_charts(rows: Sequence[dict[str, Any]], days: Sequence[date]) -> list[Chart]:
    """One for each station, in steps. Each operator's line is for its fullest channel."""
    offsets = [(day - days[0]).days for day in days]
    steps = [edge for pair in zip(offsets, [*offsets[1:], offsets[-1] + 1], strict=True) for edge in pair]
    charts = []
    for station in dict.fromkeys(row["station"] for row in rows):
        lines: dict[str, dict[str, float]] = {}
        for row in (each for each in rows if each["station"] == station):
            line = lines.setdefault(channel_name(row) if row["operator"] == EVERYONE else row["operator"], {})
            line[row["date"]] = max(line.get(row["date"], 0.0), row["percent_of_level"])
        series = (
            Series(name, steps, [line.get(day.isoformat(), 0.0) for day in days for _ in range(2)])
            for name, line in lines.items()
        )
        labels = {"x_label": f"Days since {days[0]}", "y_label": "Share of the level (%)"}
        charts.append(Chart(title=f"Use of {station}", series=tuple(series), levels={"The level": 100.0}, **labels))  # type: ignore[arg-type]
    return charts
