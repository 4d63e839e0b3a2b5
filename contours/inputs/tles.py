"""Users' orbits."""

from pathlib import Path

from contours.core.errors import InputError
from contours.inputs.formats import layout_text
from contours.inputs.omm import is_omm, read_omm
from contours.inputs.text import naming_file
from contours.inputs.unread_formats import refuse_unread_format
from stations.orbits import TleOrbits


def read_tles(path: str | Path) -> TleOrbits:
    """An OMM in any of its forms, or two-line element sets with or without name lines."""
    path = Path(path)
    if is_omm(text := layout_text(path)):
        with naming_file(path):
            return TleOrbits(messages=read_omm(text, path))
    numbered = enumerate((line.replace("\u00a0", " ").strip() for line in text.split("\n")), start=1)
    lines = [(number, line) for number, line in numbered if line[:2] in ("1 ", "2 ") and len(line) > 24]
    if not lines:
        refuse_unread_format(text.encode(), path)
        raise InputError(
            f"{path} holds no two-line element set and no OMM. Give an OMM as JSON, CSV or XML: the newest satellites "
            "have no TLE."
        )
    pairs: dict[str, tuple[str, str]] = {}
    for (number, first), (_, second) in zip(lines[::2], [*lines[1::2], (0, "")], strict=False):
        if (first[0], second[:1], first[2:7]) != ("1", "2", second[2:7]):
            raise InputError(f"{path}, line {number}: this TLE lacks one of its two lines. Copy it again.")
        if pairs.setdefault(first[2:7], (first, second)) != (first, second):
            raise InputError(f"{path}, line {number}: satellite {first[2:7]} is given twice. Keep its newest TLE.")
    with naming_file(path):
        return TleOrbits(list(pairs.values()))
