"""P.452-17 and -16, as their differences from -18. They follow the ITU's reference software for each edition."""

import math
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from propagation.arrays import Floats
from propagation.interface import Paths, Shielding
from propagation.p452 import scan, sweep, terms
from propagation.p452.model import P452, citations_of
from propagation.p452.records import ROUNDING, Radio
from propagation.p452.shelter import ENDS, Shelter, ShelteredPaths, shelter_of
from propagation.profile import SEA, Profile, Radial, Stride


class P452v17(P452):
    """No ground cover along the path; instead, clutter at the terminals."""

    key = "p452-17"
    name = "ITU-R P.452-17"
    citations = citations_of("P.452-17")
    choices = (
        *P452.choices,
        "Clutter at the terminals is left out of a path too short to be cut at both clutter distances, and of "
        "one from the sea if the transmitter's is given.",
    )
    reads_ground_cover = False
    reads_terminal_clutter = True
    fewest_sheltered_points: ClassVar[int] = 5

    @cached_property
    def _shelters(self) -> tuple[Shelter, Shelter]:
        link = self.link
        return (
            shelter_of(link.frequency_ghz, link.transmitter_height_m, link.transmitter_clutter),
            shelter_of(link.frequency_ghz, link.receiver_height_m, link.receiver_clutter),
        )

    @property
    def _has_clutter(self) -> bool:
        return bool(self.link.transmitter_clutter or self.link.receiver_clutter)

    @cached_property
    def _raised(self) -> Radio:
        tx, rx = self._shelters
        return self.radio._replace(tx_height_m=float(tx.height_m), rx_height_m=float(rx.height_m))

    def _may_shelter(self, transmitter_zone: NDArray[np.uint8]) -> NDArray[np.bool_]:
        clutter = self.link.transmitter_clutter
        return (transmitter_zone != SEA) | (not (clutter and clutter.on_land_only))

    def path(
        self, profile: Profile, *, transmitter_coast_km: float | None = None, receiver_coast_km: float | None = None
    ) -> Paths:
        whole = self._scanned(profile, transmitter_coast_km, receiver_coast_km)
        if not self._has_clutter:
            return self._completed(whole)
        (tx, rx), x_km = self._shelters, profile.distance_km
        ends = np.array([(x_km[-1], 0, 0, 0, 0)], ENDS)
        kept = (x_km >= tx.distance_km - ROUNDING) & (x_km <= x_km[-1] - rx.distance_km + ROUNDING)
        if kept.sum() >= self.fewest_sheltered_points and self._may_shelter(profile.zone[:1])[0]:
            first_km, last_km = x_km[kept][[0, -1]]
            ends[0] = (x_km[-1], first_km, x_km[-1] - last_km, tx.loss_db, rx.loss_db)
            columns = {name: getattr(profile, name)[kept] for name in ("height_m", "cover_m", "zone")}
            shortened = whole.copy()
            scan.scan_profile(self._raised, replace(profile, distance_km=x_km[kept] - first_km, **columns), shortened)
            whole = _with_zones_of(whole, shortened)
        return ShelteredPaths(self._completed(whole), ends)

    def sweep(self, radial: Radial, stride: Stride) -> Paths:
        if not self._has_clutter:
            return super().sweep(radial, stride)
        (tx, rx), points = self._shelters, radial.every(stride)
        tx_cut, rx_cut = (math.ceil((end.distance_km - ROUNDING) / radial.step_km) for end in (tx, rx))
        sheltered = (points > tx_cut + rx_cut + self.fewest_sheltered_points - 2) & self._may_shelter(
            radial.zone[points]
        )
        records, ends = self._placed(radial, points), np.zeros(len(points), ENDS)
        ends[sheltered] = (0, tx_cut * radial.step_km, rx_cut * radial.step_km, tx.loss_db, rx.loss_db)
        ends["distance_km"] = points * radial.step_km
        for radio, start, cut, part in (
            (self.radio, 0, 0, ~sheltered),
            (self._raised, rx_cut, tx_cut + rx_cut, sheltered),
        ):
            height_m, cover_m = radial.height_m[start:], radial.cover_m[start:]
            found = records[part]
            sweep.search_terrain(radio, radial.step_km, height_m, cover_m, points[part] - cut, found)
            records[part] = found
        return ShelteredPaths(self._completed(records), ends)

    def least_loss_db(self, distance_km: Floats, time_percent: ArrayLike) -> Floats:
        """A positive Ah is not counted, since the shortest paths go without it."""
        tx, rx = self._shelters
        cut_km = sum(end.distance_km + _COARSEST_STEP_KM for end in (tx, rx) if end.distance_km)
        shortest_km = np.maximum(np.asarray(distance_km, dtype=float) - cut_km, 1e-4)
        return super().least_loss_db(shortest_km, time_percent) + min(0.0, tx.loss_db) + min(0.0, rx.loss_db)

    def least_shielded_loss_db(
        self, shielding: Shielding, time_percent: ArrayLike, *, nearest_horizon_km: ArrayLike = 0.0
    ) -> Floats:
        """With clutter the ridges are not counted: §4.5 moves the antennas onto ground of unknown height."""
        if self._has_clutter:
            return self.least_loss_db(shielding.distance_km, time_percent)
        return super().least_shielded_loss_db(shielding, time_percent, nearest_horizon_km=nearest_horizon_km)


class P452v16(P452v17):
    """Also rounder constants, free space over the ground distance, and β0 at the mean latitude of the two ends."""

    key = "p452-16"
    name = "ITU-R P.452-16"
    citations = citations_of("P.452-16")
    choices = (*P452v17.choices, "Gases follow P.676-11, as in the ITU's reference software for P.452-16.")
    fewest_sheltered_points = 4

    @cached_property
    def radio(self) -> Radio:
        return terms.radio_of(self.link)._replace(
            wavelength_m=0.3 / self.link.frequency_ghz, free_space_constant_db=92.5, counts_slant=False
        )

    def _path_latitude(self, profile: Profile) -> float:
        tx, rx = profile.transmitter, profile.receiver
        return (tx.latitude + rx.latitude) / 2 if tx and rx else profile.centre_latitude

    def _latitude_points(self, ends: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        return ends, np.zeros_like(ends)

    def _placed(self, radial: Radial, points: NDArray[np.int64]) -> NDArray:
        records = super()._placed(radial, points)
        if radial.longitude is not None:  # as for the profiles that are cut from this radial
            records["centre_latitude"] = (radial.latitude[points] + radial.latitude[0]) / 2
        return records


_COARSEST_STEP_KM = 1.0  # a cut may take up to a profile step more than the clutter's distance


def _with_zones_of(whole: NDArray, shortened: NDArray) -> NDArray:
    for name in ("sea_fraction", "longest_land_km", "longest_inland_km", "tx_coast_km", "rx_coast_km"):
        shortened[name] = whole[name]
    return shortened
