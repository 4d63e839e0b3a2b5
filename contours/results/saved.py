"""Read the files of a result back. The folder's manifest tells whether they are as they were written."""

import csv
import io
import json
import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry import shape

from contours.core.basis import Basis
from contours.core.caution import Caution
from contours.core.display import Chart, Line, Series
from contours.core.errors import InputError
from contours.core.features import Feature, Grid
from contours.core.tables import Columns
from contours.inputs.text import decode, read_bytes, read_text
from contours.outputs.geojson import collection_bytes
from contours.outputs.manifest import MANIFEST, checksum, read_manifest
from contours.study.migrate import RESULT_FORMAT, RESULT_FORMATS, is_as_sealed
from contours.study.model import Study
from contours.study.provenance import terrain_checksums
from data_fetch.errors import FetchError
from propagation.interface import Citation
from terrain.errors import TerrainError

_MOST_BYTES = 1_000_000_000
_WORDS = {"": None, "true": True, "false": False}
_FIGURE = re.compile(r"|true|false|-?inf|-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?")


def _text(cell: str) -> str | None:
    return re.sub(r"^'(?=\s*[=+@-])", "", cell) or None  # the apostrophe that keeps it from being a formula


def _figure(cell: str) -> float | bool | None:
    return _WORDS[cell] if cell in _WORDS else json.loads(cell.replace("inf", "Infinity"))


class Folder:
    """Of a result. `study` names its study file, in which a result of format 1 has its checksums."""

    def __init__(self, path: Path, study: str | None = None) -> None:
        self.path, self._checksums = path, read_manifest(path)
        self._study_text = read_text(path / study) if study and (path / study).is_file() else ""
        self._unchecked: list[str] = []

    def is_intact(self, name: str, content: bytes) -> bool:
        """Line endings, encodings and the layout of a GeoJSON do not count."""
        if (is_sealed := is_as_sealed(self._study_text, name, content)) is not None:
            return is_sealed
        if name not in self._checksums:
            self._unchecked.append(name)
            return True
        if checksum(content) == self._checksums[name]:
            return True
        with suppress(InputError, ValueError, KeyError, TypeError, RecursionError):
            text = decode(content, name).replace("\r\n", "\n")
            as_written = collection_bytes(json.loads(text)) if name.endswith(".geojson") else text.encode()
            return checksum(as_written) == self._checksums[name]
        return False

    def content(self, name: str) -> bytes:
        if not (self.path / name).is_file():
            raise self.damaged(name, "is missing")
        return read_bytes(self.path / name, _MOST_BYTES)

    def intact(self, name: str, content: bytes | None = None) -> bytes:
        content = self.content(name) if content is None else content
        if not self.is_intact(name, content):
            raise self.damaged(name, "has changed since it was written, or belongs to another run")
        return content

    def json(self, name: str) -> tuple[Any, bytes]:
        content = self.content(name)
        try:
            return json.loads(decode(content, name)), content
        except (ValueError, RecursionError):
            raise self.damaged(name, "is damaged: it is not whole JSON") from None

    def table(self, name: str, text_columns: Collection[str] | None) -> Columns:
        """Where it is not known which columns hold text, those do that hold anything but figures."""
        file = f"{name}.csv"
        try:
            headings, *rows = csv.reader(io.StringIO(decode(self.intact(file), file)))
            columns = {heading: [row[index] for row in rows if row] for index, heading in enumerate(headings)}
            if text_columns is None:
                text_columns = [each for each, cells in columns.items() if not all(map(_FIGURE.fullmatch, cells))]
            return {each: list(map(_text if each in text_columns else _figure, columns[each])) for each in columns}
        except InputError:
            raise
        except (ValueError, IndexError, csv.Error):
            raise self.damaged(file, "is damaged") from None

    def require_format(self, name: str, saved_format: object) -> None:
        if saved_format not in RESULT_FORMATS:
            raise InputError(
                f"{self.path / name} has result format {saved_format!r:.20}, but this release reads formats up to "
                f"{RESULT_FORMAT}. Upgrade contour."
            )

    def damaged(self, name: str, problem: str) -> InputError:
        return InputError(f"{self.path / name} {problem}. Restore it, or compute the result again from its study.")

    def warnings(self) -> list[Caution]:
        """Of what has been read."""
        if not self._unchecked:
            return []
        fact = f"The folder has no checksum of {', '.join(self._unchecked)}, which may have been changed or mixed up."
        return [Caution("unchecked_files", fact, f"When you copy a result, copy the hidden file {MANIFEST} too.")]


class Shown(NamedTuple):
    """The fields of any findings that are read from `shared_record`."""

    title: str
    summary: Mapping[str, Any]
    lines: tuple[Line, ...]
    warnings: tuple[Caution, ...]
    charts: tuple[Chart, ...]
    basis: Basis

    @classmethod
    def of(cls, record: Mapping[str, Any]) -> "Shown":
        charts = (
            Chart(**each | {"series": tuple(Series(*one) for one in each["series"])}) for each in record["charts"]
        )
        basis = record["basis"]
        citations = tuple(Citation(*each) for each in basis["citations"])
        return cls(
            record["title"],
            record["summary"],
            tuple(Line(*line) for line in record["lines"]),
            tuple(Caution(*parts) for parts in record["cautions"]),
            tuple(charts),
            Basis(citations, tuple(basis["choices"]), basis["charts_on_sheet"]),
        )


def feature_from(saved: Mapping[str, Any]) -> Feature:
    properties = dict(saved["properties"])
    geometry = shape(saved["geometry"]) if saved["geometry"] else shapely.MultiPolygon()
    return Feature(properties.pop("kind"), geometry, properties)


def relief_at_hand(study: Study, features: Sequence[Feature]) -> Grid | None:
    """The relief, if the very terrain that the study recorded can be read with no download."""
    study = (study.stations or [study])[0]
    recorded = terrain_checksums(study.provenance)
    if not recorded:
        return None
    from contours.engine.ground import Ground  # late, since it brings Numba

    try:
        ground = Ground.of(study, study.terrain.model_copy(update={"offline": True, "require_terrain": True}))
        points = shapely.get_coordinates([feature.geometry for feature in features])
        reach_km = ground.origin.bearing_of(latitude=points[:, 1], longitude=points[:, 0])["distance_km"].max()
        terrain = ground.terrain
        relief = ground.relief(float(reach_km))
        terrain.profiles(np.arange(0.0, 360, 5), np.full(72, max(reach_km, 1.0)), 250.0)  # puts its files on record
        shared = [file.sha256 == recorded[file.name] for file in terrain.provenance().files if file.name in recorded]
    except (InputError, TerrainError, FetchError, OSError):
        return None
    return relief if relief and shared and all(shared) and np.isfinite(relief.values).any() else None
