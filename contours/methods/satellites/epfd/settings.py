"""The study of a non-GSO system against a radio telescope."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from contours.methods.satellites.band_pairs import BandPairName
from contours.methods.satellites.studies import SatelliteStudy
from contours.study.base import Latitude, OneOrMore, Section, at_most_one, given_keys
from contours.study.sections import AntennaSettings, ClimateSettings, StationSettings
from contours.study.telescope import Observation
from terrain.options import TerrainOptions

MAX_SATELLITES = 100_000
MAX_TRIALS_PER_CELL = 2000

Angles = Annotated[tuple[Annotated[float, Field(ge=-720, le=720)], ...], OneOrMore, Field(min_length=1)]
Pfds = Annotated[tuple[Annotated[float, Field(ge=-400, le=-30)], ...], OneOrMore, Field(min_length=1)]
Eirps = Annotated[tuple[Annotated[float, Field(ge=-250, le=120)], ...], OneOrMore, Field(min_length=1)]
_ELEMENTS = (
    "inclination_deg",
    "apogee_altitude_km",
    "eccentricity",
    "perigee_argument_deg",
    "nodes_deg",
    "planes",
    "per_plane",
    "spacing_deg",
    "phasing_deg",
    "mean_anomalies_deg",
    "true_anomalies_deg",
    "active_hours",
)


class Constellation(Section):
    """Satellites on orbits of one shape, or from one TLE file. Levels are in the telescope's bandwidth."""

    name: str | None = Field(None, max_length=200, description="A label.")
    altitude_km: float | None = Field(None, ge=100, le=500_000, description="Of a circular orbit, or of the perigee.")
    apogee_altitude_km: float | None = Field(None, ge=100, le=500_000, description="Makes the orbit elliptical.")
    semi_major_axis_km: float | None = Field(None, gt=0, description="In place of the altitudes.")
    eccentricity: float | None = Field(None, ge=0, lt=1, description="Goes with semi_major_axis_km.")
    tle_file: Path | None = Field(None, description="An OMM or two-line element sets, in place of all the elements.")
    inclination_deg: float | None = Field(None, ge=0, le=180, description="Of every plane.")
    perigee_argument_deg: float | None = Field(None, ge=-360, le=360, description="270 puts the apogee in the north.")
    nodes_deg: Angles | None = Field(None, description="The ascending node of each plane.")
    planes: int | None = Field(None, ge=1, le=MAX_SATELLITES, description="In place of nodes_deg: spread over 360°.")
    per_plane: int | None = Field(None, ge=1, le=MAX_SATELLITES, description="Satellites, evenly spaced in time.")
    spacing_deg: float | None = Field(None, gt=0, le=360, description="Between them, if they do not fill the plane.")
    phasing_deg: float | None = Field(None, ge=-360, le=360, description="Lead of each plane over the one before.")
    mean_anomalies_deg: Angles | None = Field(None, description="Of the first satellite of each plane.")
    true_anomalies_deg: Angles | None = Field(None, description="The same, as true anomalies.")
    pfd_dbw_m2: Pfds | None = Field(None, description="At the telescope: one for all, or one for each satellite.")
    eirp_dbw: Eirps | None = Field(None, description="Towards the telescope: one for all, or one for each.")
    active_hours: float | None = Field(None, gt=0, description="Transmit only for this long, centred on the apogee.")
    active_above_km: float | None = Field(None, gt=0, description="Transmit only above this altitude.")
    active_latitudes_deg: tuple[Latitude, Latitude] | None = Field(None, description="Transmit only between these.")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        at_most_one(self, "altitude_km", "semi_major_axis_km", "tle_file")
        at_most_one(self, "apogee_altitude_km", "semi_major_axis_km")
        at_most_one(self, "nodes_deg", "planes")
        at_most_one(self, "phasing_deg", "mean_anomalies_deg", "true_anomalies_deg")
        at_most_one(self, "pfd_dbw_m2", "eirp_dbw")
        at_most_one(self, "active_hours", "active_above_km")
        if self.active_latitudes_deg and self.active_latitudes_deg[0] >= self.active_latitudes_deg[1]:
            raise ValueError("active_latitudes_deg needs the southern limit, then the northern one.")
        if self.tle_file:
            if unused := given_keys(self, *_ELEMENTS):
                raise ValueError(f"a tle_file gives the orbits, so {unused[0]} has no meaning. Remove it.")
            return self
        if not (self.altitude_km or self.semi_major_axis_km) or self.inclination_deg is None:
            raise ValueError("the orbit is incomplete. Give altitude_km and inclination_deg, or a tle_file.")
        if self.eccentricity is not None and not self.semi_major_axis_km:
            raise ValueError("eccentricity goes with semi_major_axis_km. With altitude_km, give apogee_altitude_km.")
        anomalies = self.mean_anomalies_deg or self.true_anomalies_deg
        if anomalies and len(anomalies) != self.plane_count:
            raise ValueError(f"there are {len(anomalies)} anomalies for {self.plane_count} planes. Give one for each.")
        return self

    @property
    def plane_count(self) -> int:
        return len(self.nodes_deg) if self.nodes_deg else self.planes or 1


class EpfdTelescope(Observation):
    """What the telescope observes, and the interference that it accepts."""

    epfd_limit_dbw_m2: float | None = Field(
        None, ge=-400, le=-100, description="In bandwidth_khz. By default, the pfd of RA.769 less the peak gain."
    )
    line_share_db: float | None = Field(
        None, ge=-100, le=0, description="The worst line channel's part of each level. By default, a flat spectrum's."
    )


class Simulation(Section):
    """How the trials are drawn and stepped."""

    trials_per_cell: int | None = Field(
        None, ge=1, le=MAX_TRIALS_PER_CELL, description="By default 200, falling to 10 for a large system."
    )
    time_step_s: float | None = Field(
        None, ge=1e-5, le=1000, description="The step near the beam. The default follows from the beam and the orbits."
    )
    span_days: float = Field(10.0, gt=0, le=3660, description="Start times are drawn from this many days.")
    sidereal_deg: float = Field(
        0.0, ge=-360, le=360, description="Greenwich sidereal angle at the start. At 0, a node is a longitude."
    )

    @property
    def span_s(self) -> float:
        return self.span_days * 86_400


class EpfdStudy(SatelliteStudy):
    method: Literal["epfd"] = Field("epfd", description="The command that this study is for.")
    seed: int = Field(0, ge=0, lt=2**63, description="Seed of every random draw.")
    band_pair: BandPairName | None = Field(None, description="A preset for the telescope's frequency.")
    terrain_horizon: bool = Field(False, description="Hide the sky behind the terrain round the telescope.")
    station: StationSettings = StationSettings()
    antenna: AntennaSettings = AntennaSettings()
    telescope: EpfdTelescope = EpfdTelescope()
    simulation: Simulation = Simulation()
    terrain: TerrainOptions = TerrainOptions()
    climate: ClimateSettings = ClimateSettings()
    constellation: Annotated[tuple[Constellation, ...], OneOrMore] = Field((), max_length=500)
