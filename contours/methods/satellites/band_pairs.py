"""Satellite bands and the radio astronomy bands beside them.

They are those of Report ITU-R SM.2091, Table 1. A pair is named after its two lower edges, in whole MHz.
"""

from typing import Annotated, NamedTuple

from pydantic import AfterValidator

from contours.core.caution import Caution
from stations.ra769 import find_band


class BandPair(NamedTuple):
    service: str
    satellite_mhz: tuple[float, float]
    telescope_mhz: float  # the centre in RA.769
    protected_mhz: tuple[float, float] | None = None  # where that is narrower than a band of RA.769


BAND_PAIRS = {
    "137/150": BandPair("mobile-satellite", (137, 138), 151.525),
    "387/322": BandPair("mobile-satellite", (387, 390), 325.3),
    "400/406": BandPair("mobile-satellite", (400.15, 401), 408.05),
    "620/608": BandPair("broadcasting-satellite", (620, 790), 611),
    "1452/1400": BandPair("broadcasting-satellite", (1452, 1492), 1413.5),
    "1525/1400": BandPair("mobile-satellite", (1525, 1559), 1413.5),
    "1525/1610": BandPair("mobile-satellite", (1525, 1559), 1612),
    "1559/1610": BandPair("radionavigation-satellite", (1559, 1610), 1612),
    "1613/1610": BandPair("mobile-satellite", (1613.8, 1626.5), 1612),
    "2655/2690": BandPair("broadcasting- and fixed-satellite", (2655, 2690), 2695),
    "10700/10600": BandPair("fixed-satellite", (10700, 10950), 10650),
    "21400/22210": BandPair("broadcasting-satellite", (21400, 22000), 22355, (22210, 22500)),
    "41500/42500": BandPair("broadcasting- and fixed-satellite", (41500, 42500), 43000),
}


def _known(name: str) -> str:
    if name not in BAND_PAIRS:
        raise ValueError(f"there is no band pair {name!r:.40}. Choose from {', '.join(BAND_PAIRS)}.")
    return name


BandPairName = Annotated[str, AfterValidator(_known)]


def unused_pair(name: str | None, frequency_mhz: float) -> list[Caution]:
    """A warning if the study's own frequency has taken it out of the pair's radio astronomy band."""
    bands = [find_band(BAND_PAIRS[name].telescope_mhz, mode) for mode in ("continuum", "line")] if name else []
    if not bands or any(band and band.edges_mhz[0] <= frequency_mhz <= band.edges_mhz[1] for band in bands):
        return []
    fact = f"The telescope observes at {frequency_mhz:g} MHz, as the study says, and not in the band pair {name}."
    return [Caution("not_used", fact)]
