"""Several power levels, or several dishes, in one study."""

import pytest
import shapely

import contours
from contours.core import geometry


def zones(result):
    return [feature for feature in result.features if feature.kind == "coordination_zone"]


def test_power_levels_give_nested_contours_equal_to_separate_builds(hills, tmp_path):
    hills = hills | {"search.between_radials": False}  # cells are sampled more finely near each power that is asked
    result = contours.build(**hills, base_station={"eirp_levels_dbm": [0, 48, -15]})
    assert [zone.properties["label"] for zone in zones(result)] == ["48 dBm", "0 dBm", "-15 dBm"]
    for zone in zones(result):
        alone = contours.build(**hills, base_station={"eirp_dbm": zone.properties["eirp_dbm"]})
        assert zone.geometry.equals(zones(alone)[0].geometry)
        assert zones(result)[0].geometry.buffer(1e-6).covers(zone.geometry)
    assert zones(result)[2].geometry.area < zones(result)[0].geometry.area
    result.write(tmp_path)
    assert contours.build(tmp_path / "study.toml").to_geojson() == result.to_geojson()


@pytest.mark.slow
def test_dishes_give_the_union_of_their_zones(hills, tmp_path):
    second = {"name": "East", "latitude": 36.3, "longitude": -84.19, "height_m": 35}
    result = contours.build(**hills, dishes=[second])
    apart = [
        zones(contours.build(**settings))[0].geometry
        for settings in (hills, hills | {"station": second} | dict.fromkeys(second.keys() - {"name"}))
    ]
    (union,) = zones(result)
    assert union.geometry.symmetric_difference(shapely.union_all(apart)).area < 1e-5 * union.geometry.area
    assert result.summary["area_km2"] > max(map(geometry.area_km2, apart))
    assert [feature.properties["station"] for feature in result.features if feature.kind == "station"][1] == "East"
    result.write(tmp_path)
    assert contours.build(tmp_path / "study.toml").to_geojson() == result.to_geojson()
    with pytest.raises(contours.InputError, match="one at a time"):
        contours.explain(tmp_path / "study.toml", azimuth_deg=0)


def test_dishes_by_name_are_saved_whole(tmp_path):
    search = {"azimuth_step_deg": 30, "between_radials": False}
    result = contours.build("Robledo", search=search, dishes=[{"name": "dss-54"}, {"name": "Cebreros"}])
    result.write(tmp_path)
    assert result.study.dishes[0].height_m == 19 and "other dishes" in " ".join(result.warnings)
    assert contours.build(tmp_path / "study.toml").to_geojson() == result.to_geojson()
    with pytest.raises(contours.InputError, match="too far"):
        contours.build("Robledo", dishes=[{"name": "Canberra"}])
