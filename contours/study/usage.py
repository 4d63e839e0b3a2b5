"""Which methods and commands read each setting, so that a user is told of any that changed nothing."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import Annotated, Literal, NamedTuple, get_args

from pydantic import BaseModel

from contours.core.caution import Caution, not_used
from contours.study.base import dotted_keys, value_at
from contours.study.limits import LimitsSettings
from contours.study.lists import DeploymentSettings, LicensingSettings, ListSettings
from contours.study.model import Study
from contours.study.obstacles import ObstacleEntry
from contours.study.pages import MapSettings, PeopleSettings
from contours.study.provenance import USER, Traced
from contours.study.resolved import ResolvedClimate, ResolvedStation
from contours.study.sections import ClutterSettings, PropagationSettings, SearchSettings, StationSettings
from contours.study.services import ZoneAntennaSettings
from contours.study.station import CLIMATE
from propagation.names import traits_of
from propagation.p2108 import CATEGORIES
from terrain.options import TerrainOptions

Command = Literal[
    "build",
    "check",
    "explain --azimuth",
    "explain of a site",
    "verify",
    "loss-map",
    "loss-map --margin",
    "limits",
    "verify of limits",
    "aggregate",
]

EVERY_COMMAND = frozenset(get_args(Command))
JUDGING = EVERY_COMMAND - {"loss-map"}
OF_SITES = frozenset({"check", "explain of a site"})
OF_GRIDS = frozenset({"limits", "verify of limits", "loss-map --margin"})
OF_ZONES = JUDGING - {"explain of a site", "aggregate"} - OF_GRIDS  # a check draws the zone too
ALL_ROUND = frozenset({"build", "check", "verify"})
NO_COMMAND: frozenset[str] = frozenset()
DRAWING_AT_RANDOM = frozenset({"verify", "verify of limits", "aggregate"})


class Idle(NamedTuple):
    """Settings that are not read if `applies`. A table's name stands for all its keys."""

    applies: bool
    keys: str
    why: str


class ReadBy:
    """On a setting or a table of a method's study: the commands that read it, and any of its keys that differ."""

    def __init__(self, commands: frozenset[str] | None = None, /, **keys: frozenset[str]) -> None:
        self.commands, self.keys = commands, keys


_OF_LISTS = OF_GRIDS | OF_SITES | {"aggregate"}
_OF_CHANNELS = OF_SITES | {"aggregate", "limits"}
_ALWAYS = ReadBy(EVERY_COMMAND)


class MethodStudy(Traced):
    """A resolved study, typed as one method sees it. This has what all read, and each method adds its own tables.

    A table that is stated again keeps what is said of it here, but for the keys that it names.
    """

    format: Annotated[int, _ALWAYS]
    method: Annotated[str, _ALWAYS]
    model: Annotated[str | None, _ALWAYS] = None
    model_margin_db: Annotated[float | None, ReadBy(JUDGING)] = None
    frequency_ghz: Annotated[float, _ALWAYS]
    bands_ghz: Annotated[object, _ALWAYS] = ()
    obstacles: Annotated[tuple[ObstacleEntry, ...], _ALWAYS] = ()
    station: Annotated[
        ResolvedStation, ReadBy(EVERY_COMMAND, diameter_m=JUDGING, horizon_file=JUDGING, band_mhz=_OF_CHANNELS)
    ]
    dishes: Annotated[tuple[StationSettings, ...], _ALWAYS] = ()
    stations: Annotated[tuple[Study, ...], _ALWAYS] = ()
    antenna: Annotated[ZoneAntennaSettings, ReadBy(JUDGING, gain_dbi=NO_COMMAND)]
    climate: Annotated[ResolvedClimate, _ALWAYS]
    terrain: Annotated[TerrainOptions, _ALWAYS]
    propagation: Annotated[PropagationSettings, _ALWAYS]
    clutter: Annotated[ClutterSettings, ReadBy(EVERY_COMMAND, station_loss_db=JUDGING)]
    search: Annotated[
        SearchSettings,
        ReadBy(
            EVERY_COMMAND,
            azimuth_step_deg=EVERY_COMMAND - {"explain --azimuth", "explain of a site", "aggregate"} - OF_GRIDS,
            max_distance_km=EVERY_COMMAND - {"explain of a site"},
            stop_at_terrain_edge=EVERY_COMMAND - {"explain of a site"},
            horizon_range_km=JUDGING,
            include_sea=OF_ZONES,
            refine=ALL_ROUND,
            between_radials=ALL_ROUND,
        ),
    ]
    columns: Annotated[object, ReadBy(_OF_CHANNELS)] = None
    limits: Annotated[LimitsSettings, ReadBy(OF_GRIDS)]
    lists: Annotated[ListSettings, ReadBy(_OF_LISTS, sites=frozenset({"check", "aggregate"}))]
    licensing: Annotated[LicensingSettings, ReadBy(_OF_LISTS)]
    deployment: Annotated[DeploymentSettings, ReadBy(frozenset({"aggregate"}))]
    people: Annotated[PeopleSettings, ReadBy(frozenset({"build", "limits"}))]
    map: Annotated[
        MapSettings, ReadBy(frozenset({"build", "check", "limits", "aggregate", "loss-map", "loss-map --margin"}))
    ]


_NEVER_IDLE = ("terrain.offline", "station.at_sea", "provenance")  # they only forbid or allow something


def keys_under(table: str, names: str) -> str:
    return " ".join(f"{table}.{name}" for name in names.split())


def idle_dish_settings(study: Traced) -> Iterator[Idle]:
    pattern, shape = value_at(study, "antenna.pattern") or "", "efficiency beamwidth_deg surface_error"
    dish = f"station.diameter_m {keys_under('antenna', f'peak_gain_dbi {shape}')}"
    has_both = None not in (value_at(study, "station.diameter_m"), value_at(study, "antenna.peak_gain_dbi"))
    yield Idle(bool(value_at(study, "antenna.pattern_file")), dish, "the pattern is a measured one")
    yield Idle(pattern == "m1316", dish, "eq. 11 is the same for every dish. See antenna.pattern")
    yield Idle(not pattern.startswith("sa1811"), "antenna.surface_error", "only SA.1811 takes it")
    yield Idle(not pattern.startswith("sa"), "antenna.beamwidth_deg", "only SA.509 and SA.1811 take it")
    yield Idle(has_both and not pattern.startswith("sa"), "antenna.efficiency", "the size and the gain are given")


def _idle_path_settings(study: Study) -> Iterator[Idle]:
    terrain = study.terrain
    yield from idle_dish_settings(study)
    yield Idle(not study.people.population_file, "people.population_unit", "there is no population raster")
    yield Idle(not study.people.regions_file, "people.region_name", "there are no regions")
    yield Idle(study.map.tiles_url in (None, "none"), "map.tiles_credit", "the study names no tiles")
    is_wide, is_typed = traits_of(study.model).takes_readings, [study.source_of(key) == USER for key in CLIMATE]
    yield Idle(not is_wide, "climate.p2001", "only the model p2001 reads them")
    yield Idle(not is_wide and all(is_typed), "climate.at_path_centres", "ΔN and N0 are given")
    yield Idle(
        is_wide and not study.mss.model_fields_set,  # M.1316's own loss, in Step 1, still reads them
        "climate.n0 propagation.pressure_hpa propagation.temperature_c",
        "P.2001 has its own climate",
    )
    yield Idle(bool(study.station.horizon_file), "search.horizon_range_km", "the horizon is a measured one")
    yield Idle(terrain.source in ("none", "smooth"), "terrain.mirror_url", "nothing is downloaded")
    yield Idle(terrain.source == "smooth", "terrain.max_void_km search.include_sea", "the Earth is smooth land")
    for name in ("station", "transmitter"):
        if end := getattr(study.clutter, name):
            has_streets = end.category is not None and CATEGORIES[end.category].obstructed
            yield Idle(not has_streets, f"clutter.{name}.street_width_m", "this kind of clutter has no streets")


def _changed_keys(study: Traced) -> list[str]:
    """The user's values that are not the defaults."""
    blank = type(study)()
    return [
        key
        for key in dotted_keys(type(study))
        if not key.startswith(_NEVER_IDLE)
        and not isinstance(value_at(study, key), BaseModel)
        and value_at(study, key) not in (None, value_at(blank, key))
        and study.source_of(key) == USER
    ]


def idle_warnings(study: Traced, cases: Iterable[Idle]) -> list[Caution]:
    """Each key is named once, under the first reason that applies."""
    left = _changed_keys(study)
    unused: dict[str, list[str]] = {}
    for case in (case for case in cases if case.applies):
        for key in [key for key in left if any(f"{key}.".startswith(f"{name}.") for name in case.keys.split())]:
            unused.setdefault(case.why, []).append(key)
            left.remove(key)
    return [not_used(", ".join(keys), why) for why, keys in unused.items()]


@cache
def _readers(kind: type[MethodStudy]) -> dict[str, frozenset[str]]:
    readers: dict[str, frozenset[str]] = {}
    for each in reversed(kind.__mro__[: kind.__mro__.index(MethodStudy) + 1]):
        for name, annotation in each.__annotations__.items():
            (read_by,) = annotation.__metadata__
            readers |= {name: read_by.commands} if read_by.commands is not None else {}
            readers |= {f"{name}.{key}": commands for key, commands in read_by.keys.items()}
    return readers


def readers_of(key: str, kind: type[MethodStudy]) -> frozenset[str]:
    """The commands that read a key under a method. It follows what is said of it, or else of its table."""
    while key and key not in _readers(kind):
        key = key.rpartition(".")[0]
    return _readers(kind).get(key, NO_COMMAND)


def unused_warnings(
    study: Study, command: Command | None, kind: type[MethodStudy], idle: Iterable[Idle]
) -> list[Caution]:
    """With no command, only those that none would read."""
    commands = {key: readers_of(key, kind) for key in _changed_keys(study)}
    return idle_warnings(
        study,
        [
            *(Idle(not read, key, f"the method {study.method} does not use it") for key, read in commands.items()),
            *idle,
            *_idle_path_settings(study),
            *(
                Idle(bool(command) and command not in read, key, f"`contour {command}` does not read it")
                for key, read in commands.items()
            ),
        ],
    )
