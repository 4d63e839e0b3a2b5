"""The Monte Carlo of Annex 2, on any field, for many sizes of zone at once.

A channel is barred from the places whose rank, plus the channel's offset, is over a threshold. A call is put at random
among the places open under the highest threshold. For the lower thresholds that bar that place it is put down again,
as eq. 7 would, and so on. So one pass gives every threshold its own fair sample, and they share most of their draws.
"""

from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from contours.core.geometry import plane_xy
from contours.core.statistics import interval_verdict, wilson_interval
from contours.core.threads import map_threads
from contours.methods.m1316.calls import Calls, Integers
from contours.methods.m1316.field import Field, draw_slices
from contours.methods.m1316.sharing import Sharing
from propagation.arrays import Floats
from stations.emission import NEPERS_PER_DB

_CALLS_PER_BLOCK = 60_000
_SUMS_PER_BLOCK = 1_000_000
_LEGS = 6  # a moving call is looked at this many times


class Stream(IntEnum):
    """Each use of the study's seed has its own random numbers."""

    PILOT, SEARCH, CONFIRM, VERIFY = range(4)


class Exceedance(NamedTuple):
    """The percentage of periods over the level, at the worst frequency, with its 95 % Wilson interval."""

    percent: float
    low_percent: float
    high_percent: float

    @classmethod
    def of(cls, percent: float, trials: int) -> "Exceedance":
        return cls(round(percent, 3), *(round(100 * end, 3) for end in wilson_interval(percent / 100, trials)))

    def verdict(self, allowed_percent: float) -> str:
        return interval_verdict(self.low_percent, self.high_percent, allowed_percent)

    def __str__(self) -> str:
        return f"{self.percent:.1f} % of periods (95 % interval {self.low_percent:.1f} to {self.high_percent:.1f})"


class Legs(NamedTuple):
    """Stretches of calls, each in one place, that are on the air under the thresholds from `first` to before `stop`."""

    call: Integers
    place: Integers
    azimuth_deg: Floats
    first: Integers
    stop: Integers
    share: float = 1.0


class Simulation:
    """By default, places are ranked by their coupling, and each channel is offset by the strength of its group."""

    def __init__(
        self, sharing: Sharing, field: Field, rank_db: Floats | None = None, offsets_db: Floats | None = None
    ) -> None:
        self.sharing, self.field = sharing, field
        self._rank_db = (field.coupling_db if rank_db is None else rank_db).ravel()
        self._offsets_db = sharing.spectrum.group_excess_db if offsets_db is None else offsets_db
        terminals = (field.areas_km2 * field.density).ravel()
        peopled = np.flatnonzero(terminals)
        self._places = peopled[np.argsort(self._rank_db[peopled], kind="stable")]
        self._sorted_db = self._rank_db[self._places]
        self._terminals_below = np.append(0, np.cumsum(terminals[self._places]))

    @property
    def limits_db(self) -> tuple[float, float]:
        """A threshold that bars every terminal, and one that bars none."""
        offsets_db = self._offsets_db[np.isfinite(self._offsets_db)]
        return float(self._sorted_db[0] + offsets_db.min() - 1), float(self._sorted_db[-1] + offsets_db.max() + 1)

    def is_closed(self, limit_db: float) -> bool:
        """Whether barring the ranks over this limit leaves a terminal nowhere in the beam."""
        return bool(self._sorted_db[0] > limit_db)

    def exceedance_percent(self, thresholds_db: Floats, trials: int, stream: Stream, label: str = "") -> Floats:
        """For each threshold, in rising order: the periods over the level, at the worst frequency of the worst beam."""

        def count(block: tuple[int, int, int]) -> Integers:
            return (self._block(thresholds_db, stream, *block) > 1).sum(axis=0)

        counts = [
            np.max(sum(map_threads(count, blocks, label, self.sharing.dish.progress)), axis=1)
            for blocks in self._blocks(trials, len(thresholds_db))
        ]
        return 100 * np.max(counts, axis=0) / trials

    def interference(self, threshold_db: float, trials: int, stream: Stream) -> tuple[int, Floats]:
        """The window that fares worst, and each period's mean interference in it, as a ratio to the level."""
        places = []
        for blocks in self._blocks(trials, 1):
            periods = np.vstack(map_threads(lambda b: self._block(np.array([threshold_db]), stream, *b)[:, 0], blocks))
            high = np.percentile(periods, 100 - self.sharing.allowed_percent, axis=0)
            places.append((high.max(), int(high.argmax()), periods[:, high.argmax()]))
        return max(places, key=lambda candidate: candidate[0])[1:]

    def _blocks(self, trials: int, thresholds: int) -> Iterator[list[tuple[int, int, int]]]:
        """For each beam, blocks of (beam, first trial, trials). They do not depend on the number of threads."""
        sums = (thresholds + 1) * max(self.sharing.spectrum.controlled.shape)
        for index, beam in enumerate(self.sharing.system.beams):
            calls = beam.calls_offered(self.sharing.period_s)
            size = max(1, int(min(_CALLS_PER_BLOCK / calls, _SUMS_PER_BLOCK / sums)))
            yield [(index, first, min(size, trials - first)) for first in range(0, trials, size)]

    def _block(self, thresholds_db: Floats, stream: Stream, beam_index: int, first_trial: int, trials: int) -> Floats:
        """Eq. 12 to 14: the mean interference over the level, by trial, threshold and window."""
        sharing, field, system = self.sharing, self.field, self.sharing.system
        rng = np.random.default_rng([sharing.study.seed, stream, beam_index, first_trial])
        beam = system.beams[beam_index]
        calls = beam.draw(rng, trials, sharing.period_s)
        count, channels, columns = len(calls.trial), len(beam.channels), len(thresholds_db) + 1
        pointing_deg = 360 * rng.random(trials)
        elevation_deg = sharing.sky.draw_elevation_deg(rng, field.horizon_deg[field.radial_at(pointing_deg)])
        slices, terminal_deg = draw_slices(rng, count), system.antenna.draw_pointing_deg(rng, count)
        controlled, steady = sharing.spectrum.controlled[beam.channels], sharing.spectrum.steady[beam.channels]
        parts: list[tuple[Floats, Floats | None]] = [(controlled + steady, None)]
        if field.is_annex3 and system.control_range_db:
            parts = [(controlled, system.control_factor(rng.random(count))), (steady, None)]

        steps = np.zeros((len(parts), trials * columns * channels))  # what each threshold adds to the one below
        starts = calls.trial * (columns * channels) + calls.channel // sharing.mss.reuse_factor
        for legs in self._legs(rng, calls, thresholds_db):
            trial = calls.trial[legs.call]
            arrival_deg = field.arrival_deg.ravel()[legs.place]
            gain_db = sharing.sky.gain_dbi(legs.azimuth_deg - pointing_deg[trial], elevation_deg[trial], arrival_deg)
            gain_db += system.antenna.gain_dbi(legs.azimuth_deg, terminal_deg[legs.call])
            gain_db -= field.loss_db.ravel()[legs.place * field.loss_db.shape[2] + slices[legs.call]]
            coupling = np.exp(NEPERS_PER_DB * gain_db) * calls.seconds[legs.call] * (legs.share / sharing.period_s)
            start = starts[legs.call]
            for total, (_, power) in zip(steps, parts, strict=True):
                weights = coupling if power is None else coupling * power[legs.call]
                np.add.at(total, start + legs.first * channels, weights)
                np.subtract.at(total, start + legs.stop * channels, weights)
        couplings = steps.reshape(len(parts), trials, columns, channels)[:, :, :-1].cumsum(axis=2)
        by_window = sum(part.reshape(-1, channels) @ excess for part, (excess, _) in zip(couplings, parts, strict=True))
        return np.reshape(by_window, (trials, len(thresholds_db), -1))

    def _legs(self, rng: np.random.Generator, calls: Calls, thresholds_db: Floats) -> Iterator[Legs]:
        field, mss = self.field, self.sharing.mss
        open_places = np.searchsorted(self._sorted_db, thresholds_db - self._offsets_db[:, np.newaxis], side="right")
        open_places = np.pad(open_places, ((0, 0), (1, 0)))  # by channel, and by the threshold that `stop` follows
        call, stop = np.arange(len(calls.trial)), np.full(len(calls.trial), len(thresholds_db))
        while len(call):
            available = open_places[calls.channel[call], stop]
            drawn = self._terminals_below[available] * rng.random(len(call))
            order = np.argsort(drawn)  # the look-ups below run several times faster in order
            order = order[available[order] > 0]
            call, stop, available, drawn = call[order], stop[order], available[order], drawn[order]
            place = self._places[np.minimum(np.searchsorted(self._terminals_below, drawn, side="right"), available) - 1]
            first = np.minimum(self._first_open(place, calls.channel[call], thresholds_db), stop - 1)
            radial = place // len(field.distances_km)
            azimuth_deg = rng.uniform(field.sector_edges_deg[radial], field.sector_edges_deg[radial + 1])
            standing = Legs(call, place, azimuth_deg, first, stop)
            if field.is_annex3 and (mss.land.speed_kmh or mss.sea.speed_kmh):
                yield from self._moving(rng, calls, standing, thresholds_db)
            else:
                yield standing
            call, stop = call[first > 0], first[first > 0]

    def _first_open(self, place: Integers, channel: Integers, thresholds_db: Floats) -> Integers:
        return np.searchsorted(thresholds_db, self._rank_db[place] + self._offsets_db[channel])

    def _moving(self, rng: np.random.Generator, calls: Calls, start: Legs, thresholds_db: Floats) -> Iterator[Legs]:
        """A terminal keeps its course. For the legs inside its zone, it counts as calling from where it began."""
        field, mss = self.field, self.sharing.mss
        rings, channel = len(field.distances_km), calls.channel[start.call]
        speed_kmh = np.where(field.at_sea.ravel()[start.place], mss.sea.speed_kmh, mss.land.speed_kmh)
        start_xy = plane_xy(start.azimuth_deg, field.distances_km[start.place % rings])
        journey_xy = plane_xy(360 * rng.random(len(start.call)), speed_kmh * calls.seconds[start.call] / 3600)
        for leg in range(_LEGS):
            east_km, north_km = (start_xy + journey_xy * ((leg + 0.5) / _LEGS)).T
            azimuth_deg = np.degrees(np.arctan2(east_km, north_km))
            place = field.radial_at(azimuth_deg) * rings + field.ring_at(np.hypot(east_km, north_km))
            first = np.clip(self._first_open(place, channel, thresholds_db), start.first, start.stop)
            yield Legs(start.call, place, azimuth_deg, first, start.stop, 1 / _LEGS)
            held = first > start.first
            began = start.call[held], start.place[held], start.azimuth_deg[held]
            yield Legs(*began, start.first[held], first[held], 1 / _LEGS)
