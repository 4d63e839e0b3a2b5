"""GeoPackage and Shapefile, written by GDAL."""

import io
import json
import tempfile
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from pyproj import CRS
from pyproj.exceptions import CRSError

from contours.core.display import Presentable
from contours.core.errors import InputError
from contours.core.features import Feature
from contours.core.tables import Columns, columns_of
from contours.core.version import FILE_MARK
from contours.outputs.folder import OutputFile
from contours.outputs.qgis_styles import add_styles, feature_rules, site_rules

if TYPE_CHECKING:
    import geopandas

WGS84_DEGREES = "EPSG:4326"
_LONGEST_EDGE_DEG = 0.005  # so that edges keep their course in any projection
_NEAR_AREA_OF_USE_DEG = 6.0  # a zone often spills into the next UTM zone
_LONGEST_FIELD_NAME = 10
_RESERVED = ("geometry", "geom", "fid")  # by GeoPandas and in a GeoPackage
_SHAPEFILE_NAMES = {
    "frequency_ghz": "freq_ghz",
    "provisional": "provisionl",
    "ground_height_m": "ground_m",
    "max_distance_km": "max_km",
    "median_distance_km": "median_km",
    "separation_km": "separ_km",
}


def parse_crs(crs: Any) -> CRS:
    try:
        system = CRS.from_user_input(crs)
    except CRSError:
        raise InputError(f"{crs!r:.60} is not a coordinate system. Give a code such as EPSG:25830.") from None
    if not (system.is_geographic or system.is_projected):
        raise InputError(f"{system.name} is not a system for maps. Give a projected one, such as EPSG:25830.")
    return system


def _check_area_of_use(system: CRS, features: Sequence[Feature]) -> None:
    area, stations = system.area_of_use, [feature.geometry for feature in features if feature.kind == "station"]
    if area is None or not stations:
        return
    place, slack = stations[0], _NEAR_AREA_OF_USE_DEG
    width_deg = area.east - area.west if area.east >= area.west else area.east - area.west + 360
    if not area.south - slack <= place.y <= area.north + slack or (
        (place.x - area.west + slack) % 360 > width_deg + 2 * slack
    ):
        raise InputError(
            f"{system.name} is meant for latitudes {area.south:g} to {area.north:g} and longitudes {area.west:g} to "
            f"{area.east:g}, far from the station at {place.y:.2f}, {place.x:.2f}. Choose a system for that region."
        )


def _typed(values: Sequence[Any]) -> Any:
    """A column that keeps its type where some features lack it."""
    import pandas

    samples = dict(zip(map(type, values), values, strict=True)).values()
    kinds = {type(value.item() if isinstance(value, np.generic) else value) for value in samples} - {type(None)}
    if kinds == {bool}:
        return pandas.array(values, dtype="boolean")
    if kinds == {int}:
        return pandas.array(values, dtype="Int64")
    if kinds <= {int, float}:
        return np.array(values, dtype=float)
    return [value if value is None or isinstance(value, str) else json.dumps(value) for value in values]


def geodataframe(features: Sequence[Feature], crs: Any = None) -> "geopandas.GeoDataFrame":
    import geopandas

    columns = columns_of([{"kind": feature.kind, **feature.properties} for feature in features])
    geometries = [feature.geometry for feature in features]
    typed = {name: _typed(values) for name, values in columns.items()}
    frame = geopandas.GeoDataFrame(typed, geometry=geometries, crs=WGS84_DEGREES)
    if crs is None or (system := parse_crs(crs)) == frame.crs:
        return frame
    _check_area_of_use(system, features)
    frame = frame.set_geometry(shapely.segmentize(geometries, _LONGEST_EDGE_DEG), crs=WGS84_DEGREES).to_crs(system)
    if not np.isfinite(shapely.get_coordinates(frame.geometry.values)).all():
        raise InputError(f"Part of the zone lies outside what {system.name} can show. Choose another system.")
    return frame.set_geometry([_repaired(geometry) for geometry in frame.geometry], crs=system)


def table_geodataframe(columns: Columns, latitude: str, longitude: str, crs: Any = None) -> "geopandas.GeoDataFrame":
    """A table with a point for each row that has a position in these two columns."""
    import geopandas

    places = np.array([columns[longitude], columns[latitude]], float).T
    points = np.where(np.isnan(places[:, 1]), np.array(None), shapely.points(places))
    typed = {f"input_{name}" if name.lower() in _RESERVED else name: _typed(cells) for name, cells in columns.items()}
    frame = geopandas.GeoDataFrame(typed, geometry=points, crs=WGS84_DEGREES)
    if crs is None:
        return frame
    _check_area_of_use(system := parse_crs(crs), [Feature("station", point) for point in points if point][:1])
    return frame.to_crs(system)


def _repaired(geometry: Any) -> Any:
    """A projection can make edges that touched cross, or join the halves of a zone cut at the antimeridian."""
    if not geometry.is_valid:
        geometry = shapely.make_valid(geometry, method="structure", keep_collapsed=False)
    return shapely.orient_polygons(geometry)


def _write_layer(features: Sequence[Feature], crs: Any, path: Path, **options: Any) -> None:
    import pyogrio

    frame = geodataframe(features, crs)
    is_points = features[0].geometry.geom_type == "Point"
    frame = frame.set_geometry([None if shape.is_empty else shape for shape in frame.geometry], crs=frame.crs)
    if path.suffix == ".shp":
        frame = frame.rename(columns=_short_names([name for name in frame.columns if name != "geometry"]))
    geometry_type = "Point" if is_points else "MultiLineString" if features[0].kind == "line" else "MultiPolygon"
    pyogrio.write_dataframe(frame, path, geometry_type=geometry_type, promote_to_multi=not is_points, **options)


def _short_names(names: Sequence[str]) -> dict[str, str]:
    short: dict[str, str] = {}
    for number, name in enumerate(names):
        candidate = _SHAPEFILE_NAMES.get(name, name)[:_LONGEST_FIELD_NAME]
        is_taken = candidate in short.values()
        short[name] = f"{candidate[: _LONGEST_FIELD_NAME - 3]}_{number}" if is_taken else candidate
    return short


def _layers(features: Sequence[Feature]) -> dict[str, list[Feature]]:
    """Areas, lines and points apart, since a layer has one type of geometry."""
    layers = {
        "zones": [feature for feature in features if feature.geometry.geom_type != "Point" and feature.kind != "line"],
        "stations": [f for f in features if f.geometry.geom_type == "Point" and f.kind != "test_point"],
        "lines": [feature for feature in features if feature.kind == "line"],
        "test_points": [feature for feature in features if feature.kind == "test_point"],
    }
    return {name: members for name, members in layers.items() if members}


def _geopackage_options(findings: Presentable) -> dict[str, dict[str, str]]:
    about = {"GENERATOR": FILE_MARK, "TITLE": findings.title, "WARNINGS": " ".join(findings.warnings) or "None"}
    # Version 1.2, because older readers warn of the newest. The description also marks the file as ours.
    return {
        "dataset_metadata": about,
        "dataset_options": {"VERSION": "1.2"},
        "layer_options": {"DESCRIPTION": FILE_MARK},
    }


def geopackage_bytes(findings: Presentable, features: Sequence[Feature], crs: Any) -> bytes:
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "contour.gpkg"
        for name, members in _layers(features).items():
            _write_layer(members, crs, path, layer=name, **_geopackage_options(findings))
        add_styles(path, feature_rules(_layers(features)))
        return path.read_bytes()


def table_geopackage_file(
    findings: Presentable, columns: Columns, latitude: str, longitude: str, layer: str
) -> OutputFile:
    """A table whole, with a point for each row that has a position."""
    import pyogrio

    with tempfile.TemporaryDirectory() as scratch:
        path, frame = Path(scratch) / "contour.gpkg", table_geodataframe(columns, latitude, longitude)
        pyogrio.write_dataframe(frame, path, layer=layer, geometry_type="Point", **_geopackage_options(findings))
        add_styles(path, {layer: site_rules(list(frame.columns))})
        return OutputFile(path.read_bytes())


def shapefile_parts(features: Sequence[Feature], crs: Any, stem: str) -> dict[str, bytes]:
    """The zones as STEM.shp and the stations as STEM_stations.shp, each with its companions."""
    with tempfile.TemporaryDirectory() as scratch:
        for name, members in _layers(features).items():
            _write_layer(members, crs, Path(scratch) / f"{name}.shp", encoding="UTF-8")
        return {
            f"{stem}{'' if path.stem == 'zones' else '_' + path.stem}{path.suffix}": path.read_bytes()
            for path in sorted(Path(scratch).iterdir(), reverse=True)
        }


def zipped(parts: dict[str, bytes]) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.comment = FILE_MARK.encode()
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()
