"""The height, power, channel and pointing in each row of a site list, in the units of a study."""

import math
import re
from collections import defaultdict
from collections.abc import Callable
from functools import cached_property

from contours.core.errors import InputError
from contours.inputs.headings import MHZ_PER_UNIT, UNITS, reference_bandwidth_mhz, split_unit, unit_symbol, words
from contours.inputs.meanings import DBM_PER_UNIT, EDGES, POWERS, meaning_of
from contours.inputs.site_columns import Layout, to_type
from contours.inputs.site_kinds import all_round_flags, says_all_round

DIPOLE_GAIN_DBI = 2.15
ALL_ROUND_DEG = 300  # a beam this wide has no bearing
Values = dict[str, float | None]

_METRES = {"m": 1.0, "ft": 0.3048}
_SCALES = {
    "height": _METRES,
    "height above sea": _METRES,
    **{role: {unit: mhz / 1000 for unit, mhz in MHZ_PER_UNIT.items()} for role in ("frequency", *EDGES)},
    "beamwidth": {"deg": 1.0},
    "bandwidth": MHZ_PER_UNIT,
    "azimuth": {"deg": 1.0},
    "tilt": {"deg": 1.0},
    "gain": {"dbi": 1.0, "db": 1.0, "dbd": 1.0},
}
_ANY = (-math.inf, math.inf)
# Without a unit, a value counts only in a range where no other unit makes sense for a base station.
_EVIDENT_UNITS: dict[str, dict[str, tuple[float, float]]] = {
    role: {next(iter(scales)): _ANY} for role, scales in _SCALES.items()
} | {
    **{role: {"ghz": (0.4, 100), "mhz": (400, 1e5), "hz": (4e8, 1e11)} for role in ("frequency", *EDGES)},
    "bandwidth": {"mhz": (5, 2000), "hz": (2.5e6, 1e10)},
}
RANGES = {
    "height_m": (0.1, 1000),
    "height_amsl_m": (-430, 9000),
    "frequency_ghz": (0.03, 300),
    "bandwidth_mhz": (0.001, 10_000),
    "azimuth_deg": (-360, 360),
    "tilt_deg": (-90, 90),
    "gain_dbi": (-30, 80),
    "power_dbm": (-100, 120),
    "eirp_dbm": (-100, 150),
}
# Radio Regulations, Appendix 1: three figures, and a letter that is both the unit and the decimal point.
_DESIGNATOR = re.compile(r"(\d{0,3})([HKMG])(\d{0,3})")
_DESIGNATOR_MHZ = {"H": 1e-6, "K": 1e-3, "M": 1.0, "G": 1e3}
_SPAN = re.compile(r"([\d.,]+) ?[-–] ?([\d.,]+)")


class ValueReader:
    """Reads rows, and notes in ``units`` those in which each role's cells came."""

    def __init__(self, layout: Layout) -> None:
        self._layout, self._table = layout, layout.table
        self.units: dict[str, dict[str, None]] = defaultdict(dict)
        self._known: dict[tuple[str, str, str], tuple[float, float | None]] = {}
        self._all_round = {  # the cells that say so in words
            role: set(filter(says_all_round, set(self._table.text(role))))
            for role in ("azimuth", "beamwidth", "antenna type")
            if self._table.has(role)
        }
        self._columns = {role: (at, layout.positions.get(f"{role} unit")) for role, at in layout.positions.items()}
        self._has_edges = self._table.has(EDGES[0])
        self._may_be_omni = any((*self._all_round.values(), *map(self._table.has, ("beamwidth", "omni flag"))))

    def read(self, index: int) -> Values:
        """The fields of a `Site`, but for its name and position."""
        frequency_ghz, span_ghz = self._cell("frequency", index, self._quantity)
        if self._has_edges:
            frequency_ghz, span_ghz = self._between_edges(index, frequency_ghz, span_ghz)
        is_omni = self._may_be_omni and self._is_omni(index)
        azimuth_deg, tilt_deg = None if is_omni else self._value("azimuth", index), self._value("tilt", index)
        if tilt_deg and "downtilt" in self._layout.meaning("tilt").concepts:
            tilt_deg = -tilt_deg
        bandwidth_mhz = self._value("bandwidth", index)
        if bandwidth_mhz is None:
            bandwidth_mhz = self._cell("designator", index, self._designated_mhz)[0] or (span_ghz and 1000 * span_ghz)
        values = {"frequency_ghz": frequency_ghz, "bandwidth_mhz": bandwidth_mhz, "tilt_deg": tilt_deg}
        values = _within_ranges(values | self._height(index) | {"azimuth_deg": azimuth_deg})
        values["azimuth_deg"] = None if azimuth_deg is None else azimuth_deg % 360
        if is_omni:
            values["is_omni"] = True
        return values | _within_ranges(self._power(index, bandwidth_mhz))

    def _between_edges(
        self, index: int, centre_ghz: float | None, span_ghz: float | None
    ) -> tuple[float | None, float | None]:
        """The centre and the width of the channel. A centre of its own counts only with a bandwidth of its own."""
        low_ghz, high_ghz = (self._value(role, index) for role in EDGES)
        if low_ghz is None and high_ghz is None:
            return centre_ghz, span_ghz
        if low_ghz is None or high_ghz is None or not low_ghz <= (centre_ghz or low_ghz) <= high_ghz:
            low, high = map(self._table.header, EDGES)
            raise InputError(f"{low!r} and {high!r} must both be given, in rising order and round any centre.")
        if centre_ghz is None or not (self._table.cell("bandwidth", index) or self._table.cell("designator", index)):
            centre_ghz = round((low_ghz + high_ghz) / 2, 12)
        return centre_ghz, round(high_ghz - low_ghz, 12) or None

    @cached_property
    def _flags(self) -> dict[str, bool]:
        role = "omni flag"
        return all_round_flags(self._table.header(role), self._layout.meaning(role), set(self._table.text(role)))

    def _is_omni(self, index: int) -> bool:
        table = self._table
        if any(table.cell(role, index) in cells for role, cells in self._all_round.items()):
            return True
        if (flag := table.cell("omni flag", index)) and flag not in self._flags:
            raise InputError(f"{table.where('omni flag', index)}: {flag[:20]!r} is unclear. Write yes or no.")
        return bool(flag and self._flags[flag]) or (self._value("beamwidth", index) or 0) >= ALL_ROUND_DEG

    def _value(self, role: str, index: int) -> float | None:
        return self._cell(role, index, self._quantity)[0]

    def _cell(
        self, role: str, index: int, parse: Callable[[str, int], tuple[float, float | None]]
    ) -> tuple[float | None, float | None]:
        """A cell's value and any width that goes with it. Long lists repeat few values, so each is parsed once."""
        if role not in self._columns:
            return None, None
        (at, unit_at), row = self._columns[role], self._table.rows[index]
        if not row[at]:
            return None, None
        if (key := (role, row[at], "" if unit_at is None else row[unit_at])) not in self._known:
            self._known[key] = parse(role, index)
        return self._known[key]

    def _number_and_unit(self, role: str, index: int, cell: str) -> tuple[str, str]:
        """The unit is the cell's own, or its unit column's, or its heading's. The first two must agree."""
        (number, own), in_heading = split_unit(cell), self._layout.meaning(role).unit
        stated = self._table.cell(f"{role} unit", index).partition("/")[0]
        beside = UNITS.get("".join(words(stated)), stated.strip())
        if len({own or (in_heading if beside else ""), beside, in_heading if role in POWERS else ""} - {""}) > 1:
            raise InputError(f"{self._table.where(role, index)}: it is given two units. Make them agree.")
        if self._table.has(f"{role} unit") and not (own or beside or in_heading):
            raise InputError(f"{self._table.where(f'{role} unit', index)}: the unit is blank. Fill it in.")
        return number, own or beside or in_heading

    def _unclear_unit(self, role: str, index: int, unit: str, allowed: list[str]) -> InputError:
        where, symbols = self._table.where(role, index), ", ".join(map(unit_symbol, allowed))
        if unit:
            return InputError(f"{where}: {unit_symbol(unit)[:20]!r} is no unit for this. Give it in {symbols}.")
        key = "erp" if "erp" in self._layout.meaning(role).concepts else role.replace(" ", "_")
        return InputError(
            f"{where}: the unit of {self._table.cell(role, index)} is unclear. Name one of {symbols}, in the manner of "
            f"{to_type(f'{key}_{allowed[1]}', self._table.header(role))}."
        )

    def _quantity(self, role: str, index: int) -> tuple[float, float | None]:
        number, unit = self._number_and_unit(role, index, self._table.cell(role, index))
        span = _SPAN.fullmatch(number) if role == "frequency" else None
        ends = [self._table.parse(role, index, end) for end in (span.groups() if span else [number])]
        value = sum(ends) / len(ends)
        unit = unit or next((unit for unit, (low, high) in _EVIDENT_UNITS[role].items() if low <= value <= high), "")
        if unit not in _SCALES[role]:
            raise self._unclear_unit(role, index, unit, list(_SCALES[role]))
        self.units[role][unit] = None
        scale, offset = _SCALES[role][unit], DIPOLE_GAIN_DBI if unit == "dbd" else 0.0
        # Rounding keeps 27000 MHz exactly on a band's edge.
        return float(f"{value * scale + offset:.12g}"), float(f"{(ends[-1] - ends[0]) * scale:.9g}") if span else None

    def _designated_mhz(self, role: str, index: int) -> tuple[float, None]:
        cell = self._table.cell(role, index)
        found = _DESIGNATOR.fullmatch(cell[:4].upper())
        if not found or len(cell) < 4 or re.search(r"[,;/ ]\s*\d", cell) or not int(found[1] + found[3]):
            raise InputError(
                f"{self._table.where(role, index)}: {cell[:40]!r} is not one emission designator, such as 200MG7W. "
                f"Correct it, or give {to_type('ignore', self._table.header(role))}."
            )
        return float(f"{found[1]}.{found[3]}0") * _DESIGNATOR_MHZ[found[2]], None

    @cached_property
    def _is_above_sea(self) -> dict[str, bool]:
        """For each height type that is understood. A blank one is, unless other rows are above the sea."""
        kinds = {cell: meaning_of(cell).concepts - {"height"} for cell in set(self._table.text("height type")) if cell}
        known = {cell: kind == {"amsl"} for cell, kind in kinds.items() if kind in ({"amsl"}, {"agl"})}
        return known if any(known.values()) else known | {"": False}

    def _height(self, index: int) -> Values:
        if (height_m := self._value("height", index)) is None:
            return {"height_amsl_m": self._value("height above sea", index)}
        if not self._table.has("height type"):
            return {"height_m": height_m}
        if (kind := self._table.cell("height type", index)) not in self._is_above_sea:
            raise InputError(
                f"{self._table.where('height type', index)}: {kind[:40]!r} does not say what the height is measured "
                "from. Write AGL or AMSL."
            )
        return {"height_amsl_m" if self._is_above_sea[kind] else "height_m": height_m}

    def _dbm(self, role: str, index: int) -> tuple[float, float | None]:
        """The power, and the reference bandwidth if it is a density."""
        table, meaning = self._table, self._layout.meaning(role)
        cell, beside = table.cell(role, index), table.cell(f"{role} unit", index)
        number, unit = self._number_and_unit(role, index, cell.partition("/")[0].strip())
        if any(text.partition("/")[0].rstrip().endswith("MW") for text in (cell, beside)):
            raise InputError(f"{table.where(role, index)}: MW may be megawatts or milliwatts. Write mW, or use kW.")
        if unit not in DBM_PER_UNIT:
            raise self._unclear_unit(role, index, unit, list(DBM_PER_UNIT))
        widths = {reference_bandwidth_mhz(text.partition("/")[2]) or 0 for text in (cell, beside) if "/" in text}
        widths |= {meaning.per_mhz} if meaning.per_mhz else set()
        if len(widths) > 1 or 0 in widths or (not widths and "density" in meaning.concepts):
            raise InputError(f"{table.where(role, index)}: its reference bandwidth is unclear. Write it like dBm/MHz.")
        value, per_mhz = table.parse(role, index, number), next(iter(widths), None)
        if not unit.startswith("db"):
            if value <= 0:
                raise InputError(f"a power of {value:g} must be above 0 in this unit")
            value = 10 * math.log10(value)
        self.units[role][f"{unit_symbol(unit)}/{per_mhz:g} MHz" if per_mhz else unit] = None
        return value + DBM_PER_UNIT[unit] + (DIPOLE_GAIN_DBI if "erp" in meaning.concepts else 0.0), per_mhz

    def _power(self, index: int, bandwidth_mhz: float | None) -> Values:
        """The row's e.i.r.p.; or else its conducted power, which with its gain is an e.i.r.p."""
        name, (dbm, per_mhz) = "eirp_dbm", self._cell("eirp", index, self._dbm)
        if dbm is None:
            dbm, per_mhz = self._cell("conducted power", index, self._dbm)
            if dbm is None:
                return {}
            gain_dbi = _within_ranges({"gain_dbi": self._value("gain", index)})["gain_dbi"]
            name, dbm = ("power_dbm", dbm) if gain_dbi is None else ("eirp_dbm", dbm + gain_dbi)
        if per_mhz and bandwidth_mhz:
            # A carrier narrower than the reference bandwidth has all of the stated power.
            return {name: dbm + 10 * math.log10(max(1, bandwidth_mhz / per_mhz))}
        return {name: dbm, "power_bandwidth_mhz": per_mhz}


def _within_ranges(values: Values) -> Values:
    for name, value in values.items():
        if value is None:
            continue
        low, high = RANGES.get(name, _ANY)
        if not low <= value <= high:
            raise InputError(f"The {name} is {value:g}, outside {low:g} to {high:g}. Check the value and its unit.")
    return values
