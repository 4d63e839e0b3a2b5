"""The windows of the band that the telescope may observe, and what each channel puts into them."""

import math
from typing import NamedTuple

import numpy as np

from contours.core.errors import InputError
from contours.methods.m1316.calls import Integers
from contours.methods.m1316.study import ResolvedTelescope
from contours.methods.m1316.system import System
from propagation.arrays import Floats

MAX_GROUPS = 12
_MOST_EVEN_WINDOWS = 2000
_GROUP_WIDTHS_DB = (0.25, 0.5, 1, 2, 3, 5, 10, 20, 50)


class Window(NamedTuple):
    frequency_mhz: float
    bandwidth_khz: float
    level_dbw: float

    def __str__(self) -> str:
        return f"{self.level_dbw:g} dBW in {self.bandwidth_khz:g} kHz at {self.frequency_mhz:.10g} MHz"


class Group(NamedTuple):
    """Channels that share their zones. `excess_db` is the strongest one's Pi(f) over the level, at its worst f."""

    channels: Integers
    excess_db: float

    @property
    def label(self) -> str:
        return f"channel{'s' * (len(self.channels) > 1)} {channel_ranges(self.channels)}"


def channel_ranges(channels: Integers) -> str:
    """Such as "1–3, 7". People count channels from 1."""
    runs = np.split(channels + 1, np.flatnonzero(np.diff(channels) > 1) + 1)
    return ", ".join(f"{run[0]}" if len(run) == 1 else f"{run[0]}–{run[-1]}" for run in runs if len(run)) or "none"


def _windows(telescope: ResolvedTelescope, system: System) -> list[Window]:
    """For each level: on the observed frequency, across the band, and on each carrier."""
    low_mhz, high_mhz = telescope.band_mhz
    if not low_mhz <= telescope.frequency_mhz <= high_mhz:
        raise InputError(f"The frequency, {telescope.frequency_mhz:g} MHz, is outside telescope.band_mhz. Change one.")
    windows = []
    for bandwidth_khz, level_dbw in (
        (telescope.bandwidth_khz, telescope.threshold_dbw),
        (telescope.continuum_bandwidth_khz, telescope.continuum_threshold_dbw),
    ):
        if bandwidth_khz and level_dbw:
            inset_mhz = min(bandwidth_khz / 2000, (high_mhz - low_mhz) / 2)
            first_mhz, last_mhz = low_mhz + inset_mhz, high_mhz - inset_mhz
            count = min(_MOST_EVEN_WINDOWS, math.ceil(2000 * (last_mhz - first_mhz) / bandwidth_khz - 1e-6)) + 1
            centres_mhz = [telescope.frequency_mhz, *system.channels_mhz, *np.linspace(first_mhz, last_mhz, count)]
            inside_mhz = np.round(np.clip(centres_mhz, first_mhz, last_mhz), 9).tolist()
            windows += [Window(centre_mhz, bandwidth_khz, level_dbw) for centre_mhz in dict.fromkeys(inside_mhz)]
    return windows


def _deciding(excess: Floats) -> list[int]:
    """The windows (columns) that no other window matches or beats for every channel."""
    kept: list[int] = []
    rivals = np.empty(excess.shape[::-1])
    for window in np.argsort(-excess.sum(axis=0).astype(np.float32), kind="stable"):
        if not (rivals[: len(kept)] >= excess[:, window]).all(axis=1).any():
            rivals[len(kept)] = excess[:, window] * (1 + 1e-6)
            kept.append(int(window))
    return kept


def _worst_for_each(excess: Floats, windows: list[Window], channels_mhz: Floats) -> list[Window]:
    """Of the windows that are worst for a channel, the nearest to it."""
    apart_mhz = np.abs(np.subtract.outer(channels_mhz, [window.frequency_mhz for window in windows]))
    is_worst = excess >= excess.max(axis=1, keepdims=True) * (1 - 1e-6)
    return [windows[index] for index in np.where(is_worst, apart_mhz, np.inf).argmin(axis=1)]


def _groups(excess_db: Floats) -> list[Group]:
    """Strongest first. Channels of nearly the same strength all take the strongest one's zones."""
    for width_db in _GROUP_WIDTHS_DB:
        groups, left = [], np.arange(len(excess_db))
        while len(left):
            top_db = float(excess_db[left].max())
            joins = excess_db[left] >= top_db - width_db
            groups.append(Group(left[joins], top_db))
            left = left[~joins]
        if len(groups) <= MAX_GROUPS:
            break
    return groups


class Spectrum:
    """`controlled` and `steady` are the two parts of Pi(f) over the level, in ratios, by channel and window."""

    def __init__(self, telescope: ResolvedTelescope, system: System) -> None:
        windows = _windows(telescope, system)
        centres_mhz, widths_khz, levels_dbw = np.array(windows).T
        powers_w = system.mean_power_w(centres_mhz - widths_khz / 2000, centres_mhz + widths_khz / 2000)
        controlled, steady = (power_w / 10 ** (levels_dbw / 10) for power_w in powers_w)
        kept = _deciding(np.vstack([controlled, steady]) if system.control_range_db else controlled + steady)
        self.windows = [windows[index] for index in kept]
        self.controlled, self.steady = controlled[:, kept], steady[:, kept]
        mean = self.controlled + self.steady
        if not mean.any():
            raise InputError(
                f"No channel overlaps the protected band, {telescope.band_mhz} MHz, and the system has no mask. Give "
                "mss.mask, or check the frequencies."
            )
        self.worst_windows = _worst_for_each(controlled + steady, windows, system.channels_mhz)
        lowest = self.controlled * system.control_factor(1.0) + self.steady
        with np.errstate(divide="ignore"):
            self.excess_db: Floats = 10 * np.log10(mean.max(axis=1))
            self.least_excess_db = float(10 * np.log10(lowest.max(axis=1).min()))  # the least harmful call
        self.groups = _groups(self.excess_db)
        self.group_of = np.empty(len(mean), np.intp)
        for index, group in enumerate(self.groups):
            self.group_of[group.channels] = index

    @property
    def group_excess_db(self) -> Floats:
        """For each channel, that of its group."""
        return np.array([group.excess_db for group in self.groups])[self.group_of]
