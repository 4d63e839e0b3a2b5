"""Many transmitters round one receiver, and their sum under one criterion in each stretch of the band."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from contours.engine.emitters import Emitters
from contours.engine.overlaps import Overlap, Overlaps
from contours.engine.radials import Indices
from contours.engine.receiver import Criterion
from propagation.arrays import Floats

ALIKE = 5e-4  # stretches whose sums differ by less than this share count as the worst of them. It is 0.002 dB
_FEW = 4  # stretches, which are quicker summed one by one than bounded together


class Worst(NamedTuple):
    """The stretch with the highest sum. Levels are ratios to the criterion's, and `levels` are each emitter's there."""

    level: float
    start_mhz: float
    levels: Floats


@dataclass(frozen=True, eq=False)
class Network:
    """The emitters that one criterion hears. It is safe to use from several threads.

    For each: its site, its own level in its worst stretch, whether it is a fixed unwanted emission, and the index of
    its overlap. A stretch's `fractions` have one value for each overlap.
    """

    criterion: Criterion
    width_mhz: float
    emitters: Emitters
    sites: Indices
    levels: Floats
    is_fixed: NDArray[np.bool_]
    overlap_of: Indices
    overlaps: tuple[Overlap, ...]

    @classmethod
    def joined(cls, parts: Sequence["Network"]) -> "Network":
        """Of one criterion."""
        numbers: dict[Overlap, int] = {}
        overlap_of = []
        for part in parts:
            own = np.array([numbers.setdefault(overlap, len(numbers)) for overlap in part.overlaps])
            overlap_of.append(own[part.overlap_of])
        return cls(
            parts[0].criterion,
            parts[0].width_mhz,
            Emitters.joined([part.emitters for part in parts]),
            np.concatenate([part.sites for part in parts]),
            np.concatenate([part.levels for part in parts]),
            np.concatenate([part.is_fixed for part in parts]),
            np.concatenate(overlap_of),
            tuple(numbers),
        )

    def only(self, is_kept: NDArray[np.bool_]) -> "Network | None":
        """With the sites that are flagged, if it hears any of them."""
        return self.take(np.flatnonzero(is_kept[self.sites]))

    def take(self, rows: Indices) -> "Network | None":
        if not len(rows):
            return None
        used, overlap_of = np.unique(self.overlap_of[rows], return_inverse=True)
        own = self.sites[rows], self.levels[rows], self.is_fixed[rows], overlap_of
        overlaps = tuple(self.overlaps[index] for index in used.tolist())
        return Network(self.criterion, self.width_mhz, self.emitters.take(rows), *own, overlaps)

    def cut(self, cuts_db: Floats) -> "Network":
        """With the power of each site lowered. Its fixed emissions stay."""
        return replace(self, levels=self.levels * np.where(self.is_fixed, 1.0, 10 ** (-cuts_db[self.sites] / 10)))

    @cached_property
    def stretches(self) -> Overlaps:
        return Overlaps(self.overlaps)

    @cached_property
    def peaks(self) -> Floats:
        """For each overlap, what its emitters deliver at p with every beam at its worst."""
        counts = 1.0 if self.emitters.counts is None else self.emitters.counts
        return np.bincount(self.overlap_of, self.levels * self.emitters.at_p * counts, len(self.overlaps)).astype(float)

    @property
    def has_channels(self) -> bool:
        """If not, every stretch holds the same."""
        return any(overlap.fractions.min() < 1 for overlap in self.overlaps)

    def levels_in(self, fractions: Floats) -> Floats:
        return self.levels * fractions[self.overlap_of]

    def meets(self) -> bool:
        """Whether the sum is within the criterion's level in every stretch."""
        if self.emitters.counts is None and self.levels.max() > 1:
            return False
        return self.emitters.highest(self.levels) <= 1 or self.worst().level <= 1

    def worst(self, within_mhz: tuple[float, float] | None = None) -> Worst:
        """Of all the stretches, or of those that start between two frequencies.

        A run of stretches is bounded by giving each emitter the most that it has in any. Runs are halved, the highest
        bound first, until none can beat the worst stretch that has been summed.
        """
        starts_mhz = self.stretches.starts_mhz
        if within_mhz:
            inner_mhz = starts_mhz[(starts_mhz > within_mhz[0]) & (starts_mhz < within_mhz[1])]
            starts_mhz = np.unique(np.append(inner_mhz, within_mhz))
        found = Worst(0.0, float(starts_mhz[0]), np.zeros(len(self.levels)))
        runs, seen = [(-np.inf, 0, len(starts_mhz) - 1)], set()
        while runs and -runs[0][0] > found.level * (1 + ALIKE):
            _, first, last = heapq.heappop(runs)
            least, greatest = self.stretches.between(starts_mhz[first], starts_mhz[last])
            levels = self.levels_in(greatest)
            if (greatest - least) @ self.peaks <= ALIKE * levels.max():
                if greatest.tobytes() not in seen and (level := self.emitters.level(levels)) > found.level:
                    found = Worst(level, float(starts_mhz[first] + starts_mhz[last]) / 2, levels)
                seen.add(greatest.tobytes())
            elif not found.level or last - first < _FEW or self.emitters.exceeds(levels, found.level * (1 + ALIKE)):
                middle = (first + last) // 2
                for run in ((first, middle), (middle + 1, last)):
                    fractions = self.stretches.between(starts_mhz[run[0]], starts_mhz[run[1]])[1]
                    heapq.heappush(runs, (-self.emitters.highest(self.levels_in(fractions)), *run))
        return found
