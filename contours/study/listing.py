"""A study as a flat list of its settings, for people to read."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from contours.study.base import value_at
from contours.study.provenance import USER
from propagation.names import DEFAULT_MODEL
from stations.base_station_settings import EXAMPLE_ELEMENT_POWER_DBM, EXAMPLE_RANGE_SIGMA_M, BaseStationSettings

DEFAULT, UNSET = "default", "not set"
_HIDDEN = {"provenance", "format", "terrain.offline"}


class Setting(NamedTuple):
    key: str
    value: str
    source: str
    description: str


def _walk(table: BaseModel, prefix: str, hidden: set[str]) -> Iterator[tuple[str, Any, bool, str]]:
    for name, field in type(table).model_fields.items():
        key, value = prefix + name, getattr(table, name)
        if key in hidden:
            continue
        if value in (None, (), {}):
            yield key, None, True, field.description or ""
        elif isinstance(value, BaseModel):
            yield from _walk(value, f"{key}.", hidden)
        elif isinstance(value, tuple) and isinstance(value[0], BaseModel):
            for number, item in enumerate(value, start=1):
                yield from _walk(item, f"{key}.{number}.", hidden)
        else:
            yield key, to_jsonable_python(value), value == field.default, field.description or ""


def _implied(study: Any) -> dict[str, object]:
    """The values in force for blank settings that follow from others, and so cannot be saved as values."""
    implied: dict[str, object] = {"model": DEFAULT_MODEL}
    station = value_at(study, "base_station")
    if station and not station.eirp_levels_dbm and station.power_dbm is station.eirp_dbm is None:
        implied["base_station.element_power_dbm"] = EXAMPLE_ELEMENT_POWER_DBM
    example = BaseStationSettings()
    for mast, array in (("base_station", "base_station"), ("transmitter", "transmitter.array")):
        heights_m = value_at(study, f"{mast}.height_m"), value_at(study, f"{array}.terminal_height_m")
        if None not in heights_m and not value_at(study, f"{array}.fixed_terminals"):
            scale = (heights_m[0] - heights_m[1]) / (example.height_m - example.terminal_height_m)
            implied[f"{array}.range_sigma_m"] = round(EXAMPLE_RANGE_SIGMA_M * scale, 3)
    return implied


def settings_of(study: Any, *, with_unset: bool = False) -> list[Setting]:
    """Every setting that the method reads and that has a value, or a default in force, with where that came from."""
    settings, implied = [], _implied(study)
    for key, value, is_default, description in _walk(study, "", _HIDDEN | getattr(study, "unused_tables", set())):
        source = study.source_of(key) if hasattr(study, "source_of") else USER
        if (value := implied.get(key) if value is None else value) is not None or with_unset:
            text = (
                UNSET if value is None else value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
            )
            settings.append(Setting(key, text, DEFAULT if source == USER and is_default else source, description))
    return settings
