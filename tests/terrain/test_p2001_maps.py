"""Importing and reading P.2001's maps. The ITU's own may not be shipped, so these are made up."""

import zipfile

import numpy as np
import pytest

from data_fetch.errors import FetchError
from data_fetch.itu_maps import P2001_MAPS, import_maps
from propagation.link import Link
from propagation.p2001.model import P2001
from propagation.profile import Position, Profile
from propagation.readings import RadioClimate
from terrain.climate import load_climate_maps, load_p2001_maps
from tests.terrain.made_up_maps import p2001_reading, write_p2001_maps

pytestmark = pytest.mark.usefixtures("empty_cache")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_p2001_maps(tmp_path_factory.mktemp("maps"))


def test_a_zip_with_names_in_any_case_and_at_any_depth(folder, tmp_path):
    with zipfile.ZipFile(tmp_path / "R-REC-P.2001-6-202509-I!!ZIP-E.zip", "w") as archive:
        for file in folder.iterdir():
            archive.write(file, f"Maps/Data/{file.name.swapcase()}")
    import_maps([tmp_path])
    found = load_p2001_maps().readings(latitude=40.43, longitude=-4.25)
    assert found == pytest.approx({file.symbol: p2001_reading(file.symbol, 40.43, -4.25) for file in P2001_MAPS.files})
    assert load_climate_maps() is None


def test_a_missing_map_is_named(folder):
    with pytest.raises(FetchError, match=r"No FoEs01\.txt in .* P\.2001"):
        import_maps([file for file in folder.iterdir() if file.name != "FoEs01.txt"])
    assert load_p2001_maps() is None


def test_a_path_reads_each_map_at_its_own_place(folder):
    """Along a meridian the places are known in closed form. The receiver's cell is sea, and so is the volume's."""
    import_maps([folder])
    profile = Profile.checked(
        np.linspace(0, 400, 401), 300, centre_latitude=0, transmitter=Position(39, 10), receiver=Position(43, 10)
    )
    maps = load_p2001_maps().by_symbol
    radio = {"frequency_ghz": 0.05, "transmitter_height_m": 900, "receiver_height_m": 10, "n0": 325}
    mapped = P2001(Link(**radio, delta_n=99, climate=RadioClimate(maps=maps))).path(profile)
    volume_km = mapped.details(1)["Dtcv"][0]
    places_km = {"mid": 200, "1q": 100, "3q": 300, "cv": volume_km, "tcv": volume_km / 2, "rcv": 200 + volume_km / 2}
    latitudes = {place: 39 + np.degrees(km / 6371) for place, km in places_km.items()} | {"tx": 39, "rx": 43}
    typed = {f"{s}_{at}": p2001_reading(s, north, 10) for s in maps if s != "DN" for at, north in latitudes.items()}
    link = Link(**radio, delta_n=p2001_reading("DN", latitudes["mid"], 10), climate=RadioClimate(typed))
    for percent in (0.01, 30, 99.99):
        found, expected = mapped.details(percent), P2001(link).path(profile).details(percent)
        assert found.pop("mechanism") == expected.pop("mechanism")
        for symbol, value in expected.items():
            assert found[symbol] == pytest.approx(value, rel=1e-9), symbol
    assert found["Ztropo"] == 4
