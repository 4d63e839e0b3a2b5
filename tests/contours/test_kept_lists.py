"""A result holds the lists that it judged, and nothing stale outlives it."""

import datetime
import json

import geopandas
import pytest
import shapely

import contours
from contours.batch.plan import plan

pytestmark = pytest.mark.slow

QUIET = {"progress": False}


@pytest.fixture(scope="module")
def study(steady):
    return contours.Study.create(steady, max_distance_km=3)


@pytest.mark.parametrize(("command", "kind"), [("check", "sites"), ("aggregate", "aggregate"), ("limits", "limits")])
def test_a_saved_study_reruns_to_the_same_answer(study, ring, tmp_path, command, kind):
    run, own = getattr(contours, command), tmp_path / "own.csv"
    ring(2, 2, eirp_dbm=20).to_csv(own, index=False)
    given = {"resolution_m": 1000} if command == "limits" else {"sites": own}
    first = run(study, licensed=ring(3, 2.5, eirp_dbm=30), **given, **QUIET)
    first.write(tmp_path / "out")
    own.unlink()
    for _ in range(2):  # the second from the folder that the first wrote over
        again = run(tmp_path / "out" / f"{kind}_study.toml", **QUIET)
        again.write(tmp_path / "out")
        assert not set(again.warnings) - set(first.warnings)
        if command == "limits":
            assert again.summary == first.summary
        else:
            assert (
                again.summary.get("sum", again.summary)["margin_db"]
                == first.summary.get("sum", first.summary)["margin_db"]
            )
    assert f"{kind}_licensed.csv" in again.report(tmp_path / "report.html").read_text(encoding="utf-8")


def test_our_own_tables_serve_as_licences(study, ring, tmp_path):
    licences, applicant = ring(3, 2.5, eirp_dbm=10, azimuth_deg=77), ring(1, 2, eirp_dbm=0)
    contours.check(study, sites=licences, **QUIET).write(tmp_path)
    sources = (licences, *(tmp_path / f"sites.{suffix}" for suffix in ("xlsx", "csv", "gpkg")))
    for source in sources:
        sites = contours.prepare(study, licensed=source).licensed.sites
        assert [(site.eirp_dbm, site.azimuth_deg) for site in sites] == [(10, 77)] * 3
        assert [site.latitude for site in sites] == pytest.approx(list(licences["latitude"]), abs=1e-7)
    assert not contours.check(study, sites=applicant, licensed=sources[1], **QUIET).errors


def test_a_notice_is_dated_and_goes_with_its_refusal(contour, study, ring, tmp_path):
    contours.check(study, sites=ring(1, 0.5, eirp_dbm=90, name="A"), **QUIET).write(tmp_path / "r")
    assert contour("report r --site A").status == 0
    (notice,) = tmp_path.glob("r/notice-*")
    assert f"Written on {datetime.date.today().year}" in notice.read_text(encoding="utf-8")
    contours.check(study, sites=ring(1, 2.5, eirp_dbm=-50, name="A"), **QUIET).write(tmp_path / "r")
    assert not notice.exists()


def test_the_power_that_stood_in_comes_first(study, ring):
    first = contours.check(study, sites=ring(1, 2, Teho=400), **QUIET).lines[0].text
    assert "40.0 dBm" in first
    assert "'Teho'" in first


def test_a_column_is_named_for_the_one_list_that_has_it(study, ring):
    lists = {"sites": ring(1, 2, Teho=1), "licensed": ring(2, 2.5, eirp_dbm=0)}
    assert not contours.check(study, **lists, columns={"eirp_w": "Teho"}, **QUIET).errors
    with pytest.raises(contours.InputError, match="None of the lists"):
        contours.check(study, **lists, columns={"eirp_w": "Tehoo"}, **QUIET)


def test_a_batch_sees_a_shapefile_s_attributes_and_a_study_s_own_register(study, tmp_path):
    def job(eirp_dbm):
        points = geopandas.GeoDataFrame({"eirp_dbm": [eirp_dbm]}, geometry=[shapely.Point(-4, 40.01)], crs=4326)
        points.to_file(tmp_path / "s.shp")
        own = contours.Study.create(study, lists={"licensed": tmp_path / "own.csv"})
        return plan([own], {}, {"lists.sites": tmp_path / "s.shp", "lists.licensed": "other.csv"}, "check")[0]

    (tmp_path / "own.csv").write_text("lat,lon\n40.02,-4\n")
    assert job(10).fingerprint == job(10).fingerprint != job(60).fingerprint
    assert job(10).study.lists.licensed == (tmp_path / "own.csv",)


def test_transmitters_on_a_border_are_judged_against_the_station(flat, tmp_path):
    line = {"type": "LineString", "coordinates": [[-4.01, 40.02], [-3.99, 40.02]]}
    (tmp_path / "border.geojson").write_text(json.dumps(line))
    study = contours.Study.create(flat, protect="fss-c-band", against="imt-3500", gso_longitude=5, max_distance_km=3)
    found = contours.build(study, line=tmp_path / "border.geojson", **QUIET)
    worst = found.summary["line"]
    assert found.study.method == "general"
    assert not [text for text in found.warnings if "Not used" in text]
    there = contours.prepare(study).margins(latitude=worst["latitude"], longitude=worst["longitude"])
    assert worst["margin_db"] == pytest.approx(there["margin_db"][0], abs=0.002)
