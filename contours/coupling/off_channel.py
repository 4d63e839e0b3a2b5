"""A transmitter with a spectrum: its channel, its unwanted emissions, and what each criterion makes of them."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from contours.coupling.antennas import Reshaped, Wall, indoors
from contours.coupling.receiver import Criterion, Receiver
from contours.coupling.transmitter import Budget, TransmitAntenna, Transmitter
from contours.study.services import EmissionSettings
from propagation.p2109 import Building
from stations.levels import eirp_of_field_dbw
from stations.spectrum import EVERYWHERE, Band, Curve, Spectrum, masked, stretch_starts_mhz

NOTHING = Spectrum.from_pieces([])
_TIE = 1 + 1e-5


class _Stretch(NamedTuple):
    frequency_ghz: float
    carrier_w: float
    unwanted_w: float


@dataclass(frozen=True, kw_only=True)
class ShapedTransmitter(Transmitter):
    """`carrier` is radiated by `antenna`, and `unwanted` by `unwanted_antenna`. Nothing else is emitted.

    `building` is the kind round it and the percentage for P.2109. With no `frequency_ghz` it has no channel.
    """

    carrier: Spectrum = field(compare=False)
    unwanted: Spectrum = field(compare=False)
    unwanted_antenna: TransmitAntenna
    building: tuple[Building, float] | None = None

    def budgets(self, receiver: Receiver) -> list[Budget]:
        return [budget for criterion in receiver.criteria for budget in self._budgets(receiver, criterion)]

    def is_carrier(self, budget: Budget) -> bool:
        """Whether the channel itself, and not only an unwanted emission, is in this budget."""
        corners_mhz = self.carrier.corners_mhz
        return bool(self.carrier and budget.spectrum and budget.spectrum.within((corners_mhz[0], corners_mhz[-1])))

    def _budgets(self, receiver: Receiver, criterion: Criterion) -> list[Budget]:
        band_mhz = receiver.heard_mhz(criterion)
        carrier, unwanted = (each.within(band_mhz) for each in (self.carrier, self.unwanted))
        if not criterion.is_flux:
            carrier, unwanted = carrier.filtered(receiver.filter), unwanted.filtered(receiver.filter)
        if not (carrier or unwanted):
            return []
        likely_mhz = 1000 * (self.frequency_ghz if carrier and self.frequency_ghz else receiver.frequency_ghz)
        worst = self._worst(carrier, unwanted, band_mhz, criterion.bandwidth_mhz, likely_mhz)
        if not (carrier and unwanted) or self.unwanted_antenna is self.antenna or all(worst):
            return [self._budget(receiver, criterion, carrier.joined(unwanted), worst)]
        # Where the beam has a null, the weaker emission of the single element may be the worse.
        return [
            self._budget(receiver, criterion, whole, self._worst(*part, band_mhz, criterion.bandwidth_mhz, likely_mhz))
            for whole, part in ((carrier, (carrier, NOTHING)), (unwanted, (NOTHING, unwanted)))
        ]

    def _budget(self, receiver: Receiver, criterion: Criterion, spectrum: Spectrum, worst: _Stretch) -> Budget:
        antenna, total_w = (
            self.antenna if worst.carrier_w else self.unwanted_antenna,
            worst.carrier_w + worst.unwanted_w,
        )
        if worst.carrier_w and worst.unwanted_w and self.unwanted_antenna is not self.antenna:
            antenna = Reshaped(self.antenna, worst.carrier_w / total_w, self.unwanted_antenna)
        antenna = indoors(antenna, self.building and Wall(worst.frequency_ghz, *self.building))
        # A flux limit was turned into a level at the receiver's frequency, and λ²/4π is another here.
        shift_db = 20 * math.log10(worst.frequency_ghz / receiver.frequency_ghz) * criterion.is_flux - self.clutter_db
        power_dbw = 10 * math.log10(total_w) + shift_db
        return Budget(criterion, antenna, worst.frequency_ghz, power_dbw, spectrum.shifted(shift_db))

    def _worst(
        self, carrier: Spectrum, unwanted: Spectrum, band_mhz: Band, width_mhz: float, likely_mhz: float
    ) -> _Stretch:
        """The stretch with most e.i.r.p. Of equals, the one nearest to `likely_mhz`."""
        width_mhz = min(width_mhz, band_mhz[1] - band_mhz[0])
        likely_start_mhz = max(band_mhz[0], min(likely_mhz - width_mhz / 2, band_mhz[1] - width_mhz))
        starts_mhz = np.append(likely_start_mhz, stretch_starts_mhz((carrier, unwanted), band_mhz, width_mhz))
        carrier_w, unwanted_w = (each.power_w(starts_mhz, starts_mhz + width_mhz) for each in (carrier, unwanted))
        beam_gain = 10 ** ((self.antenna.peak_gain_dbi - self.unwanted_antenna.peak_gain_dbi) / 10)
        eirp_w = carrier_w * beam_gain + unwanted_w
        equals = np.flatnonzero(eirp_w * _TIE >= eirp_w.max())
        at = equals[np.abs(starts_mhz[equals] - likely_start_mhz).argmin()]
        frequency_mhz = min(max(likely_mhz, starts_mhz[at]), starts_mhz[at] + width_mhz)
        return _Stretch(round(float(frequency_mhz) / 1000, 9), float(carrier_w[at]), float(unwanted_w[at]))


def radiated_dbm(settings: EmissionSettings, peak_gain_dbi: float) -> float | None:
    """The power in the channel, or None if only a spurious level is given."""
    if settings.power_dbm is not None:
        return settings.power_dbm - (settings.feeder_loss_db or 0.0)
    if settings.field_strength_dbuv_m is not None and settings.field_distance_m:
        return eirp_of_field_dbw(settings.field_strength_dbuv_m, settings.field_distance_m) + 30 - peak_gain_dbi
    return None if settings.eirp_dbm is None else settings.eirp_dbm - peak_gain_dbi


def _flat(band_mhz: Band, power_dbm: float, bandwidth_mhz: float) -> Spectrum:
    return Spectrum.flat(band_mhz, power_dbm - 30 - 10 * math.log10(bandwidth_mhz))


def shaped_transmitter(
    settings: EmissionSettings,
    mask: Curve,
    antennas: tuple[TransmitAntenna, TransmitAntenna],
    *,
    height_m: float,
    frequency_ghz: float,
    building: tuple[Building, float] | None = None,
) -> ShapedTransmitter:
    """`frequency_ghz` is the channel's, unless the settings have one. A spurious level starts where a mask ends."""
    antenna, unwanted_antenna = antennas
    power_dbm, bandwidth_mhz = radiated_dbm(settings, antenna.peak_gain_dbi), settings.bandwidth_mhz or 0.0
    carrier = unwanted = NOTHING
    spurious_dbm, spurious_mhz = settings.spurious_dbm, settings.spurious_bandwidth_mhz or 1.0
    centre_mhz = round(1000 * (settings.frequency_ghz or frequency_ghz), 6)
    if spurious_dbm is not None:
        spurious_dbm -= unwanted_antenna.peak_gain_dbi * (settings.spurious_reference == "eirp")
        unwanted = _flat(settings.spurious_band_mhz or EVERYWHERE, spurious_dbm, spurious_mhz)
    if power_dbm is None:
        antenna, power_dbm, bandwidth_mhz = unwanted_antenna, spurious_dbm or 0.0, spurious_mhz
    elif settings.fills_band:
        carrier = _flat(EVERYWHERE, power_dbm, bandwidth_mhz)
    else:
        channel_mhz = (centre_mhz - bandwidth_mhz / 2, centre_mhz + bandwidth_mhz / 2)
        carrier, reach_mhz = _flat(channel_mhz, power_dbm, bandwidth_mhz), mask[-1][0] if mask else bandwidth_mhz / 2
        unwanted = unwanted.outside((centre_mhz - reach_mhz, centre_mhz + reach_mhz))
        if mask:
            skirts = masked(channel_mhz, float(carrier.start_db[0]), mask, holds_beyond=spurious_dbm is None)
            unwanted = unwanted.joined(skirts)
    return ShapedTransmitter(
        height_m,
        power_dbm + antenna.peak_gain_dbi,
        bandwidth_mhz,
        antenna,
        centre_mhz / 1000 if carrier and not settings.fills_band else None,
        carrier=carrier,
        unwanted=unwanted,
        unwanted_antenna=unwanted_antenna,
        building=building,
    )
