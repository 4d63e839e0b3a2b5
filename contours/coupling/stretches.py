"""The stretches of a receiver's band, each as wide as a criterion's bandwidth, in which interference adds."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from contours.core.errors import InputError
from contours.coupling.receiver import Criterion, Receiver
from contours.coupling.transmitter import Budget
from propagation.arrays import Floats
from stations.spectrum import EVERYWHERE, Spectrum, stretch_starts_mhz

MAX_CHANNELS_BY_STRETCHES = 30_000_000
_SAME = 1e-6


def shape_key(budget: Budget) -> bytes:
    """The same for budgets that differ only in their power."""
    if not (spectrum := budget.spectrum):
        return b""
    levels_db = (each - budget.power_dbw for each in (spectrum.start_db, spectrum.end_db))
    return (np.concatenate([spectrum.low_mhz, spectrum.high_mhz, *levels_db]).round(6) + 0.0).tobytes()


def shape_of(budget: Budget) -> Spectrum | None:
    return budget.spectrum.shifted(-budget.power_dbw) if budget.spectrum else None


def undominated(fractions: Floats) -> NDArray[np.intp]:
    """The columns that can be the worst: none has as much of every channel as a neighbour has."""
    kept: list[int] = []
    for index, column in enumerate(fractions.T):
        if not (kept and (column <= fractions[:, kept[-1]] * (1 + _SAME)).all()):
            while kept and (fractions[:, kept[-1]] <= column * (1 + _SAME)).all():
                kept.pop()
            kept.append(index)
    return np.array(kept, np.intp)


class Stretches:
    """For some budgets of one criterion. `channel_of` numbers each by its shape in frequency."""

    def __init__(self, receiver: Receiver, criterion: Criterion, budgets: Sequence[Budget]) -> None:
        self.band_mhz = receiver.heard_mhz(criterion) if receiver.band_ghz or criterion.band_mhz else EVERYWHERE
        self.width_mhz = min(criterion.bandwidth_mhz, self.band_mhz[1] - self.band_mhz[0])
        numbers: dict[bytes, int] = {}
        distinct = {id(each): each for each in budgets}  # sites of one kind share theirs
        number_of = {key: numbers.setdefault(shape_key(each), len(numbers)) for key, each in distinct.items()}
        self.channel_of = np.array([number_of[id(each)] for each in budgets], np.intp)
        self.channels = [shape_of(budgets[first]) for first in np.unique(self.channel_of, return_index=True)[1]]

    @property
    def has_channels(self) -> bool:
        """If not, every stretch holds the same."""
        return any(self.channels) and self.width_mhz < self.band_mhz[1] - self.band_mhz[0]

    def starts_mhz(self, other: Spectrum | None = None) -> Floats:
        return stretch_starts_mhz([each for each in (*self.channels, other) if each], self.band_mhz, self.width_mhz)

    def fraction(self, channel: Spectrum | None, starts_mhz: Floats) -> Floats:
        """Of a budget's power. One with no spectrum has it everywhere."""
        if not channel:
            return np.ones(len(starts_mhz))
        return channel.power_w(starts_mhz, starts_mhz + self.width_mhz).round(12)

    def fractions(self, starts_mhz: Floats) -> Floats:
        """A row for each channel."""
        if len(self.channels) * len(starts_mhz) > MAX_CHANNELS_BY_STRETCHES:
            raise InputError(
                f"The sites are on {len(self.channels)} different channels, which is too many to sum. Round their "
                "frequencies and bandwidths to the band's raster, or narrow station.band_mhz."
            )
        return np.array([self.fraction(each, starts_mhz) for each in self.channels]).reshape(-1, len(starts_mhz))

    def by_channel(self, values: Floats) -> Floats:
        return np.bincount(self.channel_of, values, len(self.channels)).astype(float)

    def totals(self, values: Floats, starts_mhz: Floats) -> Floats:
        """In each stretch, the sum of one value for each budget."""
        parts = zip(self.by_channel(values), self.channels, strict=True)
        return sum((value * self.fraction(channel, starts_mhz) for value, channel in parts), np.zeros(len(starts_mhz)))
