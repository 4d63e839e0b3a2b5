import threading
import time
from contextlib import ExitStack, contextmanager

import httpx
import pytest
import uvicorn

import contours
from contours.app.guard import Access
from contours.app.served import Served
from contours.app.server import create_app, listen
from tests.app.samples import LICENSED, TOKEN
from tests.outputs.conftest import browser  # noqa: F401


@contextmanager
def _running(served, is_public):
    with listen("127.0.0.1", 0) as listener:
        app = create_app(served, Access(TOKEN, is_public))
        server = uvicorn.Server(uvicorn.Config(app, log_level="warning", ws="none", timeout_graceful_shutdown=5))
        (thread := threading.Thread(target=server.run, args=[[listener]])).start()
        address, headers = f"http://127.0.0.1:{listener.getsockname()[1]}", {"Authorization": f"Bearer {TOKEN}"}
        while thread.is_alive() and not server.started:
            time.sleep(0.01)
        try:
            with httpx.Client(base_url=address, headers=headers, timeout=60, trust_env=False) as client:
                client.served = served
                yield client
        finally:
            server.should_exit = True
            thread.join()


@pytest.fixture
def serve():
    """Start a real server on loopback. Gives a client that has its token."""
    with ExitStack() as stack:
        yield lambda served, is_public=False: stack.enter_context(_running(served, is_public))


@pytest.fixture(scope="session")
def demo(isolated_environment):
    """With few radials, so that a zone is quick."""
    return contours.Study.create(contours.demo_study(), azimuth_step_deg=30, max_distance_km=4)


@pytest.fixture(scope="module")
def client(demo):
    with _running(Served(demo), is_public=False) as found:
        yield found


@pytest.fixture
def register(demo, tmp_path):
    found = contours.Register.create(tmp_path / "licences.sqlite", demo)
    (tmp_path / "licensed.csv").write_text(LICENSED)
    found.import_licences(tmp_path / "licensed.csv", date="2020-01-01")
    return found
