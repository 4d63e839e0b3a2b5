"""`contour check` for M.1316: may a terminal transmit here, and on which channels?"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from contours.core.display import Line
from contours.engine.assessment import Assessment
from contours.engine.dish import Dish
from contours.engine.places import Places
from contours.methods.account import Account, ZoneParts
from contours.methods.m1316.assessment import assess, steps_for_sites
from contours.methods.m1316.steps import Steps
from contours.methods.m1316.zone import Report, report_of, zone_parts

_NUMBERS = ("margin_db", "loss_db", "required_loss_db")
_OWN = ("channel", "usable_channels", "usable_channel_count", "excluded", "median_loss_db", "measured_loss_db", "model")


class TerminalTest:
    """It keeps the simulation, which is the same for every list."""

    def __init__(self, dish: Dish) -> None:
        self._dish = dish

    @cached_property
    def steps(self) -> Steps:
        return steps_for_sites(self._dish)

    @cached_property
    def report(self) -> Report:
        return report_of(self.steps)

    def columns(self, places: Places) -> dict[str, NDArray]:
        count = len(places.rows)
        columns: dict[str, NDArray] = {name: np.full(count, np.nan) for name in _NUMBERS}
        columns |= {name: np.full(count, None, object) for name in (*_OWN, "note")}
        columns["is_tested"] = np.zeros(count, bool)
        for index, site in assess(self.steps, places).items():
            for name, value in site.row().items():
                columns[name][index] = value
        return columns


def test_of(dish: Dish) -> TerminalTest:
    assert isinstance(dish.site_test, TerminalTest)
    return dish.site_test


def zone_of_check(dish: Dish) -> ZoneParts:
    return zone_parts(test_of(dish).report)


def account(assessment: Assessment) -> Account:
    test = test_of(assessment.dish)
    steps, total = test.steps, len(test.steps.sharing.system.channels_mhz)
    counts = [count for count in assessment.columns["usable_channel_count"] if count is not None]
    usable = {"all": counts.count(total), "some": sum(0 < count < total for count in counts), "none": counts.count(0)}
    lines = [
        Line("Channels", "{all} sites may use all, {some} some, and {none} none".format(**usable)),
        Line("Test", f"M.1316 Step {steps.last}, on each site's own path, with the system's whole load"),
        steps.sharing.criterion_line(),
    ]
    return Account(lines, test.report.warnings, {"step": steps.last, "usable_channels": usable})
