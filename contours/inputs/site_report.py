"""The account of how a site list was read: each column, and where the study's values stood in."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

from contours.core.caution import Caution
from contours.core.tables import listed
from contours.inputs.site_columns import ColumnReading, to_type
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
USUAL_POWER = "Power assumed"


def usual_power_text(sites: SiteList, usual: str) -> str:
    """Nothing if any row gives a power. ``usual`` is the study's e.i.r.p. in words."""
    if sites.table[list(_FIELDS["power"])].notna().any(axis=None) or len(sites.errors) == len(sites.sites):
        return ""
    names = listed((path.name for path in (sites.path, *sites.other_paths)), 4)
    text = f"No power is given in {names}, so the study's e.i.r.p. of {usual} stood in for every site."
    if not sites.unused_numbers:
        return text
    return (
        f"{text} These columns of numbers were not used: {listed(map(repr, sites.unused_numbers), 20)}. If one is a "
        f"power, name it in the manner of {to_type('erp_w', sites.unused_numbers[0])}."
    )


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

    def warnings(self) -> list[Caution]:
        """Where some rows give a power, a height or a frequency, those that do not are easily overlooked."""
        return [
            Caution(
                "default_used",
                f"{count} of the {self.judged} rows give no {quantity}, so the study's default stood in.",
            )
            for quantity in ("power", "height", "frequency")
            if 0 < (count := self.defaults[quantity]) < self.judged
        ]
