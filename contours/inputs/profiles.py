"""Terrain profiles, in the layouts of the P.452 and P.2001 validation examples and of the Study Group 3 databank."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from contours.core.caution import Caution, cautions
from contours.core.errors import InputError
from contours.inputs.formats import Line, check_count, is_number, layout_text, loose_lines, numbers_on
from contours.inputs.headings import parse_heading, words
from contours.inputs.tables import MAX_ROWS, Column, Table, check_size, read_table
from propagation.profile import COASTAL, INLAND, SEA

_COLUMNS = (
    Column("distance_km", ("distance_m", "d", "dist", "range")),
    Column("height_m", ("h", "terrain", "terrain height", "elevation", "altitude", "ground height")),
    Column(
        "cover_m", ("ground cover height", "ground cover", "cover height", "clutter", "clutter height"), required=False
    ),
)
_ZONES = {"a1": COASTAL, "1": COASTAL, "coastal": COASTAL, "a2": INLAND, "2": INLAND, "inland": INLAND}
_ZONES |= {"b": SEA, "3": SEA, "sea": SEA}
_DATABANK_ZONES = {1: SEA, 3: COASTAL, 4: INLAND}
_OTHER_VALUES = {
    "the positions of its ends": re.compile(r"(?i)[TR]x ?(lat|lon|coord)"),
    "a climate": re.compile(r"(?i)average annual"),
    "frequencies and antenna heights": re.compile(r"[-+.\d]"),
}
_LONGEST_LIKELY_STEP_KM = 10.0
_ENDS_TOLERANCE = 0.1
_THOUSANDFOLD = (500, 2000)


class ProfileFile(NamedTuple):
    """``ground`` holds the arguments of `Profile.checked`. Distances that name no unit are in it as km."""

    path: Path
    ground: dict[str, Any]
    names_unit: bool = True
    warnings: tuple[Caution, ...] = ()

    def between_ends(self, apart_km: float | None) -> "ProfileFile":
        """With the unit of its distances checked against how far apart the two ends are, if that is known."""
        distance_km = self.ground["distance_km"]
        length_km, name = float(np.ptp(distance_km)), self.path.name
        if apart_km and _THOUSANDFOLD[0] < length_km / apart_km < _THOUSANDFOLD[1]:
            if self.names_unit or abs(length_km / 1000 - apart_km) > _ENDS_TOLERANCE * apart_km:
                raise InputError(
                    f"{self.path} is {length_km:g} km long, but its two ends are {apart_km:.3g} km apart. If its "
                    "distances are metres, head them distance_m; if not, check the positions."
                )
            note = f"The distances of {name} name no unit. They were read as metres, which fits its two ends."
            ground = self.ground | {"distance_km": distance_km / 1000}
            return ProfileFile(self.path, ground, True, (*self.warnings, Caution("profile_ends", note)))
        if self.names_unit or (apart_km and abs(length_km - apart_km) <= _ENDS_TOLERANCE * apart_km):
            return self
        if len(distance_km) > 1 and np.median(np.diff(distance_km)) >= _LONGEST_LIKELY_STEP_KM:
            raise InputError(
                f"The distances of {self.path} name no unit, and run to {length_km:g}. Head them distance_m or "
                "distance_km."
            )
        note = f"The distances of {name} name no unit, and were read as km. Head them distance_km or distance_m."
        return self._replace(warnings=(*self.warnings, Caution("profile_ends", note)))

    def length_warnings(self, apart_km: float | None) -> list[Caution]:
        """If the profile is not that of the path between the two ends."""
        length_km = float(np.ptp(self.ground["distance_km"]))
        if apart_km is None or abs(length_km - apart_km) <= _ENDS_TOLERANCE * max(apart_km, 0.1):
            return []
        fact = (
            f"The profile is {length_km:g} km long, but its two ends are {apart_km:.3g} km apart. The profile's length "
            "is used."
        )
        return [Caution("profile_ends", fact, "Check the positions, and the unit of its distances.")]


def read_profile_file(path: Path) -> ProfileFile:
    """The profile in any layout, from the transmitter to the receiver."""
    text = layout_text(path)
    if re.search(r"(?i)\{Begin of Profile\}", text):
        return _databank(loose_lines(text), path)
    if re.search(r'(?im)^[ \t"]*Points[ \t,;"|]+\d', text) and re.search(r'(?im)^[ \t"]*Data\b', text):
        return _p2001(loose_lines(text), path)
    table = read_table(path, _COLUMNS)
    ground = {column.name: table.numbers(column.name) for column in _COLUMNS if table.has(column.name)}
    if (unit := parse_heading(table.header("distance_km")).unit) == "m":
        ground["distance_km"] = ground["distance_km"] / 1000
    unused = [
        Caution(
            warning.code,
            warning.fact,
            "Ground cover is read from cover_m, and zones from zone, as A1 (coastal), A2 (inland) or B (sea).",
        )
        for warning in table.unused_warnings(lambda heading: "zone" in heading.lower())
    ]
    return ProfileFile(path, ground | {"zone": _zones(table)}, bool(unit), tuple(unused))


def _zones(table: Table) -> np.ndarray | int:
    """The examples give the zone twice, as a name and as a number, under headings that spell out the codes."""
    found = []
    for position, header in enumerate(table.headers):
        if "zone" in header.lower():
            codes = [row[position].strip().lower().removesuffix(".0").removesuffix(",0") for row in table.rows]
            if unknown := [index for index, code in enumerate(codes) if code not in _ZONES]:
                raise InputError(
                    f"{table.path}, row {table.row_numbers[unknown[0]]}: the zone is {codes[unknown[0]]!r}. Write A1 "
                    "for coastal land, A2 for inland and B for sea, in every row: P.452 numbers them 1, 2 and 3, but "
                    "the Study Group 3 databank 3, 4 and 1."
                )
            found.append([_ZONES[code] for code in codes])
    if any(zones != found[0] for zones in found):
        raise InputError(f"{table.path} has two zone columns that disagree. Correct one, or remove it.")
    return np.array(found[0]) if found else INLAND


def _place_of(lines: list[Line], start: str) -> int | None:
    """The first line that starts with these words."""
    wanted = start.split()
    named = (at for at, (_, cells) in enumerate(lines) if not is_number(cells[0]))
    return next((at for at in named if words(" ".join(lines[at][1]))[: len(wanted)] == wanted), None)


def _setting(lines: list[Line], key: str) -> str:
    at = _place_of(lines, key)
    return "" if at is None else "".join(words(" ".join(lines[at][1]))[len(key.split()) :]).upper()


def _points(lines: list[Line], count: str, width: int, path: Path) -> np.ndarray:
    lines = [line for line in lines if not line[1][0].startswith("#")]
    check_size(path, len(lines), width, MAX_ROWS)
    check_count(count or str(len(lines)), len(lines), path, "points")
    if not lines:
        raise InputError(f"{path} holds no points. Copy it again.")
    points = np.array([numbers_on(line, path, width, width) for line in lines])
    if unknown := [line for line, code in zip(lines, points[:, -1], strict=True) if code not in _DATABANK_ZONES]:
        raise InputError(
            f"{path}, line {unknown[0][0]}: the zone is {unknown[0][1][-1]!r}. In this layout it must be 1 for sea, 3 "
            "for coastal land or 4 for inland."
        )
    points[:, -1] = [_DATABANK_ZONES[code] for code in points[:, -1]]
    return points.T


def _besides_points(lines: list[Line], path: Path) -> list[str]:
    """A warning if the lines round the points hold values that one might expect to be used."""
    with_numbers = [cells for _, cells in lines if any(map(is_number, cells))]
    found = [what for what, label in _OTHER_VALUES.items() if any(label.match(" ".join(c)) for c in with_numbers)]
    if not found:
        return []
    return [
        f"Only the points of {path.name} are read. It also gives {', '.join(found)}. These were not used: those of "
        "the flags or the table of cases count."
    ]


def _databank(lines: list[Line], path: Path) -> ProfileFile:
    start, end = _place_of(lines, "begin of profile"), _place_of(lines, "end of profile")
    first = _setting(lines, "first point tx or rx")
    if start is None or end is None or first not in ("T", "TX", "R", "RX"):
        raise InputError(
            f"{path} is a Study Group 3 profile, and needs its points between {{Begin of Profile}} and {{End of "
            "Profile}, and 'First Point TX or RX:' with T or R. Add what is missing."
        )
    count = _setting(lines[start:end], "number of points")
    body = lines[start + 1 + bool(count) : end]
    # The coverage code is not needed, and is often left blank.
    body = [(number, [*cells[:2], "0", *cells[3:]] if len(cells) == 5 else cells) for number, cells in body]
    notes = _besides_points([*lines[:start], *lines[end:]], path)
    if body and all(len(cells) == 5 and not cells[3] for _, cells in body):
        body = [(number, [*cells[:3], "0", cells[4]]) for number, cells in body]
        notes.append(f"{path.name} gives no ground cover heights, so none are used, whatever its coverage codes.")
    distance_km, height_m, _, cover_m, zone = _points(body, count, 5, path)
    ground = {"distance_km": distance_km, "height_m": height_m, "cover_m": cover_m, "zone": zone.astype(int)}
    if first.startswith("R"):
        ground["distance_km"] = distance_km[-1] - distance_km
        ground = {name: values[::-1].copy() for name, values in ground.items()}
    return ProfileFile(path, ground, warnings=tuple(cautions("not_used", notes)))


def _p2001(lines: list[Line], path: Path) -> ProfileFile:
    start = _place_of(lines, "points")
    if start is None or (columns := _setting(lines[:start], "data")) != "DHZ":
        raise InputError(f"{path} is a P.2001 profile, which is read only with Data,DHZ: distance, height and zone.")
    distance_km, height_m, zone = _points(lines[start + 1 :], _setting(lines, "points"), len(columns), path)
    ground = {"distance_km": distance_km, "height_m": height_m, "zone": zone.astype(int)}
    return ProfileFile(path, ground, warnings=tuple(cautions("not_used", _besides_points(lines[:start], path))))
