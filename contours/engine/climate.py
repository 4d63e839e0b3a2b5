"""The radio climate of a study's paths: typed readings, then the imported maps, then the catalogue."""

from typing import NamedTuple

from contours.core.caution import Caution
from contours.core.errors import InputError
from contours.study.base import with_values
from contours.study.model import Study
from contours.study.provenance import USER
from contours.study.resolved import ResolvedStudy
from contours.study.station import CATALOGUE, FALLBACK, ITU_MAPS, catalogue_entry, is_near
from propagation.names import traits_of
from propagation.readings import NO_READINGS, P2001_QUANTITIES, P2001_ZIP, RadioClimate, WorldMap
from stations.catalogue import p2001_readings
from terrain.climate import ClimateMaps, load_climate_maps, load_p2001_maps

ONE_PLACE_KM = 200.0
ONE_PLACE_PERCENT = 99.0
_KEYS = {"DN": "climate.delta_n", "N0": "climate.n0"}


class PathClimate(NamedTuple):
    """`delta_n` and `n0` are the station's. `text` says what is used and whence, where that is more than those two."""

    delta_n: float
    n0: float
    readings: RadioClimate = NO_READINGS
    text: str = ""
    maps_sha256: tuple[tuple[str, str], ...] = ()


def with_climate_place(study: Study) -> Study:
    """A new study reads imported maps at each path's centre. One that has been run before stays as it was run."""
    if study.climate.at_path_centres is not None or study.provenance.version:
        return study
    is_mapped = any(study.source_of(key).startswith(ITU_MAPS) for key in _KEYS.values())
    if traits_of(study.model).takes_readings:
        is_mapped = study.source_of(_KEYS["DN"]).startswith(ITU_MAPS) or load_p2001_maps() is not None
    return with_values(study, {"climate.at_path_centres": True}) if is_mapped else study


def _required(maps: ClimateMaps | None) -> ClimateMaps:
    if maps is None:
        raise InputError(
            "climate.at_path_centres needs the ITU's maps, and none are imported here. Run `contour climate import "
            "ZIP`, or add --set climate.at_path_centres=false to use the station's climate for every path."
        )
    return maps


def path_climate(study: ResolvedStudy) -> PathClimate:
    if traits_of(study.model).takes_readings:
        return _wide_range_climate(study)
    at_station = PathClimate(study.climate.delta_n, study.climate.n0)
    if not study.climate.at_path_centres:
        return at_station
    maps = _required(load_climate_maps())
    read = {symbol: maps.by_symbol[symbol] for symbol, key in _KEYS.items() if study.source_of(key) != USER}
    if not read:
        return at_station
    names = " and ".join(read).replace("DN", "ΔN")
    return at_station._replace(
        readings=RadioClimate(maps=read),
        text=f"{names} from {ITU_MAPS} (sha256 {maps.sha256[:12]}) at each path's centre; at the station, ΔN "
        f"{at_station.delta_n:g}, N0 {at_station.n0:g}",
        maps_sha256=(("the ITU maps of P.452", maps.sha256),),
    )


def _wide_range_climate(study: ResolvedStudy) -> PathClimate:
    settings, maps, station = study.climate, load_p2001_maps(), study.station
    entry, delta_n_source = catalogue_entry(study.provenance.catalogue_entry), study.source_of(_KEYS["DN"])
    listed = p2001_readings(entry) if entry and is_near(study, entry.latitude, entry.longitude) else {}
    typed = settings.p2001.by_symbol() if settings.p2001 else {}
    if settings.at_path_centres is None and len(typed | listed) == len(P2001_QUANTITIES) and delta_n_source != FALLBACK:
        maps = None  # it was saved before they were imported

    here = maps.readings(latitude=station.latitude, longitude=station.longitude) if maps else {}
    delta_n = settings.delta_n if delta_n_source == USER else here.get("DN", settings.delta_n)
    untyped = [symbol for symbol in P2001_QUANTITIES if symbol not in typed]
    missing = [f"climate.p2001.{P2001_QUANTITIES[symbol].setting}" for symbol in untyped if symbol not in listed]
    if not maps and (missing := [_KEYS["DN"]] * (delta_n_source == FALLBACK) + missing):
        raise InputError(
            f"P.2001 needs the ITU's maps or the station's own readings, and has none of {', '.join(missing)}. Give "
            f"those, or get {P2001_ZIP} and run: contour climate import ZIP"
        )

    read: dict[str, WorldMap] = {}
    sha256 = (("the ITU maps of P.2001", maps.sha256),) if maps else ()
    if settings.at_path_centres:
        used = maps or _required(load_climate_maps())
        wanted = [*untyped, *(["DN"] if delta_n_source != USER else [])]
        read = {symbol: used.by_symbol[symbol] for symbol in wanted if symbol in used.by_symbol}
    values = {symbol: (here or listed)[symbol] for symbol in untyped if symbol not in read} | typed

    source = f"{ITU_MAPS} (sha256 {maps.sha256[:12]})" if maps else CATALOGUE
    where = "along each path" if maps and read else "for the station"
    parts = [f"ΔN {delta_n:g} at the station, from {source if maps and delta_n_source != USER else delta_n_source}"]
    parts += [f"{', '.join(f'{symbol} {value:g}' for symbol, value in typed.items())}, from {USER}"] if typed else []
    parts += [f"P.2001's other readings {where}, from {source}"] if untyped else []
    return PathClimate(delta_n, settings.n0, RadioClimate(values, read, here), "; ".join(parts), sha256)


def one_place_warnings(readings: RadioClimate, range_km: float = 0.0, time_percent: float = 0.0) -> list[Caution]:
    """Where P.2001's readings of one place cannot stand for a whole path."""
    if not P2001_QUANTITIES.keys() & readings.values.keys():
        return []
    limits = {
        f"beyond {ONE_PLACE_KM:g} km, by several dB": range_km > ONE_PLACE_KM,
        f"above {ONE_PLACE_PERCENT:g} % of the time, by tens of dB": time_percent > ONE_PLACE_PERCENT,
    }
    return [
        Caution(
            "one_climate",
            f"P.2001 has the readings of one place only. They can miss the loss {limit}.",
            "Import its maps with `contour climate import`.",
        )
        for limit, is_passed in limits.items()
        if is_passed
    ]
