"""The API, against the commands that it stands for."""

import io
import threading
import time
import zipfile

import openpyxl
import pytest

import contours
from contours.app.caps import CAPS
from contours.app.served import Served
from tests.app.samples import IN_SIGHT, SITES, upload

pytestmark = pytest.mark.slow


def checked(study, tmp_path, text=SITES, **choices):
    (tmp_path / "sites.csv").write_text(text)
    found = contours.check(study, sites=tmp_path / "sites.csv", progress=False, **choices)
    return found, [
        dict(zip(found.tables["sites"], cells, strict=True))
        for cells in zip(*found.tables["sites"].values(), strict=True)
    ]


def finished(client, job):
    while (job := client.get(f"/api/explorations/{job['id']}").json())["state"] in ("waiting", "running"):
        time.sleep(0.05)
    return job


def test_a_list_and_each_of_its_points_get_the_rows_of_check(client, demo, tmp_path):
    found, expected = checked(demo, tmp_path)
    answer = client.post("/api/check", files=upload(SITES)).json()
    assert answer["sites"] == expected and [row["verdict"] for row in expected] == ["fail", "pass", "untested", "error"]
    for row in expected[:3]:
        point = client.get("/api/point", params={name: row[name] for name in SITES.split("\n")[0].split(",")}).json()
        assert {name: point[name] for name in row if name not in ("inside", "file_row")}.items() <= row.items()
    found.write(tmp_path / "out")
    workbook = client.get("/" + answer["files"]["sites.xlsx"]).content
    assert workbook == (tmp_path / "out" / "sites.xlsx").read_bytes()
    assert openpyxl.load_workbook(io.BytesIO(workbook)).active["B4"].data_type == "s"


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"latitude": "95"}, "latitude"),
        ({"longitude": "nan"}, "longitude"),
        ({"eirp_dbm": "900"}, "outside"),
        ({"colour": "red"}, "colour is not something"),
        ({"pattern_file": "gain.csv"}, "pattern_file is not something"),
        ({"height_m": [5, 6]}, "twice"),
        ({"station": "Cebreros"}, "its own rules"),
        ({"on": "2027-01-01"}, "has none"),
    ],
)
def test_what_a_point_cannot_use_is_refused(client, more, words):
    answer = client.get("/api/point", params=IN_SIGHT | more)
    assert answer.status_code == 422 and words in answer.json()["detail"]


def test_a_point_takes_any_column_of_a_list(client):
    in_dbm, in_dbw = (
        client.get("/api/point", params=IN_SIGHT | each).json() for each in ({"eirp_dbm": 40}, {"eirp_dbw": 10})
    )
    assert in_dbm["margin_db"] == in_dbw["margin_db"] == pytest.approx(in_dbm["max_eirp_dbm"] - 40, abs=0.011)


def test_each_place_nearby_has_the_answer_of_its_own_point(client):
    site = {"latitude": 36.31, "longitude": -84.19, "height_m": 20, "eirp_dbm": 35, "azimuth_deg": 100}
    places = client.get("/api/nearby", params=site | {"radius_km": 0.8}).json()["places"]
    assert {place["verdict"] for place in places} == {"pass", "fail"} and 0.75 < places[-1]["away_km"] <= 0.8
    for place in places[::130]:
        there = {"latitude": place["site_latitude"], "longitude": place["site_longitude"]}
        assert client.get("/api/point", params=site | there).json()["max_eirp_dbm"] == place["max_eirp_dbm"]


def test_a_path_has_an_obstacle_only_where_the_ground_is_in_the_way(client):
    assert client.get("/api/path", params=IN_SIGHT).json()["profile"]["obstacles"] == []
    profile = client.get("/api/path", params={"latitude": 36.25, "longitude": -84.3}).json()["profile"]
    (station_m, site_m), length_km = profile["tops_m"], profile["x_km"][-1]
    assert profile["obstacles"] and site_m - profile["ground_m"][-1] == pytest.approx(6, abs=0.1)
    assert all(m > station_m + (site_m - station_m) * km / length_km for km, m, _ in profile["obstacles"])


def test_a_column_that_is_unclear_can_be_given_its_meaning(client):
    text = "Site;Lat;Lon;Power\nA;36,301;-84,18;10\n"
    reading = client.post("/api/columns", files=upload(text)).json()
    assert reading["problem"].startswith("sites.csv: column 'Power'") and reading["columns"][3]["example"] == "10"
    (row,) = client.post("/api/check", files=upload(text), data={"column": "eirp_dbw=Power"}).json()["sites"]
    assert row["margin_db"] == client.get("/api/point", params=IN_SIGHT | {"eirp_dbm": 40}).json()["margin_db"]


def test_an_exploration_gives_the_files_of_the_command_line(client, demo, tmp_path):
    zone, limits = finished(client, client.post("/api/explorations", json={"radius_km": 2}).json())["parts"]
    contours.build(demo, progress=False).write(tmp_path)
    contours.limits(demo, max_distance_km=2, resolution_m=100, progress=False).write(tmp_path)
    for part, name in ((zone, "contour.geojson"), (zone, "study.toml"), (limits, "max_eirp.tif")):
        assert client.get("/" + part["files"][name]).content == (tmp_path / name).read_bytes()
    assert "Demo station" in client.get("/" + zone["files"]["report.html"]).text


def test_long_jobs_are_limited_can_be_cancelled_and_hold_up_no_click(serve, demo, monkeypatch):
    client, started, stopped = serve(Served(demo)), threading.Event(), threading.Event()

    def endless(study, progress):
        started.set()
        try:
            while True:
                progress("Searching", 1, 4)
                time.sleep(0.01)
        finally:
            stopped.set()

    monkeypatch.setattr(contours, "build", endless)
    jobs = [client.post("/api/explorations", json={}) for _ in range(CAPS.waiting_explorations + 1)]
    assert [job.status_code for job in jobs] == [202] * CAPS.waiting_explorations + [429] and started.wait(30)
    assert client.get("/api/point", params=IN_SIGHT).json()["verdict"] == "fail"
    assert client.get(f"/api/explorations/{jobs[0].json()['id']}").json()["share"] == 0.25 and not stopped.is_set()
    assert {client.delete(f"/api/explorations/{job.json()['id']}").json()["state"] for job in jobs[-2::-1]} == {
        "cancelled"
    }
    assert stopped.wait(30)
    assert "over the limit" in client.post("/api/explorations", json={"radius_km": 200}).json()["detail"]


def test_a_round_is_previewed_recorded_and_counts_at_once(serve, register, demo, tmp_path):
    client, site = serve(Served(register=register)), {"latitude": 36.32, "longitude": -84.16, "frequency_ghz": 26.1}
    before_dbm = client.get("/api/point", params=site).json()["allowance_eirp_dbm"]
    text = f"id,latitude,longitude,frequency_ghz,eirp_dbm\nN-1,36.32,-84.16,26.1,{before_dbm - 1}\n"
    preview = client.post("/api/rounds", files=upload(text), data={"dry_run": "true"}).json()
    assert preview["decisions"][0]["decision"] == "granted" and register.state == preview["state"]
    assert client.post("/api/rounds?dry_run=true", files=upload(text)).status_code == 422
    assert client.post("/api/rounds", files=upload(text), data={"dryrun": "true"}).status_code == 422

    register.revoke("SECRET-2")
    assert client.post("/api/rounds", files=upload(text), data={"expect": preview["state"]}).status_code == 409
    assert list(register.list()["id"]) == ["SECRET-1"]
    event = client.post("/api/rounds", files=upload(text), data={"author": "Clerk"}).json()["event"]
    letters = zipfile.ZipFile(io.BytesIO(client.get(f"/api/rounds/{event}/letters").content))
    assert "Decided by Clerk" in letters.read(letters.namelist()[1]).decode()

    other = {**site, "latitude": 36.321}
    (expected,) = checked(
        demo, tmp_path, "latitude,longitude,frequency_ghz\n36.321,-84.16,26.1\n", licensed=register.path
    )[1]
    assert client.get("/api/point", params=other).json()["allowance_eirp_dbm"] == expected["allowance_eirp_dbm"]
    assert client.get("/api/point", params=site).json()["allowance_eirp_dbm"] < before_dbm - 0.5
    assert client.get("/api/point", params=site | {"on": "2020-06-01"}).json()["allowance_eirp_dbm"] == before_dbm

    register.revoke("N-1", date="2999-01-01")
    assert "events after today" in client.get("/api/point", params=site).json()["warnings"][0]


def test_with_no_arguments_any_station_can_be_chosen_and_none_passes_without_terrain(serve):
    client = serve(Served())
    assert client.get("/api/point", params=IN_SIGHT).json()["station"] == "Demo station"
    far = {"latitude": 41.4, "longitude": -4.2, "eirp_dbm": -50}
    row = client.get("/api/point", params=far | {"station": "Robledo"}).json()
    assert (row["station"], row["verdict"], row["provisional"]) == ("Robledo", "untested", True)
    presets = {"station": "Yebes", "protect": "ra769", "against": "wind-turbine", "station_frequency_ghz": 1.42}
    assert (
        "RA.769" in client.get("/api/point", params={"latitude": 40.6, "longitude": -3.1} | presets).json()["criterion"]
    )
    for path in ("station", "point", "path", "nearby"):  # M.1316 has a test of its own, and no limits
        near = {"latitude": 40.6, "longitude": -3.1} if path != "station" else {}
        assert client.get(f"/api/{path}", params=near | {"station": "Yebes"}).status_code == 200, path


def test_the_api_keeps_to_its_schema(serve, register):
    schemathesis = pytest.importorskip("schemathesis")
    from hypothesis import HealthCheck, Phase, given, settings
    from schemathesis.checks import not_a_server_error
    from schemathesis.specs.openapi import checks

    client = serve(Served(register=register))
    schema = schemathesis.openapi.from_dict(client.get("/openapi.json").json())
    conformance = checks.status_code_conformance, checks.content_type_conformance, checks.response_schema_conformance
    client.served.study = lambda choice: register.study  # so that no case opens a station of its own making
    client.served.lanes.explorations.start = lambda task: None
    for operation in (each.ok() for each in schema.get_all_operations()):
        for mode in schemathesis.GenerationMode:

            @given(case=operation.as_strategy(generation_mode=mode))
            @settings(max_examples=8, suppress_health_check=list(HealthCheck), phases=[Phase.generate])
            def holds(case):
                where = {
                    "base_url": str(client.base_url),
                    "headers": {"Authorization": client.headers["Authorization"]},
                }
                case.call_and_validate(**where, checks=[not_a_server_error, *conformance])

            if mode == schemathesis.GenerationMode.POSITIVE or operation.query or operation.body:
                holds()
    # Random cases seldom get as far as an answer.
    for path, method, more in (
        ("/api/point", "GET", {"params": IN_SIGHT}),
        ("/api/check", "POST", {"files": upload(SITES)}),
        ("/api/rounds", "POST", {"files": upload(SITES)}),
    ):
        (request := client.build_request(method, path, **more)).read()
        answer = client.send(request)
        assert answer.status_code == 200
        schema[path][method].validate_response(answer)


def test_a_new_register_answers_and_its_limits_count_its_licences(serve, demo, tmp_path):
    register = contours.Register.create(tmp_path / "new.sqlite", demo)
    client = serve(Served(register=register))
    assert client.get("/api/licences").json()["count"] == 0 and client.get("/api/use").json()["use"] == []
    assert client.post("/api/check", files=upload(SITES)).json()["sites"][0]["verdict"] == "fail"
    job = finished(client, client.post("/api/explorations", json={"radius_km": 1}).json())
    assert not job["problems"]
    assert client.post("/api/rounds", files=upload(SITES)).json()["granted"] == 1
    job = finished(client, client.post("/api/explorations", json={"radius_km": 1}).json())
    assert b"A-2" in client.get("/" + job["parts"][1]["files"]["limits_licensed.csv"]).content
