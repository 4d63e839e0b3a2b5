"""KML 2.2, in the map's colours and with typed attributes.

GDAL is not used here: pyogrio cannot give it the balloon that keeps a user's text from being read as HTML, or the
document's own warnings. See test_kml_holds_text_as_text_and_says_provisional.
"""

import html
import re
from collections.abc import Sequence
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import shapely

from contours.core.display import Presentable
from contours.core.features import Feature
from contours.core.tables import columns_of
from contours.core.version import FILE_MARK
from contours.outputs.scene import point_label
from contours.outputs.styles import Style, layer_key, styles_of

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def _add(parent: Element, tag: str, text: object, **attributes: str) -> None:
    SubElement(parent, tag, attributes).text = _NOT_IN_XML.sub(" ", str(text))


def _colour(style: Style, opacity: float) -> str:
    """Alpha, blue, green, red."""
    return f"{round(255 * opacity):02x}{style.colour[5:7]}{style.colour[3:5]}{style.colour[1:3]}"


def _add_style(document: Element, identifier: str, style: Style) -> None:
    element = SubElement(document, "Style", id=identifier)
    line = SubElement(element, "LineStyle")
    _add(line, "color", _colour(style, 1))
    _add(line, "width", style.line_width)
    _add(SubElement(element, "PolyStyle"), "color", _colour(style, style.fill_opacity))
    # A viewer's own balloon would read names and attributes as HTML.
    _add(SubElement(element, "BalloonStyle"), "text", "$[description]")


def _field_type(values: Sequence[Any]) -> str:
    known = [value for value in values if value is not None]
    for name, kinds in (("bool", bool), ("int", int), ("double", (int, float))):
        if known and all(isinstance(value, kinds) for value in known):
            return name
    return "string"


def _add_coordinates(parent: Element, geometry: Any) -> None:
    _add(parent, "coordinates", " ".join(f"{x:.7f},{y:.7f}" for x, y in shapely.get_coordinates(geometry).tolist()))


def _add_geometry(placemark: Element, geometry: Any) -> None:
    if geometry.geom_type == "Point":
        _add_coordinates(SubElement(placemark, "Point"), geometry)
        return
    parts = shapely.get_parts(shapely.orient_polygons(geometry))
    parent = SubElement(placemark, "MultiGeometry") if len(parts) > 1 else placemark
    for part in parts:
        if part.geom_type == "LineString":
            line = SubElement(parent, "LineString")
            _add(line, "tessellate", 1)
            _add_coordinates(line, part)
            continue
        polygon = SubElement(parent, "Polygon")
        _add(polygon, "tessellate", 1)
        for index, ring in enumerate(shapely.get_rings(part)):
            boundary = SubElement(polygon, "innerBoundaryIs" if index else "outerBoundaryIs")
            _add_coordinates(SubElement(boundary, "LinearRing"), ring)


def _description(lines: Sequence[str]) -> str:
    return "<br>".join(html.escape(line).replace("$", "&#36;") for line in lines)


def kml_bytes(findings: Presentable, features: Sequence[Feature]) -> bytes:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    root.append(ElementTree.Comment(FILE_MARK))
    document = SubElement(root, "Document")
    _add(
        document, "name", f"{findings.title} ({findings._provisional_note})" if findings.provisional else findings.title
    )
    lines = [*(f"Warning: {text}" for text in findings.warnings), *(": ".join(line) for line in findings.lines)]
    _add(document, "description", _description(lines))

    keys = [layer_key(feature.kind, feature.properties) for feature in features]
    styles = styles_of(list(dict.fromkeys(keys)))
    identifiers = {key: f"style{number}" for number, key in enumerate(styles)}
    for key, style in styles.items():
        _add_style(document, identifiers[key], style)
    rows = [{"kind": feature.kind, **feature.properties} for feature in features]
    schema = SubElement(document, "Schema", name="contour", id="contour")
    for name, values in columns_of(rows).items():
        SubElement(schema, "SimpleField", name=name, type=_field_type(values))

    for feature, key, row in zip(features, keys, rows, strict=True):
        known = {name: value for name, value in row.items() if value is not None}
        placemark = SubElement(document, "Placemark")
        _add(placemark, "name", point_label(feature) if feature.geometry.geom_type == "Point" else styles[key].name)
        if not styles[key].shown:
            _add(placemark, "visibility", 0)
        _add(placemark, "description", _description([f"{name}: {value}" for name, value in known.items()]))
        _add(placemark, "styleUrl", f"#{identifiers[key]}")
        data = SubElement(SubElement(placemark, "ExtendedData"), "SchemaData", schemaUrl="#contour")
        for name, value in known.items():
            _add(data, "SimpleData", int(value) if isinstance(value, bool) else value, name=name)
        if not feature.geometry.is_empty:
            _add_geometry(placemark, feature.geometry)
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)
