"""CCSDS Orbit Mean-Elements Messages, as JSON, CSV, XML or lines of KEY = VALUE."""

import json
import re
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path

from contours.core.errors import InputError
from contours.inputs.formats import is_number, parse_xml
from contours.inputs.numbers import plain_signs
from contours.inputs.tables import Column, read_table

_ELEMENTS = {
    "MEAN_MOTION": (0.01, 18),
    "ECCENTRICITY": (0, 0.9999),
    "INCLINATION": (0, 180),
    "RA_OF_ASC_NODE": (-360, 360),
    "ARG_OF_PERICENTER": (-360, 360),
    "MEAN_ANOMALY": (-360, 360),
    "BSTAR": (-100, 100),
}
# Elements of any other kind would fly a wrong orbit in SGP4.
_REQUIRED_KINDS = {
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SDP4"),
    "REF_FRAME": ("TEME",),
    "TIME_SYSTEM": ("UTC",),
    "CENTER_NAME": ("EARTH",),
    "EPHEMERIS_TYPE": ("0", "0.0", "2", "3", "SGP4"),
}
_NAMES = ("NORAD_CAT_ID", "OBJECT_ID", "OBJECT_NAME")


def is_omm(text: str) -> bool:
    """Whether the text names the elements of an OMM."""
    return bool(re.search(r"(?i)MEAN[_ ]?(MOTION|ANOMALY)", text))


def read_omm(text: str, path: Path) -> list[dict[str, str]]:
    """Each satellite's checked elements and EPOCH, with a NAME for messages."""
    satellites: dict[str, dict[str, str]] = {}
    for number, record in enumerate(_records(text, path), start=1):
        fields = {str(key).upper(): plain_signs(str(value)) for key, value in record.items() if value is not None}
        name = next(filter(None, map(fields.get, _NAMES)), f"number {number}")[:40]
        elements = _checked(fields, f"{path}, satellite {name}") | {"NAME": name}
        if satellites.setdefault(fields.get("NORAD_CAT_ID") or f"number {number}", elements) != elements:
            raise InputError(f"{path}: satellite {name} is given twice. Keep its newest elements.")
    if not satellites:
        raise InputError(f"{path} is an OMM with no satellite. Download it again.")
    return list(satellites.values())


def _records(text: str, path: Path) -> list[Mapping[str, object]]:
    text = re.sub(r"(?m)^(```|#|//).*", "", text)
    if text.lstrip().startswith("<"):
        segments = parse_xml(text.encode(), path).iter("segment")
        return [{element.tag: element.text for element in segment.iter()} for segment in segments]
    if text.lstrip().startswith(("[", "{")):
        try:
            document = json.loads(text)
            return [dict(record) for record in ([document] if isinstance(document, dict) else document)]
        except (ValueError, TypeError, RecursionError) as error:
            raise InputError(f"{path} is not a whole OMM in JSON ({error!s:.80}). Download it again.") from None
    if re.search(r"(?m)^\s*CCSDS_OMM_VERS\s*=", text):
        setting = re.compile(r"(?m)^[ \t]*(\w+)[ \t]*=([^\[\n]*)")
        return [dict(setting.findall(message)) for message in text.split("CCSDS_OMM_VERS")[1:]]
    optional = (Column(key, required=False) for key in (*_NAMES, *_REQUIRED_KINDS))
    table = read_table(path, [*map(Column, ("EPOCH", *_ELEMENTS)), *optional])
    numbers = {key: table.numbers(key) for key in _ELEMENTS}
    return [
        {key: numbers[key][index] if key in numbers else table.cell(key, index) for key in table.positions}
        for index in range(len(table))
    ]


def _checked(fields: dict[str, str], where: str) -> dict[str, str]:
    for key, kinds in _REQUIRED_KINDS.items():
        if (fields.get(key) or kinds[0]).upper() not in kinds:
            raise InputError(
                f"{where}: its {key} is {fields[key][:30]!r}, but only SGP4 mean elements can be flown, for which it "
                f"is {kinds[0]}. Get those, as CelesTrak and Space-Track give them."
            )
    for key, (low, high) in _ELEMENTS.items():
        if not (is_number(value := fields.get(key, "")) and low <= float(value.replace(",", ".")) <= high):
            raise InputError(f"{where}: its {key} is {value[:30]!r}. It must be a number from {low:g} to {high:g}.")
    elements = {key: repr(float(fields[key].replace(",", "."))) for key in _ELEMENTS}
    return elements | {"EPOCH": _epoch(fields.get("EPOCH", ""), where)}


def _epoch(text: str, where: str) -> str:
    try:
        if by_day := re.fullmatch(r"(\d{4}-\d{3})(T.*)", text):
            text = f"{datetime.strptime(by_day[1], '%Y-%j'):%Y-%m-%d}{by_day[2]}"
        moment = datetime.fromisoformat(text)
        if moment.year >= 1957:
            return f"{moment.astimezone(UTC) if moment.tzinfo else moment:%Y-%m-%dT%H:%M:%S.%f}"
    except (ValueError, OverflowError):
        pass
    raise InputError(f"{where}: its EPOCH is {text[:40]!r}. Write it in UTC, like 2025-03-01T06:00:00.")
