"""The inputs that only stand in for a study's real ones, and so make its results provisional."""

from typing import Any

from contours.study.base import value_at
from contours.study.provenance import Traced
from contours.study.station import FALLBACK
from propagation.names import traits_of

EXAMPLE = "an illustrative system"
NO_TERRAIN = "smooth Earth, no terrain"


def general_climate_keys(study: Traced) -> list[str]:
    """P.2001 has none, since it refuses a general ΔN and reads no N0."""
    keys = () if traits_of(value_at(study, "model")).takes_readings else ("delta_n", "n0")
    return [key for key in keys if study.source_of(f"climate.{key}") == FALLBACK]


def has_illustrative_system(study: Traced) -> bool:
    is_example = value_at(study, "mss.illustrative") or any(each.source == EXAMPLE for each in study.provenance.derived)
    return value_at(study, "method") == "mss" and bool(is_example)


def stand_ins(*studies: Any) -> list[str]:
    """In a few words each. A study knows of its terrain only once it has been run."""
    traced = [study for study in studies if isinstance(study, Traced)]
    found = {
        NO_TERRAIN: any(study.provenance.terrain.get("source") == "smooth" for study in traced),
        "general climate": any(map(general_climate_keys, traced)),
        "illustrative system": any(map(has_illustrative_system, traced)),
    }
    return [words for words, is_used in found.items() if is_used]
