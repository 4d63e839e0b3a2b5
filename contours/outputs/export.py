"""A result in the format that a file's name asks for."""

import codecs
from pathlib import Path
from typing import Any, Protocol

from contours.core.display import Presentable
from contours.core.errors import InputError
from contours.core.features import Feature
from contours.outputs import gis
from contours.outputs.csv_text import csv_file
from contours.outputs.export_formats import DEFAULT_VERTICES, SUFFIXES
from contours.outputs.folder import OutputFile
from contours.outputs.kml import kml_bytes
from contours.outputs.vertices import vertex_table

_SPATIAL_INDEXES = (".qix", ".sbn", ".sbx")  # a GIS leaves these beside a Shapefile, and they would not fit a new one


class Exportable(Presentable, Protocol):
    @property
    def features(self) -> tuple[Feature, ...]: ...

    def to_geojson(self) -> str: ...


def format_of(path: Path) -> str:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"The name {path} does not say which format to write. End it in {', '.join(SUFFIXES)}.")
    return SUFFIXES[path.suffix.lower()]


def export_files(result: Exportable, path: Path, crs: Any, max_points: int | None) -> dict[str, OutputFile]:
    kind = format_of(path)
    if crs is not None and kind not in ("gpkg", "shp") and gis.parse_crs(crs) != gis.parse_crs(gis.WGS84_DEGREES):
        raise InputError(f"The format {kind} is always in WGS84 degrees. For {crs}, export gpkg or shp.")
    if max_points is not None and kind != "vertices":
        raise InputError(f"Only a vertex table has a number of points; {kind} keeps them all. Leave it out.")
    if kind == "vertices":
        table = vertex_table(result, result.features, DEFAULT_VERTICES if max_points is None else max_points)
        # Without the byte-order mark, Excel garbles the degree signs.
        return {path.name: OutputFile(codecs.BOM_UTF8 + (csv_file(table).content or b""))}
    if kind == "geojson":
        return {path.name: OutputFile(result.to_geojson().encode())}
    if kind == "kml":
        return {path.name: OutputFile(kml_bytes(result, result.features))}
    if kind == "gpkg":
        return {path.name: OutputFile(gis.geopackage_bytes(result, result.features, crs))}
    if path.suffix.lower() == ".zip":
        parts = gis.shapefile_parts(result.features, crs, path.stem.removesuffix(".shp"))
        return {path.name: OutputFile(gis.zipped(parts))}
    parts = gis.shapefile_parts(result.features, crs, path.stem)
    indexes = [name[:-4] + suffix for name in parts if name.endswith(".shp") for suffix in _SPATIAL_INDEXES]
    return {name: OutputFile(parts.get(name)) for name in (*parts, *indexes)}
