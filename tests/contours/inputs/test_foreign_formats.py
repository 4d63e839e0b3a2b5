import json
import math

import numpy as np
import pytest

from contours.core.errors import InputError
from contours.inputs import curves
from contours.inputs.profiles import read_profile_file
from contours.inputs.tles import read_tles
from propagation.profile import COASTAL, INLAND, SEA
from stations.panel import Directions
from tests.contours.inputs import foreign
from tests.stations.test_orbits import VANGUARD


def read_profile(path):
    return read_profile_file(path).between_ends(None).ground


GRASS_ROWS = "".join(f"{angle},{math.radians(7 if angle == 0 else 1)}\n" for angle in range(0, 360, 45))


@pytest.fixture
def saved(tmp_path):
    def saved(text):
        (tmp_path / "file.txt").write_text(text, encoding="utf-8")
        return tmp_path / "file.txt"

    return saved


@pytest.mark.parametrize(
    "text",
    [
        foreign.PVGIS + "\nA: Azimuth (0 = S)",
        foreign.SCHED,
        foreign.STK,
        "az,horizon\n0,1\n45,1\n90,7\n135,1\n360,1",
        "azimuth_anticlockwise_from_east_deg,horizon_rad\n" + GRASS_ROWS,
        "azimuth (0 = S),horizon\n-180,1\n-135,1\n-90,7\n-45,1\n180,1",
    ],
)
def test_a_hill_in_the_east(saved, text):
    horizon = curves.read_horizon(saved(text), "Ours")
    assert np.interp([0, 67.5, 90, 180, 270], *horizon, period=360) == pytest.approx([1, 4, 7, 1, 1])


def test_msi(saved):
    panel = curves.read_base_station_pattern(saved(foreign.MSI))
    gains_dbi = panel.towards_dbi(Directions.from_degrees([0, 0, 90, 0], [-10, 0, -10, 45]), 0)
    assert gains_dbi == pytest.approx([17.15, 14.15, 7.15, 17.15 - 16.5])


def test_nsma(saved):
    assert curves.read_dish_pattern(saved(foreign.NSMA)).gain_dbi([0, 10, 180]) == pytest.approx([42.15, 12.15, -17.85])


@pytest.mark.parametrize(("text", "cover_m"), [(foreign.SG3, [0, 10, 0]), (foreign.P2001, [])])
def test_profiles(saved, text, cover_m):
    ground = {name: list(values) for name, values in read_profile(saved(text)).items()}
    assert ground.pop("cover_m", []) == cover_m
    assert ground == {"distance_km": [0, 0.5, 2], "height_m": [90, 20, 0], "zone": [INLAND, COASTAL, SEA]}


@pytest.mark.parametrize("text", [json.dumps([foreign.OMM]), foreign.OMM_CSV, foreign.OMM_XML, foreign.OMM_KVN])
def test_an_omm_flies_as_its_tle(saved, text):
    expected_km = read_tles(saved("\n".join(VANGUARD))).positions_km([0, 1e5])
    assert read_tles(saved(text)).positions_km([0, 1e5]) == pytest.approx(expected_km, abs=0.01)


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (curves.read_horizon, "azimuth,horizon_height\n" + GRASS_ROWS, "GRASS.*anticlockwise.*radians"),
        (curves.read_horizon, foreign.SCHED, "OTHER, OURS"),
        (curves.read_horizon, foreign.STK.replace(" 45 1\n", ""), "announces 5"),
        (curves.read_horizon, "az,horizon\n0,1\n3.14,5\n6.28,1", "no horizon for"),
        (curves.read_horizon, "%PDF-1.7", "PDF"),
        (curves.read_dish_pattern, foreign.MSI, "MSI Planet"),
        (curves.read_dish_pattern, foreign.NSMA.replace("H/H", "H/V"), "co-polar"),
        (curves.read_base_station_pattern, foreign.NSMA, "NSMA"),
        (curves.read_base_station_pattern, foreign.MSI.replace("90 12", "90 -12"), "positive"),
        (read_profile, foreign.P2001.replace("20,3", "20,2"), "1 for sea"),
        (read_profile, "distance,height\n0,1\n100,2\n200,3", "distance_m"),
        (read_tles, foreign.OMM_KVN + "MEAN_ELEMENT_THEORY = DSST", "only SGP4"),
        (read_tles, "CCSDS_OEM_VERS = 2.0", "OEM"),
    ],
)
def test_refusals(saved, read, text, message):
    with pytest.raises(InputError, match=message):
        read(saved(text))
