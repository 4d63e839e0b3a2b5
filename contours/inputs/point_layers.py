"""The points of a GIS file or a DataFrame, as a table of text."""

import json
import tempfile
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from contours.core.errors import InputError
from contours.inputs.formats import parse_xml, zipped_files
from contours.inputs.tables import Table, check_size
from contours.inputs.text import read_bytes, read_text
from contours.inputs.unused_columns import POINT_ALTITUDE

SUFFIXES = (".geojson", ".json", ".gpkg", ".shp", ".zip", ".kml", ".kmz")

_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_FRAME = Path("the DataFrame")
_NO_SYSTEM = "{} has no coordinate system, so its points were taken as WGS84 degrees. Confirm it with --crs EPSG:4326."

Point = Sequence[object]  # x, y and perhaps z; empty for any other geometry


class PointLayer(NamedTuple):
    """Attributes, then each point's x and y. ``crs_warnings`` are those that a given coordinate system settles."""

    table: Table
    crs: str | None
    crs_name: str = ""
    warnings: tuple[str, ...] = ()
    crs_warnings: tuple[str, ...] = ()


def read_point_layer(path: Path, max_rows: int) -> PointLayer:
    """The features of the file, in order."""
    match path.suffix.lower():
        case ".gpkg" | ".shp":
            return _through_gdal(path, path, max_rows)
        case ".kml":
            return _kml(read_bytes(path), path, max_rows)
        case ".zip" | ".kmz":
            return _archive(path, max_rows)
    return _geojson(path, max_rows)


def frame_layer(frame: Any, max_rows: int, *, keep_crs: bool, path: Path = _FRAME) -> PointLayer:
    """A DataFrame or a GeoDataFrame, or what pandas makes one of. Points come in WGS84 degrees, unless ``keep_crs``."""
    import geopandas
    import pandas
    import shapely

    if isinstance(frame, geopandas.GeoSeries):
        frame = geopandas.GeoDataFrame(geometry=frame)
    if not isinstance(frame, pandas.DataFrame):
        try:
            frame = pandas.DataFrame(frame if isinstance(frame, Mapping | list) else 0)
        except (ValueError, TypeError):
            raise InputError(
                f"The sites are a {type(frame).__name__} that makes no table. Give a file's name or a DataFrame."
            ) from None
    if not len(frame):
        raise InputError(f"{path} holds no rows. Add one for each site.")
    check_size(path, len(frame), len(frame.columns), max_rows)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    shapes = getattr(frame, "active_geometry_name", None) if isinstance(frame, geopandas.GeoDataFrame) else None
    if shapes is None and list(frame.columns).count("geometry") == 1 and shapely.is_geometry(frame["geometry"]).any():
        shapes = "geometry"
    columns = [
        (" ".join(map(str, name)) if isinstance(name, tuple) else str(name), _texts(cells))
        for name, cells in frame.items()
        if name != shapes
    ]
    if shapes is None:
        return PointLayer(_table(path, columns), None)
    geometry = geopandas.GeoSeries(frame[shapes].where(shapely.is_geometry(frame[shapes]), None))
    system = geometry.crs
    if system and not keep_crs:
        geometry = geometry.to_crs(4326)
    is_single = (shapely.get_num_coordinates(geometry) == 1) & geometry.geom_type.isin(["Point", "MultiPoint"])
    found = iter(shapely.get_coordinates(geometry[is_single], include_z=True).tolist())
    table = _table(path, columns, [next(found) if single else () for single in is_single])
    if not system:
        return PointLayer(table, None, crs_warnings=(_NO_SYSTEM.format(path),))
    return PointLayer(table, system.to_wkt(), system.name) if keep_crs else PointLayer(table, None)


def _texts(cells: Any) -> list[str]:
    return ["" if absent else str(cell).strip() for cell, absent in zip(cells.to_numpy(), cells.isna(), strict=True)]


def _text(value: object) -> str:
    return "" if value is None or value != value else str(value).strip()  # NaN is how GDAL gives an empty number


def _table(path: Path, columns: list[tuple[str, list[str]]], points: Sequence[Point] = ()) -> Table:
    if points:
        x, y, z = ([_text(point[axis]) if len(point) > axis else "" for point in points] for axis in range(3))
        altitudes = [(POINT_ALTITUDE, z)] if set(z) - {"", "0", "0.0"} else []
        earlier = ("geometry_x", "geometry_y")
        columns = [(f"input_{name}" if name in earlier else name, cells) for name, cells in columns]
        columns += [*altitudes, *zip(earlier, (x, y), strict=True)]
    rows = [list(row) for row in zip(*(cells for _, cells in columns), strict=True)]
    faults = {index: f"Feature {index + 1} is not a single point." for index, point in enumerate(points) if not point}
    return Table(path, [name for name, _ in columns], rows, list(range(1, len(rows) + 1)), {}, faults=faults)


def _feature_table(path: Path, features: Sequence[tuple[dict[str, Any], Point]], max_rows: int) -> Table:
    if not features:
        raise InputError(f"{path} holds no features. Add a point for each site.")
    names = list(dict.fromkeys(name for properties, _ in features for name in properties))
    check_size(path, len(features), len(names), max_rows)
    columns = [(name, [_text(properties.get(name)) for properties, _ in features]) for name in names]
    return _table(path, columns, [point for _, point in features])


def _point(geometry: Any) -> Point:
    match geometry:
        case {"type": "Point", "coordinates": [x, y, *z]} | {"type": "MultiPoint", "coordinates": [[x, y, *z]]}:
            return x, y, *z
    return ()


def _geojson(path: Path, max_rows: int) -> PointLayer:
    try:
        document = json.loads(read_text(path))
        features = [document] if document["type"] == "Feature" else document["features"]
        check_size(path, len(features), 0, max_rows)
        crs = str(document["crs"]["properties"]["name"]) if document.get("crs") else None
        found = [(dict(feature.get("properties") or {}), _point(feature.get("geometry"))) for feature in features]
        return PointLayer(_feature_table(path, found, max_rows), crs, crs or "")
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: this is not valid JSON ({error.msg}).") from None
    except (KeyError, TypeError, AttributeError, ValueError, RecursionError):
        raise InputError(f"{path} is not a GeoJSON FeatureCollection. Export the sites as GeoJSON or CSV.") from None


def _kml(content: bytes, path: Path, max_rows: int) -> PointLayer:
    root, features, others = parse_xml(content, path), [], 0
    marks = [(mark, list(mark.iter("Point"))) for mark in root.iter("Placemark")]
    check_size(path, sum(bool(points) for _, points in marks), 0, max_rows)
    for mark, points in marks:
        if not points:
            others += 1
            continue
        properties = {tag: text for tag in ("name", "description") if (text := mark.findtext(tag))}
        properties |= {data.get("name", ""): data.findtext("value", "") for data in mark.iter("Data")}
        properties |= {data.get("name", ""): data.text or "" for data in mark.iter("SimpleData")}
        numbers = [number.strip() for number in points[0].findtext("coordinates", "").split(",")]
        is_single = len(points) == 1 and len(numbers) in (2, 3) and all(len(each.split()) == 1 for each in numbers)
        mode = points[0].findtext("altitudeMode", "").strip()
        if is_single and len(numbers) == 3 and mode in ("absolute", "relativeToGround"):
            properties[f"altitude {'AMSL' if mode == 'absolute' else 'AGL'}"] = numbers[2]
        features.append((properties, numbers[:2] if is_single else ()))
    notes = [f"{others} placemarks of {path.name} have no point, and are not sites."] if others else []
    if next(root.iter("NetworkLink"), None) is not None:
        notes.append(f"{path.name} links to other files, whose sites were not read. Check those too.")
    return PointLayer(_feature_table(path, features, max_rows), None, warnings=tuple(notes))


def _archive(path: Path, max_rows: int) -> PointLayer:
    files = zipped_files(path, (".kml", *_SHAPEFILE_PARTS))
    layers = [name for name in files if name.suffix.lower() in (".kml", ".shp")]
    if len(layers) != 1:
        raise InputError(
            f"{path} must hold one shapefile or one KML file, but has: {', '.join(map(str, layers)) or 'none'}. "
            "Unpack it, and name the file with the sites."
        )
    if layers[0].suffix.lower() == ".kml":
        return _kml(files[layers[0]], path, max_rows)
    with tempfile.TemporaryDirectory() as scratch:
        for name, content in files.items():
            if str(name.with_suffix("")).lower() == str(layers[0].with_suffix("")).lower():
                Path(scratch, f"sites{name.suffix.lower()}").write_bytes(content)
        return _through_gdal(Path(scratch, "sites.shp"), path, max_rows)


def _through_gdal(file: Path, path: Path, max_rows: int) -> PointLayer:
    """``path`` is the name that the user knows the file by."""
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError
    from pyproj.exceptions import ProjError
    from shapely.errors import ShapelyError

    from terrain.vector_files import SIGNATURES

    kind = "GeoPackage" if file.suffix.lower() == ".gpkg" else "shapefile"
    if not read_bytes(file).startswith(SIGNATURES[file.suffix.lower()]):
        raise InputError(f"{path} is not a {kind}. Export the sites again, or as CSV.")
    for part in (".shx", ".dbf") if kind == "shapefile" else ():
        if not (file.with_suffix(part).exists() or file.with_suffix(part.upper()).exists()):
            raise InputError(f"{path} lacks its {part} file. Keep all the files of a shapefile together.")
    try:
        with warnings.catch_warnings(action="ignore"):
            layers = [name for name, of in pyogrio.list_layers(file) if of and ("Point" in of or of == "Unknown")]
            if len(layers) != 1:
                found = ", ".join(layers) or "none"
                raise InputError(f"{path} must hold one layer of points, but has: {found}. Export only the sites.")
            about = pyogrio.read_info(file, layer=layers[0])
            check_size(path, about["features"], len(about["fields"]), max_rows)
            if kind == "shapefile" and not len(about["fields"]):
                raise InputError(f"{path} has a damaged or empty .dbf file. Export the sites again.")
            frame = pyogrio.read_dataframe(file, layer=layers[0], max_features=max_rows + 1)
    except InputError:
        raise
    except (DataLayerError, DataSourceError, ProjError, ShapelyError, ValueError, LookupError) as error:
        raise InputError(f"{path} cannot be read as a {kind} ({error}). Export the sites again.") from None
    return frame_layer(frame, max_rows, keep_crs=True, path=path)
