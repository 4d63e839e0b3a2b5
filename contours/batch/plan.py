"""From study files, stations and lists of values to jobs, each with a folder and a fingerprint."""

import hashlib
import itertools
import json
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from contours.batch.work import BatchCommand
from contours.commands.start import resolve, start
from contours.core.caution import not_used
from contours.core.errors import BAD_INPUT, InputError
from contours.core.version import __version__
from contours.methods.table import METHODS, method_of
from contours.outputs.folder import folder_name
from contours.study.base import dotted_keys, flattened, paths_in, unknown_key
from contours.study.model import SHORTHANDS, OneSource, Study
from contours.study.presets import SERVICE_METHODS
from contours.study.provenance import with_notes
from contours.study.rerun import input_checksums
from contours.study.several import joined, station_studies
from contours.study.station import implied_method
from contours.study.usage import readers_of
from stations import Station
from terrain.files import companions
from terrain.sharing import SharedTerrain

MAX_STUDIES = 10_000
VARIED_NAMES = {
    "power": "base_station.eirp_dbm",
    "height": "station.height_m",
    "frequency": "frequency_ghz",
    "criterion": "criterion.level_dbw",
}


@dataclass(frozen=True)
class Job:
    """`study` is resolved, or None if it could not be, and then `error` says why."""

    name: str
    varied: Mapping[str, Any]
    study: Study | None = None
    fingerprint: str = ""
    error: str = ""
    command: BatchCommand = "build"

    def lacks_terrain(self, reuse: SharedTerrain) -> bool:
        studies = station_studies(self.study) if self.study else ()
        return any(start(each, reuse=reuse).ground.terrain.provisional for each in studies)

    @property
    def site(self) -> str:
        """The same for jobs that can share their terrain."""
        if self.study is None:
            return ""
        return f"{self.study.station.latitude} {self.study.station.longitude} {self.study.terrain.model_dump_json()}"


def _stem(source: OneSource | None) -> str:
    if isinstance(source, Study):
        return source.station.name or "study"
    if isinstance(source, Station):
        return source.name
    if isinstance(source, os.PathLike) or str(source).lower().endswith(".toml"):
        path = Path(source or "").absolute()
        return path.parent.name if path.stem == "study" else path.stem  # every saved result has a study.toml
    return source or "study"


def stamp_of(files: Iterable[Path]) -> str:
    """Terrain can be gigabytes, so names, sizes and times stand for its content."""
    stamps = [(str(file), file.stat().st_size, file.stat().st_mtime_ns) for file in files]
    return hashlib.sha256(repr(stamps).encode()).hexdigest()


def _listing(path: Path) -> str:
    return stamp_of(filter(Path.is_file, sorted(path.rglob("*")) if path.is_dir() else [path, *companions(path)]))


def _varied_keys(vary: Mapping[str, Sequence[Any]]) -> dict[str, Sequence[Any]]:
    lists = {(VARIED_NAMES | SHORTHANDS).get(key, key): values for key, values in vary.items()}
    if len(lists) < len(vary):
        raise InputError(f"Two of {', '.join(vary)} are the same setting. Give all its values in one list.")
    for key, values in lists.items():
        if key not in set(dotted_keys(Study)):
            raise InputError(unknown_key(Study, key))
        if isinstance(values, str) or not len(values):
            raise InputError(f"{key} needs a list of values to vary over.")
    return lists


def _in_own_keys(
    varied: Mapping[str, Any], asked: Iterable[str], source: Any, settings: Mapping[str, Any]
) -> Mapping[str, Any]:
    """In a general or uplink study, `power` is that of its own transmitter."""
    if "power" not in asked:
        return varied
    study = Study.create(source, **settings)
    if (method := implied_method(study) or study.method) not in SERVICE_METHODS:
        return varied
    own = METHODS[method].varied_keys["power"]
    return {own if key == VARIED_NAMES["power"] else key: value for key, value in varied.items()}


def _with_own_lists(source: OneSource | None, settings: Mapping[str, Any], varied: Mapping[str, Any]) -> Study:
    """The batch's lists are for the studies that name none."""
    values = flattened(Study, settings)
    given = [key for key in ("sites", "licensed", "crs", "encoding") if values.get(f"lists.{key}")]
    is_study = isinstance(source, Study | os.PathLike) or str(source).lower().endswith(".toml")
    studies = [study := Study.create(source), *study.stations] if given and is_study else []
    own = [f"lists.{key}" for key in given if any(getattr(each.lists, key) for each in studies)]
    study = Study.create(source, **{**values, **dict.fromkeys(own), **varied})
    return with_notes(study, [not_used(f"the batch's {key}", "the study names its own") for key in own])


def _require_used(study: Study, keys: Iterable[str]) -> None:
    """Or the summary would show one zone under each value, as if the value did not matter."""
    method = method_of(study)
    for key in keys:
        if not readers_of(key, method.study_type):
            own = next((method.varied_keys.get(name) for name, usual in VARIED_NAMES.items() if usual == key), None)
            cure = f"Vary {own}" if own else "Leave it out"
            raise InputError(f"The method {study.method} does not use {key}. {cure}, in a batch of its own.")


def plan(
    sources: Sequence[OneSource | None],
    vary: Mapping[str, Sequence[Any]],
    settings: Mapping[str, Any],
    command: BatchCommand = "build",
) -> list[Job]:
    """Every source with every combination of the varied values."""
    lists, listing = _varied_keys(vary), cache(_listing)
    count = len(sources) * math.prod(map(len, lists.values()))
    if not 0 < count <= MAX_STUDIES:
        cure = "Split it." if count else "Give study files, or --station NAME."
        raise InputError(f"The batch has {count} studies, and must have from 1 to the limit of {MAX_STUDIES}. {cure}")
    jobs, taken = [], set()
    for source, values in itertools.product(sources, itertools.product(*lists.values())):
        varied = dict(zip(lists, values, strict=True))
        label = "".join(f"_{key.rpartition('.')[2]}_{value}" for key, value in varied.items())
        stem = folder_name(_stem(source) + label)
        name = next(name for n in itertools.count(1) if (name := stem + f"_{n}" * (n > 1)).lower() not in taken)
        taken.add(name.lower())
        try:
            own = _in_own_keys(varied, vary, source, settings)
            given = _with_own_lists(source, settings, own)
            studies = [resolve(each) for each in ([given] if command == "build" else station_studies(given))]
            for each in studies:
                _require_used(each, own)
            study = joined(studies)
            checksums = input_checksums(study)
            stamps = [listing(path) for path in paths_in(study) if path.is_dir() or path.name not in checksums]
        except BAD_INPUT as error:
            jobs.append(Job(name, varied, error=str(error)))
            continue
        inputs = json.dumps([__version__, command, study.to_toml(), checksums, stamps])
        jobs.append(Job(name, varied, study, hashlib.sha256(inputs.encode()).hexdigest(), command=command))
    return jobs
