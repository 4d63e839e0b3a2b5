"""What every kind of study shares: strict tables, dotted keys, and one message for whatever is wrong."""

import difflib
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from contours.core.errors import InputError
from contours.inputs.coordinates import parse_latitude, parse_longitude
from contours.inputs.objects import with_files

Model = TypeVar("Model", bound=BaseModel)

Settings = dict[str, Any]  # by their dotted keys
Latitude = Annotated[float, BeforeValidator(parse_latitude)]
Longitude = Annotated[float, BeforeValidator(parse_longitude)]
OneOrMore = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])
_MOST_PROBLEMS_SHOWN = 3


class Section(BaseModel):
    """A table of a study file."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, protected_namespaces=(), defer_build=True
    )


def given_keys(section: Section, *keys: str) -> list[str]:
    return [key for key in keys if getattr(section, key) not in (None, ())]


def at_most_one(section: Section, *keys: str) -> None:
    """For a table's validator."""
    if len(given := given_keys(section, *keys)) > 1:
        raise ValueError(f"{' and '.join(given)} give the same thing in different ways. Keep one.")


def table_type(annotation: Any) -> type[BaseModel] | None:
    """The table inside an annotation such as `tuple[Table, ...] | None`."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(table_type, get_args(annotation))), None)


@cache
def dotted_keys(kind: type[BaseModel], prefix: str = "") -> tuple[str, ...]:
    keys = []
    for name, field in kind.model_fields.items():
        keys.append(prefix + name)
        if name not in ("provenance", "stations") and (table := table_type(field.annotation)):
            keys += dotted_keys(table, f"{prefix}{name}.")
    return tuple(keys)


def unknown_key(kind: type[BaseModel], key: str) -> str:
    key = key.removeprefix("stations.")
    keys, name = list(dotted_keys(kind)), key.rpartition(".")[2].lower()
    table = key.rpartition(".")[0]
    here = {known.rpartition(".")[2]: known for known in keys if known.rpartition(".")[0] == table}
    likely = (
        [known for short, known in here.items() if short.startswith(name + "_") or short == name]
        or [known for known in keys if known.rpartition(".")[2] == name]
        or [here[short] for short in difflib.get_close_matches(name, here, n=1)]
        or difflib.get_close_matches(key, keys, n=1)
    )
    cure = f"Did you mean {' or '.join(likely[:3])}?" if likely else f"The keys there are {', '.join(here)}."
    return f"{key} is not a setting. {cure}"


def _problem(kind: type[BaseModel], error: Mapping[str, Any]) -> str:
    key = ".".join(f"{part + 1}" if isinstance(part, int) else part for part in error["loc"])
    if error["type"] == "extra_forbidden":
        return unknown_key(kind, ".".join(part for part in error["loc"] if isinstance(part, str)))
    if error["type"] == "missing":
        return f"{key} is missing. Add it."
    if error["type"] == "too_long":
        return f"{key} has {len(error['input'])} items, over the limit of {error['ctx']['max_length']}. Remove some."
    if error["type"] == "value_error":
        return f"{key}: {error['ctx']['error']}" if key else str(error["ctx"]["error"])
    expected = (
        error["msg"].replace("Input should", "It should").replace("a valid dictionary or instance of", "a table:")
    )
    return f"{key} is {error['input']!r:.60}. {expected}."


def _switches_for_numbers(given: Any, taken: Any, place: tuple[str | int, ...]) -> Iterator[dict[str, Any]]:
    """Pydantic would quietly take `true` for 1."""
    if isinstance(given, bool) and not isinstance(taken, bool):
        yield {"loc": place, "type": "number", "input": given, "msg": "It should be a number"}
    elif isinstance(given, Mapping) and isinstance(taken, BaseModel):
        for name, value in given.items():
            yield from _switches_for_numbers(value, getattr(taken, name, False), (*place, name))
    elif isinstance(given, list | tuple) and isinstance(taken, tuple):
        for index, pair in enumerate(zip(given, taken, strict=False)):
            yield from _switches_for_numbers(*pair, (*place, index))


def validated(kind: type[Model], data: Mapping[str, Any], origin: str = "") -> Model:
    data = with_files(data)
    try:
        model = kind.model_validate(data)
        errors: list[Any] = list(_switches_for_numbers(data, model, ()))
    except ValidationError as invalid:
        errors = invalid.errors()
    if not errors:
        return model
    # A list whose only item is bad is also reported as too short, which would mislead.
    causes = [error for error in errors if error["type"] != "too_short"] or errors
    problems = " ".join(_problem(kind, error) for error in causes[:_MOST_PROBLEMS_SHOWN])
    raise InputError(f"{origin}: {problems}" if origin else problems)


def value_at(model: BaseModel, key: str) -> Any:
    value: Any = model
    for name in key.split("."):
        value = getattr(value, name, None)
    return value


def with_values(model: Model, values: Mapping[str, Any]) -> Model:
    """A copy with some dotted keys changed. A table is merged key by key, and None brings back the default."""
    data = model.model_dump(exclude_unset=True)
    for key, value in flattened(type(model), values).items():
        *tables, name = key.split(".")
        table = data
        for table_name in tables:
            if table.get(table_name) is None:
                table[table_name] = {}
            table = table[table_name]
            if not isinstance(table, dict):
                raise InputError(f"{key} cannot be set: {table_name} is not a single table. Give it as a whole.")
        if value is None:
            table.pop(name, None)
        else:
            table[name] = dict(value) if isinstance(value, dict) else value  # a later key must not change the caller's
    return validated(type(model), data)


@cache
def _table_at(kind: type[BaseModel], key: str) -> type[BaseModel] | None:
    name, _, rest = key.partition(".")
    table = table_type(kind.model_fields[name].annotation) if name in kind.model_fields else None
    return _table_at(table, rest) if table and rest else table


def flattened(kind: type[BaseModel], values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in values.items():
        table = _table_at(kind, name)
        if table and isinstance(value, Mapping):
            flat |= flattened(table, value, f"{prefix}{name}.")
        else:
            flat[prefix + name] = value
    return flat


def with_paths(model: Model, change: Callable[[Path], Path]) -> Model:
    """A copy in which every file name has been changed."""

    def changed(value: Any) -> Any:
        if isinstance(value, Path):
            return change(value)
        if isinstance(value, BaseModel):
            return with_paths(value, change)
        return type(value)(map(changed, value)) if isinstance(value, tuple | list) else value

    given = [name for name in type(model).model_fields if name in model.model_fields_set and name != "provenance"]
    return model.model_copy(update={name: changed(getattr(model, name)) for name in given})


def paths_in(model: BaseModel) -> list[Path]:
    found: list[Path] = []

    def note(path: Path) -> Path:
        found.append(path)
        return path

    with_paths(model, note)
    return found


def anchored(model: Model, folder: Path) -> Model:
    """A copy whose relative file names start from this folder. A ~ that is nobody's home is part of a name."""
    return with_paths(model, lambda path: (folder / os.path.expanduser(path)).absolute())  # noqa: PTH111


def shifted(model: BaseModel, keys: Iterable[str], by: float) -> Settings:
    """Those of the dotted keys that have a value, each with so much added to it."""
    given = {key: value for key in keys if (value := value_at(model, key)) not in (None, ())}
    return {key: [each + by for each in old] if isinstance(old, tuple) else old + by for key, old in given.items()}
