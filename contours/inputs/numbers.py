"""Numbers as people write them: decimal commas, thousands separators and typographic minus signs."""

import math
import re
from collections.abc import Iterable

from contours.core.errors import InputError

_PLAIN_SIGNS = str.maketrans(
    dict.fromkeys("−–‒‐‑－", "-") | dict.fromkeys("\u00a0\u202f\u2009", " ") | dict(zip("’．，＋", "'.,+", strict=True))
)
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}([{other} '])\d{{3}}(?:\1\d{{3}})*(?![eE]))"
        rf"(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


def plain_signs(text: str) -> str:
    """The text with ASCII minus signs and spaces, trimmed."""
    return text.translate(_PLAIN_SIGNS).strip()


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove to be in use."""
    found = set()
    for cell in map(plain_signs, set(cells)):
        marks = [mark for mark, form in _FORMS.items() if form.fullmatch(cell)]
        if len(marks) == 1:
            found.add(marks[0])
    return found


def is_written_number(cell: str) -> bool:
    """Whether the cell is a number with either decimal mark."""
    return any(form.fullmatch(plain_signs(cell)) for form in _FORMS.values())


def parse_number(text: str, decimal_mark: str | None = ".") -> float:
    """A finite number. ``decimal_mark`` settles the likes of 1,234 and 1.234; None refuses them."""
    cleaned = plain_signs(text).removeprefix("'")
    marks = [mark for mark, form in _FORMS.items() if form.fullmatch(cleaned)]
    if not marks:
        raise InputError(f"{text[:40]!r} is not a number")
    mark = marks[0]
    if _EITHER_WAY.fullmatch(cleaned):
        if decimal_mark is None:
            raise InputError(
                f"{text!r} may hold a decimal mark or a thousands separator; "
                f"write {re.sub('[.,]', '', cleaned)} or {cleaned}0"
            )
        mark = decimal_mark
    value = float(re.sub(rf"[^\d{mark}eE+-]", "", cleaned).replace(",", "."))
    if not math.isfinite(value):
        raise InputError(f"{text[:40]!r} is too large")
    return value
