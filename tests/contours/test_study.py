import json
import os
import tomllib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import contours
from contours import InputError, Study
from contours.commands.start import resolve
from contours.study.files import parse_assignments
from contours.study.warnings import input_warnings


def saved(study, path):
    path.write_text(resolve(study).to_toml(), encoding="utf-8")
    return path


def test_flags_file_and_keywords_are_one_study(contour):
    Path("s.toml").write_text(
        'frequency_ghz = 37.5\n[station]\nname = "robledo"\nheight_m = 25\n[search]\nazimuth_step_deg = 90\n'
        "[base_station]\nheight_m = 12\n"
    )
    contour("build s.toml --out a")
    contour(
        "build --station Robledo --height 25 --frequency 37,5 --azimuth-step 90 --out b --set base_station.height_m=12"
    )
    contours.build(
        "Robledo", height_m=25, frequency_ghz=37.5, azimuth_step_deg=90, base_station={"height_m": 12}
    ).write("c")
    assert len({Path(folder, "contour.geojson").read_bytes() for folder in "abc"}) == 1
    assert len({Path(folder, "azimuths.csv").read_bytes() for folder in "abc"}) == 1


def test_a_name_with_coordinates_is_a_label_in_a_file_but_looked_up_by_flag(tmp_path):
    (tmp_path / "s.toml").write_text('[station]\nname = "Kiruna"\nlatitude = 40\nlongitude = -4\nheight_m = 9\n')
    assert resolve(Study.create(tmp_path / "s.toml")).method == "srs"
    moved = resolve(Study.create("Kiruna", latitude=40, longitude=-4))
    assert (moved.method, moved.station.height_m, moved.station.ground_height_m) == ("eess-ngso", 10, None)
    assert moved.climate.delta_n == 45  # Kiruna's own would be wrong in Spain


def test_defaults_do_not_outlive_their_reasons(tmp_path):
    path = saved(Study.create("Robledo"), tmp_path / "s.toml")
    path.write_text(path.read_text("utf-8").replace("frequency_ghz = 26.0", "frequency_ghz = 37.5", 1), "utf-8")
    edited = resolve(Study.create(path))
    assert (edited.criterion.level_dbw, edited.antenna.pattern) == (-217, "ap8")
    assert resolve(Study.create(edited, criterion={"crewed": False})).criterion.time_percent == 0.1
    assert resolve(Study.create(path, station="Canberra")).climate.delta_n == 43.34
    assert resolve(Study.create(edited, frequency_ghz=26, criterion={"level_dbw": -150})).criterion.level_dbw == -150


def test_climate_comes_from_the_user_then_the_maps_then_the_catalogue(contour, monkeypatch, tmp_path):
    monkeypatch.setenv("CONTOUR_CACHE", str(tmp_path / "cache"))
    bare = {"latitude": 45.75, "longitude": 3, "height_m": 10}
    assert resolve(Study.create("Robledo")).climate.delta_n == 40.38
    assert any("general default" in warning for warning in input_warnings(resolve(Study.create(**bare))))
    latitude = np.repeat(np.linspace(90, -90, 121)[:, np.newaxis], 241, axis=1)
    np.savetxt("DN50.TXT", 50 + latitude / 10)
    np.savetxt("N050.TXT", 330 + latitude / 10)
    assert contour("climate import DN50.TXT N050.TXT").status == 0
    study = resolve(Study.create(**bare, n0=311))
    assert (study.climate.delta_n, study.climate.n0) == (54.575, 311)
    assert study.source_of("climate.delta_n").startswith("the ITU maps")
    assert resolve(Study.create("Robledo")).climate.delta_n == pytest.approx(54.043, abs=0.001)

    np.savetxt("DN50.TXT", np.where(latitude > 41, 70, 40))
    contour("climate import DN50.TXT N050.TXT")
    at_station = contour("build --station Robledo --azimuth-step 90 --set climate.at_path_centres=false")
    assert "centres of the paths" in at_station.err


def test_estimates_are_repeated_until_they_are_replaced():
    assert "height_m = 20" in input_warnings(resolve(Study.create("Robledo")))[0]
    assert " height_m" not in input_warnings(resolve(Study.create("Robledo", height_m=20)))[0]
    assert input_warnings(resolve(Study.create("Cebreros"))) == []


def test_file_names_are_relative_to_the_study(tmp_path):
    (tmp_path / "s.toml").write_text('[terrain]\ndem = ["tiles"]\n')
    assert Study.create(tmp_path / "s.toml").terrain.dem[0].path == tmp_path / "tiles"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[station]\nhieght_m = 3", "Did you mean station.height_m"),
        ("[station]\nheight = 3", "Did you mean station.height_m"),
        ("delta_n = 40", "Did you mean climate.delta_n"),
        ("[serach]\nrefine = 1", "Did you mean search"),
        ("format = 2", "Upgrade contour"),
        ('method = "epfd"', "contour epfd"),
        ("[station\n", "not valid TOML"),
        ("[station]\nheight_m = true", "should be a number"),
        ("frequency_ghz = nan", "frequency_ghz"),
        ("[search]\nloss_step_m = 60", "whole multiple"),
        ("[clutter]\nstation_loss_db = 3\nstation = {model = 'statistical', location_percent = 5}", "twice"),
    ],
)
def test_a_bad_file_gets_a_cure(tmp_path, text, message):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        Study.create(tmp_path / "s.toml")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "No station"),
        ("Robledo", "--station Robledo"),
        ("--station Robeldo", "Robledo"),
        ("--lat 40.4 --height 20", "only one coordinate"),
        ("--lat 40.4 --lon -4.2", "--height"),
        ("--lat 40.4 --lon -4.2 --height 0", "above the ground"),
        ("--lat 40.4 --lon -4.2 --height 810", "above sea level"),
        ("--lat -4.25 --lon 40.43 --height 20", "swapped"),
        ("--lat 40.43 --lon 5.25 --height 20", "wrong sign"),
        ("--lat 148.9 --lon -35.4 --height 20", "swapped"),
        ("--station Robledo --frequency 26000", "MHz"),
        ("--station Robledo --frequency 30", "criterion.level_dbw"),
        ("--station Robledo --method eess-gso", "--gso-longitude"),
        ("--station Robledo --method eess-gso --gso-longitude 120", "below the horizon"),
        ("--station Robledo --azimuth-step 0.00001", "limit of 36000"),
        ("--station Robledo --max-distance 200000", "limit of 2000 km"),
        ("--station Robledo --require-terrain", "N40W005"),
        ("--station Robledo --dem nowhere", "nowhere"),
        ("--station Robledo --dem ~nobodys/tiles", "~nobodys"),
        (
            f"--station Robledo --set base_station.eirp_levels_dbm={str(list(range(13))).replace(' ', '')}",
            "limit of 12",
        ),
        (f"--station Robledo --set station.horizon_file={os.devnull}", "device"),
        ("--station Robledo --set station.horizon_file=nowhere.csv", "nowhere.csv"),
    ],
)
def test_bad_flags_get_one_message_and_write_nothing(contour, flags, message):
    outcome = contour(f"build {flags}")
    assert (outcome.status, outcome.out, list(Path().iterdir())) == (2, "", [])
    assert message in outcome.err and outcome.err.count("Error") == 1


def test_a_study_pasted_from_a_web_page(tmp_path):
    (tmp_path / "s.toml").write_text("format = “1”\r\n[station]\r\nlongitude\u00a0= −4.2\r\n", encoding="utf-16")
    assert Study.create(tmp_path / "s.toml").station.longitude == -4.2


def test_coordinates_as_people_type_them():
    station = Study.create(latitude="40°25'52,3\"N", longitude="0 18 W").station
    assert (station.latitude, station.longitude) == pytest.approx((40 + 25 / 60 + 52.3 / 3600, -0.3))


KEYS = ["station", "station.latitude", "terrain.dem", "search.loss_step_m", "method", "seed", "clutter.station", "a.b"]
VALUES = st.recursive(st.floats() | st.integers() | st.text(max_size=5) | st.booleans(), st.lists, max_leaves=3)


@given(st.text(max_size=20) | st.builds(lambda key, value: f"{key}={json.dumps(value)}", st.sampled_from(KEYS), VALUES))
def test_any_setting_gives_a_study_or_a_message(text):
    from contours.core.errors import BAD_INPUT

    try:
        study = Study.create(**parse_assignments([text]))
    except BAD_INPUT as error:
        assert "\n" not in str(error).replace(text.partition("=")[0].strip(), "")
    else:
        written = tomllib.loads(study.to_toml())
        assert Study.model_validate(written).to_toml() == study.to_toml()


def test_a_sound_setting_is_taken():
    assert Study.create(**parse_assignments(["search.loss_step_m=200"])).search.loss_step_m == 200
