"""A zone, and a grid of limits with its protected areas. Each output imports its libraries only when asked for."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from contours.core.caution import Caution
from contours.core.errors import InputError
from contours.core.features import Feature, Grid
from contours.core.labels import labelled
from contours.core.threads import meanwhile
from contours.outputs.drawing_process import start_png
from contours.outputs.export_formats import DEFAULT_VERTICES, STALE_FILES
from contours.outputs.folder import OutputFile, write_named
from contours.outputs.geojson import geojson_bytes
from contours.outputs.geotiff import qgis_raster_style, read_bands
from contours.outputs.swap import reading
from contours.results import limit_rasters, saved
from contours.results.findings import Files, Findings, Kind
from contours.results.limit_rasters import LIMITING_RASTER, LIMITS_RASTER
from contours.results.saving import shared_record
from contours.study.files import read_study
from contours.study.migrate import migrated_record
from contours.study.model import Study
from propagation.arrays import Floats

if TYPE_CHECKING:
    import pandas
    import xarray
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from contours.outputs.rasters import Overlay

ZONE = Kind(
    "zone",
    headlines=(
        *("Area", "Largest distance", "Radial contour", "At ", "All the dishes", "Decided by", "Towns and people"),
        *(
            "All the bands",
            "The lines below",
            "Separation",
            "Restriction",
            "Exclusion zone",
            "Other channels",
            "Worst point",
            "Margin there",
            "Highest",
        ),
    ),
    rerun="contour build study.toml",
)
LIMITS = Kind(
    "limits",
    headlines=("Protected at", "Channel", "Limits", "Grid", "Towns and"),
    rerun="contour limits limits_study.toml",
)


class FileNames(NamedTuple):
    geojson: str
    map: str
    figure: str
    study: str
    optional_tables: tuple[str, ...]  # which an earlier result may have left


FILES = {
    ZONE: FileNames(
        "contour.geojson", "map.html", "contour.png", "study.toml", ("channels", "dishes", "line", "zone_regions")
    ),
    LIMITS: FileNames("limits.geojson", "limits_map.html", "limits.png", "limits_study.toml", ("regions",)),
}
_STYLE = "max_eirp.qml"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(Findings):
    """The zones round one station, which can write, draw and export themselves.

    It has all that `Findings` have. Its summary includes ``area_km2`` and ``max_distance_km``.

    Examples
    --------
    >>> import contours, tempfile
    >>> result = contours.build(contours.demo_study(), azimuth_step_deg=10, progress=False)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     files = result.write(folder)
    ...     contours.Result.load(folder).summary == result.summary
    True
    """

    study: Study
    kind: Kind = ZONE

    @classmethod
    def load(cls, folder: str | os.PathLike[str], *, relief: bool = True) -> "Result":
        """The zone or the limits that were saved in a folder. It has a relief if its terrain is on this machine."""
        path, kind = _located(Path(folder))
        with reading(path, FILES[kind].geojson):  # which first undoes any write that was interrupted
            if not (path / FILES[kind].geojson).exists():
                problem = f"has no {FILES[kind].geojson}" if path.is_dir() else "is not a folder"
                raise InputError(f"{path} {problem}. Give a folder that `contour build` wrote.")
            return _loaded(path, kind, relief)

    @property
    def azimuths(self) -> "pandas.DataFrame":
        """One row for each radial, as in azimuths.csv."""
        return self.table("azimuths")

    @property
    def file_names(self) -> list[str]:
        """The files that `write` writes."""
        names = FILES[self.kind]
        return [names.geojson, *(f"{name}.csv" for name in self.tables), names.map, names.figure, names.study]

    def to_geojson(self) -> str:
        """The text of contour.geojson."""
        members = {"provisional": self.provisional, "warnings": self.warnings, "contour": shared_record(self)}
        return geojson_bytes(self.features, members).decode()

    def vertices(self, max_points: int = DEFAULT_VERTICES) -> "pandas.DataFrame":
        """For a licence: at most `max_points` corners for each zone, of a polygon that encloses it."""
        import pandas

        from contours.outputs.vertices import vertex_table

        return pandas.DataFrame(dict(vertex_table(self, self.features, max_points)))

    def export(self, path: str | os.PathLike[str], *, crs: Any = None, max_points: int | None = None) -> list[Path]:
        """Write .gpkg, .shp, .shp.zip, .kml, .geojson, or the vertex table as .csv. Returns the files written."""
        from contours.outputs.export import export_files

        return write_named(Path(path), export_files(self, Path(path), crs, max_points), self._inputs())

    def figure(self) -> "Figure":
        """The picture in contour.png: the zones beside their legend, figures and warnings."""
        from contours.outputs.zone_figure import zone_sheet

        charts = self.charts if self._basis.charts_on_sheet else ()
        return zone_sheet(self, self._drawn_features(), relief=self.relief, overlay=self._overlay(), charts=charts)

    def plot(self, ax: "Axes | None" = None, *, radius_km: float | None = None) -> "Axes":
        """The zones on the hillshade, in km east and north of the station. `radius_km` gives a close-up."""
        from contours.outputs.zone_figure import draw_zones

        return draw_zones(
            self, self._drawn_features(), ax, relief=self.relief, overlay=self._overlay(), radius_km=radius_km
        )

    def plot_distances(self, ax: "Axes | None" = None) -> "Axes":
        """The distance on each azimuth: a polar plot, unless `ax` is not polar."""
        from contours.outputs.figures import draw_distances

        return draw_distances(self.tables.get("azimuths", {}), ax)

    def plot_horizon(self, ax: "Axes | None" = None) -> "Axes":
        """The elevation of the station's horizon on each azimuth."""
        from contours.outputs.figures import draw_horizon

        return draw_horizon(self.tables.get("azimuths", {}), ax)

    def plot_station_gain(self, ax: "Axes | None" = None) -> "Axes":
        """The station's gain towards its horizon on each azimuth."""
        from contours.outputs.figures import draw_station_gain

        return draw_station_gain(self.tables.get("azimuths", {}), ax)

    def plot_chart(self, ax: "Axes | None" = None, *, index: int = 0) -> "Axes":
        """One of `charts`. For SA.2142 the first is the distribution of gain."""
        from contours.outputs.figures import draw_chart

        return draw_chart(self.charts[index], ax)

    def _files(self) -> Files:
        names, png = FILES[self.kind], start_png(self.figure)
        files = {
            names.geojson: OutputFile(self.to_geojson().encode()),
            **self._table_files(),
            names.map: self._map_file(),
            names.figure: OutputFile(png()),
            **self._lists.files(),
            names.study: OutputFile(self._lists.named_in(self.study).to_toml().encode()),
        }
        stale = {f"{name}.csv": OutputFile(None) for name in names.optional_tables if name not in self.tables}
        return files | stale | (STALE_FILES if self.kind is ZONE else {})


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
    kind: Kind = LIMITS
    grid: Grid  # that of the first mast height

    def at(
        self, *, latitude: ArrayLike, longitude: ArrayLike, height_m: ArrayLike | None = None
    ) -> "float | Floats | pandas.Series":
        """The limit in dBm at one place or at arrays of them, or NaN where none is known. A Series keeps its index.

        `height_m` chooses among the mast heights that were computed. By default it is the first.
        """
        given = latitude, longitude, next(iter(self.grids)) if height_m is None else height_m
        try:
            latitudes, longitudes, heights_m = np.broadcast_arrays(*(np.asarray(each, float) for each in given))
        except (TypeError, ValueError):
            raise InputError("latitude, longitude and height_m must be numbers, or arrays that broadcast.") from None
        found = np.full(heights_m.shape, np.nan)
        for mast_m in np.unique(heights_m).tolist():
            if mast_m not in self.grids:
                heights = ", ".join(f"{each:g}" for each in self.grids)
                raise InputError(
                    f"These limits are for masts of {heights} m, not {mast_m:g}. Add it to limits.heights_m."
                )
            own = heights_m == mast_m
            found[own] = self.grids[mast_m].at(latitude=latitudes[own], longitude=longitudes[own]).round(1)
        return labelled(found, given, "max_eirp_dbm") if found.ndim else float(found)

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
        return [LIMITS_RASTER, *[LIMITING_RASTER] * (self.limiting is not None), _STYLE, *super().file_names]

    def _overlay(self) -> "Overlay":
        return limit_rasters.overlay_of(self.grids, self.limiting, self.summary)

    def _drawn_features(self) -> Sequence[Feature]:
        """With the grid's edge, if places that fail may lie beyond it."""
        is_cut_short = any(feature.properties.get("truncated") for feature in self.features)
        return [*self.features, *(limit_rasters.edge_of(self.grid) if is_cut_short else ())]

    def _geotiff(self) -> bytes:
        return self._rasters()[LIMITS_RASTER].content or b""

    def _rasters(self) -> Files:
        return limit_rasters.raster_files(self.grids, self.limiting, self.summary, self._tags())

    def _files(self) -> Files:
        with meanwhile(self._rasters) as rasters:  # GDAL packs them while Python draws
            others = {_STYLE: OutputFile(qgis_raster_style(self._overlay(), "dBm")), **super()._files()}
            return rasters() | others


def _located(path: Path) -> tuple[Path, Kind]:
    """The folder of a result and its kind. Where a folder holds a zone too, its limits are named by their GeoJSON."""
    if path.name == FILES[LIMITS].geojson:
        return path.parent, LIMITS
    if path.is_file() and any((path.parent / names.geojson).exists() for names in FILES.values()):
        raise InputError(f"{path} is one file of a result. Give its folder, {path.parent}.")
    return path, next((kind for kind, names in FILES.items() if (path / names.geojson).exists()), ZONE)


def _loaded(path: Path, kind: Kind, with_relief: bool) -> Result:
    names = FILES[kind]
    folder = saved.Folder(path, names.study)
    collection, content = folder.json(names.geojson)
    try:
        record: Mapping[str, Any] = {**collection["contour"], "warnings": collection["warnings"]}
        folder.require_format(names.geojson, record["format"])
    except (KeyError, TypeError):
        problem = "lacks the record that contour writes in it, which a GIS drops on saving"
        raise folder.damaged(names.geojson, problem) from None
    study_content = folder.content(names.study)
    study = read_study(Study, path / names.study)
    folder.intact(names.geojson, content)

    record = migrated_record(record, path, kind.name)
    shown, features = saved.Shown.of(record), tuple(map(saved.feature_from, collection["features"]))
    edited = []
    if not folder.is_intact(names.study, study_content):
        fact = (
            f"{names.study} was edited after this result was built, so the inputs shown may not be those of the zone."
        )
        edited.append(Caution("edited_study", fact))
    fields: dict[str, Any] = {
        "tables": {name: folder.table(name, text_columns) for name, text_columns in record["tables"].items()}
    }
    if kind is LIMITS:
        bands, bounds = read_bands(folder.intact(LIMITS_RASTER))
        grids = [Grid(band, bounds, "max_eirp", "dBm") for band in bands]
        fields |= {"grid": grids[0], "grids": dict(zip(shown.summary["heights_m"], grids, strict=True))}
        if len(shown.summary["stations"]) > 1:
            fields["limiting"] = read_bands(folder.intact(LIMITING_RASTER))[0]
    return (Limits if kind is LIMITS else Result)(
        study=study,
        title=shown.title,
        summary=shown.summary,
        lines=shown.lines,
        charts=shown.charts,
        warnings=(*edited, *folder.warnings(), *shown.warnings),
        provisional=collection["provisional"],
        features=features,
        relief=saved.relief_at_hand(study, features) if with_relief else None,
        _basis=shown.basis,
        **fields,
    )
