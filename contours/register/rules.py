"""A register's rules: the resolved study, with copies of the small files that it names."""

import hashlib
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from contours.core.caution import Caution
from contours.core.errors import InputError
from contours.core.tables import listed
from contours.engine.station import PreparedStation
from contours.results.record import site_record
from contours.study.base import flattened, paths_in
from contours.study.files import study_from
from contours.study.model import OneSource, Study, spelled_out
from contours.study.provenance import USER, with_moved_files
from contours.study.several import joined, station_studies
from data_fetch import cache
from stations import Station
from terrain.files import companions

_MOST_FILE_BYTES = 20_000_000  # a larger one is named by its path and checksum, as the terrain is
_OF_ONE_SITE = (
    *("antenna.", "pointing.", "climate.delta_n", "climate.n0", "climate.p2001", "clutter.station"),
    *("obstacles", "victim.line_file"),
)
_OF_EVERY_STATION = ("terrain.", "licensing.")


def terrain_read(station: PreparedStation) -> dict[str, str]:
    """The checksums of the files that have been read so far."""
    return {file["name"]: file["sha256"] for dish in station.dishes for file in dish.ground.record().get("files", ())}


def rules_of(station: PreparedStation) -> tuple[str, dict[str, bytes], list[Caution]]:
    """The text of the study, its files by their paths, and what a reader must know of it."""
    if other := next((dish for dish in station.dishes if not dish.has_sums), None):
        raise InputError(
            f"Under the method {other.study.method}, sites do not add up, so they cannot share a register."
        )
    records = [site_record([(dish, ()) for dish in dishes], 1.0) for dishes in station.stations]
    studies, files = [record["study"] for record in records], dict[str, bytes]()
    for study in studies:
        if study.lists.licensed or study.lists.sites:
            raise InputError("A register's rules hold no lists of sites. Leave them out, and import the licences.")
        terrain = {layer.path for layer in study.terrain.dem}
        for path in paths_in(study):
            if path not in terrain and path.is_file() and path.stat().st_size <= _MOST_FILE_BYTES:
                files |= {str(each): each.read_bytes() for each in (path, *companions(path))}
    warnings = [text for record in records for text in record["warnings"]]
    return joined(studies).to_toml(), files, list(dict.fromkeys(warnings))


def _stated(study: Study) -> dict[str, Any]:
    """What its user gave, by dotted keys, but for the station itself."""
    values = study.model_dump(exclude_defaults=True, exclude={"provenance", "station", "dishes", "stations"})
    return {key: value for key, value in flattened(Study, values).items() if study.source_of(key) == USER}


def added_station(
    source: OneSource, studies: Sequence[Study], settings: Mapping[str, Any]
) -> tuple[Study, list[Caution]]:
    """Its study, and warnings that say which settings of the register's other stations it takes, and which not.

    A name takes what they all state alike, unless that describes their own sites. A study is whole, and takes only
    the terrain and the licensing rules that it does not state.
    """
    first, *others = map(_stated, studies)
    common = {key: value for key, value in first.items() if all(other.get(key) == value for other in others)}
    own = Study.create(source, **settings)
    if isinstance(source, Station) or (isinstance(source, str) and not source.lower().endswith(".toml")):
        offered = {key: value for key, value in common.items() if not key.startswith(_OF_ONE_SITE)}
    else:
        offered = {key: value for key, value in common.items() if key.startswith(_OF_EVERY_STATION)}
    stated = _stated(own).keys() | spelled_out(Study, settings)[0].keys()
    taken = {key: value for key, value in offered.items() if key not in stated}
    left = sorted({key for each in (first, *others) for key in each} - taken.keys() - stated)

    name, warnings = own.station.name or "The new station", []
    if told := [key for key in taken if not key.startswith("terrain.")]:
        fact = f"{name} takes these settings from the other stations: {listed(told)}."
        warnings.append(Caution("shared_settings", fact))
    if left:
        fact = f"{name} does not take these settings of the other stations: {listed(left)}."
        warnings.append(Caution("not_used", fact, "To give it its own, add it as a study file."))
    return Study.create(own, **taken), warnings


def study_of_rules(text: str, files: Mapping[str, bytes], register: Path) -> Study:
    """It reads the register's own copies, whatever has since become of the files."""
    copies = {}
    for name, content in files.items():
        path, together = Path(name), hashlib.sha256()
        for other in sorted(each for each in files if Path(each).with_suffix("") == path.with_suffix("")):
            together.update(files[other])
        folder = cache.writable_folder("rules") / together.hexdigest()[:16]
        copies[path] = copy = folder / path.name
        if not (copy.is_file() and copy.read_bytes() == content):
            folder.mkdir(exist_ok=True)
            with cache.replacing(copy) as temporary:
                temporary.write_bytes(content)
    study = study_from(Study, tomllib.loads(text), register)
    return joined([with_moved_files(each, lambda path: copies.get(path, path)) for each in station_studies(study)])
