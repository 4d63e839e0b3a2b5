"""A loss that tells a search with P.2001 where it may stop: the lesser of a clear path's and the best duct's.

Unlike P.452's, P.2001's ducting is not held above free space. It is strongest where both horizons are next to their
antennas, and there it beats a clear path by tens of dB.
"""

import numpy as np
from numpy.typing import ArrayLike

from propagation.arrays import Floats
from propagation.link import Link
from propagation.p2001 import gases, percentages

_OXYGEN_LEFT = 0.5  # at a mean height of 3500 m
_NEAR_GUARD_DB = 15.0  # for multipath, which on short paths beats focusing, and costs little to search
_NEAR_KM = 40.0
_NEAREST_HORIZONS_KM = 0.05  # together: one step of a default profile each
_LOG_HIGHEST_BETA = 1.67  # β0 over the sea at the equator


def _clear_db(f: float, d: Floats, decades: Floats) -> Floats:
    return 92.4 + 20 * np.log10(f * d) + 2.6 * np.minimum(decades, 0.0) - _NEAR_GUARD_DB * np.exp(-d / _NEAR_KM)


def _duct_db(f: float, d: Floats, log_percent: Floats) -> Floats:
    """Attachment D with level horizons, no shielding and no roughness, less its terms that only add loss."""
    coupling_db, angular_db = 102.45 + 20 * np.log10(f * _NEAREST_HORIZONS_KM), 0.05 * np.cbrt(f) * d
    return coupling_db + angular_db - 12.0 + (1.2 + 0.0037 * d) * (log_percent - _LOG_HIGHEST_BETA)


def least_loss_db(link: Link, distance_km: Floats, time_percent: ArrayLike) -> Floats:
    """A row for each distance, and a column for each percentage. The gases are those of the station's humidity."""
    f, climate, d = float(link.frequency_ghz), link.climate, distance_km[:, np.newaxis]
    vapour_g_m3 = climate.values.get("rho", climate.at_receiver.get("rho", 0.0))
    db_per_km = _OXYGEN_LEFT * gases.oxygen_db_per_km(f) + gases.vapour_db_per_km(f, float(vapour_g_m3), 0.0)
    times = percentages.times_of(time_percent)
    loss_db = np.minimum(_clear_db(f, d, times["decades"]), _duct_db(f, d, times["log_p"])) + db_per_km * d
    return np.where(d < link.least_reach_km, 0.0, loss_db)
