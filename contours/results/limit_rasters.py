"""Grids of limits, one for each mast height, as a picture and as GeoTIFFs."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from numpy.typing import NDArray

from contours.core.features import Bounds, Feature, Grid, lowest_cells
from contours.outputs.folder import OutputFile
from contours.outputs.geotiff import geotiff_bytes

if TYPE_CHECKING:
    from contours.outputs.rasters import Overlay

LIMITS_RASTER, LIMITING_RASTER = "max_eirp.tif", "limiting_station.tif"
_SCALE_DB = 40.0  # on either side of the power
_MOST_PIXELS = 760
_EDGE_SHARES = (1 - np.cos(np.linspace(0, np.pi, 37))) / 2  # of the rows, evenly round a circle
_TAGS = ("station", "criterion", "bandwidth_mhz", "frequency_ghz", "resolution_m")


def overlay_of(grids: Mapping[float, Grid], limiting: NDArray | None, summary: Mapping[str, Any]) -> "Overlay":
    """Small enough to draw. Each pixel has the lowest of its cells, so that no hilltop is lost."""
    from contours.outputs.rasters import Overlay

    height_m, grid = next(iter(grids.items()))
    (west, south, east, north), values = grid.bounds, grid.values
    block = math.ceil(max(values.shape) / _MOST_PIXELS)
    lowest = lowest_cells(values, block, block)
    down, across = block * np.array(lowest.shape) / values.shape
    bounds = Bounds(west, north - (north - south) * down, west + (east - west) * across, north)
    power_dbm, bandwidth_mhz = summary["eirp_dbm"], summary["bandwidth_mhz"]
    return Overlay(
        Grid(lowest, bounds, "max_eirp", "dBm"),
        label=f"Highest e.i.r.p. (dBm in {bandwidth_mhz:g} MHz, {height_m:g} m mast)",
        low=power_dbm - _SCALE_DB,
        high=power_dbm + _SCALE_DB,
        diverging=True,
        middle=power_dbm,
        meaning=f"Red places allow less than {power_dbm:.4g} dBm, and blue places more.",
        limits={f"in {bandwidth_mhz:g} MHz from a {mast_m:g} m mast": each for mast_m, each in grids.items()},
        stations=summary["stations"],
        limiting=limiting,
    )


def edge_of(grid: Grid) -> list[Feature]:
    values, (west, south, east, north) = grid.values, grid.bounds
    known_rows = np.flatnonzero(~np.isnan(values).all(axis=1))
    edge = []
    for row in known_rows[(_EDGE_SHARES * (len(known_rows) - 1)).astype(int)]:
        latitude = north - (row + 0.5) / len(values) * (north - south)
        ends = (np.flatnonzero(~np.isnan(values[row]))[[0, -1]] + 0.5) / values.shape[1]
        edge += [shapely.Point(west + share * (east - west), latitude) for share in ends]
    return [Feature("cut_short", point, {"name": "The grid ends here"}) for point in edge]


def raster_files(
    grids: Mapping[float, Grid], limiting: NDArray | None, summary: Mapping[str, Any], tags: Mapping[str, str]
) -> dict[str, OutputFile]:
    bounds, heights = next(iter(grids.values())).bounds, " ".join(f"{each:g}" for each in grids)
    about = {**{key: summary[key] for key in _TAGS}, "unit": "dBm", "mast_height_m": heights, **tags}
    bands = {f"Highest e.i.r.p. for a mast of {height_m:g} m": grid.values for height_m, grid in grids.items()}
    files = {LIMITS_RASTER: OutputFile(geotiff_bytes(bands, bounds, "dBm", about)), LIMITING_RASTER: OutputFile(None)}
    if limiting is not None:
        legend = {f"station_{number}": name for number, name in enumerate(summary["stations"], start=1)}
        names = (f"Station that sets the limit for {height_m:g} m" for height_m in grids)
        numbers = dict(zip(names, limiting, strict=True))
        files[LIMITING_RASTER] = OutputFile(geotiff_bytes(numbers, bounds, "", legend, nodata=0))
    return files
