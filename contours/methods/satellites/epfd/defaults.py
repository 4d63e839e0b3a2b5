"""The settings that an epfd study fills in."""

import math

import numpy as np

from contours.core.caution import Caution, cautions
from contours.core.errors import InputError
from contours.engine.receivers import station_pattern
from contours.inputs.formats import layout_text
from contours.inputs.horizons import is_pointing_mask
from contours.methods.satellites.band_pairs import BAND_PAIRS, unused_pair
from contours.methods.satellites.epfd.fleet import Fleet, fleets_of
from contours.methods.satellites.epfd.settings import EpfdStudy
from contours.methods.satellites.studies import REPORT, with_station_label
from contours.study.provenance import USER, derive
from contours.study.station import ESTIMATE, FALLBACK, with_climate
from contours.study.usage import Idle, idle_dish_settings, idle_warnings
from stations import ra769
from stations.dish import DishPattern

_REPORT_DIAMETER_M = 100.0
_STEPS_PER_BEAMWIDTH = 4
_SATELLITE_SWEEPS, _FEWEST_SWEEPS, _MOST_SWEEPS = 10_000, 10, 200
_DISH = ["station.diameter_m", "antenna", "telescope.frequency_mhz"]
_OBSERVED = [f"telescope.{key}" for key in ("frequency_mhz", "mode", "system_temperature_k", "integration_s")]


def _has_measured_ground(study: EpfdStudy) -> bool:
    file = study.station.horizon_file
    return file is not None and not is_pointing_mask(layout_text(file))


def pattern_of(study: EpfdStudy) -> DishPattern:
    assert study.telescope.frequency_mhz is not None
    return station_pattern(study.antenna, study.telescope.frequency_mhz / 1000, study.station.diameter_m)


def _harmful_level(study: EpfdStudy) -> ra769.HarmfulLevel | None:
    """With no mode given: the listed one whose bandwidth is nearest the study's, else continuum before line."""
    telescope = study.telescope
    assert telescope.frequency_mhz is not None
    bandwidth_hz = telescope.bandwidth_khz and telescope.bandwidth_khz * 1000
    kinds: tuple[ra769.Mode, ...] = ("continuum", "line")
    listed = {mode: band.bandwidth_hz for mode in kinds if (band := ra769.find_band(telescope.frequency_mhz, mode))}
    nearest = min(listed, key=lambda mode: abs(math.log(listed[mode] / (bandwidth_hz or 1e12))), default=kinds[0])
    return ra769.observed_level(
        telescope.frequency_mhz,
        telescope.mode or nearest,
        bandwidth_hz=bandwidth_hz,
        system_k=telescope.system_temperature_k,
        integration_s=telescope.integration_s,
    )


def with_telescope(study: EpfdStudy) -> EpfdStudy:
    study = with_station_label(study)
    if study.band_pair:
        frequency = {"telescope.frequency_mhz": BAND_PAIRS[study.band_pair].telescope_mhz}
        study = derive(study, "the band pair", frequency, ["band_pair"])
    if study.telescope.frequency_mhz is None:
        raise InputError("The telescope has no frequency. Give telescope.frequency_mhz, such as 1612, or a band_pair.")
    study = derive(study, "Rec. ITU-R RA.1513", {"telescope.time_percent": 2.0})
    study = derive(study, REPORT, {"telescope.min_elevation_deg": 0.0})
    if not study.antenna.pattern_file:
        study = derive(study, REPORT, {"antenna.pattern": "ra1631"}, ["antenna.pattern_file"])
        if study.antenna.peak_gain_dbi is None:
            size = {"station.diameter_m": _REPORT_DIAMETER_M}
            study = derive(study, REPORT, size, ["antenna.peak_gain_dbi", "antenna.pattern_file"])
    if study.telescope.epfd_limit_dbw_m2 is not None:
        return study
    if not (level := _harmful_level(study)):
        raise InputError(
            f"RA.769 lists no such level at {study.telescope.frequency_mhz:g} MHz. Check the frequency and the mode, "
            "or give telescope.epfd_limit_dbw_m2, or telescope.bandwidth_khz with telescope.system_temperature_k."
        )
    study = derive(study, level.source, {"telescope.bandwidth_khz": level.bandwidth_hz / 1000}, _OBSERVED)
    limit = {"telescope.epfd_limit_dbw_m2": round(level.pfd_dbw_m2 - pattern_of(study).peak_gain_dbi, 3)}
    return derive(study, level.source, limit, [*_OBSERVED, *_DISH, "telescope.bandwidth_khz"])


def other_level(study: EpfdStudy) -> tuple[ra769.HarmfulLevel, float] | None:
    """Where a band lists a continuum and a line level: the one that the run is not for, and how much higher it is.

    SM.2091 §4.4.1.2, eq. 9, and §7.4.2.2, eq. 10.
    """
    telescope, own = study.telescope, _harmful_level(study)
    mode: ra769.Mode = "line" if own and own.mode == "continuum" else "continuum"
    if telescope.mode or not (own and telescope.frequency_mhz and ra769.find_band(telescope.frequency_mhz, mode)):
        return None
    other = ra769.observed_level(
        telescope.frequency_mhz, mode, system_k=telescope.system_temperature_k, integration_s=telescope.integration_s
    )
    return (other, other.pfd_dbw_m2 - own.pfd_dbw_m2) if other else None


def filled(study: EpfdStudy) -> EpfdStudy:
    study = with_simulation(with_telescope(study), fleets_of(study))
    return with_climate(study) if study.terrain_horizon and not _has_measured_ground(study) else study


def longest_step_s(pattern: DishPattern, fleets: list[Fleet]) -> float:
    """The time in which the fastest satellite crosses a quarter of the 3 dB beamwidth."""
    angles_deg = np.geomspace(1e-4, 180, 3000)
    in_beam = angles_deg[pattern.gain_dbi(angles_deg) >= pattern.peak_gain_dbi - 3]
    beamwidth_deg = 2 * in_beam.max(initial=angles_deg[0])
    step_s = beamwidth_deg / _STEPS_PER_BEAMWIDTH / max(fleet.fastest_deg_s for fleet in fleets)
    return float(f"{min(step_s, 10.0):.2g}")


def with_simulation(study: EpfdStudy, fleets: list[Fleet]) -> EpfdStudy:
    sweeps = min(max(_SATELLITE_SWEEPS // sum(fleet.count for fleet in fleets), _FEWEST_SWEEPS), _MOST_SWEEPS)
    study = derive(study, FALLBACK, {"simulation.trials_per_cell": sweeps}, ["constellation"])
    step = {"simulation.time_step_s": longest_step_s(pattern_of(study), fleets)}
    return derive(study, "the beam and the orbits", step, [*_DISH, "constellation"])


def setting_warnings(study: EpfdStudy, fleets: list[Fleet]) -> list[Caution]:
    """What a reader must know about these inputs."""
    pattern, limit, step_s = pattern_of(study), study.telescope.epfd_limit_dbw_m2, study.simulation.time_step_s
    assert limit is not None and step_s is not None and study.telescope.frequency_mhz
    warnings = [
        *cautions("antenna_pattern", pattern.warnings),
        *unused_pair(study.band_pair, study.telescope.frequency_mhz),
    ]
    if (source := study.source_of("station.diameter_m")) in (REPORT, ESTIMATE):
        fact = f"The dish's {study.station.diameter_m:g} m is from {source}."
        warnings.append(Caution("assumed_dish", fact, "Give station.diameter_m."))
    level = _harmful_level(study)
    if level and abs(limit - (expected := level.pfd_dbw_m2 - pattern.peak_gain_dbi)) > ra769.ROUNDING_DB:
        fact = (
            f"The epfd limit is {limit:g} dB(W/m²), but RA.769 gives {expected:.1f} in {level.bandwidth_hz / 1000:g} "
            "kHz for this dish and frequency."
        )
        warnings.append(Caution("unusual_level", fact, "Yours is used; leave it out to use that of RA.769."))
    if step_s > 2 * (needed_s := longest_step_s(pattern, fleets)):
        fact = f"A time step of {step_s:g} s can miss a pass through the main beam."
        warnings.append(Caution("long_time_step", fact, f"Use {needed_s:g} s."))
    is_measured, other = _has_measured_ground(study), other_level(study)
    idle = [
        *idle_dish_settings(study),
        Idle(is_measured, "terrain_horizon terrain climate", "the horizon is a measured one"),
        Idle(not study.terrain_horizon, "terrain climate", "only --terrain-horizon hides the sky behind the terrain"),
        Idle(True, "station.band_mhz", "the band is that of [telescope]"),
        Idle(not other or other[0].mode != "line", "telescope.line_share_db", "no line is judged beside a continuum"),
        Idle(
            study.source_of("telescope.epfd_limit_dbw_m2") == USER and not other,
            "telescope.system_temperature_k",
            "the limit is given",
        ),
    ]
    return warnings + idle_warnings(study, idle)
