"""A study file to start from. Its comments come from the model, so it lists every setting there is."""

import json
import textwrap
from collections.abc import Collection, Iterator
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from contours.commands.start import resolve
from contours.core.errors import InputError
from contours.study.base import table_type
from contours.study.model import Study

_WIDTH = 110
_STATED = ("format", "method", "station.name")
_HEAD = """\
## A study for `contour build`. Lines that start with ## explain. Lines that start with one # are settings that are not
## in force: each shows the value used if you leave it so, or nothing if there is none. To set one, remove its #.
## File names are relative to this file.
"""


def _comment(text: str | None) -> list[str]:
    return textwrap.wrap(" ".join((text or "").split()), _WIDTH, initial_indent="## ", subsequent_indent="## ")


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        items = (f"{json.dumps(key)} = {_toml(item)}" for key, item in value.items() if item is not None)
        return "{" + ", ".join(items) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return "" if value is None else json.dumps(value, ensure_ascii=False)


def _choices(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for inner in get_args(annotation) for choice in _choices(inner)]


def field_description(field: FieldInfo) -> str:
    choices = _choices(field.annotation)
    listed = f" One of {', '.join(map(_toml, choices))}." if len(choices) > 1 else ""
    return (field.description or "") + listed


def _table_lines(
    kind: type[BaseModel], table: BaseModel | None, prefix: str, skipped: set[str], stated: Collection[str]
) -> Iterator[str]:
    """`table` is None for one that is absent by default, whose heading is then a comment too."""
    fields = {name: field for name, field in kind.model_fields.items() if prefix + name not in skipped}
    inner = {name: found for name, field in fields.items() if (found := table_type(field.annotation))}
    for name, field in fields.items():
        if name not in inner:
            default = None if field.is_required() else field.get_default(call_default_factory=True)
            value = to_jsonable_python(getattr(table, name, default))
            yield from _comment(field_description(field))
            yield f"{'' if prefix + name in stated and value else '# '}{name} = {_toml(value)}".rstrip()
    for name, inner_kind in inner.items():
        field, value = fields[name], getattr(table, name, None)
        is_list = isinstance(field.get_default(call_default_factory=True), tuple | list)
        heading = f"[[{prefix}{name}]]" if is_list else f"[{prefix}{name}]"
        present = value if isinstance(value, BaseModel) and isinstance(field.default, BaseModel) else None
        for item in value if is_list and value else [present]:
            yield ""
            yield heading if present else f"# {heading}"
            yield from _comment(field.description or inner_kind.__doc__)
            yield from _table_lines(inner_kind, item, f"{prefix}{name}.", skipped, stated)


def study_template(station: str, method: str | None = None, **settings: Any) -> str:
    """The `settings` are in force in it, like the station and the method."""
    study = Study.create(station, method=method, **settings)
    stated = [*_STATED, *(key for key, value in settings.items() if value)]
    try:
        study, head = resolve(study), _HEAD
    except InputError as missing:
        head = _HEAD + "\n".join(_comment(f"Before this can run: {missing}")) + "\n"
    lines = _table_lines(Study, study, "", {"provenance", "stations", *study.unused_tables}, stated)
    return "\n".join([head, *lines, ""])
