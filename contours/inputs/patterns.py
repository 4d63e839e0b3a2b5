"""Antenna patterns as their makers publish them: MSI Planet for panels, and NSMA WG16.99.050 for dishes."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from contours.core.caution import Caution
from contours.core.errors import InputError
from contours.inputs.formats import Line, check_count, is_number, loose_lines, numbers_on
from contours.inputs.horizons import with_steps_apart
from contours.inputs.site_values import DIPOLE_GAIN_DBI

_OFFSET_DB = {"DBI": 0.0, "DBD": DIPOLE_GAIN_DBI}
_CO_POLAR = ("V/V", "H/H")
_ROUNDING_DB = 0.5  # by which a cut may pass its stated peak
_EVEN_DB = 0.1
_MOST_POINTS = 3601
_BAND_RATIO = 1.25  # a pattern holds across its antenna's band, which is seldom wider


def is_msi(text: str) -> bool:
    """Whether the text is an MSI Planet file."""
    return bool(re.search(r'(?im)^[ \t"]*(HORIZONTAL|VERTICAL)[ \t,;"]+\d+[ \t,;"]*$', text))


def is_nsma(text: str) -> bool:
    """Whether the text is an NSMA file."""
    return bool(re.search(r'(?im)^[ \t"]*(PATCUT|GUNITS|MDGAIN):', text))


def stated_frequencies_mhz(text: str) -> list[float]:
    """Those at which an MSI or NSMA file says it was measured."""
    stated_mhz = []
    for line in re.findall(r'(?im)^[ \t"]*(?:FREQUENCY|PATFRE|LOWFRQ|HGHFRQ)\b([^!\n]*)', text):
        numbers = [float(each.replace(",", ".")) for each in re.findall(r"\d+(?:[.,]\d+)?", line)]
        is_ghz = "GHZ" in line.upper() or ("MHZ" not in line.upper() and max(numbers, default=0) < 100)
        stated_mhz += [each * (1000 if is_ghz else 1) for each in numbers if each]
    return stated_mhz


def check_frequency(stated_mhz: list[float], path: Path, frequency_ghz: float | None) -> None:
    """Refuse a file that was measured in another band."""
    if not (frequency_ghz and stated_mhz):
        return
    if not min(stated_mhz) / _BAND_RATIO <= 1000 * frequency_ghz <= max(stated_mhz) * _BAND_RATIO:
        raise InputError(
            f"{path} is a pattern for {' to '.join(f'{mhz:g}' for mhz in sorted({min(stated_mhz), max(stated_mhz)}))} "
            f"MHz, but would be used at {1000 * frequency_ghz:g} MHz. Give the pattern for that band or, if this one "
            "does hold there, correct the frequency in the file."
        )


def msi_grid(text: str, path: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray, tuple[Caution, ...]]:
    """Azimuths, elevations, the gain in dBi at each pair (the peak, less the losses of both cuts), and warnings."""
    lines = [(number, " ".join(cells).upper().split()) for number, cells in loose_lines(text)]
    gains = [re.fullmatch(r"GAIN ([-+\d.,]+) ?\(?(DB[ID])?\)?", " ".join(c)) for _, c in lines if c[0] == "GAIN"]
    if len(gains) != 1 or not gains[0] or not is_number(gains[0][1]):
        raise InputError(f"{path} is an MSI Planet file, and needs one line such as GAIN 17.5 dBi, or dBd. Correct it.")
    peak_dbi = float(gains[0][1].replace(",", ".")) + _OFFSET_DB[gains[0][2] or "DBD"]
    (round_deg, round_db), (down_deg, down_db) = (_msi_cut(lines, name, path) for name in ("HORIZONTAL", "VERTICAL"))
    azimuths_deg = np.unique((np.round(np.append(round_deg, -round_deg), 6) + 180) % 360 - 180)
    # Programs differ on which way the horizontal cut runs, so the higher of the two sides counts.
    sides_db = np.array([np.interp(side * azimuths_deg, round_deg, round_db, period=360) for side in (1, -1)])
    across_db, uneven_db = sides_db.min(axis=0), np.ptp(sides_db, axis=0)
    warning = Caution(
        "antenna_pattern",
        f"The two sides of the horizontal cut in {path.name} differ by up to {uneven_db.max():.1f} dB, at "
        f"{abs(azimuths_deg[uneven_db.argmax()]):g}°. Programs differ on which way it runs, so the higher side is used "
        "for both.",
        "To keep them apart, give a table of azimuth_deg, elevation_deg and gain_dbi.",
    )
    elevations_deg = np.unique(np.clip(np.append((180 - down_deg) % 360 - 180, [-90, 90]), -90, 90))
    up_db = np.interp(-elevations_deg, down_deg, down_db, period=360)
    # A horizontal cut that never reaches the peak was taken off the tilted beam, whose loss the vertical cut holds.
    across_db = across_db - max(0.0, across_db.min())
    gains_dbi = peak_dbi - across_db[:, np.newaxis] - up_db
    return azimuths_deg, elevations_deg, gains_dbi, (warning,) if uneven_db.max() > _EVEN_DB else ()


def _msi_cut(lines: list[Line], name: str, path: Path) -> tuple[np.ndarray, np.ndarray]:
    starts = [at for at, (_, cells) in enumerate(lines) if cells[0] == name and len(cells) == 2]
    if len(starts) != 1:
        raise InputError(f"{path} is an MSI Planet file with {len(starts)} {name} cuts. It needs one of each kind.")
    points = []
    for line in lines[starts[0] + 1 :]:
        if line[1][0][0].isalpha():
            break
        points.append(numbers_on(line, path, 2, 2))
    check_count(lines[starts[0]][1][1], len(points), path, f"{name} points")
    if not 4 <= len(points) <= _MOST_POINTS:
        raise InputError(f"{path} has {len(points)} {name} points. The limits are 4 and {_MOST_POINTS}.")
    angles_deg, losses_db = np.array(points).T
    if losses_db.min() < -_ROUNDING_DB or np.abs(angles_deg).max() > 360:
        raise InputError(
            f"{path}: the {name} cut must hold angles up to 360°, and losses below the peak as positive numbers. If "
            "it holds gains relative to the peak, change their sign."
        )
    return angles_deg, losses_db


@dataclass
class _Cut:
    settings: dict[str, str] = field(default_factory=dict)
    points: list[list[float]] = field(default_factory=list)


def nsma_envelope(text: str, path: Path) -> tuple[np.ndarray, np.ndarray, tuple[Caution, ...]]:
    """Angles off the axis, the highest gain in dBi of any co-polar cut, and warnings."""
    head, *cuts = _nsma_cuts(text, path)
    peak_unit, _, point_unit = head.settings.get("GUNITS", "").partition("/")
    peak = head.settings.get("MDGAIN", "")
    if peak_unit not in _OFFSET_DB or point_unit not in (*_OFFSET_DB, "DBR") or not is_number(peak):
        raise InputError(
            f"{path} is an NSMA file, which is read if it has MDGAIN, and GUNITS of DBI or DBD, then DBR, DBI or DBD, "
            "such as DBI/DBR. Correct or convert it."
        )
    offset_db = _OFFSET_DB.get(point_unit, float(peak.replace(",", ".")) + _OFFSET_DB[peak_unit])
    if head.settings.get("NOFREQ", "1") == "1" and "NUMCUT" in head.settings:
        check_count(head.settings["NUMCUT"], len(cuts), path, "cuts")
    curves = []
    for cut in cuts:
        check_count(cut.settings.get("NUPOIN", str(len(cut.points))), len(cut.points), path, "points in a cut")
        if cut.settings.get("POLARI") in _CO_POLAR and cut.points:
            angles_deg, gains_db = np.array(cut.points).T
            if point_unit == "DBR" and gains_db.max() > _ROUNDING_DB:
                raise InputError(f"{path}: gains in DBR must be negative below the peak. Change their sign, or GUNITS.")
            angles_deg = np.where(angles_deg > 180, angles_deg - 360, angles_deg)
            order = np.argsort(angles_deg, kind="stable")
            curves.append((with_steps_apart(angles_deg[order]), gains_db[order] + offset_db))
    if not curves:
        raise InputError(f"{path} is an NSMA file with no co-polar cut. It needs one whose POLARI is V/V or H/H.")
    off_axis_deg = np.unique(np.minimum(np.abs(np.concatenate([angles for angles, _ in curves])), 180))
    sides = [np.interp(side * off_axis_deg, *curve, -np.inf, -np.inf) for curve in curves for side in (1, -1)]
    frequencies = list(dict.fromkeys(cut.settings["PATFRE"] for cut in (head, *cuts) if "PATFRE" in cut.settings))
    warning = Caution(
        "antenna_pattern",
        f"{path.name} has patterns at {', '.join(frequencies[:10])} MHz. The highest gain of them all is used at each "
        "angle, whatever the study's frequency.",
        "To use one, remove the others.",
    )
    return off_axis_deg, np.max(sides, axis=0), (warning,) if len(frequencies) > 1 else ()


def _nsma_cuts(text: str, path: Path) -> list[_Cut]:
    """What stands before the first cut, then each cut."""
    cuts = [_Cut()]
    for number, cells in loose_lines(re.sub(r"(?m)!.*|(?<=:),(?=[ \t])", "", text.upper())):
        key, colon, value = " ".join(cells).partition(":")
        if key == "PATCUT":
            cuts.append(_Cut())
        if colon:
            cuts[-1].settings.setdefault(key, value.replace(" ", ""))
        elif len(cuts) > 1:
            cuts[-1].points.append(numbers_on((number, cells), path, 2, 3)[:2])  # a phase may follow
    return cuts
