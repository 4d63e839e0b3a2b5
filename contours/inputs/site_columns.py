"""Which column of a site list gives what, and what must be said of the others."""

import difflib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from contours.core.errors import InputError
from contours.inputs import vocabulary
from contours.inputs.headings import parse_heading, split_unit, unit_symbol
from contours.inputs.meanings import EDGES, POWERS, QUANTITIES, UNCLEAR_POWER, Meaning, meaning_of
from contours.inputs.site_kinds import role_by_cells
from contours.inputs.tables import Column, Table

NamedColumns = Mapping[str, str | Sequence[str]]  # from a meaning, such as eirp_dbw, to the list's own heading
IGNORE = "ignore"
AXES = {"latitude": "y", "longitude": "x"}

_NAMED_RANK = 99
_UNUSED_ROLES = ("", "date", UNCLEAR_POWER)
_WIDEST_MHZ = 1000  # more than this in a heading is the band's frequency, not a reference bandwidth
_BY_CELLS = {"antenna_type": "antenna type", "station_type": "station type"}
_DATE = re.compile(r"\d{1,4}[-./]\d\d?[-./]\d|\d{8}$")
_MEANINGS = (
    "latitude, longitude, position, easting, northing, utm_zone, lowest_frequency_mhz, highest_frequency_mhz, "
    "beamwidth_deg, omni, antenna_type, station_type, mast, action, "
    "name, id, operator, height_m, height_amsl_m, eirp_dbm, erp_w, conducted_power_w, "
    "gain_dbi, frequency_mhz, bandwidth_mhz, azimuth_deg, tilt_deg, downtilt_deg or ignore, with any fitting unit"
)
_DESCRIPTIONS = {
    "eirp": "e.i.r.p.",
    "height": "height above ground",
    "height above sea": "antenna's height above sea level",
    "height type": "what the height is measured from",
    "azimuth": "azimuth, clockwise from north",
    "tilt": "tilt, negative down",
    "gain": "antenna gain, added to the conducted power",
    "designator": "emission designator, for its bandwidth",
    "beamwidth": "beamwidth, to tell which antennas send all round",
    "omni flag": "which antennas send all round",
    "antenna type": "antenna type, to tell which send all round",
    "station type": "station type, to tell which rows only receive",
    "position": "latitude and longitude",
    "utm zone": "UTM zone",
}


class ColumnReading(NamedTuple):
    """How one column was read. A column that was not used has no ``meaning``."""

    heading: str
    meaning: str
    unit: str


def is_given(cell: str) -> bool:
    """Whether a cell holds something other than a placeholder."""
    return cell.removeprefix("'").casefold() not in vocabulary.NOT_GIVEN


def to_type(meaning: str, heading: str) -> str:
    """The flag that gives a column a meaning, as any shell takes it.

    Only double quotes work in cmd.exe. Signs that a shell reads inside those are left out, as headings match by words.
    """
    plain = re.sub(r"""["“”„$`\\!]""", " ", heading).replace("%", " percent ")
    value = f"{meaning}={' '.join(plain.split())}"
    return f"--column {value}" if re.fullmatch(r"[\w=-]+", value) else f'--column "{value}"'


def parse_column_flags(flags: Sequence[str], earlier: NamedColumns | None = None) -> dict[str, str | Sequence[str]]:
    """Named columns from texts such as ``height_m=HOOGTE``, on top of those of a study."""
    named = dict(earlier or {})
    for flag in flags:
        meaning, _, heading = (part.strip() for part in flag.partition("="))
        if not (meaning and heading):
            raise InputError(f"{flag!r} names no column. Write MEANING=HEADING, such as --column height_m=HOOGTE.")
        same = [key for key, old in (earlier or {}).items() if key != IGNORE and old == heading]
        named = {key: old for key, old in named.items() if key not in same}
        named[meaning] = (*_listed(named.get(IGNORE, ())), heading) if meaning == IGNORE else heading
    return named


def named_headings(named: NamedColumns) -> list[str]:
    """Every heading that is given a meaning, or ignored."""
    return [heading for headings in named.values() for heading in _listed(headings)]


def has_heading(headers: Sequence[str], heading: str) -> bool:
    """Whatever its case and spacing."""
    return parse_heading(heading).whole in {parse_heading(header).whole for header in headers}


def among(named: NamedColumns, headers: Sequence[str]) -> NamedColumns:
    """Those of the named columns that a list has."""
    return {key: [each for each in _listed(headings) if has_heading(headers, each)] for key, headings in named.items()}


def _listed(headings: str | Sequence[str]) -> Sequence[str]:
    return [headings] if isinstance(headings, str) else headings


@dataclass(frozen=True)
class _RoleColumn(Column):
    def matches(self, header: str) -> bool:
        role = meaning_of(header).role
        return role in (self.name, *((AXES[self.name], "position") if self.name in AXES else ())) or super().matches(
            header
        )


def header_clues(named: NamedColumns) -> list[Column]:
    """The columns by which the header is told from the rows round it."""
    given = [Column(heading, required=False) for heading in named_headings(named)]
    axes = {
        axis: [str(heading) for key, heading in named.items() if meaning_of(key).role in (axis, grid, "position")]
        for axis, grid in AXES.items()
    }
    others = (_RoleColumn(role, required=False) for role in (*QUANTITIES, "name", "id", "action", "azimuth"))
    return [*(_RoleColumn(axis, headings) for axis, headings in axes.items()), *others, *given]


class Layout:
    """The roles of a table's columns. ``table`` has them as its positions, and its placeholders blank."""

    def __init__(self, table: Table, named: NamedColumns, *, on_grid: bool) -> None:
        self.table = table
        self.meanings = [meaning_of(heading) for heading in table.headers]
        self.named: set[int] = set()
        self._cells = [{row[at] for row in table.rows} for at in range(len(table.headers))]
        self._set_dates_apart()
        self._name_columns(named)
        self._set_degrees_apart()
        self._read_kinds()
        self.positions = self._choose(on_grid)
        self._drop_idle_roles()
        self._settle_powers()
        self._attach_units()
        self._check_powers()
        rows = [row.copy() for row in table.rows]
        for position in {at for role, at in self.positions.items() if role not in ("name", "id")}:
            blanks = {cell for cell in self._cells[position] if cell and not is_given(cell)}
            for row in rows if blanks else ():
                row[position] = "" if row[position] in blanks else row[position]
        self.table = replace(table, rows=rows, positions=self.positions)
        self._check_position()

    def meaning(self, role: str) -> Meaning:
        """Of the column that has this role."""
        return self.meanings[self.positions[role]]

    @property
    def has_grid_columns(self) -> bool:
        """Whether the positions are an easting and a northing that a table gives."""
        return "longitude" in self.positions and self.meaning("longitude").role == "x"

    @cached_property
    def whole_axes(self) -> set[str]:
        """The coordinates that are given in one cell, with their sign."""
        in_parts = {role.partition(" ")[0] for role in self.positions if " " in role}
        alone = (AXES.keys() & self.positions.keys()) - in_parts
        return {axis for axis in alone if not self.meaning(axis).concepts & {"south", "west"}}

    @cached_property
    def unused(self) -> dict[int, set[str]]:
        """The cells of each column that holds something, and that is neither used nor set aside by the user."""
        taken = {*self.positions.values(), *(at for at in self.named if not self.meanings[at].role)}
        given = ((at, set(filter(is_given, cells))) for at, cells in enumerate(self._cells) if at not in taken)
        return {at: cells for at, cells in given if cells}

    def _read_kinds(self) -> None:
        for at in set(self._with_role("")) - self.named:
            role = role_by_cells(self.meanings[at], set(filter(is_given, self._cells[at])))
            self.meanings[at] = self.meanings[at]._replace(role=role)

    def _drop_idle_roles(self) -> None:
        """One edge makes no channel, and a zone may be a district."""
        idle = [] if set(EDGES) <= self.positions.keys() else list(EDGES)
        if (at := self.positions.get("utm zone")) is not None:
            is_numbered = any(cell[:1].isdigit() for cell in self._cells[at])
            idle += [] if self.has_grid_columns and is_numbered else ["utm zone"]
        self.positions = {role: at for role, at in self.positions.items() if role not in idle}

    def _name_columns(self, named: NamedColumns) -> None:
        for key, headings in named.items():
            for heading in _listed(headings):
                at = self._find(heading, key)
                if at in self.named:
                    raise InputError(f"Column {heading!r} is given two meanings. Keep one, in the flags or [columns].")
                self.meanings[at] = Meaning("") if key == IGNORE else _as_named(key, heading, self.meanings[at])
                self.named.add(at)

    def _find(self, heading: str, key: str) -> int:
        headers, whole = self.table.headers, parse_heading(heading).whole
        found = [at for at, header in enumerate(headers) if header == heading] or [
            at for at, header in enumerate(headers) if parse_heading(header).whole == whole
        ]
        if len(found) > 1:
            raise InputError(f"{self.table.path} has {len(found)} columns called {heading!r}. Rename all but one.")
        if not found:
            near = difflib.get_close_matches(heading, headers, n=1)
            cure = f"Did you mean {to_type(key, near[0])}?" if near else f"Its headings are {self._seen()}."
            raise InputError(f"{self.table.path} has no column {heading!r} to read as {key}. {cure}")
        return found[0]

    def _seen(self) -> str:
        return ", ".join(repr(header[:40]) for header in self.table.headers[:40] if header)

    def _with_role(self, *roles: str) -> list[int]:
        return [at for at, meaning in enumerate(self.meanings) if meaning.role in roles]

    def _set_dates_apart(self) -> None:
        """In German and Dutch, Datum is a date."""
        for at in self._with_role("datum"):
            if any(_DATE.match(row[at]) for row in self.table.rows):
                self.meanings[at] = Meaning("date")

    def _set_degrees_apart(self) -> None:
        """Some registers give a position twice: whole, and in parts whose headings are alike."""
        headers = self.table.headers
        for axis in AXES:
            columns, minutes = self._with_role(axis), self._with_role(f"{axis} minutes")
            if len(columns) > 1 and minutes and (others := set(columns) - self.named):
                alike = {at: difflib.SequenceMatcher(None, headers[at], headers[minutes[0]]).ratio() for at in others}
                *_, part = max((ratio, at == minutes[0] - 1, at) for at, ratio in alike.items())
                self.meanings[part] = self.meanings[part]._replace(role=f"{axis} degrees")

    def _choose(self, on_grid: bool) -> dict[str, int]:
        candidates: dict[str, list[tuple[float, int]]] = {}
        axis_of = {grid: axis for axis, grid in AXES.items()}
        for at, (role, _, _, rank, _) in enumerate(self.meanings):
            lead = (0.5 if on_grid else -0.5) if role in axis_of else 0
            candidates.setdefault(axis_of.get(role, role), []).append((rank + lead, at))
        positions: dict[str, int] = {}
        for role, ranked in candidates.items():
            best = [at for rank, at in ranked if rank == max(ranked)[0]] if role not in _UNUSED_ROLES else []
            if len(best) > 1 and role not in vocabulary.LABELS and not role.endswith(" unit"):
                first, second = (self.table.headers[at] for at in best[:2])
                raise InputError(
                    f"{self.table.path}: columns {first!r} and {second!r} could each be the {role}. Leave one out, "
                    f"as with {to_type(IGNORE, second)}."
                )
            positions |= {role: best[0]} if best else {}
        if AXES.keys() <= positions.keys() and positions.get("position") not in self.named:
            positions.pop("position", None)
        elif "position" in positions or ({"action", "id"} <= positions.keys() and not AXES.keys() & positions.keys()):
            return {role: at for role, at in positions.items() if not role.startswith(tuple(AXES))}
        for axis, grid in AXES.items():
            if axis not in positions:
                raise InputError(
                    f"{self.table.path} has no column {axis!r}. Its headings seem to be {self._seen()}. Name it with "
                    f"--column {axis}=HEADING, or on a grid with --column {grid}=HEADING and --crs. If the "
                    "headings look garbled, give --encoding."
                )
            if self.meanings[positions[axis]].role == grid or "geometry" in self.meanings[positions[axis]].concepts:
                positions = {role: at for role, at in positions.items() if not role.startswith(f"{axis} ")}
                positions.pop("datum" if "geometry" in self.meanings[positions[axis]].concepts else "", None)
        return positions

    def _settle_powers(self) -> None:
        """A power with no unit gives way to one that has it. So does one that may or may not be radiated."""
        unclear = self._with_role(UNCLEAR_POWER)
        for role in POWERS:
            if role in self.positions and not self._has_unit(role):
                unclear.insert(0, self.positions.pop(role))
        if unclear and not any(role in self.positions for role in POWERS):
            heading, meaning = self.table.headers[unclear[0]], self.meanings[unclear[0]]
            kinds = ["erp" if "erp" in meaning.concepts else meaning.role.replace(" ", "_")]
            kinds = ["eirp", "erp", "conducted_power"] if meaning.role == UNCLEAR_POWER else kinds
            units = [meaning.unit] if meaning.unit else ["dbm", "dbw", "w"] if len(kinds) == 1 else ["UNIT"]
            if len(kinds) > 1 and (self._with_role("power unit") or self._has_units_in_cells(unclear[0])):
                units = [meaning.unit]
            flags = " or ".join(to_type(f"{kind}_{unit}".rstrip("_"), heading) for kind in kinds for unit in units)
            raise InputError(
                f"{self.table.path}: column {heading!r} must name its unit (dbm, dbw, mw, w or kw), and say whether it "
                f"is the e.i.r.p., the e.r.p. or the conducted power of the whole panel. Say which with {flags}; or "
                f"use the study's power with {to_type(IGNORE, heading)}."
            )
        if "conducted power" not in self.positions:
            self.positions.pop("gain", None)

    def _unit_column(self, role: str) -> int | None:
        """The one named after the quantity, or else a plainer one that follows it."""
        at = self.positions[role]
        shared = "power" if role in POWERS else "frequency" if role in EDGES else role
        own = self._with_role(f"{role} unit", f"{shared} unit")
        plain = [at + 1] if [meaning.concepts for meaning in self.meanings[at + 1 : at + 2]] == [{"unit"}] else []
        concepts = self.meanings[at].concepts | {"unit"}
        fitting = [each for each in own if each in self.named] or [
            each for each in own if self.meanings[each].concepts <= concepts or at in self.named
        ]
        fitting.sort(key=lambda each: each != at + 1)
        return next(iter(fitting or ([] if self.meanings[at].unit else plain)), None)

    def _has_units_in_cells(self, at: int) -> bool:
        return any(split_unit(row[at].partition("/")[0].strip())[1] for row in self.table.rows)

    def _has_unit(self, role: str) -> bool:
        is_stated = self.meaning(role).unit or self._unit_column(role) is not None
        return bool(is_stated) or self._has_units_in_cells(self.positions[role])

    def _attach_units(self) -> None:
        units = {f"{role} unit": self._unit_column(role) for role in QUANTITIES if role in self.positions}
        kept = {role: at for role, at in self.positions.items() if not role.endswith(" unit")}
        if "height" not in kept:
            kept.pop("height type", None)
        self.positions = kept | {role: at for role, at in units.items() if at is not None}

    def _check_powers(self) -> None:
        for role in set(POWERS) & set(self.positions):
            heading, (_, concepts, unit, _, per_mhz) = self.table.headers[self.positions[role]], self.meaning(role)
            is_open = "density" in concepts and f"{role} unit" not in self.positions and "per" not in heading.lower()
            if is_open if per_mhz is None else not 0 < per_mhz <= _WIDEST_MHZ:
                key = f"{'erp' if 'erp' in concepts else role.replace(' ', '_')}_{unit or 'dbm'}"
                raise InputError(
                    f"{self.table.path}: column {heading!r} leaves its bandwidth unclear. Give {to_type(key, heading)} "
                    f"for the whole channel's power, or the likes of {to_type(key + '_per_100mhz', heading)}."
                )

    def _check_position(self) -> None:
        """Refuse a list whose sign or minutes may be in a column that was not understood."""
        for axis, word, letters in (("latitude", "lat", "NS"), ("longitude", "lon", "EW")):
            if (
                axis not in self.positions
                or self.meaning(axis).role != axis
                or "geometry" in self.meaning(axis).concepts
            ):
                continue
            given = self.table.text(axis)
            is_signed = self.table.has(f"{axis} hemisphere") or any(re.search("(?i)[-−NSEW]", cell) for cell in given)
            is_whole = not self.table.has(f"{axis} seconds") and all(re.fullmatch(r"-?\d{0,3}", cell) for cell in given)
            for at, cells in self.unused.items():
                heading, meaning = self.table.headers[at], self.meanings[at]
                is_about = word in meaning.concepts or "hemisphere" in meaning.concepts
                sides = {re.sub("(?i)(?<=^[nsewo])(orth|outh|ast|u?este?|ur|ul|ud)$", "", c).upper() for c in cells}
                # S and N are also yes and no, and W is also a unit.
                is_sign = sides <= {"E", "W", "O"} and "unit" not in meaning.concepts if word == "lon" else False
                is_sign = is_sign or (is_about and sides <= {*letters, "+", "1", "-1"})
                if not is_signed and is_sign and sides & {letters[1], "O", "-1"}:
                    part = "hemisphere"
                elif is_whole and not meaning.role and meaning.concepts & {word, "minutes", "seconds"}:
                    part = "seconds" if self.table.has(f"{axis} minutes") else "minutes"
                else:
                    continue
                raise InputError(
                    f"{self.table.path}: column {heading!r} may hold the {part} of the {axis}, so the positions are in "
                    f"doubt. If it does, give {to_type(f'{axis}_{part}', heading)}; if not, {to_type(IGNORE, heading)}."
                )

    def readings(self, units: Mapping[str, Sequence[str]]) -> tuple[ColumnReading, ...]:
        """One for each column, given the units in which each role's cells were read."""
        roles = {at: role for role, at in self.positions.items()}
        return tuple(
            ColumnReading(
                " ".join(heading.split()) or f"column {at + 1}",
                self._description(roles[at]) if at in roles else "",
                ", ".join(map(unit_symbol, units.get(roles.get(at, ""), ()))),
            )
            for at, heading in enumerate(self.table.headers)
        )

    def _description(self, role: str) -> str:
        if role == "height" and self.table.has("height type"):
            return f"height above ground or sea level, as {self.table.header('height type')!r} says"
        return _description(role, self.meaning(role))


def _as_named(key: str, heading: str, own: Meaning) -> Meaning:
    """The meaning that the user gave, with whatever more the heading says."""
    named = Meaning(_BY_CELLS[key]) if key in _BY_CELLS else meaning_of(key)
    if named.concepts == {"height", "amsl"}:
        named = named._replace(role="height above sea")
    if not named.role or named.role == UNCLEAR_POWER:
        raise InputError(f"{key!r} is not a meaning that a column can have. Write MEANING=HEADING, with {_MEANINGS}.")
    if named.unit and own.unit and named.unit != own.unit and parse_heading(heading).unit:
        raise InputError(
            f"Column {heading!r} says that it is in {unit_symbol(own.unit)}, but is named as {key}. Make them agree."
        )
    per_mhz = named.per_mhz or (own.per_mhz if (own.per_mhz or 0) <= _WIDEST_MHZ else None)
    concepts = named.concepts | own.concepts & {"south", "west"}
    return Meaning(named.role, concepts, named.unit or own.unit, _NAMED_RANK, per_mhz)


def _description(role: str, meaning: Meaning) -> str:
    if "erp" in meaning.concepts and role == "eirp":
        return "e.r.p., raised by 2.15 dB to e.i.r.p."
    if "downtilt" in meaning.concepts:
        return "tilt, positive down"
    if "structure" in meaning.concepts and role == "height":
        return "height of the structure, taken as the antenna's"
    if "geometry" in meaning.concepts:
        return f"{AXES[role]} of the point"
    if role in AXES and (sides := meaning.concepts & {"south", "west"}):
        return f"{role}, positive {min(sides)}"
    if role.endswith(" unit"):
        return f"unit of the {role.removesuffix(' unit').replace('eirp', 'radiated power')}"
    return meaning.role if meaning.role in AXES.values() else _DESCRIPTIONS.get(role, role)
