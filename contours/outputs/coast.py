"""The coastline, by which a reader can place a map that has no station and no terrain."""

import numpy as np
import shapely
from contourpy import contour_generator

from contours.core.features import Bounds, Feature
from data_fetch.cells import Cell
from terrain.landmask import PIXELS_PER_DEGREE, sea_in

_SAMPLES = 500
_MARGIN = 0.08  # of the longer side


def _is_sea(latitudes: np.ndarray, longitudes: np.ndarray) -> np.ndarray:
    """A row for each latitude and a column for each longitude."""
    souths, ups = np.divmod(np.floor(latitudes * PIXELS_PER_DEGREE).astype(int), PIXELS_PER_DEGREE)
    wests, columns = np.divmod(np.floor(longitudes * PIXELS_PER_DEGREE).astype(int), PIXELS_PER_DEGREE)

    def block(south: int, west: int) -> np.ndarray:
        south_first = sea_in(Cell(south, (west + 180) % 360 - 180))[::-1]
        return south_first[np.ix_(ups[souths == south], columns[wests == west])]

    return np.block(
        [[block(south, west) for west in np.unique(wests).tolist()] for south in np.unique(souths).tolist()]
    )


def coast_round(bounds: Bounds) -> tuple[Feature, ...]:
    """One feature, or none if there is no coast in or near the box."""
    west, south, east, north = bounds
    margin_deg = _MARGIN * max(east - west, north - south)
    latitudes = np.linspace(max(south - margin_deg, -89), min(north + margin_deg, 89), _SAMPLES)
    longitudes = np.linspace(west - margin_deg, east + margin_deg, _SAMPLES)
    sea = _is_sea(latitudes, longitudes)
    if sea.all() or not sea.any():
        return ()
    lines = contour_generator(longitudes, latitudes, sea, line_type="Separate").lines(0.5)
    coast = shapely.simplify(shapely.MultiLineString(list(lines)), (longitudes[1] - longitudes[0]) / 2)
    return (Feature("coast", coast),)
