"""The mask that a transmitter's preset brings with it."""

from contours.study.base import value_at
from contours.study.provenance import Traced
from stations.presets import Preset, find_preset

_IN_PLACE_OF_IT = ("mask", "mask_file", "fills_band")


def own_mask(study: Traced) -> Preset | None:
    """That of the first preset which has one, unless the study describes its unwanted emissions in another way."""
    presets = [find_preset("against", name) for name in value_at(study, "against") or ()]
    transmitter = value_at(study, "transmitter")
    if not (name := next((preset.mask for preset in presets if preset.mask), None)):
        return None
    if any(preset.is_mask for preset in presets) or any(getattr(transmitter, key) for key in _IN_PLACE_OF_IT):
        return None
    if transmitter.edge_mask == () or transmitter.spurious_reference == "eirp" or _is_uplink_on_channel(study):
        return None
    return find_preset("against", name)


def _is_uplink_on_channel(study: Traced) -> bool:
    """An uplink takes one pattern, and an array has another outside its channel. There the channel is studied."""
    transmitter, band_mhz = value_at(study, "transmitter"), value_at(study, "victim.band_mhz")
    if value_at(study, "method") != "uplink" or transmitter.antenna != "array":
        return False
    centre_mhz = 1000 * (transmitter.frequency_ghz or value_at(study, "frequency_ghz") or 0.0)
    half_mhz = (transmitter.bandwidth_mhz or 0.0) / 2 - 1e-6
    return any(
        band is None or band[0] - half_mhz < centre_mhz < band[1] + half_mhz
        for band in (each.band_mhz or band_mhz for each in value_at(study, "criteria"))
    )
