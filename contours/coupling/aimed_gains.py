"""One antenna's gain over time towards many victims, each at its own bearing and elevation.

In a register, every pair of a site and a station has its own distribution. So an array's is taken here on vector
instructions, in single precision, from the same lattice of terminals as `QuickBaseStation`.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from contours.coupling import convolution
from contours.coupling.transmitter import TransmitAntenna
from propagation.arrays import Floats
from propagation.jit import formula, kernel
from stations.base_station import QUICK_NODES, BaseStation, QuickBaseStation
from stations.base_station_settings import BaseStationSettings
from stations.beam_steering import weighted_beams
from stations.gain_distribution import STEP_DB, time_shares
from stations.panel import Directions, steering_of, unsteered_gain_dbi

Singles = NDArray[np.float32]
_VICTIMS_AT_ONCE = 48
_DB_PER_NEPER = 10 / math.log(10)
_SINE_SERIES = tuple(np.float32((-1) ** k * math.pi ** (2 * k) / math.factorial(2 * k + 1)) for k in range(5, -1, -1))


def exceeded_gains_dbi(station: BaseStation, percents: Floats, offsets_deg: Floats, elevations_deg: Floats) -> Floats:
    """`BaseStation.exceeded_gains_dbi` at rising percentages, with a row for each victim."""
    if station.measured_distribution:
        return np.tile(station.exceeded_gains_dbi(percents), (len(offsets_deg), 1))
    if station.measured_pattern:
        return np.repeat(station.max_gain_dbi(offsets_deg, elevations_deg)[:, np.newaxis], len(percents), axis=1)
    distinct, which = np.unique(offsets_deg + 1j * elevations_deg, return_inverse=True)
    gains_dbi, targets = np.empty((len(distinct), len(percents))), time_shares(percents)
    steps = math.ceil((station.peak_gain_dbi - station.settings.floor_dbi) / STEP_DB) + 2
    for victims, peaks_dbi, shares in _array_shares(station.settings, distinct.real, distinct.imag, 1, steps):
        _fill_exceeded(peaks_dbi, shares, targets, gains_dbi[victims])
    return gains_dbi[which]


def coarse_shares_towards(
    antenna: TransmitAntenna, offsets_deg: Floats, elevations_deg: Floats
) -> Iterator[tuple[slice, Floats, Floats]]:
    """For a few victims at a time: which they are, the peak of the gain towards each, and its `coarse_shares`."""
    if isinstance(antenna, QuickBaseStation) and not (antenna.measured_pattern or antenna.measured_distribution):
        merged = round(convolution.STEP_DB / STEP_DB)
        yield from _array_shares(antenna.settings, offsets_deg, elevations_deg, merged, convolution.SPAN_STEPS)
        return
    for victims in _few_at_a_time(len(offsets_deg)):
        angles_deg = zip(offsets_deg[victims].tolist(), elevations_deg[victims].tolist(), strict=True)
        gains = [antenna.gain_distribution(*each) for each in angles_deg]
        yield victims, np.array([each.peak_dbi for each in gains]), np.array([*map(convolution.coarse_shares, gains)])


def _few_at_a_time(count: int) -> Iterator[slice]:
    return (slice(first, first + _VICTIMS_AT_ONCE) for first in range(0, count, _VICTIMS_AT_ONCE))


def _array_shares(
    settings: BaseStationSettings, offsets_deg: Floats, elevations_deg: Floats, merged: int, bins: int
) -> Iterator[tuple[slice, Floats, Floats]]:
    """Each of the `bins` under a peak holds `merged` steps of a `GainDistribution`, and the last holds the rest."""
    beams, weights = weighted_beams(settings, QUICK_NODES)
    towards = Directions.from_degrees(offsets_deg, elevations_deg)
    spacings, unsteered_dbi = (settings.column_spacing, settings.row_spacing), unsteered_gain_dbi(settings, towards)
    across, up = (np.array(steering_of(settings, beams)).T * spacings).T.astype(np.float32, order="C")
    victim_cycles = (np.array(towards.in_panel_frame(settings.tilt_deg)[1:]).T * spacings).astype(np.float32, order="C")
    array = np.float32(settings.columns), np.float32(settings.rows), np.float32(settings.correlation)
    for victims in _few_at_a_time(len(offsets_deg)):
        factors = np.empty((len(victim_cycles[victims]), len(weights)), np.float32)
        _fill_factors(victim_cycles[victims], across, up, *array, factors)
        nepers = np.log(factors, out=factors)
        highest_dbi = unsteered_dbi[victims] + _DB_PER_NEPER * nepers.max(axis=1).astype(float)
        peaks_dbi, shares = np.maximum(highest_dbi, settings.floor_dbi), np.empty((len(nepers), bins))
        under_db = peaks_dbi - unsteered_dbi[victims], peaks_dbi - settings.floor_dbi
        _fill_shares(nepers, *under_db, weights, merged, np.empty(len(weights), np.uint32), shares)
        yield victims, peaks_dbi, shares


@formula
def _sine(cycles: np.float32) -> np.float32:
    """|sin πx|/π, and never quite 0."""
    x = max(abs(cycles - np.rint(cycles)), np.float32(1e-12))
    c, square = _SINE_SERIES, x * x
    return x * (((((c[0] * square + c[1]) * square + c[2]) * square + c[3]) * square + c[4]) * square + c[5])


@kernel
def _fill_factors(
    victims: Singles,
    across: Singles,
    up: Singles,
    columns: np.float32,
    rows: np.float32,
    correlation: np.float32,
    factors: Singles,
) -> None:
    """The array's factor, as in `array_gain_dbi` (Rec. ITU-R M.2101, Table 4), for each victim and beam."""
    per_element, uncorrelated = correlation / (columns * rows), np.float32(1) - correlation
    for victim in range(len(victims)):
        victim_across, victim_up, row = victims[victim, 0], victims[victim, 1], factors[victim]
        for beam in range(len(row)):
            x, y = victim_across - across[beam], victim_up - up[beam]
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
