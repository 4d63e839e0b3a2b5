"""The loss of a clear path, which tells a search with P.2001 where it may stop.

P.2001 has no useful bound. Its gases thin out with the height of the antennas, so a path between high peaks has almost
none, and its ducting is not held above free space. This is P.452's bound, free space with the strongest focusing, but
with P.2001's gases at the station's own humidity.
"""

import numpy as np
from numpy.typing import ArrayLike

from propagation.arrays import Floats
from propagation.link import Link
from propagation.p2001 import gases, percentages

_OXYGEN_LEFT = 0.5  # at a mean height of 3500 m
_NEAR_GUARD_DB = 15.0  # for ducts and multipath, which on short paths beat focusing, and cost little to search
_NEAR_KM = 40.0


def clear_path_loss_db(link: Link, distance_km: Floats, time_percent: ArrayLike) -> Floats:
    """A row for each distance, and a column for each percentage."""
    f, climate, d = float(link.frequency_ghz), link.climate, distance_km[:, np.newaxis]
    vapour_g_m3 = climate.values.get("rho", climate.at_receiver.get("rho", 0.0))
    db_per_km = _OXYGEN_LEFT * gases.oxygen_db_per_km(f) + gases.vapour_db_per_km(f, float(vapour_g_m3), 0.0)
    focusing_db = 2.6 * np.minimum(percentages.times_of(time_percent)["decades"], 0.0)
    loss_db = 92.4 + 20 * np.log10(f * d) + db_per_km * d + focusing_db - _NEAR_GUARD_DB * np.exp(-d / _NEAR_KM)
    return np.where(d < link.least_reach_km, 0.0, loss_db)
