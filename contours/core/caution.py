"""Warnings, as data."""

from collections.abc import Iterable, Sequence
from typing import Self

# Facts about the method or its data that leave the user nothing to do. The terminal keeps them for --verbose.
BACKGROUND = frozenset(
    {
        "catalogue_readings",
        "cautious_bounds",
        "estimated_station",
        "list_reading",
        "method_scope",
        "other_version",
        "outside_zone",
        "simulation_noise",
        "voids_filled",
    }
)


class Caution(str):
    """A warning. To a program it is a sentence or two: the `fact`, then the `cure`.

    Only whoever runs the study can act on the cure, so a lay reader gets the fact alone, in its `plain` words if it
    has any. The `code` tells its kind, whatever the wording.
    """

    code: str
    fact: str
    cure: str
    plain: str

    def __new__(cls, code: str, fact: str, cure: str = "", plain: str = "") -> Self:
        caution = super().__new__(cls, f"{fact} {cure}".strip())
        caution.code, caution.fact, caution.cure, caution.plain = code, fact, cure, plain or fact
        return caution

    def __getnewargs__(self) -> tuple[str, str, str, str]:  # type: ignore[override]
        return self.parts

    @property
    def parts(self) -> tuple[str, str, str, str]:
        return self.code, self.fact, self.cure, self.plain

    def of(self, owner: str) -> "Caution":
        """The same, said of one station, list or study among several."""
        return Caution(self.code, f"{owner}: {self.fact}", self.cure, f"{owner}: {self.plain}")


def not_used(what: str, why: str) -> Caution:
    plain = f"These settings of the study had no effect: {what}."
    return Caution("not_used", f"Not used: {what}, since {why}.", plain=plain)


def cautions(code: str, facts: Iterable[str]) -> list[Caution]:
    """From the sentences of a package that knows nothing of codes."""
    return [fact if isinstance(fact, Caution) else Caution(code, fact) for fact in facts]


def for_lay_readers(warnings: Sequence[Caution]) -> list[str]:
    return list(dict.fromkeys(each.plain for each in warnings))
