"""The errors that this package raises."""


class FetchError(ValueError):
    """A file could not be fetched, or is not what it should be. The message names the cause."""


class CacheError(OSError):
    """The cache cannot take a file, usually because its disk is full. That is no fault of the input."""
