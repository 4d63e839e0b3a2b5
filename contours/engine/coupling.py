"""What a station receives from a place, for the share of the year that a criterion allows.

    P(Gt + Gr − L > x) = p/100        margin = I + Lc − Pt − x

Both gains and the loss vary independently. With constant gains, x is the gains less the loss at p.
"""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from contours.core.caution import Caution
from contours.engine.aimed_gains import SITES_AT_ONCE, Aims, coarse_shares_towards
from contours.engine.antennas import BeamIndoors, TransmitAntenna
from contours.engine.convolution import (
    STEP_DB,
    GainTables,
    Spectrum,
    Year,
    coarse_shares,
    combined_shares,
    loss_at_db,
    shares_of,
    spectrum_of,
)
from contours.engine.emitters import STEADY_GAIN, Emitters, Singles, States, gain_points
from contours.engine.models import LinkModels
from contours.engine.receiver import Criterion, Receiver
from contours.engine.transmitter import Budget, Transmitter, leaving_elevations_deg
from contours.engine.transmitters import FarEnds
from propagation.arrays import Floats
from propagation.interface import Paths, PropagationModel
from stations.base_station import BaseStation
from stations.fixed_antennas import ConstantGain, FixedAntenna
from stations.gain_distribution import GainDistribution

Rows = slice | NDArray

# A moving beam's gain is read at the nearest of these, which are closest where most paths leave.
ELEVATIONS_DEG: Floats = np.concatenate(
    [np.arange(-90, -20, 2), np.arange(-20, -8, 0.5), np.arange(-8, -2, 0.2), np.arange(-20, 1) / 10]
)
_ELEVATION_EDGES_DEG = (ELEVATIONS_DEG[:-1] + ELEVATIONS_DEG[1:]) / 2
_TABLES_KEPT, _KINDS_KEPT = 48, 20_000
_CONSTANT_SHARE = 1 - 1e-12  # of the time at its peak, from which a gain does not vary
_DISH_STEPS = 5  # of the convolution's, for each gain of a tracking dish in a sum
_ISOTROPIC = ConstantGain()


@dataclass(frozen=True, eq=False)
class Links:
    """The paths from some places to the station, for one kind of transmitter. `paths` are by frequency.

    `towards_deg` is the elevation at which the station's gain is read, unless that is where each path arrives. With no
    `aims`, each has the transmitter's own. Places `on_grid` lie on radials, and near ones share a tracked gain.
    """

    transmitter: Transmitter
    paths: dict[float, Paths]
    azimuth_deg: Floats
    towards_deg: Floats | None
    aims: Aims | None = None
    on_grid: bool = False

    def __len__(self) -> int:
        return len(self.azimuth_deg)

    def take(self, rows: Rows) -> "Links":
        return replace(
            self,
            paths={frequency_ghz: paths[rows] for frequency_ghz, paths in self.paths.items()},
            azimuth_deg=self.azimuth_deg[rows],
            towards_deg=None if self.towards_deg is None else self.towards_deg[rows],
            aims=self.aims and self.aims.take(rows),
        )


@dataclass(frozen=True, eq=False)
class Received:
    """What one budget delivers from each of some places, at its transmitter's own power.

    `station_gain_dbi` is the highest, where it varies. `over_year` is only worked out where interference must add.
    """

    budget: Budget
    margin_db: Floats
    station_gain_dbi: Floats
    is_steady: bool
    find_year: Callable[[], Emitters] = field(repr=False)

    @cached_property
    def level(self) -> Floats:
        """As a ratio to the criterion's."""
        return 10 ** (-self.margin_db / 10)

    @cached_property
    def over_year(self) -> Emitters:
        return self.find_year()

    def take(self, rows: NDArray) -> "Received":
        own = self.margin_db[rows], self.station_gain_dbi[rows]
        return Received(self.budget, *own, self.is_steady, lambda: self.over_year.take(rows))


class _Beams(NamedTuple):
    """Of some paths: the coupling at p, and the `gain_points` of the transmitter's beam when they are asked for."""

    coupling_db: Floats
    points: Callable[[], Singles]


class _Gain:
    """One distribution, in the forms that many tables share."""

    def __init__(self, gain: GainDistribution) -> None:
        self.peak_dbi, self.shares = gain.peak_dbi, coarse_shares(gain)

    @cached_property
    def points(self) -> Singles:
        return gain_points(self.shares[np.newaxis])[0]

    @cached_property
    def spectrum(self) -> Spectrum:
        return spectrum_of(self.shares)

    def shares_with(self, other: "_Gain") -> Floats:
        """Of the sum of the two."""
        return other.shares if self.shares[0] == 1 else shares_of(self.spectrum * other.spectrum)


class _SharedGains:
    """One antenna's Gt by elevation, with a varying Gr if there is one. Each row is filled when first needed."""

    def __init__(self, transmit: Callable[[int], _Gain], receive: GainDistribution | None) -> None:
        self._transmit = transmit
        self._receive = receive and _Gain(receive)
        self._tables = GainTables(len(ELEVATIONS_DEG))
        self._locks = [threading.Lock() for _ in ELEVATIONS_DEG]
        self._varies = np.zeros(len(ELEVATIONS_DEG), bool)
        self.points = np.empty((len(ELEVATIONS_DEG), *STEADY_GAIN.shape[1:]), np.float32)

    def coupling_db(self, rows: NDArray[np.intp], read: Callable[[Floats], Floats], year: Year, apart: bool) -> Floats:
        self._fill_missing(rows)
        if not self._varies[rows].any():
            return self._tables.peak_dbi[rows] - read(year.percents[[year.allowed_column]])[:, 0]
        return self._tables.coupling_db(rows, read(year.percents), year, apart=apart)

    def _fill_missing(self, rows: NDArray[np.intp]) -> None:
        """A row that another thread is filling is left to the last, so that both threads work."""
        for is_waiting in (False, True):
            for row in np.unique(rows[np.isnan(self._tables.peak_dbi[rows])]).tolist():
                if self._locks[row].acquire(blocking=is_waiting):
                    try:
                        if np.isnan(self._tables.peak_dbi[row]):
                            self._fill(row)
                    finally:
                        self._locks[row].release()

    def _fill(self, row: int) -> None:
        transmit = self._transmit(row)
        peak_dbi, shares, self.points[row] = transmit.peak_dbi, transmit.shares, transmit.points
        if self._receive:
            peak_dbi, shares = peak_dbi + self._receive.peak_dbi, transmit.shares_with(self._receive)
        self._varies[row] = shares[0] < _CONSTANT_SHARE
        self._tables.fill(row, peak_dbi, shares)


class Coupling:
    """One receiver, with the study's transmitter or any of a list. It is safe to use from several threads.

    Loss is the same both ways, so the station is the `receiver` even where it transmits. `warnings` are of its files.
    """

    def __init__(
        self, receiver: Receiver, far_ends: FarEnds, models: LinkModels, warnings: Sequence[Caution] = ()
    ) -> None:
        self.receiver, self.far_ends, self.models, self.warnings = receiver, far_ends, models, tuple(warnings)
        self.budgets = lru_cache(_KINDS_KEPT)(lambda transmitter: transmitter.budgets(receiver))
        self.year = cache(lambda criterion: Year.around(criterion.time_percent, self.model()))
        self.states = cache(lambda criterion: States.of(self.year(criterion)))
        self._shared = lru_cache(_TABLES_KEPT)(self._new_shared)
        self._transmit = lru_cache(4 * len(ELEVATIONS_DEG))(self._transmit_gain)
        self._receive = lru_cache(_TABLES_KEPT)(receiver.pointing.gain)

    @property
    def transmitter(self) -> Transmitter:
        """The study's own."""
        return self.far_ends.usual

    def frequencies_ghz(self, transmitter: Transmitter) -> list[float]:
        """Those at which it needs paths."""
        return list(dict.fromkeys(budget.frequency_ghz for budget in self.budgets(transmitter)))

    def model(self, frequency_ghz: float | None = None, height_m: float | None = None) -> PropagationModel:
        return self.models.model(frequency_ghz or self.receiver.frequency_ghz, height_m or self.transmitter.height_m)

    def spare_db(self, budget: Budget) -> float:
        """I + Lc − Pt: the highest Gt + Gr − L that is harmless."""
        return budget.criterion.level_dbw + self.receiver.clutter_db - budget.power_dbw

    def tests_band(self, transmitter: Transmitter) -> bool:
        """Whether anything is known of its emission in the receiver's own band, if a criterion asks."""
        heard = {budget.criterion for budget in self.budgets(transmitter)}
        own = set(filter(self.receiver.is_in_band, self.receiver.criteria))
        return bool(heard & own if own else heard)

    def received(self, links: Links) -> list[Received]:
        """For each of their transmitter's budgets."""
        return [self._received(links, budget) for budget in self.budgets(links.transmitter)]

    def _received(self, links: Links, budget: Budget) -> Received:
        criterion, paths, pointing = budget.criterion, links.paths[budget.frequency_ghz], self.receiver.pointing
        towards_deg = paths.receiver_horizon_deg if links.towards_deg is None else links.towards_deg
        antenna, transmit_dbi = budget.antenna, np.zeros(len(links))
        if isinstance(antenna, FixedAntenna):  # read at each path's very angle, since its beam may be narrow
            transmit_dbi, antenna = _steady_gains_dbi(antenna, paths, links.aims), _ISOTROPIC

        tracked: list[tuple[Rows, GainDistribution]] = []
        station_dbi = np.zeros(len(links))
        if criterion.takes_station_gain and pointing.varies:
            coupling_db, parts = np.empty(len(links)), []
            for rows, direction in self._directions(links, towards_deg):
                parts.append((rows, self._beams(links.take(rows), budget, antenna, direction)))
                coupling_db[rows], station_dbi[rows] = parts[-1][1].coupling_db, self._receive(*direction).peak_dbi
                tracked.append((rows, self._receive(*direction)))
            beams = _Beams(coupling_db, partial(_gathered_points, len(links), parts))
        else:
            if criterion.takes_station_gain:
                station_dbi = pointing.gains_towards_dbi(links.azimuth_deg, towards_deg)
            beams = self._beams(links, budget, antenna, None)
            beams = beams._replace(coupling_db=beams.coupling_db + station_dbi)

        def over_year() -> Emitters:
            states = self.states(criterion)
            loss_db = loss_at_db(self.model(), paths.loss_db, states.percents)
            loss_db = np.minimum.accumulate(loss_db[:, ::-1], axis=1)[:, ::-1]
            for rows, gain in tracked:
                dish_shares = coarse_shares(gain).reshape(-1, _DISH_STEPS).sum(axis=1)
                loss_db[rows] = [_with_dish(each_db, dish_shares, states) for each_db in loss_db[rows]]
            return Emitters.of(states, loss_db, beams.points())

        margin_db = self.spare_db(budget) - beams.coupling_db - transmit_dbi
        return Received(budget, margin_db, station_dbi, antenna is _ISOTROPIC, over_year)

    def _directions(self, links: Links, towards_deg: Floats) -> Iterator[tuple[Rows, tuple[float, float]]]:
        """Groups of paths that share the distribution of a station's gain, with its direction."""
        if not links.on_grid:
            for row, direction in enumerate(zip(links.azimuth_deg.tolist(), towards_deg.tolist(), strict=True)):
                yield slice(row, row + 1), direction
            return
        directions = links.azimuth_deg + 1j * self.receiver.pointing.on_steps_deg(towards_deg)
        distinct, which = np.unique(directions, return_inverse=True)
        groups = np.split(np.argsort(which, kind="stable"), np.cumsum(np.bincount(which))[:-1])
        for rows, direction in zip(groups, distinct.tolist(), strict=False):  # with no path, there is one empty group
            yield rows, (direction.real, direction.imag)

    def _beams(
        self, links: Links, budget: Budget, antenna: TransmitAntenna, direction: tuple[float, float] | None
    ) -> _Beams:
        """With the station's gain too, if it varies and so has a `direction`."""
        paths, year = links.paths[budget.frequency_ghz], self.year(budget.criterion)
        read = partial(loss_at_db, self.model(), paths.loss_db)
        rows = np.searchsorted(_ELEVATION_EDGES_DEG, paths.transmitter_horizon_deg)
        if antenna is _ISOTROPIC:
            rows[:] = 0
        elif links.aims:
            return self._aimed_beams(antenna, links.aims, ELEVATIONS_DEG[rows], direction, read(year.percents), year)
        shared = self._shared(_Key.of(antenna), direction)
        points = shared.points
        return _Beams(shared.coupling_db(rows, read, year, apart=not links.on_grid), lambda: points[rows])

    def _aimed_beams(
        self,
        antenna: TransmitAntenna,
        aims: Aims,
        elevations_deg: Floats,
        direction: tuple[float, float] | None,
        loss_db: Floats,
        year: Year,
    ) -> _Beams:
        """Each path has a table of its own, which is used once."""
        wall_db = np.zeros(len(loss_db))
        if isinstance(antenna, BeamIndoors):
            wall_db, antenna = antenna.wall.loss_db(elevations_deg), antenna.beam
        assert isinstance(antenna, BaseStation)  # no other antenna has both a moving beam and an aim
        coupling_db, points = np.empty(len(loss_db)), np.empty((len(loss_db), *STEADY_GAIN.shape[1:]), np.float32)
        for sites, peaks_dbi, shares in coarse_shares_towards(antenna.settings, aims, elevations_deg):
            points[sites] = gain_points(shares)
            if direction:
                receive = self._receive(*direction)
                peaks_dbi, shares = peaks_dbi + receive.peak_dbi, combined_shares(shares, coarse_shares(receive)).copy()
            steady_db = peaks_dbi - loss_db[sites, year.allowed_column]
            rows = np.arange(SITES_AT_ONCE)[: len(shares)]
            varying_db = GainTables.of(peaks_dbi, shares).coupling_db(rows, loss_db[sites], year, apart=True)
            coupling_db[sites] = np.where(shares[:, 0] < _CONSTANT_SHARE, varying_db, steady_db)
        return _Beams(coupling_db - wall_db, lambda: points)

    def _new_shared(self, key: "_Key", direction: tuple[float, float] | None) -> _SharedGains:
        return _SharedGains(partial(self._transmit, key), direction and self._receive(*direction))

    def _transmit_gain(self, key: "_Key", row: int) -> _Gain:
        return _Gain(key.antenna.gain_distribution(None, float(ELEVATIONS_DEG[row])))


def by_criterion(received: Sequence[Received]) -> dict[Criterion, list[Received]]:
    groups: dict[Criterion, list[Received]] = {}
    for each in received:
        groups.setdefault(each.budget.criterion, []).append(each)
    return groups


def _steady_gains_dbi(antenna: FixedAntenna, paths: Paths, aims: Aims | None) -> Floats:
    if aims:
        antenna = antenna.tilted(aims.tilt_deg)
    return antenna.max_gain_dbi(aims.offset_deg if aims else None, leaving_elevations_deg(paths, antenna))


def _gathered_points(count: int, parts: Sequence[tuple[Rows, _Beams]]) -> Singles:
    points = np.empty((count, *STEADY_GAIN.shape[1:]), np.float32)
    for rows, beams in parts:
        points[rows] = beams.points()
    return points


def _with_dish(loss_db: Floats, dish_shares: Floats, states: States) -> Floats:
    """The loss less a moving dish's gain under its peak. Its good and bad hours are then the same for every path."""
    step_db, held = _DISH_STEPS * STEP_DB, np.flatnonzero(dish_shares)
    steps = np.rint((loss_db - loss_db[0]) / step_db).astype(np.intp)[:, np.newaxis] + held
    reached = np.cumsum(np.bincount(steps.ravel(), np.outer(states.shares, dish_shares[held]).ravel()))
    return loss_db[0] + step_db * np.searchsorted(reached, states.percents / 100)


@dataclass(frozen=True)
class _Key:
    """An antenna by its value if it has one, and else by its identity."""

    identity: object
    antenna: TransmitAntenna = field(compare=False)

    @classmethod
    def of(cls, antenna: TransmitAntenna) -> "_Key":
        try:
            hash(antenna)
        except TypeError:
            return cls(id(antenna), antenna)
        return cls(antenna, antenna)
