"""The two ends of a general study, from its settings: the criteria, the station's pointing and the transmitter."""

import math
from pathlib import Path
from typing import Any

from contours.core.errors import InputError
from contours.coupling.antennas import AntennaMaker
from contours.coupling.dish import station_pattern
from contours.coupling.off_channel import ShapedTransmitter, shaped_transmitter
from contours.coupling.pointing import Aimed, LowestElevation, Pointing, Staring, Tracking, Unpointed
from contours.coupling.receiver import Criterion, Receiver, bandwidth_text
from contours.coupling.transmitter import station_offset_deg
from contours.inputs.attenuations import read_filter, read_relative_mask
from contours.inputs.sites import PlannedSite
from contours.results.run import Run
from contours.study.resolved import ResolvedStudy
from contours.study.services import POWER_KEYS, CriterionEntry, EmissionSettings, TransmitterSettings
from stations.dish import DishPattern, constant_pattern
from stations.levels import isotropic_area_db_m2, noise_dbw, pfd_of_field_dbw_m2
from stations.spectrum import EVERYWHERE, Band, Curve, check_curve


def limit_text(entry: CriterionEntry, study: ResolvedStudy) -> str:
    """As the user gave it."""
    width = bandwidth_text(entry.reference_bandwidth_mhz or 1.0)
    if entry.i_over_n_db is not None:
        kelvin = entry.noise_temperature_k or study.receiver.noise_temperature_k
        limit = f"I/N = {entry.i_over_n_db:g} dB at {kelvin:g} K"
    elif entry.pfd_dbw_m2 is not None:
        limit = f"pfd = {entry.pfd_dbw_m2:g} dB(W/(m²·{width}))"
    elif entry.field_strength_dbuv_m is not None:
        limit = f"{entry.field_strength_dbuv_m:g} dBµV/m per {width}"
    elif entry.blocking_dbm is not None:
        limit = f"blocking at {entry.blocking_dbm:g} dBm"
    else:
        limit = f"I = {entry.level_dbw:g} dB(W/{width})"
    where = " in {:g}–{:g} MHz".format(*entry.band_mhz) if entry.band_mhz else ""
    return f"{limit}{where} for {entry.time_percent:g} % of the time"


def criterion_of(entry: CriterionEntry, study: ResolvedStudy) -> Criterion:
    """A pfd or a field strength becomes the level that a 0 dBi antenna would receive."""
    bandwidth_mhz, band_mhz, pfd_dbw_m2 = (
        entry.reference_bandwidth_mhz or EVERYWHERE[1],
        entry.band_mhz,
        entry.pfd_dbw_m2,
    )
    if entry.field_strength_dbuv_m is not None:
        pfd_dbw_m2 = pfd_of_field_dbw_m2(entry.field_strength_dbuv_m)
    if pfd_dbw_m2 is not None:
        level_dbw = pfd_dbw_m2 + isotropic_area_db_m2(study.frequency_ghz)
    elif entry.i_over_n_db is not None:
        kelvin = entry.noise_temperature_k or study.receiver.noise_temperature_k or math.nan
        level_dbw = noise_dbw(kelvin, bandwidth_mhz) + entry.i_over_n_db
    elif entry.blocking_dbm is not None:
        level_dbw, band_mhz = entry.blocking_dbm - 30, band_mhz or EVERYWHERE
    else:
        level_dbw = entry.level_dbw or 0.0
    return Criterion(
        level_dbw - study.criterion.apportionment_db,
        bandwidth_mhz,
        entry.time_percent,
        entry.name or limit_text(entry, study),
        takes_station_gain=pfd_dbw_m2 is None or study.method == "uplink",
        is_flux=pfd_dbw_m2 is not None,
        band_mhz=band_mhz,
    )


def pattern_of(study: ResolvedStudy) -> DishPattern:
    if study.antenna.pattern or study.antenna.pattern_file:
        return station_pattern(study.antenna, study.frequency_ghz, study.station.diameter_m)
    return constant_pattern(study.antenna.gain_dbi or 0.0)


def pointing_of(run: Run, pattern: DishPattern) -> Pointing:
    study, settings = run.study, run.study.pointing
    angles_deg = settings.min_elevation_deg or 0.0, settings.horizon_clearance_deg
    if not (study.antenna.pattern or study.antenna.pattern_file):
        return Unpointed(pattern)
    if settings.elevation_deg is not None:
        return Aimed(pattern, settings.azimuth_deg, settings.elevation_deg)
    if settings.gso_longitudes_deg:
        return Staring(pattern, run.horizon, settings.gso_longitudes_deg, run.name)
    if settings.tracking:
        return Tracking(pattern, run.horizon, study.orbit, *angles_deg)
    return LowestElevation(pattern, *angles_deg, is_measured=study.antenna.pattern_file is not None)


def _curve(points: Curve, file: Path | None, name: str, warnings: list[str]) -> Curve:
    if file:
        points = read = (read_filter if name.endswith("filter") else read_relative_mask)(file)
        warnings += read.warnings
    if points:
        check_curve(points, name)
    return points


def receiver_of(
    run: Run, band_mhz: Band | None, pattern: DishPattern, pointing: Pointing, warnings: list[str]
) -> Receiver:
    """What its files call for is added to `warnings`."""
    study = run.study
    return Receiver(
        study.frequency_ghz,
        band_mhz and (band_mhz[0] / 1000, band_mhz[1] / 1000),
        tuple(criterion_of(entry, study) for entry in study.criteria),
        pattern,
        pointing,
        run.horizon,
        study.clutter.station_loss_db,
        at_arrival=True,
        filter=tuple(_curve(study.receiver.filter, study.receiver.filter_file, "receiver.filter", warnings)),
    )


def mask_of(settings: EmissionSettings, warnings: list[str]) -> Curve:
    return _curve(settings.mask, settings.mask_file, "mask", warnings)


class TransmitterMaker:
    """The study's transmitter, and others like it."""

    def __init__(self, settings: TransmitterSettings, frequency_ghz: float, *, is_quick: bool = False) -> None:
        self.usual, self._frequency_ghz = settings, frequency_ghz
        self.antennas = AntennaMaker(settings, settings.frequency_ghz or frequency_ghz, is_quick=is_quick)
        self.warnings = list(self.antennas.warnings)
        self._mask = mask_of(settings, self.warnings)

    def make(self, settings: TransmitterSettings) -> ShapedTransmitter:
        return shaped_transmitter(
            settings,
            self._mask,
            self.antennas.antennas(settings),
            height_m=settings.height_m or math.nan,
            frequency_ghz=self._frequency_ghz,
            building=(settings.building, settings.building_percent or math.nan) if settings.building else None,
        )

    def planned(self, row: PlannedSite, station_azimuth_deg: float) -> TransmitterSettings:
        """The study's settings, with what the row says in their place."""
        given: dict[str, Any] = {key: getattr(row, key) for key in ("height_m", "tilt_deg", "frequency_ghz")}
        if row.azimuth_deg is not None:
            given["panel_offset_deg"] = station_offset_deg(station_azimuth_deg, row.azimuth_deg)
        has_power = row.power_dbm is not None or row.eirp_dbm is not None
        if has_power or not self.usual.fills_band:  # or the noise would be spread thinner
            given["bandwidth_mhz"] = row.bandwidth_mhz
        changes = {key: value for key, value in given.items() if value is not None}
        if has_power:
            if not (bandwidth_mhz := row.bandwidth_mhz or self.usual.bandwidth_mhz):
                raise InputError(
                    "It has a power but no bandwidth. Give a bandwidth column or transmitter.bandwidth_mhz."
                )
            spread_db = 10 * math.log10(bandwidth_mhz / (row.power_bandwidth_mhz or bandwidth_mhz))
            powers = dict.fromkeys(POWER_KEYS) | {"power_dbm": row.power_dbm, "eirp_dbm": row.eirp_dbm}
            changes |= {key: None if dbm is None else dbm + spread_db for key, dbm in powers.items()}
        return self.usual.model_copy(update=changes)
