"""The terrain round a station."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from contours.core.caution import Caution, cautions
from contours.core.errors import InputError
from contours.core.features import Bounds, Grid, cell_centres
from contours.core.geometry import Origin
from contours.core.progress import silent
from contours.core.tables import listed
from contours.engine.fences import Fences, fences_of
from contours.engine.height_error import HeightError
from contours.study.base import value_at
from contours.study.provenance import Traced
from contours.study.resolved import ResolvedStation, narrowed
from contours.study.sections import MAX_RANGE_KM
from contours.study.station import CATALOGUE, ESTIMATE, POSITION
from data_fetch.progress import Progress
from terrain.errors import TerrainError
from terrain.landmask import is_sea
from terrain.options import TerrainOptions
from terrain.sharing import SharedTerrain
from terrain.surface import Terrain, open_terrain

RELIEF_BEYOND = 1.1  # × the zone's radius
_RELIEF_CELLS = 500
_PAST_A_FENCE_KM = 0.1
_GROUND_TOLERANCE_M = 30.0


class _LateGrid(Grid):
    """Read when it is first drawn, since most of a series of builds never are."""

    @classmethod
    def of(cls, read: Callable[[], NDArray[np.float32]], bounds: Bounds, name: str, unit: str) -> "_LateGrid":
        grid = cls.__new__(cls)
        vars(grid).update(read=read, bounds=bounds, name=name, unit=unit)
        return grid

    @cached_property
    def values(self) -> NDArray[np.float32]:
        return vars(self)["read"]()

    def __reduce__(self) -> tuple[type[Grid], tuple[object, ...]]:
        return Grid, (self.values, self.bounds, self.name, self.unit)


@dataclass(eq=False)
class Ground:
    """The terrain is opened when it is first needed. A position that `may_be_at_sea` is not taken for a slip."""

    origin: Origin
    options: TerrainOptions
    expected_height_m: float | None = None
    may_be_at_sea: bool = False
    progress: Progress = silent
    reuse: SharedTerrain | None = None
    smooth_tiles: set[str] = field(default_factory=set)  # those that a provisional run would have read
    height_error: HeightError | None = None  # added to the land along radials
    fences: Fences = ()
    antenna_m: float = 0.0  # where paths end, above the ground

    @classmethod
    def of(
        cls,
        study: Traced,
        options: TerrainOptions,
        progress: Progress = silent,
        reuse: SharedTerrain | None = None,
        rings_round: Origin | None = None,
    ) -> "Ground":
        """Round the station of any kind of study."""
        station = narrowed(ResolvedStation, value_at(study, "station"), "station.")
        is_trusted = station.at_sea or all(study.source_of(key) in (CATALOGUE, ESTIMATE) for key in POSITION)
        origin = Origin(latitude=station.latitude, longitude=station.longitude)
        fences = fences_of(value_at(study, "obstacles") or (), origin, rings_round or origin)
        place = origin, options, station.ground_height_m, is_trusted
        return cls(*place, progress, reuse, fences=fences, antenna_m=station.height_m)

    @property
    def has_obstacles(self) -> bool:
        """Whether anything may stand between the points of a radial."""
        return bool(self.fences or self.terrain.fine_spacing_m)

    @property
    def fence_reach_km(self) -> float:
        """The length of a radial that crosses them all."""
        return min(MAX_RANGE_KM, max((fence.reach_km + _PAST_A_FENCE_KM for fence in self.fences), default=0.0))

    @property
    def is_alike_all_round(self) -> bool:
        return self.provisional and all(fence.radius_km for fence in self.fences)

    @property
    def uses_terrain(self) -> bool:
        return "terrain" in vars(self)

    @property
    def provisional(self) -> bool:
        return self.uses_terrain and self.terrain.provisional

    @cached_property
    def terrain(self) -> Terrain:
        place = vars(self.origin)
        try:
            terrain = open_terrain(
                self.options,
                fallback_height_m=self.expected_height_m,
                progress=self.progress,
                shared=self.reuse,
                **place,
            )
        except TerrainError:
            if not self.may_be_at_sea and is_sea(**place):
                raise self._in_the_sea() from None
            raise
        if not self.may_be_at_sea and terrain.site_is_sea:
            raise self._in_the_sea()
        return terrain

    def rest(self) -> None:
        """So that the memory of many stations does not add up."""
        if self.uses_terrain:
            self.terrain.rest()

    def on(self, terrain: Terrain) -> "Ground":
        """The same ground, read through a terrain that keeps a record of its own."""
        ground = copy.copy(self)
        ground.terrain = terrain
        return ground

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
        bounds = self.bounds(max(1.0, RELIEF_BEYOND * round(radius_km, 3)))  # as a saved result has it
        terrain = self.terrain.apart()

        def read() -> NDArray[np.float32]:
            return terrain.heights_m(**cell_centres(bounds, _RELIEF_CELLS, _RELIEF_CELLS)).astype(np.float32)

        return _LateGrid.of(read, bounds, "height", "m") if self.reuse else Grid(read(), bounds, "height", "m")

    def record(self) -> dict[str, Any]:
        """What has been read so far, as a study's provenance keeps it."""
        return self.terrain.provenance().model_dump(mode="json", exclude_none=True) if self.uses_terrain else {}

    def warnings(self) -> list[Caution]:
        if not self.uses_terrain:
            return []
        terrain, expected_m = self.terrain, self.expected_height_m
        warnings = cautions("terrain", terrain.warnings())
        if terrain.provisional:
            fact = (
                f"PROVISIONAL: this was computed over a smooth inland Earth at {terrain.ground_height_m:g} m, with "
                "no terrain. Do not put it in a licence."
            )
            needs = f"It needs the tiles {listed(sorted(self.smooth_tiles))}. " if self.smooth_tiles else ""
            cure = (
                f"{needs}Run it with a network, give the tiles with "
                "--dem FOLDER, or run `contour terrain fetch` on another machine and copy its cache. `contour demo` "
                "shows a zone on real terrain with nothing downloaded."
            )
            return [Caution("smooth_earth", fact, cure), *warnings]
        if voids := terrain.voids_filled():
            fact = f"Voids in the terrain were filled from their surroundings: {voids:,} samples on the radials."
            plain = "Small gaps in the height data were filled from their surroundings."
            warnings.append(Caution("voids_filled", fact, plain=plain))
        if expected_m is not None and abs(expected_m - terrain.ground_height_m) > _GROUND_TOLERANCE_M:
            fact = (
                f"The terrain puts the ground at the station at {terrain.ground_height_m:.0f} m, not the "
                f"{expected_m:g} m expected. The terrain's height is used."
            )
            warnings.append(Caution("ground_height", fact, "Check the position, and the terrain's unit."))
        return warnings
