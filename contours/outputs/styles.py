"""How each kind of feature looks, on the map, in figures and in KML. The colours are told apart by the colour-blind."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any, Literal, NamedTuple


class Style(NamedTuple):
    name: str
    colour: str
    fill_opacity: float = 0.0
    line_width: float = 1.5  # pixels
    dashed: bool = False
    marker: Literal["dot", "triangle"] = "dot"
    marker_size: float = 7.0  # pixels across
    shown: bool = True  # when a map opens
    in_figures: bool = True
    meaning: str = ""  # for someone who builds there


INK = "#1c2530"
ALARM = "#b3261e"
SERIES_COLOURS = ("#0b5cad", "#e06c00", "#00866b", "#8e44ad", "#b58900", "#c2377f", "#3aa0d8", "#6b4f2a")
# For M.1316's groups of channels. Their zones are nested, so the colours darken inwards.
_STRONGEST_COLOUR = "#b36b00"
_WEAKER_COLOURS = (
    *("#7fc97f", "#5cbb8c", "#3aab9c", "#2d99ac", "#2b86b8", "#3070b7"),
    *("#3c59ab", "#4a4299", "#4f2d80", "#451a60", "#2d0b3f"),
)
PROVISIONAL_NOTE = "PROVISIONAL: smooth Earth, no terrain"

# In the order of drawing, lowest first.
STYLES = {
    "other": Style("Other", "#5f6b76", 0.15),
    "coast": Style("Coast", "#4a5560", line_width=0.7),
    "service_area": Style("Service area", "#00866b", 0.08, dashed=True),
    "coordination_zone": Style("Coordination zone", "#0b5cad", 0.2, 0.9),
    "radial_contour": Style("Radial contour", "#0b3a6b", line_width=0.8, dashed=True, shown=False, in_figures=False),
    "no_terrain": Style("No terrain: no limit is known", "#e0119d", 0.3, 1.0, dashed=True),
    "protected_area": Style("Protected area", "#7a0f1c", 0.45, 0.5),
    "restriction_zone": Style("Restriction zone", _STRONGEST_COLOUR, 0.3, 0.5),
    "restriction_outline": Style("Restriction outline", _STRONGEST_COLOUR, line_width=1.0),
    "exclusion_zone": Style("Exclusion zone", "#d7191c", 0.85, 0.6),
    "separation": Style("Separation distance", _STRONGEST_COLOUR, line_width=2.2, dashed=True),
    "exceedance": Style("Criterion exceeded", "#e06c00", 0.6, 0.6),
    "exclusion_radius": Style("Exclusion radius", ALARM, 0.08, 2.0, dashed=True),
    "line": Style("Line", "#8e44ad", line_width=2.2),
    "unchanged": Style("In both", "#5f6b76", 0.3, 0.8),
    "lost": Style("Lost: only in A", "#0b5cad", 0.55, 0.8),
    "gained": Style("Gained: only in B", "#e06c00", 0.55, 0.8),
    "site_pass": Style("Sites that pass", "#0072b2", marker_size=5),
    "site_untested": Style("Sites not tested", "#b58900"),
    "site": Style("Sites with no verdict", "#5f6b76"),
    "site_fail": Style("Sites that fail", ALARM, marker_size=8),
    "test_point_pass": Style("Test points that pass", "#0072b2"),
    "test_point": Style("Test points", "#5f6b76"),
    "test_point_fail": Style("Test points that fail", ALARM, marker_size=9),
    "licence": Style("Licences", "#00866b", marker_size=7),
    "contributor": Style("Largest contributors", "#8e44ad", marker_size=10),
    "cut_short": Style("Search cut short", "#e0119d", marker_size=6),
    "station": Style("Station", INK, marker="triangle", marker_size=12),
}
_MEANINGS = {
    "service_area": "Where the wanted link is served.",
    "coordination_zone": "A new transmitter inside must be coordinated with the station first.",
    "radial_contour": "The outline on the study's radials alone, as the Recommendation draws it.",
    "no_terrain": "Heights are missing, so nothing here is shown to be safe.",
    "protected_area": "Inside, the power allowed is less than that.",
    "restriction_zone": "Terminals inside may not use these channels while the telescope observes.",
    "restriction_outline": "The restriction zone with its gaps filled.",
    "exclusion_zone": "No terminal may transmit inside: one call alone would harm the telescope.",
    "separation": "Terminals would have to keep this far away if the terrain were ignored.",
    "exceedance": "The study's transmitter would disturb the station from some place in each of these cells.",
    "exclusion_radius": "With no transmitter inside, all the others together meet the station's limit.",
    "unchanged": "Inside the zone in A and in B.",
    "lost": "No longer inside: freed in B.",
    "gained": "Newly inside: restricted in B.",
    "site_pass": "Each, alone, meets the station's limit as planned.",
    "site_untested": "That does not show that they are safe.",
    "site": "Their data must be corrected first.",
    "site_fail": "Each would disturb the station as planned.",
    "licence": "Each was in force on that day.",
    "contributor": "They add most to the interference at the station.",
    "cut_short": "Nothing beyond was tested, so the zone may reach farther.",
}
_UPLINK_MEANINGS = {  # there the station is the one that transmits
    "coordination_zone": "A receiver inside must be coordinated with the station, which could disturb it.",
    "exceedance": "The station would disturb the study's receiver at some place in each of these cells.",
}
ZONE_KINDS = ("coordination_zone", "protected_area", "restriction_zone", "exclusion_zone", "separation")
# For protected areas, which lie on a red and blue grid and inside one another.
_LEVEL_COLOURS = ("#1c2530", "#007a3d", "#ffd400", "#b000d0", "#00c2d1", "#ff7a00")
_COLOURED_BY_LABEL = {"other", "service_area", "coordination_zone", "protected_area"}
_BY_CHANNEL_GROUP = ("separation", "restriction_zone", "restriction_outline")


class LayerKey(NamedTuple):
    """Features with the same key look alike and share a line of the legend."""

    style: str
    label: str


def zone_name(kind: str, properties: Mapping[str, Any]) -> str:
    label = properties.get("label")
    return f"{STYLES[kind].name}: {label}" if label else STYLES[kind].name


def meaning_of(style: str, properties: Mapping[str, Any]) -> str:
    own = _UPLINK_MEANINGS if properties.get("method") == "uplink" else {}
    return own.get(style) or _MEANINGS.get(style, "")


def layer_key(kind: str, properties: Mapping[str, Any]) -> LayerKey:
    if kind == "site":
        verdict = properties.get("verdict")
        if verdict == "untested" or (verdict == "pass" and properties.get("tested") is False):
            return LayerKey("site_untested", "")
        return LayerKey(f"site_{verdict}" if verdict in ("pass", "fail") else kind, "")
    if kind == "test_point":
        margin_db = properties.get("margin_db")
        return LayerKey(kind if margin_db is None else f"{kind}_{'pass' if margin_db >= 0 else 'fail'}", "")
    label = "" if kind == "station" else str(properties.get("label") or "")
    if kind in STYLES:
        return LayerKey(kind, label)
    return LayerKey("other", ": ".join(filter(None, (kind.replace("_", " ").capitalize(), label))))


def _group_colours(keys: list[LayerKey]) -> dict[str, str]:
    """One colour for each group of channels, whatever the kind of zone. Each kind lists its strongest group first."""
    ranks: dict[str, int] = {}
    for kind in _BY_CHANNEL_GROUP:
        for rank, label in enumerate(key.label for key in keys if key.style == kind):
            ranks.setdefault(label, rank)
    stride = (len(_WEAKER_COLOURS) - 1) / max(1, max(ranks.values(), default=0) - 1)
    return {
        label: _WEAKER_COLOURS[round((rank - 1) * stride)] if rank else _STRONGEST_COLOUR
        for label, rank in ranks.items()
    }


def _weaker(kind: str, style: Style) -> Style:
    """Nearly opaque and without an edge, since a dozen ragged zones lie on one another."""
    if kind == "restriction_zone":
        return style._replace(shown=False, fill_opacity=0.7, line_width=0.0)
    return style._replace(shown=False, line_width=1.5, in_figures=kind == "separation")


def styles_of(keys: list[LayerKey]) -> dict[LayerKey, Style]:
    """A named style for each key, in the order of drawing. Several zones of one kind get a colour each."""
    kinds = [key.style for key in keys]
    taken = {STYLES[kind].colour for kind in kinds if kind not in _COLOURED_BY_LABEL or kinds.count(kind) == 1}
    styles, colours = {}, cycle(colour for colour in SERIES_COLOURS if colour not in taken)
    order, group_colours = list(STYLES), _group_colours(keys)
    if kinds.count("coordination_zone") > 1:  # the inner contours would be hidden under it
        order.sort(key=lambda kind: kind != "exceedance")
    for kind in order:
        style = STYLES[kind]
        siblings = [key for key in keys if key.style == kind]
        for key in siblings:
            name = key.label if kind == "other" else ": ".join(filter(None, (style.name, key.label)))
            styles[key] = style._replace(name=name or style.name)
            if len(siblings) > 1 and kind == "protected_area":
                styles[key] = styles[key]._replace(colour=_LEVEL_COLOURS[siblings.index(key) % len(_LEVEL_COLOURS)])
            elif len(siblings) > 1 and kind in _COLOURED_BY_LABEL:
                styles[key] = styles[key]._replace(colour=next(colours), fill_opacity=style.fill_opacity * 0.6)
            elif kind in _BY_CHANNEL_GROUP:
                coloured = styles[key]._replace(colour=group_colours[key.label])
                styles[key] = coloured if key == siblings[0] else _weaker(kind, coloured)
    return styles
