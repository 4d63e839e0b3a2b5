"""The content of a GIS file, whether it lies by itself, beside its companions or in an archive."""

import io
import zipfile
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING

from contours.core.errors import InputError
from contours.inputs.text import MAX_BYTES, read_bytes
from terrain import vector_files
from terrain.errors import TerrainError
from terrain.files import COMPANIONS, companions

if TYPE_CHECKING:
    import geopandas


def read_parts(path: Path) -> dict[str, bytes]:
    """By suffix, with the main file first. Of an archive, those of its one shapefile or KML file."""
    if path.suffix.lower() not in (".zip", ".kmz"):
        return {each.suffix.lower(): read_bytes(each) for each in (path, *companions(path))}
    files = _zipped_files(path, (".kml", ".shp", *COMPANIONS[".shp"]))
    layers = [name for name in files if name.suffix.lower() in (".kml", ".shp")]
    if len(layers) != 1:
        raise InputError(
            f"{path} must hold one shapefile or one KML file, but has: {', '.join(map(str, layers)) or 'none'}. "
            "Unpack it, and name the file that is meant."
        )
    own = (name for name in files if str(name.with_suffix("")).lower() == str(layers[0].with_suffix("")).lower())
    return {name.suffix.lower(): files[name] for name in (*layers, *own)}


def read_layer(
    parts: Mapping[str, bytes], path: Path, max_features: int, choose: Callable[[dict[str, str]], list[str]]
) -> "geopandas.GeoDataFrame":
    """`vector_files.read_layer`, with this package's error."""
    try:
        return vector_files.read_layer(parts, path, max_features, choose)
    except TerrainError as error:
        raise InputError(str(error)) from None


def _zipped_files(path: Path, suffixes: tuple[str, ...]) -> dict[PurePosixPath, bytes]:
    """The members of a zip archive that have these suffixes, less the hidden copies that macOS adds."""
    content = read_bytes(path)
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        members = {PurePosixPath(member.filename): member for member in archive.infolist()}
        wanted = [name for name in members if name.suffix.lower() in suffixes and not name.name.startswith("._")]
        if sum(members[name].file_size for name in wanted) <= MAX_BYTES:
            return {name: archive.read(members[name]) for name in wanted}
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read as a zip archive ({error}). Unpack it, or pack it again.") from None
    raise InputError(f"{path} unpacks to over the limit of {MAX_BYTES / 1e6:g} MB. Split it.")
