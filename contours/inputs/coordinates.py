"""Latitudes and longitudes in decimal degrees, or in degrees, minutes and seconds."""

import re
import sys
from numbers import Real
from typing import Literal

from contours.core.errors import InputError
from contours.inputs.numbers import plain_signs

Axis = Literal["latitude", "longitude"]

_LETTERS = {"latitude": "NS", "longitude": "EW"}
_DECIMALS = r"(?:[.,]\d*)?"
_DEGREE_MARK, _MINUTE_MARK, _SECOND_MARK = r" ?(?:[°º˚dD]|deg) ?", r" ?['′‘´mM] ?", r" ?(?:[\"″”“]|''|′′)"
_SEPARATOR = r"(?: ?: ?|[ -])(?=\d)"  # unlike a mark it never ends the angle: a last dash may be meant as a minus
_ANGLE = re.compile(
    rf"(?P<degrees>\d+{_DECIMALS}(?:[eE][+-]\d{{1,2}})?|[.,]\d+)"
    rf"(?:(?:{_DEGREE_MARK}|{_SEPARATOR})(?:(?P<minutes>\d\d?{_DECIMALS})"
    rf"(?:(?:{_MINUTE_MARK}|{_SEPARATOR})(?:(?P<seconds>\d\d?{_DECIMALS})(?:{_SECOND_MARK})?)?)?)?)?"
)
# What could be read with either sign, or as something other than an angle.
_UNCLEAR = {
    r"(?i)(?<![a-z])o(?:[a-z]*ste?)?(?![a-z])": "O is west in some languages and east in others. Write W or E.",
    r"\d.*[+-]$|^\(.*\)$": "Put its sign in front, or give its hemisphere.",
    r"M ?[\d.,]+ ?S$|[mM] ?[\d.,]+ s$": "The last letter may be seconds or south. Add the hemisphere after it.",
    r"^[+-]?\d+-[\d.,]+$": "It may be a range. For degrees and minutes, add the hemisphere.",
}
_PLAIN = re.compile(r"-?[0-9]{1,3}\.[0-9]{1,20}")
_DEGREE_DIGITS = {"latitude": 2, "longitude": 3}
_LONGEST = 80
DMS_STEPS_PER_DEG = 360_000  # hundredths of a second of arc, about 0.3 m


def parse_latitude(value: str | float) -> float:
    """Degrees north, from the likes of ``40.43``, ``40,43``, ``40°25'52"N`` or ``S 0 18``."""
    degrees = _parse(value, "latitude")
    if abs(degrees) > 90:
        slip = "Are latitude and longitude swapped?" if abs(degrees) <= 180 else _slip(degrees)
        raise InputError(f"Latitude {value} is outside -90 to 90 degrees. {slip}")
    return degrees


def parse_longitude(value: str | float) -> float:
    """Degrees east, from the likes of ``-4.25``, ``4,25 W`` or ``-0°18'``."""
    degrees = _parse(value, "longitude")
    if abs(degrees) > 180:
        slip = f"If it counts east from 0 to 360, write {degrees - 360:.9g}." if 0 < degrees <= 360 else _slip(degrees)
        raise InputError(f"Longitude {value} is outside -180 to 180 degrees. {slip}")
    return degrees


def split_position(cell: str, *, is_longitude_first: bool) -> tuple[str, str]:
    """The latitude and the longitude in one cell. Hemispheres, or WKT's own order, override ``is_longitude_first``."""
    text = " ".join(cell[: 2 * _LONGEST].split())
    if point := re.fullmatch(r"(?i)POINT ?\( ?(\S+) (\S+) ?\)", text):
        return point[2], point[1]
    text = text.strip("()[] ")
    for separator in (r" ?[;/] ?", r" ?, | ,", r"(?<=[\d\W][NSEW]) ", r" (?=[NSEW])", " ", ","):
        parts = re.split(separator, text)
        # 40,43 is one number with a decimal comma.
        if len(parts) == 2 and all(re.search(r"\d[.,°º]|[NSEW]", part) for part in parts):
            first, second = parts
            is_swapped = bool(re.search("[EW]", first)) if re.search("[NSEW]", first) else is_longitude_first
            return (second, first) if is_swapped else (first, second)
    raise InputError(f"{cell[:40]!r} is not a latitude and a longitude. Write them like 40.4312, -4.2480.")


def format_dms(degrees: float, axis: Axis) -> str:
    """Such as `4°14′52.83″W`."""
    minutes, hundredths = divmod(round(abs(degrees) * DMS_STEPS_PER_DEG), 6000)
    return f"{minutes // 60}°{minutes % 60:02d}′{hundredths / 100:05.2f}″{_LETTERS[axis][degrees < 0]}"


def format_position(latitude: float, longitude: float, decimals: int = 4, mark: str = "°") -> str:
    """Such as `40.4312°N 4.2480°W`."""
    north, east = "NS"[latitude < 0], "EW"[longitude < 0]
    return f"{abs(latitude):.{decimals}f}{mark}{north} {abs(longitude):.{decimals}f}{mark}{east}"


def _slip(degrees: float) -> str:
    if abs(degrees) >= 10_000:
        return "Is it in metres on a national grid, or degrees, minutes and seconds run together?"
    return "Is the decimal mark missing?"


def _parse(value: str | float, axis: Axis) -> float:
    if not isinstance(value, str):
        if isinstance(value, bool) or not isinstance(value, Real) or not abs(value) <= sys.float_info.max:
            raise InputError(f"The {axis} is {value!s:.40}. Give it in degrees.")
        return float(value)
    if _PLAIN.fullmatch(value):
        return float(value)
    text, sign = _split_sign(value, axis)
    match = _ANGLE.fullmatch(text)
    if not match:
        raise InputError(
            f"{value[:40]!r} is not a {axis}. Write it like 40.4312 or 40°25'52\"{_LETTERS[axis][0]}, one to a cell."
        )
    parts = [float(part.replace(",", ".")) for part in match.groups() if part]
    if any(part >= 60 for part in parts[1:]) or not all(part.is_integer() for part in parts[:-1]):
        raise InputError(f"In {axis} {value!r}, minutes and seconds must be under 60, and only the last has decimals.")
    return sign * sum(part / 60**place for place, part in enumerate(parts))


def _split_sign(value: str, axis: Axis) -> tuple[str, int]:
    """The unsigned angle, and the sign that a minus or a hemisphere gives it."""
    text = " ".join(plain_signs(value).removeprefix("'").split())
    if len(text) > _LONGEST:
        raise InputError(f"{value[:40]!r} is too long for a {axis}. Give one angle to a cell.")
    for form, cure in _UNCLEAR.items():
        if re.search(form, text):
            raise InputError(f"The {axis} {value!r} is unclear. {cure}")
    text = re.sub(r"(?i)north|south|east|west", lambda word: word[0][0], text)
    text = re.sub(r"([mM] ?[\d.,]+)s", r'\1"', text)  # in 40d25m52s the s is not south
    text = re.sub(r"^(\d+)([NSEW]) ?(\d+[ '′].*)$", r"\1 \3\2", text)  # 40N25'52"
    text = re.sub(r"(?i)^(\d{1,3})([NSEW])(\d\d)(\d\d)([.,]\d+)?$", r"\1 \3 \4\5\2", text)  # 40N2552
    text = re.sub(r"(?i)^(\d{1,3})([NSEW])(\d\d(?:[.,]\d+)?)$", r"\1 \3\2", text)  # 40N25
    letter = ""
    if match := re.fullmatch(r"(?i)(?P<letter>[NSEW]) ?(?P<angle>.+)", text) or re.fullmatch(
        r"(?i)(?P<angle>.+?) ?(?P<letter>[NSEW])", text
    ):
        letter, text = match["letter"].upper(), match["angle"]
    if letter and letter not in _LETTERS[axis]:
        raise InputError(f"{value!r} is not a {axis}, as its {letter} shows. Are latitude and longitude swapped?")
    minus = text.startswith("-")
    if minus and letter:
        raise InputError(f"The {axis} {value!r} has both a minus sign and a hemisphere. Keep one of them.")
    if text.startswith("+") and letter in ("S", "W"):
        raise InputError(f"The {axis} {value!r} has both a plus sign and {letter}. Keep one of them.")
    return _unpacked(re.sub(r"^[+-] ?", "", text), value, axis, letter), -1 if minus or letter in ("S", "W") else 1


def _unpacked(text: str, value: str, axis: Axis, letter: str) -> str:
    """Degrees, minutes and perhaps seconds that were run together, with spaces between them."""
    packed, width = re.fullmatch(r"(\d+)([.,]\d*)?", text), _DEGREE_DIGITS[axis]
    if not packed or len(packed[1]) <= (3 if packed[2] or not letter else width):
        return text
    digits, decimals = packed[1], packed[2] or ""
    if letter and len(digits) == width + 2:
        return f"{digits[:-2]} {digits[-2:]}{decimals}"
    if letter and len(digits) in (6, width + 4):
        return f"{digits[:-4]} {digits[-4:-2]} {digits[-2:]}{decimals}"
    if letter or digits.startswith("0"):
        degrees = "D" * width
        raise InputError(
            f"The {axis} {value!r} is unclear. Run together, it must be {degrees}MM or {degrees}MMSS, with its leading "
            "zeros and its hemisphere."
        )
    return text
