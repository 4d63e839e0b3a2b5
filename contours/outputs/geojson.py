"""GeoJSON as RFC 7946 has it, the same to the byte for the same result."""

import io
import json
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import shapely
from shapely.geometry import mapping

from contours.core.features import Feature
from contours.core.version import FILE_MARK

_DECIMALS = 7


def feature_dict(feature: Feature) -> dict[str, Any]:
    """An empty zone has no geometry, since readers disagree on empty coordinates."""
    geometry, properties = feature.geometry, {"kind": feature.kind, **feature.properties}
    shape: dict[str, Any] | None
    if isinstance(geometry, shapely.Point) and len(place := shapely.get_coordinates(geometry)):  # there may be many
        shape = {"type": "Point", "coordinates": tuple(place[0].round(_DECIMALS).tolist())}
    else:
        geometry = shapely.transform(geometry, lambda points: np.round(points, _DECIMALS))
        shape = None if geometry.is_empty else mapping(geometry)
    return {"type": "Feature", "properties": properties, "geometry": shape}


def geojson_bytes(features: Iterable[Feature], members: Mapping[str, Any]) -> bytes:
    """A feature collection, one feature a line. `members` go beside the features (§6.1)."""
    head = {"type": "FeatureCollection", "generator": FILE_MARK, **members}
    return collection_bytes({**head, "features": map(feature_dict, features)})


def collection_bytes(collection: Mapping[str, Any]) -> bytes:
    text, content = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode, io.BytesIO()
    head = text({key: value for key, value in collection.items() if key != "features"})
    content.write(f'{head[:-1]},"features":[\n'.encode())
    for number, feature in enumerate(collection["features"]):
        content.write((",\n" * bool(number) + text(feature)).encode())
    content.write(b"\n]}\n")
    return content.getvalue()
