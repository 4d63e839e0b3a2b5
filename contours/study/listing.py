"""A study as a flat list of its settings, for people to read."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from contours.study.provenance import USER

DEFAULT = "default"
_HIDDEN = {"provenance", "format", "terrain.offline"}


class Setting(NamedTuple):
    key: str
    value: str
    source: str
    description: str


def _walk(table: BaseModel, prefix: str, hidden: set[str]) -> Iterator[tuple[str, Any, bool, str]]:
    for name, field in type(table).model_fields.items():
        key, value = prefix + name, getattr(table, name)
        if key in hidden or value in (None, (), {}):
            continue
        if isinstance(value, BaseModel):
            yield from _walk(value, f"{key}.", hidden)
        elif isinstance(value, tuple) and isinstance(value[0], BaseModel):
            for number, item in enumerate(value, start=1):
                yield from _walk(item, f"{key}.{number}.", hidden)
        else:
            yield key, to_jsonable_python(value), value == field.default, field.description or ""


def settings_of(study: Any) -> list[Setting]:
    """Every setting that has a value and that the method reads, with where the value came from."""
    settings = []
    for key, value, is_default, description in _walk(study, "", _HIDDEN | getattr(study, "unused_tables", set())):
        source = study.source_of(key) if hasattr(study, "source_of") else USER
        text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
        settings.append(Setting(key, text, DEFAULT if source == USER and is_default else source, description))
    return settings
