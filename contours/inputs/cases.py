"""Tables of paths, in the layouts of the ITU's validation examples for P.452-18, -17, -16 and P.2001."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from contours.core.errors import InputError
from contours.inputs.measured_losses import MEASURED
from contours.inputs.tables import Column, Table, read_table
from propagation.readings import P2001_QUANTITIES

MAX_CASES = 200_000

_POLARIZATION, _IS_VERTICAL = "pol (1-h/2-v)", "FlagVp"
_POLARIZATIONS = {
    _POLARIZATION: {"1": False, "h": False, "horizontal": False, "2": True, "v": True, "vertical": True},
    _IS_VERTICAL: {"0": False, "1": True},
}
# By P.452-18's heading: the setting of a case, then the other layouts' headings.
_RADIO = {
    "f (GHz)": ("frequency_ghz", "GHz"),
    "p (%)": ("time_percent", "Tpc"),
    "htg (m)": ("transmitter_height_m",),
    "hrg (m)": ("receiver_height_m",),
    "phit_e (deg)": ("transmitter_longitude",),
    "phit_n (deg)": ("transmitter_latitude",),
    "phir_e (deg)": ("receiver_longitude",),
    "phir_n (deg)": ("receiver_latitude",),
    "Gt (dBi)": ("transmitter_gain_dbi", "Gtx"),
    "Gr (dBi)": ("receiver_gain_dbi", "Grx"),
}
_AIR = {
    "dct (km)": ("transmitter_coast_km",),
    "dcr (km)": ("receiver_coast_km",),
    "press (hPa)": ("pressure_hpa",),
    "temp (deg C)": ("temperature_c",),
    "DN": ("delta_n",),
    "N0": ("n0",),
}
_POSITIONS = ("phit_e (deg)", "phit_n (deg)", "phir_e (deg)", "phir_n (deg)")
_LATITUDES = ("phi_path (deg)", "phi_t (deg)", "phi_r (deg)")  # in place of the positions, with ΔN and N0
_CLUTTER = {"transmitter_clutter": ("ha_t (m)", "dk_t (km)"), "receiver_clutter": ("ha_r (m)", "dk_r (km)")}
_PLACE = re.compile(r"_(mid|tx|rx|cv|tcv|rcv|1q|3q)$")


class CaseRow(NamedTuple):
    where: str
    profile: str
    settings: dict[str, Any]
    cells: dict[str, Any]  # as they are written back


class CaseTable:
    """P.2001 takes no coasts, air or N0, and has readings instead."""

    def __init__(self, path: Path, *, takes_readings: bool) -> None:
        self._inputs = _RADIO | ({"DN": _AIR["DN"]} if takes_readings else _AIR)
        self._required = [
            name for name in self._inputs if name not in ("DN", "N0", "dct (km)", "dcr (km)", *_POSITIONS)
        ]
        others = [*_LATITUDES, *(name for pair in _CLUTTER.values() for name in pair), _IS_VERTICAL, "profile"]
        columns = [Column(name, others[1:], name in self._required) for name, others in self._inputs.items()]
        columns += [Column(name, required=False) for name in others]
        columns += [Column(_POLARIZATION, ("polarization", "polarisation"), required=False), MEASURED]
        table = read_table(path, columns, max_rows=MAX_CASES)
        self._takes_readings, self._readings = takes_readings, _reading_columns(table) if takes_readings else {}
        self.table = replace(table, positions={**table.positions, **self._readings})
        self._latitudes = [] if any(map(table.has, _POSITIONS)) else [name for name in _LATITUDES if table.has(name)]
        self._required += (
            [*self._latitudes, "DN", *([] if takes_readings else ["N0"])] if self._latitudes else _POSITIONS
        )
        self._polarization = _IS_VERTICAL if table.has(_IS_VERTICAL) else _POLARIZATION
        if missing := [name for name in (*self._required, self._polarization) if not table.has(name)]:
            raise InputError(f"{path} has no column {', '.join(map(repr, missing))}. Add it to the header row.")
        if table.has(_IS_VERTICAL) and table.has(_POLARIZATION):
            raise InputError(f"{path} gives the polarisation twice, as {_IS_VERTICAL} and as pol. Remove one.")

    def rows(self) -> Iterator[CaseRow]:
        table = self.table
        profiles = table.text("profile") if table.has("profile") else [self._own_profile()] * len(table)
        for index, (profile, polarization) in enumerate(zip(profiles, table.text(self._polarization), strict=True)):
            yield self._row(index, profile, polarization)

    def _own_profile(self) -> str:
        """The examples without a column of profiles pair their files by name."""
        name, count = re.subn(r"(?i)results?", "profile", self.table.path.name.partition(".")[0], count=1)
        if not count:
            raise InputError(f"{self.table.path} has no column 'profile'. Add it, with the name of each path's file.")
        return f"{name}.csv"

    def _row(self, index: int, profile: str, polarization: str) -> CaseRow:
        table, codes = self.table, _POLARIZATIONS[self._polarization]
        is_vertical = codes.get(polarization.strip().lower().removesuffix(".0").removesuffix(",0"))
        if is_vertical is None:
            choices = " or ".join(filter(str.isdigit, codes))
            raise InputError(
                f"{table.where(self._polarization, index)}: {polarization!r} is no polarisation. Use {choices}."
            )
        further = [*self._latitudes, *(name for pair in _CLUTTER.values() for name in pair if table.has(name))]
        cells: dict[str, Any] = {name: table.number(name, index) for name in (*self._inputs, *further)}
        if blank := [name for name in self._required if cells[name] is None]:
            raise InputError(f"{table.where(blank[0], index)} is blank. Fill it in.")

        settings = {names[0]: cells[name] for name, names in self._inputs.items() if cells[name] is not None}
        settings["polarization"] = "vertical" if is_vertical else "horizontal"
        if self._latitudes:
            mean = sum(cells[name] for name in self._latitudes) / len(self._latitudes)
            settings |= {"transmitter_latitude": mean, "transmitter_longitude": 0.0}
        for end, (height, distance) in _CLUTTER.items():
            if cells.get(height):
                settings[end] = {"height_m": cells[height], "distance_km": cells.get(distance)}
        readings = {symbol: table.number(symbol, index) for symbol in self._readings}
        if given := {symbol: value for symbol, value in readings.items() if value is not None}:
            settings["readings"] = given

        written = {self._heading(name): cells.pop(name) for name in _RADIO}
        written[self._polarization] = int(is_vertical) + (self._polarization == _POLARIZATION)
        written = {name: value for name, value in written.items() if value is not None}
        return CaseRow(f"{table.path}, row {table.row_numbers[index]}", profile, settings, written | cells | readings)

    def _heading(self, name: str) -> str:
        return self.table.header(name) if self._takes_readings and self.table.has(name) else name


def _reading_columns(table: Table) -> dict[str, int]:
    """Matched letter for letter but for case, spaces and units, since FoEs0.1 and FoEs01 differ only by a point."""
    symbols = {name.lower(): symbol for symbol, known in P2001_QUANTITIES.items() for name in (symbol, known.setting)}
    found: dict[str, int] = {}
    for position, header in enumerate(re.sub(r"\s|[(\[].*", "", heading).lower() for heading in table.headers):
        stem = _PLACE.sub("", header)
        if stem in symbols and found.setdefault(symbols[stem] + header[len(stem) :], position) != position:
            raise InputError(f"{table.path} has two columns {table.headers[position]!r}. Remove one.")
    return found
