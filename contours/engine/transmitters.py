"""The study's transmitter, and those that the rows of a list make of it."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from contours.core.caution import Caution, not_used
from contours.core.errors import InputError
from contours.engine.aimed_gains import Aims
from contours.engine.antennas import AntennaMaker
from contours.engine.receiver import Receiver
from contours.engine.receivers import curve_of
from contours.engine.transmitter import (
    Transmitter,
    flat_spectrum,
    height_sets_gain,
    no_mask_warnings,
    station_offset_deg,
    transmitter_of,
)
from contours.inputs.curves import pattern_frequencies_mhz
from contours.inputs.patterns import check_frequency
from contours.study.services import POWER_KEYS, TransmitterSettings
from propagation.arrays import Floats
from stations.spectrum import EVERYWHERE, Band

if TYPE_CHECKING:
    import pandas

_KINDS_KEPT = 20_000
_CLEARANCE_M = 1.5  # of a mast above its terminals
_LOWEST_MAST_M = 3.0


class Kind(NamedTuple):
    """All that sites must share to be judged together, with None for what is the study's.

    `gain_height_m` is a mast's height only where that changes the antenna's gain.
    """

    frequency_ghz: float | None = None
    bandwidth_mhz: float | None = None
    gain_height_m: float | None = None
    has_power: bool = False


class FarEnds:
    """What stands at the sites of a list. Here it is the `usual` one at each, and a row gives only its height."""

    has_aim = False
    lowest_mast_m: float | None = None  # that a cure may ask for
    tuning_range_mhz: Band | None = None  # likewise

    def __init__(self, usual: Transmitter, antenna_label: str) -> None:
        self.usual, self.antenna_label = usual, antenna_label  # the label is that of the antenna that transmits

    def kinds(self, sites: "pandas.DataFrame") -> list[Kind]:
        return [Kind()] * len(sites)

    def kind_at(self, height_m: float | None, frequency_ghz: float | None) -> Kind:
        """Of the study's own, on another mast or channel."""
        return Kind()

    def of_kind(self, kind: Kind) -> Transmitter:
        """Its power is a reference, from which each site's own differs."""
        return self.usual

    def check_antenna(self, kind: Kind) -> None:
        """Refuse a kind whose channel the antenna does not serve."""

    def eirp_dbm(self, sites: "pandas.DataFrame") -> Floats:
        return np.full(len(sites), self.usual.eirp_dbm)

    def height_m(self, sites: "pandas.DataFrame") -> Floats:
        return _or(sites["height_m"], self.usual.height_m)

    def aims(self, sites: "pandas.DataFrame", station_azimuth_deg: Floats) -> Aims:
        return Aims(np.zeros(len(sites)), np.zeros(len(sites)))

    @property
    def usual_aim(self) -> tuple[float, float]:
        return 0.0, 0.0

    def unused_columns(self, sites: "pandas.DataFrame", receiver: Receiver) -> list[Caution]:
        keys = ("power_dbm", "eirp_dbm", "frequency_ghz", "bandwidth_mhz", "azimuth_deg", "tilt_deg")
        unused = [key for key in keys if _is_stated(sites, key)]
        why = "in an uplink the sites are victims, and only their positions and heights count"
        return [not_used(f"the sites' {', '.join(unused)}", why)] if unused else []


class Transmitters(FarEnds):
    """Each row changes what it states of the study's transmitter.

    With `every_channel_mhz`, which is the reference bandwidth, one that states no frequency is on every channel. If
    the receiver `has_no_band`, so is every other.
    """

    def __init__(
        self,
        settings: TransmitterSettings,
        frequency_ghz: float,
        *,
        clutter_db: float = 0.0,
        every_channel_mhz: float | None = None,
        has_no_band: bool = False,
        is_quick: bool = False,
    ) -> None:
        self.settings, self._frequency_ghz, self._clutter_db = settings, frequency_ghz, clutter_db
        self._every_channel_mhz, self._has_no_band = every_channel_mhz, has_no_band
        self.antennas = AntennaMaker(settings, settings.frequency_ghz or frequency_ghz, is_quick=is_quick)
        self.warnings = list(self.antennas.warnings)
        self._mask = curve_of(settings.mask, settings.mask_file, "mask", self.warnings)
        self._pattern_mhz = pattern_frequencies_mhz(settings.pattern_file) if settings.pattern_file else []
        self._made = lru_cache(_KINDS_KEPT)(self._of_kind)
        self._terminal_m = dict(settings.array)["terminal_height_m"] or 0.0
        self.has_aim = settings.antenna != "constant" and not settings.gain_distribution_file
        self.lowest_mast_m = max(_LOWEST_MAST_M, self._terminal_m + _CLEARANCE_M)
        self.tuning_range_mhz = settings.tuning_range_mhz
        super().__init__(self._transmitter(settings, settings.height_m), self.antennas.label)

    def kinds(self, sites: "pandas.DataFrame") -> list[Kind]:
        settings, height_m = self.settings, self.height_m(sites)
        gain_height_m = np.where(self._sets_gain(height_m), height_m, np.nan)
        has_power = ~np.isnan(_or(sites["eirp_dbm"], sites["power_dbm"].to_numpy()))
        numbers = (sites["frequency_ghz"].to_numpy(), sites["bandwidth_mhz"].to_numpy(), gain_height_m)
        columns = (np.where(np.isnan(each), np.array(None), each).tolist() for each in numbers)
        if self.usual.carrier and not settings.fills_band:  # a row's power then changes nothing but the level
            has_power = np.zeros(len(sites), bool)
        return list(map(Kind._make, zip(*columns, has_power.tolist(), strict=True)))

    def kind_at(self, height_m: float | None, frequency_ghz: float | None) -> Kind:
        return Kind(frequency_ghz, None, height_m if height_m and self._sets_gain(np.array(height_m)) else None)

    def _sets_gain(self, height_m: Floats) -> NDArray[np.bool_]:
        """A mast under its terminals is a kind of its own too, so that making it says what is wrong."""
        is_own = height_sets_gain(vars(self.settings.array)) | (height_m <= self._terminal_m)
        return is_own & (self.settings.antenna == "array")

    def of_kind(self, kind: Kind) -> Transmitter:
        return self.usual if kind == Kind() else self._made(kind)

    def check_antenna(self, kind: Kind) -> None:
        if (path := self.settings.pattern_file) and not self.settings.fills_band:
            check_frequency(self._pattern_mhz, path, kind.frequency_ghz)

    def eirp_dbm(self, sites: "pandas.DataFrame") -> Floats:
        """Over each row's own bandwidth."""
        gain_db = self.antennas.at_height(self.settings.height_m)[0].peak_gain_dbi - (self.settings.feeder_loss_db or 0)
        stated_dbm = _or(sites["eirp_dbm"], sites["power_dbm"].to_numpy() + gain_db)
        bandwidth_mhz = _or(sites["bandwidth_mhz"], self.settings.bandwidth_mhz or math.nan)
        spread_db = np.nan_to_num(10 * np.log10(bandwidth_mhz / sites["power_bandwidth_mhz"].to_numpy()))
        return _or(stated_dbm + spread_db, self.usual.eirp_dbm)

    def aims(self, sites: "pandas.DataFrame", station_azimuth_deg: Floats) -> Aims:
        offset_deg, tilt_deg = self.usual_aim
        own_deg = station_offset_deg(station_azimuth_deg, sites["azimuth_deg"].to_numpy())
        own_deg = np.where(sites["is_omni"].to_numpy(), 0.0, own_deg)
        return Aims(_or(own_deg, offset_deg), _or(sites["tilt_deg"], tilt_deg))

    @property
    def usual_aim(self) -> tuple[float, float]:
        return self.settings.panel_offset_deg or 0.0, self.settings.tilt_deg or 0.0

    def unused_columns(self, sites: "pandas.DataFrame", receiver: Receiver) -> list[Caution]:
        settings, warnings = self.settings, []
        if not self.has_aim and (_is_stated(sites, "azimuth_deg") or _is_stated(sites, "tilt_deg")):
            fact = "The sites' azimuths and tilts are not used, since the transmitter's gain has no direction."
            warnings.append(Caution("not_used", fact))
        if settings.antenna == "constant" and not settings.gain_dbi and _is_stated(sites, "power_dbm"):
            fact = "The sites' conducted powers are radiated at 0 dBi."
            warnings.append(Caution("no_gain", fact, "Give e.i.r.p.s, or transmitter.gain_dbi."))
        if settings.fills_band and _is_stated(sites, "frequency_ghz"):
            fact = "The sites' frequencies are not used, since the transmitter fills the band."
            warnings.append(Caution("not_used", fact))
        elif receiver.band_ghz is None and _is_stated(sites, "frequency_ghz"):
            fact = "The station's band is not known, so every site is co-channel."
            warnings.append(Caution("unknown_band", fact, "Give station.band_mhz."))
        elif not settings.fills_band:
            frequency_ghz = _or(sites["frequency_ghz"], self.usual.frequency_ghz or math.nan)
            bandwidth_mhz = _or(sites["bandwidth_mhz"], self.usual.bandwidth_mhz)
            warnings += no_mask_warnings(settings, receiver, frequency_ghz, bandwidth_mhz)
        return warnings

    def _of_kind(self, kind: Kind) -> Transmitter:
        usual, changes = self.settings, dict[str, float | None]()
        if kind.frequency_ghz and not self._has_no_band:
            changes["frequency_ghz"] = kind.frequency_ghz
        if kind.bandwidth_mhz and (kind.has_power or not usual.fills_band):  # or the noise would be spread thinner
            changes["bandwidth_mhz"] = kind.bandwidth_mhz
        if kind.has_power:
            if not (kind.bandwidth_mhz or usual.bandwidth_mhz):
                raise InputError(
                    "It has a power but no bandwidth. Give a bandwidth column or transmitter.bandwidth_mhz."
                )
            changes |= dict.fromkeys(POWER_KEYS) | {"eirp_dbm": self.usual.eirp_dbm}
        return self._transmitter(usual.model_copy(update=changes), kind.gain_height_m or usual.height_m)

    def _transmitter(self, settings: TransmitterSettings, height_m: float | None) -> Transmitter:
        antennas = self.antennas.at_height(height_m)
        # The study's mask is for its own channel, and keeps its distance from the edge of any other.
        wider_mhz = (settings.bandwidth_mhz or 0) - (self.settings.bandwidth_mhz or settings.bandwidth_mhz or 0)
        mask = self._mask and tuple((max(0.0, mhz + wider_mhz / 2), db) for mhz, db in self._mask)
        made = transmitter_of(
            settings, mask, antennas, height_m=height_m or math.nan, frequency_ghz=self._frequency_ghz
        )
        if self._every_channel_mhz and not settings.frequency_ghz:
            radiated_dbm = made.eirp_dbm - made.antenna.peak_gain_dbi
            carrier = flat_spectrum(EVERYWHERE, radiated_dbm, max(made.bandwidth_mhz, self._every_channel_mhz))
            made = replace(made, carrier=carrier, frequency_ghz=None)
        building = (settings.building, settings.building_percent or math.nan) if settings.building else None
        return replace(made, building=building, clutter_db=self._clutter_db)


def _is_stated(sites: "pandas.DataFrame", name: str) -> bool:
    return not np.isnan(sites[name].to_numpy()).all()


def _or(stated: "pandas.Series | Floats", usual: Floats | float) -> Floats:
    values = np.asarray(stated, float)
    return np.where(np.isnan(values), usual, values)
