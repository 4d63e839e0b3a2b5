import json
import re
import shutil
import tomllib
from dataclasses import replace

import numpy as np
import pytest

from contours import compare
from contours.commands.start import resolve
from contours.commands.template import study_template
from contours.commands.zones import build
from contours.core.caution import Caution
from contours.core.errors import InputError
from contours.results.zone import Result
from contours.study.base import dotted_keys
from contours.study.model import Study
from terrain.sample import write_sample
from tests.outputs.samples import made_result

pytestmark = pytest.mark.slow

CHANNELS = {"channels": {"label": ["1610", "=x", None], "offset_mhz": [-1.5, 2, None], "usable": [True, False, None]}}


@pytest.fixture(scope="module")
def written(demo_result, tmp_path_factory):
    return demo_result.write(tmp_path_factory.mktemp("demo") / "out")[0].parent


@pytest.fixture
def folder(written, tmp_path):
    return shutil.copytree(written, tmp_path / "copy")


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def test_a_loaded_result_is_the_one_that_was_saved(demo_result, folder):
    loaded = Result.load(folder)
    assert sorted(loaded.file_names) == sorted(path.name for path in folder.glob("[!.]*"))
    assert loaded.to_geojson() == demo_result.to_geojson()
    assert (loaded.tables, loaded.lines) == (demo_result.tables, demo_result.lines)
    assert loaded.study.to_toml() == demo_result.study.to_toml()
    np.testing.assert_allclose(loaded.relief.values, demo_result.relief.values, atol=0.1)


def test_a_loaded_result_finds_real_tiles_again(test_data, tmp_path):
    settings = {"azimuth_step_deg": 30, "max_distance_km": 20, "progress": False}
    build("Robledo", dem=test_data / "terrain/srtm3", **settings).write(tmp_path)
    assert 500 < Result.load(tmp_path).relief.values.mean() < 1500


def test_other_tables_keep_their_types_and_go_with_their_result(tmp_path):
    made_result(tables=CHANNELS).write(tmp_path)
    assert Result.load(tmp_path).tables == CHANNELS
    made_result().write(tmp_path)
    assert not (tmp_path / "channels.csv").exists()


def test_other_terrain_is_never_drawn_under_a_loaded_zone(demo_result, tmp_path):
    dem = tmp_path / "usgs-jacksboro-fault.tif"
    write_sample(dem)
    build(demo_result.study, dem=dem, azimuth_step_deg=30, progress=False).write(tmp_path / "r")
    assert Result.load(tmp_path / "r").relief is not None
    dem.write_bytes(dem.read_bytes() + b"\0")
    assert Result.load(tmp_path / "r").relief is None
    dem.unlink()
    assert Result.load(tmp_path / "r").relief is None


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("contour.geojson", "\n]}", "", "not whole JSON"),
        ("contour.geojson", '"format":2', '"format":3', "Upgrade contour"),
        ("contour.geojson", '"contour":', '"other":', "lacks the record"),
        ("contour.geojson", "-84.18", "-84.19", "has changed"),
        ("azimuths.csv", ",", ";", "has changed"),
    ],
)
def test_a_damaged_result_is_refused(folder, name, old, new, message):
    edit(folder / name, old, new)
    with pytest.raises(InputError, match=f"{name} .*{message}"):
        Result.load(folder)


def test_windows_line_endings_are_no_damage_but_an_edited_study_is_noted(demo_result, folder):
    for name in ("contour.geojson", "azimuths.csv", "study.toml"):
        (folder / name).write_bytes(b"\xef\xbb\xbf" + (folder / name).read_bytes().replace(b"\n", b"\r\n"))
    assert Result.load(folder).warnings == demo_result.warnings
    edit(folder / "study.toml", "height_m = 15.0", "height_m = 16.0")
    assert "was edited" in Result.load(folder).warnings[0]


def test_loading_undoes_an_interrupted_write(demo_result, folder):
    (folder / ".contour-previous").mkdir()
    (folder / "contour.geojson").rename(folder / ".contour-previous/contour.geojson")
    assert Result.load(folder).summary == demo_result.summary


def test_the_demo_follows_the_terrain_and_reruns_to_the_byte(contour, tmp_path):
    status, out, error = contour("demo", "--out", "demo", "--json")
    summary = json.loads(out)
    assert status == 0 and not summary["provisional"]
    assert summary["exceedance_area_km2"] < 0.8 * summary["area_km2"]
    assert ("cut short" in error) == (summary["truncated_radials"] > 0)
    assert contour("build", "demo/study.toml", "--out", "again")[0] == 0
    assert (tmp_path / "again/contour.geojson").read_bytes() == (tmp_path / "demo/contour.geojson").read_bytes()


def test_the_report_holds_the_inputs_sources_and_warnings(demo_result, tmp_path):
    page = (
        replace(demo_result, warnings=(Caution("test", "Mind <this>"),))
        .report(tmp_path / "r.html")
        .read_text(encoding="utf-8")
    )
    saved = tomllib.loads(demo_result.study.to_toml())
    keys = [
        f"{table}.{key}"
        for table in ("station", "base_station", "orbit")
        for key, value in saved[table].items()
        if value != []
    ]
    assert [key for key in keys if key not in page] == []
    checksum = saved["provenance"]["terrain"]["files"][0]["sha256"]
    for text in ("<th>ITU-R P.452-18", "ITU-R SA.2142-0", "ITU-R SA.1027", checksum, "Mind &lt;this&gt;"):
        assert text in page


@pytest.mark.parametrize("place", ["spain", "antimeridian"])
def test_comparing_circles_gives_the_ring_between_them(place):
    small, large = (
        made_result(place=place, warnings=("Both", "One")),
        made_result([12.0] * 360, place, warnings=("Both",)),
    )
    large = replace(large, study=Study.create(large.study, base_station={"height_m": 25}))
    growth, shrinkage = compare(small, large, rerun=False), compare(large, small, rerun=False)
    assert growth.summary["gained_km2"] == shrinkage.summary["lost_km2"] == pytest.approx(np.pi * 44, rel=1e-3)
    assert growth.summary["lost_km2"] == 0
    assert growth.summary["inputs"] == [{"input": "base_station.height_m", "in_a": "6.0", "in_b": "25.0"}]
    assert growth.warnings == ("A and B: Both", "A: One")
    assert "data:image/png" in growth._repr_html_() and "Gained" in growth.map().get_root().render()


def test_compare_writes_a_map_and_can_write_it_again(contour, written, tmp_path):
    for _ in range(2):
        status, out, _ = contour("compare", written, written, "--json")
        assert (status, json.loads(out)["gained_km2"], json.loads(out)["inputs"]) == (0, 0, [])
    assert (tmp_path / "comparison/comparison.html").exists()


@pytest.mark.parametrize(
    ("station", "method"), [("Robledo", None), ("cebreros", "eess-ngso"), ("Leuk", None), ("Effelsberg", None)]
)
def test_the_template_lists_every_key_and_its_values_are_those_in_force(tmp_path, station, method):
    text, expected = study_template(station, method), resolve(Study.create(station, method=method))
    for key in dotted_keys(Study):
        if key.split(".")[0] not in {"provenance", "stations", *expected.unused_tables}:
            assert re.search(rf"^(# )?({key.split('.')[-1]} =|\[+{key}\])", text, re.MULTILINE), key
    tables = [table for table in text.split("\n\n") if not table.startswith("# [")]
    all_set = re.sub(r"^# (\w+ = .+)", r"\1", "\n\n".join(tables), flags=re.MULTILINE)
    for content in (text, all_set):
        (tmp_path / "s.toml").write_text(content, encoding="utf-8")
        study = resolve(Study.create(tmp_path / "s.toml"))
        assert study.model_dump(exclude={"provenance"}) == expected.model_dump(exclude={"provenance"})


def test_init_never_overwrites_and_says_what_is_missing(contour, tmp_path):
    assert contour("init", "--method", "eess-gso")[0] == 0
    first = (tmp_path / "study.toml").read_text(encoding="utf-8")
    assert "Before this can run" in first
    status, _, error = contour("init", "--station", "Cebreros")
    assert status == 2 and "exists already" in error
    assert (tmp_path / "study.toml").read_text(encoding="utf-8") == first
