"""Paths whose P.2001 loss can be read at any time percentage."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from propagation.arrays import Floats, joined_records
from propagation.checks import finite
from propagation.interface import loss_text, plain_details
from propagation.p452.model import NOTICEABLE_DB
from propagation.p2001 import fades, percentages, rain
from propagation.p2001.diffraction import ScannedGround, SweptGround

# By the names of the official validation files.
_TERRAIN_SYMBOLS = {
    "D": "distance_km",
    "Reff50": "median_radius_km",
    "Hts": "tx_altitude_m",
    "Hrs": "rx_altitude_m",
    "Thetat": "tx_horizon_mrad",
    "Thetar": "rx_horizon_mrad",
    "Dlt": "tx_horizon_km",
    "Dlr": "rx_horizon_km",
    "Htea": "tx_effective_height_m",
    "Hrea": "rx_effective_height_m",
    "Hm": "roughness_m",
    "Fsea": "sea_fraction",
    "Dtm": "longest_land_km",
    "Dlm": "longest_inland_km",
    "Phimn": "centre_latitude",
}
_TERM_SYMBOLS = {
    "Hmid": "middle_ground_m",
    "Dtcv": "tx_volume_km",
    "Hcv": "volume_altitude_m",
    "Ztropo": "climate",
    "Lbfs": "free_space_db",
    "Agsur": "surface_gas_db",
    "Awsur": "surface_vapour_db",
    "Awrsur": "surface_rain_vapour_db",
    "Ags": "scatter_gas_db",
    "Aws": "scatter_vapour_db",
    "Awrs": "scatter_rain_vapour_db",
}


@dataclass(frozen=True)
class P2001Paths:
    """Each array has a row for each path. `ground_index` says which of `grounds` it runs over."""

    terrain: NDArray
    terms: NDArray
    stretches: NDArray
    ground_index: NDArray[np.int64]
    grounds: tuple[ScannedGround | SweptGround, ...]

    def __len__(self) -> int:
        return len(self.terrain)

    def __getitem__(self, index: slice | NDArray) -> "P2001Paths":
        terrain, terms, stretches, ground_index = (
            np.ascontiguousarray(rows[index]) for rows in (self.terrain, self.terms, self.stretches, self.ground_index)
        )
        return P2001Paths(terrain, terms, stretches, ground_index, self.grounds)

    @classmethod
    def joined(cls, parts: Sequence["P2001Paths"]) -> "P2001Paths":
        firsts = np.cumsum([0, *(len(part.grounds) for part in parts[:-1])])
        return cls(
            joined_records([part.terrain for part in parts]),
            joined_records([part.terms for part in parts]),
            joined_records([part.stretches for part in parts]),
            np.concatenate([part.ground_index + first for part, first in zip(parts, firsts, strict=True)]),
            tuple(ground for part in parts for ground in part.grounds),
        )

    @property
    def distance_km(self) -> Floats:
        return self.terrain["distance_km"]

    @property
    def transmitter_horizon_deg(self) -> Floats:
        return np.degrees(np.arctan(self.terrain["tx_horizon_mrad"] / 1000))

    @property
    def receiver_horizon_deg(self) -> Floats:
        return np.degrees(np.arctan(self.terrain["rx_horizon_mrad"] / 1000))

    @property
    def horizon_distances_km(self) -> tuple[Floats, Floats]:
        return self.terrain["tx_horizon_km"], self.terrain["rx_horizon_km"]

    def loss_db(self, time_percent: ArrayLike) -> Floats:
        times = percentages.times_of(time_percent)[:, np.newaxis]
        return self._losses_db(times, self._diffraction_db(times), 1)[:, :, 0]

    def details(self, time_percent: ArrayLike) -> dict[str, NDArray]:
        terrain, names = self.terrain, percentages.Losses._fields
        times = np.broadcast_to(percentages.times_of(time_percent), (1, len(self))).copy()
        diffraction_db = self._diffraction_db(times)
        losses = dict(zip(names, self._losses_db(times, diffraction_db, len(names))[:, 0].T, strict=True))
        beyond = terrain["tx_slope"] > (terrain["rx_altitude_m"] - terrain["tx_altitude_m"]) / terrain["distance_km"]
        direct, ducted, scattered, reflected = (losses[f"Lbm{number}"] for number in range(1, 5))
        surface = np.minimum(direct, ducted)
        mechanism = np.select(
            [
                reflected < np.minimum(surface, scattered),
                scattered < surface,
                ducted < direct,
                diffraction_db[0] > NOTICEABLE_DB,
            ],
            ["sporadic E", "troposcatter", "ducting", "diffraction"],
            "line of sight",
        )
        return {
            **{symbol: terrain[name] for symbol, name in _TERRAIN_SYMBOLS.items()},
            "FlagLos50": (~beyond).astype(int),
            "Htep": terrain["tx_altitude_m"] - terrain["tx_diffraction_base_m"],
            "Hrep": terrain["rx_altitude_m"] - terrain["rx_diffraction_base_m"],
            **{symbol: self.terms[name] for symbol, name in _TERM_SYMBOLS.items()},
            "Qoca": 10 ** self.terms["log_multipath"],
            "Cp": percentages.curvatures_per_km(self.terms, times)[0],
            "Ld": diffraction_db[0],
            **losses,
            "mechanism": mechanism,
        }

    def explained(self, time_percent: float) -> list[tuple[str, str]]:
        found = plain_details(self, time_percent)
        kind = "line of sight" if found["FlagLos50"] else "trans-horizon"
        parts = "free space {Lbfs:.2f}, diffraction {Ld:.2f}, fade {A1:.2f}, gases {Agsur:.2f}".format(**found)
        return [
            ("Path", f"{found['D']:.3f} km, {kind}, {found['Fsea']:.0%} over sea"),
            ("Near the surface, P.2001 §4.1", f"Lbm1 = {found['Lbm1']:.2f} dB: {parts}"),
            ("Ducting, §4.2", f"Lbm2 = {found['Lbm2']:.2f} dB"),
            ("Troposcatter, §4.3", f"Lbm3 = {found['Lbm3']:.2f} dB, in climate {found['Ztropo']:.0f}"),
            ("Sporadic E, §4.4", f"Lbm4 = {found['Lbm4']:.2f} dB" if found["Lbm4"] < 1000 else "Lbm4 is over 1000 dB"),
            ("Loss, §5.2", loss_text(found)),
        ]

    def _diffraction_db(self, times: NDArray) -> Floats:
        bulges = 500.0 * percentages.curvatures_per_km(self.terms, times)
        if len(self.grounds) == 1 and bulges.size:
            return self.grounds[0].loss_db(self.terrain, bulges)
        loss_db, order = np.empty_like(bulges), np.argsort(self.ground_index, kind="stable")
        for these in np.split(order, np.flatnonzero(np.diff(self.ground_index[order])) + 1) if bulges.size else ():
            ground = self.grounds[self.ground_index[these[0]]]
            loss_db[:, these] = ground.loss_db(self.terrain[these], np.ascontiguousarray(bulges[:, these]))
        return loss_db

    def _losses_db(self, times: NDArray, diffraction_db: Floats, depth: int) -> Floats:
        losses_db, heights = np.empty((len(self), len(times), depth)), np.empty((3, 3, rain.HEIGHT_COUNT))
        curve = fades.clear_air_curve()
        percentages.fill_losses(
            self.terrain, self.terms, self.stretches, times, diffraction_db, curve, heights, losses_db
        )
        return finite(losses_db, "P.2001")
