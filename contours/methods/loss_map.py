"""`contour loss-map`: the loss, or the margin, on a grid round a station."""

import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from pydantic import Field

from contours.errors import InputError
from contours.features import Feature, Grid, cell_centres
from contours.findings import Findings, Line, rounded
from contours.geometry import Floats
from contours.methods import module_of
from contours.outputs.folder import OutputFile, write_file
from contours.progress import Progress
from contours.record import site_lines, site_record, site_summary, station_feature
from contours.site import Site
from contours.study.base import Section
from contours.study.model import Study
from contours.study.provenance import with_notes
from contours.study.sections import SearchSettings
from contours.version import FILE_MARK
from propagation.profile import MIN_POINTS, Radial

if TYPE_CHECKING:
    import folium
    import pyproj
    import xarray
    from matplotlib.axes import Axes

    from contours.outputs.webmap import Overlay

MAX_PIXELS_ACROSS = 5000
DEFAULT_RADIUS_KM = 50.0
_DEFAULT_PIXELS_ACROSS = 1000
_ROWS_AT_ONCE = 200
_MARGIN_SCALE_DB = 30.0


class LossMapSettings(Section):
    quantity: Literal["loss", "margin"] = "loss"
    time_percent: float = Field(50.0, ge=0.001, le=50)
    resolution_m: float | None = Field(None, ge=2, le=10_000)
    transmitter_height_m: float | None = Field(None, gt=0, le=10_000)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LossMap(Findings):
    """`grid` is in dB, on WGS84 degrees, and NaN beyond the radius."""

    grid: Grid
    label: str
    features: tuple[Feature, ...]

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
        overlay, station = self._overlay(), self.features[0].geometry
        ax = self.grid.plot(ax, cmap="RdBu" if overlay.diverging else "viridis_r", vmin=overlay.low, vmax=overlay.high)
        ax.plot(station.x, station.y, "k^")
        title = f"{self.title}{' (PROVISIONAL)' if self.provisional else ''}"
        ax.set_title(f"{title}\n{self.label}", parse_math=False)
        return ax

    def map(self) -> "folium.Map":
        from contours.outputs.webmap import web_map

        return web_map(self, self.features, overlay=self._overlay())

    def write(self, folder: str | os.PathLike[str] | None = None) -> list[Path]:
        """Write the GeoTIFF, its map and its study into a folder; or, given a name ending in .tif, only that file."""
        if folder and Path(folder).suffix.lower() in (".tif", ".tiff"):
            return [write_file(Path(folder), self._geotiff(), self._inputs())]
        return super().write(folder)

    def _overlay(self) -> "Overlay":
        from contours.outputs.webmap import Overlay

        if self.summary["quantity"] == "margin":
            return Overlay(self.grid, self.label, -_MARGIN_SCALE_DB, _MARGIN_SCALE_DB, True)
        low_db, high_db = np.nanpercentile(self.grid.values, [0.5, 98])
        return Overlay(self.grid, self.label, math.floor(low_db / 5) * 5, math.floor(high_db / 5) * 5 + 5, False)

    def _geotiff(self) -> bytes:
        import rasterio

        rows, columns = self.grid.values.shape
        layout = {"width": columns, "height": rows, "count": 1, "dtype": "float32", "nodata": math.nan, "tiled": True}
        transform = rasterio.transform.from_bounds(*self.grid.bounds, columns, rows)
        with rasterio.MemoryFile() as memory:
            with memory.open(
                driver="GTiff", crs="EPSG:4326", transform=transform, compress="deflate", **layout
            ) as file:
                file.update_tags(TIFFTAG_SOFTWARE=FILE_MARK, warnings=" ".join(self.warnings), **self.summary)
                file.update_tags(provisional=str(self.provisional).lower())
                file.descriptions, file.units = (self.label,), ("dB",)
                file.write(self.grid.values, 1)
            return memory.read()

    def _files(self) -> dict[str, OutputFile]:
        from contours.outputs.webmap import map_file

        name = self.summary["quantity"]
        return {
            f"{name}.tif": OutputFile(self._geotiff()),
            f"{name}_map.html": map_file(self, self.features, overlay=self._overlay()),
            f"{name}_study.toml": OutputFile(self.study.to_toml().encode()),
        }


def _at_resolution(study: Study, resolution_m: float | None) -> Study:
    """The study with a tested point for each pixel and, unless it has its own step, a radial for each on the rim."""
    search = study.search
    radius_m = (search.max_distance_km or DEFAULT_RADIUS_KM) * 1000
    wanted_m = resolution_m or max(2 * radius_m / _DEFAULT_PIXELS_ACROSS, min(search.loss_step_m, radius_m / 100), 2.0)
    if 2 * radius_m / wanted_m > MAX_PIXELS_ACROSS:
        raise InputError(
            f"Pixels of {wanted_m:g} m out to {radius_m / 1000:g} km are over the limit of {MAX_PIXELS_ACROSS} across. "
            "Give a larger --resolution or a shorter --max-distance."
        )
    changes = {
        "max_distance_km": radius_m / 1000,
        "loss_step_m": wanted_m,
        "profile_step_m": wanted_m / max(MIN_POINTS, math.ceil(wanted_m / search.profile_step_m)),
    }
    if search.azimuth_step_deg == SearchSettings().azimuth_step_deg:
        changes["azimuth_step_deg"] = 1 / math.ceil(math.radians(radius_m / wanted_m))
    replaced = [
        key
        for key in ("loss_step_m", "profile_step_m")
        if getattr(search, key) not in (changes[key], getattr(SearchSettings(), key))
    ]
    notes = [f"search.{key} is {changes[key]:g} m here, to fit the pixels. See --resolution." for key in replaced]
    if search.refine:
        notes.append("Not used: search.refine, since a map has a radial for each pixel on its rim.")
    return with_notes(Study.create(study, search=changes | {"refine": 0}), notes)


def _gridded(site: Site, field_db: np.ndarray, quantity: str) -> Grid:
    """Each pixel takes the nearest tested point of the nearest radial: loss is too ragged to interpolate."""
    search, (radials, points) = site.study.search, field_db.shape
    step_km = search.loss_step_m / 1000
    bounds, across = site.bounds((points + 0.5) * step_km), 2 * points + 1
    centres, values = cell_centres(bounds, across, across), np.empty((across, across), np.float32)
    for first in range(0, across, _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        bearing = site.origin.bearing_of(latitude=centres["latitudes"][rows], longitude=centres["longitudes"][rows])
        radial = np.rint(bearing["azimuth_deg"] / search.azimuth_step_deg).astype(int) % radials
        point = np.maximum(np.rint(bearing["distance_km"] / step_km).astype(int) - 1, 0)
        values[rows] = np.where(point < points, field_db[radial, np.minimum(point, points - 1)], np.nan)
    return Grid(values, bounds, quantity, "dB")


def loss_map(study: Study, settings: LossMapSettings, progress: Progress) -> LossMap:
    is_margin = settings.quantity == "margin"
    if is_margin and settings.model_fields_set & {"time_percent", "transmitter_height_m"}:
        raise InputError(
            "A margin map covers every time percentage, for the study's base station. Leave those two out."
        )
    site = Site(
        _at_resolution(study, settings.resolution_m), progress, command="loss-map --margin" if is_margin else "loss-map"
    )
    search, frequency_ghz = site.study.search, site.study.frequency_ghz
    assert frequency_ghz is not None
    height_m = settings.transmitter_height_m or module_of(site.study.method, "defaults").interferer_height_m(site.study)
    model, warnings = site.model(frequency_ghz, height_m), []
    label = "Margin (dB)" if is_margin else f"Loss not exceeded for {settings.time_percent:g} % (dB)"

    def along_db(_: int, radial: Radial) -> Floats:
        return model.sweep(radial, search.stride).loss_db(settings.time_percent)[:, 0]

    if is_margin and site.study.method == "mss":
        raise InputError("M.1316 limits the sum of many calls, so one place has no margin. Map the loss instead.")
    if is_margin:
        along_db, warnings = module_of(site.study.method, "margin").margin_field(site)

    azimuths_deg, points = site.azimuths_deg, math.floor(search.limit_km * 1000 / search.loss_step_m + 1e-9)
    radius_km, field_db = points * search.loss_step_m / 1000, np.full((len(azimuths_deg), points), np.nan, np.float32)

    def fill(index: int, radial: Radial) -> None:
        values_db = along_db(index, radial)
        field_db[index, : len(values_db)] = values_db

    lengths_km = np.full(len(azimuths_deg), radius_km)
    site.map_radials(azimuths_deg, lengths_km, fill, "Computing the loss", allow_short=search.stop_at_terrain_edge)
    if np.isnan(field_db).all():
        raise site.terrain.missing_error(azimuths_deg, lengths_km)
    if np.isnan(field_db).any():
        warnings.append("The terrain ends inside the map. Pixels beyond its edge have no value.")
    grid = _gridded(site, field_db, settings.quantity)
    low_db, high_db = rounded([float(np.nanmin(grid.values)), float(np.nanmax(grid.values))], 2)
    summary: dict[str, Any] = {"quantity": settings.quantity, "transmitter_height_m": height_m, "radius_km": radius_km}
    summary |= {} if is_margin else {"time_percent": settings.time_percent}
    return LossMap(
        title=f"{settings.quantity.capitalize()} round {site.name}",
        summary=site_summary(site)
        | summary
        | {"resolution_m": search.loss_step_m, "min_db": low_db, "max_db": high_db},
        lines=(
            *site_lines(site),
            Line("Model", f"{model.name}, {frequency_ghz:g} GHz, from a transmitter {height_m:g} m above the surface"),
            Line("Grid", f"{search.loss_step_m:g} m pixels out to {radius_km:g} km, from {len(azimuths_deg)} radials"),
            Line(label, f"{low_db:g} to {high_db:g}"),
        ),
        grid=grid,
        label=label,
        features=(station_feature(site),),
        **site_record(site, warnings, radius_km),
    )
