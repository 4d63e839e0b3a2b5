"""The [mss] table: what an operator supplies under Annex 4, and how the simulation is run."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from contours.study.base import OneOrMore, Section

MAX_CHANNELS = 1000
MAX_SLOTS = 100_000
MAX_TRIALS = 2_000_000

Reference = Literal["antenna-input", "eirp"]
Points = tuple[tuple[float, float], ...]
Frequency = Annotated[float, Field(ge=100, le=50_000)]


class Population(Section):
    """The terminals on land, or those at sea, in Step 2."""

    density: float = Field(1.0, ge=0, le=1e12, description="Relative number of terminals per km²; it scales the file.")
    density_file: Path | None = Field(None, description="A raster of densities, or polygons with a 'density'.")
    height_m: float | None = Field(None, ge=0.1, le=1000, description="Height, if not mss.height_m.")
    speed_kmh: float = Field(0.0, ge=0, le=1000, description="Speed during a call, on a random straight course.")


class MssSettings(Section):
    """The mobile-satellite system. Without channels_mhz, an illustrative one for the band fills the blanks."""

    name: str | None = Field(None, min_length=1, max_length=200, description="A label for the system.")
    illustrative: bool | None = Field(None, description="The system is an example, so results are provisional.")
    access: Literal["cdma", "tdma", "fdma"] | None = Field(None, description="The default is cdma.")
    channels_mhz: Annotated[tuple[Frequency, ...], OneOrMore] = Field(
        (), max_length=MAX_CHANNELS, description="The centre of each channel, or of the first of channel_count."
    )
    channel_count: int | None = Field(None, ge=1, le=MAX_CHANNELS, description="For evenly spaced channels.")
    channel_spacing_khz: float | None = Field(None, gt=0, le=1e6, description="Their spacing, if not their bandwidth.")
    channel_bandwidth_khz: float | None = Field(None, ge=0.01, le=1e6, description="Nominal bandwidth of a channel.")
    reuse_factor: int = Field(1, ge=1, le=50, description="A beam has every r-th channel. The worst set counts.")
    calls_per_channel: int | None = Field(None, ge=1, le=MAX_SLOTS, description="nmax. It is 1 for fdma.")
    assignment: Literal["random", "in-order"] = Field(
        "random", description="A new call takes any free slot, or the first listed channel that has one."
    )

    power_density_dbw_4khz: float | None = Field(None, ge=-150, le=60, description="Peak density of one carrier.")
    power_reference: Reference | None = Field(None, description="What that is. The default is antenna-input.")
    duty_factor_db: float | None = Field(
        None, ge=0, le=60, description="Peak over mean power. By default one slot's share for tdma, else 0."
    )
    power_control_db: float | None = Field(None, ge=0, le=60, description="What power control takes off the mean.")
    power_control_range_db: float | None = Field(
        None, gt=0, le=60, description="In its place: each call is up to this far below the peak, evenly in dB."
    )
    mask: Points = Field((), max_length=500, description="Pairs of offset from the carrier in kHz and level in dBW.")
    mask_file: Path | None = Field(None, description="The same as a table, with offset_khz and level_dbw.")
    mask_bandwidth_khz: float | None = Field(None, gt=0, le=1e5, description="The levels' bandwidth, if not 4 kHz.")
    mask_reference: Reference | None = Field(None, description="What the levels are. By default eirp.")
    duty_applies_to_mask: bool = Field(False, description="The duty factor lowers the mask too.")
    power_control_applies_to_mask: bool = Field(False, description="Power control lowers the mask too.")

    height_m: float = Field(1.5, ge=0.1, le=1000, description="A terminal's antenna above the ground.")
    gain_dbi: float | None = Field(None, ge=-60, le=60, description="Highest gain towards the horizon; 0 by default.")
    peak_gain_dbi: float | None = Field(None, ge=-60, le=60, description="The gain that an e.i.r.p. includes.")
    pattern: Points = Field((), max_length=3601, description="Directional: pairs of off-axis degrees and dBi.")
    pattern_file: Path | None = Field(None, description="The same as a table, with off_axis_deg and gain_dbi.")
    azimuth_deg: float | None = Field(None, ge=0, le=360, description="Where it points; at random if not given.")
    elevation_deg: float | None = Field(None, ge=0, le=90, description="The elevation at which it points.")

    traffic_erlang: float | None = Field(None, gt=0, le=1e6, description="The load offered in the beam at peak.")
    calls_per_hour: float | None = Field(None, gt=0, le=3600, description="Or: each user's rate, with their number.")
    users: float | None = Field(None, gt=0, le=1e10, description="Users in the beam.")
    users_per_km2: float | None = Field(None, gt=0, le=1e6, description="Their highest density, in place of users.")
    active_users_per_km2: float | None = Field(None, gt=0, le=1e6, description="Or: the density of calls in progress.")
    blocking_probability: float | None = Field(None, ge=1e-9, le=0.9, description="Or: Erlang B, as a fraction.")
    mean_call_s: float | None = Field(None, ge=0.01, le=1e7, description="μ, the mean length of a call.")
    beam_radius_km: float = Field(500.0, ge=1, le=2000, description="rmax. Annex 2 asks for 500 km or more.")

    trials: int | None = Field(None, ge=100, le=MAX_TRIALS, description="Periods simulated; 5000 for x = 10 %.")
    shielding_deg: float = Field(1.0, ge=0, le=30, description="θr, the telescope's horizon in the Annex 2 model.")
    site_model: Literal["terrain", "horizon"] = Field("terrain", description="Step 2: P.452, or horizon angles only.")
    terminal_horizon_deg: float = Field(0.0, ge=0, le=30, description="A terminal's own horizon, for 'horizon'.")
    annex2_beyond_terrain: bool = Field(False, description="Use the Annex 2 model where the terrain ends.")
    land: Population = Population()
    sea: Population = Population()
    measurements_file: Path | None = Field(None, description="Step 3: latitude, longitude and median loss_db.")
    measurement_radius_km: float = Field(0.5, gt=0, le=100, description="How far round it a measurement holds.")
