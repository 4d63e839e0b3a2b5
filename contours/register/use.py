"""How much of each station's level the licences use, on each channel, and whose they are."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta
from functools import partial
from typing import NamedTuple

import numpy as np

from contours.core.caution import Caution
from contours.core.display import Line
from contours.core.tables import listed, rounded, table_of
from contours.engine.station import PreparedStation
from contours.engine.sums import Sum, level_dbw
from contours.outputs.folder import OutputFile
from contours.register.papers import is_provisional, register_kind
from contours.register.store import Store
from contours.results.findings import Findings
from contours.results.sums import channels_mhz

EVERYONE = "(all)"
_MOST_DATES = 60


class Use(NamedTuple):
    """A row of use.csv. A station whose sum has no channels has no edges."""

    date: str
    station: str
    channel_low_mhz: float | None
    channel_high_mhz: float | None
    operator: str
    percent_of_level: float
    interference_dbw: float
    criterion: str

    @property
    def channel(self) -> str:
        return f"{self.channel_low_mhz:g}–{self.channel_high_mhz:g} MHz" if self.channel_low_mhz else "whole band"


def sums_in_force(station: PreparedStation) -> list[Sum]:
    """At each dish, of the licences that it is prepared beside."""
    found = []
    for dish in station.dishes:
        if register := station.register(dish):
            places = register[0].places
            is_licensed = np.ones(len(places.rows), bool)
            found.append(Sum(dish, register[0].networks, places.distance_km, is_licensed, not places.errors))
    return found


def use_rows(station: PreparedStation, day: date) -> list[Use]:
    """A part is what some sites alone exceed for the criterion's time. With moving beams, parts do not add up."""
    sites, rows = station.licensed.sites if station.licensed else [], []
    operators = np.array([site.operator or "(none)" for site in sites], dtype=object)
    groups = {EVERYONE: np.ones(len(sites), bool)}
    groups |= {name: operators == name for name in sorted(set(operators))}
    for total in (each for each in sums_in_force(station) if each.networks):
        channels = channels_mhz(total, sites)
        parts = {name: total.parts(is_member, channels) for name, is_member in groups.items()}
        for at, channel_mhz in enumerate(channels):
            for name in groups:
                if part := parts[name][at]:
                    low_mhz, high_mhz = channel_mhz or (None, None)
                    rows.append(
                        Use(
                            date=day.isoformat(),
                            station=total.dish.label,
                            channel_low_mhz=low_mhz,
                            channel_high_mhz=high_mhz,
                            operator=name,
                            percent_of_level=float(f"{100 * part[1]:.4g}"),
                            interference_dbw=rounded(level_dbw(*part), 3),
                            criterion=part[0].label,
                        )
                    )
    return rows


def days_of_change(store: Store, last: date) -> list[date]:
    """Up to a day, which is one of them. Of very many, an even sample."""
    days = {event.date for event in store.events() if event.date}
    days |= {expiry + timedelta(1) for expiry in store.expiries(before=last)}
    kept = sorted({day for day in days if day < last} | {last})
    return [kept[at] for at in np.unique(np.linspace(0, len(kept) - 1, _MOST_DATES).round().astype(int))]


def use_findings(station_on: Callable[[date], PreparedStation], days: Sequence[date]) -> Findings:
    """On the last of some days, with a table and a plot of them all."""
    rows = [row for day in days for row in use_rows(station_on(day), day)]
    last = [row for row in rows if row.date == days[-1].isoformat()]
    lines = []
    for row in last:
        whose = "" if row.operator == EVERYONE else f", {row.operator}"
        lines.append(Line(f"{row.station}, {row.channel}{whose}", f"{row.percent_of_level:g} % of the level"))
    station = station_on(days[-1])
    uncounted = [total.dish.label for total in sums_in_force(station) if not total.is_complete]
    fact = f"Some licences cannot be counted at {listed(uncounted, 5)}, so the use there may be higher."
    warning = Caution("sum_incomplete", fact)
    return Findings(
        kind=register_kind(partial(_plot_files, rows, days)),
        study=station.study,
        title=f"Use of each station's level on {days[-1]}",
        summary={"date": days[-1].isoformat(), "use": [row._asdict() for row in last]},
        lines=tuple(lines) or (Line("In use", "nothing, since no station hears a licence"),),
        warnings=(warning,) if uncounted else (),
        provisional=is_provisional(station),
        tables={"use": table_of(rows) if rows else {"date": []}},
    )


def _plot_files(rows: Sequence[Use], days: Sequence[date]) -> dict[str, OutputFile]:
    from contours.register.use_plot import use_plot_file

    stations: dict[str, tuple[dict, dict]] = {}
    for row in rows:
        channels, operators = stations.setdefault(row.station, ({}, {}))
        is_whole, day = row.operator == EVERYONE, date.fromisoformat(row.date)
        steps = channels.setdefault(row.channel, {}) if is_whole else operators.setdefault(row.operator, {})
        steps[day] = max(steps.get(day, 0.0), row.percent_of_level)
    return {"use.png": use_plot_file(stations, days)}
