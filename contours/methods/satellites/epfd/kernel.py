"""The inner loop: the gain of each pointing towards each short arc of a satellite's track.

An arc far from the pointing needs one sample, since the side lobes are smooth. Nearer ones are cut finer, down to the
study's time step in the main beam.
"""

import math
from typing import NamedTuple

import numpy as np

from propagation.arrays import Floats
from stations.dish import DishPattern
from terrain.jit import kernel

ARC_DEG = 2.0  # the longest arc
STEPS_PER_OFFSET = 8.0  # near the beam, a step is at most this fraction of the angle from the axis
_FAR_COSINE = math.cos(math.radians(5 * ARC_DEG))
_FAR_BINS, _NEAR_BINS = 8192, 65_536
_PER_COSINE = (_FAR_BINS - 1) / 2
_PER_ROOT_CHORD = (_NEAR_BINS - 1) / math.sqrt(2)


class GainTables(NamedTuple):
    """G/Gmax as a power ratio: `far` by the cosine of the angle, and `near` by the square root of its chord."""

    far: Floats
    near: Floats


def gain_tables(pattern: DishPattern) -> GainTables:
    far = np.arccos(np.clip(1 - (np.arange(_FAR_BINS) + 0.5) / _PER_COSINE, -1, 1))
    near = 2 * np.arcsin(np.minimum(((np.arange(_NEAR_BINS) + 0.5) / _PER_ROOT_CHORD) ** 2 / 2, 1))
    return GainTables(*(10 ** ((pattern.gain_dbi(np.degrees(a)) - pattern.peak_gain_dbi) / 10) for a in (far, near)))


@kernel
def _mean_near_gain(pointing: Floats, start_km: Floats, stop_km: Floats, steps: int, near: Floats) -> float:
    total = 0.0
    for step in range(steps):
        share = (step + 0.5) / steps
        east = start_km[0] + share * (stop_km[0] - start_km[0])
        north = start_km[1] + share * (stop_km[1] - start_km[1])
        up = start_km[2] + share * (stop_km[2] - start_km[2])
        cosine = (pointing[0] * east + pointing[1] * north + pointing[2] * up) / math.sqrt(east**2 + north**2 + up**2)
        total += near[int(math.sqrt(math.sqrt(max(2 - 2 * cosine, 0.0))) * _PER_ROOT_CHORD)]
    return total / steps


@kernel
def add_arcs(
    pointings: Floats,
    starts_km: Floats,
    stops_km: Floats,
    arcs: Floats,
    most_steps: int,
    steps_per_offset: float,
    far: Floats,
    near: Floats,
    sums: Floats,
) -> None:
    """Add Σ G/Gmax to `sums[0]` and Σ pfd·G/Gmax to `sums[1]`, for each pointing (Rec. ITU-R M.1583, eq. 1).

    A row of `arcs` is the unit vector to an arc's middle, then its pfd, then its length in radians.
    """
    for trial in range(len(pointings)):
        east, north, up = pointings[trial, 0], pointings[trial, 1], pointings[trial, 2]
        coupling = epfd = 0.0
        for arc in range(len(arcs)):
            cosine = east * arcs[arc, 0] + north * arcs[arc, 1] + up * arcs[arc, 2]
            if cosine < _FAR_COSINE:
                gain = far[np.uint32((1 - cosine) * _PER_COSINE)]
            else:
                length = arcs[arc, 4]
                nearest = max(math.sqrt(max(2 - 2 * cosine, 0.0)) - length / 2, 1e-9)
                steps = int(min(steps_per_offset * length / nearest + 1, most_steps))
                gain = _mean_near_gain(pointings[trial], starts_km[arc], stops_km[arc], steps, near)
            coupling += gain
            epfd += gain * arcs[arc, 3]
        sums[0, trial] += coupling
        sums[1, trial] += epfd
