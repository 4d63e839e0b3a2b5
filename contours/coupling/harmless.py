"""The sites that no terrain could make matter to a station, alone or to its sum."""

import math
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from contours.core.errors import BAD_INPUT
from contours.coupling.convolution import loss_at_db
from contours.coupling.limits import PlaceRules
from contours.coupling.places import Places
from contours.inputs.sites import PlannedSite
from contours.study.sections import MAX_RANGE_KM
from propagation.arrays import Floats

SHARE_OF_SUM = 0.005  # the most that all of them together may hide, which is 0.02 dB
_LEAST_MARGIN_DB = 3.0
_POWER_STEP_DB, _HEIGHT_STEP_M = 2.0, 50.0  # rows are rounded up to these, so that few need a budget of their own
_RING_STEP_DEG, _RAISED_DEG, _SLACK_DB = 0.5, 1.0, 1.0
_GRID_KM = np.append(0.001, np.arange(1.0, MAX_RANGE_KM + 1))


class Bounds(NamedTuple):
    """The least margin and limit of each site, however it is aimed and whatever the terrain. NaN if none is known."""

    margins_db: Floats
    limits_dbm: Floats

    @classmethod
    def unknown(cls, count: int) -> "Bounds":
        return cls(*np.full((2, count), np.nan))


def _station_gains_dbi(rules: PlaceRules, azimuths_deg: Floats) -> Floats:
    """The highest towards the horizon, or a little above it, within a degree of each azimuth."""
    receiver, ring_deg = rules.coupling.receiver, np.arange(0, 360, _RING_STEP_DEG)
    horizon_deg = receiver.horizon.elevations_deg(ring_deg)
    ring_dbi = np.max([receiver.pointing.peak_gains_dbi(ring_deg, horizon_deg + up) for up in (0, _RAISED_DEG)], axis=0)
    if receiver.at_arrival:  # a path may then arrive at any angle
        ring_dbi = np.maximum(ring_dbi, receiver.pointing.highest_gains_dbi(ring_deg, np.full(len(ring_deg), 90.0)))
    if rules.takes_gain_all_round:
        return np.full(len(azimuths_deg), ring_dbi.max())
    near_dbi = np.max([np.roll(ring_dbi, steps) for steps in range(-2, 3)], axis=0)
    return near_dbi[np.rint(np.nan_to_num(azimuths_deg) / _RING_STEP_DEG).astype(int) % len(ring_deg)]


def _alike(rows: Sequence[PlannedSite]) -> dict[tuple[float | None, ...], list[int]]:
    """The rows that have a mast and a channel, under the figures of a site that is at least as high and as strong."""
    alike: dict[tuple[float | None, ...], list[int]] = defaultdict(list)
    rounded_up = cache(lambda value, step: None if value is None else math.ceil(value / step) * step)
    for index, row in enumerate(rows):
        if not row.error and row.height_amsl_m is None:
            alike[
                rounded_up(row.height_m, _HEIGHT_STEP_M),
                rounded_up(row.power_dbm, _POWER_STEP_DB),
                rounded_up(row.eirp_dbm, _POWER_STEP_DB),
                row.power_bandwidth_mhz,
                row.frequency_ghz,
                row.bandwidth_mhz,
            ].append(index)
    return alike


def bounds_of(rules: PlaceRules, places: Places) -> Bounds:
    coupling, (margins_db, limits_dbm) = rules.coupling, Bounds.unknown(len(places.rows))
    gains_dbi = _station_gains_dbi(rules, places.azimuth_deg)
    step = np.maximum(np.searchsorted(_GRID_KM, places.distance_km, side="right") - 1, 0)

    @cache
    def least_db(frequency_ghz: float, height_m: float, percent: float) -> Floats:
        model = coupling.models.model(frequency_ghz, height_m)
        percents = np.array([min(percent, model.max_time_percent)])
        found_db = loss_at_db(model, partial(model.least_loss_db, _GRID_KM), percents)[:, 0]
        return np.minimum.accumulate(found_db[::-1])[::-1]

    for key, indices in _alike(places.rows).items():
        with suppress(*BAD_INPUT):  # such a row is judged in full, which says what is wrong with it
            transmitter = rules.planned(PlannedSite(0, "", 0.0, 0.0, *key), 0.0)  # type: ignore[arg-type]
            for budget in transmitter.budgets(coupling.receiver):
                both_dbi = budget.antenna.peak_gain_dbi + gains_dbi[indices] * budget.criterion.takes_station_gain
                loss_db = least_db(budget.frequency_ghz, transmitter.height_m, budget.criterion.time_percent)[
                    step[indices]
                ]
                own_db = coupling.spare_db(budget) + loss_db - both_dbi - _SLACK_DB - rules.stricter_db
                margins_db[indices] = np.fmin(margins_db[indices], own_db)
            limits_dbm[indices] = margins_db[indices] + transmitter.eirp_dbm
    return Bounds(margins_db, limits_dbm)


def harmless(margins_db: Floats, sum_over_level: float = 1.0) -> NDArray[np.bool_]:
    """The weakest, for as long as their bounds add up to a negligible share of the level or a higher sum."""
    order = np.argsort(-margins_db, kind="stable")
    is_harmless = np.zeros(len(order), bool)
    is_harmless[order] = np.cumsum(10 ** (-margins_db[order] / 10)) <= SHARE_OF_SUM * max(1.0, sum_over_level)
    return is_harmless & (margins_db >= _LEAST_MARGIN_DB)
