"""`contour loss-map`: the loss, or the margin, on a grid round a station."""

import math
from typing import Any, Literal

import numpy as np
from pydantic import Field

from contours.commands.prepare import StationSource, study_of
from contours.commands.start import one_dish, start
from contours.core.caution import Caution, not_used
from contours.core.display import Line
from contours.core.errors import InputError
from contours.core.features import Grid, cell_centres
from contours.core.progress import reporting
from contours.core.tables import rounded
from contours.engine.climate import one_place_warnings
from contours.engine.dish import Dish
from contours.engine.grid import StationGrid
from contours.engine.joint_grid import cells_for, lowest_limits
from contours.methods.account import dish_summary, horizon_warnings, station_feature, station_lines
from contours.methods.table import method_of
from contours.results.findings import Findings
from contours.results.loss_map import LOSS_MAPS, colours_of
from contours.results.record import dish_record
from contours.study.base import Section, validated
from contours.study.limits import DEFAULT_RESOLUTION_M
from contours.study.model import Study
from contours.study.provenance import with_notes
from contours.study.sections import SearchSettings
from data_fetch.progress import Progress
from propagation.profile import MIN_POINTS, Radial

MAX_PIXELS_ACROSS = 5000
DEFAULT_RADIUS_KM = 50.0
_DEFAULT_PIXELS_ACROSS = 1000
_ROWS_AT_ONCE = 200
_GAP = Caution("terrain_ends", "The terrain ends inside the map. Pixels beyond its edge have no value.")


class LossMapSettings(Section):
    quantity: Literal["loss", "margin"] = "loss"
    time_percent: float = Field(50.0, ge=0, le=100)
    resolution_m: float | None = Field(None, ge=2, le=10_000)
    transmitter_height_m: float | None = Field(None, gt=0, le=10_000)


def _at_resolution(study: Study, resolution_m: float | None) -> Study:
    """The study with a tested point for each pixel and, unless it has its own step, a radial for each on the rim."""
    search = study.search
    radius_m = (search.max_distance_km or DEFAULT_RADIUS_KM) * 1000
    wanted_m = resolution_m or max(2 * radius_m / _DEFAULT_PIXELS_ACROSS, min(search.loss_step_m, radius_m / 100), 2.0)
    if 2 * radius_m / wanted_m > MAX_PIXELS_ACROSS:
        raise InputError(
            f"Pixels of {wanted_m:g} m out to {radius_m / 1000:g} km are over the limit of {MAX_PIXELS_ACROSS} across. "
            "Give a larger --resolution or a shorter --max-distance."
        )
    changes = {
        "max_distance_km": radius_m / 1000,
        "loss_step_m": wanted_m,
        "profile_step_m": wanted_m / max(MIN_POINTS, math.ceil(wanted_m / search.profile_step_m)),
    }
    if search.azimuth_step_deg == SearchSettings().azimuth_step_deg:
        changes["azimuth_step_deg"] = 1 / math.ceil(math.radians(radius_m / wanted_m))
    replaced = [
        key
        for key in ("loss_step_m", "profile_step_m")
        if getattr(search, key) not in (changes[key], getattr(SearchSettings(), key))
    ]
    notes = [
        Caution("not_used", f"search.{key} is {changes[key]:g} m here, to fit the pixels.", "See --resolution.")
        for key in replaced
    ]
    if search.refine:
        notes.append(not_used("search.refine", "a map has a radial for each pixel on its rim"))
    return with_notes(Study.create(study, search=changes | {"refine": 0}), notes)


def _gridded(dish: Dish, field_db: np.ndarray, quantity: str) -> Grid:
    """Each pixel takes the nearest tested point of the nearest radial: loss is too ragged to interpolate."""
    search, (radials, points) = dish.study.search, field_db.shape
    step_km = search.loss_step_m / 1000
    bounds, across = dish.ground.bounds((points + 0.5) * step_km), 2 * points + 1
    centres, values = cell_centres(bounds, across, across), np.empty((across, across), np.float32)
    for first in range(0, across, _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        bearing = dish.origin.bearing_of(latitude=centres["latitudes"][rows], longitude=centres["longitudes"][rows])
        radial = np.rint(bearing["azimuth_deg"] / search.azimuth_step_deg).astype(int) % radials
        point = np.maximum(np.rint(bearing["distance_km"] / step_km).astype(int) - 1, 0)
        values[rows] = np.where(point < points, field_db[radial, np.minimum(point, points - 1)], np.nan)
    return Grid(values, bounds, quantity, "dB")


def _losses(dish: Dish, time_percent: float, height_m: float, points: int) -> tuple[Grid, list[Caution]]:
    search, azimuths_deg = dish.study.search, dish.radials.azimuths_deg
    model = dish.models.model(dish.study.frequency_ghz, height_m)
    field_db = np.full((len(azimuths_deg), points), np.nan, np.float32)

    def fill(index: int, radial: Radial) -> None:
        values_db = dish.radials.field(model, radial).paths.loss_db(time_percent)[:, 0]
        field_db[index, : len(values_db)] = values_db

    lengths_km = np.full(len(azimuths_deg), points * search.loss_step_m / 1000)
    dish.radials.map(azimuths_deg, lengths_km, fill, "Computing the loss", allow_short=search.stop_at_terrain_edge)
    warnings = [_GAP] * bool(np.isnan(field_db).any())
    warnings += one_place_warnings(dish.models.climate.readings, time_percent=time_percent)
    return _gridded(dish, field_db, "loss"), warnings


def _margins(dish: Dish, side_m: float, radius_km: float) -> tuple[Grid, list[Caution]]:
    """The grid of `limits`, less the transmitter's own power."""
    scenario = method_of(dish.study).scenario(dish)
    eirp_dbm, cells = dish.coupling.transmitter.eirp_dbm, cells_for([(dish, radius_km)], side_m, 1)
    (limits_dbm,), _ = lowest_limits([StationGrid(dish, [None])], cells, side_m, [eirp_dbm])
    warnings = [_GAP] * bool(np.isnan(limits_dbm[cells.inside]).any()) + horizon_warnings(dish) + scenario.warnings()
    return Grid(limits_dbm - np.float32(eirp_dbm), cells.bounds, "margin", "dB"), warnings


def _mapped(study: Study, settings: LossMapSettings) -> Findings:
    is_margin = settings.quantity == "margin"
    if is_margin and settings.model_fields_set & {"time_percent", "transmitter_height_m"}:
        raise InputError(
            "A margin map covers every time percentage, for the study's base station. Leave those two out."
        )
    if is_margin:
        side_m = settings.resolution_m or DEFAULT_RESOLUTION_M
        radius_km = study.search.max_distance_km or DEFAULT_RADIUS_KM
        dish = start(Study.create(study, max_distance_km=radius_km), "loss-map --margin")
    else:
        dish = start(_at_resolution(study, settings.resolution_m), "loss-map")
        side_m = dish.study.search.loss_step_m
        radius_km = math.floor(dish.study.search.limit_km * 1000 / side_m + 1e-9) * side_m / 1000
    height_m = settings.transmitter_height_m or method_of(dish.study).transmitter_height_m(dish.study)
    summary: dict[str, Any] = {"quantity": settings.quantity, "transmitter_height_m": height_m, "radius_km": radius_km}
    if is_margin:
        (grid, warnings), label = _margins(dish, side_m, radius_km), "Margin (dB)"
    else:
        grid, warnings = _losses(dish, settings.time_percent, height_m, round(1000 * radius_km / side_m))
        label, summary["time_percent"] = (
            f"Loss not exceeded for {settings.time_percent:g} % (dB)",
            settings.time_percent,
        )
    if np.isnan(grid.values).all():
        raise dish.ground.terrain.missing_error(np.arange(360.0), np.full(360, radius_km))
    low_db, high_db = rounded([float(np.nanmin(grid.values)), float(np.nanmax(grid.values))], 2)
    model = f"{dish.models.kind.name}, {dish.study.frequency_ghz:g} GHz"
    held = "with the lowest margin of the places tested in it" if is_margin else "with the loss at its centre"
    about = dish_summary(dish)
    if not is_margin:  # it is the model's own loss
        about.pop("model_margin_db", None)
    return Findings(
        kind=LOSS_MAPS[settings.quantity],
        title=f"{settings.quantity.capitalize()} round {dish.name}",
        summary=about | summary | {"resolution_m": side_m, "min_db": low_db, "max_db": high_db},
        lines=(
            *station_lines(dish),
            Line("Model", f"{model}, from a transmitter {height_m:g} m above the surface"),
            Line("Grid", f"{side_m:g} m pixels out to {radius_km:g} km, each {held}"),
            Line(label, f"{low_db:g} to {high_db:g}"),
        ),
        grid=grid,
        _colours=colours_of(grid, label),
        features=(station_feature(dish),),
        **dish_record(dish, warnings, radius_km),
    )


def loss_map(
    source: StationSource = None,
    /,
    *,
    quantity: Literal["loss", "margin"] | None = None,
    time_percent: float | None = None,
    resolution_m: float | None = None,
    transmitter_height_m: float | None = None,
    progress: bool | Progress = True,
    **settings: Any,
) -> Findings:
    """Map the loss round a station, or the margin, out to `max_distance_km` or 50 km.

    A pixel holds the loss at its centre, or the lowest margin of the places tested in it, as in `limits`.

    Parameters
    ----------
    source : str, path, Station or Study, optional
        A station or its name, a study file or a study. With none, give `latitude`, `longitude` and `height_m`.
    quantity : {"loss", "margin"}, default "loss"
        What to map, in dB.
    time_percent : float, default 50
        The loss is under the mapped value for this percentage of the time.
    resolution_m : float, optional
        The side of a pixel, in metres.
    transmitter_height_m : float, optional
        Above the ground. The default is the study's.
    progress : bool or callable, default True
        True for bars on stderr, False for silence, or a function of (label, done, total).
    **settings
        Any setting of `build`.

    Returns
    -------
    Findings
        With a `grid` and a ``map()``.

    Examples
    --------
    >>> import contours
    >>> found = contours.loss_map(contours.demo_study(), max_distance_km=3, resolution_m=200, progress=False)
    >>> found.grid.values.ndim
    2
    """
    given = {"quantity": quantity, "time_percent": time_percent, "resolution_m": resolution_m}
    given |= {"transmitter_height_m": transmitter_height_m}
    chosen = validated(LossMapSettings, {key: value for key, value in given.items() if value is not None})
    with reporting(progress):
        return _mapped(one_dish(study_of(source, settings)), chosen)
