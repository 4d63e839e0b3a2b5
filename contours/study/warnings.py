"""What a reader of a result must know about the station and the climate that were filled in."""

from contours.core.caution import Caution
from contours.study.model import Study
from contours.study.presets import preset_warnings
from contours.study.sections import StationSettings
from contours.study.stand_ins import general_climate_keys
from contours.study.station import CATALOGUE_FIELDS, ESTIMATE, catalogue_entry

_SAME_SITE_DEG = 0.05
_IN_WORDS = {
    "latitude": "latitude {:g}°",
    "longitude": "longitude {:g}°",
    "height_m": "antenna {:g} m high",
    "diameter_m": "dish {:g} m across",
    "ground_height_m": "ground {:g} m above the sea",
}


def _has_estimates(dish: StationSettings) -> bool:
    entry = catalogue_entry(dish.name)
    return entry is not None and any(
        field in entry.estimated and getattr(dish, key) == getattr(entry, field)
        for key, field in CATALOGUE_FIELDS.items()
    )


def _misleading_name(station: StationSettings) -> list[Caution]:
    entry = catalogue_entry(station.name)
    if not entry or station.latitude is None or station.longitude is None:
        return []
    if max(abs(station.latitude - entry.latitude), abs(station.longitude - entry.longitude)) < _SAME_SITE_DEG:
        return []
    fact = (
        f"This is not where the catalogue has {entry.name}, which is at {entry.latitude:g}, {entry.longitude:g}. The "
        "name is only a label here."
    )
    return [Caution("misleading_name", fact, "To study that station, leave out the latitude and the longitude.")]


def _estimates(study: Study) -> list[Caution]:
    estimates = {key: getattr(study.station, key) for key in _IN_WORDS if study.source_of(f"station.{key}") == ESTIMATE}
    warnings = []
    if estimates:
        values = ", ".join(f"{key} = {value:g}" for key, value in estimates.items())
        words = ", ".join(_IN_WORDS[key].format(value) for key, value in estimates.items())
        warnings.append(
            Caution(
                "estimated_station",
                f"The catalogue only estimates {values} for this station.",
                "Give the real values if you have them.",
                f"These figures of the station are estimates: {words}.",
            )
        )
    if any(map(_has_estimates, study.dishes)):
        warnings.append(
            Caution(
                "estimated_station",
                "The catalogue only estimates some figures of the other dishes.",
                "Give the real ones if you can.",
                "Some figures of the dishes are estimates.",
            )
        )
    return warnings


def input_warnings(study: Study) -> list[Caution]:
    """What a reader of the result must know about its inputs."""
    warnings = [*study.provenance.warnings, *preset_warnings(study), *_misleading_name(study.station)]
    warnings += _estimates(study)
    if general := general_climate_keys(study):
        values = " and ".join(f"{key} = {getattr(study.climate, key):g}" for key in general)
        warnings.append(
            Caution(
                "general_climate",
                f"The climate is a general default, {values}, not this site's.",
                "Give --delta-n and --n0, or import the ITU maps with `contour climate import`.",
                "General climate values were used, not this site's.",
            )
        )
    return warnings
