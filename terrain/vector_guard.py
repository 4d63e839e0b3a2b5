"""What GDAL may be given. It goes by content, not by name, and several formats can name other files or addresses."""

import codecs
import contextlib
import json
import re
import sqlite3
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from data_fetch.text import encoding_of

SIGNATURES = {
    ".gpkg": rb"SQLite format 3\0",
    ".shp": rb"\0\0\x27\x0a",
    ".fgb": rb"fgb.fgb",
    ".mif": rb"(?i)\s*version",
    ".tab": rb"(?is)\s*!table.*type native",
    ".gml": rb"(?s)\s*<.*opengis\.net/gml",
}
_OTHER_SOURCES = re.compile(
    rb"(?i)<(\w+:)?(OGRVRT|OGRWFS|WFS_Capabilities|GDAL_|VRTDataset)|<!ENTITY|gdal_streamed_alg"
)
_OTHER_TABLES = re.compile(rb'(?i)open\s+table|isseamless|\bfile\s+"')
_GEOJSON_TYPES = ("FeatureCollection", "Feature", "Polygon", "MultiPolygon", "LineString", "MultiLineString")
_SHAPES = ("Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon")
_NUMBER = re.compile(r"\s*[-+]?\d+([.,]\d+)?\s*")
_CRS_NAME = re.compile(r"(?i)(urn:[\w:.-]+|[a-z]+:+\w+|https?://www\.opengis\.net/def/crs/[\w./]+)")


def safe_copy(parts: Mapping[str, bytes], folder: Path) -> Path:
    """The file and its companions, alone in a folder and under a plain name. Raises ValueError with the reason."""
    suffix, content = next(iter(parts.items()))
    if suffix not in SIGNATURES:
        (folder / "layer.geojson").write_bytes(_plain_geojson(content))
        return folder / "layer.geojson"
    if not re.match(SIGNATURES[suffix], content[:4096].removeprefix(codecs.BOM_UTF8)):
        raise ValueError("its content does not match its name")
    is_text = suffix in (".mif", ".tab", ".gml")
    if _OTHER_SOURCES.search(content if is_text else content[:4096].partition(b"\0")[0]) or (
        suffix == ".tab" and _OTHER_TABLES.search(content)
    ):
        raise ValueError("it refers to other sources")
    for each, part in parts.items():
        (folder / f"layer{each}").write_bytes(part)
    if suffix == ".gpkg":
        _refuse_virtual_tables(folder / "layer.gpkg")
    return folder / f"layer{suffix}"


def _refuse_virtual_tables(path: Path) -> None:
    """But for its spatial indexes, a virtual table can be another file."""
    try:
        with contextlib.closing(sqlite3.connect(path)) as database:
            virtual = database.execute(
                "SELECT sql FROM sqlite_master WHERE sql LIKE 'CREATE%VIRTUAL%TABLE%'"
            ).fetchall()
    except sqlite3.Error as error:
        raise ValueError(str(error)) from None
    index = r"""(?i)CREATE VIRTUAL TABLE ("[^"]+"|'[^']+'|\w+) USING rtree\s*\([\w\s,]+\)"""
    if not all(re.fullmatch(index, sql) for (sql,) in virtual):
        raise ValueError("it refers to other sources")


def _without_links(member: dict[str, Any]) -> dict[str, Any]:
    """Any geometry may have a coordinate system of its own, and GDAL finds the keys in any case."""
    for crs in (value for key, value in member.items() if key.lower() == "crs" and isinstance(value, dict)):
        name = crs["properties"].get("name") if isinstance(crs.get("properties"), dict) else None
        if crs.get("type") != "name" or not _CRS_NAME.fullmatch(str(name)):
            raise ValueError("its coordinate system is not given by name")
        crs.clear()
        crs |= {"type": "name", "properties": {"name": name}}
    return member


def _as_numbers(value: Any) -> Any:
    """Exports from spreadsheets quote their coordinates, and GDAL would leave such a feature with no shape."""
    if isinstance(value, list):
        return [_as_numbers(each) for each in value]
    return float(value.replace(",", ".")) if isinstance(value, str) and _NUMBER.fullmatch(value) else value


def _plain_member(member: dict[str, Any]) -> dict[str, Any]:
    if member.get("type") in _SHAPES and "coordinates" in member:
        member["coordinates"] = _as_numbers(member["coordinates"])
    return _without_links(member)


def _plain_geojson(content: bytes) -> bytes:
    document = json.loads(content.decode(encoding_of(content)).strip("\ufeff\x1a"), object_hook=_plain_member)
    if not isinstance(document, dict) or document.get("type") not in _GEOJSON_TYPES:
        raise ValueError("it is not a GeoJSON FeatureCollection")
    if not isinstance(features := document.get("features", []), list):
        raise ValueError("its features are not a list")
    for number, feature in enumerate(features, start=1):
        if not isinstance(feature, dict) or feature.get("type") != "Feature":  # GDAL would skip it in silence
            raise ValueError(f"the type of feature {number} is not 'Feature'")
    # With its type first and no "<", no other driver takes it for its own.
    return json.dumps({"type": document["type"], **document}).replace("<", "\\u003c").encode()
