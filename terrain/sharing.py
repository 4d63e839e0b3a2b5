"""Work that several studies of one site can share."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

Value = TypeVar("Value")

MOST_BYTES = 500_000_000
_MOST_BYTES_WITHOUT_LOSSES = 400_000_000


class SharedTerrain:
    """Keeps the last site's open tiles, profiles, horizons and losses, for the next study there.

    Results are the same as without it. It holds at most 500 MB, and drops first what has gone unused for longest. It
    does not notice terrain files that change: make a new one then.

    Parameters
    ----------
    keep_losses : bool
        Keep the loss along each radial too, and somewhat beyond the first zone's needs. That slows the first build,
        and spares later ones the sweep unless they change the heights, the frequency, the climate or the model.

    Examples
    --------
    >>> import contours
    >>> shared, study = contours.SharedTerrain(), contours.demo_study()
    >>> low, high = (contours.build(study, reuse=shared, base_station={"eirp_dbm": dbm}) for dbm in (10, 48))
    >>> low.summary["area_km2"] < high.summary["area_km2"]
    True
    """

    def __init__(self, *, keep_losses: bool = True) -> None:
        self.keep_losses = keep_losses
        self._lock = threading.Lock()
        self._site: Hashable = None
        self._opened: Any = None
        self._kept: dict[Hashable, tuple[Any, int]] = {}

    def opened(self, site: Hashable, open_sources: Callable[[], Value]) -> Value:
        with self._lock:
            if site != self._site:
                self._opened, self._kept = open_sources(), {}
                self._site = site
            return self._opened

    def profiles(self, key: Hashable, read: Callable[[], tuple[Value, int]]) -> Value:
        """What is kept under the key. Otherwise `read` gives the value, and its size in bytes."""
        with self._lock:
            kept = self._kept.pop(key, None)
        kept = kept or read()
        most_bytes = MOST_BYTES if self.keep_losses else _MOST_BYTES_WITHOUT_LOSSES
        with self._lock:
            self._kept[key] = kept
            while sum(size for _, size in self._kept.values()) > most_bytes:
                del self._kept[next(iter(self._kept))]
        return kept[0]

    def _make_room(self, key: Hashable, size_bytes: int) -> None:
        """Before something large is computed, so that the old and the new are never held together."""
        with self._lock:
            self._kept.pop(key, None)
            while self._kept and sum(size for _, size in self._kept.values()) + size_bytes > MOST_BYTES:
                del self._kept[next(iter(self._kept))]
