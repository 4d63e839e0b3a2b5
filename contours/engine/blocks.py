"""The sites of a list in blocks, within which they differ only in their place, mast, aim and power."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from contours.engine.coupling import Coupling, Links, Rows
from contours.engine.obstructed import sweep
from contours.engine.places import ROW_ERRORS, Places
from contours.engine.radials import Indices, RadialFan
from contours.engine.transmitter import Transmitter
from contours.engine.transmitters import Kind
from propagation.arrays import Floats
from propagation.interface import Paths
from propagation.profile import Radial, RadialBlock

if TYPE_CHECKING:
    import pandas

_SITES_PER_BLOCK = 500
_Part = tuple[float, Indices, Paths]  # a frequency, and some sites with their paths at it


@dataclass(frozen=True, eq=False)
class Block:
    """`sites` are their indices in the list. `horizon_deg` is the station's, if its gain is read there."""

    sites: Indices
    eirp_dbm: Floats
    horizon_deg: Floats
    links: Links

    def take(self, rows: Rows) -> "Block":
        return Block(self.sites[rows], self.eirp_dbm[rows], self.horizon_deg[rows], self.links.take(rows))


def transmitters_of(coupling: Coupling, places: Places, table: "pandas.DataFrame") -> dict[Transmitter, Indices]:
    """Each kind among some rows of `places.table`, with its positions in them. One that is unsound joins the errors."""
    members: dict[Kind, list[int]] = defaultdict(list)
    for position, kind in enumerate(coupling.far_ends.kinds(table)):
        members[kind].append(position)
    found = {}
    # Neighbouring channels meet the same licences, so what is kept of those serves the next kind too.
    for kind, positions in sorted(members.items(), key=lambda pair: pair[0].frequency_ghz or 0.0):
        try:
            transmitter = coupling.far_ends.of_kind(kind)
            if coupling.budgets(transmitter):
                coupling.far_ends.check_antenna(kind)
            found[transmitter] = np.array(positions)
        except ROW_ERRORS as error:
            places.errors |= dict.fromkeys(table.index[positions].tolist(), str(error))
    return found


def read_blocks(coupling: Coupling, places: Places, table: "pandas.DataFrame") -> list[Block]:
    """With the paths of some rows of `places.table`, which may have been changed in all but their position.

    A site that is not heard has no block. Neither has one whose path cannot be read, which joins the errors.
    """
    terrain = _Terrain(coupling, places, table)
    terrain.keep(places.map_blocks(terrain.wanted_sites, terrain.read))
    return _blocks_of(coupling, places, table, terrain)


def read_blocks_in_bands(bands: Sequence[tuple[Coupling, Places, "pandas.DataFrame"]]) -> list[list[Block]]:
    """`read_blocks` for each band of one antenna. The ground to a site is read once for them all."""
    terrains, places = [_Terrain(*each) for each in bands], bands[0][1].apart()
    ground, sites = places.radials.ground, np.unique(np.concatenate([each.wanted_sites for each in terrains]))
    places.radials = RadialFan(ground.on(ground.terrain.unshared()), places.radials.search)

    def read(chosen: Indices, radials: RadialBlock) -> list[list[_Part]]:
        found = []
        for each in terrains:
            _, rows, own = np.intersect1d(sites[chosen], each.wanted_sites, assume_unique=True, return_indices=True)
            found.append(each.read(own, radials[rows]) if len(rows) else [])
        return found

    parts = places.map_blocks(sites, read)
    for number, ((_, own, _), terrain) in enumerate(zip(bands, terrains, strict=True)):
        own.errors |= {site: places.errors[site] for site in terrain.wanted_sites.tolist() if site in places.errors}
        terrain.keep([each[number] for each in parts])
    return [_blocks_of(*band, terrain) for band, terrain in zip(bands, terrains, strict=True)]


def _blocks_of(coupling: Coupling, places: Places, table: "pandas.DataFrame", terrain: "_Terrain") -> list[Block]:
    far_ends, sites, kinds = coupling.far_ends, table.index.to_numpy(), terrain.kinds
    eirp_dbm, aims = far_ends.eirp_dbm(table), far_ends.aims(table, places.station_azimuth_deg[sites])
    offset_deg, tilt_deg = far_ends.usual_aim
    is_aimed = far_ends.has_aim & ((aims.offset_deg != offset_deg) | (aims.tilt_deg != tilt_deg))

    blocks = []
    for transmitter, positions in kinds.items():
        positions = positions[terrain.is_read[positions]]
        for alike in (positions[is_aimed[positions]], positions[~is_aimed[positions]]):
            for first in range(0, len(alike), _SITES_PER_BLOCK):
                rows = alike[first : first + _SITES_PER_BLOCK]
                links = Links(
                    transmitter,
                    {each: terrain.paths(each, rows) for each in coupling.frequencies_ghz(transmitter)},
                    places.azimuth_deg[sites[rows]],
                    None if coupling.receiver.at_arrival else terrain.towards_deg[rows],
                    aims.take(rows) if is_aimed[rows[0]] else None,
                )
                blocks.append(Block(sites[rows], eirp_dbm[rows], terrain.horizon_deg[rows], links))
    return blocks


def links_along(
    coupling: Coupling,
    radial: Radial,
    stride: int,
    azimuth_deg: float,
    horizon_deg: float,
    transmitter: Transmitter,
    height_m: float | None = None,
    swept: dict[float, Paths] | None = None,
) -> Links:
    """From every `stride`-th point of a radial. `swept` are paths that are already at hand, by frequency."""
    height_m, paths = height_m or transmitter.height_m, dict(swept or {})
    for frequency_ghz in coupling.frequencies_ghz(transmitter):
        if frequency_ghz not in paths:
            paths[frequency_ghz] = sweep(coupling.model(frequency_ghz, height_m), radial, stride)
    top_m = radial.height_m[stride::stride] + height_m - radial.height_m[0]
    return links_from(coupling, transmitter, paths, np.full(len(top_m), azimuth_deg), horizon_deg, top_m)


def links_from(
    coupling: Coupling,
    transmitter: Transmitter,
    paths: dict[float, Paths],
    azimuth_deg: Floats,
    horizon_deg: Floats | float,
    top_m: Floats,
) -> Links:
    """From points of radials. `top_m` is each antenna's height above the ground at the station."""
    towards_deg, distance_km = None, next(iter(paths.values())).distance_km
    if not coupling.receiver.at_arrival:
        towards_deg = np.maximum(horizon_deg, coupling.receiver.horizon.of_mast_deg(top_m, distance_km))
    return Links(transmitter, paths, azimuth_deg, towards_deg, on_grid=True)


def link_from_end(coupling: Coupling, radial: Radial, azimuth_deg: float, horizon_deg: float) -> Links:
    """The single path from the study's transmitter at the end of a radial."""
    transmitter, profile = coupling.transmitter, radial.path_from()
    paths = {each: coupling.model(each).path(profile) for each in coupling.frequencies_ghz(transmitter)}
    stride = len(radial.height_m) - 1
    return replace(
        links_along(coupling, radial, stride, azimuth_deg, horizon_deg, transmitter, swept=paths), on_grid=False
    )


class _Terrain:
    """Reads the ground to each site once, for all the frequencies that its kind needs."""

    def __init__(self, coupling: Coupling, places: Places, table: "pandas.DataFrame") -> None:
        sites, every_kind = table.index.to_numpy(), transmitters_of(coupling, places, table)
        self.kinds = kinds = {each: rows for each, rows in every_kind.items() if coupling.budgets(each)}
        self._coupling, self._height_m = coupling, coupling.far_ends.height_m(table)
        self._frequencies_ghz = [coupling.frequencies_ghz(each) for each in kinds]
        self._kind_of = np.full(len(sites), -1)
        for number, positions in enumerate(kinds.values()):
            self._kind_of[positions] = number
        self._wanted = np.flatnonzero(self._kind_of >= 0)
        self.is_read = np.zeros(len(sites), bool)
        self.horizon_deg, self.towards_deg = np.full((2, len(sites)), -90.0)
        self.wanted_sites, self._azimuth_deg = sites[self._wanted], places.azimuth_deg[sites]

    def keep(self, outcomes: Sequence[list[_Part]]) -> None:
        """What `read` gave for all its sites."""
        receiver = self._coupling.receiver
        found: dict[float, list[tuple[Indices, Paths]]] = defaultdict(list)
        for parts in outcomes:
            for frequency_ghz, positions, paths in parts:
                found[frequency_ghz].append((positions, paths))
                self.is_read[positions] = True
        self._paths = {frequency_ghz: _in_order(parts) for frequency_ghz, parts in found.items()}
        if not receiver.at_arrival and self.is_read.any():
            sought_deg = receiver.horizon.elevations_deg(self._azimuth_deg[self.is_read])
            self.horizon_deg[self.is_read] = np.maximum(self.horizon_deg[self.is_read], sought_deg)
            self.towards_deg = np.maximum(self.towards_deg, self.horizon_deg)

    def paths(self, frequency_ghz: float, positions: Indices) -> Paths:
        held, paths = self._paths[frequency_ghz]
        return paths[np.searchsorted(held, positions)]

    def read(self, chosen: Indices, radials: RadialBlock) -> list[_Part]:
        """`chosen` are positions in `wanted_sites`."""
        positions, receiver = self._wanted[chosen], self._coupling.receiver
        horizon, height_m = receiver.horizon, self._height_m[positions]
        ground_m, top_m = radials.height_m[radials.rows, 0], radials.height_m[radials.rows, radials.point_counts - 1]
        self.towards_deg[positions] = horizon.of_mast_deg(top_m + height_m - ground_m, radials.length_km)
        is_far = radials.length_km > horizon.radials.search.horizon_range_km
        if is_far.any() and not (receiver.at_arrival or horizon.measured):  # its path may cross higher ground out there
            self.horizon_deg[positions[is_far]] = horizon.on_block(radials[is_far])[0]

        rows_at: dict[float, list[int]] = defaultdict(list)
        for row, kind in enumerate(self._kind_of[positions].tolist()):
            for frequency_ghz in self._frequencies_ghz[kind]:
                rows_at[frequency_ghz].append(row)
        read = self._coupling.models.paths_from_ends
        return [
            (ghz, positions[rows], read(ghz, radials[np.array(rows)], height_m[rows])) for ghz, rows in rows_at.items()
        ]


def _in_order(parts: list[tuple[Indices, Paths]]) -> tuple[Indices, Paths]:
    positions = np.concatenate([each for each, _ in parts])
    order = np.argsort(positions)
    return positions[order], parts[0][1].joined([paths for _, paths in parts])[order]
