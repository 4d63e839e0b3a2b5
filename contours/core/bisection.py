"""The least change that makes something pass."""

from collections.abc import Callable


def nearest_passing(passes: Callable[[int], bool], failing: int, passing: int) -> int:
    """Bisect. The margin need not be monotonic: whatever comes back was seen to pass."""
    while abs(passing - failing) > 1:
        middle = (passing + failing) // 2
        failing, passing = (failing, middle) if passes(middle) else (middle, passing)
    return passing
