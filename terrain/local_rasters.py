"""Opens rasters so that every height comes from a file on this machine, which can have a checksum.

GDAL goes by content, not by name, and some of its formats name other files or addresses.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING
from xml.etree import ElementTree

from terrain.errors import TerrainError

if TYPE_CHECKING:
    import rasterio

# GDAL's /vsicurl/ and its kin open only the address named here, which is none.
NO_ADDRESSES = {"CPL_VSIL_CURL_ALLOWED_FILENAME": "none"}
_INDIRECT_DRIVERS = {
    *("DAAS", "DERIVED", "EEDAI", "GDALG", "GTI", "HTTP", "KMLSUPEROVERLAY", "MRF", "NGW", "OGCAPI", "PLMOSAIC"),
    *("PLSCENES", "POSTGISRASTER", "STACIT", "STACTA", "VRT", "WCS", "WMS", "WMTS"),
}
_SOURCE_TAGS = ("sourcefilename", "sourcedataset", "dempath")
_PART_OF_FILE = re.compile(
    r'(?i)/vsigzip/(.+)|/vsi(?:zip|tar)/(.+?\.(?:zip|tar|tgz|gz))(?:/.*)?|(?:netcdf|hdf5):"(.+)":.*'
)
_NOT_A_PATH = re.compile(r"[/\\]vsi|\w{2,}:|.*(://|<)", re.DOTALL)
_TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_CURE = "Download the heights, and give the files themselves."


def _start_of(path: Path) -> bytes:
    if not path.is_file():
        return b""
    try:
        with path.open("rb") as file:
            return file.read(1024)
    except OSError as error:
        raise TerrainError(f"{path} cannot be read: {error.strerror}. Check its permissions.") from error


def is_vrt(path: Path) -> bool:
    return b"<VRTDataset" in _start_of(path).partition(b"\0")[0]


def _open(name: str, *, as_vrt: bool = False) -> "rasterio.DatasetReader":
    import rasterio

    with rasterio.Env(**NO_ADDRESSES) as gdal:
        direct = [driver for driver in gdal.drivers() if driver.upper() not in _INDIRECT_DRIVERS]
        return rasterio.DatasetReader(name, driver=["VRT"] if as_vrt else direct)


def _sources(vrt: Path) -> Iterator[tuple[str, bool, bool]]:
    """Each name in a VRT, whether it counts from the VRT's folder, and whether it is bare samples with no format."""
    try:
        root = ElementTree.fromstring(vrt.read_bytes().decode(errors="replace"))
    except ElementTree.ParseError as error:
        raise TerrainError(f"{vrt} cannot be read as a raster: {error}. Replace it or remove it.") from error
    for parent in root.iter():
        is_raw = parent.get("subClass") == "VRTRawRasterBand"
        yield from ((name, False, is_raw) for key, name in parent.items() if key.lower() in _SOURCE_TAGS)
        for element in parent:
            if element.tag.rpartition("}")[2].lower() in _SOURCE_TAGS:
                attributes = {key.lower(): value for key, value in element.items()}
                is_relative = attributes.get("relativetovrt", "1" if is_raw else "0") != "0"
                yield (element.text or "").strip(), is_relative, is_raw


def local_members(path: Path) -> list[Path]:
    """The files that a VRT draws on, however deeply. One that draws on anything else is refused."""
    import rasterio

    found, waiting = {path.resolve(): path}, [path] if is_vrt(path) else []
    while waiting:
        vrt = waiting.pop()
        for name, is_relative, is_raw in _sources(vrt):
            part = _PART_OF_FILE.fullmatch(name)
            file_name = part[part.lastindex or 0] if part else name
            refusal = f"{vrt} takes its values from {name!r:.120}, which is not a raster file on this machine. {_CURE}"
            if _NOT_A_PATH.match(file_name):
                raise TerrainError(refusal)
            member = vrt.parent / file_name if is_relative else Path(file_name)
            if not member.exists() or (member.resolve() in found and not part):
                continue  # GDAL reports an absent file if its part of the mosaic is read
            found[member.resolve()] = member
            if is_vrt(member):
                waiting.append(member)
            elif not is_raw and not _start_of(member).startswith(_TIFF_STARTS):
                try:
                    _open(name.replace(file_name, str(member.absolute()), 1)).close()
                except rasterio.errors.RasterioError as error:
                    raise TerrainError(refusal) from error
            _check_mask(member)
    return [member for member in list(found.values())[1:] if member.is_file()]


def _check_mask(path: Path) -> None:
    """GDAL opens a mask beside a raster unasked, whatever its format."""
    for mask in (path.with_name(path.name + suffix) for suffix in (".msk", ".MSK")):
        if mask.exists() and not _start_of(mask).startswith(_TIFF_STARTS):
            raise TerrainError(f"{mask} is not a TIFF file, as the mask of a raster must be. Remove it.")


def open_local(path: Path) -> "rasterio.DatasetReader":
    _check_mask(path)
    local_members(path)
    return _open(str(path.absolute()), as_vrt=is_vrt(path))
