"""A list of sites as it was when it was read, for a result to keep."""

import glob
from pathlib import Path
from typing import NamedTuple

from contours.inputs.text import read_bytes

_OF_A_RASTER = (".prj", ".tfw", ".hdr", ".wld", ".xml")
_COMPANIONS = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg"),
    ".gpkg": (".gpkg-wal",),  # the edits, while a GIS has it open
    **dict.fromkeys((".csv", ".tsv", ".txt", ".xlsx", ".geojson", ".json", ".kml", ".kmz", ".zip"), ()),
}


class ListCopy(NamedTuple):
    """``name`` is blank for a list that had no file. ``parts`` are by suffix, with the file itself first."""

    name: str
    parts: dict[str, bytes]


def companions(path: Path) -> list[Path]:
    """The files beside a shapefile or a raster that hold its data or its coordinate system."""
    suffixes = _COMPANIONS.get(path.suffix.lower(), _OF_A_RASTER)
    others = sorted(path.parent.glob(f"{glob.escape(path.stem)}.*")) if suffixes else ()
    return [other for other in others if other.suffix.lower() in suffixes and other != path and other.is_file()]


def copy_of_file(path: Path) -> ListCopy:
    """Byte for byte, so that it is read again exactly as it was."""
    return ListCopy(path.name, {each.suffix: read_bytes(each) for each in (path, *companions(path))})
