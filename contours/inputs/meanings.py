"""What the heading of a site list's column means, by the words of `vocabulary`."""

import re
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

from contours.inputs import vocabulary
from contours.inputs.headings import MHZ_PER_UNIT, UNITS, parse_heading, reference_bandwidth_mhz, words

POWERS = ("eirp", "conducted power")
EDGES = ("lowest frequency", "highest frequency")
QUANTITIES = (*POWERS, "height", "height above sea", "frequency", *EDGES, "bandwidth", "gain")
UNCLEAR_POWER = "unclear power"
DBM_PER_UNIT = {"dbm": 0.0, "dbw": 30.0, "mw": 0.0, "w": 30.0, "kw": 60.0}

_UNKNOWN, _NUMBER = "?", "#"
_UNITS = UNITS | {word: unit for unit, spellings in vocabulary.UNIT_WORDS.items() for word in spellings.split()}
_CONCEPTS = {word: concept for concept, spellings in vocabulary.CONCEPTS.items() for word in spellings.split()}
_LONGEST_WORD = max(map(len, _CONCEPTS))
_LONGEST_HEADING = 200
_UNKNOWN_COST = 10
_TELLING = vocabulary.TELLING | {word for word in _CONCEPTS if len(word) > 4}
_RULES = [(rule, set(rule.needed.split()), set(rule.allowed.split())) for rule in vocabulary.RULES]
_LABELS = {
    name: (role, -place) for role, names in vocabulary.LABELS.items() for place, name in enumerate(names.split())
}


class Meaning(NamedTuple):
    """``role`` is blank for a heading that is not understood. ``per_mhz`` is the reference bandwidth of a density."""

    role: str
    concepts: frozenset[str] = frozenset()
    unit: str = ""
    rank: int = 1
    per_mhz: float | None = None


def _pieces(text: str) -> list[str]:
    """The fewest known words that spell the text. What is left over stays in whole words."""
    tokens = words(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|(?<=\d)(?=\D)|(?<=\D)(?=\d)", " ", text))
    edges, letters = [0, *accumulate(map(len, tokens))], "".join(tokens)
    next_edge = dict(pairwise(edges))
    best: dict[int, tuple[int, list[str]]] = {len(letters): (0, [])}
    for start in reversed(range(len(letters))):
        ways = []
        for end in range(start + 1, min(start + _LONGEST_WORD, len(letters)) + 1):
            word, is_whole = letters[start:end], start in next_edge and end in edges
            is_known = word in _CONCEPTS or word in _UNITS
            if end in best and is_known and (is_whole or len(word) > 2 or word in vocabulary.GLUED):
                ways.append((best[end][0] + 1, [word, *best[end][1]]))
        if start in next_edge:
            cost, rest = best[next_edge[start]]
            ways.append((cost + _UNKNOWN_COST, [letters[start : next_edge[start]], *rest]))
        if ways:
            best[start] = min(ways, key=lambda way: way[0])
    return best[0][1]


def _concepts_and_units(text: str) -> tuple[set[str], list[str]]:
    pieces = _pieces(text)
    others = (piece for piece in pieces if piece in _CONCEPTS or piece not in _UNITS)
    concepts = {_CONCEPTS.get(piece, _NUMBER if piece.isdigit() else _UNKNOWN) for piece in others}
    return concepts - {""}, [_UNITS[piece] for piece in pieces if piece in _UNITS and piece not in _CONCEPTS]


@lru_cache(maxsize=8192)
def meaning_of(heading: str) -> Meaning:
    """The role and the unit that a heading states."""
    if len(heading) > _LONGEST_HEADING:
        return Meaning("")
    label = _LABELS.get(parse_heading(heading).name)
    if label and not (label[0] == "mast" and parse_heading(heading).unit):  # Mast (m) is a height
        return Meaning(label[0], rank=label[1])
    joined = re.sub(r"(?i)(?<![a-z])dB[\W_]+(mW|W|m)(?![a-z])", lambda found: f"(dB{found[1][0]}", heading)  # dB(W)
    outside, note = [*re.split(r"[(\[{]", joined, maxsplit=1), ""][:2]
    (concepts, units), (noted, noted_units) = _concepts_and_units(outside), _concepts_and_units(note)
    concepts, units = concepts | noted & vocabulary.IN_NOTES, units + noted_units
    if "unit" in concepts and (role := _role_of_unit_column(concepts - {"unit"})):
        return Meaning(role, frozenset(concepts))
    if power := _power(heading, concepts, units):
        return power
    if concepts & {"lat", "lon"}:
        concepts, units = _as_coordinate(concepts, units, note)
    if concepts & {"tilt", "downtilt"} and units[:1] == ["m"] and words(outside)[0] == "m":  # M-tilt is mechanical
        units = units[1:]
    role, rank = _role(concepts)
    return Meaning(role, frozenset(concepts), units[0] if units else "", rank)


def _role(concepts: set[str]) -> tuple[str, int]:
    fitting = (rule for rule, needed, allowed in _RULES if needed <= concepts <= needed | allowed)
    return next(((rule.role, rule.rank) for rule in fitting), ("", 0))


def _role_of_unit_column(concepts: set[str]) -> str:
    if concepts & {"eirp", "erp", "power", "conducted"} and not concepts & {_UNKNOWN, "rx"}:
        is_conducted = bool(concepts & {"tx", "conducted"})
        return f"{'eirp' if concepts & {'eirp', 'erp'} else 'conducted power' if is_conducted else 'power'} unit"
    return f"{role} unit" if (role := _role(concepts)[0]) in QUANTITIES else ""


def _as_coordinate(concepts: set[str], units: list[str], note: str) -> tuple[set[str], list[str]]:
    """Beside a coordinate, M is minutes and W is west."""
    remark = [word for word in words(note) if _UNITS.get(word) != "deg" and word != "positive"]
    if remark in (["w"], ["west"], ["s"], ["south"]) and "-" not in note:
        return concepts - {"seconds"} | {"west" if remark[0][0] == "w" else "south"}, []
    if "deg" in units:
        concepts = concepts - {"minutes", "seconds"}
    elif "m" in units:
        concepts = concepts | {"minutes"}
    return concepts | ({"west"} if "w" in units and not note else set()), [u for u in units if u not in ("m", "w")]


def _power(heading: str, concepts: set[str], units: list[str]) -> Meaning | None:
    """The meaning of a radio power, as against the likes of "Power supply". Other words may stand beside it."""
    is_radiated, stated = bool(concepts & {"eirp", "erp"}), DBM_PER_UNIT.keys() & set(units)
    unit = min(stated) if len(stated) == 1 else ""
    is_power = is_radiated or concepts & {"power", "conducted"} or "trp" in words(heading)
    if not is_power or concepts & {"rx", "type", "unit", "gain", "loss", "beamwidth"}:
        return None
    if not (stated or is_radiated) and (
        _UNKNOWN in concepts or words(heading) in (["input"], ["output"], ["pt"], ["pa"])
    ):
        return None
    unit = unit or vocabulary.UNCONFIRMED.get(parse_heading(heading).name, ("",))[0]
    role = "eirp" if is_radiated else "conducted power" if concepts & {"tx", "conducted"} else UNCLEAR_POWER
    if "part of a panel" in concepts or {"eirp", "erp"} <= concepts or (not is_radiated and "radiated" in concepts):
        role = UNCLEAR_POWER
    per_mhz = reference_bandwidth_mhz(heading) if set(units) & set(MHZ_PER_UNIT) else None
    return Meaning(role, frozenset(concepts), unit, per_mhz=per_mhz)


def is_about_position(heading: str) -> bool:
    """Whether the column gives a coordinate, a part of one, or its datum."""
    first_word = meaning_of(heading).role.partition(" ")[0]
    return first_word in ("latitude", "longitude", "x", "y", "datum", "position", "utm")


def likeness(heading: str) -> tuple[str, str] | None:
    """What an unused column looks like, and a meaning that its user might give it."""
    meaning, letters = meaning_of(heading), parse_heading(heading[:_LONGEST_HEADING]).whole
    inside = {_CONCEPTS[word] for word in _TELLING if word in letters}
    concepts = meaning.concepts | inside | {_CONCEPTS.get(word, "") for word in words(heading) if len(word) > 2}
    concepts |= {"power"} if meaning.unit in DBM_PER_UNIT or "irp" in letters else set()
    concepts |= {"gain"} if meaning.unit in ("db", "dbi", "dbd") else set()
    concepts |= {"frequency"} if meaning.unit in MHZ_PER_UNIT else set()
    concepts |= {"height"} if meaning.unit in ("m", "ft") and meaning.role not in ("x", "y") else set()
    if meaning.concepts - {"low", "high"} == {"rx", "frequency"}:
        return None
    suspects = vocabulary.SUSPECTS.items()
    return next(((looks, offer) for looks, (signs, offer) in suspects if concepts & set(signs.split())), None)
