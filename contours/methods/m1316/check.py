"""`contour check` for M.1316: may a terminal transmit here, and on which channels?"""

from contours.core.display import Line
from contours.coupling.places import Places
from contours.methods.m1316.assessment import assess, steps_for_sites
from contours.methods.m1316.zone import report_of, zone_parts
from contours.results.record import station_lines
from contours.results.run import Run
from contours.results.verdicts import Verdicts

_COLUMNS = (
    *("channel", "usable_channels", "usable_channel_count", "excluded"),
    *("median_loss_db", "measured_loss_db", "model"),
)


def check(run: Run, places: Places) -> Verdicts:
    steps = steps_for_sites(run)
    report = report_of(steps)
    assessed = assess(steps, places)
    counts, total = [len(found.usable) for found in assessed.values()], len(steps.scenario.system.channels_mhz)
    usable = {"all": counts.count(total), "some": sum(0 < count < total for count in counts), "none": counts.count(0)}
    return Verdicts(
        zone=zone_parts(report),
        by_site={index: found.verdict() for index, found in assessed.items()},
        columns=_COLUMNS,
        why_outside="Each is judged as it is and on its own path, not as its cell of the zone. See their notes, or "
        "`contour explain`.",
        summary={"step": steps.last, "usable_channels": usable},
        lines=[
            station_lines(run)[0],
            Line("Channels", "{all} sites may use all, {some} some, and {none} none".format(**usable)),
            Line("Test", f"M.1316 Step {steps.last}, on each site's own path, with the system's whole load"),
            steps.scenario.criterion_line(),
        ],
        warnings=report.warnings,
    )
