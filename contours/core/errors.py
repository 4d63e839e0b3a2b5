"""The error that this package raises for bad input, and those of the packages under it."""

from data_fetch.errors import FetchError
from propagation.errors import PropagationError
from stations.errors import StationError
from terrain.errors import TerrainError


class InputError(ValueError):
    """Bad input. The message names the cause and the cure."""


BAD_INPUT = (InputError, FetchError, PropagationError, StationError, TerrainError)
