import json

import geopandas
import numpy as np
import pytest
import shapely
from hypothesis import example, given, settings
from hypothesis import strategies as st

from terrain import vector_files
from terrain.errors import TerrainError
from terrain.vector_files import read_features
from tests.fuzzing import may_refuse

BOX = shapely.box(6, 46, 7, 46.5)
FEATURE = {"type": "Feature", "properties": {"name": "Léman"}, "geometry": shapely.geometry.mapping(BOX)}
TWO_LAKES = json.dumps({"type": "FeatureCollection", "features": [FEATURE] * 2}, ensure_ascii=False)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("shapes") / "lakes.geojson"

    def read(text, encoding="utf-8", max_features=9):
        path.write_text(text, encoding=encoding)
        return read_features(path, max_features=max_features)

    return read


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(read, encoding):
    frame = read(TWO_LAKES, encoding)
    assert list(frame["name"]) == ["Léman"] * 2
    assert frame.geometry[1].equals(BOX)


@pytest.mark.parametrize("point", [".", ","])
def test_quoted_coordinates_are_numbers(read, point):
    ring = [[str(value).replace(".", point) for value in corner] for corner in BOX.exterior.coords]
    assert read(json.dumps(FEATURE | {"geometry": {"type": "Polygon", "coordinates": [ring]}})).geometry[0].equals(BOX)
    ring[1][0] = "east"
    with pytest.raises(TerrainError):
        read(json.dumps(FEATURE | {"geometry": {"type": "Polygon", "coordinates": [ring]}}))


def test_nothing_is_left_out_in_silence(read, tmp_path):
    with pytest.raises(TerrainError, match="feature 1"):
        read(TWO_LAKES.replace('"Feature"', '"feature"', 1))
    for layer in ("lakes", "more lakes"):
        geopandas.GeoSeries([BOX], crs=4326).to_file(tmp_path / "two.gpkg", layer=layer)
    with pytest.raises(TerrainError, match="several layers"):
        read_features(tmp_path / "two.gpkg", max_features=9)


def test_limits_and_absent_files(read, monkeypatch, tmp_path):
    with pytest.raises(TerrainError, match="more than 1 shapes"):
        read(TWO_LAKES, max_features=1)
    with pytest.raises(TerrainError, match="Check the name"):
        read_features(tmp_path / "absent.shp", max_features=9)
    monkeypatch.setattr(vector_files, "MAX_BYTES", 10)
    with pytest.raises(TerrainError, match="over the limit"):
        read(TWO_LAKES)


@settings(max_examples=150)
@given(st.integers(0, len(TWO_LAKES)), st.integers(0, 6), st.sampled_from(["", "null", "[]", "{}", "1e999", "-", "9"]))
@example(0, 0, "")
def test_a_damaged_file_gives_both_shapes_or_a_message(read, start, length, patch):
    with may_refuse(TerrainError, unless=not (length or patch)):
        frame = read(TWO_LAKES[:start] + patch + TWO_LAKES[start + length :])
        assert len(frame) == 2
        assert np.isfinite(frame.total_bounds).all()
