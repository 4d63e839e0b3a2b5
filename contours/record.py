"""What a run must put on record about its site: provenance, warnings and the lines that describe it."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely

from contours.features import Feature
from contours.findings import Line, listed
from contours.inputs.coordinates import format_position
from contours.rerun import changes_since_saved
from contours.site import Site
from contours.study.model import Study
from contours.study.provenance import derive, with_provenance
from contours.study.resolve import input_warnings
from contours.study.settle import FOUND_TERRAIN, TERRAIN_REASONS, TERRAIN_SOURCE
from contours.study.station import ITU_MAPS
from contours.study.usage import unused_settings
from contours.version import __version__
from terrain.climate import load_climate_maps

_GROUND_TOLERANCE_M = 30.0
_DELTA_N_TOLERANCE = 5.0


def azimuth_ranges(azimuths_deg: np.ndarray, flagged: np.ndarray) -> str:
    """Such as "3 of 360 radials (10–11°, 80°)"."""
    edges = np.flatnonzero(np.diff(flagged, prepend=False, append=False)).reshape(-1, 2)
    ends = [(azimuths_deg[first], azimuths_deg[stop - 1]) for first, stop in edges]
    ranges = (f"{first:g}°" if first == last else f"{first:g}–{last:g}°" for first, last in ends)
    return f"{flagged.sum()} of {len(flagged)} radials ({listed(ranges, 8)})"


def with_run(study: Study, terrain: dict[str, Any], input_sha256: dict[str, str]) -> Study:
    """A resolved study, with the record of what a run of it has read. The terrain's source is pinned."""
    if terrain:
        study = derive(study, FOUND_TERRAIN, {TERRAIN_SOURCE: terrain["source"]}, TERRAIN_REASONS)
    return with_provenance(study, version=__version__, input_sha256=input_sha256, terrain=terrain, notes=None)


def _terrain_warnings(site: Site) -> list[str]:
    terrain, expected_m = site.terrain, site.study.station.ground_height_m
    if terrain.provisional:
        return [
            f"PROVISIONAL: this was computed over a smooth inland Earth at {terrain.ground_height_m:g} m, with no "
            f"terrain. Do not put it in a licence. It needs the tiles {listed(sorted(site.smooth_tiles))}. Run it with "
            "a network, give the tiles with --dem FOLDER, or run `contour terrain fetch` on another machine and copy "
            "its cache. `contour demo` shows a zone on real terrain with nothing downloaded.",
            *terrain.warnings(),
        ]
    warnings = terrain.warnings()
    if expected_m is not None and abs(expected_m - terrain.ground_height_m) > _GROUND_TOLERANCE_M:
        warnings.append(
            f"The terrain puts the ground at the station at {terrain.ground_height_m:.0f} m, not the {expected_m:g} m "
            "expected. The terrain's height is used. Check the position, and the terrain's unit."
        )
    return warnings


def _climate_warnings(site: Site, range_km: float) -> list[str]:
    if not site.study.source_of("climate.delta_n").startswith(ITU_MAPS) or not (maps := load_climate_maps()):
        return []
    centres = site.origin.towards(np.arange(0.0, 360, 5)[:, np.newaxis], np.linspace(0, range_km / 2, 6))
    delta_n = maps.delta_n(latitudes=centres["latitude"], longitudes=centres["longitude"])
    if np.abs(delta_n - site.study.climate.delta_n).max() <= _DELTA_N_TOLERANCE:
        return []
    return [
        f"ΔN is read at the station ({site.study.climate.delta_n:.1f}), but at the centres of the paths it runs from "
        f"{delta_n.min():.1f} to {delta_n.max():.1f}. Try --delta-n {delta_n.max():.0f} to see what that changes."
    ]


def site_record(site: Site, warnings: Iterable[str], range_km: float) -> dict[str, Any]:
    """The `study`, `warnings` and `provisional` of any findings. Call it once all the terrain has been read."""
    used = site.terrain.provenance().model_dump(mode="json", exclude_none=True) if site.uses_terrain else {}
    study = with_run(site.study, used, site.input_sha256)
    terrain = _terrain_warnings(site) if site.uses_terrain else []
    everything = [
        *(terrain if site.provisional else ()),
        *changes_since_saved(site.study, study),
        *warnings,
        *terrain,
        *input_warnings(site.study),
        *unused_settings(site.study, site.command),
        *site.clutter_warnings(),
        *_climate_warnings(site, range_km),
    ]
    return {"study": study, "warnings": tuple(dict.fromkeys(everything)), "provisional": site.provisional}


def site_lines(site: Site) -> list[Line]:
    study, origin = site.study, site.origin
    place = format_position(origin.latitude, origin.longitude, decimals=5)
    lines = [Line("Station", f"{site.name}, {place}, antenna {site.height_m:g} m above the ground")]
    if site.uses_terrain:
        count = len(site.terrain.provenance().files)
        source = "a smooth Earth" if site.provisional else f"{count} terrain file{'s' * (count != 1)}"
        lines.append(
            Line(
                "Ground height",
                f"{site.terrain.ground_height_m:.0f} m above {site.terrain.height_datum}, from {source}",
            )
        )
    sources = " and ".join(dict.fromkeys(study.source_of(f"climate.{key}") for key in ("delta_n", "n0")))
    lines.append(Line("Climate", f"ΔN {study.climate.delta_n:g}, N0 {study.climate.n0:g}, from {sources}"))
    ends = {"station": study.clutter.station, "transmitter": study.clutter.transmitter}
    clutter = [f"P.2108 {end.model} loss at the {name}" for name, end in ends.items() if end]
    clutter += [f"ground cover from {study.terrain.land_cover.name}"] if study.terrain.land_cover else []
    clutter += [f"Lc = {study.clutter.station_loss_db:g} dB"] if study.clutter.station_loss_db else []
    return [*lines, Line("Clutter", "; ".join(clutter))] if clutter else lines


def site_summary(site: Site) -> dict[str, Any]:
    """The keys that every summary and every feature start with."""
    return {"station": site.name, "method": site.study.method, "frequency_ghz": site.study.frequency_ghz}


def station_feature(site: Site) -> Feature:
    properties = {
        **site_summary(site),
        "provisional": site.provisional,
        "height_m": site.height_m,
        "ground_height_m": round(site.terrain.ground_height_m, 1) if site.uses_terrain else None,
    }
    return Feature("station", shapely.Point(site.origin.longitude, site.origin.latitude), properties)
