"""The beam as a polar grid of places, each with its loss over the year, its terminals and its rank."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from contours.core.geometry import sector_edges_deg
from contours.methods.m1316.calls import Integers
from contours.methods.m1316.sharing import Sharing
from propagation.arrays import Floats
from propagation.link import MAX_TIME_PERCENT, MIN_TIME_PERCENT
from stations.emission import NEPERS_PER_DB

Flags = NDArray[np.bool_]

# A call's percentage is uniform on 0–100, then clipped to the model's range. The slices between are even in log p.
_SLICES = 38
_EDGES = np.geomspace(MIN_TIME_PERCENT, MAX_TIME_PERCENT, _SLICES + 1)
PERCENTS = np.concatenate([[MIN_TIME_PERCENT], np.sqrt(_EDGES[:-1] * _EDGES[1:]), [MAX_TIME_PERCENT]])
TIME_SHARES = np.diff(_EDGES, prepend=0, append=100) / 100

_FIRST_RING_KM = 0.001
_RING_GROWTH = 0.001


def draw_slices(rng: np.random.Generator, count: int) -> Integers:
    """Indices into `PERCENTS`."""
    decades = np.log10(100 * (1 - rng.random(count)) / MIN_TIME_PERCENT)
    return np.clip(np.ceil(decades * (_SLICES / np.log10(_EDGES[-1] / _EDGES[0]))), 0, _SLICES + 1).astype(np.intp)


def mean_loss_db(loss_db: NDArray) -> Floats:
    """In watts over the year, of losses whose last axis is `PERCENTS`."""
    least_db = loss_db.min(axis=-1, keepdims=True)
    shares = (np.exp((least_db - loss_db) * np.float32(NEPERS_PER_DB)) * TIME_SHARES).sum(axis=-1)
    return least_db[..., 0] - 10 * np.log10(shares)


@dataclass(frozen=True, kw_only=True, eq=False)
class Field:
    """Arrays have a row for each radial and a column for each ring. `loss_db` has `PERCENTS` as a third axis.

    `coupling_db` is the mean of Gt + Gr − L, which ranks the places, and `gain_dbi` the Gt + Gr in it.
    """

    azimuths_deg: Floats
    distances_km: Floats
    edges_km: Floats
    loss_db: NDArray[np.float32]
    arrival_deg: Floats
    horizon_deg: Floats
    gain_dbi: Floats
    coupling_db: Floats
    density: Floats
    at_sea: Flags
    terrain_km: Floats | None = None  # how far P.452 reaches on each radial
    is_annex3: bool = False  # calls move, and each has its own power

    @cached_property
    def sector_edges_deg(self) -> Floats:
        return sector_edges_deg(self.azimuths_deg)

    @property
    def areas_km2(self) -> Floats:
        return np.outer(np.radians(np.diff(self.sector_edges_deg)), np.diff(self.edges_km**2) / 2)

    @property
    def is_cut_short(self) -> Flags:
        """For each radial, whether P.452 stops inside the beam."""
        if self.terrain_km is None:
            return np.zeros(len(self.azimuths_deg), bool)
        return self.terrain_km < self.edges_km[-1]

    def radial_at(self, azimuth_deg: ArrayLike) -> Integers:
        first_deg = self.sector_edges_deg[0]
        return np.searchsorted(self.sector_edges_deg[1:-1], np.subtract(azimuth_deg, first_deg) % 360 + first_deg)

    def ring_at(self, distance_km: ArrayLike) -> Integers:
        return np.searchsorted(self.edges_km[1:-1], np.asarray(distance_km))

    def reach_km(self, flagged: Flags) -> Floats:
        """The far edge of the farthest flagged place on each radial."""
        return np.where(flagged, self.edges_km[1:], 0.0).max(axis=1)


def annex2_field(sharing: Sharing) -> Field:
    """One radial that stands for all, in rings a thousandth of their radius wide."""
    radius_km = sharing.mss.beam_radius_km
    rings = int(np.log(radius_km / _FIRST_RING_KM) / _RING_GROWTH)
    edges_km = np.append(0, np.geomspace(_FIRST_RING_KM, radius_km, rings))
    distances_km, shape = (edges_km[:-1] + edges_km[1:]) / 2, (1, rings)
    loss_db = sharing.annex2(sharing.mss.height_m).least_loss_db(distances_km, PERCENTS)
    gain_dbi = sharing.sky.mean_gain_dbi(np.zeros(shape)) + sharing.system.antenna.mean_gain_dbi(None)
    rising_db = np.minimum.accumulate(mean_loss_db(loss_db)[::-1])[::-1]  # so that every zone is a circle
    return Field(
        azimuths_deg=np.zeros(1),
        distances_km=distances_km,
        edges_km=edges_km,
        loss_db=loss_db[np.newaxis].astype(np.float32),
        arrival_deg=np.zeros(shape),
        horizon_deg=np.zeros(1),
        gain_dbi=gain_dbi,
        coupling_db=gain_dbi - rising_db,
        density=np.ones(shape),
        at_sea=np.zeros(shape, bool),
    )
