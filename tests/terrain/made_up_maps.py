"""Files in the layout of P.2001's maps, with values that are linear in latitude and longitude."""

import numpy as np

from data_fetch.itu_maps import P2001_MAPS
from stations.catalogue import find_station, p2001_readings

_BASE = p2001_readings(find_station("Robledo")) | {"DN": 40.0}


def p2001_reading(symbol, latitude, longitude):
    if symbol == "climate":
        return np.where(latitude > 41, 0, np.where(longitude < 0, 6, 4)) * 1.0
    return _BASE[symbol] * (1 + latitude / 200 + longitude % 360 / 3000)


def write_p2001_maps(folder):
    for file in P2001_MAPS.files:
        rows, columns = file.shape
        north, east = np.linspace(90, -90, rows), np.linspace(0, 360 - 1e-12, columns)
        if file.symbol == "climate":
            north, east = np.linspace(89.75, -89.75, rows), np.linspace(-179.75, 179.75, columns)
        np.savetxt(folder / file.name, p2001_reading(file.symbol, north[:, None], east), "%.12g")
    return folder
