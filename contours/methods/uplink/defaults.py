"""What the uplink method fills in, and the missing or contradictory settings that it refuses."""

from contours.core.errors import InputError
from contours.methods.general import defaults as general
from contours.study.model import Study
from contours.study.services import EmissionSettings, TransmitterSettings


def is_terrestrial(study: Study) -> bool:
    """Whether the station is a [transmitter], such as a base station, and not a dish with an [emission]."""
    return study.transmitter != TransmitterSettings()


def with_defaults(study: Study) -> Study:
    study = general.with_frequency(study, "victim.band_mhz")
    general.check_criteria(study, "victim.band_mhz")
    general.needed(study, "victim.height_m", "Give the height above the ground at which the limit holds.")
    if general.takes_gain(study):
        general.needed(study, "victim.gain_dbi", "Give the victim's gain towards the station, such as 0.")
    study = general.with_line_step(study)
    if not is_terrestrial(study):
        return general.with_dish(general.with_emission(study, "emission"))
    if study.emission != EmissionSettings():
        raise InputError("[emission] and [transmitter], or --against, each say what the station sends. Keep one.")
    if study.transmitter.height_m is not None:
        raise InputError("In an uplink the transmitter is the station. Give --height, and no transmitter.height_m.")
    return general.with_transmitter(study)
