"""Results in the words of a reader who plans a transmitter and has never run contour."""

import math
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
    "pass_frequency_ghz": "move the channel's centre to {} GHz",
}
FENCE_CURE = "pass_fence_height_m"  # which only `explain` seeks
_MOST_ZONES_TOLD = 6
_VERDICT_WORDS = {
    "site_fail": ("fails", "fail"),
    "site_pass": ("passes", "pass"),
    "site_untested": ("was not tested", "were not tested"),
    "site": ("has no verdict", "have no verdict"),
}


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
    known = CURES | {FENCE_CURE: "have the station's fence raised to {} m"}
    ways = [words.format(f"{site[key]:.10g}") for key, words in known.items() if site.get(key) is not None]
    return channel_cure(site) + ways


def allowed_powers(site: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Labels and texts. Where there are licensed sites, what is allowed is the allowance."""

    def text(eirp_dbm: float | None) -> str:
        if eirp_dbm is None:
            return "none" if site.get("verdict") == "fail" else "not limited by what is known of it"
        return "any" if math.isinf(eirp_dbm) else f"{eirp_dbm:.2f} dBm e.i.r.p."

    if site.get("loss_db") is None or "channel" in site:
        return []
    if "allowance_eirp_dbm" not in site:
        return [("Power allowed here", text(site.get("max_eirp_dbm")))]
    allowed = text(site["allowance_eirp_dbm"])
    if site.get("channel_full"):
        return [("Power allowed on this channel", f"{allowed}, since the channel is full")]
    return [("Power allowed here", f"{allowed}, beside the licensed sites")]


def channel_cure(site: Mapping[str, Any]) -> list[str]:
    if site.get("verdict") == "fail" and site.get("channel_full"):
        return ["move to another channel, since this one is full"]
    has_one = site.get("verdict") == "fail" and site.get("usable_channel_count")
    return [f"use a channel that is allowed there ({site['usable_channels']})"] if has_one else []


def is_cut(contributor: Mapping[str, Any]) -> bool:
    """Whether either way of mending a sum lowers its power."""
    return bool(contributor.get("least_total_cut_db") or contributor.get("equal_share_cut_db"))


def sum_sentence(margin_db: float | None, verdict: str, is_complete: bool) -> str:
    if margin_db is None:
        return "The station hears none of the transmitters that could be counted, so their sum is untested."
    if verdict == "fail":
        lacking = "" if is_complete else " Some could not be counted, so the true excess may be greater."
        return f"Together, the transmitters exceed the station's limit by {-margin_db:.1f} dB.{lacking}"
    if verdict == "pass":
        return f"Together, the transmitters stay under the limit by {margin_db:.1f} dB."
    return (
        f"The sum is untested, since not all is known of the transmitters. What was counted leaves {margin_db:.1f} dB."
    )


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
