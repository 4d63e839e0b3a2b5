"""Formats that can be recognised, so that a reader which cannot use one names it."""

import re
from pathlib import Path

from contours.core.errors import InputError

_LOOKED_AT_BYTES = 4000
_AS_TABLE = "Export the table as CSV or .xlsx"
_AS_ELEMENTS = "Orbits are read as OMM or TLE, which CelesTrak and Space-Track give"
# What the start of the file holds: its name, and what to do.
_FORMATS = {
    rb"\A%PDF": ("a PDF document", "Ask its author for the table as CSV or .xlsx"),
    rb"\APK.{20,60}mimetypeapplication/vnd\.oasis": ("an OpenDocument file", _AS_TABLE),
    rb"\A.{4}Standard (Jet|ACE) DB": ("an Access database", _AS_TABLE),
    rb"\ASQLite format 3": ("a GeoPackage or SQLite database", f"Sites are read from a .gpkg. {_AS_TABLE}"),
    rb"\APAR1": ("a Parquet file", "Give it from Python as a DataFrame, or export it as CSV"),
    rb"\A(\x1f\x8b|7z\xbc\xaf|Rar!)": ("a compressed archive", "Unpack it first"),
    rb"\A\x00\x00\x27\x0a": ("part of a shapefile", "For sites, name its .shp file"),
    rb"(?i)\A\s*(!table|version \d+\s+charset)": ("a MapInfo file", "Export it as a GeoPackage"),
    rb"\A\s*0\s+SECTION\s+2\s": ("a DXF drawing", "Export its points as a GeoPackage"),
    rb"<gpx[\s>]": ("a GPX file", "Export its waypoints as KML or CSV"),
    rb"<kml[\s>]": ("a KML file", "Only sites are read from KML, under a name that ends in .kml"),
    rb"(?i)\A\W*<(!doctype )?html": ("a web page", "If a download failed, fetch the file again"),
    rb"CCSDS_O[EP]M_VERS": ("a CCSDS OEM or OPM, which holds states and not mean elements", _AS_ELEMENTS),
    rb"(?i)\*+ *week +\d+ +almanac": ("a YUMA almanac", _AS_ELEMENTS),
    rb"\A#[a-d][PV]\d{4} ": ("an SP3 ephemeris", _AS_ELEMENTS),
    rb"(?i)\A\W*stk\.v\..*BEGIN Ephemeris": ("an STK ephemeris", _AS_ELEMENTS),
    rb"(?i)\A\W*stk\.v\..*(PhiTheta|ThetaPhi|AzEl|ElAz|Symmetric)Pattern": (
        "an STK antenna pattern",
        "Give the gains as a table in dBi, as MSI Planet or as NSMA",
    ),
}


def refuse_unread_format(content: bytes, path: Path) -> None:
    """Name the format, if it is one of those that a table's reader cannot use."""
    for mark, (name, cure) in _FORMATS.items():
        if re.search(mark, content[:_LOOKED_AT_BYTES], re.DOTALL):
            raise InputError(f"{path} is {name}, and cannot be read here. {cure}.")
