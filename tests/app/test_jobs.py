"""The four jobs, done in real Chromium."""

import re
import zipfile

import openpyxl
import pytest

import contours
from contours.app.served import Served
from tests.app.samples import SITES, TOKEN

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.slow


@pytest.fixture
def visit(browser):
    """Any error on the page, or any request to another server, fails the test."""
    pages, faults = [], []
    expect.set_options(timeout=40_000)

    def open_page(client, address="", phone=False, token=TOKEN):
        size, root = {"width": 390 if phone else 1280, "height": 800}, str(client.base_url)
        pages.append(page := browser.new_page(viewport=size, has_touch=phone, is_mobile=phone))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda request: root in request.url or faults.append(request.url))
        page.goto(f"{root}/{f'?token={token}' if token else ''}{address}")
        return page

    yield open_page
    expect.set_options(timeout=None)
    for page in pages:
        page.close()
    assert faults == []


def drop(page, section, text, name="sites.csv"):
    page.locator(f"#{section} input[type=file]").set_input_files(
        {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
    )


def downloaded(page, name):
    with page.expect_download() as download:
        page.get_by_role("button", name=name, exact=True).click()
    return download.value.path()


def test_try_a_site(visit, client, demo):
    page, station = visit(client), contours.prepare(demo)
    verdict = page.locator("#verdict")

    def expect_the_engine_s_limit():
        asked = {
            name: float(text)
            for name in ("latitude", "longitude", "height_m")
            if (text := page.locator(f"#site [name={name}]").input_value())
        }
        expect(verdict).to_contain_text(f"{station.margins(**asked)['max_eirp_dbm'][0]:g} dBm")

    expect(page.locator("#site-empty")).to_be_visible()
    page.get_by_role("searchbox").fill("(36.31, -84.19)")
    page.keyboard.press("Enter")
    page.locator("#site").get_by_label("Mast (m)").fill("40")
    expect_the_engine_s_limit()
    expect(verdict).to_contain_text("Fails")
    expect(page.locator("#profile svg")).to_be_visible()
    page.get_by_text("The budget, line by line").click()
    expect(page.locator("#budget")).to_contain_text("Lreq")

    box = page.locator(".pin").bounding_box()
    page.mouse.move(box["x"] + 12, box["y"] + 12)
    page.mouse.down()
    page.mouse.move(box["x"] + 30, box["y"] + 40, steps=4)
    expect(page.locator("#site [name=latitude]")).not_to_have_value("36.31000")
    expect_the_engine_s_limit()  # before the marker is let go
    page.mouse.up()

    page.get_by_role("button", name="Lower the e.i.r.p.").click()
    expect(verdict).to_contain_text("Passes")
    page.get_by_role("button", name="Find better places").click()
    page.locator("#nearby-found .offer").last.click()
    expect_the_engine_s_limit()
    expect(page).to_have_url(re.compile(re.escape(page.locator("#site [name=latitude]").input_value())))
    assert TOKEN not in page.url
    expect(visit(client, "#" + page.url.partition("#")[2]).locator("#verdict")).to_have_text(verdict.text_content())

    page.locator("#site").get_by_label("Mast (m)").fill("tall")
    expect(page.locator("#site .problem")).to_contain_text("Mast (m)")
    expect(verdict).to_be_hidden()


def test_the_keyboard_alone_tries_a_site_on_a_narrow_screen(visit, client):
    page = visit(client, phone=True)
    expect(page.locator("#site-empty")).to_be_visible()
    expect(page.locator("#map")).to_be_in_viewport(ratio=1)
    for key in ("Tab", "Enter", "ArrowUp"):
        page.keyboard.press(key)
    page.wait_for_timeout(500)  # the map slides
    page.keyboard.press("Enter")
    expect(page.locator("#badge")).to_be_in_viewport(ratio=1)
    before = page.locator("#site [name=longitude]").input_value()
    page.keyboard.press("Tab")
    expect(page.locator(".pin")).to_be_focused()
    page.keyboard.press("ArrowRight")
    assert float(page.locator("#site [name=longitude]").input_value()) > float(before)
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_explore_a_station(visit, serve):
    page = visit(serve(Served(settings={"azimuth_step_deg": 30, "max_distance_km": 4})), "#explore")
    page.get_by_label("Limits out to").select_option("3")
    page.get_by_role("button", name="Draw").click()
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("#explore-empty")).to_be_visible()
    page.get_by_role("button", name="Draw").click()
    expect(page.locator("#part")).to_contain_text("Coordination zone:")
    assert page.locator("path.zone").count() and b"coordination_zone" in downloaded(page, "GeoJSON").read_bytes()
    page.get_by_role("button", name="Power limits").click()
    assert downloaded(page, "GeoTIFF").read_bytes().startswith(b"II")

    page.locator("[name=station]").select_option(label="Place one on the map…")
    expect(page.locator("path.zone")).to_have_count(0)
    page.get_by_role("searchbox").fill("40.1, -4.1")
    page.keyboard.press("Enter")
    expect(page.locator(".map-label.station")).to_contain_text("40.1")
    page.locator("#map").click(position={"x": 200, "y": 200})
    page.get_by_role("button", name="Try a site here").click()
    expect(page.locator("#badge")).to_contain_text("provisional")


def test_check_a_list_as_anyone(visit, serve, demo):
    page = visit(serve(Served(demo), is_public=True), "#list", token=None)
    expect(page.locator("nav a")).to_have_text(["Try a site", "Check a list"])
    expect(page.locator("#station-note")).to_contain_text("judged against Demo station")
    drop(page, "list", SITES.replace("eirp_dbm", "Power"))
    expect(page.locator("#list .upload .problem")).to_contain_text("must name its unit")
    page.get_by_label("Meaning of Power").select_option("eirp_dbm")
    expect(page.locator("#list .outcome")).to_contain_text(
        "4 sites: 1 fails, 1 passes, 1 not tested, 1 with no verdict"
    )
    names = page.locator("#list .rows td:first-child .link")
    page.locator("#list-answer").get_by_label("Operator").select_option(label="Alpha")
    expect(names).to_have_text(["Near", "<b>Far</b>"])
    page.get_by_label("Verdict").select_option("pass")
    names.click()
    expect(page.locator(".leaflet-popup")).to_contain_text("<b>Far</b>, Alpha")
    with downloaded(page, "Download the workbook").open("rb") as file:
        assert openpyxl.load_workbook(file).active.max_row == 5 and page.locator("b").count() == 0


def test_every_meaning_of_the_menus_is_one_that_the_reader_takes(visit, client):
    page = visit(client, "#list")
    expect(page.locator("#station-note")).to_contain_text("judged against")
    drop(page, "list", SITES)
    expect(page.locator("#list .columns select")).to_have_count(8)
    meanings = page.get_by_label("Meaning of name").locator("option").evaluate_all("all => all.map(each => each.value)")
    for meaning in meanings[1:]:
        reading = client.post(
            "/api/columns", files={"sites": ("a.csv", "lat,lon,q\n36.3,-84.1,5\n")}, data={"column": f"{meaning}=q"}
        )
        assert "is not a meaning" not in (reading.json()["problem"] or "")
    assert len(meanings) > 30


def test_keep_the_register(visit, serve, register):
    page = visit(serve(Served(register=register)), "#register", token=None)
    page.get_by_label("Token").fill(TOKEN)
    page.keyboard.press("Enter")
    expect(page.locator("#day-note")).to_contain_text("2 licences in force")
    page.get_by_label("Your name").fill("Clerk")
    page.get_by_role("button", name="Decide a round").click()
    expect(page.locator(".map-label.station")).to_be_visible()
    drop(page, "round", SITES)
    expect(page.locator("#preview .outcome")).to_contain_text(
        "Preview: 1 granted, 1 refused, 1 not tested, 1 not decided"
    )

    register.revoke("SECRET-2")
    page.get_by_role("button", name="Confirm").click()
    expect(page.locator("#preview")).to_contain_text("The register changed after that preview")
    assert list(register.list()["id"]) == ["SECRET-1"]
    page.get_by_role("button", name="Confirm").click()
    names = zipfile.ZipFile(downloaded(page, "Download the letters")).namelist()
    assert "decisions.csv" in names and sum(name.startswith("letter-") for name in names) == 4

    def open_licence():
        page.get_by_role("button", name="Licences", exact=True).click()
        page.get_by_label("Find a licence").fill("alpha")
        expect(page.locator("#licence-table tbody tr")).to_have_count(1)
        page.locator("#licence-table").get_by_role("button", name="A-2").click()

    open_licence()
    expect(page.locator("#history")).to_contain_text("by Clerk")
    page.get_by_text("Amend it").click()
    page.locator("#amend").get_by_label("E.i.r.p.").fill("-20,5")
    page.get_by_role("button", name="Preview the amendment").click()
    page.get_by_role("button", name="Confirm").click()
    expect(page.locator("#preview .outcome")).to_contain_text("Recorded: 1 granted")
    assert register.list().set_index("id")["eirp_dbm"]["A-2"] == -20.5

    open_licence()
    page.get_by_text("Revoke it").click()
    page.get_by_label("Why").fill("Never built")
    page.keyboard.press("Enter")
    expect(page.locator("#done")).to_contain_text("A-2 is revoked")
    assert register.history(id="A-2").iloc[-1][["reason", "author"]].tolist() == ["Never built", "Clerk"]

    page.get_by_label("Date", exact=True).fill("2020-06-01")
    expect(page.locator("#day-note")).to_contain_text("2 licences in force on 1 June 2020")
    page.get_by_role("button", name="Channels").click()
    expect(page.locator(".channel").first).to_contain_text("Northwind")
