"""How far from a station a place can fail, whatever the terrain."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from contours.engine.antennas import TransmitAntenna
from contours.engine.convolution import loss_at_db
from contours.engine.coupling import ELEVATIONS_DEG, Coupling
from contours.engine.transmitter import Budget, Transmitter, highest_elevation_deg
from contours.study.sections import MAX_RANGE_KM
from propagation.arrays import Floats
from propagation.interface import PropagationModel
from stations.fixed_antennas import FixedAntenna

_GRID_KM = np.append(np.arange(1, 100) / 10, np.arange(10, MAX_RANGE_KM + 1))
_PEAK_SLACK_DB = 1.0  # for a peak between the elevations that are tried
_FINE_SLACK_DB = 0.05


class Reach(NamedTuple):
    """For each azimuth: how far a place can fail, and the station's highest gain up to the elevation `top_deg`."""

    reach_km: Floats
    top_deg: Floats
    station_gain_dbi: Floats


def reach_of_loss_km(model: PropagationModel, percents: Floats, required_db: Floats) -> Floats:
    """Past which no terrain gives a loss under any of a row's `required_db`; infinite if that is past every limit."""
    least_db = loss_at_db(model, partial(model.least_loss_db, _GRID_KM), percents)
    beyond_db = np.minimum.accumulate(least_db[::-1])[::-1].T
    first_safe = [np.searchsorted(least, needed) for least, needed in zip(beyond_db, required_db.T, strict=True)]
    return np.append(_GRID_KM, np.inf)[np.max(first_safe, axis=0)]


def highest_gain_dbi(antenna: TransmitAntenna) -> float:
    """Towards any path."""
    if isinstance(antenna, FixedAntenna):
        elevations_deg = np.append(np.linspace(-90, highest_elevation_deg(antenna), 9001), antenna.tilt_deg)
        return float(antenna.max_gain_dbi(None, elevations_deg).max()) + _FINE_SLACK_DB
    return float(antenna.max_gain_dbi(None, ELEVATIONS_DEG[::4]).max()) + _PEAK_SLACK_DB


def adding_db(budgets: Sequence[Budget], budget: Budget) -> float:
    """By how much the parts that share a criterion with this one could together exceed the strongest of them."""
    return float(10 * np.log10(sum(each.criterion == budget.criterion for each in budgets)))


def reach_km(coupling: Coupling, transmitter: Transmitter, station_gains_dbi: Floats, more_db: float = 0.0) -> Floats:
    """For each of the station's highest gains: past which no terrain can make a place fail, `more_db` stronger."""
    budgets, reaches_km = coupling.budgets(transmitter), [np.zeros(len(station_gains_dbi))]
    for budget in budgets:
        gains_dbi = highest_gain_dbi(budget.antenna) + station_gains_dbi * budget.criterion.takes_station_gain
        own_db = max(more_db, 0.0) if budget.is_fixed else more_db
        required_db = gains_dbi + own_db + adding_db(budgets, budget) - coupling.spare_db(budget)
        model = coupling.model(budget.frequency_ghz)
        percent = np.array([min(budget.criterion.time_percent, model.max_time_percent)])
        reaches_km.append(reach_of_loss_km(model, percent, required_db[:, np.newaxis]))
    return np.max(reaches_km, axis=0)


def reach_over(
    coupling: Coupling, transmitter: Transmitter, azimuths_deg: Floats, horizons_deg: Floats, more_db: float = 0.0
) -> Reach:
    """On each azimuth. A mast on the horizon is seen above it, by less the farther away it is."""
    pointing = coupling.receiver.pointing
    highest_dbi = pointing.highest_gains_dbi if coupling.receiver.at_arrival else pointing.peak_gains_dbi
    least_km = reach_km(coupling, transmitter, highest_dbi(azimuths_deg, horizons_deg), more_db)
    above_deg = np.degrees(transmitter.height_m / 1000 / np.minimum(least_km, MAX_RANGE_KM))
    top_deg = np.minimum(90, horizons_deg + above_deg)
    gains_dbi = highest_dbi(azimuths_deg, top_deg)
    return Reach(np.maximum(least_km, reach_km(coupling, transmitter, gains_dbi, more_db)), top_deg, gains_dbi)
