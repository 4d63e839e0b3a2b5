"""What the general method fills in, and the missing or contradictory settings that it refuses."""

from typing import Any

from contours.core.errors import InputError
from contours.study.base import given_keys, value_at
from contours.study.model import Study
from contours.study.presets import antenna_kind, is_given, with_band_centre
from contours.study.provenance import derive
from contours.study.services import (
    ANTENNA_KEYS,
    EVERY_ANTENNA_KEY,
    MASK_KEYS,
    POWER_KEYS,
    AntennaKind,
    EmissionSettings,
)
from contours.study.station import FALLBACK
from stations.base_station_settings import ArraySettings

_AIM = {"tilt_deg": 0.0, "panel_offset_deg": 0.0}
_ANTENNA_DEFAULTS: dict[AntennaKind, dict[str, Any]] = {
    "constant": {"gain_dbi": 0.0},
    "measured": _AIM,
    "dish": _AIM,
    "sector": _AIM
    | {
        "azimuth_width_deg": 65.0,
        "electrical_tilt_deg": 0.0,
        "side_lobes": "peak",
        "side_lobe_factors": (0.7, 0.7, 0.3),
    },
    "array": _AIM
    | {"tilt_deg": -10.0}
    | {f"array.{name}": field.default or None for name, field in ArraySettings.model_fields.items()},
}
_POINTINGS = ("elevation_deg", "gso_longitudes_deg", "tracking")
_LINE_STEP_M = 100.0


def needed(study: Study, key: str, why: str) -> None:
    if not is_given(study, key):
        raise InputError(f"{key} is missing. {why}")


def _only_with(study: Study, table: str, keys: tuple[str, ...], other: str) -> None:
    if (given := given_keys(value_at(study, table), *keys)) and not is_given(study, f"{table}.{other}"):
        raise InputError(f"{table}.{given[0]} is given without {table}.{other}. Give both, or neither.")


def with_frequency(study: Study, band_key: str) -> Study:
    study = with_band_centre(study)
    needed(study, "frequency_ghz", f"Give --frequency in GHz, or {band_key}.")
    bands_mhz = [band for band in (value_at(study, band_key), *(c.band_mhz for c in study.criteria)) if band]
    frequency_mhz = round(1000 * (study.frequency_ghz or 0.0), 6)
    is_heard = any(low <= frequency_mhz <= high for low, high in bands_mhz)
    if study.method == "general" and is_given(study, band_key) and not is_heard:
        raise InputError(
            f"The frequency, {study.frequency_ghz:g} GHz, is outside {band_key}. It is the receiver's: give a "
            "transmitter on another channel its own transmitter.frequency_ghz."
        )
    return study


def check_criteria(study: Study, band_key: str) -> None:
    if not study.criteria:
        raise InputError(
            f"The method {study.method} needs a criterion. Give --protect PRESET (see `contour presets`), or one or "
            "more [[criteria]] in a study file."
        )
    has_filter = bool(given_keys(study.receiver, "filter", "filter_file"))
    for number, criterion in enumerate(study.criteria, start=1):
        if criterion.i_over_n_db is not None and not criterion.noise_temperature_k:
            needed(study, "receiver.noise_temperature_k", f"Criterion {number} is an I/N: give it, or its own.")
    if has_filter:
        needed(study, band_key, "A filter needs the band that it passes.")


def with_emission(study: Study, table: str) -> Study:
    emission: EmissionSettings = value_at(study, table)
    if given_keys(emission, *POWER_KEYS):
        needed(study, f"{table}.bandwidth_mhz", "Give the bandwidth over which the power is spread.")
    elif emission.spurious_dbm is None or given_keys(emission, *MASK_KEYS, "fills_band"):
        raise InputError(
            f"The {table} has no power. Give --against PRESET (see `contour presets`), or one of "
            f"{', '.join(f'{table}.{key}' for key in POWER_KEYS)}."
        )
    _only_with(study, table, ("field_strength_dbuv_m",), "field_distance_m")
    _only_with(study, table, ("field_distance_m",), "field_strength_dbuv_m")
    _only_with(study, table, ("spurious_bandwidth_mhz", "spurious_band_mhz"), "spurious_dbm")
    _only_with(study, table, ("edge_mask_unit", "edge_mask_band_mhz"), "edge_mask")
    if not emission.edge_mask:
        _only_with(study, table, ("spurious_reference",), "spurious_dbm")
    _only_with(study, table, ("spurious_dbm",), "spurious_bandwidth_mhz")
    if emission.spurious_dbm is not None:
        why = 'Say whether the level is total radiated power ("trp"), as limits for arrays are, or "eirp".'
        needed(study, f"{table}.spurious_reference", why)
    if emission.fills_band and (given := given_keys(emission, *MASK_KEYS, "spurious_dbm")):
        raise InputError(f"{table}.fills_band leaves no channel for {table}.{given[0]} to lie outside. Keep one.")
    reference = {f"{table}.spurious_reference": "trp" if emission.edge_mask else None}  # the more cautious
    return derive(study, FALLBACK, reference, ["method"])


def with_transmitter(study: Study) -> Study:
    study = with_emission(study, "transmitter")
    given = [key for key in EVERY_ANTENNA_KEY if is_given(study, f"transmitter.{key}")]
    if not (kind := antenna_kind(study) or ("constant" if set(given) <= {"gain_dbi"} else None)):
        raise InputError(
            f"It is not clear which antenna has {', '.join(f'transmitter.{key}' for key in given)}. Give "
            f"transmitter.antenna: one of {', '.join(ANTENNA_KEYS)}."
        )
    if foreign := [f"transmitter.{key}" for key in given if key not in ANTENNA_KEYS[kind]]:
        raise InputError(f"A {kind} antenna takes no {', '.join(foreign)}. Remove it, or change transmitter.antenna.")
    defaults = {"antenna": kind} | _ANTENNA_DEFAULTS[kind]
    if kind == "dish" and not study.transmitter.pattern_file:
        defaults["pattern"] = "f699"
    study = derive(study, FALLBACK, {f"transmitter.{key}": value for key, value in defaults.items()}, ["method"])
    _check_antenna(study, kind)
    _only_with(study, "transmitter", ("building",), "building_percent")
    _only_with(study, "transmitter", ("building_percent",), "building")
    return study


def _check_antenna(study: Study, kind: AntennaKind) -> None:
    transmitter = study.transmitter
    if kind == "sector":
        needed(study, "transmitter.gain_dbi", "A sector needs its peak gain.")
        if len(transmitter.side_lobe_factors) != 3:
            raise InputError("transmitter.side_lobe_factors needs k, kh and kv, such as [0.7, 0.7, 0.3].")
    if kind == "measured" and len(given_keys(transmitter, "pattern_file", "gain_distribution_file")) != 1:
        raise InputError("A measured antenna needs one of transmitter.pattern_file and gain_distribution_file.")
    if kind == "dish" and transmitter.pattern_file:
        if given := given_keys(transmitter, "pattern", "gain_dbi", "diameter_m"):
            raise InputError(f"transmitter.pattern_file gives the dish's gain, and so does {given[0]}. Keep one.")
    elif kind == "dish" and not given_keys(transmitter, "gain_dbi", "diameter_m"):
        raise InputError("The transmitter's dish has no size. Give transmitter.gain_dbi or transmitter.diameter_m.")


def with_dish(study: Study, *, is_needed: bool = True) -> Study:
    """The station's own antenna and its pointing."""
    gains = given_keys(study.antenna, "gain_dbi", "pattern", "pattern_file")
    if len(gains) > 1:
        raise InputError(f"antenna.{gains[0]} and antenna.{gains[1]} each give the station's gain. Keep one.")
    if not gains and is_needed:
        raise InputError(
            "The station has no antenna. Give antenna.gain_dbi for a constant gain, such as 0, or antenna.pattern or "
            "antenna.pattern_file with a [pointing]."
        )
    if gains in ([], ["gain_dbi"]) or not is_needed:
        return study
    if study.orbit != type(study.orbit)() and not given_keys(study.pointing, *_POINTINGS):
        study = derive(study, "the orbit", {"pointing.tracking": True}, ["orbit"])
    _only_with(study, "pointing", ("azimuth_deg",), "elevation_deg")
    ways = [key for key in given_keys(study.pointing, *_POINTINGS) if getattr(study.pointing, key) is not False]
    if len(ways) > 1:
        raise InputError(f"pointing.{ways[0]} and pointing.{ways[1]} each point the dish. Keep one.")
    if not ways and study.pointing.min_elevation_deg is None:
        raise InputError(
            "The dish has no pointing. Give pointing.azimuth_deg and pointing.elevation_deg, or --gso-longitude, or "
            "pointing.tracking = true, or pointing.min_elevation_deg for a dish that may point anywhere above it."
        )
    return derive(study, FALLBACK, {"pointing.min_elevation_deg": 5.0 if ways == ["tracking"] else None}, ["method"])


def takes_gain(study: Study) -> bool:
    """Whether any criterion is a power at the receiver, and not a pfd or a field strength."""
    return any(not given_keys(each, "pfd_dbw_m2", "field_strength_dbuv_m") for each in study.criteria)


def with_defaults(study: Study) -> Study:
    study = with_frequency(study, "station.band_mhz")
    check_criteria(study, "station.band_mhz")
    study = with_transmitter(with_dish(study, is_needed=takes_gain(study)))
    needed(study, "transmitter.height_m", "Give the antenna's height above the ground.")
    return study


def with_line_step(study: Study) -> Study:
    if not study.victim.line_file:
        return study
    if study.dishes:
        raise InputError("victim.line_file is judged for one dish at a time. Run each with --set dishes=[].")
    return derive(study, FALLBACK, {"victim.line_step_m": _LINE_STEP_M}, ["victim.line_file"])
