import io
import json
import zipfile

import numpy as np
import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

from contours.cli.climate import app
from data_fetch.errors import FetchError
from data_fetch.itu_maps import import_maps, maps_path
from terrain.climate import load_climate_maps
from terrain.errors import TerrainError
from tests.fuzzing import may_refuse

pytestmark = pytest.mark.usefixtures("empty_cache")


def delta_n(latitude, longitude):
    return 40 + latitude / 10 + longitude % 360 / 20


def text_of(offset):
    grid = delta_n(np.linspace(90, -90, 121)[:, None], np.linspace(0, 360 - 1e-9, 241)) + offset
    return "".join(" ".join(f"{value:.3f}" for value in row) + "\n" for row in grid)


DN50, N050 = text_of(0), text_of(280)


def write_maps(folder, first=DN50, second=N050, encoding="utf-8"):
    (folder / "dn50.txt").write_text(first, encoding=encoding)
    (folder / "N050.TXT").write_text(second, encoding=encoding)
    return [folder / "dn50.txt", folder / "N050.TXT"]


def test_the_maps_are_read_bilinearly_all_over_the_globe(tmp_path):
    assert load_climate_maps() is None
    import_maps(write_maps(tmp_path))
    maps = load_climate_maps()
    latitudes, longitudes = np.array([40.43, 51.5, -90, 90, -35.4, 0]), np.array([-4.25, -0.3, 0, 180, 149, -180])
    expected = delta_n(latitudes, longitudes)
    assert maps.delta_n(latitudes=latitudes, longitudes=longitudes) == pytest.approx(expected)
    assert maps.n0(latitudes=latitudes, longitudes=longitudes) == pytest.approx(expected + 280)
    with pytest.raises(TerrainError, match="latitude"):
        maps.n0(latitudes=91, longitudes=0)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (DN50.replace(" ", ","), "utf-8-sig"),
        (DN50.replace(" ", ";").replace(".", ","), "cp1252"),
        ("Gradient médian, 1.5 degrees\n\n" + DN50.replace(" ", "\t") + "\n\n", "utf-16"),
    ],
    ids=["commas", "decimal commas", "title"],
)
def test_resaved_files_give_the_same_maps(tmp_path, text, encoding):
    import_maps(write_maps(tmp_path))
    clean = load_climate_maps().sha256
    write_maps(tmp_path, text, encoding=encoding)
    import_maps([tmp_path])
    assert load_climate_maps().sha256 == clean


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        (N050, DN50, "swapped"),
        (DN50[:-100], N050, "Line 121 .* values"),
        (DN50.partition("\n")[2], N050, "120 rows"),
        (DN50.replace("49.000", "nan"), N050, "holds nan"),
        (DN50.replace("49.000", "n/a"), N050, "other than numbers"),
    ],
    ids=["swapped", "cut", "short", "nan", "words"],
)
def test_bad_maps_change_nothing(tmp_path, first, second, message):
    import_maps(write_maps(tmp_path))
    before = load_climate_maps().sha256
    with pytest.raises(FetchError, match=message):
        import_maps(write_maps(tmp_path, first, second))
    assert load_climate_maps().sha256 == before


def test_absent_and_damaged_files(tmp_path):
    paths = write_maps(tmp_path)
    with pytest.raises(FetchError, match=r"No N050\.TXT"):
        import_maps(paths[:1])
    with pytest.raises(FetchError, match="cannot be read"):
        import_maps([tmp_path / "typo.zip"])
    import_maps(paths)
    maps_path().write_bytes(maps_path().read_bytes()[:-500])
    with pytest.raises(TerrainError, match="import' again"):
        load_climate_maps()


def test_the_command_takes_a_zip_within_a_zip(tmp_path):
    def run(*arguments):
        return json.loads(CliRunner().invoke(app, [*arguments, "--json"], catch_exceptions=False).stdout)

    inner = io.BytesIO()
    with zipfile.ZipFile(inner, "w") as archive:
        archive.writestr("maps/DN50.TXT", DN50)
        archive.writestr("maps/N050.TXT", N050)
    with zipfile.ZipFile(tmp_path / "P.452!!ZIP-E.zip", "w") as archive:
        archive.writestr("maps.zip", inner.getvalue())
    assert run("info") == {"imported": False}
    assert run("import", str(tmp_path / "P.452!!ZIP-E.zip"))["imported"]
    assert run("info", "--lat", "30", "--lon", "20")["delta_n"] == pytest.approx(44)


@settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0, len(DN50)), st.integers(0, 8), st.text(' ,;.\n"-e9\0', max_size=3) | st.just(" nan "))
@example(0, 0, "")
def test_a_map_with_a_slip_is_whole_or_refused(tmp_path, start, length, patch):
    write_maps(tmp_path, DN50[:start] + patch + DN50[start + length :])
    with may_refuse(FetchError, unless=not (length or patch)):
        import_maps([tmp_path])
        clean = np.loadtxt(io.StringIO(DN50))
        assert (load_climate_maps().by_symbol["DN"].values != clean).sum() <= 2  # no value has moved to another place


def test_the_zip_is_found_among_other_downloads(tmp_path):
    with zipfile.ZipFile(tmp_path / "R-REC-P.452-18-202310-I!!ZIP-E.zip", "w") as archive:
        archive.writestr("DN50.TXT", DN50)
        archive.writestr("N050.TXT", N050)
    (tmp_path / "holiday.zip").write_bytes(b"PK, but cut short")
    import_maps([tmp_path])
    assert load_climate_maps().delta_n(latitudes=30, longitudes=60) == pytest.approx(46)
