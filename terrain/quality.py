"""Notices where the land mask and the layers of heights tell different stories, and would give a believable map."""

from collections.abc import Callable, Sequence

import numpy as np

from data_fetch.cells import Cell
from terrain import landmask, zones
from terrain.errors import TerrainError
from terrain.messages import MOST_NAMED, listed
from terrain.runs import by_cell

_SOUNDING_PIXELS = 5  # the sea is sounded in squares this wide that have no land
_MIN_SOUNDINGS = 5
_ESTUARY_PIXELS = 30
_MIN_OVERLAP = 10
_LAYER_OFFSET_M = 25.0  # more than trees, roofs and survey error put between two sound layers
_DRY_GROUND_M = 2.0


class QualityLog:
    def __init__(self) -> None:
        self._unsurveyed_sea: set[Cell] = set()
        self._zero_inland: set[Cell] = set()
        self._coasts: set[Cell] = set()

    def note(self, latitudes: np.ndarray, longitudes: np.ndarray, heights_m: np.ndarray, zone: np.ndarray) -> None:
        """Take in points as they were read, before the sea was levelled."""
        for cells, points in (
            (self._unsurveyed_sea, (zone == zones.SEA) & np.isnan(heights_m)),
            (self._zero_inland, (zone == zones.INLAND) & (heights_m == 0)),
            (self._coasts, (zone == zones.COASTAL_LAND) & (heights_m > zones.SEA_LEVEL_TOLERANCE_M)),
        ):
            cells.update([cell for cell, _ in by_cell(latitudes[points], longitudes[points])])

    def include(self, other: "QualityLog") -> None:
        self._unsurveyed_sea.update(other._unsurveyed_sea)
        self._zero_inland.update(other._zero_inland)
        self._coasts.update(other._coasts)

    def require_level_sea(self, ground_m: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> None:
        """``ground_m`` gives the heights in the user's own layers, by latitude and longitude."""
        if names := _named(self._coasts, lambda cell: _sea_is_raised(cell, ground_m)):
            raise TerrainError(
                f"Your terrain puts the open sea in {names} above sea level, so it would count as land. Use heights "
                "above the geoid, not the ellipsoid, or mark the sea with zone_polygons."
            )

    def warnings(self) -> list[str]:
        messages = []
        if names := _named(self._unsurveyed_sea, landmask.has_land):
            messages.append(
                f"Sea with no heights in {names} is known only from a 1 km mask, which misses small islands."
            )
        if names := _named(self._zero_inland, _is_far_inland):
            messages.append(
                f"Ground far inland in {names} is at exactly 0 m. If 0 means no data, set the file's nodata."
            )
        return messages


def layer_warnings(layers: Sequence[tuple[str, np.ndarray]]) -> list[str]:
    """Compares each layer with the next that overlaps it. They come as names and heights at the same points."""
    messages = []
    for rank, (name, heights_m) in enumerate(layers, start=1):
        for other, other_m in layers[rank:]:
            both = ~np.isnan(heights_m + other_m) & (other_m > _DRY_GROUND_M)
            if both.sum() < _MIN_OVERLAP:
                continue
            offset_m = np.median(heights_m[both] - other_m[both])
            if (heights_m[both] == 0).mean() > 0.25:
                messages.append(
                    f"Near the station, {name} is at 0 m where {other} has higher ground, and it wins. If it holds "
                    'heights above the ground, give it mode = "add". If 0 means no data, set the file\'s nodata.'
                )
            elif abs(offset_m) > _LAYER_OFFSET_M:
                messages.append(
                    f"Near the station, {name} lies {abs(offset_m):.0f} m {'above' if offset_m > 0 else 'below'} "
                    f"{other}, which makes a false cliff where they meet. Check that both are in the unit stated, and "
                    "above sea level rather than the ellipsoid or the ground."
                )
            break
    return messages


def _named(cells: set[Cell], is_doubtful: Callable[[Cell], bool]) -> str:
    return listed((cell.name for cell in cells.copy() if is_doubtful(cell)), MOST_NAMED)


def _is_far_inland(cell: Cell) -> bool:
    """Beyond the fjords and estuaries that the mask calls land."""
    return not landmask.sea_around(cell, _ESTUARY_PIXELS, _ESTUARY_PIXELS).any()


def _sea_is_raised(cell: Cell, ground_m: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> bool:
    side = landmask.PIXELS_PER_DEGREE // _SOUNDING_PIXELS
    squares = landmask.sea_in(cell).reshape(side, _SOUNDING_PIXELS, side, _SOUNDING_PIXELS)
    rows, columns = np.nonzero(squares.all(axis=(1, 3)))
    heights_m = ground_m(cell.south + 1 - (rows + 0.5) / side, cell.west + (columns + 0.5) / side)
    heights_m = heights_m[~np.isnan(heights_m)]
    return heights_m.size >= _MIN_SOUNDINGS and (heights_m > zones.SEA_LEVEL_TOLERANCE_M).mean() > 0.25
