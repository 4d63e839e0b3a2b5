"""The loss, or the margin, on a grid round a station."""

import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from contours.core.features import Grid
from contours.outputs.folder import OutputFile, write_file
from contours.outputs.geotiff import geotiff_bytes
from contours.results.findings import MappedFindings

if TYPE_CHECKING:
    import pyproj
    import xarray
    from matplotlib.axes import Axes

    from contours.outputs.rasters import Overlay

_MARGIN_SCALE_DB = 30.0


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LossMap(MappedFindings):
    """`grid` is in dB, on WGS84 degrees, and NaN beyond the radius."""

    grid: Grid
    label: str

    @property
    def crs(self) -> "pyproj.CRS":
        """The grid's coordinate system."""
        return self.grid.crs

    def to_xarray(self) -> "xarray.DataArray":
        """The grid on its latitudes and longitudes, with the warnings. It needs the `xarray` extra."""
        about = {"provisional": str(self.provisional).lower(), "warnings": " ".join(self.warnings)}
        return self.grid.to_xarray().assign_attrs(long_name=self.label, **about)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The grid in the colours of its map, with the station."""
        from contours.outputs.landmarks import name_towns_in_degrees

        overlay, station = self._overlay(), self.features[0].geometry
        ax = self.grid.plot(ax, cmap="RdBu" if overlay.diverging else "viridis_r", vmin=overlay.low, vmax=overlay.high)
        ax.plot(station.x, station.y, "k^")
        title = f"{self.title}{' (PROVISIONAL)' if self.provisional else ''}"
        ax.set_title(f"{title}\n{self.label}", parse_math=False)
        ax.grid(linewidth=0.4, alpha=0.5)
        name_towns_in_degrees(ax)
        return ax

    def write(self, folder: str | os.PathLike[str] | None = None) -> list[Path]:
        """Write the GeoTIFF, its map and its study into a folder; or, given a name ending in .tif, only that file."""
        if folder and Path(folder).suffix.lower() in (".tif", ".tiff"):
            return [write_file(Path(folder), self._geotiff(), self._inputs())]
        return super().write(folder)

    def _overlay(self) -> "Overlay":
        from contours.outputs.rasters import Overlay

        if self.summary["quantity"] == "margin":
            return Overlay(self.grid, self.label, -_MARGIN_SCALE_DB, _MARGIN_SCALE_DB, True)
        low_db, high_db = np.nanpercentile(self.grid.values, [0.5, 98])
        return Overlay(self.grid, self.label, math.floor(low_db / 5) * 5, math.floor(high_db / 5) * 5 + 5, False)

    def _geotiff(self) -> bytes:
        tags = {**self.summary, "warnings": " ".join(self.warnings), "provisional": str(self.provisional).lower()}
        return geotiff_bytes({self.label: self.grid.values}, self.grid.bounds, "dB", tags)

    def _files(self) -> dict[str, OutputFile]:

        name = self.summary["quantity"]
        return {
            f"{name}.tif": OutputFile(self._geotiff()),
            f"{name}_map.html": self._map_file(),
            f"{name}_study.toml": OutputFile(self.study.to_toml().encode()),
        }
