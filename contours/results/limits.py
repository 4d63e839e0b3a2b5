"""The result of `limits`, from the grids of its stations and dishes."""

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from contours.core.basis import Basis
from contours.core.caution import Caution
from contours.core.cell_areas import cells_area_km2, cells_shape
from contours.core.display import Line
from contours.core.errors import InputError
from contours.core.features import Feature, Grid
from contours.core.tables import listed
from contours.engine.dish import Dish
from contours.engine.grid import StationGrid
from contours.engine.joint_grid import cells_for, lowest_limits
from contours.methods.account import Account, horizon_warnings, joint_summary, station_features, station_lines
from contours.methods.scenario import Scenario
from contours.results.people import with_people
from contours.results.record import joint_record, site_record
from contours.results.zone import Limits
from contours.study.limits import DEFAULT_RESOLUTION_M, LimitsSettings

MAX_DISHES = 255
_CHOICES = (
    "A limit comes from the convolution of both antennas' gains with the loss over the year, which vary independently.",
    "Below the model's rarest percentage, the slope of its last decade carries on. Above its commonest, the loss "
    "stays level.",
    "The transmitter's gain is read at the angle at which the path leaves it if that is downwards, and else at 0°.",
    "A cell holds the lowest limit of the tested points in and round it, rounded down to 0.1 dB.",
)


class DishGrid(NamedTuple):
    """`licensed` is the account of any licensed sites."""

    grid: StationGrid
    scenario: Scenario
    licensed: Account | None = None
    untested: Sequence[Caution] = ()  # of its station's other bands

    @property
    def dish(self) -> Dish:
        return self.grid.dish

    def warnings(self) -> list[Caution]:
        own = [*self.untested, *self.grid.warnings, *horizon_warnings(self.dish), *self.scenario.warnings()]
        return [*self.licensed.warnings, *own] if self.licensed else own


def _licensed_parts(dishes: Sequence[DishGrid]) -> tuple[dict[str, object], list[Line], list[Caution]]:
    """What the summary, the lines and the warnings say of the licensed sites."""
    accounts = {each.dish.label: each.licensed for each in dishes if each.licensed}
    if not accounts:
        return {}, [], []
    summaries = [account.summary["licensed"] | {"station": name} for name, account in accounts.items()]
    full, first = [each.dish.label for each in dishes if each.grid.is_full], dishes[0]
    channel_ghz = first.grid.masts[0].transmitter.frequency_ghz or first.dish.study.frequency_ghz
    text, warnings = f"what the licensed sites leave at {channel_ghz:g} GHz", []
    if full:
        fact = (
            f"Nothing is left at {channel_ghz:g} GHz: the licensed sites already fill that channel at "
            f"{listed(full, 4)}. Each cell holds only the power at which a site is negligible."
        )
        warnings.append(text := Caution("channel_full", fact, "Try another --frequency."))
    summary = {"licensed": summaries, "nothing_left": bool(full), "complete": all(x["complete"] for x in summaries)}
    lines = [Line("Channel", text), *(line for account in accounts.values() for line in account.lines)]
    return summary, lines, warnings


def _require_alike(dishes: Sequence[DishGrid]) -> None:
    def described(each: DishGrid) -> list[tuple[float, float]]:
        return [(mast.height_m, mast.transmitter.bandwidth_mhz) for mast in each.grid.masts]

    if other := next((each for each in dishes if described(each) != described(dishes[0])), None):
        raise InputError(
            f"{dishes[0].dish.name} and {other.dish.name} have transmitters of different heights or bandwidths, so "
            "their limits cannot share a grid. Give the transmitter once, for all the stations."
        )


def _protected_areas(
    grids: Mapping[float, Grid], powers_dbm: Sequence[float], common: Mapping[str, object]
) -> list[Feature]:
    features = []
    for (height_m, grid), power_dbm in itertools.product(grids.items(), powers_dbm):
        flagged = grid.values < np.float32(power_dbm)
        label = ", ".join([f"{power_dbm:.4g} dBm", *[f"{height_m:g} m"] * (len(grids) > 1)])
        own = {"label": label, "eirp_dbm": round(power_dbm, 2), "transmitter_height_m": height_m}
        own["area_km2"] = round(cells_area_km2(flagged, grid.bounds), 4)
        features.append(Feature("protected_area", cells_shape(flagged, grid.bounds), {**common, **own}))
    return features


def joint_limits(stations: Sequence[Sequence[DishGrid]], settings: LimitsSettings) -> Limits:
    """`stations` holds the dishes of each."""
    dishes = [each for station in stations for each in station]
    if len(dishes) > MAX_DISHES:
        raise InputError(f"{len(dishes)} dishes are over the limit of {MAX_DISHES} for one grid. Split them by region.")
    _require_alike(dishes)
    of_licensed, lines, warnings = _licensed_parts(dishes)
    dish, scenario, masts = dishes[0].dish, dishes[0].scenario, dishes[0].grid.masts
    transmitter = dish.coupling.transmitter
    side_m = settings.resolution_m or DEFAULT_RESOLUTION_M
    powers_dbm = sorted(set(settings.powers_dbm or scenario.levels_dbm or [transmitter.eirp_dbm]), reverse=True)
    cells = cells_for([(each.dish, each.grid.radius_km(powers_dbm[0])) for each in dishes], side_m, len(masts))
    values, setter = lowest_limits([each.grid for each in dishes], cells, side_m, powers_dbm)
    if np.isnan(values).all():
        raise dish.ground.terrain.missing_error(np.arange(360.0), cells.lengths_km(dish.origin))
    grids = {
        mast.height_m: Grid(band, cells.bounds, "max_eirp", "dBm") for mast, band in zip(masts, values, strict=True)
    }

    name, radius_km = (
        listed((station[0].dish.name for station in stations), 4),
        max(radius for _, radius in cells.circles),
    )
    gaps = np.isnan(values[0]) & cells.inside
    if gap_km2 := round(cells_area_km2(gaps, cells.bounds), 4):
        fact = (
            f"Terrain is missing on the paths from {gap_km2:,.1f} km² of the grid. Those cells have no limit, which "
            "does not show that they are safe."
        )
        warnings.insert(0, Caution("terrain_ends", fact))
    records = [
        site_record(
            [(each.dish, each.warnings()) for each in station],
            radius_km,
        )
        for station in stations
    ]
    record = joint_record([station[0].dish.name for station in stations], records, warnings)
    model = dish.models.kind
    record["_basis"] = Basis(record["_basis"].citations, (*_CHOICES, *model.choices))
    of_dish = joint_summary([each.dish for each in dishes]) | {"station": name}
    common = {
        **{key: value for key, value in of_dish.items() if key != "bands_ghz"},
        "provisional": record["provisional"],
    }
    areas = _protected_areas(grids, powers_dbm, common | {"truncated": any(each.grid.warnings for each in dishes)})
    about = [dict(area.properties) for area in areas]
    criteria = "; ".join(
        f"{each.dish.label}: {criterion.level_dbw:g} {criterion.unit} for {criterion.time_percent:g} %"
        for each in dishes
        for criterion in each.dish.coupling.receiver.criteria
    )
    found = Limits(
        title=f"Power limits round {name}",
        summary={
            **of_dish,
            "protected_area_km2": about[0]["area_km2"],
            "eirp_dbm": about[0]["eirp_dbm"],
            "protected_areas": [
                {key: each[key] for key in ("eirp_dbm", "transmitter_height_m", "area_km2")} for each in about
            ],
            "stations": [each.dish.label for each in dishes],
            "criterion": criteria,
            "bandwidth_mhz": transmitter.bandwidth_mhz,
            "heights_m": list(grids),
            "resolution_m": side_m,
            "radius_km": radius_km,
            "no_terrain_km2": gap_km2,
            **of_licensed,
        },
        lines=(
            *(
                Line(f"Protected at {each['label']}", f"{each['area_km2']:,.1f} km² have a lower limit")
                for each in about
            ),
            *lines,
            Line(
                "Limits",
                f"e.i.r.p. in dBm over {transmitter.bandwidth_mhz:g} MHz, from {np.nanmin(values):.1f} to "
                f"{np.nanmax(values):.1f}",
            ),
            Line(
                "Grid",
                f"{side_m:g} m cells out to {radius_km:g} km, each with the lowest limit found in it, by {model.name}",
            ),
            *(
                (*station_lines(dish), *scenario.lines()[1:])
                if len(dishes) == 1
                else (*dict.fromkeys(station_lines(each.dish)[0] for each in dishes), Line("Criteria", criteria))
            ),
        ),
        features=(
            *station_features(each.dish for each in dishes),
            *areas,
            *(
                [Feature("no_terrain", cells_shape(gaps, cells.bounds), common | {"area_km2": gap_km2})]
                if gap_km2
                else ()
            ),
        ),
        relief=dish.ground.relief(float(cells.lengths_km(dish.origin).max())),
        grids=grids,
        grid=next(iter(grids.values())),
        limiting=setter,
        **record,
    )
    return with_people(found, grids)
