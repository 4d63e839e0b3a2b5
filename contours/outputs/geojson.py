"""GeoJSON as RFC 7946 has it, the same to the byte for the same result."""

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
    geometry = shapely.transform(feature.geometry, lambda points: np.round(points, _DECIMALS))
    return {
        "type": "Feature",
        "properties": {"kind": feature.kind, **feature.properties},
        "geometry": None if geometry.is_empty else mapping(geometry),
    }


def geojson_bytes(features: Iterable[Feature], members: Mapping[str, Any]) -> bytes:
    """A feature collection, one feature a line. `members` go beside the features (§6.1)."""

    def text(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(",", ":"))

    head = text({"type": "FeatureCollection", "generator": FILE_MARK, **members})
    lines = ",\n".join(text(feature_dict(feature)) for feature in features)
    return f'{head[:-1]},"features":[\n{lines}\n]}}\n'.encode()
