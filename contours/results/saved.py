"""Read a result back from its folder. Checksums at the end of study.toml tell whether its files belong together."""

import csv
import hashlib
import io
import json
import re
import tomllib
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry import shape

from contours.core.basis import Basis
from contours.core.display import Chart, Line, Series
from contours.core.errors import InputError
from contours.core.features import Feature, Grid
from contours.core.tables import Columns
from contours.inputs.text import decode, read_bytes, read_text
from contours.outputs.folder import OutputFile
from contours.outputs.swap import reading
from contours.study.files import read_study
from contours.study.migrate import migrated_result
from contours.study.model import Study
from contours.study.provenance import terrain_checksums
from data_fetch.errors import FetchError
from propagation.interface import Citation
from terrain.errors import TerrainError

RESULT_FORMAT = 1
GEOJSON, STUDY = "contour.geojson", "study.toml"
LIMITS_RASTER, LIMITING_RASTER = _RASTERS = "max_eirp.tif", "limiting_station.tif"
_CHECKSUM = re.compile(r"^# Checksum of (\S+): (\w+)\s*$", re.MULTILINE)
_WORDS = {"": None, "true": True, "false": False}


class FileNames(NamedTuple):
    """Of the two files that make a folder a result, and the command that writes them."""

    geojson: str
    study: str
    command: str


ZONE, LIMITS = FileNames(GEOJSON, STUDY, "build"), FileNames("limits.geojson", "limits_study.toml", "limits")


def _checksum(name: str, text: str) -> str:
    """Of the content, so that line endings, encodings and indentation do not count."""
    if name.endswith(".toml"):
        text = json.dumps(tomllib.loads(text), sort_keys=True, default=str)
    elif name.endswith(".geojson"):
        text = json.dumps(json.loads(text), sort_keys=True)
    return hashlib.sha256(text.strip().encode()).hexdigest()[:16]


def sealed_study(study: Study, files: Mapping[str, bytes], name: str = STUDY) -> bytes:
    """The study file, ending in the checksums of itself and of these files."""
    text = study.to_toml()
    checksums = {name: _checksum(name, text)} | {each: _file_checksum(each, content) for each, content in files.items()}
    return (text + "\n" + "".join(f"# Checksum of {each}: {value}\n" for each, value in checksums.items())).encode()


def _file_checksum(name: str, content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16] if name.endswith(".tif") else _checksum(name, decode(content, name))


def earlier_tables(folder: Path) -> dict[str, OutputFile]:
    """Removals for the tables of the result now in this folder, such as another method's channels.csv, if unedited."""
    removals = {}
    with suppress(InputError, OSError), reading(folder, STUDY):
        for name, checksum in _CHECKSUM.findall(read_text(folder / STUDY)):
            path = folder / name
            if re.fullmatch(r"\w+\.csv", name) and path.is_file() and _checksum(name, read_text(path)) == checksum:
                removals[name] = OutputFile(None)
    return removals


def _damaged(path: Path, problem: str) -> InputError:
    return InputError(f"{path} {problem}. Restore it, or compute the result again from its study.")


def _table(text: str, text_columns: Collection[str]) -> Columns:
    def value(heading: str, cell: str) -> Any:
        if heading in text_columns:
            return re.sub(r"^'(?=\s*[=+@-])", "", cell) or None  # the apostrophe that keeps it from being a formula
        return _WORDS[cell] if cell in _WORDS else json.loads(cell.replace("inf", "Infinity"))

    headings, *rows = csv.reader(io.StringIO(text))
    return {heading: [value(heading, row[index]) for row in rows if row] for index, heading in enumerate(headings)}


def feature_from(saved: dict[str, Any]) -> Feature:
    properties = dict(saved["properties"])
    geometry = shape(saved["geometry"]) if saved["geometry"] else shapely.MultiPolygon()
    return Feature(properties.pop("kind"), geometry, properties)


def basis_from(saved: Mapping[str, Any]) -> Basis:
    return Basis(
        tuple(Citation(*each) for each in saved["citations"]), tuple(saved["choices"]), saved["charts_on_sheet"]
    )


def shown_fields(record: Mapping[str, Any]) -> dict[str, Any]:
    charts = (Chart(**each | {"series": tuple(Series(*one) for one in each["series"])}) for each in record["charts"])
    return {"lines": tuple(Line(*line) for line in record["lines"]), "charts": tuple(charts)}


def _collection(path: Path) -> tuple[dict[str, Any], str]:
    text = read_text(path)
    try:
        collection = json.loads(text)
        saved_format = collection["contour"]["format"]
    except (ValueError, RecursionError):
        raise _damaged(path, "is damaged: it is not whole JSON") from None
    except (KeyError, TypeError):
        raise _damaged(path, "lacks the record that contour writes in it, which a GIS drops on saving") from None
    if saved_format != RESULT_FORMAT:
        raise InputError(
            f"{path} has result format {saved_format!r:.20}, but this release reads format {RESULT_FORMAT}. "
            "Upgrade contour."
        )
    return collection, text


def locate(path: Path, kinds: Sequence[FileNames] = (ZONE, LIMITS)) -> tuple[Path, FileNames]:
    """The folder of a result and its kind. Where a folder holds a zone too, its limits are named by their GeoJSON."""
    if path.name == LIMITS.geojson and LIMITS in kinds:
        return path.parent, LIMITS
    if path.is_file() and any((path.parent / kind.geojson).exists() for kind in kinds):
        raise InputError(f"{path} is one file of a result. Give its folder, {path.parent}.")
    return path, next((kind for kind in kinds if (path / kind.geojson).exists()), kinds[0])


def read_result(folder: Path, names: FileNames = ZONE) -> tuple[dict[str, Any], dict[str, bytes]]:
    """The fields of the result saved here, without its relief; and the content of its rasters."""
    with reading(folder, names.geojson):
        return _read_result(folder, names)


def _read_result(folder: Path, names: FileNames) -> tuple[dict[str, Any], dict[str, bytes]]:
    if not (folder / names.geojson).exists():
        problem = f"has no {names.geojson}" if folder.is_dir() else "is not a folder"
        raise InputError(f"{folder} {problem}. Give a folder that `contour {names.command}` wrote.")
    collection, geojson_text = _collection(folder / names.geojson)

    def text_of(name: str) -> str:
        if not (folder / name).exists():
            raise _damaged(folder / name, "is missing")
        return read_text(folder / name)

    study_text = text_of(names.study)
    study, checksums = read_study(Study, folder / names.study), dict(_CHECKSUM.findall(study_text))
    if names.study not in checksums:
        raise _damaged(folder / names.study, "has lost the checksums at its end, so it may not belong to this result")

    def checked(name: str, text: str) -> str:
        if _checksum(name, text) != checksums.get(name):
            raise _damaged(folder / name, f"has changed since it was written, or belongs to another {names.study}")
        return text

    checked(names.geojson, geojson_text)
    record, warnings = migrated_result(collection["contour"]), collection["warnings"]
    if _checksum(names.study, study_text) != checksums[names.study]:
        warnings.insert(
            0,
            f"{names.study} was edited after this result was built, so the inputs shown may not be those of the zone.",
        )
    rasters = {name: read_bytes(folder / name) for name in checksums if name in _RASTERS}
    if changed := [name for name, content in rasters.items() if _file_checksum(name, content) != checksums[name]]:
        raise _damaged(folder / changed[0], f"has changed since it was written, or belongs to another {names.study}")
    fields = {
        "study": study,
        "title": record["title"],
        "summary": record["summary"],
        **shown_fields(record),
        "warnings": tuple(warnings),
        "provisional": collection["provisional"],
        "tables": {
            name: _table(checked(f"{name}.csv", text_of(f"{name}.csv")), text_columns)
            for name, text_columns in record["tables"].items()
        },
        "_basis": basis_from(record["basis"]),
        "features": tuple(map(feature_from, collection["features"])),
    }
    return fields, rasters


def relief_at_hand(study: Study, features: tuple[Feature, ...]) -> Grid | None:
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
