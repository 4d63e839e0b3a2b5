import pytest

from contours.core.errors import InputError
from contours.inputs import curves
from contours.inputs.tles import read_tles
from tests.stations.test_orbits import VANGUARD

ALL_ROUND = "".join(f"{azimuth},{azimuth % 90 / 10}\n" for azimuth in range(-180, 181, 30))


@pytest.fixture
def saved(tmp_path):
    def saved(text):
        (tmp_path / "curve.txt").write_text(text, encoding="utf-8")
        return tmp_path / "curve.txt"

    return saved


def test_horizon(saved):
    azimuths, angles = curves.read_horizon(saved("Az (°),Elevation\n" + ALL_ROUND))
    assert (list(azimuths), list(angles)) == (list(range(0, 360, 30)), [0, 3, 6] * 4)


def test_antennas(saved):
    assert curves.read_dish_pattern(saved("angle;gain\n0;60\n10;0,5\n350;10\n")).gain_dbi(5) == 35
    panel = curves.read_base_station_pattern(saved("az,el,gain\n0,0,20\n0,9,10\n270,9,1\n270,0,2\n90,0,4\n90,9,3\n"))
    assert panel.gain_dbi.tolist() == [[2, 1], [20, 10], [4, 3]]
    distribution = curves.read_gain_distribution(saved("Exceeded (%),gain\n1%,20\n51%,0\n"))
    assert distribution.exceeded_dbi(26) == pytest.approx(10, abs=0.011)


def test_tles_with_names_and_repeats(saved):
    assert read_tles(saved("VANGUARD 1\n{}  \n\n{}\n".format(*VANGUARD) * 2)).line_pairs == (VANGUARD,)


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (curves.read_horizon, "az,horizon\n0,1\n3.14,2\n", "no horizon for"),
        (curves.read_horizon, f"az,horizon\n{ALL_ROUND}360,5\n", "another value"),
        (curves.read_horizon, "az,horizon\n0,850\n", "row 2.*850 must lie"),
        (curves.read_dish_pattern, "angle,gain\n0,0\n9,-50\n", "curve.txt: .*relative"),
        (curves.read_base_station_pattern, "az,el,gain\n0,0,9\n9,9,0\n", "every pair"),
        (curves.read_gain_distribution, "percent,gain\n0.1,9\n1,0\n", "fractions"),
        (read_tles, VANGUARD[0], "lacks one"),
        (read_tles, "<html>", "a web page"),
        (read_tles, "No GP data found", "no two-line"),
    ],
)
def test_refusals(saved, read, text, message):
    with pytest.raises(InputError, match=message):
        read(saved(text))
