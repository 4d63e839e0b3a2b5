"""From what an earlier release stored to today's form."""

from collections.abc import Mapping
from typing import Any

_SAFE_ZONE_METHODS = ("srs", "eess-ngso", "eess-gso", "general", "uplink")
_LARGER_ZONE = (
    "This study was saved when a zone was its radial contour alone. A zone now also holds every cell that fails, so it "
    "may be larger than the saved one. The radial contour is drawn beside it."
)
_NO_BASIS = "This result was saved without its list of Recommendations and choices. Build it again to have them."


def migrated_study(data: dict[str, Any]) -> dict[str, Any]:
    """From the values of a study file. A saved study spells out every setting, so what it lacks tells its age."""
    search, provenance = data.get("search"), data.get("provenance")
    if not (isinstance(search, dict) and isinstance(provenance, dict) and "version" in provenance):
        return data
    is_of_a_zone = data.get("method") in _SAFE_ZONE_METHODS and not data.get("limits", {}).get("resolution_m")
    if is_of_a_zone and "between_radials" not in search:
        return data | {"provenance": provenance | {"notes": [_LARGER_ZONE]}}
    return data


def migrated_result(record: Mapping[str, Any]) -> Mapping[str, Any]:
    """From the record in a result's GeoJSON."""
    return {"basis": {"citations": [], "choices": [_NO_BASIS], "charts_on_sheet": False}, **record}
