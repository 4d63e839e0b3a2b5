"""The towns and people in each zone, and in each of the user's regions."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from contours.core.caution import Caution
from contours.core.cell_areas import cells_area_km2
from contours.core.display import Line
from contours.core.features import Bounds, Feature, Grid
from contours.core.geometry import area_km2, polygons_of, turned_into
from contours.core.tables import Columns, columns_of, listed, rounded, rows_of
from contours.outputs.scene import origin_of
from contours.outputs.styles import ZONE_KINDS, zone_name
from contours.outputs.wording import PEOPLE_LABELS, inhabitants
from contours.results.findings import Findings
from contours.study.pages import PeopleSettings
from terrain.population import open_population
from terrain.towns import CREDIT, Towns, towns_within

Found = TypeVar("Found", bound=Findings)
_MOST_NAMED = 3
_BY_TOWNS = (
    "A town of GeoNames is one point, so all its people count if its centre is inside, and none if it is not. Farms "
    "and most hamlets under 500 are missed. Places close to the centre of a counted city are taken for "
    "its districts."
)
TOWN_COUNT_LINE = Line(PEOPLE_LABELS[1], _BY_TOWNS)


def _towns_in(bounds: Sequence[float]) -> Towns:
    return towns_within(**Bounds(*bounds)._asdict())


def _towns_round(areas: Sequence[BaseGeometry]) -> Towns:
    boxes = shapely.bounds([part for part in shapely.get_parts(areas) if not part.is_empty])
    if not len(boxes):
        return _towns_in((0, 0, 0, 0))[:0]
    return _towns_in((boxes[:, 0].min(), boxes[:, 1].min(), boxes[:, 2].max(), boxes[:, 3].max()))


def town_count(area: BaseGeometry) -> dict[str, int | str]:
    """The properties of a feature with this area, by its towns alone."""
    towns = _towns_round([area])
    towns = towns[_is_inside(towns, area)]
    return _count_of(towns) | _naming(towns)


def _count_of(towns: Towns) -> dict[str, Any]:
    return {"people": int(towns.population[~towns.are_districts()].sum()), "towns": len(towns)}


def _naming(towns: Towns) -> dict[str, str]:
    """The credit goes with the names, into every format."""
    return {"largest_towns": listed(towns.name[~towns.are_districts()], _MOST_NAMED), "credit": CREDIT}


def _is_inside(towns: Towns, area: BaseGeometry) -> NDArray[np.bool_]:
    shapely.prepare(area)
    return shapely.intersects_xy(area, towns.longitude, towns.latitude)


def _town_columns(towns: Towns, features: Sequence[Feature], limits: Columns) -> Columns:
    bearing = origin_of(features).bearing_of(latitude=towns.latitude, longitude=towns.longitude)
    return {
        **{name: getattr(towns, name).tolist() for name in ("name", "population", "latitude", "longitude")},
        **limits,
        "country": towns.country.tolist(),
        "distance_km": rounded(bearing["distance_km"], 2),
        "azimuth_deg": rounded(bearing["azimuth_deg"], 1),
    }


def _towns_on(grids: Mapping[float, Grid], features: Sequence[Feature]) -> tuple[Towns, Columns]:
    """Those behind a gap in the terrain are listed too, with no limit."""
    first = next(iter(grids.values()))
    towns = _towns_in(first.bounds)
    is_on_grid = ~np.isnan(first.at(latitude=towns.latitude, longitude=towns.longitude))
    for gap in (feature for feature in features if feature.kind == "no_terrain"):
        is_on_grid |= _is_inside(towns, gap.geometry)
    towns = towns[is_on_grid]
    headings = ["max_eirp_dbm", *(f"max_eirp_dbm_at_{height_m:g}_m" for height_m in list(grids)[1:])]
    limits = (rounded(grid.at(latitude=towns.latitude, longitude=towns.longitude), 1) for grid in grids.values())
    return towns, dict(zip(headings, limits, strict=True))


def _limits_in(region: BaseGeometry, grid: Grid) -> dict[str, float | None]:
    """The lowest limit of any cell that the region touches, and how much of the region has no known limit."""
    from rasterio import Affine
    from rasterio.features import rasterize

    west, south, east, north = grid.bounds
    down_deg, across_deg = np.array([north - south, east - west]) / grid.values.shape
    part = turned_into(region, shapely.box(*grid.bounds))
    if part.is_empty:
        return {"lowest_eirp_dbm": None, "no_limit_km2": round(area_km2(region), 4)}
    left, low, right, high = part.bounds
    top, first = int((north - high) / down_deg), int((left - west) / across_deg)
    values = grid.values[top : math.ceil((north - low) / down_deg), first : math.ceil((right - west) / across_deg)]
    west, north = west + first * across_deg, north - top * down_deg
    placing = {"out_shape": values.shape, "transform": Affine(across_deg, 0, west, 0, -down_deg, north)}
    touched, centred = (rasterize([part], all_touched=every, dtype="uint8", **placing) > 0 for every in (True, False))
    window = Bounds(west, north - len(values) * down_deg, west + values.shape[1] * across_deg, north)
    unknown_km2 = area_km2(region) - area_km2(part) + cells_area_km2(centred & np.isnan(values), window)
    return {
        "lowest_eirp_dbm": rounded(float(np.nanmin(values[touched], initial=np.inf)), 1),
        "no_limit_km2": round(max(unknown_km2, 0.0), 4),
    }


def _region_table(
    settings: PeopleSettings,
    zones: Sequence[Feature],
    grids: Mapping[float, Grid],
    census: Callable[[BaseGeometry], dict[str, int]],
) -> Columns:
    """A row for each zone and region, the largest overlap first."""
    from contours.inputs.regions import read_regions

    assert settings.regions_file
    regions, rows = read_regions(settings.regions_file, settings.region_name), []
    limits = {height_m: [_limits_in(region, grid) for _, region in regions] for height_m, grid in grids.items()}
    for zone in zones:
        parts, own = shapely.STRtree(shapely.get_parts(zone.geometry)), []
        for index, (name, region) in enumerate(regions):
            near = parts.geometries[parts.query(region, predicate="intersects")]
            shared = polygons_of(shapely.MultiPolygon(list(near)).intersection(region))
            row = {"name": name, "zone": zone_name(zone.kind, zone.properties), "area_km2": round(area_km2(shared), 4)}
            row |= census(shared) | (limits[zone.properties["transmitter_height_m"]][index] if grids else {})
            own.append(row | {"region_area_km2": round(area_km2(region), 4), "feature": index + 1})
        rows += sorted(own, key=lambda row: -row["area_km2"])  # type: ignore[operator]
    return columns_of(rows)


def with_people(result: Found, grids: Mapping[float, Grid] | None = None) -> Found:
    """With `towns` and `people` on each zone and in the summary, and lists of the towns and the regions."""
    settings: PeopleSettings = (result.study.stations or [result.study])[0].people
    zones = [feature for kind in ZONE_KINDS for feature in result.features if feature.kind == kind]
    if grids:
        towns, limits = _towns_on(grids, result.features)
    else:
        towns, limits = _towns_round([zone.geometry for zone in zones]), {}
    inside = [_is_inside(towns, zone.geometry) for zone in zones]
    prefix, tables, warnings, method = "" if grids else "zone_", dict[str, Columns](), [], _BY_TOWNS

    with ExitStack() as stack:
        raster, is_density = settings.population_file, settings.population_unit == "per-km2"
        population = stack.enter_context(open_population(raster, is_density=is_density)) if raster else None

        def census(area: BaseGeometry) -> dict[str, int]:
            if area.is_empty:
                return {"people": 0, "towns": 0}
            count = _count_of(towns[_is_inside(towns, area)])
            return count | {"people": round(population.count(area))} if population else count

        counts = [census(zone.geometry) for zone in zones]
        if settings.regions_file:
            tables[f"{prefix}regions"] = table = _region_table(settings, zones, grids or {}, census)
            if not any(table["area_km2"]) and any(zone.geometry.area for zone in zones):
                fact = f"No region of {settings.regions_file.name} lies in a zone."
                warnings.append(Caution("no_region", fact, "Check the file's area."))
    if population:
        method = f"People are from {population.path.name}; a cell that is partly inside counts in proportion."
        if population.falls_short:
            fact = f"{population.path.name} does not cover every zone, so too few people may be counted."
            warnings.append(Caution("population_gap", fact))

    counted = {
        id(zone): replace(zone, properties={**zone.properties, **count, **_naming(towns[flags])})
        for zone, count, flags in zip(zones, counts, inside, strict=True)
    }
    names = [zone_name(zone.kind, zone.properties) for zone in zones]
    within = ["; ".join(name for name, is_in in zip(names, row, strict=True) if is_in) for row in np.array(inside).T]
    listing = {}
    if grids:
        is_protected = zip(inside[0].tolist(), limits["max_eirp_dbm"], strict=True)
        limits = {**limits, "protected": [None if dbm is None else is_in for is_in, dbm in is_protected]}
        columns: Columns = {**_town_columns(towns, result.features, limits), "zones": [text or None for text in within]}
        tables = {"towns": {**columns, "credit": [CREDIT] * len(towns)}, **tables}
    else:
        columns = _town_columns(towns[np.any(inside, axis=0)], result.features, {})
        listing = {"towns_inside": rows_of({**columns, "zones": list(filter(None, within))})}

    shown = [
        zone for zone in counted.values() if "channels" not in zone.properties or zone is next(iter(counted.values()))
    ]
    lines = [
        Line(PEOPLE_LABELS[0], f"{zone_name(zone.kind, zone.properties)}: {inhabitants(zone.properties)}")
        for zone in shown
    ]
    return replace(
        result,
        features=tuple(counted.get(id(feature), feature) for feature in result.features),
        summary={**result.summary, **counts[0], "people_from": raster.name if raster else "towns", **listing},
        lines=(*result.lines, *lines, Line(PEOPLE_LABELS[1], method)),
        tables={**result.tables, **tables},
        warnings=(*result.warnings, *warnings),
    )
