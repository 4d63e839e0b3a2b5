"""The stretches of a receiver's band in which interference adds, and how much of an emission falls in each.

A stretch is as wide as a criterion's reference bandwidth, and is known by the frequency at which it starts.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from propagation.arrays import Floats
from propagation.jit import formula, kernel
from stations.spectrum import Band, Spectrum, stretch_starts_mhz

WHOLE = 0.999  # of an emission's worst stretch. The rest is rounding, in a stretch 1 Hz wide
_NEARLY_STRAIGHT = 0.05  # of the worst stretch. It can cost 0.2 dB, and only where a mask is as strong as its channel
_DECIMALS = 9  # of a MHz, so that the edges of channels that touch are equal


@dataclass(frozen=True)
class Overlap:
    """The power in the stretch at each start, over that in the worst. It runs straight between the starts."""

    starts_mhz: Floats = field(compare=False)
    fractions: Floats = field(compare=False)
    key: bytes = field(repr=False)

    @classmethod
    def of(cls, starts_mhz: Floats, fractions: Floats) -> "Overlap":
        return cls(starts_mhz, fractions, starts_mhz.tobytes() + fractions.tobytes())

    @classmethod
    def of_spectrum(cls, spectrum: Spectrum, band_mhz: Band, width_mhz: float) -> tuple["Overlap", float]:
        """With the power in the worst stretch, in watts."""
        starts_mhz = stretch_starts_mhz([spectrum], band_mhz, width_mhz)
        powers_w = spectrum.power_w(starts_mhz, starts_mhz + width_mhz)
        worst_w = float(powers_w.max())
        fractions = (powers_w / worst_w).astype(np.float32).astype(float)
        fractions[fractions > WHOLE] = 1.0
        return cls.of(starts_mhz.round(_DECIMALS), fractions), worst_w

    def straightened(self, first_mhz: float, last_mhz: float) -> "Overlap":
        """Without its corners between two starts, if it runs nearly straight there and is not at its worst."""
        is_kept = (self.starts_mhz < first_mhz + 1e-6) | (self.starts_mhz > last_mhz - 1e-6) | (self.fractions == 1)
        is_kept[[0, -1]] = True
        kept = self.starts_mhz[is_kept], self.fractions[is_kept]
        is_straight = np.abs(np.interp(self.starts_mhz, *kept) - self.fractions).max() <= _NEARLY_STRAIGHT
        return Overlap.of(*kept) if is_straight else self


class Overlaps:
    """Several in one band. `starts_mhz` are all their corners, among which any sum of them has its worst stretch."""

    def __init__(self, overlaps: Sequence[Overlap]) -> None:
        self._starts_mhz = np.concatenate([each.starts_mhz for each in overlaps])
        self._fractions = np.concatenate([each.fractions for each in overlaps])
        self._ends = np.cumsum([len(each.starts_mhz) for each in overlaps])
        self.starts_mhz: Floats = np.unique(self._starts_mhz)

    def __len__(self) -> int:
        return len(self._ends)

    def between(self, first_mhz: float, last_mhz: float) -> tuple[Floats, Floats]:
        """The least and the greatest fraction of each, over the stretches that start between two frequencies."""
        least, greatest = np.empty(len(self)), np.empty(len(self))
        _fill_extremes(self._starts_mhz, self._fractions, self._ends, first_mhz, last_mhz, least, greatest)
        return least, greatest

    def at(self, start_mhz: float) -> Floats:
        return self.between(start_mhz, start_mhz)[1]

    def undominated(self, starts_mhz: Floats) -> list[Floats]:
        """The fractions in those of these stretches that can be the worst: no other has as much of every emission."""
        kept: list[Floats] = []
        for fractions in map(self.at, starts_mhz.tolist()):
            if fractions.any() and not any((fractions <= other).all() for other in kept):
                kept = [other for other in kept if not (other <= fractions).all()]
                kept.append(fractions)
        return kept


@formula
def _fraction_at(starts_mhz: Floats, fractions: Floats, start_mhz: float) -> float:
    after = int(np.searchsorted(starts_mhz, start_mhz))
    if after == 0 or after == len(starts_mhz):
        return fractions[min(after, len(fractions) - 1)]
    short = (starts_mhz[after] - start_mhz) / (starts_mhz[after] - starts_mhz[after - 1])
    return fractions[after] + short * (fractions[after - 1] - fractions[after])


@kernel
def _fill_extremes(
    starts_mhz: Floats,
    fractions: Floats,
    ends: NDArray,
    first_mhz: float,
    last_mhz: float,
    least: Floats,
    greatest: Floats,
) -> None:
    for row in range(len(ends)):
        begin = ends[row - 1] if row else 0
        own_mhz, own = starts_mhz[begin : ends[row]], fractions[begin : ends[row]]
        at_first, at_last = _fraction_at(own_mhz, own, first_mhz), _fraction_at(own_mhz, own, last_mhz)
        least[row], greatest[row] = min(at_first, at_last), max(at_first, at_last)
        for corner in range(len(own)):
            if first_mhz < own_mhz[corner] < last_mhz:
                least[row], greatest[row] = min(least[row], own[corner]), max(greatest[row], own[corner])
