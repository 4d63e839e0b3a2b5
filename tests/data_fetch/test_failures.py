"""A download that fails says why, and a study's own mirror serves no other study."""

import errno
import json
import ssl
import threading
import time
from pathlib import Path

import pytest
import requests
import trustme
import truststore

from data_fetch import connection, download
from data_fetch.datasets import Dataset
from terrain import downloads
from terrain.errors import TerrainError
from tests.data_fetch.server import TileServer, _Handler
from tests.terrain.made_up import skadi_file, terrain_at

TILE = skadi_file("N40W005", 700)


@pytest.fixture
def as_the_provider(server, monkeypatch):
    """Puts an address in place of the datasets' own, with no mirror named."""
    usual_url = Dataset.url
    monkeypatch.delenv("CONTOUR_MIRROR")
    return lambda url: monkeypatch.setattr(Dataset, "url", lambda d, cell, mirror: usual_url(d, cell, mirror or url))


@pytest.mark.parametrize("variable", ["REQUESTS_CA_BUNDLE", "SSL_CERT_FILE"])
def test_an_untrusted_certificate_is_an_error_until_it_is_trusted(as_the_provider, tmp_path, monkeypatch, variable):
    if variable == "SSL_CERT_FILE" and not Path("/etc/ssl/certs").is_dir():
        pytest.skip("only with OpenSSL is this the system's trust store")
    for name in ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"):
        monkeypatch.delenv(name, raising=False)
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    with TileServer() as secure:
        secure.socket, secure.files = context.wrap_socket(secure.socket, server_side=True), TILE
        threading.Thread(target=secure.serve_forever, args=(0.01,), daemon=True).start()
        as_the_provider(secure.url.replace("http", "https"))
        with pytest.raises(TerrainError, match=r"certificate that is not trusted.*REQUESTS_CA_BUNDLE"):
            terrain_at(40.5, -4.5)
        monkeypatch.setenv(variable, str(tmp_path / "authority.pem"))
        if variable == "REQUESTS_CA_BUNDLE":
            with pytest.raises(TerrainError, match=r"authority\.pem, which does not exist"):
                terrain_at(40.5, -4.5)
        authority.cert_pem.write_to_path(tmp_path / "authority.pem")
        assert terrain_at(40.5, -4.5).ground_height_m == 700
        secure.shutdown()


def test_a_slow_server_is_waited_for_and_a_broken_one_is_an_error(server, as_the_provider, monkeypatch):
    as_the_provider(server.url)
    monkeypatch.setattr(download, "PROBE_S", 0.2)
    monkeypatch.setattr(_Handler, "do_HEAD", lambda _: time.sleep(1))
    server.files |= TILE
    server.faults["/N40/N40W005.hgt.gz"] = [503] * 4
    with pytest.raises(TerrainError, match="HTTP 503"):
        terrain_at(40.5, -4.5)
    assert terrain_at(40.5, -4.5).ground_height_m == 700


def test_a_connection_that_times_out_is_tried_again(server, monkeypatch):
    attempts = []

    def time_out(*arguments, **options):
        attempts.append(options["timeout"])
        raise requests.ConnectTimeout from TimeoutError()

    monkeypatch.setattr(requests.Session, "head", time_out)
    assert download.unreachable([server.url]) == {server.url: "the connection timed out"}
    assert len(attempts) == 2 and sum(attempts) < 7


def test_a_dead_proxy_is_named_but_not_its_password(server, dead_url, monkeypatch):
    monkeypatch.setenv("http_proxy", dead_url.replace("//", "//ana:secret@"))
    with pytest.raises(TerrainError, match="at the proxy: Connection refused") as failure:  # and no smooth Earth
        terrain_at(40.5, -4.5).ground_height_m  # noqa: B018
    assert "secret" not in str(failure.value)


def test_an_https_proxy_is_trusted_as_a_server_is(dead_url):
    url = dead_url.replace("http:", "https:")
    manager = connection.open_session(url).get_adapter(url).proxy_manager_for(url)
    assert isinstance(manager.proxy_ssl_context, truststore.SSLContext)


def test_a_tile_that_does_not_exist_is_not_worth_another_try(server, contour):
    kiruna = contour("build --station Kiruna --set terrain.source=srtmgl1")
    assert (kiruna.status, server.gets) == (2, [])
    caspian = contour("terrain fetch --lat 42.5 --lon 50.5 --radius 1 --source copernicus")
    assert "SRTM ends at 60° N" in kiruna.err and "no such tile" in caspian.err
    assert "terrain fetch" not in kiruna.err and "again" not in caspian.err


@pytest.mark.parametrize("step", ["os.fsync", "os.utime"])  # of a download, and of unpacking
def test_a_full_cache_is_no_fault_of_the_tile(server, contour, monkeypatch, step):
    def fail(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    server.files |= TILE
    monkeypatch.setattr(step, fail)
    outcome = contour("build --station Robledo")
    assert outcome.status == 1 and "Free some space" in outcome.err and "Replace" not in outcome.err


def test_a_studys_mirror_serves_that_study_alone(server, as_the_provider):
    server.files |= TILE | {f"/theirs{path}": body for path, body in skadi_file("N40W005", 2000).items()}
    as_the_provider(server.url)
    for _ in range(2):
        assert terrain_at(40.5, -4.5, mirror_url=f"{server.url}/theirs").ground_height_m == 2000
        assert terrain_at(40.5, -4.5).ground_height_m == 700
    assert (len(server.gets), len(downloads.cached_tiles()), downloads.clear()) == (2, 2, 2)


def test_the_machines_mirror_wins(server):
    server.files |= TILE
    terrain = terrain_at(40.5, -4.5, mirror_url=f"{server.url}/theirs")
    assert (terrain.ground_height_m, server.gets) == (700, list(TILE))
    assert "mirror_url is not used" in terrain.warnings()[0]


def test_a_mirrors_tile_in_an_older_cache_still_serves_its_study(server, monkeypatch, contour):
    server.files |= TILE
    monkeypatch.delenv("CONTOUR_MIRROR")
    assert json.loads(contour("terrain fetch --lat 40.5 --lon -4.5 --radius 1 --json --mirror", server.url).out)[
        "tiles"
    ]
    assert (terrain_at(40.5, -4.5, mirror_url=server.url).ground_height_m, len(server.gets)) == (700, 1)
