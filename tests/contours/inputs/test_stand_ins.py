"""No default stands in for what a list says, and no row is judged as what it is not."""

import json
import shlex
import sqlite3
import zipfile

import geopandas
import openpyxl
import pytest
import shapely

import contours
from contours.core.errors import InputError
from contours.inputs import curves
from contours.inputs.areas import read_lines
from contours.inputs.site_columns import parse_column_flags, to_type
from contours.inputs.sites import read_sites
from tests.general.studies import SMOOTH, limit


@pytest.fixture
def read(tmp_path):
    def read(text, name="sites.csv", saved_as="utf-8", **options):
        (tmp_path / name).write_text(text, encoding=saved_as)
        return read_sites(tmp_path / name, **options)

    return read


@pytest.mark.parametrize(
    "heading", ["band_mhz", "Banda", "Niveau (dBm)", "Sendeantennenhöhe", "Mast (m)", "Freq min", "Beamwidth V"]
)
def test_a_column_that_a_default_would_hide_is_refused_until_ignored(read, heading):
    text = f"lat,lon,azimuth,{heading}\n40.1,-4.1,10,30"
    with pytest.raises(InputError, match="a default would stand in"):
        read(text)
    assert not read(text, columns={"ignore": heading}).warnings


def test_one_row_that_would_take_a_default_is_enough(read):
    with pytest.raises(InputError, match="'Tower height' looks like a height"):
        read("lat,lon,Antenna height,Tower height\n40,-4,20,30\n40,-4,,30")


@pytest.mark.parametrize(
    ("heading", "all_round", "directed"),
    [
        ("antennaBeamwidth", "360", "65"),
        ("Horizontal beamwidth (deg)", "300", "299"),
        ("Type", "Omni", "Sector"),
        ("Antenna model", "OMNIDIRECCIONAL 5 dB", "Omnitek panel"),
        ("tx_ant_omni_indicator", "N", "D"),
        ("Omni", "Y", "N"),
        ("Directional", "no", "yes"),
    ],
)
def test_an_omni_antenna_has_no_bearing(read, heading, all_round, directed):
    sites = read(f"lat,lon,azimuth,{heading}\n40,-4,0,{all_round}\n40,-4,0,{directed}").sites
    assert [(site.azimuth_deg, site.is_omni, site.error) for site in sites] == [(None, True, None), (0, False, None)]


def test_receivers_are_no_transmitters(read):
    text = "lat,lon,Station Type\n40,-4,R\n41,-4,T"
    found = read(text)
    assert [site.latitude for site in found.sites] == [41]
    assert "receivers, which were left out: 2." in found.warnings[0]
    assert len(read(text, keep_receivers=True).sites) == len(read(text.replace(",T", ",G")).sites) == 2


@pytest.mark.parametrize(
    "text",
    [
        "id;coordonnees\n1;40.5 , -4.25",
        "id;coordonnees\n1;40,5 -4,25",
        "id;coord\n1;40°30'0''N 4°15'0''W",
        "id;Coordinates\n1;4.25 W, 40.5 N",
        "id;Coordinates (lon, lat)\n1;-4.25,40.5",
        "id;WKT\n1;POINT (-4.25 40.5)",
        "Dł geo Tx;Sz geo Tx;Dł geo Rx;Sz geo Rx\n04W15'00'';40N30'00'';05W15'00'';41N30'00''",
    ],
)
def test_positions(read, text):
    (site,) = read(text).sites
    assert (site.latitude, site.longitude) == (40.5, -4.25)


def test_each_row_is_in_its_own_zone(read):
    sites = read("X,Y,Huso\n500000,4427757,30\n500000,4427757,29T\n500000,4427757,", crs="EPSG:25829").sites
    assert [site.longitude for site in sites[:2]] == pytest.approx([-3, -9])  # the zones' central meridians
    assert "UTM zone" in sites[2].error
    with pytest.raises(InputError, match="not UTM"):
        read("easting,northing,strefa\n473226,581704,6", crs="EPSG:2180")


def test_a_grid_whose_x_is_north(read):
    text = "X,Y\n581704,500000"
    with pytest.raises(InputError, match="X is the northing"):
        read(text, crs="EPSG:2180")
    assert read(text, crs="EPSG:2180", columns={"northing": "X", "easting": "Y"}).sites[0].longitude == pytest.approx(
        19
    )


@pytest.mark.parametrize(
    ("headers", "cells"),
    [("lowFrequency,highFrequency", "26e9,26.05e9"), ("Freq min (MHz),Freq max (MHz)", "26000,26050")],
)
def test_two_edges_are_a_channel(read, headers, cells):
    (site,) = read(f"lat,lon,{headers}\n40,-4,{cells}").sites
    assert (site.frequency_ghz, site.bandwidth_mhz) == pytest.approx((26.025, 50))


def test_a_merged_cell_holds_for_its_rows(tmp_path):
    book = openpyxl.Workbook()
    for row in [("lat", "lon", "eirp_dbm"), (40, -4, 65), (41, -4), (42, -4)]:
        book.active.append(row)
    book.active.merge_cells("C2:C3")
    book.save(tmp_path / "sites.xlsx")
    assert [site.eirp_dbm for site in read_sites(tmp_path / "sites.xlsx").sites] == [65, 65, None]


def test_a_bad_row_keeps_its_labels_and_position(read):
    bad, withdrawn = read("id,mast,action,lat,lon,height_m\n007,M1,amend,40,-4,tall\n008,,withdraw,,,").sites
    assert (bad.id, bad.mast, bad.action, bad.latitude) == ("007", "M1", "amend", 40)
    assert bad.error
    assert (withdrawn.id, withdrawn.action) == ("008", "withdraw")
    assert read("id,action\n008,withdraw").sites[0].action == "withdraw"


def test_another_encoding(read):
    found = read("name,Dł geo Tx,Sz geo Tx\nŁódź,19.4,51.7", saved_as="cp1250", encoding="cp1250")
    assert (found.sites[0].name, found.encoding) == ("Łódź", "cp1250")
    with pytest.raises(InputError, match="not an encoding"):
        read("lat,lon\n1,2", encoding="polish")


@pytest.mark.parametrize("heading", ["Mast size", "Operator's `x` $(y)", 'A "%" b', "a&b|c"])
def test_a_suggested_flag_is_harmless_and_finds_its_column(read, heading):
    flag = to_type("height_m", heading)
    assert flag.count('"') == 2
    assert not set(flag) & set("$`%")
    assert read(f"lat;lon;{heading}\n40;-4;9", columns=parse_column_flags(shlex.split(flag)[1:])).sites[0].height_m == 9


def test_kml_fields_are_read_as_written(read):
    schema = '<Schema id="s"><SimpleField name="eirp_dbm" type="double"/></Schema>'
    data = '<SimpleData name="eirp_dbm">48,5</SimpleData><SimpleData name="height_m">9</SimpleData>'
    point = "<Point><coordinates>-4,40</coordinates></Point>"
    link = "<NetworkLink><Link><href>other.kml</href></Link></NetworkLink>"
    found = read(f"<kml>{schema}{link}<Placemark>{data}{point}</Placemark></kml>", "a.kml")
    assert (found.sites[0].eirp_dbm, found.sites[0].height_m) == (48.5, 9)
    assert "were not read" in found.warnings[0]


def test_no_file_leads_to_another(read, tmp_path):
    other = tmp_path / "other.gpkg"
    geopandas.GeoSeries([shapely.Point(-4, 40)], crs=4326).to_file(other)
    layer = f"<OGRVRTLayer name='other'><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>"
    vrt = f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for suffix in ("shp", "shx", "dbf"):
            archive.writestr(f"a.{suffix}", vrt)
    with pytest.raises(InputError, match="does not match"):
        read_sites(tmp_path / "a.zip")
    for suffix in ("vrt", "gml", "gpkg", "geojson", "kml", "csv"):
        with pytest.raises(InputError):
            read(vrt, f"a.{suffix}")
    point = {"type": "Point", "coordinates": [-4, 40]}
    feature = {"note": vrt, "type": "Feature", "properties": {"name": "own"}, "geometry": point}
    assert read(json.dumps(feature), "a.geojson").sites[0].name == "own"
    point["CRS"] = {"type": "link", "properties": {"href": str(other)}}
    with pytest.raises(InputError, match="not given by name"):
        read(json.dumps(feature), "a.geojson")
    with sqlite3.connect(other) as database:
        database.execute("CREATE VIRTUAL TABLE notes USING fts4(text)")
    database.close()
    with pytest.raises(InputError, match="other sources"):
        read_sites(other)


def test_an_edge_is_straight_on_its_own_grid(tmp_path):
    edge = shapely.LineString([(300_000, 4_427_757.22), (700_000, 4_427_757.22)])  # at 40°N on the central meridian
    geopandas.GeoSeries([edge], crs=25830).to_file(tmp_path / "border.gpkg")
    assert read_lines(tmp_path / "border.gpkg").distance(shapely.Point(-3, 40)) < 1e-6


def test_an_msi_pattern_has_its_band_and_one_tilt_loss(tmp_path):
    (path := tmp_path / "panel.msi").write_text(
        "FREQUENCY 806\nGAIN 18 dBi\nHORIZONTAL 4\n0 7\n90 17\n180 37\n270 17\nVERTICAL 4\n0 7\n6 0\n90 30\n270 30\n"
    )
    pattern = curves.read_base_station_pattern(path, 0.8)
    assert pattern.gain_dbi[pattern.azimuth_deg == 0, pattern.elevation_deg == 0] == 18 - 7
    with pytest.raises(InputError, match="for 806 MHz, but would be used at 3800 MHz"):
        curves.read_base_station_pattern(path, 3.8)


def test_a_pattern_serves_only_the_rows_in_its_band(tmp_path):
    (path := tmp_path / "panel.msi").write_text(
        "FREQUENCY 806\nGAIN 18 dBi\nHORIZONTAL 4\n0 0\n90 10\n180 30\n270 10\nVERTICAL 4\n0 0\n6 7\n90 30\n270 30\n"
    )
    panel = {"antenna": "measured", "pattern_file": path, "frequency_ghz": 0.806, "bandwidth_mhz": 10, "height_m": 20}
    station = {"frequency_ghz": 3.8, "station.band_mhz": [3700, 4200], "height_m": 10, "antenna.gain_dbi": 0}
    settings = SMOOTH | station | {"transmitter": panel | {"eirp_dbm": 50}, "criteria": [limit(level_dbw=-150)]}
    found = contours.prepare(**settings).margins(latitude=[50.1, 50.1], longitude=10, frequency_ghz=[3.8, 0.8])
    assert list(found.verdict) == ["error", "untested"] and "for 806 MHz, but would be used at 3800" in found.error[0]
