"""What a reader must know about an M.1316 study's inputs."""

import math

from contours.methods.m1316.defaults import OVERRIDDEN, M1316Study, observed_modes, ra769_level
from contours.methods.m1316.sharing import Sharing
from contours.methods.m1316.spectrum import channel_ranges
from contours.study.stand_ins import has_illustrative_system
from stations.ra769 import ROUNDING_DB

_LEAST_BEAM_KM = 500.0
_HEAVY_BLOCKING = 0.2


def _unusual_level(study: M1316Study) -> list[str]:
    """A level that is given outlives a change of bandwidth, mode or receiver. It may also be a pfd, by mistake."""
    given_dbw, bandwidth_khz = study.telescope.threshold_dbw, study.telescope.bandwidth_khz
    found = (ra769_level(study, mode, bandwidth_khz) for mode in observed_modes(study))
    levels_dbw = [level.power_dbw for level in found if level]
    if not levels_dbw or any(abs(given_dbw - level_dbw) <= ROUNDING_DB for level_dbw in levels_dbw):
        return []
    return [
        f"The level is {given_dbw:g} dBW at the receiver, but RA.769 gives {levels_dbw[0]:.1f} in {bandwidth_khz:g} "
        "kHz for this observation. Yours is used; leave out telescope.threshold_dbw to use that of RA.769."
    ]


def setting_warnings(sharing: Sharing) -> list[str]:
    study, mss, pattern = sharing.study, sharing.mss, sharing.system.antenna.pattern
    warnings = [
        *sharing.sky.pattern.warnings,
        *sharing.system.warnings,
        *(f"Terminal: {text}" for text in (pattern.warnings if pattern else ())),
    ]
    if has_illustrative_system(study):
        warnings.append(
            "The mobile-satellite system is illustrative, and no operator's filing. For a real zone, give the "
            "operator's figures in an [mss] table."
        )
    if study.source_of("telescope.frequency_mhz") == OVERRIDDEN:
        warnings.append(f"The frequency is {sharing.frequency_ghz:g} GHz, which replaces telescope.frequency_mhz.")
    if mss.beam_radius_km < _LEAST_BEAM_KM:
        warnings.append(
            f"The beam's radius is {mss.beam_radius_km:g} km, but M.1316 asks for {_LEAST_BEAM_KM:g} km or more. "
            "Terminals beyond it are not counted."
        )
    if (silent := sharing.spectrum.groups[-1]).excess_db == -math.inf:
        warnings.append(
            f"With no mask, the channels outside the band ({channel_ranges(silent.channels)}) count as harmless, "
            "which leaves the exclusion zone empty too. Give mss.mask."
        )
    if sharing.blocking > _HEAVY_BLOCKING:
        warnings.append(f"{sharing.blocking:.0%} of the calls are blocked. Check the load and mss.calls_per_channel.")
    return [*warnings, *_unusual_level(study)]
