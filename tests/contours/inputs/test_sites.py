import json

import geopandas
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from contours.core.errors import InputError
from contours.inputs.sites import read_sites
from tests.fuzzing import may_refuse


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sites")

    def read(text, name="sites.csv", **options):
        (folder / name).write_text(text, encoding="utf-8")
        return read_sites(folder / name, **options)

    return read


@pytest.mark.parametrize(
    ("headers", "cells", "expected"),
    [
        ("E.I.R.P. (dBW)", "18", {"eirp_dbm": 48, "power_dbm": None}),
        ("EIRPdBm", "48 dBm", {"eirp_dbm": 48}),
        ("ERP [kW]", "1", {"eirp_dbm": 62.15}),
        ("Tx power (W)", "10", {"power_dbm": 40, "eirp_dbm": None}),
        ("eirp_dbm_per_mhz,BW (MHz)", "20,100", {"eirp_dbm": 40, "power_bandwidth_mhz": None}),
        ("EIRP dB(W/200 MHz)", "18", {"eirp_dbm": 48, "power_bandwidth_mhz": 200}),
        ("EIRP (dBm/200MHz),bw_khz", "48,50000", {"eirp_dbm": 48, "bandwidth_mhz": 50}),
        ("eirp_dbm,conducted_power_dbm", ",30", {"power_dbm": 30}),
        ("Freq (MHz)", "26000", {"frequency_ghz": 26}),
        ("frequency", "26500", {"frequency_ghz": 26.5}),
        ("Height (ft)", "100", {"height_m": 30.48}),
        ("Tower height,Antenna height", "50,30 m", {"height_m": 30}),
        ("Downtilt,Bearing", "6°,-90", {"tilt_deg": -6, "azimuth_deg": 270}),
        ("ID,Site Name", "7,Ávila", {"name": "Ávila"}),
        ("Lat min,Lat sec,N/S", "30,36,S", {"latitude": -40.51}),
        ("X,Y", "400000,4400000", {"latitude": 40, "longitude": -4}),
    ],
)
def test_columns_and_units(read, headers, cells, expected):
    (site,) = read(f"Lat,Long,{headers}\n40,-4,{cells}\n").sites
    assert {name: getattr(site, name) for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    "headers",
    [
        "power",
        "power_dbm",
        "EIRP",
        "TRP (dBm)",
        "EIRP density (dBm)",
        "EIRP 26GHz (dBm)",
        "eirp_dbm,eirp_w",
        "tilt,downtilt",
    ],
)
def test_unclear_headings_are_refused(read, headers):
    with pytest.raises(InputError, match=headers.split(",")[0].split()[0]):
        read(f"lat,lon,{headers}\n40,-4,1\n")


def test_bad_rows_are_kept_with_their_reasons(read):
    sites = read(
        "Plan\n\nlat,lon,height,bw\n40,-4,6\n140,4\n,4\n40,4,0\n40,4,tall\n40,4,6,0.2\n40,5,4,2,6\n0,0\n"
    ).sites
    assert [site.row_number for site in sites] == list(range(4, 12))
    assert sites[0].error is None
    reasons = ["swapped", "missing", "height_m is 0", "'tall'", "unclear", "more cells", "0°N"]
    assert all(reason in site.error for site, reason in zip(sites[1:], reasons, strict=True))


def test_unused_columns_are_reported(read):
    found = read("lat,lon,Height (m AMSL),Electrical tilt,Owner,Power supply,agl\n40,-4,800,3,X,mains,9\n")
    assert found.sites[0].height_m == 9
    assert [warning.split("'")[1] for warning in found.warnings] == [
        "Height (m AMSL)",
        "Electrical tilt",
        "Power supply",
    ]


def test_national_grid(read):
    grid = "Easting,Northing\n500000,4427757.22\n4427757,500000\n"  # 40°N on the zone's central meridian
    good, swapped = read(grid, crs="EPSG:25830").sites
    assert (good.latitude, good.longitude) == pytest.approx((40, -3))
    assert "swapped" in swapped.error
    for text, crs, message in (
        (grid, None, "--crs"),
        (grid, "nope", "not a known"),
        ("x,y\n4,40", "EPSG:25830", "in degrees"),
    ):
        with pytest.raises(InputError, match=message):
            read(text, crs=crs)


@pytest.mark.parametrize("name", ["sites.gpkg", "sites.geojson"])
def test_point_layers(tmp_path, name):
    points = geopandas.points_from_xy([500_000] * 2, [4_427_757.22] * 2)
    geopandas.GeoDataFrame({"height_m": [1.234, None]}, geometry=points, crs=25830).to_file(tmp_path / name)
    first, second = read_sites(tmp_path / name).sites
    assert (first.latitude, first.longitude, first.height_m, second.height_m) == pytest.approx((40, -3, 1.234, None))


def test_bad_layers(read):
    line = {"type": "Feature", "geometry": {"type": "LineString", "coordinates": [[0, 1], [2, 3]]}}
    assert "not a single point" in read(json.dumps(line), "a.json").sites[0].error
    for text, name, message in (
        ("{", "a.json", "valid JSON"),
        ("[]", "a.json", "Collection"),
        ("x", "a.gpkg", "does not match its name"),
    ):
        with pytest.raises(InputError, match=message):
            read(text, name)


@settings(max_examples=200)
@given(st.text('0149,,,.-"\n NWem°', max_size=40))
@example("40,-4,9,10,-1")
def test_any_row_is_a_site_or_has_a_reason(read, body):
    with may_refuse(InputError, unless=body == "40,-4,9,10,-1"):
        sites = read(f"lat,lon,height,eirp_w,tilt\n{body}").sites
        assert all(site.error or abs(site.latitude) <= 90 for site in sites)
        assert body != "40,-4,9,10,-1" or (sites[0].latitude, sites[0].eirp_dbm) == (40, 40)


def test_a_blank_among_the_parts_of_a_position_is_not_closed_up(tmp_path):
    path = tmp_path / "parts.csv"
    rows = "40,,52,4,12,W\n40,25,52,4,12,\n40,25,,4,12,W\n"
    path.write_text(f"lat,lat min,lat sec,lon,lon min,E/W\n{rows}", encoding="utf-8")
    no_minutes, no_hemisphere, sound = read_sites(path).sites
    assert "no minutes" in no_minutes.error and "hemisphere" in no_hemisphere.error
    assert (sound.latitude, sound.longitude) == pytest.approx((40 + 25 / 60, -4.2))


def test_a_layer_has_a_tables_limit_on_columns(tmp_path):
    point = {"type": "Point", "coordinates": [-4.2, 40.4]}
    features = [{"type": "Feature", "properties": {f"key {n}": 1 for n in range(1001)}, "geometry": point}]
    path = tmp_path / "sites.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}), encoding="utf-8")
    with pytest.raises(InputError, match="more than 1000 columns"):
        read_sites(path)
