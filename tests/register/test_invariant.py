"""Licences that meet every criterion before a round do so after it, as `aggregate` sums them."""

from datetime import date, timedelta

import numpy as np
import pandas
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule, run_state_machine_as_test

import contours
from contours.core.geometry import Origin

ROW = st.fixed_dictionaries(
    {
        "id": st.sampled_from("ABCDEF"),
        "under_db": st.sampled_from([-2, 0.5, 2, 3, 5, 9, 51]),
        "frequency_ghz": st.sampled_from([26.0, 26.0, 26.1, 26.2]),
        "distance_km": st.sampled_from([25, 30]),
        "withdraws": st.sampled_from([False, False, False, True]),
        "days": st.sampled_from([None, None, 15]),
        "mast": st.sampled_from([None, None, "Hill"]),
    }
)


@pytest.mark.slow
@pytest.mark.parametrize("antenna", ["steady", "flat"])
def test_the_sum_always_meets_the_criterion(antenna, request, tmp_path_factory):
    study = request.getfixturevalue(antenna)
    alone, outcomes = contours.prepare(study), set()

    class Year(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            self.register = contours.Register.create(tmp_path_factory.mktemp("year") / "r.sqlite", study)
            self.day = date(2027, 1, 1)

        def in_force(self):
            return list(self.register.list(self.day)["id"])

        @rule(rows=st.lists(ROW, min_size=1, max_size=4, unique_by=lambda row: row["id"]), come_back=st.booleans())
        def apply(self, rows, come_back):
            given, held = pandas.DataFrame(rows), self.in_force()
            place = Origin(latitude=40, longitude=-4).towards(given["id"].map(ord) * 50.0, given["distance_km"])
            sites = given[["id", "frequency_ghz", "mast"]].assign(**place, operator=given["id"] < "D")
            sites["eirp_dbm"] = (alone.margins(**place)["max_eirp_dbm"] - given["under_db"]).round(2)
            sites["action"] = np.where(
                ~given["id"].isin(held), "new", np.where(given["withdraws"], "withdraw", "amend")
            )
            sites["valid_until"] = [row["days"] and str(self.day + timedelta(row["days"])) for row in rows]
            table = self.register.apply(sites, date=self.day).table()
            outcomes.update(zip(table["action"], table["decision"], strict=True))
            refused = (table["decision"] == "refused").to_numpy()
            if come_back and refused.any():
                again = sites[refused].assign(eirp_dbm=table["allowance_eirp_dbm"][refused].astype(float))
                assert set(self.register.apply(again, date=self.day).table()["decision"]) == {"granted"}

        @rule(days=st.sampled_from([1, 20]))
        def wait(self, days):
            self.day += timedelta(days)

        @precondition(lambda self: self.in_force())
        @rule()
        def revoke(self):
            self.register.revoke(self.in_force()[0], date=self.day)

        @invariant()
        def the_licences_fit(self):
            if len(licences := self.register.list(self.day)):
                assert contours.aggregate(alone, sites=licences, progress=False).summary["margin_db"] >= 0

        def teardown(self):
            assert not self.register.verify().summary["differences"]

    run_state_machine_as_test(Year, settings=settings(max_examples=6, stateful_step_count=9))
    assert {("new", "granted"), ("new", "refused")} < outcomes
