"""Where two outlines round a station differ, and the failing places that each leaves out."""

from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from contours.core import geometry
from contours.core.errors import InputError
from contours.core.tables import Columns, rounded
from contours.engine.dish import Dish
from contours.methods.table import method_of
from propagation.arrays import Floats

_ON_THE_EDGE_KM = 0.005  # a zone's corners are its farthest failing places, and files round them
_ALIKE_KM, _ALIKE_SHARE = 0.1, 0.02


def reach_km(plane: BaseGeometry, azimuths_deg: Floats) -> Floats:
    """How far a zone reaches on each azimuth; 0 where it has nothing."""
    coordinates, ring = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(plane)), return_index=True)
    is_edge = ring[1:] == ring[:-1]
    starts, ends, found = coordinates[:-1][is_edge], coordinates[1:][is_edge], []
    for east, north in geometry.plane_xy(azimuths_deg, 1.0):
        # A ray that grazes the tip of a spike, as those of the zone's own radials do, still meets it.
        first, second = (np.round(points @ [north, -east], 4) for points in (starts, ends))
        crosses = (first * second <= 0) & (first != second)
        share = (first[crosses] / (first[crosses] - second[crosses]))[:, np.newaxis]
        found.append(((starts[crosses] + share * (ends[crosses] - starts[crosses])) @ [east, north]).max(initial=0.0))
    return np.array(found)


def differences_by_azimuth(a: BaseGeometry, b: BaseGeometry, azimuths_deg: Floats) -> Columns:
    a_km, b_km = reach_km(a, azimuths_deg), reach_km(b, azimuths_deg)
    distances = {"distance_a_km": a_km, "distance_b_km": b_km, "difference_km": b_km - a_km}
    return {"azimuth_deg": rounded(azimuths_deg, 6)} | {name: rounded(km, 3) for name, km in distances.items()}


def differing_sectors(differences: Columns) -> list[dict[str, Any]]:
    """The runs of azimuths on which one zone is notably the longer, the largest difference first."""
    azimuths_deg, a_km, b_km, more_km = map(np.array, differences.values())
    side = np.sign(more_km) * (np.abs(more_km) > np.maximum(_ALIKE_KM, _ALIKE_SHARE * np.maximum(a_km, b_km)))
    changes = np.flatnonzero(side != np.roll(side, 1))
    order = np.roll(np.arange(len(side)), -changes[0] if changes.size else 0)  # a sector may cross north
    sectors = []
    for dish in np.split(order, np.flatnonzero(np.diff(side[order])) + 1):
        if side[worst := dish[np.abs(more_km[dish]).argmax()]]:
            sectors.append(
                {
                    "from_deg": float(azimuths_deg[dish[0]]),
                    "to_deg": float(azimuths_deg[dish[-1]]),
                    "longer": "B" if side[worst] > 0 else "A",
                    "largest_difference_km": float(abs(more_km[worst])),
                    "at_deg": float(azimuths_deg[worst]),
                }
            )
    return sorted(sectors, key=lambda sector: -sector["largest_difference_km"])


class FailingPlaces(NamedTuple):
    """Each stands for `area_km2` of ground. The search `was_cut_short` if some may lie beyond it."""

    azimuth_deg: Floats
    distance_km: Floats
    area_km2: Floats
    was_cut_short: bool

    def outside(self, plane: BaseGeometry) -> np.ndarray:
        x, y = geometry.plane_xy(self.azimuth_deg, self.distance_km).T
        shapely.prepare(grown := plane.buffer(_ON_THE_EDGE_KM))
        return ~shapely.intersects_xy(grown, x, y)


def failing_places(dish: Dish) -> FailingPlaces:
    """On the study's radials and halfway between them, so that its own zone is tested where it was not fitted."""
    method, own_deg = method_of(dish.study), dish.radials.azimuths_deg
    azimuths_deg = np.sort(np.append(own_deg, geometry.sector_edges_deg(own_deg)[1:]))
    if dish.site_test:
        raise InputError(f"Under the method {dish.study.method} the sum of many calls fails, and no one place does.")
    ends = method.search(dish, azimuths_deg)
    step_km = dish.study.search.loss_step_m / 1000
    steps = [
        np.concatenate(
            [np.empty(0), *(np.arange(near + 1, far + 1) for near, far in np.floor(end.failing_km / step_km))]
        )
        for end in ends
    ]
    owner, distances_km = np.repeat(np.arange(len(ends)), list(map(len, steps))), np.concatenate(steps) * step_km
    widths_rad = np.radians(np.diff(geometry.sector_edges_deg(azimuths_deg)))
    areas_km2 = widths_rad[owner] * distances_km * step_km
    return FailingPlaces(azimuths_deg[owner], distances_km, areas_km2, any(end.cut_by for end in ends))
