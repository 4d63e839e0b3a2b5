"""Which methods and commands read each setting, so that a user is told of any that changed nothing."""

from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple, get_args

from pydantic import BaseModel

from contours.study.base import dotted_keys, value_at
from contours.study.model import Study
from contours.study.provenance import USER, Traced
from propagation.p2108 import CATEGORIES

Command = Literal["build", "check", "explain --azimuth", "explain of a site", "verify", "loss-map", "loss-map --margin"]

_ALL = frozenset(get_args(Command))
_JUDGING = _ALL - {"loss-map"}
_OF_SITES = frozenset({"check", "explain of a site"})
_OF_ZONES = _JUDGING - {"explain of a site"}  # a check draws the zone too
_ALL_ROUND = frozenset({"build", "check", "verify"})
_NONE: frozenset[str] = frozenset()


class Readers(NamedTuple):
    """The commands that read a setting, under the methods of SA.2142 and under M.1316."""

    sa2142: frozenset[str]
    m1316: frozenset[str]


class Idle(NamedTuple):
    """Settings that are not read if `applies`. A table's name stands for all its keys."""

    applies: bool
    keys: str
    why: str


# A key follows its own line, or else its table's.
READERS = {
    "format": Readers(_ALL, _ALL),
    "method": Readers(_ALL, _ALL),
    "frequency_ghz": Readers(_ALL, _ALL),
    "step": Readers(_NONE, _JUDGING),
    "seed": Readers(frozenset({"check", "verify"}), _JUDGING),
    "columns": Readers(_OF_SITES, _OF_SITES),
    "station": Readers(_ALL, _ALL),
    "station.diameter_m": Readers(_JUDGING, _JUDGING),
    "station.horizon_file": Readers(_JUDGING, _JUDGING),
    "station.band_mhz": Readers(_OF_SITES, _NONE),
    "dishes": Readers(_ALL, _ALL),
    "antenna": Readers(_JUDGING, _JUDGING),
    "climate": Readers(_ALL, _ALL),
    "terrain": Readers(_ALL, _ALL),
    "search": Readers(_ALL, _ALL),
    "search.azimuth_step_deg": Readers(_ALL - {"explain --azimuth", "explain of a site"}, _ALL),
    "search.max_distance_km": Readers(_ALL - {"explain of a site"}, _ALL - _OF_SITES),
    "search.horizon_range_km": Readers(_JUDGING, _JUDGING),
    "search.include_sea": Readers(_OF_ZONES - {"loss-map --margin"}, _JUDGING),
    "search.stop_at_terrain_edge": Readers(_ALL - {"explain of a site"}, _ALL),
    "search.refine": Readers(_ALL_ROUND, _NONE),
    "propagation": Readers(_ALL, _ALL),
    "clutter": Readers(_ALL, _ALL),
    "clutter.station_loss_db": Readers(_JUDGING, _JUDGING),
    "base_station": Readers(_JUDGING, _NONE),
    "base_station.height_m": Readers(_ALL, _NONE),
    "base_station.clutter_db": Readers(_OF_SITES, _NONE),
    "criterion": Readers(_JUDGING, _NONE),
    "criterion.aggregation_db": Readers(_OF_SITES, _NONE),
    "criterion.station_gain": Readers(_OF_SITES, _NONE),
    "pointing": Readers(_JUDGING, _NONE),
    "pointing.deep_space": Readers(_ALL, _NONE),
    "orbit": Readers(_JUDGING, _NONE),
    "telescope": Readers(_NONE, _JUDGING),
    "telescope.frequency_mhz": Readers(_NONE, _ALL),
    "mss": Readers(_NONE, _JUDGING),
    "mss.height_m": Readers(_NONE, _ALL),
    "mss.land.height_m": Readers(_NONE, _ALL),
}
_NEVER_IDLE = ("terrain.offline", "station.at_sea", "provenance")  # they only forbid or allow something
_ELEMENTS = "row_spacing column_spacing element_gain_dbi element_azimuth_width_deg element_elevation_width_deg"
_SUBARRAYS = "subarray_elements subarray_spacing subarray_tilt_deg"
_ARRAY = f"{_ELEMENTS} {_SUBARRAYS} front_to_back_db side_lobe_limit_db correlation floor_dbi beam"
_TERMINALS = "azimuth_sigma_deg azimuth_limit_deg range_sigma_m"


def _under(table: str, names: str) -> str:
    return " ".join(f"{table}.{name}" for name in names.split())


def readers_of(key: str) -> Readers:
    return READERS[key] if key in READERS or "." not in key else readers_of(key.rpartition(".")[0])


def idle_dish_settings(study: Traced) -> Iterator[Idle]:
    pattern, shape = value_at(study, "antenna.pattern") or "", "efficiency beamwidth_deg surface_error"
    dish = f"station.diameter_m {_under('antenna', f'peak_gain_dbi {shape}')}"
    has_both = None not in (value_at(study, "station.diameter_m"), value_at(study, "antenna.peak_gain_dbi"))
    yield Idle(bool(value_at(study, "antenna.pattern_file")), dish, "the pattern is a measured one")
    yield Idle(pattern == "m1316", dish, "eq. 11 is the same for every dish. See antenna.pattern")
    yield Idle(not pattern.startswith("sa1811"), "antenna.surface_error", "only SA.1811 takes it")
    yield Idle(not pattern.startswith("sa"), "antenna.beamwidth_deg", "only SA.509 and SA.1811 take it")
    yield Idle(has_both and not pattern.startswith("sa"), "antenna.efficiency", "the size and the gain are given")


def _idle_path_settings(study: Study) -> Iterator[Idle]:
    terrain = study.terrain
    yield from idle_dish_settings(study)
    yield Idle(bool(study.station.horizon_file), "search.horizon_range_km", "the horizon is a measured one")
    yield Idle(terrain.source in ("none", "smooth"), "terrain.mirror_url", "nothing is downloaded")
    yield Idle(terrain.source == "smooth", "terrain.max_void_km search.include_sea", "the Earth is smooth land")
    for name in ("station", "transmitter"):
        if end := getattr(study.clutter, name):
            has_streets = end.category is not None and CATEGORIES[end.category].obstructed
            yield Idle(not has_streets, f"clutter.{name}.street_width_m", "this kind of clutter has no streets")


def _idle_sa2142_settings(study: Study, command: Command) -> Iterator[Idle]:
    station, method = study.base_station, study.method
    is_measured = bool(station.pattern_file or station.gain_distribution_file)
    has_power = station.eirp_dbm is not None or station.power_dbm is not None
    yield Idle(method != "eess-ngso", "orbit", "only eess-ngso tracks a satellite")
    yield Idle(method != "eess-gso", "pointing.gso_longitudes_deg", "only eess-gso points at such a satellite")
    yield Idle(method == "eess-gso", "pointing.min_elevation_deg pointing.horizon_clearance_deg", "the dish is fixed")
    yield Idle(
        study.source_of("frequency_ghz") == USER
        and (
            study.source_of("pointing.min_elevation_deg") == USER
            or study.pointing.min_elevation_deg != 10
            or command == "loss-map"
        ),
        "pointing.deep_space",
        "SA.2142 has its 10° only at 37–38 GHz (Annex 1, §5), and only where no lowest elevation is given",
    )
    yield Idle(method == "srs" and command == "explain of a site", "base_station.horizon_deg", "it only draws the zone")
    yield Idle(method != "srs", "criterion.crewed", "it belongs to space research")
    yield Idle(study.source_of("criterion.time_percent") == USER, "criterion.crewed", "the percentage is given")
    yield Idle(method == "srs", "criterion.aggregation_db criterion.station_gain", "Annex 4 is for Earth exploration")
    yield Idle(method != "srs" and command == "check", "seed", "Annex 4 draws nothing at random")
    yield Idle(station.eirp_dbm is not None, "base_station.ohmic_loss_db", "an e.i.r.p. already counts it")
    yield Idle(is_measured, _under("base_station", f"{_ARRAY} {_TERMINALS} terminal_height_m"), "the gain is measured")
    yield Idle(is_measured and has_power, "base_station.rows base_station.columns", "the gain is measured")
    yield Idle(
        bool(station.gain_distribution_file),
        _under("base_station", "tilt_deg panel_offset_deg horizon_deg"),
        "a measured distribution is already towards the station",
    )
    yield Idle(station.subarray_elements == 1, "base_station.subarray_spacing", "there are no sub-arrays")
    yield Idle(bool(station.fixed_terminals), _under("base_station", _TERMINALS), "the terminals are fixed")
    yield Idle(
        station.range_sigma_m is None and not station.fixed_terminals,
        "base_station.terminal_height_m",
        "the cell's size follows the mast unless base_station.range_sigma_m is given",
    )


def _idle_m1316_settings(study: Study, command: Command) -> Iterator[Idle]:
    if command == "loss-map":
        return
    mss = study.mss
    has_mask, site_model = bool(mss.mask or mss.mask_file), mss.site_model if study.step > 1 else None
    has_eirp = "eirp" in (mss.power_reference, mss.mask_reference if has_mask else None)
    of_the_site = _under("mss", "land sea site_model terminal_horizon_deg annex2_beyond_terrain")
    of_the_search = _under(
        "search", "max_distance_km profile_step_m loss_step_m horizon_range_km include_sea stop_at_terrain_edge"
    )
    of_the_mask = _under("mss", "mask_bandwidth_khz mask_reference duty_applies_to_mask power_control_applies_to_mask")
    yield Idle(
        study.step == 1,
        f"clutter terrain station.horizon_file station.ground_height_m {of_the_search} {of_the_site}",
        "Step 1 knows nothing of the site",
    )
    yield Idle(study.step < 3, "mss.measurements_file", "only Step 3 takes measurements")
    yield Idle(not mss.measurements_file, "mss.measurement_radius_km", "there are no measurements")
    yield Idle(site_model == "terrain", "mss.terminal_horizon_deg", "the terrain gives each terminal its horizon")
    yield Idle(site_model == "terrain", "search.horizon_range_km", "each path gives its own angle of arrival")
    yield Idle(site_model == "horizon", "terrain.land_cover", "the horizon model takes only [clutter]")
    yield Idle(site_model == "horizon", "search.max_distance_km", "the horizon model reaches the edge of the beam")
    yield Idle(not has_mask, of_the_mask, "there is no mask")
    yield Idle(not has_eirp, "mss.peak_gain_dbi", "the power is at the antenna's input. See mss.power_reference")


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


def unused_settings(study: Study, command: Command) -> list[str]:
    is_m1316 = study.method == "mss"
    commands = {key: readers_of(key)[is_m1316] for key in _changed_keys(study)}
    return idle_warnings(
        study,
        [
            *(Idle(not read, key, f"the method {study.method} does not use it") for key, read in commands.items()),
            *(_idle_m1316_settings if is_m1316 else _idle_sa2142_settings)(study, command),
            *_idle_path_settings(study),
            *(
                Idle(command not in read, key, f"`contour {command}` does not read it")
                for key, read in commands.items()
            ),
        ],
    )
