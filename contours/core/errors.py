"""The error that this package raises for bad input, and those of the packages under it."""

from data_fetch.errors import FetchError
from propagation.errors import PropagationError
from stations.errors import StationError
from terrain.errors import TerrainError


class InputError(ValueError):
    """Bad input. The message names the cause and the cure.

    Catch `BAD_INPUT` to include the errors of terrain, propagation and the catalogue.

    Examples
    --------
    >>> import contours
    >>> try:
    ...     contours.Study.create("Robledo", frequency_ghz=26000)
    ... except contours.BAD_INPUT as error:
    ...     print(error)
    The frequency is 26000 GHz. Is it in MHz? Give it in GHz, above 0.
    """


BAD_INPUT = (InputError, FetchError, PropagationError, StationError, TerrainError)
