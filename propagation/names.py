"""The keys by which a study chooses its model. Importing them does not load Numba."""

from typing import Literal, NamedTuple, get_args

ModelKey = Literal["p452-18", "p452-17", "p452-16", "p2001"]

MODEL_KEYS: tuple[ModelKey, ...] = get_args(ModelKey)
DEFAULT_MODEL: ModelKey = "p452-18"


class Traits(NamedTuple):
    """What a model takes and promises that others do not."""

    takes_ground_cover: bool = True
    takes_terminal_clutter: bool = False
    takes_readings: bool = False  # of its own maps, in place of N0, the pressure and the temperature
    has_least_loss: bool = True  # a proven bound, which no terrain goes below


_OLDER_EDITION = Traits(takes_ground_cover=False, takes_terminal_clutter=True)
_TRAITS: dict[str | None, Traits] = {
    "p452-17": _OLDER_EDITION,
    "p452-16": _OLDER_EDITION,
    "p2001": Traits(takes_ground_cover=False, takes_readings=True, has_least_loss=False),
}


def traits_of(key: str | None) -> Traits:
    return _TRAITS.get(key, Traits())
