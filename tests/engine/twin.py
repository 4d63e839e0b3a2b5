"""The limit of a 5G base station beside a space research dish: one path at a time, with everything written out."""

import math

import numpy as np
from pyproj import Geod
from scipy.optimize import brentq

from propagation.link import Link
from propagation.p452.model import P452
from propagation.profile import Profile
from stations.base_station import BaseStation
from stations.base_station_settings import BaseStationSettings
from tests.sa2142.twin import POWER_DBW, ground, horizon_deg

EIRP_DBM = 10 + 10 * math.log10(64) - 3 + 5 + 10 * math.log10(64)
_EDGES = np.append(0, np.geomspace(1e-7, 100, 3000))
PERCENTS, SHARES = (_EDGES[1:] + _EDGES[:-1]) / 2, np.diff(_EDGES) / 100


def year_of_loss_db(path):
    """Below 0.001 % the slope of the last decade carries on, and above 50 % the loss stays at its median."""
    rarest_db, decade_db = path.loss_db([0.001, 0.01])[0]
    loss_db = path.loss_db(np.clip(PERCENTS, 0.001, 50))[0]
    return loss_db + (decade_db - rarest_db) * np.minimum(np.log10(PERCENTS / 0.001), 0)


def limit_dbm(hills, latitude, longitude, height_m=6.0, azimuth_deg=None, tilt_deg=-10.0):
    bearing_deg, back_deg, metres = Geod(ellps="WGS84").inv(hills["longitude"], hills["latitude"], longitude, latitude)
    distance_km, ground_m = ground(hills, bearing_deg % 360, metres / 1000)
    heights = {"transmitter_height_m": height_m, "receiver_height_m": hills["height_m"]}
    model = P452(Link(frequency_ghz=26, delta_n=hills["delta_n"], n0=hills["n0"], **heights))
    path = model.path(Profile.checked(distance_km, ground_m[::-1], centre_latitude=hills["latitude"]))

    far_km, far_m = ground(hills, bearing_deg % 360, 50)
    known = np.logical_and.accumulate(np.isfinite(far_m))
    skyline_deg = horizon_deg(hills, far_km[known], far_m[known])
    mast_deg = horizon_deg(hills, distance_km[[0, -1]], ground_m[[0, -1]] + [0, height_m])
    off_axis_deg = max(5, skyline_deg + 1) - max(skyline_deg, mast_deg)
    station_dbi = 32 - 25 * math.log10(max(1, abs(off_axis_deg)))

    offset_deg = 0.0 if azimuth_deg is None else (back_deg - azimuth_deg + 180) % 360 - 180
    station = BaseStation(BaseStationSettings(tilt_deg=tilt_deg, height_m=height_m))
    gains_dbi, shares = station.gain_distribution(offset_deg, min(0.0, float(path.transmitter_horizon_deg[0]))).pmf()
    above, loss_db = np.append(np.cumsum(shares[::-1])[::-1], 0), year_of_loss_db(path)

    def exceeded_percent(coupling_db):
        return 100 * SHARES @ above[np.searchsorted(gains_dbi, coupling_db + loss_db)]

    coupling_db = brentq(lambda x: exceeded_percent(x) - 0.001, -400, 0, xtol=1e-3)
    return EIRP_DBM + (-156 - POWER_DBW - station_dbi - coupling_db)
