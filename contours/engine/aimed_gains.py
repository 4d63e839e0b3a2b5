"""An array's gain over time towards the station, from many sites that each have their own bearing and tilt.

In a register, every pair of a site and a station has its own distribution. So it is taken here on vector instructions,
in single precision, from the same lattice of terminals as `QuickBaseStation`.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from contours.engine import convolution
from propagation.arrays import Floats
from propagation.jit import formula, kernel
from stations.base_station import QUICK_NODES
from stations.base_station_settings import BaseStationSettings
from stations.beam_steering import weighted_beams
from stations.gain_distribution import STEP_DB, time_shares
from stations.panel import Directions, steering_of, unsteered_gain_dbi

Singles = NDArray[np.float32]
SITES_AT_ONCE = 48
_DB_PER_NEPER = 10 / math.log(10)
_SINE_SERIES = tuple(np.float32((-1) ** k * math.pi ** (2 * k) / math.factorial(2 * k + 1)) for k in range(5, -1, -1))


class Aims(NamedTuple):
    """For each site: the station's bearing from the antenna's own, and the antenna's tilt."""

    offset_deg: Floats
    tilt_deg: Floats

    def take(self, rows: slice | NDArray) -> "Aims":
        return Aims(self.offset_deg[rows], self.tilt_deg[rows])


def exceeded_gains_dbi(settings: BaseStationSettings, percents: Floats, aims: Aims, elevations_deg: Floats) -> Floats:
    """`BaseStation.exceeded_gains_dbi` at rising percentages, with a row for each site."""
    gains_dbi, targets = np.empty((len(elevations_deg), len(percents))), time_shares(percents)
    highest_dbi = settings.element_gain_dbi + 10 * math.log10(
        settings.rows * settings.columns * settings.subarray_elements
    )
    steps = math.ceil((highest_dbi - settings.floor_dbi) / STEP_DB) + 2
    for sites, peaks_dbi, shares in _array_shares(settings, aims, elevations_deg, 1, steps):
        _fill_exceeded(peaks_dbi, shares, targets, gains_dbi[sites])
    return gains_dbi


def coarse_shares_towards(
    settings: BaseStationSettings, aims: Aims, elevations_deg: Floats
) -> Iterator[tuple[slice, Floats, Floats]]:
    """For a few sites at a time: which they are, the peak of the gain of each, and its `coarse_shares`."""
    return _array_shares(settings, aims, elevations_deg, round(convolution.STEP_DB / STEP_DB), convolution.SPAN_STEPS)


@lru_cache(maxsize=8)
def _steering(settings: BaseStationSettings) -> tuple[Singles, Floats]:
    """The cycles of each beam across and up the panel, as multiples of 1, cos(tilt) and sin(tilt); and its time."""
    beams, weights = weighted_beams(settings, QUICK_NODES)
    spacings = np.array([[settings.column_spacing], [settings.row_spacing]])
    level, over, upright = (np.array(steering_of(settings, beams, tilt_deg)) * spacings for tilt_deg in (0, 180, 90))
    constant = (level + over) / 2
    return np.stack([constant, level - constant, upright - constant], axis=1).astype(np.float32), weights


def _array_shares(
    settings: BaseStationSettings, aims: Aims, elevations_deg: Floats, merged: int, bins: int
) -> Iterator[tuple[slice, Floats, Floats]]:
    """Each of the `bins` under a peak holds `merged` steps of a `GainDistribution`, and the last holds the rest."""
    steering, weights = _steering(settings)
    towards, tilt_rad = Directions.from_degrees(aims.offset_deg, elevations_deg), np.radians(aims.tilt_deg)
    unsteered_dbi = unsteered_gain_dbi(settings, towards, aims.tilt_deg)
    _, across, up = towards.in_panel_frame(aims.tilt_deg)
    views = np.column_stack(
        [across * settings.column_spacing, up * settings.row_spacing, np.cos(tilt_rad), np.sin(tilt_rad)]
    ).astype(np.float32)
    array = np.float32(settings.columns), np.float32(settings.rows), np.float32(settings.correlation)
    for first in range(0, len(views), SITES_AT_ONCE):
        sites = slice(first, first + SITES_AT_ONCE)
        factors = np.empty((len(views[sites]), len(weights)), np.float32)
        _fill_factors(views[sites], steering, *array, factors)
        nepers = np.log(factors, out=factors)
        highest_dbi = unsteered_dbi[sites] + _DB_PER_NEPER * nepers.max(axis=1).astype(float)
        peaks_dbi, shares = np.maximum(highest_dbi, settings.floor_dbi), np.empty((len(nepers), bins))
        under_db = peaks_dbi - unsteered_dbi[sites], peaks_dbi - settings.floor_dbi
        _fill_shares(nepers, *under_db, weights, merged, np.empty(len(weights), np.uint32), shares)
        yield sites, peaks_dbi, shares


@formula
def _sine(cycles: np.float32) -> np.float32:
    """|sin πx|/π, and never quite 0."""
    x = max(abs(cycles - np.rint(cycles)), np.float32(1e-12))
    c, square = _SINE_SERIES, x * x
    return x * (((((c[0] * square + c[1]) * square + c[2]) * square + c[3]) * square + c[4]) * square + c[5])


@kernel
def _fill_factors(
    views: Singles, steering: Singles, columns: np.float32, rows: np.float32, correlation: np.float32, factors: Singles
) -> None:
    """The array's factor, as in `array_gain_dbi` (Rec. ITU-R M.2101, Table 4), for each site and beam."""
    per_element, uncorrelated = correlation / (columns * rows), np.float32(1) - correlation
    across, across_cos, across_sin = steering[0, 0], steering[0, 1], steering[0, 2]
    up_cos, up_sin = steering[1, 1], steering[1, 2]
    for site in range(len(views)):
        station_across, station_up, cos_tilt, sin_tilt = views[site, 0], views[site, 1], views[site, 2], views[site, 3]
        row = factors[site]
        for beam in range(len(row)):
            x = station_across - (across[beam] + across_cos[beam] * cos_tilt + across_sin[beam] * sin_tilt)
            y = station_up - (up_cos[beam] * cos_tilt + up_sin[beam] * sin_tilt)
            x, y = max(abs(x - np.rint(x)), np.float32(1e-9)), max(abs(y - np.rint(y)), np.float32(1e-9))
            field = _sine(columns * x) * _sine(rows * y) / (_sine(x) * _sine(y))
            row[beam] = max(uncorrelated + per_element * field * field, np.float32(1e-30))


@kernel
def _fill_shares(
    nepers: Singles, unity_db: Floats, floor_db: Floats, weights: Floats, merged: int, bin_of: NDArray, shares: Floats
) -> None:
    """`unity_db` and `floor_db` say how far under each peak a factor of 1 and the floor are. `bin_of` is scratch."""
    for victim in range(len(nepers)):
        logs, row, unity, floor = nepers[victim], shares[victim], unity_db[victim], floor_db[victim]
        per_step, last = 1.0 / merged, len(row) - 1.0
        for beam in range(len(logs)):
            step = np.floor(min(unity - _DB_PER_NEPER * logs[beam], floor) * (1 / STEP_DB) + 0.5)
            bin_of[beam] = np.int32(min(max(step * per_step, 0.0), last))
        for index in range(len(row)):
            row[index] = 0.0
        for beam in range(len(logs)):
            row[bin_of[beam]] += weights[beam]


@kernel
def _fill_exceeded(peaks_dbi: Floats, shares: Floats, targets: Floats, gains_dbi: Floats) -> None:
    for victim in range(len(shares)):
        row, step = shares[victim], 0
        reached = row[0]
        for column in range(len(targets)):
            while reached < targets[column] and step < len(row) - 1:
                step += 1
                reached += row[step]
            gains_dbi[victim, column] = peaks_dbi[victim] - STEP_DB * step
