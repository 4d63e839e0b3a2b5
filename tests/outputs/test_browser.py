"""The web map in real Chromium, used as a reader would use it."""

import io
import itertools
import shutil
import socket
import subprocess
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import folium
import numpy as np
import pytest
import shapely
from PIL import Image

from contours import Study
from contours.core import geometry
from contours.core.caution import Caution
from contours.core.features import Bounds, Feature, Grid
from contours.outputs.rasters import Overlay
from contours.outputs.webmap import map_file
from tests.outputs.samples import GEOD, NASTY_NAME, PLACES, POLAR, hill, made_groups, made_result, made_sites

pytestmark = pytest.mark.slow

expect = pytest.importorskip("playwright.sync_api").expect


def page_of(result, **options):
    return map_file(result, result.features, **options).content


def with_tiles(result, url):
    return replace(result, study=Study.create(result.study, map={"tiles_url": url, "tiles_credit": "<b>Ours"}))


def place_at(azimuth_deg, distance_km, place="spain"):
    latitude, longitude = (PLACES | POLAR)[place]
    east, north, _ = GEOD.fwd(longitude, latitude, azimuth_deg, 1000 * distance_km)
    return north, east


def pixel_of(page, place):
    return page.evaluate(
        """(place) => {
            const box = map.getContainer().getBoundingClientRect();
            const point = map.latLngToContainerPoint(nearOrigin(L.latLng(place)));
            return [point.x + box.x, point.y + box.y];
        }""",
        list(place),
    )


def answer(page):
    return page.locator(".leaflet-popup-content").last.inner_text()


def close_answer(page):
    page.evaluate("void map.closePopup()")
    expect(page.locator(".leaflet-popup")).to_have_count(0)


def click(page, place):
    close_answer(page)
    page.evaluate("void map.stop()")
    page.mouse.click(*pixel_of(page, place))
    return answer(page)


def search(page, text):
    close_answer(page)
    page.get_by_role("searchbox").fill(text)
    page.keyboard.press("Enter")
    return answer(page)


def test_the_answer_comes_first_and_names_stay_text(visit):
    warning = Caution("test", f"Look at {NASTY_NAME}.", "Raise --it.")
    result = made_result(name=NASTY_NAME, cut=[5], provisional=True, warnings=(warning,))
    overlay = Overlay(hill(*PLACES["spain"], 0.1), NASTY_NAME, 0, 200, False)
    page = visit(page_of(result, relief=hill(*PLACES["spain"]), overlay=overlay))
    assert page.locator("h1").inner_text() == f"Coordination zone of {NASTY_NAME}"
    assert page.locator(".answer + .warning").inner_text() == f"Look at {NASTY_NAME}."
    assert "must be coordinated" in page.locator("#legend label", has_text="Coordination zone").inner_text()
    assert page.locator(".map-label.station").text_content() == NASTY_NAME
    assert NASTY_NAME in click(page, place_at(180, 7)) and page.locator("b").count() == 0
    for selector in ("#provisional", "#colour-bar", ".leaflet-control-scale", "#no-tiles"):
        expect(page.locator(selector)).to_be_visible()


@pytest.mark.parametrize("place", PLACES | POLAR)
def test_anywhere_a_circle_is_round_true_to_the_scale_and_answers(visit, place):
    page = visit(page_of(made_result(place=place), relief=hill(*PLACES["spain"]) if place == "spain" else None))
    zone = page.locator("path.zone").first.evaluate("path => path.getBoundingClientRect().toJSON()")
    bar = page.locator(".leaflet-control-scale-line")
    assert zone["width"] == pytest.approx(zone["height"], rel=0.01)
    bar_km = float(bar.text_content().removesuffix(" km"))
    assert zone["width"] / bar.bounding_box()["width"] * bar_km == pytest.approx(20, rel=0.03)
    assert page.locator("path.graticule").count() >= 4
    assert "Criterion exceeded" in click(page, place_at(160, 7, place))
    assert "Outside every zone" in click(page, place_at(135, 12, place))


def test_a_click_says_where_it_is_whether_it_is_inside_and_why(visit):
    page = visit(page_of(made_result([10.0] * 8, cut=[6])))
    shielded = search(page, "{:.6f}, {:.6f}".format(*place_at(90, 3)))
    for words in ("Inside: Coordination zone", "ends at 10.0 km", "ducting"):
        assert words in shielded
    assert "3.00 km from Test, bearing 90°" in shielded
    assert "would disturb the station" in search(page, "{:.6f} {:.6f}".format(*place_at(90, 7)))
    assert "passes" not in shielded
    assert "Outside every zone" in search(page, "{:.6f} {:.6f}".format(*place_at(90, 12)))
    for azimuth_deg in (240, 270):  # a longer search could draw the outline round these
        assert "Not known to be outside" in search(page, "{:.6f} {:.6f}".format(*place_at(azimuth_deg, 12)))
    beside_dot = click(page, place_at(270, 14.8))
    assert "14.8 km from Test" in beside_dot and "stopped here" not in beside_dot
    untested = search(page, "{:.6f} {:.6f}".format(*place_at(270, 16)))
    assert "stopped at 15.0 km" in untested and "Outside" not in untested


def test_hovering_gives_the_distance_of_the_place_itself(visit):
    page = visit(page_of(made_result()))
    for distance_km, status in ((3, "Inside: Coordination zone"), (12, "Outside every zone")):
        page.mouse.move(*pixel_of(page, place_at(135, distance_km)))
        shown, distance = page.locator("#tooltip").text_content().split("\n")
        assert shown == status and float(distance.split()[0]) == pytest.approx(distance_km, abs=0.06)


def test_a_hidden_level_is_named_as_hidden_and_has_no_reach(visit):
    result, origin = made_result(), geometry.Origin(latitude=40.4, longitude=-4.2)
    zones = [
        Feature("coordination_zone", origin.to_degrees(geometry.circle(km)), {"label": f"{dbm} dBm", "eirp_dbm": dbm})
        for km, dbm in ((10, 58), (4, 38))
    ]
    table = result.tables["azimuths"] | {"distance_km_at_38_dbm": [4.0] * 360}
    page = visit(page_of(made_result(features=(result.features[0], *zones), tables={"azimuths": table})))
    page.get_by_label("Coordination zone: 58 dBm").uncheck()
    told = click(page, place_at(135, 2))
    assert "38 dBm ends at 4.00 km" in told and "10.0 km" not in told and "hidden: Coordination zone: 58" in told


def test_distances_and_bearings_are_on_the_ellipsoid(visit):
    page = visit(page_of(made_result()))
    for azimuth in np.arange(10.0, 360, 50):
        found = page.evaluate("(place) => bearingOf(L.latLng(place), ORIGIN)", list(place_at(azimuth, 500)))
        assert (found["azimuth"], found["km"]) == pytest.approx((azimuth, 500), abs=1e-6)


@pytest.mark.parametrize(("side", "step_db"), [(40, 0.1), (1300, 1)])
def test_a_click_reads_the_limit_of_its_own_cell_and_never_more(visit, side, step_db):
    values = np.random.default_rng(0).integers(-1500, 900, (side, side)).astype(np.float32) / 10
    values[: side // 4] = np.nan
    grid, result = Grid(values, Bounds(-4.3, 40.3, -4.1, 40.5)), made_result(tables={})
    overlay = Overlay(Grid(values[:40, :40], grid.bounds), "Limit", 0, 80, True, 48, limits={"in 200 MHz": grid})
    page = visit(page_of(result, overlay=overlay))
    for latitude, longitude in ((40.31234, -4.28765), (40.44441, -4.11112), (40.38883, -4.20107)):
        shown = float(search(page, f"{latitude} {longitude}").split("Power allowed: ")[1].split()[0])
        assert -1e-4 < grid.at(latitude=latitude, longitude=longitude) - shown < step_db - 1e-4
    assert "does not show that the place is safe" in search(page, "40.49 -4.29")


def test_towns_are_named_without_overlaps_and_can_be_found(visit):
    page = visit(page_of(made_result([60.0] * 360)))
    assert "Madrid" in page.locator(".map-label.town").all_text_contents()
    boxes = page.locator(".map-label").evaluate_all("all => all.map(label => label.getBoundingClientRect().toJSON())")
    shapes = [shapely.box(box["left"], box["top"], box["right"], box["bottom"]) for box in boxes]
    assert len(shapes) > 25 and not any((a & b).area for a, b in itertools.combinations(shapes, 2))
    assert search(page, "avila").startswith("Ávila")
    for text in ("40°30'N 4°15'W", "40,5 -4,25", "W4.25 N40.5", "40.5;−4.25", "(40.5, -4.25)", "[40.5 -4.25]"):
        assert "40.5°N 4.25°W" in search(page, text)
    page.get_by_role("searchbox").fill("95, 4")
    assert "latitude first" in page.locator("#found").inner_text()


def test_a_name_is_found_whatever_its_hyphens_and_its_length(visit):
    name = "The relay on the water tower behind the old railway station, in the north of the village"
    site = Feature("site", shapely.Point(place_at(120, 2)[::-1]), {"name": name, "verdict": "pass"})
    page = visit(page_of(made_result([3.0] * 360, more=[site])))
    assert search(page, "Collado Villalba").startswith("Collado")
    assert search(page, name).startswith(name) and search(page, "north of the village").startswith(name)


def test_many_warnings_keep_the_map_on_a_phone_s_first_screen_and_the_legend_on_its_sheet(visit):
    result = made_result(warnings=tuple(f"Mind {number}, {'and more ' * 25}too." for number in range(9)))
    page = visit(page_of(result), phone=True)
    expect(page.locator("main")).to_be_in_viewport(ratio=1)
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not on PATH")
    first_sheet = subprocess.check_output(["pdftotext", "-l", "1", "-", "-"], input=page.pdf()).decode()
    assert all(words in first_sheet for words in ("Towns: GeoNames", "What the colours mean", "Criterion exceeded"))


def test_fifty_thousand_sites_are_listed_sorted_and_found(visit):
    sites = made_sites(50_000)
    sites[100].properties.update(margin_db=-20.0, pass_power_cut_db=20.5, pass_height_m=4.0, max_eirp_dbm=27.58)
    page = visit(content := page_of(made_result(more=sites)))
    assert len(content) < 5_000_000 and "1,000 fail, 49,000 pass" in page.locator(".answer").first.inner_text()
    rows, cure = page.locator("tbody tr"), "cut the power by 20.5 dB, or lower the antenna to 4 m"
    assert rows.count() == 25
    assert rows.first.locator("td").all_text_contents() == ["Mast 100", "Fails", "-20.0\xa0dB", cure]
    rows.first.get_by_role("button").click()
    assert cure in answer(page) and "27.5 dBm" in answer(page)
    for _ in range(2):
        page.get_by_role("button", name="Site").first.click()
    assert rows.first.locator("td").first.inner_text() == "Mast 49999"
    page.locator("#site-list select").select_option("site_fail")
    page.get_by_role("button", name="Next").click()
    assert page.locator("#site-list [role=status]").inner_text() == "26 to 50 of 1,000"
    assert search(page, "mast 4321").startswith("Mast 4321\n")


def test_a_phone_taps_and_pinches_with_no_network(visit):
    site = Feature("site", shapely.Point(place_at(120, 6)[::-1]), {"name": "Mast", "verdict": "fail", "margin_db": -3})
    page = visit(page_of(made_result(more=[site])), phone=True)
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert page.locator(".map-label.site_fail").inner_text() == "Mast"
    x, y = pixel_of(page, place_at(120, 6))
    page.touchscreen.tap(x + 9, y)
    assert "Fails, margin -3.0 dB" in answer(page)
    expect(page.locator(".leaflet-popup")).to_be_in_viewport(ratio=0.99)
    close_answer(page)
    before, touch = page.evaluate("map.getZoom()"), page.context.new_cdp_session(page)
    for kind, apart in (("touchStart", 20), ("touchMove", 40), ("touchMove", 80), ("touchEnd", None)):
        fingers = [{"x": 195 + side * apart, "y": y, "id": side + 1} for side in (-1, 1)] if apart else []
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
        page.evaluate("new Promise(requestAnimationFrame)")
    page.wait_for_function(f"map.getZoom() >= {before} + 1.5")


def test_the_keyboard_reaches_moves_zooms_and_asks(visit):
    page = visit(page_of(made_result()))
    before = page.evaluate("map.getZoom()")
    for key in ("Tab", "Enter", "Tab", "Equal"):
        page.keyboard.press(key)
    page.wait_for_function(f"map.getZoom() === {before} + 1 && !map._animatingZoom")
    page.keyboard.press("ArrowRight")
    page.wait_for_function("map.getCenter().lng > -4.19 && !map._panAnim._inProgress")
    page.keyboard.press("Enter")
    assert "bearing 90°" in answer(page) or "bearing 89°" in answer(page)
    page.keyboard.press("Escape")
    expect(page.locator(".leaflet-popup")).to_have_count(0)


def test_the_legend_is_true_after_back(visit, tmp_path):
    page = visit(page_of(made_result()))
    page.get_by_label("Coordination zone").uncheck()
    assert page.locator("path.zone").count() == 1
    (tmp_path / "other.html").write_text("Elsewhere")
    page.goto((tmp_path / "other.html").as_uri())
    page.go_back()
    expect(page.locator("path.zone")).to_have_count(1 + page.get_by_label("Coordination zone").is_checked())


def test_print_keeps_the_whole_zone_and_every_figure(visit):
    result = made_result()
    zone = replace(result.features[1], properties={"area_km2": 314.2, "max_distance_km": 10.0})
    page = visit(page_of(replace(result, features=(result.features[0], zone))))
    page.emulate_media(media="print")
    page.wait_for_function("map.getSize().y === 540")
    frame, drawn = (page.locator(each).bounding_box() for each in ("main", "path.zone"))
    assert frame["width"] < 718 and 0.7 * frame["height"] < drawn["height"] < frame["height"]
    assert frame["y"] < drawn["y"] and drawn["y"] + drawn["height"] < frame["y"] + frame["height"]
    assert "314.2 km², out to 10 km" in page.locator(".answer").inner_text()
    assert page.locator("aside").evaluate("aside => aside.scrollHeight <= aside.clientHeight")
    assert page.locator("dd").is_visible() and not page.locator("#search").is_visible()


def test_the_zone_is_on_the_printed_sheet(visit):
    if not shutil.which("pdftoppm"):
        pytest.skip("pdftoppm is not on PATH")
    sheet = subprocess.check_output(
        ["pdftoppm", "-png", "-r", "30", "-l", "1"], input=visit(page_of(made_result())).pdf()
    )
    red, _, blue = np.asarray(Image.open(io.BytesIO(sheet)).convert("RGB"), int).T
    assert (red - blue > 80).mean() > 0.05  # the orange band


def test_tiles_come_from_the_address_given_and_nothing_else_is_asked_for(visit):
    asked, tile = [], io.BytesIO()
    Image.new("RGB", (256, 256), "green").save(tile, "PNG")

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200)
            self.end_headers()
            self.wfile.write(tile.getvalue())

    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        threading.Thread(target=server.serve_forever, args=[0.05]).start()
        try:
            root = f"http://127.0.0.1:{server.server_port}/"
            page = visit(page_of(with_tiles(made_result(), root + "{z}/{x}/{y}.png")))
            expect(page.locator(".leaflet-tile-loaded").first).to_be_visible()
        finally:
            server.shutdown()
    assert "/12/2000/1544.png" in asked  # the tile that holds 40.4°N 4.2°W
    assert all(
        url.startswith(root) for url in page.evaluate("performance.getEntriesByType('resource').map(r => r.name)")
    )
    assert "<b>Ours" in page.locator(".leaflet-control-attribution").inner_text()
    page.get_by_label("Base map").select_option("None")
    assert page.locator(".leaflet-tile").count() == 0


def test_the_map_answers_while_a_tile_server_keeps_it_waiting(visit):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        result = with_tiles(made_result(), f"http://127.0.0.1:{silent.getsockname()[1]}/{{z}}/{{x}}/{{y}}.png")
        page = visit(page_of(result), wait_until="domcontentloaded")
        assert "Inside" in click(page, place_at(135, 7))


def test_one_group_of_channels_shows_at_a_time_and_fills_the_view(visit):
    page = visit(page_of(replace(made_groups(12), warnings=(Caution("test", "Mind this."),))))
    expect(page.locator(".warning")).to_be_in_viewport(ratio=1)
    for group, count in (("channel 1", 3), ("channel 12", 3), ("All, one inside another", 12)):
        page.locator("#group").select_option(label=group)
        assert page.locator("path.zone").count() == count
        assert page.locator("#legend label:visible:has([data-layer])", has_text="channel").count() == count
        assert page.locator("path.zone").first.bounding_box()["height"] > 500


def test_a_margin_s_colour_bar_marks_zero_where_it_is(visit):
    page = visit(page_of(made_result(), overlay=Overlay(hill(*PLACES["spain"]), "Margin", -4, 20, True)))
    bar, zero = page.locator("#colour-bar div").bounding_box(), page.get_by_text("0", exact=True).bounding_box()
    assert (zero["x"] + zero["width"] / 2 - bar["x"]) / bar["width"] == pytest.approx(4 / 24, abs=0.01)


def test_the_folium_map_is_the_same_page_with_the_user_s_own_layers(visit):
    leaflet = made_result().map()
    folium.Marker([40.41, -4.2], tooltip="Mine").add_to(leaflet)
    page = visit(leaflet.get_root().render().encode())
    assert page.locator("img.leaflet-marker-icon").evaluate("image => image.naturalWidth") > 0
    assert page.locator("path.zone").first.bounding_box()["height"] > 500
