"""The exact margin of a place: how far a transmitter's power may rise there before it breaks a criterion.

    P(Gt + Gr − L > x) = p/100        margin = I + Lc − Pt − x

Both gains and the loss vary independently. With constant gains, x is the gains less the loss at p.
"""

import threading
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache, partial
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from contours.core.display import Line
from contours.coupling.aimed_gains import coarse_shares_towards
from contours.coupling.convolution import GainTables, Year, coarse_shares, combined_shares, loss_at_db
from contours.coupling.models import LinkModels
from contours.coupling.receiver import Receiver
from contours.coupling.transmitter import (
    Budget,
    TransmitAntenna,
    Transmitter,
    highest_elevation_deg,
    leaving_elevations_deg,
)
from contours.inputs.sites import PlannedSite
from contours.study.sections import MAX_RANGE_KM
from propagation.arrays import Floats
from propagation.interface import Paths, PropagationModel
from stations.fixed_antennas import ConstantGain, FixedAntenna
from stations.gain_distribution import GainDistribution

# Gt is read at the nearest of these, which are closest where most paths leave.
_ELEVATIONS_DEG: Floats = np.concatenate(
    [np.arange(-90, -20, 2), np.arange(-20, -8, 0.5), np.arange(-8, -2, 0.2), np.arange(-20, 1) / 10]
)
_ELEVATION_EDGES_DEG = (_ELEVATIONS_DEG[:-1] + _ELEVATIONS_DEG[1:]) / 2
_REACH_GRID_KM = np.append(np.arange(1, 100) / 10, np.arange(10, MAX_RANGE_KM + 1))
_TABLES_KEPT = 16
_PEAK_SLACK_DB = 1.0  # for a peak between the elevations that are tried
_FINE_SLACK_DB = 0.05
_CONSTANT_SHARE = 1 - 1e-12  # of the time at its peak, from which a gain does not vary
_ISOTROPIC = ConstantGain()
_ALL = slice(None)


class Margins(NamedTuple):
    """For each path: the least margin, the index of the budget that has it, and the station's highest gain in that."""

    margin_db: Floats
    deciding: NDArray[np.intp]
    station_gain_dbi: Floats


class Bound(NamedTuple):
    """For each azimuth: how far a place can fail, and the station's highest gain up to the elevation `top_deg`."""

    reach_km: Floats
    top_deg: Floats
    station_gain_dbi: Floats


class Background(Hashable, Protocol):
    """What other transmitters already deliver, in each slice of a year."""

    def loaded(self, shares: Floats, peak_dbi: float) -> tuple[float, Floats]:
        """A gain's peak and its shares in each slice, raised by what they take of the level."""

    @property
    def spent_share(self) -> float:
        """The share of the year in which they exceed it on their own."""

    @property
    def most_db(self) -> float:
        """The most that they take off the level while it is not exceeded."""

    @property
    def steady_db(self) -> float | None:
        """If their gains are constant, what they take off the level at p."""


def elevation_rows(paths: Paths) -> NDArray[np.intp]:
    return np.searchsorted(_ELEVATION_EDGES_DEG, paths.transmitter_horizon_deg)


def reach_km(model: PropagationModel, percents: Floats, required_db: Floats) -> Floats:
    """Past which no terrain gives a loss under any of a row's `required_db`; infinite if that is past every limit."""
    least_db = loss_at_db(model, partial(model.least_loss_db, _REACH_GRID_KM), percents)
    beyond_db = np.minimum.accumulate(least_db[::-1])[::-1].T
    first_safe = [np.searchsorted(least, needed) for least, needed in zip(beyond_db, required_db.T, strict=True)]
    return np.append(_REACH_GRID_KM, np.inf)[np.max(first_safe, axis=0)]


def highest_gain_dbi(antenna: TransmitAntenna) -> float:
    """Towards any path."""
    if isinstance(antenna, FixedAntenna):
        elevations_deg = np.append(np.linspace(-90, highest_elevation_deg(antenna), 9001), antenna.tilt_deg)
        return float(antenna.max_gain_dbi(None, elevations_deg).max()) + _FINE_SLACK_DB
    return float(antenna.max_gain_dbi(None, _ELEVATIONS_DEG[::4]).max()) + _PEAK_SLACK_DB


def _table_and_steady_gain(
    antenna: TransmitAntenna, paths: Paths, offsets_deg: Floats | None = None
) -> tuple[TransmitAntenna, Floats, NDArray[np.intp]]:
    """The antenna for the tables, a gain to add, and each path's row."""
    if isinstance(antenna, FixedAntenna):  # read at each path's very angle, since its beam may be narrow
        steady_dbi = antenna.max_gain_dbi(offsets_deg, leaving_elevations_deg(paths, antenna))
        return _ISOTROPIC, steady_dbi, np.zeros(len(paths), np.intp)
    return antenna, np.zeros(len(paths)), elevation_rows(paths)


class _Gains:
    """Gt by elevation, with a varying Gr and a background if there are any. Each row is filled when first needed."""

    def __init__(
        self,
        transmit: Callable[[int], tuple[float, Floats]],
        receive: GainDistribution | None,
        background: Background | None,
        slices: int,
    ) -> None:
        self._transmit, self._background = transmit, background
        self._receive = receive and (receive.peak_dbi, coarse_shares(receive))
        self._tables, self._lock = GainTables(len(_ELEVATIONS_DEG), slices if background else 1), threading.Lock()
        self._varies = np.zeros(len(_ELEVATIONS_DEG), bool)

    def coupling_db(
        self, rows: NDArray[np.intp], paths: Paths, model: PropagationModel, year: Year, *, apart: bool = False
    ) -> Floats:
        if np.isnan(self._tables.peak_dbi[rows]).any():
            with self._lock:
                for row in np.unique(rows[np.isnan(self._tables.peak_dbi[rows])]).tolist():
                    self._fill(row)
        if not self._varies[rows].any():
            at_p = year.percents[[year.allowed_column]]
            return self._tables.peak_dbi[rows] - loss_at_db(model, paths.loss_db, at_p)[:, 0]
        spent_share = self._background.spent_share if self._background else 0.0
        loss_db = loss_at_db(model, paths.loss_db, year.percents)
        return self._tables.coupling_db(rows, loss_db, year, spent_share, apart=apart)

    def _fill(self, row: int) -> None:
        peak_dbi, shares = self._transmit(row)
        if self._receive:
            peak_dbi, shares = peak_dbi + self._receive[0], combined_shares(shares, self._receive[1])
        self._varies[row] = shares[0] < _CONSTANT_SHARE
        if self._background:
            if not self._varies[row] and (steady_db := self._background.steady_db) is not None:
                peak_dbi += steady_db
            else:
                self._varies[row], (peak_dbi, shares) = True, self._background.loaded(shares, peak_dbi)
        self._tables.fill(row, peak_dbi, shares)


class Coupling:
    """One receiver, with the study's transmitter or any other. It is safe to use from several threads."""

    def __init__(self, receiver: Receiver, transmitter: Transmitter, models: LinkModels) -> None:
        self.receiver, self.transmitter, self.models = receiver, transmitter, models
        self._gains = lru_cache(_TABLES_KEPT)(self._new_gains)
        self._transmit = lru_cache(4 * len(_ELEVATIONS_DEG))(self._transmit_shares)
        self._receive = lru_cache(_TABLES_KEPT)(receiver.pointing.gain)
        self.year = cache(lambda time_percent: Year.around(time_percent, self.model()))

    def model(self, transmitter: Transmitter | None = None, frequency_ghz: float | None = None) -> PropagationModel:
        return self.models.model(
            frequency_ghz or self.receiver.frequency_ghz, (transmitter or self.transmitter).height_m
        )

    def spare_db(self, budget: Budget) -> float:
        """I + Lc − Pt: the highest Gt + Gr − L that is harmless."""
        return budget.criterion.level_dbw + self.receiver.clutter_db - budget.power_dbw

    def margins(
        self,
        paths: Paths,
        azimuth_deg: float,
        horizon_deg: float,
        budgets: Sequence[Budget],
        *,
        backgrounds: Sequence[Background | None] = (),
        on_grid: bool = False,
    ) -> Margins:
        """For paths on one azimuth, at the budgets' frequency. `on_grid` lets near azimuths share a tracked gain."""
        model = self.model()
        margins_db, gains_dbi = np.empty((2, len(budgets), len(paths)))
        for index, budget in enumerate(budgets):
            year, background = self.year(budget.criterion.time_percent), backgrounds[index] if backgrounds else None
            antenna, steady_dbi, rows = _table_and_steady_gain(budget.antenna, paths)
            for these, direction, gain_dbi in self._directions(paths, azimuth_deg, horizon_deg, budget, on_grid):
                gains = self._gains(_Key.of(antenna), direction, background, len(year.shares))
                coupling_db = gains.coupling_db(rows[these], paths if these is _ALL else paths[these], model, year)
                margins_db[index, these] = self.spare_db(budget) - coupling_db - (0.0 if direction else gain_dbi)
                gains_dbi[index, these] = gain_dbi
            margins_db[index] -= steady_dbi
        deciding, each = margins_db.argmin(axis=0), np.arange(len(paths))
        return Margins(margins_db[deciding, each], deciding, gains_dbi[deciding, each])

    def site_margins(
        self, paths: Paths, azimuths_deg: Floats, horizons_deg: Floats, budget: Budget, offsets_deg: Floats | None
    ) -> tuple[Floats, Floats]:
        """The margin and the station's highest gain, for paths that each have their own azimuth.

        `offsets_deg` give the station's bearing from each antenna's own, if that is not the budget's antenna's.
        """
        receiver, year = self.receiver, self.year(budget.criterion.time_percent)
        antenna, steady_dbi, rows = _table_and_steady_gain(budget.antenna, paths, offsets_deg)
        towards_deg = paths.receiver_horizon_deg if receiver.at_arrival else horizons_deg

        def coupling_db(these: slice, direction: tuple[float, float] | None) -> Floats:
            if offsets_deg is None or antenna is _ISOTROPIC:
                gains = self._gains(_Key.of(antenna), direction, None, len(year.shares))
                return gains.coupling_db(rows[these], paths[these], self.model(), year, apart=True)
            aims_deg = offsets_deg[these], _ELEVATIONS_DEG[rows[these]]
            return self._aimed_coupling_db(antenna, aims_deg, direction, paths[these], year)

        if not budget.criterion.takes_station_gain:
            gains_dbi, both_db = np.zeros(len(paths)), coupling_db(_ALL, None)
        elif not receiver.pointing.varies:
            gains_dbi = receiver.pointing.gains_towards_dbi(azimuths_deg, towards_deg)
            both_db = coupling_db(_ALL, None) + gains_dbi
        else:
            gains_dbi, both_db = np.empty((2, len(paths)))
            for at, direction in enumerate(zip(azimuths_deg.tolist(), towards_deg.tolist(), strict=True)):
                (both_db[at],) = coupling_db(slice(at, at + 1), direction)
                gains_dbi[at] = self._receive(*direction).peak_dbi
        return self.spare_db(budget) - both_db - steady_dbi, gains_dbi

    def _aimed_coupling_db(
        self,
        antenna: TransmitAntenna,
        aims_deg: tuple[Floats, Floats],
        direction: tuple[float, float] | None,
        paths: Paths,
        year: Year,
    ) -> Floats:
        """Each path has a table of its own, which is used once."""
        loss_db, found_db = loss_at_db(self.model(), paths.loss_db, year.percents), np.empty(len(paths))
        for these, peaks_dbi, shares in coarse_shares_towards(antenna, *aims_deg):
            if receive := direction and self._receive(*direction):
                peaks_dbi, shares = peaks_dbi + receive.peak_dbi, combined_shares(shares, coarse_shares(receive)).copy()
            steady_db, tables = peaks_dbi - loss_db[these, year.allowed_column], GainTables.of(peaks_dbi, shares)
            varying_db = tables.coupling_db(np.arange(len(shares)), loss_db[these], year, apart=True)
            found_db[these] = np.where(shares[:, 0] < _CONSTANT_SHARE, varying_db, steady_db)
        return found_db

    def gains(
        self, path: Paths, azimuth_deg: float, horizon_deg: float, budget: Budget
    ) -> tuple[float, Floats, GainDistribution | None]:
        """For one path: the peak of Gt + Gr, the shares of Gt under its own peak, and Gr if it varies."""
        antenna, steady_dbi, rows = _table_and_steady_gain(budget.antenna, path)
        peak_dbi, shares = self._transmit(_Key.of(antenna), int(rows[0]))
        ((_, direction, station_dbi),) = self._directions(path, azimuth_deg, horizon_deg, budget, False)
        return float(peak_dbi + (steady_dbi + station_dbi)[0]), shares, direction and self._receive(*direction)

    def reach_km(self, budgets: Sequence[Budget], station_gains_dbi: Floats, more_db: float = 0.0) -> Floats:
        """For each of the station's highest gains: past which no terrain can make a place fail, `more_db` stronger."""
        reaches_km = [np.zeros(len(station_gains_dbi))]
        for budget in budgets:
            peak_dbi = highest_gain_dbi(budget.antenna)
            gains_dbi = peak_dbi + station_gains_dbi * budget.criterion.takes_station_gain
            model, required_db = self.model(None, budget.frequency_ghz), gains_dbi + more_db - self.spare_db(budget)
            percent = np.array([min(budget.criterion.time_percent, model.max_time_percent)])
            reaches_km.append(reach_km(model, percent, required_db[:, np.newaxis]))
        return np.max(reaches_km, axis=0)

    def reach_over(
        self,
        budgets: Sequence[Budget],
        azimuths_deg: Floats,
        horizons_deg: Floats,
        height_m: float,
        more_db: float = 0.0,
    ) -> Bound:
        """On each azimuth. A mast on the horizon is seen above it, by less the farther away it is."""
        pointing = self.receiver.pointing
        if not self.receiver.at_arrival:
            gains_dbi = pointing.peak_gains_dbi(azimuths_deg, horizons_deg)
            return Bound(self.reach_km(budgets, gains_dbi, more_db), horizons_deg, gains_dbi)
        least_km = self.reach_km(budgets, pointing.highest_gains_dbi(azimuths_deg, horizons_deg), more_db)
        top_deg = np.minimum(90, horizons_deg + np.degrees(height_m / 1000 / np.minimum(least_km, MAX_RANGE_KM)))
        gains_dbi = pointing.highest_gains_dbi(azimuths_deg, top_deg)
        return Bound(np.maximum(least_km, self.reach_km(budgets, gains_dbi, more_db)), top_deg, gains_dbi)

    def _directions(
        self, paths: Paths, azimuth_deg: float, horizon_deg: float, budget: Budget, on_grid: bool
    ) -> Iterator[tuple[slice | NDArray[np.bool_], tuple[float, float] | None, Floats | float]]:
        """Groups of paths, each with the direction whose distribution it takes if the gain varies, and its Gr."""
        receiver, pointing = self.receiver, self.receiver.pointing
        if not budget.criterion.takes_station_gain:
            yield _ALL, None, 0.0
        elif not pointing.varies:
            towards_deg = paths.receiver_horizon_deg if receiver.at_arrival else np.array([horizon_deg])
            yield _ALL, None, pointing.gains_towards_dbi(azimuth_deg, towards_deg)
        else:
            towards_deg = paths.receiver_horizon_deg if receiver.at_arrival else np.full(len(paths), horizon_deg)
            if on_grid or (receiver.at_arrival and len(paths) > 1):
                towards_deg = pointing.on_steps_deg(towards_deg)
            for elevation_deg in (distinct_deg := np.unique(towards_deg)).tolist():
                direction = float(round(azimuth_deg) % 360 if on_grid else azimuth_deg), elevation_deg
                these = _ALL if len(distinct_deg) == 1 else towards_deg == elevation_deg
                yield these, direction, self._receive(*direction).peak_dbi

    def _new_gains(
        self, key: "_Key", direction: tuple[float, float] | None, background: Background | None, slices: int
    ) -> _Gains:
        return _Gains(partial(self._transmit, key), direction and self._receive(*direction), background, slices)

    def _transmit_shares(self, key: "_Key", row: int) -> tuple[float, Floats]:
        gain = key.antenna.gain_distribution(None, float(_ELEVATIONS_DEG[row]))
        return gain.peak_dbi, coarse_shares(gain)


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


class PlaceRules(NamedTuple):
    """What a method with a margin for each place hands to the limits and the sums.

    `planned` gives the transmitter for a row of a list, from the row and the bearing from it to the station.
    `levels_dbm` are the study's own powers, the highest first. `warnings` is called once the terrain has been read.
    """

    coupling: Coupling
    planned: Callable[[PlannedSite, float], Transmitter]
    lines: Sequence[Line]
    warnings: Callable[[], list[str]]
    levels_dbm: Sequence[float] = ()
    stricter_db: float = 0.0  # than the criterion itself, which its own test of a site may be
    takes_gain_all_round: bool = False
