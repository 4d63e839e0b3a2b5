"""The loss for a table of paths, in the layout of the P.452 validation examples."""

from functools import lru_cache
from pathlib import Path
from typing import Any

from contours.commands.path_loss.case import GENERAL_CLIMATE_WARNING, Case
from contours.core.errors import InputError
from contours.core.tables import Columns, columns_of
from contours.inputs.profiles import read_profile_file
from contours.inputs.tables import Column, Table, read_table
from contours.study.base import validated
from propagation.errors import PropagationError
from terrain.climate import load_climate_maps

MAX_CASES = 200_000

_POLARIZATION = "pol (1-h/2-v)"
_POLARIZATIONS = dict.fromkeys(("1", "h", "horizontal"), "horizontal") | dict.fromkeys(
    ("2", "v", "vertical"), "vertical"
)
_INPUTS = {
    "f (GHz)": "frequency_ghz",
    "p (%)": "time_percent",
    "htg (m)": "transmitter_height_m",
    "hrg (m)": "receiver_height_m",
    "phit_e (deg)": "transmitter_longitude",
    "phit_n (deg)": "transmitter_latitude",
    "phir_e (deg)": "receiver_longitude",
    "phir_n (deg)": "receiver_latitude",
    "Gt (dBi)": "transmitter_gain_dbi",
    "Gr (dBi)": "receiver_gain_dbi",
    _POLARIZATION: "polarization",
    "dct (km)": "transmitter_coast_km",
    "dcr (km)": "receiver_coast_km",
    "press (hPa)": "pressure_hpa",
    "temp (deg C)": "temperature_c",
    "DN": "delta_n",
    "N0": "n0",
}
_MAY_BE_LEFT_OUT = ("DN", "N0", "dct (km)", "dcr (km)")
_COLUMNS = [Column("profile"), *(Column(name, required=name not in _MAY_BE_LEFT_OUT) for name in _INPUTS)]


def _case(table: Table, index: int, polarization: str) -> tuple[Case, dict[str, Any]]:
    """A row as a case, and as it is written back."""
    code = polarization.strip().lower().removesuffix(".0").removesuffix(",0")
    if code not in _POLARIZATIONS:
        raise InputError(f"{table.where(_POLARIZATION, index)}: {polarization!r} is no polarisation. Use 1 or 2.")
    cells = {name: table.number(name, index) for name in _INPUTS if name != _POLARIZATION}
    if blank := [name for name, value in cells.items() if value is None and name not in _MAY_BE_LEFT_OUT]:
        raise InputError(f"{table.where(blank[0], index)} is blank. Fill it in.")
    inputs: dict[str, Any] = {_INPUTS[name]: value for name, value in cells.items()}
    case = validated(Case, inputs | {"polarization": _POLARIZATIONS[code]}, _row(table, index))
    cells[_POLARIZATION] = 1 if case.polarization == "horizontal" else 2
    return case, {name: cells[name] for name in _INPUTS}


def _row(table: Table, index: int) -> str:
    return f"{table.path}, row {table.row_numbers[index]}"


def loss_for_cases(cases: Path, profiles: Path) -> tuple[Columns, list[str], list[Path]]:
    """A row for each case, the warnings, and the files that were read."""
    table, maps = read_table(cases, _COLUMNS, max_rows=MAX_CASES), load_climate_maps()
    profile_named = lru_cache(maxsize=64)(read_profile_file)
    rows, warnings, files = [], set[str](), {cases}
    for index, (name, polarization) in enumerate(zip(table.text("profile"), table.text(_POLARIZATION), strict=True)):
        case, cells = _case(table, index, polarization)
        if not (profiles / name).is_file():
            raise InputError(f"{_row(table, index)}: there is no profile {name!r} in {profiles}. Check --profiles.")
        profile = profile_named(profiles / name).between_ends(case.apart_km)
        warnings.update(profile.warnings)
        try:
            found = case.evaluate(profile.ground, maps)
        except PropagationError as error:
            raise InputError(f"{_row(table, index)} ({name}): {error}") from None
        cells |= {"dct (km)": found.pop("dct"), "dcr (km)": found.pop("dcr")}
        rows.append({"profile": name, **cells, **found})
        files.add(profiles / name)
        if not (case.has_climate or maps):
            warnings.add(GENERAL_CLIMATE_WARNING)
    return columns_of(rows), sorted(warnings), list(files)
