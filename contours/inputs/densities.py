"""The density of terminals, from a raster or from polygons."""

import math
from pathlib import Path

import numpy as np
import shapely

from contours.core.errors import InputError
from contours.inputs.areas import read_features
from contours.inputs.headings import parse_heading
from contours.inputs.numbers import parse_number
from terrain import vector_files

MAX_POLYGONS = 200_000


def sample_density(path: Path, *, latitudes: np.ndarray, longitudes: np.ndarray) -> np.ndarray:
    """The density at each point, or NaN where the file has none. Where polygons overlap, the densest counts."""
    if path.suffix.lower() not in vector_files.SUFFIXES:
        from terrain.rasters import NearestValues

        density = NearestValues(path).sample(latitudes=latitudes, longitudes=longitudes)
        if (impossible := density[(density < 0) | np.isinf(density)]).size:
            raise InputError(f"{path} holds a density of {impossible[0]:g}. If that means no data, declare it as such.")
        return density
    shapes, values = _read_polygons(path)
    density = np.full(latitudes.size, np.nan)
    points = shapely.STRtree(shapely.points(longitudes.ravel(), latitudes.ravel()))
    polygon, point = points.query(shapes, predicate="intersects")
    np.fmax.at(density, point, values[polygon])
    return density.reshape(latitudes.shape)


def _read_polygons(path: Path) -> tuple[np.ndarray, np.ndarray]:
    frame = read_features(path, MAX_POLYGONS)
    names = [name for name in frame.columns if parse_heading(str(name)).name == "density"]
    if len(names) != 1:
        raise InputError(f"{path} needs polygons with one property named 'density'. Add or rename it.")
    shapes, values = frame.geometry.to_numpy(), []
    for number, (shape, value) in enumerate(zip(shapes, frame[names[0]], strict=True), start=1):
        where = f"Feature {number} of {path}"
        if not shape.geom_type.endswith("Polygon"):
            raise InputError(f"{where} is not a polygon. Remove it.")
        if shape.bounds[0] < -180 or shape.bounds[2] > 180:
            raise InputError(f"{where} reaches beyond 180° of longitude. Cut it at the antimeridian.")
        try:
            values.append(parse_number(value.strip(), None) if isinstance(value, str) else float(value))
        except (TypeError, ValueError):
            values.append(math.nan)
        if not 0 <= values[-1] < math.inf:
            raise InputError(f"{where} has the density {value!r:.40}. Give a plain number, 0 or more.")
    return shapely.make_valid(shapes, method="structure", keep_collapsed=False), np.array(values)
