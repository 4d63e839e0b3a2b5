"""The keys by which a study chooses its model. Importing them does not load Numba."""

from typing import Literal, get_args

ModelKey = Literal["p452-18", "p452-17", "p452-16", "p2001"]

MODEL_KEYS: tuple[ModelKey, ...] = get_args(ModelKey)
DEFAULT_MODEL: ModelKey = "p452-18"
