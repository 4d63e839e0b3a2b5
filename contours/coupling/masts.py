"""The highest e.i.r.p. of one transmitter on a set of paths."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from contours.coupling.limits import Background, Coupling
from contours.coupling.transmitter import Budget, Transmitter
from propagation.arrays import Floats
from propagation.interface import Paths, PropagationModel


class Mast(NamedTuple):
    """The transmitter at one height, with what others have already used up of each of its budgets."""

    transmitter: Transmitter
    budgets: Sequence[Budget]
    backgrounds: Sequence[Background | None] = ()


def limits_dbm(
    coupling: Coupling,
    mast: Mast,
    read: Callable[[PropagationModel], Paths],
    azimuth_deg: float,
    horizon_deg: float,
    *,
    on_grid: bool = True,
) -> Floats:
    """The highest e.i.r.p. on each of the paths that `read` gives for a model."""
    margins_db = []
    for frequency_ghz in dict.fromkeys(budget.frequency_ghz for budget in mast.budgets):
        chosen = [index for index, budget in enumerate(mast.budgets) if budget.frequency_ghz == frequency_ghz]
        found = coupling.margins(
            read(coupling.model(mast.transmitter, frequency_ghz)),
            azimuth_deg,
            horizon_deg,
            [mast.budgets[index] for index in chosen],
            backgrounds=[mast.backgrounds[index] for index in chosen] if mast.backgrounds else (),
            on_grid=on_grid,
        )
        margins_db.append(found.margin_db)
    return mast.transmitter.eirp_dbm + np.min(margins_db, axis=0)
