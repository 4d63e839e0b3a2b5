"""What a result rests on: the Recommendations, and the choices made where they leave something open."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from propagation.interface import Citation

_TITLES = {
    "SA.2142-0": "Coordination areas round EESS and SRS earth stations, against IMT-2020",
    "M.1316-1": "Protection of radio astronomy from mobile earth stations near 1.6 GHz",
    "P.2108-1": "Clutter loss",
    "M.2101-0": "The base station's array antenna",
    "F.699": "Peak pattern of fixed links",
    "F.1245": "Average pattern of fixed links",
    "F.1336": "Reference pattern of sector antennas",
    "P.2109": "Building entry loss",
    "RA.769-2": "Protection criteria of radio astronomy",
    "RA.1631": "Reference pattern of radio telescopes",
    "SA.509-3": "Reference pattern of large dishes",
    "SA.1811": "Reference pattern of large dishes near 32 and 37 GHz",
    "S.465-6": "Reference pattern of earth stations",
    "S.580-6": "Design objective for earth station patterns",
    "SA.609": "Protection criteria of near-Earth space research",
    "SA.1396": "Protection criteria of space research at 37–38 GHz",
    "SA.1027": "Protection criteria of Earth exploration in low orbits",
    "SA.1161": "Protection criteria of geostationary Earth exploration",
}
_OF_PATTERNS = {"sa509": "SA.509-3", "sa1811": "SA.1811", "s465": "S.465-6", "s580": "S.580-6", "ra1631": "RA.1631"}
_OF_PATTERNS |= {"f699": "F.699", "f1245": "F.1245"}


class Basis(NamedTuple):
    """`charts_on_sheet` says that the picture of the zone cannot be read without the result's charts."""

    citations: tuple[Citation, ...] = ()
    choices: tuple[str, ...] = ()
    charts_on_sheet: bool = False

    def including(self, citations: Iterable[Citation], choices: Iterable[str] = ()) -> "Basis":
        return self._replace(
            citations=tuple(dict.fromkeys((*self.citations, *citations))), choices=(*self.choices, *choices)
        )


def joint_basis(bases: Sequence[Basis]) -> Basis:
    citations = dict.fromkeys(citation for basis in bases for citation in basis.citations)
    return Basis(tuple(citations), tuple(dict.fromkeys(choice for basis in bases for choice in basis.choices)))


def cited(*codes: str | None) -> tuple[Citation, ...]:
    return tuple(Citation(code, _TITLES[code]) for code in codes if code)


def pattern_code(pattern: str | None) -> str | None:
    """The Recommendation behind a dish pattern, if it has one of its own."""
    return _OF_PATTERNS.get((pattern or "").partition("-")[0])
