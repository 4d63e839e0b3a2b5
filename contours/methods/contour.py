"""The zone of any method that has a margin for each place: out to the farthest failing point of each radial.

Loss is not monotonic in distance, so every point is tested.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from contours.core import geometry
from contours.core.display import Chart, Line
from contours.core.features import Feature
from contours.core.tables import Columns, azimuth_ranges, rounded
from contours.engine.dish import Dish
from contours.engine.radials import LossField, RadialFan
from contours.results.record import dish_summary, horizon_warnings, station_feature, station_lines
from contours.results.zone_parts import ZoneParts
from propagation.arrays import Floats
from propagation.names import WIDE_RANGE_MODEL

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
    grows_looking_down: bool = False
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
        azimuths_deg, here_km = _column(ends, "azimuth_deg"), _column(ends, "distance_km")
        next_km = np.roll(here_km, -1)
        tolerance_km = np.maximum(_DISAGREEMENT * np.maximum(here_km, next_km), 2.001 * search.loss_step_m / 1000)
        between_deg = (azimuths_deg + np.append(azimuths_deg[1:], 360)) / 2
        if not (disagree := np.abs(here_km - next_km) > tolerance_km).any():
            break
        ends = sorted(ends + search_azimuths(between_deg[disagree]), key=lambda end: end.azimuth_deg)
    return ends


def _column(ends: Sequence[RadialEnd | Reach], name: str) -> np.ndarray:
    return np.array([getattr(end, name) for end in ends])


def search_warnings(dish: Dish, ends: list[RadialEnd], *, with_look_down: bool = True) -> list[str]:
    azimuths_deg, cut_by = _column(ends, "azimuth_deg"), _column(ends, "cut_by")
    messages = {
        f"The search was cut short at {dish.study.search.limit_km:g} km on {{}}. Points beyond may fail too, so "
        "the zone may be too small there. Raise --max-distance, or leave it out.": cut_by == "limit",
        "The search was cut short by the edge of the terrain on {}. Points beyond may fail too, so the zone may be too "
        "small there.": cut_by == "terrain",
        "The terrain ends before the search for the horizon does on {}. Higher ground beyond would raise the station's "
        "gain. Add terrain, or a measured horizon.": _column(ends, "horizon_cut_short") & (cut_by != "terrain"),
        "On {}, a base station on high ground looks down on the station with more gain than SA.2142 assumes, and could "
        "fail beyond the contour. `contour check` uses each path's own angle.": _column(ends, "grows_looking_down")
        & with_look_down,
    }
    told = [text.format(azimuth_ranges(azimuths_deg, flagged)) for text, flagged in messages.items() if flagged.any()]
    if dish.study.model == WIDE_RANGE_MODEL and not dish.study.search.max_distance_km:
        span = " to ".join(dict.fromkeys(f"{pick(_column(ends, 'searched_km')):.0f}" for pick in (min, max)))
        told.append(
            f"The radials end at {span} km, where a clear path would pass. "
            "P.2001 can give less loss than that, in ducts or between peaks. --max-distance searches all the way to it."
        )
    return told + horizon_warnings(dish, is_cut_told=any(end.horizon_cut_short for end in ends))


def azimuth_table(dish: Dish, ends: list[RadialEnd]) -> Columns:
    azimuths_deg, distances_km = _column(ends, "azimuth_deg"), _column(ends, "distance_km")
    return {
        "azimuth_deg": rounded(azimuths_deg, 9),
        "distance_km": rounded(distances_km, 6),
        **{name: rounded(values, 7) for name, values in dish.origin.towards(azimuths_deg, distances_km).items()},
        "horizon_deg": rounded(_column(ends, "horizon_deg"), 4),
        "station_gain_dbi": rounded(_column(ends, "station_gain_dbi"), 3),
        "required_loss_db": rounded(_column(ends, "required_loss_db"), 3),
        "time_percent": [float(f"{end.time_percent:.6g}") for end in ends],
        "mechanism": [end.mechanism for end in ends],
        "truncated": [bool(end.cut_by) for end in ends],
        "searched_km": rounded(_column(ends, "searched_km"), 6),
    }


def _zone_feature(
    dish: Dish, azimuths_deg: Floats, ends: Sequence[RadialEnd | Reach], eirp_dbm: float | None
) -> Feature:
    distances_km = _column(ends, "distance_km")
    zone = dish.origin.to_degrees(geometry.outline(azimuths_deg, distances_km))
    properties = {
        **dish_summary(dish),
        **({} if eirp_dbm is None else {"label": f"{eirp_dbm:g} dBm", "eirp_dbm": eirp_dbm}),
        "provisional": dish.is_provisional,
        "truncated": any(end.cut_by for end in ends),
        "max_distance_km": float(distances_km.max()),
        # Over the even steps only: added radials crowd where the zone is ragged.
        "median_distance_km": rounded(np.median(distances_km[np.isin(azimuths_deg, dish.radials.azimuths_deg)]), 3),
        "area_km2": round(geometry.area_km2(zone), 4),
    }
    return Feature("coordination_zone", zone, properties)


def contour_parts(
    dish: Dish,
    ends: list[RadialEnd],
    *,
    lines: Sequence[Line],
    warnings: Sequence[str],
    charts: Callable[[RadialEnd], tuple[Chart, ...]],
    levels_dbm: Sequence[float] = (),
    gain_symbol: str = "Gr",
) -> ZoneParts:
    """`levels_dbm` fall from the e.i.r.p. of `ends`. `charts` is given the longest radial."""
    azimuths_deg, distances_km = _column(ends, "azimuth_deg"), _column(ends, "distance_km")
    farthest = ends[int(distances_km.argmax())]

    lower = {dbm: [end.at_lower_powers[rank] for end in ends] for rank, dbm in enumerate(levels_dbm[1:])}
    zone = _zone_feature(dish, azimuths_deg, ends, max(levels_dbm, default=None))
    inner_zones = [_zone_feature(dish, azimuths_deg, found, dbm) for dbm, found in lower.items()]
    failing_area = dish.origin.to_degrees(geometry.cells(azimuths_deg, [end.failing_km for end in ends]))
    exceedance = geometry.finished(geometry.polygons_of(failing_area.intersection(zone.geometry)))

    truncated = sum(bool(end.cut_by) for end in ends)
    size = {key: zone.properties[key] for key in ("max_distance_km", "median_distance_km", "area_km2")}
    exceedance_km2 = round(geometry.area_km2(exceedance), 4)
    features = [station_feature(dish), zone, *inner_zones]
    if not exceedance.is_empty:
        common = {key: value for key, value in zone.properties.items() if key not in size}
        features.append(Feature("exceedance", exceedance, common | {"area_km2": exceedance_km2}))
    inner_columns = {
        f"distance_km_at_{dbm:g}_dbm": rounded(_column(found, "distance_km"), 6) for dbm, found in lower.items()
    }

    gains_dbi, required_db = _column(ends, "station_gain_dbi"), _column(ends, "required_loss_db")
    shown = (
        *station_lines(dish),
        *lines,
        Line("Gain to the horizon", f"{gain_symbol} = {gains_dbi.min():.1f} to {gains_dbi.max():.1f} dBi"),
        Line("Required loss", f"Pt + Gt + Gr − I − Lc = {required_db.min():.1f} to {required_db.max():.1f} dB"),
        Line(
            "Largest distance",
            f"{farthest.distance_km:g} km at azimuth {farthest.azimuth_deg:g}° ({farthest.mechanism})",
        ),
        Line("Median distance", f"{size['median_distance_km']:g} km"),
        Line("Area", f"{size['area_km2']:,.1f} km², of which the criterion fails on {exceedance_km2:,.1f} km²"),
        *(
            Line(
                f"At {z.properties['label']}",
                "{area_km2:,.1f} km², out to {max_distance_km:g} km".format(**z.properties),
            )
            for z in inner_zones
        ),
    )
    return ZoneParts(
        dish=dish,
        title=f"Coordination zone of {dish.name}",
        summary=dish_summary(dish) | size | {"exceedance_area_km2": exceedance_km2, "truncated_radials": truncated},
        lines=shown,
        features=tuple(features),
        tables={"azimuths": {**azimuth_table(dish, ends), **inner_columns}},
        charts=lambda: charts(farthest),
        warnings=[*search_warnings(dish, ends), *warnings],
        reach_km=farthest.distance_km,
        range_km=_column(ends, "searched_km").max(),
    )
