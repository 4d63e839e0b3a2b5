"""The errors that this package raises."""


class FetchError(ValueError):
    """A file could not be fetched, or is not what it should be. The message names the cause."""


class NoSuchTileError(FetchError):
    """The dataset has no tile for the cell, so asking again is of no use."""


class ServerError(FetchError):
    """A server is within reach but cannot be used, so the failure is not for want of a network."""


class CacheError(OSError):
    """The cache cannot take a file, usually because its disk is full. That is no fault of the input."""
