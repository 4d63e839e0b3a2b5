"""Fill in a study that may have been filled in before, then edited, or written by the other side.

Whatever was filled in is blanked and filled in afresh, so an edited study equals a fresh one with the same edits. But a
value is blanked only if we would have given it ourselves, for the study as it is or as it was saved. Any other is the
user's.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from contours.core.caution import Caution
from contours.core.errors import BAD_INPUT
from contours.study.base import anchored, validated, value_at, with_values
from contours.study.provenance import (
    AnyStudy,
    Derived,
    blanked,
    claims_of,
    digest_of,
    disowned,
    own_values,
    plain_value,
    with_notes,
    with_provenance,
)
from contours.study.station import CLIMATE, POSITION, climates_of, with_entry, with_station_chosen
from stations import Station

FOUND_TERRAIN = "the terrain that was found"
TERRAIN_SOURCE = "terrain.source"
TERRAIN_REASONS = (*POSITION, "terrain.dem", "terrain.require_terrain")

Claims = Mapping[str, Derived]


def edited(study: AnyStudy, chosen: Station | str | None, values: Mapping[str, Any]) -> AnyStudy:
    """With another station, if one is chosen, and with these dotted keys as the user's."""
    if chosen is not None:
        study = with_station_chosen(study, chosen, moving=any(key in values for key in POSITION))
    study = anchored(with_values(disowned(study, values), values), Path.cwd())
    return with_entry(study) if isinstance(value_at(study, "station"), BaseModel) else study


def settle(study: AnyStudy, fill: Callable[[AnyStudy], AnyStudy]) -> AnyStudy:
    """`fill` derives the blanks of a study that holds only the user's values."""
    claims, saved = claims_of(study), study.provenance

    def afresh(keys: Claims) -> AnyStudy:
        return fill(with_provenance(blanked(study, keys), derived=(), is_edited=None))

    filled, believed = None, _found_terrain(study, claims)
    with suppress(*BAD_INPUT):
        filled = afresh(claims)
        believed |= _confirmed(claims, filled)
    if len(believed) < len(claims):
        believed = (_confirmed_as_saved(study, claims, fill) if saved.stated else dict(claims)) | believed
    doubted = [key for key in claims if key not in believed]
    if filled is None or doubted:
        filled = afresh(believed)
    filled = _with_pins(filled, {key: believed[key] for key in (*CLIMATE, TERRAIN_SOURCE) if key in believed})
    outdated = [key for key in believed if plain_value(filled, key) not in (claims[key].values[key], None)]
    notes = _notes(claims, doubted, outdated if saved.is_edited else [])
    return with_provenance(with_notes(filled, notes), stated=own_values(filled))


def _found_terrain(study: AnyStudy, claims: Claims) -> dict[str, Derived]:
    """No filling in gives the terrain's source, which is believed if the record of the terrain bears it out."""
    claim = claims.get(TERRAIN_SOURCE)
    if claim is None or claim.values[TERRAIN_SOURCE] != study.provenance.terrain.get("source"):
        return {}
    return {TERRAIN_SOURCE: claim.model_copy(update={"source": FOUND_TERRAIN, "depends_on": TERRAIN_REASONS})}


def _confirmed(claims: Claims, filled: AnyStudy) -> dict[str, Derived]:
    """Our own record of each claimed value that we give that study, with or without the ITU's maps."""
    records = list(filled.provenance.derived)
    if claims.keys() & set(CLIMATE) and value_at(filled, CLIMATE[0]) is not None:
        records += climates_of(filled)
    found = {}
    for key, claim in claims.items():
        if same := [record for record in records if record.values.get(key) == claim.values[key]]:
            found[key] = max(same, key=lambda record: record.source == claim.source)
    return found


def _confirmed_as_saved(study: AnyStudy, claims: Claims, fill: Callable[[AnyStudy], AnyStudy]) -> dict[str, Derived]:
    try:
        return _confirmed(claims, fill(validated(type(study), json.loads(study.provenance.stated or ""))))
    except (*BAD_INPUT, ValueError, RecursionError):
        return {}


def _with_pins(study: AnyStudy, pins: Claims) -> AnyStudy:
    """The climate and the terrain's source depend on the machine, so they stay for as long as their reasons do."""
    for key, pin in pins.items():
        if pin.digest == digest_of(study, pin.depends_on):
            records = [record for record in study.provenance.derived if key not in record.values]
            place = next((n for n, old in enumerate(study.provenance.derived) if key in old.values), len(records))
            records.insert(place, pin.model_copy(update={"values": {key: pin.values[key]}}))
            study = with_provenance(with_values(study, {key: pin.values[key]}), derived=tuple(records))
    return study


def _notes(claims: Claims, doubted: Sequence[str], outdated: Sequence[str]) -> list[Caution]:
    def listed(keys: Sequence[str]) -> str:
        return ", ".join(f"{key} = {claims[key].values[key]}" for key in keys)

    notes = []
    if doubted:
        fact = (
            f"The study's provenance names a source for {listed(doubted)}, which contour cannot confirm. What the "
            "study states is used, as its own."
        )
        notes.append(Caution("unconfirmed_source", fact, "To have a value filled in, remove its line."))
    if outdated:
        fact = f"The study was edited since it was saved, so these are filled in afresh: {listed(outdated)}."
        notes.append(Caution("filled_afresh", fact))
    return notes
