"""Turn a study as the user gave it into one with every value spelled out."""

import os
from pathlib import Path

from contours.methods import module_of
from contours.study.base import anchored, with_values
from contours.study.model import Study
from contours.study.sections import StationSettings
from contours.study.settle import settle
from contours.study.station import (
    CATALOGUE_FIELDS,
    ESTIMATE,
    FALLBACK,
    catalogue_entry,
    with_climate,
    with_dishes,
    with_station,
)

_SAME_SITE_DEG = 0.05


def environment_dem() -> list[str]:
    return [path for path in os.environ.get("CONTOUR_DEM", "").split(os.pathsep) if path]


def _filled(study: Study) -> Study:
    study = with_dishes(with_climate(with_station(study)))
    return module_of(study.method, "defaults").with_defaults(study)


def resolve(study: Study) -> Study:
    study = settle(anchored(study, Path.cwd()), _filled)
    if environment_dem() and not study.terrain.dem and study.terrain.source != "smooth":
        return resolve(with_values(study, {"terrain.dem": environment_dem()}))
    return study


def _has_estimates(dish: StationSettings) -> bool:
    entry = catalogue_entry(dish.name)
    return entry is not None and any(
        field in entry.estimated and getattr(dish, key) == getattr(entry, field)
        for key, field in CATALOGUE_FIELDS.items()
    )


def _misleading_name(station: StationSettings) -> list[str]:
    entry = catalogue_entry(station.name)
    if not entry or station.latitude is None or station.longitude is None:
        return []
    if max(abs(station.latitude - entry.latitude), abs(station.longitude - entry.longitude)) < _SAME_SITE_DEG:
        return []
    return [
        f"This is not where the catalogue has {entry.name}, which is at {entry.latitude:g}, {entry.longitude:g}. The "
        "name is only a label here. To study that station, leave out the latitude and the longitude."
    ]


def input_warnings(study: Study) -> list[str]:
    """What a reader of the result must know about its inputs."""
    warnings = [*(study.provenance.notes or ()), *_misleading_name(study.station)]
    estimates = [key for key in type(study.station).model_fields if study.source_of(f"station.{key}") == ESTIMATE]
    if estimates:
        values = ", ".join(f"{key} = {getattr(study.station, key):g}" for key in estimates)
        warnings.append(
            f"The catalogue only estimates {values} for this station. Give the real values if you have them."
        )
    if any(map(_has_estimates, study.dishes)):
        warnings.append("The catalogue only estimates some figures of the other dishes. Give the real ones if you can.")
    if general := [key for key in ("delta_n", "n0") if study.source_of(f"climate.{key}") == FALLBACK]:
        values = " and ".join(f"{key} = {getattr(study.climate, key):g}" for key in general)
        warnings.append(
            f"The climate is a general default, {values}, not this site's. Give --delta-n and --n0, or import the ITU "
            "maps with `contour climate import`."
        )
    return warnings
