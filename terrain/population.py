"""People inside an area, from the user's raster. A cell that is partly inside counts in proportion."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import shapely
from pyproj import CRS, Geod, Transformer
from shapely.geometry.base import BaseGeometry

from terrain.errors import TerrainError
from terrain.raster_io import RasterReader

if TYPE_CHECKING:
    import rasterio

MAX_CELLS = 2_000_000_000
_STRIP_SAMPLES = 4_000_000
_MOST_SAMPLES_A_SIDE = 64
_MOST_IN_A_CELL = 1e9
_EDGE_DEG = 0.02
_DENSITY = re.compile(r"(?i)densi[td]|dichte|(/|per)[ _]?(sq|square)?[ ._]*(km|kilomet|ha\b|hectare)|km\^?[-⁻][2²]")


def _density_label(raster: "rasterio.DatasetReader") -> str:
    tags = {**raster.tags(), **raster.tags(1)}
    telling = (text for key, text in tags.items() if re.search("(?i)unit|name|title|description", key))
    return next(filter(_DENSITY.search, filter(None, (*raster.units, *raster.descriptions, *telling))), "")


class Population:
    """`falls_short` becomes true once an area is counted that the raster does not cover."""

    def __init__(self, path: Path, raster: "rasterio.DatasetReader", is_density: bool) -> None:
        if raster.crs is None or raster.transform.is_identity:
            raise TerrainError(f"{path} has no coordinate system. Export it as a GeoTIFF that has one.")
        if raster.count > 1:
            raise TerrainError(f"{path} has {raster.count} bands. Export only the one that counts people.")
        if not is_density and (label := _density_label(raster)):
            raise TerrainError(
                f"{path} says {label!r:.60}, so it holds a density and not the people in each cell. For people per "
                "km², add --set people.population_unit=per-km2."
            )
        self.path, self.falls_short = path, False
        self._raster, self._is_density, self._crs = raster, is_density, CRS.from_user_input(raster.crs)
        self._projection = Transformer.from_crs(4326, self._crs, always_xy=True)

    def count(self, area: BaseGeometry) -> float:
        """`area` is in WGS84 degrees, cut at the antimeridian."""
        parts = shapely.get_parts(area)
        parts = parts[shapely.area(parts) > 0]
        is_east = shapely.bounds(parts)[:, 0] >= 0
        sides = (shapely.multipolygons(side) for side in (parts[is_east], parts[~is_east]) if len(side))
        people = covered = whole = 0.0
        for side in sides:
            for cells in self._in_cells(side):
                people += self._sum(cells)
                covered += shapely.clip_by_rect(cells, 0, 0, self._raster.width, self._raster.height).area
            whole += cells.area
        self.falls_short |= covered < 0.999 * whole
        return people

    def _in_cells(self, area: BaseGeometry) -> Iterator[BaseGeometry]:
        """In columns and rows. A raster in degrees may number its longitudes a turn further east or west."""
        area = shapely.segmentize(area, _EDGE_DEG)
        x, y = self._projection.transform(*shapely.get_coordinates(area).T)
        if not np.isfinite(x + y).all():
            raise TerrainError(
                f"The zone lies outside the coordinate system of {self.path}. Give a raster of its area."
            )
        a, b, c, d, e, f = tuple(~self._raster.transform)[:6]
        for east in (x - 360, x + 360, x) if self._crs.is_geographic else (x,):
            yield shapely.set_coordinates(area, np.column_stack([a * east + b * y + c, d * east + e * y + f]))

    def _sum(self, cells: BaseGeometry) -> float:
        from rasterio import Affine
        from rasterio.features import rasterize

        left, top = (max(0, math.floor(edge)) for edge in cells.bounds[:2])
        right, bottom = np.minimum(np.ceil(cells.bounds[2:]), self._raster.shape[::-1]).astype(int).tolist()
        if left >= right or top >= bottom:
            return 0.0
        if (count := (right - left) * (bottom - top)) > MAX_CELLS:
            raise TerrainError(f"{self.path} has over {MAX_CELLS:,} cells under the zone. Give a coarser raster.")
        fine = max(1, min(_MOST_SAMPLES_A_SIDE, math.isqrt(_STRIP_SAMPLES // count)))
        people, step = 0.0, max(1, _STRIP_SAMPLES // ((right - left) * fine**2))
        for first in range(top, bottom, step):
            rows, columns = min(step, bottom - first), right - left
            placing = Affine(1 / fine, 0, left, 0, 1 / fine, first)
            inside = rasterize([cells], (rows * fine, columns * fine), transform=placing, dtype="uint8")
            if inside.any():
                share = inside.reshape(rows, fine, columns, fine).sum(axis=(1, 3), dtype=np.float32) / fine**2
                people += float((share * self._people_in(first, left, rows, columns)).sum())
        return people

    def _people_in(self, top: int, left: int, rows: int, columns: int) -> np.ndarray:
        """No data is nobody, as population rasters mark water and empty land so."""
        raster = self._raster
        stored = raster.read(1, window=((top, top + rows), (left, left + columns)), masked=True).astype(float)
        values = np.ma.masked_where(np.isnan(stored.data), stored * raster.scales[0] + raster.offsets[0]).filled(0.0)
        if (impossible := values[(values < 0) | (values > _MOST_IN_A_CELL)]).size:
            raise TerrainError(
                f"{self.path} holds {impossible[0]:g} people. If that means no data, declare it as such."
            )
        if not self._is_density:
            return values
        areas_m2 = []
        for row in range(top, top + rows):  # of the middle cell of each row
            across, down = left + columns // 2 + np.array([0, 1, 1, 0]), row + np.array([0, 0, 1, 1])
            a, b, c, d, e, f = tuple(raster.transform)[:6]
            corners = self._projection.transform(
                a * across + b * down + c, d * across + e * down + f, direction="INVERSE"
            )
            areas_m2.append(abs(Geod(ellps="WGS84").polygon_area_perimeter(*corners)[0]))
        return values * np.array(areas_m2)[:, np.newaxis] / 1e6


@contextmanager
def open_population(path: Path, *, is_density: bool = False) -> Iterator[Population]:
    """`is_density` says that the values are people per km², and not per cell."""
    with RasterReader().dataset(path) as raster, raster:
        yield Population(path, raster, is_density)
