"""Grids as Cloud-Optimised GeoTIFFs, and the style with which QGIS opens one."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from contours.core.features import Bounds
from contours.core.threads import thread_count
from contours.core.version import FILE_MARK
from contours.outputs.rasters import OVERLAY_OPACITY, Overlay

_STYLE_STEPS = 9


def geotiff_bytes(
    bands: Mapping[str, NDArray], bounds: Bounds, unit: str, tags: Mapping[str, object], nodata: float = math.nan
) -> bytes:
    """Each band is described by its key. Overviews take the nearest cell, so that each value in them is a real one."""
    import rasterio

    first = next(iter(bands.values()))
    (rows, columns), (west, south, east, north) = first.shape, bounds
    transform = rasterio.Affine((east - west) / columns, 0, west, 0, (south - north) / rows, north)
    layout = {"width": columns, "height": rows, "count": len(bands), "dtype": first.dtype, "nodata": nodata}
    packing = {"compress": "deflate", "level": 1, "overview_resampling": "nearest", "num_threads": thread_count()}
    with rasterio.MemoryFile() as memory:
        with memory.open(driver="COG", crs="EPSG:4326", transform=transform, **layout, **packing) as file:
            file.update_tags(TIFFTAG_SOFTWARE=FILE_MARK, **tags)
            file.descriptions, file.units = tuple(bands), (unit,) * len(bands)
            for number, values in enumerate(bands.values(), start=1):
                file.write(values, number)
        return memory.read()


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
