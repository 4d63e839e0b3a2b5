"""Building entry loss, after Rec. ITU-R P.2109."""

import math
from statistics import NormalDist
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from propagation.errors import PropagationError

Building = Literal["traditional", "thermally-efficient"]

_COEFFICIENTS = {  # r, s, t, u, v, w, x, y, z
    "traditional": (12.64, 3.72, 0.96, 9.6, 2.0, 9.1, -3.0, 4.5, -2.0),
    "thermally-efficient": (28.19, -3.00, 8.48, 13.5, 3.8, 27.8, -2.9, 9.4, -2.1),
}


def entry_loss_db(
    frequency_ghz: float, building: Building, probability_percent: float, elevation_deg: ArrayLike = 0.0
) -> np.ndarray:
    """The loss that is not exceeded with a probability, for paths at these elevations at the wall.

    Examples
    --------
    >>> entry_loss_db(3.5, "traditional", 50).round(2).item()
    15.72
    """
    if building not in _COEFFICIENTS:
        raise PropagationError(f"P.2109 has no building {building!r}. Choose from {', '.join(_COEFFICIENTS)}.")
    if not 0.08 <= frequency_ghz <= 100:
        raise PropagationError(f"P.2109 holds from 0.08 to 100 GHz, not at {frequency_ghz:g} GHz.")
    if not 0 < probability_percent < 100:
        raise PropagationError(f"P.2109's probability is {probability_percent:g} %. It must be above 0 and below 100.")
    r, s, t, u, v, w, x, y, z = _COEFFICIENTS[building]
    log_f, deviations = math.log10(frequency_ghz), NormalDist().inv_cdf(probability_percent / 100)
    a_db = r + s * log_f + t * log_f**2 + 0.212 * np.abs(elevation_deg) + deviations * (u + v * log_f)
    b_db = w + x * log_f + deviations * (y + z * log_f)
    return 10 * np.log10(10 ** (a_db / 10) + 10 ** (b_db / 10) + 10**-0.3)
