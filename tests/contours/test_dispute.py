"""`compare` with the other side's zone or losses, and the causes of a change between two of our own."""

import math
import zipfile

import geopandas
import numpy as np
import pytest
import shapely
from pyproj import Geod, Transformer

import contours

pytestmark = pytest.mark.slow

RADIUS_KM = 3.0


@pytest.fixture(scope="module")
def ours(hills):
    """The radial contour alone, whose reach on each azimuth is in its table."""
    return contours.build(**hills, base_station={"eirp_dbm": 30}, search={"between_radials": False}, progress=False)


def ring(hills, radius_km=RADIUS_KM):
    ones = np.ones(360)
    x, y, _ = Geod(ellps="WGS84").fwd(
        hills["longitude"] * ones, hills["latitude"] * ones, np.arange(360.0), 1000 * radius_km * ones
    )
    return list(zip(x.tolist(), y.tolist(), strict=True))


def written(folder, name, corners):
    path, kml = folder / name, " ".join(f"{x},{y},0" for x, y in [*corners, corners[0]])
    kml = f"<kml><Placemark><Polygon><outerBoundaryIs><LinearRing><coordinates>{kml}</coordinates></LinearRing>"
    texts = {
        "zone.kml": kml + "</outerBoundaryIs></Polygon></Placemark></kml>",
        "vertices.csv": "Their zone\n\nLat;Long\n" + "".join(f"{y};{x}\n" for x, y in corners).replace(".", ","),
        "polar.csv": "Bearing (deg),Distance (m)\n" + "".join(f"{at},3000\n" for at in range(0, 361, 30)),
    }
    if name in texts:
        path.write_text(texts[name])
    elif name == "zone.kmz":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("doc.kml", texts["zone.kml"])
    else:
        frame = geopandas.GeoDataFrame({"name": ["theirs"]}, geometry=[shapely.Polygon(corners)], crs=4326)
        frame.to_crs(32616).to_file(path, **({"FORMAT": "MIF"} if name == "zone.mif" else {}))
    return path


@pytest.mark.parametrize(
    "name",
    [
        "zone.geojson",
        "zone.gpkg",
        "zone.shp",
        "zone.shp.zip",
        "zone.kml",
        "zone.kmz",
        "zone.gml",
        "zone.fgb",
        "zone.tab",
        "zone.mif",
        "vertices.csv",
        "polar.csv",
    ],
)
def test_a_circle_is_read_from_every_form(ours, hills, tmp_path, name):
    found = contours.compare(ours, written(tmp_path, name, ring(hills)), rerun=False)
    assert found.summary["area_b_km2"] == pytest.approx(math.pi * RADIUS_KM**2, rel=1e-3)
    radials = found.table("differences").set_index("azimuth_deg").loc[ours.azimuths.azimuth_deg]
    np.testing.assert_allclose(radials.difference_km, RADIUS_KM - ours.azimuths.distance_km, atol=0.003)
    assert "Inputs that differ" not in repr(found)


@pytest.mark.parametrize("suffix", ["gpkg", "kml", "geojson"])
def test_our_own_exports_are_the_same_zone(ours, tmp_path, suffix):
    ours.export(path := tmp_path / f"zone.{suffix}")
    assert abs(contours.compare(ours, path, rerun=False).summary["largest_difference_km"]) < 0.005


def test_vertices_may_be_on_a_grid_and_come_first(ours, hills, tmp_path):
    to_grid = Transformer.from_crs(4326, 32616, always_xy=True).transform
    (path := tmp_path / "grid.csv").write_text(
        "Easting,Northing\n" + "".join("{},{}\n".format(*to_grid(*each)) for each in ring(hills))
    )
    found = contours.compare(path, ours, crs="EPSG:32616", rerun=False)
    assert found.summary["area_a_km2"] == pytest.approx(math.pi * RADIUS_KM**2, rel=1e-3)


def test_the_places_left_out_fail_on_their_own_paths(ours, hills, tmp_path):
    found = contours.compare(ours, written(tmp_path, "polar.csv", ring(hills)), progress=False)
    left = found.table("left_out")
    assert found.summary["left_out_by_b"] == (left.distance_km > RADIUS_KM + 0.01).sum() > 0
    assert found.summary["left_out_by_a"] == left.outside_a.sum()
    assert not left.outside_a[left.azimuth_deg % 10 == 0].any()
    for place in left.iloc[:: len(left) // 4].itertuples():
        site = {"site_latitude": place.latitude, "site_longitude": place.longitude}
        assert contours.explain(ours.study, **site, progress=False).summary["margin_db"] < 0
    assert {"differences.csv", "left_out.csv"} <= {path.name for path in found.write(tmp_path / "out")}
    contours.compare(ours, ours).write(tmp_path / "out")
    assert not (tmp_path / "out" / "left_out.csv").exists()


def test_a_whole_zone_reaches_past_its_contour_and_leaves_out_nothing(ours, hills, tmp_path):
    whole = contours.build(ours.study, search={"between_radials": True}, progress=False)
    found = contours.compare(whole, written(tmp_path, "polar.csv", ring(hills)), progress=False)
    reach_km = found.table("differences").set_index("azimuth_deg").distance_a_km[ours.azimuths.azimuth_deg].to_numpy()
    assert (reach_km >= ours.azimuths.distance_km - 0.003).all() and (reach_km > ours.azimuths.distance_km + 1).any()
    assert found.summary["left_out_by_a"] == 0 < found.summary["left_out_by_b"]


def test_losses_differ_term_by_term(ours, tmp_path):
    rows = []
    for azimuth_deg in (40, 200):
        explained = contours.explain(ours.study, azimuth_deg=azimuth_deg, progress=False).summary
        terms = explained["path"]
        cells = azimuth_deg, terms["dtot"], explained["time_percent"], terms["Lb"] + 2, terms["Ldp"] - 1, terms["Lbs"]
        rows.append(",".join(map(str, cells)) + ",x\n")
    (path := tmp_path / "losses.csv").write_text(
        "azimuth,distance_km,p (%),Lb (dB),Ldp,Troposcatter dB,mood\n" + "".join(rows)
    )
    found = contours.compare(ours, path, progress=False)
    means = {row["term"]: row["mean_difference"] for row in found.summary["terms"]}
    assert means == pytest.approx({"Lb": 2, "Ldp": -1, "Lbs": 0}, abs=0.002)
    assert any("'mood'" in text for text in found.warnings)


def test_a_change_is_shared_out_among_the_inputs(ours):
    changes = {"station.height_m": {"height_m": 60}, "base_station.eirp_dbm": {"base_station": {"eirp_dbm": 10}}}
    both = contours.build(ours.study, progress=False, **changes["station.height_m"], **changes["base_station.eirp_dbm"])
    causes = {row["input"]: row["area_change_km2"] for row in contours.compare(ours, both).summary["causes"]}
    for key, change in changes.items():
        alone = contours.build(ours.study, progress=False, **change).summary["area_km2"]
        assert causes[key] == pytest.approx(alone - ours.summary["area_km2"], abs=1e-3)
    assert sum(causes.values()) == pytest.approx(both.summary["area_km2"] - ours.summary["area_km2"], abs=1e-3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lat,lon\n36.3,-84.2\n36.4,-84.1\n36.3,-84.1\n36.4,-84.2\n", "edges that cross"),
        ("lat,lon\n-84.2,36.3\n-84.1,36.3\n-84.1,36.4\n", "swapped"),
        ("lat,lon\n36.3,-84.2\n36.4,-84.1\n", "fewer than three"),
        ("azimuth,distance_km\n0,5\n10,5\n20,5\n", "all round the station"),
        ("azimuth,distance_km\n0,5\n90,5\n180,5\n270,5\n360,6\n", "another distance"),
        ("azimuth,distance_km,Lb\n0,5,140\n", "no percentage"),
        ("a,b\n1,2\n", "needs the columns"),
    ],
)
def test_unclear_tables_are_refused(ours, tmp_path, text, message):
    (path := tmp_path / "theirs.csv").write_text(text)
    with pytest.raises(contours.InputError, match=message):
        contours.compare(ours, path)
