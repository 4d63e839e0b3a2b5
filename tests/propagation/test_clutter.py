import numpy as np
import pytest

from propagation.clutter import Cluttered
from propagation.p452.model import P452
from propagation.profile import Radial
from tests.propagation.test_ridges import LINK


@pytest.mark.parametrize(
    ("raised", "height_m", "clutter_db"),
    [(slice(45, 48), 15, 0), (slice(45, 48), 5.5, 30), (slice(0, 48), 15, 30), (slice(20, 23), 15, 30)],
    ids=["a block", "under the antenna", "a slope", "far off"],
)
def test_a_block_beside_the_mast_takes_the_place_of_the_statistical_loss(raised, height_m, clutter_db):
    ground_m = np.zeros(51)
    ground_m[raised] = height_m
    radial = Radial.checked(0.03, ground_m, latitude=40)
    model = Cluttered(P452(LINK), lambda distance_km, has_none: np.where(has_none, 0.0, 30.0), 6)
    assert model.path(radial.path_from()).clutter_db == model.sweep(radial, 10).clutter_db[-1] == clutter_db
