"""Python takes objects wherever it takes a file, and gives its places and grids back as objects."""

import json
import shutil

import geopandas
import numpy as np
import pandas
import pytest
import shapely

import contours
from contours.core.features import Bounds, Grid
from contours.inputs.areas import read_service_area
from contours.inputs.objects import as_file

QUICK = {"azimuth_step_deg": 90, "max_distance_km": 3, "progress": False, "terrain": {"source": "smooth"}}
PATH = {"transmitter_height_m": 6, "receiver_height_m": 20, "transmitter_latitude": 40, "transmitter_longitude": -4}
LINK = PATH | {"frequency_ghz": 26, "time_percent": 50}
RIDGE = np.linspace(0, 9, 10), np.array([0, 5, 10, 40, 90, 40, 10, 5, 0, 0])


def test_a_frame_of_sites(tmp_path):
    ground_m = contours.find_station("Robledo").ground_height_m
    given = {"P": 10, "height": [30, ground_m + 30, 30], "heightType": ["AGL", "AMSL", "AMSL"], "Verdict": "new"}
    frame = geopandas.GeoDataFrame(given, geometry=[shapely.Point(-4.26, 40.445)] * 3, crs=4326).to_crs(25830)
    found = contours.check("Robledo", sites=frame, columns={"eirp_dbw": "P"}, **QUICK)
    margins_db = found.tables["sites"]["margin_db"]
    assert margins_db[0] == margins_db[1] and "above sea level" in found.errors[3]
    assert found.summary["columns"][0] == {"heading": "P", "meaning": "e.i.r.p.", "unit": "dBW"}
    assert (found.summary["defaults"]["power"], found.summary["defaults"]["azimuth"]) == (0, 2)

    found.to_geodataframe().to_file(tmp_path / "sites.gpkg")
    assert list(geopandas.read_file(tmp_path / "sites.gpkg")["input_Verdict"]) == ["new"] * 3
    assert tmp_path / "sites_verdicts.gpkg" in found.write(tmp_path)
    assert json.loads((tmp_path / "sites.geojson").read_bytes())["columns"] == found.summary["columns"]
    again = contours.check(tmp_path / "sites_study.toml", sites=tmp_path / "sites_input.csv", progress=False)
    assert again.tables["sites"]["margin_db"] == margins_db


def test_a_study_with_arrays_reruns_without_them(tmp_path, monkeypatch):
    monkeypatch.setenv("CONTOUR_CACHE", str(tmp_path / "cache"))
    horizon = np.arange(0, 360, 30), np.arange(12) / 4
    pattern = np.array([[0, 60], [1, 30], [180, -10]])
    result = contours.build("Robledo", **{"station.horizon_file": horizon}, antenna={"pattern_file": pattern}, **QUICK)
    assert list(result.azimuths["horizon_deg"]) == [0, 0.75, 1.5, 2.25]
    (tmp_path / "study.toml").write_text(result.study.to_toml(), encoding="utf-8")
    shutil.rmtree(tmp_path / "cache")
    monkeypatch.setenv("CONTOUR_CACHE", str(tmp_path / "another"))
    again = contours.build(tmp_path / "study.toml", progress=False)
    assert (again.tables, again.warnings) == (result.tables, result.warnings)
    with pytest.raises(contours.InputError, match="azimuth_deg, horizon_deg"):
        contours.Study.create("Robledo", **{"station.horizon_file": [1, 2, 3]})


def test_geometry_for_an_area():
    assert read_service_area(as_file("beam.service_area_file", shapely.box(0, 40, 2, 43))).area == 6


def test_path_loss_takes_arrays():
    frame = pandas.DataFrame({"distance_m": 1000 * RIDGE[0], "height_m": RIDGE[1]})
    swept = contours.path_loss(RIDGE, frequency_ghz=[[2], [26]], time_percent=[1, 10, 50], **PATH)
    singly = [
        [contours.path_loss(frame, frequency_ghz=f, time_percent=p, **PATH).summary["Lb"] for p in (1, 10, 50)]
        for f in (2, 26)
    ]
    assert swept.summary["Lb"].tolist() == swept.to_dict()["Lb"] == singly
    assert list(swept.table()["time_percent"]) == [1, 10, 50] * 2
    assert list(swept.to_geodataframe()["kind"]) == ["transmitter"]
    with pytest.raises(contours.BAD_INPUT):
        contours.path_loss(RIDGE, frequency_ghz=[2, 2600], time_percent=1, **PATH)


def test_a_profile_is_checked_against_its_ends():
    ends = {"receiver_latitude": 40.0081, "receiver_longitude": -4}
    flat = {"distance": np.linspace(0, 900, 10), "height": np.zeros(10)}
    found = contours.path_loss(flat, **LINK, **ends)
    assert found.summary["Lb"] == pytest.approx(92.4 + 20 * np.log10(26 * 0.9), abs=0.3)  # free space
    assert "read as metres" in found.warnings[0]
    with pytest.raises(contours.InputError, match=r"0\.901 km apart"):
        contours.path_loss((flat["distance"], flat["height"]), **LINK, **ends)
    assert "9 km long" in contours.path_loss(RIDGE, **LINK, **ends).warnings[0]


def test_a_grid_knows_where_it_is():
    from matplotlib.figure import Figure

    grid = Grid(np.array([[1, 2], [3, 4]], np.float32), Bounds(10, 40, 12, 44), "loss", "dB")
    assert grid.crs.to_epsg() == 4326
    assert list(grid.plot(Figure().subplots()).images[0].get_extent()) == [10, 12, 40, 44]
    pytest.importorskip("xarray")
    assert grid.to_xarray().sel(latitude=43, longitude=11.5) == 2
