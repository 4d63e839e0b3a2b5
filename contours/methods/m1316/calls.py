"""The calls of many periods, as events with exact times: Annex 2, eq. 1 to 6, as δt tends to 0."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from propagation.arrays import Floats
from propagation.jit import kernel
from stations.traffic import occupancy

Integers = NDArray[np.intp]

_WARM_UP_CALLS = 8  # mean durations, for channels that fill in order: eq. 1 does not say which are in use at the start


class Calls(NamedTuple):
    """`seconds` is the part of each call that falls inside its period."""

    trial: Integers
    channel: Integers
    seconds: Floats


@kernel
def _play(
    rng: np.random.Generator,
    calls_at_start: Integers,
    slot_channel: Integers,
    in_order: bool,
    births_per_s: float,
    mean_call_s: float,
    first_s: float,
    last_s: float,
) -> tuple[Integers, Integers, Floats]:
    """A birth-and-death chain. The first `busy` slots are in use, so taking or freeing one is a swap."""
    trials, channels, seconds = [], [], []
    slots, began_s = len(slot_channel), np.empty(len(slot_channel))
    for trial, waiting in enumerate(calls_at_start):
        busy, now_s = 0, first_s
        while busy or waiting or now_s < last_s:
            if waiting:
                waiting, is_birth = waiting - 1, True
            else:
                events_per_s = births_per_s + busy / mean_call_s
                now_s = min(last_s, now_s + rng.standard_exponential() / events_per_s)
                is_birth = now_s < last_s and rng.random() * events_per_s < births_per_s
            if is_birth and busy < slots:
                slot = busy + (np.argmin(slot_channel[busy:]) if in_order else int(rng.random() * (slots - busy)))
                slot_channel[slot], slot_channel[busy] = slot_channel[busy], slot_channel[slot]
                began_s[busy] = max(now_s, 0.0)
                busy += 1
            elif busy and not is_birth:
                slot = int(rng.random() * busy)
                if now_s > 0.0:
                    trials.append(trial)
                    channels.append(slot_channel[slot])
                    seconds.append(now_s - began_s[slot])
                busy -= 1
                slot_channel[slot], slot_channel[busy] = slot_channel[busy], slot_channel[slot]
                began_s[slot] = began_s[busy]
    return np.array(trials), np.array(channels), np.array(seconds)


@dataclass(frozen=True, kw_only=True, eq=False)
class Beam:
    """The channels of one spot beam, by their indices in the system, and the load offered to them."""

    channels: Integers
    calls_per_channel: int
    offered_erlang: float
    mean_call_s: float
    in_order: bool = False

    @property
    def slots(self) -> int:
        return len(self.channels) * self.calls_per_channel

    def calls_offered(self, period_s: float) -> float:
        return self.offered_erlang * (1 + period_s / self.mean_call_s + _WARM_UP_CALLS * self.in_order)

    def draw(self, rng: np.random.Generator, trials: int, period_s: float) -> Calls:
        at_start = rng.choice(self.slots + 1, trials, p=occupancy(self.offered_erlang, self.slots))
        slot_channel = np.repeat(self.channels, self.calls_per_channel)
        first_s = -_WARM_UP_CALLS * self.mean_call_s if self.in_order else 0.0
        rates = self.offered_erlang / self.mean_call_s, float(self.mean_call_s)
        return Calls(*_play(rng, at_start, slot_channel, self.in_order, *rates, first_s, float(period_s)))
