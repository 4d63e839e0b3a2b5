"""An operator's Annex 4 items, checked against one another: channels, load, antenna and emission."""

import math

import numpy as np

from contours.core.caution import Caution
from contours.core.errors import InputError
from contours.inputs.curves import read_dish_pattern
from contours.inputs.masks import read_mask
from contours.methods.m1316.calls import Beam
from contours.methods.m1316.defaults import LOAD_KEYS
from contours.study.base import given_keys
from contours.study.m1316 import MAX_SLOTS, MssSettings
from propagation.arrays import Floats
from stations.dish import measured_dish_pattern
from stations.emission import REFERENCE_KHZ, Emission, mean_reduction_db
from stations.errors import StationError
from stations.terminal import TerminalAntenna
from stations.traffic import offered_erlang


def _given(mss: MssSettings, *keys: str) -> list[str]:
    return [f"mss.{key}" for key in given_keys(mss, *keys)]


def _at_most_one(mss: MssSettings, what: str, *keys: str) -> None:
    if len(given := _given(mss, *keys)) > 1:
        raise InputError(f"{' and '.join(given)} each give {what}. Keep one.")


def _needed(mss: MssSettings, key: str) -> float:
    if (value := getattr(mss, key)) is None:
        raise InputError(f"mss.{key} is missing: {MssSettings.model_fields[key].description} Add it.")
    return value


def _channels_mhz(mss: MssSettings, bandwidth_khz: float) -> Floats:
    if mss.channel_count is None:
        if mss.channel_spacing_khz:
            raise InputError("mss.channel_spacing_khz is given without mss.channel_count. Give both.")
        if len(set(mss.channels_mhz)) < len(mss.channels_mhz):
            raise InputError("mss.channels_mhz lists a channel twice. Keep one, and raise mss.calls_per_channel.")
        return np.array(mss.channels_mhz)
    if len(mss.channels_mhz) > 1:
        raise InputError("With mss.channel_count, mss.channels_mhz is the first channel alone. Keep one way.")
    spacing_mhz = (mss.channel_spacing_khz or bandwidth_khz) / 1000
    return np.array([round(mss.channels_mhz[0] + spacing_mhz * n, 9) for n in range(mss.channel_count)])


def _load_erlang(mss: MssSettings, slots: int) -> float:
    _at_most_one(mss, "the load", *LOAD_KEYS)
    _at_most_one(mss, "the number of users", "users", "users_per_km2")
    if bool(mss.calls_per_hour) != bool(mss.users or mss.users_per_km2):
        raise InputError("mss.calls_per_hour goes with mss.users or mss.users_per_km2. Give both, or neither.")
    area_km2 = math.pi * mss.beam_radius_km**2
    if mss.calls_per_hour:
        users = mss.users or area_km2 * _needed(mss, "users_per_km2")
        return users * mss.calls_per_hour / 3600 * _needed(mss, "mean_call_s")
    if mss.active_users_per_km2:
        return area_km2 * mss.active_users_per_km2
    if mss.blocking_probability:
        return offered_erlang(mss.blocking_probability, slots)
    if mss.traffic_erlang is None:
        raise InputError(f"The system has no load. Give one of {', '.join(f'mss.{key}' for key in LOAD_KEYS)}.")
    return mss.traffic_erlang


def _beams(mss: MssSettings, channel_count: int) -> list[Beam]:
    calls_per_channel = int(_needed(mss, "calls_per_channel"))
    if mss.access == "fdma" and calls_per_channel != 1:
        raise InputError(f"An FDMA channel carries one call, not {calls_per_channel}. Check mss.access.")
    if channel_count * calls_per_channel > MAX_SLOTS:
        raise InputError(
            f"{channel_count * calls_per_channel} call slots are over the limit of {MAX_SLOTS}. Use fewer."
        )
    if mss.reuse_factor > channel_count:
        raise InputError(f"mss.reuse_factor is {mss.reuse_factor}, above the {channel_count} channels. Lower it.")
    return [
        Beam(
            channels=channels,
            calls_per_channel=calls_per_channel,
            offered_erlang=_load_erlang(mss, len(channels) * calls_per_channel),
            mean_call_s=_needed(mss, "mean_call_s"),
            in_order=mss.assignment == "in-order",
        )
        for channels in (np.arange(first, channel_count, mss.reuse_factor) for first in range(mss.reuse_factor))
    ]


def _antenna(mss: MssSettings, frequency_ghz: float) -> tuple[TerminalAntenna, float]:
    """The antenna, and the gain that its e.i.r.p. includes."""
    _at_most_one(mss, "the terminal's gain", "gain_dbi", "pattern", "pattern_file")
    if mss.gain_dbi is not None:
        if pointing := _given(mss, "azimuth_deg", "elevation_deg"):
            raise InputError(f"{pointing[0]} belongs to a directional terminal. Give mss.pattern, or leave it out.")
        antenna, highest_dbi = TerminalAntenna(horizon_gain_dbi=mss.gain_dbi), mss.gain_dbi
    else:
        try:
            pattern = (
                read_dish_pattern(mss.pattern_file, frequency_ghz)
                if mss.pattern_file
                else measured_dish_pattern(*np.transpose(mss.pattern))
            )
        except StationError as error:
            raise InputError(f"mss.pattern: {error}") from None
        elevation_deg, highest_dbi = _needed(mss, "elevation_deg"), pattern.peak_gain_dbi
        antenna = TerminalAntenna(pattern=pattern, azimuth_deg=mss.azimuth_deg, elevation_deg=elevation_deg)
    if mss.peak_gain_dbi is not None and mss.peak_gain_dbi < highest_dbi:
        raise InputError(f"mss.peak_gain_dbi is below the terminal's gain of {highest_dbi:g} dBi. Check both.")
    return antenna, highest_dbi if mss.peak_gain_dbi is None else mss.peak_gain_dbi


class System:
    """`emission` is the peak, at the antenna's input."""

    def __init__(self, mss: MssSettings) -> None:
        self.settings = mss
        bandwidth_khz = _needed(mss, "channel_bandwidth_khz")
        self.channels_mhz = _channels_mhz(mss, bandwidth_khz)
        self.beams = _beams(mss, len(self.channels_mhz))
        self.antenna, self.peak_gain_dbi = _antenna(mss, self.channels_mhz[0] / 1000)
        self.warnings: list[Caution] = []
        included_dbi = self.peak_gain_dbi if mss.power_reference == "eirp" else 0.0
        self.emission = Emission(bandwidth_khz, _needed(mss, "power_density_dbw_4khz") - included_dbi, self._mask())
        _at_most_one(mss, "the power control", "power_control_db", "power_control_range_db")
        self.control_range_db = mss.power_control_range_db or 0.0
        self.control_db = (
            mean_reduction_db(self.control_range_db) if self.control_range_db else mss.power_control_db or 0
        )

    def _mask(self) -> tuple[tuple[float, float], ...]:
        mss = self.settings
        _at_most_one(mss, "the mask", "mask", "mask_file")
        bandwidth_khz, is_eirp = mss.mask_bandwidth_khz or REFERENCE_KHZ, mss.mask_reference == "eirp"
        points = mss.mask
        if mss.mask_file:
            points = read = read_mask(mss.mask_file, bandwidth_khz=bandwidth_khz, is_eirp=is_eirp)
            self.warnings += read.warnings
        shift_db = 10 * math.log10(REFERENCE_KHZ / bandwidth_khz) - (self.peak_gain_dbi if is_eirp else 0.0)
        return tuple((offset_khz, level_dbw + shift_db) for offset_khz, level_dbw in points)

    def mean_power_w(self, low_mhz: Floats, high_mhz: Floats) -> tuple[Floats, Floats]:
        """Pi(f) of eq. 12, by channel and window: the part that follows power control, and the part that does not."""
        mss, centres_mhz = self.settings, self.channels_mhz[:, np.newaxis]
        offsets_khz = [np.round(1000 * (edge_mhz - centres_mhz), 6) for edge_mhz in (low_mhz, high_mhz)]
        duty, control = 10 ** (-(mss.duty_factor_db or 0.0) / 10), 10 ** (-self.control_db / 10)
        carrier_w = self.emission.carrier_w(*offsets_khz) * duty
        unwanted_w = self.emission.unwanted_w(*offsets_khz) * (duty if mss.duty_applies_to_mask else 1.0)
        if mss.power_control_applies_to_mask:
            return (carrier_w + unwanted_w) * control, np.zeros_like(carrier_w)
        return carrier_w * control, unwanted_w

    def control_factor(self, depth: Floats | float) -> Floats:
        """A call's power over the mean, from depth 0 (the peak) to 1 (the bottom of the range of power control)."""
        lead_db = self.control_db if self.control_range_db else 0.0
        return 10 ** ((lead_db - self.control_range_db * np.asarray(depth)) / 10)
