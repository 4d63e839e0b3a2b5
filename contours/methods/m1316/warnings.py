"""What a reader must know about an M.1316 study's inputs."""

import math

from contours.core.caution import Caution, cautions
from contours.methods.m1316.defaults import OVERRIDDEN, observed_modes, ra769_level
from contours.methods.m1316.sharing import Sharing
from contours.methods.m1316.spectrum import channel_ranges
from contours.study.stand_ins import has_illustrative_system
from stations.ra769 import ROUNDING_DB

_LEAST_BEAM_KM = 500.0
_HEAVY_BLOCKING = 0.2


def _unusual_level(sharing: Sharing) -> list[Caution]:
    """A level that is given outlives a change of bandwidth, mode or receiver. It may also be a pfd, by mistake."""
    study, telescope = sharing.dish.study, sharing.study.telescope
    given_dbw, bandwidth_khz = telescope.threshold_dbw, telescope.bandwidth_khz
    found = (ra769_level(study, mode, bandwidth_khz) for mode in observed_modes(study))
    levels_dbw = [level.power_dbw for level in found if level]
    if not levels_dbw or any(abs(given_dbw - level_dbw) <= ROUNDING_DB for level_dbw in levels_dbw):
        return []
    fact = (
        f"The level is {given_dbw:g} dBW at the receiver, but RA.769 gives {levels_dbw[0]:.1f} in {bandwidth_khz:g} "
        "kHz for this observation."
    )
    return [Caution("unusual_level", fact, "Yours is used; leave out telescope.threshold_dbw to use that of RA.769.")]


def setting_warnings(sharing: Sharing) -> list[Caution]:
    study, mss, pattern = sharing.study, sharing.mss, sharing.system.antenna.pattern
    warnings = [*cautions("antenna_pattern", sharing.sky.pattern.warnings), *sharing.system.warnings]
    warnings += [each.of("Terminal") for each in cautions("antenna_pattern", pattern.warnings if pattern else ())]
    if has_illustrative_system(study):
        fact = "The mobile-satellite system is illustrative, and no operator's filing."
        cure = "For a real zone, give the operator's figures in an [mss] table."
        warnings.append(Caution("illustrative_system", fact, cure))
    if study.source_of("telescope.frequency_mhz") == OVERRIDDEN:
        fact = f"The frequency is {sharing.frequency_ghz:g} GHz, which replaces telescope.frequency_mhz."
        warnings.append(Caution("given_twice", fact))
    if mss.beam_radius_km < _LEAST_BEAM_KM:
        fact = (
            f"The beam's radius is {mss.beam_radius_km:g} km, but M.1316 asks for {_LEAST_BEAM_KM:g} km or more. "
            "Terminals beyond it are not counted."
        )
        warnings.append(Caution("small_beam", fact))
    if (silent := sharing.spectrum.groups[-1]).excess_db == -math.inf:
        fact = (
            f"With no mask, the channels outside the band ({channel_ranges(silent.channels)}) count as harmless, "
            "which leaves the exclusion zone empty too."
        )
        warnings.append(Caution("no_mask", fact, "Give mss.mask."))
    if sharing.blocking > _HEAVY_BLOCKING:
        fact = f"{sharing.blocking:.0%} of the calls are blocked."
        warnings.append(Caution("blocked_calls", fact, "Check the load and mss.calls_per_channel."))
    return [*warnings, *_unusual_level(sharing)]
