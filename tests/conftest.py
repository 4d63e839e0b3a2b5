import json
import os
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas
import pytest
from hypothesis import settings

from contours import Study
from contours.core.geometry import Origin

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def isolated_environment(tmp_path_factory):
    """Keep every test off the network and away from the user's caches and settings."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CONTOUR_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("EIO_CACHE_DIR", str(tmp_path_factory.mktemp("elevation")))
        patch.setenv("CONTOUR_OFFLINE", "1")
        patch.setenv("MPLBACKEND", "Agg")
        for name in ("CONTOUR_DEM", "CONTOUR_MIRROR"):
            patch.delenv(name, raising=False)
        yield


@pytest.fixture(scope="session")
def test_data():
    """The folder with real tiles (terrain/) and official cases (validation/)."""
    folder = os.environ.get("CONTOUR_TEST_DATA")
    if not folder:
        pytest.skip("CONTOUR_TEST_DATA is not set")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def iberia(test_data):
    return test_data / "terrain" / "srtm3"


@pytest.fixture(scope="session")
def hills(tmp_path_factory):
    """Settings for a small study on the USGS sample inside matplotlib."""
    from terrain.sample import write_sample

    dem = tmp_path_factory.mktemp("sample") / "jacksboro.tif"
    write_sample(dem)
    place = {"latitude": 36.31, "longitude": -84.2, "height_m": 20, "delta_n": 40, "n0": 320}
    return {**place, "dem": dem, "max_distance_km": 9, "azimuth_step_deg": 10}


@pytest.fixture(scope="session")
def flat():
    """Over a smooth Earth, where every azimuth is alike."""
    place = {"latitude": 40, "longitude": -4, "height_m": 20, "delta_n": 40, "n0": 320, "station.name": "West"}
    return Study.create(**place, azimuth_step_deg=90, terrain={"source": "smooth"}, search={"between_radials": False})


@pytest.fixture(scope="session")
def steady(flat, tmp_path_factory):
    """With a transmitter whose gain never varies."""
    (path := tmp_path_factory.mktemp("gain") / "gain.csv").write_text("percent,gain_dbi\n1,10\n100,10\n")
    return Study.create(flat, base_station={"gain_distribution_file": path, "eirp_dbm": 40})


@pytest.fixture(scope="session")
def ring():
    def sites(count, distance_km, **columns):
        places = Origin(latitude=40, longitude=-4).towards(np.arange(count) * 360 / count, distance_km)
        return pandas.DataFrame(places | columns)

    return sites


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def contour(tmp_path, monkeypatch, capsys):
    """Run the command line in this process, in an empty folder. The first argument is split at spaces."""
    from contours.cli import main

    monkeypatch.chdir(tmp_path)

    def run(words, *more):
        monkeypatch.setattr("sys.argv", ["contour", *words.split(), *map(str, more)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main()
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run
