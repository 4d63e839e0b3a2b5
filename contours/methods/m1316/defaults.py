"""The settings that M.1316 fills in: the frequency, the RA.769 levels and, if none is given, a system."""

import math

from contours.core.errors import InputError
from contours.study.base import value_at, with_values
from contours.study.model import Study
from contours.study.provenance import USER, derive
from contours.study.stand_ins import EXAMPLE
from contours.study.station import FALLBACK
from stations import ra769
from stations.emission import REFERENCE_KHZ
from stations.mss_examples import EXAMPLE_SYSTEMS

OVERRIDDEN = "frequency_ghz, in place of another value"
LOAD_KEYS = ("traffic_erlang", "calls_per_hour", "active_users_per_km2", "blocking_probability")

_SOURCE = "M.1316"
_OTHERS = (
    "For any other transmitter, give --protect and --against, such as --protect ra769 --against wind-turbine: "
    "`contour presets` lists them."
)
_MHZ, _GHZ = "telescope.frequency_mhz", "frequency_ghz"
_SHARED_BANDS_MHZ = (1612.0, 1660.25)
_LOST_PERIODS = 500  # the default trials expect this many, which fixes x to within a tenth of itself
_MOST_DEFAULT_TRIALS = 50_000
# An example's value stands back when the user gives the same thing another way.
_RIVALS = {
    "traffic_erlang": LOAD_KEYS[1:],
    "mask": ("mask_file",),
    "mask_bandwidth_khz": ("mask_file", "mask"),
    "gain_dbi": ("pattern", "pattern_file"),
    "peak_gain_dbi": ("pattern", "pattern_file"),
    "channel_count": ("channels_mhz",),
}


def _frequency_mhz(study: Study) -> float:
    return study.telescope.frequency_mhz or round(1000 * (study.frequency_ghz or 0.0), 9)


def _with_frequency(study: Study) -> Study:
    """`frequency_ghz` and `telescope.frequency_mhz` are one setting. If both are the user's, the first is the flag."""
    ghz, mhz, source = study.frequency_ghz, study.telescope.frequency_mhz, _GHZ
    if ghz and mhz and not math.isclose(1000 * ghz, mhz):
        study, source = with_values(study, {_MHZ: None}), OVERRIDDEN
    if mhz := study.telescope.frequency_mhz:
        return derive(study, _MHZ, {_GHZ: round(mhz / 1000, 12)}, ["method", _MHZ])
    channels_mhz = study.mss.channels_mhz or _SHARED_BANDS_MHZ[:1]
    nearest_mhz = min(_SHARED_BANDS_MHZ, key=lambda band: min(abs(band - channel) for channel in channels_mhz))
    study = derive(study, _SOURCE, {_GHZ: nearest_mhz / 1000}, ["method"])
    return derive(study, source, {_MHZ: _frequency_mhz(study)}, ["method", _GHZ])


def observed_modes(study: Study) -> list[ra769.Mode]:
    """The study's, or else each that RA.769 lists for the band, line first."""
    telescope = study.telescope
    kinds: tuple[ra769.Mode, ...] = ("line", "continuum")
    listed = [mode for mode in kinds if ra769.find_band(_frequency_mhz(study), mode)]
    return [telescope.mode] if telescope.mode else listed or [kinds[0]]


def ra769_level(study: Study, mode: ra769.Mode, bandwidth_khz: float | None) -> ra769.HarmfulLevel | None:
    return ra769.observed_level(
        _frequency_mhz(study),
        mode,
        bandwidth_hz=bandwidth_khz and 1000 * bandwidth_khz,
        system_k=study.telescope.system_temperature_k,
        integration_s=study.telescope.integration_s,
    )


def _level(study: Study, frequency_mhz: float, mode: ra769.Mode, bandwidth_khz: float | None) -> ra769.HarmfulLevel:
    level = ra769_level(study, mode, bandwidth_khz)
    if level is None:
        raise InputError(
            f"RA.769 lists no {mode} level at {frequency_mhz:g} MHz. Check the frequency, or give "
            "telescope.bandwidth_khz with telescope.system_temperature_k or telescope.threshold_dbw. "
            f"{_OTHERS}"
        )
    return level


def _with_levels(study: Study, frequency_mhz: float) -> Study:
    telescope = study.telescope
    reasons = ["method", _MHZ, *(f"telescope.{key}" for key in ("mode", "system_temperature_k", "integration_s"))]
    modes = observed_modes(study)
    if telescope.threshold_dbw is None or telescope.bandwidth_khz is None:
        level = _level(study, frequency_mhz, modes[0], telescope.bandwidth_khz)
        study = derive(study, level.source, {"telescope.bandwidth_khz": level.bandwidth_hz / 1000}, reasons)
        threshold = {"telescope.threshold_dbw": round(level.power_dbw, 3)}
        study = derive(study, level.source, threshold, [*reasons, "telescope.bandwidth_khz"])
    if len(modes) > 1 and study.source_of("telescope.threshold_dbw") != USER:
        level = _level(study, frequency_mhz, modes[1], telescope.continuum_bandwidth_khz)
        study = derive(study, level.source, {"telescope.continuum_bandwidth_khz": level.bandwidth_hz / 1000}, reasons)
        threshold = {"telescope.continuum_threshold_dbw": round(level.power_dbw, 3)}
        study = derive(study, level.source, threshold, [*reasons, "telescope.continuum_bandwidth_khz"])
    if (study.telescope.continuum_threshold_dbw is None) != (study.telescope.continuum_bandwidth_khz is None):
        raise InputError("Give both telescope.continuum_threshold_dbw and telescope.continuum_bandwidth_khz.")
    band = ra769.find_band(frequency_mhz, modes[0]) or ra769.find_band(frequency_mhz, "vlbi")
    edges_mhz = band.edges_mhz if band else (frequency_mhz, frequency_mhz)
    return derive(study, "RA.769" if band else _MHZ, {"telescope.band_mhz": edges_mhz}, reasons)


def _with_example(study: Study, frequency_mhz: float) -> Study:
    if study.mss.channels_mhz and study.source_of("mss.channels_mhz") == USER:
        return study
    example = next((each for each in EXAMPLE_SYSTEMS if each.band_mhz[0] <= frequency_mhz <= each.band_mhz[1]), None)
    if example is None:
        raise InputError(
            f"M.1316 is for mobile-satellite terminals at 1612 and 1660 MHz, not {frequency_mhz:g} MHz. {_OTHERS}"
        )
    for key, value in example.settings.items():  # a record each, so that editing one does not adopt the others
        rivals = [f"mss.{rival}" for rival in _RIVALS.get(key, ())]
        if not any(value_at(study, rival) and study.source_of(rival) == USER for rival in rivals):
            study = derive(study, EXAMPLE, {f"mss.{key}": value}, ["method", _MHZ, *rivals])
    return study


def _with_system(study: Study) -> Study:
    study = derive(study, FALLBACK, {"mss.access": "cdma", "mss.power_reference": "antenna-input"}, ["method"])
    mss = study.mss
    if mss.access == "fdma":
        study = derive(study, "FDMA", {"mss.calls_per_channel": 1}, ["method", "mss.access"])
    duty_db = 10 * math.log10(mss.calls_per_channel or 1) if mss.access == "tdma" else 0.0
    reasons = ["method", "mss.access", "mss.calls_per_channel"]
    study = derive(study, "the access type", {"mss.duty_factor_db": round(duty_db, 4)}, reasons)
    if not (mss.pattern or mss.pattern_file):
        study = derive(study, FALLBACK, {"mss.gain_dbi": 0.0}, ["method", "mss.pattern", "mss.pattern_file"])
    if mss.mask or mss.mask_file:
        study = derive(study, FALLBACK, {"mss.mask_bandwidth_khz": REFERENCE_KHZ}, ["method", _MHZ])
        if mss.mask and study.source_of("mss.mask") == EXAMPLE:  # its levels go with its power
            reference = {"mss.mask_reference": mss.power_reference}
            study = derive(study, "mss.power_reference", reference, ["method", "mss.power_reference"])
        study = derive(study, "M.1316 Annex 4", {"mss.mask_reference": "eirp"}, ["method"])
    return study


def with_defaults(study: Study) -> Study:
    if study.dishes:
        raise InputError("Several dishes in one study are for SA.2142. For M.1316, run each in a `contour batch`.")
    study = _with_frequency(study)
    frequency_mhz = _frequency_mhz(study)
    study = _with_system(_with_example(_with_levels(study, frequency_mhz), frequency_mhz))
    percent = study.telescope.time_percent or 10.0
    study = derive(study, _SOURCE, {"telescope.time_percent": percent}, ["method"])
    study = derive(study, FALLBACK, {"telescope.min_elevation_deg": 5.0}, ["method"])
    trials = min(_MOST_DEFAULT_TRIALS, math.ceil(100 * _LOST_PERIODS / percent))
    study = derive(study, FALLBACK, {"mss.trials": trials}, ["method", "telescope.time_percent"])
    if study.antenna.pattern_file is None:
        study = derive(study, _SOURCE, {"antenna.pattern": "m1316"}, ["method", "antenna.pattern_file"])
    return study
