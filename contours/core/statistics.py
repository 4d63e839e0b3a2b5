"""95 % confidence intervals, and the verdicts that they support."""

import math
from typing import NamedTuple

Z_95 = 1.96


def wilson_interval(share: float, trials: float) -> tuple[float, float]:
    """Wilson's, which holds even where few trials fail, or none."""
    spread = Z_95**2 / trials
    middle, reach = share + spread / 2, math.sqrt(spread * share * (1 - share) + spread**2 / 4)
    return max(0.0, (middle - reach) / (1 + spread)), min(1.0, (middle + reach) / (1 + spread))


def interval_verdict(low_percent: float, high_percent: float, allowed_percent: float) -> str:
    if low_percent > allowed_percent:
        return "fail"
    return "pass" if high_percent <= allowed_percent else "unclear"


class Estimate(NamedTuple):
    """Percentages of time, with a 95 % confidence interval."""

    percent: float
    low_percent: float
    high_percent: float

    def verdict(self, allowed_percent: float) -> str:
        return interval_verdict(self.low_percent, self.high_percent, allowed_percent)
