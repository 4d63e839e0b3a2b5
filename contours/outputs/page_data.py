"""What a web map's script draws and answers from, packed small. Places are steps of a millionth of a degree."""

import base64
import math
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from contours.core.display import Presentable
from contours.core.features import Feature, Grid, lowest_cells
from contours.core.geometry import longitudes_near
from contours.core.tables import rounded
from contours.outputs.rasters import Overlay
from contours.outputs.scene import Layer, Scene, paths_of, shortened
from contours.outputs.styles import ZONE_KINDS
from contours.outputs.wording import CURES, MECHANISMS, channel_cure
from propagation.arrays import Floats

Packed = dict[str, Any]

_MOST_TOWNS = 12_000
_LEAST_TOWNS_KM = 40  # beyond the view, so that a small map can find its neighbours
_LONGEST_NAME, _LONGEST_NAME_IF_CROWDED = 400, 60
_MOST_CELLS, _MOST_CELLS_IN_TENTHS = 6_500_000, 1_500_000
_MOST_TENTHS = 2559  # whole decibels are bytes, counted from below the lowest value; 0 is no value
_POLAR_EDGE_DEG = 0.25
_FIGURES = ("margin_db", "max_eirp_dbm", "allowance_eirp_dbm", "share_percent", "cut_db", "file_row", *CURES)
_TEXTS = ("station", "operator", "list", "note")


def _steps(points: Floats) -> list[int]:
    """Latitude and longitude in turn, each from the place before."""
    return np.diff(np.round(points[:, ::-1] * 1e6).astype(int), axis=0, prepend=0).ravel().tolist()


def _figure(key: str, value: float | None) -> float | None:
    """A limit is rounded down, a cure is kept whole, and a margin keeps its sign."""
    if value is None or not math.isfinite(value):
        return None
    if key.endswith("eirp_dbm"):
        return math.floor(value * 10 + 1e-6) / 10
    if key.endswith("_ghz"):
        return round(value, 9)
    return round(value, 1 if key == "margin_db" and abs(value) >= 0.1 else 3)


def _coded(texts: Sequence[Any]) -> Packed:
    numbers = {text: number for number, text in enumerate(dict.fromkeys(texts))}
    return {"texts": [text and shortened(str(text), 400) for text in numbers], "index": [numbers[t] for t in texts]}


def _facts(features: Sequence[Feature], with_notes: bool, longest: int) -> Packed:
    """A column for each property that any of the points has."""
    rows, facts = [feature.properties for feature in features], dict[str, Any]()
    names = (row.get("name") or row.get("label") or row.get("station" if "verdict" not in row else "") for row in rows)
    facts["name"] = [shortened(str(name or ""), longest) for name in names]
    for key in (*_FIGURES, *_TEXTS):
        column = [row.get(key) for row in rows]
        if column.count(None) < len(column) and (with_notes or key != "note"):
            facts[key] = _coded(column) if key in _TEXTS else [_figure(key, value) for value in column]
    if any(row.get("usable_channel_count") or row.get("channel_full") for row in rows):
        facts["channel_cure"] = _coded(["".join(channel_cure(row)) for row in rows])
    return facts


def packed_layer(layer: Layer, *, is_polar: bool, with_notes: bool) -> Packed:
    packed: Packed = {"kind": layer.kind, "style": layer.style._asdict()}
    if layer.is_points:
        longest = _LONGEST_NAME if with_notes else _LONGEST_NAME_IF_CROWDED
        facts = _facts(layer.features, with_notes or layer.kind != "site_pass", longest)
        return packed | {"points": _steps(shapely.get_coordinates(layer.degrees)), "facts": facts}
    about = layer.features[0].properties
    shape = shapely.segmentize(layer.degrees, _POLAR_EDGE_DEG) if is_polar else layer.degrees
    return packed | {
        "paths": [_steps(path) for path in paths_of(shape)],
        "is_area": bool(shape.area or shape.is_empty),
        "is_zone": layer.kind in ZONE_KINDS,
        "level": f"{about['eirp_dbm']:g}" if "eirp_dbm" in about else None,
        "group": channel_group(layer),
        "truncated": any(feature.properties.get("truncated") for feature in layer.features),
        "is_outline_only": layer.kind == "coordination_zone"
        and not all(each.properties.get("between_radials") for each in layer.features),
        "closed": bool(about.get("closed")),
    }


def channel_group(layer: Layer) -> str | None:
    is_grouped = layer.kind in ("separation", "restriction_zone", "restriction_outline")
    return layer.features[0].properties.get("label") if is_grouped else None


def unplaced_sites(findings: Presentable) -> list[Packed]:
    """The rows of a screening that have no position, which its list must still show."""
    table = findings.tables.get("sites", {})
    rows = [row for row, latitude in enumerate(table.get("site_latitude", ())) if latitude is None]
    read = findings.tables.get("sites_columns", {"heading": [], "meaning": []})
    headings = [heading for heading, meaning in zip(read["heading"], read["meaning"], strict=True) if meaning == "name"]
    names = [table[each] for each in headings if each in table]
    return [
        {
            "file_row": table["file_row"][row],
            "name": shortened(next(filter(None, (each[row] for each in names)), "")),
            "note": shortened(table["note"][row] or "", 200),
        }
        for row in rows
    ]


def towns_in_zones(findings: Presentable) -> list[str]:
    table = findings.tables.get("towns", {})
    of_limits = [name for name, zones in zip(table.get("name", ()), table.get("zones", ()), strict=True) if zones]
    return of_limits or [town["name"] for town in findings.summary.get("towns_inside", ())]


def packed_towns(scene: Scene, detail: float) -> Packed:
    towns, is_in_zone = scene.towns(grown=max(0.5, _LEAST_TOWNS_KM / scene.view.side))
    kept = np.sort(np.argsort(~is_in_zone, kind="stable")[: int(_MOST_TOWNS * detail)])
    towns = towns[kept]
    places = np.column_stack([longitudes_near(towns.longitude, scene.origin.longitude), towns.latitude])
    return {
        "points": _steps(places),
        "names": towns.name.tolist(),
        "people": towns.population.tolist(),
        "in_zone": np.flatnonzero(is_in_zone[kept]).tolist(),
    }


def packed_radials(findings: Presentable, scene: Scene) -> Packed | None:
    """Each bearing of one station: the reach at each power, how the signal arrives, and where a search stopped."""
    table = findings.tables.get("azimuths", {})
    if not table or sum(len(layer.features) for layer in scene.layers if layer.kind == "station") != 1:
        return None
    levels = {name[15:-4]: name for name in table if name.startswith("distance_km_at_")} | {"": "distance_km"}
    stops = zip(table["truncated"], table.get("searched_km", table["distance_km"]), strict=True)
    return {
        "azimuths": rounded(table["azimuth_deg"], 4),
        "reach_km": {level: rounded(table[name], 2) for level, name in levels.items()},
        "arrival": _coded([MECHANISMS.get(name) for name in table["mechanism"]]),
        "stopped_km": {row: km for row, (is_cut, km) in enumerate(stops) if is_cut},
    }


def _deflated(values: NDArray[np.uint8]) -> str:
    packer = zlib.compressobj(strategy=zlib.Z_RLE)  # on noisy steps, as small as a full search and far quicker
    return base64.b64encode(packer.compress(values.tobytes()) + packer.flush()).decode()


def _packed_setters(grid: Grid, numbers: NDArray, block: int) -> str:
    """Where cells are merged, the station of the lowest."""
    rows, columns = (np.arange(size) // block for size in numbers.shape)
    is_lowest = grid.values == lowest_cells(grid.values, block, block, pick=np.minimum)[np.ix_(rows, columns)]
    return _deflated(lowest_cells(np.where(is_lowest, numbers, 255), block, block).astype(np.uint8))


def _packed_grid(grid: Grid, block: int, has_tenths: bool) -> Packed:
    """Rounded down. Where cells are merged, the lowest counts, and one with no value leaves them all without."""
    values = lowest_cells(grid.values, block, block, pick=np.minimum)
    lowest = math.floor(np.nanmin(values, initial=1000)) - 1
    tenths = np.minimum((values - lowest) * 10 + 0.01, _MOST_TENTHS)
    whole, rest = np.divmod(np.fmax(tenths, 0, out=tenths).astype(np.uint16).ravel(), 10)
    return {
        "bounds": grid.bounds._asdict(),
        "shape": grid.values.shape,
        "block": block,
        "lowest": lowest,
        "whole": _deflated(np.diff(whole.astype(np.uint8), prepend=np.uint8(0))),
        "tenths": _deflated(rest.astype(np.uint8)) if has_tenths else None,
    }


def packed_grids(overlay: Overlay | None, detail: float) -> list[Packed]:
    """The values that a click reads."""
    if overlay is None:
        return []
    grids = overlay.limits or {overlay.label: overlay.grid}
    cells = sum(grid.values.size for grid in grids.values()) / detail
    block = math.ceil(math.sqrt(cells / _MOST_CELLS))
    return [
        _packed_grid(grid, block, cells <= _MOST_CELLS_IN_TENTHS)
        | {"label": label, "is_limit": bool(overlay.limits)}
        | ({} if overlay.limiting is None else {"setter": _packed_setters(grid, overlay.limiting[band], block)})
        for band, (label, grid) in enumerate(grids.items())
    ]
