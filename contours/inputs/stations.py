"""A table of stations, one a row."""

from pathlib import Path

from contours.core.errors import InputError
from contours.inputs.tables import Column, read_table
from contours.inputs.text import one_line

MAX_ROWS = 200
_NUMBERS = {
    "height_m": ("station.height_m", ("height", "antenna height")),
    "diameter_m": ("station.diameter_m", ("diameter",)),
    "frequency_ghz": ("frequency_ghz", ("frequency",)),
    "gso_longitude_deg": ("pointing.gso_longitudes_deg", ("gso longitude", "satellite longitude")),
    "level_dbw": ("criterion.level_dbw", ("level",)),
    "reference_bandwidth_mhz": ("criterion.reference_bandwidth_mhz", ()),
    "time_percent": ("criterion.time_percent", ()),
    "delta_n": ("climate.delta_n", ("dn",)),
    "n0": ("climate.n0", ()),
}
_TEXTS = {
    "name": ("station.name", ("station", "station name")),
    "latitude": ("station.latitude", ("lat",)),
    "longitude": ("station.longitude", ("lon", "long", "lng")),
    "method": ("method", ("service",)),
}
_BAND = ("band_low_mhz", "band_high_mhz")


def read_station_table(path: Path) -> dict[int, dict[str, object]]:
    """Each row, by its number, as the dotted keys of a study. An unread column is refused: it may hold a criterion."""
    columns = [Column(name, aliases, name == "name") for name, (_, aliases) in (_TEXTS | _NUMBERS).items()]
    table = read_table(path, [*columns, *(Column(name, (), False) for name in _BAND)], max_rows=MAX_ROWS)
    if unused := table.unused_warnings():
        known = ", ".join((*_TEXTS, *_NUMBERS, *_BAND))
        raise InputError(
            f"{unused[0]} A table of stations has the columns {known}. Remove any other or, for other settings, list "
            f"the stations as [[stations]] in a study file."
        )
    rows: dict[int, dict[str, object]] = {}
    for index in range(len(table.rows)):
        row: dict[str, object] = {
            key: one_line(table.cell(name, index)) for name, (key, _) in _TEXTS.items() if table.cell(name, index)
        }
        row |= {key: table.number(name, index) for name, (key, _) in _NUMBERS.items() if table.cell(name, index)}
        if any(table.cell(name, index) for name in _BAND):
            row["station.band_mhz"] = [table.number(name, index) for name in _BAND]
        rows[table.row_numbers[index]] = row | ({"method": str(row["method"]).lower()} if "method" in row else {})
    return rows
