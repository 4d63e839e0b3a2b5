"""What every command finds: figures, tables and warnings, with the study behind them."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import shapely

from contours.core.basis import Basis
from contours.core.caution import Caution
from contours.core.display import Chart, Figures, Line
from contours.core.errors import InputError
from contours.core.features import Feature, Grid
from contours.core.geometry import Origin
from contours.core.tables import Columns, rounded
from contours.inputs.site_report import USUAL_POWER
from contours.outputs.csv_text import csv_file
from contours.outputs.export_formats import REPORT_NAME
from contours.outputs.folder import OutputFile, folder_name, write_file, write_folder
from contours.outputs.geotiff import geotiff_bytes
from contours.outputs.manifest import read_manifest
from contours.outputs.wording import answer_of
from contours.results.list_copies import KeptLists
from contours.results.report_parts import ReportParts, credits_of, report_mark, sources_of
from contours.results.report_tables import report_tables
from contours.results.saving import record_file, record_name
from contours.study.base import paths_in, value_at
from contours.study.pages import environment_tiles
from contours.study.stand_ins import NO_TERRAIN, stand_ins

if TYPE_CHECKING:
    import folium
    import geopandas
    import pandas
    import pyproj
    import xarray
    from matplotlib.axes import Axes

    from contours.outputs.rasters import Overlay

Files = dict[str, OutputFile]


class Kind(NamedTuple):
    """What sets the findings of one command apart. Its `name` starts those of its files, as several share a folder."""

    name: str
    files: Callable[[Any], Files] | None = None  # beside the tables, the raster and the record
    answer: Callable[[Any], Sequence[str]] | None = None  # in a few sentences, for a lay reader
    plot: Callable[[Any, "Axes | None"], "Axes"] | None = None
    headlines: tuple[str, ...] = ()  # how the labels of the lines that answer start. With none, all do
    folder: str = ""  # to write into, if not one named after the station
    rerun: str = ""


class Colours(NamedTuple):
    """The scale on which a grid is mapped."""

    label: str
    low: float
    high: float
    diverging: bool
    middle: float = 0.0
    meaning: str = ""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Findings:
    """What a command finds.

    Attributes
    ----------
    summary : dict
        The figures, for programs. Their names carry their units.
    lines : tuple
        The same for people, as labels and texts.
    tables : dict
        Each table by its name, as a dict of columns. `table` gives one as a DataFrame.
    features : tuple
        Its places and areas, in WGS84 degrees. `to_geodataframe` gives them as a table.
    grid, relief : Grid or None
        Its raster, and the terrain under its features in metres.
    warnings : tuple of str
        What a reader must know before relying on the figures. Each also has a `code`, a `fact` and a `cure`.
    errors : dict
        Why any row, station or study could not be judged.
    provisional : bool
        Whether it rests on a stand-in: a smooth Earth, a general climate or an illustrative satellite system.
    study : Study
        Every input, with its source.

    Examples
    --------
    >>> import contours
    >>> found = contours.explain(contours.demo_study(), azimuth_deg=90, progress=False)
    >>> found.provisional, found.study.station.name
    (False, 'Demo station')
    """

    kind: Kind
    study: Any
    title: str
    summary: Mapping[str, Any]
    lines: tuple[Line, ...]
    warnings: tuple[Caution, ...] = ()
    errors: Mapping[Any, str] = field(default_factory=dict)
    provisional: bool = False
    tables: Mapping[str, Columns] = field(default_factory=dict)
    charts: tuple[Chart, ...] = ()
    features: tuple[Feature, ...] = ()
    relief: Grid | None = None
    grid: Grid | None = None
    _colours: Colours | None = None
    _mapped: Sequence[Feature] = ()  # what its map shows, if not its features
    _basis: Basis = Basis()  # noqa: RUF009 (it is immutable)
    _lists: KeptLists = KeptLists()  # noqa: RUF009
    _read_files: Sequence[Path] = ()  # beside those that its study names
    _other_studies: Mapping[str, Any] = field(default_factory=dict)  # by name, if it tells of other results
    _borrowed_stand_ins: Sequence[str] = ()  # those of such results
    _indexes: "Mapping[str, pandas.Index]" = field(default_factory=dict)  # by table, from a frame that was given
    _saved_parts: ReportParts | None = None  # of one that was loaded

    def table(self, name: str | None = None) -> "pandas.DataFrame":
        """One of `tables` as a DataFrame; by default the first. Rows that came from a frame keep its index."""
        import pandas

        if (name := name or next(iter(self.tables), "")) not in self.tables:
            raise InputError(
                f"There is no table {name!r:.40}. These findings have: {', '.join(self.tables) or 'none'}."
            )
        return pandas.DataFrame(dict(self.tables[name]), index=self._indexes.get(name))

    def to_geodataframe(self, crs: Any = None) -> "geopandas.GeoDataFrame":
        """One row for each feature or place, in WGS84 degrees unless `crs` names another system."""
        return _places_of(self, crs)

    def to_dict(self) -> Figures:
        """What `--json` prints."""
        told = {"warnings": list(map(str, self.warnings)), "warning_codes": [each.code for each in self.warnings]}
        figures = {key: each.tolist() if isinstance(each, np.ndarray) else each for key, each in self.summary.items()}
        return {**figures, "provisional": self.provisional, **told}

    @property
    def crs(self) -> "pyproj.CRS":
        """The coordinate system of its grid: WGS84 degrees."""
        return self._required_grid().crs

    def to_xarray(self) -> "xarray.DataArray":
        """Its grid on its latitudes and longitudes, with the warnings. It needs the `xarray` extra."""
        name = self._colours.label if self._colours else self.title
        return self._required_grid().to_xarray().assign_attrs(long_name=name, **self._tags())

    def map(self) -> "folium.Map":
        """The web map, to show in a notebook or add layers to."""
        from contours.outputs.folium_map import web_map

        if not self._drawn_features():
            raise InputError("These findings have nothing to map. Use table() for their figures.")
        return web_map(self, self._drawn_features(), relief=self.relief, overlay=self._overlay())

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Its main picture: a plot of its own, or else its map, or else its first chart."""
        from contours.outputs.figures import draw_chart
        from contours.outputs.zone_figure import draw_zones

        if self.kind.plot:
            return self.kind.plot(self, ax)
        if self._drawn_features():
            return draw_zones(self, self._drawn_features(), ax, relief=self.relief, overlay=self._overlay())
        if not self.charts:
            raise InputError("These findings have nothing to plot. Use table() for their figures.")
        return draw_chart(self.charts[0], ax)

    def write(self, folder: str | os.PathLike[str] | None = None) -> list[Path]:
        """Write all the files or none, by default into a folder named after the station.

        Given a name that ends in .tif, findings with a grid write only that.
        """
        if self._saved_parts:
            raise InputError("These findings were loaded from a folder. To have them elsewhere, copy that folder.")
        target = Path(folder or self.kind.folder or default_folder(self.study))
        if self.grid and target.suffix.lower() in (".tif", ".tiff"):
            return [write_file(target, self._geotiff(), self._inputs())]
        return self._write(target, self._files())

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write one printable HTML file with the figures, every input, the sources and the warnings."""
        return write_file(Path(path), self._report_file().content or b"", self._inputs())

    def __repr__(self) -> str:
        heading = f"{self.title} (PROVISIONAL)" if self.provisional else self.title
        lines = [f"  {line.label}: {line.text}" if line.label else f"    {line.text}" for line in self.lines]
        return "\n".join([heading, *lines, *(f"  Warning: {warning}" for warning in self.warnings)])

    def _repr_html_(self) -> str:
        from contours.outputs.notebook import findings_html

        picture, is_bare = None, {each.kind for each in self._drawn_features()} == {"station"}
        if self.grid or self.kind.plot or not is_bare:  # a map of the station alone tells nothing
            with suppress(InputError):
                picture = self.plot()
        return findings_html(self, picture)

    # What outputs read

    @property
    def _studies(self) -> Mapping[str, Any]:
        """Each study behind it, by name."""
        if self._other_studies or self.study is None:
            return self._other_studies
        several = enumerate(value_at(self.study, "stations") or (), start=1)
        return {each.station.name or f"station {number}": each for number, each in several} or {"": self.study}

    @property
    def _stand_ins(self) -> list[str]:
        """Why it is provisional. A satellite study can lack only terrain, and keeps no record of that."""
        found = dict.fromkeys([*self._borrowed_stand_ins, *stand_ins(*self._studies.values())])
        return (list(found) or [NO_TERRAIN]) if self.provisional else []

    @property
    def _lacks_terrain(self) -> bool:
        return NO_TERRAIN in self._stand_ins

    @property
    def _provisional_note(self) -> str:
        return f"PROVISIONAL: {'; '.join(self._stand_ins)}" if self.provisional else ""

    @property
    def _credits(self) -> list[str]:
        return self._saved_parts.credits if self._saved_parts else credits_of(self._studies)

    @property
    def _answer(self) -> Sequence[str]:
        if self._saved_parts:
            return self._saved_parts.answer
        return self.kind.answer(self) if self.kind.answer else answer_of(self.features)

    @property
    def _assumptions(self) -> list[str]:
        return [line.text for line in self.lines if line.label == USUAL_POWER]

    @property
    def _headlines(self) -> list[Line]:
        """The lines that give the answer. One with no label goes on from the line before."""
        shown, is_shown = [], True
        for line in self.lines:
            if line.label and self.kind.headlines:
                is_shown = line.label.startswith((USUAL_POWER, *self.kind.headlines))
            shown += [line] * is_shown
        return shown

    @property
    def _tiles(self) -> tuple[str | None, str | None]:
        study = (value_at(self.study, "stations") or [self.study])[0]
        return value_at(study, "map.tiles_url") or environment_tiles(), value_at(study, "map.tiles_credit")

    def _drawn_features(self) -> Sequence[Feature]:
        return self._mapped or self.features

    def _overlay(self) -> "Overlay | None":
        from contours.outputs.rasters import Overlay

        return Overlay(self.grid, *self._colours) if self.grid and self._colours else None

    def _report_parts(self) -> ReportParts:
        if self._saved_parts:
            return self._saved_parts
        tables = report_tables(self, self._drawn_features())
        return ReportParts(self._answer, self._credits, self._stand_ins, sources_of(self._studies), tables)

    # Its files

    def _files(self) -> Files:
        own = self.kind.files(self) if self.kind.files else {}
        raster = {f"{self.kind.name}.tif": OutputFile(self._geotiff() if self.grid else None)}
        return raster | own | self._table_files() | self._lists.files() | {record_name(self.kind.name): self._record()}

    def _table_files(self) -> Files:
        return {f"{name}.csv": csv_file(columns) for name, columns in self.tables.items()}

    def _study_file(self) -> Files:
        return {f"{self.kind.name}_study.toml": OutputFile(self._lists.named_in(self.study).to_toml().encode())}

    def _map_file(self) -> OutputFile:
        from contours.outputs.webmap import map_file

        return map_file(self, self._drawn_features(), relief=self.relief, overlay=self._overlay())

    def _plot_file(self) -> OutputFile:
        from contours.outputs.figures import png_file

        figure: Any = self.plot().figure
        return png_file(figure)

    def _report_file(self) -> OutputFile:
        from contours.results.report import report_file

        drawn = self._drawn_features(), self.relief, self._overlay()
        return report_file(self, self._report_parts(), *drawn, kind=self.kind.name, rerun=self.kind.rerun)

    def _record(self) -> OutputFile:
        study = self._lists.named_in(self.study)
        own = {
            "study": study.to_toml() if hasattr(study, "to_toml") else None,
            "errors": list(self.errors.items()),
            "overlay": self._colours,
            "grid": self.grid and (self.grid.name, self.grid.unit),
            "has_relief": self.relief is not None,
            "lists": self._lists.site_files(self.tables),
            "crs": self._lists.crs,
        }
        return record_file(self, self._report_parts(), self._drawn_features(), own)

    def _required_grid(self) -> Grid:
        if self.grid is None:
            raise InputError("These findings have no grid. `limits` and `loss_map` give one.")
        return self.grid

    def _tags(self) -> dict[str, str]:
        return {"provisional": str(self.provisional).lower(), "warnings": " ".join(self.warnings)}

    def _geotiff(self) -> bytes:
        grid, figures = self._required_grid(), {key: each for key, each in self.summary.items() if np.isscalar(each)}
        band = self._colours.label if self._colours else grid.name
        return geotiff_bytes({band: grid.values}, grid.bounds, grid.unit, figures | self._tags())

    def _inputs(self) -> list[Path]:
        return [*self._read_files, *(paths_in(self.study) if self.study else ())]

    def _write(self, folder: Path, files: Mapping[str, OutputFile]) -> list[Path]:
        """A rerun into its own folder reads the copies of its lists from there, and leaves them as they are."""
        inputs, files = self._inputs(), {**stale_files(self.kind.name, folder), **files}
        read = {path.stem for path in inputs if path.parent.resolve() == folder.resolve()}
        for name in KeptLists(self.kind.name).earlier_in(folder):
            content = files.get(name, OutputFile(None)).content
            if Path(name).stem in read and content in (None, (folder / name).read_bytes()):
                files.pop(name, None)
        for path in inputs:  # nothing that it reads is to be removed
            if files.get(path.name) == OutputFile(None) and path.parent.resolve() == folder.resolve():
                del files[path.name]
        return write_folder(folder, files, inputs)


def stale_files(kind: str, folder: Path) -> Files:
    """Removals for the reports, notices and lists of an earlier result of this kind. Those of other kinds stay."""
    names = [f"{kind}_{REPORT_NAME}"]
    with suppress(OSError), (folder / REPORT_NAME).open("rb") as file:
        names += [REPORT_NAME] * (report_mark(kind).encode() in file.read(1000))
    names += [path.name for path in folder.glob("notice-*.html")] if kind == "sites" else []
    names += [path.name for path in folder.glob("letter-*-DRAFT-*.html")] if kind == "register" else []
    names += sorted(read_manifest(folder).keys() & KeptLists(kind).earlier_in(folder))
    return dict.fromkeys(names, OutputFile(None))


def default_folder(study: Any) -> Path:
    names = [each.station.name for each in value_at(study, "stations") or ()]
    several = " and ".join(names) if len(names) < 4 else f"{len(names)} stations"
    return Path(folder_name(several or value_at(study, "station.name") or value_at(study, "method") or "result"))


def _places_of(findings: Findings, crs: Any = None) -> "geopandas.GeoDataFrame":
    """The features of any findings; or else the rows of a table that has places; or else the study's own."""
    from contours.outputs.gis import geodataframe, table_geodataframe

    if findings.features:
        return geodataframe(findings.features, crs)
    for columns in findings.tables.values():
        if "latitude" in columns and "longitude" in columns:
            return table_geodataframe(columns, "latitude", "longitude", crs)
    station = {key: value_at(findings.study, f"station.{key}") for key in ("latitude", "longitude")}
    figures = {key: [value] for key, value in findings.summary.items() if np.isscalar(value)}
    for columns in (*findings.tables.values(), figures):
        if "azimuth_deg" in columns and "distance_km" in columns and None not in station.values():
            polar = (np.array(columns[name], dtype=float) for name in ("azimuth_deg", "distance_km"))
            places = {key: rounded(degrees, 7) for key, degrees in Origin(**station).towards(*polar).items()}
            return table_geodataframe({**columns, **places}, "latitude", "longitude", crs)
    features = []
    for kind, prefix in (("station", "station."), ("transmitter", "transmitter_"), ("receiver", "receiver_")):
        x, y, name = (value_at(findings.study, prefix + key) for key in ("longitude", "latitude", "name"))
        features += [] if y is None else [Feature(kind, shapely.Point(x, y), {"name": name})]
    if not features:
        raise InputError("These findings have no places. Use table() for their figures.")
    return geodataframe(features, crs)
