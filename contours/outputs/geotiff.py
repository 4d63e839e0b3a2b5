"""Grids as Cloud-Optimised GeoTIFFs, and the style with which QGIS opens one."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from contours.core.features import Bounds, lowest_cells
from contours.core.threads import thread_count
from contours.core.version import FILE_MARK
from contours.outputs.rasters import OVERLAY_OPACITY, Overlay

_STYLE_STEPS, _TILE = 9, 512


def geotiff_bytes(
    bands: Mapping[str, NDArray], bounds: Bounds, unit: str, tags: Mapping[str, object], nodata: float = math.nan
) -> bytes:
    """Each band is described by its key. An overview holds the lowest of its cells, which is the safe one.

    GDAL cannot make such overviews, so they are written over its own.
    """
    import rasterio
    import rasterio.shutil

    values, (west, south, east, north) = np.stack(list(bands.values())), bounds
    count, rows, columns = values.shape
    transform = rasterio.Affine((east - west) / columns, 0, west, 0, (south - north) / rows, north)
    layout = {"width": columns, "height": rows, "count": count, "dtype": values.dtype, "nodata": nodata}
    factors = [2**level for level in range(1, math.ceil(math.log2(max(rows, columns) / _TILE)) + 1)]
    with rasterio.MemoryFile() as plain, rasterio.MemoryFile() as packed:
        with plain.open(driver="GTiff", crs="EPSG:4326", transform=transform, **layout) as file:
            file.update_tags(TIFFTAG_SOFTWARE=FILE_MARK, **tags)
            file.descriptions, file.units = tuple(bands), (unit,) * count
            file.write(values)
            file.build_overviews(factors)
        for level in range(len(factors) if values.dtype.kind == "f" else 0):
            with rasterio.open(plain.name, "r+", overview_level=level) as overview:
                overview.write(lowest_cells(values, rows / overview.height, columns / overview.width))
        packing = {"compress": "deflate", "level": 1, "num_threads": thread_count(), "blocksize": _TILE}
        rasterio.shutil.copy(plain.name, packed.name, driver="COG", overviews="force_use_existing", **packing)
        return packed.read()


def qgis_raster_style(overlay: Overlay, unit: str) -> bytes:
    """QGIS applies a .qml that has the raster's own name."""
    values = np.linspace(overlay.low, overlay.high, _STYLE_STEPS)
    items = "".join(
        f'<item value="{value:.2f}" label="{value:.1f} {unit}" alpha="255" color="#{red:02x}{green:02x}{blue:02x}"/>\n'
        for value, (red, green, blue, _) in zip(values, overlay.colours(values).tolist(), strict=True)
    )
    span = f'classificationMin="{overlay.low:.2f}" classificationMax="{overlay.high:.2f}"'
    return (
        f'<!-- {FILE_MARK} -->\n<qgis version="3.22.0" styleCategories="Symbology">\n<pipe>\n'
        f'<rasterrenderer type="singlebandpseudocolor" band="1" opacity="{OVERLAY_OPACITY}" {span}>\n'
        f'<rastershader><colorrampshader colorRampType="INTERPOLATED">\n{items}</colorrampshader></rastershader>\n'
        "</rasterrenderer>\n</pipe>\n</qgis>\n"
    ).encode()


def read_bands(content: bytes) -> tuple[NDArray, Bounds]:
    import rasterio

    with rasterio.MemoryFile(content) as memory, memory.open() as file:
        return file.read(), Bounds(*file.bounds)
