"""The plain data that pages and figures are made from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from contours.core.basis import Basis
from contours.core.caution import Caution
from contours.core.tables import Columns
from propagation.arrays import Floats

Figures = dict[str, Any]  # by their names, as a summary and `--json` give them


class Line(NamedTuple):
    """One line of a budget or a summary."""

    label: str
    text: str


class Series(NamedTuple):
    label: str
    x: Sequence[float]
    y: Sequence[float]


@dataclass(frozen=True, kw_only=True)
class Chart:
    """A line plot, as data, so that it is saved with a result. `levels` are named horizontal lines."""

    title: str
    x_label: str
    y_label: str
    series: tuple[Series, ...]
    levels: Mapping[str, float] = field(default_factory=dict)
    log_x: bool = False
    as_points: bool = False


class Presentable(Protocol):
    """What an output reads of any findings."""

    @property
    def title(self) -> str: ...

    @property
    def lines(self) -> tuple[Line, ...]: ...

    @property
    def warnings(self) -> tuple[Caution, ...]: ...

    @property
    def provisional(self) -> bool: ...
    @property
    def summary(self) -> Mapping[str, Any]: ...
    @property
    def _provisional_note(self) -> str: ...

    @property
    def tables(self) -> Mapping[str, Columns]: ...

    @property
    def charts(self) -> tuple[Chart, ...]: ...

    @property
    def _basis(self) -> Basis: ...

    def to_dict(self) -> Figures: ...

    @property
    def _credits(self) -> list[str]:
        """Whose data it was drawn from."""

    @property
    def _answer(self) -> Sequence[str]:
        """What was found, in a few sentences for someone who builds there."""

    @property
    def _tiles(self) -> tuple[str | None, str | None]:
        """The address of the user's base map, and its credit."""


class PathEnd(NamedTuple):
    """An antenna, `top_m` above the sea, and its horizon."""

    top_m: float
    horizon_deg: float
    horizon_km: float


class PathPicture(NamedTuple):
    """The ground outwards from a station, with one transmitter `distance_km` along it."""

    x_km: Floats
    height_m: Floats
    cover_m: Floats
    at_sea: NDArray[np.bool_]
    distance_km: float
    earth_radius_km: float
    station: PathEnd
    transmitter: PathEnd
