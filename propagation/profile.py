"""The ground between two antennas, checked once before any kernel sees it."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from propagation.arrays import Floats
from propagation.errors import PropagationError
from propagation.great_circle import GreatCircles, Places
from propagation.link import MAX_PATH_KM, require_within

COASTAL, INLAND, SEA = 1, 2, 3  # zones A1, A2 and B of P.452-18, Table 2
Stride = int | NDArray[np.int64]  # every so many points of a radial, or some rising ones that are named
MIN_POINTS = 4
_NO_POSITIONS = "The climate maps are read along the path, so give the latitude and longitude of both its ends."


class Position(NamedTuple):
    """Degrees north and east. A model uses positions only to read the maps that it was handed."""

    latitude: float
    longitude: float


def _column(label: str, values: ArrayLike, count: int, low: float, high: float, unit: str) -> Floats:
    column = np.asarray(values, dtype=float)
    if column.ndim and column.shape != (count,):
        raise PropagationError(f"The profile has {count} points but {column.size} values of {label}. Give one each.")
    if not (column.min() >= low and column.max() <= high):
        point = int(np.argmin((column >= low) & (column <= high)))
        require_within(f"The {label} at point {point + 1} of the profile", column.flat[point], low, high, unit)
    return np.require(column, requirements=("C", "W")) if column.ndim else np.full(count, column)


def _ground(
    count: int, height_m: ArrayLike, cover_m: ArrayLike | None, zone: ArrayLike, fewest: int = MIN_POINTS
) -> dict[str, Any]:
    if count < fewest:
        raise PropagationError(f"The profile has {count} points, but a path needs at least {fewest}.")
    zones = _column("zone", zone, count, COASTAL, SEA, "")
    codes = zones.astype(np.uint8)
    if (codes != zones).any():
        raise PropagationError("A zone is not a whole number. Use 1 for coastal land, 2 for inland and 3 for sea.")
    return {
        "height_m": _column("terrain height", height_m, count, -11_000.0, 20_000.0, " m"),
        "cover_m": _column("ground-cover height", 0.0 if cover_m is None else cover_m, count, 0.0, 1000.0, " m"),
        "zone": codes,
    }


@dataclass(frozen=True)
class Profile:
    """One path, from the transmitter to the receiver, at any spacing. Make it with `checked`."""

    distance_km: Floats
    height_m: Floats
    cover_m: Floats
    zone: NDArray[np.uint8]
    centre_latitude: float
    transmitter: Position | None = None
    receiver: Position | None = None

    @classmethod
    def checked(
        cls,
        distance_km: ArrayLike,
        height_m: ArrayLike,
        *,
        centre_latitude: float,
        cover_m: ArrayLike | None = None,
        zone: ArrayLike = INLAND,
        transmitter: Position | None = None,
        receiver: Position | None = None,
        fewest_points: int = MIN_POINTS,
    ) -> "Profile":
        count = np.size(distance_km)
        ground = _ground(count, height_m, cover_m, zone, fewest_points)
        distances = _column("distance", distance_km, count, 0.0, MAX_PATH_KM, " km")
        if distances[0] != 0:
            raise PropagationError(f"The profile starts at {distances[0]:g} km. Start it at the transmitter, at 0 km.")
        advances = np.diff(distances) > 0
        if not advances.all():
            point = int(np.argmin(advances)) + 1
            raise PropagationError(
                f"Point {point + 1} of the profile is at {distances[point]:g} km, after one at "
                f"{distances[point - 1]:g} km. Sort the points by distance and remove repeats."
            )
        require_within("The latitude of the path's centre", centre_latitude, -90.0, 90.0, "°")
        for end in filter(None, (transmitter, receiver)):
            require_within("The latitude of an antenna", end.latitude, -90.0, 90.0, "°")
            require_within("The longitude of an antenna", end.longitude, -360.0, 360.0, "°")
        return cls(
            distances, centre_latitude=float(centre_latitude), transmitter=transmitter, receiver=receiver, **ground
        )

    def great_circles(self) -> GreatCircles:
        if not (self.transmitter and self.receiver):
            raise PropagationError(_NO_POSITIONS)
        return GreatCircles(
            *(Places(*np.array(end, dtype=float)[:, None]) for end in (self.transmitter, self.receiver))
        )


@dataclass(frozen=True)
class Radial:
    """Equally spaced points outwards from the receiver: any of them may transmit. Make it with `checked`."""

    step_km: float
    height_m: Floats
    cover_m: Floats
    zone: NDArray[np.uint8]
    latitude: Floats
    longitude: Floats | None = None

    @classmethod
    def checked(
        cls,
        step_km: float,
        height_m: ArrayLike,
        *,
        latitude: ArrayLike,
        longitude: ArrayLike | None = None,
        cover_m: ArrayLike | None = None,
        zone: ArrayLike = INLAND,
    ) -> "Radial":
        count = np.size(height_m)
        ground = _ground(count, height_m, cover_m, zone)
        require_within("The length of the radial", step_km * (count - 1), 1e-4, MAX_PATH_KM, " km")
        if longitude is not None:
            ground["longitude"] = _column("longitude", longitude, count, -360.0, 360.0, "°")
        return cls(float(step_km), latitude=_column("latitude", latitude, count, -90.0, 90.0, "°"), **ground)

    def path_from(self, point: int = -1) -> Profile:
        """The profile for a transmitter at one of the points: P.452 is not reciprocal, so it runs backwards."""
        point %= len(self.height_m)
        return Profile(
            np.arange(point + 1, dtype=np.float64) * self.step_km,
            self.height_m[point::-1].copy(),
            self.cover_m[point::-1].copy(),
            self.zone[point::-1].copy(),
            float(self.latitude[point // 2] + self.latitude[(point + 1) // 2]) / 2,
            self.position(point),
            self.position(0),
        )

    def up_to(self, point: int) -> "Radial":
        """Ending at one of its points."""
        ground = {name: values[: point + 1] for name, values in vars(self).items() if isinstance(values, np.ndarray)}
        return replace(self, **ground)  # type: ignore[arg-type]

    def every(self, stride: Stride) -> NDArray[np.int64]:
        """The points of a sweep's transmitters."""
        if isinstance(stride, np.ndarray):
            return stride
        if stride < MIN_POINTS - 1:
            raise PropagationError(
                f"The loss is asked for every {stride} profile points, but the shortest path needs {MIN_POINTS} "
                f"points. Make the loss step at least {MIN_POINTS - 1} profile steps."
            )
        return np.arange(stride, len(self.height_m), stride, dtype=np.int64)

    def great_circles(self, points: NDArray[np.int64]) -> GreatCircles:
        if self.longitude is None:
            raise PropagationError(_NO_POSITIONS)
        return GreatCircles(
            Places(self.latitude[points], self.longitude[points]), Places(self.latitude[:1], self.longitude[:1])
        )

    def position(self, point: int) -> Position | None:
        return None if self.longitude is None else Position(float(self.latitude[point]), float(self.longitude[point]))


@dataclass(frozen=True)
class RadialBlock:
    """Radials on some `rows` of arrays, each with its step and its count of points. What follows those is not read."""

    rows: NDArray[np.intp]
    step_km: Floats
    point_counts: NDArray[np.int64]
    height_m: Floats
    cover_m: Floats | None
    zone: NDArray[np.uint8]
    latitude: Floats
    longitude: Floats

    def __len__(self) -> int:
        return len(self.step_km)

    def __getitem__(self, which: slice | NDArray) -> "RadialBlock":
        return replace(self, rows=self.rows[which], step_km=self.step_km[which], point_counts=self.point_counts[which])

    @property
    def length_km(self) -> Floats:
        return (self.point_counts - 1) * self.step_km

    def radial(self, index: int) -> Radial:
        points = self.rows[index], slice(self.point_counts[index])
        cover_m = np.zeros(self.point_counts[index]) if self.cover_m is None else self.cover_m[points]
        places = self.latitude[points], self.longitude[points]
        return Radial(float(self.step_km[index]), self.height_m[points], cover_m, self.zone[points], *places)

    def places(self, points: NDArray[np.int64] | int) -> Places:
        """One point of each radial."""
        return Places(self.latitude[self.rows, points], self.longitude[self.rows, points])
