"""What a method finds for a list of sites at one station."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from contours.core.display import Line
from contours.core.tables import rounded
from contours.coupling.harmless import Bounds
from contours.coupling.places import Places
from contours.coupling.radials import Indices
from contours.inputs.sites import PlannedSite
from contours.results.channel_sum import ChannelSum
from contours.results.run import Run
from contours.results.zone_parts import ZoneParts
from propagation.arrays import Floats

# Which station is a site's worst: one that it fails, then one that could not be judged, and so on.
_FAILED, _ERROR, _SKIPPED, _UNTESTED = -2e6, -1e6, 1e6, 2e6

Retry = Callable[[Indices, Sequence[PlannedSite]], NDArray[np.bool_]]  # do these sites pass as these other rows?


def power_cut_db(excess_db: float) -> float:
    """The next 0.1 dB above an excess, so that the site is seen to pass once it is cut."""
    return math.floor(excess_db * 10 + 1) / 10


class Figures(Mapping[str, Any]):
    """One row of some columns, which takes a tenth of the room of a dict."""

    __slots__ = ("_columns", "_row")

    def __init__(self, columns: Mapping[str, NDArray], row: int) -> None:
        self._columns, self._row = columns, row

    def __getitem__(self, key: str) -> Any:
        return self._columns[key].item(self._row)

    def get(self, key: str, default: Any = None) -> Any:
        return self._columns[key].item(self._row) if key in self._columns else default

    def __contains__(self, key: object) -> bool:
        return key in self._columns

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    @classmethod
    def rows(cls, count: int, **columns: Any) -> "list[Figures]":
        """A column may be one value for all the rows."""
        shared = {key: np.broadcast_to(values, count) for key, values in columns.items()}
        return [cls(shared, row) for row in range(count)]


class Verdict(NamedTuple):
    """On one site. `figures` are the method's own columns. A site that was not `tested` has no losses."""

    passes: bool
    loss_db: float = math.nan
    required_loss_db: float = math.nan
    figures: Mapping[str, Any] = {}
    note: str | None = None
    tested: bool = True
    spare_db: float | None = None  # under its allowance, if there are licensed sites

    @property
    def margin_db(self) -> float:
        return self.loss_db - self.required_loss_db

    def row(self) -> dict[str, Any]:
        """As it is printed."""
        own = {key: cell(self) for key, cell in _CELLS.items() if key != "note"}
        return {**own, **self.figures, **({} if self.note is None else {"note": self.note})}


_CELLS: dict[str, Callable[[Verdict], Any]] = {
    "loss_db": lambda verdict: rounded(verdict.loss_db, 3),
    "required_loss_db": lambda verdict: rounded(verdict.required_loss_db, 3),
    "margin_db": lambda verdict: rounded(verdict.margin_db, 3),
    "verdict": lambda verdict: "pass" if verdict.passes else "fail",
    "tested": attrgetter("tested"),
    "note": attrgetter("note"),
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Verdicts:
    """What a method finds for a list, by the index of each site. `columns` order the `figures` of its verdicts.

    `retry` saves checking a changed site from the start.
    """

    zone: ZoneParts
    by_site: Mapping[int, Verdict]
    columns: Sequence[str] = ()
    summary: Mapping[str, Any] = field(default_factory=dict)
    lines: Sequence[Line] = ()
    warnings: Sequence[str] = ()
    why_outside: str = ""
    total: ChannelSum | None = None
    retry: Retry | None = None


@dataclass(frozen=True, eq=False)
class Judged:
    """One dish's verdicts. Only the sites that were skipped as harmless have `bounds`."""

    run: Run
    places: Places
    found: Verdicts
    bounds: Bounds

    @cached_property
    def ranks(self) -> Floats:
        """The lower, the worse."""
        ranks = _SKIPPED + self.bounds.margins_db
        for index, verdict in self.found.by_site.items():
            spare_db = verdict.margin_db if verdict.spare_db is None else min(verdict.margin_db, verdict.spare_db)
            spare_db = 0.0 if math.isnan(spare_db) else max(spare_db, -1e5)
            ranks[index] = spare_db + (_FAILED if not verdict.passes else 0 if verdict.tested else _UNTESTED)
        ranks[list(self.places.errors)] = _ERROR
        return ranks

    def settled(self) -> "Judged":
        """Without what it takes to try a site again."""
        return replace(self, found=replace(self.found, retry=None))

    def counts(self) -> dict[str, int]:
        failed, errors = int(np.count_nonzero(self.ranks < 1.5 * _ERROR)), len(self.places.errors)
        return {"pass": len(self.ranks) - failed - errors, "fail": failed, "error": errors}

    def column(self, key: str) -> Iterator[tuple[int, Any]]:
        """One cell of the `row` of each site that was not skipped, after its index."""
        cell = _CELLS.get(key, lambda verdict: verdict.figures.get(key))
        yield from zip(self.found.by_site, map(cell, self.found.by_site.values()), strict=True)
        yield from ((index, self.row(index).get(key)) for index in self.places.errors)

    def row(self, index: int) -> dict[str, Any]:
        if index in self.places.errors:
            return {"verdict": "error", "tested": False, "note": self.places.errors[index]}
        if index in self.found.by_site:
            return self.found.by_site[index].row()
        note = f"No terrain could bring its margin under {math.floor(self.bounds.margins_db[index])} dB."
        return {"verdict": "pass", "tested": True, "note": note}
