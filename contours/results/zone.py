"""A computed zone, which can write and draw itself. Each output imports its libraries only when it is asked for."""

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from contours.outputs.export_formats import DEFAULT_VERTICES, STALE_FILES
from contours.outputs.folder import OutputFile, write_named
from contours.outputs.geojson import geojson_bytes
from contours.results import saved
from contours.results.findings import MappedFindings, default_folder
from contours.study.model import Study

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MAP, _FIGURE = "map.html", "contour.png"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(MappedFindings):
    """The zones round one station, which can write, draw and export themselves.

    It has all that `Findings` have. Its summary includes ``area_km2`` and ``max_distance_km``.

    Attributes
    ----------
    features : tuple
        The station and each area, in WGS84 degrees. `to_geodataframe` gives them as a table.
    relief : Grid or None
        The terrain under them, in metres, for hillshades.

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
    _FILES: ClassVar[saved.FileNames] = saved.ZONE
    _KIND: ClassVar[str] = "zone"

    @classmethod
    def load(cls, folder: str | os.PathLike[str], *, relief: bool = True) -> "Result":
        """The zone or the limits that were saved in a folder. It has a relief if its terrain is on this machine."""
        from contours.results.limits import Limits

        kinds = {kind._FILES: kind for kind in (cls, Limits)}
        place, names = saved.locate(Path(folder), list(kinds))
        fields, rasters = saved.read_result(place, names)
        under = saved.relief_at_hand(fields["study"], fields["features"]) if relief else None
        return kinds[names]._loaded(fields | {"relief": under}, rasters)

    @classmethod
    def _loaded(cls, fields: dict[str, Any], rasters: Mapping[str, bytes]) -> "Result":
        return cls(**fields)

    @property
    def azimuths(self) -> "pandas.DataFrame":
        """One row for each radial, as in azimuths.csv."""
        return self.table("azimuths")

    @property
    def file_names(self) -> list[str]:
        """The files that `write` writes."""
        return [saved.GEOJSON, *(f"{name}.csv" for name in self.tables), _MAP, _FIGURE, saved.STUDY]

    def to_geojson(self) -> str:
        """The text of contour.geojson."""
        record = {
            "format": saved.RESULT_FORMAT,
            "title": self.title,
            "summary": self.summary,
            "lines": self.lines,
            "tables": {  # the columns of each that hold text, which a CSV file cannot say
                name: [heading for heading, cells in columns.items() if any(isinstance(cell, str) for cell in cells)]
                for name, columns in self.tables.items()
            },
            "charts": [asdict(chart) for chart in self.charts],
            "basis": self._basis._asdict(),
        }
        members = {"provisional": self.provisional, "warnings": self.warnings, "contour": record}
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

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write one printable HTML file with the figures, every input, the sources and the warnings."""
        return super().report(path)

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

    def _files(self) -> dict[str, OutputFile]:
        from contours.outputs.figures import png_file

        data = {saved.GEOJSON: OutputFile(self.to_geojson().encode()), **super()._files()}
        study = saved.sealed_study(self.study, {name: file.content for name, file in data.items() if file.content})
        files = data | {
            _MAP: self._map_file(),
            _FIGURE: png_file(self.figure()),
            saved.STUDY: OutputFile(study),
        }
        return files | STALE_FILES

    def write(self, folder: str | os.PathLike[str] | None = None) -> list[Path]:
        """Write all the files or none, and remove what is left of an earlier result there."""
        target = Path(folder or default_folder(self.study))
        files = self._files()
        stale = {name: file for name, file in saved.earlier_tables(target).items() if name not in files}
        return self._write(target, files | stale)

    def _repr_html_(self) -> str:
        from contours.outputs.notebook import findings_html

        return findings_html(self, self.plot())
