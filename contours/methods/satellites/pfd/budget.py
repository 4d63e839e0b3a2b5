"""From a transmitter's power to its unwanted emission in a band, after Report ITU-R SM.2091, eq. 1 to 6."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from contours.core.caution import Caution
from contours.core.errors import InputError
from contours.inputs.attenuations import Curve, read_filter, read_relative_mask, warnings_of
from contours.methods.satellites.band_pairs import BAND_PAIRS, unused_pair
from contours.methods.satellites.pfd.settings import POWER_KEYS, PfdStudy, Transmitter
from propagation.arrays import Floats
from stations.emission import REFERENCE_KHZ, Emission
from stations.orbits import EQUATOR_RADIUS_KM, GSO_RADIUS_KM

_SPURIOUS_FROM_PERCENT = 200.0  # of the necessary bandwidth, beyond its edge: RR Appendix 3, Annex 1
_MASK_SLOPES = {"bss": 32.0, "fss": 40.0, "mss": 40.0}  # SM.2091 §13.4.1; Rec. ITU-R SM.1541
_BSS_ENDS_MHZ = 2670.0  # in the pair 2655/2690, only the fixed-satellite service lies above
BEYOND_OCCUPIED_DB = 23.0  # RR No. 1.153: 0.5 % of the power lies beyond each edge
_CHANNELS_TRIED = 200
_SLICES = 400
_MOST_CORNERS_TRIED = 500


def db(ratio: float) -> float:
    return 10 * math.log10(ratio)


def spreading_db(distance_km: float) -> float:
    return db(4 * math.pi * (1000 * distance_km) ** 2)


def appendix3_suppression_db(power_dbw: float) -> float:
    """How far the spurious emission of a space station, in 4 kHz, must be below its total power."""
    return min(43 + power_dbw, 60.0)


def altitude_km(study: PfdStudy) -> float:
    return study.satellite.altitude_km or GSO_RADIUS_KM - EQUATOR_RADIUS_KM


def in_band_density_dbw_hz(transmitter: Transmitter, altitude_km: float) -> float:
    """At the antenna's input."""
    back_off_db, feeder_db = transmitter.back_off_db or 0.0, transmitter.feeder_loss_db or 0.0
    if transmitter.amplifier_w:
        assert transmitter.bandwidth_mhz
        return db(transmitter.amplifier_w) - back_off_db - db(transmitter.bandwidth_mhz * 1e6) - feeder_db
    if transmitter.total_power_w:
        assert transmitter.beams and transmitter.assigned_bandwidth_mhz
        beam_hz = transmitter.assigned_bandwidth_mhz * 1e6 / (transmitter.reuse or 1)
        return db(transmitter.total_power_w / transmitter.beams / beam_hz) - back_off_db
    if transmitter.eirp_density_dbw_hz is None and transmitter.pfd_dbw_m2 is None:
        raise InputError(
            f"The satellite has no power. Under [transmitter], give one of {', '.join(POWER_KEYS)}; or give a known "
            "level under [unwanted]. See examples/pfd-gso.toml."
        )
    if transmitter.gain_dbi is None:
        raise InputError("A power given as an e.i.r.p. or a pfd needs the antenna's gain. Add transmitter.gain_dbi.")
    if transmitter.eirp_density_dbw_hz is not None:
        return transmitter.eirp_density_dbw_hz - transmitter.gain_dbi
    assert transmitter.pfd_dbw_m2 is not None and transmitter.pfd_bandwidth_khz
    eirp_dbw = transmitter.pfd_dbw_m2 + spreading_db(transmitter.pfd_distance_km or altitude_km)
    return eirp_dbw - db(transmitter.pfd_bandwidth_khz * 1000) - transmitter.gain_dbi + feeder_db


class Channel(NamedTuple):
    centre_mhz: float
    unfiltered_dbw: float
    power_dbw: float


@dataclass(frozen=True, kw_only=True)
class Spectrum:
    """`unfiltered_w` gives the power between arrays of frequencies in MHz. `corners_mhz` are where it bends."""

    description: str
    unfiltered_w: Callable[[Floats, Floats], Floats]
    filter: Curve
    corners_mhz: tuple[float, ...] = ()
    in_band_dbw_hz: float | None = None
    warnings: tuple[Caution, ...] = ()

    def filter_db(self, frequency_mhz: Floats) -> Floats:
        points = np.array(self.filter)
        return np.interp(frequency_mhz, points[:, 0], points[:, 1])

    def worst_channel(self, band_mhz: tuple[float, float], width_mhz: float) -> Channel:
        """The stretch of this width that holds the most power (eq. 6). One wider than the band is centred on it."""
        room_mhz, middle_mhz = max(band_mhz[1] - band_mhz[0] - width_mhz, 0) / 2, sum(band_mhz) / 2
        corners_mhz = [mhz for mhz in self.corners_mhz if band_mhz[0] <= mhz <= band_mhz[1]]
        clearest = sorted((loss, mhz) for mhz, loss in self.filter if band_mhz[0] <= mhz <= band_mhz[1])
        corners_mhz += [mhz for _, mhz in clearest]
        near_corners = np.add.outer(corners_mhz[:_MOST_CORNERS_TRIED], np.array([-0.5, 0, 0.5]) * width_mhz)
        offsets_mhz = np.append(np.linspace(-room_mhz, room_mhz, _CHANNELS_TRIED), near_corners - middle_mhz)
        centres_mhz = middle_mhz + np.unique(np.clip(offsets_mhz, -room_mhz, room_mhz))
        slices = _SLICES * _CHANNELS_TRIED // min(len(centres_mhz), _CHANNELS_TRIED)
        edges_mhz = centres_mhz[:, np.newaxis] + np.linspace(-0.5, 0.5, slices + 1) * width_mhz
        slices_w = self.unfiltered_w(edges_mhz[:, :-1], edges_mhz[:, 1:])
        loss_db = self.filter_db((edges_mhz[:, :-1] + edges_mhz[:, 1:]) / 2)
        powers_w = (slices_w * 10 ** (-loss_db / 10)).sum(axis=1)
        worst = int(np.round(10 * np.log10(powers_w), 6).argmax())
        return Channel(float(centres_mhz[worst]), db(slices_w[worst].sum()), db(powers_w[worst]))


def _filter_of(study: PfdStudy, band_mhz: tuple[float, float]) -> Curve:
    unwanted = study.unwanted
    curve = read_filter(unwanted.filter_file) if unwanted.filter_file else unwanted.filter
    if curve and (curve[0][0] > band_mhz[0] + 1e-9 or curve[-1][0] < band_mhz[1] - 1e-9):
        raise InputError(
            f"The filter is given from {curve[0][0]:g} to {curve[-1][0]:g} MHz, but the telescope's band is "
            f"{band_mhz[0]:g} to {band_mhz[1]:g} MHz. Give the filter over all of it, by frequency and not by offset."
        )
    return curve or ((0.0, unwanted.filter_db or 0.0),)


def service_of(study: PfdStudy) -> str:
    transmitter = study.transmitter
    if transmitter.service or not study.band_pair:
        return transmitter.service or "bss"
    lowest_mhz = (transmitter.frequency_mhz or 0) - (transmitter.bandwidth_mhz or 0) / 2
    if study.band_pair == "2655/2690" and lowest_mhz > _BSS_ENDS_MHZ - 1e-6:
        return "fss"
    return {"mobile-satellite": "mss", "fixed-satellite": "fss"}.get(BAND_PAIRS[study.band_pair].service, "bss")


def assigned_band_mhz(study: PfdStudy, low_mhz: float, high_mhz: float) -> tuple[float, float]:
    """Round a carrier with these edges: the study's band, else that of the band pair that it is in, else its own."""
    if given := study.transmitter.assigned_band_mhz:
        if low_mhz < given[0] - 1e-6 or high_mhz > given[1] + 1e-6:
            raise InputError(
                f"The carrier, {low_mhz:g} to {high_mhz:g} MHz, is not inside transmitter.assigned_band_mhz. "
                "Correct one of them."
            )
        return given
    for name in [study.band_pair] if study.band_pair else BAND_PAIRS:
        first_mhz, last_mhz = BAND_PAIRS[name].satellite_mhz
        if first_mhz < high_mhz and low_mhz < last_mhz and not unused_pair(name, study.telescope.frequency_mhz or 0.0):
            if name == "2655/2690" and service_of(study) == "bss" and high_mhz < _BSS_ENDS_MHZ + 1e-6:
                last_mhz = _BSS_ENDS_MHZ
            return min(first_mhz, low_mhz), max(last_mhz, high_mhz)
    return low_mhz, high_mhz


def _default_spectrum(
    study: PfdStudy, carrier: Emission, band_mhz: tuple[float, float], curve: Curve, warnings: list[Caution]
) -> Spectrum:
    """The service's out-of-band mask (§13.4.1), then Appendix 3's level, which the carrier's density does not cap."""
    centre_mhz, width_mhz, service = (
        study.transmitter.frequency_mhz or 0.0,
        carrier.bandwidth_khz / 1000,
        service_of(study),
    )
    slope, top_dbw = _MASK_SLOPES[service], carrier.density_dbw_4khz
    total_dbw = top_dbw + db(carrier.bandwidth_khz / REFERENCE_KHZ)
    level_dbw = total_dbw - (suppression_db := appendix3_suppression_db(total_dbw))
    # §13.4.1.2: F counts from the edge of the assigned band, as if the carrier lay against it.
    first_mhz, last_mhz = assigned_band_mhz(study, centre_mhz - width_mhz / 2, centre_mhz + width_mhz / 2)
    lowest_centre_mhz, highest_centre_mhz = first_mhz + width_mhz / 2, last_mhz - width_mhz / 2
    # In units of half the bandwidth, the offset from such a carrier's centre is F/50 + 1.
    mask_ends = min(_SPURIOUS_FROM_PERCENT / 50 + 1, max(1.0, 10 ** ((top_dbw - level_dbw) / slope)))
    slots = carrier.bandwidth_khz / 2 / REFERENCE_KHZ

    def upper_side_w(low: Floats, high: Floats) -> Floats:
        power = 1 - slope / 10
        masked = (np.clip(high, 1, mask_ends) ** power - np.clip(low, 1, mask_ends) ** power) / power
        spurious = np.maximum(high, mask_ends) - np.maximum(low, mask_ends)
        return slots * (10 ** (top_dbw / 10) * masked + 10 ** (level_dbw / 10) * spurious)

    def unfiltered_w(low_mhz: Floats, high_mhz: Floats) -> Floats:
        inside_mhz = np.clip(high_mhz, first_mhz, last_mhz) - np.clip(low_mhz, first_mhz, last_mhz)
        above = (2 * (edge_mhz - highest_centre_mhz) / width_mhz for edge_mhz in (low_mhz, high_mhz))
        below = (2 * (lowest_centre_mhz - edge_mhz) / width_mhz for edge_mhz in (high_mhz, low_mhz))
        return 10 ** (top_dbw / 10) * 1000 * inside_mhz / REFERENCE_KHZ + upper_side_w(*above) + upper_side_w(*below)

    description = f"RR Appendix 3: {suppression_db:.1f} dBc, so {level_dbw:.1f} dBW in 4 kHz"
    gap_mhz = max(band_mhz[0] - highest_centre_mhz, lowest_centre_mhz - band_mhz[1])
    if 2 * gap_mhz / width_mhz < mask_ends and mask_ends > 1:
        mask = f"the {service.upper()} mask, {slope:g} log(F/50 + 1) dB"
        description = f"{mask} outside {first_mhz:g} to {last_mhz:g} MHz, then {description}"
        unchecked = " That mask is not checked against the text of SM.1541." * (service != "bss")
        fact = (
            "The telescope's band starts within 2 bandwidths of the assigned band, so the general out-of-band mask "
            f"of the {service.upper()} is used (transmitter.service).{unchecked}"
        )
        warnings.append(Caution("general_mask", fact, "Give the satellite's own mask under [unwanted]."))
    return Spectrum(
        description=description,
        unfiltered_w=unfiltered_w,
        filter=curve,
        corners_mhz=(
            centre_mhz,
            *(lowest_centre_mhz - side * width_mhz / 2 for side in (1, mask_ends)),
            *(highest_centre_mhz + side * width_mhz / 2 for side in (1, mask_ends)),
        ),
        in_band_dbw_hz=top_dbw - db(REFERENCE_KHZ * 1000),
        warnings=tuple(warnings),
    )


def spectrum_of(study: PfdStudy, band_mhz: tuple[float, float]) -> Spectrum:
    """At the antenna's input, unless the study gives an unwanted e.i.r.p."""
    unwanted, filter_curve = study.unwanted, _filter_of(study, band_mhz)
    known_dbw = unwanted.power_dbw if unwanted.eirp_dbw is None else unwanted.eirp_dbw
    if known_dbw is not None and unwanted.bandwidth_khz:
        w_per_mhz = 10 ** (known_dbw / 10) / unwanted.bandwidth_khz * 1000
        return Spectrum(
            description=f"{known_dbw:g} dBW in {unwanted.bandwidth_khz:g} kHz, flat over the band",
            unfiltered_w=lambda low_mhz, high_mhz: w_per_mhz * (high_mhz - low_mhz),
            filter=filter_curve,
            warnings=warnings_of(filter_curve),
        )
    centre_mhz, width_mhz = study.transmitter.frequency_mhz, study.transmitter.bandwidth_mhz
    if centre_mhz is None or width_mhz is None:
        raise InputError("The carrier is incomplete. Give transmitter.frequency_mhz and bandwidth_mhz, or a band_pair.")
    density_dbw_hz = in_band_density_dbw_hz(study.transmitter, altitude_km(study))
    top_dbw, warnings = density_dbw_hz + db(REFERENCE_KHZ * 1000), list(warnings_of(filter_curve))
    gap_mhz = max(band_mhz[0] - centre_mhz, centre_mhz - band_mhz[1])
    if gap_mhz < width_mhz / 2 - 1e-9:
        fact = "The carrier itself overlaps the telescope's band, and that part of it is counted in full."
        warnings.append(Caution("carrier_in_band", fact))
    if mask := read_relative_mask(unwanted.mask_file) if unwanted.mask_file else unwanted.mask:
        description = f"a mask of {len(mask)} points"
        warnings += warnings_of(mask)
        if mask[-1][0] < width_mhz / 2:
            raise InputError("The mask ends inside the carrier. Give its offsets in MHz from the carrier's centre.")
        if mask[-1][0] < max(abs(edge_mhz - centre_mhz) for edge_mhz in band_mhz):
            fact = f"The mask ends {mask[-1][0]:g} MHz from the carrier. Its last level is used beyond."
            warnings.append(Caution("short_mask", fact))
    elif unwanted.suppression_db is not None:
        description = f"{unwanted.suppression_db:g} dB below the in-band density"
        mask = ((width_mhz / 2, unwanted.suppression_db),)
    else:
        return _default_spectrum(study, Emission(1000 * width_mhz, top_dbw), band_mhz, filter_curve, warnings)
    emission = Emission(1000 * width_mhz, top_dbw, tuple((1000 * mhz, top_dbw - below_db) for mhz, below_db in mask))

    def unfiltered_w(low_mhz: Floats, high_mhz: Floats) -> Floats:
        offsets_khz = 1000 * (low_mhz - centre_mhz), 1000 * (high_mhz - centre_mhz)
        return emission.carrier_w(*offsets_khz) + emission.unwanted_w(*offsets_khz)

    return Spectrum(
        description=description,
        unfiltered_w=unfiltered_w,
        filter=filter_curve,
        corners_mhz=tuple(centre_mhz + side * mhz for mhz in (0, *dict(mask)) for side in (-1, 1)),
        in_band_dbw_hz=density_dbw_hz,
        warnings=tuple(warnings),
    )
