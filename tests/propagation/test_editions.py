"""P.452-17 and -16 against their 560 official cases, and their clutter against the published heights."""

import numpy as np
import pandas as pd
import pytest

from propagation.errors import PropagationError
from propagation.link import TERMINAL_CATEGORIES, Link, TerminalClutter
from propagation.models import MODELS
from propagation.p452.shelter import shelter_of
from propagation.profile import COASTAL, INLAND, SEA, Position, Profile

LINK = {"frequency_ghz": 26, "transmitter_height_m": 6, "receiver_height_m": 20, "delta_n": 45, "n0": 325}


@pytest.mark.parametrize("key", ["p452-17", "p452-16"])
def test_every_column_of_every_case(test_data, key):
    folder, count = test_data / "validation" / "p452-older" / key, 0
    for results in sorted((folder / "results").glob("*.csv")):
        points = pd.read_csv(folder / "profiles" / results.name.replace("result", "profile")).to_numpy().T
        zone = [{"A1": COASTAL, "A2": INLAND, "B": SEA}[letters.strip()] for letters in points[2]]
        table = pd.read_csv(results).rename(columns=lambda heading: heading.split()[0])
        for _, case in table.iterrows():
            link = Link(
                frequency_ghz=case.f,
                transmitter_height_m=case.htg,
                receiver_height_m=case.hrg,
                delta_n=case.DN,
                n0=case.N0,
                polarization="horizontal" if case.get("pol", case.get("polarization")) in (1, "h") else "vertical",
                pressure_hpa=case.press,
                temperature_c=case.temp,
                transmitter_gain_dbi=case.Gt,
                receiver_gain_dbi=case.Gr,
                transmitter_clutter=TerminalClutter(case.ha_t, case.dk_t),
                receiver_clutter=TerminalClutter(case.ha_r, case.dk_r),
            )
            ends = (
                {"transmitter": Position(case.phi_t, 0), "receiver": Position(case.phi_r, 0)} if "phi_t" in case else {}
            )
            profile = Profile.checked(*points[:2], zone=zone, centre_latitude=case.get("phi_path", 0), **ends)
            paths = MODELS[key](link).path(profile, transmitter_coast_km=case.dct, receiver_coast_km=case.dcr)
            found, expected = paths.details(case.p), case["ae":].to_dict()
            assert found["path"][0] == expected.pop("path")
            for symbol, value in expected.items():
                assert abs(found[symbol][0] - value) < 1e-6, (results.name, case.f, case.p, symbol)
            count += 1
    assert count == 280


@pytest.mark.parametrize(
    ("category", "high_db", "low_db"),
    [("sparse", 17.339, 6.505), ("suburban", 19.582, 7.373), ("high-rise", 19.746, 7.436)],
)
def test_height_gain(category, high_db, low_db):
    found = [shelter_of(f, 1.5, TERMINAL_CATEGORIES[category]).loss_db for f in (26, 0.4)]
    assert found == pytest.approx([high_db, low_db], abs=5e-4)


def test_a_sheltered_end_stands_on_the_first_point_left_and_zones_come_from_the_whole_path():
    height_m, zone = 100 + np.arange(41.0), [SEA] * 2 + [INLAND] * 39
    link = Link(**LINK, transmitter_clutter=TerminalClutter(15, 0.05), receiver_clutter=TerminalClutter(15, 0.05))
    paths = MODELS["p452-17"](link).path(
        Profile.checked(np.arange(41) * 0.025, height_m, zone=zone, centre_latitude=45)
    )
    found = paths.details(1)
    assert [found[key][0] for key in ("dtot", "hts", "hrs", "omega", "Ahr")] == pytest.approx(
        [0.95, 117, 160, 0.0375, 0]
    )
    assert paths.distance_km == pytest.approx([1.0])


def test_each_edition_refuses_the_clutter_of_the_other():
    with pytest.raises(PropagationError, match="no clutter at the terminals"):
        MODELS["p452-18"](Link(**LINK, receiver_clutter=TERMINAL_CATEGORIES["urban"]))
    with pytest.raises(PropagationError, match="no ground cover"):
        MODELS["p452-16"](Link(**LINK)).path(Profile.checked(range(5), 0, cover_m=10, centre_latitude=45))
