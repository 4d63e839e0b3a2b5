"""What a run must put on record: provenance, warnings and the lines that describe it."""

from collections.abc import Iterable, Sequence
from typing import Any, TypedDict

import numpy as np
import shapely

from contours.core.basis import Basis, joint_basis
from contours.core.display import Line
from contours.core.features import Feature
from contours.core.tables import listed
from contours.core.version import __version__
from contours.coupling.climate import one_place_warnings
from contours.coupling.clutter import clutter_warnings
from contours.inputs.coordinates import format_position
from contours.results.run import Run
from contours.study.model import Study
from contours.study.provenance import AnyStudy, derive, with_provenance
from contours.study.rerun import changes_since_saved
from contours.study.sections import SearchSettings
from contours.study.settle import FOUND_TERRAIN, TERRAIN_REASONS, TERRAIN_SOURCE
from contours.study.several import joined
from contours.study.station import ITU_MAPS
from terrain.climate import load_climate_maps

_DELTA_N_TOLERANCE = 5.0
_SHORT_HORIZON_VERSION = "0.1.0"


def azimuth_ranges(azimuths_deg: np.ndarray, flagged: np.ndarray) -> str:
    """Such as "3 of 360 radials (10–11°, 80°)"."""
    edges = np.flatnonzero(np.diff(flagged, prepend=False, append=False)).reshape(-1, 2)
    ends = [(azimuths_deg[first], azimuths_deg[stop - 1]) for first, stop in edges]
    ranges = (f"{first:g}°" if first == last else f"{first:g}–{last:g}°" for first, last in ends)
    return f"{flagged.sum()} of {len(flagged)} radials ({listed(ranges, 8)})"


def with_run(study: AnyStudy, terrain: dict[str, Any], input_sha256: dict[str, str]) -> AnyStudy:
    """A resolved study, with the record of what a run of it has read. The terrain's source is pinned."""
    if terrain:
        study = derive(study, FOUND_TERRAIN, {TERRAIN_SOURCE: terrain["source"]}, TERRAIN_REASONS)
    return with_provenance(study, version=__version__, input_sha256=input_sha256, terrain=terrain, notes=None)


def _climate_warnings(run: Run, range_km: float) -> list[str]:
    if run.models.climate.text:
        return one_place_warnings(run.models.climate.readings, range_km)
    if not run.study.source_of("climate.delta_n").startswith(ITU_MAPS) or not (maps := load_climate_maps()):
        return []
    centres = run.origin.towards(np.arange(0.0, 360, 5)[:, np.newaxis], np.linspace(0, range_km / 2, 6))
    delta_n = maps.delta_n(latitudes=centres["latitude"], longitudes=centres["longitude"])
    if np.abs(delta_n - run.study.climate.delta_n).max() <= _DELTA_N_TOLERANCE:
        return []
    return [
        f"ΔN is read at the station ({run.study.climate.delta_n:.1f}), but at the centres of the paths it runs from "
        f"{delta_n.min():.1f} to {delta_n.max():.1f}. Add --set climate.at_path_centres=true to read it there."
    ]


def horizon_warnings(run: Run, *, is_cut_told: bool = False) -> list[str]:
    """`is_cut_told` says that the caller names the radials on which the terrain ends."""
    search, warnings = run.study.search, []
    if run.horizon.measured or run.ground.provisional:
        return []
    if search.horizon_range_km < SearchSettings().horizon_range_km:
        warnings.append(
            f"The horizon is sought out to {search.horizon_range_km:g} km only. Higher ground beyond would raise the "
            "station's gain, and the zone may be too small. See search.horizon_range_km."
        )
    if run.study.provenance.version == _SHORT_HORIZON_VERSION and search.limit_km < search.horizon_range_km:
        warnings.append(
            f"This study was saved when search.max_distance_km also ended the horizon, at {search.limit_km:g} km. The "
            f"horizon is now sought out to {search.horizon_range_km:g} km, so the zone may differ from the saved one."
        )
    if run.horizon.was_cut_short and not is_cut_told:
        warnings.append(
            "The terrain ends before the search for the horizon does. Higher ground beyond would raise the station's "
            "gain. Add terrain, or a measured horizon."
        )
    return warnings


class Record(TypedDict):
    """The fields of any findings that come from their run."""

    study: Study
    warnings: tuple[str, ...]
    provisional: bool
    _basis: Basis


def run_record(run: Run, warnings: Iterable[str], range_km: float) -> Record:
    """Call it once all the terrain has been read."""
    ground = run.ground
    study, terrain = with_run(run.study, ground.record(), run.input_sha256), ground.warnings()
    everything = [
        *(terrain if ground.provisional else ()),
        *changes_since_saved(run.study, study),
        *warnings,
        *terrain,
        *run.warnings,
        *clutter_warnings(study, run.models.transmitter_heights_m, study.provenance.terrain),
        *_climate_warnings(run, range_km),
    ]
    return Record(
        study=study, warnings=tuple(dict.fromkeys(everything)), provisional=ground.provisional, _basis=run.basis
    )


def station_lines(run: Run) -> list[Line]:
    study, origin = run.study, run.origin
    place = format_position(origin.latitude, origin.longitude, decimals=5)
    lines = [Line("Station", f"{run.name}, {place}, antenna {run.study.station.height_m:g} m above the ground")]
    if run.ground.uses_terrain:
        count = len(run.ground.terrain.provenance().files)
        source = "a smooth Earth" if run.ground.provisional else f"{count} terrain file{'s' * (count != 1)}"
        lines.append(
            Line(
                "Ground height",
                f"{run.ground.terrain.ground_height_m:.0f} m above {run.ground.terrain.height_datum}, from {source}",
            )
        )
    sources = " and ".join(dict.fromkeys(study.source_of(f"climate.{key}") for key in ("delta_n", "n0")))
    lines.append(
        Line(
            "Climate",
            run.models.climate.text or f"ΔN {study.climate.delta_n:g}, N0 {study.climate.n0:g}, from {sources}",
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


def run_summary(run: Run) -> dict[str, Any]:
    """The keys that every summary and every feature start with."""
    return {"station": run.name, "method": run.study.method, "frequency_ghz": run.study.frequency_ghz}


def station_feature(run: Run) -> Feature:
    properties = {
        **run_summary(run),
        "provisional": run.ground.provisional,
        "height_m": run.study.station.height_m,
        "ground_height_m": round(run.ground.terrain.ground_height_m, 1) if run.ground.uses_terrain else None,
    }
    return Feature("station", shapely.Point(run.origin.longitude, run.origin.latitude), properties)


def with_terrain_of(study: AnyStudy, runs: Sequence[Run]) -> AnyStudy:
    """With the record of the files that all the dishes of a site have read."""
    terrains = [terrain for run in runs if (terrain := run.ground.record())]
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


def site_record(dishes: Sequence[tuple[Run, Sequence[str]]], range_km: float) -> Record:
    """Of one station, from the run and the warnings of each of its dishes."""
    records = [run_record(run, warnings, range_km) for run, warnings in dishes]
    if len(records) == 1:
        return records[0]
    runs = [run for run, _ in dishes]
    return joint_record([run.name for run in runs], records) | {"study": with_terrain_of(records[0]["study"], runs)}
