"""Zones and margins on real terrain, against single paths with the budget written out."""

import json
import math

import numpy as np
import pytest
from pyproj import Geod

import contours
from contours.commands.start import start
from contours.core.geometry import runs_km
from contours.engine.margins import headroom_of
from contours.methods.general.zone import links_of, search_azimuths, zone_model
from contours.methods.table import METHODS
from propagation.link import Link
from propagation.p452.model import P452
from propagation.p2109 import entry_loss_db
from propagation.profile import Profile
from stations.base_station import BaseStation
from stations.fixed_antennas import Sector
from tests.general.studies import SMOOTH, build, checked, limit
from tests.sa2142.twin import ground

GHZ, AZIMUTHS = 3.8, (0, 120, 240)
NOISE_DBW = 10 * math.log10(1.380649e-23 * 100 * 1e6)
DISH = {"frequency_ghz": GHZ, "azimuth_step_deg": 120, "station.diameter_m": 9, "antenna.pattern": "s465"}
DISH |= {"pointing": {"azimuth_deg": 120, "elevation_deg": 12}}
CRITERIA = {"criteria": [limit(i_over_n_db=-10), limit(0.005, i_over_n_db=-1.3)], "receiver.noise_temperature_k": 100}
SECTOR = {"antenna": "sector", "gain_dbi": 18, "tilt_deg": -6, "height_m": 25, "power_dbm": 20, "bandwidth_mhz": 100}
UPLINK = {
    "emission": {"power_dbm": 40, "bandwidth_mhz": 100},
    "victim.height_m": 25,
    "criteria": [limit(pfd_dbw_m2=-125)],
}


def path(hills, distance_km, height_m, far_m=25):
    link = Link(
        frequency_ghz=GHZ, transmitter_height_m=far_m, receiver_height_m=20, delta_n=hills["delta_n"], n0=hills["n0"]
    )
    return P452(link).path(Profile.checked(distance_km, height_m[::-1], centre_latitude=hills["latitude"]))


def dish_dbi(azimuth_deg, found):
    up, axis, turn = np.radians([found.receiver_horizon_deg[0], 12, azimuth_deg - 120])
    off_axis_deg = math.degrees(math.acos(np.sin(up) * np.sin(axis) + np.cos(up) * np.cos(axis) * np.cos(turn)))
    return 32 - 25 * math.log10(max(1, off_axis_deg)) if off_axis_deg < 48 else -10


def sector_margin_db(azimuth_deg, found, indoors=False):
    leaving_deg = min(0, found.transmitter_horizon_deg[0])
    eirp_dbw = 20 - 30 - 20 + Sector(18, tilt_deg=-6).max_gain_dbi(0, leaving_deg)
    eirp_dbw -= entry_loss_db(GHZ, "traditional", 20, leaving_deg) * indoors
    return (found.loss_db([20, 0.005])[0] + NOISE_DBW + [-10, -1.3] - eirp_dbw - dish_dbi(azimuth_deg, found)).min()


def pfd_margin_db(azimuth_deg, found):
    return -125 - (-10 + dish_dbi(azimuth_deg, found) - found.loss_db(20)[0, 0] + 20 * math.log10(GHZ) + 21.456)


def place(hills, azimuth_deg, distance_km):
    return Geod(ellps="WGS84").fwd(hills["longitude"], hills["latitude"], azimuth_deg, 1000 * distance_km)[:2]


@pytest.mark.parametrize(
    ("settings", "margin_db"),
    [
        (CRITERIA | {"transmitter": SECTOR}, sector_margin_db),
        (
            CRITERIA | {"transmitter": SECTOR | {"building": "traditional", "building_percent": 20}},
            lambda *given: sector_margin_db(*given, indoors=True),
        ),
        (UPLINK, pfd_margin_db),
    ],
)
def test_zones_and_margins(hills, tmp_path, settings, margin_db):
    expected_km, expected_db, rows = [], [], ["lon,lat"]
    for azimuth_deg in AZIMUTHS:
        x_km, height_m = ground(hills, azimuth_deg, 9)
        ends = range(5, len(x_km) + 1, 4)
        margins_db = np.array([margin_db(azimuth_deg, path(hills, x_km[:end], height_m[:end])) for end in ends])
        expected_km.append((np.flatnonzero(margins_db < 0)[-1] + 1) / 10)
        expected_db += list(margins_db[[2, 19, 69]])
        rows += ["{},{}".format(*place(hills, azimuth_deg, km - 1e-7)) for km in (0.3, 2, 7)]
    assert build(hills, DISH, settings).tables["azimuths"]["distance_km"] == pytest.approx(expected_km)
    sites, _ = checked(hills | DISH | settings, tmp_path, "\n".join(rows))
    assert [site["margin_db"] for site in sites] == pytest.approx(expected_db, abs=0.02)


def test_an_array_against_a_plain_simulation(hills, tmp_path):
    array = {"antenna": "array", "height_m": 25, "power_dbm": 20, "bandwidth_mhz": 100}
    settings = hills | DISH | {"transmitter": array, "criteria": [limit(1, level_dbw=-150)]}
    (site,), _ = checked(settings, tmp_path, "lon,lat\n{},{}".format(*place(hills, 120, 7 - 1e-7)))
    found, rng = path(hills, *ground(hills, 120, 7)), np.random.default_rng(0)
    gains_dbi = BaseStation().draw_gains_dbi(rng, 400_000, 0, min(0, found.transmitter_horizon_deg[0]))
    losses_db = np.resize(found.loss_db(np.minimum(np.arange(0.005, 100, 0.01), 50))[0], gains_dbi.size)
    level_dbw = -30 + dish_dbi(120, found) + np.percentile(gains_dbi - losses_db, 99)
    assert site["margin_db"] == pytest.approx(-150 - level_dbw, abs=0.15)
    outcome = contours.verify(progress=False, trials=20_000, **settings).summary
    assert outcome["outside"]["fail"] == outcome["inside"]["pass"] == 0 < outcome["inside"]["fail"]


def test_the_worst_point_of_a_line(hills, tmp_path):
    corners = [place(hills, 60, 6), place(hills, 170, 5)]
    (tmp_path / "border.geojson").write_text(json.dumps({"type": "LineString", "coordinates": corners}))
    settings = hills | DISH | UPLINK | {"line": tmp_path / "border.geojson"}
    worst, margins_db = build(settings).summary["line"], []
    for longitude, latitude in [*np.linspace(*corners, 60), (worst["longitude"], worst["latitude"])]:
        azimuth_deg, _, metres = Geod(ellps="WGS84").inv(hills["longitude"], hills["latitude"], longitude, latitude)
        margins_db.append(pfd_margin_db(azimuth_deg, path(hills, *ground(hills, azimuth_deg, metres / 1000))))
    assert worst["margin_db"] == pytest.approx(margins_db[-1], abs=0.05) and worst["margin_db"] < min(margins_db) + 0.05
    at_most = build(settings, {"emission": {"power_dbm": worst["max_power_dbm"], "bandwidth_mhz": 100}})
    assert 0 <= at_most.summary["line"]["margin_db"] <= 0.011


def test_a_sector_at_the_station_is_a_sector_at_the_far_end(hills, tmp_path):
    """Loss is reciprocal, so swapping the ends changes nothing."""
    common = hills | {"frequency_ghz": GHZ, "azimuth_step_deg": 120, "criteria": [limit(pfd_dbw_m2=-125)]}
    longitude, latitude = place(hills, 240, 3)
    sector = {key: value for key, value in SECTOR.items() if key != "height_m"}
    (victim,), _ = checked(
        common | {"transmitter": sector, "victim.height_m": 3, "pointing.azimuth_deg": 200},
        tmp_path,
        f"lon,lat\n{longitude},{latitude}",
    )
    (source,), _ = checked(
        common
        | {"transmitter": SECTOR, "longitude": longitude, "latitude": latitude, "height_m": 3, "max_distance_km": 1},
        tmp_path,
        f"lon,lat,height_m,azimuth_deg\n{hills['longitude']},{hills['latitude']},20,200",
    )
    assert victim["margin_db"] == pytest.approx(source["margin_db"], abs=0.05)


def test_a_narrow_beam_between_two_radials_gets_its_own(hills):
    settings = {"pointing": {"azimuth_deg": 100.5, "elevation_deg": 0}, "transmitter": SECTOR}
    assert build(hills, DISH, CRITERIA, settings).tables["azimuths"]["azimuth_deg"] == [0, 100.5, 120, 240]


@pytest.mark.parametrize(
    "settings",
    [
        {"protect": "fss-c-band", "against": "imt-3500", "transmitter.power_dbm": -25},
        {"protect": "eess-8ghz", "against": "imt-26000", "transmitter.spurious_dbm": 10, "orbit.days": 1}
        | {"transmitter.spurious_bandwidth_mhz": 1, "transmitter.spurious_reference": "trp"},
        {"protect": "eess-8ghz", "against": "imt-7700", "transmitter.power_dbm": 0, "orbit.days": 1},
        {"protect": "border-3500", "against": "imt-3500", "transmitter.power_dbm": 0, "method": "uplink"},
    ],
)
def test_the_bounds_change_no_verdict(hills, settings):
    scenario = METHODS[settings.get("method", "general")].scenario(
        dish := start(contours.Study.create(**hills | settings))
    )
    step_km, verdicts = 0.1, []
    for end in search_azimuths(scenario, np.array([20.0, 130.0, 250.0])):
        field = dish.radials.field(zone_model(scenario), dish.radials.one(end.azimuth_deg, end.searched_km))
        verdicts += list(fails := headroom_of(dish.coupling, links_of(scenario, field, end.azimuth_deg)).margin_db < 0)
        assert np.array_equal(end.failing_km, runs_km(fails, step_km))
    assert any(verdicts) and not all(verdicts)


def test_a_mast_that_stands_above_the_horizon_is_reached():
    """Towards the horizon this dish has 14 dBi, but a mast of 300 m is on its axis 4.3 km away."""
    dish = {"antenna.pattern": "s465", "station.diameter_m": 9, "pointing.elevation_deg": 4, "height_m": 1}
    mast = {"transmitter": {"height_m": 300, "eirp_dbm": -35, "bandwidth_mhz": 1}, "frequency_ghz": GHZ}
    assert build(SMOOTH, dish, mast, {"criteria": [limit(50, level_dbw=-160)]}).summary["max_distance_km"] > 5
