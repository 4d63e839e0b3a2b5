"""The satellite methods, for Python and the command line."""

from typing import Any

from contours.core.progress import reporting
from contours.methods.satellites.studies import Source, create
from contours.results.findings import Findings
from contours.results.satellites import EpfdFindings, ci_findings, epfd_findings, pfd_findings
from data_fetch.progress import Progress


def epfd(source: Source = None, /, *, progress: bool | Progress = True, **settings: Any) -> EpfdFindings:
    """Find the data that a radio telescope loses to a non-GSO system, and the pfd per satellite that it can accept.

    Parameters
    ----------
    source : path or study, optional
        A study file, or the `study` of an earlier result.
    progress : bool or callable, default True
        True for bars on stderr, False for silence, or a function of (label, done, total).
    **settings
        Any key of the study file, a whole table as a dict, or a dotted key. None leaves a setting as it is.
        The main tables describe the telescope and the constellation.

    Returns
    -------
    Findings
        Its summary has ``max_pfd_dbw_m2`` and ``data_loss_percent``.

    Examples
    --------
    In a clone of contour:

    >>> import contours
    >>> found = contours.epfd("examples/epfd-qzss.toml", progress=False)
    >>> found.summary["max_pfd_dbw_m2"] < -150
    True
    """
    from contours.methods.satellites.epfd.assessment import assess
    from contours.methods.satellites.epfd.settings import EpfdStudy

    study = create(EpfdStudy, source, settings)
    with reporting(progress) as report:
        return epfd_findings(assess(study, report))


def pfd(source: Source = None, /, **settings: Any) -> Findings:
    """Find the pfd of one satellite's unwanted emissions in a radio astronomy band, and its margin against RA.769.

    Parameters
    ----------
    source : path or study, optional
        A study file, or the `study` of an earlier result.
    **settings
        Any key of the study file, a whole table as a dict, or a dotted key. None leaves a setting as it is.
        The main tables are ``satellite``, ``transmitter`` and ``unwanted``.

    Returns
    -------
    Findings
        Its `lines` are the budget, and its pfd is in dB(W/m²).

    Examples
    --------
    In a clone of contour:

    >>> import contours
    >>> found = contours.pfd("examples/pfd-gso.toml")
    >>> "margin_db" in found.summary
    True
    """
    from contours.methods.satellites.pfd.assessment import assess
    from contours.methods.satellites.pfd.settings import PfdStudy

    return pfd_findings(assess(create(PfdStudy, source, settings)))


def ci(source: Source = None, /, *, progress: bool | Progress = True, **settings: Any) -> Findings:
    """Find the C/I margin of each pair of overlapping carriers of two GSO networks.

    Parameters
    ----------
    source : path or study, optional
        A study file, or the `study` of an earlier result.
    progress : bool or callable, default True
        True for bars on stderr, False for silence, or a function of (label, done, total).
    **settings
        Any key of the study file, a whole table as a dict, or a dotted key. None leaves a setting as it is.
        Each network has its beams, earth stations and carriers.

    Returns
    -------
    Findings
        Its table has a row for each pair of carriers, with its margin in dB.

    Examples
    --------
    In a clone of contour:

    >>> import contours
    >>> found = contours.ci("examples/ci-ku-band.toml", progress=False)
    >>> len(found.table()) > 0
    True
    """
    from contours.methods.satellites.ci.assessment import assess
    from contours.methods.satellites.ci.settings import CiStudy

    study = create(CiStudy, source, settings)
    with reporting(progress) as report:
        return ci_findings(assess(study, report))
