"""The inputs in which two resolved studies differ, in groups that can each be changed alone."""

from typing import Any

from pydantic import BaseModel

from contours.study.base import value_at
from contours.study.model import METHOD_TABLES, Study
from contours.study.provenance import USER
from contours.study.station import CLIMATE, POSITION

_NOT_INPUTS = ("provenance", "format", "stations", "terrain.offline", "station.name", "columns")
_POWERS = ("element_power_dbm", "power_dbm", "eirp_dbm", "eirp_levels_dbm", "field_strength_dbuv_m", "field_distance_m")
POWER_KEYS = [f"{table}.{key}" for table in ("base_station", "transmitter", "emission") for key in _POWERS]
_OF_A_METHOD = ("method", "frequency_ghz", "station.band_mhz")
# Keys that are valid only together.
_TOGETHER = {
    **dict.fromkeys(POSITION, "position"),
    **dict.fromkeys(("search.profile_step_m", "search.loss_step_m"), "steps"),
    **dict.fromkeys(("criterion.level_dbw", "criterion.reference_bandwidth_mhz"), "criterion level"),
    **dict.fromkeys(POWER_KEYS, "power"),
}


def _differing_keys(a: BaseModel, b: BaseModel, prefix: str = "") -> list[str]:
    keys = []
    for name in type(a).model_fields:
        old, new = getattr(a, name), getattr(b, name)
        if old != new and prefix + name not in _NOT_INPUTS:
            is_table = isinstance(old, BaseModel) and isinstance(new, BaseModel)
            keys += _differing_keys(old, new, f"{prefix}{name}.") if is_table else [prefix + name]
    return keys


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return value.model_dump(exclude_none=True)
    return [_plain(each) for each in value] if isinstance(value, tuple) else value


def differing_groups(a: Study, b: Study) -> dict[str, dict[str, Any]]:
    """For each input, the dotted keys that give `a` that of `b`. None blanks a key, so that it is filled in afresh.

    A value that both studies had filled in is no input: it follows those that it was filled in from. The station's
    and the climate's are, since they come from the catalogue and the maps.
    """
    groups: dict[str, dict[str, Any]] = {}
    for key in _differing_keys(a, b):
        is_looked_up = key.startswith(("station.", "terrain.")) or key in (*CLIMATE, "method")
        stated = [study.source_of(key) == USER and value_at(study, key) not in (None, ()) for study in (a, b)]
        if is_looked_up or any(stated):
            group = "terrain" if key.startswith("terrain.") else _TOGETHER.get(key, key)
            if a.method != b.method and (key in _OF_A_METHOD or key.partition(".")[0] in (*METHOD_TABLES, "antenna")):
                group = "method"
            groups.setdefault(group, {})[key] = _plain(value_at(b, key)) if is_looked_up or stated[1] else None
    return {next(iter(keys)) if len(keys) == 1 else name: keys for name, keys in groups.items()}
