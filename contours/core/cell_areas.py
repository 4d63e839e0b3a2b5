"""From flagged cells of a grid to their area and their polygons."""

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from contours.core.features import Bounds, cell_axes
from contours.core.geometry import WGS84, turned_into
from propagation.arrays import Floats


def row_areas_km2(bounds: Bounds, shape: tuple[int, ...]) -> Floats:
    """Of one cell in each row, on the ellipsoid."""
    sines = np.sin(np.radians(cell_axes(bounds, shape[0], 1)[0]))
    radii_km2 = (WGS84.a / 1000) ** 2 * (1 - WGS84.es) / (1 - WGS84.es * sines**2) ** 2 * np.sqrt(1 - sines**2)
    return (
        radii_km2
        * np.radians((bounds.north - bounds.south) / shape[0])
        * np.radians((bounds.east - bounds.west) / shape[1])
    )


def cells_area_km2(flagged: NDArray[np.bool_], bounds: Bounds) -> float:
    return float(np.count_nonzero(flagged, axis=1) @ row_areas_km2(bounds, flagged.shape))


def cells_shape(flagged: NDArray[np.bool_], bounds: Bounds) -> BaseGeometry:
    """Exactly those cells, in degrees, cut at the antimeridian."""
    from rasterio.features import shapes

    if not flagged.any():
        return shapely.MultiPolygon()
    found = [shapely.geometry.shape(each) for each, _ in shapes(flagged.view(np.uint8), flagged)]
    steps_deg = np.array([bounds.east - bounds.west, bounds.south - bounds.north]) / flagged.shape[::-1]
    area = shapely.transform(
        shapely.MultiPolygon(found), lambda points: np.round(points * steps_deg + [bounds.west, bounds.north], 7)
    )
    if bounds.west < -180 or bounds.east > 180:
        area = turned_into(area, shapely.box(-180, -90, 180, 90))
    return shapely.orient_polygons(area)
