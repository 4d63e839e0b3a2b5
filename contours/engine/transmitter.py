"""The end of a path that interferes: its power spectrum, its height and its gain."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

import numpy as np

from contours.core.caution import Caution
from contours.engine.antennas import TransmitAntenna, Wall, indoors
from contours.engine.overlaps import Overlap
from contours.engine.receiver import Criterion, Receiver
from contours.study.base import given_keys
from contours.study.services import MASK_KEYS, EmissionSettings
from propagation.arrays import Floats
from propagation.interface import Paths
from propagation.p2109 import Building
from stations.fixed_antennas import FixedAntenna
from stations.levels import eirp_of_field_dbw
from stations.spectrum import EVERYWHERE, Band, Curve, Spectrum, edge_masked, masked

Angles = TypeVar("Angles", float, Floats)
NOTHING = Spectrum.from_pieces([])
_OUT_OF_BAND_DOMAIN = 2.5  # bandwidths from the centre, within which spurious limits do not apply (RR Appendix 3)


class Budget(NamedTuple):
    """What one part of a transmitter's emission gives one criterion. The parts add where their stretches overlap.

    `power_dbw` is what `antenna` radiates in the worst stretch, less any clutter at the site. A part that `is_fixed`
    stays as it is when the power in the channel changes.
    """

    criterion: Criterion
    antenna: TransmitAntenna
    frequency_ghz: float
    power_dbw: float
    overlap: Overlap
    is_fixed: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class Transmitter:
    """`antenna` radiates the `carrier`, and `unwanted_antenna` the rest. Nothing else is emitted.

    The `skirts` follow the carrier's power. The `spurious` emissions, which take in any mask of fixed levels, do not.
    `building` is the kind round it and the percentage for P.2109. With no `frequency_ghz` it has no channel.
    """

    height_m: float
    eirp_dbm: float
    bandwidth_mhz: float
    frequency_ghz: float | None
    antenna: TransmitAntenna
    unwanted_antenna: TransmitAntenna
    carrier: Spectrum = field(repr=False)
    skirts: Spectrum = field(default=NOTHING, repr=False)
    spurious: Spectrum = field(default=NOTHING, repr=False)
    building: tuple[Building, float] | None = None
    clutter_db: float = 0.0

    @property
    def can_shift(self) -> bool:
        """Whether it has a channel, and what it emits outside it is known."""
        return bool(self.frequency_ghz and (self.skirts or self.spurious))

    def power_dbw(self, bandwidth_mhz: float) -> float:
        """Pt of SA.2142 eq. (3): what the antenna radiates within a reference bandwidth."""
        share = min(1, bandwidth_mhz / self.bandwidth_mhz)
        return self.eirp_dbm - self.antenna.peak_gain_dbi - 30 + 10 * math.log10(share)

    def budgets(self, receiver: Receiver) -> list[Budget]:
        """There are none if it emits nothing that the receiver hears. A criterion's first is the channel's, if any."""
        parts = [(self.carrier, self.antenna, False), (self.skirts, self.unwanted_antenna, False)]
        if self.unwanted_antenna is self.antenna and self.skirts:
            parts = [(self.carrier.joined(self.skirts), self.antenna, False)]
        parts.append((self.spurious, self.unwanted_antenna, True))
        budgets = []
        for criterion in receiver.criteria:
            for spectrum, antenna, is_fixed in parts:
                heard = spectrum.within(receiver.heard_mhz(criterion)) if spectrum else spectrum
                if not criterion.is_flux:
                    heard = heard.filtered(receiver.filter)
                if heard:
                    budgets.append(self._budget(receiver, criterion, heard, antenna, is_fixed))
        return budgets

    def _budget(
        self, receiver: Receiver, criterion: Criterion, heard: Spectrum, antenna: TransmitAntenna, is_fixed: bool
    ) -> Budget:
        band_mhz, width_mhz = receiver.heard_mhz(criterion), receiver.stretch_mhz(criterion)
        overlap, power_w = Overlap.of_spectrum(heard, band_mhz, width_mhz)
        if is_fixed and self.frequency_ghz:  # each stretch that holds both channel and mask costs a pass over the year
            for edge_mhz in self.carrier.corners_mhz.tolist():
                overlap = overlap.straightened(edge_mhz - width_mhz, edge_mhz)
        is_channel_heard = self.frequency_ghz and self.carrier.within(band_mhz)
        likely_mhz = 1000 * (self.frequency_ghz if is_channel_heard and self.frequency_ghz else receiver.frequency_ghz)
        frequency_ghz = round(_nearest_worst_mhz(overlap, width_mhz, likely_mhz) / 1000, 9)
        power_dbw = 10 * math.log10(power_w) - self.clutter_db
        if criterion.is_flux:  # it was turned into a level at the receiver's frequency, and λ²/4π is another here
            power_dbw += 20 * math.log10(frequency_ghz / receiver.frequency_ghz)
        wall = Wall(frequency_ghz, *self.building) if self.building else None
        return Budget(criterion, indoors(antenna, wall), frequency_ghz, power_dbw, overlap, is_fixed)


def _nearest_worst_mhz(overlap: Overlap, width_mhz: float, likely_mhz: float) -> float:
    """The frequency nearest to `likely_mhz` that lies in a worst stretch. Paths are computed there."""
    starts_mhz = overlap.starts_mhz
    likely_start_mhz = float(np.clip(likely_mhz - width_mhz / 2, starts_mhz[0], starts_mhz[-1]))
    if np.interp(likely_start_mhz, starts_mhz, overlap.fractions) == 1:
        start_mhz = likely_start_mhz
    else:
        worst_mhz = starts_mhz[overlap.fractions == 1]
        start_mhz = float(worst_mhz[np.abs(worst_mhz - likely_start_mhz).argmin()])
    return min(max(likely_mhz, start_mhz), start_mhz + width_mhz)


def radiated_dbm(settings: EmissionSettings, peak_gain_dbi: float) -> float | None:
    """The power in the channel, or None if only a spurious level is given."""
    if settings.power_dbm is not None:
        return settings.power_dbm - (settings.feeder_loss_db or 0.0)
    if settings.field_strength_dbuv_m is not None and settings.field_distance_m:
        return eirp_of_field_dbw(settings.field_strength_dbuv_m, settings.field_distance_m) + 30 - peak_gain_dbi
    return None if settings.eirp_dbm is None else settings.eirp_dbm - peak_gain_dbi


def flat_spectrum(band_mhz: Band, power_dbm: float, bandwidth_mhz: float) -> Spectrum:
    """With that power in each `bandwidth_mhz` of the band."""
    return Spectrum.flat(band_mhz, power_dbm - 30 - 10 * math.log10(bandwidth_mhz))


def edge_offsets_mhz(settings: EmissionSettings, bandwidth_mhz: float) -> list[float]:
    scale = bandwidth_mhz / 100 if settings.edge_mask_unit == "percent" else 1.0
    return [offset * scale for offset, _ in settings.edge_mask or ()]


def _with_edge_mask(settings: EmissionSettings, channel_mhz: Band, spurious: Spectrum, counted_dbi: float) -> Spectrum:
    """A spurious level takes over where the mask ends. One that is given for a band holds all across that band."""
    offsets_mhz = edge_offsets_mhz(settings, channel_mhz[1] - channel_mhz[0])
    levels_db = [dbm - 30 - counted_dbi for _, dbm in settings.edge_mask or ()]
    mask = list(zip(offsets_mhz, levels_db, strict=True))
    if settings.spurious_band_mhz:
        return edge_masked(channel_mhz, mask, EVERYWHERE).outside(settings.spurious_band_mhz).joined(spurious)
    if not spurious:
        return edge_masked(channel_mhz, mask, EVERYWHERE)
    span_mhz = max(0.0, channel_mhz[0] - offsets_mhz[-1]), channel_mhz[1] + offsets_mhz[-1]
    if (band_mhz := settings.edge_mask_band_mhz) and band_mhz[0] < channel_mhz[1] and channel_mhz[0] < band_mhz[1]:
        span_mhz = min(span_mhz[0], band_mhz[0]), max(span_mhz[1], band_mhz[1])
    return edge_masked(channel_mhz, mask, span_mhz).joined(spurious.outside(span_mhz))


def no_mask_warnings(
    settings: EmissionSettings, receiver: Receiver, frequency_ghz: Floats | float, bandwidth_mhz: Floats | float
) -> list[Caution]:
    """If a spurious level stands in for the mask of any of these channels."""
    if not receiver.band_ghz or settings.spurious_dbm is None or given_keys(settings, *MASK_KEYS, "spurious_band_mhz"):
        return []
    gap_mhz = 1000 * np.maximum(receiver.band_ghz[0] - frequency_ghz, frequency_ghz - receiver.band_ghz[1]) + 1e-6
    if not np.any((bandwidth_mhz / 2 <= gap_mhz) & (gap_mhz < _OUT_OF_BAND_DOMAIN * bandwidth_mhz)):
        return []
    fact = (
        "The band is within 2.5 bandwidths of the channel's centre, where emissions may be above the spurious level. "
        "That level was used all the same."
    )
    return [Caution("no_mask", fact, "Give a mask.")]


def transmitter_of(
    settings: EmissionSettings,
    mask: Curve,
    antennas: tuple[TransmitAntenna, TransmitAntenna],
    *,
    height_m: float,
    frequency_ghz: float,
) -> Transmitter:
    """`frequency_ghz` is the channel's, unless the settings have one. A spurious level starts where a mask ends."""
    antenna, unwanted_antenna = antennas
    power_dbm, bandwidth_mhz = radiated_dbm(settings, antenna.peak_gain_dbi), settings.bandwidth_mhz or 0.0
    carrier = skirts = spurious = NOTHING
    spurious_dbm, spurious_mhz = settings.spurious_dbm, settings.spurious_bandwidth_mhz or 1.0
    centre_mhz = round(1000 * (settings.frequency_ghz or frequency_ghz), 6)
    counted_dbi = unwanted_antenna.peak_gain_dbi if settings.spurious_reference == "eirp" else 0.0
    if spurious_dbm is not None:
        spurious_dbm -= counted_dbi
        spurious = flat_spectrum(settings.spurious_band_mhz or EVERYWHERE, spurious_dbm, spurious_mhz)
    if power_dbm is None:
        antenna, power_dbm, bandwidth_mhz = unwanted_antenna, spurious_dbm or 0.0, spurious_mhz
    elif settings.fills_band:
        carrier = flat_spectrum(EVERYWHERE, power_dbm, bandwidth_mhz)
    else:
        channel_mhz = (centre_mhz - bandwidth_mhz / 2, centre_mhz + bandwidth_mhz / 2)
        carrier = flat_spectrum(channel_mhz, power_dbm, bandwidth_mhz)
        if spurious:
            reach_mhz = mask[-1][0] if mask else bandwidth_mhz / 2
            spurious = spurious.outside((centre_mhz - reach_mhz, centre_mhz + reach_mhz))
        if mask:
            skirts = masked(channel_mhz, float(carrier.start_db[0]), mask, holds_beyond=spurious_dbm is None)
        if settings.edge_mask:
            spurious = _with_edge_mask(settings, channel_mhz, spurious, counted_dbi)
    return Transmitter(
        height_m=height_m,
        eirp_dbm=power_dbm + antenna.peak_gain_dbi,
        bandwidth_mhz=bandwidth_mhz,
        frequency_ghz=centre_mhz / 1000 if carrier and not settings.fills_band else None,
        antenna=antenna,
        unwanted_antenna=unwanted_antenna,
        carrier=carrier,
        skirts=skirts,
        spurious=spurious,
    )


def highest_elevation_deg(antenna: TransmitAntenna | None) -> float:
    """Above which a raised horizon earns no credit: 0°, or the axis of a fixed beam that points upwards."""
    return np.maximum(0.0, antenna.tilt_deg) if isinstance(antenna, FixedAntenna) else 0.0


def leaving_elevations_deg(paths: Paths, antenna: TransmitAntenna | None = None) -> Floats:
    """Each path's own θt, up to the antenna's highest elevation."""
    return np.minimum(highest_elevation_deg(antenna), paths.transmitter_horizon_deg)


def station_offset_deg(station_azimuth_deg: Angles, antenna_azimuth_deg: Angles) -> Angles:
    """The station's bearing from an antenna's own, within ±180°."""
    return (station_azimuth_deg - antenna_azimuth_deg + 180) % 360 - 180


def height_sets_gain(array: Mapping[str, object]) -> bool:
    """For an array's settings. Otherwise its cell grows with the mast, and its beams keep their angles."""
    return bool(array["range_sigma_m"] or array["fixed_terminals"])
