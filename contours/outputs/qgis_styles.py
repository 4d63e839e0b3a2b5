"""The map's colours and labels as the default styles of a GeoPackage, in the table from which QGIS loads them."""

import sqlite3
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

from contours.core.features import Feature
from contours.core.version import FILE_MARK
from contours.outputs.scene import shortened
from contours.outputs.styles import INK, LayerKey, Style, layer_key, styles_of

_MM_PER_PIXEL = 0.26
_TABLE = """CREATE TABLE layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT, f_table_schema TEXT, f_table_name TEXT,
    f_geometry_column TEXT, styleName TEXT, styleQML TEXT, styleSLD TEXT, useAsDefault BOOLEAN, description TEXT,
    owner TEXT, ui TEXT, update_time DATETIME)"""
_ROW = """INSERT INTO layer_styles (f_table_catalog, f_table_schema, f_table_name, f_geometry_column, styleName,
    styleQML, styleSLD, useAsDefault, description, owner) VALUES ('', '', ?, 'geom', ?, ?, '', 1, ?, '')"""
_CONTENTS = "INSERT INTO gpkg_contents (table_name, data_type, identifier) VALUES (?1, 'attributes', ?1)"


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
    text.attrib |= {"textColor": _rgba(INK), "textOpacity": "1"}
    SubElement(text, "text-buffer", bufferDraw="1", bufferSize="0.9", bufferColor=_rgba("#ffffff"), bufferOpacity="1")
    SubElement(settings, "placement", placement="0" if is_point else "4", dist="2", priority="9" if is_point else "5")
    SubElement(settings, "rendering", drawLabels="1", obstacle="0")


def _qml(features: Sequence[Feature], styles: Mapping[LayerKey, Style]) -> str:
    root = Element("qgis", version="3.22.0", styleCategories="Symbology|Labeling", labelsEnabled="1")
    renderer = SubElement(root, "renderer-v2", type="RuleRenderer", symbollevels="1")
    rules, symbols, names = SubElement(renderer, "rules", key="root"), SubElement(renderer, "symbols"), []
    examples = {layer_key(feature.kind, feature.properties): feature for feature in features}
    has_labels = any("label" in feature.properties for feature in features)
    for number, key in enumerate(key for key in styles if key in examples):
        style, example = styles[key], examples[key]
        test = f'"kind" = {_quoted(example.kind)}'
        if has_labels and example.kind != "station":
            test += f" AND coalesce(\"label\", '') = {_quoted(str(example.properties.get('label') or ''))}"
        name = shortened(style.name, 120)
        rule = {"key": f"rule{number}", "symbol": str(number), "filter": test, "label": name}
        SubElement(rules, "rule", rule, checkstate=str(int(style.shown)))
        _add_symbol(symbols, number, style, example.geometry.geom_type)
        if example.kind == "station" and "station" in example.properties:
            names.append(f'WHEN {test} THEN "station"')
        elif style.shown and example.kind not in ("exceedance", "restriction_outline"):
            study = "\"study\" || ': ' || " * ("study" in example.properties)
            names.append(f"WHEN {test} THEN {study}{_quoted(name)}")
    if names:
        _add_labels(root, f"CASE {' '.join(names)} END", features[0].geometry.geom_type == "Point")
    return tostring(root, encoding="unicode")


def add_styles(path: Path, layers: Mapping[str, Sequence[Feature]]) -> None:
    keys = (layer_key(feature.kind, feature.properties) for features in layers.values() for feature in features)
    styles = styles_of(list(dict.fromkeys(keys)))
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(_TABLE)
        database.execute(_CONTENTS, ["layer_styles"])
        database.executemany(_ROW, [(name, name, _qml(members, styles), FILE_MARK) for name, members in layers.items()])
