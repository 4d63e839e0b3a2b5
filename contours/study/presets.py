"""Fill in a study from the presets that it names. Whatever the user gives, in any spelling, comes first."""

from collections.abc import Iterator
from typing import Any

from contours.core.caution import Caution, not_used
from contours.core.errors import InputError
from contours.study.base import value_at
from contours.study.masks import own_mask
from contours.study.model import Study
from contours.study.provenance import derive
from contours.study.services import ANTENNA_KEYS, EVERY_ANTENNA_KEY, POWER_KEYS, AntennaKind
from stations.dish import dish_pattern
from stations.presets import Preset, Settings, find_preset

SERVICE_METHODS = ("general", "uplink")
_LOWEST_GHZ = 0.1
_REASONS = ("method", "protect", "against", "frequency_ghz")
_POINTINGS = tuple(f"pointing.{key}" for key in ("azimuth_deg", "elevation_deg", "gso_longitudes_deg", "tracking"))
_POWERS = tuple(f"transmitter.{key}" for key in POWER_KEYS)
_OF_A_MASK = tuple(f"transmitter.edge_mask{end}" for end in ("", "_unit", "_band_mhz"))
_POSITION = ("station.latitude", "station.longitude")
# A preset's value stands back when the study gives the same thing another way.
_RIVALS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("station.name", *_POSITION), _POSITION),
    **dict.fromkeys(_POWERS, _POWERS),
    "station.diameter_m": ("antenna.peak_gain_dbi", "antenna.gain_dbi", "antenna.pattern_file"),
    "antenna.gain_dbi": ("antenna.pattern", "antenna.pattern_file"),
    "antenna.pattern": ("antenna.gain_dbi", "antenna.pattern_file"),
    "antenna.peak_gain_dbi": ("antenna.gain_dbi", "antenna.pattern_file", "station.diameter_m"),
    "pointing.min_elevation_deg": (*_POINTINGS[:3], "antenna.gain_dbi"),
    "pointing.elevation_deg": (*_POINTINGS[2:], "pointing.min_elevation_deg", "antenna.gain_dbi"),
    "pointing.tracking": (*_POINTINGS, "antenna.gain_dbi"),
    "transmitter.field_distance_m": _POWERS[:2],
    "transmitter.feeder_loss_db": _POWERS[1:],
    "transmitter.mask": ("transmitter.mask_file", "transmitter.edge_mask"),
    **dict.fromkeys(_OF_A_MASK, ("transmitter.mask", "transmitter.mask_file", "transmitter.edge_mask")),
    "transmitter.pattern": ("transmitter.pattern_file",),
    "transmitter.gain_dbi": ("transmitter.diameter_m", "transmitter.pattern_file"),
}


def source_name(preset: Preset) -> str:
    return f"the preset {preset.name}"


def presets_of(study: Study) -> list[Preset]:
    """Those that it names, and then a transmitter's own mask, once that has been filled in."""
    named = _named_presets(study)
    masks = (find_preset("against", name) for name in dict.fromkeys(each.mask for each in named if each.mask))
    sources = {record.source for record in study.provenance.derived}
    return [*named, *(mask for mask in masks if mask not in named and source_name(mask) in sources)]


def _named_presets(study: Study) -> list[Preset]:
    receivers = [find_preset("protect", study.protect)] if study.protect else []
    return [*receivers, *(find_preset("against", name) for name in study.against)]


def is_given(study: Study, key: str) -> bool:
    return value_at(study, key) not in (None, ())


def antenna_kind(study: Study) -> AntennaKind | None:
    """The transmitter's, or the only kind that has all the keys which the study gives."""
    given = {key for key in EVERY_ANTENNA_KEY if is_given(study, f"transmitter.{key}")}
    fitting = [kind for kind, keys in ANTENNA_KEYS.items() if given <= set(keys)]
    if study.transmitter.antenna or len(fitting) == 1:
        return study.transmitter.antenna or fitting[0]
    return "measured" if "pattern_file" in given and "measured" in fitting else None


def with_presets(study: Study) -> Study:
    if not (presets := _named_presets(study)):
        return study
    if study.method not in SERVICE_METHODS:
        raise InputError(
            f"--protect and --against are for the methods general and uplink, not {study.method}. Leave out the "
            "method, or the presets."
        )
    study = _with_frequency(study, presets)
    frequency_ghz = study.frequency_ghz or 0.0
    for preset in presets:
        if preset.kind == "protect":
            values = _receiver_values(study, preset.settings_at(frequency_ghz), frequency_ghz)
        else:
            values = _transmitter_values(study, preset, frequency_ghz)
        study = _with_preset(study, preset, values)
    if mask := own_mask(study):  # last, so that any spurious level that is named comes first
        study = _with_preset(study, mask, mask.settings)
    return study


def _with_preset(study: Study, preset: Preset, values: Settings) -> Study:
    kept = {key: value for key, value in values.items() if not any(is_given(study, r) for r in _RIVALS.get(key, ()))}
    if "transmitter.edge_mask" in kept and study.transmitter.edge_mask == ():
        raise InputError(f"transmitter.edge_mask = [] drops the mask that --against {preset.name} names. Keep one.")
    if "transmitter.edge_mask" in kept and study.transmitter.spurious_reference == "eirp":
        raise InputError(
            f'The preset {preset.name} is total radiated power, but transmitter.spurious_reference is "eirp". Keep one.'
        )
    return derive(study, source_name(preset), kept, _REASONS)


def with_band_centre(study: Study) -> Study:
    """With no frequency, a study is made at the centre of the receiver's band."""
    key = "victim.band_mhz" if study.method == "uplink" else "station.band_mhz"
    band_mhz = value_at(study, key)
    return derive(study, f"the centre of {key}", {"frequency_ghz": band_mhz and sum(band_mhz) / 2000}, [key])


def _with_frequency(study: Study, presets: list[Preset]) -> Study:
    study = with_band_centre(study)
    for preset in presets:
        if preset.frequency_ghz and presets[0].holds_at(preset.frequency_ghz):
            study = derive(study, source_name(preset), {"frequency_ghz": preset.frequency_ghz}, _REASONS[:3])
    if study.frequency_ghz is None:
        where = f" The preset {presets[0].name} holds in {presets[0].range_text}." if presets[0].bands_mhz else ""
        raise InputError(f"The study has no frequency. Give --frequency, in GHz.{where}")
    if study.frequency_ghz < _LOWEST_GHZ:
        raise InputError(f"The frequency is {study.frequency_ghz:g} GHz, but presets start at {_LOWEST_GHZ:g} GHz.")
    return study


def _receiver_values(study: Study, values: Settings, frequency_ghz: float) -> Settings:
    values = values | {"criteria": _overridden(study, values["criteria"])}
    if study.method != "uplink":
        return values
    victim = {f"victim.{key}": values.get(f"station.{key}") for key in ("height_m", "band_mhz")}
    victim["victim.gain_dbi"] = values.get("antenna.gain_dbi")
    if "antenna.pattern" in values:  # the victim may stand anywhere, so it faces the station as low as it works
        size = {"diameter_m": values.get("station.diameter_m"), "peak_gain_dbi": values.get("antenna.peak_gain_dbi")}
        pattern = dish_pattern(values["antenna.pattern"], frequency_ghz=frequency_ghz, **size)
        lowest_deg = (
            values["pointing.elevation_deg"]
            if "pointing.elevation_deg" in values
            else values.get("pointing.min_elevation_deg", 5.0)
        )
        victim["victim.gain_dbi"] = round(float(pattern.gain_dbi(lowest_deg)), 2)
    return victim | {key: value for key, value in values.items() if key.startswith(("criteria", "receiver."))}


def _overridden(study: Study, criteria: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """[criterion] changes one value of a preset's criteria, where it is plain which one is meant."""
    for key in ("level_dbw", "reference_bandwidth_mhz", "time_percent"):
        if (value := getattr(study.criterion, key)) is not None and not study.criteria:
            if len({each.get(key) for each in criteria}) > 1 or key not in criteria[0]:
                raise InputError(
                    f"criterion.{key} cannot change the criteria of {study.protect}, which do not share one {key}. "
                    f"Write them out with `contour init --protect {study.protect}`, and edit [[criteria]]."
                )
            criteria = [each | {key: value} for each in criteria]
    return criteria


def _transmitter_values(study: Study, preset: Preset, frequency_ghz: float) -> Settings:
    """A preset that does not hold at the receiver's frequency keeps its own channel."""
    channel: Settings = {}
    if study.transmitter.frequency_ghz is None and preset.frequency_ghz and not preset.holds_at(frequency_ghz):
        channel = {"transmitter.frequency_ghz": (frequency_ghz := preset.frequency_ghz)}
    values = preset.settings_at(study.transmitter.frequency_ghz or frequency_ghz) | channel
    if (kind := antenna_kind(study)) and kind != values.get("transmitter.antenna"):
        foreign = {f"transmitter.{key}" for key in (*EVERY_ANTENNA_KEY, "antenna") if key != "tilt_deg"}
        foreign |= set() if "tilt_deg" in ANTENNA_KEYS[kind] else {"transmitter.tilt_deg"}
        values = {key: value for key, value in values.items() if key not in foreign}
    if study.method == "uplink":
        values["station.height_m"] = values.pop("transmitter.height_m", None)
    return values


def preset_warnings(study: Study) -> Iterator[Caution]:
    """What is unconfirmed is told whenever its preset is named, since a saved study may hold the values as its own."""
    used = {record.source for record in study.provenance.derived}
    for preset in presets_of(study):
        if preset.unconfirmed:
            fact = (
                f"The preset {preset.name} has unconfirmed values, which were not checked against {preset.source}: "
                f"{preset.unconfirmed}."
            )
            yield Caution("unconfirmed_preset", fact, "Check them before you rely on this result.")
        if source_name(preset) not in used:
            yield not_used(source_name(preset), "the study or an earlier preset gives all its values")
