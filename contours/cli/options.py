"""The flags that the study commands share, declared once."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from contours.cli.quick_start import load_numba
from contours.cli.show import show_warnings
from contours.core.errors import InputError

if TYPE_CHECKING:
    from contours.study.model import Study


def _writable(out: Path | None) -> Path | None:
    """Refuse an --out that cannot be written before the work is done, and not after."""
    if out:
        from contours.outputs.folder import check_folder

        check_folder(out.parent if out.suffix.lower() in (".tif", ".tiff") else out)
    return out


def _station_names(incomplete: str) -> list[str]:
    from stations import all_stations

    return [station.name for station in all_stations() if station.name.startswith(incomplete)]


AsJson = Annotated[bool, Option("--json", help="Print one JSON object on stdout.")]
OutFolder = Annotated[
    Path | None, Option(metavar="DIR", callback=_writable, help="Folder to write. Default: named after the station.")
]
MethodOption = Annotated[
    str | None,
    Option(metavar="METHOD", help="srs, eess-ngso, eess-gso, mss, general or uplink. Default: the station's."),
]
ProtectOption = Annotated[str | None, Option(metavar="PRESET", help="The receiver, from `contour presets`.")]
AgainstOption = Annotated[list[str] | None, Option(metavar="PRESET", help="The transmitter. Repeatable; earlier wins.")]
FrequencyOption = Annotated[
    list[str] | None,
    Option("--frequency", metavar="GHZ", help="Default: the method's. Repeat it for several bands, or give all."),
]
ModelOption = Annotated[
    str | None, Option(metavar="MODEL", help="Propagation model: p452-18 (the default), p452-17, p452-16 or p2001.")
]
Cover = Annotated[
    str | None, Option(metavar="PERCENT", help="The share of measured losses that the margin must cover. Default: 90.")
]
Assignments = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Any key of a study file, such as base_station.height_m=25. Repeatable."),
]


def _settings_of(
    latitude: Annotated[str | None, Option("--lat", metavar="DEG", help="Latitude: 40.43, or 40°25'52\"N.")] = None,
    longitude: Annotated[str | None, Option("--lon", metavar="DEG", help="Longitude, east positive.")] = None,
    height_m: Annotated[str | None, Option("--height", metavar="M", help="Antenna height above the ground.")] = None,
    method: MethodOption = None,
    protect: ProtectOption = None,
    against: AgainstOption = None,
    model: ModelOption = None,
    model_margin: Annotated[
        str | None, Option(metavar="DB", help="Taken off every loss, for the model's error.")
    ] = None,
    frequencies: FrequencyOption = None,
    gso_longitude: Annotated[
        list[str] | None, Option(metavar="DEG", help="A geostationary satellite. Repeatable.")
    ] = None,
    line: Annotated[
        Path | None,
        Option("--line", "--border", metavar="FILE", help="A line on which to find the worst point."),
    ] = None,
    step: Annotated[int | None, Option(metavar="1|2|3", help="Last M.1316 step; 1 needs no terrain.")] = None,
    dem: Annotated[list[Path] | None, Option(metavar="PATH", help="Terrain file or folder; earlier wins.")] = None,
    dem_crs: Annotated[str | None, Option(metavar="CRS", help="For --dem rasters that have none: EPSG:4326.")] = None,
    delta_n: Annotated[str | None, Option(metavar="N", help="ΔN, the refractivity lapse rate.")] = None,
    n0: Annotated[str | None, Option(metavar="N", help="N0, the sea-level refractivity.")] = None,
    azimuth_step_deg: Annotated[str | None, Option("--azimuth-step", metavar="DEG", help="Between radials.")] = None,
    max_distance_km: Annotated[str | None, Option("--max-distance", metavar="KM", help="Search no farther.")] = None,
    refine: Annotated[
        int | None, Option(metavar="N", help="Rounds of radials added where neighbours disagree.")
    ] = None,
    offline: Annotated[bool, Option("--offline", help="Download nothing.")] = False,
    require_terrain: Annotated[bool, Option("--require-terrain", help="Fail rather than use a smooth Earth.")] = False,
    seed: Annotated[int | None, Option(metavar="N", help="Seed of every random draw.")] = None,
    population: Annotated[Path | None, Option(metavar="FILE", help="A raster of people in each cell.")] = None,
    regions: Annotated[Path | None, Option(metavar="FILE", help="Polygons to give area and people for.")] = None,
    tiles: Annotated[str | None, Option(metavar="URL", help="The base map, with {z}, {x} and {y}; or none.")] = None,
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="Of lists of sites that are not Unicode or cp1252, such as cp1250.")
    ] = None,
    assignments: Assignments = None,
) -> dict[str, Any]:
    from contours.study.files import parse_assignments

    load_numba()
    if dem_crs and not dem:
        raise InputError("--dem-crs describes the rasters given with --dem. Give those too.")
    settings = {
        "latitude": latitude,
        "longitude": longitude,
        "height_m": number("--height", height_m),
        "method": method and method.lower(),
        "model": model_key(model),
        "model_margin_db": number("--model-margin", model_margin),
        **frequency_settings(frequencies),
        "gso_longitude": gso_longitude or None,
        "protect": protect,
        "against": against or None,
        "line": line,
        "step": step,
        "dem": [{"path": path, "crs": dem_crs} for path in dem] if dem else None,
        "delta_n": number("--delta-n", delta_n),
        "n0": number("--n0", n0),
        "azimuth_step_deg": number("--azimuth-step", azimuth_step_deg),
        "max_distance_km": number("--max-distance", max_distance_km),
        "search.refine": refine,
        "offline": offline or None,
        "require_terrain": require_terrain or None,
        "seed": seed,
        "people.population_file": population,
        "people.regions_file": regions,
        "map.tiles_url": tiles,
        "lists.encoding": encoding,
    }
    assigned = parse_assignments(assignments or ())
    show_warnings(
        f"{key} is given by a flag and by --set, which wins." for key in assigned if settings.get(key) is not None
    )
    return settings | assigned


StudyFile = Annotated[Path | None, Argument(metavar="[STUDY.toml]", help="A study file. Flags override it.")]


def _study_of(
    settings: dict[str, Any],
    study_file: StudyFile = None,
    station: Annotated[
        str | None, Option(metavar="NAME", autocompletion=_station_names, help="A name from `contour stations`.")
    ] = None,
) -> "Study":
    from contours.study.model import Study

    if study_file and not study_file.exists() and not study_file.suffix:
        raise InputError(f"There is no study file {study_file}. For a station, write --station {study_file}.")
    return Study.create(study_file, **{"station": station} | settings)


def model_key(text: str | None) -> str | None:
    """Also as the ITU writes it: P.452-17."""
    return text and text.lower().replace("p.", "p")


def _study_of_several(
    settings: dict[str, Any],
    study_file: StudyFile = None,
    station: Annotated[
        list[str] | None,
        Option(metavar="NAME", autocompletion=_station_names, help="A name from `contour stations`. Repeatable."),
    ] = None,
    stations: Annotated[
        Path | None, Option(metavar="FILE", help="A table of stations, or a study file with [[stations]].")
    ] = None,
) -> "Study":
    names = station or []
    if len(names) < 2 and not stations:
        return _study_of(settings, study_file, next(iter(names), None))
    from contours.study.several import with_stations

    return with_stations(_study_of({}, study_file), names, stations, settings)


def number(flag: str, text: str | None) -> float | None:
    """A flag's value, with a decimal point or a decimal comma."""
    if text is None:
        return None
    from contours.inputs.numbers import parse_number

    try:
        return parse_number(text, None if "," in text else ".")
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None


def numbers(flag: str, texts: list[str] | None) -> list[float] | None:
    return [number(flag, text) or 0.0 for text in texts] if texts else None


def frequency_settings(texts: list[str] | None) -> dict[str, Any]:
    """One frequency, several bands, or all those of the preset."""
    if "all" in (texts := [text.lower() for text in texts or ()]):
        if len(texts) > 1:
            raise InputError("--frequency all takes every band of the preset. Give it alone, or leave it out.")
        return {"bands_ghz": "all"}
    found = numbers("--frequency", texts) or []
    return {"bands_ghz": found} if len(found) > 1 else {"frequency_ghz": next(iter(found), None)}


def _fed_by(flags: Callable[..., Any], command: Callable[..., Any]) -> Callable[..., Any]:
    """A command whose first parameter is what `flags` returns, and which takes that function's parameters instead."""
    shared = inspect.signature(flags).parameters
    own = list(inspect.signature(command).parameters.values())[1:]

    @functools.wraps(command)
    def with_flags(**values: Any) -> Any:
        return command(flags(**{name: values.pop(name) for name in shared}), **values)

    parameters = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in (*own, *shared.values())]
    vars(with_flags)["__signature__"] = inspect.Signature(parameters)
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_flags


def settings_command(command: Callable[..., Any]) -> Callable[..., Any]:
    """Give a command the flags that change a study. Its first parameter receives them as keywords."""
    return _fed_by(_settings_of, command)


def study_command(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command a study file, --station and those flags. Its first parameter receives the study."""
    return _fed_by(settings_command(_study_of), command)


def stations_command(command: Callable[..., None]) -> Callable[..., None]:
    """The same, for a command that takes several stations."""
    return _fed_by(settings_command(_study_of_several), command)
