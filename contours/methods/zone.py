"""The coordination zone: a method's radial contour, joined with every cell that fails by the exact margin."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from contours.core import geometry
from contours.core.caution import Caution
from contours.core.cell_areas import cells_shape
from contours.core.display import Chart, Line
from contours.core.features import Feature
from contours.core.tables import rounded
from contours.engine.dish import Dish
from contours.engine.soundings import DEGREES
from contours.engine.zone import FailingCells, failing_cells
from contours.methods.account import ZoneParts, dish_summary, station_feature, station_lines
from contours.methods.contour import RadialEnd, Reach, azimuth_table, column_of, cut_short, search_warnings

ALONE = Caution(
    "radial_contour_alone",
    "This is the radial contour alone, as search.between_radials asks. Places outside it can fail, so do not put it in "
    "a licence.",
)


class Level(NamedTuple):
    """At one e.i.r.p. The `failing` area lies inside the `zone`."""

    zone: Feature
    contour: Feature
    failing: BaseGeometry


def _level(
    dish: Dish,
    ends: list[RadialEnd],
    reaches: Sequence[RadialEnd | Reach],
    eirp_dbm: float | None,
    cells: FailingCells | None,
) -> Level:
    azimuths_deg, distances_km = column_of(ends, "azimuth_deg"), column_of(reaches, "distance_km")
    outline = dish.origin.to_degrees(geometry.outline(azimuths_deg, distances_km))
    about: dict[str, Any] = {
        **dish_summary(dish),
        **({} if eirp_dbm is None else {"label": f"{eirp_dbm:g} dBm", "eirp_dbm": eirp_dbm}),
        "provisional": dish.is_provisional,
        "truncated": any(each.cut_by for each in reaches),
        "between_radials": cells is not None,
        "max_distance_km": float(distances_km.max()),
        # Over the even steps only: added radials crowd where the zone is ragged.
        "median_distance_km": rounded(np.median(distances_km[np.isin(azimuths_deg, dish.radials.azimuths_deg)]), 3),
        "area_km2": round(geometry.area_km2(outline), 4),
    }
    contour = Feature("radial_contour", outline, about)
    if cells is None:
        failing = shapely.MultiPolygon()
        if reaches is ends:
            tested = dish.origin.to_degrees(geometry.cells(azimuths_deg, [end.failing_km for end in ends]))
            failing = geometry.finished(geometry.polygons_of(tested.intersection(outline)))
        return Level(Feature("coordination_zone", outline, about), contour, failing)

    power_dbm = dish.coupling.transmitter.eirp_dbm if eirp_dbm is None else eirp_dbm
    failing = cells_shape(cells.grid.values < np.float32(power_dbm), cells.grid.bounds)
    whole = geometry.finished(shapely.union(outline, failing))
    size = {
        "truncated": about["truncated"] or bool(_is_cut_short(cells).any()),
        "max_distance_km": max(about["max_distance_km"], round(dish.origin.farthest_km(failing), 3)),
        "area_km2": round(geometry.area_km2(whole), 4),
    }
    return Level(Feature("coordination_zone", whole, about | size), contour, failing)


def _is_cut_short(cells: FailingCells) -> np.ndarray:
    return cells.reach_km > cells.searched_km + 1e-6


def levels_of(
    dish: Dish, ends: list[RadialEnd], levels_dbm: Sequence[float]
) -> tuple[list[Level], FailingCells | None]:
    """`levels_dbm` fall from the e.i.r.p. of `ends`. With none, there is one level at the study's own."""
    cells = None
    if dish.study.search.between_radials:
        cells = failing_cells(dish, levels_dbm or [dish.coupling.transmitter.eirp_dbm])
    levels = [_level(dish, ends, ends, max(levels_dbm, default=None), cells)]
    for rank, eirp_dbm in enumerate(levels_dbm[1:]):
        levels.append(_level(dish, ends, [end.at_lower_powers[rank] for end in ends], eirp_dbm, cells))
    return levels, cells


def _cell_warnings(dish: Dish, ends: list[RadialEnd], cells: FailingCells | None) -> list[Caution]:
    """Of what the radial contour has not already said."""
    if cells is None:
        return [ALONE]
    told, warnings = set(column_of(ends, "cut_by").tolist()), []
    by_terrain, by_limit = cells.is_cut_by_terrain, _is_cut_short(cells) & ~cells.is_cut_by_terrain
    if by_terrain.any() and "terrain" not in told:
        cure = f"Add terrain out to {cells.reach_km[by_terrain].max():.0f} km."
        warnings.append(cut_short("by the edge of the terrain", DEGREES, by_terrain, cure))
    if by_limit.any() and "limit" not in told:
        limit = f"at {dish.study.search.limit_km:g} km"
        warnings.append(cut_short(limit, DEGREES, by_limit, "Raise --max-distance, or leave it out."))
    return warnings


def _size_lines(levels: Sequence[Level], farthest: RadialEnd, failing_km2: float, side_m: float | None) -> list[Line]:
    zone, contour = levels[0].zone.properties, levels[0].contour.properties
    radial = f"{farthest.distance_km:g} km at azimuth {farthest.azimuth_deg:g}° ({farthest.mechanism})"
    if side_m is None:
        lines = [Line("Area", f"{zone['area_km2']:,.1f} km², of which the criterion fails on {failing_km2:,.1f} km²")]
        lines.append(Line("Largest distance", radial))
    else:
        cells = f"{failing_km2:,.1f} km² are cells of {side_m:g} m in which some place fails"
        lines = [
            Line("Area", f"{zone['area_km2']:,.1f} km², of which {cells}"),
            Line("Largest distance", f"{zone['max_distance_km']:.1f} km"),
            Line("Radial contour", f"{contour['area_km2']:,.1f} km², out to {radial}"),
        ]
    lines.append(Line("Median distance", f"{zone['median_distance_km']:g} km on the radials"))
    size = "{area_km2:,.1f} km², out to {max_distance_km:g} km"
    return lines + [
        Line(f"At {each.zone.properties['label']}", size.format(**each.zone.properties)) for each in levels[1:]
    ]


def zone_parts(
    dish: Dish,
    ends: list[RadialEnd],
    *,
    lines: Sequence[Line],
    warnings: Sequence[Caution],
    charts: Callable[[RadialEnd], tuple[Chart, ...]],
    levels_dbm: Sequence[float] = (),
    gain_symbol: str = "Gr",
) -> ZoneParts:
    """`charts` is given the longest radial."""
    levels, cells = levels_of(dish, ends, levels_dbm)
    farthest, (zone, contour, failing) = max(ends, key=lambda end: end.distance_km), levels[0]
    size = {key: zone.properties[key] for key in ("max_distance_km", "median_distance_km", "area_km2")}
    failing_km2 = round(geometry.area_km2(failing), 4)
    features = [station_feature(dish), *(each.zone for each in levels), *(each.contour for each in levels)]
    if not failing.is_empty:
        common = {key: value for key, value in zone.properties.items() if key not in size}
        features.append(Feature("exceedance", failing, common | {"area_km2": failing_km2}))
    inner_columns = {
        f"distance_km_at_{dbm:g}_dbm": rounded(np.array([end.at_lower_powers[rank].distance_km for end in ends]), 6)
        for rank, dbm in enumerate(levels_dbm[1:])
    }
    gains_dbi, required_db = column_of(ends, "station_gain_dbi"), column_of(ends, "required_loss_db")
    summary = {
        "exceedance_area_km2": failing_km2,
        "truncated_radials": sum(bool(end.cut_by) for end in ends),
        "radial_contour_area_km2": contour.properties["area_km2"],
        "radial_contour_max_distance_km": contour.properties["max_distance_km"],
        "cell_size_m": cells and cells.side_m,
    }
    return ZoneParts(
        dish=dish,
        title=f"Coordination zone of {dish.name}",
        summary=dish_summary(dish) | size | summary,
        lines=(
            *_size_lines(levels, farthest, failing_km2, cells.side_m if cells else None),
            *station_lines(dish),
            *lines,
            Line("Gain to the horizon", f"{gain_symbol} = {gains_dbi.min():.1f} to {gains_dbi.max():.1f} dBi"),
            Line("Required loss", f"Pt + Gt + Gr − I − Lc = {required_db.min():.1f} to {required_db.max():.1f} dB"),
        ),
        features=tuple(features),
        tables={"azimuths": {**azimuth_table(dish, ends), **inner_columns}},
        charts=lambda: charts(farthest),
        warnings=[*search_warnings(dish, ends), *_cell_warnings(dish, ends, cells), *warnings],
        reach_km=size["max_distance_km"],
        range_km=max(column_of(ends, "searched_km").max(), cells.searched_km.max() if cells else 0.0),
    )
