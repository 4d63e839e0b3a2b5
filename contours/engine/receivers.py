"""The receiver that a study describes: its criteria, its antenna and its pointing."""

import math
from pathlib import Path

from contours.core.caution import Caution
from contours.core.errors import InputError
from contours.engine.horizon import HorizonFinder
from contours.engine.pointing import Aimed, LowestElevation, Pointing, Staring, Tracking, Unpointed
from contours.engine.receiver import Criterion, Receiver, bandwidth_text
from contours.inputs.attenuations import read_filter, read_relative_mask
from contours.inputs.curves import read_dish_pattern
from contours.study.resolved import ResolvedStudy
from contours.study.sections import AntennaSettings
from contours.study.services import CriterionEntry
from stations.dish import DishPattern, constant_pattern, dish_pattern
from stations.levels import isotropic_area_db_m2, noise_dbw, pfd_of_field_dbw_m2
from stations.spectrum import EVERYWHERE, Band, Curve, check_curve


def station_pattern(antenna: AntennaSettings, frequency_ghz: float, diameter_m: float | None) -> DishPattern:
    if antenna.pattern_file and antenna.pattern:
        raise InputError("antenna.pattern and antenna.pattern_file each give the station's pattern. Keep one.")
    if antenna.pattern_file:
        return read_dish_pattern(antenna.pattern_file, frequency_ghz)
    if antenna.pattern is None:
        raise InputError("The station has no pattern. Give antenna.pattern or antenna.pattern_file.")
    shape = antenna.model_dump(exclude={"pattern", "pattern_file", "gain_dbi"})
    return dish_pattern(antenna.pattern, frequency_ghz=frequency_ghz, diameter_m=diameter_m, **shape)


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


def pointing_of(study: ResolvedStudy, horizon: HorizonFinder, pattern: DishPattern) -> Pointing:
    settings = study.pointing
    angles_deg = settings.min_elevation_deg or 0.0, settings.horizon_clearance_deg
    if not (study.antenna.pattern or study.antenna.pattern_file):
        return Unpointed(pattern)
    if settings.elevation_deg is not None:
        return Aimed(pattern, settings.azimuth_deg, settings.elevation_deg)
    if settings.gso_longitudes_deg:
        return Staring(pattern, horizon, settings.gso_longitudes_deg, study.station.name)
    if settings.tracking:
        return Tracking(pattern, horizon, study.orbit, *angles_deg)
    return LowestElevation(pattern, *angles_deg, is_measured=study.antenna.pattern_file is not None)


def curve_of(points: Curve, file: Path | None, name: str, warnings: list[Caution]) -> Curve:
    if file:
        points = read = (read_filter if name.endswith("filter") else read_relative_mask)(file)
        warnings += read.warnings
    if points:
        check_curve(points, name)
    return points


def receiver_of(
    study: ResolvedStudy,
    horizon: HorizonFinder,
    band_mhz: Band | None,
    pattern: DishPattern,
    pointing: Pointing,
    warnings: list[Caution],
) -> Receiver:
    """What its files call for is added to `warnings`."""
    return Receiver(
        study.frequency_ghz,
        band_mhz and (band_mhz[0] / 1000, band_mhz[1] / 1000),
        tuple(criterion_of(entry, study) for entry in study.criteria),
        pattern,
        pointing,
        horizon,
        study.fixed_loss_db,
        at_arrival=True,
        filter=tuple(curve_of(study.receiver.filter, study.receiver.filter_file, "receiver.filter", warnings)),
    )
