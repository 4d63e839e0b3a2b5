"""The tables of a study that every zone method reads."""

from pathlib import Path
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from contours.study.base import Latitude, Longitude, Section
from contours.study.climate import P2001Readings, TerminalClutterSettings
from propagation.link import STANDARD_PRESSURE_HPA, STANDARD_TEMPERATURE_C, Polarization
from propagation.p2108 import CategoryName
from stations.names import PatternName

MAX_RADIALS = 36_000
MAX_RANGE_KM = 2000.0
MAX_POINTS_PER_RADIAL = 400_000


class StationSettings(Section):
    """The antenna to protect. A name alone is looked up in the catalogue; with coordinates, it is a label."""

    name: str | None = Field(None, min_length=1, max_length=200, description="Catalogue name, or a label.")
    latitude: Latitude | None = Field(None, description="WGS84 degrees, north positive, or text such as 40°25'52\"N.")
    longitude: Longitude | None = Field(None, description="WGS84 degrees, east positive.")
    height_m: float | None = Field(None, description="Centre of the antenna above the ground.")
    diameter_m: float | None = Field(None, gt=0, le=1000, description="Diameter of the dish.")
    ground_height_m: float | None = Field(
        None,
        ge=-500,
        le=9000,
        description="Expected ground height above sea level. The terrain's is used; this only checks it, or sets the "
        "height of a smooth Earth.",
    )
    horizon_file: Path | None = Field(None, description="Measured horizon, used for the station's gain.")
    at_sea: bool = Field(False, description="Accept a position in the sea, such as a platform.")
    band_mhz: tuple[float, float] | None = Field(
        None, description="The band that it receives. By default the service's; with none, every site is co-channel."
    )

    @field_validator("band_mhz")
    @classmethod
    def _rising(cls, band_mhz: tuple[float, float] | None) -> tuple[float, float] | None:
        if band_mhz and not 100 <= band_mhz[0] < band_mhz[1] <= 100_000:
            raise ValueError(f"it is {list(band_mhz)}. Give the lower edge, then the upper, in MHz: [3700, 4200].")
        return band_mhz

    @field_validator("height_m")
    @classmethod
    def _above_ground(cls, height_m: float | None) -> float | None:
        if height_m is not None and height_m < 0.1:
            raise ValueError(
                f"an antenna height of {height_m:g} m is on or under the ground. Give the height of the dish's centre "
                "above the ground, in metres, such as 20."
            )
        if height_m is not None and height_m > 500:
            raise ValueError(
                f"an antenna height of {height_m:g} m looks like a height above sea level. Give the height above the "
                "ground, at most 500 m; the ground's own height comes from the terrain."
            )
        return height_m


class AntennaSettings(Section):
    """The station's antenna pattern."""

    pattern: PatternName | None = Field(None, description="Reference pattern. The default follows from the method.")
    pattern_file: Path | None = Field(None, description="Measured gain against off-axis angle, in place of a pattern.")
    peak_gain_dbi: float | None = Field(None, ge=0, le=100, description="Gain on the axis, if known.")
    efficiency: float | None = Field(None, gt=0, le=1, description="Aperture efficiency, for SA.509 and SA.1811.")
    beamwidth_deg: float | None = Field(None, gt=0, le=90, description="Full 3 dB width, for SA.509.")
    surface_error: float | None = Field(None, gt=0, le=1, description="R.m.s. surface error over λ, for SA.1811.")


class ClimateSettings(Section):
    """Refractivity. Without these: the imported ITU maps, then the catalogue, then 45 and 325 with a warning."""

    delta_n: float | None = Field(None, ge=0, le=150, description="ΔN, the lapse rate in N-units/km (positive).")
    n0: float | None = Field(None, ge=200, le=500, description="N0, the sea-level refractivity in N-units.")


class ZoneClimateSettings(ClimateSettings):
    """Refractivity. Without these: the imported ITU maps, then the catalogue, then 45 and 325 with a warning."""

    at_path_centres: bool | None = Field(
        None, description="Read the ITU's maps for each path, not once at the station. A new study does if it can."
    )
    p2001: P2001Readings | None = Field(None, description="The station's own readings, for the model p2001.")


class PropagationSettings(Section):
    """The other inputs of the propagation model."""

    polarization: Polarization = Field("vertical", description="Matters only over the sea, at low frequencies.")
    pressure_hpa: float = Field(STANDARD_PRESSURE_HPA, description="Dry air pressure.")
    temperature_c: float = Field(STANDARD_TEMPERATURE_C, description="Air temperature.")
    transmitter_gain_dbi: float = Field(0.0, description="Gt in the troposcatter coupling loss only; 0 is cautious.")
    receiver_gain_dbi: float = Field(0.0, description="Gr in the troposcatter coupling loss only.")


class EndClutter(Section):
    """P.2108-1 clutter round one antenna."""

    model: Literal["height-gain", "statistical"] = Field(description="§3.1 (to 3 GHz) or §3.2 (towns, 0.5–67 GHz).")
    category: CategoryName | None = Field(None, description="Surroundings, for height-gain.")
    clutter_height_m: float | None = Field(
        None, gt=0, le=200, description="R, the roofs' height: the category's own, or 10 m for statistical."
    )
    street_width_m: float | None = Field(None, gt=0, le=1000, description="ws, if not 27 m.")
    location_percent: float | None = Field(
        None, gt=0, lt=100, description="Share of locations with less loss, for statistical. Small is cautious."
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.model == "height-gain" and (self.category is None or self.location_percent is not None):
            raise ValueError("the height-gain model needs a category, such as 'suburban', and no location_percent.")
        if self.model == "statistical" and (self.location_percent is None or self.category):
            raise ValueError("the statistical model needs a location_percent, such as 10, and no category.")
        return self


class ClutterSettings(Section):
    """Clutter at the ends of a path, all off by default. Ground cover along it is terrain.land_cover."""

    station_loss_db: float = Field(0.0, ge=0, le=100, description="Lc, a fixed clutter or shielding loss.")
    station: EndClutter | None = Field(None, description="P.2108 clutter at the station.")
    transmitter: EndClutter | None = Field(None, description="P.2108 clutter at the interferer.")
    station_terminal: TerminalClutterSettings | None = Field(None, description="For p452-17 and -16: at the station.")
    transmitter_terminal: TerminalClutterSettings | None = Field(None, description="The same at the interferer.")

    @model_validator(mode="after")
    def _counted_once(self) -> Self:
        if self.station and self.station_loss_db:
            raise ValueError("station_loss_db and [clutter.station] would count the same clutter twice. Keep one.")
        if (self.station_terminal and (self.station or self.station_loss_db)) or (
            self.transmitter_terminal and self.transmitter
        ):
            raise ValueError("terminal clutter and another kind at the same end would count it twice. Keep one.")
        return self


class SearchSettings(Section):
    """Where the loss is computed."""

    azimuth_step_deg: float = Field(1.0, gt=0, le=120, description="Angle between radials.")
    max_distance_km: float | None = Field(
        None, gt=0, description="Stop here and flag the radials cut short. The default goes as far as can matter."
    )
    profile_step_m: float = Field(25.0, ge=0.5, le=1000, description="Distance between terrain heights.")
    loss_step_m: float = Field(100.0, gt=0, le=10_000, description="Distance between tested points.")
    horizon_range_km: float = Field(
        200.0, gt=0, le=MAX_RANGE_KM, description="Look this far for the station's horizon."
    )
    include_sea: bool = Field(True, description="Count transmitters at sea too: piers, ships, islets.")
    stop_at_terrain_edge: bool = Field(
        False, description="End a radial where the terrain ends, and flag it, in place of an error."
    )
    between_radials: bool = Field(
        True, description="Add every cell that fails to the zone. False gives the radial contour alone, which leaks."
    )
    refine: int = Field(0, ge=0, le=6, description="How many times to add a radial between neighbours that disagree.")

    @property
    def stride(self) -> int:
        """Profile points from one tested point to the next."""
        return round(self.loss_step_m / self.profile_step_m)

    @property
    def limit_km(self) -> float:
        return self.max_distance_km or min(MAX_RANGE_KM, MAX_POINTS_PER_RADIAL * self.profile_step_m / 1000)

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        if 360 * 2**self.refine / self.azimuth_step_deg > MAX_RADIALS * (1 + 1e-9):
            raise ValueError(
                f"an azimuth step of {self.azimuth_step_deg:g}° with refine = {self.refine} is over the limit of "
                f"{MAX_RADIALS} radials. Use a step of at least {360 * 2**self.refine / MAX_RADIALS:g}°."
            )
        if self.limit_km > MAX_RANGE_KM:
            raise ValueError(
                f"a maximum distance of {self.limit_km:g} km is over the limit of {MAX_RANGE_KM:g} km. Is it in metres?"
            )
        if self.limit_km * 1000 / self.profile_step_m > MAX_POINTS_PER_RADIAL:
            raise ValueError(
                f"{self.limit_km:g} km in steps of {self.profile_step_m:g} m is over the limit of "
                f"{MAX_POINTS_PER_RADIAL} points on a radial. Use a longer step or a shorter distance."
            )
        if self.stride < 3 or abs(self.stride * self.profile_step_m - self.loss_step_m) > 1e-6:
            raise ValueError(
                f"loss_step_m ({self.loss_step_m:g}) must be a whole multiple of profile_step_m "
                f"({self.profile_step_m:g}), and at least three times it: a path needs four points."
            )
        if self.limit_km * 1000 < self.loss_step_m:
            raise ValueError(f"the maximum distance is in km, and must reach one loss step of {self.loss_step_m:g} m.")
        return self
