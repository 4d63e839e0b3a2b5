"""How a gain that varies is distributed over time."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from stations.errors import StationError

STEP_DB = 0.01
_MAX_GAIN_DBI = 300
_ROUNDING_NOISE = 1e-15


@dataclass(frozen=True, eq=False)
class GainDistribution:
    """``shares[k]`` is the share of time for which the gain is k steps of 0.01 dB below the peak."""

    peak_dbi: float
    shares: np.ndarray = field(repr=False)
    warnings: tuple[str, ...] = ()

    @classmethod
    def constant(cls, gain_dbi: float) -> Self:
        """A gain that never varies."""
        return cls.from_samples([gain_dbi])

    @classmethod
    def from_samples(cls, gains_dbi: ArrayLike, weights: ArrayLike | None = None) -> Self:
        """From gains and the time spent at each, in any unit. A sample of no weight still counts for the peak."""
        gains = _checked_gains(gains_dbi)
        times = np.ones(gains.size) if weights is None else np.asarray(weights, dtype=float).ravel()
        if times.size != gains.size or not (times.min() >= 0 and 0 < times.sum() < np.inf):
            raise StationError("Each gain needs a finite weight of 0 or more, and some weight must be above 0.")
        peak_dbi = float(gains.max())
        shares = np.bincount(((peak_dbi - gains) / STEP_DB + 0.5).astype(np.intp), times)
        return cls(peak_dbi, shares / shares.sum())

    @classmethod
    def from_table(cls, percents: ArrayLike, gains_dbi: ArrayLike) -> Self:
        """From the gains exceeded for given percentages of time: linear between rows, level beyond the ends."""
        gains, percent = _checked_gains(gains_dbi), np.asarray(percents, dtype=float).ravel()
        if percent.size != gains.size or not np.all((percent >= 0) & (percent <= 100)):
            raise StationError("Each gain of a distribution needs a percentage between 0 and 100.")
        order = np.lexsort((-gains, percent))
        below_peak_db = gains.max() - gains[order]
        if np.any(np.diff(below_peak_db) < 0):
            raise StationError(
                "The gain rises with the percentage. Give the percentage of time for which each gain is exceeded; "
                "for a cumulative distribution, that is 100 less its value."
            )
        lower_edges_db = (np.arange(round(below_peak_db[-1] / STEP_DB)) + 0.5) * STEP_DB
        reached = np.interp(lower_edges_db, below_peak_db, percent[order] / 100)
        return cls(float(gains.max()), np.diff(reached, prepend=0, append=1))

    def exceeded_dbi(self, percent: ArrayLike) -> np.ndarray:
        """The gain that is reached or exceeded for each percentage of the time."""
        reached = np.cumsum(self.shares)
        steps = np.searchsorted(reached, time_shares(percent) * reached[-1])
        return self.peak_dbi - STEP_DB * steps

    def convolved(self, other: "GainDistribution") -> "GainDistribution":
        """The distribution of the sum, in dB, of two independent gains (Rec. ITU-R SA.2142, eq. 4)."""
        size = self.shares.size + other.shares.size - 1
        padded = 1 << size.bit_length()
        shares = np.fft.irfft(np.fft.rfft(self.shares, padded) * np.fft.rfft(other.shares, padded), padded)[:size]
        shares[shares < _ROUNDING_NOISE] = 0
        return GainDistribution(self.peak_dbi + other.peak_dbi, shares / shares.sum())

    def shifted(self, db: float) -> "GainDistribution":
        """The same distribution with every gain raised by ``db``."""
        return GainDistribution(self.peak_dbi + db, self.shares)

    def pmf(self) -> tuple[np.ndarray, np.ndarray]:
        """The gains that occur, rising, and their probabilities."""
        steps = np.flatnonzero(self.shares)[::-1]
        return self.peak_dbi - STEP_DB * steps, self.shares[steps]


def time_shares(percent: ArrayLike) -> np.ndarray:
    """Percentages as shares, a hair low so that rounding never steps past a gain held for exactly that long."""
    percents = np.asarray(percent, dtype=float)
    if not np.all((percents >= 0) & (percents <= 100 + 1e-9)):
        raise StationError("A percentage of time must lie between 0 and 100.")
    return np.minimum(percents, 100) / 100 * (1 - 1e-12)


def _checked_gains(gains_dbi: ArrayLike) -> np.ndarray:
    gains = np.asarray(gains_dbi, dtype=float).ravel()
    if not (gains.size and np.abs(gains).max() <= _MAX_GAIN_DBI):
        raise StationError(f"A gain distribution needs at least one gain, and all within ±{_MAX_GAIN_DBI} dBi.")
    return gains
