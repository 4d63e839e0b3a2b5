"""How often interference exceeds a level, by simulation. It uses no gain distribution, so it can test them.

The base station's terminal is drawn at random. Time and the dish's pointing are integrated for each draw, which is what
makes 0.001 % quick: a plain simulation would need ten million draws to see a hundred events.
"""

import numpy as np

from contours.core.statistics import Z_95, Estimate
from contours.coupling.convolution import loss_at_db
from propagation.arrays import Floats
from propagation.interface import Paths, PropagationModel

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


def sum_exceedance(
    coupling: Floats, slice_percent: Floats, drawn_gain: Floats, peak_gain: Floats, steady: Floats
) -> Estimate:
    """The time for which several sources together exceed the level. Gains and couplings are power ratios.

    `coupling[source, slice]` is what a source delivers at 0 dBi over the level; `drawn_gain[draw, source]` is its gain;
    `steady[slice]` is what all the others add. Every path has its good and bad hours together, the cautious case.
    """
    blocks = np.array_split(drawn_gain, max(1, len(drawn_gain) // 5000))
    percent = np.concatenate([(block @ coupling + steady > 1) @ slice_percent for block in blocks])
    return estimate(percent, float((peak_gain @ coupling + steady > 1) @ slice_percent))
