"""From what a method draws round each dish of a site, in each band, to one result: their union."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import shapely

from contours.core import geometry
from contours.core.basis import joint_basis
from contours.core.caution import Caution
from contours.core.display import Line
from contours.core.features import Feature
from contours.core.tables import columns_of, rows_of
from contours.engine.dish import Dish
from contours.methods.account import ZoneParts, joint_summary, station_features
from contours.results.people import with_people
from contours.results.record import dish_record, with_terrain_of
from contours.results.zone import Result

_JOINED_KINDS = ("coordination_zone", "radial_contour", "exceedance")


def _union(features: list[Feature], dish: Dish) -> Feature:
    """The largest distance is now that of the union, from the first dish."""
    joined = geometry.finished(shapely.union_all([feature.geometry for feature in features]))
    properties: dict[str, Any] = {
        key: value for key, value in features[0].properties.items() if key not in ("median_distance_km", "band_ghz")
    }
    properties |= {"area_km2": round(geometry.area_km2(joined), 4), "station": dish.name}
    properties["truncated"] = any(feature.properties["truncated"] for feature in features)
    if "max_distance_km" in properties:
        properties["max_distance_km"] = round(dish.origin.farthest_km(joined), 3)
    return Feature(features[0].kind, joined, properties)


def joined_features(zones: Sequence[ZoneParts]) -> list[Feature]:
    """The antennas of one site, and then the unions of their zones, by kind."""
    groups: dict[tuple[str, Any], list[Feature]] = {}
    for feature in (feature for each in zones for feature in each.features if feature.kind in _JOINED_KINDS):
        groups.setdefault((feature.kind, feature.properties.get("label")), []).append(feature)
    unions = sorted((_union(features, zones[0].dish) for features in groups.values()), key=lambda each: each.kind)
    return [*station_features(each.dish for each in zones), *unions]


def zone_result(zones: Sequence[ZoneParts], warnings: Sequence[Caution] = ()) -> Result:
    """Its details are those of the first dish, in the band whose zone is largest."""
    first = zones[0]
    if first.dish.band_ghz:
        bands = (each for each in zones if each.dish.ground is zones[0].dish.ground)
        first = max(bands, key=lambda each: each.summary["area_km2"])
    dish, others = first.dish, [each for each in zones if each is not first]
    result = Result(
        title=first.title,
        summary=first.summary,
        lines=first.lines,
        features=first.features,
        tables=first.tables,
        charts=first.charts(),
        relief=None if others else dish.ground.relief(first.reach_km),
        **dish_record(dish, [*warnings, *first.warnings], first.range_km),
    )
    return with_people(_with_dishes(result, first, others) if others else result)


def _with_dishes(first: Result, parts: ZoneParts, others: Sequence[ZoneParts]) -> Result:
    dish, dishes = parts.dish, [parts, *others]
    features = joined_features(dishes)
    unions = [each for each in features if each.kind in _JOINED_KINDS]
    size = {key: unions[0].properties[key] for key in ("max_distance_km", "area_km2")}
    failing_km2 = next((union.properties["area_km2"] for union in unions if union.kind == "exceedance"), 0.0)
    contour = next(union.properties for union in unions if union.kind == "radial_contour")

    rows = [{"dish": dish.dish.label, **row} for dish in others for row in rows_of(dish.tables["azimuths"])]
    names, antennas = [dish.dish.label for dish in dishes], len(features) - len(unions)
    joint = joint_summary([dish.dish for dish in dishes])
    title = f"{antennas} dishes at {dish.name}" if antennas > 1 else dish.name
    title += f" in {len(joint['bands_ghz'])} bands" if len(dishes) > antennas else ""
    return replace(
        first,
        study=with_terrain_of(first.study, [dish.dish for dish in dishes]),
        title=f"Coordination zone of {title}",
        summary={
            **first.summary,
            **joint,
            **size,
            "exceedance_area_km2": failing_km2,
            "radial_contour_area_km2": contour["area_km2"],
            "radial_contour_max_distance_km": contour["max_distance_km"],
            "truncated_radials": sum(dish.summary["truncated_radials"] for dish in dishes),
            "dishes": [dict(dish.summary) for dish in dishes],
        },
        lines=(
            Line(
                "All the dishes" if antennas > 1 else "All the bands",
                f"{size['area_km2']:,.1f} km², out to {size['max_distance_km']:.1f} km from {dish.name}",
            ),
            *(
                Line(name, f"{dish.summary['area_km2']:,.1f} km² alone")
                for name, dish in zip(names[1:], others, strict=True)
            ),
            Line("The lines below", f"and azimuths.csv are for {dish.label} alone"),
            *first.lines,
        ),
        features=tuple(features),
        tables={**first.tables, "dishes": columns_of(rows)},
        _basis=joint_basis([dish.dish.basis for dish in dishes]) if dish.band_ghz else first._basis,
        warnings=(
            *first.warnings,
            *(
                warning.of(name)
                for name, dish in zip(names[1:], others, strict=True)
                for warning in dish_record(dish.dish, dish.warnings, dish.range_km)["warnings"]
                if warning not in first.warnings and warning.code != "smooth_earth"
            ),
        ),
        relief=dish.ground.relief(size["max_distance_km"]),
    )
