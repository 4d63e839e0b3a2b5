"""Fill in a study's station and climate from the catalogue and the ITU maps."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from contours.study.base import value_at, with_values
from contours.study.provenance import (
    USER,
    AnyStudy,
    Derived,
    Traced,
    blanked,
    claims_of,
    derive,
    digest_of,
    with_provenance,
)
from stations import Station, all_stations, find_station
from stations.errors import StationError

CATALOGUE = "the catalogue"
ESTIMATE = "an estimate in the catalogue"
ITU_MAPS = "the ITU maps"
FALLBACK = "a general default"

POSITION = ("station.latitude", "station.longitude")
CLIMATE = ("climate.delta_n", "climate.n0")
FALLBACK_CLIMATE = {"delta_n": 45.0, "n0": 325.0}
SAME_CLIMATE_DEG = 0.5  # a third of the maps' grid step
_METHOD_OF_SERVICE = {"ras": "mss"}
_CATALOGUE_GSO_LONGITUDE = 0.0  # Meteosat, which both of its GSO stations receive
CATALOGUE_FIELDS = {
    "latitude": "latitude",
    "longitude": "longitude",
    "height_m": "antenna_height_m",
    "diameter_m": "diameter_m",
    "ground_height_m": "ground_height_m",
}
_GSO = "pointing.gso_longitudes_deg"


def catalogue_entry(name: str | None) -> Station | None:
    with suppress(StationError):
        return find_station(name) if name else None
    return None


def implied_method(study: Traced) -> str | None:
    """The method that a study's presets or tables call for, unless it names another."""
    if value_at(study, "method") and study.source_of("method") == USER:
        return None

    def has(*names: str) -> bool:
        fields = type(study).model_fields
        return any(getattr(study, name) != fields[name].default for name in names if name in fields)

    victim = value_at(study, "victim")
    is_only_a_line = victim and not victim.model_dump(exclude_defaults=True, exclude={"line_file", "line_step_m"})
    if has("emission") or (has("victim") and not (is_only_a_line and has("against", "transmitter"))):
        return "uplink"
    return "general" if has("protect", "against", "criteria", "transmitter") else None


def _values_of(entry: Station, study: Traced) -> dict[str, Any]:
    """Only the study of a zone takes its method and its pointing from the station's service."""
    values = {f"station.{key}": getattr(entry, field) for key, field in CATALOGUE_FIELDS.items()}
    if value_at(study, "pointing") is None or implied_method(study):
        return values
    values["method"] = _METHOD_OF_SERVICE.get(entry.service, entry.service)
    return values | ({_GSO: [_CATALOGUE_GSO_LONGITUDE]} if entry.service == "eess-gso" else {})


def keys_from(entry: Station, study: Traced) -> list[str]:
    """Those whose values are said to be the catalogue's, and are this entry's."""
    claims = {key: record for key, record in claims_of(study).items() if record.source in (CATALOGUE, ESTIMATE)}
    return [
        key for key, value in _values_of(entry, study).items() if key in claims and claims[key].values[key] == value
    ]


def with_station_chosen(study: AnyStudy, chosen: Station | str, *, moving: bool) -> AnyStudy:
    """`moving` says that coordinates are about to be given, which makes a name outside the catalogue a label."""
    old = catalogue_entry(study.provenance.catalogue_entry)
    station_keys = [f"station.{key}" for key in type(value_at(study, "station")).model_fields]
    study = with_provenance(
        blanked(study, {*station_keys, *(keys_from(old, study) if old else ())}), catalogue_entry=None
    )
    if isinstance(chosen, Station) and chosen not in all_stations():
        climate = dict(zip(CLIMATE, (chosen.delta_n, chosen.n0), strict=True)) if value_at(study, "climate") else {}
        return with_values(blanked(study, climate), _values_of(chosen, study) | climate | {"station.name": chosen.name})
    name = chosen if isinstance(chosen, str) else chosen.name
    entry = catalogue_entry(name) if moving else find_station(name)
    return with_provenance(with_values(study, {"station.name": name}), catalogue_entry=entry and entry.name)


def with_entry(study: AnyStudy) -> AnyStudy:
    """With the catalogue's values for its station. A name is a label only where the position is the user's."""
    name, entry = value_at(study, "station.name"), catalogue_entry(study.provenance.catalogue_entry)
    study = blanked(study, keys_from(entry, study)) if entry else study
    if name and all(value_at(study, key) is None for key in POSITION):
        entry = (catalogue_entry(name) or entry) if entry else find_station(name)
    if entry is None:
        return study
    if name is None or catalogue_entry(name) == entry:
        study = with_values(study, {"station.name": entry.name})
    values = _values_of(entry, study)
    for key, value in values.items():
        is_moved = key == "station.ground_height_m" and any(value_at(study, axis) != values[axis] for axis in POSITION)
        if not is_moved and (key != _GSO or value_at(study, "method") == "eess-gso"):
            is_estimated = CATALOGUE_FIELDS.get(key.removeprefix("station.")) in entry.estimated
            study = derive(study, ESTIMATE if is_estimated else CATALOGUE, {key: value})
    return with_provenance(study, catalogue_entry=entry.name)


def is_near(study: Traced, latitude: float, longitude: float) -> bool:
    north_deg, east_deg = latitude - value_at(study, POSITION[0]), longitude - value_at(study, POSITION[1])
    return max(abs(north_deg), abs((east_deg + 180) % 360 - 180)) < SAME_CLIMATE_DEG


def climates(latitude: float, longitude: float, entry: Station | None = None) -> Iterator[tuple[str, float, float]]:
    """Each source of ΔN and N0 at a place, with its values, the best first."""
    from terrain.climate import load_climate_maps

    if maps := load_climate_maps():
        place = {"latitudes": latitude, "longitudes": longitude}
        values = (round(float(read(**place)), 4) for read in (maps.delta_n, maps.n0))
        yield f"{ITU_MAPS} (sha256 {maps.sha256[:12]})", next(values), next(values)
    if entry:
        yield CATALOGUE, entry.delta_n, entry.n0
    yield FALLBACK, FALLBACK_CLIMATE["delta_n"], FALLBACK_CLIMATE["n0"]


def climates_of(study: Traced) -> Iterator[Derived]:
    """The records that could give a study its climate, the best first."""
    entry = catalogue_entry(study.provenance.catalogue_entry)
    entry = entry if entry and is_near(study, entry.latitude, entry.longitude) else None
    for source, *values in climates(value_at(study, POSITION[0]), value_at(study, POSITION[1]), entry):
        climate = dict(zip(CLIMATE, values, strict=True))
        yield Derived(source=source, values=climate, depends_on=POSITION, digest=digest_of(study, POSITION))


def with_climate(study: AnyStudy) -> AnyStudy:
    """ΔN and N0, read once at the station: the user's, the imported maps', the catalogue's, or general values."""
    if all(value_at(study, key) is not None for key in CLIMATE):
        return study
    best = next(climates_of(study))
    for key, value in best.values.items():
        study = derive(study, best.source, {key: value}, POSITION)
    return study
