import re
from dataclasses import replace
from pathlib import Path

import pandas
import pytest

import contours
from contours import InputError, Study
from contours.commands.start import resolve
from contours.study.listing import settings_of
from tests.outputs.samples import NASTY_NAME, made_result

pytestmark = pytest.mark.slow

SITES = "name,latitude,longitude,eirp_dbm\n<b>Near,36.312,-84.2,60\nFar,36.35,-84.25,-40\nLost,x,,\n"


@pytest.fixture(scope="module")
def study(hills):
    return Study.create(**hills | {"azimuth_step_deg": 90, "max_distance_km": 7})


@pytest.fixture(scope="module")
def screened(study, tmp_path_factory):
    folder = tmp_path_factory.mktemp("screening")
    (folder / "list.csv").write_text(SITES)
    screening = contours.check(study, sites=folder / "list.csv", progress=False)
    screening.write(folder / "out")
    return screening, folder / "out"


def text_of(path):
    page = re.sub(r"<style>.*?</style>|<[^>]*>", " ", Path(path).read_text(encoding="utf-8"), flags=re.DOTALL)
    return " ".join(page.split())


def test_a_saved_screening_reports_as_the_live_one_does(contour, screened):
    screening, folder = screened
    assert contour("report --out saved.html", folder).status == 0
    text = text_of("saved.html")
    assert text == text_of(screening.report("live.html"))
    cut_db = screening.tables["sites"]["pass_power_cut_db"][0]
    for words in ("1 fails, 1 passes", "1 row has no position", "&lt;b&gt;Near", f"cut the power by {cut_db:g} dB"):
        assert words in text
    assert "hillshade" in text and "base_station.height_m 6.0" in text


def test_a_notice_is_one_page_with_the_path_the_budget_and_the_cure(contour, screened, visit):
    row = screened[0].table().iloc[0]
    (path,) = contour("report --site 2 --json --out here", screened[1]).json["files"]
    for words in (f"{-row.margin_db:.1f} dB stronger", f"{row.loss_db:.1f} dB", f"by {row.pass_power_cut_db:g} dB"):
        assert words in text_of(path)
    page = visit(Path(path).read_bytes())
    assert page.locator("h1").inner_text().startswith("<b>Near") and page.locator("img").count() == 1
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) == 1


@pytest.mark.parametrize(("site", "message"), [("far", "for a site that fails"), ("Lost", "No site with a position")])
def test_only_a_refused_site_gets_a_notice(contour, screened, site, message):
    outcome = contour(f"report --site {site}", screened[1])
    assert outcome.status == 2 and message in outcome.err


def test_a_notice_never_rests_on_a_list_that_has_changed(contour, study):
    Path("list.csv").write_text(SITES)
    contours.check(study, sites="list.csv", progress=False).write("out")
    Path("list.csv").unlink()
    assert contour("report out --site 2").status == 0
    Path("out/sites_input-list.csv").write_text(SITES.replace(",60", ",70"))
    assert "has changed since the screening" in contour("report out --site 2").err


def test_a_frame_s_site_gets_its_notice_too(contour, study):
    sites = pandas.DataFrame({"name": ["Far", "Near"], "latitude": [36.35, 36.312], "longitude": [-84.25, -84.2]})
    contours.check(study, sites=sites, progress=False).write("out")
    assert contour("report out --site Near --out n.html").status == 0
    with pytest.raises(InputError, match="site that fails"):
        contours.explain(study, azimuth_deg=0, progress=False).notice("x.html")


def test_a_folder_s_results_each_get_a_report_that_goes_with_its_result(contour, study):
    Path("list.csv").write_text(SITES)
    total = contours.aggregate(study, sites="list.csv", progress=False)
    limits = contours.limits(study, max_distance_km=1, progress=False)
    limits.write("out"), total.write("out")
    assert [Path(name).name for name in contour("report out --json").json["files"]] == [
        "report.html",
        "aggregate_report.html",
    ]
    assert f"{limits.summary['protected_area_km2']:.1f} km²" in text_of("out/report.html")
    assert f"limit by {-total.summary['margin_db']:.1f} dB. Some could not" in text_of("out/aggregate_report.html")
    assert "holds 2 results" in contour("report out --out one.html").err
    total.write("out")
    assert [path.name for path in Path("out").glob("*report.html")] == ["report.html"]
    limits.write("out")
    assert not list(Path("out").glob("*report.html"))
    record = Path("out/aggregate_record.json")
    record.write_text(record.read_text(encoding="utf-8").replace("exceed", "meet"), encoding="utf-8")
    assert "has changed" in contour("report out").err


def test_a_comparison_shows_every_changed_input_with_both_values(contour):
    first = made_result()
    more = {"rows": 4, "columns": 4, "height_m": 10.5, "tilt_deg": -5, "floor_dbi": -20, "correlation": 0.5}
    more |= {"ohmic_loss_db": 1, "bandwidth_mhz": 100, "row_spacing": 0.6, "column_spacing": 0.6, "clutter_db": 1}
    changed = Study.create(first.study, base_station=more | {"element_power_dbm": 30}, orbit={"days": 3})
    contours.compare(first, replace(first, study=changed)).write("c")
    assert contour("report c").status == 0
    for text in (text_of("c/report.html"), Path("c/comparison.html").read_text(encoding="utf-8")):
        for change in ("power: 48.1 → 5", "height_m: 6.0 → 10.5", "orbit.days: 11.0 → 3.0"):
            assert change in text


def test_a_batch_reports_each_study_and_what_differs(contour, study):
    batch = contours.run_batch([study], out="b", vary={"power": [30, 40, 999]}, progress=False)
    assert contour("report b").status == 0
    text = text_of("b/report.html")
    assert text == text_of(batch.report("live.html")) and "3 studies: 2 with a result, 1 failed" in text
    assert all(f"base_station.eirp_dbm {dbm}.0 in" in text for dbm in (30, 40)) and text.count("base_station.rows") == 1
    batch.write()
    assert not Path("b/report.html").exists()


def test_the_defaults_that_are_listed_are_those_in_force(study):
    tall = Study.create(study, base_station={"height_m": 20})
    listed = {setting.key: setting.value for setting in settings_of(resolve(tall))}
    stated = {key: float(listed[f"base_station.{key}"]) for key in ("element_power_dbm", "range_sigma_m")}
    left, given = (contours.explain(tall, azimuth_deg=0, base_station=each, progress=False) for each in ({}, stated))
    assert left.summary["required_loss_db"] == pytest.approx(given.summary["required_loss_db"], abs=0.002)


def test_the_report_needs_nothing_else_and_fits_a_phone_and_a_sheet(visit, tmp_path):
    result = contours.build("Effelsberg", step=1, mss={"trials": 200}, progress=False)
    channels = dict(result.tables["channels"], restriction_km=[316.75] * 9, restriction_area_km2=[58808.2] * 9)
    result = replace(result, title=NASTY_NAME, tables={"channels": channels})
    content = result.report(tmp_path / "r.html").read_bytes()
    assert visit(content, phone=True).evaluate("document.documentElement.scrollWidth") == 390
    page = visit(content)
    assert page.locator("h1").inner_text() == NASTY_NAME
    assert set(page.evaluate("[...document.images].map(image => image.naturalWidth > 0)")) == {True}
    assert page.evaluate("performance.getEntriesByType('resource').length") == 0
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 673, "height": 900})  # A4, less its margins
    assert page.evaluate("document.documentElement.scrollWidth") <= 673
