"""The shapes of a GeoJSON file, GeoPackage or shapefile, with none dropped or misplaced in silence."""

import json
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import shapely

from terrain.errors import TerrainError
from terrain.files import companions
from terrain.vector_guard import safe_copy

if TYPE_CHECKING:
    import geopandas

MAX_BYTES = 100_000_000
SUFFIXES = (".geojson", ".json", ".gpkg", ".shp")
_EDGE_M = 1000.0  # an edge this short keeps its course within centimetres, from a grid to degrees
_MOST_ADDED_VERTICES = 1_000_000


def read_features(path: Path, *, max_features: int) -> "geopandas.GeoDataFrame":
    """The file's one layer, in WGS84 degrees."""
    try:
        if path.exists() and not path.is_file():
            raise TerrainError(f"{path} is not a file. Name a file of shapes.")
        if any(each.stat().st_size > MAX_BYTES for each in (path, *companions(path))):
            raise TerrainError(f"{path} is over the limit of {MAX_BYTES / 1e6:g} MB. Simplify it, or cut out a part.")
        parts = {each.suffix.lower(): each.read_bytes() for each in (path, *companions(path))}
    except OSError as error:
        raise TerrainError(f"{path} cannot be read: {error.strerror}. Check the name and the folder.") from None
    return in_degrees(read_layer(parts, path, max_features), path)


def read_layer(
    parts: Mapping[str, bytes], path: Path, max_features: int, choose: Callable[[dict[str, str]], list[str]] = list
) -> "geopandas.GeoDataFrame":
    """One layer, in its own coordinate system. ``path`` is the name that the user knows it by.

    ``parts`` are the contents of the file and then its companions, by suffix. ``choose`` is given the type of geometry
    of each layer, and names those that could be meant.
    """
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError
    from pyproj.exceptions import ProjError

    if ".shp" in parts and (lacking := sorted({".shx", ".dbf"} - parts.keys())):
        raise TerrainError(f"{path} lacks its {lacking[0]} file. Keep all the files of a shapefile together.")
    try:
        with tempfile.TemporaryDirectory() as scratch:
            source = safe_copy(parts, Path(scratch))
            options = {".gml": {"DOWNLOAD_SCHEMA": "NO"}, ".geojson": {"DATE_AS_STRING": "YES"}}.get(source.suffix, {})
            if not options:  # a GML file could not be listed without its schema being fetched
                layers = choose({name: kind for name, kind in pyogrio.list_layers(source) if kind})
                if len(layers) != 1:
                    found = f"several layers ({', '.join(layers):.200})" if layers else "no layer of the right shapes"
                    raise TerrainError(f"{path} has {found}. Export only the one that is meant.")
                options = {"layer": layers[0]}
            frame = pyogrio.read_dataframe(source, max_features=max_features + 1, **options)
    except TerrainError:
        raise
    except json.JSONDecodeError as error:
        raise TerrainError(f"{path}, line {error.lineno}: this is not valid JSON ({error.msg}).") from None
    except (
        DataLayerError,
        DataSourceError,
        ProjError,
        ValueError,
        LookupError,
        RecursionError,
        shapely.errors.ShapelyError,
    ) as error:
        raise TerrainError(
            f"{path} cannot be read ({error!s:.200}). Export it again, as GeoJSON, GeoPackage or shapefile."
        ) from None
    if len(frame) > max_features:
        raise TerrainError(f"{path} has more than {max_features} shapes, which is the limit. Merge them, or split it.")
    if frame.empty or "geometry" not in frame.columns:
        raise TerrainError(f"{path} holds no features. Export it again with its shapes.")
    return frame


def in_degrees(frame: "geopandas.GeoDataFrame", path: Path) -> "geopandas.GeoDataFrame":
    """In WGS84. An edge is straight in the file's own coordinate system."""
    from pyproj.exceptions import ProjError

    if frame.crs is None:
        raise TerrainError(f"{path} has no coordinate system. Put its .prj file beside it, or save it as GeoJSON.")
    try:
        if frame.crs.is_projected and np.isfinite(length := frame.length.sum()):
            step = max(_EDGE_M / frame.crs.axis_info[0].unit_conversion_factor, length / _MOST_ADDED_VERTICES)
            frame = frame.set_geometry(frame.segmentize(step))
        frame = frame.to_crs(4326)
    except (ProjError, shapely.errors.ShapelyError) as error:
        raise TerrainError(f"{path} cannot be put into degrees ({error!s:.200}). Export it as GeoJSON.") from None
    _check_places(frame.geometry.to_numpy(), path)
    return frame


def _check_places(shapes: np.ndarray, path: Path) -> None:
    bounds = shapely.bounds(shapes)  # NaN for a shape that is empty or could not be read
    if (astray := np.flatnonzero(~(np.abs(bounds) <= (360, 90, 360, 90)).all(axis=1))).size:
        raise TerrainError(
            f"Feature {astray[0] + 1} of {path} has no shape, or lies off the Earth. Check its coordinates and their "
            "system: longitude comes first."
        )
    for index in np.flatnonzero(bounds[:, 2] - bounds[:, 0] > 180):
        for part in shapely.get_parts(shapely.get_parts(shapes[index])):
            longitudes = shapely.get_coordinates(getattr(part, "exterior", part))[:, 0]
            off_the_cut = np.abs(longitudes) != 180
            if ((np.abs(np.diff(longitudes)) > 180) & off_the_cut[1:] & off_the_cut[:-1]).any():
                raise TerrainError(
                    f"Feature {index + 1} of {path} has an edge over 180° long. Cut it at the antimeridian, or add "
                    "vertices."
                )
