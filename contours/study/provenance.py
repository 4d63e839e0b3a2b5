"""Where a study's values came from.

A saved study spells out every value, and records here those that were filled in. `settle` checks that record.
"""

import hashlib
import json
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from pydantic_core import to_jsonable_python

from contours.core.caution import Caution
from contours.study.base import Section, dotted_keys, value_at, with_paths, with_values

USER = "the study"


class Derived(Section):
    source: str
    values: dict[str, Any]
    depends_on: tuple[str, ...] = ()
    digest: str = ""


class Provenance(Section):
    """What produced a result. It is a claim: `settle` believes only what it can derive again."""

    version: str | None = None
    input_sha256: dict[str, str] = {}  # noqa: RUF012 (pydantic copies defaults)
    terrain: dict[str, Any] = {}  # noqa: RUF012
    derived: tuple[Derived, ...] = ()
    catalogue_entry: str | None = None
    stated: str | None = None  # as JSON, the user's own values when the others were filled in
    is_edited: bool | None = None  # whether its file no longer says what is `stated`, until the study is settled
    notes: tuple[tuple[str, str, str, str], ...] | None = None  # warnings, until a result has shown them

    @property
    def warnings(self) -> list[Caution]:
        return [Caution(*parts) for parts in self.notes or ()]


class Traced(Section):
    """A study that records its provenance."""

    provenance: Provenance = Provenance()

    def source_of(self, key: str) -> str:
        """Where the value of a dotted key came from."""
        return next((record.source for record in self.provenance.derived if key in record.values), USER)


AnyStudy = TypeVar("AnyStudy", bound=Traced)


def plain_value(study: Traced, key: str) -> Any:
    return to_jsonable_python(value_at(study, key), exclude_none=True, fallback=repr)


def digest_of(study: Traced, keys: Sequence[str]) -> str:
    values = json.dumps([plain_value(study, key) for key in keys], sort_keys=True)
    return hashlib.sha256(values.encode()).hexdigest()[:12] if keys else ""


def terrain_checksums(provenance: Provenance) -> dict[str, str]:
    return {file["name"]: file["sha256"] for file in provenance.terrain.get("files", ())}


def with_provenance(study: AnyStudy, **changes: Any) -> AnyStudy:
    return study.model_copy(update={"provenance": study.provenance.model_copy(update=changes)})


def with_moved_files(study: AnyStudy, move: Callable[[Path], Path]) -> AnyStudy:
    """The same study with its files in other places, which is no reason to fill anything in afresh."""
    moved = with_paths(study, move)
    if stations := value_at(study, "stations"):
        moved = moved.model_copy(update={"stations": tuple(with_moved_files(each, move) for each in stations)})
    records = (
        record.model_copy(update={"digest": digest_of(moved, record.depends_on)}) for record in study.provenance.derived
    )
    return with_provenance(moved, derived=tuple(records))


def derive(study: AnyStudy, source: str, values: Mapping[str, Any], depends_on: Sequence[str] = ()) -> AnyStudy:
    """Fill in those of the dotted keys that are still blank, and record why."""
    blank = {key: new for key, new in values.items() if new is not None and value_at(study, key) in (None, (), "auto")}
    if not blank:
        return study
    study = with_values(study, blank)
    filled = {key: plain_value(study, key) for key in blank}
    record = Derived(source=source, values=filled, depends_on=tuple(depends_on), digest=digest_of(study, depends_on))
    return with_provenance(study, derived=(*study.provenance.derived, record))


def with_notes(study: AnyStudy, notes: Sequence[Caution]) -> AnyStudy:
    parts = dict.fromkeys(each.parts for each in (*study.provenance.warnings, *notes))
    return with_provenance(study, notes=tuple(parts) or None)


def claims_of(study: Traced) -> dict[str, Derived]:
    """The record of each value that is said to be filled in, and has not been edited since.

    Only a preset's criteria are filled in as whole tables, whatever a record says.
    """
    fillable = _fillable_keys(type(study))
    records = ((key, record) for record in study.provenance.derived for key in record.values if key in fillable)
    return {key: record for key, record in records if plain_value(study, key) == record.values[key]}


@cache
def _fillable_keys(kind: type[Traced]) -> set[str]:
    keys = set(dotted_keys(kind))
    return keys - ({key.rpartition(".")[0] for key in keys} - {"criteria"})


def own_values(study: Traced) -> str:
    """The user's, as JSON. Nothing is filled in from the terrain's settings, which name this machine."""
    values = blanked(study, claims_of(study)).model_dump(
        mode="json", exclude_defaults=True, exclude={"provenance", "terrain", "dishes", "stations"}
    )
    entry = {"catalogue_entry": study.provenance.catalogue_entry}
    return json.dumps(values | {"provenance": entry}, ensure_ascii=False)


def disowned(study: AnyStudy, keys: Collection[str]) -> AnyStudy:
    """With the values of these keys counted as the user's."""
    records = (
        record.model_copy(update={"values": {key: old for key, old in record.values.items() if key not in keys}})
        for record in study.provenance.derived
    )
    return with_provenance(study, derived=tuple(record for record in records if record.values))


def blanked(study: AnyStudy, keys: Collection[str]) -> AnyStudy:
    """With these keys ready to be filled in afresh."""
    return with_values(disowned(study, keys), dict.fromkeys(keys)) if keys else study
