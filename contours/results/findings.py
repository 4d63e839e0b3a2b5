"""What every command finds: figures, tables and warnings, with the study behind them."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import shapely

from contours.core.basis import Basis
from contours.core.display import Chart, Line
from contours.core.errors import InputError
from contours.core.features import Feature, Grid
from contours.core.geometry import Origin
from contours.core.tables import Columns, rounded
from contours.inputs.site_report import USUAL_POWER
from contours.outputs.csv_text import csv_file
from contours.outputs.export_formats import REPORT_NAME
from contours.outputs.folder import OutputFile, folder_name, write_file, write_folder
from contours.outputs.ledger import read_ledger
from contours.outputs.wording import answer_of
from contours.results.list_copies import KeptLists
from contours.study.base import paths_in, value_at
from contours.study.pages import environment_tiles
from contours.study.stand_ins import NO_TERRAIN, stand_ins

if TYPE_CHECKING:
    import folium
    import geopandas
    import pandas

    from contours.outputs.rasters import Overlay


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
    warnings : tuple of str
        What a reader must know before relying on the figures.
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

    study: Any
    title: str
    summary: Mapping[str, Any]
    lines: tuple[Line, ...]
    warnings: tuple[str, ...] = ()
    provisional: bool = False
    tables: Mapping[str, Columns] = field(default_factory=dict)
    charts: tuple[Chart, ...] = ()
    _basis: Basis = Basis()  # noqa: RUF009 (it is immutable)
    _lists: KeptLists = KeptLists()  # noqa: RUF009
    _borrowed_stand_ins: Sequence[str] = ()  # those of the results that it tells of, if it has no study of its own
    _KIND: ClassVar[str] = ""  # tells its report from those of other results in the same folder

    @property
    def _studies(self) -> Mapping[str, Any]:
        """Each study behind it, by name."""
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
        studies = self._studies.values()
        files = (file for each in studies for file in (value_at(each, "provenance.terrain") or {}).get("files", ()))
        return list(dict.fromkeys(file["credit"] for file in files if file.get("credit")))

    @property
    def _answer(self) -> Sequence[str]:
        return answer_of(getattr(self, "features", ()))

    @property
    def _assumptions(self) -> list[str]:
        return [line.text for line in self.lines if line.label == USUAL_POWER]

    @property
    def _tiles(self) -> tuple[str | None, str | None]:
        study = (value_at(self.study, "stations") or [self.study])[0]
        return value_at(study, "map.tiles_url") or environment_tiles(), value_at(study, "map.tiles_credit")

    def table(self, name: str | None = None) -> "pandas.DataFrame":
        """One of `tables` as a DataFrame; by default the first."""
        import pandas

        return pandas.DataFrame(dict(self.tables[name or next(iter(self.tables))]))

    def to_geodataframe(self, crs: Any = None) -> "geopandas.GeoDataFrame":
        """One row for each feature or place, in WGS84 degrees unless `crs` names another system."""
        return _places_of(self, crs)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {**self.summary, "provisional": self.provisional, "warnings": list(self.warnings)}

    def write(self, folder: str | os.PathLike[str] | None = None) -> list[Path]:
        """Write all the files or none, by default into a folder named after the station."""
        return self._write(Path(folder or default_folder(self.study)), self._files())

    def _write(self, folder: Path, files: Mapping[str, OutputFile]) -> list[Path]:
        """A rerun into its own folder reads the copies of its lists from there, and leaves them as they are."""
        inputs, files = self._inputs(), {**stale_files(self._KIND, folder), **files}
        read = {path.stem for path in inputs if path.parent.resolve() == folder.resolve()}
        for name in KeptLists(self._KIND).earlier_in(folder):
            if Path(name).stem in read and files.get(name, OutputFile(None)).content in (
                None,
                (folder / name).read_bytes(),
            ):
                files.pop(name, None)
        return write_folder(folder, files, inputs)

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write one printable HTML file with the figures, every input, the sources and the warnings."""
        from contours.results.report import report_file

        return write_file(Path(path), report_file(self).content or b"", self._inputs())

    def _files(self) -> dict[str, OutputFile]:
        return {f"{name}.csv": csv_file(columns) for name, columns in self.tables.items()}

    def _inputs(self) -> list[Path]:
        return paths_in(self.study) if self.study else []

    def __repr__(self) -> str:
        heading = f"{self.title} (PROVISIONAL)" if self.provisional else self.title
        lines = [f"  {line.label}: {line.text}" for line in self.lines]
        return "\n".join([heading, *lines, *(f"  Warning: {warning}" for warning in self.warnings)])

    def _repr_html_(self) -> str:
        from contours.outputs.notebook import findings_html

        return findings_html(self)


def stale_files(kind: str, folder: Path) -> dict[str, OutputFile]:
    """Removals for the reports, notices and lists of an earlier result of this kind. Those of other kinds stay."""
    names = [f"{kind}_{REPORT_NAME}"] if kind else []
    with suppress(OSError), (folder / REPORT_NAME).open("rb") as file:
        names += [REPORT_NAME] * bool(kind and report_mark(kind).encode() in file.read(1000))
    names += [path.name for path in folder.glob("notice-*.html")] if kind == "sites" else []
    names += [path.name for path in folder.glob("letter-*-DRAFT-*.html")] if kind == "register" else []
    names += sorted(read_ledger(folder).keys() & KeptLists(kind).earlier_in(folder))
    return dict.fromkeys(names, OutputFile(None))


def report_mark(kind: str) -> str:
    return f'<meta name="result" content="{kind}">'


def default_folder(study: Any) -> Path:
    names = [each.station.name for each in value_at(study, "stations") or ()]
    several = " and ".join(names) if len(names) < 4 else f"{len(names)} stations"
    return Path(folder_name(several or value_at(study, "station.name") or study.method))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class MappedFindings(Findings):
    """Findings with features on the ground. `relief` is the terrain under them, for hillshades."""

    features: tuple[Feature, ...]
    relief: Grid | None = None

    def map(self) -> "folium.Map":
        """The web map, to show in a notebook or add layers to."""
        from contours.outputs.folium_map import web_map

        return web_map(self, self._drawn_features(), relief=self.relief, overlay=self._overlay())

    def _overlay(self) -> "Overlay | None":
        return None

    def _drawn_features(self) -> tuple[Feature, ...]:
        return self.features

    def _map_file(self) -> OutputFile:
        from contours.outputs.webmap import map_file

        return map_file(self, self._drawn_features(), relief=self.relief, overlay=self._overlay())


def _places_of(findings: Findings, crs: Any = None) -> "geopandas.GeoDataFrame":
    """The features of any findings; or else the rows of a table that has places; or else the study's own."""
    from contours.outputs.gis import geodataframe, table_geodataframe

    if features := [each for name in ("features", "test_points") for each in getattr(findings, name, ())]:
        return geodataframe(features, crs)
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
    for kind, prefix in (("station", "station."), ("transmitter", "transmitter_"), ("receiver", "receiver_")):
        x, y, name = (value_at(findings.study, prefix + key) for key in ("longitude", "latitude", "name"))
        features += [] if y is None else [Feature(kind, shapely.Point(x, y), {"name": name})]
    if not features:
        raise InputError("These findings have no places. Use table() for their figures.")
    return geodataframe(features, crs)
