"""Who may ask what. Every address here is one that the test itself listens on."""

import io
import json
import os
import re
import select
import socket
import subprocess
import sys
import zipfile

import httpx
import pytest

from contours.app.caps import CAPS
from contours.app.guard import Access
from contours.app.served import Served
from tests.app.samples import IN_SIGHT, LICENSED, SITES, TOKEN, upload


def stranger(client):
    return httpx.Client(base_url=client.base_url, timeout=60, trust_env=False)


def open_paths(client):
    operations = (
        (method, path) for path, methods in client.get("/openapi.json").json()["paths"].items() for method in methods
    )
    with stranger(client) as anyone:
        return {
            path
            for method, path in operations
            if anyone.request(method, re.sub(r"\{\w+\}", "1", path)).status_code != 401
        }


def test_every_request_needs_the_token(client):
    assert open_paths(client) == set()
    for wrong in ("Bearer no", f"Basic {TOKEN}", f"Bearer {TOKEN}x", "Bearer é".encode()):
        assert client.get("/api/point", params=IN_SIGHT, headers={"Authorization": wrong}).status_code == 401
    assert "set-cookie" not in client.get(f"/?token={TOKEN}").headers


@pytest.mark.parametrize(
    ("listening", "header", "is_known"),
    [
        *(("127.0.0.1", name, True) for name in ("localhost:80", "127.0.0.1", "[::1]:8470", "Contour.example:443")),
        *(
            ("127.0.0.1", name, False)
            for name in ("", "other.example", "127.0.0.1.other.example", "a@localhost", "192.0.2.1")
        ),
        ("0.0.0.0", "192.0.2.1:8470", True),
        ("0.0.0.0", "other.example", False),
    ],
)
def test_the_names_that_it_answers_to(listening, header, is_known):
    assert Access(TOKEN, host=listening, names=("contour.example",)).knows_host(header) == is_known


def test_a_page_of_another_site_cannot_make_it_act(client):
    assert client.get("/", headers={"Host": "other.example"}).status_code == 400
    for headers in ({"Origin": "http://other.example"}, {"Origin": "null"}, {"Sec-Fetch-Site": "same-site"}):
        answer = client.post("/api/check", files=upload(SITES), headers=headers)
        assert answer.status_code == 403 and "access-control-allow-origin" not in answer.headers
    assert "frame-ancestors 'none'" in client.get("/").headers["content-security-policy"]


def test_the_public_gets_true_answers_but_sees_no_licence_and_changes_nothing(serve, register):
    client = serve(Served(register=register), is_public=True)
    assert open_paths(client) == {
        *(f"/api/{name}" for name in ("setup", "station", "towns", "point", "path", "nearby", "columns", "check")),
        *("/api/background/{zoom}/{x}/{y}", "/api/files/{key}/{name}"),
    }
    site, before = {"latitude": 36.32, "longitude": -84.16, "frequency_ghz": 26.1}, register.path.read_bytes()
    guess = site | {"id": "SECRET-1", "operator": "Northwind"}
    with stranger(client) as anyone:
        assert anyone.get("/api/point", params=site).json() == client.get("/api/point", params=site).json()
        answers = [anyone.get(f"/api/{path}", params=guess) for path in ("point", "path")]
        answers += [
            anyone.get("/api/setup"),
            anyone.get("/api/station"),
            anyone.post("/api/check", files=upload(SITES)),
        ]
        alike = {"operator": "Northwind", "latitude": 36.33, "longitude": -84.21, "height_m": 10, "frequency_ghz": 26.1}
        answers.append(anyone.get("/api/point", params=alike))
        assert anyone.get("/api/point", params=site | {"on": "2019-01-01"}).status_code == 401
        assert anyone.post("/api/rounds", files=upload(LICENSED)).status_code == 401
    assert "Hidden mast" in client.get("/api/point", params=guess).json()["note"]
    assert all(
        each.status_code == 200 and not re.search("Hidden|Other mast|Southwind|SECRET-2|replaces", each.text)
        for each in answers
    )
    assert register.path.read_bytes() == before


def test_no_upload_can_name_a_file_or_an_address(client, register, tmp_path):
    (own := tmp_path / "private.csv").write_text("name,latitude,longitude\nPRIVATE,36.31,-84.19\n")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/sites"
        layer = f"<OGRVRTLayer name='private'><SrcDataSource>{own}</SrcDataSource></OGRVRTLayer>"
        vrt = f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"
        point = {"type": "Feature", "properties": {}, "geometry": {"type": "Point", "coordinates": [-84.19, 36.31]}}
        linked = {
            "type": "FeatureCollection",
            "crs": {"type": "link", "properties": {"href": address}},
            "features": [point],
        }
        with zipfile.ZipFile(archive := io.BytesIO(), "w") as packed:
            packed.writestr("../layer.shp", vrt)
        refused = [
            *((f"sites.{suffix}", vrt) for suffix in ("vrt", "csv", "geojson", "kml", "gpkg", "xlsx")),
            ("sites.geojson", json.dumps(linked)),
            *(("sites.json", text) for text in (address, str(own))),
            ("sites.kml", f"<kml><NetworkLink><Link><href>{address}</href></Link></NetworkLink></kml>"),
            ("sites.kml", f'<!DOCTYPE kml [<!ENTITY x SYSTEM "{own.as_uri()}">]><kml>&x;</kml>'),
            *((f"sites.{suffix}", archive.getvalue()) for suffix in ("zip", "kmz", "xlsx")),
            ("sites.csv", register.path.read_bytes()),
        ]
        answers = [client.post("/api/check", files=upload(content, name)) for name, content in refused]
        answers += [
            client.post("/api/check", files=upload(SITES), data={"crs": text}) for text in (address, f"+init={own}:1")
        ]
        answers += [
            client.post("/api/check", data={"sites": str(own)}),
            client.get("/api/station", params={"station": f"{own}.toml"}),
        ]
        assert [each.status_code for each in answers] == [422] * len(answers)
        named = f"latitude,longitude,pattern_file\n36.31,-84.19,{address}\n"
        answers.append(client.post("/api/check", files=upload(named, str(own))))
        assert answers[-1].status_code == 200 and own.read_text().startswith("name,")
        assert not any("PRIVATE" in each.text for each in answers) and not select.select([listener], [], [], 0)[0]
    assert client.get("/static/%2e%2e/server.py").status_code == 404


def test_what_is_over_a_limit_is_refused(client):
    rows = "latitude,longitude\n" + "36.31,-84.19\n" * (CAPS.rows + 1)
    with zipfile.ZipFile(swelling := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("sheet.xml", bytes(CAPS.unpacked_bytes + 1))
    for files in (upload(rows), upload(bytes(CAPS.upload_bytes + 200_000)), upload(swelling.getvalue(), "a.xlsx")):
        assert client.post("/api/check", files=files).status_code == 413
    chunks = (b"[" * 1_000_000 for _ in range(11))
    assert (
        client.post("/api/explorations", content=chunks, headers={"Content-Type": "application/json"}).status_code
        == 413
    )


def test_the_command_refuses_what_it_would_not_use(contour, register):
    assert "its own rules" in contour("serve --port 0 --frequency 27", register.path).err
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = contour("serve --port", taken.getsockname()[1])
    assert outcome.status == 2 and "another --port" in outcome.err


@pytest.mark.slow
def test_the_command_prints_a_link_that_works(register):
    command = [sys.executable, "-m", "contours", "serve", register.path, "--port", "0"]
    environment = {name: value for name, value in os.environ.items() if name != "CONTOUR_TOKEN"}
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            address, token = next(line for line in server.stdout if "token=" in line).split()[-1].split("?token=")
            with httpx.Client(headers={"Authorization": f"Bearer {token}"}, timeout=60, trust_env=False) as client:
                assert client.get(f"{address}api/licences").json()["count"] == 2
        finally:
            server.terminate()
    assert address.startswith("http://127.0.0.1:") and len(token) > 40
