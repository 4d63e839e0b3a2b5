"""Losses measured between a station and places round it."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from contours.core.caution import Caution
from contours.core.errors import InputError
from contours.inputs.meanings import is_about_position
from contours.inputs.site_columns import Layout, header_clues
from contours.inputs.site_positions import position_reader
from contours.inputs.tables import Column, locate_columns, read_rows

MAX_MEASUREMENTS = 200_000
_LOSS_RANGE_DB = (20.0, 400.0)
_LOSS = Column("loss_db", ("measured loss", "path loss", "median loss", "basic transmission loss", "attenuation", "lb"))


class Measurements(NamedTuple):
    latitude: np.ndarray
    longitude: np.ndarray
    loss_db: np.ndarray
    warnings: tuple[Caution, ...] = ()


def read_measurements(path: Path) -> Measurements:
    """The median basic transmission loss at positions in WGS84 degrees."""
    table = read_rows(path, [*header_clues({})[:2], _LOSS], max_rows=MAX_MEASUREMENTS)
    table = replace(table, positions=locate_columns(path, table.headers, [_LOSS]))
    others = [heading for heading in table.headers if not is_about_position(heading)]
    blanked = replace(table, headers=["" if heading in others else heading for heading in table.headers])
    try:
        position = position_reader(Layout(blanked, {}, on_grid=False), None)
    except InputError as error:  # its cure is a flag that only site lists have
        cause = str(error).partition(". ")[0]
        raise InputError(f"{cause}. Give one latitude and one longitude, in signed WGS84 degrees.") from None
    loss_db, places = table.numbers("loss_db"), []
    low_db, high_db = _LOSS_RANGE_DB
    for index, value_db in enumerate(loss_db):
        if not low_db <= value_db <= high_db:
            raise InputError(
                f"{table.where('loss_db', index)}: {value_db:g} is outside {low_db:g} to {high_db:g} dB. Give the "
                "basic transmission loss, not a received level."
            )
        try:
            places.append(position(index))
        except InputError as error:
            row = "" if str(path) in str(error) else f"{path}, row {table.row_numbers[index]}: "
            raise InputError(f"{row}{error}") from None
    latitude, longitude = (np.array([place[axis] for place in places]) for axis in ("latitude", "longitude"))
    return Measurements(latitude, longitude, loss_db, table.unused_warnings(is_about_position))
