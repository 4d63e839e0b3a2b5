"""Finds the terrain files in what the user named."""

import glob
import os
import re
from pathlib import Path

from terrain.errors import TerrainError

RASTER_SUFFIXES = (".tif", ".tiff", ".vrt", ".dt0", ".dt1", ".dt2", ".asc", ".img", ".bil", ".flt", ".dem", ".jp2")
MAX_FILES = 500_000
COMPANIONS = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg"),
    ".gpkg": (".gpkg-wal",),  # the edits, while a GIS has it open
    ".mif": (".mid",),
    ".tab": (".dat", ".map", ".id", ".ind"),
    **dict.fromkeys((*RASTER_SUFFIXES, ".png", ".jpg"), (".prj", ".tfw", ".hdr", ".wld", ".xml")),
}

# Hidden files, and the quality layers that come beside the heights of Copernicus, ASTER and ALOS.
_PASSED_OVER = re.compile(r"^\.|_(edm|flm|hem|wbm|acm|num|msk|stk|ql)\.tiff?$", re.IGNORECASE)


def companions(path: Path) -> list[Path]:
    """The files beside a shapefile or a raster that hold its data or its coordinate system."""
    suffixes = COMPANIONS.get(path.suffix.lower(), ())
    others = sorted(path.parent.glob(f"{glob.escape(path.stem)}.*")) if suffixes else ()
    own = (other for other in others if other.stem == path.stem or other.name.lower().endswith(".aux.xml"))
    return [other for other in own if other.suffix.lower() in suffixes and other.is_file()]


def raster_files(path: Path, suffixes: tuple[str, ...] = RASTER_SUFFIXES) -> list[Path]:
    """The file itself, or the files with these suffixes anywhere under the folder, in order of name."""
    path = path.expanduser()
    if not path.exists():
        raise TerrainError(f"{path} does not exist. Give the path of a raster file or of a folder of them.")
    if not path.is_dir():
        return [path]
    files: list[Path] = []
    visited: set[Path] = set()
    seen = 0
    for folder, subfolders, names in os.walk(path, followlinks=True):
        visited.add(Path(folder).resolve())
        subfolders[:] = sorted(n for n in subfolders if n[0] != "." and Path(folder, n).resolve() not in visited)
        files += [Path(folder, n) for n in names if n.lower().endswith(suffixes) and not _PASSED_OVER.search(n)]
        seen += len(names) + 1
        if seen > MAX_FILES:
            raise TerrainError(f"{path} holds over {MAX_FILES:,} files. Name the folder that has the rasters.")
    if not files:
        raise TerrainError(f"{path} holds no {', '.join(suffixes)} file. Name a file of any other type directly.")
    return sorted(files)
