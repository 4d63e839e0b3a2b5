"""Refusals that every model makes in its own name."""

from typing import Protocol

import numpy as np

from propagation.arrays import Floats
from propagation.errors import PropagationError
from propagation.link import Link, require_within


class _Abilities(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def short_name(self) -> str: ...

    @property
    def frequency_range_ghz(self) -> tuple[float, float]: ...

    @property
    def reads_ground_cover(self) -> bool: ...

    @property
    def reads_terminal_clutter(self) -> bool: ...


def require_supported(model: _Abilities, link: Link) -> None:
    require_within("The frequency", link.frequency_ghz, *model.frequency_range_ghz, " GHz", model.short_name)
    if (link.transmitter_clutter or link.receiver_clutter) and not model.reads_terminal_clutter:
        raise PropagationError(
            f"{model.name} has no clutter at the terminals (ha and dk). Leave it out, or use p452-17 or p452-16."
        )


def require_cover_read(model: _Abilities, cover_m: Floats) -> None:
    if not model.reads_ground_cover and cover_m.any():
        raise PropagationError(f"{model.name} has no ground cover along the path. Leave it out, or use p452-18.")


def finite(loss_db: Floats, model: str) -> Floats:
    """NaN compares as "not below the required loss", so it must never reach a method."""
    if not np.isfinite(loss_db.sum()):
        raise PropagationError(f"{model} gave no finite loss for a path. Check its distances and antenna heights.")
    return loss_db
