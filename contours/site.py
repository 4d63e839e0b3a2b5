"""A study's place on Earth: its terrain, the propagation model for paths to it, and radials in blocks."""

import copy
import math
from collections.abc import Callable
from functools import cached_property
from typing import TypeVar

import numpy as np

from contours.clutter import clutter_warnings, end_clutter
from contours.errors import InputError
from contours.features import Bounds, Grid, cell_centres
from contours.geometry import Floats, Origin
from contours.parallel import map_threads
from contours.progress import Progress, silent
from contours.rerun import input_checksums
from contours.study.model import Study
from contours.study.resolve import resolve
from contours.study.sections import ClutterSettings, SearchSettings
from contours.study.station import CATALOGUE, ESTIMATE
from contours.study.usage import Command
from propagation import jit
from propagation.interface import PropagationModel
from propagation.link import Link
from propagation.p452.model import P452
from propagation.profile import MIN_POINTS, Radial
from terrain.errors import TerrainError
from terrain.landmask import is_sea
from terrain.sharing import SharedTerrain
from terrain.surface import Terrain, open_terrain

Outcome = TypeVar("Outcome")

RELIEF_BEYOND = 1.1  # × the zone's radius
_POINTS_PER_BLOCK = 100_000
_RELIEF_CELLS = 500


class Site:
    """Resolves a study. The terrain is opened when it is first needed."""

    def __init__(
        self, study: Study, progress: Progress = silent, reuse: SharedTerrain | None = None, command: Command = "build"
    ) -> None:
        self.study, self.command = resolve(study), command
        self.progress, self._reuse = progress, reuse
        self.input_sha256 = input_checksums(self.study)
        self.smooth_tiles: set[str] = set()  # the tiles that a provisional run would have read
        self._transmitter_heights_m: set[float] = set()
        self._models: dict[tuple[float, float], PropagationModel] = {}
        station = self.study.station
        assert station.name and station.latitude is not None and station.longitude is not None and station.height_m
        self.name, self.height_m = station.name, station.height_m
        self.origin = Origin(latitude=station.latitude, longitude=station.longitude)
        if not jit.is_compiled():
            progress("Compiling the numerical kernels for this machine. This happens once, and takes 10 to 30 s.", 0, 0)

    @property
    def uses_terrain(self) -> bool:
        return "terrain" in vars(self)

    @property
    def provisional(self) -> bool:
        return self.uses_terrain and self.terrain.provisional

    @cached_property
    def terrain(self) -> Terrain:
        station, place = self.study.station, vars(self.origin)
        is_trusted = station.at_sea or all(
            self.study.source_of(f"station.{key}") in (CATALOGUE, ESTIMATE) for key in place
        )
        try:
            terrain = open_terrain(
                self.study.terrain,
                fallback_height_m=station.ground_height_m,
                progress=self.progress,
                shared=self._reuse,
                **place,
            )
        except TerrainError:
            if not is_trusted and is_sea(**place):
                raise self._in_the_sea() from None
            raise
        if not is_trusted and terrain.site_is_sea:
            raise self._in_the_sea()
        return terrain

    def _in_the_sea(self) -> InputError:
        north, east = self.origin.latitude, self.origin.longitude
        slips = {
            "latitude and longitude are swapped": (east, north),
            "the longitude has the wrong sign (west is negative)": (north, -east),
            "the latitude has the wrong sign (south is negative)": (-north, east),
        }
        likely = [slip for slip, (y, x) in slips.items() if abs(y) <= 90 and not is_sea(latitude=y, longitude=x)]
        return InputError(
            f"Latitude {north:g}, longitude {east:g} is in the sea. Check whether {' or '.join(likely or slips)}. "
            "If the station really is offshore, add --set station.at_sea=true."
        )

    @property
    def azimuths_deg(self) -> Floats:
        step_deg = self.study.search.azimuth_step_deg
        return np.round(np.arange(math.ceil(360 / step_deg - 1e-6)) * step_deg, 9)

    def searching(self, search: SearchSettings) -> "Site":
        """The same place and terrain, searched in another way."""
        self.terrain  # noqa: B018 (opened first, so that both record what they read in one place)
        other = copy.copy(self)
        other.study = self.study.model_copy(update={"search": search})
        return other

    @property
    def clutter(self) -> ClutterSettings:
        """Without P.2108 where the terrain holds the buildings themselves."""
        has_buildings = any(layer.mode == "add" for layer in self.study.terrain.dem)
        return self.study.clutter.model_copy(update={"station": None, "transmitter": None} if has_buildings else {})

    def clutter_warnings(self) -> list[str]:
        terrain = self.terrain.provenance() if self.uses_terrain else None
        return clutter_warnings(self.study, self._transmitter_heights_m, terrain)

    def link(self, frequency_ghz: float, transmitter_height_m: float) -> Link:
        self._transmitter_heights_m.add(transmitter_height_m)
        return Link(
            frequency_ghz=frequency_ghz,
            transmitter_height_m=transmitter_height_m,
            receiver_height_m=self.height_m,
            **dict(self.study.climate),
            **dict(self.study.propagation),
        )

    def model(self, frequency_ghz: float, transmitter_height_m: float) -> PropagationModel:
        """For paths from an interferer to the station, with any P.2108 clutter. The fixed Lc is left to the method."""
        key = frequency_ghz, transmitter_height_m
        if key not in self._models:
            self._models[key] = end_clutter(P452, self.link(*key), self.clutter)
        return self._models[key]

    def map_radials(
        self,
        azimuths_deg: Floats,
        lengths_km: Floats,
        work: Callable[[int, Radial], Outcome],
        label: str,
        *,
        allow_short: bool = False,
        step_m: float | None = None,
    ) -> list[Outcome | None]:
        """Call `work` with each radial's index and ground, in threads, holding only a few radials at a time.

        Missing terrain is an error, unless `allow_short`: then a radial ends where its terrain does, and one too short
        for any path gives None.
        """
        terrain, step_m = self.terrain, step_m or self.study.search.profile_step_m
        if not len(azimuths_deg):
            return []
        if terrain.provisional:
            self.smooth_tiles.update(terrain.tiles_needed(azimuths_deg, lengths_km))
        terrain.prefetch(azimuths_deg, lengths_km)
        most_points = math.ceil(lengths_km.max() * 1000 / step_m) + MIN_POINTS
        no_cover_m, block_size = np.zeros(most_points), max(1, _POINTS_PER_BLOCK // most_points)

        outcomes: list[Outcome | None] = [None] * len(azimuths_deg)

        def work_on_block(block: np.ndarray) -> None:
            rows = terrain.profiles(azimuths_deg[block], lengths_km[block], step_m)
            for row, count in enumerate(rows.point_counts):
                height_m, cover_m = rows.height_m[row], no_cover_m if rows.cover_m is None else rows.cover_m[row]
                missing = np.isnan(height_m[:count] if rows.cover_m is None else height_m[:count] + cover_m[:count])
                if missing.any():
                    if not allow_short:
                        raise terrain.missing_error(azimuths_deg, lengths_km, step_m)
                    count = missing.argmax()
                ground = (column[:count] for column in (height_m, cover_m, rows.zone[row], rows.latitude[row]))
                if count >= MIN_POINTS:
                    outcomes[block[row]] = work(int(block[row]), Radial(float(rows.step_km[row]), *ground))

        order = np.argsort(azimuths_deg, kind="stable")  # neighbours cross the same tiles
        blocks = [order[first : first + block_size] for first in range(0, len(order), block_size)]
        map_threads(work_on_block, blocks, label, self.progress)
        return outcomes

    def radial(self, azimuth_deg: float, length_km: float) -> Radial:
        azimuths_deg, lengths_km = np.array([azimuth_deg]), np.array([length_km])
        (radial,) = self.map_radials(azimuths_deg, lengths_km, lambda _, ground: ground, "")
        if radial is None:
            raise self.terrain.missing_error(azimuths_deg, lengths_km)
        return radial

    def bounds(self, radius_km: float) -> Bounds:
        """The box round a circle about the station."""
        ring = self.origin.towards(np.arange(360.0), radius_km)
        east_deg = (ring["longitude"] - self.origin.longitude + 180) % 360 - 180
        west, east = self.origin.longitude + east_deg.min(), self.origin.longitude + east_deg.max()
        poles_km = self.origin.bearing_of(latitude=[-90.0, 90.0], longitude=0.0)["distance_km"]
        south, north = np.where(poles_km < radius_km, [-90, 90], [ring["latitude"].min(), ring["latitude"].max()])
        return Bounds(float(west), float(south), float(east), float(north))

    def relief(self, radius_km: float) -> Grid | None:
        """The terrain round a zone of this size, for hillshades."""
        if not self.uses_terrain or self.provisional:
            return None
        bounds = self.bounds(max(1.0, RELIEF_BEYOND * radius_km))
        heights_m = self.terrain.heights_m(**cell_centres(bounds, _RELIEF_CELLS, _RELIEF_CELLS))
        return Grid(heights_m.astype(np.float32), bounds, "height", "m")
