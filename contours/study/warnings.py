"""What a reader of a result must know about the station and the climate that were filled in."""

from contours.study.model import Study
from contours.study.presets import preset_warnings
from contours.study.sections import StationSettings
from contours.study.stand_ins import general_climate_keys
from contours.study.station import CATALOGUE_FIELDS, ESTIMATE, catalogue_entry

_SAME_SITE_DEG = 0.05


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
    warnings = [*(study.provenance.notes or ()), *preset_warnings(study), *_misleading_name(study.station)]
    estimates = [key for key in type(study.station).model_fields if study.source_of(f"station.{key}") == ESTIMATE]
    if estimates:
        values = ", ".join(f"{key} = {getattr(study.station, key):g}" for key in estimates)
        warnings.append(
            f"The catalogue only estimates {values} for this station. Give the real values if you have them."
        )
    if any(map(_has_estimates, study.dishes)):
        warnings.append("The catalogue only estimates some figures of the other dishes. Give the real ones if you can.")
    if general := general_climate_keys(study):
        values = " and ".join(f"{key} = {getattr(study.climate, key):g}" for key in general)
        warnings.append(
            f"The climate is a general default, {values}, not this site's. Give --delta-n and --n0, or import the ITU "
            "maps with `contour climate import`."
        )
    return warnings
