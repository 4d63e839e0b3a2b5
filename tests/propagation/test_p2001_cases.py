"""The 4430 cases published with the reference software for P.2001, and 1232 more computed with it."""

import csv

import numpy as np
import pandas as pd
import pytest

from propagation.link import Link
from propagation.p2001.model import P2001
from propagation.profile import COASTAL, INLAND, SEA, Position, Profile
from propagation.readings import RadioClimate

ZONES = {1: SEA, 3: COASTAL, 4: INLAND}


@pytest.mark.parametrize(("name", "total"), [(".", 4430), ("extra", 1232)])
def test_every_case(test_data, name, total):
    folder, count = test_data / "validation" / "p2001" / name, 0
    for readings in csv.DictReader((folder / "readings.csv").read_text().splitlines()):
        path, delta_n = readings.pop("name"), float(readings.pop("DN"))
        climate = RadioClimate({symbol: float(value) for symbol, value in readings.items()})
        distance, height, zone = np.loadtxt(folder / f"{path}_profile.csv", delimiter=",", skiprows=9).T
        table = pd.read_csv(folder / f"{path}_results.csv.gz")
        for _, cases in table.groupby(["GHz", "FlagVp"]):
            case = cases.iloc[0]
            link = Link(
                frequency_ghz=case.GHz,
                transmitter_height_m=case.Htg,
                receiver_height_m=case.Hrg,
                delta_n=delta_n,
                n0=325,
                polarization="vertical" if case.FlagVp else "horizontal",
                transmitter_gain_dbi=case.Gtx,
                receiver_gain_dbi=case.Grx,
                climate=climate,
            )
            ends = {"transmitter": Position(case.Phitn, case.Phite), "receiver": Position(case.Phirn, case.Phire)}
            profile = Profile.checked(distance, height, zone=[ZONES[z] for z in zone], centre_latitude=0, **ends)
            paths = P2001(link).path(profile)
            np.testing.assert_allclose(paths.loss_db(cases.Tpc)[0], cases.Lb, rtol=0, atol=1e-6, err_msg=path)
            found = paths[np.zeros(len(cases), int)].details(cases.Tpc)
            compared = found.keys() & set(cases)
            assert len(compared) >= 35
            for symbol in compared:  # sporadic E reaches 1e10 dB, where a double's own step is 2e-6
                np.testing.assert_allclose(found[symbol], cases[symbol], 1e-12, 1e-6, err_msg=f"{path} {symbol}")
            count += len(cases)
    assert count == total
