"""The study of one satellite's unwanted emissions."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from contours.methods.satellites.band_pairs import BandPairName
from contours.methods.satellites.studies import SatelliteStudy
from contours.study.base import Longitude, Section, at_most_one, given_keys
from contours.study.sections import StationSettings
from stations.ra769 import STANDARD_INTEGRATION_S, Mode

Attenuation = Annotated[float, Field(ge=0, le=200)]
Curve = tuple[tuple[Annotated[float, Field(ge=0)], Attenuation], ...]
# Each description of the power, with the keys that it needs and those that it may have.
POWER_KEYS = {
    "eirp_density_dbw_hz": ((), ()),
    "amplifier_w": ((), ("back_off_db", "feeder_loss_db")),
    "pfd_dbw_m2": (("pfd_bandwidth_khz",), ("pfd_distance_km", "feeder_loss_db")),
    "total_power_w": (("beams", "assigned_bandwidth_mhz"), ("reuse", "back_off_db")),
}


class PfdTelescope(Section):
    """What the telescope observes, which sets the levels of RA.769."""

    frequency_mhz: float | None = Field(None, ge=100, le=50_000, description="Any frequency in the protected band.")
    mode: Mode | None = Field(None, description="Judge only this kind of observation. By default, all that are listed.")
    bandwidth_khz: float | None = Field(None, ge=0.001, le=1e7, description="If not that of RA.769. Needs a mode.")
    system_temperature_k: float | None = Field(None, gt=0, le=1e6, description="TA + TR, for the formula of RA.769.")
    integration_s: float = Field(STANDARD_INTEGRATION_S, ge=1, le=1e5, description="The length of one period.")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.bandwidth_khz and not self.mode:
            raise ValueError("bandwidth_khz belongs to one kind of observation. Add mode = 'line' or 'continuum'.")
        return self


class Satellite(Section):
    """Where the satellite is."""

    name: str | None = Field(None, max_length=200, description="A label.")
    gso_longitude_deg: Longitude | None = Field(None, description="Of a geostationary satellite, east positive.")
    altitude_km: float | None = Field(None, ge=100, le=500_000, description="Of any other, taken to be overhead.")
    atmosphere_loss_db: Attenuation = Field(0.0, description="On the way down, in the telescope's band.")


class Transmitter(Section):
    """The wanted emission. Its power is described in one of the four ways of Report ITU-R SM.2091, eq. 1 to 4."""

    frequency_mhz: float | None = Field(None, ge=1, le=300_000, description="The centre of the carrier.")
    bandwidth_mhz: float | None = Field(None, ge=1e-6, le=10_000, description="Its necessary bandwidth.")
    assigned_band_mhz: tuple[float, float] | None = Field(
        None, description="[low, high]. The out-of-band mask starts at its edges. By default the band pair's."
    )
    service: Literal["bss", "fss", "mss"] | None = Field(
        None, description="Chooses the out-of-band mask. By default the band pair's, else bss, the wider mask."
    )
    gain_dbi: float | None = Field(None, ge=-50, le=90, description="Gt, the antenna's gain in this band.")
    eirp_density_dbw_hz: float | None = Field(None, ge=-200, le=60, description="Eq. 1: the e.i.r.p. density.")
    amplifier_w: float | None = Field(None, ge=1e-6, le=1e6, description="Eq. 2: the amplifier's rated power.")
    pfd_dbw_m2: float | None = Field(None, ge=-300, le=-30, description="Eq. 3: the pfd on the ground.")
    pfd_bandwidth_khz: float | None = Field(None, ge=0.001, le=1e7, description="The bandwidth of that pfd.")
    pfd_distance_km: float | None = Field(None, ge=100, le=510_000, description="Its range. By default, the altitude.")
    total_power_w: float | None = Field(None, ge=1e-6, le=1e6, description="Eq. 4: the power of all the beams.")
    beams: int | None = Field(None, ge=1, le=100_000, description="How many beams share it.")
    assigned_bandwidth_mhz: float | None = Field(None, ge=1e-6, le=10_000, description="Of all the beams.")
    reuse: float | None = Field(None, ge=1, le=1000, description="Into how many parts that is split. By default 1.")
    back_off_db: Attenuation | None = Field(None, description="Output back-off. By default 0.")
    feeder_loss_db: Attenuation | None = Field(None, description="From amplifier to antenna. By default 0.")

    @model_validator(mode="after")
    def _one_description(self) -> Self:
        if self.assigned_band_mhz and not 0 < self.assigned_band_mhz[0] < self.assigned_band_mhz[1]:
            raise ValueError("assigned_band_mhz must rise. Give it as [low, high], in MHz.")
        at_most_one(self, *POWER_KEYS)
        for key in given_keys(self, *POWER_KEYS):
            needed, optional = POWER_KEYS[key]
            if missing := [name for name in needed if getattr(self, name) is None]:
                raise ValueError(f"{key} needs {' and '.join(missing)}. Add it.")
            others = (name for keys in POWER_KEYS.values() for name in keys[0] + keys[1])
            if unused := [name for name in given_keys(self, *others) if name not in needed + optional]:
                raise ValueError(f"{unused[0]} does not apply to a power given as {key}. Remove it.")
        return self


class Unwanted(Section):
    """What reaches the telescope's band. With no mask or level, the service's mask and RR Appendix 3 do."""

    mask: Curve = Field((), description="[MHz from the carrier's centre, dB below its density], on straight lines.")
    mask_file: Path | None = Field(None, description="The same, with columns offset_mhz and attenuation_db.")
    suppression_db: Attenuation | None = Field(None, description="A flat mask.")
    power_dbw: float | None = Field(None, ge=-300, le=60, description="A known level at the antenna's input.")
    eirp_dbw: float | None = Field(None, ge=-300, le=90, description="A known level towards the telescope.")
    bandwidth_khz: float | None = Field(None, ge=0.001, le=1e7, description="The bandwidth of a known level.")
    filter_db: Attenuation | None = Field(None, description="A filter's attenuation, on top of any of those.")
    filter: Curve = Field((), description="The same as [MHz, dB], on straight lines.")
    filter_file: Path | None = Field(None, description="The same, with columns frequency_mhz and attenuation_db.")
    gain_dbi: float | None = Field(
        None, ge=-50, le=90, description="Towards the telescope, in its band. By default, transmitter.gain_dbi."
    )

    @model_validator(mode="after")
    def _one_way_each(self) -> Self:
        at_most_one(self, "mask", "mask_file", "suppression_db", "power_dbw", "eirp_dbw")
        at_most_one(self, "filter_db", "filter", "filter_file")
        if self.is_known != (self.bandwidth_khz is not None):
            raise ValueError("bandwidth_khz goes with power_dbw or eirp_dbw. Give both, or neither.")
        if self.eirp_dbw is not None and self.gain_dbi is not None:
            raise ValueError("eirp_dbw already holds the antenna's gain. Remove gain_dbi.")
        for name, curve in (("mask", self.mask), ("filter", self.filter)):
            if (mhz := [point[0] for point in curve]) != sorted(mhz):
                raise ValueError(f"the {name}'s frequencies must rise. Give each point as [MHz, dB].")
        return self

    @property
    def is_known(self) -> bool:
        return self.power_dbw is not None or self.eirp_dbw is not None


class PfdStudy(SatelliteStudy):
    method: Literal["pfd"] = Field("pfd", description="The command that this study is for.")
    band_pair: BandPairName | None = Field(None, description="A preset for the two bands.")
    station: StationSettings = StationSettings()
    telescope: PfdTelescope = PfdTelescope()
    satellite: Satellite = Satellite()
    transmitter: Transmitter = Transmitter()
    unwanted: Unwanted = Unwanted()
