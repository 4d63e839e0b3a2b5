"""From what an earlier release stored to today's form. Nothing else knows an older one."""

import hashlib
import json
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from contours.core.caution import Caution
from contours.core.errors import BAD_INPUT
from contours.inputs.text import decode, read_text
from contours.study.base import dotted_keys, value_at, with_values
from contours.study.masks import own_mask
from contours.study.provenance import AnyStudy, claims_of, digest_of, own_values, with_notes, with_provenance
from contours.study.station import CATALOGUE, CLIMATE, ESTIMATE, POSITION, catalogue_entry, keys_from
from stations import all_stations

RESULT_FORMAT = 2
RESULT_FORMATS = (1, RESULT_FORMAT)
NOT_READ = ("notes", "is_edited", "as_read")  # keys of a provenance that hold only until its study is run

_SAFE_ZONE_METHODS = ("srs", "eess-ngso", "eess-gso", "general", "uplink")
_LARGER_ZONE = Caution(
    "larger_zone",
    "This study was saved when a zone was its radial contour alone. A zone now also holds every cell that fails, so it "
    "may be larger than the saved one. The radial contour is drawn beside it.",
)
_NO_BASIS = "This result was saved without its list of Recommendations and choices. Build it again to have them."
_CHECKSUM_LINE = re.compile(r"^# Checksum of (\S+): (\w+)\s*$", re.MULTILINE)


def migrated_study(study: AnyStudy) -> AnyStudy:
    """A study as it was read. One that was saved spells out every setting, so what it lacks tells its age."""
    if study.provenance.derived and study.provenance.stated is None:
        study = _with_stated_values(_with_traced_entry(study))
    if study.provenance.version and value_at(study, "method") in _SAFE_ZONE_METHODS:
        is_of_limits = value_at(study, "limits.resolution_m") is not None
        if not is_of_limits and "between_radials" not in value_at(study, "search").model_fields_set:
            study = with_notes(study, [_LARGER_ZONE])
    if stations := value_at(study, "stations"):
        return study.model_copy(update={"stations": tuple(map(_with_mask_told, stations))})
    return _with_mask_told(study)


def _with_mask_told(study: AnyStudy) -> AnyStudy:
    """The IMT presets once had no mask."""
    if not study.provenance.version or value_at(study, "transmitter.edge_mask") is not None:
        return study
    with suppress(*BAD_INPUT):  # a preset that does not exist is refused when the study is run
        if mask := own_mask(study):
            fact = (
                f"This study was saved when its transmitter's preset had no mask. The preset now has {mask.name}, "
                "which may change the result unless it is dropped."
            )
            cure = "To drop it, add --set transmitter.edge_mask=[]."
            return with_notes(study, [Caution("new_mask", fact, cure)])
    return study


def _with_traced_entry(study: AnyStudy) -> AnyStudy:
    """Release 0.1 did not say which entry of the catalogue filled a study in, and its name may have been edited."""
    sources = {record.source for record in study.provenance.derived}
    if study.provenance.catalogue_entry or not sources & {CATALOGUE, ESTIMATE}:
        return study
    named = catalogue_entry(value_at(study, "station.name"))
    entry = max(all_stations(), key=lambda entry: (len(keys_from(entry, study)), entry == named))
    is_known = entry == named or set(POSITION) & set(keys_from(entry, study))
    return with_provenance(study, catalogue_entry=entry.name) if is_known else study


def _with_stated_values(study: AnyStudy) -> AnyStudy:
    """Nor did it keep the user's own values. Where its file has been edited, they are rebuilt as far as it tells."""
    keys, claims = set(dotted_keys(type(study))), claims_of(study)
    saved = {key: value for record in study.provenance.derived for key, value in record.values.items() if key in keys}
    as_saved = study
    with suppress(*BAD_INPUT):
        as_saved = with_values(study, saved)
    edited = {
        key
        for record in claims.values()
        if record.digest != digest_of(as_saved, record.depends_on)
        for key in record.depends_on
    }
    blank = dict.fromkeys(edited & keys - saved.keys() - {*POSITION, *CLIMATE, "antenna", "terrain.dem"})
    name = {"station.name": entry} if (entry := study.provenance.catalogue_entry) else {}
    with suppress(*BAD_INPUT):
        return with_provenance(study, stated=own_values(with_values(as_saved, blank | name)))
    return with_provenance(study, stated="{}")


def migrated_record(record: Mapping[str, Any], folder: Path, kind: str) -> Mapping[str, Any]:
    """What is on record of a result: in its GeoJSON if it is a zone or limits, and else in a file of its own."""
    if record["format"] == RESULT_FORMAT:
        return record
    today = {
        "basis": {"citations": [], "choices": [_NO_BASIS], "charts_on_sheet": False},
        **record,
        "cautions": [Caution("saved", text).parts for text in record["warnings"]],
    }
    if kind in ("zone", "limits"):
        return today
    study_file = folder / f"{kind}_study.toml"
    return {
        "stand_ins": [],
        **today,
        **record["summary"],  # which held only the names of its lists and their grid
        "summary": {},
        "study": read_text(study_file) if study_file.is_file() else record["study"],
        "tables": {kept_in.removesuffix(".csv"): None for _, kept_in, *_ in record["printed_tables"]},
        "errors": [],
        "overlay": None,
        "grid": None,
        "has_relief": bool(record["study"]),
    }


def flat_record(content: Mapping[str, Any]) -> Mapping[str, Any] | None:
    """The content of a file of record. That of format 1 wraps it in a checksum, and is None if that does not hold."""
    if content["format"] != 1:
        return content
    text = json.dumps(content["record"], ensure_ascii=False, separators=(",", ":"))
    return {"format": 1, **content["record"]} if _short_sha256(text.encode()) == content["checksum"] else None


def is_as_sealed(study_text: str, name: str, content: bytes) -> bool | None:
    """A zone or limits of format 1 has its checksums at the end of its study. None if the study has none."""
    if not (checksums := dict(_CHECKSUM_LINE.findall(study_text))):
        return None
    if name.endswith(".tif"):
        return _short_sha256(content) == checksums.get(name)
    text = decode(content, name)
    if name.endswith(".toml"):
        text = json.dumps(tomllib.loads(text), sort_keys=True, default=str)
    elif name.endswith(".geojson"):
        text = json.dumps(json.loads(text), sort_keys=True)
    return _short_sha256(text.strip().encode()) == checksums.get(name)


def _short_sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
