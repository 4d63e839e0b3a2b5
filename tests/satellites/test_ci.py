import json
import math
from pathlib import Path

import numpy as np
import pytest
import shapely
from pyproj import Transformer
from shapely.geometry import mapping

from contours.commands.satellites import ci
from contours.core.errors import InputError
from contours.inputs.areas import read_gain_contours, read_service_area
from contours.methods.satellites.ci import criteria
from contours.methods.satellites.ci.beams import footprint_of
from contours.methods.satellites.ci.ground import Points
from contours.methods.satellites.ci.settings import Beam

EXAMPLE = Path(__file__).parents[2] / "examples" / "ci-ku-band.toml"
EARTH_KM, GSO_KM = 6378.137, 42_164.17
TO_METRES = Transformer.from_crs(4326, 4978, always_xy=True)
FROM_METRES = Transformer.from_crs(4978, 4326, always_xy=True)


def network(name, longitude, direction, beam=(), carrier=(), station=()):
    noise = {"noise_temperature_k": 500} if direction == "uplink" else {}
    shape = {"aim": {"latitude": 0, "longitude": longitude}, "beamwidth_deg": 2, "peak_gain_dbi": 38}
    dish = {"peak_gain_dbi": 50, "noise_temperature_k": 100} | dict(station)
    signal = {"frequency_mhz": 12_000, "bandwidth_mhz": 10, "power_dbw": 10, "earth_station": dish}
    return {
        "name": name,
        "longitude_deg": longitude,
        "beam": [{"name": "b", "direction": direction} | noise | shape | dict(beam)],
        "carrier": [{"name": "c", "beam": "b"} | signal | dict(carrier)],
    }


def run(examined, existing, **settings):
    return ci(examined=examined, existing=existing, progress=False, **settings)


def write_features(path, features):
    items = [{"type": "Feature", "properties": values, "geometry": mapping(shape)} for values, shape in features]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": items}), encoding="utf-8")
    return path


# With C/N = 20 dB and B = 10 MHz: 20 − X + K, or 11.4 + 2 outright.
@pytest.mark.parametrize(
    ("wanted", "equivalent_mhz", "from_tv_or_other_db", "from_digital_or_analogue_db"),
    [
        ("tv-fm", 4, 33.54, 33.54),
        ("digital", 30, 27.13, 30.33),
        ("digital", 10, 27.13, 30.33),
        ("digital", 9.9, 30.33, 30.33),
        ("analogue", 4, 13.4, 30.33),
        ("other", 4, 13.4, 32.13),
    ],
)
def test_every_cell_of_the_criteria(wanted, equivalent_mhz, from_tv_or_other_db, from_digital_or_analogue_db):
    required_db = [
        criteria.required_ci_db(wanted, interfering, cn_db=20, bandwidth_mhz=10, equivalent_mhz=equivalent_mhz)
        for interfering in ("tv-fm", "other", "digital", "analogue")
    ]
    assert required_db == pytest.approx([from_tv_or_other_db] * 2 + [from_digital_or_analogue_db] * 2)


@pytest.mark.parametrize(
    ("scenario", "objective_db", "expected_db"),
    [("I", 20, 20), ("I", 10, 10), ("I", None, 15), ("II", 20, 15), ("II", 10, 10), ("II", None, 15)],
)
def test_which_cn_counts(scenario, objective_db, expected_db):
    assert criteria.chosen_cn_db(scenario, objective_db, 15) == expected_db


@pytest.mark.parametrize("direction", ["uplink", "downlink"])
def test_a_budget_in_closed_form(direction):
    """Each station is on the equator below its satellite, 4° apart, so plane triangles give every angle."""
    ends = [
        network("A", 0, direction, station={"latitude": 0, "longitude": 0}, carrier={"cn_objective_db": 12}),
        network(
            "B",
            4,
            direction,
            station={"latitude": 0, "longitude": 4},
            carrier={"frequency_mhz": 12_006, "density_dbw_hz": -58},
        ),
    ]
    near_km, far_km = (
        GSO_KM - EARTH_KM,
        math.sqrt(EARTH_KM**2 + GSO_KM**2 - 2 * EARTH_KM * GSO_KM * math.cos(math.radians(4))),
    )
    off_beam_deg = math.degrees(math.asin(EARTH_KM * math.sin(math.radians(4)) / far_km))
    discrimination_db = 3 * off_beam_deg**2 + 50 - (32 - 25 * math.log10(4 + off_beam_deg))
    basic_db = discrimination_db + 20 * math.log10(far_km / near_km)
    noise_dbw = -228.6 + 70 + 10 * math.log10(500 if direction == "uplink" else 100)
    cn_db = 10 + 38 + 50 - (32.448 + 20 * math.log10(12_006 * near_km)) - noise_dbw

    first, second = run(*ends).summary["cases"]
    assert (first["scenario"], first["wanted"], first["overlap_mhz"]) == ("I", "A: c", 4)
    assert first["basic_ci_db"] == pytest.approx(basic_db, abs=0.002)
    assert first["margin_db"] == pytest.approx(basic_db - (-58 + 66.021 - 10) - (12 - 1.87 + 12.2), abs=0.002)
    assert second["cn_db"] == pytest.approx(cn_db, abs=0.002)
    assert second["margin_db"] == pytest.approx(basic_db + 3.979 - (cn_db - 1.87 + 12.2), abs=0.003)
    agreed = run(ends[0], ends[1] | {"carrier": [ends[1]["carrier"][0] | {"required_ci_db": 25}]}).summary["cases"]
    assert agreed[1]["margin_db"] == pytest.approx(basic_db + 3.979 - 25, abs=0.002)


def test_the_interfering_power_is_never_more_than_all_of_it():
    assert criteria.adjustment_db(equivalent_mhz=2, overlap_mhz=20) == 0


def plain_gain_dbi(beam, satellite_deg, latitudes, longitudes):
    """S.672 for a circular beam, from pyproj's coordinates."""
    satellite = (
        1000 * GSO_KM * np.array([math.cos(math.radians(satellite_deg)), math.sin(math.radians(satellite_deg)), 0])
    )
    rays = np.stack(TO_METRES.transform(longitudes, latitudes, 0 * latitudes), axis=-1) - satellite
    axis = np.array(TO_METRES.transform(beam["aim"]["longitude"], beam["aim"]["latitude"], 0)) - satellite
    cosine = np.minimum(rays @ axis / np.linalg.norm(rays, axis=-1) / np.linalg.norm(axis), 1)
    widths = np.degrees(np.arccos(cosine)) / (beam["beamwidth_deg"] / 2) + 1e-12
    return np.select(
        [widths <= 2.58, widths <= 6.32], [38 - 3 * widths**2, 18], np.maximum(0, 38 - 25 * np.log10(widths))
    )


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("direction", ["uplink", "downlink"])
def test_the_search_matches_brute_force(direction, seed):
    rng, beams, grids = np.random.default_rng(seed), [], []
    satellites_deg = (178, -179) if seed % 2 else (10, 13)  # odd seeds cross the antimeridian
    for _ in range(2):
        north, east = rng.uniform(25, 40), satellites_deg[0] + rng.uniform(-8, 8)
        west_deg, east_deg, aim_deg = ((east + offset + 180) % 360 - 180 for offset in (-9, 7, 0))
        box = {"west": west_deg, "east": east_deg, "south": north - 5, "north": north + 7}
        aim = {"latitude": north, "longitude": aim_deg}
        beams.append({"aim": aim, "beamwidth_deg": rng.uniform(0.6, 3), "service_area": box})
        grids.append(np.meshgrid(np.linspace(north - 5, north + 7, 400), np.linspace(east - 9, east + 7, 400)))
    ends = [
        network(name, *pair)
        for name, pair in zip("AB", zip(satellites_deg, [direction] * 2, beams, strict=True), strict=True)
    ]
    found = run(*ends, grid_points=60).summary["cases"][0]
    own_dbi = plain_gain_dbi(beams[0], satellites_deg[0], *grids[0])
    if direction == "uplink":
        assert found["wanted_gain_dbi"] == pytest.approx(own_dbi.min(), abs=0.02)
        greatest_dbi = plain_gain_dbi(beams[0], satellites_deg[0], *grids[1]).max()
        assert found["interfering_gain_dbi"] == pytest.approx(greatest_dbi, abs=0.02)
    else:
        least_db = (own_dbi - plain_gain_dbi(beams[1], satellites_deg[1], *grids[0])).min()
        assert found["wanted_gain_dbi"] - found["interfering_gain_dbi"] == pytest.approx(least_db, abs=0.05)


def ground_under(east_deg, north_deg):
    """Where rays from a satellite at 0° meet a spherical Earth, as longitudes and latitudes."""
    rays = np.stack([-np.ones_like(east_deg), *np.tan(np.radians([east_deg, north_deg]))], axis=-1)
    rays /= np.linalg.norm(rays, axis=-1, keepdims=True)
    along_km = -GSO_KM * rays[:, 0] - np.sqrt((GSO_KM * rays[:, 0]) ** 2 - GSO_KM**2 + EARTH_KM**2)
    return FROM_METRES.transform(*(1000 * ([GSO_KM, 0, 0] + along_km[:, np.newaxis] * rays)).T)[:2]


def test_an_ellipse_turns_anticlockwise_from_east():
    shape = {"beamwidth_deg": 4, "minor_beamwidth_deg": 1, "rotation_deg": 30}
    footprint = footprint_of(Beam(**network("A", 0, "uplink", shape)["beam"][0]), 0)
    turn, radius_deg = np.radians([30, 120]), np.array([2, 0.5])
    longitudes, latitudes = ground_under(radius_deg * np.cos(turn), radius_deg * np.sin(turn))
    assert footprint.gain_dbi(Points.at(latitudes=latitudes, longitudes=longitudes)) == pytest.approx(35, abs=0.02)


def test_contours_give_back_the_beam_that_drew_them(tmp_path):
    turn, features = np.radians(np.arange(0, 361, 3) % 360), []
    for loss_db in (10, 2, 4, 18):
        ring = np.column_stack(ground_under(*math.sqrt(loss_db / 3) * np.array([np.cos(turn), np.sin(turn)])))
        features.append(({"Gain (dBi)": 38 - loss_db}, shapely.LineString(ring)))
    file = write_features(tmp_path / "beam.geojson", features)
    drawn = footprint_of(Beam(name="b", direction="uplink", peak_gain_dbi=38, contours_file=file), 0)
    east_deg, north_deg = np.random.default_rng(0).uniform(-2.5, 2.5, (2, 500))
    longitudes, latitudes = ground_under(east_deg, north_deg)
    expected_dbi = 38 - np.minimum(3 * (east_deg**2 + north_deg**2), 18)
    assert drawn.gain_dbi(Points.at(latitudes=latitudes, longitudes=longitudes)) == pytest.approx(
        expected_dbi, abs=0.05
    )


def test_only_points_that_see_the_interferer_count():
    """From the equator, a satellite at 85°E rises at 3.7°E."""
    area = {"service_area": {"west": -10, "east": 10, "south": -1, "north": 1}}
    wanted = network("A", 0, "downlink", area | {"aim": {"latitude": 0, "longitude": 10}})
    found = run(wanted, network("B", 85, "downlink", {"service_radius_km": 100}))
    assert found.summary["cases"][0]["wanted_longitude"] == pytest.approx(3.7, abs=0.02)
    assert np.isfinite(found.grid.values).mean() == pytest.approx(6.3 / 20, abs=0.01)


@pytest.mark.parametrize("direction", ["uplink", "downlink"])
def test_no_overlap_and_no_visibility_are_said_in_words(direction, tmp_path):
    area = {"service_radius_km": 500}
    first = network("A", 0, direction, area)
    hidden = run(first, network("B", 150, direction, area))
    assert hidden.summary["verdict"] == "not visible" and "the satellite of B is not visible from" in repr(hidden)
    apart = run(first, network("B", 2, direction, area, {"frequency_mhz": 12_010}))
    assert apart.summary["verdict"] == "no overlap" and "no carriers overlap" in repr(apart)
    for found in (hidden, apart):
        names = sorted(path.name for path in found.write(tmp_path))
        assert names == ["ci.csv", "ci_record.json", "ci_study.toml", "ci_test_points.geojson"]
    other_way = {"uplink": "downlink", "downlink": "uplink"}[direction]
    assert "not judged" in run(first, network("B", 2, other_way, area)).warnings[0]


@pytest.mark.parametrize("case", [1, 4])
def test_the_map_agrees_with_the_test_point(case):
    from matplotlib.figure import Figure

    found, ax = ci(EXAMPLE, progress=False, map_case=case), Figure().add_subplot()
    assert np.nanmin(found.grid.values) == pytest.approx(found.table().margin_db[case - 1], abs=0.3)
    assert found.plot(ax) is ax and f"C/I margin of case {case}" in found.map().get_root().render()


def test_the_command_writes_its_files_and_reruns(contour):
    first = contour("ci --json", EXAMPLE)
    assert first.status == 0 and first.json == contour("ci ci/ci_study.toml --json").json
    assert {(row["scenario"], row["direction"]) for row in first.json["cases"]} == {
        (scenario, direction) for scenario in ("I", "II") for direction in ("uplink", "downlink")
    }
    points = json.loads(Path("ci/ci_test_points.geojson").read_text(encoding="utf-8"))["features"]
    assert len(points) == 6 and [16.4, 48.2] in [point["geometry"]["coordinates"] for point in points]
    quieter = contour("ci --json --set existing.carrier.2.power_dbw=7", EXAMPLE).json["cases"]
    assert quieter[1]["margin_db"] == pytest.approx(first.json["cases"][1]["margin_db"] + 3, abs=0.002)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("examined.longitude_deg=-170", "cannot see its aim"),
        ("examined.carrier.1.beam=East", "Choose from West down"),
        ("examined.carrier.name=Same", "two carriers"),
        ("existing.carrier.1.density_dbw_hz=-89", "below its mean"),
        ("existing.carrier.1.earth_station=3", "earth_station"),
        ("existing.carrier.2.earth_station.longitude=-160", "cannot see its own satellite"),
        ("examined.beam.1.minor_beamwidth_deg=5", "Swap them"),
        ("existing.beam.1.rotation_deg=30", "not gain contours"),
        ("map_case=9", "no such case"),
        ("min_elevation_deg=80", "Lower it"),
    ],
)
def test_bad_input(contour, setting, message):
    outcome = contour(f"ci --set {setting}", EXAMPLE)
    assert outcome.status == 2 and message in outcome.err


def test_a_missing_noise_temperature_is_never_guessed():
    ends = [network(name, 2 * index, "uplink", {"service_radius_km": 300}) for index, name in enumerate("AB")]
    del ends[1]["beam"][0]["noise_temperature_k"]
    with pytest.raises(InputError, match="C/N of B: c must be calculated"):
        run(*ends)


def test_a_service_area_on_a_national_grid(tmp_path):
    import geopandas

    box = shapely.box(-4, 40, -3, 41)
    geopandas.GeoSeries([box.segmentize(0.01)], crs=4326).to_crs(25830).to_file(tmp_path / "area.gpkg")
    assert read_service_area(tmp_path / "area.gpkg").bounds == pytest.approx(box.bounds)


@pytest.mark.parametrize(
    ("features", "message"),
    [
        ([({"gain_db": 3}, shapely.box(0, 0, 1, 1))], "from the peak"),
        ([({"name": "x"}, shapely.box(0, 0, 1, 1))], "one property named gain_db"),
        ([({"gain_db": -3}, shapely.LineString([(0, 0), (1, 1), (2, 0)]))], "closed line"),
        ([({"gain_db": -3}, shapely.box(0, 100, 1, 101))], "longitude comes first"),
        ([({"gain_db": -3}, shapely.box(-170, 0, 170, 1))], "antimeridian"),
        ([({"gain_db": -3}, shapely.box(0, 0, 9, 9)), ({"gain_db": -6}, shapely.box(1, 1, 2, 2))], "inside a higher"),
    ],
)
def test_bad_contours(tmp_path, features, message):
    with pytest.raises(InputError, match=message):
        read_gain_contours(write_features(tmp_path / "beam.geojson", features), 38)


def test_a_damaged_feature_is_not_skipped(tmp_path):
    file = write_features(tmp_path / "area.geojson", [({}, shapely.box(0, 0, 1, 1)), ({}, shapely.box(2, 0, 3, 1))])
    file.write_text(file.read_text(encoding="utf-8").replace('"Feature"', '"feature"', 1), encoding="utf-8")
    with pytest.raises(InputError, match="feature 1"):
        read_service_area(file)


def test_a_worse_margin_away_from_the_test_point_is_pointed_out():
    """The gains differ least below the satellites, but these look closer together from 60° to the east."""
    wide = {"beamwidth_deg": 100, "service_area": {"west": -1, "east": 60, "south": -1, "north": 1}}
    wanted = network("A", 0, "downlink", wide, {"cn_objective_db": 10})
    found = run(wanted, network("B", 3, "downlink", wide | {"beamwidth_deg": 60}), map_case=1)
    assert found.summary["cases"][0]["wanted_longitude"] < 10
    assert "elsewhere in the service area" in found.warnings[0]
