"""What the general method reads of a study. An uplink reads all this too."""

from collections.abc import Iterator
from typing import Annotated

from contours.methods.general.defaults import takes_gain
from contours.study.base import given_keys
from contours.study.model import Study
from contours.study.provenance import USER
from contours.study.resolved import ResolvedStation
from contours.study.sa2142 import CriterionSettings, OrbitSettings, PointingSettings
from contours.study.services import (
    MASK_KEYS,
    CriterionEntry,
    EmissionSettings,
    ReceiverSettings,
    TransmitterSettings,
    VictimSettings,
    ZoneAntennaSettings,
)
from contours.study.usage import (
    DRAWING_AT_RANDOM,
    EVERY_COMMAND,
    JUDGING,
    NO_COMMAND,
    OF_SITES,
    Idle,
    MethodStudy,
    ReadBy,
    keys_under,
)

_OVERRIDES = keys_under("criterion", "level_dbw reference_bandwidth_mhz time_percent")
_BUILD = frozenset({"build"})


class GeneralStudy(MethodStudy):
    protect: Annotated[str | None, ReadBy(EVERY_COMMAND)] = None
    against: Annotated[tuple[str, ...], ReadBy(EVERY_COMMAND)]
    station: Annotated[ResolvedStation, ReadBy(band_mhz=JUDGING)]
    antenna: Annotated[ZoneAntennaSettings, ReadBy(gain_dbi=JUDGING)]
    pointing: Annotated[PointingSettings, ReadBy(JUDGING, deep_space=NO_COMMAND)]
    orbit: Annotated[OrbitSettings, ReadBy(JUDGING)]
    receiver: Annotated[ReceiverSettings, ReadBy(JUDGING)]
    criteria: Annotated[tuple[CriterionEntry, ...], ReadBy(JUDGING)]
    criterion: Annotated[
        CriterionSettings,
        ReadBy(apportionment_db=JUDGING, level_dbw=JUDGING, reference_bandwidth_mhz=JUDGING, time_percent=JUDGING),
    ]
    transmitter: Annotated[TransmitterSettings, ReadBy(JUDGING, height_m=EVERY_COMMAND, tuning_range_mhz=OF_SITES)]
    victim: Annotated[VictimSettings, ReadBy(line_file=_BUILD, line_step_m=_BUILD)]
    seed: Annotated[int, ReadBy(DRAWING_AT_RANDOM)]


_DISH = "antenna station.diameter_m pointing orbit station.horizon_file search.horizon_range_km"


def idle_receiver_settings(study: Study) -> Iterator[Idle]:
    has_blank_noise = any(each.i_over_n_db is not None and not each.noise_temperature_k for each in study.criteria)
    yield Idle(study.source_of("criteria") == USER, _OVERRIDES, "it only changes a preset's criteria. See [[criteria]]")
    yield Idle(not has_blank_noise, "receiver.noise_temperature_k", "no criterion is an I/N without its own")
    yield Idle(not takes_gain(study), "receiver.filter receiver.filter_file", "every criterion is a flux")


def idle_dish_settings(study: Study, is_unused: bool, why: str) -> Iterator[Idle]:
    pointing, is_constant = study.pointing, not (study.antenna.pattern or study.antenna.pattern_file)
    is_fixed = pointing.elevation_deg is not None or bool(pointing.gso_longitudes_deg)
    shape = keys_under("antenna", "peak_gain_dbi efficiency beamwidth_deg surface_error")
    yield Idle(is_unused, _DISH, why)
    yield Idle(is_constant, f"{shape} {_DISH.removeprefix('antenna ')}", "the station's gain is constant")
    yield Idle(not pointing.tracking, "orbit", "the dish does not track. See pointing.tracking")
    yield Idle(is_fixed, "pointing.min_elevation_deg pointing.horizon_clearance_deg", "the dish is fixed")
    yield Idle(
        not (pointing.tracking or pointing.gso_longitudes_deg),
        "station.horizon_file",
        "each path gives its own angle of arrival",
    )


def idle_emission_settings(table: str, settings: EmissionSettings) -> Iterator[Idle]:
    has_carrier = (settings.power_dbm, settings.eirp_dbm, settings.field_strength_dbuv_m) != (None, None, None)
    yield Idle(settings.power_dbm is None, f"{table}.feeder_loss_db", "only power_dbm passes the feeder")
    yield Idle(bool(settings.fills_band), f"{table}.frequency_ghz", "the emission fills the band")
    yield Idle(not has_carrier, keys_under(table, "frequency_ghz bandwidth_mhz"), "there is no power in a channel")
    has_no_end = settings.spurious_dbm is None or bool(settings.spurious_band_mhz)
    yield Idle(has_no_end, f"{table}.edge_mask_band_mhz", "the mask's last level holds everywhere")


def idle_transmitter_settings(study: Study) -> Iterator[Idle]:
    settings, array = study.transmitter, dict(study.transmitter.array)
    yield from idle_emission_settings("transmitter", settings)
    is_known_outside = bool(given_keys(settings, *MASK_KEYS, "spurious_dbm"))
    yield Idle(not is_known_outside, "transmitter.tuning_range_mhz", "no emission is known outside the channel")
    yield Idle(
        bool(settings.gain_distribution_file),
        "transmitter.tilt_deg transmitter.panel_offset_deg",
        "a measured distribution is already towards the victim",
    )
    yield Idle(array["subarray_elements"] == 1, "transmitter.array.subarray_spacing", "there are no sub-arrays")
    terminals = keys_under("transmitter.array", "azimuth_sigma_deg azimuth_limit_deg range_sigma_m")
    yield Idle(bool(array["fixed_terminals"]), terminals, "the terminals are fixed")
    yield Idle(
        array["range_sigma_m"] is None and not array["fixed_terminals"],
        "transmitter.array.terminal_height_m",
        "the cell's size follows the mast unless transmitter.array.range_sigma_m is given",
    )
