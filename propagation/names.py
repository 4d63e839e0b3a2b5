"""The keys by which a study chooses its model. Importing them does not load Numba."""

from typing import Literal, get_args

ModelKey = Literal["p452-18", "p452-17", "p452-16", "p2001"]

MODEL_KEYS: tuple[ModelKey, ...] = get_args(ModelKey)
DEFAULT_MODEL: ModelKey = "p452-18"

# Which models take the inputs that others do not.
WIDE_RANGE_MODEL: ModelKey = "p2001"  # fourteen readings in place of N0, the pressure and the temperature
WITH_TERMINAL_CLUTTER: tuple[ModelKey, ...] = ("p452-17", "p452-16")
WITHOUT_GROUND_COVER: tuple[ModelKey, ...] = ("p452-17", "p452-16", "p2001")
