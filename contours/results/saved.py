"""Read a result back from its folder. Checksums at the end of study.toml tell whether its files belong together."""

import csv
import hashlib
import io
import json
import re
import tomllib
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry import shape

from contours.core.basis import Basis, cited, pattern_code
from contours.core.display import Chart, Line, Series
from contours.core.errors import InputError
from contours.core.features import Feature, Grid
from contours.core.tables import Columns
from contours.inputs.text import decode, read_text
from contours.outputs.folder import OutputFile
from contours.outputs.swap import reading
from contours.study.files import read_study
from contours.study.model import Study
from contours.study.provenance import terrain_checksums
from data_fetch.errors import FetchError
from propagation.interface import Citation
from terrain.errors import TerrainError

RESULT_FORMAT = 1
GEOJSON, STUDY = "contour.geojson", "study.toml"
_CHECKSUM = re.compile(r"^# Checksum of (\S+): (\w+)\s*$", re.MULTILINE)
_WORDS = {"": None, "true": True, "false": False}


def _checksum(name: str, text: str) -> str:
    """Of the content, so that line endings, encodings and indentation do not count."""
    if name == STUDY:
        text = json.dumps(tomllib.loads(text), sort_keys=True, default=str)
    elif name == GEOJSON:
        text = json.dumps(json.loads(text), sort_keys=True)
    return hashlib.sha256(text.strip().encode()).hexdigest()[:16]


def sealed_study(study: Study, files: Mapping[str, bytes]) -> bytes:
    """The study file, ending in the checksums of itself and of these files."""
    texts = {STUDY: study.to_toml()} | {name: decode(content, name) for name, content in files.items()}
    checksums = "".join(f"# Checksum of {name}: {_checksum(name, text)}\n" for name, text in texts.items())
    return f"{texts[STUDY]}\n{checksums}".encode()


def earlier_tables(folder: Path) -> dict[str, OutputFile]:
    """Removals for the tables of the result now in this folder, such as another method's channels.csv, if unedited."""
    removals = {}
    with suppress(InputError, OSError), reading(folder, STUDY):
        for name, checksum in _CHECKSUM.findall(read_text(folder / STUDY)):
            path = folder / name
            if re.fullmatch(r"\w+\.csv", name) and path.is_file() and _checksum(name, read_text(path)) == checksum:
                removals[name] = OutputFile(None, b"")
    return removals


def _damaged(path: Path, problem: str) -> InputError:
    return InputError(f"{path} {problem}. Restore it, or build the result again with `contour build`.")


def _table(text: str, text_columns: Collection[str]) -> Columns:
    def value(heading: str, cell: str) -> Any:
        if heading in text_columns:
            return re.sub(r"^'(?=\s*[=+@-])", "", cell) or None  # the apostrophe that keeps it from being a formula
        return _WORDS[cell] if cell in _WORDS else json.loads(cell.replace("inf", "Infinity"))

    headings, *rows = csv.reader(io.StringIO(text))
    return {heading: [value(heading, row[index]) for row in rows if row] for index, heading in enumerate(headings)}


def _feature(saved: dict[str, Any]) -> Feature:
    properties = dict(saved["properties"])
    geometry = shape(saved["geometry"]) if saved["geometry"] else shapely.MultiPolygon()
    return Feature(properties.pop("kind"), geometry, properties)


def _basis(saved: Mapping[str, Any]) -> Basis:
    return Basis(
        tuple(Citation(*each) for each in saved["citations"]), tuple(saved["choices"]), saved["charts_on_sheet"]
    )


def _released_basis(study: Study) -> Basis:
    """A result of contour 0.1.0 does not hold its basis, so that release's is kept here."""
    released = json.loads(Path(__file__).with_name("basis_of_0.1.0.json").read_bytes())
    basis = _basis(released.get(f"{study.method} step {study.step}", released["sa2142"]))
    sources = {record.source.removeprefix("Rec. ITU-R ") for record in study.provenance.derived}
    has_clutter = study.clutter.station or study.clutter.transmitter
    criteria = sorted(sources & {"SA.609", "SA.1396", "SA.1027", "SA.1161"})
    return basis.including(cited(pattern_code(study.antenna.pattern), "P.2108-1" if has_clutter else None, *criteria))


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


def read_result(folder: Path) -> dict[str, Any]:
    """The fields of the result saved here, without its relief."""
    if folder.is_file() and (folder.parent / GEOJSON).exists():
        raise InputError(f"{folder} is one file of a result. Give its folder, {folder.parent}.")
    with reading(folder, GEOJSON):
        return _read_result(folder)


def _read_result(folder: Path) -> dict[str, Any]:
    if not (folder / GEOJSON).exists():
        problem = f"has no {GEOJSON}" if folder.is_dir() else "is not a folder"
        raise InputError(f"{folder} {problem}. Give a folder that `contour build` wrote.")
    collection, geojson_text = _collection(folder / GEOJSON)

    def text_of(name: str) -> str:
        if not (folder / name).exists():
            raise _damaged(folder / name, "is missing")
        return read_text(folder / name)

    study_text = text_of(STUDY)
    study, checksums = read_study(Study, folder / STUDY), dict(_CHECKSUM.findall(study_text))
    if STUDY not in checksums:
        raise _damaged(folder / STUDY, "has lost the checksums at its end, so it may not belong to this result")

    def checked(name: str, text: str) -> str:
        if _checksum(name, text) != checksums.get(name):
            raise _damaged(folder / name, f"has changed since it was written, or belongs to another {STUDY}")
        return text

    checked(GEOJSON, geojson_text)
    record, warnings = collection["contour"], collection["warnings"]
    if _checksum(STUDY, study_text) != checksums[STUDY]:
        warnings.insert(
            0, f"{STUDY} was edited after this result was built, so the inputs shown may not be those of the zone."
        )
    return {
        "study": study,
        "title": record["title"],
        "summary": record["summary"],
        "lines": tuple(Line(*line) for line in record["lines"]),
        "warnings": tuple(warnings),
        "provisional": collection["provisional"],
        "tables": {
            name: _table(checked(f"{name}.csv", text_of(f"{name}.csv")), text_columns)
            for name, text_columns in record["tables"].items()
        },
        "charts": tuple(
            Chart(**chart | {"series": tuple(Series(*series) for series in chart["series"])})
            for chart in record["charts"]
        ),
        "_basis": _basis(record["basis"]) if "basis" in record else _released_basis(study),
        "features": tuple(map(_feature, collection["features"])),
    }


def relief_at_hand(study: Study, features: tuple[Feature, ...]) -> Grid | None:
    """The relief, if the very terrain that the study recorded can be read with no download."""
    recorded = terrain_checksums(study.provenance)
    if not recorded:
        return None
    from contours.coupling.ground import Ground  # late, since it brings Numba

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
