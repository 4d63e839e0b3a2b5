"""`contour verify` for a grid of limits: places drawn at random, and computed one path at a time.

Few places fail, so the cells are sampled in strata and each place is weighted by the area that it stands for.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from contours.core.cell_areas import row_areas_km2
from contours.core.display import Line
from contours.core.errors import InputError
from contours.core.features import Grid
from contours.core.tables import rounded
from contours.engine.blocks import Block, read_blocks
from contours.engine.grid import StationGrid
from contours.engine.places import Places, unlisted
from contours.engine.soundings import limits_of
from contours.inputs.sites import PlannedSite
from contours.methods.exceedance import exceedance_of
from contours.results.findings import Findings, Kind
from contours.results.zone import Limits
from propagation.arrays import Floats

DEFAULT_PLACES = 8000
MAX_PLACES = 200_000
_NEAR_DB = 15.0
_EXCESS_DB = 0.5
_SHARES = (0.35, 0.35, 0.3)  # of the places: in the protected area, near it in place or in limit, and elsewhere
_SIMULATED = 12
_DRAWS = 100_000


def _strata(grid: Grid, power_dbm: float) -> list[NDArray[np.bool_]]:
    protected, padded = grid.values < power_dbm, np.pad(grid.values < power_dbm, 1)
    beside = padded[:-2, 1:-1] | padded[2:, 1:-1] | padded[1:-1, :-2] | padded[1:-1, 2:]
    near = ~protected & ((grid.values < power_dbm + _NEAR_DB) | (beside & ~np.isnan(grid.values)))
    return [protected, near, ~(protected | near | np.isnan(grid.values))]


def _drawn(grid: Grid, power_dbm: float, count: int, seed: int) -> tuple[Floats, Floats, Floats]:
    """The latitude, the longitude and the km² of each place."""
    rng, (west, south, east, north), shape = np.random.default_rng(seed), grid.bounds, grid.values.shape
    parts, areas_km2 = [], row_areas_km2(grid.bounds, shape)
    for flagged, share in zip(_strata(grid, power_dbm), _SHARES, strict=True):
        if len(cells := np.flatnonzero(flagged)):
            row, column = np.divmod(rng.choice(cells, size := math.ceil(share * count)), shape[1])
            latitude = north - (row + rng.random(size)) * (north - south) / shape[0]
            longitude = west + (column + rng.random(size)) * (east - west) / shape[1]
            parts.append([latitude, (longitude + 180) % 360 - 180, areas_km2[row] * len(cells) / size])
    latitudes, longitudes, weights_km2 = np.hstack(parts)
    return latitudes, longitudes, weights_km2


def _blocks(grid: StationGrid, latitudes: Floats, longitudes: Floats) -> list[Block]:
    """For the first mast, each on its own path and with its own horizon."""
    transmitter, height_m = grid.masts[0]
    rows = [
        PlannedSite(number, "", latitude, longitude, height_m, frequency_ghz=transmitter.frequency_ghz)
        for number, (latitude, longitude) in enumerate(zip(latitudes.tolist(), longitudes.tolist(), strict=True))
    ]
    places = Places(grid.dish.radials, unlisted(rows))
    return read_blocks(grid.coupling, places, places.rows_at(np.array(places.sound, np.intp)))


def exact_limits_dbm(grid: StationGrid, latitudes: Floats, longitudes: Floats) -> Floats:
    """NaN where there is no path."""
    found_dbm = np.full(len(latitudes), np.nan)
    for block in _blocks(grid, latitudes, longitudes):
        found_dbm[block.sites] = limits_of(grid.coupling, block.links, grid.licences)
    return found_dbm


def _exceedance_ratio(grid: StationGrid, latitude: float, longitude: float, limit_dbm: float) -> float:
    """With the transmitter at its limit: how often the worst criterion is broken, over how often it may be."""
    (block,) = _blocks(grid, np.array([latitude]), np.array([longitude]))
    more_db = limit_dbm - block.links.transmitter.eirp_dbm
    found, criterion = exceedance_of(grid.coupling, block.links, _DRAWS, grid.dish.study.seed, more_db)
    return found.percent / criterion.time_percent


def verify_limits(limits: Limits, dishes: Sequence[StationGrid], count: int | None) -> Findings:
    if (count := count or DEFAULT_PLACES) > MAX_PLACES:
        raise InputError(f"{count} places are over the limit of {MAX_PLACES}. Give fewer --trials.")
    grid, power_dbm = limits.grid, limits.summary["eirp_dbm"]
    latitudes, longitudes, weights_km2 = _drawn(grid, power_dbm, count, dishes[0].dish.study.seed)
    each_dbm = np.array([exact_limits_dbm(dish, latitudes, longitudes) for dish in dishes])
    exact_dbm, held_dbm = each_dbm.min(axis=0), grid.at(latitude=latitudes, longitude=longitudes)
    fails, is_known = exact_dbm < power_dbm, ~np.isnan(exact_dbm)
    missed, too_high = fails & (held_dbm >= power_dbm), held_dbm > exact_dbm + _EXCESS_DB
    failing_km2, protected_km2 = float(weights_km2[fails].sum()), limits.summary["protected_area_km2"]
    figures = {
        "places": int(is_known.sum()),
        "failing_area_km2": round(failing_km2, 2),
        "protected_area_km2": protected_km2,
        "failing_outside_percent": rounded(100 * weights_km2[missed].sum() / failing_km2, 3) if failing_km2 else 0.0,
        "protected_over_failing": rounded(protected_km2 / failing_km2, 3) if failing_km2 else None,
        "too_high_percent": rounded(100 * weights_km2[too_high].sum() / weights_km2[is_known].sum(), 3),
    }
    lines = [
        Line("Places", f"{figures['places']} drawn at random, of which {fails.sum()} fail at {power_dbm:.4g} dBm"),
        Line(
            "Failing, but outside",
            f"{figures['failing_outside_percent']:g} % of the failing area ({missed.sum()} places)",
        ),
        Line("Protected area", f"{protected_km2:,.1f} km², against {failing_km2:,.1f} km² that fail"),
        Line("Limit too high", f"by over {_EXCESS_DB:g} dB on {figures['too_high_percent']:g} % of the grid"),
    ]
    if not any(dish.licences for dish in dishes):
        chosen = np.flatnonzero(is_known)[:: max(1, int(is_known.sum()) // _SIMULATED)][:_SIMULATED]
        ratios = [
            _exceedance_ratio(dishes[int(each_dbm[:, i].argmin())], latitudes[i], longitudes[i], exact_dbm[i])
            for i in chosen
        ]
        figures["median_exceedance_ratio"] = rounded(float(np.median(ratios)), 3)
        text = (
            f"at {len(ratios)} of those limits the level is exceeded {np.median(ratios):.2f} times as often as allowed"
        )
        lines.append(Line("Simulation", f"{text} (the median; from {min(ratios):.2g} to {max(ratios):.2g})"))
    columns = {"latitude": (latitudes, 7), "longitude": (longitudes, 7), "area_km2": (weights_km2, 6)}
    columns |= {"grid_limit_dbm": (held_dbm, 1), "exact_limit_dbm": (exact_dbm, 2)}
    return Findings(
        kind=Kind("verify_limits"),
        study=limits.study,
        title=f"Test of the power limits round {limits.summary['station']}",
        summary={"station": limits.summary["station"], "eirp_dbm": power_dbm, **figures},
        lines=tuple(lines),
        warnings=limits.warnings,
        provisional=limits.provisional,
        tables={"verify_limits": {name: rounded(*values) for name, values in columns.items()}},
    )
