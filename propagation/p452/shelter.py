"""Clutter at the terminals, as P.452-16 and -17 have it in §4.5: a shorter, higher path, plus a height-gain loss."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from propagation.arrays import Floats
from propagation.interface import Paths, loss_text, plain_details
from propagation.link import TerminalClutter

# For each path: its whole length, what was cut from each end, and Aht and Ahr.
ENDS = np.dtype([(name, np.float64) for name in ("distance_km", "tx_cut_km", "rx_cut_km", "Aht", "Ahr")])


class Shelter(NamedTuple):
    """What the clutter does to one end."""

    height_m: float
    distance_km: float
    loss_db: float


def shelter_of(frequency_ghz: float, height_m: float, clutter: TerminalClutter | None) -> Shelter:
    """Eq. (57). Just under the clutter's top the loss is slightly negative, and stays so."""
    if clutter is None or clutter.height_m <= height_m:
        return Shelter(height_m, 0.0, 0.0)
    frequency_factor = 0.25 + 0.375 * (1 + math.tanh(7.5 * (frequency_ghz - 0.5)))
    depth = 1 - math.tanh(6 * (height_m / clutter.height_m - 0.625))
    loss_db = 10.25 * frequency_factor * math.exp(-clutter.distance_km) * depth - 0.33
    return Shelter(clutter.height_m, clutter.distance_km, loss_db)


@dataclass(frozen=True)
class ShelteredPaths:
    """The `details` describe the shortened path, as the ITU's do. Distances as properties are from the antennas."""

    shortened: Paths
    ends: NDArray

    def __len__(self) -> int:
        return len(self.ends)

    def __getitem__(self, index: slice | NDArray) -> "ShelteredPaths":
        return ShelteredPaths(self.shortened[index], self.ends[index])

    @classmethod
    def joined(cls, parts: Sequence["ShelteredPaths"]) -> "ShelteredPaths":
        shortened = parts[0].shortened.joined([part.shortened for part in parts])
        return cls(shortened, np.concatenate([part.ends for part in parts]))

    @property
    def distance_km(self) -> Floats:
        return self.ends["distance_km"]

    @property
    def transmitter_horizon_deg(self) -> Floats:
        return self.shortened.transmitter_horizon_deg

    @property
    def receiver_horizon_deg(self) -> Floats:
        return self.shortened.receiver_horizon_deg

    @property
    def horizon_distances_km(self) -> tuple[Floats, Floats]:
        tx_km, rx_km = self.shortened.horizon_distances_km
        return tx_km + self.ends["tx_cut_km"], rx_km + self.ends["rx_cut_km"]

    def loss_db(self, time_percent: ArrayLike) -> Floats:
        return self.shortened.loss_db(time_percent) + (self.ends["Aht"] + self.ends["Ahr"])[:, np.newaxis]

    def details(self, time_percent: ArrayLike) -> dict[str, NDArray]:
        details, tx_db, rx_db = self.shortened.details(time_percent), self.ends["Aht"], self.ends["Ahr"]
        return details | {"Lb": details["Lb"] + tx_db + rx_db, "Aht": tx_db, "Ahr": rx_db}  # eq. (64)

    def explained(self, time_percent: float) -> list[tuple[str, str]]:
        *mechanisms, (label, _) = self.shortened.explained(time_percent)
        found, cut_km = plain_details(self, time_percent), (self.ends["tx_cut_km"] + self.ends["rx_cut_km"]).item()
        clutter = f"Aht = {found['Aht']:.2f} dB, Ahr = {found['Ahr']:.2f} dB; the path is cut by {cut_km:.3f} km"
        return [*mechanisms, ("Clutter at the terminals", clutter), (label, loss_text(found))]
