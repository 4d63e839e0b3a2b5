"""The radial contour of any method that has a margin for each place: out to the farthest failing point of each radial.

Loss is not monotonic in distance, so every point is tested.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from contours.core.caution import Caution
from contours.core.tables import Columns, azimuth_ranges, rounded
from contours.engine.dish import Dish
from contours.engine.radials import LossField, RadialFan
from contours.methods.account import horizon_cut_short, horizon_warnings
from propagation.arrays import Floats

_DISAGREEMENT = 0.1  # neighbours whose distances differ by this share, and by two loss steps, get a radial between


class Reach(NamedTuple):
    """How far one radial fails at one power. `cut_by` is "limit", "terrain" or nothing."""

    distance_km: float
    searched_km: float
    cut_by: str


@dataclass(frozen=True)
class RadialEnd:
    """What the search found on one azimuth. The budget is that of the farthest failing point, else of the nearest."""

    azimuth_deg: float
    distance_km: float
    searched_km: float
    cut_by: str
    reach_km: float  # no terrain could make a farther point fail
    horizon_deg: float
    station_gain_dbi: float
    required_loss_db: float
    time_percent: float
    mechanism: str
    failing_km: Floats
    horizon_cut_short: bool = False
    at_lower_powers: tuple[Reach, ...] = ()


def failing(radials: RadialFan, field: LossField, margin_db: Floats) -> NDArray[np.bool_]:
    return (margin_db < 0) & (radials.search.include_sea | ~field.at_sea)


def reaches_of(radials: RadialFan, fails: NDArray[np.bool_], counts: NDArray[np.intp], reach_km: Floats) -> list[Reach]:
    """`fails` has a row for each radial, of `counts` points. It may run past `reach_km`, for a higher power's sake."""
    step_km, wanted_km = radials.search.loss_step_m / 1000, radials.whole_steps_km(reach_km)
    counts = np.minimum(counts, np.rint(wanted_km / step_km).astype(np.intp))
    fails, searched_km = fails & (np.arange(fails.shape[1]) < counts[:, np.newaxis]), counts * step_km
    steps = np.where(fails.any(axis=1), fails.shape[1] - fails[:, ::-1].argmax(axis=1), 0)
    cut_by = np.where(wanted_km > searched_km + 1e-6, "terrain", np.where(reach_km > searched_km + 1e-6, "limit", ""))
    return list(map(Reach, np.round(steps * step_km, 6).tolist(), searched_km.tolist(), cut_by.tolist()))


def reach_of(radials: RadialFan, fails: NDArray[np.bool_], reach_km: float) -> Reach:
    return reaches_of(radials, fails[np.newaxis], np.array([len(fails)]), np.array([reach_km]))[0]


def search_around(radials: RadialFan, search_azimuths: Callable[[Floats], list[RadialEnd]]) -> list[RadialEnd]:
    """Every azimuth of the study, and as many rounds as it asks for of radials between neighbours that disagree."""
    search, ends = radials.search, search_azimuths(radials.azimuths_deg)
    for _ in range(search.refine):
        azimuths_deg, here_km = column_of(ends, "azimuth_deg"), column_of(ends, "distance_km")
        next_km = np.roll(here_km, -1)
        tolerance_km = np.maximum(_DISAGREEMENT * np.maximum(here_km, next_km), 2.001 * search.loss_step_m / 1000)
        between_deg = (azimuths_deg + np.append(azimuths_deg[1:], 360)) / 2
        if not (disagree := np.abs(here_km - next_km) > tolerance_km).any():
            break
        ends = sorted(ends + search_azimuths(between_deg[disagree]), key=lambda end: end.azimuth_deg)
    return ends


def column_of(ends: Sequence[RadialEnd | Reach], name: str) -> np.ndarray:
    return np.array([getattr(end, name) for end in ends])


def cut_short(how: str, azimuths_deg: Floats, flagged: NDArray[np.bool_], cure: str = "") -> Caution:
    where = azimuth_ranges(azimuths_deg, flagged)
    return Caution(
        "cut_short",
        f"The search was cut short {how} on {where}. Points beyond may fail too, so the zone may be too small there.",
        cure,
        f"The search was cut short {how} on {azimuth_ranges(azimuths_deg, flagged, 'bearings')}. Transmitters farther "
        "out may also disturb the station, so the zone may be too small there.",
    )


def search_warnings(dish: Dish, ends: list[RadialEnd]) -> list[Caution]:
    azimuths_deg, cut_by, told = column_of(ends, "azimuth_deg"), column_of(ends, "cut_by"), []
    if (flagged := cut_by == "limit").any():
        limit = f"at {dish.study.search.limit_km:g} km"
        told.append(cut_short(limit, azimuths_deg, flagged, "Raise --max-distance, or leave it out."))
    if (flagged := cut_by == "terrain").any():
        told.append(cut_short("by the edge of the terrain", azimuths_deg, flagged))
    if (flagged := column_of(ends, "horizon_cut_short") & (cut_by != "terrain")).any():
        told.append(horizon_cut_short(f" on {azimuth_ranges(azimuths_deg, flagged)}"))
    return told + horizon_warnings(dish, is_cut_told=any(end.horizon_cut_short for end in ends))


def azimuth_table(dish: Dish, ends: list[RadialEnd]) -> Columns:
    azimuths_deg, distances_km = column_of(ends, "azimuth_deg"), column_of(ends, "distance_km")
    return {
        "azimuth_deg": rounded(azimuths_deg, 9),
        "distance_km": rounded(distances_km, 6),
        **{name: rounded(values, 7) for name, values in dish.origin.towards(azimuths_deg, distances_km).items()},
        "horizon_deg": rounded(column_of(ends, "horizon_deg"), 4),
        "station_gain_dbi": rounded(column_of(ends, "station_gain_dbi"), 3),
        "required_loss_db": rounded(column_of(ends, "required_loss_db"), 3),
        "time_percent": [float(f"{end.time_percent:.6g}") for end in ends],
        "mechanism": [end.mechanism for end in ends],
        "truncated": [bool(end.cut_by) for end in ends],
        "searched_km": rounded(column_of(ends, "searched_km"), 6),
    }
