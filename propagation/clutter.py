"""A propagation model with P.2108 clutter loss added at its ends."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from propagation.arrays import Floats
from propagation.interface import Paths, PropagationModel, Shielding, loss_text, plain_details
from propagation.profile import SEA, Profile, Radial, Stride

ClutterLoss = Callable[[Floats, ArrayLike], Floats]  # dB for path lengths in km, and whether each starts at sea


@dataclass(frozen=True)
class ClutteredPaths:
    bare: Paths
    clutter_db: Floats

    def __len__(self) -> int:
        return len(self.bare)

    def __getitem__(self, index: slice | NDArray) -> "ClutteredPaths":
        return ClutteredPaths(self.bare[index], self.clutter_db[index])

    @classmethod
    def joined(cls, parts: Sequence["ClutteredPaths"]) -> "ClutteredPaths":
        bare = parts[0].bare.joined([part.bare for part in parts])
        return cls(bare, np.concatenate([part.clutter_db for part in parts]))

    @property
    def distance_km(self) -> Floats:
        return self.bare.distance_km

    @property
    def transmitter_horizon_deg(self) -> Floats:
        return self.bare.transmitter_horizon_deg

    @property
    def receiver_horizon_deg(self) -> Floats:
        return self.bare.receiver_horizon_deg

    @property
    def horizon_distances_km(self) -> tuple[Floats, Floats]:
        return self.bare.horizon_distances_km

    def loss_db(self, time_percent: ArrayLike) -> Floats:
        return self.bare.loss_db(time_percent) + self.clutter_db[:, np.newaxis]

    def details(self, time_percent: ArrayLike) -> dict[str, NDArray]:
        details = self.bare.details(time_percent)
        return details | {"Lb": details["Lb"] + self.clutter_db, "clutter_db": self.clutter_db}

    def explained(self, time_percent: float) -> list[tuple[str, str]]:
        *mechanisms, (label, _) = self.bare.explained(time_percent)
        clutter = ("Clutter, P.2108", f"{self.clutter_db.item():.2f} dB")
        return [*mechanisms, clutter, (label, loss_text(plain_details(self, time_percent)))]


class Cluttered:
    def __init__(self, bare: PropagationModel, clutter_loss_db: ClutterLoss) -> None:
        self._bare, self._clutter_loss_db = bare, clutter_loss_db
        self.name = f"{bare.name} with ITU-R P.2108-1 clutter"
        self.min_time_percent, self.max_time_percent = bare.min_time_percent, bare.max_time_percent

    @property
    def earth_radius_km(self) -> float:
        return self._bare.earth_radius_km

    def path(self, profile: Profile) -> Paths:
        return self._cluttered(self._bare.path(profile), profile.zone[:1] == SEA)

    def sweep(self, radial: Radial, stride: Stride) -> Paths:
        return self._cluttered(self._bare.sweep(radial, stride), radial.zone[radial.every(stride)] == SEA)

    def horizon_deg(self, step_km: float, height_m: Floats) -> float:
        return self._bare.horizon_deg(step_km, height_m)

    def least_loss_db(self, distance_km: Floats, time_percent: ArrayLike) -> Floats:
        least_db = np.minimum(*(self._clutter_loss_db(distance_km, at_sea) for at_sea in (False, True)))
        return self._bare.least_loss_db(distance_km, time_percent) + least_db[:, np.newaxis]

    def least_shielded_loss_db(
        self, shielding: Shielding, time_percent: ArrayLike, *, nearest_horizon_km: ArrayLike = 0.0
    ) -> Floats:
        """The ridges are not counted: the bare model's antennas may have been raised to the top of the clutter."""
        return self.least_loss_db(shielding.distance_km, time_percent)

    def _cluttered(self, paths: Paths, at_sea: ArrayLike) -> Paths:
        return ClutteredPaths(paths, self._clutter_loss_db(paths.distance_km, at_sea))
