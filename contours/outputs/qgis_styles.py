"""The map's colours and labels as the default styles of a GeoPackage, in the table from which QGIS loads them."""

import sqlite3
from collections.abc import Collection, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

from contours.core.features import Feature
from contours.core.version import FILE_MARK
from contours.outputs.scene import shortened
from contours.outputs.styles import INK, STYLES, Style, layer_key, styles_of

_MM_PER_PIXEL = 0.26
_TABLE = """CREATE TABLE layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT, f_table_schema TEXT, f_table_name TEXT,
    f_geometry_column TEXT, styleName TEXT, styleQML TEXT, styleSLD TEXT, useAsDefault BOOLEAN, description TEXT,
    owner TEXT, ui TEXT, update_time DATETIME)"""
_ROW = """INSERT INTO layer_styles (f_table_catalog, f_table_schema, f_table_name, f_geometry_column, styleName,
    styleQML, styleSLD, useAsDefault, description, owner) VALUES ('', '', ?, 'geom', ?, ?, '', 1, ?, '')"""
_CONTENTS = "INSERT INTO gpkg_contents (table_name, data_type, identifier) VALUES (?1, 'attributes', ?1)"


class Rule(NamedTuple):
    """`test` and `label` are QGIS expressions."""

    test: str
    style: Style
    geometry_type: str
    label: str


def _quoted(text: str) -> str:
    """As a string in an expression. XML cannot hold a control character, so each is spelled by its code."""
    escaped = text.replace("\\", "\\\\").replace("'", "''")
    return "'" + "".join(f"' || char({ord(each)}) || '" if each < " " else each for each in escaped) + "'"


def _rgba(colour: str, opacity: float = 1.0) -> str:
    return ",".join(map(str, [*bytes.fromhex(colour[1:]), round(255 * opacity)]))


def _add_symbol(symbols: Element, number: int, style: Style, geometry_type: str) -> None:
    width, dash = f"{style.line_width * _MM_PER_PIXEL:.2f}", "dash" if style.dashed else "solid"
    if geometry_type == "Point":
        kind, size = "marker", f"{style.marker_size * _MM_PER_PIXEL * 1.3:.2f}"
        shape = "triangle" if style.marker == "triangle" else "circle"
        look = {"name": shape, "color": _rgba(style.colour), "outline_color": _rgba("#ffffff"), "size": size}
    elif geometry_type.endswith("LineString"):
        kind, look = "line", {"line_color": _rgba(style.colour), "line_width": width, "line_style": dash}
    else:
        kind, look = "fill", {"color": _rgba(style.colour, style.fill_opacity), "outline_color": _rgba(style.colour)}
        look |= {"outline_width": width, "outline_style": dash if style.line_width else "no", "style": "solid"}
    symbol = SubElement(symbols, "symbol", name=str(number), type=kind, alpha="1")
    layer = SubElement(symbol, "layer", {"class": f"Simple{kind.title()}", "pass": str(number), "enabled": "1"})
    options = SubElement(layer, "Option", type="Map")
    for name, value in look.items():
        SubElement(options, "Option", name=name, value=value, type="QString")


def _add_labels(root: Element, expression: str, is_point: bool) -> None:
    settings = SubElement(SubElement(root, "labeling", type="simple"), "settings")
    text = SubElement(settings, "text-style", fieldName=expression, isExpression="1", fontSize="9")
    text.attrib |= {"fontWeight": "50", "textColor": _rgba(INK), "textOpacity": "1"}
    SubElement(text, "text-buffer", bufferDraw="1", bufferSize="0.9", bufferColor=_rgba("#ffffff"), bufferOpacity="1")
    SubElement(settings, "placement", placement="0" if is_point else "4", dist="2", priority="9" if is_point else "5")
    SubElement(settings, "rendering", drawLabels="1", obstacle="0")


def _qml(rules: Sequence[Rule]) -> str:
    root = Element("qgis", version="3.22.0", styleCategories="Symbology|Labeling", labelsEnabled="1")
    renderer = SubElement(root, "renderer-v2", type="RuleRenderer", symbollevels="1")
    listed, symbols = SubElement(renderer, "rules", key="root"), SubElement(renderer, "symbols")
    for number, (test, style, geometry_type, _) in enumerate(rules):
        rule = {"key": f"rule{number}", "symbol": str(number), "filter": test, "label": shortened(style.name, 120)}
        SubElement(listed, "rule", rule, checkstate=str(int(style.shown)))
        _add_symbol(symbols, number, style, geometry_type)
    if cases := " ".join(f"WHEN {rule.test} THEN {rule.label}" for rule in rules if rule.label):
        _add_labels(root, f"CASE {cases} END", rules[0].geometry_type == "Point")
    return tostring(root, encoding="unicode")


def _rule(style: Style, example: Feature, has_labels: bool) -> Rule:
    test, about = f'"kind" = {_quoted(example.kind)}', example.properties
    if example.kind == "station":
        return Rule(test, style, "Point", '"station"' * ("station" in about))
    if has_labels:
        test += f" AND coalesce(\"label\", '') = {_quoted(str(about.get('label') or ''))}"
    label = "\"study\" || ': ' || " * ("study" in about) + _quoted(shortened(style.name, 120))
    is_named = style.shown and example.kind not in ("exceedance", "restriction_outline")
    return Rule(test, style, example.geometry.geom_type, label * is_named)


def feature_rules(layers: Mapping[str, Sequence[Feature]]) -> dict[str, list[Rule]]:
    examples = {
        name: {layer_key(feature.kind, feature.properties): feature for feature in features}
        for name, features in layers.items()
    }
    styles, rules = styles_of([key for own in examples.values() for key in own]), {}
    for name, own in examples.items():
        has_labels = any("label" in feature.properties for feature in layers[name])
        rules[name] = [_rule(style, own[key], has_labels) for key, style in styles.items() if key in own]
    return rules


def site_rules(headings: Collection[str]) -> list[Rule]:
    """For a table of verdicts, or of contributors. Only the sites that matter are named."""
    names = [f'"{heading}"' for heading in headings if heading.casefold() in ("name", "site", "site name", "id")]
    label = names[0] if names else "'Row ' || \"file_row\""
    if "verdict" not in headings:
        return [
            Rule('"share_percent" < 1', STYLES["site_pass"]._replace(name="Under 1 % of the sum"), "Point", ""),
            Rule('"share_percent" >= 1', STYLES["contributor"], "Point", label),
        ]
    tests = {
        "site_pass": "\"verdict\" = 'pass'",
        "site_untested": "\"verdict\" = 'untested'",
        "site": "\"verdict\" = 'error'",
        "site_fail": "\"verdict\" = 'fail'",
    }
    return [Rule(test, STYLES[key], "Point", label * (key == "site_fail")) for key, test in tests.items()]


def add_styles(path: Path, layers: Mapping[str, Sequence[Rule]]) -> None:
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(_TABLE)
        database.execute(_CONTENTS, ["layer_styles"])
        database.executemany(_ROW, [(name, name, _qml(rules), FILE_MARK) for name, rules in layers.items()])
