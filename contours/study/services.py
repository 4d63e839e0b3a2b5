"""The tables of the general and uplink methods: any transmitter, any receiver and its criteria.

Every setting starts blank, so that a preset or a default can fill it in and be named as its source.
"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, create_model, model_validator

from contours.study.base import Section, at_most_one, given_keys
from contours.study.sections import AntennaSettings
from stations.base_station_settings import ArraySettings
from stations.names import PatternName

MAX_CRITERIA = 32
_MOST_POINTS = 500

AntennaKind = Literal["constant", "sector", "array", "dish", "measured"]
LIMIT_KEYS = ("level_dbw", "i_over_n_db", "pfd_dbw_m2", "field_strength_dbuv_m", "blocking_dbm")
MASK_KEYS = ("mask", "mask_file", "edge_mask")
POWER_KEYS = ("power_dbm", "eirp_dbm", "field_strength_dbuv_m")
_AIM = ("tilt_deg", "panel_offset_deg")
_SECTOR = ("azimuth_width_deg", "elevation_width_deg", "electrical_tilt_deg", "side_lobes", "side_lobe_factors")
# The keys of [transmitter] that describe each kind of antenna.
ANTENNA_KEYS: dict[AntennaKind, tuple[str, ...]] = {
    "constant": ("gain_dbi",),
    "measured": ("pattern_file", "gain_distribution_file", *_AIM),
    "sector": ("gain_dbi", *_SECTOR, *_AIM),
    "dish": ("gain_dbi", "pattern", "diameter_m", "pattern_file", *_AIM),
    "array": (*(f"array.{name}" for name in ArraySettings.model_fields), *_AIM),
}
EVERY_ANTENNA_KEY = tuple(dict.fromkeys(key for keys in ANTENNA_KEYS.values() for key in keys))


def _rising(band_mhz: tuple[float, float]) -> tuple[float, float]:
    if not 30 <= band_mhz[0] < band_mhz[1] <= 100_000:
        raise ValueError(f"it is {list(band_mhz)}. Give the lower edge, then the upper, in MHz: [3700, 4200].")
    return band_mhz


def _from_the_edge(mask: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    offsets = [offset for offset, _ in mask]
    if mask and (offsets[0] != 0 or offsets != sorted(offsets) or not 0 < offsets[-1] <= 100_000):
        raise ValueError(
            "its offsets must rise from 0, which is the channel's edge. Give each before its level: "
            "[[0, -5], [20, -5], [20, -13], [400, -13]]."
        )
    if not all(-200 <= level <= 100 for _, level in mask):
        raise ValueError("a level is outside −200 to 100 dBm/MHz. Give each offset before its level.")
    return mask


BandMhz = Annotated[tuple[float, float], AfterValidator(_rising)]
EdgeMask = Annotated[tuple[tuple[float, float], ...], Field(max_length=_MOST_POINTS), AfterValidator(_from_the_edge)]


class ZoneAntennaSettings(AntennaSettings):
    """The station's antenna pattern."""

    gain_dbi: float | None = Field(None, ge=-50, le=100, description="General and uplink: a constant gain, such as 0.")


class CriterionEntry(Section):
    """A limit on the interference, given in one of five ways. Of several criteria, the worst decides."""

    name: str | None = Field(None, min_length=1, max_length=80, description="What results call it.")
    level_dbw: float | None = Field(None, ge=-300, le=0, description="Power received in the reference bandwidth.")
    i_over_n_db: float | None = Field(None, ge=-60, le=60, description="Interference over the receiver's noise.")
    pfd_dbw_m2: float | None = Field(None, ge=-300, le=60, description="Power flux density; takes no antenna gain.")
    field_strength_dbuv_m: float | None = Field(None, ge=-150, le=200, description="R.m.s.; takes no antenna gain.")
    blocking_dbm: float | None = Field(
        None, ge=-150, le=60, description="All the power that passes the receiver's filter, at any frequency."
    )
    noise_temperature_k: float | None = Field(
        None, gt=0, le=1e6, description="For I/N, if not receiver.noise_temperature_k."
    )
    reference_bandwidth_mhz: float | None = Field(None, gt=0, le=10_000, description="The bandwidth of the limit.")
    time_percent: float = Field(ge=0.001, le=50, description="How often the limit may be exceeded.")
    band_mhz: BandMhz | None = Field(None, description="Where it applies, if not in the receiver's band.")

    @model_validator(mode="after")
    def _one_limit(self) -> Self:
        at_most_one(self, *LIMIT_KEYS)
        if not given_keys(self, *LIMIT_KEYS):
            raise ValueError(f"it has no limit. Give one of {', '.join(LIMIT_KEYS)}.")
        if self.noise_temperature_k and self.i_over_n_db is None:
            raise ValueError("noise_temperature_k is only for i_over_n_db. Remove it.")
        if self.blocking_dbm is None and self.reference_bandwidth_mhz is None:
            raise ValueError("reference_bandwidth_mhz is missing. Add the bandwidth in which the limit is stated.")
        if self.blocking_dbm is not None and self.reference_bandwidth_mhz:
            raise ValueError("blocking_dbm is a total power. Remove reference_bandwidth_mhz.")
        return self


class ReceiverSettings(Section):
    """What lies behind the antenna of the station, or of an uplink's victim."""

    noise_temperature_k: float | None = Field(None, gt=0, le=1e6, description="For criteria that are an I/N.")
    filter: tuple[tuple[float, float], ...] = Field(
        (), max_length=_MOST_POINTS, description="Pairs of MHz and dB of attenuation, joined by straight lines."
    )
    filter_file: Path | None = Field(None, description="The same as a table of frequency_mhz and attenuation_db.")

    @model_validator(mode="after")
    def _one_filter(self) -> Self:
        at_most_one(self, "filter", "filter_file")
        return self


class VictimSettings(Section):
    """The receiver that an uplink must protect, wherever it stands."""

    height_m: float | None = Field(None, ge=0.1, le=1000, description="Above the ground.")
    gain_dbi: float | None = Field(None, ge=-50, le=100, description="Towards the station. A pfd needs none.")
    band_mhz: BandMhz | None = Field(None, description="The band that it receives; by default the station's channel.")
    line_file: Path | None = Field(None, description="A border, or any lines or outlines, to find the worst point on.")
    line_step_m: float | None = Field(None, ge=10, le=10_000, description="Between tested points of the line.")


class EmissionSettings(Section):
    """What is sent. Give the power in one of three ways."""

    power_dbm: float | None = Field(None, ge=-150, le=120, description="At the antenna's input, over bandwidth_mhz.")
    eirp_dbm: float | None = Field(None, ge=-150, le=170, description="Peak e.i.r.p. over bandwidth_mhz.")
    field_strength_dbuv_m: float | None = Field(None, ge=-50, le=200, description="R.m.s., over bandwidth_mhz.")
    field_distance_m: float | None = Field(None, gt=0, le=10_000, description="Where that field is measured.")
    feeder_loss_db: float | None = Field(None, ge=0, le=60, description="Taken off power_dbm.")
    bandwidth_mhz: float | None = Field(None, gt=0, le=10_000, description="Over which the power is spread.")
    frequency_ghz: float | None = Field(None, ge=0.03, le=100, description="The channel's centre, if not the study's.")
    fills_band: bool | None = Field(None, description="Noise with that power in every bandwidth_mhz, and no channel.")
    mask: tuple[tuple[float, float], ...] = Field(
        (), max_length=_MOST_POINTS, description="Pairs of MHz from the channel's centre and dB below its density."
    )
    mask_file: Path | None = Field(None, description="The same as a table of offset_mhz and attenuation_db.")
    edge_mask: EdgeMask | None = Field(
        None, description="Pairs of MHz from the channel's edge and dBm/MHz, whatever its power. [] drops a preset's."
    )
    edge_mask_unit: Literal["mhz", "percent"] | None = Field(
        None, description="Of those offsets, if they are not MHz but a percentage of the channel's width."
    )
    edge_mask_band_mhz: BandMhz | None = Field(None, description="A band across which that mask's last level holds.")
    spurious_dbm: float | None = Field(None, ge=-200, le=100, description="Level beyond the channel and any mask.")
    spurious_bandwidth_mhz: float | None = Field(None, gt=0, le=10_000, description="The bandwidth of that level.")
    spurious_reference: Literal["trp", "eirp"] | None = Field(
        None, description="Whether it and edge_mask are total radiated power, to which gain adds, or peak e.i.r.p."
    )
    spurious_band_mhz: BandMhz | None = Field(None, description="Where that level is known, if not everywhere.")

    @model_validator(mode="after")
    def _one_power(self) -> Self:
        at_most_one(self, *POWER_KEYS)
        at_most_one(self, *MASK_KEYS)
        return self


def _blank(name: str) -> tuple[Any, Any]:
    """A field of `ArraySettings` with its limits and its description, but no default."""
    field = ArraySettings.model_fields[name]
    kind: Any = field.rebuild_annotation()
    if field.default == ():
        return kind, Field((), description=field.description)
    return kind | None, Field(None, description=field.description)


if TYPE_CHECKING:
    ArraySection = Section
else:
    ArraySection = create_model(
        "ArraySection",
        __base__=Section,
        __doc__="An M.2101 array. The defaults are the example of SA.2142.",
        __module__=__name__,
        **{name: _blank(name) for name in ArraySettings.model_fields},
    )


class TransmitterSettings(EmissionSettings):
    """The interferer. Give its power in one of three ways."""

    height_m: float | None = Field(None, ge=0.1, le=1000, description="Of the antenna, above the ground.")
    tuning_range_mhz: BandMhz | None = Field(
        None, description="Within which a cure may move the channel. By default, 20 % of its frequency either way."
    )
    antenna: AntennaKind | None = Field(None, description="The default follows from the other settings.")
    gain_dbi: float | None = Field(None, ge=-50, le=100, description="Peak gain of a constant antenna, sector or dish.")
    tilt_deg: float | None = Field(None, ge=-90, le=90, description="Mechanical tilt; negative is down.")
    panel_offset_deg: float | None = Field(
        None, ge=-180, le=180, description="Bearing of the station from the antenna's own; 0 faces the station."
    )
    azimuth_width_deg: float | None = Field(None, ge=1, le=180, description="Sector: horizontal 3 dB width.")
    elevation_width_deg: float | None = Field(None, ge=0.5, le=180, description="Sector: vertical 3 dB width.")
    electrical_tilt_deg: float | None = Field(None, ge=-45, le=45, description="Sector: negative is down.")
    side_lobes: Literal["peak", "average"] | None = Field(None, description="Sector: for one interferer, or a sum.")
    side_lobe_factors: tuple[Annotated[float, Field(ge=0, le=1)], ...] = Field(
        (), max_length=3, description="Sector: k, kh and kv of F.1336."
    )
    pattern: PatternName | None = Field(None, description="Dish: its reference pattern.")
    diameter_m: float | None = Field(None, gt=0, le=1000, description="Dish: its diameter.")
    pattern_file: Path | None = Field(None, description='A measured panel or, with antenna = "dish", a measured dish.')
    gain_distribution_file: Path | None = Field(None, description="Measured gain against the time it is exceeded.")
    building: Literal["traditional", "thermally-efficient"] | None = Field(
        None, description="Indoors: the kind of building, for the entry loss of P.2109."
    )
    building_percent: float | None = Field(
        None, gt=0, lt=100, description="Indoors: the share of buildings with less loss. Small is cautious."
    )
    array: ArraySection = ArraySection()
