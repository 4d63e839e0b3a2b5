"""A result that rests on a stand-in says so, and says which."""

import pytest

import contours

QUICK = {"azimuth_step_deg": 90, "max_distance_km": 3, "progress": False}


@pytest.mark.parametrize("is_given", [True, False])
def test_a_general_climate_is_provisional_but_is_a_test(tmp_path, is_given):
    terrain = contours.demo_study().terrain
    place = {key: getattr(contours.demo_study().station, key) for key in ("latitude", "longitude", "height_m")}
    climate = {"climate": {"delta_n": 45, "n0": 325}} if is_given else {}
    result = contours.build(**place, **climate, terrain=terrain.model_dump(), **QUICK)
    assert result.provisional == (not is_given)
    assert {feature.properties["provisional"] for feature in result.features} == {not is_given}
    result.write(tmp_path)
    note = "" if is_given else "PROVISIONAL: general climate"
    assert contours.Result.load(tmp_path)._provisional_note == note
    assert note in (page := (tmp_path / "map.html").read_text("utf-8")) and "smooth Earth" not in page
    near = {"latitude": [place["latitude"] + 0.01], "longitude": [place["longitude"]]}
    assert list(contours.prepare(result.study).margins(**near, eirp_dbm=-50).verdict) == ["pass"]


def test_the_built_in_satellite_system_is_provisional():
    result = contours.build("Effelsberg", method="mss", step=1, mss={"trials": 400}, progress=False)
    assert result.provisional and result._provisional_note == "PROVISIONAL: illustrative system"
