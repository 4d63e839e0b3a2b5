"""What must give way for a sum to meet its criteria: the sites inside a radius, or some of their power."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from contours.core.bisection import nearest_passing
from contours.engine.network import Network, Worst
from propagation.arrays import Floats

_STEP_DB, _DEEPEST_DB = 0.01, 200.0
_SPARE = 1.005  # over the grain of the convolution, so that the margin is seen to be 0 or more
Sharing = Callable[[Floats, NDArray[np.intp], float], Floats]  # from each site's level, its group and a ceiling


class Ceiling(NamedTuple):
    """The share of a criterion's level that some sites together may deliver."""

    network: Network
    level: float = 1.0


def exclusion_radius_km(networks: Sequence[Network], distances_km: Floats, stays: NDArray[np.bool_]) -> float | None:
    """Out to which the sites must be dropped, the last included. None if those that stay fail on their own."""
    radii_km = np.unique(np.append(0.0, np.ceil(distances_km[~stays & ~np.isnan(distances_km)] * 100 + 1e-9) / 100))

    def meets(step: int) -> bool:
        kept = (each.only(stays | (distances_km >= radii_km[step])) for each in networks)
        return all(each is None or each.meets() for each in kept)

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


def mending_db(
    ceiling: Ceiling,
    worst: Worst,
    groups: NDArray[np.intp],
    stays: NDArray[np.bool_],
    sharing: Sharing,
    steps_per_db: int = 10,
) -> Floats | None:
    """The further cuts that one stretch needs, each rounded up to a step."""
    network = ceiling.network
    peaks = np.where(network.is_fixed, 0.0, worst.levels * network.emitters.at_p)
    levels = np.bincount(network.sites, peaks, len(groups)).astype(float) * ~stays

    def more_db(steps: int) -> Floats:
        capped = sharing(levels, groups, levels.sum() * 10 ** (-steps * _STEP_DB / 10))
        ratios = np.divide(levels, capped, out=np.ones(len(levels)), where=capped < levels)
        return np.ceil(10 * np.log10(ratios) * steps_per_db) / steps_per_db

    def meets(steps: int) -> bool:
        factors = np.where(network.is_fixed, 1.0, 10 ** (-more_db(steps)[network.sites] / 10))
        return not network.emitters.exceeds(worst.levels * factors, ceiling.level / _SPARE)

    deepest = round(_DEEPEST_DB / _STEP_DB)
    return more_db(nearest_passing(meets, 0, deepest)) if meets(deepest) else None


def cuts_db(
    ceilings: Sequence[Ceiling], groups: NDArray[np.intp], stays: NDArray[np.bool_], sharing: Sharing
) -> Floats | None:
    """For each site. The worst stretch under the worst ceiling is mended first, and so on. None if nothing would do."""
    found_db = np.zeros(len(groups))
    while True:
        stretches = [(each, each.network.cut(found_db).worst()) for each in ceilings]
        ceiling, worst = max(stretches, key=lambda pair: pair[1].level / pair[0].level)
        if worst.level <= ceiling.level:
            return found_db.round(1)
        more_db = mending_db(ceiling, worst, groups, stays, sharing)
        if more_db is None or not more_db.any():
            return None
        found_db += more_db
