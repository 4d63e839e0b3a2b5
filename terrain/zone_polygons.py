"""The user's polygons that override zones, as for a new reservoir or reclaimed land."""

import contextlib
import math
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely

from terrain.errors import TerrainError
from terrain.grids import HIGHEST_M
from terrain.vector_files import read_features
from terrain.zones import COASTAL_HEIGHT_M, COASTAL_LAND, COASTAL_REACH_KM, INLAND, SEA

MAX_POLYGONS = 2000  # every point of every radial is tried against each
_ZONES = {"A1": COASTAL_LAND, "A2": INLAND, "B": SEA}
_EDGE_DEG = 0.05  # edges are cut this short, to keep their course from one projection to another


class ZonePolygons:
    """``height_at(latitude, longitude)`` gives the level of a lake that has no ``level_m`` of its own."""

    def __init__(self, paths: Sequence[Path], height_at: Callable[[float, float], float]) -> None:
        self._areas: list[tuple[shapely.Geometry, int, float]] = []
        self._shores: list[tuple[shapely.Geometry, float]] = []
        for path in paths:
            for area, zone, level_m in _read(path):
                self._areas.append((area, zone, level_m))
                if zone == SEA:
                    if math.isnan(level_m):
                        inside = area.representative_point()
                        level_m = height_at(inside.y, inside.x)
                    # With the level unknown, all the shore counts as low, which errs towards a larger zone.
                    self._shores.append((_surroundings(area), math.inf if math.isnan(level_m) else level_m))

    def apply(self, latitudes: np.ndarray, longitudes: np.ndarray, heights_m: np.ndarray, zones: np.ndarray) -> None:
        """Change ``zones`` in place, and ``heights_m`` on water whose level is given."""
        for shore, level_m in self._shores:
            low = (zones == INLAND) & (heights_m <= level_m + COASTAL_HEIGHT_M)
            zones[_inside(shore, latitudes, longitudes, low)] = COASTAL_LAND
        undecided = np.ones(zones.size, bool)
        for area, zone, _ in self._areas:
            points = _inside(area, latitudes, longitudes, undecided)
            zones[points], undecided[points] = zone, False
        unlevelled = (zones == SEA) & ~undecided
        for area, zone, level_m in self._areas:
            if zone == SEA and not math.isnan(level_m):
                points = _inside(area, latitudes, longitudes, unlevelled)
                heights_m[points], unlevelled[points] = level_m, False


def _inside(area: shapely.Geometry, latitudes: np.ndarray, longitudes: np.ndarray, among: np.ndarray) -> np.ndarray:
    """The indices of the points that are marked in ``among`` and lie in the area."""
    west, south, east, north = area.bounds
    near = np.flatnonzero(among & (latitudes >= south) & (latitudes <= north))
    eastings_deg = west + (longitudes[near] - west) % 360
    near, eastings_deg = near[eastings_deg <= east], eastings_deg[eastings_deg <= east]
    if near.size == 0:
        return near
    own_copy = shapely.from_wkb(area.wkb)  # a prepared geometry must not be shared between threads
    shapely.prepare(own_copy)
    return near[shapely.intersects_xy(own_copy, eastings_deg, latitudes[near])]


def _surroundings(area: shapely.Geometry) -> shapely.Geometry:
    centre = area.centroid
    local = pyproj.Proj(proj="aeqd", lat_0=centre.y, lon_0=centre.x, ellps="WGS84")
    flat = shapely.transform(shapely.segmentize(area, _EDGE_DEG), local, interleaved=False)
    grown = shapely.segmentize(flat.buffer(COASTAL_REACH_KM * 1000, quad_segs=32), 5000)

    def to_degrees(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        longitudes, latitudes = local(x, y, inverse=True)
        return centre.x + (longitudes - centre.x + 180) % 360 - 180, latitudes

    return shapely.transform(grown, to_degrees, interleaved=False)


def _read(path: Path) -> list[tuple[shapely.Geometry, int, float]]:
    table = read_features(path, max_features=MAX_POLYGONS)
    columns = {re.sub(r"[\W_]", "", str(name).lower()): name for name in table.columns}
    if "zone" not in columns:
        raise TerrainError(f"{path} needs polygons with a property 'zone' that is A1, A2 or B.")
    if "levelm" not in columns and (levels := [name for key, name in columns.items() if "level" in key]):
        raise TerrainError(f"{path} has the property {levels[0]!r}. For the water's height in metres, name it level_m.")
    areas = []
    for number, feature in enumerate(table.to_dict("records"), start=1):
        where, shape = f"Feature {number} of {path}", feature["geometry"]
        zone = _ZONES.get(str(feature[columns["zone"]]).strip().upper())
        if zone is None:
            raise TerrainError(f"{where} has the zone '{feature[columns['zone']]}'. Use A1, A2 or B.")
        if not shape.geom_type.endswith("Polygon"):
            raise TerrainError(f"{where} is not a polygon. Remove it.")
        level_m = _level_m(feature.get(columns.get("levelm")), where)
        parts = shapely.get_parts(shapely.make_valid(shape, method="structure", keep_collapsed=False))
        areas += [(part, zone, level_m) for part in parts if not part.is_empty]
    return areas


def _level_m(value: Any, where: str) -> float:
    """NaN for a blank."""
    if isinstance(value, str) and re.fullmatch(r"\s*[1-9],\d{3}\s*", value):
        raise TerrainError(f"{where} has the level_m '{value}', whose comma is unclear. Give it as a plain number.")
    with contextlib.suppress(ValueError):
        level_m = math.nan if value in (None, "") else float(str(value).replace(",", "."))
        if not abs(level_m) > HIGHEST_M:
            return level_m
    raise TerrainError(f"{where} has the level_m '{value}'. Give a number of metres above sea level.")
