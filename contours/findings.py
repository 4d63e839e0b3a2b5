"""What every command finds: figures, tables and warnings, with the study behind them."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from contours.outputs.csv_text import csv_text
from contours.outputs.folder import OutputFile, folder_name, write_folder
from contours.study.base import paths_in, value_at

if TYPE_CHECKING:
    import geopandas
    import pandas

Columns = Mapping[str, Sequence[Any]]  # a table, as plain Python values under each heading


class Line(NamedTuple):
    """One line of a budget or a summary."""

    label: str
    text: str


class Series(NamedTuple):
    label: str
    x: Sequence[float]
    y: Sequence[float]


@dataclass(frozen=True, kw_only=True)
class Chart:
    """A line plot, as data, so that it is saved with a result. `levels` are named horizontal lines."""

    title: str
    x_label: str
    y_label: str
    series: tuple[Series, ...]
    levels: Mapping[str, float] = field(default_factory=dict)
    log_x: bool = False


def rounded(values: Any, decimals: int) -> Any:
    """A number or an array as plain Python values, with None for what is not finite."""
    if hasattr(values, "tolist"):
        values = values.tolist()
    if isinstance(values, list | tuple):
        return [rounded(value, decimals) for value in values]
    return None if values is None or not math.isfinite(values) else round(values, decimals) + 0.0


def listed(names: Iterable[str], most: int = 60) -> str:
    names = list(names)
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def columns_of(rows: Sequence[Mapping[str, Any]]) -> Columns:
    headings = dict.fromkeys(heading for row in rows for heading in row)
    return {heading: [row.get(heading) for row in rows] for heading in headings}


def rows_of(columns: Columns) -> list[dict[str, Any]]:
    return [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]


def csv_file(columns: Columns, known_by: Sequence[str] = ()) -> OutputFile:
    """A CSV has no room for a mark, so contour knows its own by a run of headings: by default, the first three."""
    rows = (
        [str(cell).lower() if isinstance(cell, bool) else cell for cell in row]
        for row in zip(*columns.values(), strict=True)
    )
    return OutputFile(csv_text(columns, rows).encode(), ",".join(known_by or list(columns)[:3]).encode())


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Findings:
    """`summary` is for programs and `lines` for people. `study` has every input, and the provenance."""

    study: Any
    title: str
    summary: Mapping[str, Any]
    lines: tuple[Line, ...]
    warnings: tuple[str, ...] = ()
    provisional: bool = False
    tables: Mapping[str, Columns] = field(default_factory=dict)
    charts: tuple[Chart, ...] = ()

    def table(self, name: str | None = None) -> "pandas.DataFrame":
        """One of `tables` as a DataFrame; by default the first."""
        import pandas

        return pandas.DataFrame(dict(self.tables[name or next(iter(self.tables))]))

    def to_geodataframe(self, crs: Any = None) -> "geopandas.GeoDataFrame":
        """One row for each feature or place, in WGS84 degrees unless `crs` names another system."""
        from contours.outputs.gis import places_of

        return places_of(self, crs)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {**self.summary, "provisional": self.provisional, "warnings": list(self.warnings)}

    def write(self, folder: str | os.PathLike[str] | None = None) -> list[Path]:
        """Write all the files or none, by default into a folder named after the station."""
        return write_folder(Path(folder or default_folder(self.study)), self._files(), self._inputs())

    def _files(self) -> dict[str, OutputFile]:
        return {f"{name}.csv": csv_file(columns) for name, columns in self.tables.items()}

    def _inputs(self) -> list[Path]:
        return paths_in(self.study)

    def __repr__(self) -> str:
        heading = f"{self.title} (PROVISIONAL)" if self.provisional else self.title
        lines = [f"  {line.label}: {line.text}" for line in self.lines]
        return "\n".join([heading, *lines, *(f"  Warning: {warning}" for warning in self.warnings)])

    def _repr_html_(self) -> str:
        from contours.outputs.notebook import findings_html

        return findings_html(self)


def default_folder(study: Any) -> Path:
    return Path(folder_name(value_at(study, "station.name") or study.method))
