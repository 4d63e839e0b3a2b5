"""What the licensed sites leave for one more transmitter."""

import threading
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from contours.coupling.convolution import STEP_DB, combined_shares
from contours.coupling.limits import Coupling
from contours.coupling.masts import Mast
from contours.coupling.network import Network, Source, networks_of
from contours.coupling.stretches import shape_key, shape_of, undominated
from contours.coupling.sum_distribution import Emitters
from contours.coupling.transmitter import Budget, Transmitter
from propagation.arrays import Floats

_TAKEN_DB = np.arange(0, 30, STEP_DB)  # off the level. With more than that, the level counts as exceeded
_NOISE = 1e-12


class Taken:
    """What the licensed sites take of the level in one stretch: a `Background`."""

    def __init__(self, emitters: Emitters, weights: Floats, *, dish_moves: bool) -> None:
        self.level, states = emitters.level(weights)[0], emitters.states
        levels = 1 - 10 ** (-(_TAKEN_DB + STEP_DB / 2) / 10)
        under = emitters.spread(weights, 1.0).share_under(levels)
        if dish_moves:  # it may point at the newcomer and at the others at once
            under[:, levels < self.level] = 0
        by_slice = np.zeros((states.slices[-1] + 1, len(levels)))
        np.add.at(by_slice, states.slices, under * states.shares[:, np.newaxis])
        self.spent_share = max(0.0, 1 - float(by_slice[:, -1].sum()))
        self._shares = np.diff(by_slice, prepend=0) / np.bincount(states.slices, states.shares)[:, np.newaxis]
        self.is_all = self.level >= levels[-1] or self.spent_share >= states.allowed_share
        is_steady = emitters.is_steady(weights) and not (self.is_all or dish_moves)
        self.steady_db = float(-10 * np.log10(1 - self.level)) if is_steady else None

    @cached_property
    def _highest_first(self) -> Floats:
        return self._shares[:, np.flatnonzero(self._shares.max(axis=0) > _NOISE).max(initial=0) :: -1]

    @property
    def most_db(self) -> float:
        return float(_TAKEN_DB[self._highest_first.shape[1] - 1])

    def loaded(self, shares: Floats, peak_dbi: float) -> tuple[float, Floats]:
        return peak_dbi + self.most_db, combined_shares(self._highest_first, shares)


Stretch = tuple[float, Taken | None]  # a newcomer's dB under its own worst stretch, and what is taken there


class Register:
    """The licensed sites round one receiver. It is safe to use from several threads."""

    def __init__(self, coupling: Coupling, sources: Sequence[Source]) -> None:
        self._receiver, self._lock = coupling.receiver, threading.Lock()
        self.networks = {network.criterion: network for network in networks_of(coupling, sources)}
        self._taken: dict[object, Taken] = {}
        self._stretches: dict[object, list[Stretch] | None] = {}

    @cached_property
    def margin_db(self) -> float | None:
        """Their own, in the worst stretch. None if the receiver hears none of them."""
        level = max((network.worst().level for network in self.networks.values()), default=0.0)
        return float(-10 * np.log10(level)) if level else None

    def mast(self, transmitter: Transmitter) -> Mast | None:
        """With a budget for each stretch that could decide, or None if nothing is left on its channel."""
        budgets, backgrounds = [], []
        for budget in transmitter.budgets(self._receiver):
            key = budget.criterion, shape_key(budget), transmitter.frequency_ghz, transmitter.bandwidth_mhz
            with self._lock:
                if key not in self._stretches:
                    self._stretches[key] = self._find(transmitter, budget)
            if (stretches := self._stretches[key]) is None:
                return None
            budgets += [budget._replace(power_dbw=budget.power_dbw - under_db) for under_db, _ in stretches]
            backgrounds += [taken for _, taken in stretches]
        return Mast(transmitter, budgets, backgrounds)

    def _find(self, transmitter: Transmitter, budget: Budget) -> list[Stretch] | None:
        if (network := self.networks.get(budget.criterion)) is None:
            return [(0.0, None)]
        stretches, own = network.stretches, shape_of(budget)
        starts_mhz = stretches.starts_mhz(own)
        starts_mhz = starts_mhz[stretches.fraction(own, starts_mhz) > 0]
        on_channel = np.ones(len(starts_mhz), bool)
        if transmitter.frequency_ghz:
            apart_mhz = np.abs(starts_mhz + stretches.width_mhz / 2 - 1000 * transmitter.frequency_ghz)
            on_channel = apart_mhz < (stretches.width_mhz + transmitter.bandwidth_mhz) / 2 - 1e-6
            on_channel |= not on_channel.any() and not self._receiver.in_band_frequency_ghz(
                transmitter.frequency_ghz, transmitter.bandwidth_mhz
            )
        columns = np.vstack([stretches.fractions(starts_mhz), on_channel, stretches.fraction(own, starts_mhz)])
        found: list[Stretch] = []
        for column in columns[:, undominated(columns)].T:
            taken = self._taken_in(network, column[:-2])
            if taken and taken.is_all and column[-2]:
                return None
            found.append((float(-10 * np.log10(column[-1])), None if taken and taken.is_all else taken))
        return found or [(0.0, None)]

    def _taken_in(self, network: Network, fractions: Floats) -> Taken | None:
        if not fractions.any():
            return None
        if (key := (network.criterion, fractions.tobytes())) not in self._taken:
            dish_moves = self._receiver.pointing.varies and network.criterion.takes_station_gain
            self._taken[key] = Taken(network.emitters, fractions[network.stretches.channel_of], dish_moves=dish_moves)
        return self._taken[key]
