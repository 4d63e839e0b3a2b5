"""Any raster that GDAL reads, in any coordinate system, sampled a block at a time."""

import math
from functools import cached_property, partial
from pathlib import Path

import numpy as np
import pyproj
import rasterio
from numpy.typing import ArrayLike
from rasterio.enums import MaskFlags
from rasterio.windows import Window

from terrain import false_heights
from terrain.errors import TerrainError
from terrain.files import raster_files
from terrain.geodesics import ELLIPSOID, checked_points
from terrain.grids import BLOCK, UNDECLARED_VOID, Grid, Sampling, blocks, without_impossible
from terrain.local_rasters import local_members
from terrain.raster_io import RasterReader
from terrain.raster_members import check_ascii_grid, mosaic_pieces

_METRES_PER_UNIT = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet", "international foot"), 0.3048),
    **dict.fromkeys(("us-ft", "ftus", "us survey foot", "us survey feet", "foot_us"), 1200 / 3937),
}
_WGS84 = pyproj.CRS(4326)
_SHALLOWEST_FILL_M = -300.0  # -999 ft. Scaled to less, -999 could be real ground
MAX_PIXELS_ACROSS = 10_000_000  # a mosaic of the whole Earth at 10 m has 4.3 million
MAX_STORED_BLOCK_PIXELS = 100_000_000  # GDAL unpacks a whole tile or strip to read one pixel of it


class Raster:
    """The first band of a file, with its scale and offset applied, and where it lies."""

    _precision: type[np.floating] = np.float64

    def __init__(self, path: Path, reader: RasterReader, crs: str | None = None) -> None:
        self.path = path
        self._reader, self._is_checked = reader, False
        with reader.dataset(path) as dataset:
            if dataset.count == 0 or dataset.transform.is_identity or dataset.transform.is_degenerate:
                raise TerrainError(f"{path} does not say where it lies. Export one band as a georeferenced GeoTIFF.")
            if dataset.count >= 3 and dataset.dtypes[0] == "uint8":
                raise TerrainError(f"{path} is a colour picture. Use the single-band file with the values themselves.")
            _check_size(path, dataset)
            self.shape: tuple[int, int] = dataset.shape
            self._transform = dataset.transform
            self._scale, self._offset = dataset.scales[0], dataset.offsets[0]
            self._band_unit = (dataset.units[0] or "").strip()
            self._crs = _coordinate_system(path, dataset.crs, crs)
            self._pieces = mosaic_pieces(dataset)
            self.holds_bytes = dataset.dtypes[0] in ("uint8", "int8") and self._scale == 1
        horizontal = self._crs.to_2d()
        self._from_wgs84 = None
        if not horizontal.equals(_WGS84, ignore_axis_order=True):
            try:
                self._from_wgs84 = pyproj.Transformer.from_crs(_WGS84, horizontal, always_xy=True)
            except pyproj.exceptions.ProjError as error:
                raise TerrainError(
                    f"{path} is in '{horizontal.name}', which has no place on Earth. Set crs."
                ) from error
        self._measure()

    def _measure(self) -> None:
        """Find the size of a pixel, and a box of latitudes and longitudes that holds the raster."""
        height, width = self.shape
        rows, columns = np.meshgrid(np.linspace(-0.5, height - 0.5, 33), np.linspace(-0.5, width - 0.5, 33))
        self._west_x = float(self._map_coordinates(rows, columns)[0].min())
        latitudes, longitudes = self.coordinates(rows, columns)
        latitude, longitude = self.coordinates(height / 2 + np.array([0, 1, 0]), width / 2 + np.array([0, 0, 1]))
        if not ((np.abs(latitude) <= 90).all() and (np.abs(longitude) <= 360).all()):
            raise TerrainError(f"{self.path} lies off the Earth in '{self._crs.name}'. Check its coordinate system.")
        lengths_m = ELLIPSOID.inv(longitude[[0, 0]], latitude[[0, 0]], longitude[1:], latitude[1:])[2]
        self.row_m, self.column_m = float(lengths_m[0]), float(lengths_m[1])

        self._latitudes, self._west, self._span_deg = (-90.0, 90.0), -180.0, 360.0
        if np.isfinite(latitudes).all():
            east_of_centre = (longitudes - longitude[0] + 180) % 360 - 180
            if np.ptp(east_of_centre) < 170:  # a wider raster may hold a pole
                margin = 0.02 * max(np.ptp(latitudes), np.ptp(east_of_centre)) + 0.01
                self._latitudes = latitudes.min() - margin, latitudes.max() + margin
                self._west = longitude[0] + east_of_centre.min() - margin
                self._span_deg = np.ptp(east_of_centre) + 2 * margin

    @cached_property
    def files(self) -> list[Path]:
        return [self.path, *local_members(self.path)]

    def pixels(self, latitudes: np.ndarray, longitudes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x, y = self._from_wgs84.transform(longitudes, latitudes) if self._from_wgs84 else (longitudes, latitudes)
        with np.errstate(invalid="ignore"):  # a projection gives infinity where it does not reach
            if self._crs.is_geographic:  # the file may count from 0 to 360, or run across the antimeridian
                x = x - 360 * np.floor((x - self._west_x + 1e-9) / 360)
            inverse = ~self._transform
            # GDAL's transform is to the pixel's corner, for pixel-is-point files too.
            return inverse.d * x + inverse.e * y + inverse.f - 0.5, inverse.a * x + inverse.b * y + inverse.c - 0.5

    def _map_coordinates(self, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        t, rows, columns = self._transform, rows + 0.5, columns + 0.5
        return t.a * columns + t.b * rows + t.c, t.d * columns + t.e * rows + t.f

    def coordinates(self, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x, y = self._map_coordinates(rows, columns)
        longitudes, latitudes = self._from_wgs84.transform(x, y, direction="INVERSE") if self._from_wgs84 else (x, y)
        return latitudes, longitudes

    def locate(
        self, latitudes: np.ndarray, longitudes: np.ndarray, rim: float = 0.5
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Which points lie within ``rim`` pixels of the outermost samples, and their rows and columns."""
        near = np.flatnonzero((latitudes >= self._latitudes[0]) & (latitudes <= self._latitudes[1]))
        east = longitudes[near] - self._west
        near = near[east - 360 * np.floor(east / 360) <= self._span_deg]
        rows, columns = self.pixels(latitudes[near], longitudes[near])
        (height, width), rim = self.shape, rim + 1e-6
        inside = (rows >= -rim) & (rows <= height - 1 + rim) & (columns >= -rim) & (columns <= width - 1 + rim)
        return near[inside], rows[inside], columns[inside]

    def window(self, rows: slice, columns: slice) -> np.ndarray:
        """Values, NaN for no data. The slices may run past the last row and column."""
        if not self._is_checked:  # now, since most files of a large folder are never read
            for path in self.files:
                check_ascii_grid(path, self._reader)
            self._is_checked = True
        window = Window.from_slices(
            (rows.start, min(rows.stop, self.shape[0])), (columns.start, min(columns.stop, self.shape[1]))
        )
        with self._reader.dataset(self.path) as dataset:
            stored = dataset.read(1, window=window)
            blank = stored == UNDECLARED_VOID
            if dataset.mask_flag_enums[0] != [MaskFlags.all_valid]:
                blank |= dataset.read_masks(1, window=window) == 0
        with np.errstate(over="ignore"):  # a nodata value may not fit
            values = stored.astype(self._precision)
        values[blank] = np.nan
        if self._pieces is not None:
            covered = np.zeros(values.shape, bool)
            for top, bottom, left, right in (self._pieces - np.repeat([rows.start, columns.start], 2)).clip(0):
                covered[top:bottom, left:right] = True
            values[~covered] = np.nan
        values *= self._scale
        values += self._offset
        return values

    def block(self, top: int, left: int) -> np.ndarray:
        """A block, with one more row and column so that it can be interpolated up to the next."""
        rows, columns = slice(top, top + BLOCK + 1), slice(left, left + BLOCK + 1)
        return self._reader.block((self.path, id(self), top, left), lambda: self.window(rows, columns))

    def samples(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        values = np.empty(rows.size)
        for top, left, group in blocks(rows, columns):
            values[group] = self.block(top, left)[rows[group] - top, columns[group] - left]
        return values


class RasterGrid(Raster, Grid):
    """A raster of heights. In one ``above_ground``, no data means that nothing stands there."""

    _precision = np.float32

    def __init__(
        self,
        path: Path,
        reader: RasterReader,
        *,
        crs: str | None = None,
        unit: str | None = None,
        above_ground: bool = False,
        is_tile: bool = False,
    ) -> None:
        super().__init__(path, reader, crs)
        self.is_tile = is_tile
        self._above_ground = above_ground
        self._metres_per_unit = _METRES_PER_UNIT[unit] if unit else self._own_unit_m()
        if not above_ground and any("ellipsoid" in axis.name.lower() for axis in self._crs.axis_info):
            raise TerrainError(
                f"The heights in {path} are above the ellipsoid, which lies up to 106 m from sea level. Convert them, "
                "as with `gdalwarp -t_srs EPSG:4326+5773`, or correct the file's coordinate system if it is wrong."
            )

    def _own_unit_m(self) -> float:
        if self._band_unit.lower() in _METRES_PER_UNIT:
            return _METRES_PER_UNIT[self._band_unit.lower()]
        cure = 'In the study file, write dem = [{path = "...", unit = "m"}], or "ft" or "us-ft".'
        if self._band_unit.lower() not in ("", "unknown", "unspecified"):
            raise TerrainError(f"{self.path} gives its heights in '{self._band_unit}'. {cure}")
        for axis in self._crs.axis_info:
            if axis.direction == "up":
                return axis.unit_conversion_factor
        if self._crs.is_projected and not math.isclose(self._crs.axis_info[0].unit_conversion_factor, 1):
            raise TerrainError(f"{self.path} is mapped in feet and does not give the unit of its heights. {cure}")
        return 1.0

    def window(self, rows: slice, columns: slice) -> np.ndarray:
        heights_m = self._stored_window(rows, columns)
        wall_m = false_heights.least_wall_m(self.resolution_m, is_tile=self.is_tile)
        fill_m = (false_heights.CUSTOMARY_FILL * self._scale + self._offset) * self._metres_per_unit
        fill_m = fill_m if fill_m < _SHALLOWEST_FILL_M else false_heights.CUSTOMARY_FILL
        if false_heights.may_hold_any(heights_m, wall_m, fill_m):
            margin = false_heights.MARGIN
            top, left = max(rows.start - margin, 0), max(columns.start - margin, 0)
            wider_m = self._stored_window(slice(top, rows.stop + margin), slice(left, columns.stop + margin))
            is_false = false_heights.find_false(wider_m, top, left, self.coordinates, self.resolution_m, wall_m, fill_m)
            height, width = heights_m.shape
            heights_m[is_false[rows.start - top :, columns.start - left :][:height, :width]] = np.nan
        return heights_m

    def stored_samples(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        values = np.empty(rows.size)
        for top, left, group in blocks(rows, columns):
            read = partial(self._stored_window, slice(top, top + BLOCK), slice(left, left + BLOCK))
            block = self._reader.block((self.path, id(self), top, left, "stored"), read)
            values[group] = block[rows[group] - top, columns[group] - left]
        return values

    def _stored_window(self, rows: slice, columns: slice) -> np.ndarray:
        heights_m = super().window(rows, columns)
        heights_m *= self._metres_per_unit
        without_impossible(heights_m)
        return np.nan_to_num(heights_m) if self._above_ground else heights_m

    def sample(self, latitudes: np.ndarray, longitudes: np.ndarray, sampling: Sampling) -> np.ndarray:
        heights_m = np.full(latitudes.size, np.nan)
        points, rows, columns = self.locate(latitudes, longitudes, rim=1.0 if self.is_tile else 0.5)
        if points.size == 0:
            return heights_m
        found = np.full(points.size, np.nan)
        interior = (rows >= 0) & (rows < self.shape[0] - 1) & (columns >= 0) & (columns < self.shape[1] - 1)
        found[interior] = self._interpolate(rows[interior], columns[interior])
        if (awkward := np.flatnonzero(np.isnan(found))).size:
            found[awkward] = self.interpolate_with_care(rows[awkward], columns[awkward], sampling)
        if sampling.record and not np.isnan(found).all():
            sampling.record(self, None)
        heights_m[points] = found
        return heights_m

    def _interpolate(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        heights_m = np.empty(rows.size)
        whole_rows, whole_columns = rows.astype(np.int64), columns.astype(np.int64)
        down, right = rows - whole_rows, columns - whole_columns
        for top, left, group in blocks(whole_rows, whole_columns):
            block = self.block(top, left)
            width, along = block.shape[1], right[group]
            corner = (whole_rows[group] - top) * width + whole_columns[group] - left
            upper = block.take(corner) * (1 - along) + block.take(corner + 1) * along
            lower = block.take(corner + width) * (1 - along) + block.take(corner + width + 1) * along
            heights_m[group] = upper + down[group] * (lower - upper)
        return heights_m


class NearestValues:
    """The value of the pixel at each point, from a raster or a folder of them: for classes and counts."""

    def __init__(self, path: Path, *, crs: str | None = None) -> None:
        reader = RasterReader()
        self._rasters = [Raster(file, reader, crs) for file in raster_files(path)]
        self.used_paths: set[Path] = set()

    def sample(self, *, latitudes: ArrayLike, longitudes: ArrayLike) -> np.ndarray:
        """Values in the shape of the points; NaN outside the rasters and where they have no data."""
        flat_latitudes, flat_longitudes, shape = checked_points(latitudes, longitudes)
        values = np.full(flat_latitudes.size, np.nan)
        for raster in self._rasters:
            points, rows, columns = raster.locate(flat_latitudes, flat_longitudes)
            if (lacking := np.isnan(values[points])).any():
                nearest_rows = np.floor(rows[lacking] + 0.5).astype(np.int64).clip(0, raster.shape[0] - 1)
                nearest_columns = np.floor(columns[lacking] + 0.5).astype(np.int64).clip(0, raster.shape[1] - 1)
                values[points[lacking]] = raster.samples(nearest_rows, nearest_columns)
                self.used_paths.update(raster.files)
        return values.reshape(shape)


def _check_size(path: Path, dataset: rasterio.DatasetReader) -> None:
    if max(dataset.shape) > MAX_PIXELS_ACROSS:
        raise TerrainError(f"{path} is over the limit of {MAX_PIXELS_ACROSS:,} pixels across. Cut out the part needed.")
    if math.prod(dataset.block_shapes[0]) > MAX_STORED_BLOCK_PIXELS:
        raise TerrainError(
            f"{path} is stored in blocks over the limit of {MAX_STORED_BLOCK_PIXELS:,} pixels, so it cannot be read in "
            "windows. Save it as a tiled GeoTIFF."
        )


def _coordinate_system(path: Path, own: rasterio.crs.CRS | None, given: str | None) -> pyproj.CRS:
    """The file's own, if it is tied to the Earth; else the one given."""
    try:
        named = pyproj.CRS.from_user_input(given) if given else None
    except pyproj.exceptions.CRSError as error:
        raise TerrainError(f"The crs '{given}' of {path} is unknown. Use a code like EPSG:4326.") from error
    if own and (own.is_geographic or own.is_projected):
        return pyproj.CRS.from_wkt(own.to_wkt(version="WKT2_2019"))
    if named is None:
        raise TerrainError(
            f"{path} has no coordinate system. Put a .prj file beside it or, for terrain, give --dem-crs EPSG:4326 "
            '(that code is for degrees on WGS84), or dem = [{path = "...", crs = "EPSG:4326"}] in the study file.'
        )
    return named
