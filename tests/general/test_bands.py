"""A station in several bands gives what the worst of its bands gives alone."""

import numpy as np
import pandas
import pytest
import shapely

import contours
from contours import InputError, Study
from contours.core.geometry import Origin
from contours.engine.radials import RadialFan

BANDS = [1.42, 6.65, 23.8]
PLACES = Origin(latitude=36.31, longitude=-84.2).towards([20, 100, 200, 300], [1.0, 3.0, 5.0, 2.0])
SITES = pandas.DataFrame(PLACES | {"frequency_ghz": [1.41, 6.66, 23.8, 12.0], "eirp_dbm": -30})
QUIET = {"progress": False}


@pytest.fixture(scope="module")
def one(hills):
    transmitter = {"eirp_dbm": -60, "bandwidth_mhz": 10, "height_m": 10}
    settings = hills | {"max_distance_km": 6, "azimuth_step_deg": 45, "search.between_radials": False}
    return Study.create(**settings, protect="ra769", transmitter=transmitter, frequency_ghz=1.42)


@pytest.fixture(scope="module")
def several(one):
    return Study.create(one, bands_ghz=BANDS)


def test_the_lowest_margin_counts_and_its_band_is_named(one, several):
    spurious = {"transmitter": {"spurious_dbm": -70, "spurious_bandwidth_mhz": 1, "spurious_reference": "eirp"}}
    alone = [contours.prepare(one, frequency_ghz=ghz, **spurious).margins(**SITES)["margin_db"] for ghz in BANDS]
    rows = contours.check(several, sites=SITES, **spurious, **QUIET).table("sites")
    assert rows["margin_db"].to_numpy() == pytest.approx(np.min(alone, axis=0), abs=0.002)
    assert rows["band_ghz"].tolist() == [BANDS[at] for at in np.argmin(alone, axis=0)]
    assert rows["band_ghz"].nunique() > 1 and rows["station"].nunique() == 1


def test_a_site_that_no_band_hears_is_untested(several):
    rows = contours.prepare(several).margins(**SITES)
    assert (rows["verdict"] == "untested").tolist() == [False, False, False, True] == rows["band_ghz"].isna().tolist()


def test_the_bands_share_their_terrain(several):
    dishes = contours.prepare(several).dishes
    assert (
        len(dishes) == 3
        and len({id(dish.ground) for dish in dishes}) == len({id(dish.horizon) for dish in dishes}) == 1
    )


def test_the_ground_to_a_site_is_read_once_for_all_bands(several, monkeypatch):
    station, read, counts = contours.prepare(several, transmitter={"fills_band": True}), RadialFan.read, []

    def counted(fan, azimuths_deg, *others, **options):
        counts.append(len(azimuths_deg))
        return read(fan, azimuths_deg, *others, **options)

    monkeypatch.setattr(RadialFan, "read", counted)
    assert station.margins(**PLACES)["margin_db"].notna().all() and sum(counts) == 4


def test_the_zone_is_the_union_and_reruns(one, several, tmp_path):
    def zone(result):
        return next(each.geometry for each in result.features if each.kind == "coordination_zone")

    found = contours.build(several, **QUIET)
    union = shapely.union_all([zone(contours.build(one, frequency_ghz=ghz, **QUIET)) for ghz in BANDS])
    assert zone(found).symmetric_difference(union).area < 1e-4 * union.area
    (tmp_path / "study.toml").write_text(found.study.to_toml())
    assert contours.build(tmp_path / "study.toml", **QUIET).to_geojson() == found.to_geojson()
    assert contours.build(tmp_path / "study.toml", frequency_ghz=23.8, **QUIET).study.station.band_mhz == (23600, 24000)


@pytest.mark.slow
def test_limits_and_sums_are_those_of_the_worst_band(one, several):
    grids = [contours.limits(one, frequency_ghz=ghz, max_distance_km=1, **QUIET).grid.values for ghz in BANDS]
    np.testing.assert_array_equal(
        contours.limits(several, max_distance_km=1, **QUIET).grid.values, np.min(grids, axis=0)
    )
    sums = [contours.aggregate(one, frequency_ghz=ghz, sites=SITES, **QUIET).summary["margin_db"] for ghz in BANDS]
    found = contours.aggregate(several, sites=SITES, **QUIET).summary
    assert (found["margin_db"], found["band_ghz"]) == min(zip(sums, BANDS, strict=True))


def test_a_band_that_hears_nothing_is_named_and_the_study_keeps_it(several):
    found = contours.build(several, transmitter={"frequency_ghz": 23.8}, **QUIET)
    assert any(each.code == "not_tested" and "1.42, 6.65 GHz" in each for each in found.warnings)
    assert found.summary["band_ghz"] == 23.8
    assert contours.build(found.study, **QUIET).to_geojson() == found.to_geojson()


def test_explain_takes_the_deciding_band(several):
    assert contours.explain(several, sites=SITES, row=2, **QUIET).summary["band_ghz"] == 6.65
    reaches_km = [
        contours.explain(several, frequency_ghz=ghz, azimuth_deg=45, **QUIET).summary["distance_km"] for ghz in BANDS
    ]
    assert contours.explain(several, azimuth_deg=45, **QUIET).summary["distance_km"] == max(reaches_km)


def test_all_takes_every_band_of_ra769_once(one):
    bands_mhz = [dish.study.station.band_mhz for dish in contours.prepare(one, bands_ghz="all").dishes]
    assert len(bands_mhz) == len(set(bands_mhz)) == 19
    assert {(150.05, 153), (1610.6, 1613.8), (22010, 22500), (48000, 49040)} < set(bands_mhz)


def test_the_flag_repeats(contour, one, tmp_path):
    (tmp_path / "one.toml").write_text(one.to_toml())
    SITES.to_csv(tmp_path / "list.csv", index=False)
    found = contour("aggregate one.toml --frequency 1.42 --frequency 6,65 --sites list.csv --json").json
    assert {row["band_ghz"] for row in found["criteria"]} == {1.42, 6.65}


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"frequency_ghz": 1.42, "bands_ghz": BANDS}, "frequency_ghz and bands_ghz"),
        ({"station.band_mhz": [1400, 1427]}, "station.band_mhz is one band"),
        ({"bands_ghz": [1.42, 1.42]}, "given twice"),
        ({"bands_ghz": [1420]}, "in GHz"),
        ({"bands_ghz": "all", "protect": "fss"}, "a preset that lists some"),
        ({"method": "uplink"}, "bands_ghz belongs"),
    ],
)
def test_contradictions_are_refused_by_name(several, settings, words):
    with pytest.raises(InputError, match=words):
        contours.prepare(several, **settings)
