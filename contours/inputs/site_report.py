"""The account of how a site list was read: each column, and where the study's values stood in."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

from contours.inputs.site_columns import ColumnReading
from contours.inputs.sites import SiteList

_FIELDS = {
    "power": ("eirp_dbm", "power_dbm"),
    "height": ("height_m", "height_amsl_m"),
    "frequency": ("frequency_ghz",),
    "bandwidth": ("bandwidth_mhz",),
    "azimuth": ("azimuth_deg",),
    "tilt": ("tilt_deg",),
}
_NOT_USED = "not used"


class SiteReport(NamedTuple):
    """``defaults`` counts, for each quantity, the judged rows that did not give it."""

    columns: tuple[ColumnReading, ...]
    defaults: dict[str, int]
    judged: int
    encoding: str = ""

    @classmethod
    def of(cls, sites: SiteList, judged: Sequence[int]) -> Self:
        """For a list, of which the rows with these indices were judged."""
        rows = [sites.sites[index] for index in judged]
        defaults = {
            quantity: sum(all(getattr(row, field) is None for field in fields) for row in rows)
            for quantity, fields in _FIELDS.items()
        }
        return cls(sites.columns, defaults, len(rows), sites.encoding.replace("_", "-"))

    def summary(self) -> dict[str, Any]:
        """For programs."""
        columns = [column._asdict() | {"meaning": column.meaning or _NOT_USED} for column in self.columns]
        return {"columns": columns, "defaults": self.defaults, "encoding": self.encoding or None}

    def lines(self) -> list[tuple[str, str]]:
        """Labels and texts, for people."""
        used = [
            ("Column", f"{heading!r}: {meaning}{f' ({unit})' if unit else ''}")
            for heading, meaning, unit in self.columns
            if meaning
        ]
        unused = ", ".join(repr(column.heading) for column in self.columns if not column.meaning)
        counts = ", ".join(f"{quantity} in {count}" for quantity, count in self.defaults.items())
        return [
            *([("Encoding", self.encoding)] if self.encoding else []),
            *used,
            ("Not used", unused or "none"),
            ("Study's default", f"{counts} of the {self.judged} rows judged"),
        ]

    def table(self) -> dict[str, list[str]]:
        """A row for each column, then one for each default."""
        rows = [(heading, meaning or _NOT_USED, unit) for heading, meaning, unit in self.columns]
        rows += [
            ("", f"the study's default {quantity} stood in for {count} of {self.judged} rows", "")
            for quantity, count in self.defaults.items()
        ]
        return {name: [row[at] for row in rows] for at, name in enumerate(ColumnReading._fields)}

    def warnings(self) -> list[str]:
        """Where some rows give a power, a height or a frequency, those that do not are easily overlooked."""
        return [
            f"{count} of the {self.judged} rows give no {quantity}, so the study's default stood in."
            for quantity in ("power", "height", "frequency")
            if 0 < (count := self.defaults[quantity]) < self.judged
        ]
