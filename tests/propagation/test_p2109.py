"""Expected losses agree with SHARC and crc-covlib."""

import pytest

from propagation.errors import PropagationError
from propagation.p2109 import entry_loss_db

CASES = [(3.5, 50, 0), (3.5, 5, 0), (6.65, 50, 0), (26, 90, -30)]


@pytest.mark.parametrize(
    ("building", "losses_db"),
    [("traditional", [15.72, 4.12, 16.84, 42.12]), ("thermally-efficient", [30.89, 13.24, 32.43, 71.48])],
)
def test_entry_loss(building, losses_db):
    assert [entry_loss_db(ghz, building, *rest) for ghz, *rest in CASES] == pytest.approx(losses_db, abs=0.0051)


@pytest.mark.parametrize("asked", [(0.05, "traditional", 50), (3, "tent", 50), (3, "traditional", 100)])
def test_refusals(asked):
    with pytest.raises(PropagationError, match=r"P\.2109"):
        entry_loss_db(*asked)
