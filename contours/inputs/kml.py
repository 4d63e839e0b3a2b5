"""The placemarks of a KML file.

GDAL is not used here: it reads 48,5 in a numeric field as 48, and drops the fields that a schema does not declare.
See test_kml_fields_are_read_as_written.
"""

from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import shapely
from shapely.geometry.base import BaseGeometry

from contours.core.caution import Caution
from contours.core.errors import InputError
from contours.inputs.coordinates import parse_latitude, parse_longitude
from contours.inputs.formats import parse_xml


class Placemark(NamedTuple):
    """Each of ``points`` is its cells as written, so that a bad one spoils only its own row."""

    properties: dict[str, str]
    points: list[list[str]]
    element: Element

    def outlines(self, path: Path) -> list[BaseGeometry]:
        """Its polygons and lines."""
        shapes = []
        try:
            for polygon in self.element.iter("Polygon"):
                outer, holes = (
                    [_vertices(ring.text or "") for ring in polygon.iterfind(f"{side}BoundaryIs//coordinates")]
                    for side in ("outer", "inner")
                )
                shapes.append(shapely.Polygon(outer[0], holes))
            lines = [*self.element.iter("LineString"), *self.element.iterfind("LinearRing")]
            return shapes + [shapely.LineString(_vertices(line.findtext("coordinates", ""))) for line in lines]
        except (IndexError, ValueError, shapely.errors.ShapelyError) as error:
            raise InputError(f"{path} has a shape that cannot be read ({error}). Export it again.") from None


def _tuples(text: str) -> list[list[str]]:
    return [point.split(",") for point in ",".join(part.strip() for part in text.split(",")).split()]


def _vertices(text: str) -> list[tuple[float, float]]:
    if any(len(cells) not in (2, 3) for cells in _tuples(text)):
        raise ValueError("its coordinates are not longitude,latitude")
    return [(parse_longitude(cells[0]), parse_latitude(cells[1])) for cells in _tuples(text)]


def _placemark(mark: Element) -> Placemark:
    properties = {tag: text for tag in ("name", "description") if (text := mark.findtext(tag))}
    properties |= {data.get("name", ""): data.findtext("value", "") for data in mark.iter("Data")}
    properties |= {data.get("name", ""): data.text or "" for data in mark.iter("SimpleData")}
    points = [cells for point in mark.iter("Point") for cells in _tuples(point.findtext("coordinates", "")) or [[]]]
    mode = mark.findtext(".//Point/altitudeMode", "").strip()
    if len(points) == 1 and len(points[0]) == 3 and mode in ("absolute", "relativeToGround"):
        properties[f"altitude {'AMSL' if mode == 'absolute' else 'AGL'}"] = points[0][2]
    return Placemark(properties, points, mark)


def read_placemarks(content: bytes, path: Path) -> tuple[list[Placemark], list[Caution]]:
    """With a warning of any link to another file, which is never followed."""
    root = parse_xml(content, path)
    has_links = root.find(".//NetworkLink") is not None
    warning = Caution("not_used", f"{path.name} links to other files, which were not read.", "Give those too.")
    return list(map(_placemark, root.iter("Placemark"))), [warning] * has_links
