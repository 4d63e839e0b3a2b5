import numpy as np
import pandas
import pytest

from contours import Study
from contours.core.geometry import Origin


@pytest.fixture(scope="session")
def flat():
    """Over a smooth Earth, where every azimuth is alike."""
    place = {"latitude": 40, "longitude": -4, "height_m": 20, "delta_n": 40, "n0": 320, "station.name": "West"}
    return Study.create(**place, azimuth_step_deg=90, **{"terrain.source": "smooth"})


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
