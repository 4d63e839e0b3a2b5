"""Service areas and a satellite beam's gain contours, from GIS files."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from contours.core.errors import InputError
from contours.inputs.headings import parse_heading
from contours.inputs.numbers import parse_number
from terrain import vector_files
from terrain.errors import TerrainError

if TYPE_CHECKING:
    import geopandas

MAX_FEATURES, MAX_VERTICES = 20_000, 2_000_000
_GAIN_NAMES = ("gain", "relative gain", "level")


class GainContours(NamedTuple):
    """The area inside each contour, highest first, and the points of peak gain. Levels are dB from the peak."""

    levels_db: tuple[float, ...]
    areas: tuple[BaseGeometry, ...]
    peaks: tuple[BaseGeometry, ...]


def read_features(path: Path, max_features: int) -> "geopandas.GeoDataFrame":
    """The one layer of a GeoJSON file, GeoPackage or shapefile, in WGS84 degrees."""
    try:
        return vector_files.read_features(path, max_features=max_features)
    except TerrainError as error:
        raise InputError(str(error)) from None


def _read_areas(path: Path) -> "geopandas.GeoDataFrame":
    frame = read_features(path, MAX_FEATURES)
    if shapely.get_num_coordinates(frame.geometry).sum() > MAX_VERTICES:
        raise InputError(f"{path} has more than {MAX_VERTICES} vertices, which is the limit. Simplify it.")
    return frame


def _enclosed(shape: BaseGeometry, where: str) -> BaseGeometry:
    parts = []
    for part in shapely.get_parts(shapely.get_parts(shapely.force_2d(shape))):
        if part.geom_type == "LineString" and part.is_closed and len(part.coords) > 3:
            part = shapely.Polygon(part)
        if part.geom_type != "Polygon":
            raise InputError(f"{where} is not a polygon or a closed line. Close it, or remove it.")
        parts.append(shapely.make_valid(part, method="structure", keep_collapsed=False))
    if not (area := shapely.union_all(parts)).area:
        raise InputError(f"{where} encloses nothing. Remove it.")
    return area


def read_service_area(path: Path) -> BaseGeometry:
    """All the file's polygons together."""
    shapes = enumerate(_read_areas(path).geometry, start=1)
    return shapely.union_all([_enclosed(shape, f"Feature {number} of {path}") for number, shape in shapes])


def read_lines(path: Path) -> shapely.MultiLineString:
    """All the file's lines, and the outlines of its polygons."""
    lines = []
    for number, shape in enumerate(_read_areas(path).geometry, start=1):
        for part in shapely.get_parts(shapely.get_parts(shapely.force_2d(shape))):
            if not part.length:
                raise InputError(f"Feature {number} of {path} is a point. Remove it, or test points with `check`.")
            lines += list(shapely.get_parts(part.boundary if part.geom_type == "Polygon" else part))
    return shapely.MultiLineString(lines)


def _level_db(value: object, offset_db: float, where: str) -> float:
    try:
        level_db = parse_number(str(value).strip(), None if isinstance(value, str) else ".") - offset_db
    except ValueError:
        level_db = math.nan
    if not -100 <= level_db <= 1e-6:
        raise InputError(
            f"{where} has the gain {str(value)!r:.40}. Give gain_db from the peak, such as -3, or gain_dbi up to the "
            "beam's peak_gain_dbi."
        )
    return min(level_db, 0.0)


def read_gain_contours(path: Path, peak_gain_dbi: float) -> GainContours:
    """Polygons or closed lines with a `gain_db` or a `gain_dbi`. A point marks a peak."""
    frame = _read_areas(path)
    names = [name for name in frame.columns if parse_heading(str(name)).name in _GAIN_NAMES]
    if len(names) != 1:
        raise InputError(f"{path} needs one property named gain_db (from the peak) or gain_dbi. Add or rename it.")
    offset_db = peak_gain_dbi if parse_heading(names[0]).unit == "dbi" else 0.0
    by_level: dict[float, list[BaseGeometry]] = {}
    peaks = []
    for number, (shape, value) in enumerate(zip(frame.geometry, frame[names[0]], strict=True), start=1):
        level_db = _level_db(value, offset_db, where := f"Feature {number} of {path}")
        if shape.geom_type != "Point":
            by_level.setdefault(level_db, []).append(_enclosed(shape, where))
        elif level_db == 0:
            peaks.append(shapely.force_2d(shape))
        else:
            raise InputError(f"{where} is a point, which marks a peak, but its gain is not the peak's. Remove it.")
    if not by_level:
        raise InputError(f"{path} holds no contour. Add polygons or closed lines.")
    levels_db, areas = sorted(by_level, reverse=True), [shapely.Polygon()]
    for level_db in levels_db:  # each takes in those above it, so that bands between contours read the same
        areas.append(shapely.union_all([areas[-1], *by_level[level_db]]))
        if areas[-1].area <= areas[-2].area * (1 + 1e-9):
            raise InputError(f"{path}: the {level_db:g} dB contour lies inside a higher one. Check their gains.")
    return GainContours(tuple(levels_db), tuple(areas[1:]), tuple(peaks))
