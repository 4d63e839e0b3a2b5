"""How many failing places lie outside a zone and a protected area, among places judged each on its own path."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely

import contours
from benchmarks.measure import Row
from contours.core.features import cell_axes

_RANGE_KM, _NEAR_DB = 100.0, 20.0


def rows(tiles: Path, name: str = "Robledo", count: int = 40_000, seed: int = 2) -> Iterator[Row]:
    """The places are drawn evenly from the cells whose limit is within 20 dB of failing."""
    station = contours.prepare(name, dem=tiles)
    limits = contours.limits(name, dem=tiles, max_distance_km=_RANGE_KM, progress=False)
    grid, power_dbm = limits.grid, station.dishes[0].coupling.transmitter.eirp_dbm
    rng, near = np.random.default_rng(seed), np.argwhere(grid.values < power_dbm + _NEAR_DB)
    cells = rng.choice(near, count) + rng.uniform(-0.5, 0.5, (count, 2))
    latitude, longitude = (
        axis[0] + index * (axis[1] - axis[0])
        for axis, index in zip(cell_axes(grid.bounds, *grid.values.shape), cells.T, strict=True)
    )
    fails = (station.margins(latitude=latitude, longitude=longitude)["verdict"] == "fail").to_numpy()

    for result, kind in ((contours.build(station, progress=False), "coordination_zone"), (limits, "protected_area")):
        area = next(feature.geometry for feature in result.features if feature.kind == kind)
        outside = ~shapely.intersects_xy(area, longitude[fails], latitude[fails])
        measured = f"{outside.sum()} of {fails.sum()}, {outside.mean():.3%}"
        what = f"Failing places outside {name}'s {kind.replace('_', ' ')}"
        yield Row(what, measured, "≤ 0.1 %", bool(outside.mean() <= 0.001))
    ratio = np.count_nonzero(grid.values < power_dbm) / (len(near) * fails.mean())
    yield Row("That protected area against the area that fails", f"{ratio:.2f} ×", "≤ 1.6 ×", bool(ratio <= 1.6))
