"""Site lists laid out as regulators' registers and GIS programs write them."""

import re
import shlex
import zipfile

import geopandas
import openpyxl
import pandas
import pytest

from contours.core.errors import InputError
from contours.inputs import sites
from contours.inputs.coordinates import parse_latitude, parse_longitude
from contours.inputs.site_columns import parse_column_flags
from contours.inputs.sites import read_sites

KML = """<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Folder>
<Placemark><name>Peña</name><ExtendedData><Data name="ERP (W)"><value>1000</value></Data></ExtendedData>
<Point><coordinates> -4.2,40.4,850 </coordinates></Point></Placemark></Folder>
<Placemark><LineString><coordinates>0,0 1,1</coordinates></LineString></Placemark></Document></kml>"""


@pytest.fixture
def read(tmp_path):
    def read(text, name="sites.csv", **options):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return read_sites(tmp_path / name, **options)

    return read


def typed_from(message):
    """The first flag that a message offers, as the shell would pass it on."""
    return parse_column_flags(shlex.split(re.search(r'--column ("[^"]*"|[^\s;,.]+)', message)[1]))


@pytest.mark.parametrize(
    ("headers", "cells", "expected"),
    [
        ("Antenna ERP,Antenna ERP Unit", "40,dBW", {"eirp_dbm": 72.15}),
        ("EIRP_UNIT,EIRP", "W,100", {"eirp_dbm": 50}),
        ("EIRP,Unit", "10,dBW/MHz", {"eirp_dbm": 40, "power_bandwidth_mhz": 1}),
        ("EIRP", "2 kW", {"eirp_dbm": 63.0103}),
        ("PotenciaTransmissorWatts,GanhoAntena", "10,17", {"eirp_dbm": 57, "power_dbm": None}),
        ("POTENCIATRANSMISSORWATTS,Gain (dBd)", "10,15", {"eirp_dbm": 57.15}),
        ("DesignacaoEmissao,FreqRxMHz,FreqTxMHz", "50M0G7W,24000,26000", {"bandwidth_mhz": 50, "frequency_ghz": 26}),
        ("EIRP (W)", '"1 000,000"', {"eirp_dbm": 60}),
        ("Emission designator", "12K5F3E", {"bandwidth_mhz": 0.0125}),
        ("frequency,bandwidth", "26000000000,200000000", {"bandwidth_mhz": 200, "frequency_ghz": 26}),
        ("Frequentie", "3400-3500 MHz", {"bandwidth_mhz": 100, "frequency_ghz": 3.45}),
        ("STUCT_HT,TX_ANT_HT,tx_ant_elevation_angle", "41,37,-3", {"height_m": 37, "tilt_deg": -3}),
        ('"Hauteur\nen m",M-Tilt', "44,-2", {"height_m": 44, "tilt_deg": -2}),
        ("height,heightType", "900,AMSL", {"height_m": None, "height_amsl_m": 900}),
        ("height,heightType", "30,AGL", {"height_m": 30, "height_amsl_m": None}),
        ("height,azimuth,eirp_dbm", "-,NA,--", {"height_m": None, "azimuth_deg": None, "eirp_dbm": None}),
        ("Datum,Denominación", "01.03.2025,Cerro", {"bandwidth_mhz": None}),
        ("Licencee Company,datum", "Onda,WGS 84", {"operator": "Onda"}),
    ],
)
def test_values(read, headers, cells, expected):
    (site,) = read(f"lat,lon,{headers}\n40,-4,{cells}\n").sites
    assert {name: getattr(site, name) for name in expected} == pytest.approx(expected)
    assert site.error is None


@pytest.mark.parametrize(
    "text",
    [
        "lat_degrees|lat_minutes|lat_direction|long_degrees|long_minutes|long_direction\n40|30|N|4|15|W",
        "Lat,Lat Ref,Long,Long Ref\n40.5,N,4.25,W",
        "COR_NB_DG_LAT;COR_NB_MN_LAT;COR_CD_NS_LAT;COR_NB_DG_LON;COR_NB_MN_LON;COR_CD_EW_LON\n40;30;N;4;15;W",
        "Dł geogr stacji;Szer geogr stacji\n04W15'00\";40N30'00\"",
        "LAT_DEG,LAT_MIN,LONG_E_W,LONG_DEG,LONG_MIN,Latitude(Deg),Longitude(Deg)\n40,30,W,4,15,40.5,-4.25",
        "Latitude(Deg),LAT_MIN,LAT_DEG,lon\n40.5,30,40,-4.25",
        "lat,lon\n40N3000,004W1500",
        "lat,lon,E/W\n403000.0N,0041500,W",
        "Latitude (°N),Longitude (°W)\n40.5,4.25",
    ],
)
def test_positions(read, text):
    (site,) = read(text).sites
    assert (site.latitude, site.longitude) == pytest.approx((40.5, -4.25))


def test_packed_degrees_and_minutes():
    assert (parse_longitude("00015W"), parse_longitude("00130E"), parse_latitude("0045S")) == (-0.25, 1.5, -0.75)
    for unclear in ("0015W", "00015", "-00015"):
        with pytest.raises(InputError, match="DDDMM"):
            parse_longitude(unclear)


@pytest.mark.parametrize(
    ("headers", "cells", "reason"),
    [
        ("ERP,ERP unit", "40,", "unit is blank"),
        ("ERP (W),ERP unit", "40,dBW", "two units"),
        ("EIRP,EIRP unit", "40,dBuV", "no unit for this"),
        ("height,height type", "40,HAAT", "AGL or AMSL"),
        ("Datum", "ED50", "--crs"),
        ("emission", "G7W", "designator"),
    ],
)
def test_a_row_in_doubt_is_not_judged(read, headers, cells, reason):
    assert reason in read(f"lat,lon,{headers}\n40,-4,{cells}\n").sites[0].error


@pytest.mark.parametrize(
    ("text", "name", "value"),
    [
        ("lat,lon,Lado\n40,4,W", "longitude", -4),
        ("lat,lon,Lat fraction\n40,4,30", "latitude", 40.5),
        ("lat,lon,Power,Power unit\n40,4,20,dBW", "eirp_dbm", 50),
        ("lat,lon,Site power (dBW)\n40,4,20", "eirp_dbm", 50),
    ],
)
def test_a_refusal_shows_words_that_cure_it(read, text, name, value):
    with pytest.raises(InputError) as refusal:
        read(text)
    assert getattr(read(text, columns=typed_from(str(refusal.value))).sites[0], name) == value


def test_named_columns(read):
    text = "Title\nφ,λ,Korkeus,height\n40,-4,100,7"
    found = read(text, columns={"latitude": "φ", "longitude": "λ", "height_ft": "korkeus"})
    assert found.sites[0].height_m == 30.48
    assert found.columns[2:] == (("Korkeus", "height above ground", "ft"), ("height", "", ""))
    assert "'height'" in found.warnings[0]
    for columns, message in (({"height_m": "heigth"}, "Did you mean"), ({"colour": "height"}, "not a meaning")):
        with pytest.raises(InputError, match=message):
            read(text, columns=columns)


@pytest.mark.parametrize(
    "heading", ["Sendeantennenhöhe", "feederLoss", "Niveau (dBm)", "SiteAltitude", "Vertical datum"]
)
def test_an_unused_column_that_may_matter_is_named(read, heading):
    text = f"lat,lon,height_m,eirp_dbm,{heading},Town\n40.1,-4.1,9,50,3,Ávila"
    (warning,) = read(text).warnings
    assert heading in warning
    assert not read(text, columns={"ignore": heading}).warnings


def test_kml_and_kmz(read, tmp_path):
    with zipfile.ZipFile(tmp_path / "plan.kmz", "w") as archive:
        archive.writestr("doc.kml", KML)
    for found in (read(KML, "plan.kml"), read_sites(tmp_path / "plan.kmz")):
        assert found.sites == [sites.PlannedSite(1, "Peña", 40.4, -4.2, eirp_dbm=62.15)]
        assert "1 placemarks" in found.warnings[0]


def test_shapefiles_and_frames(tmp_path):
    points = geopandas.points_from_xy([500_000], [4_427_757.22])  # 40°N on the zone's central meridian
    frame = geopandas.GeoDataFrame({"height_m": [1.234], "eirp_dbm": [float("nan")]}, geometry=points, crs=25830)
    frame.to_file(tmp_path / "masts.shp")
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for part in tmp_path.glob("masts.*"):
            archive.write(part, f"folder/{part.name.upper()}")
    plain = pandas.DataFrame({"Lat": [40], "Lon": [-3], "height_m": [1.234], "eirp_dbm": [pandas.NA]})
    for source in (tmp_path / "masts.shp", tmp_path / "all.zip", frame, plain):
        (site,) = read_sites(source).sites
        assert (site.latitude, site.longitude, site.height_m, site.eirp_dbm) == pytest.approx((40, -3, 1.234, None))
    (tmp_path / "masts.dbf").unlink()
    with pytest.raises(InputError, match=r"lacks its \.dbf"):
        read_sites(tmp_path / "masts.shp")
    with pytest.raises(InputError, match="DataFrame"):
        read_sites(7)


def test_one_row_over_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(sites, "MAX_SITES", 60)
    book = openpyxl.Workbook()
    for row in [("Plan",), ("lat", "lon"), *[(40.5, -4.5)] * 60]:
        book.active.append(row)
    book.save(tmp_path / "at.xlsx")
    book.active.append((40.5, -4.5))
    book.save(tmp_path / "over.xlsx")
    assert len(read_sites(tmp_path / "at.xlsx").sites) == 60
    for source in (tmp_path / "over.xlsx", pandas.DataFrame({"lat": [40] * 61, "lon": 4})):
        with pytest.raises(InputError, match="more than 60 rows"):
            read_sites(source)
