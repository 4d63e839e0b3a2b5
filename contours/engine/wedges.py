"""Cells that are safe all over, from radials that are added between others wherever the limit could differ.

Places that fail are small: hilltops, slopes that face the dish, and narrow gaps in its horizon. So the wedge between
two radials is halved until it is no wider than a cell, and further where the limit changes sharply near a power that
is asked about. Each tested point then lowers every cell near it.
"""

import threading
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from contours.core.threads import map_threads
from contours.engine.cells import Cells
from contours.engine.fences import gaps_deg
from contours.engine.radials import Indices
from contours.engine.sight import Sight
from contours.engine.soundings import DEGREES, Flags, Singles, Sounder
from propagation.arrays import Floats

NEAR_MISS_DB = 12.0  # a place that passes by less may have a neighbour that fails
_DEEP_DB = 3.0  # between places that all fail by more, every place is taken to fail
_SPREAD, _FINE_SPREAD = 0.75, 0.7  # of the distance between points: how far round itself each lowers the cells
_JUMP_DB = 3.0  # even a limit that looks smooth may jump by this much, where a path takes another horizon
_FINEST = 0.45  # of a cell's side: a wedge is halved again only if it is wider
_SECTOR_POINTS = 12_000  # of the first radials that a thread takes at once
_RADIALS_AT_ONCE = 12
_TRACKED_WEDGES = 4  # in a sector, so that the tables of a moving dish are still kept when its wedges are halved
_ALIKE_DB = 0.2  # on a smooth Earth, nothing lies between two limits that are so near
_NEAR_POINTS, _SPARSE = 100, 4  # beyond so many points, a first look tests only one in so many
_FAR_POINTS = 1000  # and from here on half as many, each time the distance doubles
_WINDOW_KM = 1.0


class Wedges(NamedTuple):
    """Each lies between two azimuths, with the limits on both. It is `live` at the points that are still in doubt."""

    first_deg: Floats
    last_deg: Floats
    left: Singles
    right: Singles
    live: Flags

    def take(self, rows: Indices, points: int) -> "Wedges":
        limits = self.left[rows, :, :points], self.right[rows, :, :points]
        return Wedges(self.first_deg[rows], self.last_deg[rows], *limits, self.live[rows, :points])

    def halved(self, middle: Singles) -> "Wedges":
        middle_deg = (self.first_deg + self.last_deg) / 2

        def in_turn(first: np.ndarray, second: np.ndarray) -> np.ndarray:
            return np.stack([first, second], axis=1).reshape(-1, *first.shape[1:])

        azimuths_deg = in_turn(self.first_deg, middle_deg), in_turn(middle_deg, self.last_deg)
        return Wedges(*azimuths_deg, in_turn(self.left, middle), in_turn(middle, self.right), self.live.repeat(2, 0))

    def extremes(self, points: int) -> tuple[Singles, Singles]:
        """The least and the greatest limit on either side, within so many points of each."""
        return _within(np.fmin, self.left, self.right, points), _within(np.fmax, self.left, self.right, points)


def _within(pick: np.ufunc, left: Singles, right: Singles, points: int) -> Singles:
    found, reached = pick(left, right), 0
    while reached < points:
        shift, before = min(reached + 1, points - reached), found.copy()
        pick(found[..., shift:], before[..., :-shift], out=found[..., shift:])
        pick(found[..., :-shift], before[..., shift:], out=found[..., :-shift])
        reached += shift
    return found


def first_azimuths_deg(sounder: Sounder, degrees: Floats = DEGREES) -> Floats:
    """Whole degrees from 0 to 360, and any beam near the ground or gap in a fence, which may be narrower."""
    beams_deg = sounder.dish.coupling.receiver.pointing.low_beams_deg
    return np.unique(np.concatenate([degrees, [360.0], beams_deg, gaps_deg(sounder.dish.ground.fences)]))


def first_spacing(points: Indices) -> Indices:
    """How many points apart a first look tests, at each of these."""
    doublings = np.ceil(np.log2(np.maximum(points / _FAR_POINTS, 1))).astype(np.intp)
    return np.where(points < _NEAR_POINTS, 1, _SPARSE << doublings)


def first_wedges(sounder: Sounder, lengths_km: Floats, degrees: Floats = DEGREES) -> Wedges:
    """On these whole degrees, from the length of each of the 360. A limit is −inf where terrain is missing."""
    azimuths_deg = first_azimuths_deg(sounder, degrees)
    steps = np.rint(lengths_km / sounder.step_km).astype(np.intp)
    own_steps = steps[azimuths_deg[:-1].astype(np.intp)]
    points = np.arange(steps.max())
    reached = points < own_steps[:, np.newaxis]
    wanted = reached & ((points % first_spacing(points) == 0) | (points == own_steps[:, np.newaxis] - 1))
    sounder.radials.fetch(azimuths_deg[:-1], lengths_km[azimuths_deg[:-1].astype(np.intp)])
    sounder.prepare()

    def sound(first: int) -> Singles:
        rows = slice(first, min(first + _RADIALS_AT_ONCE, len(wanted)))
        return sounder.limits_dbm(azimuths_deg[rows], wanted[rows])

    firsts = range(0, len(wanted), _RADIALS_AT_ONCE)
    left = np.concatenate(map_threads(sound, firsts, "Computing the exact margin", sounder.dish.progress))
    live = reached | np.roll(reached, -1, axis=0)
    return Wedges(azimuths_deg[:-1], azimuths_deg[1:], left, np.roll(left, -1, axis=0), live)


def in_doubt(wedges: Wedges, powers_dbm: Sequence[float], sight: Sight, step_km: float) -> Flags:
    """Where a wedge may hold both places that pass and places that fail, at one of these powers."""
    widest_deg = min(1.0, (wedges.last_deg - wedges.first_deg).max())  # a wider one has no features
    width_km = np.radians(widest_deg) * wedges.live.shape[1] * step_km
    least, greatest = wedges.extremes(round(min(_WINDOW_KM + width_km, 2 * width_km) / step_km) + 1)
    is_exposed = sight.is_exposed(wedges.first_deg, wedges.last_deg, wedges.live.shape[1], step_km)[:, np.newaxis]
    doubts = [(is_exposed | (least < dbm + NEAR_MISS_DB)) & ~(greatest < dbm - _DEEP_DB) for dbm in powers_dbm]
    return wedges.live & np.any(doubts, axis=(0, 2))


class Survey:
    """Fills `bands`, one for each mast. A cell that no tested point came near stays at inf.

    With a `sight`, only the cells that fail at one of the powers are sought, and the rest are passed over.
    """

    def __init__(
        self, sounder: Sounder, cells: Cells, side_m: float, powers_dbm: Sequence[float], sight: Sight | None = None
    ) -> None:
        self._sounder, self._cells, self._powers_dbm, self._sight = sounder, cells, powers_dbm, sight
        self._origin, self._step_km = sounder.dish.origin, sounder.step_km
        self._gap_km = max(self._step_km, side_m / 1000 if sight else 0.0)  # the most between radials
        self._spread, self._lock = 1000 * self._gap_km / side_m, threading.Lock()
        self.bands = np.full((len(sounder.masts), *cells.shape), np.inf, np.float32)

    def fill(self, azimuths_deg: Floats, live: Flags, label: str) -> None:
        """`live` has a row for the wedge after each azimuth but the last."""
        sounder, points = self._sounder, live.shape[1] - live[:, ::-1].argmax(axis=1)
        lengths_km = np.where(live.any(axis=1), points, 1) * self._step_km
        sounder.radials.fetch(azimuths_deg[:-1], sounder.radials.whole_steps_km(lengths_km))
        self._fan = azimuths_deg[:-1], lengths_km
        sounder.prepare()
        is_tracking = sounder.dish.coupling.receiver.pointing.varies
        costs = points * live.any(axis=1) + (_SECTOR_POINTS // _TRACKED_WEDGES if is_tracking else 100)
        firsts = np.flatnonzero(np.diff(np.cumsum(costs) // _SECTOR_POINTS, prepend=-1))
        sectors = list(zip(firsts.tolist(), [*firsts[1:].tolist(), len(live)], strict=True))

        def fill_sector(sector: tuple[int, int]) -> None:
            self._fill_sector(azimuths_deg[sector[0] : sector[1] + 1], live[slice(*sector)])

        map_threads(fill_sector, sectors, label, sounder.dish.progress)

    def _fill_sector(self, edges_deg: Floats, live: Flags) -> None:
        on_edges = np.pad(live, ((0, 1), (0, 0))) | np.pad(live, ((1, 0), (0, 0)))
        limits_dbm = self._sounded(edges_deg, on_edges, finely=False)
        wedges = Wedges(edges_deg[:-1], edges_deg[1:], limits_dbm[:-1], limits_dbm[1:], live)
        while wedges.live.any():
            distances_km = np.arange(1, wedges.live.shape[1] + 1) * self._step_km
            widths_km = np.radians(wedges.last_deg - wedges.first_deg)[:, np.newaxis] * distances_km
            coarse = wedges.live & (widths_km > self._gap_km)
            sharp = wedges.live & ~coarse & (widths_km > _FINEST * self._gap_km) & self._is_sharp(wedges)
            if self._sight:
                doubtful = in_doubt(wedges._replace(live=coarse), self._powers_dbm, self._sight, self._step_km)
                if self._sounder.is_featureless:
                    differs = ~(np.abs(wedges.left - wedges.right) <= _ALIKE_DB).all(axis=1)
                    doubtful, sharp = doubtful & differs, sharp & differs
                self._fill_between(wedges, coarse & ~doubtful, widths_km)
                coarse = doubtful
            is_open = coarse | sharp
            rows, points = (
                np.flatnonzero(is_open.any(axis=1)),
                int(np.flatnonzero(is_open.any(axis=0)).max(initial=0)) + 1,
            )
            wedges = wedges._replace(live=is_open).take(rows, points)
            middle_deg = (wedges.first_deg + wedges.last_deg) / 2
            middle = self._sounded(middle_deg, coarse[rows, :points], finely=False)
            if sharp.any():
                middle = np.fmin(middle, self._sounded(middle_deg, sharp[rows, :points], finely=True))
            wedges = wedges.halved(middle)

    def _is_sharp(self, wedges: Wedges) -> Flags:
        """Where a place passes by less than the limit varies round it."""
        least, greatest = wedges.extremes(1)
        own, room_db = np.fmin(wedges.left, wedges.right), np.clip(greatest - least, _JUMP_DB, NEAR_MISS_DB)
        return np.any([(own >= dbm) & (least < dbm + room_db) for dbm in self._powers_dbm], axis=(0, 2))

    def _sounded(self, azimuths_deg: Floats, wanted: Flags, *, finely: bool) -> Singles:
        paint = partial(self._paint, is_fine=finely)
        found = self._sounder.limits_dbm(azimuths_deg % 360, wanted, paint, finely=finely)
        is_missing = np.isneginf(found[:, 0])
        if is_missing.any():
            if not (finely or self._sight):
                row, point = np.nonzero(is_missing)
                if not self._sounder.radials.search.stop_at_terrain_edge:
                    raise self._sounder.dish.ground.terrain.missing_error(*self._fan)
                gap = self._origin.towards(azimuths_deg[row], (point + 1) * self._step_km)
                paint(gap["latitude"], gap["longitude"], np.full((len(self.bands), len(row)), -np.inf))
            found[np.isneginf(found)] = np.nan
        return found

    def _fill_between(self, wedges: Wedges, settled: Flags, widths_km: Floats) -> None:
        """Where both sides fail, so does all that lies between them."""
        least = np.fmin(wedges.left, wedges.right)
        every = max(1, round(self._gap_km / self._step_km / 2))
        is_failing = settled & (least < max(self._powers_dbm)).any(axis=1)
        is_end = is_failing & ~(np.roll(is_failing, 1, axis=1) & np.roll(is_failing, -1, axis=1))
        row, point = np.nonzero(is_end | (is_failing & (np.arange(settled.shape[1]) % every == 0)))
        counts = np.ceil(widths_km[row, point] / self._gap_km).astype(np.intp)
        which = np.repeat(np.arange(len(row)), counts)
        shares = (np.arange(len(which)) - np.repeat(np.cumsum(counts) - counts, counts) + 0.5) / counts[which]
        row, point = row[which], point[which]
        azimuths_deg = wedges.first_deg[row] + shares * (wedges.last_deg - wedges.first_deg)[row]
        place = self._origin.towards(azimuths_deg, (point + 1) * self._step_km)
        self._paint(place["latitude"], place["longitude"], least[row, :, point].T.astype(float))

    def _paint(self, latitudes: Floats, longitudes: Floats, limits_dbm: Floats, *, is_fine: bool = False) -> None:
        spread = self._spread * (_FINE_SPREAD if is_fine else _SPREAD)
        for band, own_dbm in zip(self.bands, limits_dbm, strict=True):
            with self._lock:
                self._cells.lower(band, latitudes, longitudes, np.ascontiguousarray(own_dbm), spread)
