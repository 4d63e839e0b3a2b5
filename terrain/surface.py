"""The terrain around a site: the way into this package."""

import copy
import math
from collections import deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from data_fetch.cells import Cell
from data_fetch.progress import Progress
from terrain import geodesics, landmask, messages, zones
from terrain.ceilings import ceilings_m
from terrain.downloads import open_supply
from terrain.errors import TerrainError
from terrain.geodesics import Radials
from terrain.grids import Sampling
from terrain.hgt import HgtGrid
from terrain.lakes import Lakes
from terrain.layers import LayerStack
from terrain.options import Source, TerrainOptions
from terrain.provenance import TerrainProvenance, Usage
from terrain.quality import QualityLog, layer_warnings
from terrain.raster_io import RasterReader
from terrain.runs import by_cell
from terrain.sharing import SharedTerrain
from terrain.skyline import horizon_warnings
from terrain.tile_sets import DownloadedTiles

Value = TypeVar("Value")

DEFAULT_STEP_M = 25.0
_HORIZONS_KEPT = 20_000  # searches, so that a station which is asked for months does not grow
_SURVEY_STEP_M = 500.0  # for finding which tiles radials cross; profiles() fetches any corner that this misses
_SURVEY_POINTS = 500_000
_OFFSHORE_PIXELS = 2
_LEAST_SPACING_M = 0.1


@dataclass(frozen=True)
class Profiles(Radials):
    """Row i has ``point_counts[i]`` points, ``step_km[i]`` apart, and then repeats its last."""

    height_m: np.ndarray  # above sea level; NaN where terrain is missing
    cover_m: np.ndarray | None
    zone: np.ndarray  # 1 = A1, 2 = A2, 3 = B


class Landmarks(NamedTuple):
    """Those points of a radial that can add to the terrain's record: reading them notes all that reading it would."""

    point: np.ndarray
    latitude: np.ndarray
    longitude: np.ndarray
    is_unmeasured: np.ndarray


def open_terrain(
    options: TerrainOptions,
    *,
    latitude: float,
    longitude: float,
    fallback_height_m: float | None,
    progress: Progress | None = None,
    shared: SharedTerrain | None = None,
) -> "Terrain":
    """The terrain around a site. With none named, cached or within reach, a smooth Earth at ``fallback_height_m``."""
    return Terrain(options, latitude, longitude, fallback_height_m or 0.0, progress, shared)


class Terrain:
    """Safe to use from several threads. What it says of a point never depends on what else was asked."""

    def __init__(
        self,
        options: TerrainOptions,
        latitude: float,
        longitude: float,
        smooth_m: float,
        progress: Progress | None,
        shared: SharedTerrain | None = None,
    ) -> None:
        self._options = options
        self._site = geodesics.checked_points(latitude, longitude)[:2]
        self._latitude, self._longitude = (float(value[0]) for value in self._site)
        self._cell = Cell.containing(latitude=self._latitude, longitude=self._longitude)
        self._smooth_m = float(smooth_m)
        self._unrecorded = Sampling(max_void_m=options.max_void_km * 1000)
        self._start_record()
        if options.source == "smooth" and (options.dem or options.require_terrain):
            raise TerrainError('The terrain source is "smooth", but real terrain was asked for. Set source = "auto".')

        self._shared, self.key = shared, (options.model_dump_json(), self._latitude, self._longitude)
        open_sources = partial(self._open_sources, progress)
        self._layers, self._downloads = shared.opened(self.key, open_sources) if shared else open_sources()
        self.provisional = self._must_be_smooth()

        self._lakes = Lakes(options.least_lake_km2, self._lake_level_m)
        self._cover = self._polygons = None
        if options.land_cover and not self.provisional:
            from terrain.cover import GroundCover

            self._cover = GroundCover(options.land_cover, options)
        if options.zone_polygons and not self.provisional:
            from terrain.zone_polygons import ZonePolygons

            self._polygons = ZonePolygons(options.zone_polygons, self._measured_height_m)

    def _start_record(self) -> None:
        self._usage, self._quality = Usage(), QualityLog()
        self._recorded = Sampling(
            self._unrecorded.max_void_m, download=True, record=self._usage.record, record_false=self._usage.record_false
        )
        self._horizon: deque[bytes] = deque(maxlen=_HORIZONS_KEPT)  # rows for `horizon_warnings`

    def _open_sources(self, progress: Progress | None) -> tuple[LayerStack, DownloadedTiles | None]:
        options, reader = self._options, RasterReader()
        layers = LayerStack(options.dem, reader)
        if options.source in ("none", "smooth"):
            return layers, None
        supply = open_supply(options, latitude=self._latitude, longitude=self._longitude, progress=progress)
        return layers, DownloadedTiles(supply, self._cell, reader)

    def _must_be_smooth(self) -> bool:
        options = self._options
        if options.source == "smooth":
            return True
        if self._downloads is None and not self._layers.has_ground:
            raise TerrainError('The terrain source is "none", so --dem must give the heights of the ground.')
        if options.dem or self._downloads is None:
            return False
        supply = self._downloads.supply
        supply.fetch([self._cell])
        if supply.at_hand(self._cell):
            return False
        # A server that refuses may be a firewall, and so no network. But a mirror that was named is meant to work.
        has_failed = supply.server_failed or (options.mirror() and not options.is_offline())
        must_be_real = options.require_terrain or options.source != "auto" or has_failed
        if not landmask.has_land(self._cell):
            return not (must_be_real or supply.server_answered)
        if must_be_real:
            raise self._site_error()
        return True

    @cached_property
    def ground_height_m(self) -> float:
        """At the site, above sea level."""
        if self.provisional:
            return self._smooth_m
        height_m = float(self._surface(*self._site, self._recorded)[0][0])
        # The mask is too coarse to put the station itself at sea level anywhere near a shore.
        if math.isnan(height_m) or (math.isnan(self._site_measured_m) and not self.site_is_sea):
            raise self._site_error()
        return height_m

    @cached_property
    def site_is_sea(self) -> bool:
        """With no height at the site, true only well off the shore."""
        if self.provisional or math.isnan(self._site_measured_m):
            return landmask.is_sea(
                latitude=self._latitude, longitude=self._longitude, clearance_pixels=_OFFSHORE_PIXELS
            )
        return bool(self._surface(*self._site, self._recorded)[1][0] == zones.SEA)

    @cached_property
    def _site_measured_m(self) -> float:
        return self._measured_height_m(self._latitude, self._longitude)

    def _measured_height_m(self, latitude: float, longitude: float) -> float:
        latitudes, longitudes, _ = geodesics.checked_points(latitude, longitude)
        return float(self._layers.ground_m(latitudes, longitudes, self._recorded, self._downloads)[0])

    def _lake_level_m(self, latitude: float, longitude: float) -> float:
        """Off the record, which must not depend on who first asks."""
        latitudes, longitudes, _ = geodesics.checked_points(latitude, longitude)
        sampling = replace(self._unrecorded, download=True)
        return float(self._layers.ground_m(latitudes, longitudes, sampling, self._downloads)[0])

    def prefetch(self, azimuths_deg: ArrayLike, lengths_km: ArrayLike) -> None:
        """Download, in parallel, the tiles that these radials cross where the user's layers have nothing."""
        if self._downloads is None or self.provisional or self._options.is_offline():
            return
        wanted = set()
        for _, radials in self._in_blocks(azimuths_deg, lengths_km, _SURVEY_STEP_M):
            latitudes, longitudes = radials.latitude.ravel(), radials.longitude.ravel()
            for cell, runs in by_cell(latitudes, longitudes):
                if cell not in wanted and not self._layers.has_tile(cell):
                    points = runs.indices()
                    if np.isnan(self._layers.ground_m(latitudes[points], longitudes[points], self._unrecorded)).any():
                        wanted.add(cell)
        self._downloads.fetch(wanted)

    def profiles(self, azimuths_deg: ArrayLike, lengths_km: ArrayLike, step_m: float = DEFAULT_STEP_M) -> Profiles:
        """Terrain along geodesics from the site, fetching any tile that is lacking."""

        def read(terrain: Terrain) -> tuple[Profiles, int]:
            found = terrain._read_profiles(azimuths_deg, lengths_km, step_m)
            return found, sum(array.nbytes for array in vars(found).values() if array is not None)

        radials = (values.tobytes() for values in geodesics.checked_radials(azimuths_deg, lengths_km))
        return self.remembered((*radials, step_m), read)

    def ceilings_m(self, azimuths_deg: np.ndarray, width_deg: float, length_km: int) -> np.ndarray:
        """What the ground cannot exceed in each kilometre of narrow sectors, clockwise of these azimuths.

        It is infinite wherever that is not known, and so also where a profile would find terrain missing.
        """
        shape, tiles = (len(azimuths_deg), length_km), self._layers.tile_sets
        if self.provisional:
            return np.full(shape, self._smooth_m)
        if tiles is None or self._cover or self._polygons:
            return np.full(shape, np.inf)
        site = {"latitude": self._latitude, "longitude": self._longitude}
        left, right = (geodesics.trace(azimuths_deg + turn_deg, length_km, 1000, **site) for turn_deg in (0, width_deg))
        return ceilings_m([*tiles, *filter(None, [self._downloads])], left, right, self._lakes, self._recorded)

    def remembered(self, key: Hashable, work: "Callable[[Terrain], tuple[Value, int]]") -> Value:
        """`work` gives a value and its size in bytes. If it is shared, it is done once, and its record is kept too."""
        if self._shared is None or self._cover or self.provisional:
            return work(self)[0]

        def work_apart() -> tuple[tuple[Value, Terrain], int]:
            apart = self.apart()
            found, size_bytes = work(apart)
            return (found, apart), size_bytes

        found, reader = self._shared.profiles((self.key, key), work_apart)
        self._usage.include(reader._usage)
        self._quality.include(reader._quality)
        self._horizon.extend(reader._horizon)
        return found

    def rest(self) -> None:
        """Let go of the tiles that are in memory, unless they are shared. They are read again if they are needed."""
        if not self._shared:
            self._layers.rest()
            if self._downloads:
                self._downloads.rest()

    def unshared(self) -> "Terrain":
        """The same terrain and the same record, for profiles that are too many to keep."""
        unshared = copy.copy(self)
        unshared._shared = None
        return unshared

    def apart(self) -> "Terrain":
        """The same terrain with a blank record of its own, which shares nothing."""
        apart = copy.copy(self)
        apart._start_record()
        apart._shared = None
        return apart

    def look_ahead(
        self, azimuths_deg: ArrayLike, lengths_km: ArrayLike, step_m: float
    ) -> tuple[Profiles, list[Landmarks]]:
        """Profiles from what is at hand. They go on record only as far as they are later given to ``revisit``."""
        apart = self.apart()
        apart._recorded = replace(apart._recorded, download=False)
        rows = apart._read_profiles(azimuths_deg, lengths_km, step_m)
        bare_m = rows.height_m if self.provisional else self._bare_m(rows.latitude, rows.longitude)
        marked, grids = np.isnan(bare_m), apart._usage.grids()
        marked[:, 0] = True
        kinds = np.floor(rows.latitude), np.floor(rows.longitude), rows.zone, bare_m == 0
        for kind in (*kinds, bare_m > zones.SEA_LEVEL_TOLERANCE_M):
            marked[:, 1:] |= kind[:, 1:] != kind[:, :-1]
        cells = {grid.cell for grid in grids if isinstance(grid, HgtGrid)}
        if self._polygons or self._layers.has_additions or len(grids) > max(1, len(cells)):
            marked[:] = True  # a point's cell does not tell which file it is read from
        points = (np.flatnonzero(row[:count]) for row, count in zip(marked, rows.point_counts, strict=True))
        return rows, [
            Landmarks(at, rows.latitude[row, at], rows.longitude[row, at], np.isnan(bare_m[row, at]))
            for row, at in enumerate(points)
        ]

    def revisit(self, radials: Sequence[Landmarks], point_counts: np.ndarray) -> bool:
        """Put the first points of these radials on record. False if terrain has arrived that they were without."""
        point, *columns = map(np.concatenate, zip(*radials, strict=True))
        wanted = point < np.repeat(point_counts, [len(radial.point) for radial in radials])
        latitudes, longitudes, is_unmeasured = (column[wanted] for column in columns)
        self._surface(latitudes, longitudes, self._recorded)
        return bool(np.isnan(self._bare_m(latitudes[is_unmeasured], longitudes[is_unmeasured])).all())

    def _bare_m(self, latitudes: np.ndarray, longitudes: np.ndarray) -> np.ndarray:
        """As measured, with no void filled."""
        if not latitudes.size:
            return np.empty(0)
        heights_m = self._layers.ground_m(latitudes.ravel(), longitudes.ravel(), Sampling(), self._downloads)
        return heights_m.reshape(latitudes.shape)

    def _read_profiles(self, azimuths_deg: ArrayLike, lengths_km: ArrayLike, step_m: float) -> Profiles:
        radials = geodesics.trace(azimuths_deg, lengths_km, step_m, latitude=self._latitude, longitude=self._longitude)
        shape, latitudes, longitudes = radials.latitude.shape, radials.latitude.ravel(), radials.longitude.ravel()
        height_m, zone = self._surface(latitudes, longitudes, self._recorded, shape[0])
        cover_m = None
        if self._cover:
            land, cover_m = zone != zones.SEA, np.zeros(shape)
            cover_m.ravel()[land] = self._cover.heights_m(latitudes[land], longitudes[land])
        return Profiles(**vars(radials), height_m=height_m.reshape(shape), cover_m=cover_m, zone=zone.reshape(shape))

    def heights_m(self, *, latitudes: ArrayLike, longitudes: ArrayLike) -> np.ndarray:
        """Heights from what is at hand, NaN elsewhere. Downloads nothing and leaves the provenance as it is."""
        flat_latitudes, flat_longitudes, shape = geodesics.checked_points(latitudes, longitudes)
        return self._surface(flat_latitudes, flat_longitudes, self._unrecorded)[0].reshape(shape)

    @cached_property
    def fine_spacing_m(self) -> float | None:
        """How far apart heights must be read to meet every pixel of the fine rasters, if there are any."""
        pixels_m = [min(raster.row_m, raster.column_m) for raster in self._layers.fine_rasters]
        return max(round(min(pixels_m), 2) / 2, _LEAST_SPACING_M) if pixels_m else None

    def is_near_fine_raster(self, latitudes: np.ndarray, longitudes: np.ndarray, within_m: float) -> np.ndarray:
        is_near = np.zeros(latitudes.size, bool)
        for raster in self._layers.fine_rasters:
            rim = 1 + within_m / min(raster.row_m, raster.column_m)
            is_near[raster.locate(latitudes.ravel(), longitudes.ravel(), rim)[0]] = True
        return is_near.reshape(latitudes.shape)

    def heights_between_m(self, latitudes: np.ndarray, longitudes: np.ndarray) -> np.ndarray:
        """Between the points of profiles that have been read. Only the files go on record, and not their faults."""
        usage = self._usage
        sampling = replace(self._unrecorded, record=lambda grid, _: usage.record(grid, None))
        heights_m = self._surface(latitudes.ravel(), longitudes.ravel(), sampling, radial_count=0)[0]
        return heights_m.reshape(latitudes.shape)

    def is_sea(self, *, latitudes: ArrayLike, longitudes: ArrayLike) -> np.ndarray:
        """Whether each point is in zone B. Like ``heights_m``, it uses what is at hand."""
        flat_latitudes, flat_longitudes, shape = geodesics.checked_points(latitudes, longitudes)
        return self._surface(flat_latitudes, flat_longitudes, self._unrecorded)[1].reshape(shape) == zones.SEA

    def _surface(
        self, latitudes: np.ndarray, longitudes: np.ndarray, sampling: Sampling, radial_count: int = 1
    ) -> tuple[np.ndarray, np.ndarray]:
        """Heights and zones. When they go on record, the points are those of so many radials, one after another."""
        if self.provisional:
            return np.full(latitudes.size, self._smooth_m), np.full(latitudes.size, zones.INLAND, np.uint8)
        heights_m = self._layers.ground_m(latitudes, longitudes, sampling, self._downloads)
        zone = zones.classify(latitudes, longitudes, heights_m)
        is_noted = radial_count and sampling.record and not zones.is_all_high(heights_m)
        as_read = (heights_m.copy(), zone.copy()) if is_noted else None
        heights_m[zone == zones.SEA] = 0.0
        self._lakes.apply(latitudes, longitudes, heights_m, zone)
        if self._polygons:
            self._polygons.apply(latitudes, longitudes, heights_m, zone)
        if as_read:  # no path runs past a gap, so nothing beyond one is in doubt
            reached = ~np.logical_or.accumulate(np.isnan(heights_m).reshape(radial_count, -1), axis=1).ravel()
            self._quality.note(*(values[reached] for values in (latitudes, longitudes, *as_read)))
        if self._layers.has_additions:
            heights_m += self._layers.added_m(latitudes, longitudes, sampling)
        return heights_m, zone

    def note_horizon(self, azimuths_deg: np.ndarray, distances_km: np.ndarray) -> None:
        """Have ``warnings`` say whether the ground at these points, which set the station's horizon, is doubtful."""
        x, y = (np.full(len(azimuths_deg), value) for value in (self._longitude, self._latitude))
        longitudes, latitudes, _ = geodesics.ELLIPSOID.fwd(x, y, azimuths_deg, distances_km * 1000)
        self._horizon.append(np.column_stack([azimuths_deg, distances_km, latitudes, longitudes]).tobytes())

    def _at_site(self) -> Usage:
        usage = Usage()
        if not self.provisional:
            self._layers.ground_m(*self._site, replace(self._unrecorded, record=usage.record), self._downloads)
        return usage

    def tiles_needed(self, azimuths_deg: ArrayLike, lengths_km: ArrayLike) -> list[str]:
        """Names of the tiles with land that these radials cross."""
        cells: set[Cell] = set()
        for _, radials in self._in_blocks(azimuths_deg, lengths_km, _SURVEY_STEP_M):
            cells.update(cell for cell, _ in by_cell(radials.latitude.ravel(), radials.longitude.ravel()))
        return sorted(cell.name for cell in cells if landmask.has_land(cell))

    def missing_error(
        self, azimuths_deg: ArrayLike, lengths_km: ArrayLike, step_m: float = DEFAULT_STEP_M
    ) -> TerrainError:
        """The error to raise when the profiles of these radials hold NaN."""
        cells: set[Cell] = set()
        nearest = (math.inf, 0.0)
        for azimuths, radials in self._in_blocks(azimuths_deg, lengths_km, step_m):
            latitudes, longitudes = radials.latitude.ravel(), radials.longitude.ravel()
            missing = np.isnan(self._surface(latitudes, longitudes, self._unrecorded)[0])
            cells.update(cell for cell, _ in by_cell(latitudes[missing], longitudes[missing]))
            rows = missing.reshape(radials.latitude.shape)
            distances_km = np.where(rows.any(axis=1), rows.argmax(axis=1) * radials.step_km, np.inf)
            nearest = min(nearest, (float(distances_km.min()), float(azimuths[distances_km.argmin()])))
        return self._error(messages.where_terrain_ends(*nearest), cells, can_shorten=nearest[0] >= 1)

    def _site_error(self) -> TerrainError:
        opening = f"There is no terrain at the station (latitude {self._latitude:g}, longitude {self._longitude:g})."
        return self._error(opening, {self._cell}, can_shorten=False)

    def _error(self, opening: str, cells: set[Cell], *, can_shorten: bool) -> TerrainError:
        supply = self._downloads.supply if self._downloads else None
        with_voids = {cell for cell in cells if self._layers.has_tile(cell) or (supply and supply.at_hand(cell))}
        details = messages.missing_tiles(cells - with_voids, with_voids, supply, self._options, can_shorten)
        return TerrainError(" ".join([opening, *messages.false_sample_warnings(self._usage), details]))

    def _in_blocks(
        self, azimuths_deg: ArrayLike, lengths_km: ArrayLike, step_m: float
    ) -> Iterator[tuple[np.ndarray, Radials]]:
        azimuths, lengths = geodesics.checked_radials(azimuths_deg, lengths_km)
        size = max(1, int(_SURVEY_POINTS / (lengths.max(initial=0) * 1000 / step_m + 4)))
        for first in range(0, azimuths.size, size):
            block = azimuths[first : first + size], lengths[first : first + size]
            yield block[0], geodesics.trace(*block, step_m, latitude=self._latitude, longitude=self._longitude)

    def provenance(self) -> TerrainProvenance:
        """The files that the profiles so far rest on."""
        if self.provisional:
            return TerrainProvenance(source="smooth")
        others = [(path, "zone_polygons") for path in self._options.zone_polygons]
        if self._cover:
            others += [(path, "land_cover") for path in list(self._cover.classes.used_paths)]
        return self._usage.provenance(self._source_used(), others)

    def _source_used(self) -> Source:
        dataset = self._downloads.supply.dataset if self._downloads else None
        is_used = not self._layers.has_ground or any(grid.credit for grid in self._usage.grids())
        return cast(Source, dataset.name) if dataset and is_used else "none"

    def voids_filled(self) -> int:
        """How many samples of the profiles so far were filled from their surroundings."""
        return self._usage.voids_filled()

    def warnings(self) -> list[str]:
        """What a reader of the result should know about the profiles so far."""
        supply = self._downloads.supply if self._downloads else None
        if self.provisional:
            return messages.smooth_earth_warnings(self._options, supply.failures.get(self._cell) if supply else None)
        found = messages.usage_warnings(self._usage, self._options, self._source_used(), supply)
        if not self._polygons:
            self._quality.require_level_sea(partial(self._layers.ground_m, sampling=Sampling()))
        found += self._quality.warnings()
        found += layer_warnings(self._layers_near_site())
        ground_m = partial(self._layers.ground_m, beneath=self._downloads)
        if resolutions_m := {grid.resolution_m for grid in self._usage.grids()}:
            key = frozenset(self._horizon), frozenset(resolutions_m)
            points = np.frombuffer(b"".join(key[0])).reshape(-1, 4)
            doubts = partial(
                horizon_warnings, points[np.lexsort(points.T[::-1])], ground_m, self._unrecorded, resolutions_m
            )
            found += self.remembered(key, lambda _: (doubts(), 2 * points.nbytes))
        if self._at_site().voids_filled():
            found.append("The terrain has a void under the station, so its ground height is estimated from nearby.")
        if (added_m := self._layers.added_m(*self._site, self._unrecorded)[0]) > 0:
            found.append(f"The added layers put {added_m:.1f} m under the station, whose height counts from there.")
        return found + (self._cover.warnings() if self._cover else [])

    def _layers_near_site(self) -> list[tuple[str, np.ndarray]]:
        """Heights within a kilometre, by layer, and from the downloaded dataset if that was used."""
        has_downloads = any(grid.credit for grid in self._usage.grids())
        if len(self._options.dem) + has_downloads < 2:
            return []
        near = geodesics.trace(np.arange(0, 360, 30), 1, 125, latitude=self._latitude, longitude=self._longitude)
        points = near.latitude[:, 1:].ravel(), near.longitude[:, 1:].ravel()
        layers = self._layers.each_ground_m(*points)
        if self._downloads and has_downloads:
            layers.append((self._source_used(), self._downloads.sample(*points, Sampling())))
        return layers
