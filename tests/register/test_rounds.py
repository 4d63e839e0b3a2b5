"""Rounds on a circle over a smooth Earth with steady gains, where powers simply add."""

import numpy as np
import pandas
import pytest

import contours
from contours import InputError

DAY = "2027-01-10"


def decided(register, sites, date=DAY, **choices):
    return register.apply(sites, date=date, **choices).table().set_index("id")


def shares(table, limit_dbm):
    return list(10 ** ((table["allowance_eirp_dbm"].astype(float) - limit_dbm) / 10))


def test_what_fits_is_granted_once(register, rows):
    sites = rows("AB", 4, operator="North", remark="=kept")
    for _ in range(2):
        table = decided(register, sites)
        assert list(table["decision"]) == ["granted"] * 2 and list(table["remark"]) == ["=kept"] * 2
    assert list(register.list(DAY)["id"]) == ["A", "B"] and register.list("2027-01-09").empty
    assert list(decided(register, sites.assign(eirp_dbm=0))["decision"]) == ["error"] * 2


def test_rows_with_no_id_are_known_again(register, rows):
    for _ in range(2):
        register.apply(rows("AB", 10).drop(columns="id"), date=DAY)
    assert len(register.list(DAY)) == 2


def test_operators_share_equally_and_what_one_does_not_need_passes_on(register, rows, limit_dbm, steady):
    sites = rows("ABCD", [10, 1, 1, 13], operator=["Small", "Large", "Other", "Other"])
    table = decided(register, sites)
    assert list(table["decision"]) == ["granted", "refused", "refused", "granted"]
    each = (10**-0.01 - 0.1) / 2
    assert shares(table.loc[["B", "C"]], limit_dbm) == pytest.approx([each, each - 0.05], rel=0.02)
    again = sites[1:3].assign(eirp_dbm=list(table["allowance_eirp_dbm"][["B", "C"]]))
    assert set(decided(register, again)["decision"]) == {"granted"}
    assert contours.aggregate(steady, sites=register.list(DAY)).summary["margin_db"] == pytest.approx(0.1, abs=0.05)


def test_the_order_of_the_rows_changes_nothing(register, rows):
    sites = rows("ABCDE", [3, 2, 8, 1, 60], operator=list("XYXZY"), frequency_ghz=[26, 26, 26.1, 26.2, 26])
    first, second = (decided(register, each, dry_run=True) for each in (sites, sites[::-1]))
    figures = ["decision", "allowance_eirp_dbm", "reference"]
    pandas.testing.assert_frame_equal(first[figures], second[figures].loc[first.index])
    assert register.list(DAY).empty and register.state == 1


def test_a_mast_is_refused_whole_and_gets_one_letter_with_one_height(register, rows, tmp_path):
    sites = rows(["A", "A2"], [-3, 20], operator="<b>North", mast="Hill", height_m=40.0)
    sites["height_m"], sites[["latitude", "longitude"]] = 60.0, sites[["latitude", "longitude"]].iloc[0].to_numpy()
    found = register.apply(sites, date=DAY, author="The officer")
    table = found.table()
    assert list(table["decision"]) == ["refused"] * 2 and table["pass_height_m"].nunique() == 1
    (letter,) = (path.read_text("utf-8") for path in found.write(tmp_path / "out") if path.suffix == ".html")
    assert f"from 60 m to {table['pass_height_m'][0]:g} m" in letter and f"A from {sites['eirp_dbm'][0]:g} to" in letter
    assert all(text in letter for text in ("2027-2-001", "10 January 2027", "space research station West", "&lt;b&gt;"))
    assert set(decided(register, sites.assign(height_m=table["pass_height_m"][0]))["decision"]) == {"granted"}


def test_withdrawals_and_lower_powers_make_room_in_the_same_round(register, rows):
    decided(register, rows("AB", 3.5))
    sites = rows("CAB", [1, 13, 0], action=["new", "amend", "withdraw"])
    assert list(decided(register, sites, "2027-02-01")["decision"]) == ["granted", "granted", "withdrawn"]
    assert sorted(register.list("2027-02-01")["id"]) == ["A", "C"] and sorted(register.list(DAY)["id"]) == ["A", "B"]


def test_a_refused_amendment_leaves_its_licence_in_force(register, rows, limit_dbm):
    decided(register, rows("AB", [3, 6]))
    table = decided(register, rows("A", -1, action="amend"))
    assert table["decision"]["A"] == "refused" and shares(table, limit_dbm) == pytest.approx([0.726], abs=0.01)
    assert list(register.list(DAY)["eirp_dbm"]) == pytest.approx([limit_dbm - 3, limit_dbm - 6])
    assert decided(register, rows("A", 1.5, action="amend"))["decision"]["A"] == "granted"
    assert list(register.list(DAY)["id"]) == ["B", "A"]


def test_negligible_sites_share_the_reserve_of_a_broken_channel(steady, rows, tmp_path):
    register = contours.Register.create(tmp_path / "r.sqlite", steady, licensing={"negligible_db": 20})
    register.import_licences(rows("Z", -5), date=DAY)
    table = decided(register, rows("ABCDE", [20.5, 20.5, 20.5, 10, 3], frequency_ghz=[26, 26, 26, 26, 26.2]))
    assert list(table["decision"]) == ["refused"] * 4 + ["granted"] and table["channel_full"]["D"]
    back = rows("ABCD", 0).assign(eirp_dbm=list(table["allowance_eirp_dbm"][:4]))
    assert set(decided(register, back)["decision"]) == {"granted"}
    assert register.use(DAY).table()["percent_of_level"].max() == pytest.approx(316.2 + 2.27, abs=1)


def test_untested_rows_need_the_officers_word_and_bad_rows_stop_no_other(register, rows):
    sites = rows("ABCD", 10, frequency_ghz=[24, 26, 26, 26], action=["new", "new", "new", "renew"])
    sites.loc[2, "eirp_dbm"] = np.nan
    found = register.apply(sites, date=DAY)
    assert list(found.table()["decision"]) == ["untested", "granted", "error", "error"] and len(found.errors) == 2
    assert decided(register, sites[:1], grant_untested=True, author="Clerk")["decision"]["A"] == "granted"
    last = register.history(id="A").iloc[-1]
    assert last["author"] == "Clerk" and "officer's word" in last["reason"]


def test_a_licence_expires_or_is_revoked_and_frees_its_room(register, rows):
    decided(register, rows("AB", 3.5, valid_until=["31.03.2027", None]))
    assert decided(register, rows("C", 3.5), "2027-03-31")["decision"]["C"] == "refused"
    assert decided(register, rows("C", 3.5), "2027-04-01")["decision"]["C"] == "granted"
    register.revoke("B", date="2027-05-01", reason="Unpaid")
    assert [sorted(register.list(day)["id"]) for day in ("2027-04-30", "2027-05-01")] == [["B", "C"], ["C"]]
    assert list(register.history(id="B")["decision"]) == ["granted", "revoked"]
    with pytest.raises(InputError, match="before the register's last event"):
        decided(register, rows("D", 30), "2027-04-30")
    assert not register.verify().summary["differences"]


def test_new_rules_name_the_licences_that_no_longer_fit(register, rows):
    decided(register, rows("AB", [2, 30]))
    found = register.change_rules(date="2027-02-01", criterion={"apportionment_db": 3})
    assert found.summary["unfit"] == ["A"] and len(register.list("2027-02-01")) == 2
    assert decided(register, rows("C", 20), "2027-02-02")["decision"]["C"] == "refused"
    assert not register.verify().summary["differences"]


def test_an_added_station_takes_the_common_settings_and_not_another_site_s(flat, tmp_path):
    stated = {"model": "p452-17", "criterion.apportionment_db": 3, "base_station.height_m": 15}
    own_site = {"clutter.station_loss_db": 20}
    register = contours.Register.create(tmp_path / "r.sqlite", flat, **stated, **own_site, licensing={"reserve_db": 1})
    whole = contours.Study.create(latitude=41, longitude=-4, height_m=9, base_station={"height_m": 25})
    taken, not_taken, *_ = register.change_rules(add_stations=["Cebreros", whole], date=DAY).warnings
    assert all(key in taken for key in stated) and "clutter.station_loss_db" in not_taken and "climate.n0" in not_taken
    _, named, other = register.study.stations
    assert (named.model, named.criterion.apportionment_db, named.base_station.height_m) == ("p452-17", 3, 15)
    assert (named.clutter.station_loss_db, named.source_of("climate.n0")) == (0, "the catalogue")
    assert (other.model, other.base_station.height_m, other.licensing.reserve_db) == (None, 25, 1)
    far = pandas.DataFrame({"id": ["A"], "latitude": 40.5, "longitude": -3.0, "eirp_dbm": -20})
    assert decided(register, far)["decision"]["A"] == "granted"  # the smooth Earth is still the user's choice


def test_a_mast_beside_the_band_is_offered_a_channel_that_is_then_granted(tmp_path):
    criteria = [{"level_dbw": -185, "reference_bandwidth_mhz": 0.001, "time_percent": 50}]
    mask = [[0, -5], [20, -5], [20, -13], [400, -60]]
    own = {"eirp_dbm": 60, "gain_dbi": 10, "bandwidth_mhz": 100, "height_m": 20, "edge_mask": mask}
    station = {"latitude": 50, "longitude": 10, "height_m": 20, "band_mhz": [8400, 8450]}
    settings = {"delta_n": 42, "n0": 327, "terrain.source": "smooth", "antenna.gain_dbi": 0, "model_margin_db": 2}
    register = contours.Register.create(
        tmp_path / "r.sqlite", station=station, criteria=criteria, transmitter=own, **settings
    )
    mast = {"mast": "M", "latitude": 50.027, "longitude": 10.0, "eirp_dbm": 60}
    sites = pandas.DataFrame({"id": ["Near", "Far"], "frequency_ghz": [8.35, 7.5], **mast})
    outcome = register.apply(sites, date=DAY)
    near_ghz, far_ghz = outcome.table()["pass_frequency_ghz"]
    assert set(outcome.table()["decision"]) == {"refused"} and 7.95 < near_ghz < 8.33 and far_ghz == 7.5
    (letter,) = (path.read_text("utf-8") for path in outcome.write(tmp_path / "out") if path.suffix == ".html")
    assert f"Near from 8.35 GHz to {near_ghz} GHz" in letter and "Far from" not in letter and "margin of 2 dB" in letter
    assert set(decided(register, sites.assign(frequency_ghz=[near_ghz, far_ghz]))["decision"]) == {"granted"}
