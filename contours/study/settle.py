"""Fill in a study that may have been filled in before, then edited, or written by the other side.

Whatever was filled in is blanked and filled in afresh, so an edited study equals a fresh one with the same edits. But a
value is blanked only if we would have given it ourselves, for the study as it is or as it was. Any other is the user's.
"""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from contours.core.errors import BAD_INPUT
from contours.study.base import anchored, dotted_keys, validated, value_at, with_values
from contours.study.provenance import (
    AnyStudy,
    Derived,
    Traced,
    blanked,
    claims_of,
    digest_of,
    disowned,
    plain_value,
    with_notes,
    with_provenance,
)
from contours.study.station import CLIMATE, POSITION, climates_of, with_entry, with_station_chosen, with_traced_entry
from stations import Station

FOUND_TERRAIN = "the terrain that was found"
TERRAIN_SOURCE = "terrain.source"
TERRAIN_REASONS = (*POSITION, "terrain.dem", "terrain.require_terrain")
# Early studies did not record `stated`, so their edited method or frequency is looked for among these.
_LIKELY_REASONS: Mapping[str, tuple[str | float | None, ...]] = {
    "method": (None, "srs", "eess-ngso", "eess-gso", "mss"),
    "frequency_ghz": (None, 37.5),
}


def _stated(study: Traced) -> str:
    """The values that are the user's. Nothing is filled in from the terrain's settings, which name this machine."""
    bare = blanked(study, _fillable_claims(study))
    values = bare.model_dump(
        mode="json", exclude_defaults=True, exclude={"provenance", "terrain", "dishes", "stations"}
    )
    entry = {"catalogue_entry": study.provenance.catalogue_entry}
    return json.dumps(values | {"provenance": entry}, ensure_ascii=False)


def _fillable_claims(study: Traced) -> dict[str, Derived]:
    """Only a preset's criteria are filled in as whole tables, whatever a record says."""
    keys = set(dotted_keys(type(study)))
    tables = {key.rpartition(".")[0] for key in keys}

    def is_one_value(key: str) -> bool:
        return key in keys and (key == "criteria" or key not in tables)

    return {key: record for key, record in claims_of(study).items() if is_one_value(key)}


def edited(study: AnyStudy, chosen: Station | str | None, values: Mapping[str, Any]) -> AnyStudy:
    """With another station, if one is chosen, and with these dotted keys as the user's."""
    has_station = isinstance(value_at(study, "station"), BaseModel)
    study = with_traced_entry(study) if has_station else study
    if study.provenance.derived and study.provenance.as_read is None:
        with suppress(*BAD_INPUT):
            study = with_provenance(study, as_read=_stated(study))
    if chosen is not None:
        study = with_station_chosen(study, chosen, moving=any(key in values for key in POSITION))
    study = anchored(with_values(disowned(study, values), values), Path.cwd())
    return with_entry(study) if has_station else study


def _earlier_states(study: AnyStudy) -> Iterator[tuple[AnyStudy, bool]]:
    """What the user may have stated when the study was last filled in, and whether its file still says that."""
    kind, provenance = type(study), study.provenance
    states = []
    now = _stated(study)
    for text in dict.fromkeys((provenance.as_read or now, now, provenance.stated)):
        with suppress(*BAD_INPUT, ValueError, RecursionError):
            states.append(validated(kind, json.loads(text or "")))
            yield states[-1], text != provenance.stated or text in (provenance.as_read, now)
    if not states:
        return
    keys = set(dotted_keys(kind))
    claimed = {key for record in provenance.derived for key in record.values} & keys - set(POSITION)
    reasons = {key for record in provenance.derived for key in record.depends_on} & keys - {*POSITION, "antenna"}
    name = {"station.name": entry} if (entry := states[0].provenance.catalogue_entry) else {}
    likely = {key: values for key, values in _LIKELY_REASONS.items() if key in reasons}
    guesses = [dict(zip(likely, values, strict=True)) for values in product(*likely.values())]
    for blank, guess in product((claimed, claimed | reasons), ({}, *guesses)):
        with suppress(*BAD_INPUT):
            needs = {"pointing.gso_longitudes_deg": 0} if guess.get("method") == "eess-gso" else {}
            yield with_values(states[0], dict.fromkeys(blank) | name | guess | needs), False


def _derivable(state: AnyStudy, fill: Callable[[AnyStudy], AnyStudy]) -> list[Derived]:
    """The records that we would write for it, with or without the ITU's maps."""
    try:
        filled = fill(state)
    except BAD_INPUT:
        return []
    climates = climates_of(filled) if value_at(filled, "climate.delta_n") is not None else ()
    return [*filled.provenance.derived, *climates]


def _confirmations(
    study: AnyStudy, claims: Mapping[str, Derived], fill: Callable[[AnyStudy], AnyStudy]
) -> dict[str, tuple[Derived, bool]]:
    """For each claim that holds: our own record of it, and whether it holds for the study as it was read."""
    found: dict[str, tuple[Derived, bool]] = {}
    if (pin := claims.get(TERRAIN_SOURCE)) and pin.values[TERRAIN_SOURCE] == study.provenance.terrain.get("source"):
        ours = {"source": FOUND_TERRAIN, "depends_on": TERRAIN_REASONS}
        found[TERRAIN_SOURCE] = pin.model_copy(update=ours), True
    for state, as_read in _earlier_states(study) if len(found) < len(claims) else ():
        records = _derivable(state, fill)
        for key, claim in claims.items():
            same = [record for record in records if record.values.get(key) == claim.values[key]]
            if same and key not in found:
                found[key] = max(same, key=lambda record: record.source == claim.source), as_read
        if len(found) == len(claims):
            break
    return found


def _with_pins(study: AnyStudy, pins: Mapping[str, Derived]) -> AnyStudy:
    """The climate and the terrain's source depend on the machine, so they stay for as long as their reasons do."""
    for key, pin in pins.items():
        if pin.digest == digest_of(study, pin.depends_on):
            records = [record for record in study.provenance.derived if key not in record.values]
            place = next((n for n, old in enumerate(study.provenance.derived) if key in old.values), len(records))
            records.insert(place, pin.model_copy(update={"values": {key: pin.values[key]}}))
            study = with_provenance(with_values(study, {key: pin.values[key]}), derived=tuple(records))
    return study


def settle(study: AnyStudy, fill: Callable[[AnyStudy], AnyStudy]) -> AnyStudy:
    """`fill` derives the blanks of a study that holds only the user's values."""
    claims = _fillable_claims(study)
    is_new = study.provenance.as_read is None and study.provenance.stated is None
    if is_new and all(key.startswith(("station.", "method", "pointing.gso")) for key in claims):
        with suppress(*BAD_INPUT):  # the usual case, quickly: all that is claimed is what we have just looked up
            filled = fill(with_provenance(blanked(study, claims), derived=()))
            if all(plain_value(filled, key) == claim.values[key] for key, claim in claims.items()):
                return with_provenance(filled, stated=_stated(filled))
    confirmed = _confirmations(study, claims, fill)
    filled = fill(with_provenance(blanked(study, confirmed), derived=(), as_read=None))
    filled = _with_pins(filled, {key: confirmed[key][0] for key in (*CLIMATE, TERRAIN_SOURCE) if key in confirmed})

    def listed(keys: list[str]) -> str:
        return ", ".join(f"{key} = {claims[key].values[key]}" for key in keys)

    notes = []
    if doubted := [key for key in claims if key not in confirmed]:
        notes.append(
            f"The study's provenance names a source for {listed(doubted)}, which contour cannot confirm. What the "
            "study states is used, as its own. To have a value filled in, remove its line."
        )
    if outdated := [
        key
        for key, (_, as_read) in confirmed.items()
        if not as_read and plain_value(filled, key) not in (claims[key].values[key], None)
    ]:
        notes.append(f"The study was edited since it was saved, so these are filled in afresh: {listed(outdated)}.")
    return with_provenance(with_notes(filled, notes), stated=_stated(filled))
