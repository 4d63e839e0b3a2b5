"""The satellite methods, for Python and the command line.

Each starts from a study file, the `study` of an earlier result, or nothing. A setting is a key of the study file, a
whole table as a dict, or a dotted key. None leaves a setting as it is.
"""

from typing import TYPE_CHECKING, Any

from contours.core.progress import reporting
from contours.methods.satellites.studies import Source, create
from data_fetch.progress import Progress

if TYPE_CHECKING:
    from contours.methods.satellites.ci.findings import CiFindings
    from contours.methods.satellites.epfd.findings import EpfdFindings
    from contours.methods.satellites.pfd.findings import PfdFindings


def epfd(source: Source = None, /, *, progress: bool | Progress = True, **settings: Any) -> "EpfdFindings":
    """The data that a radio telescope loses to a non-GSO system, and the pfd per satellite that it can accept."""
    from contours.methods.satellites.epfd.findings import assess
    from contours.methods.satellites.epfd.settings import EpfdStudy

    study = create(EpfdStudy, source, settings)
    with reporting(progress) as report:
        return assess(study, report)


def pfd(source: Source = None, /, **settings: Any) -> "PfdFindings":
    """The pfd of one satellite's unwanted emissions in a radio astronomy band, and its margin against RA.769."""
    from contours.methods.satellites.pfd.findings import assess
    from contours.methods.satellites.pfd.settings import PfdStudy

    return assess(create(PfdStudy, source, settings))


def ci(source: Source = None, /, *, progress: bool | Progress = True, **settings: Any) -> "CiFindings":
    """The C/I margin of each pair of overlapping carriers of two GSO networks."""
    from contours.methods.satellites.ci.findings import assess
    from contours.methods.satellites.ci.settings import CiStudy

    study = create(CiStudy, source, settings)
    with reporting(progress) as report:
        return assess(study, report)
