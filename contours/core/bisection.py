"""The least change that makes something pass."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Wholes = NDArray[np.intp]


def nearest_passing(passes: Callable[[int], bool], failing: int, passing: int) -> int:
    """Bisect. The margin need not be monotonic: whatever comes back was seen to pass."""
    while abs(passing - failing) > 1:
        middle = (passing + failing) // 2
        failing, passing = (failing, middle) if passes(middle) else (middle, passing)
    return passing


def each_nearest_passing(
    passes: Callable[[Wholes, Wholes], NDArray[np.bool_]], failing: Wholes, passing: Wholes
) -> Wholes:
    """`nearest_passing` for many at once. `passes` is given which of them to try, and a value for each."""
    failing, passing = failing.copy(), passing.copy()
    while len(open_ones := np.flatnonzero(np.abs(passing - failing) > 1)):
        middle = (passing[open_ones] + failing[open_ones]) // 2
        passed = passes(open_ones, middle)
        passing[open_ones[passed]], failing[open_ones[~passed]] = middle[passed], middle[~passed]
    return passing
