"""Which methods and commands read each setting, so that a user is told of any that changed nothing."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Literal, NamedTuple, get_args

from pydantic import BaseModel

from contours.study.base import dotted_keys, value_at
from contours.study.model import Study
from contours.study.provenance import USER, Traced
from contours.study.station import CLIMATE
from propagation.names import WIDE_RANGE_MODEL
from propagation.p2108 import CATEGORIES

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
Readers = Mapping[str, frozenset[str]]


class Idle(NamedTuple):
    """Settings that are not read if `applies`. A table's name stands for all its keys."""

    applies: bool
    keys: str
    why: str


# The commands that read the settings of every method. A key follows its own line, or else its table's.
COMMON_READERS: Readers = {
    **dict.fromkeys(
        ("format", "method", "model", "frequency_ghz", "station", "dishes", "climate", "terrain"), EVERY_COMMAND
    ),
    **dict.fromkeys(("search", "propagation", "clutter"), EVERY_COMMAND),
    **dict.fromkeys(("antenna", "station.diameter_m", "station.horizon_file", "clutter.station_loss_db"), JUDGING),
    **dict.fromkeys(("antenna.gain_dbi", "pointing.azimuth_deg", "pointing.elevation_deg"), NO_COMMAND),
    "pointing.tracking": NO_COMMAND,
    "columns": OF_SITES | {"aggregate", "limits"},
    "station.band_mhz": OF_SITES | {"aggregate", "limits"},
    "stations": EVERY_COMMAND,
    "limits": OF_GRIDS,
    **dict.fromkeys(("lists", "licensing"), OF_GRIDS | OF_SITES | {"aggregate"}),
    "lists.sites": frozenset({"check", "aggregate"}),
    "deployment": frozenset({"aggregate"}),
    "people": frozenset({"build", "limits"}),
    "map": frozenset({"build", "check", "limits", "aggregate", "loss-map", "loss-map --margin"}),
    "search.azimuth_step_deg": EVERY_COMMAND - {"explain --azimuth", "explain of a site", "aggregate"} - OF_GRIDS,
    "search.max_distance_km": EVERY_COMMAND - {"explain of a site"},
    "search.horizon_range_km": JUDGING,
    "search.include_sea": OF_ZONES,
    "search.stop_at_terrain_edge": EVERY_COMMAND - {"explain of a site"},
    "search.refine": ALL_ROUND,
    "search.between_radials": ALL_ROUND,
}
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
    is_wide, is_typed = study.model == WIDE_RANGE_MODEL, [study.source_of(key) == USER for key in CLIMATE]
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


def idle_warnings(study: Traced, cases: Iterable[Idle]) -> list[str]:
    """Each key is named once, under the first reason that applies."""
    left = _changed_keys(study)
    unused: dict[str, list[str]] = {}
    for case in (case for case in cases if case.applies):
        for key in [key for key in left if any(f"{key}.".startswith(f"{name}.") for name in case.keys.split())]:
            unused.setdefault(case.why, []).append(key)
            left.remove(key)
    return [f"Not used: {', '.join(keys)}, since {why}." for why, keys in unused.items()]


def readers_of(key: str, own: Readers) -> frozenset[str]:
    """The commands that read a key, under a method whose `own` readers add to the common ones or replace them."""
    readers = {**COMMON_READERS, **own}
    return readers[key] if key in readers else readers_of(key.rpartition(".")[0], own) if "." in key else NO_COMMAND


def unused_warnings(study: Study, command: Command | None, own: Readers, idle: Iterable[Idle]) -> list[str]:
    """With no command, only those that none would read."""
    commands = {key: readers_of(key, own) for key in _changed_keys(study)}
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
