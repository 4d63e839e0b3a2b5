"""The register as a file and a command: nothing is lost, and nothing is spent twice."""

import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import geopandas
import pandas
import pytest

import contours
from contours import InputError
from contours.engine.station import PreparedStation
from contours.register import store

DAY = "2027-01-10"
SAVED = Path(__file__).with_name("format_1.sqlite")


def sql(path, *statements):
    with closing(sqlite3.connect(path)) as connection, connection:
        for statement in statements:
            connection.execute(statement)


@pytest.mark.slow
def test_a_year_from_the_command_line(contour, steady, rows):
    Path("rules.toml").write_text(steady.to_toml())
    rows("A", 6, operator="North").to_csv("old.csv", index=False)
    rows("BC", [3, 1], operator=["North", "South"]).to_csv("new.csv", index=False, sep=";", decimal=",")
    assert contour("register init r.sqlite rules.toml").status == 0
    assert "never replaces" in contour("register init r.sqlite rules.toml").err
    assert contour("register import r.sqlite --sites old.csv --date 2027-01-01").status == 0
    before = Path("r.sqlite").read_bytes()
    assert contour("register apply r.sqlite --sites new.csv --date 2027-02-01 --out dry --dry-run").status == 0
    assert Path("r.sqlite").read_bytes() == before and "DRAFT" in next(Path("dry").glob("letter*")).read_text("utf-8")
    assert contour("register apply r.sqlite --sites new.csv --date 2027-02-01 --out round").status == 0
    decisions = pandas.read_csv("round/decisions.csv")
    assert list(decisions["decision"]) == ["refused"] * 2 and len(list(Path("round").glob("letter*"))) == 2
    assert contour("register letters r.sqlite --round 3 --out again").status == 0
    assert Path("again/decisions.csv").read_bytes() == Path("round/decisions.csv").read_bytes()
    assert contour("register revoke r.sqlite --id A --date 2027-06-01").status == 0

    assert contour("register list r.sqlite --on 2027-04-01 --out april.csv").status == 0
    assert contour("register list r.sqlite --on 2027-04-01 --out april").status == 0
    assert list(geopandas.read_file("april/licences.gpkg", layer="licences")["id"]) == ["A"]
    checks = (
        f"check rules.toml --sites new.csv --out c --json --licensed {each}" for each in ("r.sqlite", "april.csv")
    )
    sums = [contour(next(checks), "--on", "2027-04-01").json["sum"], contour(next(checks)).json["sum"]]
    assert sums[0]["margin_db"] == sums[1]["margin_db"] == pytest.approx(-1.89, abs=0.02)
    assert contour("check rules.toml --sites new.csv --out c --licensed r.sqlite --on 2027-06-01").status == 0
    use = contour("register use r.sqlite --on 2027-04-01 --out use --json").json["use"]
    assert [(row["operator"], round(row["percent_of_level"])) for row in use] == [("(all)", 25), ("North", 25)]
    assert Path("use/use.png").exists() and "revoked" in contour("register history r.sqlite --operator north").out
    assert contour("register verify r.sqlite").status == 0


def test_history_is_only_added_to_and_verify_finds_an_edit(contour, register, rows):
    register.apply(rows("AB", [10, -2]), date=DAY)
    with pytest.raises(sqlite3.IntegrityError):
        sql(register.path, "DELETE FROM licences")
    sql(register.path, "DROP TRIGGER no_update_of_applications", "UPDATE applications SET decision = 'granted'")
    outcome = contour("register verify --json", register.path)
    assert outcome.status == 1 and "B" in [row["id"] for row in outcome.json["differences"]]


def test_two_rounds_at_once_cannot_share_the_same_room(register, rows):
    def apply(name):
        return contours.Register(register.path).apply(rows(name, 1), date=DAY).summary["granted"]

    with ThreadPoolExecutor(2) as pool:
        assert sorted(pool.map(apply, "AB")) == [0, 1]


def test_a_failure_while_recording_leaves_the_register_as_it_was(register, rows, monkeypatch):
    register.apply(rows("A", 10), date=DAY)

    def fill_the_disk(self, *_):
        self.rows(f"PRAGMA max_page_count = {self.rows('PRAGMA page_count')[0][0]}")
        self.rows("INSERT INTO cache VALUES ('', 0, zeroblob(1000000))")

    monkeypatch.setattr(store.Store, "end", fill_the_disk)
    with pytest.raises(OSError, match="as it was"):
        register.apply(rows("BA", 10, action=["new", "withdraw"]), date=DAY)
    assert list(register.list(DAY)["id"]) == ["A"] and register.state == 2


_KILLED_WHILE_RECORDING = """
import os, sys
import contours
from contours.register.store import Store

def die(self, *_):
    self.rows("PRAGMA cache_size = 1")  # so that half the round is in the file itself
    self.rows("INSERT INTO cache VALUES ('', 0, zeroblob(5000000))")
    os._exit(9)

Store.end = die
contours.Register(sys.argv[1]).apply(sys.argv[2], date=sys.argv[3])
"""


@pytest.mark.slow
def test_a_kill_while_recording_leaves_the_register_as_it_was(register, rows, tmp_path):
    register.apply(rows("A", 10), date=DAY)
    rows("BA", 10, action=["new", "withdraw"]).to_csv(sites := tmp_path / "round.csv", index=False)
    before = register.path.read_bytes()
    assert subprocess.call([sys.executable, "-c", _KILLED_WHILE_RECORDING, register.path, sites, DAY]) == 9
    assert register.path.read_bytes() != before
    assert list(contours.Register(register.path).list(DAY)["id"]) == ["A"] and register.path.read_bytes() == before
    assert list(register.apply(sites, date=DAY).table()["decision"]) == ["granted", "withdrawn"]


def test_a_stale_preview_is_never_recorded(register, rows):
    state = register.apply(rows("A", 1), date=DAY, dry_run=True).summary["state"]
    register.apply(rows("B", 20), date=DAY)
    with pytest.raises(InputError, match="changed since the preview"):
        register.apply(rows("A", 1), date=DAY, expect=state)


def test_the_cache_spares_the_work_and_is_not_trusted_once_the_terrain_changes(hills, tmp_path, monkeypatch):
    dem = shutil.copy(hills["dem"], tmp_path / "hills.tif")
    path = contours.Register.create(tmp_path / "r.sqlite", **hills | {"dem": dem}).path
    sites = pandas.DataFrame({"id": ["A", "B"], "latitude": [36.33, 36.29], "longitude": -84.17, "eirp_dbm": 10})
    contours.Register(path).import_licences(sites, date=DAY)
    computed, delivered = [], PreparedStation.delivered
    monkeypatch.setattr(PreparedStation, "delivered", lambda *given: computed.append(1) or delivered(*given))

    def allowance_dbm():
        return contours.Register(path).margins(on=DAY, latitude=36.3, longitude=-84.22)["allowance_eirp_dbm"][0]

    kept_dbm = allowance_dbm()
    assert not computed
    sql(path, "UPDATE cache SET content = substr(content, 1, 300)")
    assert allowance_dbm() == kept_dbm and len(computed) == 1
    contours.Register(path).import_licences(sites, date=DAY)
    shutil.copy(hills["dem"], dem)
    assert allowance_dbm() == kept_dbm and len(computed) == 3


def test_the_rules_keep_their_own_copy_of_a_file(flat, rows, tmp_path):
    (gain := tmp_path / "gain.csv").write_text("percent,gain_dbi\n1,10\n100,10\n")
    study = contours.Study.create(flat, base_station={"gain_distribution_file": gain})
    path = contours.Register.create(tmp_path / "r.sqlite", study).path
    gain.unlink()
    assert list(contours.Register(path).apply(rows("AB", [9, -9]), date=DAY).table()["decision"]) == [
        "granted",
        "refused",
    ]


def test_a_saved_register_opens_and_a_newer_one_is_refused(tmp_path):
    path = shutil.copy(SAVED, tmp_path / "saved.sqlite")
    register = contours.Register(path)
    assert list(register.list("2027-03-01")["id"]) == ["OLD-1", "N-1"] and list(register.list("2027-07-01")["id"]) == [
        "N-1"
    ]
    assert list(register.history(id="S-1")["decision"]) == ["refused"] and not register.verify().summary["differences"]
    sql(path, f"PRAGMA user_version = {store.SCHEMA_VERSION + 1}")
    with pytest.raises(InputError, match="Upgrade contour"):
        contours.Register(path)
