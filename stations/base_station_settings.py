"""What a user can set of an IMT base station. The defaults are the example of Rec. ITU-R SA.2142, Annex 1."""

from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

EXAMPLE_ELEMENT_POWER_DBM = 10.0
EXAMPLE_RANGE_SIGMA_M = 32.0


class _Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class SwitchedBeam(_Settings):
    """One of a fixed set of beams. Each terminal is served by the beam nearest to it."""

    azimuth_deg: float = Field(ge=-90, le=90, description="Direction from the panel's bearing, clockwise.")
    elevation_deg: float = Field(ge=-90, le=90, description="Elevation above the horizontal; negative is down.")


class FixedTerminal(_Settings):
    """A terminal that stays in one place."""

    azimuth_deg: float = Field(ge=-90, le=90, description="Direction from the panel's bearing, clockwise.")
    range_m: float = Field(gt=0, le=100_000, description="Distance from the mast along the ground.")
    height_m: float | None = Field(default=None, ge=0, le=1000, description="Height, if not terminal_height_m.")
    weight: float = Field(default=1.0, gt=0, le=1e9, description="Time for which it is served, relative to the others.")


class _PowerAndMast(_Settings):
    element_power_dbm: float | None = Field(
        default=None, ge=-100, le=100, description="Power of each element or sub-array; 10 if no power is given."
    )
    power_dbm: float | None = Field(
        default=None, ge=-100, le=120, description="Conducted power of all elements, before the ohmic loss."
    )
    eirp_dbm: float | None = Field(default=None, ge=-100, le=150, description="Peak e.i.r.p. over bandwidth_mhz.")
    ohmic_loss_db: float = Field(default=3.0, ge=0, le=30, description="Loss in the array.")
    bandwidth_mhz: float = Field(
        default=200.0, gt=0, le=10_000, description="Bandwidth over which the power is spread."
    )

    height_m: float = Field(default=6.0, gt=0, le=1000, description="Height of the panel above the ground.")
    tilt_deg: float = Field(default=-10.0, ge=-90, le=90, description="Mechanical tilt; negative is down.")
    panel_offset_deg: float = Field(
        default=0.0, ge=-180, le=180, description="Bearing of the station from the panel's own; 0 faces the station."
    )


class ArraySettings(_Settings):
    """An M.2101 array, and the terminals that its beam follows."""

    rows: int = Field(default=8, ge=1, le=64, description="Elements, or sub-arrays, in each column.")
    columns: int = Field(default=8, ge=1, le=64, description="Elements in each row.")
    row_spacing: float = Field(default=0.5, gt=0, le=4, description="Vertical spacing, in wavelengths.")
    column_spacing: float = Field(default=0.5, gt=0, le=4, description="Horizontal spacing, in wavelengths.")
    subarray_elements: int = Field(default=1, ge=1, le=16, description="Elements in each vertical sub-array.")
    subarray_spacing: float = Field(default=0.7, gt=0, le=4, description="Their spacing, in wavelengths.")
    subarray_tilt_deg: float = Field(default=0.0, ge=-45, le=45, description="Their fixed tilt; negative is down.")
    element_gain_dbi: float = Field(default=5.0, ge=-10, le=40, description="Peak gain of one element.")
    element_azimuth_width_deg: float = Field(default=65.0, ge=1, le=360, description="Horizontal 3 dB width.")
    element_elevation_width_deg: float = Field(default=65.0, ge=1, le=180, description="Vertical 3 dB width.")
    front_to_back_db: float = Field(default=30.0, ge=0, le=100, description="Front-to-back ratio of an element.")
    side_lobe_limit_db: float = Field(default=30.0, ge=0, le=100, description="Vertical side-lobe limit of an element.")
    correlation: float = Field(default=1.0, ge=0, le=1, description="Correlation between elements; 1 in band.")
    floor_dbi: float = Field(default=-30.0, ge=-200, le=0, description="Least gain, which fills the nulls.")
    beam: Literal["plain", "rotated"] = Field(
        default="plain", description="Steer by subtracting the tilt, or by exact rotation."
    )

    terminal_height_m: float = Field(default=1.5, ge=0, le=1000, description="Height of the terminals.")
    azimuth_sigma_deg: float = Field(default=30.0, gt=0, le=1000, description="σ of the terminals' normal azimuth.")
    azimuth_limit_deg: float = Field(default=60.0, gt=0, le=90, description="Azimuth at which that law is truncated.")
    range_sigma_m: float | None = Field(
        default=None, gt=0, le=100_000, description="σ of their Rayleigh range; by default 32 m, scaled with the mast."
    )
    switched_beams: tuple[SwitchedBeam, ...] = Field(
        default=(), max_length=512, description="Fixed beams, in place of one that follows the terminal."
    )
    fixed_terminals: tuple[FixedTerminal, ...] = Field(
        default=(), max_length=1000, description="Terminals in fixed places, in place of random ones."
    )

    @model_validator(mode="after")
    def _check_subarrays(self) -> Self:
        if self.subarray_elements == 1 and self.subarray_tilt_deg:
            raise ValueError("subarray_tilt_deg needs sub-arrays. Give subarray_elements, or remove it.")
        if (self.subarray_elements - 1) * self.subarray_spacing >= self.row_spacing and self.rows > 1:
            raise ValueError(
                f"sub-arrays of {self.subarray_elements} elements overlap at a row_spacing of {self.row_spacing:g}. "
                f"Give the spacing between sub-arrays, such as {self.subarray_elements * self.subarray_spacing:g}."
            )
        return self


class BaseStationSettings(ArraySettings, _PowerAndMast):
    """An M.2101 array on a mast, and the terminals that its beam follows."""

    @model_validator(mode="after")
    def _check_agreement(self) -> Self:
        powers = [name for name in ("element_power_dbm", "power_dbm", "eirp_dbm") if getattr(self, name) is not None]
        if len(powers) > 1:
            raise ValueError(f"{' and '.join(powers)} each set the base station's power. Give only one of them.")
        if self.height_m <= self.terminal_height_m and self.range_sigma_m is None and not self.fixed_terminals:
            raise ValueError(
                f"A base station {self.height_m:g} m high is not above its terminals ({self.terminal_height_m:g} m), "
                "so its cell size is unknown. Raise height_m, or give range_sigma_m."
            )
        return self
