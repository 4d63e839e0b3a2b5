"""A network's carriers, each with its beam and its earth station."""

import math
from dataclasses import dataclass

from contours.core.caution import Caution, cautions
from contours.core.errors import InputError
from contours.engine.receivers import station_pattern
from contours.methods.satellites.ci.beams import Footprint, footprint_of, point_of, region_of
from contours.methods.satellites.ci.ground import Region
from contours.methods.satellites.ci.settings import Beam, Carrier, Network
from stations.dish import DishPattern
from stations.errors import StationError

_FLAT_TOLERANCE = 1.13  # 0.5 dB, since filed densities are rounded


@dataclass(frozen=True, kw_only=True, eq=False)
class Link:
    network: Network
    carrier: Carrier
    beam: Beam
    footprint: Footprint
    region: Region | None
    dish: DishPattern

    @property
    def label(self) -> str:
        return f"{self.network.name}: {self.carrier.name}"

    @property
    def satellite_deg(self) -> float:
        return self.network.longitude_deg

    @property
    def equivalent_mhz(self) -> float:
        """The total power over the peak density."""
        if self.carrier.density_dbw_hz is None:
            return self.carrier.bandwidth_mhz
        return 10 ** ((self.carrier.power_dbw - self.carrier.density_dbw_hz) / 10) / 1e6

    @property
    def noise_temperature_k(self) -> float | None:
        receiver = self.beam if self.beam.direction == "uplink" else self.carrier.earth_station
        return receiver.noise_temperature_k

    def overlap_mhz(self, other: "Link") -> float:
        first, second = self.carrier, other.carrier
        reach_mhz = (first.bandwidth_mhz + second.bandwidth_mhz) / 2 - abs(first.frequency_mhz - second.frequency_mhz)
        return max(0.0, round(min(reach_mhz, first.bandwidth_mhz, second.bandwidth_mhz), 9))

    def setting_warnings(self) -> list[Caution]:
        warnings = [each.of(self.label) for each in cautions("antenna_pattern", self.dish.warnings)]
        if self.carrier.density_dbw_hz is None and self.carrier.kind != "digital":
            fact = f"{self.label} is taken as flat, which may understate it."
            warnings.append(Caution("assumed_carrier", fact, "Give its density_dbw_hz."))
        return warnings


def _link(network: Network, carrier: Carrier, beam: Beam, footprint: Footprint, region: Region | None) -> Link:
    station = carrier.earth_station
    if station.place and point_of(station.place).elevation_deg(network.longitude_deg)[0] < 0:
        raise InputError("its earth station cannot see its own satellite. Check both longitudes: west is negative.")
    dish = station_pattern(station.antenna, carrier.frequency_mhz / 1000, station.diameter_m)
    link = Link(network=network, carrier=carrier, beam=beam, footprint=footprint, region=region, dish=dish)
    if link.equivalent_mhz > _FLAT_TOLERANCE * carrier.bandwidth_mhz:
        mean_dbw_hz = carrier.power_dbw - 10 * math.log10(carrier.bandwidth_mhz * 1e6)
        raise InputError(
            f"its peak density of {carrier.density_dbw_hz:g} dB(W/Hz) is below its mean, {mean_dbw_hz:.1f}. Check "
            "density_dbw_hz, power_dbw and bandwidth_mhz."
        )
    return link


def links_of(network: Network, grid_points: int) -> list[Link]:
    beams, links, subject = {}, [], ""
    try:
        for beam in network.beam:
            subject = f"beam {beam.name}"
            shape = footprint_of(beam, network.longitude_deg)
            beams[beam.name] = beam, shape, region_of(beam, network.longitude_deg, grid_points)
        for carrier in network.carrier:
            subject = f"carrier {carrier.name}"
            links.append(_link(network, carrier, *beams[carrier.beam]))
    except (InputError, StationError) as error:
        raise InputError(f"{network.name}, {subject}: {error}") from None
    return links
