"""The points of a GIS file or a DataFrame, as a table of text."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from contours.core.caution import Caution
from contours.core.errors import InputError
from contours.inputs.gis_files import read_layer, read_parts
from contours.inputs.kml import read_placemarks
from contours.inputs.tables import Table, check_size
from contours.inputs.unused_columns import POINT_ALTITUDE

SUFFIXES = (".geojson", ".json", ".gpkg", ".shp", ".zip", ".kml", ".kmz")

_FRAME = Path("the DataFrame")
_NO_SYSTEM = "{} has no coordinate system, so its points were taken as WGS84 degrees. Confirm it with --crs EPSG:4326."

Point = Sequence[object]  # x, y and perhaps z; empty for any other geometry


class PointLayer(NamedTuple):
    """Attributes, then each point's x and y. ``crs_warnings`` are those that a given coordinate system settles."""

    table: Table
    crs: str | None
    crs_name: str = ""
    warnings: tuple[Caution, ...] = ()
    crs_warnings: tuple[Caution, ...] = ()


def read_point_layer(path: Path, max_rows: int) -> PointLayer:
    """The features of the file, in order."""
    parts = read_parts(path)
    if ".kml" in parts:
        return _kml(parts[".kml"], path, max_rows)
    frame = read_layer(parts, path, max_rows, _of_points)
    if ".shp" in parts and len(frame.columns) == 1:
        raise InputError(f"{path} has a damaged or empty .dbf file. Export the sites again.")
    layer = frame_layer(frame, max_rows, keep_crs=True, path=path)
    return layer._replace(crs=None) if frame.crs and frame.crs.equals(4326, ignore_axis_order=True) else layer


def _of_points(layers: dict[str, str]) -> list[str]:
    return [name for name, kind in layers.items() if "Point" in kind or kind == "Unknown"]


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
        return PointLayer(table, None, crs_warnings=(Caution("assumed_crs", _NO_SYSTEM.format(path)),))
    return PointLayer(table, system.to_wkt(), system.name) if keep_crs else PointLayer(table, None)


def _texts(cells: Any) -> list[str]:
    texts = ["" if absent else str(cell).strip() for cell, absent in zip(cells.to_numpy(), cells.isna(), strict=True)]
    if cells.dtype.kind == "f" and "" in texts:  # a blank makes floats of whole numbers, such as ids
        return [text.removesuffix(".0") for text in texts]
    return texts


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


def _kml(content: bytes, path: Path, max_rows: int) -> PointLayer:
    marks, notes = read_placemarks(content, path)
    if not (sites := [mark for mark in marks if mark.points]):
        raise InputError(f"{path} holds no features. Add a point for each site. {' '.join(notes)}".strip())
    if others := len(marks) - len(sites):
        notes.insert(0, Caution("not_used", f"{others} placemarks of {path.name} have no point, and are not sites."))
    names = list(dict.fromkeys(name for mark in sites for name in mark.properties))
    check_size(path, len(sites), len(names), max_rows)
    columns = [(name, [_text(mark.properties.get(name)) for mark in sites]) for name in names]
    points = [first[:2] if not more and len(first) in (2, 3) else () for first, *more in (m.points for m in sites)]
    return PointLayer(_table(path, columns, points), None, warnings=tuple(notes))
