"""What GDAL passes over in silence: the gaps of a VRT mosaic, and words in an ASCII grid."""

import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import rasterio

from terrain.errors import TerrainError
from terrain.raster_io import RasterReader

_HEADER_LINE = re.compile(rb"(?i)\s*(?:n(?:cols|rows)|[xy]ll(?:corner|center)|cellsize|d[xy]|nodata_value)\s")
_ASCII_GRID_STARTS = (b"ncols", b"nrows", b"xll", b"yll", b"cellsize", b"dx", b"dy")
_NUMBER = rb"(?:\d++(?:[.,]\d*+)?+|[.,]\d++)(?:[eE][+-]?\d++)?+"
_RUN_OF = rb"(?:\s*+[+-]?+(?:%s)(?!\S))*+\s*+"
_CHUNK_BYTES = 2**22


def mosaic_pieces(dataset: rasterio.DatasetReader) -> np.ndarray | None:
    """Top, bottom, left and right of each piece of a VRT with no nodata value, whose gaps GDAL would read as 0."""
    if dataset.driver != "VRT" or dataset.nodata is not None:
        return None
    band = ElementTree.fromstring(dataset.tags(ns="xml:VRT")["xml:VRT"]).find("VRTRasterBand")
    pieces = []
    for rectangle in [] if band is None else band.iter("DstRect"):
        left, top, width, height = (float(rectangle.attrib[key]) for key in ("xOff", "yOff", "xSize", "ySize"))
        pieces.append([round(top), round(top + height), round(left), round(left + width)])
    return np.array(pieces) if pieces else None


def check_ascii_grid(path: Path, reader: RasterReader) -> None:
    """GDAL reads a word as 0, and a value too many shifts all that follow. Files of other kinds pass."""
    with path.open("rb") as file:
        if not file.read(8).lower().startswith(_ASCII_GRID_STARTS):
            return
        with reader.dataset(path) as dataset:  # among whole numbers, even "nan" is read as 0
            values = re.compile(_RUN_OF % (_NUMBER + b"|(?i:nan)" * dataset.dtypes[0].startswith("float")))
        file.seek(0)
        header: dict[bytes, bytes] = {}
        count, rest = 0, b""
        while chunk := file.read(_CHUNK_BYTES) or (rest and b" "):
            while not count and _HEADER_LINE.match(chunk):
                key, value, chunk = (*chunk.split(maxsplit=2), b"", b"")[:3]
                header[key.lower()] = value
            text = rest + chunk.replace(b"\x1a", b" ")
            end = max(map(text.rfind, b" \t\r\n")) + 1 or len(text)
            text, rest = text[:end], text[end:]
            if (sound := values.match(text)) and sound.end() < len(text):
                word = text[sound.end() :].split()[0][:20].decode(errors="replace")
                raise TerrainError(
                    f"{path} holds {word!r}, which is not a number. Write a gap as -9999, or as the NODATA_value."
                )
            count += len(text.split())
    sides = [header.get(key, b"") for key in (b"ncols", b"nrows")]
    if all(side.isdigit() for side in sides) and count != (expected := int(sides[0]) * int(sides[1])):
        raise TerrainError(f"{path} holds {count:,} values, but its header promises {expected:,}. Export it again.")
