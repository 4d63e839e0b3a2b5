"""Users' horizons and antenna measurements."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from contours.core.caution import Caution
from contours.core.errors import InputError
from contours.inputs.formats import layout_text
from contours.inputs.headings import parse_heading, words
from contours.inputs.horizons import foreign_horizon, is_pointing_mask, with_steps_apart
from contours.inputs.patterns import check_frequency, is_msi, is_nsma, msi_grid, nsma_envelope, stated_frequencies_mhz
from contours.inputs.tables import Column, Table, locate_columns, read_rows, read_table
from contours.inputs.text import naming_file
from stations.dish import DishPattern, measured_dish_pattern
from stations.gain_distribution import GainDistribution
from stations.panel import MeasuredPattern

_MAX_HORIZON_GAP_DEG = 45
_AZIMUTH = Column("azimuth_deg", ("az", "azimut", "bearing"))
_HORIZON_RANGE_DEG = (-20, 89)
_HORIZON_AZIMUTH = Column("azimuth_deg", (*_AZIMUTH.synonyms, "azimuth anticlockwise from east", "azimuth from south"))
_HORIZON = Column(
    "horizon_deg",
    ("elevation", "elevation angle", "el"),
    preferred=("horizon_rad", "horizon angle", "horizon elevation"),
)
_HORIZON_CONVENTION = (
    "Write azimuth_deg only for degrees clockwise from north; otherwise azimuth_from_south_deg or "
    "azimuth_anticlockwise_from_east_deg. Write horizon_deg or horizon_rad for the elevation."
)
_GAIN = Column("gain_dbi", ("gain_db", "g", "antenna gain"))


@dataclass(frozen=True, eq=False)
class MeasuredHorizon:
    """Horizon angles at azimuths that rise from 0 to under 360°. It unpacks into those two arrays."""

    azimuth_deg: np.ndarray
    horizon_deg: np.ndarray
    warnings: tuple[Caution, ...] = ()
    is_mask: bool = False  # of where a dish may point, which need not be the ground

    def __iter__(self) -> Iterator[np.ndarray]:
        return iter((self.azimuth_deg, self.horizon_deg))


def read_horizon(path: str | Path, station: str | None = None) -> MeasuredHorizon:
    """A horizon all round the station, whose name picks it out of a catalogue."""
    path = Path(path)
    if (points := foreign_horizon(text := layout_text(path), path, station)) is not None:
        return replace(_from_corners(np.reshape(points, (-1, 2)), path), is_mask=is_pointing_mask(text))
    table = read_rows(path, [_HORIZON_AZIMUTH, _HORIZON])
    try:
        table = replace(table, positions=locate_columns(path, table.headers, [_HORIZON_AZIMUTH, _HORIZON]))
    except InputError as error:
        raise InputError(f"{error} {_HORIZON_CONVENTION}") from None
    azimuths = _from_north_deg(table)
    in_radians = parse_heading(table.header("horizon_deg")).unit == "rad"
    limits = np.radians(_HORIZON_RANGE_DEG) if in_radians else _HORIZON_RANGE_DEG
    angles = _within(table, "horizon_deg", *limits) * (180 / np.pi if in_radians else 1)
    kept = _one_row_each(table, "azimuth_deg", azimuths, angles)
    return _all_round(MeasuredHorizon(azimuths[kept], angles[kept], table.unused_warnings()), path, joins_corners=False)


def _from_north_deg(table: Table) -> np.ndarray:
    """The azimuths, turned by what their heading says of where they start and which way they run."""
    heading = table.header("azimuth_deg")
    said, azimuths = " ".join(words(heading)), _within(table, "azimuth_deg", -360, 360)
    starts = re.findall(r"\b(?:from|0(?: deg)?(?: at| is)?) (?:true )?([nesw])(?:orth|ast|outh|est)?\b", said)
    if not starts and re.search(r"\b(south|east|west)\b", said) and "north" not in said:
        raise InputError(f"{table.path}: column {heading!r} leaves its zero unclear. {_HORIZON_CONVENTION}")
    sense = -1 if re.search(r"(anti|counter) ?clockwise|\bccw\b", said) else 1
    if starts[:1] in (["e"], ["w"]) and not re.search(r"clockwise|\bc?cw\b", said):
        raise InputError(f"{table.path}: column {heading!r} does not say which way it runs. {_HORIZON_CONVENTION}")
    return (90 * "nesw".index(starts[0] if starts else "n") + sense * azimuths) % 360


def _from_corners(points: np.ndarray, path: Path) -> MeasuredHorizon:
    """A mask of straight lines. An azimuth that is listed twice, or as both 0° and 360°, may be a step."""
    (azimuths, angles), (low_deg, high_deg) = points.T, _HORIZON_RANGE_DEG
    is_rising = len(points) > 1 and np.all(np.diff(azimuths) >= 0) and np.ptp(azimuths) <= 360
    if not (is_rising and abs(azimuths[0]) <= 360 and np.all((angles >= low_deg) & (angles <= high_deg))):
        raise InputError(
            f"{path} needs azimuths that rise through at most 360°, and elevations from {low_deg:g}° to {high_deg:g}°. "
            "Correct it."
        )
    is_closed = np.ptp(azimuths) == 360
    azimuths = with_steps_apart(azimuths)
    if is_closed:
        azimuths[-1] -= 1e-6
    count = len(azimuths) - int(is_closed and angles[0] == angles[-1])
    azimuths, kept = np.unique(azimuths[:count] % 360, return_index=True)
    horizon = MeasuredHorizon(azimuths, angles[kept])
    return horizon if is_closed else _all_round(horizon, path, joins_corners=True)


def _all_round(horizon: MeasuredHorizon, path: Path, *, joins_corners: bool) -> MeasuredHorizon:
    """Refuse a long gap, unless it is level, or lies between the corners of a format that joins them."""
    azimuths, angles = horizon
    gaps_deg = np.diff(azimuths, append=azimuths[0] + 360)
    is_known = angles == np.roll(angles, -1)
    is_known[:-1] |= joins_corners
    if 0 < 360 - gaps_deg.max() <= 2 * np.pi + 0.01:  # the azimuths are radians
        is_known[:] = False
    if (open_deg := np.where(is_known, 0, gaps_deg)).max() > _MAX_HORIZON_GAP_DEG:
        raise InputError(
            f"{path} has no horizon for {open_deg.max():g}° after azimuth {azimuths[open_deg.argmax()]:g}°. Give one "
            f"in degrees at least every {_MAX_HORIZON_GAP_DEG}°, all round, except where it is level."
        )
    return horizon


def pattern_frequencies_mhz(path: Path) -> list[float]:
    """Those that a pattern file states. A table states none."""
    return stated_frequencies_mhz(text) if is_msi(text := layout_text(path)) or is_nsma(text) else []


def read_dish_pattern(path: str | Path, frequency_ghz: float | None = None) -> DishPattern:
    """A dish's gain against the angle off its axis: a table, or an NSMA file."""
    if is_nsma(text := layout_text(Path(path))):
        check_frequency(stated_frequencies_mhz(text), Path(path), frequency_ghz)
        return _dish(*nsma_envelope(text, Path(path)), path)
    if is_msi(text):
        raise InputError(
            f"{path} is an MSI Planet file, which is read only for a panel. For a dish, give an NSMA "
            "file, or a table of off_axis_deg and gain_dbi: the peak in dBi less each loss."
        )
    table = read_table(path, [Column("off_axis_deg", ("angle", "off axis angle", "phi", "theta", "φ", "θ")), _GAIN])
    angles, gains = _within(table, "off_axis_deg", -180, 360), _within(table, "gain_dbi", -200, 120)
    angles = np.where(angles > 180, angles - 360, angles)
    kept = _one_row_each(table, "off_axis_deg", angles, gains)
    return _dish(angles[kept], gains[kept], table.unused_warnings(), path)


def _dish(
    angles_deg: np.ndarray, gains_dbi: np.ndarray, warnings: tuple[Caution, ...], path: str | Path
) -> DishPattern:
    with naming_file(path):
        pattern = measured_dish_pattern(angles_deg, gains_dbi)
    return replace(pattern, warnings=(*warnings, *pattern.warnings))


def read_base_station_pattern(path: str | Path, frequency_ghz: float | None = None) -> MeasuredPattern:
    """A panel's gain on a grid of azimuth and elevation in its own frame: one point to a row, or an MSI file."""
    if is_msi(text := layout_text(Path(path))):
        check_frequency(stated_frequencies_mhz(text), Path(path), frequency_ghz)
        with naming_file(path):
            return MeasuredPattern(*msi_grid(text, Path(path)))
    if is_nsma(text):
        raise InputError(
            f"{path} is an NSMA file, which is read only for a dish. For a panel, give an MSI Planet file, or a table "
            "of azimuth_deg, elevation_deg (positive up) and gain_dbi."
        )
    table = read_table(path, [_AZIMUTH, Column("elevation_deg", ("el", "elev")), _GAIN])
    azimuths, column = np.unique((_within(table, "azimuth_deg", -180, 360) + 180) % 360 - 180, return_inverse=True)
    elevations, row = np.unique(_within(table, "elevation_deg", -90, 90), return_inverse=True)
    gains = _within(table, "gain_dbi", -200, 120)
    kept = _one_row_each(table, "azimuth_deg", column * elevations.size + row, gains)
    if kept.size != azimuths.size * elevations.size:
        raise InputError(
            f"{path} has {azimuths.size} azimuths and {elevations.size} elevations, but only {kept.size} gains. "
            "Give a gain for every pair."
        )
    with naming_file(path):
        grid_dbi = gains[kept].reshape(azimuths.size, elevations.size)
        return MeasuredPattern(azimuths, elevations, grid_dbi, table.unused_warnings())


def read_gain_distribution(path: str | Path) -> GainDistribution:
    """The gains that a base station exceeds for given percentages of the time."""
    percent = Column("percent", ("time_percent", "percentage", "percent of time", "exceeded", "exceedance", "p", "pn"))
    table = read_table(path, [percent, _GAIN])
    percents = _within(table, "percent", 0, 100)
    if percents.max() <= 1:
        raise InputError(f"{path}: no percentage is above 1, so they seem to be fractions. Give them from 0 to 100.")
    with naming_file(path):
        distribution = GainDistribution.from_table(percents, _within(table, "gain_dbi", -200, 120))
    return replace(distribution, warnings=table.unused_warnings())


def _within(table: Table, name: str, low: float, high: float) -> np.ndarray:
    values = table.numbers(name)
    if (outside := np.flatnonzero((values < low) | (values > high))).size:
        raise InputError(f"{table.where(name, outside[0])}: {values[outside[0]]:g} must lie from {low:g} to {high:g}.")
    return values


def _one_row_each(table: Table, name: str, keys: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The index of one row for each key, in rising order. A key may be repeated only with the same value."""
    _, kept, group = np.unique(keys, return_index=True, return_inverse=True)
    if (clashing := np.flatnonzero(values != values[kept[group]])).size:
        earlier = table.row_numbers[kept[group[clashing[0]]]]
        raise InputError(f"{table.where(name, clashing[0])}: row {earlier} gives another value for this. Keep one.")
    return kept
