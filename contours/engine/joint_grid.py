"""The lowest limit of several stations and dishes, on one grid."""

from collections.abc import Sequence
from typing import cast

import numpy as np
from numpy.typing import NDArray

from contours.core.errors import InputError
from contours.engine.cells import Cells, Circle
from contours.engine.dish import Dish
from contours.engine.grid import StationGrid, require_feasible, sampling
from contours.study.sections import MAX_RANGE_KM

_DECIMALS = 1


def cells_for(radii_km: Sequence[tuple[Dish, float]], side_m: float, masts: int) -> Cells:
    """The grid that covers a circle round each dish. One that is too large is refused before any work."""
    cells = Cells.covering([Circle(dish.origin, radius_km) for dish, radius_km in radii_km], side_m, masts)
    for dish, _ in radii_km:
        if (longest_km := (lengths_km := cells.lengths_km(dish.origin)).max()) > MAX_RANGE_KM:
            raise InputError(
                f"The grid reaches {longest_km:,.0f} km from {dish.name}, over the limit of {MAX_RANGE_KM:g} km. Split "
                f"the stations by region."
            )
        require_feasible(sampling(dish.study.search, side_m), lengths_km, masts)
    return cells


def lowest_limits(
    dishes: Sequence[StationGrid], cells: Cells, side_m: float, powers_dbm: Sequence[float]
) -> tuple[NDArray[np.float32], NDArray[np.uint8] | None]:
    """The limits, NaN where any is unknown; and if there are several dishes, the number of the one that sets each."""
    lowest = dishes[0].limits_dbm(cells, side_m, powers_dbm)
    setter = np.ones(lowest.shape, np.uint8) if len(dishes) > 1 else None
    for number, each in enumerate(dishes[1:], start=2):
        own = each.limits_dbm(cells, side_m, powers_dbm)
        own[np.isposinf(own)] = -np.inf
        np.copyto(cast(NDArray[np.uint8], setter), number, where=own < lowest)
        np.minimum(lowest, own, out=lowest)
    is_unknown = np.isinf(lowest) | ~cells.inside
    lowest *= 10**_DECIMALS
    np.floor(lowest, out=lowest)
    lowest /= 10**_DECIMALS
    lowest[is_unknown] = np.nan
    if setter is not None:
        setter[is_unknown] = 0
    return lowest, setter
