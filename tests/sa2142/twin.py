"""Annex 1 by brute force: one path at a time, with the budget written out."""

import math

import numpy as np

from propagation.link import Link
from propagation.p452.model import P452
from propagation.profile import Profile
from stations.base_station import BaseStation
from terrain.options import TerrainOptions
from terrain.surface import open_terrain

POWER_DBW = 10 + 10 * math.log10(64) - 3 - 30 - 10 * math.log10(200)
GAIN_PERCENTS = np.geomspace(0.002, 100, 48)


def ground(hills, azimuth_deg, length_km):
    place = {"latitude": hills["latitude"], "longitude": hills["longitude"]}
    terrain = open_terrain(TerrainOptions(dem=[hills["dem"]]), **place, fallback_height_m=None)
    rows = terrain.profiles([azimuth_deg], [length_km])
    return np.arange(rows.point_counts[0]) * rows.step_km[0], rows.height_m[0]


def loss_db(hills, distance_km, height_m, percents, transmitter_height_m=6, frequency_ghz=26):
    """From the far end of a radial."""
    heights = {"transmitter_height_m": transmitter_height_m, "receiver_height_m": hills["height_m"]}
    link = Link(frequency_ghz=frequency_ghz, delta_n=hills["delta_n"], n0=hills["n0"], **heights)
    profile = Profile.checked(distance_km, height_m[::-1], centre_latitude=hills["latitude"])
    return P452(link).path(profile).loss_db(percents)[0]


def horizon_deg(hills, distance_km, height_m):
    radius_km = 6371 * 157 / (157 - hills["delta_n"])
    rise = (height_m[1:] - height_m[0] - hills["height_m"]) / (1000 * distance_km[1:]) - distance_km[1:] / (
        2 * radius_km
    )
    return math.degrees(math.atan(rise.max()))


def margins_db(hills, azimuth_deg, power_dbw=POWER_DBW):
    """At every 100 m."""
    distance_km, height_m = ground(hills, azimuth_deg, hills["max_distance_km"])
    far_km, far_m = ground(hills, azimuth_deg, 50)  # to the edge of the raster
    known = np.logical_and.accumulate(np.isfinite(far_m))
    station_dbi = 32 - 25 * math.log10(max(1, 5 - horizon_deg(hills, far_km[known], far_m[known])))
    gain = BaseStation().gain_distribution()
    required_db = power_dbw + np.append(gain.peak_dbi, gain.exceeded_dbi(GAIN_PERCENTS[1:])) + station_dbi + 156
    percents = np.clip(0.1 / GAIN_PERCENTS, 0.001, 50)
    ends = range(5, len(distance_km) + 1, 4)
    return np.array([(loss_db(hills, distance_km[:end], height_m[:end], percents) - required_db).min() for end in ends])
