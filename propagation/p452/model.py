"""P.452-18 behind the interface of `propagation.interface`."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from propagation.arrays import Floats
from propagation.errors import PropagationError
from propagation.interface import Citation, loss_text, plain_details
from propagation.link import MAX_PATH_KM, MAX_TIME_PERCENT, MIN_TIME_PERCENT, Link, require_within
from propagation.p452 import percentages, reach, scan, sweep, terms
from propagation.p452.records import PATH, Radio
from propagation.profile import MIN_POINTS, Profile, Radial

_NOTICEABLE_DB = 1.0  # a mechanism is named only if it changes the loss by this much

# The Recommendation's symbols, as the official validation files spell them.
_RECORD_SYMBOLS = {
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


def _finite(loss_db: Floats) -> Floats:
    """NaN compares as "not below the required loss", so it must never reach a method."""
    if not np.isfinite(loss_db.sum()):
        raise PropagationError("P.452 gave no finite loss for a path. Check its distances and antenna heights.")
    return loss_db


@dataclass(frozen=True)
class P452Paths:
    """Paths whose terrain has been searched, ready for any time percentage."""

    records: NDArray
    median_radius_km: float

    def __len__(self) -> int:
        return len(self.records)

    def __getitem__(self, index: slice | NDArray) -> "P452Paths":
        return P452Paths(np.ascontiguousarray(self.records[index]), self.median_radius_km)

    @classmethod
    def joined(cls, parts: Sequence["P452Paths"]) -> "P452Paths":
        records = bytearray().join(part.records.tobytes() for part in parts)  # concatenate would compare every field
        return cls(np.frombuffer(records, PATH), parts[0].median_radius_km)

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
        return _finite(loss_db)

    def details(self, time_percent: ArrayLike) -> dict[str, NDArray]:
        records = self.records
        rows = np.empty((len(percentages.Losses._fields), len(self)))
        percents = np.broadcast_to(percentages.checked(time_percent), len(self)).copy()
        percentages.fill_breakdown(records, percents, rows)
        lb, lb0p, ldp, lbs, lba, lbda, lbam = _finite(rows)
        beyond = records["tx_slope"] > (records["rx_altitude_m"] - records["tx_altitude_m"]) / records["distance_km"]
        mechanism = np.select(
            [lbs < lbam, beyond & (lbda < lb0p + ldp - _NOTICEABLE_DB), beyond | (ldp > _NOTICEABLE_DB)],
            ["troposcatter", "ducting", "diffraction"],
            "line of sight",
        )
        return {
            "ae": np.full(len(self), self.median_radius_km),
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
    radio: Radio = field(init=False, repr=False)

    key: ClassVar[str] = "p452-18"
    name: ClassVar[str] = "ITU-R P.452-18"
    short_name: ClassVar[str] = "P.452"
    min_time_percent: ClassVar[float] = MIN_TIME_PERCENT
    max_time_percent: ClassVar[float] = MAX_TIME_PERCENT
    frequency_range_ghz: ClassVar[tuple[float, float]] = (0.1, 50.0)
    citations: ClassVar[tuple[Citation, ...]] = (
        Citation("P.452-18", "Loss between stations on the Earth's surface: the clear-air method"),
        Citation("P.676-11", "Absorption by gases, line by line"),
    )
    choices: ClassVar[tuple[str, ...]] = (
        "The interferer is the transmitter of P.452, and the station its receiver. Paths follow WGS84 geodesics.",
        "One ΔN and one N0 serve every path.",
        "Rain scatter is not computed.",
    )

    def __post_init__(self) -> None:
        require_within("The frequency", self.link.frequency_ghz, *self.frequency_range_ghz, " GHz", self.short_name)
        object.__setattr__(self, "radio", terms.radio_of(self.link))

    def path(
        self, profile: Profile, *, transmitter_coast_km: float | None = None, receiver_coast_km: float | None = None
    ) -> P452Paths:
        """One path. The distances to the coast follow from the profile's zones unless they are given."""
        records, work_m = np.empty(1, PATH), np.empty_like(profile.height_m)
        scan.scan_path(
            self.radio, profile.distance_km, profile.height_m, profile.cover_m, profile.zone, work_m, records
        )
        records["centre_latitude"] = profile.centre_latitude
        for name, coast_km in (("tx_coast_km", transmitter_coast_km), ("rx_coast_km", receiver_coast_km)):
            if coast_km is not None:
                require_within("The distance to the coast", coast_km, 0.0, MAX_PATH_KM, " km")
                records[name] = coast_km
        return self._completed(records)

    def sweep(self, radial: Radial, stride: int) -> P452Paths:
        if stride < MIN_POINTS - 1:
            raise PropagationError(
                f"The loss is asked for every {stride} profile points, but P.452 needs {MIN_POINTS} points on the "
                f"shortest path. Make the loss step at least {MIN_POINTS - 1} profile steps."
            )
        return self._completed(sweep.sweep_radial(self.radio, radial, stride))

    def horizon_deg(self, step_km: float, height_m: Floats) -> float:
        x_km = np.arange(1, len(height_m)) * step_km
        above_m = height_m[1:] - (height_m[0] + self.link.receiver_height_m)
        steepest = np.max(above_m / (1000 * x_km) - x_km / (2 * self.radio.median_radius_km))  # Attachment 2, §5.1.3
        return float(np.degrees(np.arctan(steepest)))

    def least_loss_db(self, distance_km: Floats, time_percent: ArrayLike) -> Floats:
        percents = percentages.checked(time_percent)
        loss_db = np.empty((len(distance_km), len(percents)))
        reach.fill_least_loss(self.radio, np.array(distance_km, dtype=float), percents, loss_db)
        return loss_db

    @property
    def earth_radius_km(self) -> float:
        return self.radio.median_radius_km

    def _completed(self, records: NDArray) -> P452Paths:
        terms.complete(self.radio, records)
        return P452Paths(records, self.radio.median_radius_km)
