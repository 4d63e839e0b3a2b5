"""Places along a path, at which maps are read: Rec. ITU-R P.2001-6, Attachment H."""

from typing import NamedTuple

import numpy as np

from propagation.arrays import Floats

EARTH_RADIUS_KM = 6371.0


class Places(NamedTuple):
    latitudes: Floats
    longitudes: Floats


class GreatCircles:
    """From each transmitter towards its receiver, on a sphere."""

    def __init__(self, transmitters: Places, receivers: Places) -> None:
        self.transmitters, self.receivers = transmitters, receivers
        tx, rx = np.radians(transmitters.latitudes), np.radians(receivers.latitudes)
        east = np.radians(receivers.longitudes - transmitters.longitudes)
        self._sin, self._cos = np.sin(tx), np.cos(tx)
        bearing = np.arctan2(np.cos(rx) * np.sin(east), self._cos * np.sin(rx) - self._sin * np.cos(rx) * np.cos(east))
        self._north, self._east = np.cos(bearing), np.sin(bearing)

    def at(self, range_km: Floats) -> Places:
        """Eqs. (H.8) to (H.11)."""
        along, across = np.cos(range_km / EARTH_RADIUS_KM), np.sin(range_km / EARTH_RADIUS_KM)
        sine = np.clip(self._sin * along + self._cos * across * self._north, -1.0, 1.0)
        east = np.arctan2(across * self._east, self._cos * along - self._sin * across * self._north)
        return Places(np.degrees(np.arcsin(sine)), self.transmitters.longitudes + np.degrees(east))
