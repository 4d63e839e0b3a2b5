"""How often interference exceeds a level, by simulation. It uses no gain distribution, so it can test them.

The base station's terminal is drawn at random. Time and the dish's pointing are integrated for each draw, which is what
makes 0.001 % quick: a plain simulation would need ten million draws to see a hundred events.
"""

import numpy as np

from contours.core.statistics import Z_95, Estimate
from contours.engine.convolution import loss_at_db
from contours.engine.coupling import Coupling, Links
from contours.engine.receiver import Criterion
from contours.engine.transmitter import Budget, leaving_elevations_deg
from propagation.arrays import Floats
from propagation.interface import Paths, PropagationModel
from stations.fixed_antennas import FixedAntenna

_TIME_SLICES = 2000
_RAREST_PERCENT = 1e-6
_FADING_STEP_PERCENT = 5.0
_GAIN_STEP_DB = 0.02


def loss_over_time(model: PropagationModel, paths: Paths, cells: int) -> tuple[Floats, Floats]:
    """Each path's loss in slices of the year, and the percentage of time in each slice.

    Below the model's range, its last decade's slope is carried on. Above it, the loss stays as it is at the end.
    """
    fading = np.arange(50.0 + _FADING_STEP_PERCENT, model.max_time_percent, _FADING_STEP_PERCENT)
    edges = np.append(np.geomspace(_RAREST_PERCENT, 50.0, cells - len(fading)), fading)
    centres = np.append(np.sqrt(edges[:-1] * edges[1:]), edges[-1])
    return loss_at_db(model, paths.loss_db, centres), np.diff(edges, append=100)


def estimate(percent_by_draw: Floats, worst_percent: float) -> Estimate:
    """`worst_percent` is the most that a draw could give: three in N such draws may have been missed by chance."""
    mean, count = float(percent_by_draw.mean()), len(percent_by_draw)
    spread = Z_95 * float(percent_by_draw.std(ddof=1)) / count**0.5
    return Estimate(mean, max(0.0, mean - spread), min(100.0, mean + max(spread, 3 * worst_percent / count)))


def single_exceedance(
    loss_db: Floats,
    slice_percent: Floats,
    spare_db: float,
    drawn_gain_dbi: Floats,
    peak_gain_dbi: float,
    station_gain_dbi: Floats,
    station_time: Floats,
) -> Estimate:
    """The time for which Gt + Gr − loss is over `spare_db`, which is I + Lc − Pt."""
    order = np.argsort(loss_db)
    sorted_db, time_below = loss_db[order], np.append(0, np.cumsum(slice_percent[order]))
    steps = np.round((station_gain_dbi - station_gain_dbi.max()) / _GAIN_STEP_DB)
    held_steps, which = np.unique(steps, return_inverse=True)
    held_dbi, held_share = station_gain_dbi.max() + held_steps * _GAIN_STEP_DB, np.bincount(which, station_time)
    peak_gain_dbi = max(peak_gain_dbi, drawn_gain_dbi.max())
    grid_dbi = peak_gain_dbi - np.arange(0, peak_gain_dbi - drawn_gain_dbi.min() + _GAIN_STEP_DB, _GAIN_STEP_DB)[::-1]
    percent = np.zeros(len(grid_dbi))
    for gain_dbi, share in zip(held_dbi, held_share / held_share.sum(), strict=True):
        if grid_dbi[-1] + gain_dbi - spare_db > sorted_db[0]:
            percent += share * time_below[np.searchsorted(sorted_db, grid_dbi + gain_dbi - spare_db)]
    return estimate(np.interp(drawn_gain_dbi, grid_dbi, percent), percent[-1])


def exceedance_of(
    coupling: Coupling, link: Links, trials: int, seed: int, more_db: float = 0.0
) -> tuple[Estimate, Criterion]:
    """For a single link whose channel is `more_db` stronger, under the criterion that has spent most of its time."""
    found = []
    for budget in coupling.budgets(link.transmitter):
        stays = budget.is_fixed and link.transmitter.carrier
        spare_db = coupling.spare_db(budget) - (0.0 if stays else more_db)
        found.append((_of_budget(coupling, link, budget, spare_db, trials, seed), budget.criterion))
    return max(found, key=lambda pair: pair[0].percent / pair[1].time_percent)


def _of_budget(coupling: Coupling, link: Links, budget: Budget, spare_db: float, trials: int, seed: int) -> Estimate:
    rng, path, pointing = np.random.default_rng(seed), link.paths[budget.frequency_ghz], coupling.receiver.pointing
    leaving_deg = leaving_elevations_deg(path, budget.antenna)[0]
    towards_deg = (path.receiver_horizon_deg if link.towards_deg is None else link.towards_deg)[0]
    station_dbi, station_time = np.zeros(1), np.ones(1)
    if budget.criterion.takes_station_gain:
        station_dbi, station_time = pointing.sampled_gains_dbi(link.azimuth_deg[0], towards_deg, rng, trials)
    loss_db, slice_percent = loss_over_time(coupling.model(budget.frequency_ghz), path, _TIME_SLICES)
    drawn_dbi = budget.antenna.draw_gains_dbi(rng, trials, None, leaving_deg)
    if pointing.is_drawn:  # the far end is then a victim, whose gain is constant
        steady = drawn_dbi[:1], np.ones(1)
        return single_exceedance(loss_db[0], slice_percent, spare_db, station_dbi, station_dbi.max(), *steady)
    peak_dbi = float(budget.antenna.max_gain_dbi(None, leaving_deg))
    found = single_exceedance(loss_db[0], slice_percent, spare_db, drawn_dbi, peak_dbi, station_dbi, station_time)
    is_exact = isinstance(budget.antenna, FixedAntenna)
    return Estimate(*[found.percent] * 3) if is_exact else found  # where nothing is drawn, chance has no part
