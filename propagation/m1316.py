"""The loss without terrain of Rec. ITU-R M.1316-1, Annex 2: troposcatter or smooth-sphere diffraction."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from propagation.arrays import Floats
from propagation.great_circle import EARTH_RADIUS_KM
from propagation.jit import kernel
from propagation.link import MAX_PATH_KM, MAX_TIME_PERCENT, MIN_TIME_PERCENT, Link, require_within
from propagation.p452 import climate, diffraction, percentages, terms
from propagation.p452.records import Radio

RADIUS_KM = 6378.1  # R, as Annex 2 has it


@kernel
def _fill_losses(
    radio: Radio, latitude: float, horizons_mrad: float, distance_km: Floats, times: Floats, loss_db: Floats
) -> None:
    """Diffraction in `loss_db[0]` and troposcatter in `loss_db[1]`."""
    median = diffraction.sphere_of(radio, radio.median_radius_km * RADIUS_KM / EARTH_RADIUS_KM)
    beta = diffraction.sphere_of(radio, 3.0 * RADIUS_KM)
    h1_m, h2_m = radio.tx_height_m, radio.rx_height_m
    terminal_horizon_km = math.sqrt((h1_m / 1000.0 + RADIUS_KM) ** 2 - RADIUS_KM**2)  # the printed "+ R²" is a misprint
    for row, d in enumerate(distance_km):
        free_db = terms.free_space_db(radio, d, 0.0)  # P.526 has no term for gases
        median_db = max(0.0, diffraction.first_term_db(median, 0.0, d, h1_m, h2_m))
        beta_db = max(0.0, diffraction.first_term_db(beta, 0.0, d, h1_m, h2_m))
        beta0_percent = 10.0 ** climate.log_beta0(latitude, d, climate.inland_factor(0.0))  # dtm = d, dlm = 0
        beta0_quantile = diffraction.normal_quantile(beta0_percent / 100.0)
        angle_mrad = max(0.0, 1000.0 * (d - terminal_horizon_km) / RADIUS_KM + horizons_mrad)
        scatter_db = terms.median_troposcatter_db(radio, d, angle_mrad)
        for column in range(times.shape[1]):
            time = percentages.Time(times[0, column], times[1, column], times[2, column], times[3, column])
            fi = max(0.0, time.quantile / beta0_quantile) if time.percent > beta0_percent else 1.0  # P.452 §4.2.4
            loss_db[0, row, column] = free_db + median_db + fi * (beta_db - median_db)
            loss_db[1, row, column] = scatter_db - time.scatter_gain_db


@dataclass(frozen=True)
class Annex2Loss:
    """`horizons_deg` is θr, the telescope's shielding, plus any horizon of the terminal's own."""

    link: Link
    latitude: float
    horizons_deg: float

    name = "ITU-R M.1316-1, Annex 2"
    min_time_percent = MIN_TIME_PERCENT
    max_time_percent = MAX_TIME_PERCENT

    def __post_init__(self) -> None:
        require_within("The frequency", self.link.frequency_ghz, 0.1, 50.0, " GHz", "M.1316's loss")

    def mechanisms_db(self, distance_km: ArrayLike, time_percent: ArrayLike) -> Floats:
        """Diffraction, then troposcatter: each has a row for each distance and a column for each percentage."""
        distances = np.array(distance_km, dtype=float, ndmin=1)
        for extreme in (distances.min(), distances.max()) if distances.size else ():
            require_within("The distance", extreme, 1e-4, MAX_PATH_KM, " km", "M.1316")
        times = percentages.time_table(time_percent)
        loss_db, horizons_mrad = np.empty((2, len(distances), times.shape[1])), 1000 * math.radians(self.horizons_deg)
        _fill_losses(terms.radio_of(self.link), float(self.latitude), horizons_mrad, distances, times, loss_db)
        return loss_db

    def least_loss_db(self, distance_km: ArrayLike, time_percent: ArrayLike) -> Floats:
        """The lesser of the two. Terrain plays no part, so this is the loss itself."""
        return self.mechanisms_db(distance_km, time_percent).min(axis=0)
