"""What a column's heading says: a name, and perhaps a unit."""

import re
import string
import unicodedata
from functools import lru_cache
from typing import NamedTuple

_SPELLINGS = {
    "m": "m metre metres meter meters",
    "km": "km kilometres kilometers",
    "ft": "ft feet foot",
    "mi": "mi mile miles",
    "deg": "deg degree degrees",
    "rad": "rad radian radians",
    "percent": "percent pct",
    "w": "w watt watts",
}
_AS_WRITTEN = "cm mm nmi mrad gon hz khz mhz ghz db dbi dbd dbm dbw mw kw hpa kpa pa"
UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()} | {
    unit: unit for unit in _AS_WRITTEN.split()
}
MHZ_PER_UNIT = {"hz": 1e-6, "khz": 1e-3, "mhz": 1.0, "ghz": 1e3}
_SYMBOLS = {
    symbol.lower(): symbol for symbol in ("Hz", "kHz", "MHz", "GHz", "dB", "dBi", "dBd", "dBm", "dBW", "mW", "W", "kW")
}
_STROKES = str.maketrans("łŁøØ", "lLoO")  # Unicode does not take these for accents
_UNIT_CHARACTERS = string.ascii_letters + "°º%"
_BANDWIDTH = re.compile(r"(\d+(?:[.,]\d+)?)?[\s_]*([kmg]?hz)")


class Heading(NamedTuple):
    """``name`` is the heading without case, spacing, bracketed notes or unit; ``whole`` keeps the last two."""

    name: str
    unit: str
    whole: str

    def is_among(self, others: "list[Heading]") -> bool:
        """Whether any of the others has the same name."""
        return bool(self.whole) and any(self.name == other.name != "" or self.whole == other.whole for other in others)


def words(text: str) -> list[str]:
    """The lower-case, unaccented words of a heading."""
    spelled = re.sub("[°º]", " deg ", text).replace("%", " percent ").translate(_STROKES)
    letters = (c for c in unicodedata.normalize("NFKD", spelled).casefold() if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", "".join(letters))


@lru_cache(maxsize=4096)
def parse_heading(text: str) -> Heading:
    """Split the likes of ``Height [m]``, ``height_m`` and ``Height in metres``."""
    outside, *notes = re.split(r"[(\[{]", text, maxsplit=1)
    name = words(outside)
    units = [UNITS[word] for note in notes for word in words(note) if word in UNITS]
    if len(name) > 1 and name[-1] in UNITS:
        units.insert(0, UNITS[name.pop()])
        if len(name) > 1 and name[-1] == "in":
            name.pop()
    return Heading("".join(name), units[0] if units else "", "".join(words(text)))


def unit_symbol(unit: str) -> str:
    """A unit as it is printed."""
    return _SYMBOLS.get(unit, unit)


def reference_bandwidth_mhz(text: str) -> float | None:
    """The bandwidth in a heading such as ``dBW/4 kHz`` or ``dBm/MHz``, if it has one."""
    stated = _BANDWIDTH.search(text.casefold())
    return float((stated[1] or "1").replace(",", ".")) * MHZ_PER_UNIT[stated[2]] if stated else None


def split_unit(cell: str) -> tuple[str, str]:
    """The number and the unit of a cell such as ``30 m`` or ``5%``. With no known unit, the cell and nothing."""
    number = cell.rstrip(_UNIT_CHARACTERS)
    if number == cell or not (unit := UNITS.get("".join(words(cell[len(number) :])))):
        return cell, ""
    return number.rstrip(), unit
