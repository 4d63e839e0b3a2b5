"""Step 3: where one continuous call of the least harmful kind fails the criterion on its own."""

import math

import numpy as np
from numpy.typing import NDArray

from contours.core.caution import Caution
from contours.core.errors import InputError
from contours.core.geometry import plane_xy
from contours.inputs.measurements import read_measurements
from contours.methods.m1316.field import TIME_SHARES, Field, Flags, mean_loss_db
from contours.methods.m1316.sharing import Sharing
from propagation.arrays import Floats

_ARRIVAL_STEP_DEG = 0.25
_TERMINAL_POINTINGS = 72
_SCREENING_SLACK_DB = 3.0
_NOTABLE_DB = 6.0


def lost_alone_percent(sharing: Sharing, loss_db: NDArray, arrival_deg: Floats, azimuth_deg: Floats) -> Floats:
    """The periods lost to such a call from each place: an integral over the year and both antennas' pointings."""
    antenna, sky = sharing.system.antenna, sharing.sky
    if antenna.pattern and antenna.azimuth_deg is None:
        spread_dbi = antenna.gain_dbi(np.linspace(0, 360, _TERMINAL_POINTINGS, endpoint=False), 0.0)
        fixed_dbi = np.zeros(1)
    else:
        spread_dbi, fixed_dbi = np.zeros(1), antenna.gain_dbi(azimuth_deg, antenna.azimuth_deg or 0.0)[:, np.newaxis]
    harmful_dbi = loss_db - sharing.spectrum.least_excess_db - fixed_dbi
    gains_dbi = np.add.outer(sky.ring_gains_dbi, spread_dbi).ravel()
    order = np.argsort(gains_dbi, kind="stable")
    not_above = np.searchsorted(gains_dbi[order], harmful_dbi, side="right")
    arrivals_deg, lost = np.round(arrival_deg / _ARRIVAL_STEP_DEG) * _ARRIVAL_STEP_DEG, np.empty(len(loss_db))
    for each_deg in np.unique(arrivals_deg):
        shares = np.repeat(sky.ring_shares(each_deg), len(spread_dbi))[order] / len(spread_dbi)
        above = np.append(np.cumsum(shares[::-1])[::-1], 0)
        lost[arrivals_deg == each_deg] = (above[not_above[arrivals_deg == each_deg]] * TIME_SHARES).sum(axis=1)
    return 100 * lost


class Measured:
    """The study's measurements, placed round the telescope. With no file, there are none."""

    def __init__(self, sharing: Sharing) -> None:
        self._scenario, self._path = sharing, sharing.mss.measurements_file
        self.azimuth_deg = self.distance_km = self.loss_db = np.empty(0)
        self.warnings: list[Caution] = []
        if self._path:
            found = read_measurements(self._path)
            self.warnings += found.warnings
            bearing = sharing.dish.origin.bearing_of(latitude=found.latitude, longitude=found.longitude)
            inside = bearing["distance_km"] <= sharing.mss.beam_radius_km
            if not inside.any():
                raise InputError(f"No measurement in {self._path} is inside the beam. Check the positions' signs.")
            if not inside.all():
                fact = f"{(~inside).sum()} measurements lie outside the beam, and are not used."
                self.warnings.append(Caution("not_used", fact))
            self.azimuth_deg, self.distance_km = bearing["azimuth_deg"][inside], bearing["distance_km"][inside]
            self.loss_db = found.loss_db[inside]

    def nearest_db(self, azimuth_deg: Floats, distance_km: Floats) -> Floats:
        """The nearest measurement to each place, if it is within the radius; else NaN. Of repeats, the least loss."""
        if not len(self.loss_db):
            return np.full(np.broadcast(azimuth_deg, distance_km).shape, np.nan)
        from scipy.spatial import KDTree

        order = np.argsort(self.loss_db, kind="stable")
        points, first = np.unique(plane_xy(self.azimuth_deg, self.distance_km)[order], axis=0, return_index=True)
        radius_km = self._scenario.mss.measurement_radius_km
        _, nearest = KDTree(points).query(plane_xy(azimuth_deg, distance_km), distance_upper_bound=radius_km)
        return np.append(self.loss_db[order][first], np.nan)[nearest]

    def on_field_db(self, field: Field) -> Floats:
        """As `nearest_db`, but a place always takes the least loss measured on it, however wide it is."""
        measured_db = self.nearest_db(field.azimuths_deg[:, np.newaxis], field.distances_km)
        places = field.radial_at(self.azimuth_deg), field.ring_at(self.distance_km)
        np.fmin.at(measured_db, places, self.loss_db)
        if (lower := self.loss_db < field.loss_db[places][:, -1] - _NOTABLE_DB).any():
            fact = (
                f"{lower.sum()} of {len(lower)} measured losses are over {_NOTABLE_DB:g} dB below the prediction. They "
                "change only the exclusion zone, so the restriction zone may be too small there."
            )
            self.warnings.append(Caution("low_measurements", fact))
        return measured_db

    def applied(self, loss_db: NDArray, measured_db: Floats, distance_km: Floats) -> Floats:
        """The measurement is the median. The predicted swing about it stays, but stops at the loss of free space."""
        free_db = 92.4 + 20 * np.log10(self._scenario.frequency_ghz * distance_km)  # P.452 §4.1
        floor_db = np.minimum(measured_db, np.minimum(free_db, loss_db.min(axis=1)))[:, np.newaxis]
        moved_db = np.maximum(loss_db - loss_db[:, -1:] + measured_db[:, np.newaxis], floor_db)
        return np.where(np.isnan(measured_db)[:, np.newaxis], loss_db, moved_db)


def excluded_places(sharing: Sharing, field: Field, measured: Measured) -> Flags:
    measured_db = measured.on_field_db(field)
    # By Markov's inequality, a call cannot fail unless its mean is at least x % of the level.
    least_db = 10 * math.log10(sharing.allowed_percent / 100) - _SCREENING_SLACK_DB
    means_db = field.gain_dbi - np.array([mean_loss_db(row_db) for row_db in field.loss_db])
    radial, ring = np.nonzero((means_db + sharing.spectrum.least_excess_db > least_db) | ~np.isnan(measured_db))
    excluded = np.zeros(measured_db.shape, bool)
    for block in np.array_split(np.arange(len(ring)), len(ring) // 100_000 + 1):
        places = radial[block], ring[block]
        loss_db = measured.applied(field.loss_db[places], measured_db[places], field.distances_km[places[1]])
        lost = lost_alone_percent(sharing, loss_db, field.arrival_deg[places], field.azimuths_deg[places[0]])
        excluded[places] = lost > sharing.allowed_percent
    return excluded
