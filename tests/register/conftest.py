import pandas
import pytest

import contours


@pytest.fixture(scope="session")
def limit_dbm(steady, ring):
    """Of one transmitter 30 km from the station, in any direction."""
    return contours.prepare(steady).margins(**ring(1, 30, frequency_ghz=26.0))["max_eirp_dbm"][0]


@pytest.fixture
def register(steady, tmp_path):
    return contours.Register.create(tmp_path / "licences.sqlite", steady)


@pytest.fixture(scope="session")
def rows(ring, limit_dbm):
    """Applications on that circle. `under_db` is how far under the level each is by itself."""

    def make(ids, under_db, **columns):
        places = ring(36, 30).iloc[[sum(map(ord, each)) % 36 for each in ids]].reset_index(drop=True)
        power_dbm = limit_dbm - pandas.Series(under_db, index=places.index)
        return places.assign(id=list(ids), eirp_dbm=power_dbm, **{"frequency_ghz": 26.0} | columns)

    return make
