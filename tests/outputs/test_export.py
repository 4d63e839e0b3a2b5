import itertools
import json
import re
from xml.etree import ElementTree

import numpy as np
import pyogrio
import pytest
import shapely

from contours.core import geometry
from contours.core.errors import InputError
from contours.core.features import Feature
from tests.outputs.samples import GEOD, NASTY_NAME, PLACES, area_km2, made_result, ragged_km

pytestmark = pytest.mark.slow

EMPTY = Feature("exclusion_zone", shapely.MultiPolygon(), {"label": "none needed"})


def read_zones(path):
    layer = {".gpkg": "zones", ".zip": "out"}.get(path.suffix)
    frame = pyogrio.read_dataframe(path, layer=layer)
    return frame[frame.geom_type != "Point"].reset_index()


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".kml", ".shp", ".shp.zip"])
def test_gdal_reads_back_valid_zones_of_the_same_area(tmp_path, suffix, place):
    result = made_result(ragged_km(1), place, NASTY_NAME, more=[EMPTY])
    path = tmp_path / f"out{suffix}"
    assert path in result.export(path)
    zones = read_zones(path)
    assert zones.crs.to_epsg() == 4326 and len(zones) == 3 and zones.geometry[2] is None
    for shape, feature in zip(zones.geometry[:2], result.features[1:3], strict=True):
        assert shape.is_valid
        assert area_km2(shape) == pytest.approx(area_km2(feature.geometry), rel=1e-6)
        for part in shapely.get_parts(shape):
            shell_is_anticlockwise = "shp" not in suffix
            assert part.exterior.is_ccw == shell_is_anticlockwise
            assert all(hole.is_ccw != shell_is_anticlockwise for hole in part.interiors)
    if suffix != ".kml" or "station" in zones:  # GDAL reads KML's attributes only where it has libkml
        assert zones.station[0] == NASTY_NAME


@pytest.mark.parametrize(("suffix", "layer"), [(".gpkg", "zones"), (".shp", "out")])
@pytest.mark.parametrize(
    ("place", "crs"), [("spain", "EPSG:3035"), ("antimeridian", "+proj=laea +lat_0=-17 +lon_0=180")]
)
def test_an_equal_area_system_keeps_the_area_and_the_types(tmp_path, suffix, layer, place, crs):
    path = tmp_path / f"out{suffix}"
    made_result(place=place).export(path, crs=crs)
    zone = read_zones(path).geometry[0]
    assert zone.is_valid and zone.area / 1e6 == pytest.approx(np.pi * 100, rel=2e-4)
    info = pyogrio.read_info(path, layer=layer)
    assert list(info["dtypes"]) == ["object", "object", "bool", "float64", "bool", "int64", "bool"]


def test_the_station_is_exported_too(tmp_path):
    result = made_result()
    result.export(tmp_path / "a.gpkg"), result.export(tmp_path / "a.shp")
    for frame in (
        pyogrio.read_dataframe(tmp_path / "a.gpkg", layer="stations"),
        pyogrio.read_dataframe(tmp_path / "a_stations.shp"),
        result.to_geodataframe()[:1],
    ):
        assert (frame.geometry[0], frame.height_m[0]) == (shapely.Point(-4.2, 40.4), 20)


def test_kml_holds_text_as_text_and_says_provisional(tmp_path):
    made_result(name=NASTY_NAME + "\x07", provisional=True, warnings=("<b>W",)).export(tmp_path / "a.kml")
    document = ElementTree.parse(tmp_path / "a.kml").find("{*}Document")
    assert "PROVISIONAL" in document.findtext("{*}name")
    assert document.findtext("{*}description").startswith("Warning: &lt;b&gt;W")
    assert document.findtext(".//{*}SimpleData[@name='station']") == NASTY_NAME + " "
    types = {field.get("name"): field.get("type") for field in document.iterfind(".//{*}SimpleField")}
    assert [types[name] for name in ("kind", "provisional", "radials", "height_m")] == [
        "string",
        "bool",
        "int",
        "double",
    ]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("a.dxf", {}, "does not say which format"),
        ("a.kml", {"crs": "EPSG:25830"}, "always in WGS84"),
        ("a.gpkg", {"crs": "Madrid please"}, "not a coordinate system"),
        ("a.gpkg", {"crs": "EPSG:5703"}, "not a system for maps"),
        ("a.shp", {"crs": "EPSG:32616"}, "far from the station"),
        ("a.gpkg", {"max_points": 9}, "Only a vertex table"),
        ("a.csv", {"max_points": 0}, "4 to 1000"),
    ],
)
def test_a_bad_export_writes_nothing(tmp_path, name, options, message):
    with pytest.raises(InputError, match=message):
        made_result().export(tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


def from_dms(text):
    degrees, minutes, seconds = map(float, re.findall(r"[\d.]+", text))
    assert minutes < 60 and seconds < 60
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if text[-1] in "SW" else 1)


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize(("seed", "max_points", "longest_km"), [(1, 4, 90), (2, 12, 0.3), (3, 40, 90), (4, 25, 500)])
def test_the_vertices_enclose_the_zone_however_they_are_read(place, seed, max_points, longest_km):
    result = made_result(ragged_km(seed, longest_km=longest_km), place)
    table, centre = result.vertices(max_points), PLACES[place][1]
    assert 3 <= len(table) <= max_points

    def centred(points):
        return np.column_stack([(points[:, 0] - centre + 180) % 360, points[:, 1]])

    zone = shapely.points(centred(shapely.get_coordinates(result.features[1].geometry.segmentize(0.002))))
    decimal = table[["longitude", "latitude"]].to_numpy()
    dms = table[["longitude_dms", "latitude_dms"]].map(from_dms).to_numpy()
    np.testing.assert_allclose(decimal, dms, atol=1e-7, rtol=0)
    for corners in (decimal, dms):
        ends = zip(corners, np.roll(corners, -1, axis=0), strict=True)
        along_geodesics = np.concatenate([GEOD.npts(*a, *b, 500, initial_idx=0) for a, b in ends])
        for ring in (corners, along_geodesics):
            polygon = shapely.Polygon(centred(ring))
            shapely.prepare(polygon)
            assert polygon.is_valid and polygon.contains(zone).all()


def test_the_vertices_round_a_circle_are_nearly_the_best_there_are():
    regular_km2 = 20 * 10**2 * np.tan(np.pi / 20)
    assert regular_km2 < made_result().vertices(20).polygon_area_km2[0] < 1.01 * regular_km2


def test_each_zone_gets_its_vertices_and_cautions():
    origin = geometry.Origin(latitude=40.4, longitude=-4.2)
    islands = origin.to_degrees(shapely.MultiPoint([(0, 0), (9, 0)]).buffer(2))
    more = [EMPTY, Feature("restriction_zone", islands, {"label": "Two"})]
    table = made_result(cut=[3], provisional=True, more=more).vertices(8)
    assert list(table.zone.unique()) == ["Coordination zone", "Restriction zone: Two"]
    assert "PROVISIONAL" in table.caution[0] and "cut short" in table.caution[0]
    assert shapely.Polygon(table[table.zone != "Coordination zone"][["longitude", "latitude"]]).contains(islands)


def polygons_by_zone(table, along_geodesics):
    def polygon(rows):
        corners = rows[["longitude_dms", "latitude_dms"]].map(from_dms).to_numpy()
        ends = zip(corners, np.roll(corners, -1, axis=0), strict=True)
        geodesics = np.concatenate([GEOD.npts(*a, *b, 300, initial_idx=0) for a, b in ends])
        return shapely.Polygon(geodesics if along_geodesics else corners)

    zones = table.groupby("zone", sort=False)
    return [shapely.union_all([polygon(rows) for _, rows in zone.groupby("piece")]) for _, zone in zones]


@pytest.mark.parametrize(("kind", "max_points"), [("coordination_zone", 8), ("protected_area", 20)])
@pytest.mark.parametrize("seed", range(3))
def test_each_polygon_encloses_its_zone_and_every_weaker_polygon(kind, max_points, seed):
    origin, random = geometry.Origin(latitude=40.4, longitude=-4.2), np.random.default_rng(seed)
    if kind == "coordination_zone":
        reaches_km = np.maximum.accumulate([ragged_km(seed + level) * 0.9 ** (2 - level) for level in range(3)])
        planes = [geometry.outline(np.arange(360.0), reach_km) for reach_km in reaches_km]
    else:
        spots = shapely.points(random.normal(random.uniform(-40, 40, (4, 1, 2)), 2, (4, 30, 2)).reshape(-1, 2))
        planes = [shapely.union_all(shapely.buffer(spots[:count], 0.3, quad_segs=2)) for count in (50, 90, 120)]
    zones = [
        Feature(kind, origin.to_degrees(plane), {"label": f"{dbm} dBm", "eirp_dbm": dbm})
        for plane, dbm in zip(planes[::-1], (58, 48, 38), strict=True)
    ]
    table = made_result(features=(made_result().features[0], *zones)).vertices(max_points)
    assert table.groupby("zone").size().max() <= max_points
    for reading, other in itertools.product((True, False), repeat=2):
        outer, inner = polygons_by_zone(table, reading), polygons_by_zone(table, other)
        assert all(polygon.contains(zone.geometry) for polygon, zone in zip(outer, zones, strict=True))
        assert outer[0].contains(inner[1]) and outer[1].contains(inner[2])


def test_far_patches_get_pieces_of_their_own_and_near_ones_do_not():
    origin, found = geometry.Origin(latitude=40.4, longitude=-4.2), {}
    for apart_km in (2.02, 40):
        patches = shapely.union(shapely.box(0, 0, 2, 2), shapely.box(apart_km, 0, apart_km + 2, 2))
        area = Feature("protected_area", origin.to_degrees(patches))
        found[apart_km] = made_result(features=(made_result().features[0], area)).vertices(12)
    assert [table.piece.max() for table in found.values()] == [1, 2]
    assert found[40].polygon_area_km2[0] == pytest.approx(8, rel=0.05)


def test_a_geopackage_holds_a_default_style_whose_rules_pick_each_zone(tmp_path):
    origin = geometry.Origin(latitude=40.4, longitude=-4.2)
    more = [Feature("exclusion_zone", origin.to_degrees(geometry.circle(1)), {"label": "d'Or <&>"})]
    (path,) = made_result(more=more).export(tmp_path / "a.gpkg")
    styles = pyogrio.read_dataframe(path, layer="layer_styles").set_index("f_table_name")
    assert list(styles.index) == ["zones", "stations"] and styles.useAsDefault.all()
    zones = ElementTree.fromstring(styles.styleQML["zones"])
    picked = [pyogrio.read_dataframe(path, layer="zones", where=rule.get("filter")) for rule in zones.iter("rule")]
    assert [frame.kind.tolist() for frame in picked] == [["coordination_zone"], ["exclusion_zone"], ["exceedance"]]
    assert zones.find(".//symbol//Option[@name='color']").get("value") == "11,92,173,51"
    assert '"station"' in ElementTree.fromstring(styles.styleQML["stations"]).find(".//text-style").get("fieldName")


def test_a_new_build_removes_our_exports_and_no_one_elses(contour, tmp_path):
    result = made_result()
    five = {path.name for path in result.write("r")}
    for kind in ("gpkg", "KML", "shp", "geojson", "vertices"):
        status, out, _ = contour("export", "r", "--format", kind, "--json")
        assert status == 0 and len(json.loads(out)["files"]) == 1
    assert contour("report", "r")[0] == 0
    assert len(list((tmp_path / "r").glob("[!.]*"))) == 11
    (tmp_path / "r/contour.kml").write_text("mine", encoding="utf-8")
    assert "contour.kept-1.kml" in contour("export", "r", "--format", "kml")[2]
    result.write("r")
    assert {path.name for path in (tmp_path / "r").glob("[!.]*")} == five | {"contour.kept-1.kml"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("export r --out r/azimuths.csv", "would be overwritten"),
        ("report r --out r/map.html", "would be overwritten"),
        ("report r --out r.pdf", "print it from a browser"),
        ("export r --format kml --out a.gpkg", "not a name for --format kml"),
        ("export r --format dxf", "no format 'dxf'"),
        ("export r/contour.geojson", "Give its folder"),
        ("export nowhere", "not a folder"),
    ],
)
def test_bad_commands_get_one_message(contour, tmp_path, arguments, message):
    (tmp_path / "r").mkdir()
    made_result([5.0] * 4).write("r")
    status, _, error = contour(arguments)
    assert status == 2 and message in error
