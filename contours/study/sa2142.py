"""The tables of a study that only SA.2142 reads."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from contours.study.base import Longitude, OneOrMore, Section
from stations.base_station_settings import BaseStationSettings


class BaseStationSection(BaseStationSettings):
    """The interferer. The defaults are the urban and suburban example of SA.2142, Annex 1."""

    eirp_levels_dbm: tuple[Annotated[float, Field(ge=-100, le=150)], ...] = Field(
        (), max_length=12, description="Several peak e.i.r.p.s, for nested contours. All else is for the highest."
    )
    pattern_file: Path | None = Field(None, description="Measured pattern, in place of the M.2101 array's.")
    gain_distribution_file: Path | None = Field(None, description="Measured gain against the time it is exceeded.")
    clutter_db: float = Field(0.0, ge=0, le=100, description="Clutter loss at a checked site; Annex 4 takes 19 dB.")
    horizon_deg: float = Field(0.0, ge=-30, le=30, description="Elevation at which a zone reads the gain.")


class CriterionSettings(Section):
    """The interference that the station accepts. The defaults follow from the method and the frequency."""

    crewed: bool = Field(True, description="Space research: 0.001 % of the time for crewed missions, else 0.1 %.")
    level_dbw: float | None = Field(None, ge=-300, le=0, description="I, in the reference bandwidth.")
    reference_bandwidth_mhz: float | None = Field(None, gt=0, le=10_000, description="The bandwidth of I.")
    time_percent: float | None = Field(None, ge=0.001, le=50, description="p, how often I may be exceeded.")
    apportionment_db: float = Field(0.0, ge=0, le=60, description="Taken off I, to leave room for other services.")
    aggregation_db: float = Field(6.0, ge=0, le=60, description="A of Annex 4, for several sites inside the zone.")
    station_gain: Literal["azimuth", "highest"] = Field(
        "azimuth",
        description="Grmax of Annex 4: on the site's own azimuth, or the highest all round, as its text says.",
    )
    percentages_per_decade: int = Field(10, ge=10, le=100, description="Fineness of the grid of pn.")


class PointingSettings(Section):
    """Where the dish points."""

    deep_space: bool = Field(False, description="Space research at 37 GHz: the lowest elevation is 10° in place of 5°.")
    min_elevation_deg: float | None = Field(None, ge=0, lt=90, description="Lowest elevation, if not 5° or 10°.")
    horizon_clearance_deg: float = Field(1.0, ge=0, le=30, description="The dish stays this far above the horizon.")
    gso_longitudes_deg: Annotated[tuple[Longitude, ...], OneOrMore] = Field(
        (), max_length=360, description="Annex 3: the satellites' longitudes. The worst counts on each azimuth."
    )
    azimuth_deg: float | None = Field(None, ge=-360, le=360, description="General and uplink: a fixed bearing.")
    elevation_deg: float | None = Field(
        None, ge=-90, le=90, description="General and uplink: a fixed elevation. Alone, it holds on every azimuth."
    )
    tracking: bool | None = Field(None, description="General and uplink: the dish follows the satellites of [orbit].")


class OrbitSettings(Section):
    """Annex 2: the satellite that the dish tracks. The default is the Recommendation's worst case."""

    altitude_km: float = Field(400.0, ge=150, le=40_000, description="Height of a circular orbit.")
    inclination_deg: float = Field(97.0, ge=0, le=180, description="Inclination of that orbit.")
    tle_file: Path | None = Field(None, description="An OMM or two-line elements, in place of the circular orbit.")
    days: float = Field(11.0, gt=0, le=100, description="How long the orbit is flown.")

    @model_validator(mode="after")
    def _one_orbit(self) -> Self:
        defaults = type(self).model_fields
        if self.tle_file and any(getattr(self, key) != defaults[key].default for key in _CIRCULAR_KEYS):
            raise ValueError("give either tle_file or a circular orbit's altitude_km and inclination_deg, not both.")
        return self


_CIRCULAR_KEYS = ("altitude_km", "inclination_deg")
