"""`contour check` for M.1316: may a terminal transmit here, and on which channels?"""

from contours.findings import Line
from contours.methods.m1316.assessment import assess, steps_for_sites
from contours.methods.m1316.zone import report_of, zone_result
from contours.record import site_lines
from contours.screening import Candidates, Screening, screening

_COLUMNS = (
    *("channel", "usable_channels", "usable_channel_count", "excluded"),
    *("median_loss_db", "measured_loss_db", "model"),
)


def check(candidates: Candidates) -> Screening:
    steps = steps_for_sites(candidates.site)
    report = report_of(steps)
    verdicts = {index: found.verdict() for index, found in assess(steps, candidates).items()}
    counts, total = [row["usable_channel_count"] for row in verdicts.values()], len(steps.scenario.system.channels_mhz)
    usable = {"all": counts.count(total), "some": sum(0 < count < total for count in counts), "none": counts.count(0)}
    return screening(
        candidates,
        zone_result(report),
        verdicts,
        columns=_COLUMNS,
        why_outside="Each is judged as it is and on its own path, not as its cell of the zone. See their notes, or "
        "`contour explain`.",
        summary={"step": steps.last, "usable_channels": usable},
        lines=[
            site_lines(candidates.site)[0],
            Line("Channels", "{all} sites may use all, {some} some, and {none} none".format(**usable)),
            Line("Test", f"M.1316 Step {steps.last}, on each site's own path, with the system's whole load"),
            steps.scenario.criterion_line(),
        ],
        warnings=report.warnings,
    )
