"""One path's inputs, and a propagation model on them."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BeforeValidator, model_validator
from pyproj import Geod

from contours.core.caution import Caution, not_used
from contours.core.geometry import Origin
from contours.engine.climate import one_place_warnings
from contours.engine.models import model_kind, single_path
from contours.study.base import Latitude, Longitude
from contours.study.climate import TerminalClutterSettings
from contours.study.sections import ClimateSettings, PropagationSettings
from contours.study.station import FALLBACK_CLIMATE, SAME_CLIMATE_DEG
from propagation.errors import PropagationError
from propagation.great_circle import EARTH_RADIUS_KM
from propagation.interface import ModelKind, Paths, plain_details
from propagation.link import Link
from propagation.names import traits_of
from propagation.profile import MIN_POINTS, Position, Profile
from propagation.readings import P2001_QUANTITIES, P2001_ZIP, RadioClimate
from stations import all_stations
from stations.catalogue import p2001_readings
from terrain.climate import load_climate_maps, load_p2001_maps

_SPHERE = Geod(a=EARTH_RADIUS_KM * 1000, f=0)
_GENERAL_CLIMATE_WARNING = Caution(
    "general_climate",
    f"Where no ΔN or N0 is given, the general {FALLBACK_CLIMATE['delta_n']:g} and {FALLBACK_CLIMATE['n0']:g} are used.",
    "Give them, or import the ITU maps with `contour climate import`.",
)
_NOT_OF_P2001 = ("n0", "pressure_hpa", "temperature_c", "transmitter_coast_km", "receiver_coast_km")
_SYMBOLS = {quantity.setting: symbol for symbol, quantity in P2001_QUANTITIES.items()}

_Clutter = Annotated[
    TerminalClutterSettings | None,
    BeforeValidator(lambda given: {"category": given} if isinstance(given, str) else given),
]


class PathGround(NamedTuple):
    """`profile` holds the arguments of `Profile.checked`."""

    profile: Mapping[str, Any]
    warnings: Sequence[Caution]


class Computed(NamedTuple):
    paths: Paths
    climate: dict[str, float]  # DN, and N0 if the model reads it
    warnings: list[Caution]

    def row(self, time_percent: float) -> dict[str, Any]:
        """Every quantity by its symbol."""
        details = plain_details(self.paths, time_percent)
        return {"Lb": details["Lb"], **details, **self.climate}


class Case(ClimateSettings, PropagationSettings):
    """With a profile, the positions only place the path, and the transmitter's is enough."""

    model: str | None = None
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
    transmitter_clutter: _Clutter = None
    receiver_clutter: _Clutter = None
    readings: dict[str, float] | None = None

    @model_validator(mode="after")
    def _whole_position(self) -> Self:
        if (self.receiver_latitude is None) != (self.receiver_longitude is None):
            raise ValueError("The receiver has only one coordinate. Give both its latitude and its longitude.")
        return self

    @property
    def kind(self) -> ModelKind:
        return model_kind(self.model)

    @property
    def ends(self) -> tuple[float, float, float | None, float | None]:
        return self.transmitter_longitude, self.transmitter_latitude, self.receiver_longitude, self.receiver_latitude

    @property
    def apart_km(self) -> float | None:
        """How far apart the two ends are, if both are given."""
        if self.receiver_latitude is None:
            return None
        return _SPHERE.inv(*self.ends)[2] / 1000

    def centre(self, distance_km: float) -> Origin:
        """Half the profile's length along the great circle, as in the validation examples."""
        longitude, latitude = self.transmitter_longitude, self.transmitter_latitude
        if self.receiver_latitude is not None:
            azimuth_deg = _SPHERE.inv(longitude, latitude, self.receiver_longitude, self.receiver_latitude)[0]
            longitude, latitude, _ = _SPHERE.fwd(longitude, latitude, azimuth_deg, distance_km * 500)
        return Origin(latitude=latitude, longitude=longitude)

    def computed(self, ground: Mapping[str, Any], time_percents: Sequence[float]) -> Computed:
        """Over a profile given as the arguments of `Profile.checked`. The percentages only decide the warnings."""
        is_wide, length_km = traits_of(self.model).takes_readings, float(ground["distance_km"][-1])
        centre = self.centre(length_km)
        climate, warnings = self._wide_range_climate(centre) if is_wide else self._refractivity(centre)
        given = self.model_dump(include={field.name for field in fields(Link)}, exclude_none=True)
        ends = {"transmitter_clutter": self.transmitter_clutter, "receiver_clutter": self.receiver_clutter}
        link = Link(**{**climate, **given, **{name: end.clutter() for name, end in ends.items() if end}})
        receiver = self.receiver_latitude, self.receiver_longitude
        profile = Profile.checked(
            **ground,
            centre_latitude=centre.latitude,
            transmitter=Position(self.transmitter_latitude, self.transmitter_longitude),
            receiver=None if receiver[0] is None or receiver[1] is None else Position(receiver[0], receiver[1]),
            fewest_points=3 if is_wide else MIN_POINTS,
        )
        coasts_km = {} if is_wide else self.model_dump(include=set(_NOT_OF_P2001[-2:]), exclude_none=True)
        paths = single_path(self.kind, link, profile, coasts_km)

        if unused := [key for key in (_NOT_OF_P2001 if is_wide else ("readings",)) if key in self.model_fields_set]:
            warnings.append(not_used(", ".join(unused), f"{self.kind.name} does not take it"))
        found = plain_details(paths, 50.0) if any(ends.values()) else {}
        for (name, end), symbol in zip(ends.items(), ("Aht", "Ahr"), strict=True):
            if end and not found[symbol]:
                warnings.append(not_used(name, "it is not above the antenna, or leaves too few profile points"))
        warnings += one_place_warnings(link.climate, length_km, max(time_percents))
        return Computed(paths, {"DN": link.delta_n} | ({} if is_wide else {"N0": link.n0}), warnings)

    def _refractivity(self, centre: Origin) -> tuple[dict[str, Any], list[Caution]]:
        if self.delta_n is not None and self.n0 is not None:
            return {}, []
        if maps := load_climate_maps():
            found = maps.readings(**vars(centre))
            return {"delta_n": found["DN"], "n0": found["N0"]}, []
        return FALLBACK_CLIMATE, [_GENERAL_CLIMATE_WARNING]

    def _wide_range_climate(self, centre: Origin) -> tuple[dict[str, Any], list[Caution]]:
        """Typed readings, then the maps, then those of a station of the catalogue at either end."""
        typed = {_SYMBOLS.get(name, name): value for name, value in (self.readings or {}).items()}
        untyped = [symbol for symbol in P2001_QUANTITIES if not any(key.partition("_")[0] == symbol for key in typed)]
        maps, warnings = load_p2001_maps(), []
        here = (found.readings(**vars(centre)) if (found := maps or load_climate_maps()) else {}).copy()
        if not maps and (untyped or (self.delta_n is None and not here)):
            ends = [(self.transmitter_latitude, self.transmitter_longitude)]
            ends += [(self.receiver_latitude, self.receiver_longitude or 0.0)] if self.receiver_latitude else []
            for station in all_stations():
                apart_deg = min(max(abs(y - station.latitude), abs(x - station.longitude)) for y, x in ends)
                if apart_deg < SAME_CLIMATE_DEG and (listed := p2001_readings(station)):
                    here = {"DN": station.delta_n, **listed, **here}
                    fact = f"Readings that are not given are the catalogue's, for {station.name}."
                    warnings.append(Caution("catalogue_readings", fact))
                    break
        if missing := [symbol for symbol in ["DN"] * (self.delta_n is None) + untyped if symbol not in here]:
            raise PropagationError(
                f"P.2001 has no readings of {', '.join(missing)}. Give them (--delta-n and --reading, or as columns of "
                f"the table), or get {P2001_ZIP} and run: contour climate import ZIP"
            )
        along = {}
        if maps and self.receiver_latitude is not None:
            along = {symbol: found for symbol, found in maps.by_symbol.items() if symbol != "DN"}
        values = {symbol: here[symbol] for symbol in untyped if symbol not in along} | typed
        return {**FALLBACK_CLIMATE, "delta_n": here.get("DN"), "climate": RadioClimate(values, along)}, warnings
