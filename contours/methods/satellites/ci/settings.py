"""The study of two GSO networks."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from contours.methods.satellites.ci.criteria import Kind
from contours.methods.satellites.studies import SatelliteStudy
from contours.study.base import Latitude, Longitude, OneOrMore, Section, at_most_one, given_keys
from contours.study.sections import AntennaSettings
from stations.names import PatternName

MAX_BEAMS, MAX_CARRIERS = 200, 1000
_USUAL_SIDE_LOBE_DB: Literal[-20] = -20
Direction = Literal["uplink", "downlink"]
Name = Annotated[str, Field(min_length=1, max_length=200)]
Kelvin = Annotated[float, Field(ge=1, le=1e6)]


class Place(Section):
    latitude: Latitude = Field(description="WGS84 degrees, north positive.")
    longitude: Longitude = Field(description="WGS84 degrees, east positive.")


class Box(Section):
    """It runs east from `west`, so it may cross the antimeridian."""

    west: Longitude = Field(description="Longitude of the western edge. The box runs east from here.")
    south: Latitude = Field(description="Latitude of the southern edge.")
    east: Longitude = Field(description="Longitude of the eastern edge.")
    north: Latitude = Field(description="Latitude of the northern edge.")

    @model_validator(mode="after")
    def _has_area(self) -> Self:
        if self.south >= self.north or self.west == self.east:
            raise ValueError("the box is empty. Its south must be below its north, and its west apart from its east.")
        return self


class Beam(Section):
    """A satellite's antenna, and the area that it serves."""

    name: Name = Field(description="The name by which carriers refer to the beam.")
    direction: Direction = Field(description="The satellite receives an uplink and transmits a downlink.")
    peak_gain_dbi: float = Field(ge=0, le=80, description="Gain at the peak of the beam.")
    aim: Place | None = Field(None, description="Where the axis meets the ground.")
    beamwidth_deg: float | None = Field(None, ge=0.01, le=180, description="Full 3 dB width along the major axis.")
    minor_beamwidth_deg: float | None = Field(None, ge=0.01, le=180, description="Makes the beam elliptical.")
    rotation_deg: float = Field(
        0.0, ge=-360, le=360, description="Of the major axis: anticlockwise from east, as the satellite sees it."
    )
    side_lobe_db: Literal[-20, -25, -30] = Field(_USUAL_SIDE_LOBE_DB, description="Ls of Rec. ITU-R S.672.")
    contours_file: Path | None = Field(None, description="Gain contours, in place of the widths.")
    noise_temperature_k: Kelvin | None = Field(None, description="Of the satellite's receiver, for an uplink.")
    service_area: Box | None = Field(None, description="A box of degrees.")
    service_radius_km: float | None = Field(None, ge=1, le=9000, description="Or a circle round the aim.")
    service_area_file: Path | None = Field(None, description="Or polygons.")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        at_most_one(self, "contours_file", "beamwidth_deg")
        at_most_one(self, "contours_file", "minor_beamwidth_deg")
        at_most_one(self, "service_area", "service_radius_km", "service_area_file")
        if self.contours_file and (self.rotation_deg or self.side_lobe_db != _USUAL_SIDE_LOBE_DB):
            raise ValueError("rotation_deg and side_lobe_db shape an elliptical beam, not gain contours. Remove them.")
        if not (self.contours_file or (self.aim and self.beamwidth_deg)):
            raise ValueError("the beam has no shape. Give aim and beamwidth_deg, or a contours_file.")
        if (self.minor_beamwidth_deg or 0) > (self.beamwidth_deg or 0):
            raise ValueError("minor_beamwidth_deg is above beamwidth_deg. Swap them, and add 90 to rotation_deg.")
        if self.service_radius_km and not self.aim:
            raise ValueError("service_radius_km is measured from the aim. Add aim.")
        if self.direction == "downlink" and self.noise_temperature_k:
            raise ValueError("a downlink's noise_temperature_k is the earth station's. Move it there.")
        return self

    @property
    def has_service_area(self) -> bool:
        return bool(given_keys(self, "service_area", "service_radius_km", "service_area_file"))


class EarthStation(Section):
    """With a position it is a specific station; without, a typical one anywhere in the service area."""

    peak_gain_dbi: float | None = Field(None, ge=0, le=100, description="Gain on the axis of the dish.")
    diameter_m: float | None = Field(None, gt=0, le=1000, description="Diameter of the dish.")
    pattern: PatternName = Field("ap8", description="The reference pattern.")
    pattern_file: Path | None = Field(None, description="A measured pattern, used in place of that.")
    noise_temperature_k: Kelvin | None = Field(None, description="Of the receiver, for a downlink.")
    latitude: Latitude | None = Field(None, description="Of a specific station, north positive.")
    longitude: Longitude | None = Field(None, description="Of a specific station, east positive.")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("there is only one coordinate. Give both latitude and longitude, or neither.")
        if not given_keys(self, "peak_gain_dbi", "diameter_m", "pattern_file"):
            raise ValueError("the dish has no size. Give peak_gain_dbi or diameter_m.")
        return self

    @property
    def place(self) -> Place | None:
        if self.latitude is None or self.longitude is None:
            return None
        return Place(latitude=self.latitude, longitude=self.longitude)

    @property
    def antenna(self) -> AntennaSettings:
        pattern = None if self.pattern_file else self.pattern
        return AntennaSettings(pattern=pattern, pattern_file=self.pattern_file, peak_gain_dbi=self.peak_gain_dbi)


class Carrier(Section):
    """One emission in a beam, and the earth station that sends or receives it."""

    name: Name = Field(description="What results call the carrier.")
    beam: Name = Field(description="The name of one of the network's beams.")
    kind: Kind = Field("digital", description="Analogue means any but TV-FM.")
    frequency_mhz: float = Field(ge=100, le=300_000, description="Its centre.")
    bandwidth_mhz: float = Field(ge=1e-4, le=10_000, description="Its necessary bandwidth.")
    power_dbw: float = Field(ge=-80, le=60, description="The highest filed power, at the antenna's input.")
    density_dbw_hz: float | None = Field(None, ge=-200, le=30, description="The peak. By default the carrier is flat.")
    cn_objective_db: float | None = Field(None, ge=-40, le=60, description="The filed C/N objective.")
    required_ci_db: float | None = Field(None, ge=-40, le=100, description="An agreed C/I, in place of the criteria.")
    earth_station: EarthStation


class Network(Section):
    name: Name = Field(description="What results call the network.")
    longitude_deg: Longitude = Field(description="Of the satellite, east positive.")
    beam: Annotated[tuple[Beam, ...], OneOrMore] = Field(min_length=1, max_length=MAX_BEAMS)
    carrier: Annotated[tuple[Carrier, ...], OneOrMore] = Field(min_length=1, max_length=MAX_CARRIERS)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for what, names in (("beams", [b.name for b in self.beam]), ("carriers", [c.name for c in self.carrier])):
            if twice := [name for name in names if names.count(name) > 1]:
                raise ValueError(f"two {what} are called {twice[0]!r}. Give each its own name.")
        beams = {beam.name: beam for beam in self.beam}
        for carrier in self.carrier:
            if carrier.beam not in beams:
                raise ValueError(f"{carrier.name!r} names the beam {carrier.beam!r}. Choose from {', '.join(beams)}.")
            if not (carrier.earth_station.place or beams[carrier.beam].has_service_area):
                raise ValueError(
                    f"{carrier.name!r} has nowhere to be tested. Give its beam a service_area, service_radius_km or "
                    "service_area_file, or its earth_station a latitude and longitude."
                )
        return self


class CiStudy(SatelliteStudy):
    method: Literal["ci"] = Field("ci", description="The command that this study is for.")
    grid_points: int = Field(150, ge=10, le=1000, description="Along the longer side of a service area.")
    min_elevation_deg: float = Field(0.0, ge=0, lt=90, description="The lowest that a typical station points.")
    map_case: int | None = Field(None, ge=1, description="The row of the table to map. By default, the worst.")
    examined: Network | None = Field(None, description="The network under examination.")
    existing: Network | None = Field(None, description="The network that is already on file.")
