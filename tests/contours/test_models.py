"""Each propagation model through the commands, with its own settings."""

import numpy as np
import pandas as pd
import pytest

import contours
from contours import BAD_INPUT, Study
from data_fetch.itu_maps import import_maps
from propagation.names import MODEL_KEYS
from propagation.readings import P2001_QUANTITIES
from stations.catalogue import find_station, p2001_readings
from tests.terrain.made_up_maps import write_p2001_maps

pytestmark = pytest.mark.slow

SPAIN = {P2001_QUANTITIES[symbol].setting: value for symbol, value in p2001_readings(find_station("Robledo")).items()}
SITE = {"site_latitude": 36.3, "site_longitude": -84.17, "progress": False}
SMOOTH = {"terrain.source": "smooth", "azimuth_step_deg": 90, "search.between_radials": False, "progress": False}


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("CONTOUR_CACHE", str(tmp_path / "cache"))


def import_steep_maps(folder):
    """ΔN is 60 at Robledo's latitude and grows by 20 a degree northwards."""
    north = np.linspace(90, -90, 121)[:, None] + np.zeros(241)
    np.savetxt(folder / "DN50.TXT", np.clip(60 + 20 * (north - 40.43121), 10, 140))
    np.savetxt(folder / "N050.TXT", 320 + north)
    import_maps([folder / "DN50.TXT", folder / "N050.TXT"])


@pytest.mark.parametrize("model", [*MODEL_KEYS[1:-1], pytest.param("p2001", marks=pytest.mark.slow)])
def test_every_command_uses_the_model(hills, tmp_path, model):
    typed = {"climate.p2001": SPAIN} if model == "p2001" else {}
    study = Study.create(model=model, **hills | typed | {"azimuth_step_deg": 90, "max_distance_km": 4})
    name = {"p452-17": "P.452-17", "p452-16": "P.452-16", "p2001": "P.2001-6"}[model]
    zone = contours.build(study, progress=False)
    assert name in str(zone.lines)
    zone.write(tmp_path / "zone")
    assert contours.build(tmp_path / "zone" / "study.toml", progress=False).tables == zone.tables

    (tmp_path / "sites.csv").write_text("lat,lon\n36.3,-84.17\n36.32,-84.2\n")
    checked = contours.check(study, sites=tmp_path / "sites.csv", progress=False).table().iloc[0]
    ends = {"transmitter_latitude": 36.3, "transmitter_longitude": -84.17, "transmitter_height_m": 6}
    ends |= {"receiver_latitude": 36.31, "receiver_longitude": -84.2, "receiver_height_m": 20}
    climate = {"delta_n": 40} | ({"readings": SPAIN} if typed else {"n0": 320})
    radio = {"frequency_ghz": 26, "time_percent": checked.time_percent}
    single = contours.path_loss(dem=hills["dem"], model=model, progress=False, **ends, **climate, **radio)
    assert checked.loss_db == pytest.approx(single.summary["Lb"], abs=0.02)
    assert contours.explain(study, **SITE).summary["loss_db"] == checked.loss_db
    assert name in str(contours.loss_map(study, resolution_m=500, progress=False).lines)
    assert len(contours.verify(study, azimuths_deg=[90], trials=200, progress=False).table())


def test_p2001_lifts_the_cap_on_the_percentage():
    """SA.2142 Annex 1 §8: p = 0.1 % and pn = 0.125 % give pv = 80 %."""
    from contours.commands.start import start
    from contours.methods.sa2142.tvg import Tvg

    capped, free = (Tvg(start(Study.create("Robledo", model=m, criterion={"crewed": False}))) for m in (None, "p2001"))
    assert (free.gain_percent[0], free.time_percent[0], capped.time_percent[0]) == (0.125, 80, 50)
    assert free.gain_percent * free.time_percent == pytest.approx(10)


def test_p2001_names_what_it_lacks(contour):
    failed = contour("build --station Goldstone --model p2001 --set climate.p2001.vapour_g_m3=4")
    assert failed.status == 2 and "climate.p2001.isotherm_km" in failed.err and "climate import" in failed.err
    assert "vapour_g_m3" not in failed.err
    with pytest.raises(BAD_INPUT, match=r"none of climate\.delta_n\."):
        contours.build(latitude=10, longitude=10, height_m=20, model="p2001", **SMOOTH, **{"climate.p2001": SPAIN})


@pytest.mark.parametrize("setting", SPAIN)
def test_each_typed_reading_is_used(setting):
    """Rain needs a deep fade to show, and sporadic E a long path at a low frequency."""
    x_km = np.linspace(0, 1200, 25) if "foes" in setting else np.linspace(0, 60, 25)
    path = {"transmitter_latitude": 0, "transmitter_longitude": 0, "transmitter_height_m": 20, "receiver_height_m": 20}
    path |= {"model": "p2001", "delta_n": 40, "frequency_ghz": 0.03 if "foes" in setting else 8}
    before, after = (
        contours.path_loss((x_km, 0 * x_km + 1500), readings=readings, time_percent=[0.01, 5, 12, 99.99], **path)
        for readings in (SPAIN, SPAIN | {setting: SPAIN[setting] * 0.75})
    )
    assert np.abs(before.summary["Lb"] - after.summary["Lb"]).max() > 1e-4


def test_readings_come_from_the_study_then_the_maps_then_the_catalogue(tmp_path):
    def climate(source="Robledo", **settings):
        zone = contours.build(source, model="p2001", max_distance_km=20, **SMOOTH, **settings)
        return zone, next(line.text for line in zone.lines if line.label == "Climate")

    first, text = climate()
    assert text.endswith("for the station, from the catalogue")
    import_maps([write_p2001_maps(tmp_path)])
    assert "along each path, from the ITU maps" in climate()[1]
    assert "rho 9, from the study" in climate(**{"climate.p2001.vapour_g_m3": 9})[1]
    assert "for the station, from the ITU maps" in climate(**{"climate.at_path_centres": False})[1]
    assert climate(first.study)[1] == text


def test_maps_are_read_at_each_paths_centre_but_a_saved_study_keeps_its_zone(tmp_path, monkeypatch):
    import_steep_maps(tmp_path)
    far = {"site_latitude": 41.43121, "site_longitude": -4.248009, "terrain.source": "smooth", "progress": False}
    assert contours.explain("Robledo", **far).summary["path"]["ae"] == pytest.approx(6371 * 157 / (157 - 70), rel=1e-3)

    zone = contours.build("Robledo", **SMOOTH)
    zone.write(tmp_path / "zone")
    saved = tmp_path / "zone" / "study.toml"
    again = contours.build(saved, progress=False)
    assert again.tables == zone.tables and again.warnings == zone.warnings

    (tmp_path / "earlier.toml").write_text(saved.read_text().replace("at_path_centres = true", ""))
    at_station = contours.build("Robledo", **SMOOTH, **{"climate.at_path_centres": False})
    assert contours.build(tmp_path / "earlier.toml", progress=False).tables == at_station.tables != zone.tables

    monkeypatch.setenv("CONTOUR_CACHE", str(tmp_path / "elsewhere"))
    with pytest.raises(BAD_INPUT, match="needs the ITU's maps"):
        contours.build(saved, progress=False)


@pytest.mark.parametrize(("end", "symbol"), [("transmitter", "Aht"), ("station", "Ahr")])
def test_terminal_clutter(hills, end, symbol):
    """Eq. (57) at 26 GHz, for an antenna at 0.625 of the clutter's height."""
    height_m = {"transmitter": 6, "station": 20}[end] / 0.625
    clutter = {f"clutter.{end}_terminal": {"category": "urban", "height_m": height_m}}
    found = contours.explain(model="p452-17", **hills, **SITE, **clutter)
    assert found.summary["path"][symbol] == pytest.approx(10.25 * np.exp(-0.02) - 0.33)
    with pytest.raises(BAD_INPUT, match="p452-17"):
        Study.create("Robledo", **clutter)


def test_settings_of_another_model_are_warned_of(contour):
    build = "build --station Robledo --azimuth-step 120 --max-distance 5"
    assert "Not used: climate.n0" in contour(f"{build} --model P.2001 --n0 300").err
    assert "Not used: climate.p2001.isotherm_km" in contour(f"{build} --set climate.p2001.isotherm_km=2").err


@pytest.mark.parametrize("model", ["p452-17", "p452-16"])
def test_the_older_official_tables_as_they_are(contour, test_data, model):
    folder = test_data / "validation" / "p452-older" / model
    for cases in sorted((folder / "results").glob("*.csv")):
        done = contour(f"loss --model {model} --out out.csv --cases", cases, "--profiles", folder / "profiles")
        assert done.status == 0, done.err
        np.testing.assert_allclose(pd.read_csv("out.csv").Lb, pd.read_csv(cases).Lb, rtol=0, atol=1e-6)


def test_p2001s_official_table_with_its_readings(contour, test_data):
    folder = test_data / "validation" / "p2001"
    readings = pd.read_csv(folder / "readings.csv")
    tables = [pd.read_csv(folder / f"{name}_results.csv.gz")[::37].copy().assign(name=name) for name in readings.name]
    cases = pd.concat(tables).merge(readings)
    cases.to_csv("cases.csv", sep=";", decimal=",", index=False)
    done = contour("loss --model p2001 --cases cases.csv --out out.csv --profiles", folder)
    assert done.status == 0, done.err
    losses = ["Tpc", "Lb", "Lbm1", "Lbm2", "Lbm3", "Lbm4"]
    np.testing.assert_allclose(pd.read_csv("out.csv")[losses], cases[losses], rtol=1e-12, atol=1e-6)
