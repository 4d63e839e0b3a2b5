"""Study files: TOML in and out, for every kind of study."""

import tomllib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomli_w

from contours.core.errors import BAD_INPUT, InputError
from contours.core.version import FILE_MARK
from contours.inputs.objects import with_contents
from contours.inputs.text import read_text
from contours.study.base import anchored, validated, value_at
from contours.study.migrate import NOT_READ, migrated_study
from contours.study.provenance import AnyStudy, own_values, with_provenance

FORMAT = 1
MAX_STUDY_BYTES = 20_000_000  # room for the checksums of a national mosaic
_TYPOGRAPHY = str.maketrans("\u00a0\u202f−“”", '  -""')  # what a web page or a word processor does to text
_NOT_TOML = (ValueError, RecursionError)  # an endless number, or endless brackets, is no TOMLDecodeError
_OWN_COMMANDS = ("epfd", "pfd", "ci")


def _parsed(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return tomllib.loads(text.translate(_TYPOGRAPHY))


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path, MAX_STUDY_BYTES)
    try:
        data = _parsed(text)
    except _NOT_TOML as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Put text in quotes, write decimals with a point, and write Windows "
            "paths with / or in 'single quotes'."
        ) from None
    if str(saved_format := data.pop("format", FORMAT)) != str(FORMAT):
        raise InputError(
            f"{path} has format = {saved_format!r:.20}, but this release reads format {FORMAT}. Upgrade contour."
        )
    return data


def read_study(kind: type[AnyStudy], path: Path) -> AnyStudy:
    """File names inside a study are relative to the study file."""
    return study_from(kind, read_toml(path), path)


def study_from(kind: type[AnyStudy], data: dict[str, Any], path: Path) -> AnyStudy:
    """From the values of a study that was kept in this file."""
    if isinstance(data.get("method"), str):
        data["method"] = data["method"].strip().lower()
    stations = data["stations"] if isinstance(data.get("stations"), list) else []
    for table in (data, *stations):
        if isinstance(table, dict) and isinstance(provenance := table.get("provenance"), dict):
            # Without `notes`, or a file could put words into our warnings.
            table["provenance"] = {key: value for key, value in provenance.items() if key not in NOT_READ}
    method, expected = data.get("method"), kind.model_fields["method"].default
    if method != expected and method in _OWN_COMMANDS:
        raise InputError(f"{path} is a study for the method {method!r}. Run it with `contour {method}`.")
    if method not in (expected, None) and expected in _OWN_COMMANDS:
        raise InputError(
            f"{path} has the method {method!r:.40}, not {expected!r}. Correct it or, if it is the study of a zone, run "
            "it with `contour build`."
        )
    study = anchored(validated(kind, data, str(path)), path.parent)
    return _with_edits_marked(migrated_study(study))


def _with_edits_marked(study: AnyStudy) -> AnyStudy:
    if stations := value_at(study, "stations"):
        study = study.model_copy(update={"stations": tuple(map(_with_edits_marked, stations))})
    with suppress(*BAD_INPUT):  # a study that is valid only with what was filled in
        if study.provenance.stated not in (None, own_values(study)):
            return with_provenance(study, is_edited=True)
    return study


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """Dotted keys from texts such as `base_station.height_m=25`. A value is TOML, or else plain text."""
    values = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (key and equals and text):
            raise InputError(f"{assignment!r} is not a setting. Write KEY=VALUE, such as base_station.height_m=25.")
        try:
            values[key] = tomllib.loads(f"value = {text}")["value"]
        except _NOT_TOML:
            values[key] = text
    return values


def parse_lists(assignments: Iterable[str]) -> dict[str, list[Any]]:
    """Lists of values from texts such as `power=48,58`."""
    lists = {}
    for key, _, texts in (assignment.partition("=") for assignment in assignments):
        lists[key.strip()] = [
            value for text in texts.split(",") for value in parse_assignments([f"{key}={text}"]).values()
        ]
    return lists


def study_toml(values: Mapping[str, Any], notes: Iterable[str] = ()) -> str:
    """With the provenance last."""
    data = with_contents(values)
    provenance = {"provenance": data.pop("provenance")} if "provenance" in data else {}
    comments = "".join(f"# {line}\n" for line in (f"{FILE_MARK}.", *notes))
    return comments + tomli_w.dumps(data | provenance)
