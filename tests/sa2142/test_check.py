import csv
import json
import math
from pathlib import Path

import numpy as np
import pytest

import contours
from contours.core.geometry import Origin
from tests.sa2142 import twin

# Gain, required loss, and the distance without and with clutter. Table 2's gain is that of both antennas together.
TABLE_1 = {
    "station_dbi": -6,
    "level_dbw": -133,
    "rows": (
        [22.5, 21, 20, 18, 15, 9, 4],
        [137.5, 136, 135, 133, 130, 124, 119],
        [6.6, 5.8, 5.2, 4.1, 3, 1.5, 0.8],
        [0.8, 0.65, 0.58, 0.47, 0.33, 0.17, 0.1],
    ),
}
TABLE_2 = {
    "station_dbi": 0,
    "level_dbw": -116,
    "rows": (
        [38, 36, 35, 33, 30, 24, 19],
        [142, 140, 139, 137, 134, 128, 123],
        [11.6, 9.2, 8.3, 6.6, 4.6, 2.3, 1.3],
        [1.3, 1.03, 0.92, 0.73, 0.52, 0.26, 0.14],
    ),
}
GSO = {"method": "eess-gso", "gso_longitude": -84}


def write_sites(path, hills, places, **columns):
    """`places` are (azimuth, distance) from the station."""
    ends = Origin(latitude=hills["latitude"], longitude=hills["longitude"]).towards(*np.array(places, dtype=float).T)
    columns = {key: np.broadcast_to(value, len(places)).tolist() for key, value in (ends | columns).items()}
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([list(columns), *zip(*columns.values(), strict=True)])
    return path


def checked(tmp_path, hills, places, settings=None, **columns):
    sites, search = write_sites(tmp_path / "in.csv", hills, places, **columns), {"between_radials": False}
    return contours.check(**hills, **settings or {}, search=search, sites=sites)


def test_margins_equal_the_brute_force_ones_on_level_paths(hills, tmp_path):
    places = [(40, step / 10) for step in range(3, 90, 4)]
    table, expected = checked(tmp_path, hills, places).table(), twin.margins_db(hills, 40)[2:89:4]
    level = table["base_station_gain_dbi"].isin(np.round(twin.BaseStation().gain_distribution().pmf()[0], 3))
    assert level.sum() > 10 and {"pass", "fail"} == set(table["verdict"])
    np.testing.assert_allclose(table["sa2142_margin_db"][level], expected[level], atol=0.002)
    assert (table["sa2142_margin_db"][~level] < expected[~level] + 0.35).all()  # looking down adds gain
    np.testing.assert_allclose(table["margin_db"], table["loss_db"] - table["required_loss_db"], atol=0.002)


def annex_4_loss_db(tmp_path, station_dbi, level_dbw, base_station, turns_deg):
    (tmp_path / "dish.csv").write_text(f"off_axis_deg,gain_dbi\n0,60\n1,{station_dbi}\n180,{station_dbi}\n")
    flat = {"latitude": 36.3, "longitude": -84.2, "height_m": 20, "azimuth_step_deg": 120}
    study = GSO | {"antenna": {"pattern_file": tmp_path / "dish.csv"}, "criterion": {"level_dbw": level_dbw}}
    study |= {"base_station": {"power_dbm": -18 + 30 + 3 + 10 * math.log10(20)} | base_station}  # Pt = −18 dB(W/10 MHz)
    panels = {"panel_azimuth_deg": 180 + np.array(turns_deg)}
    return checked(tmp_path, flat, [(0, 0.05)] * len(turns_deg), study, **panels).table()["sa2142_required_loss_db"]


@pytest.mark.parametrize("table", [TABLE_1, TABLE_2])
def test_the_tables_of_annex_4_from_their_printed_gains(tmp_path, table):
    """The printed distances are rough: 137.5 dB is 6.9 km at 26 GHz, not 6.6."""
    for gain_dbi, loss_db, *distances_km in zip(*table["rows"], strict=True):
        (tmp_path / "gain.csv").write_text(f"percent,gain_dbi\n1,{gain_dbi}\n100,{gain_dbi}\n")
        for clutter_db, distance_km in zip((0, 19), distances_km, strict=True):
            base_station = {"gain_distribution_file": tmp_path / "gain.csv", "clutter_db": clutter_db}
            (required_db,) = annex_4_loss_db(tmp_path, table["station_dbi"], table["level_dbw"], base_station, [0])
            assert required_db == pytest.approx(loss_db - clutter_db, abs=0.001)
            assert 10 ** ((required_db - 92.45) / 20) / 26 == pytest.approx(distance_km, rel=0.05, abs=0.01)


def test_the_example_array_never_gets_less_than_table_1(tmp_path):
    required_db = annex_4_loss_db(tmp_path, -6, -133, {}, [0, 40, 50, 60, 70, 80, 90])
    assert list(required_db[1:]) == pytest.approx(TABLE_1["rows"][1][1:], abs=0.001)
    assert required_db[0] > TABLE_1["rows"][1][0]


@pytest.mark.parametrize("settings", [{}, GSO | {"criterion": {"level_dbw": -160}}])
def test_each_remedy_passes_when_it_is_applied(hills, tmp_path, settings):
    places = np.array([(azimuth, km) for azimuth in range(0, 360, 20) for km in (2, 3.3, 5, 8)])
    site = {"height_m": 30, "eirp_dbm": 40}
    table = checked(tmp_path, hills, places, settings, **site).table()
    remedies = {
        "pass_power_cut_db": lambda cut: {"eirp_dbm": 40 - cut},
        "pass_panel_azimuth_deg": lambda azimuth: {"panel_azimuth_deg": azimuth},
        "pass_height_m": lambda height: {"height_m": height},
    }
    for column, change in remedies.items():
        offered = table[column].notna().to_numpy()
        assert offered.any() and set(table["verdict"][offered]) == {"fail"}
        again = checked(
            tmp_path, hills, places[offered], settings, **site | change(table[column][offered].to_numpy(float))
        )
        assert set(again.table()["verdict"]) == {"pass"}


def test_a_strong_site_is_tested_outside_the_zone(hills, tmp_path):
    screening = checked(tmp_path, hills, [(40, 8)], GSO, eirp_dbm=90, height_m=300, tilt_deg=0)
    assert tuple(screening.table().loc[0, ["inside", "verdict"]]) == (False, "fail")
    assert "outside the zone" in screening.warnings[0]


def test_bandwidth_frequency_and_densities(hills, tmp_path):
    table = checked(
        tmp_path,
        hills,
        [(40, 1)] * 4,
        eirp_dbm=48,
        bandwidth_mhz=[200, 20, 200, 200],
        frequency_ghz=[26, 26, 25.45, 25.4],
    ).table()
    assert table["required_loss_db"][1] - table["required_loss_db"][0] == pytest.approx(10, abs=0.002)
    assert list(table["verdict"][2:]) == ["fail", "untested"] and "Out of band" in table["note"][3]
    density = checked(tmp_path, hills, [(40, 1)], **{"eirp (dBm/MHz)": 48 - 10 * math.log10(200)}).table()
    assert density["margin_db"][0] == pytest.approx(table["margin_db"][0], abs=0.002)


def test_bad_rows_are_listed_and_the_others_judged(contour, hills):
    contours.build(**hills, search={"between_radials": False}).write("zone")
    Path("list.csv").write_text(
        "Planned sites\nName;Lat;Long;Height (m);verdict\n=cmd();36,32;-84,19;;x\nNo place;;;;\nFar;36,31;-83,0;;\n"
        "Swapped;-84,19;36,32;;\nBuried;36,32;-84,19;1;\nLast;36°16'N;84°12'W;12,5;\n",
        encoding="utf-8",
    )
    outcome = contour("check zone/study.toml --sites list.csv --out zone --json")
    rows = list(csv.DictReader(Path("zone/sites.csv").read_text("utf-8").splitlines()))
    assert (outcome.status, outcome.json["error"]) == (2, 4)
    assert [row["verdict"] == "error" for row in rows] == [False, True, True, True, True, False]
    assert [row["file_row"] for row in rows] == list("345678") and "Row 4" in outcome.err
    assert (rows[0]["Name"], rows[0]["input_verdict"]) == ("'=cmd()", "x")
    assert "N36W084" in rows[2]["note"] and "swapped" in rows[3]["note"]
    assert len(json.loads(Path("zone/sites.geojson").read_bytes())["features"]) == 5
    assert Path("zone/sites_map.html").exists() and Path("zone/map.html").exists()
    Path("again.csv").write_text("lat,lon,azimuth_deg,required_loss_db,verdict\n36.32,-84.19,40,170,fail\n")
    assert "earlier check" in contour("check zone/study.toml --sites again.csv --out other").err

    explained = contour("explain zone/study.toml --sites list.csv --row 8 --out zone --json")
    assert explained.json["margin_db"] == float(rows[5]["margin_db"])
    assert contour("explain zone/study.toml --sites list.csv --row 4").status == 2


def test_failing_sites_alone_exit_with_zero(contour, hills):
    write_sites(Path("sites.csv"), {"latitude": 40.43121, "longitude": -4.248009}, [(10, 1)])
    outcome = contour("check --station Robledo --azimuth-step 90 --sites sites.csv --json")
    assert (outcome.status, outcome.json["fail"], outcome.json["provisional"]) == (0, 1, True)
    assert "is an input" in contour("check --station Robledo --azimuth-step 90 --sites sites.csv --out .").err
