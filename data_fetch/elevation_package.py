"""Tiles by way of the ``elevation`` package, which keeps a cache of its own."""

import shutil
import subprocess
import threading
from pathlib import Path

from data_fetch.cells import Cell
from data_fetch.errors import FetchError, NoSuchTileError

_PRODUCT = "MAPZEN"
_PROGRAMS = ("gdal_translate", "gdalbuildvrt")
_one_at_a_time = threading.Lock()  # its own locks hold between processes, not between threads


def tile_path(cell: Cell, folder: Path | None = None) -> Path:
    """Where the package keeps the cell's tile. An empty file there records a 404."""
    import elevation

    return elevation.resolve_cache_dir(folder) / _PRODUCT / "cache" / cell.latitude_label / f"{cell.name}.tif"


def seed(cell: Cell, mirror_url: str | None, folder: Path | None = None) -> Path:
    """Have the package download the cell's tile afresh, into ``folder`` or else its own cache."""
    import elevation

    if absent := [program for program in _PROGRAMS if shutil.which(program) is None]:
        raise FetchError(
            f"the elevation package runs GDAL's programs, and {' and '.join(absent)} cannot be found; "
            'install GDAL, or use the source "skadi", which gives the same tiles without it'
        )
    path = tile_path(cell, folder)
    settings = elevation.datasource.PRODUCTS_SPECS[_PRODUCT]["prepare_tile_kwargs"]
    with _one_at_a_time:
        usual_source = settings["gdal_source"]
        try:
            if mirror_url:  # the package has no setting for its address
                settings["gdal_source"] = f"/vsigzip//vsicurl/{mirror_url.rstrip('/')}"
            path.unlink(missing_ok=True)
            inside = (cell.west + 0.25, cell.south + 0.25, cell.west + 0.75, cell.south + 0.75)
            elevation.seed(cache_dir=folder, product=_PRODUCT, bounds=inside)
        except (subprocess.CalledProcessError, OSError, RuntimeError) as error:
            raise FetchError(f"the elevation package could not fetch it ({type(error).__name__})") from error
        finally:
            settings["gdal_source"] = usual_source
    if path.stat().st_size == 0:
        raise NoSuchTileError("the elevation package found no such tile")
    return path
