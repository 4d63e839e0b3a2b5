"""An operator's emission mask."""

from pathlib import Path

import numpy as np

from contours.core.errors import InputError
from contours.inputs.attenuations import Points
from contours.inputs.headings import MHZ_PER_UNIT, parse_heading, reference_bandwidth_mhz
from contours.inputs.tables import Column, read_table

MAX_POINTS = 500
_OFFSET = Column("offset_khz", ("offset_hz", "offset_mhz", "frequency offset", "carrier offset", "offset from carrier"))
_LEVEL = Column("level_dbw", ("power", "density", "power density", "psd", "mask", "emission", "eirp", "eirp density"))


def read_mask(path: Path, *, bandwidth_khz: float, is_eirp: bool) -> Points:
    """Pairs of offset in kHz and level in dBW. What the heading says of the levels must agree with the study."""
    table = read_table(path, [_OFFSET, _LEVEL], max_rows=MAX_POINTS)
    unit, heading = parse_heading(table.header("offset_khz")).unit, table.header("level_dbw")
    if not unit:
        raise InputError(f"{path}: column {table.header('offset_khz')!r} names no unit. Rename it like offset_khz.")
    stated_mhz = reference_bandwidth_mhz(heading)
    if stated_mhz is not None and not np.isclose(1000 * stated_mhz, bandwidth_khz):
        raise InputError(
            f"{path}: column {heading!r} is per {1000 * stated_mhz:g} kHz, but mss.mask_bandwidth_khz is "
            f"{bandwidth_khz:g}. Make them agree."
        )
    if "eirp" in parse_heading(heading).whole and not is_eirp:
        raise InputError(f'{path}: column {heading!r} is an e.i.r.p. Set mss.mask_reference = "eirp".')
    offsets_khz, levels_dbw = table.numbers("offset_khz") * (1000 * MHZ_PER_UNIT[unit]), table.numbers("level_dbw")
    order = np.lexsort((-levels_dbw, offsets_khz))  # at a step, the higher level is on the carrier's side
    return Points.of(table, offsets_khz[order], levels_dbw[order])
