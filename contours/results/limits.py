"""The highest e.i.r.p. that each place allows, which can write and draw itself."""

import math
import os
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from contours.core.errors import InputError
from contours.core.features import Bounds, Feature, Grid
from contours.outputs.folder import OutputFile
from contours.outputs.geotiff import geotiff_bytes, qgis_raster_style, read_bands
from contours.results.findings import Findings
from contours.results.saved import LIMITING_RASTER, LIMITS, LIMITS_RASTER, FileNames, sealed_study
from contours.results.zone import Result
from propagation.arrays import Floats

if TYPE_CHECKING:
    import pyproj
    import xarray

    from contours.outputs.rasters import Overlay

_MAP, _FIGURE, _STYLE = "limits_map.html", "limits.png", "max_eirp.qml"
_SCALE_DB = 40.0  # on either side of the power
_MOST_PIXELS = 760
_EDGE_SHARES = (1 - np.cos(np.linspace(0, np.pi, 37))) / 2  # of the rows, evenly round a circle


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Limits(Result):
    """A grid of the highest e.i.r.p., and the protected area for each power.

    Attributes
    ----------
    grids : dict
        For each mast height in metres, a grid in dBm over the transmitter's bandwidth. NaN means that no limit is
        known.
    limiting : numpy.ndarray or None
        With several stations or dishes: for each height and cell, the number from 1 of the one in
        ``summary["stations"]`` that sets the limit.

    Examples
    --------
    >>> import contours
    >>> limits = contours.limits(contours.demo_study(), max_distance_km=3, progress=False)
    >>> limits.at(latitude=36.301, longitude=-84.18) < limits.summary["eirp_dbm"]
    True
    """

    grids: Mapping[float, Grid]
    limiting: NDArray[np.uint8] | None = None
    _FILES: ClassVar[FileNames] = LIMITS
    _KIND: ClassVar[str] = "limits"

    @property
    def grid(self) -> Grid:
        """The grid of the first mast height."""
        return next(iter(self.grids.values()))

    @property
    def crs(self) -> "pyproj.CRS":
        """The coordinate system of the grids: WGS84 degrees."""
        return self.grid.crs

    def at(self, *, latitude: ArrayLike, longitude: ArrayLike, height_m: float | None = None) -> float | Floats:
        """The limit in dBm at one place or at arrays of them, or NaN where none is known.

        `height_m` chooses one of the mast heights that were computed. By default it is the first.
        """
        if height_m is not None and height_m not in self.grids:
            heights = ", ".join(f"{each:g}" for each in self.grids)
            raise InputError(
                f"These limits are for masts of {heights} m, not {height_m:g}. Add it to limits.heights_m."
            )
        found = np.round(
            (self.grid if height_m is None else self.grids[height_m]).at(latitude=latitude, longitude=longitude), 1
        )
        return found if found.ndim else float(found)

    def to_xarray(self) -> "xarray.DataArray":
        """The limits on `latitude` and `longitude`, and on `height_m` if there are several. It needs the `xarray`
        extra.
        """
        first, *others = (grid.to_xarray() for grid in self.grids.values())
        if not others:
            return first
        return first.expand_dims(height_m=list(self.grids)).copy(
            data=np.stack([each.values for each in (first, *others)])
        )

    @property
    def file_names(self) -> list[str]:
        """The files that `write` writes."""
        rasters = [LIMITS_RASTER, *[LIMITING_RASTER] * (self.limiting is not None), _STYLE]
        return [*rasters, LIMITS.geojson, *(f"{name}.csv" for name in self.tables), _MAP, _FIGURE, LIMITS.study]

    def write(self, folder: str | os.PathLike[str] | None = None) -> list[Path]:
        """Write all the files or none. A zone in the same folder is left alone."""
        return Findings.write(self, folder)

    @classmethod
    def _loaded(cls, fields: dict[str, Any], rasters: Mapping[str, bytes]) -> "Limits":
        bands, bounds = read_bands(rasters[LIMITS_RASTER])
        heights_m = fields["summary"]["heights_m"]
        grids = {
            height_m: Grid(band, bounds, "max_eirp", "dBm") for height_m, band in zip(heights_m, bands, strict=True)
        }
        return cls(
            **fields,
            grids=grids,
            limiting=read_bands(rasters[LIMITING_RASTER])[0] if LIMITING_RASTER in rasters else None,
        )

    def _overlay(self) -> "Overlay":
        """Small enough to draw. Each pixel has the lowest of its cells, so that no hilltop is lost."""
        from contours.outputs.rasters import Overlay

        (west, south, east, north), values = self.grid.bounds, self.grid.values
        block = math.ceil(max(values.shape) / _MOST_PIXELS)
        lowest = np.fmin.reduceat(values, np.arange(0, values.shape[0], block), axis=0)
        lowest = np.fmin.reduceat(lowest, np.arange(0, values.shape[1], block), axis=1)
        down, across = block * np.array(lowest.shape) / values.shape
        bounds = Bounds(west, north - (north - south) * down, west + (east - west) * across, north)
        power_dbm = self.summary["eirp_dbm"]
        label = f"Highest e.i.r.p. (dBm in {self.summary['bandwidth_mhz']:g} MHz, {next(iter(self.grids)):g} m mast)"
        return Overlay(
            Grid(lowest, bounds, "max_eirp", "dBm"),
            label,
            power_dbm - _SCALE_DB,
            power_dbm + _SCALE_DB,
            True,
            power_dbm,
            f"Red places allow less than {power_dbm:.4g} dBm, and blue places more.",
            {f"in {self.summary['bandwidth_mhz']:g} MHz from a {m:g} m mast": grid for m, grid in self.grids.items()},
            self.summary["stations"],
            self.limiting,
        )

    def _drawn_features(self) -> tuple[Feature, ...]:
        """With the grid's edge, if places that fail may lie beyond it."""
        if not any(feature.properties.get("truncated") for feature in self.features):
            return self.features
        values, (west, south, east, north) = self.grid.values, self.grid.bounds
        known_rows = np.flatnonzero(~np.isnan(values).all(axis=1))
        edge = []
        for row in known_rows[(_EDGE_SHARES * (len(known_rows) - 1)).astype(int)]:
            latitude = north - (row + 0.5) / len(values) * (north - south)
            ends = (np.flatnonzero(~np.isnan(values[row]))[[0, -1]] + 0.5) / values.shape[1]
            edge += [shapely.Point(west + share * (east - west), latitude) for share in ends]
        return (*self.features, *(Feature("cut_short", point, {"name": "The grid ends here"}) for point in edge))

    def _rasters(self) -> dict[str, OutputFile]:
        tags = {
            key: self.summary[key] for key in ("station", "criterion", "bandwidth_mhz", "frequency_ghz", "resolution_m")
        }
        tags |= {"unit": "dBm", "mast_height_m": " ".join(f"{each:g}" for each in self.grids)}
        tags |= {"provisional": str(self.provisional).lower(), "warnings": " ".join(self.warnings)}
        names = [f"Highest e.i.r.p. for a mast of {height_m:g} m" for height_m in self.grids]
        bands = {name: grid.values for name, grid in zip(names, self.grids.values(), strict=True)}
        files = {
            LIMITS_RASTER: OutputFile(geotiff_bytes(bands, self.grid.bounds, "dBm", tags)),
            LIMITING_RASTER: OutputFile(None),
        }
        if self.limiting is not None:
            legend = {f"station_{number}": name for number, name in enumerate(self.summary["stations"], start=1)}
            numbers = {
                f"Station that sets the limit for {each:g} m": band
                for each, band in zip(self.grids, self.limiting, strict=True)
            }
            files[LIMITING_RASTER] = OutputFile(geotiff_bytes(numbers, self.grid.bounds, "", legend, nodata=0))
        return files

    def _files(self) -> dict[str, OutputFile]:
        from contours.outputs.figures import png_file

        with ThreadPoolExecutor(1) as pool:  # GDAL packs the raster while Python draws
            rasters = pool.submit(self._rasters)
            drawn = {
                _STYLE: OutputFile(qgis_raster_style(self._overlay(), "dBm")),
                _MAP: self._map_file(),
                _FIGURE: png_file(self.figure()),
            }
        data = rasters.result() | {LIMITS.geojson: OutputFile(self.to_geojson().encode())} | Findings._files(self)
        study = sealed_study(
            self._lists.named_in(self.study),
            {name: file.content for name, file in data.items() if file.content},
            LIMITS.study,
        )
        return (
            {"regions.csv": OutputFile(None)} | data | drawn | self._lists.files() | {LIMITS.study: OutputFile(study)}
        )
