"""What a register's codes say of a row: that it only receives, or that its antenna sends all round."""

import re
from collections.abc import Set

from contours.inputs import vocabulary
from contours.inputs.headings import words
from contours.inputs.meanings import Meaning

_ALL_ROUND = re.compile(vocabulary.ALL_ROUND_PATTERN, re.IGNORECASE)


def _code(cell: str) -> str:
    return "".join(words(cell))


def says_all_round(cell: str) -> bool:
    """Whether the text calls an antenna omnidirectional."""
    return bool(_ALL_ROUND.search(cell))


def is_receiver(cell: str) -> bool:
    """Of a cell in the column that has the role ``station type``."""
    return _code(cell) in vocabulary.RECEIVES


def role_by_cells(meaning: Meaning, cells: Set[str]) -> str:
    """For a heading such as Type, which says too little by itself."""
    if meaning.concepts & {"type", "direction"} or {"tx", "rx"} <= meaning.concepts:
        codes = set(map(_code, cells))
        # Among other codes, R may be a rooftop or a repeater.
        if codes & vocabulary.RECEIVES - {"r"} or ("r" in codes and codes <= vocabulary.SENDS | {"r"}):
            return "station type"
    return "antenna type" if says_all_round("\n".join(cells)) else ""


def all_round_flags(heading: str, meaning: Meaning, cells: Set[str]) -> dict[str, bool]:
    """Whether the antenna sends all round, for each cell of an omni or a directional flag that is understood."""
    codes, is_omni = {cell: _code(cell) for cell in cells}, "omni" in meaning.concepts
    known = dict.fromkeys(vocabulary.YES, is_omni) | dict.fromkeys(vocabulary.NO, not is_omni)
    known |= {"d": False, "directional": False, "o": True, "": False}
    if "d" in codes.values() or ("indicator" in heading.casefold() and not vocabulary.YES & set(codes.values())):
        known["n"] = True  # ISED's indicator is D for directional, and N for non-directional
    return {cell: known.get(code, True) for cell, code in codes.items() if code in known or says_all_round(cell)}
