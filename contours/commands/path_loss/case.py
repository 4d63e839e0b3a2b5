"""One path's inputs, and P.452 on them."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any, Self

from pydantic import model_validator
from pyproj import Geod

from contours.core.geometry import Origin
from contours.study.base import Latitude, Longitude
from contours.study.sections import ClimateSettings, PropagationSettings
from contours.study.station import FALLBACK_CLIMATE
from propagation.interface import Paths, plain_details
from propagation.link import Link
from propagation.p452.model import P452
from propagation.p452.records import EARTH_RADIUS_KM
from propagation.profile import Profile
from terrain.climate import ClimateMaps

_SPHERE = Geod(a=EARTH_RADIUS_KM * 1000, f=0)

GENERAL_CLIMATE_WARNING = (
    f"Where no ΔN or N0 is given, the general {FALLBACK_CLIMATE['delta_n']:g} and {FALLBACK_CLIMATE['n0']:g} are used. "
    "Give them, or import the ITU maps with `contour climate import`."
)


class Case(ClimateSettings, PropagationSettings):
    """With a profile, the positions only place the path's centre, and the transmitter's is enough."""

    frequency_ghz: float
    time_percent: float
    transmitter_height_m: float
    receiver_height_m: float
    transmitter_latitude: Latitude
    transmitter_longitude: Longitude
    receiver_latitude: Latitude | None = None
    receiver_longitude: Longitude | None = None
    transmitter_coast_km: float | None = None
    receiver_coast_km: float | None = None

    @model_validator(mode="after")
    def _whole_position(self) -> Self:
        if (self.receiver_latitude is None) != (self.receiver_longitude is None):
            raise ValueError("The receiver has only one coordinate. Give both its latitude and its longitude.")
        return self

    @property
    def has_climate(self) -> bool:
        return self.delta_n is not None and self.n0 is not None

    @property
    def apart_km(self) -> float | None:
        """How far apart the two ends are, if both are given."""
        if self.receiver_latitude is None:
            return None
        ends = self.transmitter_longitude, self.transmitter_latitude, self.receiver_longitude, self.receiver_latitude
        return _SPHERE.inv(*ends)[2] / 1000

    def centre(self, distance_km: float) -> Origin:
        """Half the profile's length along the great circle, as in the validation examples."""
        longitude, latitude = self.transmitter_longitude, self.transmitter_latitude
        if self.receiver_latitude is not None:
            azimuth_deg = _SPHERE.inv(longitude, latitude, self.receiver_longitude, self.receiver_latitude)[0]
            longitude, latitude, _ = _SPHERE.fwd(longitude, latitude, azimuth_deg, distance_km * 500)
        return Origin(latitude=latitude, longitude=longitude)

    def evaluate(self, ground: dict[str, Any], maps: ClimateMaps | None) -> dict[str, Any]:
        """Every quantity by its symbol, for a profile given as the arguments of `Profile.checked`."""
        return self.evaluate_at([self.time_percent], ground, maps)[0]

    def evaluate_at(
        self, time_percents: Sequence[float], ground: dict[str, Any], maps: ClimateMaps | None
    ) -> list[dict[str, Any]]:
        """The same for each of several percentages."""
        link, paths = self.path(ground, maps)
        found = (plain_details(paths, percent) for percent in time_percents)
        return [{"Lb": details["Lb"], **details, "DN": link.delta_n, "N0": link.n0} for details in found]

    def path(self, ground: dict[str, Any], maps: ClimateMaps | None) -> tuple[Link, Paths]:
        centre, climate = self.centre(ground["distance_km"][-1]), FALLBACK_CLIMATE
        if maps:
            place = {"latitudes": centre.latitude, "longitudes": centre.longitude}
            climate = {"delta_n": float(maps.delta_n(**place)), "n0": float(maps.n0(**place))}
        given = self.model_dump(include={field.name for field in fields(Link)}, exclude_none=True)
        link = Link(**{**climate, **given})
        paths = P452(link).path(
            Profile.checked(**ground, centre_latitude=centre.latitude),
            transmitter_coast_km=self.transmitter_coast_km,
            receiver_coast_km=self.receiver_coast_km,
        )
        return link, paths
