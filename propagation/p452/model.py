"""P.452-18 behind the interface of `propagation.interface`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from propagation.arrays import Floats, joined_records
from propagation.checks import finite, require_cover_read, require_supported
from propagation.great_circle import GreatCircles, Places
from propagation.interface import Citation, Paths, Shielding, loss_text, plain_details
from propagation.link import MAX_PATH_KM, MAX_TIME_PERCENT, MIN_TIME_PERCENT, Link, require_within
from propagation.p452 import geometry, percentages, reach, ridges, scan, sweep, terms
from propagation.p452.records import PATH, Radio
from propagation.profile import Profile, Radial, RadialBlock, Stride

NOTICEABLE_DB = 1.0  # a mechanism is named only if it changes the loss by this much

# The Recommendation's symbols, as the official validation files spell them.
_RECORD_SYMBOLS = {
    "ae": "median_radius_km",
    "dtot": "distance_km",
    "hts": "tx_altitude_m",
    "hrs": "rx_altitude_m",
    "theta_t": "tx_horizon_mrad",
    "theta_r": "rx_horizon_mrad",
    "theta": "angular_distance_mrad",
    "hm": "roughness_m",
    "hte": "tx_effective_height_m",
    "hre": "rx_effective_height_m",
    "hstd": "tx_diffraction_base_m",
    "hsrd": "rx_diffraction_base_m",
    "dlt": "tx_horizon_km",
    "dlr": "rx_horizon_km",
    "dtm": "longest_land_km",
    "dlm": "longest_inland_km",
    "dct": "tx_coast_km",
    "dcr": "rx_coast_km",
    "b0": "beta0_percent",
    "omega": "sea_fraction",
    "Lbfsg": "free_space_db",
    "Lb0b": "beta0_line_of_sight_db",
    "Ldsph": "spherical_db",
    "Ld50": "median_diffraction_db",
}


def citations_of(edition: str) -> tuple[Citation, ...]:
    return (
        Citation(edition, "Loss between stations on the Earth's surface: the clear-air method"),
        Citation("P.676-11", "Absorption by gases, line by line"),
    )


@dataclass(frozen=True)
class P452Paths:
    """Paths whose terrain has been searched, ready for any time percentage."""

    records: NDArray

    def __len__(self) -> int:
        return len(self.records)

    def __getitem__(self, index: slice | NDArray) -> "P452Paths":
        return P452Paths(np.ascontiguousarray(self.records[index]))

    @classmethod
    def joined(cls, parts: Sequence["P452Paths"]) -> "P452Paths":
        return cls(joined_records([part.records for part in parts]))

    @property
    def distance_km(self) -> Floats:
        return self.records["distance_km"]

    @property
    def transmitter_horizon_deg(self) -> Floats:
        return np.degrees(self.records["tx_horizon_mrad"] / 1000)

    @property
    def receiver_horizon_deg(self) -> Floats:
        return np.degrees(self.records["rx_horizon_mrad"] / 1000)

    @property
    def horizon_distances_km(self) -> tuple[Floats, Floats]:
        return self.records["tx_horizon_km"], self.records["rx_horizon_km"]

    def loss_db(self, time_percent: ArrayLike) -> Floats:
        times = percentages.time_table(time_percent)
        loss_db = np.empty((len(self), times.shape[1]))
        percentages.fill_loss_table(self.records, times, loss_db)
        return finite(loss_db, "P.452")

    def details(self, time_percent: ArrayLike) -> dict[str, NDArray]:
        records = self.records
        rows = np.empty((len(percentages.Losses._fields), len(self)))
        percents = np.broadcast_to(percentages.checked(time_percent), len(self)).copy()
        percentages.fill_breakdown(records, percents, rows)
        lb, lb0p, ldp, lbs, lba, lbda, lbam = finite(rows, "P.452")
        beyond = records["tx_slope"] > (records["rx_altitude_m"] - records["tx_altitude_m"]) / records["distance_km"]
        mechanism = np.select(
            [lbs < lbam, beyond & (lbda < lb0p + ldp - NOTICEABLE_DB), beyond | (ldp > NOTICEABLE_DB)],
            ["troposcatter", "ducting", "diffraction"],
            "line of sight",
        )
        return {
            **{symbol: records[name] for symbol, name in _RECORD_SYMBOLS.items()},
            "path": np.where(beyond, "Trans-Horizon", "Line of Sight"),
            **{"Lb": lb, "Lb0p": lb0p, "Ldp": ldp, "Lbs": lbs, "Lba": lba},
            "mechanism": mechanism,
        }

    def explained(self, time_percent: float) -> list[tuple[str, str]]:
        found = plain_details(self, time_percent)
        return [
            ("Path", f"{found['dtot']:.3f} km, {found['path'].lower()}, {found['omega']:.0%} over sea"),
            ("Line of sight, P.452 §4.1", f"Lb0p = {found['Lb0p']:.2f} dB"),
            ("Diffraction, §4.2", f"Lb0p + Ldp = {found['Lb0p'] + found['Ldp']:.2f} dB"),
            ("Troposcatter, §4.3", f"Lbs = {found['Lbs']:.2f} dB"),
            ("Ducting, §4.4", f"Lba = {found['Lba']:.2f} dB"),
            ("Loss, §4.5", loss_text(found)),
        ]


@dataclass(frozen=True)
class P452:
    """Rec. ITU-R P.452-18, clear air, for one link."""

    link: Link

    key: ClassVar[str] = "p452-18"
    name: ClassVar[str] = "ITU-R P.452-18"
    short_name: ClassVar[str] = "P.452"
    min_time_percent: ClassVar[float] = MIN_TIME_PERCENT
    max_time_percent: ClassVar[float] = MAX_TIME_PERCENT
    frequency_range_ghz: ClassVar[tuple[float, float]] = (0.1, 50.0)
    citations: ClassVar[tuple[Citation, ...]] = citations_of("P.452-18")
    reads_ground_cover: ClassVar[bool] = True
    reads_terminal_clutter: ClassVar[bool] = False
    choices: ClassVar[tuple[str, ...]] = (
        "The interferer is the transmitter of P.452, and the station its receiver. Paths follow WGS84 geodesics.",
        "One ΔN and one N0 serve every path, unless the climate is said to be read at each path's centre.",
        "Rain scatter is not computed.",
    )

    def __post_init__(self) -> None:
        require_supported(self, self.link)

    @cached_property
    def radio(self) -> Radio:
        return terms.radio_of(self.link)

    def path(
        self, profile: Profile, *, transmitter_coast_km: float | None = None, receiver_coast_km: float | None = None
    ) -> Paths:
        """One path. The distances to the coast follow from the profile's zones unless they are given."""
        return self._completed(self._scanned(profile, transmitter_coast_km, receiver_coast_km))

    def paths_from_ends(self, radials: RadialBlock, heights_m: Floats) -> Paths | None:
        if self.link.transmitter_clutter or self.link.receiver_clutter:
            return None
        for index in range(0 if radials.cover_m is None else len(radials)):
            require_cover_read(self, radials.radial(index).cover_m)
        records, ends = np.empty(len(radials), PATH), radials.point_counts - 1
        self._set_refractivity(
            records, lambda: GreatCircles(radials.places(ends), radials.places(0)).at(radials.length_km / 2)
        )
        scan.scan_ends(self.radio, radials, heights_m, records)
        records["centre_latitude"] = sum(radials.places(each).latitudes for each in self._latitude_points(ends)) / 2
        return self._completed(records)

    def sweep(self, radial: Radial, stride: Stride) -> Paths:
        points = radial.every(stride)
        records = self._placed(radial, points)
        sweep.search_terrain(self.radio, radial.step_km, radial.height_m, radial.cover_m, points, records)
        return self._completed(records)

    def sweep_block(self, radials: RadialBlock, which: NDArray[np.intp], ends: NDArray[np.int64]) -> Paths | None:
        link = self.link
        if link.transmitter_clutter or link.receiver_clutter or link.climate.maps or radials.cover_m is not None:
            return None
        records = np.empty(len(ends), PATH)
        records["median_radius_km"], records["n0_excess"] = self.radio.median_radius_km, 0.0
        sweep.search_block(self.radio, radials, which, ends, records)
        rows, (first, second) = radials.rows[which], self._latitude_points(ends)
        records["centre_latitude"] = (radials.latitude[rows, first] + radials.latitude[rows, second]) / 2
        return self._completed(records)

    def horizon_deg(self, step_km: float, height_m: Floats) -> float:
        return geometry.horizon_deg(step_km, height_m, self.link.receiver_height_m, self.earth_radius_km)

    def least_loss_db(self, distance_km: Floats, time_percent: ArrayLike) -> Floats:
        percents = percentages.checked(time_percent)
        loss_db = np.empty((len(distance_km), len(percents)))
        reach.fill_least_loss(self._strongest_scatter_radio, np.array(distance_km, dtype=float), percents, loss_db)
        return loss_db

    def least_shielded_loss_db(
        self, shielding: Shielding, time_percent: ArrayLike, *, nearest_horizon_km: ArrayLike = 0.0
    ) -> Floats:
        known = ridges.checked(shielding, nearest_horizon_km)
        loss_db = self.least_loss_db(shielding.distance_km, time_percent)
        times = percentages.time_table(time_percent)
        ridges.raise_least_loss(self._strongest_scatter_radio, self._radius_range_km, known, times, loss_db)
        return loss_db

    @cached_property
    def _strongest_scatter_radio(self) -> Radio:
        """The radio with the highest N0 that a path may have."""
        n0_map = self.link.climate.maps.get("N0")
        most_db = 0.15 * float(n0_map.values.max() - self.link.n0) if n0_map else 0.0
        return self.radio._replace(fixed_troposcatter_db=self.radio.fixed_troposcatter_db - most_db)

    @cached_property
    def _radius_range_km(self) -> tuple[float, float]:
        """The least and the greatest ae that a path may have."""
        delta_n_map = self.link.climate.maps.get("DN")
        delta_n = np.asarray(delta_n_map.values if delta_n_map else self.link.delta_n, dtype=float)
        radius_km = terms.median_radius_km(delta_n)
        return float(np.min(radius_km)), float(np.max(radius_km))

    @property
    def earth_radius_km(self) -> float:
        return self.radio.median_radius_km

    def _path_latitude(self, profile: Profile) -> float:
        return profile.centre_latitude

    def _latitude_points(self, ends: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The two points of each radial whose mean latitude is the path's."""
        return ends // 2, (ends + 1) // 2

    def _scanned(self, profile: Profile, tx_coast_km: float | None, rx_coast_km: float | None) -> NDArray:
        require_cover_read(self, profile.cover_m)
        records = np.empty(1, PATH)
        self._set_refractivity(records, lambda: profile.great_circles().at(profile.distance_km[-1:] / 2))
        scan.scan_profile(self.radio, profile, records)
        records["centre_latitude"] = self._path_latitude(profile)
        for name, coast_km in (("tx_coast_km", tx_coast_km), ("rx_coast_km", rx_coast_km)):
            if coast_km is not None:
                require_within("The distance to the coast", coast_km, 0.0, MAX_PATH_KM, " km")
                records[name] = coast_km
        return records

    def _placed(self, radial: Radial, points: NDArray[np.int64]) -> NDArray:
        """A record for each transmitter, with all that does not depend on the heights."""
        require_cover_read(self, radial.cover_m)
        records = sweep.zoned(radial, points)
        self._set_refractivity(records, lambda: radial.great_circles(points).at(points * radial.step_km / 2))
        return records

    def _set_refractivity(self, records: NDArray, find_centres: Callable[[], Places]) -> None:
        maps = self.link.climate.maps
        centres = find_centres()._asdict() if "DN" in maps or "N0" in maps else {}
        delta_n = maps["DN"].at(**centres) if "DN" in maps else self.link.delta_n
        records["median_radius_km"] = terms.median_radius_km(delta_n)
        records["n0_excess"] = maps["N0"].at(**centres) - self.link.n0 if "N0" in maps else 0.0

    def _completed(self, records: NDArray) -> P452Paths:
        terms.complete(self.radio, records)
        return P452Paths(records)
