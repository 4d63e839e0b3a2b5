"""What a method hands back, and the lines and warnings with which every method describes a dish or a path."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import shapely

from contours.core.caution import Caution
from contours.core.display import Chart, Figures, Line, PathEnd, PathPicture
from contours.core.features import Feature
from contours.core.tables import Columns
from contours.engine.dish import Dish
from contours.engine.obstructed import outwards
from contours.inputs.coordinates import format_position
from contours.study.sections import SearchSettings
from propagation.interface import Paths
from propagation.profile import SEA, Radial

LEAST_SHOWN_KM = 3.0  # of a radial that is explained
SHOWN_BEYOND = 1.5  # × the deciding distance


class Account(NamedTuple):
    """What a method says of its study, beside the figures of the engine."""

    lines: Sequence[Line] = ()
    warnings: Sequence[Caution] = ()
    summary: Mapping[str, Any] = {}


@dataclass(frozen=True, kw_only=True, eq=False)
class Workings:
    """What a method has worked out round one dish. `range_km` is how far its paths ran."""

    dish: Dish
    title: str
    summary: Figures
    lines: tuple[Line, ...]
    warnings: Sequence[Caution]
    range_km: float
    tables: Mapping[str, Columns] = field(default_factory=dict)
    charts: Callable[[], tuple[Chart, ...]] = tuple  # made only when asked for
    path: PathPicture | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class ZoneParts(Workings):
    """`reach_km` is the size of the zone."""

    features: tuple[Feature, ...]
    reach_km: float


def horizon_cut_short(where: str = "") -> Caution:
    return Caution(
        "horizon_cut_short",
        f"The terrain ends before the search for the horizon does{where}. Higher ground beyond would raise the "
        "station's gain.",
        "Add terrain, or a measured horizon.",
        "The height data end before the station's horizon is certain. Higher ground beyond would make the station more "
        "sensitive in that direction.",
    )


def horizon_warnings(dish: Dish, *, is_cut_told: bool = False) -> list[Caution]:
    """`is_cut_told` says that the caller names the radials on which the terrain ends."""
    range_km, warnings = dish.study.search.horizon_range_km, []
    if dish.horizon.measured or dish.ground.provisional:
        return []
    if range_km < SearchSettings().horizon_range_km:
        warnings.append(
            Caution(
                "short_horizon",
                f"The horizon is sought out to {range_km:g} km only. Higher ground beyond would raise the station's "
                "gain, and the zone may be too small.",
                "See search.horizon_range_km.",
            )
        )
    if dish.horizon.was_cut_short and not is_cut_told:
        warnings.append(horizon_cut_short())
    return warnings


def station_lines(dish: Dish) -> list[Line]:
    study, origin = dish.study, dish.origin
    place = format_position(origin.latitude, origin.longitude, decimals=5)
    lines = [Line("Station", f"{dish.name}, {place}, antenna {dish.study.station.height_m:g} m above the ground")]
    if dish.ground.uses_terrain:
        count = len(dish.ground.terrain.provenance().files)
        source = "a smooth Earth" if dish.ground.provisional else f"{count} terrain file{'s' * (count != 1)}"
        lines.append(
            Line(
                "Ground height",
                f"{dish.ground.terrain.ground_height_m:.0f} m above sea level, from {source}",
            )
        )
    sources = " and ".join(dict.fromkeys(study.source_of(f"climate.{key}") for key in ("delta_n", "n0")))
    lines.append(
        Line(
            "Climate",
            dish.models.climate.text or f"ΔN {study.climate.delta_n:g}, N0 {study.climate.n0:g}, from {sources}",
        )
    )
    ends = {"station": study.clutter.station, "transmitter": study.clutter.transmitter}
    clutter = [f"P.2108 {end.model} loss at the {name}" for name, end in ends.items() if end]
    for name in ends:
        if terminal := getattr(study.clutter, f"{name}_terminal"):
            clutter.append("ha = {:g} m at dk = {:g} km from the {name}".format(*terminal.clutter()[:2], name=name))
    clutter += [f"ground cover from {study.terrain.land_cover.name}"] if study.terrain.land_cover else []
    clutter += [f"Lc = {study.clutter.station_loss_db:g} dB"] if study.clutter.station_loss_db else []
    obstacles = [
        f"{each.height_m:g} m high, {f'along {each.file.name}' if each.file else f'in a ring of {each.radius_m:g} m'}"
        for each in study.obstacles
    ]
    return lines + [Line(name, "; ".join(own)) for name, own in (("Clutter", clutter), ("Obstacles", obstacles)) if own]


def fixed_loss_line(dish: Dish) -> Line:
    margin_db = dish.study.model_margin_db
    less = f", after the margin of {margin_db:g} dB for the model's error" if margin_db else ""
    return Line("Lc, station clutter", f"{dish.study.fixed_loss_db:.2f} dB{less}")


def dish_summary(dish: Dish) -> Figures:
    """The keys that every summary and every feature start with."""
    margin = {"model_margin_db": dish.study.model_margin_db} if dish.study.model_margin_db else {}
    return {**dish.identity, "method": dish.study.method, "frequency_ghz": dish.study.frequency_ghz, **margin}


def joint_summary(dishes: Sequence[Dish]) -> Figures:
    """The first one's, with the bands of them all in place of its own."""
    bands_ghz = sorted({dish.band_ghz for dish in dishes if dish.band_ghz})
    summary = {key: value for key, value in dish_summary(dishes[0]).items() if key != "band_ghz"}
    return summary | ({"bands_ghz": bands_ghz} if bands_ghz else {})


def station_feature(dish: Dish) -> Feature:
    properties = {
        **dish_summary(dish),
        "provisional": dish.is_provisional,
        "height_m": dish.study.station.height_m,
        "ground_height_m": round(dish.ground.terrain.ground_height_m, 1) if dish.ground.uses_terrain else None,
    }
    return Feature("station", shapely.Point(dish.origin.longitude, dish.origin.latitude), properties)


def station_features(dishes: Iterable[Dish]) -> list[Feature]:
    """One for each antenna, however many bands it has."""
    return [station_feature(dish) for dish in {id(dish.ground): dish for dish in dishes}.values()]


def path_lines(path: Paths, time_percent: float) -> list[Line]:
    return [Line(*line) for line in path.explained(time_percent)]


def path_picture(dish: Dish, radial: Radial, path: Paths, transmitter_height_m: float) -> PathPicture:
    """Of a single path along a radial."""
    ground, distance_km = outwards(radial), float(path.distance_km[0])
    transmitter_m = float(radial.height_m[round(distance_km / radial.step_km)]) + transmitter_height_m
    transmitter_km, station_km = (float(each[0]) for each in path.horizon_distances_km)
    return PathPicture(
        ground.distance_km,
        ground.height_m,
        ground.cover_m,
        ground.zone == SEA,
        distance_km,
        dish.horizon.earth_radius_km,
        PathEnd(float(radial.height_m[0]) + dish.horizon.height_m, float(path.receiver_horizon_deg[0]), station_km),
        PathEnd(transmitter_m, float(path.transmitter_horizon_deg[0]), transmitter_km),
    )
