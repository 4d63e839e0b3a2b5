"""What a run must put on record: its provenance and its warnings."""

from collections.abc import Iterable, Sequence
from typing import TypedDict

import numpy as np

from contours.core.basis import Basis, joint_basis
from contours.core.caution import Caution
from contours.engine.climate import one_place_warnings
from contours.engine.clutter import clutter_warnings
from contours.engine.dish import Dish
from contours.engine.verdicts import Unjudged
from contours.study.model import Study
from contours.study.provenance import AnyStudy, with_provenance
from contours.study.rerun import changes_since_saved, with_run
from contours.study.several import joined
from contours.study.station import ITU_MAPS
from terrain.climate import load_climate_maps

_DELTA_N_TOLERANCE = 5.0


def _climate_warnings(dish: Dish, range_km: float) -> list[Caution]:
    if dish.models.climate.text:
        return one_place_warnings(dish.models.climate.readings, range_km)
    if not dish.study.source_of("climate.delta_n").startswith(ITU_MAPS) or not (maps := load_climate_maps()):
        return []
    centres = dish.origin.towards(np.arange(0.0, 360, 5)[:, np.newaxis], np.linspace(0, range_km / 2, 6))
    delta_n = maps.delta_n(latitudes=centres["latitude"], longitudes=centres["longitude"])
    if np.abs(delta_n - dish.study.climate.delta_n).max() <= _DELTA_N_TOLERANCE:
        return []
    fact = (
        f"ΔN is read at the station ({dish.study.climate.delta_n:.1f}), but at the centres of the paths it runs from "
        f"{delta_n.min():.1f} to {delta_n.max():.1f}."
    )
    return [Caution("one_climate", fact, "Add --set climate.at_path_centres=true to read it there.")]


class Record(TypedDict):
    """The fields of any findings that come from their run."""

    study: Study
    warnings: tuple[Caution, ...]
    provisional: bool
    _basis: Basis


def dish_record(dish: Dish, warnings: Iterable[Caution], range_km: float) -> Record:
    """Call it once all the terrain has been read."""
    ground = dish.ground
    study, terrain = with_run(dish.study, ground.record(), dish.input_sha256), ground.warnings()
    everything = [
        *(terrain if ground.provisional else ()),
        *changes_since_saved(dish.study, study),
        *warnings,
        *terrain,
        *dish.warnings,
        *dish.obstacle_warnings,
        *clutter_warnings(study, [dish.models.highest_mast_m], study.provenance.terrain),
        *_climate_warnings(dish, range_km),
    ]
    if dish.saved_study:
        study = with_run(dish.saved_study, ground.record(), dish.input_sha256)
    return Record(
        study=study, warnings=tuple(dict.fromkeys(everything)), provisional=dish.is_provisional, _basis=dish.basis
    )


def with_terrain_of(study: AnyStudy, dishes: Sequence[Dish]) -> AnyStudy:
    """With the record of the files that all the dishes of a site have read."""
    terrains = [terrain for dish in dishes if (terrain := dish.ground.record())]
    files = {file["sha256"]: file for terrain in terrains for file in terrain["files"]}
    if not terrains:
        return study
    return with_provenance(
        study, terrain=terrains[0] | {"files": sorted(files.values(), key=lambda file: file["name"])}
    )


def joint_record(names: Sequence[str], records: Sequence[Record], first: Sequence[Caution] = ()) -> Record:
    """Of several stations. A warning names its station, unless it holds for all. `first` are about them together."""
    shared = [text for text in records[0]["warnings"] if all(text in record["warnings"] for record in records)]
    own = (
        text.of(name)
        for name, each in zip(names, records, strict=True)
        for text in each["warnings"]
        if text not in shared
    )
    warnings = sorted((*first, *shared, *own), key=lambda text: text.code != "smooth_earth")
    return Record(
        study=joined([record["study"] for record in records]),
        warnings=tuple(warnings),
        provisional=any(record["provisional"] for record in records),
        _basis=joint_basis([record["_basis"] for record in records]),
    )


def site_record(dishes: Sequence[tuple[Dish, Sequence[Caution]]], range_km: float) -> Record:
    """Of one station, from each of its dishes with its warnings."""
    records = [dish_record(dish, warnings, range_km) for dish, warnings in dishes]
    if len(records) == 1:
        return records[0]
    study = with_terrain_of(records[0]["study"], [dish for dish, _ in dishes])
    return joint_record([dish.label for dish, _ in dishes], records) | {"study": study}


def with_unjudged(record: Record, unjudged: Sequence[Unjudged]) -> Record:
    """A saved study keeps the stations that could not be judged, or a rerun would look complete without them."""
    if not unjudged:
        return record
    study = record["study"]
    return record | {"study": joined([*(study.stations or [study]), *(each.study for each in unjudged)])}
