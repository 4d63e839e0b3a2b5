"""The public names that live in the packages below."""

from stations import Station, all_stations, find_station
from terrain.sharing import SharedTerrain

__all__ = ["SharedTerrain", "Station", "all_stations", "find_station"]
