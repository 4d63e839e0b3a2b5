"""The shapes of a GeoJSON file, GeoPackage or shapefile, with none dropped or misplaced in silence."""

import json
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import shapely

from terrain.errors import TerrainError

if TYPE_CHECKING:
    import geopandas

MAX_BYTES = 100_000_000
# GDAL goes by content, not by name, and some of its formats can name other files or addresses.
SIGNATURES = {".gpkg": b"SQLite format 3\0", ".shp": b"\0\0\x27\x0a"}
SUFFIXES = (".geojson", ".json", *SIGNATURES)
_GEOJSON_TYPES = ("FeatureCollection", "Feature", "Polygon", "MultiPolygon", "LineString", "MultiLineString")


def read_features(path: Path, *, max_features: int) -> "geopandas.GeoDataFrame":
    """The file's one layer, in WGS84 degrees."""
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError
    from pyproj.exceptions import ProjError

    too_many = TerrainError(f"{path} has more than {max_features} shapes, which is the limit. Merge some of them.")
    try:
        source, count = _source(path)
        if count > max_features:
            raise too_many
        with warnings.catch_warnings(action="ignore"):  # what GDAL warns of is checked below
            layers = [name for name, _ in pyogrio.list_layers(source) if name != "layer_styles"]  # which QGIS adds
            if len(layers) > 1:
                raise TerrainError(f"{path} has several layers. Export only the one that is meant.")
            frame = pyogrio.read_dataframe(source, max_features=max_features + 1)
        if len(frame) > max_features:
            raise too_many
        if frame.empty or "geometry" not in frame.columns:
            raise TerrainError(f"{path} holds no shapes. Export it again with its features.")
        if frame.crs is None:
            raise TerrainError(f"{path} has no coordinate system. Put its .prj file beside it, or save it as GeoJSON.")
        frame = frame.to_crs(4326)
    except TerrainError:
        raise
    except OSError as error:
        raise TerrainError(f"{path} cannot be read: {error.strerror}. Check the name and the folder.") from None
    except (
        DataLayerError,
        DataSourceError,
        ProjError,
        ValueError,
        RecursionError,
        shapely.errors.ShapelyError,
    ) as error:
        raise TerrainError(
            f"{path} cannot be read as polygons or lines ({error!s:.200}). Export it as GeoJSON, GeoPackage or "
            "shapefile."
        ) from None
    _check_places(frame.geometry.to_numpy(), path)
    return frame


def _source(path: Path) -> tuple[Path | bytes, int]:
    """What to hand to GDAL, and the number of features if that is known already."""
    if (size_bytes := path.stat().st_size) > MAX_BYTES:
        raise TerrainError(f"{path} is over the limit of {MAX_BYTES / 1e6:g} MB. Simplify it, or cut out a part.")
    signature = SIGNATURES.get(path.suffix.lower())
    with path.open("rb") as file:
        content = file.read(len(signature) if signature else size_bytes)
    if signature:
        if content != signature:
            raise ValueError("its content does not match its name")
        return path, 0
    try:
        text = content.decode(json.detect_encoding(content))
    except UnicodeDecodeError:
        text = content.decode("cp1252")
    document = json.loads(text.strip("\ufeff\x1a"))
    if not isinstance(document, dict) or document.get("type") not in _GEOJSON_TYPES:
        raise ValueError("it holds no features")
    if isinstance(crs := document.get("crs"), dict) and crs.get("type") != "name":  # GDAL would follow a link
        raise ValueError("its coordinate system is not given by name")
    if not isinstance(features := document.get("features", []), list):
        raise ValueError("its features are not a list")
    for number, feature in enumerate(features, start=1):
        if not isinstance(feature, dict) or feature.get("type") != "Feature":  # GDAL would skip it in silence
            raise ValueError(f"the type of feature {number} is not 'Feature'")
    return json.dumps(document).encode(), len(features)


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
