"""Grids as Cloud-Optimised GeoTIFFs, and the style with which QGIS opens one."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from contours.core.features import Bounds
from contours.core.threads import thread_count
from contours.core.version import FILE_MARK
from contours.outputs.rasters import OVERLAY_OPACITY, Overlay

_TILE_CELLS = 512
_STYLE_STEPS = 9


def geotiff_bytes(
    bands: Mapping[str, NDArray], bounds: Bounds, unit: str, tags: Mapping[str, object], nodata: float = math.nan
) -> bytes:
    """Each band is described by its key. An overview holds the lowest of its cells, so zooming out frees no place."""
    import rasterio
    import rasterio.shutil

    first = next(iter(bands.values()))
    (rows, columns), (west, south, east, north) = first.shape, bounds
    transform = rasterio.Affine((east - west) / columns, 0, west, 0, (south - north) / rows, north)
    layout = {"width": columns, "height": rows, "count": len(bands), "dtype": first.dtype, "nodata": nodata}
    packing = {"compress": "deflate", "level": 1, "overviews": "force_use_existing", "num_threads": thread_count()}
    factors = [2**level for level in range(1, 20) if max(rows, columns) > _TILE_CELLS * 2 ** (level - 1)]
    with rasterio.MemoryFile() as plain, rasterio.MemoryFile() as memory:
        with plain.open(driver="GTiff", crs="EPSG:4326", transform=transform, **layout) as file:
            file.update_tags(TIFFTAG_SOFTWARE=FILE_MARK, **tags)
            file.descriptions, file.units = tuple(bands), (unit,) * len(bands)
            for number, values in enumerate(bands.values(), start=1):
                file.write(values, number)
            file.build_overviews(factors)
        for level in range(len(factors)) if first.dtype.kind == "f" else ():  # whole numbers are labels
            with rasterio.open(plain.name, "r+", overview_level=level) as overview:
                for number, values in enumerate(bands.values(), start=1):
                    overview.write(_lowest(values, overview.shape), number)
        rasterio.shutil.copy(plain.name, memory.name, driver="COG", **packing)
        return memory.read()


def _lowest(values: NDArray, shape: tuple[int, int]) -> NDArray:
    """Of the cells that each larger one touches. GDAL has no such rule for overviews."""
    for axis, count in enumerate(shape):
        edges = np.arange(count + 1) * values.shape[axis] / count
        straddling = values.take(np.ceil(edges[1:]).astype(int) - 1, axis)
        values = np.fmin(np.fmin.reduceat(values, edges[:-1].astype(int), axis), straddling)
    return values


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
