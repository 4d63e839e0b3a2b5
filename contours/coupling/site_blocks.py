"""Sites in blocks, within which they differ only in their place, mast, bearing and power."""

import copy
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from contours.core.threads import map_threads
from contours.coupling.models import LinkModels
from contours.coupling.places import ROW_ERRORS, Places
from contours.coupling.radials import Indices
from contours.coupling.transmitter import station_offset_deg
from contours.inputs.sites import PlannedSite
from propagation.arrays import Floats
from propagation.interface import Paths
from propagation.profile import RadialBlock

Made = TypeVar("Made")
Outcome = TypeVar("Outcome")
OnGround = Callable[[Indices, RadialBlock], None]
_SITES_PER_BLOCK = 500


class Likeness(NamedTuple):
    """The study's own mast and bearing; and whether a height changes the gain, and a power more than the level."""

    height_m: float
    offset_deg: float
    by_height: bool
    by_power: bool = False


@dataclass(frozen=True)
class SiteBlock(Generic[Made]):
    """`made` is for the first row of their kind, which each site exceeds in power by `more_db`.

    `positions` are their places in the request, and `sites` in the list. `offset_deg` is the station's bearing from
    each one's own, or None if they all keep that of `made`. `paths` are by frequency.
    """

    made: Made
    positions: Indices
    sites: Indices
    height_m: Floats
    more_db: Floats
    offset_deg: Floats | None
    paths: dict[float, Paths]

    def __getitem__(self, rows: slice | NDArray) -> "SiteBlock[Made]":
        offset_deg = None if self.offset_deg is None else self.offset_deg[rows]
        own = self.positions[rows], self.sites[rows], self.height_m[rows], self.more_db[rows], offset_deg
        return SiteBlock(self.made, *own, {ghz: paths[rows] for ghz, paths in self.paths.items()})


class _Read(NamedTuple):
    """Paths in the order of their `keys`, which have the site as the real part and the frequency as the imaginary."""

    keys: NDArray[np.complex128]
    height_m: Floats
    paths: Paths


def _column(rows: Sequence[PlannedSite], name: str) -> Floats:
    """NaN where it is not given."""
    return np.array([getattr(row, name) for row in rows], float)


def masts_of(rows: Sequence[PlannedSite], station_azimuths_deg: Floats, usual: Likeness) -> tuple[Floats, Floats]:
    """The height of each antenna, and the station's bearing from its own."""
    offset_deg = station_offset_deg(station_azimuths_deg, _column(rows, "azimuth_deg"))
    return np.nan_to_num(_column(rows, "height_m"), nan=usual.height_m), np.nan_to_num(offset_deg, nan=usual.offset_deg)


class SiteBlocks(Generic[Made]):
    """The paths of the first request are kept, so that a site that is only turned needs no terrain.

    `make` takes a row and the bearing from it to the station. `frequencies_ghz` are those at which that needs paths.
    """

    def __init__(
        self,
        places: Places,
        models: LinkModels,
        likeness: Likeness,
        make: Callable[[PlannedSite, float], Made],
        frequencies_ghz: Callable[[Made], Sequence[float]],
    ) -> None:
        self.places, self.likeness = places, likeness
        self._models, self._make, self._frequencies_ghz = models, make, frequencies_ghz
        self._kept: _Read | None = None

    def map(
        self, sites: Indices, work: Callable[[SiteBlock[Made]], Outcome], on_ground: OnGround | None = None
    ) -> list[Outcome]:
        """`on_ground` is first shown the terrain of each path. A row that cannot be judged joins the list's errors."""
        return self._map(self.places, sites, [self.places.rows[site] for site in sites.tolist()], work, on_ground)

    def passing(
        self, sites: Indices, rows: Sequence[PlannedSite], passes: Callable[[SiteBlock[Made]], NDArray[np.bool_]]
    ) -> NDArray[np.bool_]:
        """Whether each site passes as another row at the same place. One that cannot be judged does not."""
        found, apart = np.zeros(len(sites), bool), copy.copy(self.places)
        apart.errors = {}
        for positions, passed in self._map(apart, sites, rows, lambda block: (block.positions, passes(block))):
            found[positions] = passed
        return found

    def _map(
        self,
        places: Places,
        sites: Indices,
        rows: Sequence[PlannedSite],
        work: Callable[[SiteBlock[Made]], Outcome],
        on_ground: OnGround | None = None,
    ) -> list[Outcome]:
        def judge(block: SiteBlock[Made]) -> list[Outcome]:
            return places.apart_from_errors(block.sites, lambda part: work(block[part]))

        blocks = self._with_paths(places, list(self._kinds(places, sites, rows)), on_ground)
        found = map_threads(judge, blocks, "Judging sites", places.radials.ground.progress)
        return [outcome for outcomes in found for outcome in outcomes]

    def _kinds(self, places: Places, sites: Indices, rows: Sequence[PlannedSite]) -> Iterator[SiteBlock[Made]]:
        usual, back_deg = self.likeness, places.station_azimuth_deg[sites]
        height_m, offset_deg = masts_of(rows, back_deg, usual)
        conducted_dbm, eirp_dbm = _column(rows, "power_dbm"), _column(rows, "eirp_dbm")
        power_dbm = np.nan_to_num(np.where(np.isnan(conducted_dbm), eirp_dbm, conducted_dbm))
        is_turned = offset_deg != usual.offset_deg
        traits = (
            height_m if usual.by_height else height_m == usual.height_m,
            power_dbm * usual.by_power,
            *(is_turned, np.isnan(conducted_dbm), np.isnan(eirp_dbm)),
        )
        kinds: dict[Hashable, list[int]] = defaultdict(list)
        for position, (row, *own) in enumerate(zip(rows, *(each.tolist() for each in traits), strict=True)):
            kinds[row.tilt_deg, row.frequency_ghz, row.bandwidth_mhz, row.power_bandwidth_mhz, *own].append(position)

        is_sound = np.ones(len(sites), bool)

        @cache
        def made_of(position: int) -> Made:
            return self._make(rows[position], float(back_deg[position]))

        def sound(alike: Indices) -> Indices:
            """What a row may say lies between limits, so all are sound if the extremes are."""
            with suppress(*ROW_ERRORS):
                for extreme in {pick(each[alike]) for each in (height_m, power_dbm) for pick in (np.argmin, np.argmax)}:
                    made_of(alike[extreme])
                return alike
            for position in alike.tolist():
                try:
                    made_of(position)
                except ROW_ERRORS as error:
                    places.errors[int(sites[position])], is_sound[position] = str(error), False
            return alike[is_sound[alike]]

        for members in kinds.values():
            if len(alike := sound(np.array(members))):
                first = alike[0]
                own_deg = offset_deg[alike] if is_turned[first] else None
                more_db = power_dbm[alike] - power_dbm[first]
                yield SiteBlock(made_of(first), alike, sites[alike], height_m[alike], more_db, own_deg, {})

    def _with_paths(
        self, places: Places, kinds: Sequence[SiteBlock[Made]], on_ground: OnGround | None
    ) -> list[SiteBlock[Made]]:
        """In blocks of a bounded size, without the sites that have no path."""
        needs = [list(self._frequencies_ghz(kind.made)) for kind in kinds]
        asked = [(kind, ghz) for kind, own in zip(kinds, needs, strict=True) for ghz in own]
        keys = np.concatenate([np.zeros(0, complex), *(kind.sites + 1j * ghz for kind, ghz in asked)])
        height_m = np.concatenate([np.zeros(0), *(kind.height_m for kind, _ in asked)])
        paths, places_in = self._paths(places, keys, height_m, on_ground)
        blocks, start = [], 0
        for kind, own in zip(kinds, needs, strict=True):
            rows = places_in[start : start + len(own) * len(kind.sites)].reshape(len(own), len(kind.sites))
            whole, start = np.flatnonzero((rows >= 0).all(axis=0)), start + rows.size
            for first in range(0, len(whole), _SITES_PER_BLOCK):
                chosen = whole[first : first + _SITES_PER_BLOCK]
                found = {ghz: paths[row[chosen]] for ghz, row in zip(own, rows, strict=True) if paths is not None}
                blocks.append(replace(kind[chosen], paths=found))
        return blocks

    def _paths(
        self, places: Places, keys: NDArray[np.complex128], height_m: Floats, on_ground: OnGround | None
    ) -> tuple[Paths | None, Indices]:
        """Some paths, and the place among them of each that was asked for: −1 if it could not be read."""
        parts: list[tuple[Indices, Paths]] = []
        unread = np.arange(len(keys))
        if kept := self._kept:
            rows = np.minimum(np.searchsorted(kept.keys, keys), len(kept.keys) - 1)
            is_kept = (kept.keys[rows] == keys) & (kept.height_m[rows] == height_m)
            parts, unread = [(unread[is_kept], kept.paths[rows[is_kept]])], unread[~is_kept]
        sites = keys.real[unread].astype(np.intp)

        def read(positions: Indices, radials: RadialBlock) -> list[tuple[Indices, Paths]]:
            if on_ground:
                on_ground(sites[positions], radials)
            asked, found = unread[positions], []
            for ghz in np.unique(keys.imag[asked]).tolist():
                rows = keys.imag[asked] == ghz
                found.append((asked[rows], self._models.paths_from_ends(ghz, radials[rows], height_m[asked[rows]])))
            return found

        parts += [part for found in places.map_blocks(sites, read) for part in found]
        places_in, parts = np.full(len(keys), -1), [part for part in parts if len(part[0])]
        if not parts:
            return None, places_in
        answered, paths = np.concatenate([asked for asked, _ in parts]), parts[0][1].joined([each for _, each in parts])
        places_in[answered] = np.arange(len(answered))
        if self._kept is None:
            order = np.argsort(keys[answered])
            self._kept = _Read(keys[answered[order]], height_m[answered[order]], paths[order])
        return paths, places_in
