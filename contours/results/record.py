"""What a run must put on record: provenance, warnings and the lines that describe it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypedDict

import numpy as np
import shapely

from contours.core.basis import Basis, joint_basis
from contours.core.display import Line
from contours.core.features import Feature
from contours.core.version import __version__
from contours.engine.climate import one_place_warnings
from contours.engine.clutter import clutter_warnings
from contours.engine.dish import Dish
from contours.engine.verdicts import Unjudged
from contours.inputs.coordinates import format_position
from contours.study.model import Study
from contours.study.provenance import AnyStudy, derive, with_provenance
from contours.study.rerun import changes_since_saved
from contours.study.sections import SearchSettings
from contours.study.settle import FOUND_TERRAIN, TERRAIN_REASONS, TERRAIN_SOURCE
from contours.study.several import joined
from contours.study.station import ITU_MAPS
from terrain.climate import load_climate_maps

_DELTA_N_TOLERANCE = 5.0


def with_run(study: AnyStudy, terrain: dict[str, Any], input_sha256: dict[str, str]) -> AnyStudy:
    """A resolved study, with the record of what a run of it has read. The terrain's source is pinned."""
    if terrain:
        study = derive(study, FOUND_TERRAIN, {TERRAIN_SOURCE: terrain["source"]}, TERRAIN_REASONS)
    return with_provenance(study, version=__version__, input_sha256=input_sha256, terrain=terrain, notes=None)


def _climate_warnings(dish: Dish, range_km: float) -> list[str]:
    if dish.models.climate.text:
        return one_place_warnings(dish.models.climate.readings, range_km)
    if not dish.study.source_of("climate.delta_n").startswith(ITU_MAPS) or not (maps := load_climate_maps()):
        return []
    centres = dish.origin.towards(np.arange(0.0, 360, 5)[:, np.newaxis], np.linspace(0, range_km / 2, 6))
    delta_n = maps.delta_n(latitudes=centres["latitude"], longitudes=centres["longitude"])
    if np.abs(delta_n - dish.study.climate.delta_n).max() <= _DELTA_N_TOLERANCE:
        return []
    return [
        f"ΔN is read at the station ({dish.study.climate.delta_n:.1f}), but at the centres of the paths it runs from "
        f"{delta_n.min():.1f} to {delta_n.max():.1f}. Add --set climate.at_path_centres=true to read it there."
    ]


def horizon_warnings(dish: Dish, *, is_cut_told: bool = False) -> list[str]:
    """`is_cut_told` says that the caller names the radials on which the terrain ends."""
    search, warnings = dish.study.search, []
    if dish.horizon.measured or dish.ground.provisional:
        return []
    if search.horizon_range_km < SearchSettings().horizon_range_km:
        warnings.append(
            f"The horizon is sought out to {search.horizon_range_km:g} km only. Higher ground beyond would raise the "
            "station's gain, and the zone may be too small. See search.horizon_range_km."
        )
    if dish.horizon.was_cut_short and not is_cut_told:
        warnings.append(
            "The terrain ends before the search for the horizon does. Higher ground beyond would raise the station's "
            "gain. Add terrain, or a measured horizon."
        )
    return warnings


class Account(NamedTuple):
    """What a method says of its study, beside the figures of the engine."""

    lines: Sequence[Line] = ()
    warnings: Sequence[str] = ()
    summary: Mapping[str, Any] = {}


class Record(TypedDict):
    """The fields of any findings that come from their run."""

    study: Study
    warnings: tuple[str, ...]
    provisional: bool
    _basis: Basis


def dish_record(dish: Dish, warnings: Iterable[str], range_km: float) -> Record:
    """Call it once all the terrain has been read."""
    ground = dish.ground
    study, terrain = with_run(dish.study, ground.record(), dish.input_sha256), ground.warnings()
    everything = [
        *(terrain if ground.provisional else ()),
        *changes_since_saved(dish.study, study),
        *warnings,
        *terrain,
        *dish.warnings,
        *clutter_warnings(study, [dish.models.highest_mast_m], study.provenance.terrain),
        *_climate_warnings(dish, range_km),
    ]
    return Record(
        study=study, warnings=tuple(dict.fromkeys(everything)), provisional=dish.is_provisional, _basis=dish.basis
    )


def station_lines(dish: Dish) -> list[Line]:
    study, origin = dish.study, dish.origin
    place = format_position(origin.latitude, origin.longitude, decimals=5)
    lines = [Line("Station", f"{dish.name}, {place}, antenna {dish.study.station.height_m:g} m above the ground")]
    if dish.ground.uses_terrain:
        count = len(dish.ground.terrain.provenance().files)
        source = "a smooth Earth" if dish.ground.provisional else f"{count} terrain file{'s' * (count != 1)}"
        lines.append(
            Line(
                "Ground height",
                f"{dish.ground.terrain.ground_height_m:.0f} m above sea level, from {source}",
            )
        )
    sources = " and ".join(dict.fromkeys(study.source_of(f"climate.{key}") for key in ("delta_n", "n0")))
    lines.append(
        Line(
            "Climate",
            dish.models.climate.text or f"ΔN {study.climate.delta_n:g}, N0 {study.climate.n0:g}, from {sources}",
        )
    )
    ends = {"station": study.clutter.station, "transmitter": study.clutter.transmitter}
    clutter = [f"P.2108 {end.model} loss at the {name}" for name, end in ends.items() if end]
    for name in ends:
        if terminal := getattr(study.clutter, f"{name}_terminal"):
            clutter.append("ha = {:g} m at dk = {:g} km from the {name}".format(*terminal.clutter()[:2], name=name))
    clutter += [f"ground cover from {study.terrain.land_cover.name}"] if study.terrain.land_cover else []
    clutter += [f"Lc = {study.clutter.station_loss_db:g} dB"] if study.clutter.station_loss_db else []
    return [*lines, Line("Clutter", "; ".join(clutter))] if clutter else lines


def dish_summary(dish: Dish) -> dict[str, Any]:
    """The keys that every summary and every feature start with."""
    return {"station": dish.name, "method": dish.study.method, "frequency_ghz": dish.study.frequency_ghz}


def station_feature(dish: Dish) -> Feature:
    properties = {
        **dish_summary(dish),
        "provisional": dish.is_provisional,
        "height_m": dish.study.station.height_m,
        "ground_height_m": round(dish.ground.terrain.ground_height_m, 1) if dish.ground.uses_terrain else None,
    }
    return Feature("station", shapely.Point(dish.origin.longitude, dish.origin.latitude), properties)


def with_terrain_of(study: AnyStudy, dishes: Sequence[Dish]) -> AnyStudy:
    """With the record of the files that all the dishes of a site have read."""
    terrains = [terrain for dish in dishes if (terrain := dish.ground.record())]
    files = {file["sha256"]: file for terrain in terrains for file in terrain["files"]}
    if not terrains:
        return study
    return with_provenance(
        study, terrain=terrains[0] | {"files": sorted(files.values(), key=lambda file: file["name"])}
    )


def joint_record(names: Sequence[str], records: Sequence[Record], first: Sequence[str] = ()) -> Record:
    """Of several stations. A warning names its station, unless it holds for all. `first` are about them together."""
    shared = [text for text in records[0]["warnings"] if all(text in record["warnings"] for record in records)]
    own = (
        f"{name}: {text}"
        for name, each in zip(names, records, strict=True)
        for text in each["warnings"]
        if text not in shared
    )
    warnings = sorted((*first, *shared, *own), key=lambda text: "PROVISIONAL" not in text)
    return Record(
        study=joined([record["study"] for record in records]),
        warnings=tuple(warnings),
        provisional=any(record["provisional"] for record in records),
        _basis=joint_basis([record["_basis"] for record in records]),
    )


def site_record(dishes: Sequence[tuple[Dish, Sequence[str]]], range_km: float) -> Record:
    """Of one station, from each of its dishes with its warnings."""
    records = [dish_record(dish, warnings, range_km) for dish, warnings in dishes]
    if len(records) == 1:
        return records[0]
    study = with_terrain_of(records[0]["study"], [dish for dish, _ in dishes])
    return joint_record([dish.name for dish, _ in dishes], records) | {"study": study}


def with_unjudged(record: Record, unjudged: Sequence[Unjudged]) -> Record:
    """A saved study keeps the stations that could not be judged, or a rerun would look complete without them."""
    if not unjudged:
        return record
    study = record["study"]
    return record | {"study": joined([*(study.stations or [study]), *(each.study for each in unjudged)])}
