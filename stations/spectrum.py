"""Power against frequency: carriers, emission masks, spurious levels, and what a filter leaves of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from stations.emission import NEPERS_PER_DB
from stations.errors import StationError

Band = tuple[float, float]  # MHz
Curve = Sequence[tuple[float, float]]  # MHz and dB of attenuation, joined by straight lines

EVERYWHERE: Band = (0.0, 1e6)
_EDGE_MHZ = 1e-9  # an overlap this thin is rounding, as between a channel and the band that it touches


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Pieces of band in rising order. On each, the density in dB(W/MHz) runs straight from its start to its end.

    Nothing is emitted outside the pieces.

    Examples
    --------
    >>> carrier = Spectrum.flat((3600, 3700), density_dbw_mhz=-20)
    >>> carrier.power_w([3500, 3690], [3800, 3800]).round(3).tolist()
    [1.0, 0.1]
    """

    low_mhz: np.ndarray
    high_mhz: np.ndarray
    start_db: np.ndarray
    end_db: np.ndarray

    @classmethod
    def from_pieces(cls, pieces: ArrayLike) -> Self:
        """From rows of low, high, start and end, which do not overlap. Those of no width are dropped."""
        rows = np.reshape(np.asarray(pieces, dtype=float), (-1, 4))
        rows = rows[rows[:, 1] - rows[:, 0] > _EDGE_MHZ]
        return cls(*rows[np.argsort(rows[:, 0])].T)

    @classmethod
    def flat(cls, band_mhz: Band, density_dbw_mhz: float) -> Self:
        """One density across a band."""
        return cls.from_pieces([*band_mhz, density_dbw_mhz, density_dbw_mhz])

    def __bool__(self) -> bool:
        return bool(self.low_mhz.size)

    def power_w(self, low_mhz: ArrayLike, high_mhz: ArrayLike) -> np.ndarray:
        """The power in each stretch of band."""
        low, high = np.broadcast_arrays(np.asarray(low_mhz, dtype=float), np.asarray(high_mhz, dtype=float))
        if not self:
            return np.zeros(low.shape)
        first, last = self._piece_at(low), self._piece_at(high)
        between_w = self._before_w[last] - self._before_w[np.minimum(first + 1, last)]
        return self._part_w(first, low, high) + between_w + np.where(last > first, self._part_w(last, low, high), 0)

    def within(self, band_mhz: Band) -> "Spectrum":
        """The part inside a band."""
        low, high = np.clip(self.low_mhz, *band_mhz), np.clip(self.high_mhz, *band_mhz)
        each = np.arange(low.size)
        return self.from_pieces(np.column_stack([low, high, self._level_db(each, low), self._level_db(each, high)]))

    def outside(self, band_mhz: Band) -> "Spectrum":
        """The part on either side of a band."""
        return self.within((-math.inf, band_mhz[0])).joined(self.within((band_mhz[1], math.inf)))

    def joined(self, other: "Spectrum") -> "Spectrum":
        """With another spectrum, which lies where this one has nothing."""
        return self.from_pieces(np.vstack([self._rows, other._rows]))

    def shifted(self, db: float) -> "Spectrum":
        """Stronger by ``db`` at every frequency."""
        return Spectrum(self.low_mhz, self.high_mhz, self.start_db + db, self.end_db + db)

    def filtered(self, attenuation: Curve) -> "Spectrum":
        """What passes a filter. Its first and last attenuations hold beyond its ends."""
        if not (self and len(attenuation)):
            return self
        corners_mhz, corners_db = np.array(attenuation, dtype=float).T
        cuts_mhz = np.unique(np.concatenate([self.low_mhz, self.high_mhz, corners_mhz]))
        low, high = cuts_mhz[:-1], cuts_mhz[1:]
        piece = self._piece_at((low + high) / 2)
        # Read inside each cut and carry the line to its ends, so that a step in the filter stays a step.
        early_db, late_db = (np.interp(low + at * (high - low), corners_mhz, corners_db) for at in (0.25, 0.75))
        start_db = self._level_db(piece, low) - (1.5 * early_db - 0.5 * late_db)
        end_db = self._level_db(piece, high) - (1.5 * late_db - 0.5 * early_db)
        is_emitted = (low >= self.low_mhz[piece]) & (high <= self.high_mhz[piece])
        return self.from_pieces(np.column_stack([low, high, start_db, end_db])[is_emitted])

    @property
    def corners_mhz(self) -> np.ndarray:
        """Where the density steps or changes its slope."""
        return np.union1d(self.low_mhz, self.high_mhz)

    @property
    def _rows(self) -> np.ndarray:
        return np.column_stack([self.low_mhz, self.high_mhz, self.start_db, self.end_db])

    @cached_property
    def _before_w(self) -> np.ndarray:
        return np.append(0, np.cumsum(self._part_w(np.arange(self.low_mhz.size), self.low_mhz, self.high_mhz)))

    def _piece_at(self, frequency_mhz: np.ndarray) -> np.ndarray:
        return np.maximum(np.searchsorted(self.low_mhz, frequency_mhz, side="right") - 1, 0)

    def _level_db(self, piece: np.ndarray, frequency_mhz: np.ndarray) -> np.ndarray:
        along = (frequency_mhz - self.low_mhz[piece]) / (self.high_mhz[piece] - self.low_mhz[piece])
        return self.start_db[piece] + np.clip(along, 0, 1) * (self.end_db[piece] - self.start_db[piece])

    def _part_w(self, piece: np.ndarray, low_mhz: np.ndarray, high_mhz: np.ndarray) -> np.ndarray:
        low, high = (np.clip(edge, self.low_mhz[piece], self.high_mhz[piece]) for edge in (low_mhz, high_mhz))
        start_db, end_db = self._level_db(piece, low), self._level_db(piece, high)
        fall = np.maximum(NEPERS_PER_DB * np.abs(end_db - start_db), 1e-12)
        width_mhz = np.where(high - low > _EDGE_MHZ, high - low, 0)
        return width_mhz * 10 ** (np.maximum(start_db, end_db) / 10) * -np.expm1(-fall) / fall


def masked(channel_mhz: Band, density_dbw_mhz: float, mask: Curve, *, holds_beyond: bool = True) -> Spectrum:
    """The emission outside a channel, from a mask of MHz from its centre and dB below its density.

    The mask starts from the carrier's density at the channel's edge. Its last level goes on, unless told otherwise.

    Examples
    --------
    >>> skirts = masked((990, 1010), 0, [(10, 30), (50, 30)])
    >>> skirts.power_w(1000, 1020).round(3).item()
    0.01
    """
    centre_mhz, edge_mhz = sum(channel_mhz) / 2, (channel_mhz[1] - channel_mhz[0]) / 2
    check_curve(mask, "mask")
    if mask[-1][0] < edge_mhz - _EDGE_MHZ:
        raise StationError(
            f"The mask ends {mask[-1][0]:g} MHz from the carrier, inside the channel. Give its offsets in MHz from "
            "the channel's centre."
        )
    reach_mhz = EVERYWHERE[1] if holds_beyond else mask[-1][0]
    upper = [(centre_mhz + offset, db) for offset, db in ((min(edge_mhz, mask[0][0]), 0.0), *mask)]
    both_sides = [(2 * centre_mhz - mhz, db) for mhz, db in reversed(upper)] + upper
    span_mhz = (max(0.0, centre_mhz - reach_mhz), centre_mhz + reach_mhz)
    return Spectrum.flat(span_mhz, density_dbw_mhz).outside(channel_mhz).filtered(both_sides)


def edge_masked(channel_mhz: Band, mask: Curve, span_mhz: Band) -> Spectrum:
    """The emission outside a channel and within a span, from a mask of MHz from its edges and dB(W/MHz).

    The mask starts at 0 MHz, and its last level goes on.

    Examples
    --------
    >>> edge_masked((990, 1010), [(0, -10), (5, -10), (5, -20)], (900, 1100)).power_w(1000, 1020).round(3).item()
    0.55
    """
    (low_mhz, high_mhz), pieces = channel_mhz, []
    for (near, first_db), (far, last_db) in pairwise([*mask, (EVERYWHERE[1], mask[-1][1])]):
        pieces.append((high_mhz + near, high_mhz + far, first_db, last_db))
        pieces.append((low_mhz - far, low_mhz - near, last_db, first_db))
    return Spectrum.from_pieces(pieces).within(span_mhz)


def check_curve(curve: Curve, name: str) -> None:
    """Refuse a mask or filter whose frequencies do not rise, or that has a gain."""
    mhz = [point[0] for point in curve]
    if not mhz or mhz[0] < 0 or mhz != sorted(mhz):
        raise StationError(f"The {name} needs pairs of MHz and dB, whose MHz rise from 0 or more.")
    if not all(0 <= db <= 300 for _, db in curve):
        raise StationError(f"The {name} needs attenuations from 0 to 300 dB. If they are negative, change their sign.")


def stretch_starts_mhz(spectra: Sequence[Spectrum], band_mhz: Band, width_mhz: float) -> np.ndarray:
    """Where the stretch of this width that holds most power may start, inside a band that is at least as wide.

    Flat spectra have it against a corner. Sloping ones may have it between corners, so even steps are added.
    """
    first_mhz, last_mhz = band_mhz[0], max(band_mhz[0], band_mhz[1] - width_mhz)
    corners_mhz = np.concatenate([np.array(band_mhz), *(spectrum.corners_mhz for spectrum in spectra)])
    starts_mhz = np.unique(np.clip(np.append(corners_mhz, corners_mhz - width_mhz), first_mhz, last_mhz))
    if any((spectrum.start_db != spectrum.end_db).any() for spectrum in spectra):
        between = np.arange(16 * (starts_mhz.size - 1) + 1) / 16
        return np.interp(between, np.arange(starts_mhz.size), starts_mhz)
    return starts_mhz
