"""A band's stretches, halved again and again, with what some emitters at most deliver in each run of them.

All applicants search the same runs, so what is learnt of a run is kept for the next.
"""

import threading
from functools import cached_property

from cachetools import LRUCache

from contours.engine.emitters import Spread
from contours.engine.network import Network
from propagation.arrays import Floats

_SPREADS_KEPT = 128


class Run:
    """The stretches that start between two frequencies. Each emitter is given the most that it has in any of them.

    `load` is what they then deliver at p, with every beam at its worst, and `swing` is by how much that varies.
    """

    def __init__(self, runs: "Runs", first_mhz: float, last_mhz: float) -> None:
        self._runs, self._network, self.span_mhz = runs, runs.network, (first_mhz, last_mhz)
        least, greatest = self._network.stretches.between(first_mhz, last_mhz)
        self.load = float(greatest @ self._network.peaks)
        self.swing = self.load - float(least @ self._network.peaks)
        self._exceeds: dict[tuple[float, bool], bool] = {}

    def _levels(self, *, least: bool = False) -> Floats:
        return self._network.levels_in(self._network.stretches.between(*self.span_mhz)[0 if least else 1])

    @cached_property
    def is_steady(self) -> bool:
        return self._network.emitters.is_steady(self._levels())

    @cached_property
    def inner_mhz(self) -> Floats:
        """The corners between its ends."""
        starts_mhz = self._network.stretches.starts_mhz
        return starts_mhz[
            starts_mhz.searchsorted(self.span_mhz[0], "right") : starts_mhz.searchsorted(self.span_mhz[1])
        ]

    @cached_property
    def halves(self) -> list["Run"]:
        """The heavier first. There are none if no corner lies between its ends."""
        if not len(self.inner_mhz):
            return []
        middle_mhz = float(self.inner_mhz[len(self.inner_mhz) // 2])
        halves = Run(self._runs, self.span_mhz[0], middle_mhz), Run(self._runs, middle_mhz, self.span_mhz[1])
        return sorted(halves, key=lambda half: -half.load)

    def exceeds(self, level: float, *, everywhere: bool = False) -> bool:
        """Whether the sum may be over a level in some stretch, or is over it `everywhere`."""
        if self.load - everywhere * self.swing <= level:
            return False
        if (level, everywhere) not in self._exceeds:
            self._exceeds[level, everywhere] = self._network.emitters.exceeds(self._levels(least=everywhere), level)
        return self._exceeds[level, everywhere]

    def spread(self, top: float) -> Spread:
        runs, key = self._runs, (self.span_mhz, top)
        with runs.lock:  # held meanwhile, since the next thread is likely to want the same
            if key not in runs.spreads:
                runs.spreads[key] = self._network.emitters.spread(self._levels(), top)
            return runs.spreads[key]


class Runs:
    """Of one network. It is safe to use from several threads."""

    def __init__(self, network: Network) -> None:
        self.network, self.lock = network, threading.Lock()
        self.spreads: LRUCache[tuple[tuple[float, float], float], Spread] = LRUCache(_SPREADS_KEPT)
        self.whole = self.between(*network.stretches.starts_mhz[[0, -1]].tolist())

    def between(self, first_mhz: float, last_mhz: float) -> Run:
        return Run(self, first_mhz, last_mhz)
