"""Horizons as other programs write them: PVGIS, GRASS, SCHED and STK. Each comes out clockwise from north."""

import json
import re
from pathlib import Path

import numpy as np

from contours.core.errors import InputError
from contours.inputs.formats import check_count, is_number, loose_lines, numbers_on
from contours.inputs.headings import parse_heading

Points = list[tuple[float, float]]  # azimuth and elevation, in degrees

_SCHED_SETTING = re.compile(r"(?i)\b([a-z][a-z0-9_]*)\s*=")
_SCHED_NAMES = ("STATION", "STCODE", "DBNAME")
_SOUTH_DEG = 180.0
_STK, _SCHED = re.compile(r"(?i)\bBEGIN\W+AzElMask"), re.compile(r"(?i)\bHOR_(AZ|EL)\s*=")


def is_pointing_mask(text: str) -> bool:
    """Whether the format is one for scheduling, whose limits may be the mount's own."""
    return bool(_STK.search(text) or _SCHED.search(text))


def foreign_horizon(text: str, path: Path, station: str | None) -> Points | None:
    """The corners of the horizon, or None if the text is in none of these formats."""
    if _STK.search(text):
        return _stk(text, path)
    if _SCHED.search(text):
        return _sched(text, path, station)
    if re.search(r"(?i)\bH[_ ]hor\b", text):
        return _pvgis_json(text, path) if text.lstrip().startswith("{") else _pvgis(text, path)
    if re.search(r"(?i)azimuth\W+horizon[_ ]height(?![_\w]| ?[(\[])", text) or '"horizon_height"' in text:
        raise InputError(
            f"{path} looks like the output of GRASS r.horizon, whose headings do not say how it was made. By default "
            "its azimuths run anticlockwise from east and its heights are in radians; with -c they are compass "
            "bearings, and with -d the heights are degrees. Say which in the header of its CSV form. For the default, "
            "write azimuth_anticlockwise_from_east_deg,horizon_rad. Only if it was made with -c, make the first "
            "azimuth_deg; only if with -d, make the second horizon_deg."
        )
    return None


def _stk(text: str, path: Path) -> Points:
    lines = [(number, cells, "".join(cells).replace(" ", "").lower()) for number, cells in loose_lines(text)]
    start = next((at for at, line in enumerate(lines) if line[2] == "beginazelmaskdata"), None)
    if start is None:
        raise InputError(f"{path} is an STK mask with no line BEGIN AzElMaskData. Export it again.")
    points = []
    for number, cells, joined in lines[start + 1 :]:
        if joined.startswith("end"):
            break
        if not joined.startswith("#"):
            azimuth_deg, elevation_deg, *_ = numbers_on((number, cells), path, 2, 3)  # a range may follow
            points.append((azimuth_deg, elevation_deg))
    for _, _, joined in lines[:start]:
        if joined.startswith("numberofpoints"):
            check_count(joined.removeprefix("numberofpoints"), len(points), path, "points")
    return points


def _sched(text: str, path: Path, station: str | None) -> Points:
    entries = []
    for entry in re.split(r"(?<!\w)/|/(?!\w)", re.sub(r"!.*", "", text)):
        parts = _SCHED_SETTING.split(entry)
        settings = {key.upper(): value for key, value in zip(parts[1::2], parts[2::2], strict=True)}
        if settings.keys() & {"STATION", "HOR_AZ", "HOR_EL"}:
            entries.append(settings)
    names = [[entry.get(key, "").strip(" \t\n,'\"") for key in _SCHED_NAMES] for entry in entries]
    if len(entries) != 1:
        wanted = parse_heading(station or "").whole
        ours = [at for at, own in enumerate(names) if wanted and wanted in (parse_heading(n).whole for n in own)]
        if len(ours) != 1:
            raise InputError(
                f"{path} is a SCHED catalogue of {len(entries)} stations ({', '.join(own[0] for own in names[:30])}), "
                f"and {len(ours)} of them are called {station!r}. Copy this station's entry, from STATION= to /, into "
                "a file of its own."
            )
        entries = [entries[ours[0]]]
    azimuths, elevations = (entries[0].get(key, "").replace(",", " ").split() for key in ("HOR_AZ", "HOR_EL"))
    if not azimuths or len(azimuths) != len(elevations) or not all(map(is_number, azimuths + elevations)):
        raise InputError(
            f"{path}: the station has {len(azimuths)} values of HOR_AZ and {len(elevations)} of HOR_EL. SCHED needs "
            "two matching lists of numbers. Correct them."
        )
    return [(float(azimuth), float(elevation)) for azimuth, elevation in zip(azimuths, elevations, strict=True)]


def _pvgis(text: str, path: Path) -> Points:
    lines = [(number, " ".join(cells).replace("H hor", "H_hor").split()) for number, cells in loose_lines(text)]
    names = [[cell.lower() for cell in cells] for _, cells in lines]
    if (start := next((at for at, cells in enumerate(names) if {"a", "h_hor"} <= set(cells)), None)) is None:
        raise InputError(f"{path} looks like a PVGIS horizon, but has no header of A and H_hor. Download it again.")
    header, points = names[start], []
    last = max((at for at, (_, cells) in enumerate(lines) if all(map(is_number, cells[:2]))), default=start)
    for number, cells in lines[start + 1 : last + 1]:
        if cells != lines[start][1]:
            wanted = [cells[header.index(name)] for name in ("a", "h_hor")] if len(cells) == len(header) else []
            if not (wanted and all(map(is_number, wanted))):
                raise InputError(f"{path}, line {number}: it needs {len(header)} cells, with numbers for A and H_hor.")
            from_south_deg, elevation_deg = numbers_on((number, wanted), path, 2, 2)
            points.append((from_south_deg + _SOUTH_DEG, elevation_deg))
    return points


def _pvgis_json(text: str, path: Path) -> Points:
    try:
        rows = json.loads(text)["outputs"]["horizon_profile"]
        return [(float(row["A"]) + _SOUTH_DEG, float(row["H_hor"])) for row in rows]
    except (ValueError, KeyError, TypeError, RecursionError, OverflowError):
        raise InputError(f"{path} looks like a PVGIS horizon, but is not whole. Download it again.") from None


def with_steps_apart(angles_deg: np.ndarray) -> np.ndarray:
    """Rising angles in which one that is listed twice, to make a step, comes a hair later the second time."""
    return angles_deg + 1e-7 * np.append(False, np.diff(angles_deg) == 0)
