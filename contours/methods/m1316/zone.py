"""`contour build` for M.1316: from the three steps to a result."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from contours.core import geometry
from contours.core.caution import Caution
from contours.core.display import Line
from contours.core.features import Feature
from contours.core.tables import azimuth_ranges
from contours.core.threads import map_threads
from contours.engine.dish import Dish
from contours.methods.account import ZoneParts, dish_summary, station_feature, station_lines
from contours.methods.m1316.charts import charts_of
from contours.methods.m1316.field import Flags
from contours.methods.m1316.simulation import Stream
from contours.methods.m1316.spectrum import Group, channel_ranges
from contours.methods.m1316.steps import Solution, Steps, filled, plane_shape
from contours.methods.m1316.tables import azimuth_table, channel_table


@dataclass
class Report:
    """What the steps add to a result, in turn."""

    steps: Steps
    summary: dict[str, Any] = field(default_factory=dict)
    lines: list[Line] = field(default_factory=list)
    features: list[Feature] = field(default_factory=list)
    warnings: list[Caution] = field(default_factory=list)

    def feature(self, kind: str, plane: BaseGeometry, reach_km: float, **properties: Any) -> Feature:
        dish = self.steps.dish
        shape = dish.origin.to_degrees(plane)
        size = {"max_distance_km": round(reach_km, 3), "area_km2": round(geometry.area_km2(shape), 4)}
        return Feature(kind, shape, dish_summary(dish) | {"provisional": dish.is_provisional} | properties | size)

    def places(self, kind: str, flagged: Flags, **properties: Any) -> Feature:
        ground = self.steps.restriction.field
        truncated = bool(ground.is_cut_short.any())
        reach_km = float(ground.reach_km(flagged).max())
        return self.feature(kind, plane_shape(ground, flagged), reach_km, truncated=truncated, **properties)


def _alike(steps: Steps, solution: Solution) -> list[Group]:
    """The groups, merged where their zones are the same. Zones are nested, so equal counts mean equal zones."""
    merged: dict[int, Group] = {}
    for group in steps.groups:
        first = merged.setdefault(size := int(solution.barred(group).sum()), group)
        merged[size] = first._replace(channels=np.union1d(first.channels, group.channels))
    return list(merged.values())


def _naming(solution: Solution, group: Group) -> dict[str, Any]:
    return {"label": group.label, "channels": channel_ranges(group.channels), "closed": solution.is_closed(group)}


def _closed_text(steps: Steps, group: Group) -> str:
    radius_km = steps.sharing.mss.beam_radius_km
    return f"the criterion cannot be met inside the beam's radius of {radius_km:g} km with {group.label} in use"


def _warn_if_closed(report: Report, solution: Solution, group: Group, step: int) -> None:
    if solution.is_closed(group):
        fact = (
            f"In Step {step}, {_closed_text(report.steps, group)}. The zone drawn is the whole beam, and is no safe "
            "distance. The figures for any other channels leave those calls out."
        )
        report.warnings.append(Caution("criterion_unmet", fact, "Lower the power or the load, or widen the beam."))


def _add_separation(report: Report) -> None:
    steps, solution = report.steps, report.steps.separation
    groups = _alike(steps, solution)
    for group in groups:
        distance_km = solution.distance_km(group)
        radius_km = steps.sharing.mss.beam_radius_km if distance_km is None else distance_km
        plane = geometry.circle(radius_km) if radius_km else shapely.MultiPolygon()
        naming = _naming(solution, group)
        report.features.append(report.feature("separation", plane, radius_km, separation_km=distance_km, **naming))
    strongest, circle = groups[0], report.features[0].properties
    _warn_if_closed(report, solution, strongest, 1)
    low_km, high_km = (
        solution.distance_km(strongest, each_db) for each_db in (solution.smaller_db, solution.larger_db)
    )
    report.summary |= {key: circle[key] for key in ("separation_km", "max_distance_km", "area_km2")}
    report.summary |= {"separation_low_km": low_km, "separation_high_km": high_km}
    report.summary |= {"separation_area_km2": circle["area_km2"]}
    if circle["closed"]:
        text = _closed_text(steps, strongest)
    elif circle["separation_km"]:
        upper = "beyond the beam" if high_km is None else f"{high_km:.1f}"
        text = f"{circle['separation_km']:.1f} km for {strongest.label} (95 % interval {low_km or 0:.1f} to {upper})"
    else:
        text = "none needed"
    report.lines.append(Line("Separation distance", text))
    if others := [f"{group.label}: {solution.distance_km(group):.1f} km" for group in groups[1:]]:
        report.lines.append(Line("Other channels", "; ".join(others)))


def _warn_of_near_calls(report: Report) -> None:
    """With no zone, the criterion holds only because a call so near is rare."""
    steps, solution = report.steps, report.steps.deciding
    over = solution.field.coupling_db + steps.groups[0].excess_db > 0
    if solution.distance_km(steps.groups[0]) == 0 and over.any():
        fact = (
            f"No zone is needed at this load, but one lasting call within {solution.field.reach_km(over).max():.3g} km "
            "would on its own exceed the level."
        )
        report.warnings.append(Caution("near_calls", fact))


def _add_restriction(report: Report) -> None:
    steps, solution = report.steps, report.steps.restriction
    groups = _alike(steps, solution)
    strongest = groups[0]

    def drawn(group: Group) -> list[Feature]:
        barred, naming = solution.barred(group), _naming(solution, group)
        shapes = {"restriction_zone": barred, "restriction_outline": filled(barred)}
        return [report.places(kind, flagged, **naming) for kind, flagged in shapes.items()]

    pairs = map_threads(drawn, groups)
    report.features += [feature for pair in pairs for feature in pair]
    _warn_if_closed(report, solution, strongest, 2)
    zone, outline = (feature.properties for feature in pairs[0])
    circle_km2 = report.summary["separation_area_km2"]
    share = round(100 * zone["area_km2"] / circle_km2, 1) if circle_km2 else None
    report.summary |= {key: zone[key] for key in ("max_distance_km", "area_km2")}
    report.summary |= {"outline_area_km2": outline["area_km2"], "area_percent_of_separation": share}
    if zone["closed"] or not zone["area_km2"]:
        report.lines.append(
            Line("Restriction zone", _closed_text(steps, strongest) if zone["closed"] else "none needed")
        )
    else:
        against = "" if share is None else f", {share:.0f} % of Step 1's circle"
        text = f"{zone['area_km2']:,.0f} km² for {strongest.label}{against}; out to {zone['max_distance_km']:.1f} km"
        report.lines.append(Line("Restriction zone", f"{text}, in an outline of {outline['area_km2']:,.0f} km²"))

    if not zone["closed"] and (radius_km := report.summary["separation_km"]) is not None:
        beyond = solution.barred(strongest) & (solution.field.distances_km > radius_km)
        report.summary["advice_area_km2"] = advice_km2 = round(float(solution.field.areas_km2[beyond].sum()), 4)
        if advice_km2:
            text = f"{advice_km2:,.0f} km² of the zone lie beyond Step 1's circle, where M.1316 restricts nothing"
            report.lines.append(Line("Advice only", text))
    if share and share > 100 and not zone["closed"]:
        meaning = (
            "as a smooth Earth gives no shielding" if steps.dish.ground.provisional else "which is not enough here"
        )
        fact = (
            f"The restriction zone is larger than Step 1's circle, {meaning}. "
            f"Annex 2 assumes a horizon of {steps.sharing.mss.shielding_deg:g}°, with no ducts or high ground."
        )
        plain = f"The restriction zone is larger than the circle of the separation distance, {meaning}."
        report.warnings.append(Caution("larger_than_circle", fact, plain=plain))
    if not zone["closed"] and solution.barred(strongest)[:, -1].any():
        fact = "The restriction zone reaches the edge of the beam, so a terminal just beyond it may be as harmful."
        report.warnings.append(
            Caution("cut_short", fact, "Raise mss.beam_radius_km, with the load in proportion to the area.")
        )
    if not zone["closed"]:
        _warn_if_terrain_ends(report)
    if not solution.is_closed(steps.groups[-1]):
        _add_confirmation(report)


def _warn_if_terrain_ends(report: Report) -> None:
    """Annex 2's loss is mostly the higher, so a zone that gets as far as the terrain does stops there."""
    solution = report.steps.restriction
    ground, reach_km = solution.field, solution.field.reach_km(solution.barred(report.steps.groups[0]))
    if ground.terrain_km is not None and (at_edge := (reach_km >= ground.terrain_km) & ground.is_cut_short).any():
        fact = (
            f"The restriction zone reaches the end of the terrain on {azimuth_ranges(ground.azimuths_deg, at_edge)}. "
            "Its edge there is no safe boundary."
        )
        report.warnings.append(Caution("terrain_ends", fact, "Add terrain, or raise --max-distance."))


def _add_confirmation(report: Report) -> None:
    steps, solution = report.steps, report.steps.restriction
    strongest, allowed = steps.groups[0], steps.sharing.allowed_percent
    found, smaller = solution.fresh(steps.sharing.trials, Stream.CONFIRM, "Confirming")
    is_closed = solution.is_closed(strongest)
    simulated = replace(solution, highest_db=None)  # without the ground between the radials
    zone = found._asdict() | {"meets": found.percent <= allowed and not is_closed}
    zone["area_km2"] = round(simulated.area_km2(strongest), 1)
    confirmation: dict[str, Any] = {"zone": zone, "smaller": None}
    without = "without the channels that are barred everywhere, " * is_closed
    report.lines.append(Line("Fresh simulation", f"{without}the level is exceeded in {found}"))
    if found.percent > allowed:
        fact = f"A fresh simulation does not confirm the restriction zone: it loses {found}."
        report.warnings.append(Caution("zone_leaks", fact, "Raise mss.trials."))
    if smaller:
        area_km2, meets = simulated.area_km2(strongest, solution.smaller_db), smaller.percent <= allowed
        confirmation["smaller"] = smaller._asdict() | {"meets": meets, "area_km2": round(area_km2, 1)}
        verdict = "also meets the criterion" if meets else "fails"
        report.lines.append(Line("A smaller zone", f"of {area_km2:,.0f} km² {verdict}, with {smaller}"))
    report.summary["confirmation"] = confirmation


def _add_exclusion(report: Report) -> None:
    steps = report.steps
    report.features.append(zone := report.places("exclusion_zone", steps.excluded))
    area_km2, reach_km = zone.properties["area_km2"], zone.properties["max_distance_km"]
    count = len(steps.measured.loss_db) if steps.measured else 0
    report.summary |= {"exclusion_area_km2": area_km2, "exclusion_distance_km": reach_km, "measurements": count}
    text = f"{area_km2:,.1f} km², out to {reach_km:.1f} km" if area_km2 else "none needed"
    report.lines.append(Line("Exclusion zone", f"{text}, with {count} measured losses" if count else text))
    report.lines.append(Line("Exclusion rule", "contour's own; under M.1316 the parties agree on that zone"))
    solution = steps.restriction
    beyond_km2 = solution.field.areas_km2[steps.excluded & ~solution.barred(steps.groups[0])].sum()
    if beyond_km2:
        fact = (
            f"{beyond_km2:,.2f} km² of the exclusion zone lie outside the restriction zone, and are barred too. "
            "The exclusion zone is for a call that never ends, however rare calls are."
        )
        report.warnings.append(Caution("exclusion_outside", fact))


def terrain_range_km(dish: Dish) -> float:
    """How far a build can read, without reading any terrain."""
    mss, search = dish.study.mss, dish.study.search
    if dish.study.step == 1:
        return 0.0
    horizon_km = search.horizon_range_km if mss.site_model == "horizon" else 0.0
    return max(mss.beam_radius_km, horizon_km)  # past --max-distance too, for the hillshade


def draw(dish: Dish) -> ZoneParts:
    return zone_parts(report_of(Steps(dish)))


def report_of(steps: Steps) -> Report:
    report = Report(steps)
    _warn_of_near_calls(report)  # first, since it opens the terrain, which may be missing or provisional
    for add in (_add_separation, _add_restriction, _add_exclusion)[: steps.last]:
        add(report)
    report.warnings += steps.warnings()
    return report


def zone_parts(report: Report) -> ZoneParts:
    steps, dish, sharing = report.steps, report.steps.dish, report.steps.sharing
    azimuths, channels = azimuth_table(steps), channel_table(steps)
    figures = {
        "step": steps.last,
        "trials": sharing.trials,
        "traffic_erlang": round(sharing.offered_erlang, 4),
        "erlang_per_km2": float(f"{sharing.erlang_per_km2:.4g}"),
        "truncated_radials": sum(azimuths["truncated"]),
    }
    reach_km = max(feature.properties["max_distance_km"] for feature in report.features)
    models = {
        "terrain": f"{dish.models.kind.short_name} on {'a smooth Earth' if dish.ground.provisional else 'the terrain'}",
        "horizon": "the horizon angles",
    }
    model = "Annex 2" + (f", then {models[sharing.mss.site_model]}" if steps.last > 1 else ", without terrain")
    return ZoneParts(
        dish=dish,
        title=f"M.1316 {'zones' if steps.last > 1 else 'separation distance'} of {dish.name}",
        summary=dish_summary(dish) | report.summary | figures,
        lines=(
            *station_lines(dish),
            *sharing.lines(),
            Line("Model", f"{model}; {sharing.trials} trials"),
            *report.lines,
        ),
        features=(station_feature(dish), *report.features),
        tables={"azimuths": azimuths, "channels": channels},
        charts=lambda: charts_of(steps, channels),
        warnings=report.warnings,
        reach_km=reach_km,
        range_km=sharing.mss.beam_radius_km,
    )
