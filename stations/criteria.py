"""The protection criteria that Rec. ITU-R SA.2142-0 applies to earth stations. They hold no apportionment."""

from dataclasses import dataclass, replace
from typing import Literal

from stations.errors import StationError


@dataclass(frozen=True)
class Criterion:
    """A level in a reference bandwidth, which may be exceeded for ``time_percent`` of the time."""

    level_dbw: float
    reference_bandwidth_mhz: float
    time_percent: float
    band_ghz: tuple[float, float]
    source: str


_CRITERIA = {
    "srs": (
        Criterion(-156.0, 1.0, 0.001, (25.5, 27.0), "Rec. ITU-R SA.609"),
        Criterion(-217.0, 1e-6, 0.001, (37.0, 38.0), "Rec. ITU-R SA.1396"),
    ),
    "eess-ngso": (Criterion(-116.0, 10.0, 0.005, (25.5, 27.0), "Rec. ITU-R SA.1027"),),
    "eess-gso": (Criterion(-133.0, 10.0, 0.1, (25.5, 27.0), "Rec. ITU-R SA.1161"),),
}
_UNCREWED_PERCENT = 0.1
ANNEX3_BAND_GHZ = (25.25, 27.5)  # its title names a wider band than its criterion does


def earth_station_criterion(
    method: Literal["srs", "eess-ngso", "eess-gso"], frequency_ghz: float, crewed: bool = True
) -> Criterion | None:
    """The service's criterion, or None outside its bands. For ``eess-gso``, 25.25 to 27.5 GHz gets one too."""
    if method not in _CRITERIA:
        raise StationError(f"SA.2142 has no criterion for {method!r}. Choose from {', '.join(_CRITERIA)}.")
    for criterion in _CRITERIA[method]:
        low_ghz, high_ghz = ANNEX3_BAND_GHZ if method == "eess-gso" else criterion.band_ghz
        if low_ghz <= frequency_ghz <= high_ghz:
            return replace(criterion, time_percent=_UNCREWED_PERCENT) if method == "srs" and not crewed else criterion
    return None
