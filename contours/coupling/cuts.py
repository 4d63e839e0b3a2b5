"""What must give way for a sum to meet its criteria: the sites inside a radius, or some of their power."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from contours.core.bisection import nearest_passing
from contours.coupling.network import Network
from propagation.arrays import Floats

_STEP_DB, _DEEPEST_DB = 0.05, 200.0
_SPARE = 1.005  # over the grain of the convolution, so that the margin is seen to be 0 or more
Shares = Callable[[Floats, NDArray[np.intp], float], Floats]  # from each site's level, its group and a ceiling


def exclusion_radius_km(networks: Sequence[Network], distances_km: Floats, is_fixed: NDArray[np.bool_]) -> float | None:
    """Out to which the sites must be dropped, the last included. None if the fixed ones fail on their own."""
    radii_km = np.unique(np.append(0.0, np.ceil(distances_km[~is_fixed & ~np.isnan(distances_km)] * 100 + 1e-9) / 100))

    def meets(step: int) -> bool:
        return all(each.meets((is_fixed | (distances_km >= radii_km[step])).astype(float)) for each in networks)

    if meets(0):
        return 0.0
    return float(radii_km[nearest_passing(meets, 0, len(radii_km) - 1)]) if meets(len(radii_km) - 1) else None


def one_ceiling(levels: Floats, groups: NDArray[np.intp], ceiling: float) -> Floats:
    """Every site is brought down to one level. For a given sum, that takes the fewest dB in all."""
    return np.minimum(levels, ceiling)


def equal_shares(levels: Floats, groups: NDArray[np.intp], ceiling: float) -> Floats:
    """Each group may deliver as much as any other, and keeps within that by a ceiling of its own."""
    capped = levels.copy()
    for group in np.flatnonzero(np.bincount(groups, levels) > ceiling):
        rising = np.sort(levels[groups == group])
        caps = (ceiling - (np.cumsum(rising) - rising)) / np.arange(len(rising), 0, -1)
        capped[groups == group] = np.minimum(levels[groups == group], caps[np.argmax(caps < rising)])
    return capped


def _mended(
    network: Network, weights: Floats, groups: NDArray[np.intp], is_fixed: NDArray[np.bool_], rule: Shares
) -> Floats | None:
    """The further cuts that one stretch needs, each rounded up to 0.1 dB."""
    levels = np.bincount(network.sites, weights * network.emitters.at_p, len(groups)).astype(float) * ~is_fixed

    def more_db(steps: int) -> Floats:
        capped = rule(levels, groups, levels.sum() * 10 ** (-steps * _STEP_DB / 10))
        return np.ceil(100 * np.log10(np.divide(levels, capped, out=np.ones(len(levels)), where=capped < levels))) / 10

    def meets(steps: int) -> bool:
        return network.emitters.meets(_SPARE * weights * 10 ** (-more_db(steps)[network.sites] / 10))

    deepest = round(_DEEPEST_DB / _STEP_DB)
    return more_db(nearest_passing(meets, 0, deepest)) if meets(deepest) else None


def cuts_db(
    networks: Sequence[Network], groups: NDArray[np.intp], is_fixed: NDArray[np.bool_], rule: Shares
) -> Floats | None:
    """For each site. The worst stretch of the worst criterion is mended first, and so on. None if nothing would do."""
    found_db = np.zeros(len(groups))
    while True:
        scale = 10 ** (-found_db / 10)
        worst, network = max(((each.worst(scale), each) for each in networks), key=lambda pair: pair[0].level)
        if worst.level <= 1:
            return found_db.round(1)
        if (more_db := _mended(network, worst.weights, groups, is_fixed, rule)) is None or not more_db.any():
            return None
        found_db += more_db
