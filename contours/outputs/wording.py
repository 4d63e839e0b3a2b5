"""Results in the words of a reader who plans a transmitter and has never run contour."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from contours.core.display import Line
from contours.core.features import Feature
from contours.outputs.styles import ZONE_KINDS, layer_key, meaning_of, zone_name

PEOPLE_LABELS = ("Towns and people", "How they are counted")  # of lines that the answer and a note repeat
MECHANISMS = {
    "line of sight": "in direct line of sight",
    "diffraction": "by bending over the terrain (diffraction)",
    "ducting": "through layers of air that form in some weather (ducting)",
    "troposcatter": "by scattering in the air (troposcatter)",
}
CURES = {
    "pass_power_cut_db": "cut the power by {} dB",
    "pass_panel_azimuth_deg": "turn the antenna to a bearing of {}°",
    "pass_height_m": "lower the antenna to {} m",
}
_MOST_ZONES_TOLD = 6
_VERDICT_WORDS = {
    "site_fail": ("fails", "fail"),
    "site_pass": ("passes", "pass"),
    "site_untested": ("was not tested", "were not tested"),
    "site": ("has no verdict", "have no verdict"),
}
_SENTENCE_END = re.compile(r"(?<=[.!?])\s+(?=[A-Z`-])")
# What only the person who ran the study can act on.
_INSTRUCTION = re.compile(
    r"(Raise|Give|Add|See|Lower|Set|Run|Check|Supply|Import|"
    r"To have|To study|For a real zone|It needs the tiles)\b|`contour |--\w"
)
_PLAINER = [
    (re.compile(pattern), words)
    for pattern, words in (
        (
            r"Voids in the terrain were filled from their surroundings.*",
            "Small gaps in the height data were filled from their surroundings.",
        ),
        (r"The catalogue only estimates (.*) for this station", r"These figures of the station are estimates: \1"),
        (r"The catalogue only estimates some figures of the other dishes", "Some figures of the dishes are estimates"),
        (r"\bground_height_m = ([\d.-]*\d)", r"ground \1 m above the sea"),
        (r"(?<![.\w])height_m = ([\d.]*\d)", r"antenna \1 m high"),
        (r"(?<![.\w])diameter_m = ([\d.]*\d)", r"dish \1 m across"),
        (r"The climate is a general default, .*, not this site's", "General climate values were used, not this site's"),
        (r"with more gain than SA\.2142 assumes", "more directly than the standard method assumes"),
        (r"could fail beyond the contour", "could disturb it from outside the zone"),
        (r"Points beyond may fail too", "Transmitters farther out may also disturb the station"),
        (r"would raise the station's gain", "would make the station more sensitive in that direction"),
        (r"the exact limit, max_eirp_dbm,|max_eirp_dbm(?= is a cautious bound)", "the power allowed"),
        (r"Step 1's circle", "the circle of the separation distance"),
        (r"The Annex 2 model is", "A simple model without terrain is"),
        (r"Annex 2 assumes", "The circle assumes"),
        (r"Not used: ", "These settings of the study had no effect: "),
        (r"\bradial(s?)\b", r"bearing\1"),
        (r"\bazimuth\b", "bearing"),
    )
]


def plain_warning(text: str) -> str:
    """What is uncertain, without the flags and keys that would mend it. No warning is dropped."""
    first, *others = _SENTENCE_END.split(text)
    text = " ".join([first, *(sentence for sentence in others if not _INSTRUCTION.match(sentence))])
    for pattern, words in _PLAINER:
        text = pattern.sub(words, text)
    return text


def plain_warnings(texts: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(map(plain_warning, texts)))


def counting_note(lines: Sequence[Line]) -> list[str]:
    return [line.text for line in lines if line.label == PEOPLE_LABELS[1]]


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def area_text(area_km2: float) -> str:
    return f"{area_km2:,.{3 if 0 < area_km2 < 1 else 1}f} km²"


def inhabitants(properties: Mapping[str, Any]) -> str:
    towns = f"{counted(properties['towns'], 'town')} ({properties['largest_towns']})"
    people = counted(properties["people"], "person", "people")
    if properties["towns"]:
        return f"{people} and {towns}"
    return f"{people} and no town's centre" if properties["people"] else "no town's centre"


def cures(site: Mapping[str, Any]) -> list[str]:
    """Each of them alone would let a failing site pass."""
    ways = [words.format(f"{site[key]:g}") for key, words in CURES.items() if site.get(key) is not None]
    return ways + channel_cure(site)


def channel_cure(site: Mapping[str, Any]) -> list[str]:
    """Under M.1316."""
    has_one = site.get("verdict") == "fail" and site.get("usable_channel_count")
    return [f"use a channel that is allowed there ({site['usable_channels']})"] if has_one else []


def sum_sentence(margin_db: float, is_complete: bool) -> str:
    outcome = (
        f"exceed the station's limit by {-margin_db:.1f}"
        if margin_db < 0
        else f"stay under the limit by {margin_db:.1f}"
    )
    lacking = "" if is_complete else " Some could not be counted, so the true sum may be higher."
    return f"Together, the transmitters {outcome} dB.{lacking}"


def _zone_sentence(zone: Feature, *, with_meaning: bool) -> str:
    about, name = zone.properties, zone_name(zone.kind, zone.properties)
    if zone.geometry.is_empty:
        return f"{name}: none is needed."
    size = [area_text(about["area_km2"])] if "area_km2" in about else []
    size += [f"out to {about['max_distance_km']:,.4g} km from the station"] if "max_distance_km" in about else []
    label = f" for {about['label']}" if about.get("label") else ""
    sentences = [f"{zone_name(zone.kind, {})}{label}: {', '.join(size) or 'see the map'}."]
    sentences += [f"It holds {inhabitants(about)}."] if "people" in about else []
    sentences += [meaning_of(zone.kind, about)] if with_meaning else []
    sentences += (
        ["No distance inside the beam is safe, so its edge is no safe boundary."] if about.get("closed") else []
    )
    return " ".join(sentences)


def answer_of(features: Sequence[Feature]) -> list[str]:
    """The verdicts on any sites, and each zone's size, people and meaning. Of M.1316's, the strongest channels'."""
    sentences = []
    if tally := Counter(layer_key(each.kind, each.properties).style for each in features if each.kind == "site"):
        told = [
            counted(tally[key], *words) for key, words in _VERDICT_WORDS.items() if tally[key] or key == "site_fail"
        ]
        sentences.append(f"Of {counted(tally.total(), 'site')} on the map, {', '.join(told)}.")
    for kind in ZONE_KINDS:
        zones = [feature for feature in features if feature.kind == kind]
        several = len({zone.properties.get("station") for zone in zones}) > 1
        for index, zone in enumerate(zones[: 1 if zones and "channels" in zones[0].properties else _MOST_ZONES_TOLD]):
            owner = f"{zone.properties.get('station')}. " if several else ""
            sentences.append(owner + _zone_sentence(zone, with_meaning=not index))
        if len(zones) > _MOST_ZONES_TOLD and "channels" not in zones[0].properties:
            sentences.append(f"The map shows {counted(len(zones) - _MOST_ZONES_TOLD, 'more zone')}.")
    return sentences
