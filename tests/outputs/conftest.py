import shutil

import pytest

from contours.commands.demo import demo_study
from contours.commands.zones import build

FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-pings",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@pytest.fixture(scope="session")
def demo_result(isolated_environment):
    return build(demo_study(), progress=False)


@pytest.fixture(scope="module")
def browser():
    """Real Chromium, which can reach nothing but loopback."""
    playwright = pytest.importorskip("playwright.sync_api")
    executable = shutil.which("chromium") or shutil.which("chromium-browser")
    if not executable:
        pytest.skip("Chromium is not on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=executable, args=FLAGS)


@pytest.fixture
def visit(browser, tmp_path):
    """Open a page from disk, on a desktop or a phone. Any error on it fails the test."""
    pages, errors = [], []

    def open_page(content, phone=False, wait_until="load"):
        size = {"width": 390, "height": 800} if phone else {"width": 1200, "height": 800}
        pages.append(page := browser.new_page(viewport=size, has_touch=phone, is_mobile=phone))
        page.set_default_timeout(15_000)
        page.on("pageerror", lambda error: errors.append(str(error)))
        (tmp_path / "page.html").write_bytes(content)
        page.goto((tmp_path / "page.html").as_uri(), wait_until=wait_until)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert errors == []
